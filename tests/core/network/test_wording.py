"""Quantities in words, and values as they were written."""

import math

import numpy as np
import pytest

from netadjust.core.network.wording import amount, as_written, excess, shift_in_words, written
from netadjust.core.units import DEGREE, FOOT, GON, METRE, PACKED
from tests.simulate import network_of


@pytest.mark.parametrize(
    ("size", "unit", "words"),
    [
        (0.00234, METRE, "2.3 mm"),
        (0.762, FOOT, "2.500 ft"),
        (math.radians(12 / 3600), DEGREE, "12″"),
        (math.radians(0.5), DEGREE, "0°30′00″"),
        (math.pi / 200 * 0.012, GON, "12 mgon"),
        (math.pi / 200 * 1.25, GON, "1.250 gon"),
    ],
)
def test_an_amount_has_a_unit_that_suits_its_size(size, unit, words):
    assert amount(size, unit) == words


def test_a_value_is_written_in_its_unit():
    angle = math.radians(45.51)
    assert [written(angle, unit) for unit in (DEGREE, PACKED)] == ["45.510000", "45.303600"]
    assert (written(0.762, FOOT), written(angle, DEGREE, spelled=True)) == (
        "2.5000",
        "45°30′36.00″",
    )


def test_a_shift_names_its_ways():
    assert shift_in_words(np.array([-0.02, np.nan, 0.3]), METRE) == "20 mm west, 300 mm up"


def test_a_value_goes_back_to_its_face_and_its_sense():
    rows = "from,to,hz,face,hd\nA,B,30,1,50\nA,C,250,2,\nA,D,-15,1,"
    network = network_of(None, rows, anticlockwise=True)
    values = network.observations.value
    assert np.degrees(values[[1, 2, 3]]) == pytest.approx([-30, -70, 15])
    readings = [as_written(network, index, values[index]) for index in (1, 2, 3)]
    assert readings == ["30.000000", "250.000000", "-15.000000"]
    assert excess(network, 1, math.radians(12 / 3600)) == "about 12″ too small"
    assert excess(network, 0, 0.09) == "about 90 mm too long"
    assert network.describe_with_row(2) == "direction A → C (row 2)"


def test_a_correction_is_taken_off_again():
    network = network_of(None, "from,to,hd,grid_scale\nA,B,50,1.001")
    assert network.observations.value == pytest.approx([50.05])
    assert as_written(network, 0, 50.06) == "50.0100"
    assert network.observations.residuals(np.array([50.06])) == pytest.approx([0.01])
