import numpy as np
import pytest
from scipy import stats

from netadjust.core.errors import NetAdjustError
from netadjust.core.report.deformation import deformation_report, deformation_verdict
from netadjust.core.settings import Datum, PlannedAs, Variance
from netadjust.core.studies.deformation import Deformation
from netadjust.core.studies.design import Design
from netadjust.core.studies.displacements import ellipses_table, points_table
from tests.globe import GlobeSurvey
from tests.simulate import Survey, mesh, network_of, run

pytestmark = pytest.mark.slow

KINDS = [
    "direction distance",
    "angle distance",
    "height_difference",
    "vector",
    "direction slope_distance zenith",
]


def designed(points, rows, **settings):
    unmeasured = [
        {k: v for k, v in row.items() if k not in ("value", "dx", "dy", "dz")} for row in rows
    ]
    return Design(network_of(points, unmeasured, planned=True, **settings))


@pytest.mark.parametrize("kinds", KINDS)
def test_a_plan_predicts_the_adjustment_of_simulated_data(kinds):
    survey = mesh(20, kinds)
    points = survey.points("P0 P4", 0.0)
    rows = [row | {"sigma": None} if i % 2 else row for i, row in enumerate(survey.rows)]
    plan, real = designed(points, rows).adjustment, run(points, rows, variance=Variance.APRIORI)
    np.testing.assert_allclose(
        plan.precision.covariances, real.precision.covariances, rtol=1e-3, atol=1e-9
    )
    np.testing.assert_allclose(plan.tests.detectable, real.tests.detectable, rtol=1e-3)
    np.testing.assert_allclose(
        plan.precision.relative.achieved, real.precision.relative.achieved, rtol=1e-3
    )


@pytest.mark.parametrize("datum", list(Datum))
@pytest.mark.parametrize("kinds", KINDS)
def test_each_promised_gain_comes_true(kinds, datum):
    survey = mesh(20, kinds, columns=2)
    points, rows = survey.points("P0 P1", 0.0), list(survey.rows)
    design = designed(points, rows, datum=datum, sight_length=900.0, suggestions=3)
    table = design.suggestions_table()
    assert len(table) == 3
    for cells in zip(*map(table.cells, table.columns)):
        promise = dict(zip(table.columns, cells))
        assert (
            np.linalg.norm((survey.truth[promise["from"]] - survey.truth[promise["to"]])[:2]) <= 900
        )
        point = list(survey.truth).index(promise["helps"])
        assert design.precision[point] == pytest.approx(promise["before"], rel=1e-4)
        rows.append(promise)
        design = designed(points, rows, datum=datum, suggestions=0)
        assert promise["gain"] > 0
        assert design.precision[point] == pytest.approx(promise["after"], rel=1e-4)
        assert np.nanmax(design.precision) == pytest.approx(promise["worst_after"], rel=1e-4)


def test_lines_with_no_type_and_the_required_precision():
    points = Survey({"A": (0, 0), "B": (100, 0), "C": (50, 80)}).points("A B", 0.0)
    lines = [{"from": "A", "to": "C"}, {"from": "B", "to": "C"}]
    assert len(designed(points, lines).observations_table()) == 6
    assert designed(points, lines, planned_as=PlannedAs.VECTOR).precision[2] == pytest.approx(
        2.4477 * 0.01 / 2**0.5, rel=1e-4
    )
    assert designed(points, lines).passed
    assert designed(points, lines, required_mm=2.0).failing.tolist() == [False, False, True]
    with pytest.raises(NetAdjustError, match="D have none"):
        designed(points, [*lines, {"from": "C", "to": "D"}])


REFERENCE = ("P0", "P3", "P5", "P10", "P12", "P15")


def epoch(kinds, seed, moves=(), without=(), survey=Survey, offset=(0, 0, 0)):
    """One mesh, measured anew."""
    plan = mesh(16, kinds)
    measured = survey(
        {name: place + offset + dict(moves).get(name, 0) for name, place in plan.truth.items()},
        seed,
    )
    for row in (row for row in plan.rows if not {row["from"], row["to"]} & set(without)):
        if row["type"] == "vector":
            measured.vector(row["from"], row["to"])
        else:
            measured.measure(row["type"], row["from"], [row["to"]])
    return measured


def compared(first, second, reference=REFERENCE, scaled=False, **settings):
    points = [p | {"datum": "yes" * (p["id"] in reference)} for p in first.points(rough=0.5)]
    settings = {"datum": Datum.FREE, **settings}
    return Deformation(
        *(network_of(points, survey.rows, **settings) for survey in (first, second)), scaled=scaled
    )


def moved(deformation):
    return set(deformation.first.network.points.ids[deformation.moved])


@pytest.mark.parametrize("size", [0.03, 2.0])
@pytest.mark.parametrize(
    "kinds",
    ["height_difference", "direction distance", "vector", "direction slope_distance zenith"],
)
def test_planted_movements_are_found_and_a_moved_reference_point_too(kinds, size):
    moves = {"P6": np.array([1, -1, 1]) * size, "P3": np.array([0, 1, -1]) * size}
    found = compared(epoch(kinds, 1), epoch(kinds, 2, moves))
    assert moved(found) == set(moves)
    assert not found.congruent
    for name, move in moves.items():
        point = int(name[1:])
        gaps = (found.shifts[point] - move) / np.sqrt(found.covariances[point].diagonal())
        assert np.nanmax(np.abs(gaps)) < 3.5


def test_it_equals_a_joint_adjustment_that_shares_the_stable_points():
    first, second = (
        epoch("direction distance", 1),
        epoch("direction distance", 2, {"P6": np.array([0.02, 0, 0])}),
    )
    found = compared(first, second, variance=Variance.APRIORI)
    renamed = [
        row
        | {end: row[end] + "'" * (row[end] not in REFERENCE) for end in ("from", "to")}
        | {"set": 2}
        for row in second.rows
    ]
    joint = run(first.points(rough=0.0), first.rows + renamed, datum=Datum.FREE)
    places = dict(zip(joint.network.points.ids, joint.solution.coordinates))
    np.testing.assert_allclose(found.shifts[6, :2], (places["P6'"] - places["P6"])[:2], atol=1e-4)
    growth = joint.tests.fit.squares - found.fit.squares
    assert found.steps[0].statistic == pytest.approx(growth / (2 * len(REFERENCE) - 3), rel=1e-3)


def test_on_the_ellipsoid_with_points_in_one_epoch_and_no_scale_in_the_other():
    place = {"survey": GlobeSurvey, "offset": np.array([800e3, 5e6, 0])}
    first = epoch("direction distance", 1, without=["P9"], **place)
    second = epoch("direction", 2, {"P6": np.array([0.04, 0, 0])}, ["P1"], **place)
    found = compared(first, second, crs=first.crs)
    assert moved(found) == {"P6"}
    status = dict(zip(*(points_table(found).columns[name] for name in ("id", "status"))))
    assert status["P1"] == status["P9"] == "not compared"
    assert "P1, P9" in deformation_report(found)


@pytest.mark.parametrize("reference", [REFERENCE, ()])
def test_a_still_network_raises_an_alarm_at_the_stated_rate(reference):
    runs = [
        compared(
            epoch("height_difference", 2 * s),
            epoch("height_difference", 2 * s + 1),
            reference,
            confidence=80,
        )
        for s in range(150)
    ]
    low, high = stats.binom.interval(0.999, len(runs), 0.2)
    assert low <= sum(deformation_verdict(found).level == "fail" for found in runs) <= high
    assert low <= sum(not found.variances_agree for found in runs) <= high


def test_the_smallest_detectable_movement_is_found_four_times_in_five():
    kinds, settings = "height_difference", {"variance": Variance.APRIORI}
    move = {
        "P6": np.array([0, 0, compared(epoch(kinds, 0), epoch(kinds, 1), **settings).detectable[6]])
    }
    hits = sum(
        "P6" in moved(compared(epoch(kinds, 2 * s), epoch(kinds, 2 * s + 1, move), **settings))
        for s in range(100)
    )
    assert 67 <= hits <= 92


@pytest.mark.parametrize("kinds", ["height_difference", "vector"])
def test_one_reference_point_is_taken_on_trust(kinds):
    found = compared(epoch(kinds, 1), epoch(kinds, 2, {"P6": np.array([0, 0, 0.05])}), ["P0"])
    assert (moved(found), found.congruent) == ({"P6"}, None)
    assert "taken on trust" in deformation_report(found)


def test_nothing_is_called_stable_where_two_reference_points_disagree():
    kinds = "height_difference"
    found = compared(epoch(kinds, 1), epoch(kinds, 2, {"P3": np.array([0, 0, 0.05])}), ["P0", "P3"])
    assert set(points_table(found).columns["status"]) == {"undecided"}


@pytest.mark.parametrize("reference", [(0, 3, 5, 6, 9, 12, 15), range(16)])
def test_reference_points_that_slide_together_are_not_called_stable(reference):
    names, kinds = [f"P{i}" for i in reference], "direction distance"
    sliding = names[: 3 * len(names) // 7]
    for seed in range(6):
        later = epoch(kinds, seed + 50, dict.fromkeys(sliding, np.array([0.025, 0.025, 0])))
        columns = points_table(compared(epoch(kinds, seed), later, names)).columns
        statuses = dict(zip(columns["id"], columns["status"]))
        assert {statuses[name] for name in sliding} == {"moved"}


def test_two_equal_groups_leave_the_reference_points_undecided():
    kinds, names = "height_difference", ["P0", "P1", "P2", "P13", "P14", "P15"]
    later = epoch(kinds, 2, dict.fromkeys(names[:3], np.array([0, 0, 0.05])))
    found = compared(epoch(kinds, 1), later, names)
    assert set(points_table(found).columns["status"]) == {"undecided"}
    assert "Undecided" in deformation_report(found)


def test_a_scale_between_the_epochs_is_estimated_and_moves_no_point():
    first, second = epoch("direction distance", 1), epoch("direction distance", 2)
    for row in second.rows:
        row["value"] *= 1 + 60e-6 * (row["type"] == "distance")
    assert not compared(first, second).congruent
    found = compared(first, second, scaled=True)
    value, sigma = found.scale
    assert abs(value - 60e-6) < 3 * sigma < 20e-6
    assert (found.congruent, found.moved.any()) == (True, False)


@pytest.mark.parametrize("levelled", [False, True])
@pytest.mark.parametrize("kind", ["height", "ellipsoid_height"])
def test_measured_heights_leave_no_datum_open_and_are_compared(kind, levelled):
    first, second = (
        epoch("height_difference", 1),
        epoch("height_difference", 2, {"P6": np.array([0, 0, 0.03])}),
    )
    for survey in (first, second):
        survey.rows = survey.rows * levelled + [
            {"type": kind, "from": name, "value": place[2] + error, "sigma": 0.002}
            for name, place in survey.truth.items()
            for error in survey.random.normal(0, 0.002, 2)
        ]
    found = compared(first, second)
    assert moved(found) == {"P6"}
    assert found.shifts[6, 2] == pytest.approx(0.03, abs=0.005)
    assert "Moved: P6" in deformation_report(found)


def test_a_compared_point_has_the_axes_of_its_drawn_ellipse():
    found = compared(epoch("direction distance", 1), epoch("direction distance", 2))
    points, drawn = points_table(found).columns, ellipses_table(found).columns
    assert points["confidence_major"] == pytest.approx(drawn["semi_major"])
    assert set(points["confidence_level"]) == set(drawn["confidence"]) == {95}
