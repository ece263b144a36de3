"""A wrong name is told as one, and the job is adjusted all the same."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from netadjust.core.diagnosis import cases
from netadjust.core.errors import NetAdjustError
from netadjust.core.export.gama import gama_text
from netadjust.core.network.equations import CONSTANT
from netadjust.core.network.wording import excess
from netadjust.core.report.verdict import verdict_of
from netadjust.core.results.network import observations_table, points_table
from netadjust.core.settings import Blunders, Datum
from netadjust.core.start.minima import is_small
from netadjust.core.studies.deformation import Deformation
from tests.simulate import by_id, network_of, run
from tests.tripods import FLAT, MARKS, STATED, Fieldwork

pytestmark = pytest.mark.slow

EITHER_WAY = pytest.mark.parametrize("blunders", [Blunders.FLAG, Blunders.REJECT])


def renamed(book, rows, column, name):
    return [row | {column: name} if n in rows else row for n, row in enumerate(book)]


def stretched(count):
    route = [f"T{number}" for number in range(count)]
    work = Fieldwork(marks={t: (120.0 * n, 50.0 * (n % 3), 10.0) for n, t in enumerate(route)})
    return work.traverse(route), route


@EITHER_WAY
@pytest.mark.parametrize(("station", "meant", "named"), ["PQC", "PBA", "QPD"])
def test_a_wrong_target_is_told_with_the_right_one(blunders, station, meant, named):
    work = Fieldwork().traverse(rounds=2)
    book = renamed(work.book(), work.rows(station, meant), "Target", named)
    (claim,) = work.adjusted(book, blunders=blunders, **STATED).account.claims
    assert claim.clause.endswith(f"has a wrong name: it fits {meant}, not {named}")


@pytest.mark.parametrize(("station", "meant", "named"), [("T6", "T7", "T1"), ("T5", "T6", "T0")])
def test_a_wrong_target_beside_another_fault_is_not_refused(station, meant, named):
    work, route = stretched(9)
    on_t1 = work.pointings[work.rows("T1")[0]][1]
    work.errors[on_t1.name, 0] = 0.3 / on_t1.centring
    book = renamed(work.book(), work.rows(station, meant), "Target", named)
    name, tripod = work.adjusted(book, route[:2] + route[-2:], **STATED).account.claims
    assert name.clause.endswith(f"it fits {meant}, not {named}")
    assert "off the mark T1" in tripod.clause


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


def test_the_second_place_of_a_name_is_a_point_of_its_own():
    work = Fieldwork().traverse("ABPQCDMAB")
    rows = work.rows("D")
    adjustment = work.adjusted(loop_book(work), "AB", **STATED)
    assert any("a point of its own: Q (2)" in text for text in adjustment.messages.warnings)
    places = by_id(adjustment, adjustment.solution.coordinates)
    for name, mark in (("Q", "Q"), ("Q (2)", "D"), ("M", "M")):
        np.testing.assert_allclose(places[name], MARKS[mark], atol=0.03)
    assert "Q (2)" in points_table(adjustment).columns["id"]
    table = observations_table(adjustment).columns
    assert set(table["row"][table["from"] == "Q (2)"] - 1) == set(rows)


def loop_book(work):
    """The set-up on D has Q for its station."""
    return renamed(work.book(), work.rows("D"), "Station", "Q")


@EITHER_WAY
@pytest.mark.parametrize("fault", ["tripod", "constant", "control", "row"])
def test_a_wrong_station_beside_another_fault_bends_nothing(blunders, fault):
    work = Fieldwork().traverse("ABPQCDMAB")
    on_p = work.pointings[work.rows("P")[0]][1]
    if fault == "tripod":
        work.errors[on_p.name, 0] = 0.05 / on_p.centring
    book = loop_book(work)
    control = work.control("ABC" if fault == "control" else "AB")
    if fault == "control":
        control[2]["east"] += 0.2
    for row in {"constant": range(len(book)), "row": work.rows("B", "P")}.get(fault, ()):
        book[row]["SD"] += 0.034
    adjustment = run(control, book, blunders=blunders, **FLAT, **STATED)
    places = by_id(adjustment, adjustment.solution.coordinates)
    np.testing.assert_allclose([places["Q"], places["Q (2)"]], [MARKS["Q"], MARKS["D"]], atol=0.3)
    assert len(adjustment.account.findings) == 2
    assert blunders == Blunders.REJECT or not adjustment.solution.estimate.rejected.any()


def test_the_second_place_takes_a_free_name_and_the_unused_rows_of_its_set_up():
    work = Fieldwork(marks=MARKS | {"Q (2)": MARKS["M"]})
    work.traverse([*"ABPQCD", "Q (2)", *"AB"], rounds=2)
    book = [row | {"use": "yes"} for row in loop_book(work)]
    book[work.rows("D")[0]]["use"] = "no"
    adjustment = work.adjusted(book, "AB", **STATED)
    table = observations_table(adjustment).columns
    assert set(table["row"][table["from"] == "Q (3)"] - 1) == set(work.rows("D"))
    assert not any("merge" in note.lower() for note in adjustment.messages.notes)


def loop_network(station_on_d, **settings):
    work = Fieldwork().traverse("ABPQCDMAB")
    book = renamed(work.book(), work.rows("D"), "Station", station_on_d)
    return network_of(work.control("AB"), book, **FLAT, **STATED, **settings)


@pytest.mark.parametrize(("stations", "epoch"), [("QD", "First"), ("DQ", "Second")])
def test_epochs_are_not_compared_while_one_has_a_wrong_station(stations, epoch):
    with pytest.raises(NetAdjustError, match=f"{epoch} epoch: The station .* it fits D, not Q"):
        Deformation(*(loop_network(station, datum=Datum.FREE) for station in stations))


def test_a_wrong_station_is_exported_as_it_is_named():
    network = loop_network("Q")
    assert "Q (2)" not in gama_text(network)
    assert any("it fits D, not Q" in text for text in network.messages.warnings)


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


def grid(side=6):
    """Too large to be solved from many starts. Each station sights its neighbours."""
    work = Fieldwork()
    places = list(product(range(side), repeat=2))
    for east, north in places:
        mark = 100 * np.array([east, north, 0]) + work.random.uniform(-15, 15, 3)
        work.marks[f"G{east}{north}"] = tuple(mark)
    for here in places:
        near = [there for there in places if math.dist(here, there) == 1]
        prisms = [work.thing(f"G{east}{north}", "target") for east, north in near]
        work.set_up(work.thing(f"G{here[0]}{here[1]}", "centring"), prisms)
    return work, ["G00", f"G0{side - 1}", f"G{side - 1}0", f"G{side - 1}{side - 1}"]


def adjusted_large(work, book, control, **settings):
    adjustment = work.adjusted(book, control, **STATED, **settings)
    assert not is_small(adjustment.solution.problem)
    return adjustment


@pytest.mark.parametrize(
    ("station", "meant", "named"), [("G01", "G11", "G44"), ("G12", "G22", "G43")]
)
def test_a_wrong_target_does_not_fold_the_start_of_a_large_network(station, meant, named):
    work, control = grid()
    book = renamed(work.book(), work.rows(station, meant), "Target", named)
    adjustment = adjusted_large(work, book, control, blunders=Blunders.REJECT)
    assert adjustment.account.claims[0].clause.endswith(f"it fits {meant}, not {named}")
    for name, place in by_id(adjustment, adjustment.solution.coordinates).items():
        np.testing.assert_allclose(place, work.marks[name], atol=0.02)


@pytest.mark.parametrize(("meant", "named"), [("G01", "G44"), ("G32", "G14")])
def test_a_wrong_station_in_a_large_network(meant, named):
    work, control = grid()
    book = renamed(work.book(), work.rows(meant), "Station", named)
    adjustment = adjusted_large(work, book, control, blunders=Blunders.REJECT)
    assert verdict_of(adjustment).headline.endswith(f"wrong name: it fits {meant}, not {named}.")


def test_a_wrong_station_in_a_long_traverse():
    work, route = stretched(56)
    book = renamed(work.book(), work.rows("T20"), "Station", "T22")
    adjustment = adjusted_large(work, book, [*route[:2], *route[-2:], "T15", "T30", "T42"])
    assert verdict_of(adjustment).headline.endswith("wrong name: it fits T20, not T22.")
