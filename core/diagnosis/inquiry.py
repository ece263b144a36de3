"""From a problem to its least minimum and, if that fails the tests, to an account of why."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..axes import EAST, UP
from ..language import listing, tr
from ..network.equations import State
from ..network.network import Network
from ..quality.estimate import Estimate
from ..quality.reweighting import reweight_groups
from ..quality.snooping import snoop
from ..settings import Blunders
from ..solver.descent import Reached, descend
from ..solver.iteration import NoConvergenceError, linear_minimum
from ..solver.problem import Problem
from ..solver.screening import GROSS, screen
from ..start.minima import fits, held_positions, is_small, other_starts, shaken
from ..start.start import anchor
from .account import Account
from .cases import Case, estimate_of, solved
from .contest import Contest
from .entrants.names import adds_a_point
from .judge import is_hopeless, score
from .ties import account_of

MOST_REWEIGHTINGS = 5  # each may change which rows are rejected, and so ask for another
FAR_SHARE = 0.1  # of the usual sight, by which a rough position must be off to be told of
FAR_AT_LEAST = 5.0  # metres


@dataclass(frozen=True)
class Inquiry:
    """``shown`` is the estimate that the results give, and ``clean`` the one without the misfit."""

    shown: Estimate
    clean: Estimate
    base: np.ndarray  # each row's importance, from the variance components
    account: Account = field(default_factory=Account)


class _Least(NamedTuple):
    """The least minimum that was found, and its start if that is another than the first."""

    reached: Reached
    other_start: State | None


def inquire(problem: Problem, start: State) -> Inquiry:
    """Solves the problem, explains a misfit, and reweights the groups if the settings ask so."""
    base = np.ones(len(problem.rows))
    with np.errstate(over="ignore", invalid="ignore"):  # a wrong explanation may run away
        inquiry = _inquire(problem, start, base)
    clean = inquiry.clean if inquiry.clean.problem is problem else inquiry.shown
    if not problem.settings.reweight_groups or clean.problem is not problem:
        return inquiry
    for _ in range(MOST_REWEIGHTINGS):
        before, base = reweight_groups(clean, base)
        clean = snoop(before, base)
        if (clean.rejected == before.rejected).all():
            break
    if clean.rejected.any():
        return _inquire(problem, clean.state, base)
    return Inquiry(clean, clean, base)


def _plain(problem: Problem, state: State, base: np.ndarray) -> Estimate | NoConvergenceError:
    """The adjustment with nothing explained. A failure is returned, since it may yet be mended."""
    try:
        return Estimate.of(problem, state, base)
    except NoConvergenceError as error:
        return error.with_traceback(None)


def _inquire(problem: Problem, start: State, base: np.ndarray) -> Inquiry:
    """Tries the plain adjustment, then other starts, and then explanations."""
    robust, gross_rows = screen(problem, start)
    plain = None if gross_rows.any() else _plain(problem, robust, base)
    if isinstance(plain, Estimate) and plain.passes:
        return _passed(plain, base)

    reached, other_start = _least_minimum(problem, start, robust, base, plain)
    if other_start is not None:
        problem = _set_up_at(problem, reached.state)
        start = other_start
        robust, gross_rows = screen(problem, start)
    # In a large network with gross rows, the plain adjustment is costly and may never be wanted.
    is_postponed = plain is None and other_start is None and not is_small(problem)
    is_current = isinstance(plain, Estimate) and other_start is None
    if not is_postponed and not is_current:
        plain = _plain(problem, reached.state, base)
    view = plain if isinstance(plain, Estimate) else None
    if view and view.passes:
        return _passed(view, base)

    if view:
        root = Case(problem, base, view.state, view.fit.squares)
    else:
        root = Case(problem, base, reached.state, reached.squares)
    if explained := _explained(root, view, [robust, start], gross_rows):
        return explained
    plain = plain or _plain(problem, reached.state, base)
    if not isinstance(plain, Estimate):
        raise plain
    return Inquiry(plain, plain, base)


def _passed(estimate: Estimate, base: np.ndarray) -> Inquiry:
    _note_rough_positions(estimate.problem, estimate.state)
    return Inquiry(estimate, estimate, base)


def _set_up_at(problem: Problem, state: State) -> Problem:
    """The same problem, with its datum and its earth model taken from another state."""
    network = problem.network
    earth = problem.earth
    anchor(network, earth, state.positions)
    return Problem(network, problem.rows, earth, problem.parameters, state, problem.progress)


def _explained(
    root: Case, view: Estimate | None, states: Sequence[State], gross_rows: np.ndarray
) -> Inquiry | None:
    """The outcome of the contest of explanations; None where it is best to name none."""
    base = root.importance
    contest = Contest(base)
    cases = list(filter(contest.estimate, contest.best_on(root, view, states, gross_rows)))
    if cases and is_hopeless(cases[0]):  # nothing removes the misfit, so no cause is named
        cases = [case for case in cases if all(member.frees_rows for member, _ in case.members)]
    if not cases:
        return None
    if view and not view.suspects.any() and score(root) <= score(cases[0]):
        return None
    winner, account = account_of(contest, root, cases[0], base)
    clean = contest.estimate(winner)
    if clean is None:
        raise NoConvergenceError(tr("The adjustment does not converge."))
    if winner.fits and len(winner.state.positions) == len(root.state.positions):
        _note_rough_positions(root.problem, winner.state, account)
    shown = _shown(root, view, winner, clean, account)
    # A changed network is no longer a trial now, so what is said of it must reach the user.
    shown.problem.network.messages = root.problem.network.messages
    return Inquiry(shown, clean, base, account)


def _least_minimum(
    problem: Problem,
    start: State,
    robust: State,
    base: np.ndarray,
    plain: Estimate | NoConvergenceError | None,
) -> _Least:
    """Searches from other starts, since a misfit may only be that of a false minimum.

    ``plain`` is the adjustment from ``robust``, if that was tried.
    """
    best = _first_minimum(problem, robust, base, plain)
    best_start = None
    if plain is None and fits(problem, best.squares, base):  # only the start looked gross
        return _Least(best, best.state)
    is_rough = np.isfinite(problem.network.points.given) & np.isnan(held_positions(problem, base))
    afresh = bool((is_rough & problem.unknowns.estimated).any())
    for state in other_starts(problem, base, robust, afresh=afresh):
        reached = descend(problem, state, base)
        if reached.squares < 0.99 * best.squares - 0.1:  # more than the same minimum again
            best = reached
            best_start = state
        if best_start is not None and fits(problem, best.squares, base):
            return _Least(best, best_start)
    if is_small(problem) and is_hopeless(Case(problem, base, *best)):
        is_trilateration = problem.observations.angular.mean() < 0.2  # which folds most easily
        reached = shaken(problem, base, best, attempts=16 if is_trilateration else 3)
        if reached.squares < 0.9 * best.squares:
            if fits(problem, reached.squares, base):
                return _Least(reached, reached.state)
            return _Least(reached, best_start or start)
    return _Least(best, best_start)


def _first_minimum(
    problem: Problem, robust: State, base: np.ndarray, plain: Estimate | NoConvergenceError | None
) -> Reached:
    """The minimum nearest the robust state; for a large network, a linear estimate of it."""
    if isinstance(plain, Estimate):
        return Reached(plain.state, plain.fit.squares)
    if is_small(problem):
        return descend(problem, robust, base)
    minimum = linear_minimum(problem, robust, base)
    return Reached(robust, minimum.squares)


def _shown(
    root: Case, plain: Estimate | None, winner: Case, clean: Estimate, account: Account
) -> Estimate:
    """The network with its faults in it, but for the rows that are to be rejected.

    ``plain`` is the estimate of the ``root``, if that has one, and ``clean`` that of the winner.
    A name for two places is split, since any solution with it is bent out of shape.
    """
    causes = {finding.claim.cause for finding in account.findings}
    if "two places" in causes and (split := _with_names_split(root, winner)):
        root = split
        plain = clean if len(winner.members) == 1 else None
    are_rejected = root.problem.settings.blunders != Blunders.FLAG
    if winner.problem is root.problem:  # the winner only frees rows
        return clean if are_rejected else _with_blunders_left_in(root, plain, clean)
    importance = winner.importance[: len(root.importance)] if are_rejected else root.importance
    if plain is None or (importance != root.importance).any():
        plain = estimate_of(replace(root, importance=importance))
    if plain is None and "control" not in causes:
        plain = _without_the_blamed(root, winner)
    if plain is not None:
        return plain
    _admit_only_changed_points(root.problem.network, account)
    return clean


def _with_names_split(root: Case, winner: Case) -> Case | None:
    """The root with the winner's further points, and no other change; None if that fails."""
    members = [member for member, _ in winner.members]
    if all(member.frees_rows or adds_a_point(member) for member in members):
        return replace(winner, importance=root.importance)
    case: Case | None = root
    for member in filter(adds_a_point, members):
        case = case and solved(case, member, case.state, afresh=False)
    return case


def _without_the_blamed(root: Case, winner: Case) -> Estimate | None:
    """The network without the rows that the winner frees; None if that has no solution either."""
    importance = winner.importance[: len(root.importance)]
    if (importance == root.importance).all():
        return None
    return estimate_of(replace(root, importance=importance, state=root.seen_from(winner)))


def _with_blunders_left_in(root: Case, plain: Estimate | None, clean: Estimate) -> Estimate:
    """The plain estimate; or the clean one, where there is no other that points at the blunders."""
    plain = plain or estimate_of(replace(root, state=clean.state))
    if plain is None:
        return clean
    # Blunders can bend the network so far that the tests no longer point at them.
    worst = np.argmax(np.nan_to_num(plain.checks.statistics(plain.fit)))
    if root.problem.strain(clean.state, plain.state) > GROSS and not clean.rejected[worst]:
        return clean
    return plain


def _admit_only_changed_points(network: Network, account: Account) -> None:
    """For a network that can be adjusted only with its explanations.

    Control may be released, which is warned of, and a name split. Anything else is refused.
    """
    claims = [finding.claim for finding in account.findings]
    if any(claim.cause not in ("control", "two places", "row") for claim in claims):
        refusal = tr("The network cannot be adjusted as it is.")
        raise NoConvergenceError(f"{refusal} {account.in_words}")
    if of_control := [claim for claim in claims if claim.cause == "control"]:
        released = [point for claim in of_control for point in claim.points]
        network.messages.warn(
            tr(
                "The network cannot be adjusted as it is, so the results are those with {points} "
                "released.",
                points=listing(network.points.ids[released]),
            )
        )


def _note_rough_positions(problem: Problem, state: State, account: Account | None = None) -> None:
    """Tells of rough positions that are a good part of a sight from their adjusted ones."""
    points = problem.network.points
    earth = problem.earth
    rough = (
        problem.unknowns.estimated[:, EAST]
        & np.isfinite(points.given[:, :UP]).all(axis=1)
        & ~np.isfinite(points.sigma[:, EAST])
    )
    if not rough.any() or (account and account.undecided):
        return
    flat = earth.flat(state.positions)[:, :UP]
    observations = problem.observations
    usual = np.median(np.hypot(*(flat[observations.target] - flat[observations.station]).T))
    shifts = np.hypot(*(flat - earth.flat(earth.anchors)[:, :UP]).T)
    far = rough & (shifts > max(FAR_SHARE * usual, FAR_AT_LEAST))
    if far.any():
        problem.network.messages.note(
            tr(
                "The rough positions of {points} are far from where the observations put them, and "
                "play no part in the result.",
                points=listing(points.ids[far]),
            )
        )
