"""The made-up distances by which STAR*NET's azimuth marks get a place."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import line_keys
from ..axes import EAST
from ..errors import Messages
from ..formats.starnet.marks import DUMMY_DISTANCE, DUMMY_GROUP
from ..language import listing, tr
from ..network.kinds import DISTANCE
from ..network.network import Points
from ..network.observations import Observations
from ..sheets.context import Defaults


def without_needless_dummies(
    observations: Observations,
    points: Points,
    groups: Sequence[str],
    defaults: Defaults,
    messages: Messages,
) -> Observations:
    """Leaves out those to marks that are placed without them.

    A parser gives such a mark a distance, not knowing whether another source places it. Anything
    else in a group of that name was measured, and stays.
    """
    if DUMMY_GROUP not in groups:
        return observations
    as_written = (observations.value - observations.correction) / defaults.sizes(observations.unit)
    is_dummy = (
        (observations.group == groups.index(DUMMY_GROUP))
        & observations.are(DISTANCE)
        & np.isnan(observations.sigma)
        & (np.abs(as_written - DUMMY_DISTANCE) < 1e-9)
    )
    _, station, end = observations.legs()
    ends = np.divmod(np.unique(line_keys(station, end, len(points))), len(points))
    lines_at_point = np.bincount(np.concatenate(ends), minlength=len(points))
    is_placed = (lines_at_point > 1) | np.isfinite(points.given[:, EAST])
    is_needless = is_dummy & is_placed[observations.target]
    if is_needless.any():
        messages.note(
            tr(
                "The arbitrary distance to {marks} is not used, since other data places the mark.",
                marks=listing(points.ids[observations.target[is_needless]]),
            )
        )
    return replace(observations, used=observations.used & ~is_needless)
