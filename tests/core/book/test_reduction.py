"""What a book holds, and the steps that bring it to observations."""

import copy
import math

import numpy as np
import pytest

from netadjust.core.book.setups import pointing_starts, set_up_numbers
from netadjust.core.settings import SharedErrors
from tests.core.book.books import INSTRUMENTS, SECOND, book_of, pointing, reduced, values_of

NAN = math.nan


def test_a_prism_that_is_sighted_again_at_its_height_is_one_placement():
    book = book_of(
        pointing("A", 0, (1.5, 1.8), zenith=91, slope_distance=50),
        pointing("B", 0, (1.5, 1.8), zenith=89),
        pointing("A", 0, (1.5, 1.8), zenith=269),
        pointing("A", 0, (1.5, 2.0), zenith=90.8),
        pointing("A", 1, (1.6, 1.8), zenith=91.1),
    )
    pointings, placements = book.pointings, book.placements
    assert book.readings.pointing.tolist() == [0, 0, 1, 2, 3, 4]
    assert placements.height[pointings.instrument].tolist() == [1.5, 1.5, 1.5, 1.5, 1.6]
    assert placements.height[pointings.prism].tolist() == [1.8, 1.8, 1.8, 2.0, 1.8]
    assert placements.point[pointings.prism].tolist() == [1, 2, 1, 1, 1]
    assert len(placements) == 2 + 4
    assert book.place(book.set_ups.row[1]) == "“book”, line 5"


def test_values_on_lines_of_their_own_go_together_by_their_order():
    blank = (NAN, NAN)
    book = book_of(
        pointing("A", 0, blank, direction=0),
        pointing("A", 0, blank, direction=180),
        pointing("A", 0, (1.5, 1.8), zenith=91),
        pointing("A", 0, (1.5, 1.8), zenith=269),
        pointing("A", 0, (1.5, 1.8), slope_distance=50),
        pointing("A", 0, (1.5, 2.1), slope_distance=50),
    )
    assert book.readings.pointing.tolist() == [0, 1, 0, 1, 0, 2]
    assert reduced(book)[0].target_height.tolist() == [0, 0, 1.8, 1.8, 1.8, 2.1]


def test_a_set_up_begins_with_a_station_a_label_or_an_instrument_height():
    station = np.array([0, -1, 0, 0, 0, 0, 1, 1])
    labels = np.array([-1, 7, -1, 8, -1, -1, -1, -1])
    heights = np.array([NAN, 1.5, 1.5, 1.5, NAN, 1.6, NAN, 1.4])
    rows = np.arange(8)
    assert set_up_numbers(station, [labels], heights, rows).tolist() == [0, 0, 0, 1, 1, 2, 3, 3]
    # With a row for each value, the direction in row 4 was read with the height in row 5.
    starts = pointing_starts(station.clip(0), np.array([2, 2, 3, 3, 4, 4, 2, 2]), heights)
    assert set_up_numbers(station, [labels], heights, starts).tolist() == [0, 0, 0, 1, 2, 2, 3, 3]


def test_a_height_difference_to_the_prism_is_brought_to_the_marks():
    book = book_of(
        pointing("A", 0, (1.6, 1.3), height_difference=2.0, from_instrument=True),
        pointing("B", 0, (1.6, 1.3), height_difference=2.0),
    )
    observations, _ = reduced(book)
    assert observations.value == pytest.approx([2.3, 2.0])
    assert observations.correction == pytest.approx([0.3, 0.0])


def test_a_total_stations_height_difference_is_as_good_as_its_zenith_angle():
    book = book_of(pointing("A", distance=200, height_difference=2.0, by_total_station=True))
    # 5″ over 200 m are 4.848 mm, and the heights add 2 mm.
    independent, _ = reduced(book, shared_errors=SharedErrors.INDEPENDENT)
    assert independent.sigma[1] == pytest.approx(0.005244, abs=1e-6)
    # 3″ are 2.909 mm and the booking adds 1 mm; then two heights of 2 mm, and 0.3 of refraction.
    sharing, _ = reduced(book)
    assert sharing.sigma[1] == pytest.approx(0.003076, abs=1e-6)
    refraction = 0.3 * 200**2 / (2 * 6_371_000)
    whole = INSTRUMENTS.sigmas(sharing, np.full((5, 2), np.nan))[1]
    assert whole == pytest.approx(math.sqrt(0.003076**2 + 2 * 0.002**2 + refraction**2), abs=1e-6)


def test_a_scale_stretches_the_level_part_of_a_sight_and_keeps_its_rise():
    scale, zenith = 1.0004, math.degrees(math.atan2(120, 50))
    book = book_of(
        pointing("A", zenith=zenith, slope_distance=130, scale=scale),
        pointing("B", distance=70, direction=10, scale=scale),
        pointing("C", slope_distance=80, scale=scale),
    )
    observations, _ = reduced(book)
    slopes = [math.hypot(120 * scale, 50), 80 * scale]
    assert values_of(observations, "slope_distance") == pytest.approx(slopes, abs=5e-6)
    on_the_grid = math.degrees(math.atan2(120 * scale, 50))
    assert values_of(observations, "zenith") == pytest.approx([on_the_grid], abs=5e-6)
    assert values_of(observations, "distance") == pytest.approx([70.028])
    assert values_of(observations, "direction") == pytest.approx([10])


def test_anticlockwise_readings_are_reversed_with_their_corrections():
    def two_faces(target, direction):
        return [
            pointing(target, direction=direction + 20 / 3600, distance=30),
            pointing(target, direction=direction + 180 - 20 / 3600),
        ]

    observations, _ = reduced(book_of(*two_faces("A", 10), *two_faces("B", 70)), anticlockwise=True)
    assert values_of(observations, "direction") == pytest.approx([-10, -10, -70, -70])
    assert observations.correction[:3] / SECOND == pytest.approx([20, 0, -20])
    assert values_of(observations, "distance") == pytest.approx([30, 30])


def test_the_reduction_leaves_its_book_as_it_was():
    book = book_of(
        *(
            pointing(name, direction=10.01, zenith=88.01, slope_distance=9, scale=2)
            for name in "AB"
        ),
        *(pointing(name, direction=189.99, zenith=272.01) for name in "AB"),
    )
    before = copy.deepcopy(book)
    assert np.abs(reduced(book, anticlockwise=True)[0].correction).min() > 0
    for part in ("readings", "pointings", "placements", "set_ups", "rows"):
        np.testing.assert_equal(vars(getattr(book, part)), vars(getattr(before, part)))
