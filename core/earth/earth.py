"""What an earth model offers the solver, and the simplest one: the plane."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ..axes import UP


class View(Enum):
    """Which vector an earth model is asked for. On a plane they differ only by heights."""

    HORIZON = auto()  # instrument to target, in the station's horizon
    NORMAL = auto()  # the same, were the plumb line the ellipsoid's normal
    LEVEL = auto()  # the same, with both ends brought to their mean height
    CHORD = auto()  # between the points' feet on the ellipsoid
    ARC = auto()  # the same, as long as the geodesic
    SEA_LEVEL = auto()  # the same, between their feet on the geoid
    GRID = auto()  # the difference of map coordinates
    RISE = auto()  # the difference of heights above the geoid
    VECTOR = auto()  # in the frame of GNSS vectors
    POSITION = auto()  # from the earth's centre to the target
    HEIGHT = auto()  # from the geoid to the target
    ELLIPSOID_HEIGHT = auto()
    CONTROL = auto()  # from a point's given position to its present one


OF_ONE_POINT = (View.POSITION, View.HEIGHT, View.ELLIPSOID_HEIGHT)
AT_THE_FEET = (View.CHORD, View.ARC, View.SEA_LEVEL)


@dataclass(frozen=True)
class Sight:
    """Vectors from stations to targets, in metres.

    ``pull_back`` turns gradients with respect to them into gradients with respect to the shifts
    of the stations and of the targets.
    """

    vector: np.ndarray
    pull_back: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]] = lambda g: (-g, g)


class Earth(ABC):
    """Relates three kinds of n-by-3 array, whose last column is always height in metres.

    *Coordinates* are the layer's x and y. *Positions* are the model's own. *Flat* positions are
    plane metres with north up, near enough to the truth for start values and rank tests.
    """

    curvature = 0.0  # per metre
    anchors: np.ndarray  # positions that weighted control and the datum refer to

    def __init__(self, mean_height: float) -> None:
        self.mean_height = mean_height

    @abstractmethod
    def positions(self, coordinates: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def coordinates(self, positions: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def flat(self, positions: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def from_flat(self, flat: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def moved(self, positions: np.ndarray, shifts: np.ndarray) -> np.ndarray:
        """The positions after shifts in metres along grid east, grid north and up."""

    @abstractmethod
    def shifts(self, origins: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """The small shifts that lead from the origins to the positions."""

    @abstractmethod
    def map_scale(self, positions: np.ndarray) -> np.ndarray:
        """For each position, the 2-by-2 matrix from a small shift to a change of coordinates."""

    @abstractmethod
    def _between(
        self,
        view: View,
        positions: np.ndarray,
        station: np.ndarray,
        target: np.ndarray,
        heights: tuple[np.ndarray, np.ndarray] | None,
    ) -> Sight: ...

    def sight(
        self,
        view: View,
        positions: np.ndarray,
        station: np.ndarray,
        target: np.ndarray,
        heights: tuple[np.ndarray, np.ndarray] | None = None,
    ) -> Sight:
        """``heights`` are those of the instruments and the targets above their points."""
        if view is View.CONTROL:
            return Sight(self.shifts(self.anchors, positions)[target], lambda g: (0 * g, g))
        if view in OF_ONE_POINT:
            return self._of_one_point(view, positions, target)
        if view is View.RISE:
            return Sight((positions[target] - positions[station]) * np.eye(3)[UP])
        return self._between(view, positions, station, target, heights)

    def _of_one_point(self, view: View, positions: np.ndarray, target: np.ndarray) -> Sight:
        return Sight(positions[target], lambda g: (0 * g, g))

    def settle(self, positions: np.ndarray) -> None:  # noqa: B027 - a plane has nothing to update
        """Update what varies slowly from place to place, once the points are about here."""

    def flat_vectors(self, vectors: np.ndarray) -> np.ndarray:
        """GNSS vectors as differences of flat positions, but for the earth's curvature."""
        return vectors

    def flat_azimuths(self, true_azimuths: np.ndarray) -> np.ndarray:
        return true_azimuths


class Plane(Earth):
    """Cartesian space. ``to_metres`` maps the layer's x and y to east and north."""

    def __init__(self, to_metres: np.ndarray | None = None, mean_height: float = 0.0) -> None:
        super().__init__(mean_height)
        self._to_metres = np.eye(2) if to_metres is None else to_metres
        self._to_layer = np.linalg.inv(self._to_metres)

    def positions(self, coordinates: np.ndarray) -> np.ndarray:
        return np.c_[coordinates[:, :2] @ self._to_metres.T, coordinates[:, UP]]

    def coordinates(self, positions: np.ndarray) -> np.ndarray:
        return np.c_[positions[:, :2] @ self._to_layer.T, positions[:, UP]]

    def flat(self, positions: np.ndarray) -> np.ndarray:
        return positions

    def from_flat(self, flat: np.ndarray) -> np.ndarray:
        return flat

    def moved(self, positions: np.ndarray, shifts: np.ndarray) -> np.ndarray:
        return positions + shifts

    def shifts(self, origins: np.ndarray, positions: np.ndarray) -> np.ndarray:
        return positions - origins

    def map_scale(self, positions: np.ndarray) -> np.ndarray:
        return np.broadcast_to(self._to_layer, (len(positions), 2, 2))

    def _between(
        self,
        view: View,
        positions: np.ndarray,
        station: np.ndarray,
        target: np.ndarray,
        heights: tuple[np.ndarray, np.ndarray] | None,
    ) -> Sight:
        vector = positions.take(target, axis=0) - positions.take(station, axis=0)
        if view is View.LEVEL or view in AT_THE_FEET:
            vector[:, UP] = 0.0
        elif heights is not None:
            vector[:, UP] += heights[1] - heights[0]
        return Sight(vector)
