"""Gauss-Newton iteration, with damped steps."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..errors import NetAdjustError
from ..language import listing, tr
from ..network.equations import State
from .cholesky import Cholesky
from .datum import Transformation
from .problem import Problem

MOST_ITERATIONS = 60
CONVERGED = 1e-6  # metres
# In a long thin network rounding alone moves the far end. A step below this many metres has
# converged too, if it changes the weighted squares by next to nothing.
ROUNDING_STEP = 1e-3
ROUNDING_SQUARES = 1e-8
RUNAWAY = 1e9  # metres
SWINGING = 0.7  # a step that turns back, and is this share of the last, shows a swing
SLOW = 0.1  # a step that is this share of the last shows that the normal equations are too old
# The normal equations are formed anew once any sight has changed by this share of its length.
STALE_STRAIN = 1e-5
STALE_WITH_SHARED_ERRORS = 1e-4  # which make them dearer, and whose sigmas are not known so finely
# No step changes a sight by more than this share, so that points do not jump over each other.
SAFE_STRAIN = 0.5
# Geoid heights and grid north are looked up again after a step of this many metres.
UNSETTLING_STEP = 0.01


class NoConvergenceError(NetAdjustError):
    """The iteration did not settle."""


@dataclass(frozen=True)
class Normals:
    """The normal equations, formed at one state and factorised."""

    state: State
    sigmas: np.ndarray  # as used: infinite for a row that takes no part
    design: sparse.csr_matrix
    weights: sparse.csr_matrix
    factor: Cholesky
    transformation: Transformation


@dataclass(frozen=True)
class Minimum:
    """The least-squares solution, with the normal equations that were last formed."""

    state: State
    residuals: np.ndarray  # what is left once the state's shared errors are allowed for
    normals: Normals

    @property
    def squares(self) -> float:
        """The weighted squares."""
        return weighted_squares(self.normals.weights, self.residuals, self.state)


def weighted_squares(weights: sparse.csr_matrix, residuals: np.ndarray, state: State) -> float:
    """vᵀPv, with the squares of the state's shared errors."""
    return float(residuals @ (weights @ residuals) + state.errors @ state.errors)


def downhill(
    problem: Problem,
    state: State,
    design: sparse.csr_matrix,
    weights: sparse.csr_matrix,
    residuals: np.ndarray,
) -> np.ndarray:
    """The right side of the normal equations: −AᵀPv, less the state's shared errors."""
    return -(design.T @ (weights @ residuals)) - problem.priors(state)


def weighted_sigmas(problem: Problem, state: State, importance: np.ndarray | None) -> np.ndarray:
    """``importance`` multiplies each observation's weight; zero leaves it out."""
    sigmas = problem.sigmas(state)
    if importance is None:
        return sigmas
    return np.divide(
        sigmas, np.sqrt(importance), np.full_like(sigmas, np.inf), where=importance > 0
    )


def form_normals(
    problem: Problem, state: State, design: sparse.csr_matrix, importance: np.ndarray | None
) -> Normals:
    """The normal equations AᵀPA at a state, factorised. ``importance`` scales each weight."""
    sigmas = weighted_sigmas(problem, state, importance)
    weights = problem.weights(sigmas)
    normal = problem.normal_matrix(design, weights)
    factor = problem.factorise(normal)
    return Normals(
        state, sigmas, design, weights, factor, problem.datum.transformation(factor, normal)
    )


def gauss_newton_step(
    problem: Problem,
    normals: Normals,
    state: State,
    residuals: np.ndarray,
    design: sparse.csr_matrix,
) -> np.ndarray:
    step = normals.factor.solve(downhill(problem, state, design, normals.weights, residuals))
    if problem.defects:
        offsets = np.zeros_like(step)
        shifts = problem.earth.shifts(problem.earth.anchors, state.positions)
        offsets[: problem.unknowns.coordinate_count] = shifts[problem.unknowns.estimated]
        step -= normals.transformation.excess(offsets + step)
    return step


def damped(problem: Problem, state: State, step: np.ndarray) -> State:
    """The state after as much of the step as is safe."""
    ahead = problem.moved(state, step)
    strain = problem.strain(state, ahead)
    if strain > SAFE_STRAIN:
        ahead = problem.moved(state, step * max(SAFE_STRAIN / strain, 0.1))
    if np.abs(step[: problem.unknowns.coordinate_count]).max(initial=0.0) > UNSETTLING_STEP:
        problem.earth.settle(ahead.positions)
    return ahead


def linear_minimum(problem: Problem, state: State, importance: np.ndarray) -> Minimum:
    """That of the equations as they are linearised at this state, whose points stay put."""
    residuals, design = problem.linearise(state)
    normals = form_normals(problem, state, design, importance)
    step = normals.factor.solve(downhill(problem, state, design, normals.weights, residuals))
    errors = problem.moved(state, step).errors
    return Minimum(replace(state, errors=errors), residuals + design @ step, normals)


def iterate(problem: Problem, state: State, importance: np.ndarray | None = None) -> Minimum:
    """The least-squares solution nearest to the given state."""
    normals = None
    coordinates = slice(problem.unknowns.coordinate_count)
    previous, previous_size = np.zeros(coordinates.stop), np.inf
    stale_strain = STALE_WITH_SHARED_ERRORS if problem.shared else STALE_STRAIN
    relaxation = 1.0  # the share of each step that is taken
    residuals, design = problem.linearise(state)
    for iteration in range(1, MOST_ITERATIONS + 1):
        problem.progress.step(min(30 + 10 * iteration, 60), tr("Adjusting"))
        normals = normals or form_normals(problem, state, design, importance)
        step = gauss_newton_step(problem, normals, state, residuals, design)
        size = float(np.abs(step[coordinates]).max(initial=0.0))
        if not size < RUNAWAY:
            break
        if size > SWINGING * previous_size and step[coordinates] @ previous < 0:
            relaxation = max(relaxation / 2, 0.05)  # large residuals make the steps swing
        effect = design @ step
        settled = size < CONVERGED or (
            size < ROUNDING_STEP and effect @ (normals.weights @ effect) < ROUNDING_SQUARES
        )
        state = damped(problem, state, step * (1.0 if settled else relaxation))
        del design, effect  # before the next is formed
        residuals, design = problem.linearise(state)  # noqa: RUF059
        stale = problem.strain(normals.state, state) > stale_strain
        if settled and not stale:
            _refuse_if_singular(problem, normals.factor)
            return Minimum(state, residuals, normals)
        if stale or size > SLOW * previous_size:
            normals = None
        previous, previous_size = step[coordinates], size
    raise _no_convergence(problem, step)


def _no_convergence(problem: Problem, step: np.ndarray) -> NoConvergenceError:
    movement = np.nan_to_num(np.linalg.norm(problem.unknowns.shifts(step), axis=1), nan=RUNAWAY)
    count = np.count_nonzero(movement >= 0.1 * movement.max())
    moving = np.argsort(-movement, kind="stable")[:count]
    unit = problem.network.length_unit
    return NoConvergenceError(
        tr(
            "The adjustment does not converge. These points are still moving, by up to "
            "{step:.3g} {unit} a step: {points}. Check their observations for a gross error or "
            "a wrong unit, and their rough positions; sights that barely cross need a third one.",
            step=movement.max() / unit.size,
            unit=unit.name,
            points=listing(problem.network.points.ids[moving]),
        )
    )


def _refuse_if_singular(problem: Problem, factor: Cholesky) -> None:
    if not factor.dependent.any():
        return
    points = problem.points_of(np.flatnonzero(factor.dependent))
    raise NoConvergenceError(
        tr(
            "The network is too weak to be solved near {points}. Either the sights there lie in "
            "one line, or the sigmas differ by a factor of millions. Add an observation across "
            "the line, or use “fix” in place of a tiny sigma.",
            points=listing(problem.network.points.ids[points]) or tr("its direction sets"),
        )
    )
