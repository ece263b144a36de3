import math

import numpy as np
import pytest

from netadjust.core.classical.derived import areas_table, lines_table
from netadjust.core.classical.loops import Loops
from netadjust.core.classical.means import Averaging
from netadjust.core.classical.trilateration import Trilateration
from netadjust.core.errors import NetAdjustError
from netadjust.core.settings import SharedErrors, Variance
from netadjust.core.tables.table import Table
from tests.globe import GlobeSurvey
from tests.simulate import Survey, corners, mesh, network_of, run

pytestmark = pytest.mark.slow

BASE = "id,east,north\nA,0,0\nB,100,0"


def trilaterated(near, far, *, left=True):
    rows = f"type,from,to,value,sigma\ndistance,A,C,{near},0.01\ndistance,C,B,{far},0.01"
    return Trilateration(network_of(BASE, rows), 0.01, left=left)


def test_the_worked_trilateration():
    row = {name: column[2] for name, column in trilaterated(60, 80).points_table().columns.items()}
    names = "east north sigma_east sigma_north cov_en angle_first angle_point"
    assert [row[name] for name in names.split()] == pytest.approx(
        [36, 48, 0.0118727, 0.0110923, -3.072e-5, 53.130102, 90], rel=5e-6
    )
    assert trilaterated(60, 80, left=False).coordinates[2, :2] == pytest.approx([36, -48])


def test_a_weak_cut_is_warned_of_and_a_miss_refused():
    assert "weak at C" in trilaterated(50.5, 50.5).network.messages.warnings[0]
    with pytest.raises(NetAdjustError, match="circles for C do not meet"):
        trilaterated(30, 40)


def test_trilateration_from_ground_distances_equals_the_adjustment():
    survey = GlobeSurvey(
        {"A": (840e3, 5e6, 900), "B": (843e3, 5e6, 900), "C": (841e3, 5.002e6, 900)}
    )
    points, settings = (
        survey.measure("distance", "C", "A B").points("A B", 0.0, "xy"),
        {"crs": survey.crs},
    )
    found = Trilateration(network_of(points, survey.rows, **settings), 0.0, left=True)
    expected = run(points, survey.rows, **settings)
    np.testing.assert_allclose(found.coordinates, expected.solution.coordinates, atol=1e-6, rtol=0)
    np.testing.assert_allclose(
        found.covariances[2, :2, :2], expected.precision.covariances[2, :2, :2], rtol=1e-3
    )


def loops(points, rows, **settings):
    return Loops(network_of(points, rows, **settings))


def test_the_worked_levelling():
    found = loops(
        "id,height\nA,10\nB,12\nC,15", "type,from,to,value\ndh,A,P,1.1\ndh,P,B,1.0\ndh,P,C,3.8"
    )
    assert found.points_table().columns["height"][3] == pytest.approx(11.1)
    assert found.fit.degrees_of_freedom == 2
    assert not found.passed.any()


@pytest.mark.parametrize("seed", range(6))
def test_conditions_equal_the_parametric_adjustment(seed):
    survey = mesh(49, "height_difference", seed).measure("height_difference", "P8", "P1 P9 P40")
    rows = [
        r | {"sigma": survey.random.uniform(0.001, 0.004)}
        for r in survey.rows
        if survey.random.random() < 0.8
    ]
    points = survey.points(corners(49)[: 1 + seed % 4], 0.0, "z")
    points[20]["sigma_height"] = 0.003 if seed % 2 else None
    found, expected = loops(points, rows), run(points, rows)
    assert (
        found.fit.degrees_of_freedom == expected.tests.fit.degrees_of_freedom == len(found.closures)
    )
    assert found.fit.sigma0 == pytest.approx(expected.tests.fit.sigma0)
    heights, observations = found.points_table().columns, found.observations_table().columns
    took_part = expected.solution.took_part[:, 2]
    np.testing.assert_allclose(
        heights["height"][took_part], expected.solution.coordinates[took_part, 2], atol=1e-9
    )
    np.testing.assert_allclose(
        heights["sigma_height"] ** 2, expected.precision.covariances[:, 2, 2]
    )
    np.testing.assert_allclose(
        observations["redundancy"], expected.tests.redundancy[: len(rows)], atol=1e-9
    )
    np.testing.assert_allclose(
        observations["statistic"], expected.tests.statistic[: len(rows)], atol=1e-6
    )


def test_loops_are_short_and_those_with_the_blunder_fail():
    survey = mesh(400, "height_difference")
    wrong = survey.rows[500]
    wrong["value"] += 0.05
    found = loops(survey.points("P0"), survey.rows)
    assert np.mean([len(closure.nodes) - 1 for closure in found.closures]) < 3.3
    ends = {wrong["from"], wrong["to"]}
    failed = [
        set(route.split(" → ")) for route in found.loops_table().columns["route"][~found.passed]
    ]
    assert failed
    assert all(ends <= route for route in failed)


TRAVERSE = {
    "R": (-300, 200),
    "A": (0, 0),
    "P": (400, 100),
    "Q": (700, -150),
    "B": (1200, 0),
    "S": (1300, 500),
}


def traverse(survey, route="R A P Q B S"):
    names = route.split()
    for back, station, fore in zip(names, names[1:], names[2:]):
        survey.measure("angle", station, fore, back)
        if fore != "S":
            survey.measure("distance", station, fore)
    return survey


def closures(survey, fixed="R A B S", **settings):
    return {c.kind: c for c in loops(survey.points(fixed), survey.rows, **settings).closures}


def test_a_traverse_closes_by_what_was_planted_even_on_a_distorted_grid():
    places = {name: (850e3 + e, 5e6 + n, 1200) for name, (e, n) in TRAVERSE.items()}
    survey = traverse(GlobeSurvey(places, noise=0.0))
    survey.rows[3]["value"] += 0.05
    assert closures(survey, crs=survey.crs)["traverse position"].misclosure == pytest.approx(
        0.05, abs=1e-5
    )
    survey.rows[2]["value"] += 10 / 3600
    angular = closures(survey, crs=survey.crs)["traverse angles"]
    assert np.degrees([abs(angular.misclosure), angular.sigma]) * 3600 == pytest.approx(
        [10, 4], abs=1e-3
    )


@pytest.mark.parametrize(
    ("route", "kinds"),
    [
        ("R A P Q B S", ["angles", "position"]),
        ("R A P Q B", ["position"]),
        ("Q A P B Q A", ["angles", "position"]),
    ],
)
def test_traverse_closures_scatter_as_their_sigmas_say(route, kinds):
    found = [
        closures(traverse(Survey(TRAVERSE, seed), route), "R A B S" if "R" in route else "A")
        for seed in range(150)
    ]
    assert list(found[0]) == [f"traverse {kind}" for kind in kinds]
    for kind, first in found[0].items():
        squares = np.mean([(c[kind].misclosure / c[kind].sigma) ** 2 for c in found])
        assert squares == pytest.approx(first.dimensions, rel=0.3)


def test_a_triangle_sum():
    rows = "type,from,back,to,value,sigma\nangle,A,C,B,50,2\nangle,B,A,C,60,2\nangle,C,A,B,289.99,2"
    table = loops(BASE, rows).loops_table().columns
    assert (table["misclosure"][0], table["sigma"][0]) == pytest.approx((36, math.sqrt(12)))
    assert table["passed"].tolist() == [False]


@pytest.mark.parametrize(
    ("rows", "mean", "residuals"),
    [
        ("distance,A,B,15.12,0.01\ndistance,B,A,15.14,0.01", 15.13, [0.01, -0.01]),
        ("distance,A,B,10,0.01\ndistance,A,B,10.05,0.02", 10.01, [0.01, -0.04]),
        ("dh,B,A,1.204,0.01\ndh,A,B,-1.2,0.01", 1.202, [-0.002, -0.002]),
        ("direction,A,B,359.999,2\ndirection,A,B,0.003,2", 0.001, [7.2, -7.2]),
        ("azimuth,A,B,10.002,2\nazimuth,B,A,190,2", 10.001, [-3.6, 3.6]),
        ("zenith,A,B,89.002,2\nzenith,A,B,271,2", 89.001, [-3.6, -3.6]),
    ],
)
def test_means(rows, mean, residuals):
    means = Averaging(network_of(None, f"type,from,to,value,sigma\n{rows}"))
    assert means.means_table().columns["value"] == pytest.approx([mean])
    assert means.observations_table().columns["residual"] == pytest.approx(residuals)


def test_adjusting_the_means_gives_the_coordinates_of_adjusting_the_repeats():
    survey = mesh(9, "direction direction distance distance angle angle")
    means = Averaging(network_of(None, survey.rows)).means_table()
    assert len(means) == len(survey.rows) / 2
    points = survey.points(corners(9), 0.1)
    again = run(points, Table("means", {name: means.cells(name) for name in means.columns}))
    np.testing.assert_allclose(
        again.solution.coordinates, run(points, survey.rows).solution.coordinates, atol=1e-7
    )


def outline(survey, names):
    return [[[np.array([survey.truth[name][:2] for name in names.split()])]]]


def test_a_triangle_has_three_areas_before_the_adjustment_and_one_after():
    survey = Survey({"A": (0, 0), "B": (300, 0), "C": (100, 220)}, seed=2)
    for back, station, fore in ("CAB", "ABC", "BCA"):
        survey.measure("distance", station, fore).measure("angle", station, fore, back)
    adjustment = survey.adjust(rough=0.0, datum=1, variance=Variance.APRIORI)

    def areas(values):
        return values[::2] * np.roll(values[::2], 1) * np.sin(values[1::2]) / 2

    observed = adjustment.network.observations.value
    derived = areas_table(adjustment, Table("parcels", {}, 1), outline(survey, "A B C A")).columns
    assert np.ptp(areas(observed)) > 0.1
    np.testing.assert_allclose(
        areas(observed + adjustment.solution.residuals), derived["area"][0], atol=1e-6, rtol=0
    )
    design = adjustment.solution.minimum.normals.design.toarray()
    of_adjusted = (
        design
        @ np.linalg.pinv(design.T @ (design / adjustment.solution.sigmas[:, None] ** 2), 1e-10)
        @ design.T
    )
    slopes = np.array(
        [(areas(observed + 1e-6 * step) - areas(observed))[0] / 1e-6 for step in np.eye(6)]
    )
    assert derived["sigma_area"][0] == pytest.approx(
        math.sqrt(slopes @ of_adjusted @ slopes), rel=1e-3
    )


def test_a_pair_that_was_not_observed_gets_the_sigma_that_a_weightless_observation_would():
    survey = mesh(25, "direction distance height_difference")
    adjustment = survey.adjust("P0 P4", 0.0, variance=Variance.APRIORI)
    line = lines_table(adjustment, Table("lines", {}, 1), outline(survey, "P6 P23")).columns
    for kind in ("distance", "azimuth", "height_difference"):
        row = {
            "type": kind,
            "from": "P6",
            "to": "P23",
            "value": line[kind][0],
            "sigma": 50 * line[f"sigma_{kind}"][0],
        }
        again = run(survey.points("P0 P4", 0.0), [*survey.rows, row], variance=Variance.APRIORI)
        assert again.solution.residuals[-1] == pytest.approx(0, abs=1e-7)
        assert 1 - again.tests.redundancy[-1] == pytest.approx(1 / 2501, rel=1e-3)
    with pytest.raises(NetAdjustError, match="row 1: a vertex is at no point"):
        lines_table(adjustment, Table("lines", {}, 1), [[[np.array([[100.0, 100], [300, 300]])]]])


def test_an_area_is_given_on_the_ground_and_on_the_grid():
    survey = GlobeSurvey(
        {"A": (850e3, 5e6, 900), "B": (850.3e3, 5e6, 900), "C": (850e3, 5.0004e6, 900)}, noise=0.0
    )
    adjustment = survey.measure("distance", "C", "A B").adjust("A B", 0.0)
    derived = areas_table(adjustment, Table("parcels", {}, 1), outline(survey, "A B C A")).columns
    assert derived["grid_area"][0] == pytest.approx(60_000)
    assert derived["area"][0] == pytest.approx(
        survey.exact("distance", "A", "B") * survey.exact("distance", "A", "C") / 2, abs=0.1
    )


def test_angles_between_points_without_a_place_get_their_default_sigma():
    rows = "type,from,to,back,value\nangle,A,B,C,45\nangle,A,C,B,315"
    means = Averaging(network_of(None, rows, shared_errors=SharedErrors.INDEPENDENT))
    assert means.means_table().columns["sigma"] == pytest.approx([3])


def test_trilateration_computes_the_points_that_it_can_and_names_the_rest():
    rows = "type,from,to,value\ndist,A,D,30\ndist,B,D,40\ndist,A,C,60\ndist,B,C,80"
    found = Trilateration(network_of(BASE, rows), 0.01, left=True)
    table = found.points_table().columns
    assert table["role"].tolist() == ["fixed", "fixed", "undetermined", "new"]
    assert found.coordinates[3, :2] == pytest.approx([36, 48])
    assert "circles for D do not meet" in found.network.messages.warnings[0]


@pytest.mark.parametrize("refraction", [-1.5, 0.0, 2.0])
def test_a_steep_traverse_closes_with_the_refraction_of_its_job(refraction):
    heights = {"R": 0, "A": 100, "P": 400, "Q": 700, "B": 1100, "S": 0}
    places = {name: (500e3 + e, 5e6 + n, heights[name]) for name, (e, n) in TRAVERSE.items()}
    survey = GlobeSurvey(places, noise=0.0, refraction=refraction)
    for back, station, fore in ("RAP", "APQ", "PQB", "QBS"):
        survey.measure("angle", station, fore, back)
        if fore != "S":
            survey.measure("slope_distance zenith", station, fore)
    found = closures(survey, crs=survey.crs, refraction=refraction)
    assert found["traverse position"].misclosure < 0.0002
