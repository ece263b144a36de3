"""A network's geoid and plumb lines: from the points' fields, a grid, or the CRS."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..axes import EAST, UP
from ..earth import proj
from ..earth.geoid import IN_DEGREES, Geoid
from ..earth.reprojection import system
from ..errors import NetAdjustError
from ..language import listing, tr
from .network import Network


def _source(network: Network) -> Geoid | None:
    crs = network.crs
    if (
        network.geoid is not None
        or crs is None
        or not crs.gravity_heights
        or network.settings.geoid_height
    ):
        return network.geoid
    if name := proj.geoid_of(crs):
        network.messages.note(tr("The geoid is that of the CRS: {name}.", name=name))
        return Geoid(lambda places: proj.geoid_heights(crs, places))
    if np.isnan(network.points.earth[:, 0]).all():
        network.messages.note(
            tr(
                "The geoid grid of {crs} is not installed, so its geoid is not applied.",
                crs=crs.name,
            )
        )
    return None


def geoid_heights(network: Network) -> Callable[[np.ndarray], np.ndarray]:
    """From all the points' coordinates to their geoid heights in metres."""
    constant, source = network.settings.geoid_height * network.length_unit.size, _source(network)
    own, ids = network.points.earth[:, 0], network.points.ids
    wanted = network.observations.reached(len(own))[:, EAST] | np.isfinite(
        network.points.earth[:, 3]
    )
    lacking, listed = wanted & np.isnan(own), np.isfinite(own)
    if source is None and lacking.any() and (listed & wanted).any():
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
        found, placed = np.where(listed, own, constant), np.isfinite(coordinates[:, EAST])
        rows, known = lacking & placed, listed & wanted & placed
        if source is not None and network.crs is not None and rows.any():
            own_crs = (
                proj.geographic_of(network.crs) if source.crs == IN_DEGREES else system(source.crs)
            )
            places = network.reprojector.moved(
                coordinates[rows, :UP], network.crs, own_crs, network.messages
            )
            found[rows] += source.heights(places)
        elif known.any() and rows.any():
            arms = coordinates[:, :UP] - coordinates[known, :UP].mean(axis=0)
            slope = np.linalg.lstsq(arms[known], own[known] - own[known].mean(), rcond=0.05)[0]
            found[rows] = own[known].mean() + arms[rows] @ slope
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


def deflections(network: Network) -> np.ndarray:
    """ξ and η in radians, as the points' fields give them."""
    given, observations = network.points.earth[:, 1:3], network.observations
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
