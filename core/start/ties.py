"""The observations, reduced to what locates points in plan: bearings and lengths."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Container
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import (
    are_returned,
    breadth_first,
    circular_medians,
    components,
    group_medians,
    line_keys,
    look_up,
    numbered,
    pair_keys,
    sum_to_root,
    take_or,
)
from ..book.sights import horizontal_distance
from ..earth.earth import Earth
from ..network.kinds import (
    ANGLE,
    AZIMUTHS,
    CHAINAGE,
    DIRECTION,
    DISTANCE,
    OFFSET,
    ON_THE_ELLIPSOID,
    PLUMB,
    SLOPE_DISTANCE,
    VECTOR,
    ZENITH,
)
from ..network.observations import Observations

NORTH_GROUP = 0
AGREEMENT = 0.002  # radians: two orientations this close confirm each other
STEEP = 0.05  # the slope from which a zenith angle and two heights give a useful length


class Rays(NamedTuple):
    """Circle readings. Those of one bundle share an orientation; bundle 0 is oriented to north."""

    bundle: np.ndarray
    station: np.ndarray
    target: np.ndarray
    reading: np.ndarray

    def take(self, rows: np.ndarray) -> Rays:
        return Rays(*(column[rows] for column in self))


class Lengths(NamedTuple):
    first: np.ndarray
    second: np.ndarray
    length: np.ndarray


@dataclass
class Ties:
    """For each point, what joins it to others.

    ``bearings[p]`` lists (other point, group, azimuth from the other to p, less the group's unknown
    orientation); ``lengths[p]`` maps other points to horizontal distances. ``mutual[p]`` has the
    neighbours that it sights and is sighted from, but only where it has other neighbours too.
    """

    bearings: dict[int, list[tuple[int, int, float]]]
    lengths: dict[int, dict[int, float]]
    neighbours: dict[int, list[int]]
    mutual: dict[int, list[int]]

    def is_doubtful(self, point: int, others: Container[int]) -> bool:
        """Whether only one-way sights join it to these others, though it has mutual ones.

        A sight with a wrong name at either end is never returned.
        """
        return point in self.mutual and not any(other in others for other in self.mutual[point])


def ties_of(
    observations: Observations, earth: Earth, heights: np.ndarray, wanted: np.ndarray
) -> Ties:
    """The ties that bear on the ``wanted`` points. ``heights`` may hold NaN."""
    size = len(wanted)
    observations, unpaired = _with_offsets_as_polar(observations)
    station, target, vectors = whole_vectors(observations, earth)
    rays = _rays(observations, earth, size, (station, target, np.arctan2(*vectors[:, :2].T)))
    lengths = _lengths(observations, heights, Lengths(station, target, np.hypot(*vectors[:, :2].T)))
    touching = wanted[rays.station] | wanted[rays.target]
    rays = rays.take(np.isin(rays.bundle, rays.bundle[touching & (rays.bundle > 0)]) | touching)
    lines = line_keys(rays.station, rays.target, size)
    group, turn = _orientation_groups(rays, lines)

    forward = rays.station < rays.target
    bearing = rays.reading + turn[rays.bundle] + np.where(forward, 0.0, math.pi)
    keys, which = np.unique(np.c_[lines, group[rays.bundle]], axis=0, return_inverse=True)
    bearing = circular_medians(which.ravel(), bearing, len(keys))
    ties = Ties(defaultdict(list), defaultdict(dict), defaultdict(list), _mutual(rays, size))
    low, high = np.divmod(keys[:, 0], size)
    for a, b, number, angle in zip(
        low.tolist(), high.tolist(), keys[:, 1].tolist(), bearing.tolist()
    ):
        ties.bearings[b].append((a, number, angle))
        ties.bearings[a].append((b, number, angle + math.pi))

    measured = line_keys(lengths.first, lengths.second, size)
    useful = wanted[lengths.first] | wanted[lengths.second] | np.isin(measured, lines)
    measured, which = np.unique(measured[useful], return_inverse=True)
    medians = group_medians(which, lengths.length[useful], len(measured))
    for line, length in zip(measured.tolist(), medians.tolist()):
        a, b = divmod(line, size)
        ties.lengths[a][b] = ties.lengths[b][a] = max(length, 1e-3)
    # These locate nothing by themselves, but a part that they tie on is not free to turn.
    beside_a_line = line_keys(unpaired.back, unpaired.target, size)
    beside_a_line = np.r_[beside_a_line, line_keys(unpaired.station, unpaired.target, size)]
    for line in np.unique(np.r_[lines, measured, beside_a_line]).tolist():
        a, b = divmod(line, size)
        ties.neighbours[a].append(b)
        ties.neighbours[b].append(a)
    return ties


def _mutual(rays: Rays, size: int) -> dict[int, list[int]]:
    """See ``Ties.mutual``. There are ``size`` points."""
    sights = np.unique(pair_keys(rays.station, rays.target, size))
    stations, targets = np.divmod(sights, size)
    is_returned = are_returned(stations, targets, size)
    has_one_way = np.zeros(size, bool)
    has_one_way[np.r_[stations[~is_returned], targets[~is_returned]]] = True
    wanted = is_returned & has_one_way[stations]
    mutual = defaultdict(list)
    for station, target in zip(stations[wanted].tolist(), targets[wanted].tolist()):
        mutual[station].append(target)
    return dict(mutual)


def _with_offsets_as_polar(observations: Observations) -> tuple[Observations, Observations]:
    """Adds, for a chainage and an offset on one line, the angle and the distance at its start.

    Also returns the chainages and offsets that have no such partner.
    """
    chainages, offsets = (observations.take(observations.are(kind)) for kind in (CHAINAGE, OFFSET))
    both = Observations.joined([chainages, offsets])
    if not len(chainages) or not len(offsets):
        return observations, both
    keys = numbered(both.station, both.back, both.target)
    partner = look_up(keys[len(chainages) :], keys[: len(chainages)])
    is_paired = np.isin(keys, keys[: len(chainages)][partner >= 0])
    along, across = chainages.take(partner >= 0), offsets.value[partner[partner >= 0]]
    count = len(along)
    angles = replace(along, kind=np.full(count, ANGLE.code), value=np.arctan2(across, along.value))
    distances = Observations.of(
        np.full(count, DISTANCE.code),
        along.station,
        along.target,
        value=np.hypot(across, along.value),
    )
    return Observations.joined([observations, angles, distances]), both.take(~is_paired)


def whole_vectors(
    observations: Observations, earth: Earth
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Station, target and flat east, north, up of each vector whose three parts are all present."""
    parts = [observations.take(observations.are(kind)) for kind in VECTOR]
    found = np.array([look_up(part.row, parts[0].row) for part in parts])
    found = found[:, (found >= 0).all(axis=0)]
    vectors = np.column_stack([part.value[rows] for part, rows in zip(parts, found)])
    return parts[0].station[found[0]], parts[0].target[found[0]], earth.flat_vectors(vectors)


def _rays(
    observations: Observations,
    earth: Earth,
    size: int,
    vectors: tuple[np.ndarray, np.ndarray, np.ndarray],
) -> Rays:
    grid, true, directions, plumb = (
        observations.take(observations.are(*kinds))
        for kinds in (AZIMUTHS[:1], AZIMUTHS[1:], [DIRECTION], PLUMB[:1])
    )
    first_free = int(observations.set.max(initial=-1)) + 2
    blocks = [
        (np.zeros_like(vectors[0]), *vectors),
        (np.zeros_like(grid.station), grid.station, grid.target, grid.value),
        (np.zeros_like(true.station), true.station, true.target, earth.flat_azimuths(true.value)),
        (directions.set + 1, directions.station, directions.target, directions.value),
        (np.zeros_like(plumb.station), plumb.station, plumb.target, plumb.value),
        _angle_rays(observations.take(observations.are(ANGLE)), size, first_free),
    ]
    return Rays(*map(np.concatenate, zip(*blocks)))


def _angle_rays(angles: Observations, size: int, first_bundle: int) -> Rays:
    """Angles that share legs at a station, chained into one bundle."""
    legs = pair_keys(np.tile(angles.station, 2), np.r_[angles.back, angles.target], size)
    legs, which = np.unique(legs, return_inverse=True)
    back, fore = which.reshape(2, -1)
    bundle = components(back, fore, len(legs))
    _, before = breadth_first(back, fore, len(legs), np.unique(bundle, return_index=True)[1])
    joins = pair_keys(np.r_[back, fore], np.r_[fore, back], len(legs))
    angle = look_up(joins, pair_keys(before, np.arange(len(legs)), len(legs)))
    steps = np.r_[angles.value, -angles.value, 0.0][angle]
    return Rays(bundle + first_bundle, legs // size, legs % size, sum_to_root(before, steps))


def _lengths(observations: Observations, heights: np.ndarray, of_vectors: Lengths) -> Lengths:
    """Every horizontal length that can be had, given the heights so far (or NaN).

    A slope distance is reduced by its zenith angle, or else by the heights of its ends. A steep
    zenith angle alone gives a length from those heights.
    """
    level = observations.take(observations.are(DISTANCE, PLUMB[0], *ON_THE_ELLIPSOID))
    slopes = observations.take(observations.are(SLOPE_DISTANCE))
    zeniths = observations.take(observations.are(ZENITH))
    size = len(heights)
    level_lines, slope_lines, zenith_lines = (
        line_keys(rows.station, rows.target, size) for rows in (level, slopes, zeniths)
    )
    with np.errstate(invalid="ignore"):
        by_rise = np.sqrt(slopes.value**2 - _rise(slopes, heights) ** 2)
    zenith_of_slope = take_or(zeniths.value, look_up(zenith_lines, slope_lines), np.nan)
    by_zenith = horizontal_distance(zenith_of_slope, slopes.value)
    reduced = np.where(np.isnan(by_zenith), by_rise, by_zenith)
    # An unreduced slope distance is a last resort, for a line that has nothing better.
    usable = np.isfinite(reduced) | ~np.isin(slope_lines, level_lines)
    reduced = np.where(np.isnan(reduced), slopes.value, reduced)
    blocks = [
        of_vectors,
        Lengths(level.station, level.target, level.value),
        Lengths(slopes.station[usable], slopes.target[usable], reduced[usable]),
    ]
    measured = np.concatenate([line_keys(block.first, block.second, size) for block in blocks])
    by_height = _rise(zeniths, heights) * np.abs(np.sin(zeniths.value)) / np.cos(zeniths.value)
    is_steep = np.abs(np.cos(zeniths.value)) > STEEP
    tells = is_steep & (by_height > 0) & ~np.isin(zenith_lines, measured)
    blocks.append(Lengths(zeniths.station[tells], zeniths.target[tells], by_height[tells]))
    return Lengths(*map(np.concatenate, zip(*blocks)))


def _rise(sights: Observations, heights: np.ndarray) -> np.ndarray:
    above_station = heights[sights.target] - heights[sights.station]
    return above_station + sights.target_height - sights.instrument_height


def _orientation_groups(rays: Rays, lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Joins bundles that sight the same line. For each bundle: its group, and its turn within it.

    Orientation carried this way does not depend on positions, so errors cannot feed back.
    """
    count = int(rays.bundle.max(initial=0)) + 1
    order = np.lexsort((rays.bundle, lines))
    bundle = rays.bundle[order]
    along = (rays.reading + np.where(rays.station < rays.target, 0.0, math.pi))[order]
    shared = np.flatnonzero((np.diff(lines[order]) == 0) & (np.diff(bundle) != 0))
    links: list[list[tuple[int, float]]] = [[] for _ in range(count)]
    for a, b, turn in zip(
        bundle[shared].tolist(),
        bundle[shared + 1].tolist(),
        (along[shared] - along[shared + 1]).tolist(),
    ):
        links[a].append((b, turn))
        links[b].append((a, -turn))
    group, turns = [-1] * count, [0.0] * count
    for seed in range(count):
        if group[seed] < 0:
            _spread(seed, links, group, turns)
    return np.array(group), np.array(turns)


def _spread(
    seed: int, links: list[list[tuple[int, float]]], group: list[int], turns: list[float]
) -> None:
    """Orients bundles outward from the seed, those first on which two neighbours agree."""
    votes: dict[int, list[float]] = defaultdict(list)
    confirmed, unconfirmed = deque([(seed, 0.0)]), deque[tuple[int, float]]()
    doubtful = []
    while confirmed or unconfirmed:
        on_one_vote = not confirmed
        bundle, turn = (confirmed or unconfirmed).popleft()
        if group[bundle] >= 0:
            continue
        group[bundle], turns[bundle] = seed, turn
        if on_one_vote:
            doubtful.append(bundle)
        for other, difference in links[bundle]:
            if group[other] < 0:
                vote = turn + difference
                gaps = (math.remainder(earlier - vote, math.tau) for earlier in votes[other][-8:])
                gap = min(gaps, key=abs, default=math.inf)
                if abs(gap) < AGREEMENT:
                    confirmed.append((other, vote + gap / 2))
                else:
                    unconfirmed.append((other, vote))
                votes[other].append(vote)
    for bundle in doubtful:
        asked = [
            turns[bundle],
            *(turns[other] - difference for other, difference in links[bundle][:12]),
        ]
        turns[bundle] = consensus([(angle, 1.0) for angle in asked])


def consensus(votes: list[tuple[float, float]]) -> float:
    """Of (angle, weight) votes, the one that lies closest to all the others."""
    return min(
        votes,
        key=lambda vote: sum(w * abs(math.remainder(a - vote[0], math.tau)) for a, w in votes),
    )[0]
