"""What the tests say of a solution, over all of the network's observations."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..quality.cleaning import Cleaning
from ..quality.reliability import Reliability, external_reliability
from ..quality.residuals import Status
from ..quality.reweighting import Component, variance_components
from ..quality.snooping import rejected_statistics
from .solution import Solution


class Tests:
    """``status`` and ``weights`` come for the observations that took part."""

    def __init__(
        self, solution: Solution, cleaning: Cleaning, status: np.ndarray, weights: np.ndarray
    ) -> None:
        self.cleaning, self._estimate = cleaning, solution.estimate
        self.fit, checks, spread = self._estimate.fit, self._estimate.checks, solution.spread
        self.status, self.weights = spread(status, Status.UNUSED), spread(weights)
        self.statistic = spread(
            np.fmax(checks.statistics(self.fit), rejected_statistics(self._estimate, cleaning.base))
        )
        self.redundancy, self.detectable = spread(checks.redundancy), spread(checks.detectable)
        self.critical = checks.critical(self.fit)

    @cached_property
    def components(self) -> list[Component]:
        """The variance components, without the blunders."""
        return variance_components(self.cleaning.clean, self.cleaning.base)

    @cached_property
    def reliability(self) -> Reliability:
        return external_reliability(self._estimate)

    @property
    def suspects(self) -> np.ndarray:
        """The suspect observations, worst first."""
        rows = np.flatnonzero(self.status == Status.SUSPECT)
        return rows[np.argsort(-self.statistic[rows], kind="stable")]
