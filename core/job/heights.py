"""What the geoid and GNSS positions say of the points' given coordinates."""

from __future__ import annotations

import numpy as np

from ..axes import UP
from ..earth.projection import Projection
from ..errors import NetAdjustError
from ..language import listing, tr
from ..network.geoid import geoid_heights
from ..network.kinds import HEIGHTS, POSITION
from ..network.network import Network


def place_on_the_earth(network: Network) -> None:
    """Gives points with a position their rough coordinates, and turns ellipsoidal heights into
    heights. In place.
    """
    points, crs, observations = network.points, network.crs, network.observations
    heights = observations.take(
        observations.are(HEIGHTS[0]) & np.isnan(points.given[observations.target, UP])
    )
    points.given[heights.target, UP] = heights.value
    parts = [observations.take(observations.are(kind)) for kind in POSITION]
    if len(parts[0]) and crs is not None and crs.ellipsoid is not None:
        geodetic = crs.ellipsoid.geodetic(np.column_stack([part.value for part in parts]))
        if (far := np.abs(geodetic[:, UP]) > 1e5).any():
            raise NetAdjustError(
                tr(
                    "The positions of {points} are not on the earth. Give geocentric x, y and z "
                    "in metres.",
                    points=listing(points.ids[parts[0].target[far]]),
                )
            )
        found, rows = (
            np.c_[Projection(crs, crs.ellipsoid).coordinates(geodetic), geodetic[:, UP]],
            parts[0].target,
        )
        blank = np.isnan(points.given[rows])
        points.earth[rows[blank[:, UP]], 3] = geodetic[blank[:, UP], UP]
        points.given[rows] = np.where(blank, found, points.given[rows])
    ellipsoidal = np.isfinite(points.earth[:, 3])
    if ellipsoidal.any():
        points.given[ellipsoidal, UP] -= geoid_heights(network)(points.given)[ellipsoidal]
