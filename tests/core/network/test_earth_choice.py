"""The units, mean height and centre that an earth model is given."""

import numpy as np
import pyproj
import pytest
from numpy.testing import assert_allclose

from netadjust.core.network.earth_choice import choose_earth, given_places
from netadjust.core.settings import EarthModel, LengthUnit
from tests.simulate import network_of

POINTS = [
    {"id": "A", "east": 1250, "north": -375, "height": 410, "fix": "xyz"},
    {"id": "B", "east": 1750, "north": 125, "height": 590, "fix": "xyz"},
    {"id": "C", "east": 2500, "north": -625, "height": 980, "fix": ""},
]
IN_METRES = [[381.0, -114.3], [533.4, 38.1], [762.0, -190.5]]  # at 0.3048 m a foot
ROWS = [{"type": "distance", "from": "C", "to": end, "value": 1234.5} for end in "AB"]


def in_feet(**settings):
    return network_of(POINTS, ROWS, length_unit=LengthUnit.FT, **settings)


def test_a_grid_in_feet_is_worked_in_metres():
    network = in_feet()
    assert_allclose(choose_earth(network).positions(network.points.given)[:, :2], IN_METRES)
    assert_allclose(given_places(network), IN_METRES)


@pytest.mark.parametrize(("stated", "metres"), [(None, 152.4), (1375.0, 419.1)])
def test_the_mean_height_is_that_of_the_control_unless_it_is_stated(stated, metres):
    assert choose_earth(in_feet(mean_height=stated)).mean_height == pytest.approx(metres)


def test_the_local_sphere_touches_the_grid_amid_the_control():
    earth = choose_earth(in_feet(earth_model=EarthModel.LOCAL))
    assert_allclose(earth.coordinates(np.zeros((1, 3)))[0, :2], [1500, -125])


def test_places_in_degrees_become_metres_from_the_first():
    places = {"A": (13.411, 52.372), "B": (13.417, 52.369), "C": (13.402, 52.376)}
    points = [{"id": name, "east": x, "north": y} for name, (x, y) in places.items()]
    azimuth, _, length = pyproj.Geod(ellps="WGS84").inv(*places["A"], *places["B"])
    expected = length * np.sin(np.radians(azimuth)), length * np.cos(np.radians(azimuth))
    found = given_places(network_of(points, ROWS, crs="EPSG:4326"))
    assert_allclose(found[:2], [(0, 0), expected], atol=1e-3)
