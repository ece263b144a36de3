"""Vectors and positions: from their antennas to the marks, and from their frames to the CRS's."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import breadth_first, look_up, sum_to_root
from ..axes import UP
from ..book.book import Occupations
from ..earth import proj
from ..earth.frames import frame_name, is_satellite_frame, is_wgs84, wgs84
from ..earth.geodetic import WGS84, ground_gaps, is_near_the_ground, verticals
from ..earth.move import FAR_COARSER, ROUGH, Move
from ..earth.operations import HEIGHT, places_of, projection_of
from ..earth.proj import Crs
from ..earth.reprojection import separation
from ..errors import NetAdjustError, Remedy
from ..language import listing, tr
from ..network.kinds import Kind
from ..network.network import Network
from ..network.wording import amount
from ..tables.frames import stated_frame
from ..tables.reader import coded, objects
from .geocentric import geocentric_places, has_geocentric_vectors


@dataclass(frozen=True)
class Triples:
    """Vectors or positions. ``parts`` is n-by-3: the observations that are x, y and z of each."""

    network: Network
    parts: np.ndarray
    stated: Occupations

    @classmethod
    def of(cls, network: Network, kinds: tuple[Kind, ...], stated: Occupations) -> Triples:
        """All of the network's that are of these kinds."""
        observations = network.observations
        parts = np.column_stack([np.flatnonzero(observations.are(kind)) for kind in kinds])
        return cls(network, parts, stated.take(look_up(stated.row, observations.row[parts[:, 0]])))

    def __len__(self) -> int:
        return len(self.parts)

    def take(self, rows: np.ndarray) -> Triples:
        """Some of them, by their index or a mask."""
        return Triples(self.network, self.parts[rows], self.stated.take(rows))

    @property
    def values(self) -> np.ndarray:
        """In metres."""
        return self.network.observations.value[self.parts]

    @property
    def stations(self) -> np.ndarray:
        """The point at which each begins; of a position, its mark."""
        return self.network.observations.station[self.parts[:, 0]]

    @property
    def targets(self) -> np.ndarray:
        """The point at which each ends."""
        return self.network.observations.target[self.parts[:, 0]]

    @property
    def sigma(self) -> float:
        """The usual one of those that are used, in metres; ``ROUGH`` if none is."""
        observations = self.network.observations
        sigmas = observations.sigma[self.parts][observations.used[self.parts]]
        return float(np.median(sigmas)) if len(sigmas) else ROUGH

    def correct_to(self, values: np.ndarray) -> None:
        """Gives the network these values, and keeps what was read as their correction."""
        observations = self.network.observations
        observations.correction[self.parts] += values - self.values
        observations.value[self.parts] = values


def move_positions(positions: Triples, crs: Crs) -> bool:
    """Brings them to the frame of the CRS, in place.

    Returns whether any came from a satellite frame to a classical datum, and so has kept the
    ellipsoidal height that it had there.
    """
    _refuse_off_the_earth(positions)
    network = positions.network
    shape = projection_of(crs).ellipsoid
    centre = WGS84.geodetic(positions.values[:1])[0]
    keeps_heights = False
    for frame, group in _by_frame(positions, crs, centre):
        source = frame or crs
        geodetic = np.where(
            group.stated.in_degrees[:, None],
            shape.geodetic(group.values),
            projection_of(source).ellipsoid.geodetic(group.values),
        )
        places = places_of(geodetic, geodetic[:, UP], group.stated.epoch)
        move = network.reprojector.move(places, source, crs)
        _refuse_lost(move, group)
        is_checked = bool(group.stated.checked.all())
        move.tell(network.messages, tr("Positions"), group.sigma, checked=is_checked)
        if frame is None:
            _doubt_positions(group, crs, geodetic)
        elif frame.frame != crs.frame:
            found = move.moved[:, : HEIGHT + 1].copy()
            is_levelled = group.stated.levelled
            found[is_levelled, UP] = geodetic[is_levelled, UP]
            if is_satellite_frame(frame, centre) and not is_satellite_frame(crs, centre):
                found[~is_levelled, UP] += separation(crs, centre)(found[~is_levelled])
                keeps_heights = True
            group.correct_to(shape.geocentric(found))
    return keeps_heights


def move_vectors(vectors: Triples) -> bool:
    """Brings them to their marks and to the frame of the CRS, in place.

    Returns whether any came from another satellite frame.
    """
    network = vectors.network
    crs = vectors.network.crs
    if not has_geocentric_vectors(network):
        _lower_vectors(vectors, np.tile(np.eye(3)[UP], (len(network.points), 1)))
        return False
    places = rough_places(vectors)
    is_placed = np.isfinite(places[:, 0])
    if not is_placed.any():  # coordinates that are nowhere on the earth are refused later
        return False
    places[~is_placed] = places[is_placed][0]
    if vectors.stated.antennas.any():
        _lower_vectors(vectors, verticals(places))
    if crs is None or crs.ellipsoid is None:
        return False
    centre = crs.ellipsoid.geodetic(places[vectors.stations[:1]])[0]
    from_satellites = False
    for frame, group in _by_frame(vectors, crs, centre):
        starts = crs.ellipsoid.geodetic(places[group.stations])
        if frame is None and not is_satellite_frame(crs, centre):
            _doubt_vectors(group, crs, _moved_vectors(group, starts, wgs84(), crs)[0])
        elif frame is not None and frame.frame != crs.frame:
            values, move = _moved_vectors(group, starts, frame, crs)
            _refuse_lost(move, group, values)
            move.tell_of_vectors(network.messages)
            group.correct_to(values)
            from_satellites |= is_satellite_frame(frame, centre)
    return from_satellites


def _by_frame(
    triples: Triples, crs: Crs, place: np.ndarray
) -> Iterator[tuple[Crs | None, Triples]]:
    """The rows of each frame: their own, else the settings', else their layer's; or None."""
    usual = stated_frame(triples.network.settings)
    stated = triples.stated
    layers, layer = coded(stated.layer_crs)
    fallbacks = [usual or _frame_of_layer(text, crs, place) for text in layers]
    fallback = objects([frame.definition if frame else "" for frame in fallbacks])[layer]
    definitions, which = coded(np.where(stated.frame == "", fallback, stated.frame))
    for number, definition in enumerate(definitions):
        yield proj.describe(definition) if definition else None, triples.take(which == number)


def _frame_of_layer(definition: str, crs: Crs, place: np.ndarray) -> Crs | None:
    """None where a layer's CRS says nothing that the job's does not."""
    layer = proj.describe(definition) if definition else None
    if layer is None or layer.ellipsoid is None:
        return None
    if (layer.frame, layer.epoch) == (crs.frame, crs.epoch):
        return None
    # Lines are drawn on whatever grid the user works in, but no receiver works in its datum.
    if layer.projected and not is_satellite_frame(layer, place):
        return None
    # Layers are in WGS 84 by default, which stands for any satellite frame.
    if is_wgs84(layer) and is_satellite_frame(crs, place):
        return None
    return proj.geographic_of(layer)


def _refuse_off_the_earth(positions: Triples) -> None:
    far = np.abs(WGS84.geodetic(positions.values)[:, UP]) > 1e5
    if far.any():
        raise NetAdjustError(
            tr(
                "The positions of {points} are not on the earth. Give geocentric x, y and z "
                "in metres.",
                points=listing(positions.network.points.ids[positions.targets[far]]),
            )
        )


def _refuse_lost(move: Move, group: Triples, values: np.ndarray | None = None) -> None:
    lost = np.isnan((move.moved if values is None else values)[:, 0])
    if lost.any():
        raise NetAdjustError(
            tr(
                "PROJ cannot bring the GNSS data at {points} from {source} to {target}. Check the "
                "values, their frame and epoch, and the CRS.",
                points=listing(dict.fromkeys(group.network.points.ids[group.targets[lost]])),
                source=frame_name(move.source),
                target=move.target.name,
            )
        )


def _lower_vectors(vectors: Triples, ups: np.ndarray) -> None:
    """``ups`` has the vertical at each point, along the vectors' axes."""
    if vectors.stated.antennas.any():
        base, rover = vectors.stated.antennas.T[:, :, None]
        lifts = rover * ups[vectors.targets] - base * ups[vectors.stations]
        vectors.correct_to(vectors.values - lifts)
        vectors.network.messages.note(
            tr(
                "Vectors with antenna heights beside them are taken to run between the antennas, "
                "and are brought down to the marks. If they run from mark to mark, clear the "
                "heights."
            )
        )


def rough_places(vectors: Triples) -> np.ndarray:
    """Every point's geocentric place: as given, else along the vectors; else NaN."""
    places = geocentric_places(vectors.network)
    is_placed = np.isfinite(places[:, 0])
    stations, targets = vectors.stations, vectors.targets
    _, before = breadth_first(stations, targets, len(places), np.flatnonzero(is_placed))
    steps = np.zeros(places.shape)
    forward, backward = before[targets] == stations, before[stations] == targets
    steps[targets[forward]] = vectors.values[forward]
    steps[stations[backward]] = -vectors.values[backward]
    roots = before
    while (roots[roots] != roots).any():
        roots = roots[roots]
    found = places[roots] + sum_to_root(before, steps)
    # A blunder in a vector may lead far from the earth.
    is_sound = is_near_the_ground(np.nan_to_num(found))
    return np.where((is_placed | is_sound)[:, None], found, np.nan)


def _moved_vectors(
    vectors: Triples, starts: np.ndarray, frame: Crs, crs: Crs
) -> tuple[np.ndarray, Move]:
    """Both ends go by the operation for the start, whose geodetic place need only be rough."""
    reprojector = vectors.network.reprojector
    source, target = projection_of(frame).ellipsoid, projection_of(crs).ellipsoid
    move = reprojector.move(places_of(starts, starts[:, UP], vectors.stated.epoch), frame, crs)
    ends = move.alike(source.geodetic(source.geocentric(starts) + vectors.values))
    rise, fall = (separation(end, starts[0]) for end in (crs, frame))
    geocentric = []
    for places in (move.moved, ends):
        heights = places[:, HEIGHT] + rise(places) - fall(places)
        geocentric.append(target.geocentric(np.c_[places[:, :HEIGHT], heights]))
    moved = geocentric[1] - geocentric[0]
    return np.where(move.is_ballpark[:, None], vectors.values, moved), move


def _doubt_positions(positions: Triples, crs: Crs, geodetic: np.ndarray) -> None:
    """Positions that name no frame are in the CRS's, but no receiver works in a classical datum."""
    if is_satellite_frame(crs, geodetic[0]):
        return
    by_gnss = (
        geodetic[:1] if positions.stated.in_degrees[0] else WGS84.geodetic(positions.values[:1])
    )
    move = positions.network.reprojector.move(places_of(by_gnss), wgs84(), crs)
    gap = ground_gaps(move.moved, geodetic[:1])[0]
    size = tr("{gap:.0f} m", gap=gap) if gap > 0 else tr("hundreds of metres")
    if not positions.stated.in_degrees[0]:  # the two ellipsoids differ in size
        rise = abs(by_gnss[0, UP] - geodetic[0, UP])
        size = tr("{size} in plan and {rise:.0f} m in height", size=size, rise=rise)
    _ask_for_the_frame(positions.network, tr("The positions"), crs, size)


def _doubt_vectors(vectors: Triples, crs: Crs, if_moved: np.ndarray) -> None:
    change = np.nan_to_num(np.linalg.norm(if_moved - vectors.values, axis=1)).max()
    if change > FAR_COARSER * vectors.sigma:
        size = tr("up to {size}", size=amount(change, vectors.network.length_unit))
        _ask_for_the_frame(vectors.network, tr("The vectors"), crs, size)


def _ask_for_the_frame(network: Network, what: str, crs: Crs, size: str) -> None:
    network.messages.warn(
        tr(
            "{what} name no frame, so they are taken to be in {datum} already. If they are as GNSS "
            "gave them, that is wrong by {size}: set the frame of the GNSS data ({setting}), or "
            "add a field “frame”.",
            setting=network.messages.place.setting("gnss_frame", "WGS84"),
            what=what,
            datum=frame_name(crs),
            size=size,
        )
    )
    remedy = Remedy(tr("Take the GNSS data as WGS 84"), settings=(("gnss_frame", "WGS 84"),))
    network.messages.remedies.append(remedy)
