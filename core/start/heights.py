"""Start heights: along the shortest chain of observations from a known height."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable

import numpy as np
from scipy import sparse

from ..arrays import (
    breadth_first,
    components,
    group_medians,
    line_keys,
    look_up,
    sum_to_root,
    take_or,
)
from ..axes import UP
from ..book.sights import rise_between_marks, rise_of_sight
from ..earth.earth import Earth
from ..network.kinds import HEIGHT_DIFFERENCE, SLOPE_DISTANCE, ZENITH
from ..network.observations import Observations
from ..solver.cholesky import Cholesky
from ..solver.structure import Structure
from .ties import whole_vectors

DISCORD = 0.5  # metres

Rises = tuple[np.ndarray, np.ndarray, np.ndarray]  # station, target, height difference


def rises_of(observations: Observations, earth: Earth, places: np.ndarray) -> Rises:
    """Every height difference that can be had, given the plan positions so far (or NaN)."""
    levelled, zeniths, slopes = (
        observations.take(observations.are(kind))
        for kind in (HEIGHT_DIFFERENCE, ZENITH, SLOPE_DISTANCE)
    )
    size = len(places)
    slope_lines, zenith_lines = (line_keys(o.station, o.target, size) for o in (slopes, zeniths))
    slope = take_or(slopes.value, look_up(slope_lines, zenith_lines), np.nan)
    apart = np.hypot(*(places[zeniths.target] - places[zeniths.station]).T)
    sines = np.maximum(np.abs(np.sin(zeniths.value)), 1e-6)
    slope = np.where(np.isnan(slope), apart / sines, slope)
    # Refraction is left out, since this is only a start.
    to_the_prism = rise_of_sight(zeniths.value, slope, earth.curvature)
    sighted = rise_between_marks(to_the_prism, zeniths.instrument_height, zeniths.target_height)
    base, rover, vectors = whole_vectors(observations, earth)
    # A vector's up is that of one tangent plane, below which the earth falls away.
    sag = np.nan_to_num((places**2).sum(axis=1) * earth.curvature / 2)
    rise = np.r_[levelled.value, sighted, vectors[:, UP] + sag[rover] - sag[base]]
    usable = np.isfinite(rise)
    station = np.r_[levelled.station, zeniths.station, base]
    return station[usable], np.r_[levelled.target, zeniths.target, rover][usable], rise[usable]


def carried_heights(rises: Rises, heights: np.ndarray) -> np.ndarray:
    """The heights, completed wherever a chain of rises leads to a known one."""
    station, target, rise = rises
    size = len(heights)
    lines, which = np.unique(line_keys(station, target, size), return_inverse=True)
    upward = group_medians(which, np.where(station < target, rise, -rise), len(lines))
    _, before = breadth_first(station, target, size, np.flatnonzero(np.isfinite(heights)))
    point = np.arange(size)
    line_to_point = look_up(lines, line_keys(before, point, size))
    steps = take_or(upward, line_to_point, 0.0) * np.sign(point - before)
    root = before
    while (root != root[root]).any():
        root = root[root]
    carried = heights[root] + sum_to_root(before, steps)
    return _by_consensus(rises, carried, np.isnan(heights) & np.isfinite(carried))


def _by_consensus(rises: Rises, heights: np.ndarray, carried: np.ndarray) -> np.ndarray:
    """One wrong rise lifts all that a chain reaches through it.

    Least absolute misfits undo that.
    """
    station, target, rise = (column[carried[rises[0]] | carried[rises[1]]] for column in rises)
    if not (np.abs(rise - heights[target] + heights[station]) > DISCORD).any():
        return heights
    rows = np.arange(len(rise))
    design = sparse.csc_matrix(
        (np.repeat([1.0, -1.0], len(rows)), (np.r_[rows, rows], np.r_[target, station])),
        (len(rows), len(heights)),
    )[:, np.flatnonzero(carried)]
    structure, weights = Structure(abs(design).T @ abs(design)), np.ones(len(rise))
    for _ in range(10):
        normal = design.T @ sparse.diags(weights) @ design
        misfits = rise - heights[target] + heights[station]
        heights[carried] += Cholesky(structure, normal).solve(design.T @ (weights * misfits))
        weights = 1 / np.maximum(np.abs(rise - heights[target] + heights[station]), DISCORD / 50)
    return heights


def relative_heights(rises: Rises, heights: np.ndarray, level: float) -> np.ndarray:
    """As ``carried_heights``; where no height is known, one point is put at ``level``."""
    part = components(rises[0], rises[1], len(heights))
    first = np.unique(part, return_index=True)[1]
    seeded = heights.copy()
    seeded[first[np.bincount(part, np.isfinite(heights)) == 0]] = level
    return carried_heights(rises, seeded)


def trilaterate(
    observations: Observations,
    flat: np.ndarray,
    open_plan: np.ndarray,
    side: Callable[[], int] | None = None,
) -> None:
    """Completes, in place, points whose height only slope distances give.

    ``open_plan`` marks those whose plan position is wanted too. Where a point has two equally
    good solutions, one above the other, ``side`` chooses; without it the point stays as it was.
    """
    slopes = observations.take(observations.are(SLOPE_DISTANCE))
    slopes = slopes.take(np.isnan(flat[slopes.station, UP] + flat[slopes.target, UP]))
    sights: dict[int, list[tuple[int, float, float]]] = {}
    lifts = (slopes.target_height - slopes.instrument_height).tolist()
    for a, b, length, lift in zip(
        slopes.station.tolist(), slopes.target.tolist(), slopes.value.tolist(), lifts
    ):
        sights.setdefault(a, []).append((b, length, lift))
        sights.setdefault(b, []).append((a, length, -lift))
    mirrored: dict[int, tuple[int, list[np.ndarray]]] = {}  # with the number of their sights
    waiting = deque(point for point in sights if np.isnan(flat[point, UP]))
    while waiting or (mirrored and side):
        if waiting:
            point = waiting.popleft()
            known = [sight for sight in sights[point] if np.isfinite(flat[sight[0]]).all()]
            if not known or np.isfinite(flat[point, UP]):
                continue
            choices, misfits = _two_places(flat, point, known, open_plan=open_plan[point])
            if not max(misfits) > 3 * min(misfits) + 1e-5:
                mirrored.update(
                    {point: (len(known), choices)} if np.isfinite(misfits).all() else {}
                )
                continue
            flat[point] = choices[int(np.argmin(misfits))]
        elif side:
            point = max(mirrored, key=lambda point: mirrored[point][0])
            flat[point] = mirrored[point][1][side()]
        mirrored.pop(point, None)
        waiting.extend(other for other, _, _ in sights[point] if np.isnan(flat[other, UP]))


def _two_places(
    flat: np.ndarray, point: int, sights: list[tuple[int, float, float]], *, open_plan: bool
) -> tuple[list[np.ndarray], list[float]]:
    """The two that fit these slope distances, and how badly each does."""
    others, lengths, lifts = (np.array(column) for column in zip(*sights))
    centres = flat[others] + np.outer(lifts, np.eye(3)[UP])
    choices = _on_spheres(centres, lengths) if open_plan else None
    if choices is None:
        apart = ((centres - flat[point])[:, :2] ** 2).sum(axis=1)
        drop = np.sqrt(np.maximum(lengths**2 - apart, 0))
        steepest = np.argmax(drop / lengths)
        choices = [
            np.r_[flat[point, :2], centres[steepest, UP] + s * drop[steepest]] for s in (1, -1)
        ]
    return choices, [
        np.abs(np.linalg.norm(centres - c, axis=1) / lengths - 1).mean() for c in choices
    ]


def _on_spheres(centres: np.ndarray, radii: np.ndarray) -> list[np.ndarray] | None:
    """The two places, mirrored in the centres' best plane, that fit the spheres."""
    middle = centres.mean(axis=0)
    _, extents, axes = np.linalg.svd(centres - middle, full_matrices=False)
    if len(centres) < 3 or extents[1] <= 1e-3 * extents[0] + 1e-9:
        return None
    local = (centres - middle) @ axes.T
    excess = radii**2 - (local**2).sum(axis=1)
    # The differences of the sphere equations are linear, and in these axes they separate.
    in_plane = -(local[:, :2].T @ excess) / (2 * extents[:2] ** 2)
    off_plane = np.sqrt(max(excess.mean() - in_plane @ in_plane, 0.0))
    return [middle + np.r_[in_plane, side * off_plane] @ axes for side in (1, -1)]
