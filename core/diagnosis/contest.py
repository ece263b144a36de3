"""The search for the explanations that remove a misfit.

Each step finds the best single explanation, and the next step builds on that. Data snooping,
which frees any number of rows, competes at every step.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..language import tr
from ..network.equations import State
from ..network.observations import Vote
from ..quality.estimate import Estimate
from ..quality.snooping import snoop
from ..settings import Blunders
from ..solver.iteration import NoConvergenceError
from .cases import Case, estimate_of, row_gains, solved
from .entrants.rows import of_rows, with_its_vector
from .judge import ranked, score
from .singles import Singles

DEEPEST = 3  # explanations in one account, beside any number of rows
MANY_SUSPECTS = 20


class Contest:
    """``base`` is each row's importance. ``singles`` has the search on top of each case."""

    def __init__(self, base: np.ndarray) -> None:
        self.singles: dict[Case, Singles] = {}
        self._base = base
        self._estimates: dict[Case, Estimate | None] = {}

    def estimate(self, case: Case) -> Estimate | None:
        """The case's statistics, which are kept; None if it has no proper minimum."""
        if case not in self._estimates:
            self._estimates[case] = estimate_of(case)
        return self._estimates[case]

    def best_on(
        self, case: Case, view: Estimate | None, states: Sequence[State], gross_rows: np.ndarray
    ) -> list[Case]:
        """Adds explanations to a case until its misfit is gone. Returns the outcomes, best first.

        ``view`` is the case's estimate, if it has one. ``states`` are solutions that the blunders
        have not bent, and ``gross_rows`` marks the rows that are far from the first of those.
        """
        case.problem.progress.step(70, tr("Searching for blunders"))
        singles = self.singles[case] = Singles(case, view, states)
        if singles.is_small or singles.is_gross or not _has_many_blunders(view):
            singles.search()
        best = self._winner(case, singles.cases[:4])
        if best is not None and self._explains_all(best):
            return [best]

        snooped = self._snooped(case, view, states[0], gross_rows)
        accounts = [best] if best else []
        if snooped is not None and len(snooped.members) > len(case.members):
            accounts.append(snooped)
        if snooped is not None and not snooped.fits and not singles.tried:  # put off above
            singles.search()
            best = self._winner(case, singles.cases[:1])
        if best is not None and _is_worth_another_step(best, singles, snooped):
            none_gross = np.zeros(len(best.importance), bool)
            further = self.best_on(best, self.estimate(best), [best.state], none_gross)
            accounts += [best, *further, *_without_the_detour(case, best, further)]
        return ranked(dict.fromkeys(accounts))

    def _winner(self, case: Case, leaders: Sequence[Case]) -> Case | None:
        """The first of the leaders that has a proper minimum, if it beats saying nothing."""
        leader = next(filter(self.estimate, leaders), None)
        return leader if leader is not None and score(leader) < score(case) else None

    def _explains_all(self, case: Case) -> bool:
        estimate = self.estimate(case)
        return estimate is not None and case.fits and not estimate.suspects.any()

    def _snooped(
        self, case: Case, view: Estimate | None, robust: State, gross_rows: np.ndarray
    ) -> Case | None:
        """The case with any number of rows freed, by data snooping; None where that fails.

        It begins without the gross rows, and without those that their own repeats contradict.
        """
        gross_rows = gross_rows | (case.problem.observations.vote == Vote.OUTVOTED)
        if gross_rows.any():
            screened = replace(case, state=robust, importance=case.importance * ~gross_rows)
            view = estimate_of(screened) or view
        if view is None:
            return None
        # An explanation may have added rows.
        base = np.r_[self._base, np.ones(len(case.importance) - len(self._base))]
        # Where blunders are only flagged, this just tells them from their echoes, and can be brief.
        batches = 4 if case.problem.settings.blunders == Blunders.FLAG else 1000
        try:
            clean = snoop(view, base, batches)
        except NoConvergenceError:
            return None
        snooped = _with_rows_freed(case, clean, base)
        self._estimates[snooped] = clean
        return snooped


def _with_rows_freed(case: Case, clean: Estimate, base: np.ndarray) -> Case:
    """Each row that ``clean`` rejects is an explanation; the parts of a vector are one."""
    problem = case.problem
    rows = np.flatnonzero(clean.rejected)
    sizes = clean.minimum.residuals[rows] / clean.prediction_sigmas(rows, base)
    gains = dict(zip(rows.tolist(), (sizes**2).tolist()))
    groups = dict.fromkeys(
        tuple(part for part in with_its_vector(problem.observations, row) if part in gains)
        for row in gains
    )
    freed = [(of_rows(problem, group, 0.0), sum(gains[row] for row in group)) for group in groups]
    others = [
        (explanation, gain) for explanation, gain in case.members if not explanation.frees_rows
    ]
    return Case(problem, clean.importance, clean.state, clean.fit.squares, (*others, *freed))


def _without_the_detour(case: Case, best: Case, further: Sequence[Case]) -> list[Case]:
    """The rows that were freed on top of the ``best``, freed in its place; if there are such.

    A false explanation can bring the network near enough for the true one to be found.
    """
    if not further or len(further[0].members) != len(best.members) + 1:
        return []
    last = further[0]
    if not last.latest.frees_rows:
        return []
    alone = solved(case, last.latest, case.seen_from(last), afresh=False)
    return [alone] if alone else []


def _is_worth_another_step(best: Case, singles: Singles, snooped: Case | None) -> bool:
    """Whether to look for a further explanation on top of the ``best`` of the ``singles``."""
    if len(best.members) >= DEEPEST:
        return False
    if len(best.importance) != len(singles.case.importance):  # eased control explains no more
        return False
    is_only_rows = best.latest.frees_rows and snooped is not None and snooped.fits
    return singles.is_small or not is_only_rows


def _has_many_blunders(view: Estimate | None) -> bool:
    """Whether no single explanation will do, so that snooping goes first."""
    if view is None or view.suspects.sum() <= MANY_SUSPECTS:
        return False
    gains = row_gains(view)
    left_without_the_worst = view.fit.squares - gains.max()
    is_much_left = left_without_the_worst > 1.2 * view.fit.degrees_of_freedom
    stands_out = gains.max() > 100 * np.median(gains)  # as no row does where the sigmas are wrong
    return bool(is_much_left and stands_out)
