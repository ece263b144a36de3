"""A network's geoid and plumb lines: from the points' fields, a grid, or the CRS."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..axes import EAST, UP
from ..earth.frames import is_wgs84
from ..earth.geoid import Geoid
from ..earth.move import ROUGH
from ..earth.operations import HEIGHT, places_of, projection_of
from ..earth.proj import Crs
from ..earth.reprojection import are_different_maps, system
from ..errors import NetAdjustError
from ..language import listing, tr
from .network import Network


def has_geoid(network: Network) -> bool:
    """Whether anything says how far the geoid lies from the ellipsoid."""
    return has_sloping_geoid(network) or bool(network.settings.geoid_height)


def has_sloping_geoid(network: Network) -> bool:
    """Whether that is more than one height for all points."""
    return network.geoid is not None or bool(np.isfinite(network.points.geoid_heights).any())


def geoid_heights(network: Network) -> Callable[[np.ndarray], np.ndarray]:
    """From all the points' coordinates to their geoid heights in metres, as the user gave them."""
    constant = network.settings.geoid_height * network.length_unit.size
    source = network.geoid
    stated = network.points.geoid_heights
    ids = network.points.ids
    is_ellipsoidal = np.isfinite(network.points.ellipsoid_heights)
    wanted = network.observations.reached(len(ids))[:, EAST] | is_ellipsoidal
    listed = np.isfinite(stated)
    lacking = wanted & ~listed
    anchors = listed & wanted if (listed & wanted).any() else listed
    if source is None and lacking.any() and listed.any():
        network.messages.warn(
            tr(
                "{points} have no geoid height, so they get that of a plane through the others.",
                points=listing(ids[lacking]),
            )
        )
    if network.settings.deflections_from_geoid and source is None:
        raise NetAdjustError(
            tr("The plumb lines can follow only a geoid raster. Give one, or switch that off.")
        )

    def heights(coordinates: np.ndarray) -> np.ndarray:
        found = np.where(listed, stated, constant)
        placed = np.isfinite(coordinates[:, EAST])
        rows = lacking & placed
        known = anchors & placed
        if source is not None and network.crs is not None and rows.any():
            found[rows] += _sampled(source, coordinates[rows, :UP], network.crs, network)
        elif known.any() and rows.any():
            arms = coordinates[:, :UP] - coordinates[known, :UP].mean(axis=0)
            mean = stated[known].mean()
            slope = np.linalg.lstsq(arms[known], stated[known] - mean, rcond=0.05)[0]
            found[rows] = mean + arms[rows] @ slope
        elif source is None and listed.any():
            found[lacking] = stated[anchors].mean()
        if np.isnan(found).any():
            raise NetAdjustError(
                tr(
                    "The geoid raster has no value at {points}. Use one that covers the network, "
                    "or a constant geoid height.",
                    points=listing(ids[np.isnan(found)]),
                )
            )
        return found

    return heights


def _sampled(geoid: Geoid, coordinates: np.ndarray, crs: Crs, network: Network) -> np.ndarray:
    """Its heights at x and y in the CRS, sampled in its own frame and brought to the network's."""
    grid_crs = system(geoid.crs)
    if grid_crs is None or not are_different_maps(crs, grid_crs):
        return geoid.heights(coordinates)
    places = places_of(projection_of(crs).geodetic(coordinates))
    move = network.reprojector.move(places, crs, grid_crs)
    heights = geoid.heights(move.coordinates)
    if is_wgs84(grid_crs):  # as every grid is said to be that names no frame
        return heights
    move.tell(network.messages, tr("The places of the geoid heights"), ROUGH)
    return heights - move.moved[:, HEIGHT]


def geoid_over_the_datum(network: Network) -> Callable[[np.ndarray], np.ndarray]:
    """As ``geoid_heights``, but over the ellipsoid of the CRS, on which the network is solved."""
    heights = geoid_heights(network)
    return lambda coordinates: heights(coordinates) + network.separations(coordinates)


def deflections(network: Network) -> np.ndarray:
    """ξ and η in radians, as the points' fields give them."""
    given = network.points.earth[:, 1:3]
    observations = network.observations
    stations = np.unique(observations.station[observations.angular])
    lacking = stations[np.isnan(given[stations]).any(axis=1)]
    if len(lacking) and np.isfinite(given).any() and not network.settings.deflections_from_geoid:
        network.messages.warn(
            tr(
                "The stations {points} have no deflection of the vertical, so theirs is taken as "
                "0.",
                points=listing(network.points.ids[lacking]),
            )
        )
    return np.nan_to_num(given)
