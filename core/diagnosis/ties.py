"""The winning account, with each rival that the data cannot rule out."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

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
from .rounds import Round, is_gross

MOVED = 5.0  # sigmas by which a rival must move a point to leave it undecided
LEAST_MOVE = 0.003  # metres
MOST_TOLD = 200  # rows that get a cause and their rivals

Rival = tuple[Claim, np.ndarray]  # and how it would shift the points


def account_of(
    contest: Contest, root: Case, winner: Case, base: np.ndarray
) -> tuple[Case, Account]:
    """The winner may change on the way, if a rival proves better."""
    rivals: dict[int, list[Case]]
    if is_hopeless(winner):  # where nothing fits, anything is as good as anything else
        rivals = {}
    elif len(winner.members) == 1 and root in contest.rounds:
        tied = contest.rounds[root].find_rivals(winner)
        winner = next((case for case in tied[:4] if contest.estimate(case)), winner)
        rivals = {0: [case for case in tied if case is not winner]}
    elif is_small(root.problem) and len(winner.members) <= DEEPEST:
        rivals = {
            number: _in_place_of(root, winner, number) for number in range(len(winner.members))
        }
    else:
        rivals = {}
    estimate = contest.estimate(winner)
    if estimate is None:
        return winner, Account()
    base = np.r_[base, np.ones(len(winner.importance) - len(base))]
    causes = Causes(estimate, base) if estimate.rejected.any() else None
    sigmas = _sigmas(estimate)[: len(root.state.positions)]
    order = sorted(range(len(winner.members)), key=lambda number: -winner.members[number][1])
    unmatched = [
        own
        for number in order[:MOST_TOLD]
        if (own := winner.members[number][0]).frees_rows
        and (number not in rivals or len(own.rows) > 1)
    ]
    linear = _linear_rivals(estimate, base, unmatched, sigmas)
    findings = []
    for place, number in enumerate(order):
        explanation = winner.members[number][0]
        if (claim := explanation.claim(winner)) is None:
            continue
        if causes and explanation.frees_rows and place < MOST_TOLD:
            claim = causes.told(claim, explanation.rows)
        cases = rivals.get(number, []) + (_elsewhere(root, winner) if rivals and not place else [])
        findings.append(_finding(claim, winner, cases, linear.get(explanation, []), sigmas))
    return winner, Account(findings).within(len(root.problem.network.observations))


def _in_place_of(root: Case, winner: Case, number: int) -> list[Case]:
    """The rivals of one member, with the others in place."""
    rest: Case | None = root
    for place, member in enumerate(winner.members):
        if rest and place != number and (rest := changed(rest, member[0])):
            rest = replace(rest, members=(*rest.members, member))
    if rest is None or len(rest.state.positions) != len(winner.state.positions):
        return []
    own = winner.members[number]
    rest = replace(rest, squares=winner.squares + own[1])
    last = replace(winner, members=(*rest.members, own))
    return [case for case in Round(rest, None, ()).find_rivals(last) if case is not last]


def _elsewhere(root: Case, winner: Case) -> list[Case]:
    """The same account at another minimum, where what it frees was all that told the two apart."""
    problem, importance = winner.problem, winner.importance
    if not is_small(problem) or not is_gross(root):
        return []
    starts = constructed(problem, importance, held_positions(problem, importance), winner.state, 4)
    reached = (descend(problem, start, importance) for start in chain(starts, _pushed(winner)))
    flat = problem.earth.flat(winner.state.positions)
    return list(
        islice(
            (
                replace(winner, state=own.state, squares=own.squares)
                for own in reached
                if own.squares < winner.squares + TIE
                and np.abs(problem.earth.flat(own.state.positions) - flat).max() > APART
            ),
            1,
        )
    )


def _pushed(winner: Case) -> Iterator[State]:
    """A freed angle is a hinge, which may close just as well when bent the other way."""
    problem = winner.problem
    freed = np.flatnonzero(problem.observations.turned & (winner.importance == 0))[:1]
    for turn in (0.5, -0.5, 2.0, -2.0) if len(freed) else ():
        bent, importance = copy.copy(problem), winner.importance.copy()
        values = problem.observations.value.copy()
        values[freed] += winner.residuals[freed] + turn
        bent.observations, importance[freed] = replace(problem.observations, value=values), 1.0
        yield descend(bent, winner.state, importance).state


def _sigmas(estimate: Estimate) -> np.ndarray:
    """Of every coordinate; a priori, unless the residuals are larger."""
    numbers = estimate.problem.unknowns.coordinate
    return np.sqrt(estimate.cofactors.at(numbers, numbers).clip(0)) * max(
        estimate.fit.sigma0 or 1, 1
    )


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
    count = len(sigmas)

    def shifts(case: Case) -> np.ndarray:
        estimated = (
            case.problem.unknowns.estimated[:count],
            winner.problem.unknowns.estimated[:count],
        )
        own, other = (c.problem.earth.flat(c.state.positions)[:count] for c in (case, winner))
        return (own - other) * np.logical_or(*estimated)

    moved, gap = _moved(
        np.reshape([*map(shifts, rivals), *(shift for _, shift in rows)], (-1, count, 3)), sigmas
    )
    # One that fits the sigmas badly leaves its points undecided, but is named only for want of
    # others.
    named = [case for case in rivals if case.fits or not winner.fits]
    named = named or list(rivals[: bool(len(moved))])
    named = [case for case in named if case.members != winner.members or len(moved)]
    claims = [own for case in named if (own := case.latest.claim(case))]
    deciding = (
        deciding_measurement([winner, *rivals], moved, sigmas) if len(moved) and rivals else ""
    )
    return Finding(claim, claims + [own for own, _ in rows], moved.tolist(), gap, deciding)


def _linear_rivals(
    estimate: Estimate, base: np.ndarray, explanations: Sequence[Explanation], sigmas: np.ndarray
) -> dict[Explanation, list[Rival]]:
    """Among many blunders, each row's rivals are other rows, and come from linear estimates."""
    problem, normals = estimate.problem, estimate.minimum.normals
    vector = problem.observations.are(*TRIPLES)
    single = [(own, row) for own in explanations for row in own.rows if not vector[row]]
    margin = TIE * max(estimate.fit.sigma0 or 1, 1) ** 2
    found: dict[Explanation, list[Rival]] = {}
    for start in range(0, len(single), 32):
        batch = single[start : start + 32]
        ties = inseparable(estimate, base, np.array([row for _, row in batch]), margin)
        for (own, row), (others, errors) in zip(batch, (np.array(tie)[:, :8] for tie in ties)):
            if not len(others := others.astype(int)):
                continue
            # With the row taken back and a rival corrected, its whole misfit goes into the points.
            pulls = normals.design[others].toarray().T * normals.weights.diagonal()[others] * errors
            steps = estimate.cofactors.times(np.c_[pulls, normals.design[row].toarray().T])
            reach = (normals.design[row] @ steps)[0]
            back = (reach[:-1] - estimate.minimum.residuals[row]) / (
                reach[-1] + problem.sigmas(estimate.state)[row] ** 2
            )
            for other, error, step in zip(
                others.tolist(), errors.tolist(), (np.outer(steps[:, -1], back) - steps[:, :-1]).T
            ):
                shifts = problem.unknowns.shifts(step)[: len(sigmas)]
                found.setdefault(own, []).append((row_claim(problem, {other: error}), shifts))
    return found
