import math
import random
import threading

import numpy as np
import pytest
from scipy import optimize, stats

from netadjust.core import memory
from netadjust.core.adjustment.pipeline import adjust
from netadjust.core.errors import CancelledError, NetAdjustError
from netadjust.core.progress import Progress
from netadjust.core.quality.residuals import Status
from netadjust.core.settings import AngleUnit, Datum, LengthUnit, Variance
from tests.simulate import ANGULAR, Survey, by_id, corners, mesh, network_of, run

pytestmark = pytest.mark.slow


def test_four_stations_measure_a_distance_and_an_angle_to_one_point():
    stations = {"A": (1000, 1000), "B": (1400, 1020), "C": (1380, 1450), "D": (960, 1400)}
    survey = Survey({**stations, "P": (1210, 1190)}, seed=5)
    for station, reference in zip("ABCD", "BCDA"):
        survey.measure("distance", station, "P").measure("angle", station, "P", reference)

    def misfits(place):
        trial = Survey({**stations, "P": place})
        return [
            (trial.exact(r["type"], r["from"], "P", r.get("back")) - r["value"])
            * (3600 if "back" in r else 1)
            / r["sigma"]
            for r in survey.rows
        ]

    expected = optimize.least_squares(misfits, [1200, 1200], "3-point", xtol=1e-15, ftol=1e-15)
    variance = 2 * expected.cost / 6
    adjustment = survey.adjust("A B C D")
    assert adjustment.tests.fit.degrees_of_freedom == 6
    assert adjustment.tests.fit.sigma0 == pytest.approx(math.sqrt(variance))
    np.testing.assert_allclose(
        adjustment.solution.coordinates[4, :2], expected.x, atol=1e-7, rtol=0
    )
    covariance = variance * np.linalg.inv(expected.jac.T @ expected.jac)
    np.testing.assert_allclose(adjustment.precision.covariances[4, :2, :2], covariance, rtol=1e-4)


@pytest.fixture(scope="module")
def usual():
    survey = mesh(25, "direction distance angle", seed=3)
    points = survey.points(corners(25), rough=0.3)
    return points, survey.rows, run(points, survey.rows)


def assert_same(adjustment, expected, move=lambda places: places):
    np.testing.assert_allclose(
        adjustment.solution.coordinates[:, :2],
        move(expected.solution.coordinates[:, :2]),
        atol=1e-7,
        rtol=0,
    )
    np.testing.assert_allclose(
        adjustment.precision.ellipses.major, expected.precision.ellipses.major, rtol=1e-4
    )
    assert adjustment.tests.fit.sigma0 == pytest.approx(expected.tests.fit.sigma0, rel=1e-5)


def test_row_order_changes_nothing(usual):
    points, rows, expected = usual
    assert_same(run(points, random.Random(1).sample(rows, len(rows))), expected)  # noqa: S311


def test_units_change_nothing(usual):
    points, rows, expected = usual
    in_feet = [p | {axis: p[axis] / 0.3048 for axis in ("east", "north")} for p in points]
    converted = [
        r | {"value": r["value"] / 0.9, "sigma": r["sigma"] / 3.24}
        if r["type"] in ANGULAR
        else r | {"value": r["value"] / 0.3048, "sigma": r["sigma"] / 0.3048}
        for r in rows
    ]
    adjustment = run(in_feet, converted, angle_unit=AngleUnit.GON, length_unit=LengthUnit.FT)
    assert_same(adjustment, expected, lambda places: places / 0.3048)


def test_anticlockwise_angles_change_nothing(usual):
    points, rows, expected = usual
    turned = [r | {"value": 360 - r["value"]} if r["type"] in ANGULAR else r for r in rows]
    assert_same(run(points, turned, anticlockwise=True), expected)


@pytest.mark.parametrize(("turn", "offset"), [(2.1, 0), (0, 5e6)])
def test_rotation_and_offset_change_nothing(usual, turn, offset):
    points, rows, expected = usual
    rotation = np.array([[math.cos(turn), math.sin(turn)], [-math.sin(turn), math.cos(turn)]])

    def move(places):
        return places @ rotation + offset

    moved = [
        p | dict(zip(("east", "north"), move(np.array([p["east"], p["north"]])))) for p in points
    ]
    assert_same(run(moved, rows), expected, move)


@pytest.mark.parametrize("variance", list(Variance))
def test_ellipses_cover_the_truth_and_tests_alarm_at_their_stated_rate(variance):
    covered, alarms, failures, runs = 0, 0, 0, 250
    for seed in range(runs):
        survey = Survey({"A": (0, 0), "B": (300, 0), "C": (100, 400), "P": (90, 60)}, seed)
        survey.measure("direction distance", "P", "A B C")
        survey.measure("distance", "A", "P")
        adjustment = survey.adjust("A B C", 0.0, variance=variance, confidence=80)
        error = survey.errors(adjustment)[3, :2]
        size = error @ np.linalg.solve(adjustment.precision.covariances[3, :2, :2], error)
        covered += size <= adjustment.tests.fit.expansion() ** 2
        alarms += len(adjustment.tests.suspects) > 0
        failures += not adjustment.tests.fit.passed
    low, high = stats.binom.interval(0.999, runs, 0.2)
    assert low <= runs - covered <= high
    assert low <= failures <= high
    # Šidák is cautious where the tests are correlated, and tau must have w on its side too.
    assert (0.1 if variance == Variance.APRIORI else 0.04) * runs <= alarms <= high


def test_a_mean_of_three_has_the_textbook_statistics():
    rows = "type,from,to,value,sigma\n" + "".join(f"dh,A,B,{v},0.01\n" for v in (1.00, 1.01, 1.05))
    adjustment = run("id,height\nA,10", rows, variance=Variance.APRIORI)
    np.testing.assert_allclose(adjustment.solution.residuals, [0.02, 0.01, -0.03], atol=1e-12)
    np.testing.assert_allclose(adjustment.tests.redundancy, 2 / 3)
    np.testing.assert_allclose(adjustment.tests.statistic, np.array([2, 1, 3]) / math.sqrt(2 / 3))
    np.testing.assert_allclose(adjustment.tests.detectable, 0.0413215 / math.sqrt(2 / 3), rtol=1e-5)
    np.testing.assert_allclose(
        adjustment.tests.reliability.of_observations, adjustment.tests.detectable / 3
    )


def test_weighted_control_is_an_observation():
    points = "id,height,sigma_height\nA,10,0.01\nB,11.03,0.01"
    adjustment = run(points, "type,from,to,value,sigma\ndh,A,B,1,0.01")
    np.testing.assert_allclose(adjustment.solution.coordinates[:, 2], [10.01, 11.02])


def test_marked_points_carry_the_datum():
    survey = mesh(16)
    points = [p | {"datum": "xy" * (i < 5)} for i, p in enumerate(survey.points(rough=0.1))]
    shifts = run(points, survey.rows).solution.shifts[:, :2]
    assert np.abs(shifts[:5].sum(axis=0)).max() < 1e-8 < np.abs(shifts.sum(axis=0)).min()


def test_a_free_datum_ignores_an_error_in_the_control():
    survey = mesh(16)
    points = survey.points(corners(16), 0.1)
    points[0]["east"] += 0.2
    assert run(points, survey.rows, datum=Datum.FREE).tests.fit.passed
    assert not run(points, survey.rows).tests.fit.passed


@pytest.mark.parametrize(
    ("kinds", "fixed", "undefined"),
    [
        ("distance", "P0", "the rotation of"),
        ("angle", "P0", "the rotation, scale of"),
        ("distance azimuth", "", "the shift of"),
        ("height_difference", "", "the height of"),
    ],
)
def test_a_missing_datum_is_named(kinds, fixed, undefined):
    with pytest.raises(NetAdjustError, match=f"nothing defines {undefined}"):
        mesh(9, kinds).adjust(fixed, rough=0.1)


def test_an_undetermined_point_is_left_out_and_the_rest_adjusted():
    survey = mesh(9)
    loose = {"type": "distance", "from": "P4", "to": "LOOSE", "value": 20, "sigma": 0.01}
    adjustment = run(survey.points(corners(9)), [*survey.rows, loose])
    assert "LOOSE" in adjustment.messages.warnings[0]
    assert adjustment.tests.status[-1] == Status.UNUSED
    assert np.isnan(by_id(adjustment, adjustment.solution.coordinates)["LOOSE"]).all()
    assert adjustment.tests.fit.sigma0 == pytest.approx(survey.adjust(corners(9)).tests.fit.sigma0)


def test_circles_that_do_not_meet_name_the_point():
    points = "id,east,north,fix\nA,0,0,xy\nB,100,0,xy\nP,50,5,"
    with pytest.raises(NetAdjustError, match=r"\bP\b"):
        run(points, "type,from,to,value\ndistance,A,P,40\ndistance,B,P,40")


def test_cancelling_stops_the_run():
    survey = mesh(9)
    network = network_of(survey.points(corners(9)), survey.rows)
    with pytest.raises(CancelledError):
        adjust(network, Progress(cancelled=lambda: True))


def test_a_cancel_does_not_wait_for_a_long_step():
    started, release = threading.Event(), threading.Event()
    with pytest.raises(CancelledError):
        Progress(cancelled=started.is_set).apart(lambda _: (started.set(), release.wait()))
    release.set()


def test_a_job_that_will_not_fit_is_refused_with_the_estimate(monkeypatch):
    assert 1e8 < memory.memory_size() < 1e14
    monkeypatch.setattr(memory, "SURELY_THERE", 0)
    monkeypatch.setattr(memory, "memory_size", lambda: 1000)
    with pytest.raises(NetAdjustError, match=r"needs about .* GB of memory"):
        run("id,height\nA,1", "from,to,dh\nA,B,1\nA,B,1.001")
