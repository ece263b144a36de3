"""Where reading a job takes a guess, the data decides it; and if it cannot, the user is told."""

from __future__ import annotations

from dataclasses import replace
from itertools import chain, combinations
from typing import NamedTuple

import numpy as np

from ..axes import EAST, NORTH, UP
from ..diagnosis.judge import RARER, TIE, misfit
from ..errors import CancelledError, Guess, Messages, NetAdjustError
from ..job.assemble import read_network
from ..job.job import Job
from ..language import listing, tr
from ..network.equations import State
from ..network.network import Network
from ..network.wording import amount, capitalised
from ..progress import SILENT, Progress
from ..solver.descent import descend
from ..solver.problem import Problem
from ..solver.screening import screen
from ..start.determined import solve_determined

MOST_TRIED = 20_000  # observations
LEAST_MOVE = 0.005  # metres
DOUBT = 2 * TIE + 1  # the price of a row that has to go, or of a further warning


class Trial(NamedTuple):
    network: Network
    score: float  # lower is better
    warnings: int  # each of which has added ``DOUBT`` to the score
    freedom: int
    coordinates: dict[str, np.ndarray]  # of the points that it places; NaN where not estimated
    metres: np.ndarray  # in one unit of each


def network_of(job: Job, progress: Progress = SILENT) -> Network:
    """The job's network, in the reading that fits best."""
    network = read_network(job, progress)
    guesses = list(network.messages.guesses.values())
    if not guesses or network.settings.planned or len(network.observations) > MOST_TRIED:
        for guess in guesses:
            network.messages.note(f"{capitalised(guess.taken)}.")
        return network
    keys = [guess.key for guess in guesses]
    trials = {frozenset[str](): trial_of(network, progress)}
    for own in map(frozenset, chain(combinations(keys, 1), combinations(keys[:4], 2))):
        try:
            trials[own] = trial_of(read_network(job, progress, own), progress)
        except CancelledError:
            raise
        except NetAdjustError:
            continue
    solved = {own: trial for own, trial in trials.items() if trial}
    if not solved:
        return network
    # A rival must win clearly, and pays for each check that it gives up.
    scores = {own: trial.score - RARER * trial.freedom for own, trial in solved.items()}
    chosen = min(solved, key=lambda own: scores[own] + TIE * len(own))
    for guess in guesses:
        other = chosen ^ {guess.key}
        tied = other in solved and scores[other] < scores[chosen] + TIE
        _tell(guess, solved[chosen], solved[other] if tied else None, overruled=guess.key in chosen)
    usual = solved.get(frozenset())
    if usual is not None and solved[chosen].freedom < usual.freedom:
        solved[chosen].network.messages.warn(
            tr(
                "It fits only if {reading}. That leaves fewer checks, so a blunder may look the "
                "same. {advice}",
                reading=tr(", and ").join(own.rival for own in guesses if own.key in chosen),
                advice=" ".join(own.advice for own in guesses if own.key in chosen),
            )
        )
    return solved[chosen].network


def trial_of(network: Network, progress: Progress) -> Trial | None:
    """How well the network fits, allowing for a blunder; None if it cannot be adjusted."""
    messages = Messages()

    def solve(problem: Problem, start: State) -> Trial:
        robust, gross = screen(problem, start)
        importance = 1.0 * ~gross
        state, squares = descend(problem, robust, importance)
        freedom, estimated = problem.freedom(np.ones(len(gross))), problem.unknowns.estimated
        warnings = len(messages.warnings) + len(network.messages.warnings)
        doubts = int(gross.sum()) + warnings
        coordinates = np.where(estimated, problem.earth.coordinates(state.positions), np.nan)
        score = misfit(squares, max(problem.freedom(importance), 0)) + DOUBT * doubts
        if score > DOUBT + 2 * freedom and freedom > 1:
            # One blunder must cost every reading the same, however large it is in each.
            sizes = np.abs(problem.linearise(state)[0]) / problem.sigmas(state) * importance
            importance[sizes.argmax()] = 0.0
            rest = misfit(
                descend(problem, state, importance)[1], max(problem.freedom(importance), 0)
            )
            score = min(score, rest + DOUBT * (doubts + 1))
        plan = 1 / np.sqrt(abs(np.linalg.det(problem.earth.map_scale(state.positions)[0])))
        return Trial(
            network,
            score,
            warnings,
            freedom,
            dict(zip(network.points.ids, coordinates)),
            np.array([plan, plan, 1.0]),
        )

    try:
        own = replace(
            network,
            messages=messages,
            observations=network.observations.take(np.arange(len(network.observations))),
        )
        trial, left_out = solve_determined(own, Progress(cancelled=progress.cancelled), solve)
    except CancelledError:
        raise
    except NetAdjustError:
        return None
    return trial._replace(score=trial.score + DOUBT * int(left_out.any(axis=1).sum()))


def _tell(guess: Guess, chosen: Trial, rival: Trial | None, *, overruled: bool) -> None:
    network, taken = chosen.network, capitalised(guess.rival if overruled else guess.taken)
    if rival is None or guess.customary:
        network.messages.note(
            tr("{reading}: only that fits.", reading=taken) if overruled else f"{taken}."
        )
        return
    axes = [NORTH, EAST, UP] if guess.swaps else [EAST, NORTH, UP]
    gaps = {
        name: float(
            np.linalg.norm(np.nan_to_num(own - rival.coordinates[name][axes]) * chosen.metres)
        )
        for name, own in chosen.coordinates.items()
        if name in rival.coordinates
    }
    moved = sorted(
        (name for name in gaps if gaps[name] > LEAST_MOVE), key=gaps.__getitem__, reverse=True
    )
    if not moved:
        network.messages.note(f"{taken}.")
        return
    network.messages.warn(
        tr(
            "It is only a guess that {taken}, and the data cannot tell. If instead {rival}, then "
            "{points} would move by up to {size}. {advice}",
            taken=guess.taken,
            rival=guess.rival,
            points=listing(moved, 4),
            size=amount(gaps[moved[0]], network.length_unit),
            advice=guess.advice,
        )
    )
