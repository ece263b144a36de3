"""Faults of tripods, prisms and staves are named as what they are."""

import math
import re
from dataclasses import replace

import pytest

from netadjust.core.diagnosis import judge
from netadjust.core.diagnosis.cases import Case, Explanation
from netadjust.core.report.verdict import verdict_of
from netadjust.core.results.network import observations_table
from netadjust.core.settings import Blunders, EarthModel
from tests.simulate import run
from tests.tripods import BENCHMARKS, MARKS, STATED, Fieldwork, level_book

EITHER_WAY = pytest.mark.parametrize("blunders", [Blunders.FLAG, Blunders.REJECT])


def claim_of(adjustment):
    (finding,) = adjustment.account.findings
    return finding.claim


def added(book, rows, column, amount):
    return [
        row | {column: row[column] + amount} if n in rows else row for n, row in enumerate(book)
    ]


def braced(seed=0):
    """Three stations that each sight all the other marks."""
    work = Fieldwork(seed)
    for station in "BQP":
        prisms = [work.thing(mark, "centring") for mark in MARKS if mark != station]
        work.set_up(work.thing(station, "centring"), prisms)
    return work


@EITHER_WAY
def test_a_tripod_off_its_mark(blunders):
    work = Fieldwork().traverse(rounds=2)
    on_p = work.pointings[work.rows("P")[0]][1]
    work.errors |= {(on_p.name, 0): 0.6 / on_p.centring, (on_p.name, 1): -0.8 / on_p.centring}
    adjustment = work.adjusted(blunders=blunders, **STATED)
    claim = claim_of(adjustment)
    assert verdict_of(adjustment).outcome == "fails"
    assert claim.clause.startswith("the instrument stood about ")
    shift = re.search(r"off the mark P \((\S+) mm east, (\S+) mm south", claim.clause).groups()
    assert list(map(float, shift)) == pytest.approx([600, 800], abs=10)
    assert set(adjustment.network.observations.row[list(claim.errors)]) <= set(work.rows("P"))


def test_another_prism_on_one_mark():
    work = braced()
    claim = claim_of(
        work.adjusted(added(work.book(), work.rows(target="A"), "SD", 0.0344), "ABCDM")
    )
    assert claim.clause.startswith("every distance to A is about 3")
    assert "too long" in claim.clause


def test_a_wrong_constant_in_one_set_up():
    work = braced()
    claim = claim_of(work.adjusted(added(work.book(), work.rows("Q"), "SD", -0.0344)))
    assert claim.clause.startswith("every distance from Q is about 3")
    assert "too short" in claim.clause


def test_a_wrong_scale_in_one_set_up():
    work = braced()
    work.errors["scale", 1] = 400 / 6
    found = re.search(r"from Q are all about (\d+) ppm too long", claim_of(work.adjusted()).clause)
    assert int(found[1]) == pytest.approx(400, abs=10)


def test_sights_that_are_bent_in_one_set_up():
    work = Fieldwork(marks={name: (8 * e, 8 * n, h) for name, (e, n, h) in MARKS.items()})
    for station in "BQP":
        prisms = [work.thing(mark, "centring") for mark in MARKS if mark != station]
        work.set_up(work.thing(station, "centring"), prisms)
    # With k = 1 sights bend as the earth does, and so the simulated flat world is a true one.
    work.errors["refraction", 1] = -4 / 0.3
    adjustment = work.adjusted(control="AB", earth_model=EarthModel.LOCAL, refraction=1.0)
    clause = claim_of(adjustment).clause
    assert "zenith angles from Q are bent" in clause
    assert float(clause.split()[-1]) == pytest.approx(-3, abs=0.5)


def test_a_sight_with_its_repeats_is_one_suspect():
    work = Fieldwork().traverse(rounds=3)
    rows = work.rows("P", "Q")
    adjustment = work.adjusted(added(work.book(), rows, "SD", 0.2))
    assert "1 suspect. Slope distance P → Q (all 6 readings)" in verdict_of(adjustment).headline
    assert claim_of(adjustment).remedy.untick == tuple(rows)
    table = observations_table(adjustment).columns
    assert list(table["row"][table["error"] > 0.19] - 1) == rows
    assert all(table["diagnosis"][table["error"] > 0.19])


@EITHER_WAY
def test_one_wrong_pointing_is_told_by_its_face_and_row(blunders):
    work = Fieldwork().traverse(rounds=3)
    row = work.rows("P", "Q")[3]
    adjustment = work.adjusted(added(work.book(), [row], "Hz", 0.03), blunders=blunders)
    assert f"P → Q (face two, “observations”, row {row + 1})" in claim_of(adjustment).clause
    assert claim_of(adjustment).remedy.untick == (row,)


@EITHER_WAY
@pytest.mark.parametrize("error", [0.09, -0.54])
def test_a_misread_backsight_is_one_fault(blunders, error):
    adjustment = run(BENCHMARKS, added(level_book(), [2], "BS", error), blunders=blunders)
    claim = claim_of(adjustment)
    assert verdict_of(adjustment).outcome == "fails"
    assert claim.clause.startswith("the backsight on K1 (“observations”, row 3) is about")
    assert claim.clause.endswith("too large" if error > 0 else "too small")
    assert list(claim.errors.values()) == pytest.approx([error] * 2, abs=0.002)
    assert claim.remedy.untick == (3, 4)
    assert not adjustment.messages.warnings  # K1 comes back at another height, and is still K1


def test_swapped_staves():
    book = level_book()
    book[2]["BS"], book[4]["FS"] = book[4]["FS"], book[2]["BS"]
    claim = claim_of(run(BENCHMARKS, book))
    assert claim.clause.endswith("row 3) and the foresight on K2 are swapped")
    assert list(claim.errors.values()) == pytest.approx([0.41, 0.82], abs=0.002)


def test_a_level_that_is_out_of_adjustment():
    clause = claim_of(run(BENCHMARKS, level_book(collimation=math.radians(100 / 3600)))).clause
    assert "line of sight rises by about" in clause
    assert float(clause.split("about ")[1].split("″")[0]) == pytest.approx(100, abs=8)


def test_an_explanation_that_removes_nothing_gains_nothing_from_a_large_misfit():
    solution = Fieldwork().traverse().adjusted().solution
    importance = solution.estimate.importance
    case = Case(solution.problem, importance, solution.minimum.state, 1e9)
    idle = Explanation(frozenset(), lambda _: None, unknowns=2)
    fewer = importance.copy()
    fewer[:2] = 0
    assert judge.score(replace(case, importance=fewer, members=((idle, 0.0),))) > judge.score(case)


@pytest.mark.parametrize("blunders", list(Blunders))
@pytest.mark.parametrize("faults", [1, 5])
def test_one_pointing_is_outvoted_where_nothing_else_checks_its_sight(blunders, faults):
    work = Fieldwork().traverse("ABPQCDM", rounds=3)
    rows = [work.rows(*sight)[2] for sight in ("BP", "PQ", "QC", "CD", "DM")[:faults]]
    adjustment = work.adjusted(added(work.book(), rows, "Hz", 0.04), "AB", blunders=blunders)
    blamed = [index for claim in adjustment.account.claims for index in claim.errors]
    assert sorted(adjustment.network.observations.row[blamed]) == rows
    assert not adjustment.account.undecided


@EITHER_WAY
def test_a_wrong_instrument_height_in_trigonometric_levelling(blunders):
    work = Fieldwork().traverse("QABPQA")
    book = [
        {"from": row["Station"], "to": row["Target"], "slope_distance": row["SD"]}
        | {name: row[name] for name in ("V", "HI", "HT")}
        for row in added(work.book(), work.rows("P"), "HI", 0.1)
    ]
    adjustment = run("id,height\nA,10", book, blunders=blunders, earth_model=EarthModel.PLANE)
    assert "at P the instrument height should be" in claim_of(adjustment).clause


def test_a_slip_of_the_circle_is_no_reading_in_the_other_face():
    rows = "from,to,hz,hd\nA,B,0,65\nA,P,27.1,130.4\nA,P,207.1,130.4\nA,B,180.06,65"
    directions = run(Fieldwork().control("AB"), rows).network.observations
    assert directions.face_two[directions.turned].tolist() == [False, False, True, True]


def test_a_free_station_is_said_to_rest_on_its_own_centring():
    work = Fieldwork()
    work.set_up(work.thing("P", "centring"), [work.thing(mark, "target") for mark in "ABCD"])
    assert any("The marks P rest on one" in note for note in work.adjusted().messages.notes)
    assert not any("rest on" in note for note in braced().adjusted().messages.notes)
