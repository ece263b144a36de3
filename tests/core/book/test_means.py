"""Means of repeated pointings."""

import math

import numpy as np
import pytest

from netadjust.core.settings import Rounds, SharedErrors
from tests.core.book.books import SECOND
from tests.simulate import network_of


def meaned(*rows, **settings):
    """Each row is a type, a target, a value, a sigma and a set; they are all from S."""
    text = "type,from,to,value,sigma,set\n" + "\n".join(
        ",".join(map(str, (kind, "S", *rest))) for kind, *rest in rows
    )
    network = network_of(None, text, **{"rounds": Rounds.MEAN, **settings})
    return network, network.observations.take(network.observations.used)


@pytest.mark.parametrize("order", [1, -1])
def test_a_mean_is_weighted_and_stands_on_its_best_row(order):
    rows = [("distance", "A", 40.000, 0.001), ("distance", "A", 40.005, 0.002)][::order]
    _, mean = meaned(*rows)
    assert mean.value == pytest.approx([40.001])  # with the weights 4 and 1
    assert (mean.sigma.tolist(), mean.row.tolist()) == ([0.001], [0 if order == 1 else 1])


def test_the_mean_of_angles_has_the_sum_of_their_weights():
    _, mean = meaned(("zenith", "A", 80, 3), ("zenith", "A", 280 - 5 / 3600, 4))
    assert (mean.value - math.radians(80)) / SECOND == pytest.approx([1.8])  # 5″ × 9 / 25
    assert mean.sigma / SECOND == pytest.approx([2.4])  # 3 × 4 / 5


def test_a_mean_on_a_row_in_face_two_stays_in_that_face():
    _, mean = meaned(("zenith", "A", 280, 3), ("zenith", "A", 80 + 4 / 3600, 3))
    assert (mean.value - math.radians(280)) / SECOND == pytest.approx([-2])


def test_no_more_than_six_independent_repeats_count_with_the_default_sigma():
    rows = [("direction", "A", 10, "")] * 8
    network, mean = meaned(*rows, shared_errors=SharedErrors.INDEPENDENT)
    sigmas = network.instruments.sigmas(mean, np.full((2, 2), np.nan))
    assert sigmas / SECOND == pytest.approx([3 / math.sqrt(6)])


@pytest.mark.parametrize(("gap", "mean"), [(0.022, 40 + 0.022 * 9 / 41), (0.023, 40.0)])
def test_an_outlier_is_judged_by_its_own_sigma_and_that_of_the_middle(gap, mean):
    # 4.5 times the 5 mm of 3 and 4 mm together.
    good = ("distance", "A", 40, 0.003)
    _, found = meaned(good, good, ("distance", "A", 40 + gap, 0.004))
    assert found.value == pytest.approx([mean])


def test_two_that_disagree_stay_single():
    _, found = meaned(("distance", "A", 40, 0.003), ("distance", "A", 41, 0.003))
    assert found.value.tolist() == [40, 41]


def test_rounds_are_turned_onto_each_other_by_the_mean_of_their_agreeing_targets():
    first = [("direction", name, value, 3, 1) for name, value in zip("ABC", (10, 50, 120))]
    # Turned by 60° and, on average, 3″. The last target is sighted in this round alone.
    second = zip("ABCD", (70 + 1 / 3600, 110 + 2 / 3600, 180 + 6 / 3600, 260 + 3 / 3600))
    _, mean = meaned(*first, *(("direction", name, value, 3, 2) for name, value in second))
    seconds = (mean.value - np.radians([10, 50, 120, 200])) / SECOND
    assert seconds == pytest.approx([-1, -0.5, 1.5, 0], abs=1e-6)
    assert len(set(mean.set)) == 1


def test_the_spread_is_that_of_one_pointing():
    values = {"A": (40.000, 40.002, 40.004), "B": (70.000, 70.002)}
    rows = [("distance", name, value, 0.003) for name in values for value in values[name]]
    network, _ = meaned(*rows, rounds=Rounds.SINGLE)
    # The squares are 8 and 2 mm², with 2 and 1 degrees of freedom.
    assert network.set_ups.spreads[0]["distance"] == pytest.approx(math.sqrt(10 / 3) / 1000)


def test_precise_values_that_contradict_each_other_stay_single_beside_a_coarse_one():
    values = [(200.000, 0.001), (200.030, 0.001), (200.015, 0.02)]
    _, kept = meaned(*(("distance", "A", *value) for value in values))
    assert kept.value.tolist() == [200.000, 200.030, 200.015]


def test_a_wrong_pointing_has_no_say_in_how_far_its_round_was_turned():
    readings = {"A": 10, "B": 70, "C": 130, "D": 250}
    rows = [("direction", name, value, 2, 1) for name, value in readings.items()]
    rows += [("direction", name, value + 60, 2, 2) for name, value in readings.items()]
    rows += [
        ("direction", name, value + 90 + (name == "D"), 2, 3) for name, value in readings.items()
    ]
    _, means = meaned(*rows)
    assert np.degrees(means.value) == pytest.approx(list(readings.values()), abs=1e-9)
