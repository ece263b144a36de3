"""Iterated data snooping: rejecting the worst observation, one at a time.

Each rejection is a rank-one update of the residuals and their covariance, which is exact for the
linearised problem and costs one back substitution. The network is adjusted anew after each batch.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..language import tr
from ..network.kinds import TRIPLES
from ..network.observations import Vote
from .estimate import Estimate
from .residuals import Checks

BATCH = 64
# Blunders inflate the variance factor and so hide from tau. While the global test fails, this many
# more are rejected on trial, and stay so if one of them then proves significant (after Rosner).
ON_TRIAL = 4
MOST_REJECTED = 0.3  # as a share of the redundancy; beyond it the fault lies elsewhere


def snoop(estimate: Estimate, base: np.ndarray, most_batches: int = 1000) -> Estimate:
    """The estimate without its blunders. ``base`` is each row's importance where it is kept."""
    problem = estimate.problem
    taken_back = np.zeros(len(base), bool)
    for _ in range(most_batches):
        problem.progress.step(70, tr("Searching for blunders"))
        rejected = estimate.rejected.copy()
        # A reading that its own repeats contradict takes nothing from the network.
        gone = int((rejected & (problem.observations.vote != Vote.OUTVOTED)).sum())
        redundancy = estimate.fit.degrees_of_freedom + gone
        allowed = max(int(MOST_REJECTED * redundancy), 4) - gone
        worst = _Search(estimate).worst(min(allowed, BATCH))
        if worst:
            rejected[worst] = True
        else:
            innocent = _innocent(estimate, base) & ~taken_back  # once each, so that this ends
            if not innocent.any():
                break
            taken_back |= innocent
            rejected &= ~innocent
        estimate = Estimate.of(problem, estimate.state, base * ~rejected)
    return estimate


def rejected_statistics(estimate: Estimate, base: np.ndarray) -> np.ndarray:
    """The statistic that each rejected row would have if it alone were taken back; else NaN."""
    rows, fit = np.flatnonzero(estimate.rejected), estimate.fit
    statistics = np.full(len(base), np.nan)
    if len(rows):
        statistics[rows] = np.abs(estimate.minimum.residuals[rows]) / estimate.prediction_sigmas(
            rows, base
        )
        statistics[rows] /= [
            replace(
                fit, squares=fit.squares + w**2, degrees_of_freedom=fit.degrees_of_freedom + 1
            ).test_scale
            for w in statistics[rows]
        ]
    return statistics


def _innocent(estimate: Estimate, base: np.ndarray) -> np.ndarray:
    fit = replace(estimate.fit, degrees_of_freedom=estimate.fit.degrees_of_freedom + 1)
    critical = fit.critical(int(estimate.checks.controlled.sum()) + 1)
    if np.isinf(critical):  # with one degree of freedom tau cannot judge, and screening has
        return np.zeros(len(base), bool)
    statistics = rejected_statistics(estimate, base)
    innocent = statistics <= critical
    observations = estimate.problem.observations
    guilty_vectors = observations.row[estimate.rejected & ~innocent & observations.are(*TRIPLES)]
    return innocent & ~np.isin(observations.row, guilty_vectors)


class _Search:
    """The linearised adjustment, as it changes while observations leave it."""

    def __init__(self, estimate: Estimate) -> None:
        self.estimate = estimate
        self.checks: Checks = estimate.checks
        self.fit = estimate.fit
        self._columns: dict[int, np.ndarray] = {}  # of P·Qvv·P before any of these rejections
        self._updates: list[np.ndarray] = []

    def worst(self, most: int) -> list[int]:
        """The rows to reject, in order."""
        rows: list[int] = []
        proven = trials = 0
        while len(rows) < most and self.checks.controlled.any():
            self.estimate.problem.progress.check()
            statistics = np.nan_to_num(self.checks.statistics(self.fit))
            row = int(np.argmax(statistics))
            significant = statistics[row] > self.checks.critical(self.fit)
            trials = 0 if significant else trials + 1
            if not significant and (trials > ON_TRIAL or not self._may_be_masked()):
                break
            for part in self._with_its_vector(row):
                if self.checks.controlled[part]:  # else a point would become undetermined
                    self._reject(part, statistics)
                    rows.append(part)
            proven = len(rows) if significant else proven
        return rows[:proven]

    def _may_be_masked(self) -> bool:
        fit = self.fit
        return (
            fit.estimated
            and fit.degrees_of_freedom > 3
            and (fit.sigma0 or 0) > 1.5 * fit.sigma0_bounds[1]
        )

    def _with_its_vector(self, row: int) -> list[int]:
        observations = self.estimate.problem.observations
        if observations.kind[row] not in [kind.code for kind in TRIPLES]:
            return [row]
        parts = np.flatnonzero(
            (observations.row == observations.row[row]) & observations.are(*TRIPLES)
        )
        return [row, *(part for part in parts.tolist() if part != row)]

    def _reject(self, row: int, statistics: np.ndarray) -> None:
        if row not in self._columns:
            self._fetch(row, statistics)
        column = self._columns.pop(row).copy()
        for update in self._updates:
            column -= update * update[row]
        checks = self.checks
        root = np.sqrt(checks.visibility[row])
        update, w = column / root, checks.weighted[row] / root
        self._updates.append(update)
        visibility = checks.visibility - update**2
        visibility[row] = 0.0
        self.checks = replace(checks, weighted=checks.weighted - update * w, visibility=visibility)
        self.fit = replace(
            self.fit,
            squares=self.fit.squares - w**2,
            degrees_of_freedom=self.fit.degrees_of_freedom - 1,
        )

    def _fetch(self, row: int, statistics: np.ndarray) -> None:
        """Solves for this row and, as it costs little more, for the likely next ones."""
        observations = self.estimate.problem.observations
        rows, near = [row], {observations.station[row], observations.target[row]}
        suspects = np.flatnonzero(statistics > self.checks.critical(self.fit))
        for other in suspects[np.argsort(-statistics[suspects])][:500].tolist():
            ends = {observations.station[other], observations.target[other]}
            if not ends & near and other not in self._columns and len(rows) < 16:
                rows.append(other)
            near |= ends  # its neighbours are probably its echo
        patterns = np.zeros((len(statistics), len(rows)))
        patterns[rows, np.arange(len(rows))] = 1.0
        self._columns = dict(list(self._columns.items())[-BATCH:])
        self._columns.update(zip(rows, np.ascontiguousarray(self.estimate.unexplained(patterns).T)))


def inseparable(
    estimate: Estimate, base: np.ndarray, rows: np.ndarray, margin: float
) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each of these rejected rows, those that could be rejected in its place and leave weighted
    squares that are larger by at most ``margin``; and by how much each would then be too large.
    """
    normals, checks = estimate.minimum.normals, estimate.checks
    reach = normals.weights @ (
        normals.design @ normals.factor.solve(normals.design[rows].toarray().T)
    )
    sigmas = estimate.prediction_sigmas(rows, base)
    found = []
    for column, w in zip((reach / sigmas).T, estimate.minimum.residuals[rows] / sigmas):
        # With the row taken back in.
        weighted, visibility = checks.weighted - column * w, checks.visibility + column**2
        seen = np.flatnonzero(column**2 > np.maximum(1e-6 * checks.weights, 0.3 * visibility))
        seen = seen[estimate.problem.observations.vote[seen] != Vote.MAJORITY]
        others = seen[weighted[seen] ** 2 / visibility[seen] > w**2 - margin]
        found.append((others, -weighted[others] / visibility[others]))
    return found
