"""Geoid, plumb line, positions and frames."""

import struct

import numpy as np
import pytest

from netadjust.core.adjustment.guesses import network_of
from netadjust.core.adjustment.pipeline import adjust
from netadjust.core.earth.geoid import Geoid, grid_file
from netadjust.core.errors import NetAdjustError
from netadjust.core.job.job import Job, Source
from netadjust.core.results.network import observations_table, points_table
from netadjust.core.settings import Blunders, Settings
from tests.blunders import claim_of
from tests.globe import SHAPE, GlobeSurvey, measured
from tests.simulate import by_id, files_network, run

pytestmark = pytest.mark.slow

SIGHTS = "direction slope_distance zenith true_azimuth geodetic_azimuth"


def geoid(x, y):
    return 45 + (x - 720_000) * 4e-5 - (y - 5_500_000) * 7e-5


def with_geoid(survey, points):
    return [point | {"geoid_height": geoid(*survey.truth[point["id"]][:2])} for point in points]


def test_deflections_from_fields_enter_every_sight():
    leaning = dict(zip(SHAPE, np.random.default_rng(0).uniform(-30, 30, (5, 2))))
    survey = measured(kinds=SIGHTS, deflections=leaning)
    points = [
        point | dict(zip(("deflection_north", "deflection_east"), leaning[point["id"]]))
        for point in survey.points("A B", 1.0)
    ]
    assert survey.worst_error(run(points, survey.rows, crs=survey.crs)) < 2e-4
    assert survey.worst_error(survey.adjust("A B")) > 0.01


def test_deflections_from_the_slope_of_the_geoid():
    frame = measured(geoid=geoid)
    # A metre along true north and true east, on the grid.
    steps = np.linalg.inv([frame.sight("A", end)[:2] for end in "BQ"]) @ [
        np.subtract(SHAPE[end], SHAPE["A"])[:2] for end in "BQ"
    ]
    leaning = dict.fromkeys(SHAPE, -np.degrees(steps @ [4e-5, -7e-5])[::-1] * 3600)
    survey = measured(kinds=SIGHTS, geoid=geoid, deflections=leaning)
    found = survey.adjust(
        "A B", geoid=Geoid(lambda places: geoid(*places.T)), deflections_from_geoid=True
    )
    assert survey.worst_error(found) < 3e-4


def test_lengths_on_the_ellipsoid_agree_with_pyprojs_geodesics():
    survey = GlobeSurvey(
        {name: (600e3 + 30 * e, 5e6 + 30 * n, h) for name, (e, n, h) in SHAPE.items()}, noise=0
    )
    for station in "PQ":
        survey.measure("ellipsoid_distance ellipsoid_chord", station, "A B C")
    assert survey.worst_error(survey.adjust("A B C", 50.0)) < 5e-4


def gnss():
    survey = measured(kinds="height_difference", geoid=geoid)
    for station, target in ("AB", "AC", "AP", "AQ", "BC", "CQ", "PQ"):
        survey.vector(station, target)
    return survey


def test_positions_alone_are_a_datum_and_both_heights_come_out():
    survey = gnss().position("A").position("C")
    adjustment = run(
        with_geoid(survey, [{"id": name} for name in SHAPE]), survey.rows, crs=survey.crs
    )
    assert survey.worst_error(adjustment) < 1e-5
    assert points_table(adjustment).columns["ellipsoid_height"] == pytest.approx(
        [place[2] for place in survey.geodetic.values()]
    )


def test_a_position_is_rejected_whole_with_its_residual_in_the_horizon():
    survey = gnss().position("A").position("B").position("C")
    survey.rows[-1].update(zip("xyz", survey.place("C", 1.5)))
    adjustment = run(
        with_geoid(survey, survey.points(rough=1.0)),
        survey.rows,
        crs=survey.crs,
        blunders=Blunders.REJECT,
    )
    columns = observations_table(adjustment).columns
    assert columns["status"].tolist()[-4:] == ["ok", *["rejected"] * 3]
    assert [
        columns[f"residual_{axis}"][-1] for axis in ("east", "north", "height")
    ] == pytest.approx([0, 0, -1.5], abs=1e-4)
    assert "antenna height" in claim_of(adjustment).advice


def test_a_position_as_latitude_and_longitude_with_a_variance_factor():
    rows = "type,from,lat,lon,height,sigma_east,sigma_north,sigma_height,variance_factor\nposition,A,50,9,100,0.01,0.02,0.03,4"
    adjustment = run(None, rows, crs="EPSG:4258")
    np.testing.assert_allclose(adjustment.solution.coordinates[0], [9, 50, 100], atol=1e-8)
    np.testing.assert_allclose(
        adjustment.precision.covariances[0], np.diag([0.02, 0.04, 0.06]) ** 2, atol=1e-10
    )


def test_a_missing_geoid_is_named_by_its_tilt():
    claim = claim_of(gnss().adjust("A", geoid_height=45.0))
    assert (claim.cause, "81 mm per km" in claim.clause) == ("geoid", True)


def test_a_grid_that_proj_reads_and_a_point_beyond_it(tmp_path):
    path = tmp_path / "our geoid.gtx"
    path.write_bytes(struct.pack(">4d2i4f", 49, 9, 2, 2, 2, 2, 40, 42, 44, 46))
    points, rows = "id,lon,lat,height\nA,{},50,0", "from,to,azimuth,hd\nA,B,0,10"
    adjustment = run(points.format(10), rows, crs="EPSG:4258", geoid=grid_file(path))
    assert adjustment.solution.earth.geoid_heights[0] == pytest.approx(43)
    with pytest.raises(NetAdjustError, match="no value at A"):
        run(points.format(12), rows, crs="EPSG:4258", geoid=grid_file(path))


def test_a_constant_for_each_group():
    survey = measured()
    for number, row in enumerate(row for row in survey.rows if row["type"] == "distance"):
        row.update(
            group="prism" if number % 3 else "tape",
            value=row["value"] + (0.03 if number % 3 else -0.01),
        )
    found = survey.adjust(
        "A B C", 0.0, estimate_constant=True, estimate_by_group=True
    ).precision.parameters
    assert {name: round(value, 5) for name, value, *_ in found} == {
        "constant: tape": -0.01,
        "constant: prism": 0.03,
    }


def test_dna_measurements_of_every_kind(tmp_path):
    survey = GlobeSurvey(
        {name: (720e3 + e, 5.5e6 + n, h) for name, (e, n, h) in SHAPE.items()},
        noise=0,
        crs="EPSG:32633",
        refraction=0,
    )
    stations = "".join(
        f"{name:20}{'CCC' if name in 'AB' else 'FFF'} "
        f"UTM{e + (name > 'B'):20.4f}{n:20.4f}{h:20.4f}N33\n"
        for name, (e, n, h) in survey.truth.items()
    )
    kinds = {
        "S": "slope_distance",
        "C": "ellipsoid_chord",
        "E": "ellipsoid_distance",
        "M": "ellipsoid_distance",
        "L": "height_difference",
    }
    angles = {
        "B": "geodetic_azimuth",
        "K": "true_azimuth",
        "V": "zenith",
        "Z": "zenith",
        "A": "angle",
    }
    lines = [f"{letter} {'P':74}{455:14.4f}{0.01:9}" for letter in "HR"] + ["I*P"]
    for target in "CPQ":
        lines += [
            f"{letter} {'A':20}{target:40}{survey.exact(kind, 'A', target):14.5f}{0.01:23}"
            for letter, kind in kinds.items()
        ]
        for letter, kind in angles.items():
            value = survey.exact(kind, "B", target, "A")
            value = 90 - value if letter == "Z" else value
            minutes, seconds = divmod(abs(value) * 3600, 60)
            ends = f"{'A':20}{target}" if letter == "A" else target
            lines.append(
                f"{letter} "
                f"{'B':20}{ends:54}{'-' * (value < 0) + str(int(minutes // 60)):>4}{int(minutes % 60):02}{seconds:8.4f}{1.0:9}"
            )
    files = {
        "a.stn": "!#=DNA 3.01 STN\n" + stations,
        "a.msr": "!#=DNA 3.01 MSR\n" + "\n".join(lines),
    }
    adjustment = adjust(files_network(tmp_path, files, crs=survey.crs))
    assert survey.worst_error(adjustment) < 3e-4  # the stations are rounded
    assert adjustment.tests.fit.sigma0 < 0.01
    with pytest.raises(NetAdjustError, match="the type “I” are not read"):
        files_network(tmp_path, files | {"a.msr": "!#=DNA 3.01 MSR\nI P"}, crs=survey.crs)


def test_dynaml_gives_what_its_dna_twin_does(shared):
    twins = (
        (shared / "everyday/geodesy/dynadjust-gnss-network").glob("gnss*"),
        (shared / "field-files").glob("gnss*"),
    )
    results = [
        adjust(network_of(Job(list(map(Source, files)), Settings(crs="EPSG:7855"))))
        for files in twins
    ]
    one, other = (by_id(result, result.solution.coordinates) for result in results)
    assert len(one) == 43
    assert max(np.abs(one[name] - other[name]).max() for name in one) < 1e-4
