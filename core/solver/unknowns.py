"""The numbering of the unknowns, and the design matrix that follows from it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import take_or
from ..network.equations import BACK, FIRST_PARAMETER, ORIENTATION, STATION, TARGET, Parameter
from ..network.kinds import CONTROL, OF_A_POINT, REACHES
from ..network.network import Network
from ..network.observations import Observations


class _Layout(NamedTuple):
    slots: np.ndarray  # among the flattened derivatives
    indices: np.ndarray
    row_starts: np.ndarray


class Unknowns:
    """Coordinate shifts first, then orientations, shared errors and parameters.

    -1 stands where there is none. The design matrix here lacks the columns of the shared errors.
    """

    def __init__(
        self,
        network: Network,
        observations: Observations,
        parameters: Sequence[Parameter],
        error_count: int = 0,
    ) -> None:
        points = network.points
        self.estimated = observations.reached(len(points)) & ~points.fixed
        self.coordinate_count = int(self.estimated.sum())
        self.point, self.axis = np.nonzero(self.estimated)  # of each coordinate unknown
        sets, first_row = np.unique(observations.set, return_index=True)
        self._set_station = observations.station[first_row[sets >= 0]]
        has_set = np.isin(np.arange(network.set_count), sets)
        has_parameter = [p.estimated and p.bears_on(observations).any() for p in parameters]
        present = np.r_[self.estimated.ravel(), has_set, np.array(has_parameter, bool)]
        number = np.where(present, np.cumsum(present) - 1, -1).astype(np.int32)
        coordinate, self.orientation, self.parameter = np.split(
            number, np.cumsum([3 * len(points), network.set_count])
        )
        self.coordinate = coordinate.reshape(-1, 3)
        self.parameter[self.parameter >= 0] += error_count
        self.free = int(present.sum())  # how many have no prior
        self.size: int = self.free + error_count
        self.first_parameter = self.size - int(sum(has_parameter))
        self.errors = slice(self.first_parameter - error_count, self.first_parameter)
        self._layout = self._lay_out(observations, parameters)

    def _lay_out(self, observations: Observations, parameters: Sequence[Parameter]) -> _Layout:
        columns = np.full((len(observations), FIRST_PARAMETER + len(parameters)), -1, np.int32)
        numbers = np.vstack([self.coordinate, np.full(3, -1, np.int32)])
        reaches = REACHES[observations.kind]
        station = np.where(observations.are(*CONTROL, *OF_A_POINT), -1, observations.station)
        for places, end in (
            (STATION, station),
            (TARGET, observations.target),
            (BACK, observations.back),
        ):
            columns[:, places] = np.where(reaches, numbers[end], -1)
        columns[:, ORIENTATION] = take_or(self.orientation, observations.set, -1)
        for number, parameter in enumerate(parameters):
            columns[parameter.bears_on(observations), FIRST_PARAMETER + number] = self.parameter[
                number
            ]
        slots = np.flatnonzero(columns >= 0)
        row_starts = np.r_[0, np.cumsum((columns >= 0).sum(axis=1))].astype(np.int32)
        narrow = slots.astype(np.int32 if columns.size < 2**31 else np.int64)
        return _Layout(narrow, columns.ravel()[slots], row_starts)

    def design(self, derivatives: np.ndarray) -> sparse.csr_matrix:
        """The design matrix (A), from what ``predict`` returns."""
        return self._matrix(self._layout, derivatives.ravel()[self._layout.slots])

    def design_of(
        self, observations: Observations, parameters: Sequence[Parameter], derivatives: np.ndarray
    ) -> sparse.csr_matrix:
        """The same for other observations between the same points, made or not."""
        layout = self._lay_out(observations, parameters)
        return self._matrix(layout, derivatives.ravel()[layout.slots])

    def incidence(self) -> sparse.csr_matrix:
        """Ones wherever the design matrix has an entry, even one that is zero just now."""
        return self._matrix(self._layout, np.ones(len(self._layout.slots), np.float32))

    def _matrix(self, layout: _Layout, values: np.ndarray) -> sparse.csr_matrix:
        shape = len(layout.row_starts) - 1, self.size
        return sparse.csr_matrix((values, layout.indices.copy(), layout.row_starts), shape=shape)

    def nodes(
        self, error_nodes: np.ndarray, error_points: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each unknown's node for the ordering, and each node's point; given those of the errors.

        A station's first orientation goes with its coordinates. Further ones stand alone, or a
        monitoring station with a thousand sets would be one dense block.
        """
        point_count = len(self.estimated)
        owners = np.r_[self._set_station, np.zeros(self.size - self.first_parameter, int)]
        nodes = point_count + np.arange(len(owners))
        stations, first_set = np.unique(self._set_station, return_index=True)
        nodes[first_set] = stations
        error_nodes = error_nodes + point_count + len(owners)
        nodes = np.insert(nodes, len(self._set_station), error_nodes)
        return np.r_[self.point, nodes], np.r_[np.arange(point_count), owners, error_points]

    def shifts(self, step: np.ndarray) -> np.ndarray:
        """The coordinate part of a vector over the unknowns, as an n-by-3 array."""
        return take_or(step, self.coordinate, 0.0)

    def reference(self, diagonal: np.ndarray) -> np.ndarray:
        """What each pivot is judged against: for a coordinate, the best of its point's.

        Its own diagonal entry would not show a weak direction that happens to lie along an axis.
        """
        best = self.shifts(diagonal).max(axis=1)
        return np.r_[best[self.point], diagonal[self.coordinate_count :]]
