"""One step of the contest: the single explanations on top of one case.

Linear estimates say which are worth solving. Where the misfit is gross they can mislead, so they
are taken at several states, and in a small network every single change is solved if need be.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from ..arrays import firsts
from ..network.equations import State
from ..quality.estimate import Estimate
from ..start.minima import is_small
from .cases import Atoms, Case, Explanation, estimate_of, solved, without, worst_misfit
from .entrants.common import common_errors
from .entrants.control import control_points
from .entrants.geoid import missing_geoid
from .entrants.levels import level_faults
from .entrants.names import likely_wrong_stations, names_with_worst_residuals, usual_slips
from .entrants.placements import freed_errors
from .entrants.readings import readings
from .entrants.rows import of_rows, pointings, single_rows
from .entrants.scale import wrong_scale
from .entrants.splits import split_sets
from .judge import TIE, expected, is_hopeless, ranked, score

SLIGHT = 0.003  # a relative misfit, below which linear estimates can be trusted
FEW = 4  # degrees of freedom
MOST_SOLVED = 48  # in one step, in a small network
# The share of the misfit by which a linear estimate may be wrong: far from the minimum, and at it.
GROSS_DOUBT = 0.02
SLIGHT_DOUBT = 1e-3
GROSS_SQUARES = 1e4  # for each row: a misfit of a hundred sigmas throughout
SAME_GAIN = 1e-4  # as a share
CLEAR_LEAD = 0.9  # the share of the winner's gain that a rival's linear estimate must come near


class Entrant(NamedTuple):
    """An explanation, with the best score that its linear estimate lets it hope for."""

    hope: float
    explanation: Explanation


class Queue(NamedTuple):
    """The entrants as they look from one state, the likeliest first."""

    view: Estimate
    entrants: list[Entrant]


def proposals(view: Estimate) -> list[Explanation]:
    """All that have a linear estimate. A new explanation is listed here."""
    entrants = (
        single_rows(view, MOST_SOLVED),
        pointings(view),
        control_points(view),
        common_errors(view),
        wrong_scale(view),
        freed_errors(view),
        level_faults(view),
        missing_geoid(view),
        split_sets(view),
    )
    return list(chain(*entrants))


def is_gross(case: Case) -> bool:
    """Whether its misfit bends the network so much that linear estimates may mislead."""
    is_bent = worst_misfit(case.problem, case.state, case.importance) > SLIGHT
    return is_bent or case.squares > GROSS_SQUARES * len(case.importance)


def _settles(case: Case) -> bool:
    """One unknown needs any redundancy. Those of one tripod, or of one sight, need more."""
    if case.latest.unknowns < 2:
        return case.fits and case.freedom > 0
    return case.fits and case.freedom > FEW and case.latest.change is None


class Singles:
    """The search for the one explanation that best improves a case.

    ``view`` is the case's own estimate, if it has one. ``states`` are others to look from.
    """

    def __init__(self, case: Case, view: Estimate | None, states: Sequence[State]) -> None:
        self.case = case
        self.is_small = is_small(case.problem)
        self.is_gross = view is None or is_gross(case)
        self.tried: dict[Atoms, Case | None] = {}  # None for one that is impossible
        self._view = view
        self._states = states
        self._first_gains: dict[Atoms, float] = {}
        self._tried_afresh: set[Atoms] = set()

    @property
    def cases(self) -> list[Case]:
        """Those that were solved, best first."""
        return ranked(filter(None, self.tried.values()))

    @property
    def is_settled(self) -> bool:
        """Whether one simple change makes all fit, with some redundancy left to confirm it."""
        return any(map(_settles, filter(None, self.tried.values())))

    def search(self) -> None:
        """Solves the explanations that may win."""
        doubt = GROSS_DOUBT if self.is_gross else 0.0
        queues = [Queue(view, self._entrants(view, doubt)) for view in self._views()]
        if not queues:
            return
        for queue in queues:
            self._solve_the_likeliest(queue)
        is_still_gross = self.is_gross and not self.is_settled
        if is_still_gross and self.is_small:
            self._search_widely(queues)
        elif is_still_gross:
            self._search_sparingly(queues[0].view)
        elif self.is_small and self._may_be_misread():
            self._solve_each(readings(queues[0].view), afresh=True)

    def _views(self) -> list[Estimate]:
        if self._view is not None and not self.is_gross:
            return [self._view]
        if not self.is_small:
            views = [estimate_of(self.case, linear=state) for state in self._states[:1]]
        else:
            views = [self._view, *(estimate_of(self.case, linear=s) for s in self._states[:2])]
        return list(filter(None, views))

    def _entrants(self, view: Estimate, doubt: float) -> list[Entrant]:
        """``doubt`` is the share of the misfit that a linear estimate may have missed."""
        explanations = proposals(view)
        if not self._first_gains:
            self._first_gains = {found.atoms: found.gain for found in explanations}
        squares = view.fit.squares
        # With all of the doubt in their order, the cheapest would lead whatever it explains.
        doubt_in_order = doubt / (20 if self.is_small else 3)
        explanations.sort(key=lambda found: expected(self.case, found, squares, doubt_in_order))
        return [
            Entrant(expected(self.case, found, squares, doubt), found) for found in explanations
        ]

    def _solve(self, explanation: Explanation, start: State, *, afresh: bool = False) -> None:
        """Once from the ``start``, and once ``afresh``, unless it fits by then."""
        atoms = explanation.atoms
        before = self.tried.get(atoms)
        is_done = atoms in (self._tried_afresh if afresh else self.tried)
        if is_done or (before is not None and before.fits):
            return
        if afresh:
            self._tried_afresh.add(atoms)
        found = solved(self.case, explanation, start, afresh=afresh)
        if found is not None and explanation.claim(found) is None:
            found = None
        self.tried[atoms] = min(filter(None, (before, found)), key=score, default=None)

    def _solve_each(self, explanations: Iterable[Explanation], *, afresh: bool) -> None:
        for explanation in explanations:
            self._solve(explanation, self.case.state, afresh=afresh)

    def _best_score(self) -> float:
        return min(map(score, [self.case, *filter(None, self.tried.values())]))

    def _solve_the_likeliest(self, queue: Queue) -> None:
        """A few possible ones. Where the misfit is gross, their hopes are not to be trusted."""
        wanted = 4 if self.is_small else 2
        for hope, explanation in queue.entrants:
            if not wanted or (self.is_gross and self.is_settled):
                return
            may_win = self.is_gross or hope < self._best_score() + 1
            if may_win and explanation.atoms not in self.tried:
                self._solve(explanation, queue.view.state)
                if self.tried[explanation.atoms] is not None:
                    wanted -= 1

    def _may_be_misread(self) -> bool:
        if self.is_settled:  # with little redundancy, a row can stand in for a misread table
            return self.case.freedom <= FEW
        return is_hopeless(self.case)

    @property
    def _is_open(self) -> bool:
        """Whether nothing has settled it, or too little redundancy confirms what has."""
        return self.case.freedom <= FEW or not self.is_settled

    def _search_widely(self, queues: Sequence[Queue]) -> None:
        """For a gross misfit of a small network, which the likeliest explanations have left."""
        first_view = queues[0].view
        is_first_step = not self.case.members
        if is_first_step:
            self._construct_without_each_angle()
            if not self.is_settled and self._finds_a_wrong_name(first_view):
                return
        for view, entrants in queues:
            self._solve_afresh_until_settled((view, entrant) for entrant in entrants[:3])
        if self._is_open:
            self._solve_each(readings(first_view), afresh=True)
            self._solve_each(names_with_worst_residuals(first_view), afresh=True)
        if is_first_step:
            self._try_everything(queues)

    def _search_sparingly(self, view: Estimate) -> None:
        """The same for a large network, where each solution is costly."""
        if not self.case.members and not self._any_fits():
            for explanation in likely_wrong_stations(view):
                self._solve(explanation, self.case.state)
                if self._any_fits():
                    break
        if self._is_open and (not self.cases or is_hopeless(self.cases[0])):
            self._solve_each(readings(view), afresh=False)

    def _any_fits(self) -> bool:
        return any(case.fits for case in filter(None, self.tried.values()))

    def _solve_afresh_until_settled(self, seen: Iterable[tuple[Estimate, Entrant]]) -> None:
        for view, entrant in seen:
            if self.is_settled:
                return
            self._solve(entrant.explanation, view.state, afresh=True)

    def _construct_without_each_angle(self) -> None:
        """A wrong angle turns all that is built on it, further than a linear estimate sees."""
        case = self.case
        observations = self.case.problem.observations
        rows = np.flatnonzero(observations.turned & (case.importance > 0))
        sets = observations.set[rows]
        # The two directions of a set of two are one angle.
        is_second = (sets >= 0) & (np.bincount(sets + 1)[sets + 1] == 2)
        is_second[firsts(sets)] = False
        for row in rows[~is_second][: 2 * MOST_SOLVED].tolist():
            misfit, state = without(case, [row])
            if misfit < 10 * SLIGHT:
                self._solve(of_rows(case.problem, [row], 0.0), state, afresh=True)
            if self.is_settled:
                return

    def _finds_a_wrong_name(self, view: Estimate) -> bool:
        """Tries each slip without whose rows the others agree; True once one makes all fit."""
        for explanation, rows in islice(usual_slips(view), 2 * MOST_SOLVED):
            misfit, state = without(self.case, rows)
            if misfit < 10 * SLIGHT:
                self._solve(explanation, state, afresh=True)
                found = self.tried.get(explanation.atoms)
                if found is not None and found.fits and found.freedom > FEW:
                    return True
        return False

    def _try_everything(self, queues: Sequence[Queue]) -> None:
        """Each change of one unknown, the likeliest by any view first."""
        places = sorted(
            (rank, number)
            for number, queue in enumerate(queues)
            for rank, entrant in enumerate(queue.entrants)
            if entrant.explanation.unknowns == 1
        )
        for rank, number in places:
            if self.is_settled or len(self._tried_afresh) > MOST_SOLVED // 2:
                return
            view, entrants = queues[number]
            self._solve(entrants[rank].explanation, view.state, afresh=True)

    def find_rivals(self, winner: Case) -> list[Case]:
        """Those that explain the data about as well, best first; the winner is among them."""
        if not self.is_small and self._leads_clearly(winner.latest):
            return [winner]
        view = self._view
        if self.is_gross:
            view = estimate_of(self.case, linear=self.case.seen_from(winner))
        self.tried.setdefault(winner.latest.atoms, winner)
        if view is not None:
            self._solve_rivals(winner, self._entrants(view, SLIGHT_DOUBT))
        cases = self.cases
        limit = self._limit(cases[0])
        return [
            case
            for case in cases
            if score(case) < limit and not self._has_simpler(case.latest, score(case))
        ]

    def _leads_clearly(self, explanation: Explanation) -> bool:
        """Whether no other that shares nothing with it came near in the first linear estimates."""
        gains = self._first_gains
        others = [gain for atoms, gain in gains.items() if not atoms & explanation.atoms]
        return max(others, default=0) < CLEAR_LEAD * gains.get(explanation.atoms, 0) - 3 * TIE

    def _solve_rivals(self, winner: Case, entrants: Sequence[Entrant]) -> None:
        limit = self._limit(winner)
        budget = MOST_SOLVED if self.is_small else 3
        # A released point starts from where it is given, not from where the winner puts it.
        start = winner.state if winner.problem is self.case.problem else self.case.state
        for hope, explanation in entrants:
            before = self.tried.get(explanation.atoms)
            # After a gross misfit, one that did not fit may only have had a bad start.
            is_known = before is not None and (before.fits or not self.is_gross)
            may_tie = hope < limit + 2 or self._looked_alike(explanation, winner.latest)
            if not may_tie or is_known or self._has_simpler(explanation, limit):
                continue
            self.tried.pop(explanation.atoms, None)
            self._solve(explanation, start, afresh=self.is_gross and self.is_small)
            budget -= 1
            if not budget:
                return

    def _looked_alike(self, one: Explanation, other: Explanation) -> bool:
        """Whether the first linear estimates gave both the same gain, at the same price.

        From the winner's solution the estimate of such a twin can be far out.
        """
        gains = [self._first_gains.get(explanation.atoms, np.nan) for explanation in (one, other)]
        costs_alike = (one.unknowns, one.surcharge) == (other.unknowns, other.surcharge)
        return costs_alike and abs(gains[0] - gains[1]) < SAME_GAIN * gains[1]

    def _limit(self, winner: Case) -> float:
        """The score below which a case is a rival. It must also do better than saying nothing."""
        return min(score(winner) + TIE, max(score(self.case), score(winner) + TIE / 6))

    def _has_simpler(self, explanation: Explanation, limit: float) -> bool:
        """Whether a part of it does about as well alone."""
        parts = [case for atoms, case in self.tried.items() if case and atoms < explanation.atoms]
        if not parts:
            return False
        return min(map(score, parts)) < min(limit, self._best_score() + TIE / 2)
