"""Screening: finding gross errors before they can pull the iteration apart."""

from __future__ import annotations

import numpy as np

from ..network.equations import State, relative_misfits
from .iteration import damped, form_normals, gauss_newton_step
from .problem import Problem

GROSS = 0.02  # a relative misfit: about a degree, or 2 % of a sight
MOST_STEPS = 25


def screen(problem: Problem, state: State) -> tuple[State, np.ndarray]:
    """A state on which most observations agree, and the rows that grossly do not.

    Where the start is merely rough, the steps here remove the misfit and no row is marked.
    """
    scale, strain = np.inf, np.inf
    for _ in range(MOST_STEPS):
        state = state.centred  # no tripod is to take up a gross error
        residuals, design = problem.linearise(state)
        misfits = relative_misfits(
            problem.observations, residuals, problem.earth.flat(state.positions)
        )
        if not (misfits > GROSS).any() or (strain < GROSS / 20 and scale < GROSS):
            break
        scale = max(min(3 * float(np.median(misfits)), scale / 2), GROSS / 10)
        normals = form_normals(
            problem, state, design, np.maximum(1 / (1 + (misfits / scale) ** 2), 1e-7)
        )
        step = gauss_newton_step(problem, normals, state, residuals, design)
        if not np.isfinite(step).all():
            break
        ahead = damped(problem, state, step)
        state, strain = ahead, problem.strain(state, ahead)
    return state, misfits > GROSS
