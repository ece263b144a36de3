"""Solving as much of a network as its observations determine."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ..errors import NetAdjustError
from ..language import listing, tr
from ..network.earth_choice import choose_earth
from ..network.equations import State, chosen_parameters
from ..network.network import Network
from ..progress import Progress
from ..solver.problem import Problem, UndeterminedError
from .start import refuse_guesses, start_values

_Outcome = TypeVar("_Outcome")


def solve_determined(
    network: Network,
    progress: Progress,
    solve: Callable[[Problem, State], _Outcome],
) -> tuple[_Outcome, np.ndarray]:
    """Solves what the observations determine, and says which coordinates had to be left out."""
    settings = network.settings
    earth = choose_earth(network)
    parameters = chosen_parameters(settings, earth)
    progress.step(15, tr("Computing start values"))
    start = start_values(network, earth, parameters, progress)
    observations, ids = network.observations, network.points.ids
    active = observations.used.copy()
    wanted = observations.take(active).reached(len(ids)) & ~network.points.fixed
    while True:
        progress.step(25, tr("Setting up the equations"))
        try:
            problem = Problem(
                network, np.flatnonzero(active), earth, parameters, start.state, progress
            )
            if (start.guessed & problem.unknowns.estimated).any():
                problem.test_determined()
                refuse_guesses(network, earth, start, problem.unknowns.estimated)
            return solve(problem, start.state), wanted & ~problem.unknowns.estimated
        except UndeterminedError as error:
            active &= ~observations.touch(error.coordinates)
            if not (observations.take(active).reached(len(ids)) & wanted).any():
                raise NetAdjustError(
                    tr(
                        "The observations determine none of the new points: {points}. Each needs "
                        "two that cross, such as a distance and an oriented direction, and the "
                        "network needs control for its shift, rotation and scale.",
                        points=listing(ids[wanted.any(axis=1)]),
                    )
                ) from None
