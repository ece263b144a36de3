"""Observations reduced to a plane, on which the classical formulas hold in any CRS."""

from __future__ import annotations

import numpy as np

from ..earth.earth import Earth, Plane
from ..network.equations import State, predict
from ..network.observations import Observations
from ..units import wrapped


def reductions(observations: Observations, earth: Earth, positions: np.ndarray) -> np.ndarray:
    """What to add to each value to have it between flat positions; rough ones are good enough."""
    unturned = np.zeros(observations.set.max(initial=0) + 1)
    real, flat = (
        predict(observations, model, State(places, unturned, np.zeros(0)))[0]
        for model, places in ((earth, positions), (Plane(), earth.flat(positions)))
    )
    return np.where(observations.angular, wrapped(flat - real), flat - real)
