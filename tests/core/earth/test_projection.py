"""Map projections and their derivatives, on spheres where the formulas are short."""

import math

import numpy as np
import pyproj
import pytest
from numpy.testing import assert_allclose

from netadjust.core.earth.geodetic import WGS84, Ellipsoid
from netadjust.core.earth.operations import projection_of
from netadjust.core.earth.proj import describe
from netadjust.core.earth.projection import Stereographic, inverted, turns
from tests.core.earth.reference import east_north_up, geocentric, geodetic_rows
from tests.globe import with_pyproj

RADIUS = 6_371_000.0
LATITUDE, LONGITUDE = math.radians(52.37), math.radians(23.41)
PLACE = np.array([[LATITUDE, LONGITUDE, 0.0]])


def on_a_sphere(name):
    return projection_of(describe(f"+proj={name} +R={RADIUS} +type=crs"))


def test_coordinates_lead_back_to_their_latitude_and_longitude():
    # The sinusoidal projection has x = R·λ·cos φ and y = R·φ.
    coordinates = RADIUS * np.array([[LONGITUDE * math.cos(LATITUDE), LATITUDE]])
    assert_allclose(on_a_sphere("sinu").coordinates(PLACE), coordinates, rtol=1e-13)
    assert_allclose(on_a_sphere("sinu").geodetic(coordinates), PLACE[:, :2], rtol=1e-13)


def test_a_pole_is_on_the_earth_and_what_lies_beyond_is_not():
    found = projection_of(describe("EPSG:4326")).geodetic(np.array([[13.4, 90.0], [13.4, 90.3]]))
    assert found[0, 0] == pytest.approx(math.pi / 2)
    assert np.isnan(found[1]).all()


def test_the_jacobian_is_the_change_of_x_and_y_for_a_metre_east_and_north():
    # A metre north is 1/R of latitude, which changes x = R·λ·cos φ by -λ·sin φ.
    expected = [[1, -LONGITUDE * math.sin(LATITUDE)], [0, 1]]
    assert_allclose(on_a_sphere("sinu").jacobians(PLACE)[0], expected, atol=1e-9)


@pytest.mark.parametrize("longitude", [179.99997, -179.99997])
def test_the_jacobian_holds_at_the_edge_of_the_map(longitude):
    found = on_a_sphere("merc").jacobians(geodetic_rows((52.37, longitude, 0.0)))[0]
    assert_allclose(found, np.eye(2) / math.cos(LATITUDE), atol=1e-5)  # Mercator's scale


@pytest.mark.parametrize("by_east", [False, True])
def test_a_conformal_grid_has_one_convergence_by_either_axis(by_east):
    expected = math.atan(math.tan(LONGITUDE) * math.sin(LATITUDE))  # transverse Mercator
    found = on_a_sphere("tmerc").convergence(PLACE, np.array([by_east]))
    assert_allclose(found, expected, atol=1e-7)


def test_a_skew_grid_has_a_convergence_for_each_axis():
    # Lines of equal y are parallels. Along one of equal x, cos φ·dλ = λ·sin φ·dφ.
    found = on_a_sphere("sinu").convergence(PLACE[[0, 0]], np.array([False, True]))
    assert_allclose(found, [math.atan(LONGITUDE * math.sin(LATITUDE)), 0], atol=1e-9)


def test_matrices_are_inverted_and_singular_ones_give_nan():
    matrices = np.array([[[1.3, -0.7], [2.9, 4.1]], [[3.0, 5.0], [6.0, 10.0]]])
    assert_allclose(inverted(matrices)[0], np.linalg.inv(matrices[0]))
    assert np.isnan(inverted(matrices)[1]).all()


def test_turned_axes_lessen_every_azimuth_by_the_turn():
    sight = [7.3 * math.sin(1.13), 7.3 * math.cos(1.13), 2.9]
    expected = [7.3 * math.sin(1.13 - 0.41), 7.3 * math.cos(1.13 - 0.41), 2.9]
    assert_allclose(turns(np.array([0.41]))[0] @ sight, expected)


def test_the_stereographic_plane_of_a_sphere_agrees_with_pyproj():
    places = geodetic_rows((53.91, 21.07, 0.0), (47.13, 31.77, 0.0))
    definition = f"+proj=stere +lat_0=52.37 +lon_0=23.41 +R={RADIUS + 731.9}"
    x, y = with_pyproj(lambda: pyproj.Proj(definition)([21.07, 31.77], [53.91, 47.13]))
    distances, azimuths = np.hypot(x, y), np.arctan2(x, y) - 0.41
    flat = np.c_[distances * np.sin(azimuths), distances * np.cos(azimuths)]
    plane = Stereographic(Ellipsoid(RADIUS, 0.0), np.array([LATITUDE, LONGITUDE, 731.9]), 0.41)
    assert_allclose(plane.flat(places), flat, rtol=1e-12)
    assert_allclose(plane.geodetic(flat), places[:, :2], rtol=1e-12)


def test_the_stereographic_plane_of_an_ellipsoid_is_true_to_scale_at_its_centre():
    places = geodetic_rows((52.37, 23.41, 731.9), (52.3703, 23.4093, 731.9))
    sight = east_north_up(WGS84, places)[0] @ np.diff(geocentric(WGS84, places), axis=0)[0]
    assert_allclose(Stereographic(WGS84, places[0], 0.0).flat(places)[1], sight[:2], atol=1e-5)
