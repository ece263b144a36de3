"""Level books, rounds, side shots, and sights that tell only of height."""

import numpy as np
import pytest

from netadjust.core.errors import NetAdjustError
from netadjust.core.results.network import point_statuses
from netadjust.core.settings import EarthModel, Rounds, Variance
from tests.simulate import Survey, by_id, run

BENCH = "id,height\nA,50\nB,50.9"


def heights(adjustment):
    return by_id(adjustment, adjustment.solution.coordinates[:, 2])


@pytest.mark.parametrize(
    "book",
    [
        "Station,BS,IS,FS,RL\nA,1.9,,,50\n1,1.6,,1.1,\nX1,,1.2,,\n2,0.9,,1.0,\nB,,,1.4,",
        "Punkt;Rück;Zwischenblick;Vor\nA;1,9;;\n;1,6;;1,1\nX1;;1,2;\n;0,9;;1,0\nB;;;1,4",
        "Point,BS (mm),IS (mm),FS "
        "(mm),Dist\nA,1900,,,\nTP,1600,,1100,60\nX1,,1200,,20\nTP,900,,1000,60\nB,,,1400,60",
        "From,To,BS,FS\nA,1,1.9,1.1\n1,X1,1.6,1.2\n1,2,1.6,1.0\n2,B,0.9,1.4",
        "Point,BS,FS\nA,1.9,\nTP,,1.1\nTP,1.6,\nX1,,1.2\nX1,1.2,\nTP,,1.0\nTP,0.9,\nB,,1.4",
    ],
)
def test_level_books(book):
    adjustment = run(BENCH, book)
    assert heights(adjustment)["X1"] == pytest.approx(51.2)
    assert (adjustment.tests.fit.degrees_of_freedom, adjustment.messages.warnings) == (1, [])
    assert adjustment.tests.fit.squares < 1e-12


def test_a_numbered_turning_point_that_returns_at_another_height_is_another():
    adjustment = run(BENCH, "Point,BS,FS\nA,1.9,\nTP1,1.6,1.1\nP,1.0,1.0\nTP1,0.9,0.6\nB,,1.8")
    assert heights(adjustment)["P"] == pytest.approx(51.4)
    assert "TP1 come back at another height" in adjustment.messages.warnings[0]


def test_a_foresight_with_no_backsight_is_refused():
    with pytest.raises(NetAdjustError, match=r"row 1.*needs a backsight"):
        run(BENCH, "Point,BS,FS\nA,,1.5\nB,,1.1")


def rounds(count, seed=0):
    survey = Survey({"A": (0, 0), "B": (0, 200), "C": (150, 40), "P": (90, -70)}, seed)
    for _ in range(count):
        survey.orientations["A"] += 360 / count
        survey.measure("direction distance", "A", "B C P")
    return survey


def test_many_rounds_are_warned_of_and_their_mean_claims_no_more_than_it_can():
    survey = rounds(20)
    single, mean = (survey.adjust("A B C", rounds=way, variance=Variance.APRIORI) for way in Rounds)
    assert "--rounds mean" in single.messages.warnings[0]
    assert (mean.network.observations.used.sum(), mean.messages.warnings) == (6, [])
    np.testing.assert_allclose(mean.solution.coordinates, single.solution.coordinates, atol=1e-6)
    assert mean.precision.ellipses.major[3] == pytest.approx(0.002)
    assert mean.network.set_ups.spreads[0]["distance"] == pytest.approx(0.002, rel=0.25)


def test_an_outlier_is_left_out_of_its_mean():
    survey = rounds(4)
    survey.rows[-1]["value"] += 0.1
    adjustment = survey.adjust("A B C", rounds=Rounds.MEAN)
    assert "distance A → P (row 24)" in adjustment.messages.warnings[0]
    assert survey.worst_error(adjustment) < 0.004


def test_side_shots_check_nothing_and_may_bear_a_stations_name():
    survey = rounds(2)
    before = survey.adjust("A B C")
    survey.measure("direction distance", "A", "P B", side_shot="yes")
    survey.rows[-3]["value"] += 0.5
    after = survey.adjust("A B C")
    assert after.tests.fit.squares == pytest.approx(before.tests.fit.squares)
    assert after.network.points.ids[4:].tolist() == ["P (2)", "B (2)"]
    np.testing.assert_allclose(
        after.solution.coordinates[:4], before.solution.coordinates, atol=1e-8
    )
    assert set(point_statuses(after)[4:]) == {"uncontrolled"}
    assert (after.precision.ellipses.major[4:] > 0).all()


def test_heights_from_zenith_angles_need_no_plan():
    survey = Survey(
        {"A": (0, 0, 50), "P": (80, 30, 55), "Q": (150, 0, 47), "B": (220, 0, 50.9)}, noise=0
    )
    for station, target in zip("APQ", "PQB"):
        survey.measure(
            "zenith slope_distance", station, target, instrument_height=1.5, target_height=1.8
        )
    assert heights(run(BENCH, survey.rows))["P"] == pytest.approx(55, abs=0.001)


def test_a_point_plumb_below_another():
    rows = "from,to,azimuth,v,sd\nA,W,90,90,25\nW,U,,180,120"
    adjustment = run("id,east,north,height\nA,0,0,0", rows, earth_model=EarthModel.PLANE)
    np.testing.assert_allclose(adjustment.solution.coordinates[2], [25, 0, -120], atol=1e-6)


@pytest.mark.parametrize("kind", ["direction zenith slope_distance", "vector"])
def test_control_with_no_heights_gives_the_plan(kind):
    survey = Survey({"A": (0, 0, 50), "B": (200, 0, 70), "P": (80, 90, 55)}, noise=0)
    for target in "BP":
        survey.vector("A", target) if kind == "vector" else survey.measure(kind, "A", target)
    rows = [{key: cell for key, cell in row.items() if key[0] != "c"} for row in survey.rows]
    adjustment = run("id,east,north\nA,0,0\nB,200,0", rows)
    assert np.abs(survey.errors(adjustment)[:, :2]).max() < 1e-6
    assert "No height is held" in adjustment.messages.warnings[0]
