"""The search for the explanations that remove a misfit.

Linear estimates say which are worth solving. Where the misfit is gross they can mislead, so they
are taken at several states, and in a small network every single change is solved if need be.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from ..language import tr
from ..network.equations import State
from ..quality.estimate import Estimate
from ..quality.snooping import snoop
from ..settings import Blunders
from ..solver.iteration import NoConvergenceError
from ..start.minima import is_small
from .cases import Case, Explanation, estimate_of, row_gains, solved, without, worst_misfit
from .entrants.common import common_errors
from .entrants.control import control_points
from .entrants.geoid import missing_geoid
from .entrants.readings import readings
from .entrants.rows import of_rows, pointings, single_rows, with_its_vector
from .entrants.splits import split_names, split_sets
from .judge import TIE, expected, is_hopeless, ranked, score

DEEPEST = 3  # explanations in one account, beside any number of rows
SLIGHT = 0.003  # a relative misfit, below which linear estimates can be trusted
FEW = 4  # degrees of freedom
MOST_SOLVED = 48  # in one round, in a small network


def proposals(view: Estimate, most_rows: int) -> list[Explanation]:
    entrants = (
        single_rows(view, most_rows),
        pointings(view),
        control_points(view),
        common_errors(view),
        missing_geoid(view),
        split_sets(view),
    )
    return list(chain(*entrants))


def is_gross(case: Case) -> bool:
    far = worst_misfit(case.problem, case.state, case.importance) > SLIGHT
    return far or case.squares > 1e4 * len(case.importance)


class Round:
    """The single explanations on top of one case. ``tried`` has those that were solved."""

    def __init__(self, case: Case, view: Estimate | None, states: Sequence[State]) -> None:
        self.case, self.small, self.gross = (
            case,
            is_small(case.problem),
            view is None or is_gross(case),
        )
        self._view, self._states = view, states
        self.tried: dict[frozenset[tuple[object, ...]], Case | None] = {}
        self._gains: dict[frozenset[tuple[object, ...]], float] = {}  # as first estimated
        self._afresh: set[frozenset[tuple[object, ...]]] = set()

    @property
    def cases(self) -> list[Case]:
        return ranked(filter(None, self.tried.values()))

    def _best_score(self) -> float:
        return min(map(score, [self.case, *filter(None, self.tried.values())]))

    def _solve(self, explanation: Explanation, start: State, *, afresh: bool = False) -> None:
        before = self.tried.get(explanation.atoms)
        if (before and before.fits) or explanation.atoms in (
            self._afresh if afresh else self.tried
        ):
            return
        self._afresh.update([explanation.atoms] * afresh)
        found = solved(self.case, explanation, start, afresh=afresh)
        found = found if found and explanation.claim(found) else None
        self.tried[explanation.atoms] = min(filter(None, (before, found)), key=score, default=None)

    @property
    def settled(self) -> bool:
        """Whether a single unknown makes all fit, with some redundancy left to confirm it."""
        return any(
            case.fits and case.freedom > 0 and case.members[-1][0].unknowns < 2
            for case in self.tried.values()
            if case
        )

    def search(self) -> None:
        views = [self._view] if self._view and not (self.gross and not self.small) else []
        if self.gross:
            linear = (
                estimate_of(self.case, linear=state)
                for state in self._states[: 2 if self.small else 1]
            )
            views += filter(None, linear)
        queues = [(view, self._queue(view, 0.02 * self.gross)) for view in views]
        for view, queue in queues:
            self._work_through(view, queue, 4 if self.small else 2, stop=self.gross)
        if not views:
            return
        if self.settled or not self.gross:
            # With little redundancy, a row can stand in for a misread table.
            doubt = self.case.freedom <= FEW if self.settled else is_hopeless(self.case)
            for explanation in readings(views[0]) if doubt and self.small else ():
                self._solve(explanation, self.case.state, afresh=True)
            return
        if self.small:
            self._construct_without_each_angle()
            for view, queue in queues:
                for _, explanation in queue[:3]:
                    if not self.settled:
                        self._solve(explanation, view.state, afresh=True)
        if (self.case.freedom <= FEW or not self.settled) and (
            self.small or not self.cases or is_hopeless(self.cases[0])
        ):
            for explanation in (
                *readings(views[0]),
                *(split_names(views[0]) if self.small else ()),
            ):
                self._solve(explanation, self.case.state, afresh=self.small)
        if self.small and not self.case.members:
            self._try_everything(queues)

    def _construct_without_each_angle(self) -> None:
        """A wrong angle turns all that is built on it, further than a linear estimate sees."""
        case, observations = self.case, self.case.problem.observations
        rows = np.flatnonzero(observations.turned & (case.importance > 0))
        _, first, number, sizes = np.unique(
            observations.set[rows], return_index=True, return_inverse=True, return_counts=True
        )
        # The two directions of a set of two are one angle.
        repeats = (
            (sizes[number] == 2) & (observations.set[rows] >= 0) & (rows != rows[first][number])
        )
        for row in rows[~repeats][: 2 * MOST_SOLVED].tolist() if not case.members else ():
            misfit, state = without(case, [row])
            if misfit < 10 * SLIGHT:
                self._solve(of_rows(case.problem, [row], 0.0), state, afresh=True)
            if self.settled:
                break

    def _try_everything(
        self, queues: Sequence[tuple[Estimate, list[tuple[float, Explanation]]]]
    ) -> None:
        """The likeliest by any view first."""
        order = sorted(
            (rank, number)
            for number, (_, queue) in enumerate(queues)
            for rank, (_, explanation) in enumerate(queue)
            if explanation.unknowns == 1
        )
        for rank, number in order:
            if self.settled or len(self._afresh) > MOST_SOLVED // 2:
                break
            view, queue = queues[number]
            self._solve(queue[rank][1], view.state, afresh=True)

    def _queue(self, view: Estimate, doubt: float) -> list[tuple[float, Explanation]]:
        """By the linear estimate, each with the best score that it can hope for."""
        found = proposals(view, MOST_SOLVED)
        self._gains = self._gains or {own.atoms: own.gain for own in found}
        found.sort(
            key=lambda own: expected(
                self.case, own, view.fit.squares, doubt / (20 if self.small else 3)
            )
        )
        return [(expected(self.case, own, view.fit.squares, doubt), own) for own in found]

    def _work_through(
        self, view: Estimate, queue: Sequence[tuple[float, Explanation]], most: int, *, stop: bool
    ) -> None:
        for hope, explanation in queue:
            if (stop and self.settled) or not most:
                break
            if (stop or hope < self._best_score() + 1) and explanation.atoms not in self.tried:
                self._solve(explanation, view.state)
                most -= self.tried[explanation.atoms] is not None

    def find_rivals(self, winner: Case) -> list[Case]:
        """Those that explain the data about as well, best first; the winner is among them."""
        view, doubt, atoms = self._view, 1e-3, winner.members[-1][0].atoms
        others = [gain for own, gain in self._gains.items() if not own & atoms]
        if not self.small and max(others, default=0) < 0.9 * self._gains.get(atoms, 0) - 3 * TIE:
            return [winner]
        if self.gross or view is None:
            view = estimate_of(self.case, linear=self.case.seen_from(winner))
        self.tried.setdefault(atoms, winner)
        limit, budget = self._limit(winner), MOST_SOLVED if self.small else 3
        for hope, explanation in self._queue(view, doubt) if view else ():
            before = self.tried.get(explanation.atoms)
            if (
                hope < limit + 2
                and budget
                and not (before and (before.fits or not self.gross))
                and not self._has_simpler(explanation, limit)
            ):
                budget -= 1
                self.tried.pop(explanation.atoms, None)
                # A released point starts from where it is given, not from where the winner puts it.
                start = winner.state if winner.problem is self.case.problem else self.case.state
                self._solve(explanation, start, afresh=self.gross and self.small)
        cases = self.cases
        limit = self._limit(cases[0])
        return [
            case
            for case in cases
            if score(case) < limit and not self._has_simpler(case.members[-1][0], score(case))
        ]

    def _limit(self, winner: Case) -> float:
        """A rival must also do better than saying nothing."""
        return min(score(winner) + TIE, max(score(self.case), score(winner) + TIE / 6))

    def _has_simpler(self, explanation: Explanation, limit: float) -> bool:
        """Whether a part of it does about as well alone."""
        return any(
            case
            and atoms < explanation.atoms
            and score(case) < min(limit, self._best_score() + TIE / 2)
            for atoms, case in self.tried.items()
        )


def without_blunders(
    case: Case, view: Estimate | None, robust: State, gross: np.ndarray, base: np.ndarray
) -> tuple[Case, Estimate] | None:
    """Any number of rows, by data snooping.

    ``gross`` marks those that misfit the ``robust`` state.
    """
    problem = case.problem
    first = (
        estimate_of(replace(case, state=robust, importance=case.importance * ~gross))
        if gross.any()
        else None
    )
    if (first := first or view) is None:
        return None
    base = np.r_[base, np.ones(len(case.importance) - len(base))]
    # Where blunders are only flagged, this serves to tell them from their echoes, and can be brief.
    batches = 4 if problem.settings.blunders == Blunders.FLAG else 1000
    try:
        clean = snoop(first, base, batches)
    except NoConvergenceError:
        return None
    rows = np.flatnonzero(clean.rejected)
    gains = dict(
        zip(
            rows.tolist(),
            (clean.minimum.residuals[rows] / clean.prediction_sigmas(rows, base)) ** 2,
        )
    )
    groups = dict.fromkeys(
        tuple(r for r in with_its_vector(problem.observations, row) if r in gains) for row in gains
    )
    freed = [(of_rows(problem, own, 0.0), float(sum(gains[row] for row in own))) for own in groups]
    others = [member for member in case.members if not member[0].frees_rows]
    return Case(problem, clean.importance, clean.state, clean.fit.squares, (*others, *freed)), clean


class Contest:
    """``estimates`` keeps the statistics of the cases that needed them."""

    def __init__(self, base: np.ndarray) -> None:
        self._base = base
        self._estimates: dict[Case, Estimate | None] = {}
        self.rounds: dict[Case, Round] = {}

    def estimate(self, case: Case, known: Estimate | None = None) -> Estimate | None:
        if case not in self._estimates:
            self._estimates[case] = known or estimate_of(case)
        return self._estimates[case]

    def best_on(
        self, case: Case, view: Estimate | None, states: Sequence[State], gross: np.ndarray
    ) -> list[Case]:
        """The accounts that begin with this case, best first.

        ``states`` are further ones to look from; ``gross`` marks the rows that misfit the first.
        """
        case.problem.progress.step(70, tr("Searching for blunders"))
        round_ = self.rounds[case] = Round(case, view, states)
        found: list[Case] = []
        if round_.small or round_.gross or view is None or not _has_many_blunders(view):
            round_.search()
        best = next((own for own in round_.cases[:4] if self.estimate(own)), None)
        beats = best is not None and score(best) < score(case)
        estimate = self.estimate(best) if best and beats else None
        if best and estimate:
            found.append(best)
            if not estimate.suspects.any() and best.fits:
                return found
        if snooped := without_blunders(case, view, states[0], gross, self._base):
            self.estimate(*snooped)
            found += [snooped[0]] * (len(snooped[0].members) > len(case.members))
        if not round_.tried and snooped and not snooped[0].fits:
            round_.search()
            best = next((own for own in round_.cases[:1] if score(own) < score(case)), None)
            estimate = self.estimate(best) if best else None
        only_rows = best and best.members[-1][0].frees_rows and snooped and snooped[0].fits
        if (
            best
            and estimate
            and len(best.members) < DEEPEST
            and len(best.importance) == len(case.importance)  # eased control explains no more
            and not (only_rows and not round_.small)
        ):
            found += [
                best,
                *self.best_on(best, estimate, [best.state], np.zeros(len(best.importance), bool)),
            ]
        return ranked(dict.fromkeys(found))


def _has_many_blunders(view: Estimate) -> bool:
    """Then no single explanation will do, and snooping goes first."""
    gains = row_gains(view)
    left = view.fit.squares - gains.max(initial=0)
    return bool(
        view.suspects.sum() > 20
        and left > view.fit.degrees_of_freedom * 1.2
        and gains.max() > 100 * np.median(gains)
    )
