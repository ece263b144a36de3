"""Repeats that share errors: they take part as their mean, and each keeps its row."""

import re

import numpy as np
import pytest

from netadjust.core.classical.loops import Loops
from netadjust.core.quality.residuals import Status
from netadjust.core.report.verdict import verdict_of
from netadjust.core.results.network import observations_table, points_table
from netadjust.core.settings import SharedErrors, Variance
from tests.core.book.books import SECOND
from tests.simulate import network_of, run
from tests.tripods import Fieldwork


def means(rows, points=None, **settings):
    observations = network_of(points, rows, **settings).observations
    return observations.means(np.flatnonzero(observations.leads))


def directions(*rounds):
    """Each round has degrees by target, and a set of its own."""
    lines = [
        f"direction,S,{target},{value},{number}"
        for number, readings in enumerate(rounds, 1)
        for target, value in readings.items()
    ]
    return "\n".join(["type,from,to,value,set", *lines])


def test_a_second_face_checks_nothing():
    work = Fieldwork().traverse("ABPQM", rounds=2)
    adjustment = work.adjusted(control="AB")
    points = points_table(adjustment).columns
    assert list(points["id"][points["status"] == "uncontrolled"]) == ["P", "Q", "M"]
    assert (
        adjustment.tests.status[adjustment.network.observations.turned] == Status.UNCONTROLLED
    ).all()


def test_each_pointing_keeps_its_row_its_value_and_its_residual():
    work = Fieldwork().traverse(rounds=3)
    table = observations_table(work.adjusted()).columns
    zeniths = table["type"] == "zenith"
    assert table["observed"][zeniths] == pytest.approx([row["V"] for row in work.book()], abs=1e-9)
    gaps = (table["adjusted"] - table["observed"])[zeniths] * 3600
    assert gaps == pytest.approx(table["residual"][zeniths], abs=1e-6)
    assert len(set(table["residual"][zeniths])) == 48
    assert len(set(table["statistic"][zeniths][work.rows("P", "Q")])) == 1
    assert set(table["status"]) == {"ok"}


def test_the_mean_of_two_faces_and_its_worth():
    found = means(f"from,to,v\nS,A,280\nS,A,{80 + 4 / 3600}\nS,A,{80 + 2 / 3600}")
    assert (found.value - np.radians(280)) / SECOND == pytest.approx([-2], abs=1e-3)
    assert found.repeats.tolist() == [3]


def test_outliers_that_agree_have_a_mean_of_their_own():
    values = [40.000, 40.502, 40.002, 40.500, 40.001, 47.0, 40.001]
    found = means("from,to,hd\n" + "".join(f"S,A,{value}\n" for value in values))
    assert found.value == pytest.approx([40.001, 40.501, 47.0], abs=1e-6)


def test_a_check_shot_to_a_pole_may_differ_as_the_pole_does():
    def sights(heights):
        rows = "S,A,0,90,20,{0}\nS,B,50,90,30,{1}\nS,A,0.01,90,20,{0}".format(*heights)
        return int(means(f"from,to,hz,v,sd,ht\n{rows}").turned.sum())

    assert (sights((1.8, 1.8)), sights((1.51, 1.62))) == (2, 3)  # 36″ are 3.5 mm


def test_a_round_is_turned_onto_another_only_if_it_surely_repeats_it():
    first = {"A": 10, "B": 50, "C": 120}
    found = means(directions(first, {"A": 70, "B": 110 + 2 / 3600, "C": 180 + 4 / 3600}))
    assert (found.value - np.radians([10, 50, 120])) / SECOND == pytest.approx([-1, 0, 1], abs=1e-3)
    for second in ({"A": 70, "D": 99}, {"A": 70, "B": 110.02, "C": 180}):
        found = means(directions(first, second))
        assert np.degrees(found.value) == pytest.approx([*first.values(), *second.values()])
        assert len(set(found.set)) == 2


def test_the_scatter_is_told_and_warned_of_where_it_is_too_wide():
    work = Fieldwork().traverse(rounds=6)
    sound = work.adjusted()
    (spread,) = re.findall(r"scatters by: direction ([\d.]+)″", " ".join(sound.messages.notes))
    assert float(spread) == pytest.approx(2, abs=0.4)  # of 88 degrees of freedom
    assert not sound.messages.warnings
    (warning,) = work.adjusted(sigma_direction=1.0).messages.warnings
    assert f"direction scatter by {spread}″, which is 1.7 times" in warning


FIXES = (
    "id,height,sigma_height\nA,10.00,0.015\nA,10.01,0.015\nA,10.02,0.015\nB,11,0.015\nA,10.05,0.015"
)
RUN = "type,from,to,value,sigma\ndh,A,B,1,9"


def test_fixes_that_follow_each_other_are_one_occupation():
    adjustment = run(FIXES, RUN, variance=Variance.APRIORI)
    assert adjustment.solution.coordinates[0, 2] == pytest.approx(10.03, abs=1e-5)
    assert adjustment.precision.covariances[0, 2, 2] == pytest.approx(0.015**2 / 2, rel=1e-4)
    assert adjustment.tests.fit.degrees_of_freedom == 2
    assert any("one occupation" in note for note in adjustment.messages.notes)
    independent = run(FIXES, RUN, shared_errors=SharedErrors.INDEPENDENT)
    assert independent.solution.coordinates[0, 2] == pytest.approx(10.02, abs=1e-5)


def test_a_wrong_fix_in_an_occupation_is_named():
    adjustment = run(FIXES.replace("10.01", "10.61"), RUN.replace(",9", ",0.002"))
    assert "height of A is about 5" in verdict_of(adjustment).headline


@pytest.mark.parametrize(("rtk", "count"), [("", 3), ("yes", 1)])
def test_vectors_in_a_table_are_fixes_only_if_it_says_so(rtk, count):
    lines = [f"vector,A,B,{10 + gap},20,{1 - gap},{rtk}" for gap in (0, 0.004, 0.002)]
    found = means("\n".join(["type,from,to,dx,dy,dz,rtk", *lines]))
    assert len(found) == 3 * count
    assert found.value.reshape(-1, 3).mean(axis=0) == pytest.approx([10.002, 20, 0.998])


def test_a_fix_that_is_off_in_one_part_leaves_the_mean_whole():
    lines = [f"vector,A,B,{east},{north},1,1" for east, north in ((10, 20), (11, 20.01), (10, 20))]
    found = means("\n".join(["type,from,to,dx,dy,dz,rtk", *lines]))
    assert found.value == pytest.approx([10, 20, 1, 11, 20.01, 1])


@pytest.mark.parametrize("order", [1, -1])
def test_an_occupation_is_as_good_as_its_best_fix(order):
    fixes = ["A,10.3,0.5", "A,10.0,0.01"][::order]
    found = means(RUN, "\n".join(["id,height,sigma_height", *fixes]))
    assert found.sigma[found.row < 0].tolist() == [0.01]


def test_the_readings_of_two_groups_have_a_mean_each():
    rows = "from,to,hd,group\nS,A,40.000,x\nS,A,40.002,x\nS,A,40.004,y"
    assert means(rows).value == pytest.approx([40.001, 40.004], abs=1e-6)


def test_repeats_close_no_loop():
    rows = "from,to,v,slope_distance\n" + "A,B,89,100\nA,B,271,100\n" * 2
    loops = Loops(network_of("id,height\nA,10", rows))
    assert loops.fit.degrees_of_freedom == len(loops.passed) == 0


def test_an_unused_direction_of_a_turned_round_keeps_its_residual():
    rows = directions({"B": 0, "C": 90}, {"B": 60, "C": 150, "D": 240.01})
    points = "id,east,north\nS,0,0\nB,0,100\nC,100,0\nD,0,-100"
    residuals = run(points, rows, exclude_rows="5").solution.residuals
    assert residuals[4] / SECOND == pytest.approx(-36, abs=1e-3)


def test_values_that_drift_are_all_in_some_mean():
    values = 40 + 0.009 * np.arange(12)
    observations = network_of(
        None, [{"from": "S", "to": "A", "hd": v} for v in values]
    ).observations
    for leader in np.unique(observations.leaders):
        mean = values[leader] + observations.to_mean[leader]
        assert mean == pytest.approx(values[observations.leaders == leader].mean(), abs=1e-6)
