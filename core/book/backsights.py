"""Backsights that the circle was set on, but that their own file knows nothing else about."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..arrays import look_up, take_or
from ..errors import Messages
from ..language import listing, tr
from ..network.kinds import REACHES
from ..network.network import Points, StatedSetUps
from ..network.observations import Observations
from ..units import wrapped
from .names import Names

SAME_AZIMUTH = math.radians(0.1)  # by which a keyed-in one may miss its backsight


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
    is_known = observations.take(observations.used & ~if_known).reached(len(names.ids))
    is_known[: len(listed)] |= listed.control & np.isfinite(listed.given)
    is_idle = if_known & (REACHES[observations.kind] & ~is_known[observations.target]).any(axis=1)
    if is_idle.any():
        unknown = np.unique(observations.target[is_idle])
        messages.note(
            tr(
                "No source holds or measures the backsight {points}, so its reading is unused.",
                points=listing(names.ids[point] for point in unknown),
            )
        )
    return replace(observations, used=observations.used & ~is_idle)


def keyed_azimuths(
    observations: Observations, if_known: np.ndarray, stated: StatedSetUps
) -> dict[int, float]:
    """For the rows ``if_known``, the azimuth that the instrument was given, in radians.

    One of zero is left out, since that is what an instrument has if it was given none.
    """
    rows = np.flatnonzero(if_known)
    orientations = take_or(stated.orientation, look_up(stated.set, observations.set[rows]), np.nan)
    azimuths = observations.value[rows] + orientations
    is_keyed = np.abs(wrapped(azimuths)) > 1e-9
    return dict(zip(rows[is_keyed].tolist(), azimuths[is_keyed].tolist()))
