import numpy as np
import pytest

from netadjust.core.errors import NetAdjustError
from netadjust.core.report.verdict import verdict_of
from netadjust.core.results.network import point_statuses
from netadjust.core.settings import Blunders
from tests import thin
from tests.blunders import adjusted, claim_of
from tests.simulate import Survey, corners, mesh, run

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("shape", thin.SHAPES)
@pytest.mark.parametrize("fault", ["blunder", "control"])
def test_the_fault_of_a_thin_network_is_named(shape, fault):
    assert {thin.judged(shape, fault, seed) for seed in range(3)} - {"unseen"} in (
        {"named"},
        {"in a tie"},
        {"named", "in a tie"},
    )


@pytest.mark.parametrize("shape", ["traverse", "free stations"])
def test_rough_positions_play_no_part(shape):
    survey, points, _ = thin.spoilt(shape, "rough positions", 1)
    adjustment = run(points, survey.rows)
    assert survey.worst_error(adjustment) < 0.05
    assert any("rough positions" in note for note in adjustment.messages.notes)


@pytest.mark.parametrize("shape", thin.SHAPES)
def test_the_account_does_not_depend_on_the_order_of_rows(shape):
    survey, points, _ = thin.spoilt(shape, "blunder", 2)
    accounts = [
        sorted(claim.clause.partition(" is about")[0] for claim in run(points, rows).account.claims)
        for rows in (survey.rows, sorted(survey.rows, key=lambda row: row["from"])[::-1])
    ]
    assert accounts[0]
    assert accounts[0] == accounts[1]


@pytest.mark.parametrize("mode", list(Blunders))
def test_a_tie_is_never_a_pass_and_says_what_would_decide_it(mode):
    survey = Survey({"A": (0, 0), "P": (100, 5), "Q": (200, -5), "B": (300, 0)})
    survey.measure("distance azimuth", "A", "P").measure("distance azimuth", "P", "Q")
    survey.measure("distance azimuth", "Q", "B")
    points = survey.points("A B", fix="xy")
    points[1]["east"] += 9
    adjustment = run(points, survey.rows, blunders=mode)
    verdict = verdict_of(adjustment)
    assert (verdict.outcome, verdict.headline[:17]) == ("undecided", "Undecided: either")
    assert any("east of the fixed point B" in claim.clause for claim in adjustment.account.claims)
    assert "measurement" in verdict.advice[1]
    assert set(point_statuses(adjustment)[2:]) == {"undecided"}


@pytest.mark.parametrize(
    ("kind", "change", "cause"),
    [
        ("distance", lambda value: value + 0.034, "constant"),
        ("distance", lambda value: value * 1.0004, "scale"),
        ("azimuth", lambda value: (value + 1.3) % 360, "rotation"),
    ],
)
def test_a_common_error_is_named_and_its_remedy_removes_it(kind, change, cause):
    survey = mesh(16, "direction distance azimuth", 1)
    for row in (row for row in survey.rows if row["type"] == kind):
        row["value"] = change(row["value"])
    claim = claim_of(adjusted(survey))
    assert claim.cause == cause
    assert verdict_of(adjusted(survey, **dict(claim.remedy.settings))).outcome == "passes"


def test_no_scale_of_three_per_cent_is_named():
    survey = mesh(9)
    for row in (row for row in survey.rows if row["type"] == "distance"):
        row["value"] *= 1.03
    assert "scale" not in {claim.cause for claim in adjusted(survey).account.claims}


def test_control_that_is_merely_inexact_is_not_said_to_have_moved():
    survey = mesh(25, seed=3)
    points = survey.points([*corners(25), "P2", "P10", "P12", "P14", "P22"], fix="xy")
    for point in points:
        point["east"] += survey.random.normal(0, 0.02)
        point["north"] += survey.random.normal(0, 0.02)
    claim = claim_of(run(points, survey.rows))
    assert claim.cause == "inexact control"
    assert verdict_of(run(points, survey.rows, **dict(claim.remedy.settings))).outcome == "passes"


def test_a_row_within_its_own_sigma_is_no_suspect():
    survey = mesh(25, noise=0.1)
    next(row for row in survey.rows[70:] if row["type"] == "distance")["value"] += 0.003
    assert adjusted(survey).suspect_count == 0


def test_mirror_solutions_are_claimed_only_where_both_fit():
    survey = Survey({"A": (0, 0), "B": (100, 0), "C": (60, 90), "P": (40, 50)})
    survey.measure("distance", "P", "A B")
    with pytest.raises(NetAdjustError, match="two mirror solutions"):
        survey.adjust("A B C")
    np.testing.assert_array_less(
        survey.worst_error(survey.measure("distance", "P", "C").adjust("A B C")), 0.02
    )


def test_a_scale_and_a_blunder_together_blame_no_sound_row():
    survey = mesh(25, seed=2)
    distances = [row for row in survey.rows if row["type"] == "distance"]
    for row in distances:
        row["value"] *= 1.0003
    distances[20]["value"] += 0.09
    adjustment = adjusted(survey)
    assert [claim.cause for claim in adjustment.account.claims] == ["scale", "row"]
    assert adjustment.account.claims[1].remedy.untick == (survey.rows.index(distances[20]),)
