import re

import numpy as np
import pytest

from netadjust.core.errors import NetAdjustError
from netadjust.core.quality import reliability
from netadjust.core.quality.residuals import Status
from netadjust.core.report.verdict import verdict_of
from netadjust.core.settings import Blunders, RobustFunction, Variance
from netadjust.core.units import packed
from tests.blunders import SLIPS, adjusted, claim_of, rejected, with_errors, with_slip
from tests.simulate import Survey, corners, mesh, run

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("seed", range(4))
def test_snooping_rejects_the_planted_rows_and_equals_leaving_them_out(seed):
    survey, planted = with_errors(4, 30, seed)
    adjustment = adjusted(survey, blunders=Blunders.REJECT)
    gone = rejected(adjustment)
    assert len(gone) == len(planted)
    assert {row for claim in adjustment.account.claims for row in claim.errors} >= set(planted)
    without = adjusted(survey, exclude_rows=" ".join(str(row + 1) for row in gone))
    np.testing.assert_allclose(
        adjustment.solution.coordinates, without.solution.coordinates, atol=1e-7
    )
    np.testing.assert_allclose(adjustment.solution.residuals, without.solution.residuals, atol=1e-7)


@pytest.mark.parametrize("function", list(RobustFunction))
def test_robust_weights_single_out_the_blunders(function):
    survey, planted = with_errors(3, 200, 1)
    adjustment = adjusted(survey, blunders=Blunders.ROBUST, robust_function=function)
    assert set(np.argsort(adjustment.tests.weights)[:3].tolist()) == set(planted)
    assert survey.worst_error(adjustment) < 0.01


@pytest.mark.parametrize("cause", SLIPS)
@pytest.mark.parametrize("mode", [Blunders.FLAG, Blunders.REJECT])
def test_a_slip_ranks_first_and_is_named(cause, mode):
    survey, row = with_slip(cause, 2)
    adjustment = adjusted(survey, blunders=mode)
    assert np.nanargmax(adjustment.tests.statistic) == row
    assert (list(claim_of(adjustment).errors), claim_of(adjustment).slip) == ([row], cause)


def test_an_error_with_no_story_gets_its_size_and_no_cause():
    survey = mesh(25)
    row = next(r for r in survey.rows[60:] if r["type"] == "distance")
    row["value"] += 0.1437
    adjustment = adjusted(survey)
    assert claim_of(adjustment).slip == ""
    assert next(iter(claim_of(adjustment).errors.values())) == pytest.approx(0.1437, abs=0.008)
    assert "echo" in " ".join(verdict_of(adjusted(survey, variance=Variance.APRIORI)).advice)


def test_two_set_ups_in_one_set():
    survey = mesh(25)
    rows = [r for r in survey.rows if (r["type"], r["from"]) == ("direction", "P12")]
    for row in rows[:2]:
        row["value"] = (row["value"] + 37.3) % 360
    assert [claim.cause for claim in adjusted(survey).account.claims] == ["set-ups"]


def test_a_wrong_instrument_height():
    survey = mesh(25, "direction slope_distance zenith", instrument_height=1.5, target_height=1.3)
    for row in survey.rows:
        row["instrument_height"] += 0.173 * (row["from"] == "P12")
    said = re.search(r"instrument height should be about (\S+)", claim_of(adjusted(survey)).clause)
    assert float(said[1]) == pytest.approx(1.5, abs=0.005)


def test_names_that_differ_only_in_spelling():
    survey = mesh(25)
    next(r for r in survey.rows if r["to"] == "P12")["to"] = "p012"
    assert any("p012 is probably P12" in (text or "") for text in adjusted(survey).diagnoses)


@pytest.mark.parametrize("shift", [0.08, 9.0, 1000.0])
def test_a_fixed_point_that_has_moved_is_named_with_its_shift(shift):
    survey = mesh(25)
    points = survey.points([*corners(25), "P12"])
    next(p for p in points if p["id"] == "P12")["east"] += shift
    adjustment = run(points, survey.rows)
    (claim,) = adjustment.account.claims
    assert claim.remedy.release == ("P12",)
    size, unit = re.search(
        r"east of the fixed point P12 is about (\S+) (m+) too large", claim.clause
    ).groups()
    assert float(size) / (1000 if unit == "mm" else 1) == pytest.approx(shift, abs=0.008)


def test_rows_that_cannot_be_told_apart_are_said_to_be_so():
    survey = mesh(25)
    survey.truth["SPUR"] = np.array([-150.0, -100, 0])
    survey.measure("distance distance direction", "P0", "SPUR")
    survey.rows[-2]["value"] += 0.2
    adjustment = run(mesh(25).points(corners(25)), survey.rows, blunders=Blunders.REJECT)
    assert len(rejected(adjustment)) == 1
    assert not adjustment.solution.left_out.any()
    assert verdict_of(adjustment).headline.startswith("Undecided: either distance P0 → SPUR")
    assert adjustment.network.points.ids[adjustment.account.undecided].tolist() == ["SPUR"]
    assert adjustment.tests.status[-1] == Status.UNCONTROLLED


def test_variance_components_are_reported_and_iterated():
    survey = mesh(144)
    for row in survey.rows:
        row["sigma"] /= 2.1 if row["type"] == "distance" else 1
    assert "“distance” observations are about" in " ".join(verdict_of(adjusted(survey)).advice)
    iterated = adjusted(survey, reweight_groups=True)
    assert [c.factor for c in iterated.tests.components] == pytest.approx([1.0, 2.1], rel=0.12)
    assert iterated.tests.fit.sigma0 == pytest.approx(1, abs=0.01)


def test_external_reliability_is_what_an_error_of_that_size_does(monkeypatch):
    survey = mesh(16)
    before = adjusted(survey)
    exact = before.tests.reliability.of_observations
    monkeypatch.setattr(reliability, "EXACT_UP_TO", 0)
    assert (adjusted(survey).tests.reliability.of_observations <= exact + 1e-9).all()
    index = next(i for i, r in enumerate(survey.rows) if i > 40 and r["type"] == "distance")
    survey.rows[index]["value"] += before.tests.detectable[index]
    shifts = np.linalg.norm(
        (adjusted(survey).solution.coordinates - before.solution.coordinates)[:, :2], axis=1
    )
    assert shifts.max() == pytest.approx(exact[index], rel=1e-3)


def test_a_relative_ellipse_holds_only_the_error_between_its_points():
    survey = Survey({"A": (0, 0), "P": (0, 5000), "Q": (0, 5100)})
    survey.measure("azimuth distance", "A", "P").measure("azimuth distance", "P", "Q")
    pairs = survey.adjust("A", variance=Variance.APRIORI, tolerance_ppm=0.0).precision.relative
    assert pairs.ellipses.major[1] == pytest.approx(0.002)
    assert pairs.ellipses.minor[1] == pytest.approx(100 * 2 / 206265, rel=1e-3)
    assert pairs.passed.tolist() == [False, True]


@pytest.mark.parametrize(
    ("change", "advice"),
    [
        (lambda value: value / 0.9, "if they are in gon"),
        (lambda value: 360 - value, "mirror image"),
        (lambda value: float(packed(np.array(value))), "packed DMS"),
    ],
)
def test_a_mistake_in_all_the_angles_is_named(change, advice):
    survey = mesh(9)
    for station in survey.truth:
        rows = [r for r in survey.rows if (r["type"], r["from"]) == ("direction", station)]
        values = np.array([row["value"] for row in rows])
        widest = np.argmax(np.diff(np.sort(values), prepend=values.max() - 360))
        for row, value in zip(rows, (values - np.sort(values)[widest]) % 360):
            row["value"] = change(value)
    try:
        said = verdict_of(run(survey.points(corners(9), 0.1), survey.rows)).headline
    except NetAdjustError as error:
        said = str(error)
    assert advice in said


@pytest.mark.parametrize(
    "kinds", ["height_difference", "vector", "direction slope_distance zenith"]
)
def test_a_gross_error_does_not_carry_the_start_heights_with_it(kinds):
    for seed in range(16):
        survey = mesh(25, kinds, seed)
        candidates = [
            r for r in survey.rows if r["from"] == "P0" and r["type"] == kinds.split()[-1]
        ]
        wrong = candidates[seed % len(candidates)]
        for name in {"value", "dx", "dz"} & set(wrong):
            wrong[name] += 9
        adjustment = adjusted(survey, blunders=Blunders.REJECT)
        assert claim_of(adjustment).remedy.untick == (survey.rows.index(wrong),)
        assert survey.worst_error(adjustment) < 0.02
