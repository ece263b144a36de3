"""Finding what the observations and the control leave undefined.

Both tests use geometry alone: the design matrix of the flat network with its rows scaled alike.
Weights, instrument heights and curvature would only blur an exact zero.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from ..arrays import components, members
from ..axes import EAST, NORTH, UP
from ..language import tr
from .cholesky import Cholesky
from .structure import Structure
from .unknowns import Unknowns

SHIFT_EAST, SHIFT_NORTH, SHIFT_UP, ROTATION, TILT_EAST, TILT_NORTH, SCALE = range(7)
MOTIONS = 7
UNRESISTED = 1e-13  # an eigenvalue, relative to the largest
DEPENDENT_PIVOT = 1e-11


@dataclass(frozen=True)
class Defect:
    """Motions of a whole part of the network that change no observation."""

    unknowns: np.ndarray
    motions: np.ndarray  # a column for each, over those unknowns
    recipes: np.ndarray  # the same columns, as amounts of shift, rotation, tilt and scale
    held: np.ndarray  # unknowns that stop them all, as many as there are motions

    def names(self, among: np.ndarray) -> list[str]:
        """In words, what is undefined in the given combinations of the motions."""
        span = linalg.orth(self.recipes @ among)
        turning = [ROTATION, TILT_EAST, TILT_NORTH, SCALE]
        sliding = span @ linalg.null_space(
            np.where(np.abs(span[turning]) > 1e-6, span[turning], 0), 1e-6
        )
        found = {
            tr("shift"): sliding[[SHIFT_EAST, SHIFT_NORTH]],
            tr("rotation"): span[ROTATION],
            tr("scale"): span[SCALE],
            tr("height"): sliding[SHIFT_UP],
            tr("tilt"): span[[TILT_EAST, TILT_NORTH]],
        }
        return [name for name, amounts in found.items() if (np.abs(amounts) > 1e-4).any()]


def datum_defects(
    geometry: sparse.csr_matrix, unknowns: Unknowns, flat: np.ndarray
) -> list[Defect]:
    """Tries every shift, rotation and scaling on each part, and keeps what nothing resists."""
    geometry = geometry[:, : unknowns.errors.start]
    geometry = geometry[np.diff(geometry.indptr) > 0]
    if not geometry.shape[0]:
        return []
    leading = geometry.indices[geometry.indptr[:-1]]
    part = components(
        np.repeat(leading, np.diff(geometry.indptr)), geometry.indices, geometry.shape[1]
    )
    count = int(part.max()) + 1
    trials, yardstick = _trial_motions(unknowns, flat, part, count)
    sizes = np.bincount(part)[:, None, None]
    extents, axes = np.linalg.eigh(_grams(trials * yardstick[:, None], part, count) / sizes)
    distinct = extents > 1e-12  # a lone point, say, has fewer distinct motions than seven
    recipes = axes * np.where(distinct, np.maximum(extents, 1e-12) ** -0.5, 0.0)[:, None, :]
    distinct_trials = np.einsum("ui,uij->uj", trials, recipes[part])
    resistance = _grams(geometry @ distinct_trials, part[leading], count)
    resistance += np.eye(MOTIONS) * ~distinct[:, None, :]
    strengths, mixes = np.linalg.eigh(resistance)
    free = strengths < UNRESISTED * np.maximum(strengths[:, -1:], 1.0)
    rows_at = np.minimum(np.bincount(geometry.indices, minlength=len(part)), 4.0)
    rows_at[unknowns.coordinate_count :] *= 1e-6
    defects = []
    for number, of_part in enumerate(members(part, count) if free.any() else []):
        if free[number].any():
            recipe = recipes[number] @ mixes[number][:, free[number]]
            motions = trials[of_part] @ recipe
            # Holding far-apart, well-observed coordinates keeps the equations well conditioned.
            _, order = linalg.qr(motions.T * rows_at[of_part] ** 2, mode="r", pivoting=True)
            defects.append(Defect(of_part, motions, recipe, of_part[order[: motions.shape[1]]]))
    return defects


def _trial_motions(
    unknowns: Unknowns, flat: np.ndarray, part: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each unknown's share in its part's motions, and the factor that makes that a length."""
    axis, own_part = unknowns.axis, part[: unknowns.coordinate_count]
    weight = 1 / np.maximum(np.bincount(own_part, minlength=count), 1)
    places = flat[unknowns.point]
    centres = np.column_stack([np.bincount(own_part, c, count) * weight for c in places.T])
    arms = places - centres[own_part]
    radius = np.sqrt(np.bincount(own_part, (arms**2).sum(axis=1), count) * weight)
    radius = np.maximum(radius, 1.0)
    east, north, up = (arms / radius[own_part, None]).T
    has_plan = np.bincount(own_part, axis != UP, count)[own_part] > 0
    has_height = np.bincount(own_part, axis == UP, count)[own_part] > 0
    trials = np.zeros((len(part), MOTIONS))
    shares = trials[: unknowns.coordinate_count]
    shares[np.arange(len(axis)), axis] = 1.0
    shares[:, ROTATION] = np.select([axis == EAST, axis == NORTH], [north, -east])
    shares[:, TILT_EAST] = (
        np.select([axis == EAST, axis == UP], [-up, east]) * has_plan * has_height
    )
    shares[:, TILT_NORTH] = (
        np.select([axis == NORTH, axis == UP], [-up, north]) * has_plan * has_height
    )
    shares[:, SCALE] = np.choose(axis, [east, north, up]) * has_plan
    set_radius = radius[part[unknowns.coordinate_count :]]
    trials[unknowns.coordinate_count :, ROTATION] = 1 / set_radius
    return trials, np.r_[np.ones(len(axis)), set_radius]


def _grams(columns: np.ndarray, part: np.ndarray, count: int) -> np.ndarray:
    """For each part, the inner products of the columns over its rows."""
    grams = np.zeros((count, MOTIONS, MOTIONS))
    columns = np.ascontiguousarray(columns.T)
    for i, j in zip(*np.triu_indices(MOTIONS)):
        grams[:, i, j] = grams[:, j, i] = np.bincount(part, columns[i] * columns[j], count)
    return grams


def undetermined(
    geometry: sparse.csr_matrix, unknowns: Unknowns, structure: Structure, defects: list[Defect]
) -> np.ndarray:
    """Which unknowns can move, beyond the datum defects, with no observation changing."""
    held = np.arange(unknowns.size) >= unknowns.errors.start
    for defect in defects:
        held[defect.held] = True
    normal = (geometry.T @ geometry).tocsr()
    factor = Cholesky(
        structure, normal, held, unknowns.reference(normal.diagonal()), DEPENDENT_PIVOT
    )
    if not factor.dependent.any():
        return factor.dependent
    generator = np.random.default_rng(0)
    # One random mixture of all such motions moves whatever any of them moves.
    push = factor.dependent * generator.uniform(1, 2, unknowns.size)
    push[unknowns.coordinate_count :] /= np.sqrt(np.maximum(normal.diagonal(), 1.0))[
        unknowns.coordinate_count :
    ]
    motion = push - factor.solve(normal @ push)
    tolerance = 1e-5
    for defect in defects:
        is_coordinate = defect.unknowns < unknowns.coordinate_count
        coordinates = defect.unknowns[is_coordinate]
        motion[coordinates] = _against_majority(
            motion[coordinates],
            defect.motions[is_coordinate],
            unknowns.point[coordinates],
            tolerance,
            generator,
        )
    return (np.abs(motion) > tolerance) & (np.arange(unknowns.size) < unknowns.coordinate_count)


def _against_majority(
    motion: np.ndarray,
    rigid: np.ndarray,
    point: np.ndarray,
    tolerance: float,
    generator: np.random.Generator,
) -> np.ndarray:
    """The motion as seen from the largest rigid piece of a free part, found by sampling."""
    best = motion
    for trial in range(60):
        moving = np.count_nonzero(np.abs(best) > tolerance)
        if moving <= len(motion) // 4:
            break
        sample = np.isin(point, generator.choice(point, 2 + trial % 2))
        seen = motion - rigid @ np.linalg.lstsq(rigid[sample], motion[sample], rcond=None)[0]
        if 0 < np.count_nonzero(np.abs(seen) > tolerance) < moving:
            best = seen
    return best
