"""Geocentric control and vectors, recognised by their size and their direction."""

from __future__ import annotations

import numpy as np

from ..axes import UP
from ..earth.geodetic import are_geocentric
from ..earth.operations import projection_of
from ..errors import NetAdjustError
from ..language import listing, tr
from ..network.kinds import CONTROL, SLOPE_DISTANCE, VECTOR
from ..network.network import Network
from ..settings import EarthModel

STEEP = 0.25  # the usual slope of vectors, from which on they hardly follow the ground
LEAST_RISE = 20.0  # metres; smaller ones are found in any building
LEAST_GRID_COORDINATE = 2e4  # metres; local grids have smaller ones


def is_on_the_earth(network: Network) -> bool:
    """Whether it will be solved on the ellipsoid of its CRS."""
    crs = network.crs
    model = network.settings.earth_model
    is_placed = np.isfinite(network.points.given[:, :UP]).all(axis=1).any()
    is_earth_bound = crs is not None and crs.ellipsoid is not None and not crs.geocentric
    return bool(is_placed) and is_earth_bound and model in (EarthModel.AUTO, EarthModel.ELLIPSOID)


def _cartesian(network: Network) -> np.ndarray:
    """The given coordinates as they stand, in metres."""
    size = network.coordinate_unit.size
    return network.points.given * [size, size, 1.0]


def has_geocentric_vectors(network: Network) -> bool:
    """Whether its vectors are read along the earth's axes, and not as east, north and up."""
    return is_on_the_earth(network) or are_geocentric(_cartesian(network))


def geocentric_places(network: Network) -> np.ndarray:
    """Of such a network's points, in metres; NaN where a point has no coordinates."""
    if network.crs is None or not is_on_the_earth(network):
        places = _cartesian(network)
        return np.where(np.isfinite(places).all(axis=1, keepdims=True), places, np.nan)
    projection = projection_of(network.crs)
    given = network.points.given
    geodetic = np.c_[projection.geodetic(given), np.nan_to_num(given[:, UP])]
    return projection.ellipsoid.geocentric(geodetic)


def ask_for_a_crs(network: Network) -> None:
    """Warns or refuses where geocentric data would be taken for east, north and up unasked."""
    if network.settings.earth_model == EarthModel.PLANE or is_on_the_earth(network):
        return
    if network.crs is not None and network.crs.geocentric:
        return  # that is refused with its own remedy
    if are_geocentric(_cartesian(network)):
        _tell_of_control(network)
    elif network.observations.are(*VECTOR).any():
        _tell_of_vectors(network)


def _tell_of_control(network: Network) -> None:
    observations = network.observations
    found = tr(
        "The coordinates of {points} are geocentric, by their size, but there is no CRS.",
        points=listing(network.points.ids[np.isfinite(network.points.given[:, UP])], 4),
    )
    remedy = tr("Set the CRS that the results are to have.")
    # Vectors and slope distances are the same along any axes.
    is_any_way_up = observations.are(*VECTOR, *CONTROL, SLOPE_DISTANCE)
    is_any_way_up &= (observations.instrument_height == 0) & (observations.target_height == 0)
    if (
        not is_any_way_up[observations.used].all()
        or network.settings.earth_model != EarthModel.AUTO
    ):
        raise NetAdjustError(f"{found} {remedy}")
    effect = tr("So the results' east, north and height are X, Y and Z.")
    network.messages.warn(f"{found} {effect} {remedy}")


def _tell_of_vectors(network: Network) -> None:
    observations = network.observations
    given = _cartesian(network)
    parts = np.column_stack([np.flatnonzero(observations.are(kind)) for kind in VECTOR])
    parts = parts[observations.used[parts[:, 0]]]
    vectors = observations.value[parts]
    rows = observations.take(parts[:, 0])
    if not vectors.any() or _follow_the_grid(vectors, given[rows.target] - given[rows.station]):
        return
    rises = np.abs(vectors[:, UP])
    slope = np.linalg.norm(rises) / np.linalg.norm(vectors)
    is_steep = slope > STEEP and rises.max() > LEAST_RISE
    is_on_a_map = bool((np.abs(given[:, :UP]) > LEAST_GRID_COORDINATE).any())
    remedy = tr(
        "Give one point's coordinates, and their CRS. If the vectors do run along east, north and "
        "up, choose the plane earth model."
    )
    if is_steep:
        found = tr(
            "The vectors look geocentric: read as east, north and up, they would climb by "
            "{slope:.0f} % and by up to {rise:.0f} m.",
            slope=100 * slope,
            rise=rises.max(),
        )
        if is_on_a_map and network.settings.earth_model == EarthModel.AUTO:
            raise NetAdjustError(f"{found} {remedy}")
        network.messages.warn(f"{found} {remedy}")
    elif is_on_a_map and network.crs is None:
        found = tr("With no CRS, the vectors are read as east, north and up, not as geocentric.")
        network.messages.warn(f"{found} {remedy}")


def _follow_the_grid(vectors: np.ndarray, differences: np.ndarray) -> bool:
    """Whether most vectors between given points agree with the differences of their coordinates."""
    misfits = np.linalg.norm(differences - vectors, axis=1)
    is_between_given = np.isfinite(misfits)
    agree = misfits < 0.1 * np.linalg.norm(vectors, axis=1)
    return bool(agree.sum() > is_between_given.sum() / 2)
