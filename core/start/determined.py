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
from ..solver.problem import NoDatumError, Problem, UndeterminedError
from .fallbacks import with_set_ups_as_stated, with_spares, with_stated_azimuths
from .minima import searched
from .start import anchor, first_construction, state_at

_Outcome = TypeVar("_Outcome")


def solve_determined(
    network: Network,
    progress: Progress,
    solve: Callable[[Problem, State], _Outcome],
) -> tuple[_Outcome, np.ndarray, Network]:
    """Solves what the observations determine.

    Also returns which coordinates had to be left out, and the network with any fallbacks taken.
    """
    earth = choose_earth(network)
    parameters = chosen_parameters(network, earth)
    progress.step(15, tr("Computing start values"))
    construction = first_construction(network, earth, progress)
    positions = construction.positions()
    anchor(network, earth, positions)
    observations, ids = network.observations, network.points.ids
    active = observations.leads
    start = state_at(positions, network, observations.among(active), earth, parameters)
    wanted = observations.among(active).reached(len(ids)) & ~network.points.fixed
    while True:
        progress.step(25, tr("Setting up the equations"))
        try:
            rows = np.flatnonzero(active)
            problem, state = Problem(network, rows, earth, parameters, start, progress), start
            if (construction.guessed & problem.unknowns.estimated).any():
                problem.test_determined()
                state = searched(problem, construction)
                anchor(network, earth, state.positions)
                problem = Problem(network, rows, earth, parameters, state, progress)
            return solve(problem, state), wanted & ~problem.unknowns.estimated, network
        except NoDatumError as error:
            if (helped := with_stated_azimuths(network, error.coordinates)) is None:
                raise
            return solve_determined(helped, progress, solve)
        except UndeterminedError as error:
            for fallback in (with_spares, with_set_ups_as_stated):
                if (helped := fallback(network, error.coordinates)) is not None:
                    return solve_determined(helped, progress, solve)
            active &= ~observations.touch(error.coordinates)
            if not (observations.among(active).reached(len(ids)) & wanted).any():
                raise NetAdjustError(
                    tr(
                        "The observations determine none of the new points: {points}. Each needs "
                        "two that cross, such as a distance and an oriented direction, and the "
                        "network needs control for its shift, rotation and scale.",
                        points=listing(ids[wanted.any(axis=1)]),
                    )
                ) from None
