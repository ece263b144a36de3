"""Putting a network on the earth: its GNSS data in the CRS, and all its heights on one surface."""

from __future__ import annotations

import numpy as np

from ..axes import EAST, UP
from ..book.book import Occupations
from ..earth.frames import frame_name, is_satellite_frame
from ..earth.geodetic import verticals
from ..earth.geoid import geoid_of_crs
from ..earth.operations import projection_of
from ..earth.proj import Crs
from ..earth.reprojection import separation
from ..errors import NetAdjustError
from ..language import listing, tr
from ..network.geoid import geoid_heights, geoid_over_the_datum, has_geoid, has_sloping_geoid
from ..network.kinds import HEIGHTS, POSITION, VECTOR
from ..network.network import Network
from .geocentric import ask_for_a_crs, is_on_the_earth
from .gnss import Triples, move_positions, move_vectors, rough_places

# A classical ellipsoid was fitted to the geoid. Geoid heights below the first size, that would
# be above the second over that ellipsoid if they were over GNSS's, are over it already. In metres.
NEAR_THE_GEOID = 10.0
FAR_FROM_THE_GEOID = 25.0


def place_on_the_earth(network: Network, stated: Occupations) -> None:
    """Brings vectors and positions to the CRS, gives the points of positions their rough
    coordinates, and turns ellipsoidal heights into heights. In place.
    """
    points = network.points
    crs = network.crs
    observations = network.observations
    heights = observations.take(
        observations.are(HEIGHTS[0]) & np.isnan(points.given[observations.target, UP])
    )
    points.given[heights.target, UP] = heights.value
    positions = vectors = None
    if len(stated) and not network.settings.planned:
        positions, vectors = (Triples.of(network, kinds, stated) for kinds in (POSITION, VECTOR))
    if crs is None or crs.ellipsoid is None:
        if vectors:
            move_vectors(vectors)
        _convert_ellipsoidal_heights(network, None)
    else:
        _place_in_crs(network, crs, positions, vectors)
    if not network.settings.planned:
        ask_for_a_crs(network)


def _place_in_crs(
    network: Network, crs: Crs, positions: Triples | None, vectors: Triples | None
) -> None:
    # The heights of positions tell which ellipsoid is meant; any other ellipsoidal one is GNSS's.
    has_gnss_heights = bool(np.isfinite(network.points.ellipsoid_heights).any())
    lacking_height = np.zeros(0, int)
    if positions:
        has_gnss_heights = move_positions(positions, crs)
        lacking_height = _place_in_plan(positions, crs)
    has_gnss_vectors = bool(vectors and move_vectors(vectors))
    if (first := _first_placed(network, crs)) is not None:
        _find_the_geoid_of_the_crs(network, crs, first)
        is_over_gnss = has_gnss_heights or network.geoid is not None
        is_over_gnss |= has_gnss_vectors and has_geoid(network)
        # Beside vectors that name no frame, only the size of the geoid heights can tell.
        is_open = bool(vectors) and not positions and has_geoid(network)
        if is_over_gnss or is_open:
            _separate_ellipsoids(network, crs, first, is_over_gnss=is_over_gnss)
    if positions:
        _lift_levelled(positions)
        _give_heights(positions.take(lacking_height), crs)
    _convert_ellipsoidal_heights(network, vectors)


def _convert_ellipsoidal_heights(network: Network, vectors: Triples | None) -> None:
    """Takes the geoid height off. A point with no coordinates gets that of where vectors lead."""
    points = network.points
    crs = network.crs
    is_ellipsoidal = np.isfinite(points.ellipsoid_heights)
    if not is_ellipsoidal.any():
        return
    coordinates = points.given.copy()
    needs_place = is_ellipsoidal & np.isnan(points.geoid_heights) & has_sloping_geoid(network)
    is_unplaced = needs_place & np.isnan(coordinates[:, EAST])
    if is_unplaced.any() and vectors and crs and crs.ellipsoid and is_on_the_earth(network):
        geodetic = crs.ellipsoid.geodetic(rough_places(vectors)[is_unplaced])
        coordinates[is_unplaced, :UP] = projection_of(crs).coordinates(geodetic)
    is_held = points.trusted[:, UP]
    if (lost := needs_place & is_held & np.isnan(coordinates[:, EAST])).any():
        raise NetAdjustError(
            tr(
                "The ellipsoidal height of {points} needs the geoid height there, but nothing says "
                "where that is. Give a rough east and north, or the field geoid_height.",
                points=listing(points.ids[lost]),
            )
        )
    points.given[is_ellipsoidal, UP] -= geoid_heights(network)(coordinates)[is_ellipsoidal]


def _place_in_plan(positions: Triples, crs: Crs) -> np.ndarray:
    """Gives rough coordinates to points that have none. Returns the positions of those that also
    lack a height.
    """
    given = positions.network.points.given
    projection = projection_of(crs)
    targets = positions.targets
    found = projection.coordinates(projection.ellipsoid.geodetic(positions.values))
    given[targets, :UP] = np.where(np.isnan(given[targets, :UP]), found, given[targets, :UP])
    return np.flatnonzero(np.isnan(given[targets, UP]))


def _give_heights(positions: Triples, crs: Crs) -> None:
    """As rough ellipsoidal heights, of the same kind as the user's."""
    network = positions.network
    targets = positions.targets
    heights = projection_of(crs).ellipsoid.geodetic(positions.values)[:, UP]
    heights -= network.separations(network.points.given[targets])
    network.points.given[targets, UP] = network.points.ellipsoid_heights[targets] = heights


def _lift_levelled(positions: Triples) -> None:
    """Positions whose heights are above the geoid get the geoid's own added."""
    network = positions.network
    levelled = positions.take(positions.stated.levelled)
    if len(levelled):
        lifts = geoid_over_the_datum(network)(network.points.given)[levelled.targets]
        levelled.correct_to(levelled.values + lifts[:, None] * verticals(levelled.values))
        network.levelled_positions = levelled.stated.row


def _first_placed(network: Network, crs: Crs) -> int | None:
    """A point that lies on the earth, and if possible one that is observed.

    None also where the network has nothing to do with a geoid or an ellipsoidal height.
    """
    given = network.points.given
    placed = np.flatnonzero(np.isfinite(given[:, :UP]).all(axis=1))
    may_have_geoid = crs.gravity_heights or has_geoid(network)
    has_gnss = (
        network.observations.are(*POSITION).any()
        or np.isfinite(network.points.ellipsoid_heights).any()
    )
    if crs.geocentric or not len(placed) or not (may_have_geoid or has_gnss):
        return None
    first = int(placed[np.argmax(network.observations.reached(len(given))[placed, EAST])])
    return first if np.isfinite(projection_of(crs).geodetic(given[[first]])).all() else None


def _find_the_geoid_of_the_crs(network: Network, crs: Crs, point: int) -> None:
    if crs.gravity_heights and network.geoid is None and not network.settings.geoid_height:
        place = projection_of(crs).geodetic(network.points.given[[point]])[0]
        network.geoid, network.missing_geoid = geoid_of_crs(crs, place)


def _separate_ellipsoids(network: Network, crs: Crs, point: int, *, is_over_gnss: bool) -> None:
    """Lets geoid heights and ellipsoidal heights refer to the ellipsoid of GNSS, and not to that of
    a classical datum. Their size at the ``point`` overrules ``is_over_gnss`` where it is clear.
    """
    given = network.points.given
    observations = network.observations
    place = projection_of(crs).geodetic(given[[point]])[0]
    if is_satellite_frame(crs, place):
        return
    apart = separation(crs, place)
    geoid_height = geoid_heights(network)(given)[point]
    rise = apart(place[None])[0]
    as_given = abs(geoid_height)
    over_the_datum = abs(geoid_height + rise)
    if is_over_gnss and 0 < as_given < NEAR_THE_GEOID and over_the_datum > FAR_FROM_THE_GEOID:
        has_positions = observations.are(*POSITION).any()
        tell = network.messages.warn if has_positions else network.messages.note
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
    if not is_over_gnss and not (as_given > FAR_FROM_THE_GEOID and over_the_datum < NEAR_THE_GEOID):
        return
    network.separation = apart
    measured = np.flatnonzero(observations.are(HEIGHTS[1]))
    coordinates = given[observations.target[measured]]
    lifts = np.where(np.isnan(coordinates[:, EAST]), rise, network.separations(coordinates))
    observations.value[measured] += lifts
    observations.correction[measured] += lifts
