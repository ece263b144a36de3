"""Geodetic and geocentric coordinates, against pyproj."""

import numpy as np
import pyproj
import pytest
from numpy.testing import assert_allclose

from netadjust.core.earth.geodetic import (
    WGS84,
    Ellipsoid,
    are_geocentric,
    from_normals,
    ground_gaps,
    horizons,
    propagated,
    verticals,
)
from tests.core.earth.reference import east_north_up, geocentric, geodetic_rows, tangents

PLACES = geodetic_rows((52.37, 13.41, 87.3), (-33.86, 151.21, 2412.9), (17.23, -101.77, -431.6))
SHAPES = [WGS84, Ellipsoid(3_396_190.0, 1 / 23.7)]  # the second magnifies all that is elliptic


def test_wgs84_is_the_ellipsoid_that_pyproj_knows():
    theirs = pyproj.Geod(ellps="WGS84")
    ours = WGS84.semi_major, WGS84.flattening, WGS84.eccentricity_squared
    assert_allclose(ours, (theirs.a, theirs.f, theirs.es), rtol=1e-12)


@pytest.mark.parametrize("shape", SHAPES)
def test_geocentric_coordinates_agree_with_pyproj(shape):
    assert_allclose(shape.geocentric(PLACES), geocentric(shape, PLACES), rtol=0, atol=1e-7)


@pytest.mark.parametrize("shape", SHAPES)
def test_geodetic_coordinates_are_found_from_the_mantle_to_the_satellites(shape):
    far = geodetic_rows((41.3, 7.9, 20_200_123.0), (-27.1, 63.2, -912_345.0), (90, 0, 2835.1))
    places = np.vstack([PLACES, far])
    found = shape.geodetic(geocentric(shape, places))
    assert_allclose(found[:, :2], places[:, :2], rtol=0, atol=1e-13)
    assert_allclose(found[:, 2], places[:, 2], rtol=0, atol=1e-6)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_radii_of_curvature_are_the_lengths_of_a_radian_on_the_surface(shape):
    feet = PLACES * [1, 1, 0]
    east, north, _ = np.linalg.norm(tangents(shape, feet), axis=2).T
    assert_allclose(shape.radii(feet[:, 0]), [east / np.cos(feet[:, 0]), north], rtol=1e-9)


def test_a_radian_grows_with_the_height():
    lengths = np.linalg.norm(tangents(WGS84, PLACES), axis=2)
    assert_allclose(WGS84.metres_per_radian(PLACES), lengths[:, :2], rtol=1e-9)


def test_a_horizon_points_where_longitude_latitude_and_height_grow():
    axes = east_north_up(WGS84, PLACES)
    assert_allclose(horizons(PLACES), axes, atol=1e-9)
    assert_allclose(verticals(geocentric(WGS84, PLACES)), axes[:, 2], atol=1e-9)


def test_a_normal_of_any_length_gives_its_latitude_and_longitude():
    assert_allclose(from_normals(3.7 * east_north_up(WGS84, PLACES)[:, 2]), PLACES[:, :2])


def test_a_shift_goes_so_many_metres_east_north_and_up():
    shifts = np.array([[0.73, -0.41, 0.29], [-0.37, 0.83, -0.61], [0.19, 0.53, 0.97]])
    moved = geocentric(WGS84, WGS84.shifted(PLACES, shifts)) - geocentric(WGS84, PLACES)
    assert_allclose(np.einsum("nij,nj->ni", east_north_up(WGS84, PLACES), moved), shifts, atol=1e-6)


def test_covariances_are_propagated_through_each_jacobian():
    # J·C = [[4 + 2, 1 + 6], [-12 + 5, -3 + 15]], and that times Jᵀ is [[20, 17], [17, 81]].
    found = propagated(np.array([[[1, 2], [-3, 5]]]), np.array([[[4, 1], [1, 3]]]))
    assert found.tolist() == [[[20, 17], [17, 81]]]


@pytest.mark.parametrize(
    "ends", [((57.312, 11.871), (57.309, 11.884)), ((-16.81, 179.997), (-16.807, -179.992))]
)
def test_the_gap_between_nearby_places_is_about_their_geodesic(ends):
    first, second = ends
    geodesic = pyproj.Geod(ellps="WGS84").inv(*first[::-1], *second[::-1])[2]
    assert_allclose(ground_gaps(np.radians([first]), np.radians([second])), geodesic, rtol=5e-3)


def test_coordinates_are_geocentric_only_if_they_lie_near_the_ground():
    assert are_geocentric(geocentric(WGS84, PLACES))
    assert not are_geocentric(1.01 * geocentric(WGS84, PLACES))
    assert not are_geocentric(np.array([[512_345.0, 6_357_600.0, 412.3]]))
