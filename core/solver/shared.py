"""The errors that readings share, as unknowns with a prior.

Each such unknown is counted in its own sigmas, so its prior is a weight of 1 on a value of 0. With
Z for their columns of the design matrix, that is the same as adding Z·Zᵀ to the covariance of the
readings, but the weights stay diagonal and the normal matrix sparse. An error that only one row
has needs no unknown: it is added to that row's variance.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..arrays import firsts, numbered
from ..network.network import Network
from ..network.observations import Method, Observations
from ..network.sources_of_error import (
    OF_THE_TARGET,
    Sights,
    Source,
    exchange_variances,
    unit_effects,
)

MANY = 32  # unknowns of one set-up


class SharedUnknowns:
    """Those of a problem, which has the ``observations`` for these ``rows`` of the network.

    ``labels`` are as in ``Network.shared_errors``, and ``numbers`` count the unknowns among them.
    Both, like the ``sigmas``, have a row for each observation and a column for each ``Source``.
    """

    def __init__(
        self, network: Network, rows: np.ndarray, observations: Observations, sights: Sights
    ) -> None:
        self._observations = observations
        self.sigmas = np.zeros((len(rows), len(Source)))
        shares = observations.shares_placements
        is_sighted = observations.method == Method.TOTAL_STATION
        self.is_centring_assumed = False  # for want of a sigma from the user
        for instrument, mask in network.instruments.each_with_its_rows(observations, shares):
            self.is_centring_assumed |= instrument.pole is not None and bool(is_sighted[mask].any())
            self.sigmas[mask] = instrument.sigmas_of_sources(observations, sights)[mask]
        self.labels = np.full(self.sigmas.shape, -1, np.int32)
        if network.shared_errors is not None:
            self.labels[shares] = network.shared_errors[rows[shares]]
        self.labels[self.sigmas == 0] = -1
        is_unknown = np.r_[np.bincount(self.labels[self.labels >= 0]) > 1, False]
        self.count = int(is_unknown.sum())
        self.numbers = np.where(is_unknown, np.cumsum(is_unknown) - 1, -1)[self.labels]
        self._entries = np.flatnonzero(self.numbers >= 0)
        self._row_starts = np.r_[0, np.cumsum((self.numbers >= 0).sum(axis=1))]

    def effects(self, sights: Sights) -> np.ndarray:
        """What each row gains from one sigma of each ``Source``, in metres or radians."""
        return self.sigmas * unit_effects(self._observations, sights)

    def lone_variances(self, sights: Sights) -> np.ndarray:
        """For each row, that of its errors which no other row of the problem has."""
        effects = self.effects(sights)
        lone = (effects**2).sum(axis=1, where=self.numbers < 0)
        return lone + exchange_variances(self._observations, effects)

    def estimates(self, sights: Sights, weighted: np.ndarray) -> np.ndarray:
        """For each row, its errors as they are estimated, each in its own unit; NaN for none.

        ``weighted`` is P·v. In sigmas, the errors are −Zᵀ·P·v, whether they are unknowns or not.
        """
        has_it = self.labels >= 0
        pulls = (self.effects(sights) * weighted[:, None])[has_it]
        found = np.full(self.sigmas.shape, np.nan)
        found[has_it] = -np.bincount(self.labels[has_it], pulls)[self.labels[has_it]]
        return found * self.sigmas

    def columns(self, values: np.ndarray, first: int, size: int) -> sparse.csr_matrix:
        """Z, from the ``effects``: as the columns from ``first`` on, of ``size`` in all."""
        columns = self.numbers.ravel()[self._entries] + first
        shape = len(self.numbers), size
        return sparse.csr_matrix((values.ravel()[self._entries], columns, self._row_starts), shape)

    def nodes(self) -> tuple[np.ndarray, np.ndarray]:
        """For the ordering: each unknown's node from 0, and a point near each node.

        The errors of a prism go together, and so do the others of a set-up. All lie at its station,
        so that the cuts through a network take coordinates alone. But a station with many targets
        has to be cut from them, and so there each prism lies at its own mark.
        """
        observations = self._observations
        first = self._entries[firsts(self.numbers.ravel()[self._entries])]
        rows, sources = np.divmod(first, len(Source))
        stations = observations.station[rows]
        marks = np.where(np.isin(sources, OF_THE_TARGET), observations.target[rows], stations)
        set_ups = numbered(observations.setup[rows])
        is_of_many = np.bincount(set_ups)[set_ups] > MANY
        nodes = numbered(set_ups, marks)
        return nodes, np.where(is_of_many, marks, stations)[firsts(nodes)]
