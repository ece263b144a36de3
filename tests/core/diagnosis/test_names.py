"""A wrong name is told as one, and the job is adjusted all the same."""

import math
from dataclasses import replace

import numpy as np
import pytest

from netadjust.core.diagnosis import cases
from netadjust.core.network.equations import CONSTANT
from netadjust.core.network.wording import excess
from netadjust.core.report.verdict import verdict_of
from netadjust.core.results.network import observations_table, points_table
from netadjust.core.settings import Blunders
from tests.simulate import by_id
from tests.tripods import MARKS, STATED, Fieldwork

pytestmark = pytest.mark.slow

EITHER_WAY = pytest.mark.parametrize("blunders", [Blunders.FLAG, Blunders.REJECT])


def renamed(book, rows, column, name):
    return [row | {column: name} if n in rows else row for n, row in enumerate(book)]


@EITHER_WAY
@pytest.mark.parametrize(("station", "meant", "named"), ["PQC", "PBA", "QPD"])
def test_a_wrong_target_is_told_with_the_right_one(blunders, station, meant, named):
    work = Fieldwork().traverse(rounds=2)
    book = renamed(work.book(), work.rows(station, meant), "Target", named)
    (claim,) = work.adjusted(book, blunders=blunders, **STATED).account.claims
    assert claim.clause.endswith(f"has a wrong name: it fits {meant}, not {named}")


@EITHER_WAY
@pytest.mark.parametrize(("meant", "named"), ["BD", "CB", "DQ", "MB"])
def test_a_wrong_station_is_told_with_the_right_one(blunders, meant, named):
    work = Fieldwork().traverse("ABPQCDMAB")
    rows = work.rows(meant)
    book = renamed(work.book(), rows, "Station", named)
    adjustment = work.adjusted(book, "AB", blunders=blunders, **STATED)
    assert verdict_of(adjustment).headline == (
        f"Fails: the station of the set-up at “observations”, row {rows[0] + 1} has a wrong name: "
        f"it fits {meant}, not {named}."
    )


def test_a_job_that_has_no_solution_as_named_is_shown_with_the_second_place_apart():
    work = Fieldwork().traverse("ABPQCDMAB")
    rows = work.rows("D")
    adjustment = work.adjusted(renamed(work.book(), rows, "Station", "Q"), "AB", **STATED)
    assert any("a point of its own: Q (2)" in text for text in adjustment.messages.warnings)
    places = by_id(adjustment, adjustment.solution.coordinates)
    for name, mark in (("Q", "Q"), ("Q (2)", "D"), ("M", "M")):
        np.testing.assert_allclose(places[name], MARKS[mark], atol=0.03)
    assert "Q (2)" in points_table(adjustment).columns["id"]
    table = observations_table(adjustment).columns
    assert set(table["row"][table["from"] == "Q (2)"] - 1) == set(rows)


@pytest.mark.parametrize("control", ["AB", "ABD"])
def test_a_name_that_is_used_again_later(control):
    work = Fieldwork(marks=MARKS | {"R": (90.0, 90.0, 25.0)}).traverse("ABPQCDMRAB")
    book = renamed(work.book(), work.rows("M"), "Station", "P")
    book = renamed(book, work.rows(target="M"), "Target", "P")
    (claim,) = work.adjusted(book, control, **STATED).account.claims
    assert claim.clause.startswith("the name P stands for two different places")
    apart = float(claim.clause.split()[-3])
    assert apart == pytest.approx(math.dist(MARKS["P"], MARKS["M"]), abs=0.03)


def test_a_fresh_start_keeps_what_earlier_explanations_have_freed():
    solution = Fieldwork().traverse().adjusted().solution
    root = cases.Case(solution.problem, solution.estimate.importance, solution.minimum.state, 0.0)
    idle = cases.Explanation(frozenset(), lambda _: None)
    first = cases.solved(root, replace(idle, parameters=(CONSTANT,)), root.state, afresh=False)
    anew = replace(idle, change=lambda network: network, afresh=True)
    second = cases.solved(first, anew, first.state, afresh=False)
    assert second.parameter("constant") == pytest.approx(first.parameter("constant"), abs=1e-5)


def test_no_angle_is_said_to_be_wrong_by_several_turns():
    network = Fieldwork().traverse().adjusted().network
    direction = int(np.argmax(network.observations.turned))
    assert excess(network, direction, 3 * math.tau) == "grossly wrong"
