"""An instrument whose height changes within a set of directions, and which may have been moved."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import firsts
from ..errors import Guess, Messages
from ..language import listing, tr
from ..network.observations import Observations
from .names import Names


def with_moved_instruments(
    observations: Observations, names: Names, messages: Messages
) -> Observations:
    """Gives each set-up that only a new height has begun a station of its own, if the data ask so.

    As a rule the height was just corrected, and the station and the orientation stay.
    """
    rows = np.flatnonzero(observations.used & (observations.set >= 0))
    sets = observations.set[rows]
    set_ups = observations.setup[rows]
    first_set_up = np.zeros(sets.max(initial=-1) + 1, int)
    first_set_up[sets[firsts(sets)]] = set_ups[firsts(sets)]
    later = rows[set_ups != first_set_up[sets]]
    beginnings = later[firsts(observations.setup[later])]
    if not len(beginnings) or not _was_moved(observations.station[beginnings], names, messages):
        return observations
    stations = observations.station.copy()
    sets = observations.set.copy()
    for row in beginnings.tolist():
        of_set_up = observations.setup == observations.setup[row]
        stations[of_set_up] = names.another(stations[row], tr("moved"))
        sets[of_set_up & (sets >= 0)] = sets.max() + 1
    return replace(observations, station=stations, set=sets)


def _was_moved(stations: np.ndarray, names: Names, messages: Messages) -> bool:
    listed = listing((names.ids[station] for station in np.unique(stations)), 6)
    guess = Guess(
        "moved instrument",
        tr(
            "the instrument is taken to stay on {stations} where its height changes",
            stations=listed,
        ),
        tr("the instrument left {stations} when its height changed", stations=listed),
        tr("Name the station of each set-up."),
        customary=True,
    )
    return messages.takes_rival(guess)
