"""External reliability, and the relative precision of points that observe each other."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import line_keys
from ..axes import EAST
from ..network.kinds import REACHES
from ..solver.cholesky import Cholesky
from ..solver.cofactors import Cofactors
from ..solver.structure import Structure
from .ellipses import Ellipses
from .estimate import Estimate

# Up to this many observations times unknowns, every error is followed to every point.
EXACT_UP_TO = 3_000_000
_ROWS_AT_ONCE = 100_000


@dataclass(frozen=True)
class Reliability:
    """The largest shift, in metres, that one error of the minimal detectable size causes.

    It is NaN where it has no bound. Unless ``exact``, each error was followed only to the points
    of its own observation, which gives a lower bound. ``in_sigmas`` is always an upper bound: no
    coordinate, nor any function of them, shifts by more of its own a priori sigmas.
    """

    of_observations: np.ndarray
    of_points: np.ndarray
    in_sigmas: np.ndarray
    unchecked: np.ndarray  # points that rest on an uncontrolled observation
    exact: bool


def external_reliability(estimate: Estimate) -> Reliability:
    """How far each observation's smallest detectable error would move the points, in metres."""
    problem, checks, normals = estimate.problem, estimate.checks, estimate.minimum.normals
    unknowns = problem.unknowns
    exact = len(problem.rows) * unknowns.size <= EXACT_UP_TO
    point_count = len(unknowns.estimated)
    if exact:
        pulls = sparse.diags(np.nan_to_num(checks.detectable)) @ normals.weights @ normals.design
        squares = estimate.cofactors.times(pulls.toarray().T)[: unknowns.coordinate_count] ** 2
        places = np.arange(unknowns.coordinate_count)
        of_point = sparse.csr_matrix(
            (np.ones(len(places)), (unknowns.point, places)), (point_count, len(places))
        )
        shifts = np.sqrt(of_point @ squares)
        of_observations = shifts.max(axis=0, initial=0.0)
        of_points = shifts.max(axis=1, initial=0.0)
    else:
        of_observations, of_points = _at_own_points(estimate)
    unchecked = _unchecked(estimate)
    absorbed = np.maximum(_weights_with_shared_errors(estimate) - checks.visibility, 0)
    return Reliability(
        np.where(checks.controlled, of_observations, np.nan),
        np.where(unchecked | ~unknowns.estimated.any(axis=1), np.nan, of_points),
        checks.detectable * np.sqrt(absorbed),
        unchecked,
        exact,
    )


def _weights_with_shared_errors(estimate: Estimate) -> np.ndarray:
    """The diagonal of the inverse of the rows' whole covariance, P⁻¹ + Z·Zᵀ.

    It is P − P·Z·(I + Zᵀ·P·Z)⁻¹·Zᵀ·P (Woodbury), whose inner matrix is as sparse as the normals.
    """
    problem = estimate.problem
    weights = estimate.minimum.normals.weights
    if not problem.shared or not problem.shared.count:
        return weights.diagonal()
    of_errors = estimate.minimum.normals.design[:, problem.unknowns.errors]
    weighted = weights @ of_errors
    nodes, points = problem.shared.nodes()
    places = problem.earth.flat(estimate.state.positions)[points, :2]
    structure = Structure(abs(of_errors).T @ abs(weighted), nodes, places, problem.progress)
    factor = Cholesky(structure, of_errors.T @ weighted + sparse.identity(problem.shared.count))
    return weights.diagonal() - Cofactors(factor).diagonal(weighted, weighted)


def _at_own_points(estimate: Estimate) -> tuple[np.ndarray, np.ndarray]:
    unknowns, normals = estimate.problem.unknowns, estimate.minimum.normals
    incidence, weights = unknowns.incidence(), normals.weights.tocsr()
    detectable = np.nan_to_num(estimate.checks.detectable)
    of_observations, of_points = np.zeros(len(detectable)), np.zeros(len(unknowns.estimated))
    for start in range(0, len(detectable), _ROWS_AT_ONCE):
        batch = slice(start, start + _ROWS_AT_ONCE)
        rows, columns, shifts = estimate.cofactors.within_rows(
            weights[batch] @ normals.design, incidence[batch]
        )
        moved = columns < unknowns.coordinate_count
        squares = sparse.csr_matrix(
            (
                (shifts * detectable[batch][rows])[moved] ** 2,
                (rows[moved], unknowns.point[columns[moved]]),
            ),
            shape=(len(detectable[batch]), len(of_points)),
        )
        of_observations[batch] = squares.max(axis=1).toarray().ravel()
        np.maximum(of_points, squares.max(axis=0).toarray().ravel(), out=of_points)
    return np.sqrt(of_observations), np.sqrt(of_points)


def _unchecked(estimate: Estimate) -> np.ndarray:
    """Random errors in the uncontrolled observations move just the points that rest on them."""
    normals, unknowns = estimate.minimum.normals, estimate.problem.unknowns
    loose = ~estimate.checks.controlled & ~estimate.rejected
    if not loose.any():
        return np.zeros(len(unknowns.estimated), bool)
    sigmas = estimate.problem.whole_sigmas(estimate.state)[loose] / np.sqrt(
        estimate.importance[loose]
    )
    errors = np.zeros((len(loose), 4))
    errors[loose] = np.random.default_rng(0).normal(size=(loose.sum(), 4)) * sigmas[:, None]
    shifts = estimate.cofactors.times(normals.design.T @ (normals.weights @ errors))
    numbers = np.arange(unknowns.size)
    share = (shifts**2).mean(axis=1) / np.maximum(estimate.cofactors.at(numbers, numbers), 1e-30)
    return unknowns.shifts(share).max(axis=1) > 1e-3


@dataclass(frozen=True)
class RelativePrecision:
    """For each observed pair of points. Lengths are in metres."""

    first: np.ndarray
    second: np.ndarray
    length: np.ndarray
    ellipses: Ellipses
    achieved: np.ndarray  # the semi-major axis at the confidence level
    allowed: np.ndarray

    @property
    def passed(self) -> np.ndarray:
        return self.achieved <= self.allowed


def relative_precision(estimate: Estimate, variance_scale: float = 1.0) -> RelativePrecision:
    """The ellipse between the ends of each observed line, and what the settings allow it."""
    problem = estimate.problem
    observations, settings = problem.observations, problem.settings
    moving = problem.unknowns.estimated[:, :2].any(axis=1)
    rows, station, end = observations.legs()
    paired = (
        REACHES[observations.kind[rows], EAST] & (station != end) & (moving[station] | moving[end])
    )
    first, second = np.divmod(np.unique(line_keys(station, end, len(moving))[paired]), len(moving))
    points = np.arange(len(moving))
    of_points = estimate.covariances(points, points, 2)
    mutual = estimate.covariances(first, second, 2)
    of_lines = of_points[first] + of_points[second] - mutual - mutual.transpose(0, 2, 1)
    ellipses = Ellipses.of(variance_scale * of_lines)
    places = problem.places(estimate.state)
    length = np.hypot(*(places[second] - places[first]).T)
    allowed = settings.tolerance_mm * 1e-3 + settings.tolerance_ppm * 1e-6 * length
    return RelativePrecision(
        first, second, length, ellipses, ellipses.major * estimate.fit.expansion(), allowed
    )
