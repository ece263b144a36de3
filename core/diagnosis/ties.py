"""The winning account, with each rival that the data cannot rule out."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from ..network.equations import State
from ..network.kinds import TRIPLES
from ..quality.estimate import Estimate
from ..quality.snooping import inseparable
from ..solver.descent import descend
from ..start.minima import APART, constructed, held_positions, is_small
from .account import Account, Claim, Finding
from .blunders import Causes
from .cases import Case, Explanation, changed
from .contest import DEEPEST, Contest
from .deciding import deciding_measurement
from .entrants.rows import row_claim
from .judge import TIE, is_hopeless
from .singles import Singles, is_gross

MOVED = 5.0  # sigmas by which a rival must move a point to leave it undecided
LEAST_MOVE = 0.003  # metres
MOST_TOLD = 200  # rows that get a cause and their rivals
MOST_RIVAL_ROWS = 8  # of one row
ROWS_AT_ONCE = 32  # which bounds the memory of their columns of the cofactors

Rival = tuple[Claim, np.ndarray]  # and how it would shift the points


def account_of(
    contest: Contest, root: Case, winner: Case, base: np.ndarray
) -> tuple[Case, Account]:
    """Words each explanation of the winner, with its rivals and the points that those would move.

    Also returns the winner, which changes if a rival proves better.
    """
    winner, rivals = _with_rivals(contest, root, winner)
    estimate = contest.estimate(winner)
    if estimate is None:
        return winner, Account()
    base = np.r_[base, np.ones(len(winner.importance) - len(base))]
    causes = Causes(estimate, base) if estimate.rejected.any() else None
    sigmas = _sigmas(estimate)[: len(root.state.positions)]
    order = sorted(range(len(winner.members)), key=lambda number: -winner.members[number][1])
    unmatched = []
    for number in order[:MOST_TOLD]:
        explanation = winner.members[number][0]
        if explanation.frees_rows and (number not in rivals or len(explanation.rows) > 1):
            unmatched.append(explanation)
    linear = _linear_rivals(estimate, base, unmatched, sigmas)
    findings = []
    for place, number in enumerate(order):
        explanation = winner.members[number][0]
        if (claim := explanation.claim(winner)) is None:
            continue
        if causes and explanation.frees_rows and place < MOST_TOLD:
            claim = causes.told(claim, explanation.rows)
        cases = rivals.get(number, [])
        if rivals and place == 0:
            cases = cases + _elsewhere(root, winner)
        findings.append(_finding(claim, winner, cases, linear.get(explanation, []), sigmas))
    return winner, Account(findings).within(len(root.problem.network.observations))


def _with_rivals(contest: Contest, root: Case, winner: Case) -> tuple[Case, dict[int, list[Case]]]:
    """The winner, and the solved rivals of each of its members, where those can be afforded."""
    if is_hopeless(winner):  # where nothing fits, anything is as good as anything else
        return winner, {}
    if len(winner.members) == 1 and root in contest.singles:
        tied = contest.singles[root].find_rivals(winner)
        winner = next(filter(contest.estimate, tied[:4]), winner)
        return winner, {0: [case for case in tied if case is not winner]}
    if is_small(root.problem) and len(winner.members) <= DEEPEST:
        numbers = range(len(winner.members))
        return winner, {number: _in_place_of(root, winner, number) for number in numbers}
    return winner, {}


def _in_place_of(root: Case, winner: Case, number: int) -> list[Case]:
    """The rivals of one member, with the others in place."""
    rest: Case | None = root
    for place, member in enumerate(winner.members):
        if rest and place != number and (rest := changed(rest, member[0])):
            rest = replace(rest, members=(*rest.members, member))
    if rest is None or len(rest.state.positions) != len(winner.state.positions):
        return []
    explanation, gain = winner.members[number]
    rest = replace(rest, squares=winner.squares + gain)
    last = replace(winner, members=(*rest.members, (explanation, gain)))
    return [case for case in Singles(rest, None, ()).find_rivals(last) if case is not last]


def _elsewhere(root: Case, winner: Case) -> list[Case]:
    """The same account at another minimum, where what it frees was all that told the two apart."""
    problem = winner.problem
    importance = winner.importance
    if not is_small(problem) or not is_gross(root):
        return []
    starts = constructed(problem, importance, held_positions(problem, importance), winner.state, 4)
    flat = problem.earth.flat(winner.state.positions)
    for start in chain(starts, _pushed(winner)):
        state, squares = descend(problem, start, importance)
        is_elsewhere = np.abs(problem.earth.flat(state.positions) - flat).max() > APART
        if is_elsewhere and squares < winner.squares + TIE:
            return [replace(winner, state=state, squares=squares)]
    return []


def _pushed(winner: Case) -> Iterator[State]:
    """A freed angle is a hinge, which may close just as well when bent the other way."""
    problem = winner.problem
    freed = np.flatnonzero(problem.observations.turned & (winner.importance == 0))[:1]
    if not len(freed):
        return
    for turn in (0.5, -0.5, 2.0, -2.0):  # radians
        values = problem.observations.value.copy()
        values[freed] += winner.residuals[freed] + turn
        bent = copy.copy(problem)
        bent.observations = replace(problem.observations, value=values)
        importance = winner.importance.copy()
        importance[freed] = 1.0
        yield descend(bent, winner.state, importance).state


def _sigmas(estimate: Estimate) -> np.ndarray:
    """Of every coordinate; a priori, unless the residuals are larger."""
    numbers = estimate.problem.unknowns.coordinate
    scale = max(estimate.fit.sigma0 or 1, 1)
    return scale * np.sqrt(estimate.cofactors.at(numbers, numbers).clip(0))


def _moved(shifts: np.ndarray, sigmas: np.ndarray) -> tuple[np.ndarray, float]:
    """The points on which explanations disagree, worst first, and their widest gap in metres.

    ``shifts`` are those of each rival against the winner. The gap is between any two
    explanations, since the user may try any.
    """
    far = (np.abs(shifts) > np.maximum(MOVED * sigmas, LEAST_MOVE)).any(axis=2)
    sizes = (np.linalg.norm(shifts, axis=2) * far).max(axis=0, initial=0.0)
    moved = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    gap = sizes.max()
    for shift in shifts[:, moved]:
        gap = np.linalg.norm(shifts[:, moved] - shift, axis=2).max(initial=gap)
    return moved, float(gap)


def _finding(
    claim: Claim, winner: Case, rivals: Sequence[Case], rows: Sequence[Rival], sigmas: np.ndarray
) -> Finding:
    """A claim with its rivals: the solved ``rivals``, and the ``rows`` of linear estimates."""
    count = len(sigmas)
    shifts = [_shifts_between(winner, case, count) for case in rivals]
    shifts += [shift for _, shift in rows]
    moved, gap = _moved(np.reshape(shifts, (-1, count, 3)), sigmas)
    # One that fits the sigmas badly leaves its points undecided, but is named only for want of
    # others.
    named = [case for case in rivals if case.fits or not winner.fits]
    deciding = ""
    if not len(moved):
        named = [case for case in named if case.members != winner.members]
        # A single row would not explain why a whole sight fits another point.
        if claim.slip == "target" and len(claim.errors) > 1:
            rows = []
    elif rivals:
        named = named or [rivals[0]]
        deciding = deciding_measurement([winner, *rivals], moved, sigmas)
    claims = list(filter(None, (case.latest.claim(case) for case in named)))
    claims += [of_row for of_row, _ in rows]
    return Finding(claim, claims, moved.tolist(), gap, deciding)


def _shifts_between(winner: Case, rival: Case, count: int) -> np.ndarray:
    """How far the rival moves the first ``count`` points, along the axes that either estimates."""
    before, after = (
        case.problem.earth.flat(case.state.positions)[:count] for case in (winner, rival)
    )
    estimated = winner.problem.unknowns.estimated[:count] | rival.problem.unknowns.estimated[:count]
    return (after - before) * estimated


def _linear_rivals(
    estimate: Estimate, base: np.ndarray, explanations: Sequence[Explanation], sigmas: np.ndarray
) -> dict[Explanation, list[Rival]]:
    """Among many blunders, each row's rivals are other rows, and come from linear estimates."""
    problem = estimate.problem
    is_vector = problem.observations.are(*TRIPLES)
    freed = [(member, row) for member in explanations for row in member.rows if not is_vector[row]]
    margin = TIE * max(estimate.fit.sigma0 or 1, 1) ** 2
    found: dict[Explanation, list[Rival]] = {}
    for start in range(0, len(freed), ROWS_AT_ONCE):
        batch = freed[start : start + ROWS_AT_ONCE]
        ties = inseparable(estimate, base, np.array([row for _, row in batch]), margin)
        for (explanation, row), (others, errors) in zip(batch, ties):
            others = others[:MOST_RIVAL_ROWS]
            errors = errors[:MOST_RIVAL_ROWS]
            if not len(others):
                continue
            steps = _steps_if_blamed(estimate, row, others, errors)
            for other, error, step in zip(others.tolist(), errors.tolist(), steps):
                shifts = problem.unknowns.shifts(step)[: len(sigmas)]
                rival = row_claim(problem, {other: error}), shifts
                found.setdefault(explanation, []).append(rival)
    return found


def _steps_if_blamed(
    estimate: Estimate, row: int, others: np.ndarray, errors: np.ndarray
) -> np.ndarray:
    """For each of the ``others``, how the unknowns change if it has the error, and not ``row``.

    That one is corrected, and ``row`` is taken back in, so its whole misfit goes into the points.
    """
    normals = estimate.minimum.normals
    pulls = normals.design[others].toarray().T * normals.weights.diagonal()[others] * errors
    steps = estimate.cofactors.times(np.c_[pulls, normals.design[row].toarray().T])
    of_corrections = steps[:, :-1]
    of_row = steps[:, -1]
    changes_of_row = (normals.design[row] @ steps)[0]
    variance = changes_of_row[-1] + estimate.problem.sigmas(estimate.state)[row] ** 2
    pulls_of_row = (changes_of_row[:-1] - estimate.minimum.residuals[row]) / variance
    return (np.outer(of_row, pulls_of_row) - of_corrections).T
