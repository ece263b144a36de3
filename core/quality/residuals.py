"""Each observation's redundancy, test statistic and minimal detectable bias.

The formulas are those for correlated observations, in terms of P·v and P·Qvv·P. Those two are the
same whether shared errors are unknowns, as here, or a part of the covariance.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..solver.cofactors import Cofactors
from ..solver.iteration import Minimum
from ..solver.problem import Problem
from .significance import DETECTABLE, Fit

# With less of an error showing in its own residual, an observation counts as unchecked.
LEAST_REDUNDANCY = 1e-3


class Status(IntEnum):
    OK = 0
    SUSPECT = 1
    REJECTED = 2
    UNCONTROLLED = 3
    UNUSED = 4
    UNDECIDED = 5  # of a point: it lies elsewhere if a rival explanation is right


STATUS_NAMES = np.array([status.name.lower() for status in Status], dtype=object)


@dataclass(frozen=True)
class Checks:
    """How well the other observations check each one, and what they say of it."""

    redundancy: np.ndarray  # the diagonal of Qvv·P
    weights: np.ndarray  # the diagonal of P; less where the errors that a row shares add to its own
    weighted: np.ndarray  # P·v
    visibility: np.ndarray  # the diagonal of P·Qvv·P

    @classmethod
    def of(cls, problem: Problem, solution: Minimum, cofactors: Cofactors) -> Checks:
        """Those of a problem at its minimum."""
        normals = solution.normals
        design, weights = normals.design, normals.weights.diagonal()
        if problem.correlations is not None:
            weighted_design = normals.weights @ design
            redundancy = 1 - cofactors.diagonal(design, weighted_design)
            visibility = weights - cofactors.diagonal(weighted_design, weighted_design)
        else:
            redundancy = np.clip(1 - weights * cofactors.diagonal(design, design), 0, 1)
            visibility = weights * redundancy
        redundancy[np.abs(redundancy) < 1e-10] = 0.0
        redundancy[weights == 0] = np.nan
        if problem.shared:
            shared = design[:, problem.unknowns.errors].power(2).sum(axis=1)
            weights = weights / (1 + weights * np.asarray(shared).ravel())
        return cls(redundancy, weights, normals.weights @ solution.residuals, visibility)

    @property
    def controlled(self) -> np.ndarray:
        return self.visibility > LEAST_REDUNDANCY * self.weights

    @property
    def error_sigmas(self) -> np.ndarray:
        """The a priori sigma of each observation's estimated error; NaN if uncontrolled."""
        return np.where(self.controlled, self.visibility, np.nan) ** -0.5

    @property
    def errors(self) -> np.ndarray:
        """By how much each observation is too large, if it alone is wrong."""
        return -self.weighted * self.error_sigmas**2

    @property
    def detectable(self) -> np.ndarray:
        return DETECTABLE * self.error_sigmas

    def statistics(self, fit: Fit) -> np.ndarray:
        """The size of tau or of w."""
        return np.abs(self.weighted) * self.error_sigmas / fit.test_scale

    def critical(self, fit: Fit) -> float:
        return fit.threshold(int(self.controlled.sum()))

    def statuses(self, fit: Fit) -> np.ndarray:
        return np.select(
            [self.weights == 0, ~self.controlled, self.statistics(fit) > self.critical(fit)],
            [Status.REJECTED, Status.UNCONTROLLED, Status.SUSPECT],
            Status.OK,
        )
