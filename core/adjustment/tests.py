"""What the tests say of a solution, over all of the network's observations."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..diagnosis.inquiry import Inquiry
from ..quality.reliability import Reliability, external_reliability
from ..quality.residuals import Status
from ..quality.reweighting import Component, variance_components
from ..quality.snooping import rejected_statistics
from .solution import Solution


class Tests:
    """``status`` and ``weights`` come for the observations that took part."""

    def __init__(
        self, solution: Solution, inquiry: Inquiry, status: np.ndarray, weights: np.ndarray
    ) -> None:
        self.inquiry = inquiry
        self._estimate = solution.estimate
        self.fit = self._estimate.fit
        checks = self._estimate.checks
        spread = solution.spread
        self.status = spread(status, Status.UNUSED)
        self.weights = spread(weights)
        self.statistic = spread(
            np.fmax(checks.statistics(self.fit), rejected_statistics(self._estimate, inquiry.base))
        )
        self.redundancy = spread(self._estimate.redundancy_between_marks())
        self.detectable = spread(checks.detectable)
        self._leaders = solution.network.observations.leaders
        for finding in inquiry.account.findings:  # also those that hide from tau
            rows = np.array(list(finding.claim.errors), int)
            self.status[rows[self.status[rows] != Status.REJECTED]] = Status.SUSPECT
        self.status = self.status[self._leaders]
        self.critical = checks.critical(self.fit)

    @cached_property
    def components(self) -> list[Component]:
        """The variance components of the network as it is shown, without its faulty rows.

        Any other explanation changes the network, and would hide the misfit that the results have.
        """
        clean = self.inquiry.clean
        is_as_shown = clean.problem is self._estimate.problem
        return variance_components(clean if is_as_shown else self._estimate, self.inquiry.base)

    @cached_property
    def reliability(self) -> Reliability:
        """How far a blunder that escapes the tests can move the points."""
        return external_reliability(self._estimate)

    @property
    def suspects(self) -> np.ndarray:
        """The suspect observations, worst first."""
        rows = self.sights_with(Status.SUSPECT)
        return rows[np.argsort(-self.statistic[rows], kind="stable")]

    def sights_with(self, *statuses: Status) -> np.ndarray:
        """The observations with any of these statuses; of the repeats in one mean, the first."""
        return np.unique(self._leaders[np.isin(self.status, statuses)])
