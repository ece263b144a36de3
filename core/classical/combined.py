"""The combined (Gauss-Helmert) model A·δ + B·v + w = 0 and, with no A, the conditional one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..errors import NetAdjustError
from ..language import listing, tr
from ..progress import SILENT, Progress
from ..quality.residuals import LEAST_REDUNDANCY, Checks
from ..quality.significance import Fit
from ..settings import Variance
from ..solver.cholesky import Cholesky
from ..solver.cofactors import Cofactors
from ..solver.iteration import MOST_ITERATIONS, NoConvergenceError
from ..solver.structure import Structure

Model = Callable[[np.ndarray, np.ndarray], Any]

SETTLED = 1e-5  # a step, in sigmas
MOST_DIFFERENCED = 5000  # observations; beyond it a model must bring its own derivatives


@dataclass(frozen=True)
class _Linearised:
    by_observations: sparse.csr_matrix  # B
    factor: Cholesky  # of M = B·C·Bᵀ
    weighted_design: np.ndarray  # M⁻¹·A
    cofactors: np.ndarray  # of the parameters


class Combined:
    """``residuals`` are adjusted minus observed. ``covariance`` is that of the parameters."""

    def __init__(
        self,
        parameters: np.ndarray,
        observations: np.ndarray,
        given_covariance: sparse.csr_matrix,
        correlates: np.ndarray,
        linearised: _Linearised,
        variance: Variance,
        confidence: float,
    ) -> None:
        self._linearised, self._correlates, self._given = linearised, correlates, given_covariance
        self._weighted = linearised.by_observations.T @ correlates
        self.parameters, self.residuals = parameters, given_covariance @ self._weighted
        self.adjusted = observations + self.residuals
        self.degrees_of_freedom = len(correlates) - len(parameters)
        self.fit = Fit(
            float(self.residuals @ self._weighted), self.degrees_of_freedom, variance, confidence
        )
        self.sigma0 = self.fit.sigma0
        self.covariance = self.fit.variance_factor * linearised.cofactors

    @cached_property
    def _inverse(self) -> Cofactors:
        return Cofactors(self._linearised.factor)

    def _diagonal(self, left: sparse.spmatrix, right: sparse.spmatrix) -> np.ndarray:
        """Of left·Qkk·rightᵀ, where Qkk is the cofactor matrix of the correlates."""
        design, cofactors = self._linearised.weighted_design, self._linearised.cofactors
        absorbed = ((left @ design) @ cofactors * (right @ design)).sum(axis=1)
        return self._inverse.diagonal(left.tocsr(), right.tocsr()) - absorbed

    @cached_property
    def checks(self) -> Checks:
        """Each observation's redundancy and test."""
        transposed = self._linearised.by_observations.T
        return Checks(
            self._diagonal(self._given @ transposed, transposed),
            1 / np.maximum(self._given.diagonal(), 1e-300),
            self._weighted,
            self._diagonal(transposed, transposed),
        )

    def group_tests(self, size: int) -> tuple[np.ndarray, np.ndarray]:
        """For each run of ``size`` conditions, as one point has: its statistic, and if it fails.

        The statistic is the root of a mean square, so for one condition it is tau or w. It is NaN
        where the other conditions do not check the run.
        """
        numbers = np.arange(len(self._correlates)).reshape(-1, size)
        design = self._linearised.weighted_design[numbers]
        whole = self._inverse.at(numbers[:, :, None], numbers[:, None, :])
        seen = whole - design @ self._linearised.cofactors @ design.transpose(0, 2, 1)
        strengths, axes = np.linalg.eigh(seen)
        visible = strengths > LEAST_REDUNDANCY * np.linalg.eigvalsh(whole)[:, :1]
        pulls = np.einsum("gij,gi->gj", axes, self._correlates[numbers])
        squares = (pulls**2 / np.where(visible, strengths, np.inf)).sum(axis=1)
        squares /= self.fit.test_scale**2
        ranks = visible.sum(axis=1)
        limits = [
            self.fit.group_limit(rank, np.count_nonzero(ranks)) for rank in range(1, size + 1)
        ]
        return np.sqrt(squares / np.where(ranks, ranks, np.nan)), squares > np.array(
            [np.inf, *limits]
        )[ranks]


def adjust_combined(
    model: Model,
    observations: Any,
    covariance: Any,
    start: Any = (),
    *,
    variance: Variance = Variance.APOSTERIORI,
    confidence: float = 95.0,
    progress: Progress = SILENT,
) -> Combined:
    """Least-squares parameters and observations for which ``model(parameters, observations)`` is 0.

    The model returns its conditions' values; or a tuple of those, their derivatives by the
    parameters (A) and by the observations (B, which may be sparse). ``covariance`` is a matrix,
    dense or sparse, or the variances. With no ``start`` there are no parameters.

    >>> triangle = adjust_combined(lambda _, a: [a.sum() - 180], [50.0, 60.0, 70.3], [1, 1, 1])
    >>> triangle.adjusted.round(6).tolist()
    [49.9, 59.9, 70.2]
    """
    observations, parameters = np.asarray(observations, float), np.array(start, float)
    given = _covariance_matrix(covariance, len(observations))
    sigmas = np.sqrt(given.diagonal())
    residuals, structure = np.zeros(len(observations)), None
    pattern: Any = 0
    for _ in range(MOST_ITERATIONS):
        values, design, by_observations = _evaluate(
            model, parameters, observations + residuals, sigmas
        )
        joined = _ones(by_observations) @ _ones(given) @ _ones(by_observations).T
        if structure is None or (joined + pattern).nnz > pattern.nnz:
            pattern = joined + pattern
            structure = Structure(pattern, progress=progress)
        factor = Cholesky(structure, by_observations @ given @ by_observations.T, tolerance=1e-12)
        _refuse_dependent(factor)
        # The conditions were evaluated at the adjusted observations; w refers to the measured ones.
        solved = factor.solve(np.c_[design, values - by_observations @ residuals])
        normal = design.T @ solved[:, :-1]
        cofactors = _inverse(normal)
        step = -cofactors @ (design.T @ solved[:, -1])
        correlates = -(solved[:, :-1] @ step + solved[:, -1])
        before, residuals = residuals, given @ (by_observations.T @ correlates)
        parameters = parameters + step
        noise = SETTLED * sigmas + 1e-14 * np.abs(observations).max()
        rounding = 1e-14 * np.abs(parameters)
        if (np.abs(residuals - before) <= noise).all() and (
            np.abs(step) <= SETTLED * np.sqrt(cofactors.diagonal()) + rounding
        ).all():
            linearised = _Linearised(by_observations, factor, solved[:, :-1], cofactors)
            return Combined(
                parameters, observations, given, correlates, linearised, variance, confidence
            )
    raise NoConvergenceError(tr("The model does not converge. Give it better start values."))


def block_diagonal(blocks: np.ndarray) -> sparse.csr_matrix:
    """From a stack of equal blocks. Zeros in them stay entries."""
    count, tall, wide = blocks.shape
    places = np.arange(count + 1)
    return sparse.bsr_matrix(
        (np.ascontiguousarray(blocks), places[:-1], places), (count * tall, count * wide)
    ).tocsr()


def _ones(matrix: sparse.csr_matrix) -> sparse.csr_matrix:
    return sparse.csr_matrix(
        (np.ones(len(matrix.data)), matrix.indices, matrix.indptr), matrix.shape
    )


def _covariance_matrix(covariance: Any, size: int) -> sparse.csr_matrix:
    if not sparse.issparse(covariance) and np.ndim(covariance) < 2:
        covariance = sparse.diags(
            np.asarray(covariance, float)
            * np.ones(np.size(covariance) if np.ndim(covariance) else size)
        )
    matrix = sparse.csr_matrix(covariance, dtype=float)
    if matrix.shape != (size, size) or not (matrix.diagonal() >= 0).all():
        raise NetAdjustError(
            tr(
                "Give {size} variances, or a covariance matrix of that size. None may be negative.",
                size=size,
            )
        )
    return matrix


def _evaluate(
    model: Model, parameters: np.ndarray, observations: np.ndarray, sigmas: np.ndarray
) -> tuple[np.ndarray, np.ndarray, sparse.csr_matrix]:
    answer = model(parameters, observations)
    if not (isinstance(answer, tuple) and len(answer) == 3 and np.ndim(answer[0])):
        if len(observations) > MOST_DIFFERENCED:
            raise NetAdjustError(
                tr(
                    "With more than {most} observations the model must return its derivatives too.",
                    most=MOST_DIFFERENCED,
                )
            )
        answer = (
            answer,
            _differences(
                lambda p: model(p, observations), parameters, 1e-5 * np.cbrt(1 + np.abs(parameters))
            ).toarray(),
            _differences(
                lambda o: model(parameters, o),
                observations,
                np.maximum(sigmas / 100, 1e-9 * (1 + np.abs(observations))),
            ),
        )
    values = np.ravel(answer[0]).astype(float)
    design = answer[1].toarray() if sparse.issparse(answer[1]) else answer[1]
    design = np.asarray(design, float) if len(parameters) else np.zeros((len(values), 0))
    by_observations = sparse.csr_matrix(answer[2], dtype=float)
    if (design.shape, by_observations.shape) != (
        (len(values), len(parameters)),
        (len(values), len(observations)),
    ):
        raise NetAdjustError(
            tr(
                "The model's derivatives need a row for each condition, and a column for each "
                "parameter or observation."
            )
        )
    if not np.isfinite(values.sum() + design.sum() + by_observations.sum()):
        raise NoConvergenceError(
            tr("The model gives a value that is not finite. Give it better start values.")
        )
    return values, design, by_observations


def _differences(
    function: Callable[[np.ndarray], Any], at: np.ndarray, steps: np.ndarray
) -> sparse.csr_matrix:
    rows = [sparse.csr_matrix((0, np.size(function(at))))]
    for place, step in enumerate(steps):
        ahead, behind = at.copy(), at.copy()
        ahead[place] += step
        behind[place] -= step
        change = np.ravel(function(ahead)) - np.ravel(function(behind))
        rows.append(sparse.csr_matrix(change / (ahead[place] - behind[place])))
    return sparse.vstack(rows).T.tocsr()


def _refuse_dependent(factor: Cholesky) -> None:
    if factor.dependent.any():
        raise NetAdjustError(
            tr(
                "The conditions {numbers} follow from the others, or hold no observation with a "
                "variance. Remove them.",
                numbers=listing(np.flatnonzero(factor.dependent) + 1),
            )
        )


def _inverse(normal: np.ndarray) -> np.ndarray:
    scale = np.sqrt(np.maximum(normal.diagonal(), 1e-300))
    strengths, axes = np.linalg.eigh(normal / np.outer(scale, scale))
    lost = np.abs(axes[:, strengths < 1e-14]).max(axis=1, initial=0.0) > 0.01
    if lost.any():
        raise NoConvergenceError(
            tr(
                "The conditions do not determine the parameters {numbers}. Add observations, or "
                "drop a parameter.",
                numbers=listing(np.flatnonzero(lost) + 1),
            )
        )
    return (axes / strengths) @ axes.T / np.outer(scale, scale)
