"""The outcome of an adjustment."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..diagnosis.blunders import Finding
from ..diagnosis.control import MovedPoint
from ..diagnosis.mistakes import coinciding_twins
from ..language import tr
from ..quality.cleaning import Cleaning
from ..quality.residuals import Status
from ..quality.reweighting import ROBUST_VARIANCE, robust_solution
from ..settings import Blunders
from .precision import Precision
from .solution import Solution
from .tests import Tests


class Adjustment:
    """``findings``, ``moved`` and ``mistake`` say what is wrong with single observations, with
    fixed points, and with the input as a whole.
    """

    def __init__(
        self,
        cleaning: Cleaning,
        left_out: np.ndarray,
        findings: Sequence[Finding] = (),
        moved: Sequence[MovedPoint] = (),
        mistake: str | None = None,
    ) -> None:
        self.findings, self.moved, self.mistake = findings, moved, mistake
        problem = cleaning.clean.problem
        self.network, self.settings = problem.network, problem.settings
        self.messages, mode = self.network.messages, self.settings.blunders
        estimate = cleaning.plain if mode == Blunders.FLAG and cleaning.plain else cleaning.clean
        status, weights = estimate.checks.statuses(estimate.fit), 1.0 * ~estimate.rejected
        minimum, inefficiency = estimate.minimum, 1.0
        if mode == Blunders.ROBUST:
            function = self.settings.robust_function
            minimum, weights = robust_solution(estimate, cleaning.base, function)
            inefficiency = ROBUST_VARIANCE[function]
            status[estimate.rejected & (weights > 0.5)] = Status.SUSPECT
        elif mode == Blunders.FLAG:
            status[cleaning.clean.rejected] = Status.SUSPECT  # also those that others hide from tau
        self.solution = Solution(estimate, minimum, left_out)
        self.tests = Tests(self.solution, cleaning, status, weights)
        self.precision = Precision(self.solution, inefficiency)

    @cached_property
    def diagnoses(self) -> np.ndarray:
        observations = self.network.observations
        texts = np.full(len(observations), None, dtype=object)
        if self.network.twins:
            words = np.full(len(self.solution.estimated) + 1, None, dtype=object)
            for point, text in coinciding_twins(self.solution.estimate, self.network.twins).items():
                words[point] = text
            for end in (observations.back, observations.station, observations.target):
                texts = np.where(words[end].astype(bool), words[end], texts)
        if self.findings:
            texts[self.tests.suspects] = tr("Probably the echo of a larger error nearby.")
        for finding in reversed(self.findings):
            for rival in finding.rivals:
                texts[rival] = tr(
                    "Cannot be told apart from {observation}: either may be the wrong one.",
                    observation=self.network.describe(finding.index),
                )
        for finding in self.findings:
            texts[finding.index] = finding.diagnosis
        return texts

    @property
    def suspect_count(self) -> int:
        """Of observations and of fixed points."""
        return len(self.tests.suspects) + len(self.moved)
