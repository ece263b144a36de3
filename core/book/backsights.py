"""Backsights that the circle was set on, but that their own file knows nothing else about."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..axes import EAST
from ..errors import Messages
from ..language import listing, tr
from ..network.network import Points
from ..network.observations import Observations
from .names import Names


def without_unknown_backsights(
    observations: Observations,
    if_known: np.ndarray,
    listed: Points,
    names: Names,
    messages: Messages,
) -> Observations:
    """Leaves out those of the rows ``if_known`` whose target is neither control nor measured.

    Such a name often stands for no mark at all, as where the circle was just set to north.
    """
    if not if_known.any():
        return observations
    is_known = observations.take(observations.used & ~if_known).reached(len(names.ids))[:, EAST]
    is_known[: len(listed)] |= listed.trusted[:, EAST]
    is_idle = if_known & ~is_known[observations.target]
    if is_idle.any():
        unknown = np.unique(observations.target[is_idle])
        messages.note(
            tr(
                "The circle was set on {points}, which nothing places, so that reading is unused.",
                points=listing(names.ids[point] for point in unknown),
            )
        )
    return replace(observations, used=observations.used & ~is_idle)
