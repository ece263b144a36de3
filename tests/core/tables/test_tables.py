import codecs
import math

import numpy as np
import pytest

from netadjust.core.errors import NetAdjustError
from netadjust.core.formats.delimited import parse_delimited
from netadjust.core.settings import AngleUnit, EarthModel, Order
from netadjust.core.tables.spelling import spell
from netadjust.core.tables.table import Table
from tests.blunders import claim_of
from tests.simulate import Survey, network_of, run, table, text_table

POINTS = "id,east,north,fix\nA,0,0,xy\nB,100.5,0,xy\nC,-20,30,\n"
ROWS = (
    "type,from,to,value,sigma\ndirection,A,B,0.5,2\ndirection,A,C,236.81,2\n"
    "distance,A,C,36.056,0.003\ndistance,B,C,124.18,0.003\n"
)
EXPECTED = run(POINTS, ROWS).solution.coordinates
SAVED_AS = {
    "semicolons and decimal commas": lambda t: t.replace(",", ";").replace(".", ",").encode(),
    "quoted decimal commas": lambda t: (
        '"'
        + t.strip().replace(",", '";"').replace("\n", '"\n"').replace(".", ",").replace(";", ",")
        + '"'
    ).encode(),
    "tabs in UTF-16": lambda t: t.replace(",", "\t").encode("utf-16"),
    "a byte-order mark and CRLF": lambda t: codecs.BOM_UTF8 + t.replace("\n", "\r\n").encode(),
    "bare CR": lambda t: t.replace("\n", "\r").encode(),
    "a title in a code page": lambda t: f"Messung Süd, März\n\n{t}".encode("cp1252"),
    "blank rows and stray spaces": lambda t: (
        t.replace(",", " , ").replace("\n", " \n,,,\n\n").encode()
    ),
    "Unicode minus": lambda t: t.replace("-", "−").encode(),
    "capitals": lambda t: t.upper().encode(),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_however_a_table_was_saved_it_gives_the_same_result(way):
    tables = [parse_delimited(SAVED_AS[way](text), "table") for text in (POINTS, ROWS)]
    np.testing.assert_allclose(run(*tables).solution.coordinates, EXPECTED)


@pytest.mark.parametrize(
    ("encoding", "points", "header", "direction", "distance"),
    [
        (
            "cp1252",
            "Punkt,Rechtswert,Hochwert,fest",
            "Art,Standpunkt,Ziel,Messwert,Stdabw",
            "Richtung",
            "Strecke",
        ),
        ("cp1250", "Nr,wschód,północ,stały", "rodzaj,od,do,wartość,błąd", "kierunek", "odległość"),
        ("cp932", "点名,東,北,固定", "種類,器械点,視準点,観測値,標準偏差", "方向", "距離"),
        ("gb18030", "点号,东坐标,北坐标,已知点", "类型,测站,照准点,观测值,中误差", "方向", "平距"),
    ],
)
def test_other_languages(encoding, points, header, direction, distance):
    rows = ROWS.split("\n", 1)[1].replace("direction", direction).replace("distance", distance)
    texts = points + "\n" + POINTS.split("\n", 1)[1], f"{header}\n{rows}"
    tables = [parse_delimited(text.encode(encoding), "table") for text in texts]
    np.testing.assert_allclose(run(*tables).solution.coordinates, EXPECTED)


@pytest.mark.parametrize(
    ("text", "unit", "degrees"),
    [
        ("133.4800", AngleUnit.DMS, 133.8),
        (20.2, AngleUnit.DMS, 20 + 20 / 60),
        ("−0°12′14″", AngleUnit.GON, -(12 * 60 + 14) / 3600),
        ("45°12'34.5\"", AngleUnit.DEG, 45.2095833333),
        ("45-12-34.5", AngleUnit.DEG, 45.2095833333),
        ("45 12 34,5", AngleUnit.DEG, 45.2095833333),
        ("N45-30-00W", AngleUnit.DEG, 314.5),
        ("100", AngleUnit.GON, 90),
    ],
)
def test_angles_are_read_from_their_digits(text, unit, degrees):
    network = network_of(
        None, [{"type": "azimuth", "from": "A", "to": "B", "value": text}], angle_unit=unit
    )
    assert math.degrees(network.observations.value[0]) == pytest.approx(degrees, abs=1e-9)


def test_all_faults_are_reported_together_each_with_its_place():
    rows = (
        "type,from,to,value,sigma\nazimuth,A,B,10-60-00,2\n"
        "distnace,A,B,1,\ndistance,A,,5,\ndistance,A,B,5,-1"
    )
    with pytest.raises(NetAdjustError) as refusal:
        network_of("id,east,north\nA,0,O\nA,1,1", rows)
    assert len(refusal.value.problems) == 6
    assert (
        "“observations”, row 1 (A → B), field “value”, value “10-60-00”: minutes and seconds must "
        "be below 60" in str(refusal.value)
    )


def field_book(survey, header):
    """Two rounds in both faces, with the circle turned, and the station on its first row alone."""
    lines = [header]
    for station, targets in {"A": "BPQ", "P": "ABQ"}.items():
        first = f"{station};1.55"
        for turn in (0, 61.3):
            for face in (0, 1):
                for target in targets:
                    direction, zenith, slope = (
                        survey.exact(k, station, target, lifts=(1.55, 1.3))
                        for k in ("direction", "zenith", "slope_distance")
                    )
                    angles = (direction + turn + 180 * face) % 360, 360 - zenith if face else zenith
                    lines.append(f"{first};{target};{spell(angles[0], 4)};{angles[1]};{slope};1.3")
                    first = ";"
    return text_table("book", "\n".join(lines))


def test_a_field_book_in_two_faces_and_rounds():
    survey = Survey({"A": (0, 0, 10), "B": (300, 10, 25), "P": (120, 200, 4), "Q": (250, 160, 18)})
    book = field_book(survey, "Station;HI;Target;Hz;V;SD;HT")
    adjustment = run(survey.points("A B"), book, earth_model=EarthModel.PLANE)
    assert survey.worst_error(adjustment) < 1e-6
    # The second round of each of the two set-ups is turned onto its first.
    assert np.count_nonzero(adjustment.solution.problem.unknowns.orientation >= 0) == 2


def test_sd_is_a_sigma_beside_a_distance_and_refused_where_it_could_be_either():
    assert network_of(None, "from,to,distance,sd\nA,B,10,0.004").observations.sigma.tolist() == [
        0.004
    ]
    with pytest.raises(NetAdjustError, match="slope distance or a standard deviation"):
        network_of(None, "from,to,direction,sd\nA,B,10,4")


def test_a_layer_with_no_type_field_is_read_by_its_name():
    rows = [{"from": "A", "to": "B", "value": 1.5}]
    assert run("id,height\nA,1", table("Levelling 2024", rows)).solution.coordinates[1, 2] == 2.5
    with pytest.raises(NetAdjustError, match="nothing says what its values are"):
        run("id,height\nA,1", table("Sheet1", rows))


def test_x_and_y_have_a_stated_reading_and_a_mirror_image_is_pointed_out():
    polish = "id,y,x,fix" + POINTS[POINTS.index("\n") :].replace("30,", "30,xy")
    assert run(polish, ROWS, x_is_north=True).tests.fit.sigma0 < 3
    mirrored = run(polish, ROWS)
    assert mirrored.tests.fit.sigma0 < 3
    assert "north first: only that fits" in mirrored.messages.notes[-1]
    assert "mirror image" in claim_of(run(polish, ROWS, order=Order.EN)).clause


def test_ids_that_became_numbers_in_one_layer_are_pointed_out():
    rows = [
        {"type": "dh", "from": 9123.0, "to": 7.0, "value": 1},
        {"type": "dh", "from": "7", "to": "B", "value": 1},
    ]
    assert "09123 / 9123" in run("id,height\n09123,1\nB,3", rows).messages.warnings[0]


def test_weighted_control_that_is_listed_twice_counts_twice():
    adjustment = run(
        "id,height,sigma_height\nA,10,0.01\nB,,\nA,10.02,0.01", "type,from,to,value\ndh,A,B,1"
    )
    np.testing.assert_allclose(adjustment.solution.coordinates[:, 2], [10.01, 11.01])
    assert "listed more than once" in adjustment.messages.warnings[0]


def test_a_height_field_that_is_not_recognised_is_read_and_asked_about():
    network = network_of(None, "station,target,hz,v,sd,hi,Stick\nS,B,0,90,100,1.5,2")
    assert "“Stick” = target_height (?)" in network.messages.warnings[0]


def test_a_height_field_that_is_missing_is_warned_of():
    messages = network_of(None, "station,target,hz,v,sd,hi,Crew\nS,B,0,90,100,1.5,2").messages
    assert "no field for target_height" in messages.warnings[0]
    assert any("only pass through: “Crew”" in note for note in messages.notes)


@pytest.mark.parametrize(
    ("points", "rows", "message"),
    [
        ("id,lon,lat\nA,13.5,52.3", "from,to,azimuth,distance\nA,P,90,100", "Set the CRS"),
        (POINTS.replace("north", "North [km]"), ROWS, "states its unit"),
        (POINTS, ROWS.replace("sigma", "sigma_mm"), "states its unit"),
        (POINTS, "from,to,azimuth,distance (chains)\nA,P,90,100", "states its unit"),
    ],
)
def test_a_unit_that_a_name_shows_is_never_overruled(points, rows, message):
    with pytest.raises(NetAdjustError, match=message):
        network_of(points, rows)


def test_a_system_after_a_name_and_the_plain_word_for_a_survey_foot_are_accepted():
    points = "id,East (SPCS),north_ft,Height (NAVD88)\nA,984000,200000,30"
    network = network_of(points, "from,to,azimuth,distance_ft\nA,P,90,100", crs="EPSG:2263")
    assert network.observations.value.max() == pytest.approx(100 * 1200 / 3937, abs=1e-9)


@pytest.mark.parametrize("rough", [",", "3,4"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_weighted_point_may_be_listed_with_its_height_and_again_in_3d(rough, order):
    listings = [f"A,{rough},10,,,0.01", "A,500,700,10.02,0.01,0.01,0.01"][::order]
    header = "id,east,north,height,sigma_east,sigma_north,sigma_height"
    rows = "type,from,to,value\ndh,A,B,1\nazimuth,A,B,90\ndistance,A,B,50"
    adjustment = run("\n".join([header, *listings]), rows)
    np.testing.assert_allclose(
        adjustment.solution.coordinates, [[500, 700, 10.01], [550, 700, 11.01]]
    )


def test_one_fault_in_many_rows_is_told_once():
    rows = [{"type": "distance", "from": "A", "to": "B", "value": f"{n} m"} for n in range(2000)]
    with pytest.raises(NetAdjustError) as refusal:
        network_of(POINTS, [*rows, {"type": "distance", "from": "A", "to": "A", "value": 1}])
    assert str(refusal.value).count("not a number") == 1
    assert "2000 rows have this fault: 1, 2, 3, 4, 5 and 1995 more." in str(refusal.value)
    assert sorted(len(problem.rows) for problem in refusal.value.problems) == [1, 2000]


def test_sets_stay_apart_where_their_keys_pass_32_bits():
    """Set-up number times the number of labels is 2³² for the last set-up, and 0 for the first."""
    count = 2**16
    book = {
        "station": ["S", *[""] * (count - 1), "S"],
        "target": ["T"] * (count + 1),
        "hz": [0] * (count + 1),
        "set": [*range(count), 0],
    }
    sets = network_of(None, Table("book", book)).observations.set
    assert len(set(sets.tolist())) == count + 1
