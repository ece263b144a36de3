"""Changing the weights to suit the residuals: by group, or robustly row by row."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..language import tr
from ..network.weights import weight_matrix
from ..settings import RobustFunction
from ..solver.iteration import Minimum, iterate
from .estimate import Estimate
from .significance import Fit

HUBER_LIMIT = 1.5
DANISH_LIMIT = 3.0
L1_LIMIT = 1e-3
LEAST_WEIGHT = 1e-12
# The variance of each robust estimate over that of least squares, on normal errors.
ROBUST_VARIANCE = {
    RobustFunction.DANISH: 1.0,
    RobustFunction.HUBER: 1.04,
    RobustFunction.L1: math.pi / 2,
}


@dataclass(frozen=True)
class Component:
    """How one group's residuals compare with the sigmas that it came with."""

    group: int
    count: int
    redundancy: float
    factor: float  # on the sigmas; NaN with too little redundancy
    significant: bool
    left_out: int  # how many of its values were rejected, and do not count


def _group_sums(estimate: Estimate) -> tuple[np.ndarray, np.ndarray]:
    """Each group's weighted squares and redundancy; their ratio is Förstner's component.

    A group is weighted by its own covariance. Under the whole weight matrix, a group that is
    correlated with another could pass its misfit on to that, and be left with a negative share.
    """
    problem, minimum = estimate.problem, estimate.minimum
    groups, count = problem.observations.group, len(problem.network.groups)
    weighted, redundancy = estimate.checks.weighted, np.nan_to_num(estimate.checks.redundancy)
    within = _within_groups(problem.correlations, groups)
    if within is not None:
        is_kept = estimate.importance > 0
        sigmas = np.full(len(groups), np.inf)
        sigmas[is_kept] = problem.sigmas(estimate.state)[is_kept] / np.sqrt(
            estimate.importance[is_kept]
        )
        weights, design = weight_matrix(sigmas, within), minimum.normals.design
        weighted = weights @ minimum.residuals
        redundancy = is_kept - estimate.cofactors.diagonal(design, weights @ design)
    squares = np.bincount(groups, minimum.residuals * weighted, count)
    return np.maximum(squares, 0), np.bincount(groups, redundancy, count)


def _within_groups(
    correlations: sparse.csr_matrix | None, groups: np.ndarray
) -> sparse.csr_matrix | None:
    """The correlations without those between groups; None if there are no such."""
    if correlations is None:
        return None
    pairs = correlations.tocoo()
    is_within = groups[pairs.row] == groups[pairs.col]
    if is_within.all():
        return None
    kept = pairs.data[is_within], (pairs.row[is_within], pairs.col[is_within])
    return sparse.csr_matrix(kept, shape=correlations.shape)


def variance_components(estimate: Estimate, base: np.ndarray) -> list[Component]:
    groups = estimate.problem.observations.group
    squares, redundancies = _group_sums(estimate)
    counts = np.bincount(groups, minlength=len(squares))
    rejected = np.bincount(groups[estimate.rejected], minlength=len(squares))
    applied = np.bincount(groups, base, len(squares)) / np.maximum(counts, 1)
    confidence = 100 * (1 - estimate.fit.risk_of_each(np.count_nonzero(counts)))
    components = []
    for group in np.flatnonzero(counts).tolist():
        redundancy, factor, significant = float(redundancies[group]), math.nan, False
        if redundancy >= 1:
            factor = math.sqrt(squares[group] / redundancy / applied[group])
            freedom = round(redundancy)
            significant = not Fit(factor**2 * freedom, freedom, confidence=confidence).passed
        count, left_out = int(counts[group]), int(rejected[group])
        components.append(Component(group, count, redundancy, factor, significant, left_out))
    return components


def reweight_groups(estimate: Estimate, base: np.ndarray) -> tuple[Estimate, np.ndarray]:
    """Scales each group's weights until its variance component is one."""
    problem = estimate.problem
    for _ in range(30):
        squares, redundancies = _group_sums(estimate)
        variances = np.where(redundancies >= 2, squares / np.maximum(redundancies, 2), 1.0)
        scaled = np.clip(base / np.maximum(variances, 1e-4)[problem.observations.group], 1e-6, 1e4)
        if np.abs(scaled / base - 1).max() < 0.002:
            break
        base = scaled
        estimate = Estimate.of(problem, estimate.state, base * ~estimate.rejected)
    else:
        problem.network.messages.warn(
            tr("The variance components had not settled after 30 rounds.")
        )
    return estimate, base


def robust_solution(
    clean: Estimate, base: np.ndarray, function: RobustFunction
) -> tuple[Minimum, np.ndarray]:
    """The M-estimate over all rows, and its weights.

    It starts from the snooped solution, which also gives the scale of each residual.
    """
    problem = clean.problem
    scales = problem.sigmas(clean.state) / np.sqrt(base) * clean.fit.test_scale
    if function != RobustFunction.L1:
        scales *= np.sqrt(np.clip(np.nan_to_num(clean.checks.redundancy, nan=1.0), 0.01, 1.0))
    solution, weights = clean.minimum, np.ones(len(base))
    for step in range(200):
        sizes = np.abs(solution.residuals) / scales
        if function == RobustFunction.DANISH:
            weights = np.exp(np.minimum(1 - (sizes / DANISH_LIMIT) ** 2, 0))
        elif function == RobustFunction.HUBER:
            weights = HUBER_LIMIT / np.maximum(sizes, HUBER_LIMIT)
        else:
            weights = 1 / np.maximum(sizes, max(L1_LIMIT, 0.7**step))
        before = solution.residuals
        solution = iterate(problem, solution.state, base * np.maximum(weights, LEAST_WEIGHT))
        change = (np.abs(solution.residuals - before) / scales).max()
        if change < (1e-3 if function != RobustFunction.L1 else 5e-3 * (step > 20)):
            break
    else:
        problem.network.messages.warn(tr("The robust weights had not settled after 200 rounds."))
    return solution, np.minimum(weights, 1.0)
