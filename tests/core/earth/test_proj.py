"""What is read from a CRS, against the figures of its EPSG definition."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from netadjust.core.earth.proj import describe, project, unproject

US_FOOT = 1200 / 3937


def test_the_flattening_follows_from_the_two_axes():
    shape = describe("EPSG:4314").ellipsoid  # Bessel 1841
    assert_allclose([shape.semi_major, 1 / shape.flattening], [6_377_397.155, 299.1528128])


@pytest.mark.parametrize(
    ("crs", "matrix"),
    [
        ("EPSG:2229", [[US_FOOT, 0], [0, US_FOOT]]),
        ("EPSG:31467", [[1, 0], [0, 1]]),  # north and east, which QGIS swaps
        ("EPSG:2053", [[-1, 0], [0, -1]]),  # west and south
        ("EPSG:2065", [[0, -1], [-1, 0]]),  # south and west
        ("EPSG:3413", [[1, 0], [0, 1]]),  # polar: both axes point south
    ],
)
def test_axes_and_unit_lead_to_metres_east_and_north(crs, matrix):
    assert_allclose(describe(crs).to_metres, matrix)


def test_longitudes_count_from_greenwich_whatever_the_prime_meridian():
    # Lambert zone II has its origin at 52 gon on the meridian of Paris, 2.5969213 gon east.
    crs, origin = describe("EPSG:27572"), np.array([[52, 2.5969213]]) * np.pi / 200
    coordinates = np.array([[600_000.0, 2_200_000.0]])
    assert_allclose(project(crs, origin), coordinates, rtol=0, atol=1e-3)
    assert_allclose(unproject(crs, coordinates), origin, rtol=0, atol=1e-9)


def test_a_longitude_past_the_date_line_is_brought_round():
    found = project(describe("EPSG:4326"), np.radians([[-16.8, 183.7]]))
    assert_allclose(found, [[-176.3, -16.8]])
