"""Areas of use, and the likely cause of coordinates outside them."""

import numpy as np
import pytest

from netadjust.core.earth.area import astray_message, within
from netadjust.core.earth.operations import projection_of
from netadjust.core.earth.proj import describe


@pytest.mark.parametrize(
    ("area", "latitude", "longitude", "degrees_outside"),
    [
        ((5.3, 47.1, 15.8, 55.2), 50.4, 3.9, 1.4),  # 5.3 - 3.9
        ((5.3, 47.1, 15.8, 55.2), 50.4, 18.1, 2.3),  # 18.1 - 15.8
        ((5.3, 47.1, 15.8, 55.2), 46.4, 9.7, 0.7),  # 47.1 - 46.4
        ((5.3, 47.1, 15.8, 55.2), 57.1, 9.7, 1.9),  # 57.1 - 55.2
        ((166.3, -47.4, -176.2, -34.1), -41.3, -173.6, 2.6),  # across the date line
        ((166.3, -47.4, -176.2, -34.1), -41.3, 165.2, 1.1),
        ((-180.0, 60.3, 180.0, 90.0), 58.6, 123.4, 1.7),  # all round the pole
    ],
)
def test_a_place_is_within_an_area_once_the_margin_reaches_it(
    area, latitude, longitude, degrees_outside
):
    place = np.radians([[latitude, longitude]])
    assert within(area, place, degrees_outside + 0.01)[0]
    assert not within(area, place, degrees_outside - 0.01)[0]


@pytest.mark.parametrize(
    ("crs", "given", "cause"),
    [
        ("EPSG:25832", (512_345 / 0.3048, 5_543_210 / 0.3048), "if their unit is"),
        ("EPSG:2229", (6_487_123 * 0.3048, 1_841_456 * 0.3048), "if their unit is"),
        ("EPSG:25832", (5_543_210, 512_345), "east and north swapped"),
        ("EPSG:25832", (1_234, 5_678), "Check the layer's CRS"),
    ],
)
def test_coordinates_that_lie_astray_are_given_their_cause(crs, given, cause):
    projection = projection_of(describe(crs))
    assert cause in astray_message(projection, np.array(["A"]), np.array([given], float))
