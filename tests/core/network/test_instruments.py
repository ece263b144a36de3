"""Default sigmas. The target is 120 m east of the station, and the backsight 90 m north."""

import math
from dataclasses import replace

import numpy as np
import pytest

from netadjust.core.network.instruments import INDEPENDENT, Instrument, Instruments
from netadjust.core.network.kinds import BY_NAME
from netadjust.core.network.observations import Observations
from netadjust.core.settings import AngleUnit, Settings
from netadjust.core.units import FOOT

PLACES = np.array([[10.0, 20.0], [130.0, 20.0], [10.0, 110.0]])
PLAIN = Instrument(0.003, 25.0, direction=2e-5, zenith=3e-5, centring=0.0, levelling=0.002)
EXACT = Instrument(
    0.0, 0.0, 0.0, 0.0, centring=0.003, levelling=0.0, target=0.004, vertical=0.002, spatial=True
)
SLOPING = math.atan2(120, 50)


def sigma(instrument, name, value=0.0, places=PLACES, **columns):
    kind = BY_NAME[name]
    columns |= {"value": value, "back": 2 if kind.ties_back else -1}
    columns = {column: np.array([cell]) for column, cell in columns.items()}
    row = Observations.of(np.array([kind.code]), np.array([0]), np.array([1]), **columns)
    return Instruments([instrument], [instrument]).sigmas(row, places)[0]


def test_the_constant_and_the_ppm_of_a_distance_add_or_add_as_squares():
    assert sigma(PLAIN, "distance", 160) == pytest.approx(0.007)
    assert sigma(PLAIN, "offset", -160) == pytest.approx(0.007)
    assert sigma(replace(PLAIN, ppm_apart=True), "distance", 160) == pytest.approx(0.005)


def test_an_angle_is_two_directions():
    assert sigma(PLAIN, "angle") == pytest.approx(2.8284e-5, rel=1e-4)
    assert sigma(PLAIN, "direction", repeats=4.0) == pytest.approx(1e-5)
    assert [sigma(PLAIN, "azimuth"), sigma(PLAIN, "zenith")] == pytest.approx([2e-5, 3e-5])


def test_levelling_grows_with_the_root_of_its_length():
    assert sigma(PLAIN, "height_difference", length=2250.0) == pytest.approx(0.003)
    assert sigma(PLAIN, "height_difference") == pytest.approx(0.002 * math.sqrt(0.12))
    assert sigma(PLAIN, "height_difference", places=PLACES * np.nan) == pytest.approx(0.002)


def test_a_sighted_height_difference_has_its_own_sigma_and_that_of_two_heights():
    sighting = replace(PLAIN, height_difference=0.004, height_ppm=25.0, vertical=0.004)
    assert sigma(sighting, "height_difference") == pytest.approx(0.009)  # 7² + 2 × 4² = 81


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("distance", 120, 0.005),
        ("direction", 0, 0.005 / 120),
        ("azimuth", 0, 0.005 / 120),
        # The station's error acts by the 150 m between the two targets.
        ("angle", 0, math.hypot(0.004 / 120, 0.004 / 90, 0.003 * 150 / 120 / 90)),
        # 12/13 of the sight is level, and the two heights have 2.83 mm together.
        ("slope_distance", 130, math.hypot(0.005 * 12 / 13, 0.002828427 * 5 / 13)),
        ("zenith", SLOPING, math.hypot(0.005 * 5 / 13, 0.002828427 * 12 / 13) / 130),
    ],
)
def test_centring_adds_by_the_geometry_of_the_sight(name, value, expected):
    assert sigma(EXACT, name, value) == pytest.approx(expected)


def test_with_one_centring_every_sight_is_taken_for_level():
    simple = replace(EXACT, target=None, vertical=0.0, spatial=False)
    assert sigma(simple, "slope_distance", 130) == pytest.approx(0.003 * math.sqrt(2))
    assert sigma(simple, "zenith", SLOPING) == pytest.approx(0, abs=1e-15)


def test_a_stated_sigma_gets_the_centring_only_on_request():
    assert sigma(EXACT, "distance", 120, sigma=0.012) == 0.012
    assert sigma(replace(EXACT, centres_all=True), "distance", 120, sigma=0.012) == pytest.approx(
        0.013
    )


def test_settings_are_in_the_jobs_units():
    lengths = {
        "sigma_distance": 0.01,
        "sigma_centring": 0.02,
        "sigma_target": 0.03,
        "sigma_vertical": 0.04,
    }
    settings = Settings(angle_unit=AngleUnit.GON, sigma_direction=2, **lengths)
    found = Instrument.of(settings, FOOT, INDEPENDENT)
    metres = [found.distance, found.centring, found.target, found.vertical]
    assert metres == pytest.approx([0.003048, 0.006096, 0.009144, 0.012192])
    assert (found.direction, found.zenith) == pytest.approx((3.14159e-5, 2.42407e-5), rel=1e-5)
    usual = Instrument.of(Settings(), FOOT, INDEPENDENT)
    assert usual.direction == pytest.approx(1.45444e-5, rel=1e-5)
