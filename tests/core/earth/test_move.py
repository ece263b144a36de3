"""The figures in what is said of a move between frames, with operations made up by hand."""

import math

import numpy as np
import pytest

from netadjust.core.earth.move import Move
from netadjust.core.earth.operations import Operation, in_turn
from netadjust.core.earth.proj import describe
from netadjust.core.errors import Messages

ITRF2014, ETRS89 = "EPSG:9000", "EPSG:4258"
METRE = 1 / 6_378_137  # in radians of latitude


def warnings_of(operations, epochs, sigma, target=ETRS89):
    """The operations serve the places in turn."""
    places = np.array([[0.914, 0.234, 87.3, epoch] for epoch in epochs])
    used, messages = np.arange(len(places)) % len(operations), Messages()
    move = Move(describe(ITRF2014), describe(target), places, places, operations, used)
    move.tell(messages, "Positions", sigma)
    return " ".join(messages.warnings)


def northwards(metres, accuracy=0.001):
    step = np.array([metres * METRE, 0, 0, 0])
    return Operation(f"{metres} m north", accuracy, lambda places: places + step)


@pytest.mark.parametrize(("sigma", "is_warned"), [(0.069, True), (0.071, False)])
def test_an_operation_is_too_coarse_from_five_sigmas_on(sigma, is_warned):
    said = warnings_of([northwards(0.8, accuracy=0.35)], [2021.3], sigma)
    assert ("can all be off" in said) is is_warned


def test_a_missing_epoch_is_told_with_the_year_and_the_rate_of_the_operation():
    def drift(places):
        years = np.nan_to_num(places[:, 3] - 1989)
        return places + np.outer(years, [0.023 * METRE, 0, 0, 0])

    said = warnings_of([Operation("drift", 0.001, drift)], [math.nan], 0.01)
    assert "measured in 1989." in said
    assert "by 23 mm for each year" in said


def test_the_step_at_a_seam_is_the_difference_of_the_two_operations():
    said = warnings_of([northwards(0.83), northwards(1.27)], [2021.3, 2021.3], 0.01)
    assert "differ by 0.44 m" in said


@pytest.mark.parametrize(("sigma", "is_warned"), [(0.145, True), (0.147, False)])
def test_mixed_epochs_are_warned_of_if_the_fastest_plate_drifts_five_sigmas(sigma, is_warned):
    # 7.3 years at 0.1 m a year are 0.73 m, or five times 0.146 m.
    said = warnings_of([northwards(0.0)], [2014.4, 2021.7], sigma, target=ITRF2014)
    assert ("up to 0.73 m" in said) is is_warned


def test_operations_in_turn_add_their_shifts_and_their_accuracies():
    both = in_turn([northwards(0.83, accuracy=0.03), northwards(1.27, accuracy=0.11)])
    assert both.apply(np.zeros((1, 4)))[0, 0] / METRE == pytest.approx(2.1)
    assert both.accuracy == pytest.approx(0.14)
