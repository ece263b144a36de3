"""The adjustment of a network, from start values to what the user must be told."""

from __future__ import annotations

from ..diagnosis.inquiry import inquire
from ..language import tr
from ..network.network import Network
from ..progress import SILENT, Progress
from ..solver.threads import one_thread
from ..start.determined import solve_determined
from .adjustment import Adjustment
from .cautions import warn_of_gaps, warn_of_the_plane, warn_of_weakness


def adjust(network: Network, progress: Progress = SILENT) -> Adjustment:
    """Raises ``NetAdjustError`` with an explanation where the network cannot be adjusted."""
    with network.messages.explaining(), one_thread():
        inquiry, left_out = solve_determined(network, progress, inquire)
    progress.step(75, tr("Testing the result"))
    adjustment = Adjustment(network, inquiry, left_out)
    warn_of_gaps(adjustment)
    warn_of_weakness(adjustment)
    warn_of_the_plane(adjustment)
    return adjustment
