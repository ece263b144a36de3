"""Putting a network on the earth: its GNSS data in the CRS, and all its heights on one surface."""

from __future__ import annotations

import numpy as np

from ..axes import UP
from ..book.gnss import GnssRows
from ..earth.frames import frame_name, is_satellite_frame
from ..earth.geodetic import verticals
from ..earth.geoid import geoid_of_crs
from ..earth.operations import projection_of
from ..earth.proj import Crs
from ..earth.reprojection import separation
from ..language import tr
from ..network.geoid import geoid_heights, geoid_over_the_datum
from ..network.kinds import HEIGHTS, POSITION, VECTOR
from ..network.network import Network
from .geocentric import ask_for_a_crs
from .gnss import Triples, move_positions, move_vectors

# A classical ellipsoid was fitted to the geoid. Geoid heights below the first size, that would
# be above the second over that ellipsoid if they were over GNSS's, are over it already. In metres.
NEAR_THE_GEOID, FAR_FROM_THE_GEOID = 10.0, 25.0


def place_on_the_earth(network: Network, stated: GnssRows | None) -> None:
    """Brings vectors and positions to the CRS, gives the points of positions their rough
    coordinates, and turns ellipsoidal heights into heights. In place.
    """
    points, crs, observations = network.points, network.crs, network.observations
    heights = observations.take(
        observations.are(HEIGHTS[0]) & np.isnan(points.given[observations.target, UP])
    )
    points.given[heights.target, UP] = heights.value
    stated = None if network.settings.planned else stated
    positions = Triples.of(network, POSITION, stated) if stated else None
    if crs is not None and crs.ellipsoid is not None:
        keeps_gnss_heights = bool(positions and move_positions(positions, crs))
        unplaced = _place_in_plan(positions, crs) if positions else np.zeros(0, int)
        _find_the_geoid(network, crs, has_gnss_heights=keeps_gnss_heights)
        if positions:
            _lift_levelled(positions)
            _give_heights(positions.take(unplaced), crs)
    ellipsoidal = np.isfinite(points.earth[:, 3])
    if ellipsoidal.any():
        points.given[ellipsoidal, UP] -= geoid_heights(network)(points.given)[ellipsoidal]
    if stated and (vectors := Triples.of(network, VECTOR, stated)):
        move_vectors(vectors)
    if not network.settings.planned:
        ask_for_a_crs(network)


def _place_in_plan(positions: Triples, crs: Crs) -> np.ndarray:
    """Gives rough coordinates to points that have none. Returns the positions of those that also
    lack a height.
    """
    given, projection = positions.network.points.given, projection_of(crs)
    targets = positions.targets
    found = projection.coordinates(projection.ellipsoid.geodetic(positions.values))
    given[targets, :UP] = np.where(np.isnan(given[targets, :UP]), found, given[targets, :UP])
    return np.flatnonzero(np.isnan(given[targets, UP]))


def _give_heights(positions: Triples, crs: Crs) -> None:
    """As rough ellipsoidal heights, of the same kind as the user's."""
    network, targets = positions.network, positions.targets
    heights = projection_of(crs).ellipsoid.geodetic(positions.values)[:, UP]
    heights -= network.separations(network.points.given[targets])
    network.points.given[targets, UP] = network.points.earth[targets, 3] = heights


def _lift_levelled(positions: Triples) -> None:
    """Positions whose heights are above the geoid get the geoid's own added."""
    network, levelled = positions.network, positions.take(positions.stated.levelled)
    if len(levelled):
        lifts = geoid_over_the_datum(network)(network.points.given)[levelled.targets]
        levelled.correct_to(levelled.values + lifts[:, None] * verticals(levelled.values))
        network.levelled_positions = levelled.stated.row


def _find_the_geoid(network: Network, crs: Crs, *, has_gnss_heights: bool) -> None:
    """Sets the geoid of a compound CRS, and the ellipsoid that geoid heights refer to."""
    given, observations = network.points.given, network.observations
    placed = np.flatnonzero(np.isfinite(given[:, :UP]).all(axis=1))
    if crs.geocentric or not len(placed):
        return
    first = placed[np.argmax(observations.reached(len(given))[placed, 0])]
    place = projection_of(crs).geodetic(given[[first]])[0]
    if np.isnan(place).any():
        return
    if crs.gravity_heights and network.geoid is None and not network.settings.geoid_height:
        network.geoid, network.missing_geoid = geoid_of_crs(crs, place)
    is_over_gnss = has_gnss_heights or network.geoid is not None
    if not is_over_gnss or is_satellite_frame(crs, place):
        return
    apart = separation(crs, place)
    geoid_height, rise = geoid_heights(network)(given)[first], apart(place[None])[0]
    if 0 < abs(geoid_height) < NEAR_THE_GEOID and abs(geoid_height + rise) > FAR_FROM_THE_GEOID:
        tell = network.messages.warn if has_gnss_heights else network.messages.note
        tell(
            tr(
                "The geoid heights are about {height:.1f} m, so they are taken as those over the "
                "ellipsoid of {datum}. Over that of GNSS they would be about {other:.0f} m here, "
                "and would give better heights.",
                height=geoid_height,
                datum=frame_name(crs),
                other=geoid_height - rise,
            )
        )
        return
    network.separation = apart
    measured = np.flatnonzero(observations.are(HEIGHTS[1]))
    lifts = network.separations(given[observations.target[measured]])
    lifts[np.isnan(given[observations.target[measured], 0])] = rise
    observations.value[measured] += lifts
    observations.correction[measured] += lifts
