"""A receiver's fixes on the job's grid, compared with the grid coordinates that it computed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import tree_of
from ...axes import UP
from ...earth import proj
from ...earth.frames import continental_frames, is_satellite_frame, wgs84
from ...earth.geodetic import WGS84
from ...earth.move import HELD, Move
from ...earth.operations import HEIGHT, places_of, projection_of
from ...earth.proj import Crs
from ...language import listing, tr
from ...network.kinds import POSITION
from ...settings import Settings
from ...tables.frames import stated_frame
from ..entries import ALL_AXES
from ..records import Records
from .receiver import Fix, Receiver
from .receiver_control import enter_as_control, has_more_on_its_grid

AGREEING = 0.02  # metres
ANOTHER_GRID = 2_000.0  # metres; no datum shift is as large
HIGHEST_GEOID = 120.0  # metres
HARDLY_A_GEOID = 0.5  # metres
NO_GEOID = 0.003  # metres; elevations that are this close to the ellipsoidal heights are those


class OnGrid(NamedTuple):
    """``offsets`` lead from our x and y to the receiver's, in metres; NaN where it has none."""

    crs: Crs
    frame: Crs | None  # that the fixes are taken to be in; None for that of the CRS
    move: Move
    offsets: np.ndarray

    @property
    def gap(self) -> float:
        """How far apart the two usually lie; NaN if nothing can be compared."""
        gaps = np.hypot(*self.offsets.T)
        return float(np.median(gaps[np.isfinite(gaps)])) if np.isfinite(gaps).any() else np.nan


def finish_receiver(receiver: Receiver, settings: Settings, own_crs: str = "") -> None:
    """Gives its points their rough coordinates, and its rows their frame.

    ``own_crs`` is the one that the file describes, which serves where the job has none.
    """
    records = receiver.records
    fixes = receiver.fixes
    frame = stated_frame(settings)
    if not fixes:
        return
    receiver.tell_bases_from_points()
    receiver.warn_of_repeats()
    if records.destination.crs:
        on_grid = _on_grid(fixes, records, proj.describe(records.destination.crs), frame)
        _tell_of_offsets(on_grid, fixes, records)
    elif own_crs and not frame and (confirmed := _confirmed(fixes, records, own_crs)):
        on_grid = confirmed
        records.settings["crs"] = own_crs
        records.note(tr("its own coordinate system is used"))
    elif has_more_on_its_grid(receiver):
        enter_as_control(receiver)
        return
    else:
        on_grid = _on_grid(fixes, records, proj.geographic_of(frame), frame)
        records.settings["crs"] = on_grid.crs.definition
        records.note(tr("with no CRS set, its points are given as longitude and latitude"))
    if on_grid.crs.geographic or on_grid.gap > ANOTHER_GRID:
        _bring_stored_points(on_grid.crs, fixes, records, own_crs)
    if on_grid.frame:
        name = settings.gnss_frame or proj.geographic_of(on_grid.frame).name
        is_checked = bool(on_grid.gap < AGREEING)
        for gnss in filter(None, (entry.gnss for entry in receiver.rows)):
            gnss.frame = name
            gnss.checked = is_checked
    if all(entry.kind is not POSITION[0] for entry in receiver.rows):  # which would be judged later
        what = tr("The stations of “{file}”", file=records.name)
        on_grid.move.tell(records.messages, what, HELD, checked=on_grid.gap < AGREEING)
    _place_points(on_grid, fixes, records)


def _receivers_grid(fixes: Sequence[Fix]) -> np.ndarray:
    """East, north and elevation in metres."""
    return np.array([fix.grid for fix in fixes], float)


def _on_grid(fixes: Sequence[Fix], records: Records, crs: Crs, frame: Crs | None) -> OnGrid:
    """A receiver works in a satellite frame: the stated one, else that of the CRS.

    Beside a classical datum, it is the one that gives the receiver's own coordinates, or else the
    one with the best operation.
    """
    if crs.ellipsoid is None or crs.geocentric:
        raise ValueError(tr("its GNSS points need a projected or geographic CRS. Set one"))
    geodetic = WGS84.geodetic(np.array([fix.geocentric for fix in fixes]))
    theirs = _receivers_grid(fixes)[:, :UP]

    def taken_in(source: Crs | None) -> OnGrid:
        places = places_of(geodetic, geodetic[:, UP])
        move = records.destination.reprojector.move(places, proj.geographic_of(source or crs), crs)
        offsets = theirs - move.coordinates * crs.unit.size if crs.projected else theirs * np.nan
        return OnGrid(crs, source, move, offsets)

    def rank(trial: OnGrid) -> tuple[bool, bool, float]:
        operation = trial.move.operations[0]
        accuracy = float(np.nan_to_num(operation.accuracy, nan=np.inf))
        return not operation.is_chosen, not trial.gap < AGREEING, accuracy

    if frame is not None or is_satellite_frame(crs, geodetic[0]):
        return taken_in(frame)
    return min(map(taken_in, (wgs84(), *continental_frames(geodetic[0]))), key=rank)


def _confirmed(fixes: Sequence[Fix], records: Records, definition: str) -> OnGrid | None:
    """None if the receiver's coordinates show that this is not its grid."""
    crs = proj.describe(definition)
    if not is_satellite_frame(crs, WGS84.geodetic(fixes[0].geocentric[None])[0]):
        return None
    on_grid = _on_grid(fixes, records, crs, None)
    return None if on_grid.gap >= AGREEING else on_grid


def _tell_of_offsets(on_grid: OnGrid, fixes: Sequence[Fix], records: Records) -> None:
    compared = np.flatnonzero(np.isfinite(on_grid.offsets[:, 0]))
    if not len(compared):
        return
    offsets = on_grid.offsets[compared]
    is_agreed = on_grid.gap < AGREEING
    shift = np.zeros(2) if is_agreed else np.median(offsets, axis=0)
    rests = np.hypot(*(offsets - shift).T)
    size = float(np.hypot(*shift))
    words = {"file": records.name, "crs": on_grid.crs.name}
    if is_agreed:
        records.note(
            tr(
                "the receiver's own grid coordinates agree with ours, usually to {gap:.3f} m",
                gap=on_grid.gap,
            )
        )
    elif size < ANOTHER_GRID and np.median(rests) < AGREEING + 0.01 * size:
        east, north = on_grid.crs.to_metres @ shift / on_grid.crs.unit.size
        records.messages.warn(
            tr(
                "The receiver's grid coordinates in “{file}” differ from its positions in {crs} by "
                "a common shift, of {east:+.3f} m east and {north:+.3f} m north. It had a site "
                "calibration, or another transformation or frame. The GNSS points follow the "
                "positions, and stored points stay as they are.",
                east=east,
                north=north,
                **words,
            )
        )
        return
    else:
        records.messages.warn(
            tr(
                "The receiver's grid coordinates in “{file}” lie {gap:.3f} m from its positions in "
                "{crs}, so it worked in another grid or with a site calibration. The GNSS "
                "points follow the positions: check that this is the CRS that you want.",
                gap=on_grid.gap,
                **words,
            )
        )
        return
    if (rests > 2 * AGREEING).any():
        records.messages.warn(
            tr(
                "In “{file}”, the receiver's grid coordinates of {points} lie up to {gap:.3f} m "
                "from their positions, as after an offset or a new calibration. The results follow "
                "the positions.",
                file=records.name,
                points=listing(
                    dict.fromkeys(fixes[n].name for n in compared[rests > 2 * AGREEING])
                ),
                gap=rests.max(),
            )
        )


def _bring_stored_points(crs: Crs, fixes: Sequence[Fix], records: Records, own_crs: str) -> None:
    """Points that were keyed in or sighted are on the receiver's grid, which is not the job's.

    They come from the CRS that the file describes, or else lose their east and north.
    """
    by_gnss = {fix.name for fix in fixes}
    names = [
        name
        for name, point in records.points.items()
        if point.is_placed and (any(point.held) or name not in by_gnss)
    ]
    if not names:
        return
    words = {"points": listing(names), "file": records.name}
    if own_crs and (theirs := _confirmed(fixes, records, own_crs)):
        in_unit = (
            np.array([records.points[name].place[:UP] for name in names]) / theirs.crs.unit.size
        )
        geodetic = projection_of(theirs.crs).geodetic(in_unit)
        # The file's grid is on the frame of its fixes.
        frame = _on_grid(fixes[:1], records, crs, None).frame or crs
        move = records.destination.reprojector.move(
            places_of(geodetic), proj.geographic_of(frame), crs
        )
        records.place(names, move.coordinates, crs)
        records.note(tr("its stored points are brought from its own grid: {points}", **words))
        return
    for name in names:
        point = records.points[name]
        point.place[:UP] = None, None
        point.held = False, False, point.held[UP]
    records.messages.warn(
        tr(
            "The east and north that “{file}” has stored for {points} are on the receiver's grid, "
            "and are left out. Give them in a table, in the job's CRS.",
            **words,
        )
    )


def _place_points(on_grid: OnGrid, fixes: Sequence[Fix], records: Records) -> None:
    """Each point that is not held gets its first fix. The receiver's own geoid carries over."""
    heights = on_grid.move.moved[:, HEIGHT]
    geoid_heights = _geoid_heights(fixes, heights, records)
    firsts = {fix.name: number for number, fix in reversed(list(enumerate(fixes)))}
    free = {name: n for name, n in firsts.items() if not any(records.points[name].held[:UP])}
    records.place(list(free), on_grid.move.coordinates[list(free.values())], on_grid.crs)
    for name, number in firsts.items():
        point = records.points[name]
        geoid_height = float(geoid_heights[number])
        if np.isfinite(geoid_height):
            point.geoid_height = geoid_height
        if any(point.held):
            continue
        point.datum = ALL_AXES
        point.place[UP] = None
        is_idle_base = fixes[number].is_base and not fixes[number].rows_as_base
        if np.isfinite(geoid_height):
            point.place[UP] = float(heights[number]) - geoid_height
        elif not is_idle_base:
            point.ellipsoid_height = float(heights[number])


def _geoid_heights(fixes: Sequence[Fix], heights: np.ndarray, records: Records) -> np.ndarray:
    """Each fix's ellipsoidal height less its elevation, in metres; NaN where there is no geoid."""
    places = np.array([fix.geocentric for fix in fixes])
    elevations = _receivers_grid(fixes)[:, UP]
    found = heights - elevations
    is_known = np.abs(np.nan_to_num(found, nan=np.inf)) < HIGHEST_GEOID
    # In the receiver's own frame, or else a change of frame would pass for a geoid.
    gaps = np.abs(WGS84.geodetic(places)[:, UP] - elevations)[is_known]
    if not is_known.any() or np.median(gaps) < NO_GEOID:
        return np.full(len(fixes), np.nan)
    records.note(tr("its heights are the receiver's elevations, by whatever geoid it had"))
    if np.median(gaps) < HARDLY_A_GEOID:
        records.messages.warn(
            tr(
                "The elevations in “{file}” are within {gap:.2f} m of its ellipsoidal heights. "
                "Unless the geoid is that near the ellipsoid here, they are ellipsoidal: give a "
                "geoid raster, or the geoid height.",
                file=records.name,
                gap=np.median(gaps),
            )
        )
    found[~is_known] = np.nan
    # A receiver seldom gives its base an elevation, and no other height depends on that.
    bases = [n for n, fix in enumerate(fixes) if fix.rows_as_base and not is_known[n]]
    if bases:
        found[bases] = found[is_known][tree_of(places[is_known]).query(places[bases])[1]]
        records.note(
            tr(
                "the base station {bases} gets the geoid height of the nearest point, so its own "
                "height is rough",
                bases=listing(fixes[number].name for number in bases),
            )
        )
    return found
