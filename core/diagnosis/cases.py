"""Explanations as changes to a problem, and the problem solved with them."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..errors import CancelledError, Messages, NetAdjustError
from ..network.earth_choice import choose_earth
from ..network.equations import (
    FIRST_PARAMETER,
    Parameter,
    State,
    chosen_parameters,
    oriented,
    predict,
)
from ..network.network import Network
from ..quality.estimate import Estimate
from ..solver.descent import descend
from ..solver.iteration import linear_minimum
from ..solver.problem import Problem, UndeterminedError
from ..start.minima import constructed, fits, held_positions
from ..start.plan import Chance
from ..start.start import anchor, first_construction, state_at
from .account import Claim

NUDGE = 0.5  # metres
STANDS_OUT = 3.0  # sigmas
UNSEEN = 1e-9  # the share of an error that shows, below which it is rounding

Atoms = frozenset[tuple[object, ...]]


@dataclass(frozen=True, eq=False)
class Explanation:
    """A small change: ``rows`` of the problem freed, ``parameters`` added, or the network changed.

    ``atoms`` name what it frees, whatever the order of the rows. ``claim`` words it once it is
    solved, or gives None if its size is impossible.
    """

    atoms: Atoms
    claim: Callable[[Case], Claim | None]
    gain: float = 0.0  # the linear estimate of the weighted squares that it removes
    unknowns: int = 1
    surcharge: float = 0.0  # on its price
    rows: tuple[int, ...] = ()
    parameters: tuple[Parameter, ...] = ()
    change: Callable[[Network], Network] | None = None
    afresh: bool = False  # the present positions are no start for it

    @property
    def frees_rows(self) -> bool:
        """Whether that is all that it does."""
        return not self.parameters and self.change is None


@dataclass(frozen=True, eq=False)
class Case:
    """A problem at its minimum. Each of the ``members`` is an explanation, with what it removed."""

    problem: Problem
    importance: np.ndarray
    state: State
    squares: float
    members: tuple[tuple[Explanation, float], ...] = ()

    @property
    def latest(self) -> Explanation:
        """The member that was added last."""
        return self.members[-1][0]

    @property
    def freedom(self) -> int:
        """Its degrees of freedom."""
        return self.problem.freedom(self.importance)

    @property
    def fits(self) -> bool:
        """Whether what is left of the misfit agrees with the sigmas."""
        return fits(self.problem, self.squares, self.importance)

    @cached_property
    def residuals(self) -> np.ndarray:
        """Computed minus observed, in metres and radians; of the freed rows too."""
        return self.problem.linearise(self.state)[0]

    def parameter(self, name: str) -> float:
        """The value of one of its problem's parameters."""
        names = [parameter.name for parameter in self.problem.parameters]
        return float(self.state.parameters[names.index(name)])

    def errors_from(self, parameters: Sequence[Parameter]) -> dict[int, float]:
        """How much too large these parameters make each observation, where that stands out."""
        problem = self.problem
        is_theirs = np.array([parameter in parameters for parameter in problem.parameters])
        as_booked = replace(self.state, parameters=np.where(is_theirs, 0.0, self.state.parameters))
        # On a short sight the effect is far from linear.
        errors = problem.misfits(self.state) - problem.misfits(as_booked)
        rows = np.flatnonzero(np.abs(errors) > STANDS_OUT * problem.sigmas(self.state))
        return dict(zip(problem.rows[rows].tolist(), errors[rows].tolist()))

    def seen_from(self, other: Case) -> State:
        """This problem's state at another's solution.

        Control that has moved there goes back towards its place, but so little that all is linear.
        """
        problem = self.problem
        here = self.state.positions
        if other.problem is problem:
            return other.state
        positions = other.state.positions[: len(here)]
        back = problem.earth.shifts(positions, here) * problem.network.points.fixed
        positions = problem.earth.moved(positions, back * NUDGE / max(np.abs(back).max(), NUDGE))
        state = replace(self.state, positions=positions)
        state = oriented(problem.observations, problem.earth, state)
        return replace(state, orientations=np.nan_to_num(state.orientations))


def changed(case: Case, explanation: Explanation) -> Case | None:
    """The problem with the change, not yet solved; None where it cannot be set up."""
    problem = case.problem
    state = case.state
    importance = case.importance.copy()
    importance[list(explanation.rows)] = 0.0
    if explanation.frees_rows:
        return replace(case, importance=importance)
    old = problem.network
    earth = copy.copy(problem.earth)
    network = replace(old, messages=Messages())
    network = explanation.change(network) if explanation.change else network
    parameters = [*problem.parameters, *explanation.parameters]
    rows = np.r_[problem.rows, len(old.observations) : len(network.observations)]
    try:
        if explanation.afresh:
            earth = choose_earth(network)
            positions = first_construction(network, earth, problem.progress).positions(Chance(0))
            anchor(network, earth, positions)
            freed = [parameter for member, _ in case.members for parameter in member.parameters]
            parameters = [*chosen_parameters(network, earth), *freed]
            state = state_at(positions, network, network.observations.take(rows), earth, parameters)
        else:
            values = np.r_[state.parameters, [0.0] * (len(parameters) - len(state.parameters))]
            state = State(state.positions, np.zeros(network.set_count), values)
            state = oriented(network.observations.take(rows), earth, state)
        problem = Problem(network, rows, earth, parameters, state, problem.progress)
    except CancelledError:
        raise
    except (NetAdjustError, UndeterminedError):
        return None
    importance = np.r_[importance, np.ones(len(rows) - len(importance))]
    return Case(problem, importance, state, case.squares, case.members)


def solved(case: Case, explanation: Explanation, start: State, *, afresh: bool) -> Case | None:
    """The case with one more explanation, at its minimum; None if that cannot be solved.

    It is sought from ``start``; and from other starts, if that does not fit and ``afresh`` allows.
    """
    trial = changed(replace(case, state=start), explanation)
    if trial is None or trial.freedom < 0:
        return None
    problem = trial.problem
    importance = trial.importance
    best = descend(problem, trial.state, importance)
    if afresh and not fits(problem, best.squares, importance):
        held = held_positions(problem, importance)
        for state in constructed(problem, importance, held, best.state, 4):
            best = min(best, descend(problem, state, importance), key=lambda found: found.squares)
            if fits(problem, best.squares, importance):
                break
    members = (*case.members, (explanation, max(case.squares - best.squares, 0.0)))
    return Case(problem, importance, best.state, best.squares, members)


def without(case: Case, rows: Sequence[int]) -> tuple[float, State]:
    """The points as constructed without these rows, and the worst relative misfit that is left."""
    problem = case.problem
    importance = case.importance.copy()
    importance[list(rows)] = 0.0
    held = held_positions(problem, importance)
    state = next(constructed(problem, importance, held, case.state, 0))
    return worst_misfit(problem, state, importance), state


def worst_misfit(problem: Problem, state: State, importance: np.ndarray) -> float:
    """The largest relative misfit among the rows that take part."""
    return float(problem.relative_misfits(state)[importance > 0].max(initial=0.0))


def estimate_of(case: Case, *, linear: State | None = None) -> Estimate | None:
    """A case's statistics; None if it has no proper minimum. ``linear`` is a state to stay at."""
    try:
        if linear is None:
            return Estimate.of(case.problem, case.state, case.importance)
        minimum = linear_minimum(case.problem, linear, case.importance)
        return Estimate.at(case.problem, minimum, case.importance)
    except CancelledError:
        raise
    except (NetAdjustError, UndeterminedError):
        return None


class Patterns:
    """Linear estimates for errors that follow the given columns.

    With columns C, weights P and residuals v, the ``pulls`` are CᵀPv and ``seen`` is CᵀPQᵥᵥPC.
    Freeing them removes pullsᵀ·seen⁻¹·pulls of the weighted squares (Baarda's test, for several).
    """

    def __init__(self, view: Estimate, columns: np.ndarray) -> None:
        self.pulls = columns.T @ view.checks.weighted
        self.seen = columns.T @ view.unexplained(columns)
        self._whole = np.einsum("ij,ij->j", columns, view.minimum.normals.weights @ columns)

    def gain(self, *which: int) -> float | None:
        """What these together remove; None if the coordinates can imitate any mixture of them."""
        chosen = list(which)
        scale = np.sqrt(np.maximum(self._whole[chosen], 1e-300))
        strengths, axes = np.linalg.eigh(self.seen[np.ix_(chosen, chosen)] / np.outer(scale, scale))
        if not strengths[0] > UNSEEN:
            return None
        return float(((axes.T @ (self.pulls[chosen] / scale)) ** 2 / strengths).sum())


def parameter_columns(view: Estimate, parameters: Sequence[Parameter]) -> np.ndarray:
    """A column for each new parameter: what the observations gain from one unit of it."""
    problem = view.problem
    state = replace(view.state, parameters=np.zeros(len(parameters)))
    _, derivatives = predict(problem.observations, problem.earth, state, parameters)
    return derivatives[:, FIRST_PARAMETER:]


def unit_columns(size: int, groups: Sequence[Sequence[int] | np.ndarray]) -> np.ndarray:
    """A column for each group of rows, with ones in them."""
    columns = np.zeros((size, len(groups)))
    for number, rows in enumerate(groups):
        columns[rows, number] = 1.0
    return columns


def row_gains(view: Estimate) -> np.ndarray:
    """Baarda's w², also of rows that are all but unchecked; -1 where there is none."""
    checks = view.checks
    is_seen = (checks.visibility > UNSEEN * checks.weights) & (checks.weights > 0)
    gains = np.full(len(is_seen), -1.0)
    gains[is_seen] = checks.weighted[is_seen] ** 2 / checks.visibility[is_seen].clip(1e-300)
    return gains


def worst_of(labels: np.ndarray, view: Estimate, most: int) -> list[int]:
    """The labels whose rows have the largest sums of w². A label of -1 is none."""
    has_label = labels >= 0
    sums = np.bincount(labels[has_label], row_gains(view)[has_label].clip(0))
    return [label for label in np.argsort(-sums, kind="stable")[:most].tolist() if sums[label] > 0]
