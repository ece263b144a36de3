"""One job from several sources."""

from itertools import permutations

import numpy as np
import pytest

import netadjust
from netadjust.core.adjustment.pipeline import adjust
from netadjust.core.errors import NetAdjustError
from netadjust.core.results.network import observations_table, points_table
from netadjust.core.settings import LengthUnit
from tests.simulate import by_id, files_network, run

CONTROL = "id,east,north\nA,1000,2000\nB,1100,2000\n"
FROM_A = "station,target,hz,hd\nA,B,0,100\nA,C,306.869897646,60\n"
FROM_B = "type,from,to,value\ndistance,B,C,80\n"
C = [1036, 2048]
# From A, in gon and feet; the instrument took itself to be at (500, 500), facing north.
GSI = """110001+0000000A 84..11+00500000 85..11+00500000
110002+0000000B 21.322+00000000 32..07+03280840
110003+0000000C 21.322+34096655 32..07+01968504
"""


def placed(folder, files, **settings):
    adjustment = adjust(files_network(folder, files, **settings))
    return by_id(adjustment, adjustment.solution.coordinates[:, :2])


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_sources_come_in_any_order_and_are_known_by_their_content(tmp_path, order):
    files = {f"{place}.txt": (CONTROL, FROM_A, FROM_B)[place] for place in order}
    assert placed(tmp_path, files)["C"] == pytest.approx(C)


def test_control_from_a_table_wins_over_what_an_instrument_held_in_other_units(tmp_path):
    for files in permutations([("job.gsi", GSI), ("control.csv", CONTROL)]):
        found = placed(tmp_path, dict(files), length_unit=LengthUnit.M)
        assert (found["A"].tolist(), found["C"]) == ([1000, 2000], pytest.approx(C, abs=1e-4))


def test_an_instruments_own_system_never_orients_the_network(tmp_path):
    gsi = GSI + "110004+0000000C 81..01+00342500 82..01+00618100\n"
    with pytest.raises(NetAdjustError, match="rotation") as refusal:
        placed(tmp_path, {"job.gsi": gsi, "control.csv": "id,east,north\nA,1000,2000"})
    assert "“job.gsi” holds are not used" in str(refusal.value)


def test_control_wins_over_a_rough_position_and_its_parts_may_come_apart(tmp_path):
    files = {
        "rough.csv": "id,east,north,fix\nA,1003,2001,\nC,1030,2050,",
        "control.csv": CONTROL,
        "heights.csv": "id,height\nA,7",
        "book.csv": FROM_A,
    }
    points = files_network(tmp_path, files).points
    assert (points.given[0].tolist(), points.fixed.sum(axis=1).tolist()) == (
        [1000, 2000, 7],
        [3, 0, 2],
    )


def test_control_that_disagrees_is_refused_with_both_places(tmp_path):
    files = {"control.csv": CONTROL, "book.csv": FROM_A}
    same = ".UNITS FeetInt\n.ORDER EN\nC B 3608.924 6561.680 ! !\n"
    assert placed(tmp_path, files | {"more.dat": same})["C"] == pytest.approx(C)
    with pytest.raises(
        NetAdjustError,
        match=r"“control”, line 3 and “more\.dat”, line 3 both give the east",
    ):
        placed(tmp_path, files | {"more.dat": same.replace("8.924", "8.934")})


@pytest.mark.parametrize(("height", "count"), [("10", 1), ("10.01", 2)])
def test_weighted_control_in_two_sources_counts_twice_unless_it_is_a_copy(tmp_path, height, count):
    files = {
        f"{n}.csv": f"id,height,sigma_height\nA,{h},0.01" for n, h in enumerate(["10", height])
    }
    network = files_network(tmp_path, files | {"run.csv": "from,to,dh\nA,B,1"})
    assert (network.observations.row < 0).sum() == count


def test_sets_of_different_sources_never_share_an_orientation(tmp_path):
    turned = "station,target,hz,hd\nA,B,100,100\nA,C,46.869897646,60\n"
    adjustment = adjust(
        files_network(tmp_path, {"p.csv": CONTROL, "1.csv": FROM_A, "2.csv": turned})
    )
    assert adjustment.tests.fit.sigma0 < 0.01


def test_every_result_row_says_where_it_was_written(tmp_path):
    files = {
        "control.csv": CONTROL,
        "a/day.csv": "Monday\n\n" + FROM_A,
        "b/day.csv": FROM_B,
        "job.gsi": GSI,
    }
    adjustment = adjust(files_network(tmp_path, files))
    rows, points = observations_table(adjustment).columns, points_table(adjustment).columns
    assert list(dict.fromkeys(zip(rows["source"], rows["line"]))) == [
        ("a/day.csv", 4),
        ("a/day.csv", 5),
        ("b/day.csv", 2),
        ("job.gsi", 2),
        ("job.gsi", 3),
    ]
    assert (points["source"][1], points["line"][1]) == ("control.csv", 3)
    assert "input_line" not in rows


def test_control_that_would_be_held_is_weighted_on_request():
    points = "id,east,north,height\nA,0,0,5\nB,100,0,6"
    rows = "type,from,to,value,sigma\ndistance,A,B,100.02,0.0001\ndh,A,B,1.02,0.001"
    found = run(points, rows, sigma_control=0.02, sigma_control_height=0.0).solution.coordinates
    np.testing.assert_allclose(found, [[-0.01, 0, 5], [100.01, 0, 6]], atol=1e-6)


def test_a_survey_file_numbers_its_own_covariances(tmp_path):
    gama = """<gama-local><network><points-observations>
    <point id="A" z="0" fix="z"/><point id="B" adj="z"/><height-differences>
    <dh from="A" to="B" val="1"/><dh from="A" to="B" val="1"/>
    <cov-mat dim="2" band="1">4 2 4</cov-mat></height-differences>
    </points-observations></network></gama-local>"""
    network = files_network(tmp_path, {"first.csv": "from,to,dh\nA,B,1", "more.xml": gama})
    assert network.correlations.toarray().tolist() == [[0, 0, 0], [0, 0, 0.5], [0, 0.5, 0]]


def test_an_azimuth_mark_that_another_source_places_gets_no_arbitrary_distance(tmp_path):
    job = ".2D\nB A-B 90-00-00\nM A-B-C 306-52-11.632 60\n"
    adjustment = adjust(files_network(tmp_path, {"job.dat": job, "control.csv": CONTROL}))
    assert adjustment.tests.fit.sigma0 < 0.01


def test_a_source_that_is_given_twice_is_refused(tmp_path):
    (tmp_path / "book.csv").write_text(FROM_A)
    with pytest.raises(NetAdjustError, match="given twice"):
        netadjust.adjust(tmp_path / "book.csv", tmp_path / "." / "book.csv")


def test_a_refusal_keeps_the_notes_that_explain_it(tmp_path):
    with pytest.raises(NetAdjustError) as refusal:
        placed(tmp_path, {"p.csv": CONTROL, "book.csv": "from,to,Circle7,hd\nA,C,306.87,60"})
    assert "determine none" in refusal.value.reason
    assert "“Circle7”" in str(refusal.value)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.csv", b"%PDF-1.7\n1 0 obj", "a PDF"),
        ("a", b"AC1032\0\0\0\0", "DWG"),
        ("a.txt", b"  0\r\nSECTION\r\n  2\r\nHEADER", "DXF"),
        (
            "a.24o",
            b"     3.04           OBSERVATION DATA    M".ljust(60) + b"RINEX VERSION / TYPE\n",
            "RINEX.*baselines",
        ),
        ("a.job", b"Trimble General Survey Journal File\0\0", "Trimble job.*JobXML"),
        ("SITE_1234.X01", b"\x01\0\0\x10abc", "DBX.*GSI"),
        ("a.xls", b"\xd0\xcf\x11\xe0\xa1\xb1", "Excel.*xlsx"),
    ],
)
def test_a_file_that_is_not_read_is_named_with_what_to_bring(tmp_path, name, content, words):
    with pytest.raises(NetAdjustError, match=words):
        files_network(tmp_path, {name: content})
