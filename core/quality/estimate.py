"""One solved problem with its statistics."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..language import tr
from ..network.equations import State
from ..solver.cofactors import Cofactors
from ..solver.iteration import Minimum, iterate
from ..solver.problem import Problem
from .residuals import Checks, Status
from .significance import Fit

# Small residuals show good readings, and say little of how well the marks were centred on. So where
# the user has not said that, it is taken to be no better than this share of the default.
BEST_CENTRING = 0.7


def fit_of(problem: Problem, squares: float, importance: np.ndarray) -> Fit:
    """The global test of so many weighted squares."""
    settings = problem.settings
    is_assumed = problem.shared is not None and problem.shared.is_centring_assumed
    least_scale = BEST_CENTRING if is_assumed else 0.0
    freedom = problem.freedom(importance)
    return Fit(squares, freedom, settings.variance, settings.confidence, least_scale)


@dataclass(frozen=True)
class Estimate:
    """Its arrays run over the problem's observations."""

    problem: Problem
    minimum: Minimum
    importance: np.ndarray  # the factor on each weight; zero for a rejected observation
    cofactors: Cofactors
    checks: Checks
    fit: Fit

    @classmethod
    def of(cls, problem: Problem, start: State, importance: np.ndarray | None = None) -> Estimate:
        """Iterates from the start to the minimum, and computes the statistics there."""
        importance = np.ones(len(problem.rows)) if importance is None else importance
        minimum = iterate(problem, start, importance)
        problem.progress.step(65, tr("Computing the precision"))
        return cls.at(problem, minimum, importance)

    @classmethod
    def at(cls, problem: Problem, minimum: Minimum, importance: np.ndarray) -> Estimate:
        """The statistics at a minimum that is already found."""
        cofactors = Cofactors(minimum.normals.factor, minimum.normals.transformation)
        checks = Checks.of(problem, minimum, cofactors)
        fit = fit_of(problem, minimum.squares, importance)
        return cls(problem, minimum, importance, cofactors, checks, fit)

    @property
    def state(self) -> State:
        """The values of the unknowns."""
        return self.minimum.state

    @property
    def rejected(self) -> np.ndarray:
        """Which rows have no weight."""
        return self.importance == 0

    @property
    def passes(self) -> bool:
        """Whether the misfit is not too large, and no row is suspect."""
        return not (self.fit.too_large or self.suspects.any())

    @cached_property
    def suspects(self) -> np.ndarray:
        """Which rows fail their own test."""
        return self.checks.statuses(self.fit) == Status.SUSPECT

    def redundancy_between_marks(self) -> np.ndarray:
        """The share of each row's error that shows in its residual from mark to mark.

        That is 1 − (A·Q·Aᵀ·P)ᵢᵢ, where the first A lacks the columns of the shared errors.
        """
        if not self.problem.shared:
            return self.checks.redundancy
        normals = self.minimum.normals
        of_marks = self.problem.unknowns.design(self.problem.derivatives(normals.state))
        redundancy = 1 - self.cofactors.diagonal(of_marks, normals.weights @ normals.design)
        redundancy[np.abs(redundancy) < 1e-6] = 0.0
        return np.where(self.rejected, np.nan, redundancy)

    def prediction_sigmas(self, rows: np.ndarray, base: np.ndarray) -> np.ndarray:
        """The a priori sigmas of rejected rows' residuals. ``base`` is their importance if kept."""
        design = self.minimum.normals.design[rows]
        variances = self.problem.sigmas(self.state)[rows] ** 2 / base[rows]
        return np.sqrt(variances + self.cofactors.diagonal(design, design))

    def unexplained(self, patterns: np.ndarray) -> np.ndarray:
        """P·Qvv·P times each column: what of such errors shows in the weighted residuals."""
        normals = self.minimum.normals
        weighted = normals.weights @ patterns
        absorbed = normals.design @ normals.factor.solve(normals.design.T @ weighted)
        return weighted - normals.weights @ absorbed

    def covariances(self, first: np.ndarray, second: np.ndarray, axes: int = 3) -> np.ndarray:
        """The covariance in m² of each pair of points that are one, or observe each other."""
        numbers = self.problem.unknowns.coordinate[:, :axes]
        return self.fit.variance_factor * self.cofactors.at(
            numbers[first, :, None], numbers[second, None, :]
        )
