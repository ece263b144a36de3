"""The adjustment of a network, from start values to what the user must be told."""

from __future__ import annotations

from ..diagnosis.blunders import diagnose
from ..diagnosis.control import moved_control
from ..diagnosis.mistakes import better_reading, is_hopeless, scale_misfit
from ..language import tr
from ..network.network import Network
from ..progress import SILENT, Progress
from ..quality.cleaning import clean_up
from ..solver.iteration import NoConvergenceError
from ..start.determined import solve_determined
from .adjustment import Adjustment
from .cautions import warn_of_gaps, warn_of_weakness


def adjust(network: Network, progress: Progress = SILENT) -> Adjustment:
    """Raises ``NetAdjustError`` with an explanation where the network cannot be adjusted."""
    with network.messages.explaining():
        return _adjust(network, progress)


def _adjust(network: Network, progress: Progress) -> Adjustment:
    try:
        cleaning, left_out = solve_determined(network, progress, clean_up)
    except NoConvergenceError as error:
        advice = better_reading(network, progress)
        raise NoConvergenceError(f"{error}\n{advice}" if advice else str(error)) from None
    progress.step(75, tr("Testing the result"))
    scale = scale_misfit(cleaning)
    mistake = None
    if is_hopeless(cleaning.clean):
        mistake = better_reading(network, progress)
    if not mistake and scale and scale.conclusive:
        mistake = scale.words
    moved = [] if mistake else moved_control(cleaning)
    findings = [] if mistake else diagnose(cleaning, {m.point: m.sentence for m in moved})
    if scale and not (mistake or moved):
        mistake = scale.words
    adjustment = Adjustment(cleaning, left_out, findings, moved, mistake)
    warn_of_gaps(adjustment)
    warn_of_weakness(adjustment)
    return adjustment
