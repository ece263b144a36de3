import math
import random
import tempfile
from pathlib import Path

import numpy as np
import pytest

from netadjust.core.adjustment import guesses
from netadjust.core.adjustment.pipeline import adjust
from netadjust.core.errors import NetAdjustError
from netadjust.core.export.gama import gama_text
from netadjust.core.formats.delimited import parse_delimited
from netadjust.core.formats.importing import import_file
from netadjust.core.formats.showing import importable
from netadjust.core.job.job import Job, Source
from netadjust.core.results.inputs import drawn_tables
from netadjust.core.settings import Datum, Settings, SharedErrors
from tests import ROOT
from tests.damage import mutated
from tests.globe import GlobeSurvey
from tests.simulate import (
    BASE,
    POLAR,
    Survey,
    by_id,
    corners,
    file_network,
    files_network,
    mesh,
    network_of,
    run,
)

pytestmark = pytest.mark.slow


def imported(text, **settings):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "file")
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return importable(import_file(path, Settings(**settings)))


def adjusted(text, **settings):
    return adjust(file_network(text, **settings))


def place(adjustment, name):
    return by_id(adjustment, adjustment.solution.coordinates)[name]


def rows_of(text, *fields, **settings):
    columns = imported(text, **settings).observations.columns
    return list(zip(*(columns[field] for field in fields)))


def gama(body, network=""):
    return (
        f"<gama-local><network {network}><points-observations direction-stdev='10' "
        f"distance-stdev='2 3'>\n{body}\n</points-observations></network></gama-local>"
    )


@pytest.mark.parametrize("angles", ["left-handed", "right-handed"])
@pytest.mark.parametrize("axes", ["ne", "sw", "es", "wn", "en", "nw", "se", "ws"])
def test_gama_axes_and_senses(axes, angles):
    x, y = ({"e": 30, "w": -30, "n": 40, "s": -40}[axis] for axis in axes)
    body = f"""
        <point id="A" x="0" y="0" fix="xy"/><point id="B" x="{x}" y="{y}" fix="xy"/>
        <point id="C" adj="xy"/>
        <obs from="A">
            <direction to="B" val="0"/><direction to="C" val="{100 if angles[0] == "l" else 300}"/>
            <distance to="C" val="500"/>
        </obs>"""
    text = gama(body, f'axes-xy="{axes}" angles="{angles}"')
    assert place(adjusted(text), "C")[:2] == pytest.approx([400, -300])
    assert [sigma for (sigma,) in rows_of(text, "sigma")] == pytest.approx([1, 1, 0.0035])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]><gama-local/>', "entities are not read"),
        (gama("<obs from='A'>\n<laser to='B'/></obs>"), "line 3 .*not understood"),
        (gama("<obs from='A'><distance to='B' val='1' ppm='3'/></obs>"), "attribute ppm"),
        (
            gama(
                "<obs from='A'><distance to='B' val='1'/><cov-mat dim='2' band='0'>1 "
                "1</cov-mat></obs>"
            ),
            "does not fit the 1 values",
        ),
        ("<html></html>", "no input for gama-local"),
        ("C 1 0 0 ! !\n.GRID DISTANCE\nD 1-2 5\nXX 1", "(?s)line 2 .*not understood.*line 4"),
        (".2D\nM 1-2-3 10-00-00 5 90-00-00", "Check .2D or .3D"),
        ("TB 1\nT 2 10-00-00 5", "no TE"),
        ("C 1 0 0 5 ! ! !\nM 2-1-3 12-34-13 1102.31 15.22 5.2/5.1", "or an elevation difference"),
        (".3D\nC 2 1100 1000 50 !", "for each coordinate"),
        ("C 1 0 0 ! !\nC 4 9 9 12\nD 1-3 100", "horizontal or sloping"),
        ("D 1-2 5\n.REFRACTION 0.3", "cannot change after"),
        ("110001+00000001 22.322+00500000 31..00+00100000 32..00+00099692", "from the zenith"),
        ("110001+00000001 21.322+0349", "cut short"),
        ("type,from,to,value\ndistance,A,B,1", "needs no import"),
    ],
)
def test_what_would_change_the_result_is_refused(text, message):
    with pytest.raises(NetAdjustError, match=message):
        imported(text)


def assert_round_trip(network, tolerance=1e-7):
    expected, again = adjust(network), adjusted(gama_text(network))
    order = [again.network.points.ids.tolist().index(name) for name in network.points.ids]
    took_part = expected.solution.estimated
    np.testing.assert_allclose(
        again.solution.coordinates[order][took_part],
        expected.solution.coordinates[took_part],
        atol=tolerance,
        rtol=0,
    )
    np.testing.assert_allclose(
        again.precision.ellipses.major[order],
        expected.precision.ellipses.major,
        rtol=2e-3,
        atol=1e-9,
    )
    assert again.tests.fit.degrees_of_freedom == expected.tests.fit.degrees_of_freedom
    assert again.tests.fit.sigma0 == pytest.approx(expected.tests.fit.sigma0, rel=1e-3)


@pytest.mark.parametrize("datum", list(Datum))
def test_export_then_import_gives_the_same_adjustment(datum):
    kinds = "direction angle azimuth distance slope_distance zenith height_difference vector"
    survey = mesh(9, kinds, instrument_height=1.5, target_height=1.2)
    points = survey.points(corners(9), 0.05)
    points[4] |= {"sigma_east": 0.05, "sigma_north": 0.06}
    rows = [row | {"sigma": None} if row["type"] == "distance" else row for row in survey.rows]
    covariances = (
        "row_1,row_2,point_1,point_2,part_1,part_2,correlation\n"
        "1,2,,,,,0.4\n,,P4,P4,east,north,-0.3"
    )
    independent = SharedErrors.INDEPENDENT
    assert_round_trip(network_of(points, rows, covariances, datum=datum, shared_errors=independent))


def test_an_export_from_the_ellipsoid_is_reduced_to_the_grid():
    places = {"A": (0, 0, 400), "B": (2000, 100, 450), "P": (900, 1500, 520), "Q": (300, 800, 380)}
    survey = GlobeSurvey({name: np.add(p, (850e3, 5e6, 0)) for name, p in places.items()})
    for station in "PQ":
        survey.measure("direction slope_distance zenith true_azimuth", station, "A B").vector(
            "A", station
        )
    assert_round_trip(
        network_of(survey.points("A B"), survey.rows, crs=survey.crs),
        1e-5,
    )


TRAVERSE = Survey(
    {
        "1": (1000, 5000, 50),
        "2": (1000, 5300, 55),
        "3": (1250, 5380, 61),
        "4": (1400, 5100, 47),
        "MK": (9000, 9000),
    }
)


def dms(kind, *names, lifts=(0, 0)):
    minutes, seconds = divmod(round(TRAVERSE.exact(kind, *names, lifts=lifts) * 3600, 4), 60)
    return f"{minutes // 60:.0f}-{minutes % 60:.0f}-{seconds:.4f}"


def leg(at, back, fore):
    return f"{dms('angle', at, fore, back)} {TRAVERSE.exact('distance', at, fore)}"


def sight(at, to):
    return (
        f"{TRAVERSE.exact('slope_distance', at, to, lifts=(1.5, 1.2))} "
        f"{dms('zenith', at, to, lifts=(1.5, 1.2))} 1.5/1.2"
    )


CONTROL = ".UNITS Meters\nC 1 5000 1000 ! ! 'pillar\nC 2 5300 1000 !!\n"
STARNET = {
    "traverse": (
        f"{CONTROL}TB 1\nT 2 {leg('2', '1', '3')}\nT 3 {leg('3', '2', '4')} 3 0.004\nT 4 "
        f"{leg('4', '3', '1')}\nTE 1 {dms('angle', '1', '2', '4')} 2"
    ),
    "traverse on bearings": (
        f"C 2 5300 1000 ! !\nTB S0-00-00E\nT 2 {leg('2', '1', '3')}\nT 3 {leg('3', '2', '4')}\nTE "
        f"4 {dms('angle', '4', '1', '3')} {dms('azimuth', '4', '1')}"
    ),
    "other orders": (
        ".order EN FromAtTo\n.sep :\nC 1 1000 5000 ! !\nC 2 1000 5300 ! !\nM 1:2:3 "
        f"{leg('2', '1', '3')} # note\n.data off\nD 1:3 9\n.data on\nSS 2:3:4 {leg('3', '2', '4')}"
    ),
    "azimuth mark": (
        f"C 1 5000 1000 ! !\nB 1-MK {dms('azimuth', '1', 'MK')} !\nM 1-MK-4 "
        f"{leg('1', 'MK', '4')}\nA 4-1-3 {dms('angle', '4', '3', '1')}\nD 4-3 "
        f"{math.hypot(150, 280)}\nD 1-3 1 *"
    ),
    "3D sets": (
        f"C 1 5000 1000 50 ! ! !\nC 2 5300 1000 ! !\nDB 1\nDN 2 {dms('direction', '1', '2')}\nDM "
        f"3 {dms('direction', '1', '3')} {sight('1', '3')}\nDE\nDV 3-4 {sight('3', '4')}\nB 3-4 "
        f"{dms('azimuth', '3', '4')}"
    ),
    "delta and feet": (
        f"{CONTROL}E 1 50 !\n.3D\n.DELTA ON\nM 2-1-3 {leg('2', '1', '3')} 5.7 1.5/1.2\nL 1-2 5 "
        f"300\n.UNITS FeetUS\nDV 3-4 {math.hypot(150, 280) * 39.37 / 12} {-14 * 39.37 / 12}\nB "
        f"3-4 {dms('azimuth', '3', '4')}"
    ),
}


@pytest.mark.parametrize("name", STARNET)
def test_starnet_files_give_the_true_coordinates(name):
    adjustment = adjusted(STARNET[name])
    for point in "34":
        found = place(adjustment, point)
        axes = 3 if name[0] in "3d" else 2
        assert found[:axes] == pytest.approx(TRAVERSE.truth[point][:axes], abs=1e-5)
    assert (adjustment.tests.fit.sigma0 or 0) < 0.001


def test_starnet_takes_the_unit_of_the_crs_and_names_from_the_whole_file():
    assert rows_of(
        "C 1 2100000 6000000\nD 1-2 100\n.UNITS M\nD 1-2 12", "value", crs="EPSG:2227"
    ) == pytest.approx(np.array([[100], [39.37]]))
    assert rows_of("TB 10.1\nT 1 90-00-00 100\nTE 3\nC 10.1 0 0", "type")[0] == ("angle",)
    in_metres = gama("<point id='A' x='1' y='12' fix='xy'/>")
    assert imported(in_metres, crs="EPSG:2227").points.columns["east"] == [pytest.approx(39.37)]
    network = file_network(in_metres, crs="EPSG:2227")
    assert network.points.given[0, 0] == pytest.approx(39.37)
    assert "converted from m to the us-ft" in network.messages.warnings[0]


def test_starnet_vector_weights_and_factors():
    vector = "G0 'one\nG1 A-B 1 2 3\nG2 0.001 0.002 0.003\nG3 0.5 0 -0.25"
    assert rows_of(f".GPS WEIGHT STDERRCORR\n.GPS FACTOR 2\n{vector}", "cxx", "cxy", "cyz")[
        0
    ] == pytest.approx((4e-6, 4e-6, -6e-6))
    at_the_equator = f".GPS WEIGHT STDERR\n.GPS FACTOR 2 VERT 3\nC A 0 166021.443 ! !\n{vector}"
    assert rows_of(at_the_equator, "cxx", "cyy", crs="EPSG:32631")[0] == pytest.approx(
        (9e-6, 16e-6)
    )
    with pytest.raises(NetAdjustError, match="where up is"):
        imported(at_the_equator)


GSI = "110001+000000S1 84..10+00100000 85..10+00200000 86..10+00010000 88..10+00001500\r\n"


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("21.102+10000000 22.102+09950000 31..00+00012345", [100, 99.5, 12.345]),
        ("21.104+13348000 22.104+27030000 31..06+00123456", [133.8, 270.5, 12.3456]),
        ("21.103+13348000 22.105+16000000 31..01+00010000", [133.48, 90, 3.048]),
        ("21.102+10000000 31..00+00000000 32..08+01234567", [100, 12.34567]),
    ],
)
def test_gsi_honours_each_words_unit(words, expected):
    rows = rows_of(f"{GSI}110002+00000007 {words}", "from", "to", "value")
    assert {row[:2] for row in rows} == {("S1", "7")}
    assert [row[2] for row in rows] == pytest.approx(expected)


def test_gsi_set_ups_follow_the_stations_coordinates():
    shot = "21.102+10000000 22.102+10000000 31..00+00010000"
    assert place(adjusted(f"{GSI}110002+00000007 {shot}"), "S1") == pytest.approx([100, 200, 10])
    lines = [
        "110002+000000S2 21.322+10000000 84..10+00000000 85..10+00000000",
        f"110003+00000007 {shot} 84..10+00000000 85..10+00000000",
        f"110004+00000008 {shot} 84..10+00500000 85..10+00000000",
    ]
    assert set(rows_of(GSI + "\n".join(lines), "from", "to")) == {("S2", "7"), ("STATION (4)", "8")}


def test_real_gsi_files(shared):
    files = {path.name: path.read_bytes() for path in (shared / "field-files").iterdir()}
    network = adjusted(files["network.GSI"])
    assert (network.network.set_count, len(network.network.observations)) == (22, 4200)
    assert 0.6 < network.tests.fit.sigma0 < 1.1
    assert not network.tests.suspects.any()  # its tripods stay, and its sights are 12 m and more
    assert len(imported(files["RILIEVO.gsi"]).observations.columns["to"]) == 3 * 23 - 2
    detail = adjusted(files["leica_gsi8_ertola.gsi"])
    assert (
        np.nanmedian(np.abs(detail.solution.shifts[:, :2])) < 0.02
    )  # from the instrument's own results


def samples():
    survey = mesh(4, "direction angle slope_distance zenith vector height_difference")
    points = [p | {"sigma_height": 0.01, "fix": "xy"} for p in survey.points(corners(4))]
    yield gama_text(network_of(points, survey.rows[::2]))
    yield gama(
        "<point id='A' adj='XYZ'/><point id='B' adj='xyz'/> <obs from='A'><distance to='B' "
        "val='5'/><direction to='B' val='1-2-3'/><dh to='B' val='1' dist='2'/></obs>"
    )
    yield from STARNET.values()
    yield (
        ".GPS WEIGHT STDERR\n.GPS FACTOR 2\n.3REDUCE\n.MULT 2\nG1 A-B 1 2 3\nG2 1 2 3\nG3 0.5 0 "
        "0\nDV A-B 1 90.3"
    )
    yield (
        f"{GSI}410002+00000021 42....+000000S2 43....+00001500\n110002+00000007 21.104+13348000 "
        "22.104+27030000 31..06+00123456 81..00+00000001 82..00+00000001"
    )


@pytest.mark.parametrize("sample", range(10))
def test_any_damage_to_a_file_gives_a_result_or_our_own_error(sample, rounds=250):
    chance, data = random.Random(sample), list(samples())[sample].encode()  # noqa: S311
    refused = 0
    for _ in range(rounds):
        try:
            file_network(damaged := mutated(data, chance))
            found = imported(damaged)
            drawn_tables(found.points, [found.observations], "")
        except NetAdjustError:
            refused += 1
    assert 0 < refused < rounds


@pytest.mark.parametrize("example", ["site", "gnss"])
def test_any_damage_to_a_table_gives_a_result_or_our_own_error(example, rounds=80):
    chance, refused = random.Random(0), 0  # noqa: S311
    files = [
        (ROOT / "resources/examples" / example / f"{name}.csv").read_bytes()
        for name in ("points", "observations")
    ]
    for number in range(rounds):
        try:
            points, rows = (
                parse_delimited(mutated(data, chance) if i == number % 2 else data, "table")
                for i, data in enumerate(files)
            )
            settings = Settings(crs="EPSG:25832")
            adjust(guesses.network_of(Job([Source(points), Source(rows)], settings)))
        except NetAdjustError:
            refused += 1
    assert 0 < refused < rounds


def test_one_fault_in_many_lines_of_a_file_is_told_once():
    with pytest.raises(NetAdjustError, match="300 lines have this fault: 4, 5, 6") as refusal:
        imported(CONTROL + "".join(f"D 1-2 x{n}\n" for n in range(300)))
    assert len(refusal.value.reason.splitlines()) == 1


def test_the_made_up_distance_to_a_mark_gives_way_to_its_place_and_says_so(tmp_path):
    east, north, _ = TRAVERSE.truth["MK"]
    files = {"job.dat": STARNET["azimuth mark"], "mark.csv": f"id,east,north\nMK,{east},{north}\n"}
    adjustment = adjust(files_network(tmp_path, files))
    assert place(adjustment, "4")[:2] == pytest.approx(TRAVERSE.truth["4"][:2], abs=1e-5)
    assert any("arbitrary distance to MK is not used" in note for note in adjustment.messages.notes)


def test_a_group_that_the_user_calls_dummy_is_adjusted_like_any_other():
    adjustment = run(BASE, [row | {"group": "dummy"} for row in POLAR])
    assert adjustment.network.observations.used.all()
    assert adjustment.tests.fit.degrees_of_freedom == 1
