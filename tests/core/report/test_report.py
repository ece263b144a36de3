"""The report's derived figures, against computations of their own."""

import hashlib
import math
import re
from html import unescape

import pyproj
import pytest
from scipy import stats

import netadjust
from netadjust.core.report import page
from netadjust.core.tables.spelling import parse_degrees
from tests import ROOT

EXAMPLES = ROOT / "resources" / "examples"
SQUARE = "id,east,north\nA,0,-70\nB,0,0\nC,200,100\nD,200,170\n"
TRAVERSE = """Station,Target,Hz,HD
B,A,10-00-00,
B,P,280-00-00,200.03
P,B,0-00-00,
P,C,90-00-10,100.04
C,P,0-00-00,
C,D,180-00-00,
"""


def example(name, **settings):
    files = [EXAMPLES / name / f"{part}.csv" for part in ("points", "observations")]
    return netadjust.adjust(*files, crs="EPSG:25832", **settings)


def typed(folder, control, book, **settings):
    for name, text in (("control.csv", control), ("book.csv", book)):
        (folder / name).write_text(text, encoding="utf-8")
    return netadjust.adjust(folder / "control.csv", folder / "book.csv", **settings)


def section(report, heading):
    return report.partition(f"<h2>{heading}")[2].partition("<h2>")[0]


def rows_of(report, heading):
    lines = re.findall(r'<tr(?! class="head").*?</tr>', section(report, heading))
    titles, *rows = (
        [unescape(c) for c in re.findall(r"<t[dh][^>]*>(.*?)</t", line)] for line in lines
    )
    return [dict(zip(titles, row)) for row in rows]


def places_of(result):
    points = result.points
    return dict(zip(points["id"], zip(points["east"], points["north"], points["height"])))


def test_latitudes_convergence_and_factors_are_those_of_proj():
    result, grid = example("gnss", geoid_height=47), pyproj.Proj("EPSG:25832")
    rows = rows_of(result.report(), "Latitudes")
    assert len(rows) == len(result.points["id"])
    for row in rows:
        east, north, height = places_of(result)[row["Point"]]
        longitude, latitude = grid(east, north, inverse=True)
        factors = grid.get_factors(longitude, latitude)
        assert parse_degrees(row["Latitude"][:-2]) == pytest.approx(latitude, abs=1e-8)
        assert parse_degrees(row["Longitude"][:-2]) == pytest.approx(longitude, abs=1e-8)
        assert parse_degrees(row["Convergence"]) == pytest.approx(
            factors.meridian_convergence, abs=1e-5
        )
        assert float(row["Grid factor"]) == pytest.approx(factors.meridional_scale, abs=1e-8)
        assert float(row["Height factor"]) == pytest.approx(1 - (height + 47) / 6.3817e6, abs=3e-8)


def test_bearings_and_distances_are_those_of_the_coordinates_and_the_geodesic():
    result, grid = example("site", exclude_rows="25"), pyproj.Proj("EPSG:25832")
    rows, places = rows_of(result.report(), "Bearings"), places_of(result)
    shares = [float(row["Used, %"]) for row in rows]
    assert len(rows) > 15
    assert shares == sorted(shares, reverse=True)
    for row in rows:
        one, other = places[row["From"]][:2], places[row["To"]][:2]
        bearing = math.degrees(math.atan2(other[0] - one[0], other[1] - one[1])) % 360
        ends = (*grid(*one, inverse=True), *grid(*other, inverse=True))
        ground = pyproj.Geod(ellps="GRS80").inv(*ends)[2] * (1 + 310 / 6.3817e6)
        assert parse_degrees(row["Bearing"]) == pytest.approx(bearing, abs=2e-5)
        assert float(row["Grid distance"]) == pytest.approx(math.dist(one, other), abs=6e-5)
        assert float(row["Ground distance"]) == pytest.approx(ground, abs=2e-4)


def test_a_traverse_is_listed_by_set_up_as_it_was_booked_and_closes(tmp_path):
    report = typed(
        tmp_path, SQUARE, TRAVERSE, sigma_distance=0.03, sigma_direction=20, sigma_centring=0
    ).report()
    angles, position = rows_of(report, "Closures")
    assert angles["Misclosure"].lstrip("-") == "10.0″"
    third = math.radians(10 / 3 / 3600)  # of the angular misclosure, which turns each leg
    gap = math.hypot(30 + 100e3 * third, 40 + 200e3 * third)
    assert float(position["Misclosure"][:-3]) == pytest.approx(gap, abs=0.1)
    assert int(position["Ratio"][2:].replace(",", "")) == pytest.approx(300_070 / gap, abs=2)
    heads = re.findall(r"Set-up \d at (\w) · book.csv · orientation (\d+)°(\d+)", report)
    assert [(at, round(int(d) + int(m) / 60)) for at, d, m in heads] == [
        ("B", 170),
        ("P", 270),
        ("C", 180),
    ]
    rows = rows_of(report, "Observations")
    assert [row["Line"] for row in rows] == ["2", "3", "3", "4", "5", "5", "6", "7"]
    assert "90°00′10.00″" in [row["Observed"] for row in rows]


def test_collimation_index_and_spread_head_their_set_up(tmp_path):
    book = "Station,Target,Hz,V,SD\n" + "".join(
        f"B,{target},{hz + 180 * two + 0.004 * two},{90.001 + 180 * two},{sd}\n"
        for target, hz, sd in (("A", 10, 70), ("P", 100, 50))
        for two in (0, 1, 0, 1)
    )
    head = section(typed(tmp_path, SQUARE, book).report(), "Observations")
    assert re.search(r"collimation -?7.2″ · index error -?3.6″ · spread of one pointing", head)


def test_a_level_loop_closes(tmp_path):
    book = "Point,BS,FS,Distance\nA,1.500,,\nT,1.200,0.500,400\nA,,2.194,600\n"
    (row,) = rows_of(typed(tmp_path, "id,height\nA,10\n", book).report(), "Closures")
    assert (row["Misclosure"].lstrip("-"), row["Length (m)"]) == ("6.0 mm", "1000.0")


def test_it_holds_enough_to_repeat_the_run_and_text_stays_text():
    given = {"job_name": "<i>J", "client": "A & <b>", "surveyor": "=S", "survey_date": "May"}
    result = example("site", exclude_rows="25", release_points="103", sigma_ppm=1, **given)
    report = result.report()
    digest = hashlib.sha256((EXAMPLES / "site" / "points.csv").read_bytes()).hexdigest()
    for words in (digest, "--crs EPSG:25832 --sigma-ppm 1", "&lt;i&gt;J", "A &amp; &lt;b&gt;"):
        assert words in report
    assert [row["Row"] for row in rows_of(report, "Left out")] == ["25"]
    (change,) = rows_of(report, "Changes to the control")
    shift = dict(zip(result.points["id"], result.points["shift_east"]))["103"]
    assert (change["Point"], change["East (mm)"]) == ("103", f"{1000 * shift:.1f}")


def test_sections_are_chosen_and_a_large_job_says_where_the_rest_are(monkeypatch):
    report = example("site", report_sections="coordinates").report()
    assert (bool(section(report, "Coordinates")), section(report, "Observations")) == (True, "")
    with pytest.raises(netadjust.NetAdjustError, match="no section “maps”"):
        example("site", report_sections="maps")
    assert len(rows_of(example("site").report(), "Observations")) == 63
    monkeypatch.setattr(page, "MOST_ROWS", 50)
    monkeypatch.setattr(page, "WORST_ROWS", 12)
    report = example("site").report()
    assert len(rows_of(report, "Observations")) == 12
    assert "observations.csv, hold them all" in report


def test_no_rough_coordinate_is_printed(tmp_path):
    control = (
        "id,east,north,height,fix\nA,0,-70,11,xy\nB,0,0,12,xyz\nC,200,100,13,xy\nD,200,170,14,xy\n"
        "P,199,1,15,\nIDLE,50,50,16,\n"
    )
    rows = {
        row["Point"]: row for row in rows_of(typed(tmp_path, control, TRAVERSE).report(), "Coo")
    }
    assert {name: row["Height"] for name, row in rows.items() if row["Height"]} == {"B": "12.0000"}
    assert (rows["C"]["East"], rows["IDLE"]["East"]) == ("200.0000", "")


@pytest.mark.parametrize("variance", ["apriori", "aposteriori"])
def test_the_layer_and_the_report_give_one_figure_at_the_confidence(variance):
    result = example("gnss", confidence=99, variance=variance)
    freedom, points = result.degrees_of_freedom, result.points
    if variance == "apriori":
        in_plan, in_height = math.sqrt(stats.chi2.ppf(0.99, 2)), stats.norm.ppf(0.995)
    else:
        in_plan = math.sqrt(2 * stats.f.ppf(0.99, 2, freedom))
        in_height = stats.t.ppf(0.995, freedom)
    assert set(points["confidence_level"]) == {99}
    rows = rows_of(result.report(), "Coordinates")
    for field, standard, factor, heading in (
        ("confidence_major", "semi_major", in_plan, "Semi-major, 99 %"),
        ("confidence_minor", "semi_minor", in_plan, "Semi-minor, 99 %"),
        ("confidence_height", "sigma_height", in_height, "Height ±, 99 %"),
    ):
        assert points[field] == pytest.approx(points[standard] * factor)
        printed = [float(row[heading] or 0) for row in rows]
        assert printed == pytest.approx(points[field] * 1000, abs=0.051)
        assert max(printed) > 1
