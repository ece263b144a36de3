"""The plane earth model, by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from netadjust.core.earth.earth import Plane, View

POSITIONS = np.array([[12.3, 45.7, 101.9], [71.2, 23.1, 108.3]])
STATION, TARGET = np.array([0]), np.array([1])
GRADIENT = np.array([[0.3, -0.7, 1.9]])


@pytest.mark.parametrize(
    ("view", "vector"),
    [
        (View.HORIZON, (58.9, -22.6, 6.93)),  # 108.3 + 2.15 - (101.9 + 1.62)
        (View.LEVEL, (58.9, -22.6, 0)),
        (View.ARC, (58.9, -22.6, 0)),
        (View.RISE, (0, 0, 6.4)),
    ],
)
def test_a_sight_leads_from_the_station_to_the_target(view, vector):
    sight = Plane().sight(view, POSITIONS, STATION, TARGET, (np.array([1.62]), np.array([2.15])))
    assert_allclose(sight.vector, [vector])
    assert_allclose(sight.pull_back(GRADIENT), [-GRADIENT, GRADIENT])


@pytest.mark.parametrize(
    ("view", "vector"), [(View.HEIGHT, (71.2, 23.1, 108.3)), (View.CONTROL, (0.3, -0.4, 0.7))]
)
def test_what_is_observed_of_one_point_does_not_depend_on_a_station(view, vector):
    plane = Plane()
    plane.anchors = np.array([[12.3, 45.7, 101.9], [70.9, 23.5, 107.6]])
    sight = plane.sight(view, POSITIONS, TARGET, TARGET)
    assert_allclose(sight.vector, [vector])
    assert_allclose(sight.pull_back(GRADIENT), [np.zeros((1, 3)), GRADIENT])


def test_shifts_add_to_positions():
    shifts = np.array([[0.4, -0.2, 1.3], [-0.7, 0.6, 0.1]])
    moved = np.array([[12.7, 45.5, 103.2], [70.5, 23.7, 108.4]])
    assert_allclose(Plane().moved(POSITIONS, shifts), moved)
    assert_allclose(Plane().shifts(POSITIONS, moved), shifts)


def test_a_layers_axes_and_unit_become_metres_east_and_north():
    plane = Plane(np.array([[0, 0.3048], [-0.3048, 0]]))  # feet, with x south and y east
    coordinates, positions = np.array([[100, 250, 7.3]]), np.array([[76.2, -30.48, 7.3]])
    assert_allclose(plane.positions(coordinates), positions)
    assert_allclose(plane.coordinates(positions), coordinates)
    assert_allclose(plane.map_scale(positions)[0] @ [76.2, -30.48], [100, 250])
