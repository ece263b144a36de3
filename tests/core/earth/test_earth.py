import math

import numpy as np
import pytest

from netadjust.core.earth.geoid import Geoid
from netadjust.core.errors import NetAdjustError
from netadjust.core.report.facts import log_lines
from netadjust.core.results.network import ellipses_table, observations_table
from netadjust.core.settings import Datum, EarthModel, LengthUnit, Variance
from tests.blunders import claim_of
from tests.globe import SHAPE, GlobeSurvey, measured
from tests.simulate import Survey, corners, mesh, run

pytestmark = pytest.mark.slow

SYSTEMS = {
    "UTM, zone edge": ("EPSG:32633", 720_000, 5_500_000, 1),
    "northing first": ("EPSG:2180", 800_000, 450_000, 1),
    "US feet": ("EPSG:2227", 6_100_000, 2_000_000, 3.28),
    "grads, Paris": ("EPSG:27572", 700_000, 2_300_000, 1),
    "Ferro": ("EPSG:31282", 20_000, 250_000, 1),
    "equal area": ("EPSG:3035", 3_000_000, 2_000_000, 1),
    "Cassini": ("EPSG:3068", 30_000, 20_000, 1),
    "web Mercator": ("EPSG:3857", 1_500_000, 7_000_000, 1),
    "south and west": ("EPSG:2048", 40_000, 3_700_000, 1),
    "Krovak": ("EPSG:5514", -740_000, -1_040_000, 1),
    "polar": ("EPSG:3031", 100_000, -200_000, 1),
    "compound": ("EPSG:7405", 400_000, 300_000, 1),
    "geographic": ("EPSG:4326", 179.99, -17.0, 1e-5),
    "custom": ("+proj=tmerc +lat_0=47 +lon_0=9 +k=1.0004 +ellps=bessel +type=crs", 9_000, 500, 1),
}


EVERY_KIND = "direction distance slope_distance zenith height_difference true_azimuth"


@pytest.mark.parametrize("system", SYSTEMS)
def test_flawless_ground_measurements_give_the_true_coordinates(system):
    crs, x, y, unit = SYSTEMS[system]
    survey = measured(crs, x, y, unit, EVERY_KIND).vector("A", "Q")
    adjustment = survey.adjust("A B", length_unit=LengthUnit.M)
    errors = survey.errors(adjustment)
    errors[:, 0] = (errors[:, 0] + 180) % 360 - 180
    assert np.abs(errors / [unit, unit, 1]).max() < 1e-4
    assert adjustment.tests.fit.sigma0 < 0.02
    assert any("differs from pyproj's" in note for note in adjustment.messages.notes)


def test_grid_azimuths_and_one_fixed_coordinate():
    survey = measured(kinds="distance azimuth")
    points = survey.points(rough=0.0)
    points[0]["fix"], points[1]["fix"] = "e", "n"
    points[0]["north"] += 3
    points[1]["east"] -= 2
    adjustment = run(points, survey.rows, crs=survey.crs)
    assert survey.worst_error(adjustment) < 1e-5


def test_the_geoid_separates_vectors_from_levelling():
    def geoid(x, _y):
        return 45 + (x - 720_000) * 4e-5

    survey = measured(kinds="height_difference", geoid=geoid)
    for target in "BCPQ":
        survey.vector("A", target)
    assert (
        survey.worst_error(survey.adjust("A", geoid=Geoid(lambda places: geoid(*places.T)))) < 1e-5
    )
    assert survey.adjust("A", geoid_height=45.0).tests.fit.sigma0 > 3


def test_the_local_model_has_curvature_and_refraction():
    rise = 2000**2 * (1 - 0.13) / (2 * 6_371_000)
    rows = "type,from,to,value\nazimuth,A,B,0\ndistance,A,B,2000\nzenith,A,B,90"
    adjustment = run("id,east,north,height\nA,0,0,0", rows, earth_model=EarthModel.LOCAL)
    np.testing.assert_allclose(adjustment.solution.coordinates[1], [0, 2000, rise], atol=1e-4)


def test_extra_unknowns_are_found_and_tested():
    survey = measured(kinds="direction slope_distance zenith", refraction=0.3)
    for row in survey.rows:
        if row["type"] == "slope_distance":
            row["value"] = row["value"] * (1 + 12e-6) + 0.03
    extras = {"estimate_scale": True, "estimate_constant": True, "estimate_refraction": True}
    found = {
        name: rest
        for name, *rest in survey.adjust(
            "A B C", variance=Variance.APRIORI, **extras
        ).precision.parameters
    }
    for name, value in {"scale": 12e-6, "constant": 0.03, "refraction": 0.3}.items():
        assert found[name][0] == pytest.approx(value, rel=5e-3)
        assert found[name][2]


def test_the_frame_of_vectors_can_be_estimated():
    survey = measured(kinds="")
    for pair in ("AB", "AC", "BC", "AP", "BP", "CQ", "AQ"):
        survey.vector(*pair)
    for row in survey.rows:
        dx, dy, dz = (row[part] * (1 + 5e-6) for part in ("dx", "dy", "dz"))
        row.update(dx=dx - 1e-5 * dy, dy=dy + 1e-5 * dx, dz=dz)
    adjustment = survey.adjust("A B C", estimate_vector_frame=True)
    np.testing.assert_allclose(
        [p[1] for p in adjustment.precision.parameters], [5e-6, 0, 0, 1e-5], atol=1e-9
    )


def test_a_scale_that_nothing_defines_is_refused():
    with pytest.raises(NetAdjustError, match="cannot tell the extra unknown scale"):
        mesh(9, "distance azimuth").adjust("P0", 0.1, estimate_scale=True)


def test_a_free_network_on_the_ellipsoid():
    adjustment = measured(kinds="direction slope_distance zenith").adjust(
        rough=0.01, datum=Datum.FREE
    )
    assert adjustment.tests.fit.degrees_of_freedom == 60 - 20 + 4
    assert adjustment.tests.fit.sigma0 < 0.01


def test_correlated_observations_agree_with_dense_formulas():
    values, sigmas = np.array([1.00, 1.01, 1.04, 0.98]), np.array([0.01, 0.02, 0.01, 0.015])
    rows = [
        {"type": "dh", "from": "A", "to": "B", "value": v, "sigma": s}
        for v, s in zip(values, sigmas)
    ]
    adjustment = run(
        "id,height\nA,0",
        rows,
        "row_1,row_2,correlation\n1,2,0.6\n2,3,-0.3",
        variance=Variance.APRIORI,
    )
    covariance = np.outer(sigmas, sigmas) * (
        np.eye(4) + np.diag([0.6, -0.3, 0], 1) + np.diag([0.6, -0.3, 0], -1)
    )
    weights = np.linalg.inv(covariance)
    mean = (weights @ values).sum() / weights.sum()
    of_residuals = covariance - 1 / weights.sum()
    w = weights @ (mean - values) / np.sqrt((weights @ of_residuals @ weights).diagonal())
    assert adjustment.solution.coordinates[1, 2] == pytest.approx(mean)
    np.testing.assert_allclose(adjustment.tests.redundancy, (of_residuals @ weights).diagonal())
    np.testing.assert_allclose(adjustment.tests.statistic, np.abs(w))


def test_distances_report_their_grid_length_and_combined_factor():
    survey = measured()
    columns = observations_table(survey.adjust("A B", rough=0.0)).columns
    row = next(i for i, r in enumerate(survey.rows) if r["type"] == "distance")
    assert columns["grid_length"][row] == pytest.approx(math.hypot(3000, 200))
    assert columns["combined_factor"][row] == pytest.approx(
        math.hypot(3000, 200) / survey.rows[row]["value"], abs=1e-9
    )


def test_ellipses_are_drawn_true_in_degrees():
    survey = GlobeSurvey({"A": (10, 60, 0), "P": (10.01, 60, 0)}, noise=0.0, crs="EPSG:4326")
    adjustment = survey.vector("A", "P", np.eye(3) * 1e-4).adjust("A", ellipse_scale=1000.0)
    wide, tall = np.ptp(ellipses_table(adjustment).shapes.vertices, axis=0)
    assert tall * 111_412 == pytest.approx(2 * 2.4477 * 10, rel=0.01)
    assert wide / tall == pytest.approx(2, rel=0.01)


def test_distances_already_on_the_grid_are_pointed_out():
    flat = Survey(measured().truth)
    for station in SHAPE:
        flat.measure("direction distance", station, [n for n in SHAPE if n != station])
    assert "already reduced to the grid" in claim_of(flat.adjust("A B C", crs="EPSG:32633")).advice


def test_distances_on_the_grid_are_told_from_mistyped_control_with_only_two_points():
    flat = Survey(measured().truth)
    for station in SHAPE:
        flat.measure("direction distance", station, [n for n in SHAPE if n != station])
    assert "already reduced to the grid" in claim_of(flat.adjust("A B", crs="EPSG:32633")).clause


def test_ground_distances_on_a_map_grid_are_named_with_only_two_control_points():
    survey = measured("EPSG:32633", 500_000, 5_500_000)
    rows = [row for row in survey.rows if row["type"] in ("direction", "distance")]
    claim = claim_of(run(survey.points("A B"), rows))
    assert "as ground distances are on a map grid" in claim.clause
    assert "give the points their CRS" in claim.advice


def test_the_other_foot_is_pointed_out():
    survey = measured("EPSG:2227", 6_100_000, 2_000_000, 30)
    rows = [
        r | {"value": r["value"] / 0.3048} if r["type"] == "distance" else r for r in survey.rows
    ]
    points = [
        p | {"height": p["height"] * 3937 / 1200, "fix": "xy" * (p["id"] < "D")}
        for p in survey.points(rough=0.0)
    ]
    assert "other foot" in claim_of(run(points, rows, crs="EPSG:2227")).advice


def test_swapped_axes_are_pointed_out():
    survey = measured()
    points = [p | {"east": p["north"], "north": p["east"]} for p in survey.points("A B")]
    assert "east and north swapped" in run(points, survey.rows, crs=survey.crs).messages.warnings[0]


def test_a_local_grid_in_degrees_is_refused():
    with pytest.raises(NetAdjustError, match="local grid"):
        mesh(9).adjust(corners(9), crs="EPSG:4326")


def test_missing_heights_are_warned_of_and_the_model_is_stated():
    survey = measured()
    points = [p | {"height": None, "fix": "xy"} for p in survey.points("A B")]
    adjustment = run(points, survey.rows, crs=survey.crs)
    assert "No heights are given" in adjustment.messages.warnings[0]
    assert any(line.startswith("Earth model: ellipsoid") for line in log_lines(adjustment))
