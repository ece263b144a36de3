"""The formulas of one sight, on a 3-4-5 triangle: 130 m along 120 m level and 50 m up."""

import math

import numpy as np
import pytest

from netadjust.core.book import sights
from netadjust.core.book.polar import polar_of
from netadjust.core.book.vertical import height_differences
from netadjust.core.network.kinds import DISTANCE, SLOPE_DISTANCE, ZENITH
from netadjust.core.network.observations import Observations
from tests.core.book.books import book_of, pointing
from tests.simulate import network_of

ZENITH_ANGLE = math.atan2(120, 50)


@pytest.mark.parametrize("zenith", [ZENITH_ANGLE, math.tau - ZENITH_ANGLE])
def test_either_face_gives_the_level_distance_and_the_rise(zenith):
    assert sights.horizontal_distance(zenith, 130.0) == pytest.approx(120)
    assert sights.rise_of_sight(zenith, 130.0) == pytest.approx(50)


def test_a_level_sight_of_a_kilometre_ends_68_mm_above_the_ground():
    # The textbooks' 0.0683 m per km², for a refraction of 0.13 and a radius of 6,371 km.
    curvature = sights.curvature_of_sights(0.13)
    assert sights.rise_of_sight(math.pi / 2, 1000.0, curvature) == pytest.approx(0.0683, abs=5e-5)


def test_a_higher_instrument_raises_the_target_and_a_higher_prism_lowers_it():
    assert sights.rise_between_marks(50.0, 1.6, 1.3) == pytest.approx(50.3)


def test_azimuths_run_clockwise_from_north():
    assert sights.east_and_north(math.atan2(-3, 4), 10.0) == pytest.approx((-6, 8))


def test_a_book_gives_each_pointing_its_polar_place():
    zenith = math.degrees(ZENITH_ANGLE)
    book = book_of(
        pointing(
            "A", 0, (1.6, 1.3), direction=210, zenith=360 - zenith, slope_distance=130, scale=1.5
        ),
        pointing("B", 0, (1.6, 2.0), direction=40, zenith=zenith, distance=120),
        pointing("C", direction=50, distance=70, height_difference=-4),
    )
    direction, distance, rise = polar_of(book, 0.0)
    assert np.degrees(direction) == pytest.approx([30, 40, 50])
    assert distance == pytest.approx([180, 120, 70])
    assert rise == pytest.approx([50.3, 49.6, -4])


@pytest.mark.parametrize(("kind", "length"), [(SLOPE_DISTANCE, 130.0), (DISTANCE, 120.0)])
def test_a_trigonometric_height_difference_and_its_sigma(kind, length):
    def one(of_kind, **columns):
        columns = {name: np.array([value]) for name, value in columns.items()}
        return Observations.of(np.array([of_kind.code]), np.array([0]), np.array([1]), **columns)

    zenith = one(ZENITH, value=ZENITH_ANGLE, sigma=5e-5, instrument_height=1.6, target_height=1.3)
    found = height_differences(zenith, one(kind, value=length, sigma=0.013), curvature=1e-6)
    assert found.value == pytest.approx([50 + 0.0072 + 0.3])  # 1e-6 × 120² / 2
    # 13 mm × 5/13 from the distance, 120 m × 5e-5 from the angle, and 1 mm from each height.
    assert found.sigma == pytest.approx([math.sqrt(25 + 36 + 2) / 1000])


def test_a_plumb_line_is_as_good_as_its_zenith_angle_over_its_depth():
    rows = "from,to,zenith,sd,sigma_zenith\nA,U,180,120,10"
    observations = network_of("id,east,north,height\nA,0,0,0", rows).observations
    offsets = observations.sigma[observations.used][1:]
    assert offsets == pytest.approx([math.hypot(0.005818, 0.001)] * 2, rel=1e-3)  # 10″ over 120 m
