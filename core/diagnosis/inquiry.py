"""From a problem to its least minimum and, if that fails the tests, to an account of why."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ..axes import EAST, UP
from ..language import listing, tr
from ..network.equations import State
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
from .cases import Case, estimate_of
from .contest import Contest
from .judge import is_hopeless, score
from .ties import account_of


@dataclass(frozen=True)
class Inquiry:
    """``shown`` is the estimate that the results give, and ``clean`` the one without the misfit."""

    shown: Estimate
    clean: Estimate
    base: np.ndarray  # each row's importance, from the variance components
    account: Account = field(default_factory=Account)


def inquire(problem: Problem, start: State) -> Inquiry:
    base = np.ones(len(problem.rows))
    with np.errstate(over="ignore", invalid="ignore"):  # a wrong explanation may run away
        inquiry = _inquire(problem, start, base)
    clean = inquiry.clean if inquiry.clean.problem is problem else inquiry.shown
    if not problem.settings.reweight_groups or clean.problem is not problem:
        return inquiry
    for _ in range(5):
        before, base = reweight_groups(clean, base)
        clean = snoop(before, base)
        if (clean.rejected == before.rejected).all():
            break
    return (
        _inquire(problem, clean.state, base)
        if clean.rejected.any()
        else Inquiry(clean, clean, base)
    )


def _plain(problem: Problem, state: State, base: np.ndarray) -> Estimate | NoConvergenceError:
    try:
        return Estimate.of(problem, state, base)
    except NoConvergenceError as error:
        return error.with_traceback(None)


def _inquire(problem: Problem, start: State, base: np.ndarray) -> Inquiry:
    robust, gross = screen(problem, start)
    first = None if gross.any() else _plain(problem, robust, base)
    if isinstance(first, Estimate) and first.passes:
        _note_rough_positions(problem, first.state)
        return Inquiry(first, first, base)
    reached, other = _least_minimum(problem, start, robust, base, first)
    if other is not None:
        anchor(problem.network, problem.earth, reached.state.positions)
        problem = Problem(
            problem.network,
            problem.rows,
            problem.earth,
            problem.parameters,
            reached.state,
            problem.progress,
        )
        start, (robust, gross) = other, screen(problem, other)
    postponed = first is None and not is_small(problem) and other is None  # it may never be wanted
    plain = (
        first
        if other is None and isinstance(first, Estimate)
        else None
        if postponed
        else _plain(problem, reached.state, base)
    )
    view = plain if isinstance(plain, Estimate) else None
    if view and view.passes:
        _note_rough_positions(problem, view.state)
        return Inquiry(view, view, base)

    root = Case(problem, base, *((view.state, view.fit.squares) if view else reached))
    contest = Contest(base)
    accounts = [
        own for own in contest.best_on(root, view, [robust, start], gross) if contest.estimate(own)
    ]
    if accounts and is_hopeless(accounts[0]):  # nothing removes the misfit, so no cause is named
        accounts = [own for own in accounts if all(member.frees_rows for member, _ in own.members)]
    if not accounts or (view and not view.suspects.any() and score(root) <= score(accounts[0])):
        plain = plain or _plain(problem, reached.state, base)
        if not isinstance(plain, Estimate):
            raise plain
        return Inquiry(plain, plain, base)
    winner, account = account_of(contest, root, accounts[0], base)
    clean = contest.estimate(winner)
    if clean is None:
        raise NoConvergenceError(tr("The adjustment does not converge."))
    if winner.fits and len(winner.state.positions) == len(root.state.positions):
        _note_rough_positions(problem, winner.state, account)
    return Inquiry(_shown(root, view, winner, clean, account), clean, base, account)


def _least_minimum(
    problem: Problem,
    start: State,
    robust: State,
    base: np.ndarray,
    first: Estimate | NoConvergenceError | None,
) -> tuple[Reached, State | None]:
    """And the start that led to it, if that is another than the first."""
    small = is_small(problem)
    if isinstance(first, Estimate):
        best = Reached(first.state, first.fit.squares)
    elif small:
        best = descend(problem, robust, base)
    else:
        minimum = linear_minimum(problem, robust, base)
        best = Reached(
            robust, float(minimum.residuals @ (minimum.normals.weights @ minimum.residuals))
        )
    found = best.state if first is None and fits(problem, best.squares, base) else None
    rough = np.isfinite(problem.network.points.given) & np.isnan(held_positions(problem, base))
    afresh = bool((rough & problem.unknowns.estimated).any())
    for state in other_starts(problem, base, robust, afresh=afresh) if found is None else ():
        if (own := descend(problem, state, base)).squares < 0.99 * best.squares - 0.1:
            best, found = own, state
        if found is not None and fits(problem, best.squares, base):
            return best, found
    if small and is_hopeless(Case(problem, base, *best)):
        sights = problem.observations
        attempts = 16 if sights.angular.mean() < 0.2 else 3  # distances alone fold most easily
        if (own := shaken(problem, base, best, attempts)).squares < 0.9 * best.squares:
            return own, own.state if fits(problem, own.squares, base) else found or start
    return best, found


def _shown(
    root: Case, plain: Estimate | None, winner: Case, clean: Estimate, account: Account
) -> Estimate:
    """The network as it was given, without the rows that are to be rejected."""
    problem, flag_only = root.problem, root.problem.settings.blunders == Blunders.FLAG
    importance = root.importance if flag_only else winner.importance[: len(root.importance)]
    if winner.problem is problem:
        if not flag_only:
            return clean
        plain = plain or estimate_of(replace(root, state=clean.state))
        if plain is None:
            return clean
        # Blunders can bend the network so far that the tests no longer point at them.
        worst = np.argmax(np.nan_to_num(plain.checks.statistics(plain.fit)))
        return (
            clean
            if problem.strain(clean.state, plain.state) > GROSS and not clean.rejected[worst]
            else plain
        )
    if plain is None or (importance != root.importance).any():
        plain = estimate_of(replace(root, importance=importance))
    if plain is not None:
        return plain
    claims = [finding.claim for finding in account.findings]
    if any(claim.cause not in ("control", "row") for claim in claims):
        lines = [f"{claim.sentence} {claim.advice}".strip() for claim in claims]
        raise NoConvergenceError(" ".join([tr("The network cannot be adjusted as it is."), *lines]))
    problem.network.messages.warn(
        tr(
            "The network cannot be adjusted as it is, so the results are those with {points} "
            "released.",
            points=listing(
                problem.network.points.ids[[p for claim in claims for p in claim.points]]
            ),
        )
    )
    return clean


def _note_rough_positions(problem: Problem, state: State, account: Account | None = None) -> None:
    """Of those that lie a good part of a sight from where the observations put them."""
    points, earth = problem.network.points, problem.earth
    rough = (
        problem.unknowns.estimated[:, EAST]
        & np.isfinite(points.given[:, :UP]).all(axis=1)
        & ~np.isfinite(points.sigma[:, EAST])
    )
    if not rough.any() or (account and account.undecided):
        return
    flat, observations = earth.flat(state.positions)[:, :UP], problem.observations
    usual = np.median(np.hypot(*(flat[observations.target] - flat[observations.station]).T))
    far = rough & (np.hypot(*(flat - earth.flat(earth.anchors)[:, :UP]).T) > max(0.1 * usual, 5.0))
    if far.any():
        problem.network.messages.note(
            tr(
                "The rough positions of {points} are far from where the observations put them, and "
                "play no part in the result.",
                points=listing(points.ids[far]),
            )
        )
