"""Choosing the earth model for a network."""

from __future__ import annotations

import numpy as np

from ..axes import EAST, NORTH, UP
from ..earth.area import astray_message, outside_area
from ..earth.curved import Ellipsoidal, Local
from ..earth.earth import Earth, Plane
from ..earth.geodetic import from_normals, horizons
from ..earth.projection import Projection, Stereographic
from ..errors import NetAdjustError
from ..language import tr
from ..network.network import Network
from ..settings import EarthModel
from .geoid import deflections, geoid_over_the_datum
from .kinds import AZIMUTHS, HEIGHTS, POSITION, VECTOR, ZENITH
from .observations import Observations


def choose_earth(network: Network) -> Earth:
    """The model for this network. What the user should know of the choice goes to its messages."""
    settings = network.settings
    points = network.points
    crs = network.crs
    used = network.observations.among(network.observations.used)
    reached = used.reached(len(points))
    in_plan = reached[:, EAST]
    observed = reached.any(axis=1)
    placed = in_plan & np.isfinite(points.given[:, :2]).all(axis=1)
    # Rough heights count only for want of others, and those of unobserved points never.
    known = np.isfinite(points.given[:, UP]) & observed
    control = points.control.any(axis=1)
    heights = points.given[known & control if (known & control).any() else known, UP]
    mean_height = float(heights.mean()) if len(heights) else 0.0
    if settings.mean_height is not None:
        mean_height = settings.mean_height * network.length_unit.size
    axes = np.eye(2) if crs is None else np.sign(crs.to_metres)
    grid = Plane(axes * network.coordinate_unit.size, mean_height)
    if not in_plan.any():
        return grid  # levelling alone is the same on every earth
    model = settings.earth_model
    if crs is not None and crs.ellipsoid is not None:
        if model in (EarthModel.AUTO, EarthModel.ELLIPSOID) and placed.any():
            if not len(heights) and settings.mean_height is None and not settings.planned:
                network.messages.warn(_no_heights())
            return _ellipsoidal(network, Projection(crs, crs.ellipsoid), placed, mean_height)
        if placed.any():
            _warn_of_ignored_crs(network, uses_north=bool(used.are(*AZIMUTHS[1:], *VECTOR).any()))
    if model == EarthModel.ELLIPSOID or used.are(*POSITION, HEIGHTS[1]).any():
        raise NetAdjustError(
            tr(
                "The ellipsoidal model, and GNSS positions, need coordinates in an earth-bound "
                "CRS. Give the points their CRS; without positions, the plane or the local model "
                "will do."
            )
        )
    if model == EarthModel.LOCAL or (model == EarthModel.AUTO and _needs_curvature(network, used)):
        placed = placed & control if (placed & control).any() else placed
        centre = (
            grid.positions(points.given[placed])[:, :2].mean(axis=0) if placed.any() else (0, 0)
        )
        local = Local(grid, np.array(centre, float), len(points))
        local.deflections = deflections(network)
        return local
    if np.isfinite(points.earth[:, 1:3]).any():
        network.messages.warn(
            tr(
                "A plane has no deflections of the vertical, so they are not applied. Give the "
                "points their CRS."
            )
        )
    return grid


def _needs_curvature(network: Network, used: Observations) -> bool:
    """Whether a field book has zenith angles, as against a list of values with their sigmas.

    Vectors and true azimuths with no CRS refer to the grid's own axes, and so keep the plane.
    """
    if not network.settings.shares_errors or used.are(*AZIMUTHS[1:], *VECTOR).any():
        return False
    is_zenith = used.are(ZENITH)
    beside_others = np.isin(used.row[is_zenith], used.row[~is_zenith])
    return bool((used.shares_placements[is_zenith] | beside_others).any())


def given_places(network: Network) -> np.ndarray:
    """Rough plan positions in metres, for the lengths of sights; NaN where none is given."""
    settings = network.settings
    crs = network.crs
    given = network.points.given
    placed = np.isfinite(given[:, :UP]).all(axis=1)
    if crs is None or not crs.geographic:
        return given[:, :UP] * network.coordinate_unit.size
    if crs.ellipsoid is None or not placed.any() or settings.earth_model == EarthModel.PLANE:
        return np.full((len(given), 2), np.nan)
    geodetic = Projection(crs, crs.ellipsoid).geodetic(given)
    return Stereographic(crs.ellipsoid, np.r_[geodetic[placed][0], 0.0], 0.0).flat(geodetic)


def _no_heights() -> str:
    return tr(
        "No heights are given, so the distances are taken as measured at sea level. Each 100 m of "
        "real height makes them 16 mm per km longer than that. Set the mean height."
    )


def _warn_of_ignored_crs(network: Network, *, uses_north: bool) -> None:
    if network.crs and network.crs.geographic:
        network.messages.warn(
            tr(
                "The CRS is in degrees, but with this earth model x and y are read as lengths. "
                "That is right only for a local grid that was given the wrong CRS."
            )
        )
    elif uses_north:
        network.messages.warn(
            tr(
                "With this earth model true north is taken for grid north, and vectors for east, "
                "north and up. Choose the automatic model if they refer to the real earth."
            )
        )


def _ellipsoidal(
    network: Network,
    projection: Projection,
    placed: np.ndarray,
    mean_height: float,
) -> Ellipsoidal:
    points = network.points
    crs = projection.crs
    if crs.geocentric:
        raise NetAdjustError(
            tr(
                "The points are in the geocentric system {crs}. Bring them to a projected or "
                "geographic one with “Convert coordinates”, or choose the plane model if there "
                "are only vectors and slope distances.",
                crs=crs.name,
            )
        )
    geodetic = projection.geodetic(points.given[placed])
    lost = ~np.isfinite(geodetic).all(axis=1)
    astray = lost | outside_area(projection, geodetic)
    if astray.any():
        text = astray_message(projection, points.ids[placed][astray], points.given[placed][astray])
        if lost.any():
            raise NetAdjustError(text)
        network.messages.warn(text)
    if crs.height_unit not in (None, network.length_unit):
        network.messages.warn(
            tr(
                "Heights are read in {unit}, like all lengths, but the CRS has its heights in "
                "another unit. Check the length unit.",
                unit=network.length_unit.name,
            )
        )
    centre = from_normals(horizons(geodetic)[:, UP].mean(axis=0, keepdims=True))[0]
    held = points.trusted
    north_only = held[:, NORTH] & ~held[:, EAST]
    sloping = np.isnan(points.earth[:, 1]) if network.settings.deflections_from_geoid else None
    earth = Ellipsoidal(
        projection, centre, mean_height, geoid_over_the_datum(network), north_only, sloping
    )
    earth.deflections = deflections(network)
    return earth
