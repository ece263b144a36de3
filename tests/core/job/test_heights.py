"""Every height is of a known kind, and a geoid is sampled in its own frame."""

import struct

import numpy as np
import pyproj
import pytest

from netadjust.core.earth.geoid import grid_file
from netadjust.core.earth.geotiff import geographic_code
from netadjust.core.errors import NetAdjustError
from netadjust.core.export.lists import coordinate_list
from netadjust.core.report.network import network_report
from netadjust.core.report.verdict import verdict_of
from netadjust.core.results.network import points_table
from netadjust.core.settings import Blunders, ListFormat
from tests.frames import OFFSETS, Site, coordinates, transformed, warned
from tests.simulate import run

pytestmark = pytest.mark.slow

UTRECHT, COLOGNE, PARIS = Site(52.1, 5.1), Site(51.0, 7.7), Site(47.0, 2.0)
GEOID = 43.4


def heights(adjustment):
    found = coordinates(adjustment)
    return [found[name][2] for name in OFFSETS]


def levels(site, geoid=GEOID):
    return [site.geodetic(name)[2] - geoid for name in OFFSETS]


@pytest.mark.parametrize(
    ("site", "crs"),
    [(UTRECHT, 28992), (COLOGNE, 31466), (PARIS, 27572), (PARIS, 2154), (Site(38.0, 23.7), 2100)],
)
def test_a_grid_is_sampled_in_its_frame_and_from_greenwich(tmp_path, site, crs):
    """It rises 20 m a degree, so that sampling it on the wrong datum would be centimetres off."""
    grid = grid_file(site.gtx(tmp_path / "geoid.gtx", GEOID, slope=20.0))
    rows = [site.position("A", frame="WGS 84"), *site.vectors(frame="WGS 84")]
    adjustment = run(None, rows, crs=f"EPSG:{crs}", geoid=grid)
    geoid = [GEOID + 20 * (site.geodetic(name)[0] - site.longitude) for name in OFFSETS]
    assert heights(adjustment) == pytest.approx(np.subtract(levels(site, 0), geoid), abs=5e-4)
    columns = points_table(adjustment).columns
    assert columns["ellipsoid_height"] == pytest.approx(levels(site, 0), abs=5e-4)
    assert set(columns["height_kind"]) == {"above geoid"}
    assert "geoid" not in warned(adjustment)


def test_distances_fit_gnss_on_a_datum_whose_ellipsoid_lies_elsewhere():
    """Were the 49 m between the two ellipsoids lost, each km would misfit by 8 mm."""
    site = Site(47.4, 8.5)
    rows = [site.position(name, frame="ETRS89") for name in OFFSETS]
    for start, end in ("AB", "BC", "CD"):
        length = np.linalg.norm(site.geocentric(end) - site.geocentric(start))
        rows.append({"type": "slope_distance", "from": start, "to": end, "value": length})
    adjustment = run(None, rows, crs="EPSG:2056", geoid_height=47.3)
    assert np.abs(adjustment.solution.residuals).max() < 1e-4
    assert heights(adjustment) == pytest.approx(levels(site, 47.3), abs=1e-4)


def test_a_geoid_height_that_suits_only_the_local_ellipsoid_is_taken_so_with_a_warning():
    adjustment = run(
        None, [UTRECHT.position("A", frame="ETRS89")], crs="EPSG:28992", geoid_height=0.4
    )
    assert coordinates(adjustment)["A"][2] == pytest.approx(UTRECHT.height - GEOID - 0.4, abs=0.5)
    assert "over the ellipsoid of Amersfoort" in warned(adjustment)


def geotiff(path, site, height, code):
    """Two by two cells of 0.2°, as PROJ's grids have them."""
    keys = (1, 1, 1, 3, 1024, 0, 1, 2, 1025, 0, 1, 2, 2048, 0, 1, code)
    tie = (0, 0, 0, site.longitude - 0.1, site.latitude + 0.1, 0)
    data = struct.pack("<4f3d6d16H", *[height] * 4, 0.2, 0.2, 0, *tie, *keys)
    short = {256: 2, 257: 2, 258: 32, 259: 1, 262: 1, 273: 8, 277: 1, 278: 2, 279: 16, 339: 3}
    tags = [(tag, 3, 1, value) for tag, value in short.items()]
    tags += [(33550, 12, 3, 24), (33922, 12, 6, 48), (34735, 3, 16, 96)]
    directory = b"".join(struct.pack("<HHII", *tag) for tag in tags)
    header = b"II*\0" + struct.pack("<I", 8 + len(data))
    path.write_bytes(header + data + struct.pack("<H", len(tags)) + directory + bytes(4))
    return path


def test_a_geotiff_names_its_frame_and_its_heights_come_along(tmp_path):
    site = Site(-36.0, 147.0)
    path = geotiff(tmp_path / "geoid.tif", site, 11.0, 4283)
    assert geographic_code(path) == 4283
    adjustment = run(None, [site.position("A")], crs="EPSG:7855", geoid=grid_file(path))
    in_gda94 = transformed(7843, 4939, *site.geodetic("A"))[2]
    assert coordinates(adjustment)["A"][2] == pytest.approx(in_gda94 - 11.0, abs=1e-4)
    assert abs(in_gda94 - site.height) > 0.08
    path.write_bytes(path.read_bytes()[:40])
    assert geographic_code(path) is None


@pytest.mark.parametrize("crs", ["EPSG:25832", "EPSG:31466"])
def test_the_installed_geoid_of_a_compound_crs(crs):
    theirs = transformed(4979, "EPSG:4326+5773", *COLOGNE.geodetic("A"))[2]
    if theirs == COLOGNE.height:
        pytest.skip("PROJ has no EGM96 grid here")
    adjustment = run(None, [COLOGNE.position("A", frame="WGS 84")], crs=f"{crs}+5773")
    assert coordinates(adjustment)["A"][2] == pytest.approx(theirs, abs=2e-3)


def test_a_compound_crs_names_the_grid_that_it_lacks():
    adjustment = run(None, [Site(-41.3, 174.8).position("A")], crs="EPSG:2193+7839")
    if adjustment.network.geoid:
        pytest.skip("PROJ has the grid here")
    assert "The heights are ellipsoidal" in warned(adjustment)
    assert "New Zealand Vertical Datum 2016" in warned(adjustment)
    assert "nzgeoid2016" in warned(adjustment) or pyproj.proj_version_str < "9"


def test_with_no_geoid_every_result_says_that_its_heights_are_ellipsoidal():
    rows = [COLOGNE.position("A"), *COLOGNE.vectors()]
    adjustment = run(None, rows, crs="EPSG:25832")
    assert "The heights are ellipsoidal" in warned(adjustment)
    assert "There is no geoid, so the heights are ellipsoidal." in verdict_of(adjustment).advice
    assert set(points_table(adjustment).columns["height_kind"]) == {"ellipsoidal"}
    assert "ellipsoidal, in ETRS89" in network_report(adjustment)
    heading, first, *_ = coordinate_list(adjustment).splitlines()
    assert heading.endswith("height,code,height_kind")
    assert first.endswith(",ellipsoidal")
    landxml = run(None, rows, crs="EPSG:25832", list_format=ListFormat.LANDXML)
    assert 'desc="Heights: ellipsoidal' in coordinate_list(landxml)


def test_ellipsoidal_results_stay_so_as_the_control_of_another_job():
    first = points_table(run(None, [COLOGNE.position("A")], crs="EPSG:25832")).columns
    control = [{name: first[name][0] for name in ("id", "east", "north", "height", "height_kind")}]
    adjustment = run(control, COLOGNE.vectors(), crs="EPSG:25832", geoid_height=GEOID)
    assert heights(adjustment) == pytest.approx(levels(COLOGNE), abs=1e-4)


def test_vectors_from_a_benchmark_say_that_they_ignore_the_slope_of_the_geoid():
    control = [COLOGNE.point("A", 25832, height=100.0)]
    for settings in ({}, {"geoid_height": GEOID}):
        adjustment = run(control, COLOGNE.vectors(), crs="EPSG:25832", **settings)
        assert "ignore the slope of the geoid" in warned(adjustment)


def test_a_job_with_no_gnss_has_the_heights_of_its_control_and_no_warning():
    adjustment = run("id,height\nA,10", "from,to,dh\nA,B,1.0\nB,A,-1.001")
    assert set(points_table(adjustment).columns["height_kind"]) == {"as control"}
    assert "height_kind" not in coordinate_list(adjustment)
    assert not warned(adjustment)


def ellipsoidal_sources(kind):
    """Points and rows that give A, and perhaps B, an ellipsoidal height."""
    if kind == "one position":
        return [], [COLOGNE.position("A")]
    if kind == "two positions":
        return [], [COLOGNE.position("A"), COLOGNE.position("B")]
    point = COLOGNE.point("A", 25832, ellipsoid_height=COLOGNE.height)
    held = {"fix": "xyz"} if kind == "held" else {"fix": "xy", "sigma_height": 0.01}
    return [point | held], []


@pytest.mark.parametrize("blunders", [Blunders.FLAG, Blunders.REJECT])
@pytest.mark.parametrize("benchmarks", ["D", "CD"])
@pytest.mark.parametrize("kind", ["one position", "two positions", "held", "weighted"])
def test_a_benchmark_that_disagrees_is_put_down_to_the_missing_geoid(kind, benchmarks, blunders):
    points, rows = ellipsoidal_sources(kind)
    level = dict(zip(OFFSETS, levels(COLOGNE)))
    points += [{"id": name, "height": level[name], "fix": "z"} for name in benchmarks]
    rows += COLOGNE.vectors()
    adjustment = run(points, rows, crs="EPSG:25832", blunders=blunders)
    verdict = verdict_of(adjustment)
    assert verdict.headline.startswith("Fails: the geoid is missing")
    assert "43.400 m" in verdict.headline
    assert "suspect" not in points_table(adjustment).columns["status"][-len(benchmarks) :]
    remedy = dict(adjustment.account.findings[0].claim.remedy.settings)
    mended = run(points, rows, crs="EPSG:25832", **remedy)
    assert heights(mended) == pytest.approx(levels(COLOGNE), abs=1e-3)


def test_a_sloping_geoid_between_positions_and_benchmarks_is_named_whole():
    benchmarks = [
        {"id": name, "height": level - 2e-4 * OFFSETS[name][0]}
        for name, level in zip(OFFSETS, levels(COLOGNE))
    ]
    rows = [COLOGNE.position(name) for name in OFFSETS] + COLOGNE.vectors()
    headline = verdict_of(run(benchmarks, rows, crs="EPSG:25832")).headline
    assert "the geoid is missing" in headline
    assert "tilt of 19" in headline or "tilt of 20" in headline


def test_a_blunder_is_still_named_where_all_heights_are_of_one_kind_after_all():
    benchmark = [{"id": "D", "height": COLOGNE.geodetic("D")[2]}]
    rows = [COLOGNE.position("A"), *COLOGNE.vectors(), COLOGNE.vector("B", "D", (0.0, 0.5))]
    claims = run(benchmark, rows, crs="EPSG:25832").account.claims
    assert {claim.cause for claim in claims} == {"row"}


def test_a_position_may_have_its_height_above_the_geoid():
    longitude, latitude, height = UTRECHT.geodetic("A")
    row = {"type": "position", "from": "A", "lat": latitude, "lon": longitude, "frame": "ETRS89"}
    rows = [row | {"orthometric_height": height - GEOID}, UTRECHT.position("B", frame="ETRS89")]
    rows += UTRECHT.vectors(frame="ETRS89")
    for crs in ("EPSG:25831", "EPSG:28992"):
        adjustment = run(None, rows, crs=crs, geoid_height=GEOID)
        assert heights(adjustment) == pytest.approx(levels(UTRECHT), abs=2e-4)


@pytest.mark.parametrize("frame", ["ETRS89", None])
def test_vectors_and_a_geoid_height_beside_a_classical_datum(frame):
    site = Site(47.4, 8.5)
    control = [site.point("A", 2056, height=site.height - 47.3)]
    adjustment = run(control, site.vectors(frame=frame), crs="EPSG:2056", geoid_height=47.3)
    assert heights(adjustment) == pytest.approx(levels(site, 47.3), abs=2e-4)
    assert coordinates(adjustment)["C"][:2] == pytest.approx(
        site.on_grid("C", 4258, 2056), abs=2e-4
    )


def test_an_ellipsoidal_height_with_no_place_gets_the_geoid_of_where_it_lies(tmp_path):
    grid = grid_file(COLOGNE.gtx(tmp_path / "geoid.gtx", GEOID, slope=2.0))
    held = {"id": "B", "ellipsoid_height": COLOGNE.geodetic("B")[2]}
    control = [COLOGNE.point("A", 25832), held]
    adjustment = run(control, COLOGNE.vectors(), crs="EPSG:25832", geoid=grid)
    assert coordinates(adjustment)["A"][2] == pytest.approx(COLOGNE.height - GEOID, abs=2e-4)
    with pytest.raises(NetAdjustError, match="ellipsoidal height of B needs the geoid height"):
        run(control, "from,to,dh\nB,A,-12", crs="EPSG:25832", geoid=grid)


@pytest.mark.parametrize("place", [{}, COLOGNE.point("D", 25832)])
def test_a_geoid_height_of_an_idle_point_serves_the_others_with_a_warning(place):
    points = [{"id": "A"}, place | {"id": "D", "geoid_height": GEOID, "fix": ""}]
    adjustment = run(points, [COLOGNE.position("A")], crs="EPSG:25832")
    assert coordinates(adjustment)["A"][2] == pytest.approx(COLOGNE.height - GEOID)
    assert "A have no geoid height" in warned(adjustment)


def test_the_kind_of_a_height_in_any_spelling_and_none_that_is_unknown():
    def height_of(points, rows):
        return coordinates(run(points, rows, crs="EPSG:25832", geoid_height=GEOID))["A"][2]

    control = COLOGNE.point("A", 25832, height=150.0)
    assert height_of([control | {"height_kind": "Ellipsoid"}], COLOGNE.vectors()) == 150 - GEOID
    row = {"type": "position", "from": "A", "lat": 51, "lon": 7.7, "height": 100}
    assert height_of(None, [row | {"height_kind": "Orthometric"}]) == pytest.approx(100)
    with pytest.raises(NetAdjustError, match="value “GPS”: write “ellipsoidal”"):
        height_of([control | {"height_kind": "GPS"}], COLOGNE.vectors())
