"""What follows from adjusted coordinates: scale factors, bearings and distances."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..adjustment.adjustment import Adjustment
from ..axes import UP
from ..earth.curved import Ellipsoidal
from ..earth.projection import Projection
from ..network.kinds import AZIMUTH, DISTANCE


class Factors(NamedTuple):
    """For each point; angles are in radians. Without a map projection there is no ``grid``."""

    latitude: np.ndarray
    longitude: np.ndarray
    convergence: np.ndarray
    grid: np.ndarray
    height: np.ndarray


def point_factors(adjustment: Adjustment) -> Factors | None:
    """None for a network that is not on the earth. A point with no height has the mean one."""
    crs, solution = adjustment.network.crs, adjustment.solution
    if crs is None or crs.ellipsoid is None or solution.in_local_system:
        return None
    coordinates, projection = solution.known_coordinates, Projection(crs, crs.ellipsoid)
    found = np.full((5, len(coordinates)), np.nan)
    rows = np.flatnonzero(np.isfinite(coordinates[:, :UP]).all(axis=1))
    if not len(rows):
        return None
    places = np.c_[projection.geodetic(coordinates[rows]), np.zeros(len(rows))]
    heights = np.nan_to_num(solution.coordinates[rows, UP], nan=solution.earth.mean_height)
    if isinstance(solution.earth, Ellipsoidal):
        heights = heights + solution.earth.geoid_heights[rows]
    radius = np.sqrt(np.prod(crs.ellipsoid.radii(places[:, 0]), axis=0))
    found[:2, rows], found[4, rows] = places[:, :2].T, radius / (radius + heights)
    if crs.projected:
        found[2, rows] = projection.convergence(places)
        stretches = np.nan_to_num(crs.to_metres @ projection.jacobians(places))
        found[3, rows] = np.sqrt(np.abs(np.linalg.det(stretches)))
    return Factors(*found)


class Inverses(NamedTuple):
    """In radians and metres. In a geographic CRS the bearing is true, and there is no ``grid``."""

    bearing: np.ndarray
    grid: np.ndarray
    ground: np.ndarray  # level, as it would be measured from the first point


def inverses(adjustment: Adjustment, first: np.ndarray, second: np.ndarray) -> Inverses:
    """The bearing and the distances from each ``first`` point to its ``second``."""
    network, solution = adjustment.network, adjustment.solution

    if network.crs is not None and network.crs.geographic:
        return Inverses(
            solution.between(AZIMUTH, first, second),
            np.full(len(first), np.nan),
            solution.between(DISTANCE, first, second),
        )
    to_metres = network.crs.to_metres if network.crs else np.eye(2) * network.length_unit.size
    east, north = to_metres @ (solution.coordinates[second] - solution.coordinates[first])[:, :UP].T
    return Inverses(
        np.arctan2(east, north), np.hypot(east, north), solution.between(DISTANCE, first, second)
    )
