"""Where reading a job takes a guess, the judge decides it; and if it cannot, the user is told."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from ..axes import EAST, NORTH, UP
from ..diagnosis.cases import Case
from ..diagnosis.fit import allowing_for_blunders
from ..diagnosis.judge import TIE, score_of_reading, variance_factor
from ..errors import CancelledError, Doubt, Guess, Messages, NetAdjustError
from ..job.asking import ask
from ..job.assemble import Sources, network_from, read_sources
from ..job.job import Job
from ..language import listing, tr
from ..network.network import Network
from ..network.wording import amount, capitalised
from ..progress import SILENT, Progress
from ..start.determined import solve_determined
from .namesakes import shots_of_one_point
from .own_results import gaps_to_own_results

MOST_TRIED = 20_000  # observations
MOST_PAIRED = 4  # guesses whose rivals are also tried two at a time
MOST_TRIALS = 20  # after which no further change to the best is tried
LOOSE = 25.0  # a variance factor that coarse instruments can leave, and a misreading would exceed
LEAST_MOVE = 0.005  # metres

Rivals = frozenset[str]  # the keys of the guesses that are read the other way


@dataclass(frozen=True)
class Trial:
    """One reading of a job, solved."""

    network: Network
    case: Case
    faults: int  # the points that it leaves undetermined, and one if the sheet's results differ
    warnings: int
    narrowed: Rivals = frozenset()  # the guesses that its solution has settled by itself

    @property
    def checks(self) -> int:
        """Its degrees of freedom, with no row freed."""
        return self.case.problem.freedom(np.ones(len(self.case.importance)))

    @property
    def guesses(self) -> list[Guess]:
        """Those that were met in reading it. Their words name just the points that they bear on."""
        return [g for g in self.network.messages.guesses.values() if g.key not in self.narrowed]

    @property
    def fits(self) -> bool:
        """Whether it has checks, and passes them with no row set aside."""
        case = self.case
        is_whole = not case.members and not self.faults
        return is_whole and self.checks > 1 and variance_factor(case.squares, case.freedom) < LOOSE

    @cached_property
    def score(self) -> float:
        """The judge's; lower is better."""
        return score_of_reading(self.case, self.checks, self.faults + self.warnings)

    def fits_as_well_as(self, other: Trial) -> bool:
        """Whether the data is no more against it than the other, whatever either is warned of."""
        score = score_of_reading(self.case, self.checks, self.faults)
        return score < score_of_reading(other.case, other.checks, other.faults) + TIE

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
    """The job's network, in the reading that fits best. What stays in doubt is asked about."""
    sources = read_sources(job, progress)
    try:
        network = _judged(job, sources, network_from(job, sources, progress), progress)
    except CancelledError:
        raise
    except NetAdjustError as error:
        readings = [guess for guess in error.guesses if guess.group]
        trials = _trials(job, sources, readings, {}, progress)
        if not any(trial.fits for trial in trials.values()):
            raise
        network = _decided(trials)
    ask(network.messages)
    return network


def _judged(job: Job, sources: Sources, network: Network, progress: Progress) -> Network:
    """From the network of the usual reading."""
    messages = network.messages
    guesses = list(messages.guesses.values())
    if not guesses and not any(doubt.testable for doubt in messages.doubts):
        return network
    if network.settings.planned or len(network.observations) > MOST_TRIED:
        for guess in guesses:
            messages.note(f"{capitalised(guess.taken)}.")
        return network
    trials = _trials(job, sources, guesses, {Rivals(): trial_of(network, progress)}, progress)
    return _decided(trials) if trials else network


def _trials(
    job: Job,
    sources: Sources,
    guesses: Sequence[Guess],
    known: Mapping[Rivals, Trial | None],
    progress: Progress,
) -> dict[Rivals, Trial]:
    """Tries the first rivals, and then each change to the best so far."""
    tried = dict(known)
    usual_fits = any(trial is not None and trial.fits for trial in known.values())
    waiting = _first_rivals(guesses, usual_fits=usual_fits)
    while True:
        for rivals in waiting:
            tried[rivals] = _rival_trial(job, sources, rivals, progress)
        trials = {rivals: trial for rivals, trial in tried.items() if trial}
        if not trials or len(tried) > MOST_TRIALS:
            return trials
        best = _best(trials)
        of_best = trials[best].guesses
        changed = dict.fromkeys(_the_other_way(best, guess, of_best) for guess in of_best)
        if not (waiting := [rivals for rivals in changed if rivals not in tried]):
            return trials


def _first_rivals(guesses: Sequence[Guess], *, usual_fits: bool) -> list[Rivals]:
    """Each rival alone, and the first few in pairs."""
    pairs = [pair for pair in combinations(guesses[:MOST_PAIRED], 2) if not _exclude(*pair)]
    if usual_fits:  # another reading of whole columns needs no second change, unless it wins alone
        pairs = [pair for pair in pairs if not any(guess.group for guess in pair)]
    alone = [Rivals([guess.key]) for guess in guesses]
    return alone + [Rivals([one.key, other.key]) for one, other in pairs]


def _exclude(one: Guess, other: Guess) -> bool:
    return bool(one.group) and one.group == other.group


def _the_other_way(rivals: Rivals, guess: Guess, guesses: Sequence[Guess]) -> Rivals:
    """These rivals, with one guess taken the other way."""
    if guess.key in rivals:
        return rivals - {guess.key}
    return (rivals - {other.key for other in guesses if _exclude(guess, other)}) | {guess.key}


def _best(trials: Mapping[Rivals, Trial]) -> Rivals:
    """A rival must win clearly."""
    return min(trials, key=lambda rivals: trials[rivals].score + TIE * len(rivals))


def _rival_trial(job: Job, sources: Sources, rivals: Rivals, progress: Progress) -> Trial | None:
    """The job read with these rivals, or None if it is refused so.

    It is read once more if its solution narrows them down.
    """
    try:
        trial = trial_of(network_from(job, sources, progress, rivals), progress)
        if trial is None or not (further := shots_of_one_point(trial.network, trial.case)):
            return trial
        trial = trial_of(network_from(job, sources, progress, rivals | further), progress)
    except CancelledError:
        raise
    except NetAdjustError:
        return None
    return trial and replace(trial, narrowed=Rivals(further))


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
    faults = int(left_out.any(axis=1).sum())
    if gaps_to_own_results(network, case.problem, case.state.positions):
        faults += 1
    return Trial(network, case, faults, warnings)


def _decided(trials: Mapping[Rivals, Trial]) -> Network:
    """The network of the best reading, told how each guess came out."""
    chosen = _best(trials)
    winner = trials[chosen]
    guesses = winner.guesses
    for guess in guesses:
        _tell_of_outcome(guess, chosen, trials)
    # A fit cannot show the sense of an angle where it has had to show the order of the axes.
    if winner.fits and not any(guess.swaps for guess in guesses):
        doubts = winner.network.messages.doubts
        doubts[:] = [doubt for doubt in doubts if not doubt.testable]
    usual = trials.get(Rivals())
    if usual is not None and winner.checks < usual.checks:
        overruled = [guess for guess in guesses if guess.key in chosen]
        winner.network.messages.warn(
            tr(
                "It fits only if {reading}. That leaves fewer checks, so a blunder may look the "
                "same. If that is not so: {advice}",
                reading=tr(", and ").join(guess.rival for guess in overruled),
                advice=" ".join(guess.advice for guess in overruled),
            )
        )
    return winner.network


def _tell_of_outcome(guess: Guess, chosen: Rivals, trials: Mapping[Rivals, Trial]) -> None:
    """Compares the chosen reading with the one that takes this guess the other way."""
    winner = trials[chosen]
    guesses = winner.guesses
    other = trials.get(_the_other_way(chosen, guess, guesses))
    is_tied = other is not None and other.score < winner.score + TIE
    won = [one for one in guesses if one.key in chosen - {guess.key} and _exclude(one, guess)]
    if guess.key in chosen and other is not None and other.fits_as_well_as(winner):
        # To have less to warn of is no proof, so the usual reading is not dropped in silence.
        _tell(replace(guess, customary=False), winner, other, is_overruled=True)
    elif not won:
        _tell(guess, winner, other if is_tied else None, is_overruled=guess.key in chosen)
    elif is_tied:  # a third way of its group has won, and this one stands against that
        _tell(replace(guess, taken=won[0].rival), winner, other, is_overruled=False)


def _tell(guess: Guess, winner: Trial, tied: Trial | None, *, is_overruled: bool) -> None:
    messages = winner.network.messages
    taken = capitalised(guess.rival if is_overruled else guess.taken)
    gaps = {} if tied is None or guess.customary else _gaps(winner, tied, swaps=guess.swaps)
    if not gaps and guess.group and guess.table and not is_overruled:
        return  # the roles in force are told as the table is read
    if not gaps:
        fits_alone = is_overruled and (tied is None or guess.customary)
        messages.note(
            tr("{reading}: only that fits.", reading=taken) if fits_alone else f"{taken}."
        )
        return
    moved = sorted(gaps, key=gaps.__getitem__, reverse=True)
    text = tr(
        "It is only a guess that {taken}, and the data cannot tell. If instead {rival}, then "
        "{points} would move by up to {size}.",
        taken=guess.rival if is_overruled else guess.taken,
        rival=guess.taken if is_overruled else guess.rival,
        points=listing(moved, 4),
        size=amount(gaps[moved[0]], winner.network.length_unit),
    )
    if guess.table or guess.settings:
        text = tr("{guess} In that case: {advice}", guess=text, advice=guess.advice)
        messages.doubt(Doubt(guess.table, guess.fields, text, guess.settings))
    else:
        messages.warn(f"{text} {guess.advice}")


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
