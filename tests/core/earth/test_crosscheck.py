"""The cross-check must report a known disagreement at its true size, and none where none is."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from netadjust.core.earth.crosscheck import (
    conversion_gap,
    position_gaps,
    pyproj_geodetic,
    sigma_gaps,
)
from netadjust.core.earth.geodetic import WGS84
from tests.core.earth.reference import east_north_up, geocentric, geodetic_rows

PLACES = geodetic_rows((52.37, 13.41, 87.3), (-33.86, 151.21, 2412.9))
LOCAL = np.array([[[4.1, 1.3, -0.7], [1.3, 6.2, 2.3], [-0.7, 2.3, 9.4]]]) * 1e-4


def test_pyprojs_inverse_is_refined_until_it_serves_at_satellite_heights():
    place = geodetic_rows((41.3, 7.9, 20_200_123.0))
    found = pyproj_geodetic(WGS84, geocentric(WGS84, place))
    assert_allclose(found[:, :2], place[:, :2], rtol=0, atol=1e-13)
    assert_allclose(found[:, 2], place[:, 2], rtol=0, atol=1e-6)


def test_the_gap_between_two_positions_is_their_distance():
    offsets = np.array([[0.03, -0.04, 0.12], [-0.2, 0.3, 0.6]])  # 3-4-12-13 and 2-3-6-7
    gaps = position_gaps(WGS84, PLACES, geocentric(WGS84, PLACES) + offsets)
    assert_allclose(gaps, [0.13, 0.7], atol=1e-7)
    assert conversion_gap(WGS84, PLACES) < 1e-7


@pytest.mark.parametrize(
    ("latitude", "longitude"),
    [(52.37, 13.41), (-33.86, -128.7), (-16.8, 179.99996), (89.99996, 37.3), (-89.99997, -71.9)],
)
def test_one_covariance_in_both_forms_leaves_no_gap(latitude, longitude):
    place = geodetic_rows((latitude, longitude, 312.7))
    # Up is along the normal, east at right angles to it and the earth's axis.
    up = geocentric(WGS84, place + np.array([0, 0, 1e6]))[0] - geocentric(WGS84, place)[0]
    east = np.array([-np.sin(place[0, 1]), np.cos(place[0, 1]), 0])
    axes = np.array([east, np.cross(up / 1e6, east), up / 1e6])
    assert sigma_gaps(WGS84, place, LOCAL, axes.T @ LOCAL @ axes)[0] < 1e-7


def test_the_gap_between_sigmas_is_that_of_the_worst_direction():
    axes = east_north_up(WGS84, PLACES)[0]
    local, other = np.diag([0.011, 0.023, 0.037]) ** 2, np.diag([0.013, 0.016, 0.041]) ** 2
    gaps = sigma_gaps(WGS84, PLACES[:1], local[None], (axes.T @ other @ axes)[None])
    assert_allclose(gaps, 0.023 - 0.016, atol=1e-8)
