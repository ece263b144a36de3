"""Sights that tell only of height: plumb lines, and those to points that nothing places in plan."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import line_keys, look_up, take_or
from ..axes import EAST, UP
from ..errors import Messages
from ..language import listing, tr
from ..network.instruments import Instruments
from ..network.kinds import DIRECTION, DISTANCE, HEIGHT_DIFFERENCE, PLUMB, SLOPE_DISTANCE, ZENITH
from ..network.network import Points
from ..network.observations import Method, Observations
from ..settings import EarthModel, Settings
from .sights import (
    curvature_of_sights,
    horizontal_distance,
    rise_between_marks,
    rise_of_sight,
    slope_distance,
)

PLUMB_WITHIN = 1e-7  # radians: such a zenith angle was written, not measured
PLUMB_SIGMA = 0.001  # metres, of centring under a plumb line
TAPED_HEIGHT = 0.001  # metres; of an instrument or target height, in an independent value


def with_vertical_sights(
    observations: Observations,
    points: Points,
    instruments: Instruments,
    settings: Settings,
    messages: Messages,
) -> Observations:
    """Such sights become unused, and height differences and plumb lines are added for them."""
    zeniths = np.flatnonzero(observations.are(ZENITH) & observations.used)
    if not len(zeniths) or settings.planned:
        return observations
    is_plumb = np.abs(np.sin(observations.value[zeniths])) < PLUMB_WITHIN
    is_loose = _lack_a_plan(observations.among(observations.used), points)
    ends = observations.station[zeniths], observations.target[zeniths]
    is_vertical = is_plumb | is_loose[ends[0]] | is_loose[ends[1]]
    if not is_vertical.any():
        return observations
    zeniths = zeniths[is_vertical]
    is_plumb = is_plumb[is_vertical]
    distances = _distances_beside(observations, zeniths, len(points))
    has_distance = distances >= 0

    sigmas = instruments.sigmas_alone(observations, np.full((len(points), UP), np.nan))
    weighed = replace(observations, sigma=sigmas)
    is_curved = settings.earth_model != EarthModel.PLANE
    rises = height_differences(
        weighed.take(zeniths[has_distance]),
        weighed.take(distances[has_distance]),
        curvature_of_sights(settings.refraction) if is_curved else 0.0,
    )
    depths = np.where(has_distance, observations.value[distances], 0.0)[is_plumb]
    unit = rises.unit[0] if len(rises) else 0
    plumb_lines = _plumb_lines(weighed.take(zeniths[is_plumb]), depths, unit)

    directions = np.flatnonzero(observations.are(DIRECTION))
    beside_plumb = observations.read_with(zeniths[is_plumb], directions)
    used = observations.used.copy()
    used[zeniths[has_distance | is_plumb]] = False
    used[distances[has_distance]] = False
    used[beside_plumb[beside_plumb >= 0]] = False
    if is_plumb.any():
        messages.note(tr("A zenith angle of exactly 0° or 180° is taken for a plumb line."))
    if (has_distance & ~is_plumb).any():
        messages.note(
            tr(
                "Nothing places {points} in plan, so the sights to them are taken as height "
                "differences.",
                points=listing(points.ids[is_loose]),
            )
        )
    return Observations.joined([replace(observations, used=used), rises, *plumb_lines])


def _lack_a_plan(observations: Observations, points: Points) -> np.ndarray:
    """The points that no horizontal angle, vector, given position or mesh of distances places."""
    count = len(points)
    is_sight = observations.are(ZENITH, SLOPE_DISTANCE, DISTANCE)
    is_placed = observations.take(~is_sight).reached(count)[:, EAST]
    is_placed |= np.isfinite(points.given[:, EAST])
    lines = line_keys(observations.station[is_sight], observations.target[is_sight], count)
    first, second = np.divmod(np.unique(lines), count)
    near, far = np.r_[first, second], np.r_[second, first]
    neighbours = np.bincount(near, minlength=count)
    if is_placed.sum() > 1:
        placed_neighbours = np.bincount(near, is_placed[far], count)
        is_placed |= (placed_neighbours > 1) | (neighbours > 2)
    return ~is_placed & (neighbours > 0)


def _distances_beside(observations: Observations, zeniths: np.ndarray, count: int) -> np.ndarray:
    """For each, the distance that was read with it; else any along its line; else -1."""
    distances = np.flatnonzero(observations.are(SLOPE_DISTANCE, DISTANCE) & observations.used)
    lines = line_keys(observations.station, observations.target, count)
    along_the_line = take_or(distances, look_up(lines[distances], lines[zeniths]), -1)
    read_with_it = observations.read_with(zeniths, distances)
    return np.where(read_with_it >= 0, read_with_it, along_the_line)


def height_differences(
    zeniths: Observations, distances: Observations, curvature: float
) -> Observations:
    """From mark to mark, by trigonometric levelling. Both must have their sigmas.

    The variance is (σs·cos z)² + (d·σz)², with that of the two taped heights if it is independent.
    """
    is_level = distances.are(DISTANCE)
    slope = np.where(is_level, slope_distance(zeniths.value, distances.value), distances.value)
    rise = rise_of_sight(zeniths.value, slope, curvature)
    from_distance = np.cos(zeniths.value) * distances.sigma
    level = horizontal_distance(zeniths.value, slope)
    from_zenith = level * zeniths.sigma
    shares = zeniths.shares_placements
    from_heights = np.where(shares, 0.0, 2 * TAPED_HEIGHT**2)
    return Observations.of(
        np.full(len(slope), HEIGHT_DIFFERENCE.code, np.int8),
        zeniths.station,
        zeniths.target,
        value=rise_between_marks(rise, zeniths.instrument_height, zeniths.target_height),
        sigma=np.sqrt(from_distance**2 + from_zenith**2 + from_heights),
        method=zeniths.method,
        instrument=zeniths.instrument,
        instrument_height=zeniths.instrument_height * shares,
        target_height=zeniths.target_height * shares,
        imbalance=(level * shares).astype(np.float32),
        unit=distances.unit,
        row=zeniths.row,
        setup=zeniths.setup,
        group=zeniths.group,
    )


def _plumb_lines(zeniths: Observations, depths: np.ndarray, unit: int) -> list[Observations]:
    """For east and for north: the target has no offset from the station."""
    count = len(zeniths)
    offsets = replace(
        zeniths,
        value=np.zeros(count),
        sigma=np.hypot(depths * zeniths.sigma, PLUMB_SIGMA),
        unit=np.full(count, unit),
        spelled=np.zeros(count, bool),
        method=np.full(count, Method.INDEPENDENT, np.int8),
    )
    return [replace(offsets, kind=np.full(count, kind.code, np.int8)) for kind in PLUMB]
