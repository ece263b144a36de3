"""Sights that cannot enter the adjustment as they are: side shots, plumb lines, and
heights alone.
"""

from __future__ import annotations

import numpy as np

from ..arrays import line_keys, look_up
from ..axes import EAST, UP
from ..earth.curved import MEAN_EARTH
from ..errors import Messages
from ..language import listing, tr
from ..network.instruments import Instruments
from ..network.kinds import DIRECTION, DISTANCE, HEIGHT_DIFFERENCE, PLUMB, SLOPE_DISTANCE, ZENITH
from ..network.network import Points
from ..network.observations import Observations
from ..settings import EarthModel, Settings
from .faces import partners, pointings
from .names import Names

PLUMB_WITHIN = 1e-7  # radians: such a zenith angle was written, not measured


def part_side_shots(rows: Observations, names: Names, messages: Messages) -> None:
    """Gives each its own point, so that it can neither check nor move any other."""
    if not rows.side_shot.any():
        return
    main = rows.take(~rows.side_shot)
    control = np.flatnonzero((names.listed.fixed | np.isfinite(names.listed.sigma)).any(axis=1))
    occupied = np.isin(rows.target, np.r_[rows.station, rows.back])
    # A point that was set up on, and that nothing else places, belongs to the network.
    rows.side_shot &= ~occupied | np.isin(rows.target, np.r_[control, main.target[~main.angular]])
    taken = set(np.r_[control, main.target, rows.station, rows.back].tolist())
    own, renamed = np.flatnonzero(rows.side_shot), []
    points: dict[int, int] = {}
    for shot, target in zip(pointings(rows)[own].tolist(), rows.target[own].tolist()):
        if shot not in points:
            points[shot] = names.unused(names.ids[target]) if target in taken else target
            renamed += [names.ids[points[shot]]] * (target in taken)
            taken.add(target)
    rows.target[own] = [points[shot] for shot in pointings(rows)[own].tolist()]
    if renamed:
        messages.note(
            tr(
                "Side shots that repeat a name are points of their own: {names}.",
                names=listing(renamed),
            )
        )


def with_vertical_sights(
    rows: Observations,
    points: Points,
    instruments: Instruments,
    settings: Settings,
    messages: Messages,
) -> Observations:
    """Replaces the sights that tell only of height by height differences, and adds plumb lines."""
    zeniths = np.flatnonzero(rows.are(ZENITH) & rows.used)
    if not len(zeniths) or settings.planned:
        return rows
    plumb = np.abs(np.sin(rows.value[zeniths])) < PLUMB_WITHIN
    loose = _without_plan(rows.among(rows.used), points)
    chosen = plumb | loose[rows.station[zeniths]] | loose[rows.target[zeniths]]
    if not chosen.any():
        return rows
    zeniths, plumb = zeniths[chosen], plumb[chosen]
    lengths = _lengths_beside(rows, zeniths)
    sigmas = instruments.sigmas(rows, np.full((len(points), UP), np.nan))
    found = lengths >= 0
    rises = _rises(
        rows.take(zeniths[found]),
        rows.take(lengths[found]),
        sigmas[zeniths[found]],
        sigmas[lengths[found]],
        settings,
    )
    offsets = [rows.take(zeniths[plumb]) for _ in PLUMB]
    for kind, own in zip(PLUMB, offsets):
        depth = np.where(found, rows.value[lengths], 0.0)[plumb]
        own.kind[:], own.value[:], own.unit[:] = kind.code, 0.0, rises.unit[0] if len(rises) else 0
        own.sigma, own.spelled[:] = np.hypot(depth * sigmas[zeniths[plumb]], 0.001), False
    turned = partners(rows, zeniths[plumb], np.flatnonzero(rows.are(DIRECTION)))
    rows.used[np.r_[zeniths[found | plumb], lengths[found], turned[turned >= 0]]] = False
    if plumb.any():
        messages.note(tr("A zenith angle of exactly 0° or 180° is taken for a plumb line."))
    if (found & ~plumb).any():
        messages.note(
            tr(
                "Nothing places {points} in plan, so the sights to them are taken as height "
                "differences.",
                points=listing(points.ids[loose]),
            )
        )
    return Observations.joined([rows, rises, *offsets])


def _without_plan(rows: Observations, points: Points) -> np.ndarray:
    """The points that no horizontal angle, vector, given position or mesh of distances can
    place.
    """
    sights = rows.are(ZENITH, SLOPE_DISTANCE, DISTANCE)
    placed = rows.take(~sights).reached(len(points))[:, EAST] | np.isfinite(points.given[:, EAST])
    ends = np.divmod(
        np.unique(line_keys(rows.station[sights], rows.target[sights], len(points))), len(points)
    )
    neighbours = np.bincount(np.concatenate(ends), minlength=len(points))
    if placed.sum() > 1:  # two distances from placed points do place it
        placed |= (
            np.bincount(np.concatenate(ends), placed[np.concatenate(ends[::-1])], len(points)) > 1
        )
        placed |= neighbours > 2
    return ~placed & (neighbours > 0)


def _lengths_beside(rows: Observations, zeniths: np.ndarray) -> np.ndarray:
    """For each, the distance that was read with it; else any along its line; else -1."""
    lengths = np.flatnonzero(rows.are(SLOPE_DISTANCE, DISTANCE) & rows.used)
    lines = line_keys(
        rows.station, rows.target, int(max(rows.station.max(), rows.target.max())) + 1
    )
    own = partners(rows, zeniths, lengths)
    return np.where(own >= 0, own, np.r_[lengths, -1][look_up(lines[lengths], lines[zeniths])])


def _rises(
    zeniths: Observations,
    lengths: Observations,
    of_zeniths: np.ndarray,
    of_lengths: np.ndarray,
    settings: Settings,
) -> Observations:
    sine, cosine = np.abs(np.sin(zeniths.value)), np.cos(zeniths.value)
    slope = lengths.value / np.where(lengths.are(DISTANCE), np.maximum(sine, 1e-3), 1.0)
    bend = (
        (1 - settings.refraction)
        / (2 * MEAN_EARTH.semi_major)
        * (settings.earth_model != EarthModel.PLANE)
    )
    return Observations.of(
        np.full(len(slope), HEIGHT_DIFFERENCE.code, np.int8),
        zeniths.station,
        zeniths.target,
        value=slope * cosine
        + bend * (slope * sine) ** 2
        + zeniths.instrument_height
        - zeniths.target_height,
        sigma=np.sqrt(
            (cosine * of_lengths) ** 2 + (slope * sine * of_zeniths) ** 2 + 2e-6
        ),  # 1 mm in each height
        unit=lengths.unit,
        row=zeniths.row,
        setup=zeniths.setup,
        group=zeniths.group,
    )
