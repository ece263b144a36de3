"""Faces, collimation and index errors, and turns of the circle."""

import math

import numpy as np
import pytest

from netadjust.core.book.book import Face
from netadjust.core.book.rounds import turns_of
from netadjust.core.errors import Messages
from tests.core.book.books import SECOND, book_of, pointing, reduced, values_of


def directions(*pointings, **stated):
    return values_of(reduced(book_of(*pointings, **stated))[0], "direction")


def test_the_face_is_said_or_told_by_the_zenith_angle_or_by_the_first_reading():
    assert directions(pointing("A", direction=30, face=Face.TWO)) == pytest.approx([210])
    assert directions(pointing("A", direction=250, zenith=271)) == pytest.approx([70])
    assert directions(pointing("A", direction=250, zenith=180)) == pytest.approx([250])
    unsaid = [pointing("A", direction=value) for value in (30, 210, 30, 211)]
    assert directions(*unsaid) == pytest.approx([30, 30, 30, 211])


def test_a_reading_whose_face_is_known_is_the_one_that_others_are_compared_with():
    found = directions(pointing("A", direction=210), pointing("A", direction=210, face=Face.TWO))
    assert found == pytest.approx([30, 30])


def test_directions_that_are_reduced_already_stay_as_they_are():
    alone = pointing("A", direction=250, zenith=271)
    assert directions(alone, faces_reduced=True) == pytest.approx([250])
    pair = pointing("B", direction=70, zenith=89), pointing("B", direction=70, zenith=271)
    assert directions(*pair, alone) == pytest.approx([70, 70, 250])
    as_read = pointing("B", direction=100, zenith=89), pointing("B", direction=280, zenith=271)
    assert directions(*as_read, alone, faces_reduced=True) == pytest.approx([100, 100, 70])


def test_a_lone_reading_after_face_two_is_warned_of():
    messages = Messages()
    readings = [pointing(name, direction=value) for name, value in zip("AAB", (30, 210, 75))]
    reduced(book_of(*readings), messages)
    assert messages.warnings[0].startswith("“book”, line 3 follows a reading in face two")


def pairs(collimations, index=0.0, set_up=0, zenith=60.0):
    """A pair of faces for each collimation error, in seconds. At 60° it acts 1.1547 times."""
    for target, collimation in zip("ABCD" * 9, collimations):
        error, true = collimation / 3600 / math.sin(math.radians(zenith)), 40.0 * ord(target) % 360
        yield pointing(target, set_up, direction=true + error, zenith=zenith + index / 3600)
        yield pointing(
            target, set_up, direction=(true + 180 - error) % 360, zenith=360 - zenith + index / 3600
        )


def removed(*pointings, **stated):
    """The collimation that is taken off each set-up's first direction, in seconds."""
    observations, _ = reduced(book_of(*pointings, **stated))
    first = np.unique(observations.setup, return_index=True)[1]
    return (-observations.correction[first] / SECOND * math.sin(math.radians(60))).round(3).tolist()


def test_collimation_and_index_error_are_found_and_taken_off_a_single_face_too():
    single = pointing("D", direction=100 + 24 / 3600, zenith=30 + -9 / 3600)  # 12″ / sin 30°
    observations, found = reduced(book_of(*pairs([12, 12], index=-9), single))
    assert found.collimation[0] / SECOND == pytest.approx(12, abs=0.01)
    assert found.index_error[0] / SECOND == pytest.approx(-9)
    assert values_of(observations, "direction") == pytest.approx([80, 80, 120, 120, 100], abs=1e-6)
    assert values_of(observations, "zenith") == pytest.approx([60, 300, 60, 300, 30])


def test_what_was_prepared_for_another_program_keeps_its_readings():
    assert removed(*pairs([12, 12]), as_stated=True) == [0]


@pytest.mark.parametrize(("error", "taken_off"), [(2.6, 0), (2.7, 2.7)])
def test_an_error_is_taken_off_only_where_it_is_significant(error, taken_off):
    # With 3″ a reading, four pairs give it to 3″ / √8 = 1.06″, and 2.5 times that is 2.65″.
    assert removed(*pairs([error] * 4)) == [taken_off]


@pytest.mark.parametrize(("error", "taken_off"), [(14.4, 10), (14.6, 14.6), (5.4, 5.4)])
def test_a_set_up_has_its_own_error_only_where_that_differs(error, taken_off):
    # Two pairs give it to 1.5″, and three times that is 4.5″.
    assert removed(*pairs([10] * 4), *pairs([error] * 2, set_up=1)) == [10, taken_off]


def test_a_pair_with_a_blunder_does_not_count_in_the_error():
    for blunder, mean in ((21, 12.75), (23, 10), (200, 10)):  # it may lie 4 × 3″ from the middle
        _, found = reduced(book_of(*pairs([10, 10, 10, blunder])))
        assert found.collimation[0] / SECOND == pytest.approx(mean)


def sets(*readings, **stated):
    book = book_of(*(pointing(name, direction=value) for name, value in readings), **stated)
    return reduced(book)[0].set.tolist()


def test_each_round_for_which_the_circle_was_turned_has_its_own_set():
    rounds = [
        (name, value + turn) for turn in (0, 60, 120) for name, value in (("A", 5), ("B", 47))
    ]
    assert sets(*rounds) == [0, 0, 1, 1, 2, 2]
    assert sets(*rounds, as_stated=True) == [0] * 6


def test_one_reading_that_disagrees_is_a_blunder_unless_it_is_a_new_backsight():
    def turns(names, degrees):
        return turns_of(list(map(ord, names)), np.radians(degrees).tolist())

    assert turns("ABAB", [5, 47, 65, 47]) == []
    assert turns("ABBC", [5, 47, 65, 90]) == []
    assert turns("ABA", [5, 47, 65]) == []
    assert turns("ABAC", [5, 47, 65, 90]) == [(2, False)]
    assert turns("ABCAB", [5, 47, 80, 350, 32]) == [(3, True)]
