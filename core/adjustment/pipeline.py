"""The adjustment of a network, from start values to what the user must be told."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..diagnosis.guessed import with_guess_judged
from ..diagnosis.inquiry import inquire
from ..errors import CancelledError, NetAdjustError
from ..job.job import Job
from ..language import listing, tr
from ..network.network import Network
from ..progress import SILENT, Progress
from ..solver.threads import one_thread
from ..start.determined import solve_determined
from .adjustment import Adjustment
from .cautions import (
    cross_check_the_conversion,
    tell_of_unseen_stations,
    warn_of_gaps,
    warn_of_the_plane,
    warn_of_weakness,
)
from .guesses import network_of
from .namesakes import doubt_backsights, point_out_pairs, tell_of_check_shots
from .no_geoid import warn_of_no_geoid
from .own_results import warn_of_own_results


def adjust_job(job: Job, progress: Progress = SILENT) -> Adjustment:
    """Reads and adjusts the job. If it holds a guess, it is undecided while it would be without."""
    adjustment = adjust(network_of(job, progress), progress)
    if job.before_guess is None:
        return adjustment
    quiet = Progress(cancelled=progress.cancelled)
    try:
        before = adjust(network_of(job.before_guess, quiet), quiet)
    except CancelledError:
        raise
    except NetAdjustError as error:
        adjustment.messages.warn(
            tr("Your guess cannot be tested. Without it: {reason}", reason=error.reason)
        )
        adjustment.account = replace(adjustment.account, doubts_guess=True)
    else:
        adjustment.account = with_guess_judged(
            adjustment.account, adjustment.network, before.account, before.network
        )
    return adjustment


def adjust(network: Network, progress: Progress = SILENT, *, as_named: bool = False) -> Adjustment:
    """Raises ``NetAdjustError`` with an explanation where the network cannot be adjusted.

    A name that stands for two places gives a further point, or is refused if the points must stay
    ``as_named``.
    """
    with network.messages.explaining(), one_thread():
        inquiry, left_out, network = solve_determined(network, progress, inquire)
    progress.step(75, tr("Testing the result"))
    shown = inquiry.shown.problem.network
    second_places = shown.points.ids[len(network.points) :]
    if len(second_places):
        if as_named:
            raise NetAdjustError(inquiry.account.in_words)
        network = shown
        left_out = np.pad(left_out, [(0, len(second_places)), (0, 0)])
        network.messages.warn(
            tr(
                "In the results, the second place of a name is a point of its own: {points}.",
                points=listing(second_places),
            )
        )
    adjustment = Adjustment(network, inquiry, left_out)
    warn_of_gaps(adjustment)
    warn_of_own_results(network, adjustment.solution.problem, adjustment.solution.positions)
    warn_of_weakness(adjustment)
    tell_of_unseen_stations(adjustment)
    cross_check_the_conversion(adjustment)
    warn_of_the_plane(adjustment)
    warn_of_no_geoid(adjustment.solution)
    tell_of_check_shots(adjustment.solution)
    doubt_backsights(adjustment.solution)
    if not len(second_places):  # which no setting can merge, as the job lacks them
        point_out_pairs(adjustment)
    return adjustment
