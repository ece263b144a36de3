"""Where reading a job takes a guess, the judge decides it; and if it cannot, the user is told."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, combinations

import numpy as np

from ..axes import EAST, NORTH, UP
from ..diagnosis.cases import Case
from ..diagnosis.fit import allowing_for_blunders
from ..diagnosis.judge import TIE, score_of_reading
from ..errors import CancelledError, Guess, Messages, NetAdjustError
from ..job.assemble import Sources, network_from, read_sources
from ..job.job import Job
from ..language import listing, tr
from ..network.network import Network
from ..network.wording import amount, capitalised
from ..progress import SILENT, Progress
from ..start.determined import solve_determined
from .namesakes import shots_of_one_point

MOST_TRIED = 20_000  # observations
MOST_PAIRED = 4  # guesses whose rivals are also tried two at a time
LEAST_MOVE = 0.005  # metres

Rivals = frozenset[str]  # the keys of the guesses that are read the other way


@dataclass(frozen=True)
class Trial:
    """One reading of a job, solved."""

    network: Network
    case: Case
    undetermined: int  # points
    warnings: int

    @property
    def checks(self) -> int:
        """Its degrees of freedom, with no row freed."""
        return self.case.problem.freedom(np.ones(len(self.case.importance)))

    @property
    def score(self) -> float:
        """The judge's; lower is better."""
        return score_of_reading(self.case, self.checks, self.undetermined + self.warnings)

    def places(self) -> dict[str, np.ndarray]:
        """Each point's coordinates, scaled to about metres; NaN where they are not estimated."""
        problem = self.case.problem
        positions = self.case.state.positions
        plan = 1 / np.sqrt(abs(np.linalg.det(problem.earth.map_scale(positions)[0])))
        places = problem.earth.coordinates(positions) * [plan, plan, 1.0]
        return dict(
            zip(self.network.points.ids, np.where(problem.unknowns.estimated, places, np.nan))
        )


def network_of(job: Job, progress: Progress = SILENT) -> Network:
    """The job's network, in the reading that fits best."""
    sources = read_sources(job, progress)
    network = network_from(job, sources, progress)
    guesses = list(network.messages.guesses.values())
    if not guesses or network.settings.planned or len(network.observations) > MOST_TRIED:
        for guess in guesses:
            network.messages.note(f"{capitalised(guess.taken)}.")
        return network
    keys = [guess.key for guess in guesses]
    tried = {Rivals(): trial_of(network, progress)}
    for rivals in map(Rivals, chain(combinations(keys, 1), combinations(keys[:MOST_PAIRED], 2))):
        try:
            tried[rivals] = _rival_trial(job, sources, rivals, progress)
        except CancelledError:
            raise
        except NetAdjustError:
            continue
    trials = {rivals: trial for rivals, trial in tried.items() if trial}
    return _decided(guesses, trials) if trials else network


def _rival_trial(job: Job, sources: Sources, rivals: Rivals, progress: Progress) -> Trial | None:
    """The job read with these rivals; and read once more, if its solution narrows them down."""
    trial = trial_of(network_from(job, sources, progress, rivals), progress)
    if trial is None or not (further := shots_of_one_point(trial.network, trial.case)):
        return trial
    return trial_of(network_from(job, sources, progress, rivals | further), progress)


def trial_of(network: Network, progress: Progress) -> Trial | None:
    """None if the network cannot be adjusted. It is told nothing of this."""
    messages = Messages()
    quiet = Progress(cancelled=progress.cancelled)
    try:
        case, left_out, _ = solve_determined(
            replace(network, messages=messages), quiet, allowing_for_blunders
        )
    except CancelledError:
        raise
    except NetAdjustError:
        return None
    warnings = len(network.messages.warnings) + len(messages.warnings)
    return Trial(network, case, int(left_out.any(axis=1).sum()), warnings)


def _decided(guesses: Sequence[Guess], trials: Mapping[Rivals, Trial]) -> Network:
    """The network of the best reading, told how each guess came out. A rival must win clearly."""
    scores = {rivals: trial.score for rivals, trial in trials.items()}
    chosen = min(trials, key=lambda rivals: scores[rivals] + TIE * len(rivals))
    winner = trials[chosen]
    # The winner's own words name just the points that its reading bears on.
    guesses = [winner.network.messages.guesses.get(guess.key, guess) for guess in guesses]
    for guess in guesses:
        other = chosen ^ {guess.key}
        is_tied = other in trials and scores[other] < scores[chosen] + TIE
        _tell(guess, winner, trials[other] if is_tied else None, is_overruled=guess.key in chosen)
    usual = trials.get(Rivals())
    if usual is not None and winner.checks < usual.checks:
        overruled = [guess for guess in guesses if guess.key in chosen]
        winner.network.messages.warn(
            tr(
                "It fits only if {reading}. That leaves fewer checks, so a blunder may look the "
                "same. {advice}",
                reading=tr(", and ").join(guess.rival for guess in overruled),
                advice=" ".join(guess.advice for guess in overruled),
            )
        )
    return winner.network


def _tell(guess: Guess, winner: Trial, tied: Trial | None, *, is_overruled: bool) -> None:
    messages = winner.network.messages
    taken = capitalised(guess.rival if is_overruled else guess.taken)
    gaps = {} if tied is None or guess.customary else _gaps(winner, tied, swaps=guess.swaps)
    if not gaps:
        fits_alone = is_overruled and (tied is None or guess.customary)
        messages.note(
            tr("{reading}: only that fits.", reading=taken) if fits_alone else f"{taken}."
        )
        return
    moved = sorted(gaps, key=gaps.__getitem__, reverse=True)
    messages.warn(
        tr(
            "It is only a guess that {taken}, and the data cannot tell. If instead {rival}, then "
            "{points} would move by up to {size}. {advice}",
            taken=guess.taken,
            rival=guess.rival,
            points=listing(moved, 4),
            size=amount(gaps[moved[0]], winner.network.length_unit),
            advice=guess.advice,
        )
    )


def _gaps(one: Trial, other: Trial, *, swaps: bool) -> dict[str, float]:
    """In metres, of the points that two readings put apart. One ``swaps`` east and north."""
    axes = [NORTH, EAST, UP] if swaps else [EAST, NORTH, UP]
    here, there = one.places(), other.places()
    gaps = {
        name: float(np.linalg.norm(np.nan_to_num(place - there[name][axes])))
        for name, place in here.items()
        if name in there
    }
    return {name: gap for name, gap in gaps.items() if gap > LEAST_MOVE}
