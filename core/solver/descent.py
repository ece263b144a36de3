"""From a state that may be far off down to a minimum, quickly and without statistics."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..network.equations import State, relative_misfits
from .cholesky import Cholesky
from .iteration import damped, downhill, weighted_sigmas, weighted_squares
from .problem import Problem

FAR = 0.01  # a relative misfit
MOST_STEPS = 25


class Reached(NamedTuple):
    """Where a descent ended."""

    state: State
    squares: float  # weighted


def descend(problem: Problem, state: State, importance: np.ndarray) -> Reached:
    """It never fails: where there is no minimum, it gives the best state that it met."""
    state = state.centred
    residuals, design = problem.linearise(state)
    flat = problem.earth.flat(state.positions)
    far = FAR if len(importance) < 5000 else 30 * FAR  # there a step costs more, and folds are rare
    if (relative_misfits(problem.observations, residuals, flat)[importance > 0] > far).any():
        state, residuals, design = _roughly(problem, state, importance, residuals, design)
    weights = problem.weights(weighted_sigmas(problem, state, importance))
    best, setbacks = Reached(state, np.inf), 0
    for _ in range(MOST_STEPS):
        squares = weighted_squares(weights, residuals, state)
        step, gain = _step(problem, state, design, weights, residuals, 1e-13)
        setbacks += squares > best.squares * 0.99
        if squares < best.squares:
            best = Reached(state, squares)
        if gain < 0.01 + 1e-4 * squares or setbacks > 4 or not np.isfinite(gain):
            break
        ahead = damped(problem, state, step)
        if problem.strain(state, ahead) < 1e-6 and squares == best.squares:
            return Reached(ahead, max(squares - gain, 0.0))  # as good as linear
        state = ahead
        residuals, design = problem.linearise(state)
    return best


def _step(
    problem: Problem,
    state: State,
    design: sparse.csr_matrix,
    weights: sparse.csr_matrix,
    residuals: np.ndarray,
    ridge: float,
) -> tuple[np.ndarray, float]:
    """The step, and by how much it would lower the weighted squares."""
    normal = problem.normal_matrix(design, weights)
    pull = downhill(problem, state, design, weights, residuals)
    reference = problem.unknowns.reference(normal.diagonal())
    held = problem.datum.held if ridge < 1e-10 else None
    step = Cholesky(problem.structure, normal, held, reference, ridge=ridge).solve(pull)
    return step, float(pull @ step)


def _roughly(
    problem: Problem,
    state: State,
    importance: np.ndarray,
    residuals: np.ndarray,
    design: sparse.csr_matrix,
) -> tuple[State, np.ndarray, sparse.csr_matrix]:
    """Levenberg and Marquardt's method, with every row weighted by the shift that it stands for.

    The real weights make valleys too narrow to follow from afar.
    """
    observations, flat = problem.observations, problem.earth.flat(state.positions)
    lengths = np.linalg.norm(flat[observations.target] - flat[observations.station], axis=1)
    usual = max(float(np.median(lengths)), 1.0)
    metres = np.where(observations.angular, lengths.clip(usual / 10, usual * 3), 1.0)
    row_weights = metres**2 * (importance > 0)
    weights, ridge = sparse.diags(row_weights, format="csr"), 1e-4
    squares = row_weights @ residuals**2
    for _ in range(MOST_STEPS * 2):
        step, gain = _step(problem, state, design, weights, residuals, ridge)
        if not gain > 1e-3 * squares or squares < (usual * 1e-4) ** 2 or ridge > 1e3:
            break
        ahead = problem.moved(state, step).centred
        found = problem.linearise(ahead)
        if row_weights @ found[0] ** 2 < squares:
            state, (residuals, design) = ahead, found
            squares, ridge = row_weights @ residuals**2, max(ridge / 10, 1e-9)
        else:
            ridge = max(ridge * 10, 1e-4)
    return state, residuals, design
