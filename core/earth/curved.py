"""The curved earth models. Positions are latitude, longitude and height above the geoid."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..axes import EAST, NORTH, UP
from .earth import AT_THE_FEET, Earth, Plane, Sight, View
from .geodetic import Ellipsoid, horizons
from .projection import Projection, Stereographic, turns

MEAN_EARTH = Ellipsoid(6_371_000.0, 0.0)
SLOPE_BASE = 200.0  # metres over which the slope of the geoid is taken


def _apply(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return np.einsum("nij,nj->ni", matrices, vectors)


def _undo(rotations: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return np.einsum("nji,nj->ni", rotations, vectors)


class _Curved(Earth):
    """Every sight is formed in geocentric space and seen in its station's own horizon."""

    def __init__(
        self, shape: Ellipsoid, plane: Stereographic, mean_height: float, count: int
    ) -> None:
        super().__init__(mean_height)
        self.shape, self._plane = shape, plane
        self.curvature = 1 / shape.semi_major
        self.geoid_heights = np.zeros(count)
        self.deflections = np.zeros((count, 2))  # ξ and η, in radians
        self._turns = turns(np.zeros(count))  # from each point's true axes to its grid axes

    def flat(self, positions: np.ndarray) -> np.ndarray:
        return np.c_[self._plane.flat(positions), positions[:, UP]]

    def from_flat(self, flat: np.ndarray) -> np.ndarray:
        return np.c_[self._plane.geodetic(flat), flat[:, UP]]

    def geodetic(self, positions: np.ndarray) -> np.ndarray:
        return np.c_[positions[:, :2], positions[:, UP] + self.geoid_heights]

    def moved(self, positions: np.ndarray, shifts: np.ndarray) -> np.ndarray:
        shifted = self.shape.shifted(self.geodetic(positions), _undo(self._turns, shifts))
        return np.c_[shifted[:, :2], positions[:, UP] + shifts[:, UP]]

    def shifts(self, origins: np.ndarray, positions: np.ndarray) -> np.ndarray:
        there = self.geodetic(positions)
        here = np.c_[origins[:, :2], there[:, UP]]
        across = self.shape.geocentric(there) - self.shape.geocentric(here)
        level = _apply(self._turns, _apply(horizons(there), across))
        return np.c_[level[:, :2], positions[:, UP] - origins[:, UP]]

    def _between(
        self,
        view: View,
        positions: np.ndarray,
        station: np.ndarray,
        target: np.ndarray,
        heights: tuple[np.ndarray, np.ndarray] | None,
    ) -> Sight:
        geodetic = self.geodetic(positions)
        frames = normals = horizons(geodetic)
        if view in (View.HORIZON, View.LEVEL) and self.deflections.any():
            leaning = self.deflections / np.c_[np.ones(len(geodetic)), np.cos(geodetic[:, 0])]
            frames = horizons(geodetic[:, :UP] + leaning)
        near, far = frames[station], frames[target]
        if view in AT_THE_FEET:
            geodetic[:, UP] = self.geoid_heights * (view is View.SEA_LEVEL)
        marks = self.shape.geocentric(geodetic)
        if view is View.LEVEL:
            half_rise = (geodetic[target, UP] - geodetic[station, UP]) / 2
            heights = half_rise, -half_rise
        chord = marks[target] - marks[station]
        if heights is not None:
            chord += heights[1][:, None] * far[:, UP] - heights[0][:, None] * near[:, UP]
        vector = _apply(near, chord)
        prime_vertical, meridian = np.add(self.shape.radii(geodetic[:, 0]), geodetic[:, UP])
        if view in (View.ARC, View.SEA_LEVEL):
            # The square of the chord's level part over Euler's radius in its azimuth: sin²θ.
            sine_squared = (
                vector[:, EAST] ** 2 / prime_vertical[station]
                + vector[:, NORTH] ** 2 / meridian[station]
            ) ** 2
            sine_squared /= np.maximum((vector[:, :UP] ** 2).sum(axis=1), 1e-12)
            vector = vector * (1 + sine_squared / 24 + 29 * sine_squared**2 / 1920)[:, None]

        def pull_back(gradient: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            # A station that moves takes its horizon along, which turns the vector as well.
            torque = np.cross(vector, gradient)
            about_axis = torque[:, NORTH] + torque[:, UP] * np.tan(geodetic[station, 0])
            geocentric = _undo(near, gradient)
            at_station = -gradient if frames is normals else -_apply(normals[station], geocentric)
            at_station[:, EAST] -= about_axis / prime_vertical[station]
            at_station[:, NORTH] += torque[:, EAST] / meridian[station]
            at_target = _apply(far if frames is normals else normals[target], geocentric)
            return _apply(self._turns[station], at_station), _apply(self._turns[target], at_target)

        return Sight(vector, pull_back)


class Local(_Curved):
    """A sphere under a local grid, which is true to scale at the mean height."""

    def __init__(self, grid: Plane, centre: np.ndarray, count: int) -> None:
        plane = Stereographic(MEAN_EARTH, np.array([0.0, 0.0, grid.mean_height]), 0.0)
        super().__init__(MEAN_EARTH, plane, grid.mean_height, count)
        self._grid, self._origin = grid, np.r_[centre, 0.0]

    def positions(self, coordinates: np.ndarray) -> np.ndarray:
        return self.from_flat(self._grid.positions(coordinates) - self._origin)

    def coordinates(self, positions: np.ndarray) -> np.ndarray:
        return self._grid.coordinates(self.flat(positions) + self._origin)

    def map_scale(self, positions: np.ndarray) -> np.ndarray:
        return self._grid.map_scale(positions)

    def _between(
        self,
        view: View,
        positions: np.ndarray,
        station: np.ndarray,
        target: np.ndarray,
        heights: tuple[np.ndarray, np.ndarray] | None,
    ) -> Sight:
        if view is View.GRID:
            return self._grid.sight(view, self.flat(positions), station, target)
        return super()._between(view, positions, station, target, heights)


class Ellipsoidal(_Curved):
    """The ellipsoid of the points' CRS.

    ``geoid`` gives geoid heights from coordinates. ``north_only`` marks the points of which the
    northing alone is control, and ``sloping`` those whose plumb line follows the geoid's slope.
    """

    def __init__(
        self,
        projection: Projection,
        centre: np.ndarray,
        mean_height: float,
        geoid: Callable[[np.ndarray], np.ndarray],
        north_only: np.ndarray,
        sloping: np.ndarray | None = None,
    ) -> None:
        self._sloping = sloping
        centre = np.r_[centre, mean_height]
        north = float(projection.convergence(centre[None])[0])
        shape = projection.ellipsoid
        super().__init__(shape, Stereographic(shape, centre, north), mean_height, len(north_only))
        self.curvature = float(np.prod(shape.radii(centre[:1])) ** -0.5)
        self.projection, self._geoid, self._north_only = projection, geoid, north_only

    def positions(self, coordinates: np.ndarray) -> np.ndarray:
        return np.c_[self.projection.geodetic(coordinates), coordinates[:, UP]]

    def coordinates(self, positions: np.ndarray) -> np.ndarray:
        return np.c_[self.projection.coordinates(positions), positions[:, UP]]

    def settle(self, positions: np.ndarray) -> None:
        self.geoid_heights = self._geoid(self.coordinates(positions))
        self._turns = turns(np.nan_to_num(self.projection.convergence(positions, self._north_only)))
        if self._sloping is not None:
            for number, axis in enumerate((NORTH, EAST)):
                step = np.tile(SLOPE_BASE / 2 * np.eye(3)[axis], (len(positions), 1))
                behind, ahead = (
                    self._geoid(self.coordinates(self.shape.shifted(positions, way * step)))
                    for way in (-1, 1)
                )
                self.deflections[self._sloping, number] = ((behind - ahead) / SLOPE_BASE)[
                    self._sloping
                ]

    def _of_one_point(self, view: View, positions: np.ndarray, target: np.ndarray) -> Sight:
        geodetic = self.geodetic(positions)
        if view is not View.POSITION:
            return super()._of_one_point(
                view, positions if view is View.HEIGHT else geodetic, target
            )
        axes = self._turns[target] @ horizons(geodetic[target])
        return Sight(self.shape.geocentric(geodetic[target]), lambda g: (0 * g, _apply(axes, g)))

    def map_scale(self, positions: np.ndarray) -> np.ndarray:
        jacobians = self.projection.jacobians(self.geodetic(positions))
        return jacobians @ self._turns[:, :2, :2].transpose(0, 2, 1)

    def flat_vectors(self, vectors: np.ndarray) -> np.ndarray:
        return vectors @ self._plane.axes.T

    def flat_azimuths(self, true_azimuths: np.ndarray) -> np.ndarray:
        return true_azimuths - self._plane.north_azimuth

    def _between(
        self,
        view: View,
        positions: np.ndarray,
        station: np.ndarray,
        target: np.ndarray,
        heights: tuple[np.ndarray, np.ndarray] | None,
    ) -> Sight:
        crs = self.projection.crs
        if view is View.VECTOR:
            geodetic = self.geodetic(positions)
            places, axes = self.shape.geocentric(geodetic), self._turns @ horizons(geodetic)
        elif view is View.GRID and crs.projected:
            places = Plane(crs.to_metres).positions(self.coordinates(positions))
            axes = np.zeros((len(positions), 3, 3))
            axes[:, :2, :2] = (crs.to_metres @ self.map_scale(positions)).transpose(0, 2, 1)
        else:
            return super()._between(view, positions, station, target, heights)
        return Sight(
            places[target] - places[station],
            lambda gradient: (-_apply(axes[station], gradient), _apply(axes[target], gradient)),
        )
