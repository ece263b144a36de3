"""The outcome of an adjustment."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..diagnosis.account import Claim, Finding
from ..diagnosis.inquiry import Inquiry
from ..diagnosis.twins import coinciding_twins
from ..language import listing, tr
from ..network.network import Network
from ..network.wording import capitalised, excess
from ..quality.residuals import Status
from ..quality.reweighting import ROBUST_VARIANCE, robust_solution
from ..settings import Blunders
from .precision import Precision
from .solution import Solution
from .tests import Tests


class Adjustment:
    """The ``account`` says what is wrong, where the ``tests`` fail."""

    def __init__(self, network: Network, inquiry: Inquiry, left_out: np.ndarray) -> None:
        self.network = network
        self.settings = network.settings
        self.messages = network.messages
        self.account = inquiry.account
        estimate = inquiry.shown
        status = estimate.checks.statuses(estimate.fit)
        weights = 1.0 * ~estimate.rejected
        minimum = estimate.minimum
        inefficiency = 1.0
        # Robust weights would bend the network to fit what is wrong elsewhere.
        if self.settings.blunders == Blunders.ROBUST and estimate is inquiry.clean:
            function = self.settings.robust_function
            minimum, weights = robust_solution(estimate, inquiry.base, function)
            inefficiency = ROBUST_VARIANCE[function]
            status[estimate.rejected & (weights > 0.5)] = Status.SUSPECT
        elif self.settings.blunders == Blunders.FLAG:
            status[estimate.rejected] = Status.SUSPECT
        self.solution = Solution(estimate, minimum, left_out)
        self.tests = Tests(self.solution, inquiry, status, weights)
        self.precision = Precision(self.solution, inefficiency)

    @cached_property
    def diagnoses(self) -> np.ndarray:
        """Words for each observation, or None."""
        network = self.network
        observations = self.network.observations
        texts = np.full(len(observations), None, dtype=object)
        if network.twins:
            words = np.full(len(network.points) + 1, None, dtype=object)
            for point, text in coinciding_twins(self.solution.estimate, network.twins).items():
                words[point] = text
            for end in (observations.back, observations.station, observations.target):
                texts = np.where(words[end].astype(bool), words[end], texts)
        for claim in self._guessed_claims:
            texts[list(claim.errors)] = _perhaps(claim)
        if self.account.findings:
            texts[self.tests.suspects] = tr("Probably the echo of an error elsewhere.")
        for finding in reversed(self.account.findings):
            for rival in (rival for rival in finding.rivals if rival.cause == "row"):
                texts[list(rival.errors)] = _tied(rival, finding.claim)
        for finding in self.account.findings:
            claim = finding.claim
            for index, error in claim.errors.items():
                size = f"{capitalised(excess(network, index, error))}."
                parts = [
                    size,
                    claim.advice if claim.cause == "row" else claim.sentence,
                    _others(finding),
                ]
                texts[index] = " ".join(filter(None, parts))
        return texts[observations.leaders]

    @cached_property
    def point_diagnoses(self) -> np.ndarray:
        """For each point, in words, what is thought to be wrong with it; else None."""
        texts = np.full(len(self.network.points), None, dtype=object)
        for claim in self._guessed_claims:
            texts[list(claim.points)] = _perhaps(claim)
        for finding in reversed(self.account.findings):
            for rival in reversed(finding.rivals):
                texts[list(rival.points)] = _tied(rival, finding.claim)
        for finding in self.account.findings:
            texts[list(finding.claim.points)] = (
                f"{finding.claim.sentence} {_others(finding)}".strip()
            )
        return texts

    @property
    def _guessed_claims(self) -> list[Claim]:
        return [claim for finding in self.account.guessed for claim in finding.claims]

    @property
    def suspect_count(self) -> int:
        """Of observations, and of the faults that are not those of single rows."""
        others = sum(
            finding.claim.cause in ("control", "two places") for finding in self.account.findings
        )
        return len(self.tests.suspects) + others


def _tied(rival: Claim, claim: Claim) -> str:
    return tr(
        "Either {rival}, or {claim}: the data cannot tell.", rival=rival.clause, claim=claim.clause
    )


def _perhaps(claim: Claim) -> str:
    return tr("Perhaps {clause}: the data cannot tell this from its rivals.", clause=claim.clause)


def _others(finding: Finding) -> str:
    clauses = listing((rival.clause for rival in finding.rivals), 3)
    return clauses and tr("It cannot be told apart from this: {others}.", others=clauses)
