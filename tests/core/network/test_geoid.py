"""A network's geoid heights, from fields, a constant or a grid."""

import numpy as np
from numpy.testing import assert_allclose

from netadjust.core.earth.geodetic import WGS84
from netadjust.core.earth.geoid import Geoid
from netadjust.core.network.geoid import geoid_heights, geoid_over_the_datum
from netadjust.core.settings import LengthUnit
from tests.core.earth.reference import east_north_up, geodetic_rows
from tests.frames import transformed
from tests.simulate import network_of

PLACES = np.array([[23.41, 38.37], [23.47, 38.38], [23.43, 38.42], [23.49, 38.44]])
GEODETIC = geodetic_rows(*[(latitude, longitude, 0) for longitude, latitude in PLACES])
ROWS = [{"type": "distance", "from": "A", "to": end, "value": 4321.0} for end in "BCD"]


def plane(places):
    return 43.7 + 3.1 * (places[:, 0] - 23) - 5.3 * (places[:, 1] - 38)


def network_with(stated=(), crs="EPSG:4326", **settings):
    points = [
        {"id": name, "east": x, "north": y, "height": 87.3} for name, (x, y) in zip("ABCD", PLACES)
    ]
    for point, height in zip(points, stated):
        point["geoid_height"] = height
    return network_of(points, ROWS, crs=crs, **settings)


def test_a_constant_geoid_height_is_in_the_length_unit():
    network = network_with(geoid_height=-103.7, length_unit=LengthUnit.FT)
    assert_allclose(geoid_heights(network)(PLACES), [-31.60776] * 4)  # 103.7 · 0.3048


def test_a_point_with_no_geoid_height_gets_that_of_the_plane_through_the_others():
    assert_allclose(geoid_heights(network_with(plane(PLACES[:3])))(PLACES), plane(PLACES))


def test_the_constant_adds_to_a_grid_and_a_stated_height_overrules_both():
    network = network_with([39.1], geoid=Geoid(plane), geoid_height=0.37)
    assert_allclose(geoid_heights(network)(PLACES), [39.1, *(plane(PLACES[1:]) + 0.37)])


def test_a_grid_in_another_satellite_frame_is_lifted_with_its_ellipsoid():
    # Where pyproj has the surface of ITRF88's ellipsoid in ITRF2014, at the operation's epoch.
    lift = transformed(7900, 7912, *PLACES.T, np.zeros(4), np.full(4, 2010.0))[2]
    network = network_with(crs="EPSG:9000", geoid=Geoid(plane, "EPSG:8988"))
    assert np.abs(lift).min() > 0.005
    assert_allclose(geoid_heights(network)(PLACES), plane(PLACES) + lift, atol=1e-4)


def test_over_a_classical_datum_the_gap_between_the_ellipsoids_is_added():
    # By EPSG, GGRS87 has an ellipsoid like that of WGS 84, with its centre at this shift.
    gap = -east_north_up(WGS84, GEODETIC)[:, 2] @ [-199.87, 74.79, 246.62]
    found = geoid_over_the_datum(network_with(crs="EPSG:4121", geoid=Geoid(plane)))(PLACES)
    assert_allclose(found, plane(PLACES) + gap, atol=0.02)
