"""Error ellipses, and the scale at which they are drawn."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from netadjust.core.quality.ellipses import Ellipses, room_around, round_down, round_exaggeration


def covariance_of(major, minor, azimuth):
    along = np.array([math.sin(azimuth), math.cos(azimuth)])
    across = np.array([along[1], -along[0]])
    return major**2 * np.outer(along, along) + minor**2 * np.outer(across, across)


@pytest.mark.parametrize("azimuth", [0.37, 1.21, 1.93, 2.84])
def test_an_ellipse_has_the_axes_that_its_covariance_was_made_of(azimuth):
    found = Ellipses.of(covariance_of(0.0137, 0.0059, azimuth)[None])
    assert_allclose(np.ravel(found), [0.0137, 0.0059, azimuth])


def test_an_outline_goes_once_round_at_one_sigma_from_the_end_of_the_major_axis():
    ring = Ellipses(np.array([1.37]), np.array([0.59]), np.array([1.21])).outlines()[0]
    weights = np.linalg.inv(covariance_of(1.37, 0.59, 1.21))
    assert_allclose(((ring @ weights) * ring).sum(axis=1), 1)
    assert_allclose(ring[[0, -1]], [[1.37 * math.sin(1.21), 1.37 * math.cos(1.21)]] * 2)
    (east, north), sides = ring.T, len(ring) - 1
    area = abs(east[:-1] @ north[1:] - east[1:] @ north[:-1]) / 2
    # A regular polygon in the unit circle, stretched by both axes.
    assert area == pytest.approx(1.37 * 0.59 * sides / 2 * math.sin(math.tau / sides))


@pytest.mark.parametrize(
    ("number", "rounded"), [(0.0731, 0.05), (1.93, 1), (37.1, 20), (500, 500), (9876, 5000)]
)
def test_numbers_are_rounded_down_to_one_two_or_five(number, rounded):
    assert round_down(number) == pytest.approx(rounded)


@pytest.mark.parametrize(
    ("largest", "factor"),
    [(0.007, 5000), (0.093, 1000)],  # 37 / 0.007 is 5286, and 37 / (0.093 / 3) is 1194
)
def test_usual_ellipses_fit_the_room_and_large_ones_three_times_the_room(largest, factor):
    assert round_exaggeration(np.array([0.007] * 18 + [largest] * 3), 37.0) == factor


def test_the_room_is_a_fifth_of_the_spacing_or_a_quarter_of_a_sight():
    places = np.array([[13, 7], [743, 91], [211, 388], [402, 150], [np.nan, 0]])
    assert room_around(places) == pytest.approx(73)  # 730 m across, over 5·√4
    assert room_around(places, sight=372) == pytest.approx(93)
