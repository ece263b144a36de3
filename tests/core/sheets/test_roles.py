import shlex

import numpy as np
import pytest

from netadjust.core.adjustment.guesses import network_of
from netadjust.core.errors import NetAdjustError
from netadjust.core.job.job import Job, Source
from netadjust.core.places import Place
from netadjust.core.report.verdict import verdict_of
from netadjust.core.settings import AngleUnit, LengthUnit
from netadjust.core.tables.words import words_of
from netadjust.ui.command import main
from tests.core.sheets.typed import CONTROL, P, adjusted
from tests.simulate import files_adjusted, files_network


@pytest.mark.parametrize(
    ("heading", "notions"),
    [
        ("Inst. Stn", {"instrument", "station"}),
        ("InstHt", {"instrument", "height"}),
        ("Instrumentenhöhe", {"instrument", "height"}),
        ("Hauteur de l'appareil", {"instrument", "height"}),
        ("Высота прибора", {"instrument", "height"}),
        ("仪器高", {"instrument", "height"}),
        ("dE", {"difference", "east"}),
        ("De", {"from"}),
    ],
)
def test_words_are_matched_within_a_heading(heading, notions):
    assert notions <= words_of(heading).notions


@pytest.mark.parametrize(
    "book",
    [
        "Station,Target,Face left,Face right,Mean,HD\nA,B,10-00-01,189-59-59,10-00-00,100\n"
        "A,P,100-00-02,279-59-58,100-00-00,50",
        "Station,Target,Set 1,Set 2,HD\nA,B,0-00-00,60-00-00,100\nA,P,90-00-00,150-00-00,50",
        "Station,Target,Angle,HD\nA,B,,100\nA,P,90-00-00,50",
        "Setup,Point,Type,Hz,HD\nA,B,Backsight,0-00-00,100\n,P,Detail,90-00-00,50",
        "Back,At,Fore,Angle (from back to fore),Distance\nB,A,P,90-00-00,50",
        "Occupied: A\nBacksight: B\n\nShot,Azimuth,Horiz Dist\nB,0-00-00,100.0\nP,90-00-00,50.0",
        "Stn,Sighted,BS/FS,Hz,HD\nA,B,BS,0-00-00,100\n,P,FS,90-00-00,50",
        "Station,Target,Face left,Face right,HD\nA,B,10.1,210.1,100\nA,P,110.1,310.1,50",
        "Line,Bearing,Length\nA-P,90-00-00,50",
        "From,To,NS,Deg,Min,Sec,EW,Distance\nA,P,S,90,0,0,E,50",
        "From,To,Rumbo,Distancia\nA,P,90°00'00\" NE,50",
        "From,To,Bearing,Distance\nA,P,90-00-00,50.000 m",
        "Back,At,Fore,Angle left,Distance\nB,A,P,270-00-00,50",
        "Back,At,Fore,Deflection,Distance\nB,A,P,90-00-00 L,50",
        "Back,At,Fore,Deflection,Side,Distance\nB,A,P,90-00-00,L,50",
        "From,To,Angle,Distance\nB,A,,100\nA,P,90-00-00,50",
        "Name,Angle,Distance\nB-A-P,90-00-00,50",
        "Nr stanowiska;Nr celu;Kierunek;;;Długość\n;;g;c;cc;\nA;B;0;0;0;100\nA;P;100;0;0;50",
        "Tree,Baseline from,Baseline to,Chainage,Offset,Side\nP,B,A,100.0,50.0,L",
    ],
)
def test_each_layout_places_its_point_with_no_warning(tmp_path, book):
    points, warnings = adjusted(tmp_path, book)
    assert (points["P"][:2], warnings) == (pytest.approx(P, abs=1e-3), "")


@pytest.mark.parametrize(
    "book",
    [
        "Point,BS,FS\nA,,\n,1.500,\nT,,0.500\n,1.200,\nP,,1.700",
        "Point,BS,FS\nA,,\n,1.500,0.500\nT,,\n,1.200,1.700\nP,,",
        "Point,BS,FS\nA,+1.500,\nT,+1.200,-0.500\nP,,-1.700",
        "Point,Sight,Reading\nA,BS,1.500\nT,FS,0.500\nT,BS,1.200\nP,FS,1.700",
        "Point,Type,Staff reading,Dist,No. meas\nA,B1,1.501,20.5,3\nP,F1,1.000,20.1,3\n"
        "P,F2,1.000,20.1,3\nA,B2,1.499,20.5,3",
        "Point,Reading\nA,1.500\nT,-0.500\nT,1.200\nP,-1.700",
        "Section,BS,FS\nA-T,1.500,0.500\nT-P,1.200,1.700",
        "From,To,BS top,BS mid,BS bottom,FS top,FS mid,FS bottom\nA,P,1.7,1.5,1.3,1.2,1.0,0.8",
        "From,BS,To,FS\nA,1.700,P,1.200\n,1.500,,1.000\n,1.300,,0.800",
        "Point,BS 1,FS 1,BS 2,FS 2\nA,1.501,,1.600,\nP,,1.000,,1.101",
        "Точка;Задний;Передний\nA;1500;\n;6287;\nP;;1000\n;;5687",
        "From,To,Forward,Back\nA,T,1.001,-0.999\nT,P,-0.499,0.501",
    ],
)
def test_each_level_book_gives_its_height_with_no_warning(tmp_path, book):
    points, warnings = adjusted(tmp_path, book)
    assert (points["P"][2], warnings) == (pytest.approx(100.5, abs=1e-5), "")


LEVELS = (
    "Point,BS,HI,FS,Rise,Fall,RL\nA,1.5,51.5,,,,50\nT,1.2,52.2,0.5,1,,51\nU,2,52.5,1.7,,0.5,50.5\n"
)
LEVELS += "V,1,52.75,0.75,1.25,,51.75\nP,,,2.5,,1.5,50.25\n"


def test_the_first_reduced_level_is_the_benchmark_and_the_others_are_checks(tmp_path):
    found = files_adjusted(tmp_path, {"book.csv": LEVELS})
    assert found.network.points.ids[found.network.points.fixed[:, 2]].tolist() == ["A"]
    assert any("follow from the readings: “HI”, “Rise”, “Fall”" in n for n in found.messages.notes)
    assert not found.messages.warnings


def test_a_slip_in_the_arithmetic_is_named_and_the_readings_are_used(tmp_path):
    points, warnings = adjusted(tmp_path, LEVELS.replace("0.5,50.5", "0.5,50.05"), None)
    assert "line 4, field “RL”, value “50.05”: this does not follow" in warnings
    assert points["U"][2] == pytest.approx(50.5)


def test_coordinates_that_the_sheet_has_computed_check_its_reading(tmp_path):
    book = "Station,Target,Hz,HD,East,North\nA,B,0-00-00,100,,\nA,P,90-00-00,50,{},2000\n"
    assert adjusted(tmp_path, book.format(1050))[1] == ""
    points, warnings = adjusted(tmp_path, book.format(950))
    assert "up to 100.000 m from the adjusted ones, at P" in warnings
    assert points["P"][:2] == pytest.approx(P, abs=1e-3)


def test_content_overrules_a_heading(tmp_path):
    sights = zip("BPQRS", (0, 90, 180, 215, 320), (100, 50, 30, 40, 20))
    rows = "".join(
        f"A,{name},90-00-0{n},{hz}-00-00,{sd}\n" for n, (name, hz, sd) in enumerate(sights)
    )
    points, _ = adjusted(tmp_path, f"Station,Target,Hz,V,SD\n{rows}")
    assert points["P"][:2] == pytest.approx(P, abs=1e-3)


LOOP = "Station,Interior angle,Distance\nA,90-00-00,100\nB,90-00-00,50\n"
LOOP += "Q,90-00-00,100\nP,90-00-00,50\n"


def test_a_mirror_image_that_fits_as_well_is_told_of_and_a_third_point_decides(tmp_path):
    assert "gives the mirror image" in adjusted(tmp_path, LOOP)[1]
    points, warnings = adjusted(tmp_path, LOOP, f"{CONTROL}Q,1050,2100,100\n")
    assert (points["P"][:2], warnings) == (pytest.approx(P, abs=1e-3), "")


def test_computed_bearings_show_the_sense_and_are_no_observations(tmp_path):
    rows = [line.split(",") for line in LOOP.splitlines()]
    bearings = ["Bearing", "0-00-00", "90-00-00", "180-00-00", "270-00-00"]
    book = "\n".join(",".join([*row, bearing]) for row, bearing in zip(rows, bearings))
    for control, freedom in ((CONTROL, 4), ("Point,East,North\nA,1000,2000", 3)):
        found = files_adjusted(tmp_path, {"control.csv": control, "book.csv": book})
        place = found.solution.coordinates[found.network.points.ids.tolist().index("P"), :2]
        assert place == pytest.approx(P, abs=1e-3)
        assert (found.tests.fit.degrees_of_freedom, found.messages.warnings) == (freedom, [])


@pytest.mark.parametrize(
    "book",
    [
        "type,from,back,to,value\nazimuth,A,,RO,30\nangle,A,RO,P,60\ndistance,A,,P,50",
        "type,from,back,to,value\nazimuth,RO,,A,210\nangle,A,P,RO,300\ndistance,A,,P,50",
        "Station,Target,Hz,Azimuth,HD\nA,RO,10-00-00,30-00-00,\nA,P,70-00-00,,50",
    ],
)
def test_the_azimuth_of_a_far_mark_orients_its_station(tmp_path, book):
    points, _ = adjusted(tmp_path, book)
    assert points["P"][:2] == pytest.approx(P, abs=1e-3)
    assert np.isnan(points["RO"]).all()


SHOTS = "Station,Target,Hz,V,SD\nA,B,0,{level},100\nA,P,{quarter},{level},50\n"


@pytest.mark.parametrize(
    "book",
    [
        "All angles in gon\n\nStation,Target,Hz,HD\nA,B,0,100\nA,P,100,50",
        SHOTS.format(level=100, quarter=100).replace("V,", "V [gon],"),
        "Station,Target,Hz,HD\nA,B,290.1234,100\nA,P,390.1234,50\nA,Q,380.9876,20",
        "Station,Target,Hz,V,SD\nA,B,10.2030,90.0000,100\nA,P,100.2030,89.5959,50\n"
        "A,Q,17.4512,91.1314,20\nA,R,217.0758,88.4131,20\nA,S,311.5203,90.2718,30",
    ],
)
def test_the_unit_of_angles_is_read_from_titles_headings_and_numbers(tmp_path, book):
    points, warnings = adjusted(tmp_path, book)
    assert (points["P"][:2], warnings) == (pytest.approx(P, abs=1e-3), "")


def test_a_unit_that_nothing_shows_is_asked_about_unless_it_is_set(tmp_path):
    book = "Station,Target,Hz,HD\nA,B,10.7891,100\nA,P,100.7891,50"
    assert adjusted(tmp_path, book)[1].endswith("add to the command: --angle-unit deg")
    for unit in (AngleUnit.DEG, AngleUnit.DECIMAL_DEG):
        points, warnings = adjusted(tmp_path, book, angle_unit=unit)
        assert (points["P"][:2], warnings) == (pytest.approx(P, abs=1e-3), "")


@pytest.mark.parametrize(
    "book",
    [
        "From,To,Azimuth,Distance (ft)\nA,P,90-00-00,50",
        "Distances in feet\n\nFrom,To,Azimuth,Distance\nA,P,90-00-00,50",
        "From,To,Azimuth,Distance\nA,P,90-00-00,50.00'",
    ],
)
def test_a_job_has_one_length_unit_unless_two_are_stated(tmp_path, book):
    assert adjusted(tmp_path, book)[0]["P"][:2] == pytest.approx(P, abs=1e-3)
    points, _ = adjusted(tmp_path, book, CONTROL.replace("East,North", "East (m),North (m)"))
    assert points["P"][:2] == pytest.approx([1015.24, 2000], abs=1e-3)


STRANGE = "Mistä,Mihin,Suunta $1,Matka,Tuuli\nA,B,0-00-00,,4.5\nA,P,90-00-00,50.25,-3.5\n"


def test_it_asks_once_and_the_pasted_answer_settles_it(tmp_path, capsys):
    (tmp_path / "control.csv").write_text(CONTROL)
    (tmp_path / "book.csv").write_text(STRANGE, encoding="utf-8")
    words = ["adjust", *map(str, tmp_path.glob("*.csv")), "--out", str(tmp_path / "out")]
    assert main(words) == 0
    (question,) = capsys.readouterr().err.splitlines()
    assert "“Mihin” = to, “Suunta $1” = direction (?)" in question
    assert main([*words, *shlex.split(question.partition("add to the command: ")[2])]) == 0
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("place", "advice"),
    [
        (Place.PYTHON, "pass fields={'from': 'Mistä', "),
        (Place.TOOLBOX, "set “Roles of fields”: from=Mistä; to=Mihin"),
        (Place.PANEL, "click “Accept this reading”."),
    ],
)
def test_advice_is_in_the_words_of_its_place(tmp_path, place, advice):
    files_network(tmp_path, {"control.csv": CONTROL, "book.csv": STRANGE})
    (question,) = network_of(
        Job([Source(path) for path in tmp_path.glob("*.csv")], place=place)
    ).messages.warnings
    assert advice in question
    assert "--" not in question


def test_a_clear_heading_is_not_overruled_to_hide_a_blunder(tmp_path):
    book = "Station,Target,Hz,HD\nA,B,0-00-00,100\nA,P,90-00-00,50\n"
    book += "B,A,0-00-00,100\nB,P,343-26-06,111.803"
    found = files_adjusted(tmp_path, {"control.csv": CONTROL, "book.csv": book})
    assert verdict_of(found).outcome == "fails"


def test_a_column_of_names_that_no_heading_explains_is_read_and_asked_about(tmp_path):
    points, warnings = adjusted(tmp_path, "Station,Zero,Target,Hz,HD\nA,B,P,90-00-00,50")
    assert points["P"][:2] == pytest.approx(P, abs=1e-3)
    assert "“Zero” = back (?)" in warnings


def test_a_refusal_shows_the_reading_that_led_to_it(tmp_path):
    with pytest.raises(NetAdjustError, match=r"“Matka” = distance \(\?\).*If a field is misread"):
        adjusted(tmp_path, STRANGE.replace("A,P", "P,P"))


@pytest.mark.parametrize(
    "title", ["Job: 12 Foot Lane", "Ft. Worth", "A is a nail 3 ft from the kerb", "Access on foot"]
)
def test_a_unit_that_a_title_only_mentions_is_not_that_of_the_readings(tmp_path, title):
    control = CONTROL.replace("East,North", "East (m),North (m)")
    points, _ = adjusted(tmp_path, f"{title}\n\nFrom,To,Azimuth,Distance\nA,P,90-00-00,50", control)
    assert points["P"][:2] == pytest.approx(P, abs=1e-3)


def test_a_title_may_state_two_units(tmp_path):
    sheet = f'"Coordinates in metres, distances in feet"\n{CONTROL}\n'
    points, _ = adjusted(tmp_path, sheet + "From,To,Azimuth,Distance\nA,P,90-00-00,50", None)
    assert points["P"][:2] == pytest.approx([1015.24, 2000], abs=1e-3)


@pytest.mark.parametrize(
    "book",
    [
        "All angles measured counter-clockwise\n\nBack,At,Fore,Angle,Distance\nB,A,P,270-00-00,50",
        "Angles are anticlockwise\n\nStation,Target,Hz,HD\nA,B,10-00-00,100\nA,P,280-00-00,50",
        "Deflection angles\n\nBack,At,Fore,Angle,Distance\nB,A,P,-90-00-00,50",
        "Back,At,Fore,Angle (anticlockwise),Distance\nB,A,P,270-00-00,50",
        "Indietro,Stazione,Avanti,Angolo antiorario,Distanza\nB,A,P,270-00-00,50",
        "Azimuths from south\n\nFrom,To,Azimuth,Distance\nA,P,270-00-00,50",
        "From,To,Back bearing,Distance\nA,P,270-00-00,50",
    ],
)
def test_titles_and_headings_give_the_sense_of_angles(tmp_path, book):
    points, warnings = adjusted(tmp_path, book)
    assert (points["P"][:2], warnings) == (pytest.approx(P, abs=1e-3), "")


SPUR = "Point,BS,FS\nA,1.512,\nT1,1.234,0.555\nT2,2.111,1.777\nT3,1.456,0.789\nP,,2.692\n"


@pytest.mark.parametrize(
    ("book", "said"),
    [
        (SPUR.replace("T2,2.111", "T2,"), "the foresight on T2 is followed by no backsight"),
        (SPUR.replace("1.777", "17.77"), "value “17.77”: this is too large for a staff"),
        (SPUR.replace("1.777", "-1.777"), "value “-1.777”: its sign is taken"),
        (SPUR + "Total,6.313,5.713\n", "line 7 is passed over as a sum, but it is not"),
        (LEVELS, "gives A the height 50, and the control gives it 100"),
        ("All readings in cm\n\nFrom,To,dH\nA,P,50.5", "name the units cm"),
    ],
)
def test_what_may_be_wrong_in_a_level_book_is_named(tmp_path, book, said):
    assert said in adjusted(tmp_path, book)[1]


@pytest.mark.parametrize("heading", ["Offset", "Point offset", "Corrected distance", "Xq"])
def test_numbers_that_follow_from_nothing_are_asked_about(tmp_path, heading):
    rows = zip("PQRS", (90, 80, 70, 60), (50, 60, 40, 30), (1.734, 2.517, 1.902, 1.319))
    book = "".join(f"A,{name},{az}-00-00,{length},{other}\n" for name, az, length, other in rows)
    assert f"“{heading}”" in adjusted(tmp_path, f"From,To,Azimuth,Distance,{heading}\n{book}")[1]


@pytest.mark.parametrize("header", ["Point,BS,FS,RL", "Station,Target,Hz,HD", "Point"])
def test_a_header_alone_is_refused(tmp_path, header):
    with pytest.raises(NetAdjustError):
        adjusted(tmp_path, f"{header}\n")


@pytest.mark.parametrize("marks", [("Nail", "Peg"), ("GPS", "Height"), ("GPS", "GPS"), ("", "")])
def test_the_types_of_marks_leave_a_control_list_what_it_is(tmp_path, marks):
    control = "Mark,Easting,Northing,Type\nA,1000,2000,{}\nB,1000,2100,{}\n".format(*marks)
    points, warnings = adjusted(tmp_path, "From,To,Azimuth,Distance\nA,P,90-00-00,50", control)
    assert (points["P"][:2], warnings) == (pytest.approx(P, abs=1e-3), "")


@pytest.mark.parametrize(
    ("book", "place"),
    [
        ("Estación,Punto,Azimut,DH\nA,P,90-00-00,5.5", [1005.5, 2000, 100]),
        ("Station,Target,Azimuth,Dh (m)\nA,P,90-00-00,50.5", [1050.5, 2000, 100]),
        ("Station,Target,Azimuth,Distance,dH\nA,P,90-00-00,50.5,20.5", [1050.5, 2000, 120.5]),
        ("Desde,Hasta,DH\nA,P,15.5\nP,Q,20.5\nA,Q,36.0", [100, 100, 115.5]),
        ("Desde,Hasta,Azimut,DI,DH\nA,P,90-00-00,130,50", [1120, 2000, 150]),
        ("Desde,Hasta,Azimut,V,DI,DH\nA,P,90-00-00,90-00-00,50.5,50.5", [1050.5, 2000, 100]),
        ("From,To,Azimuth,DH\nA,P,45-00-00,15.5\nB,P,135-00-00,15.5", [1050, 2050, 115.5]),
        ("Estación,Punto,Azimut,Distancia,DH\nA,P,90-00-00,50.5,1.5", [1050.5, 2000, 101.5]),
    ],
)
def test_dh_is_a_horizontal_distance_or_a_height_difference(tmp_path, book, place):
    found = adjusted(tmp_path, book)[0]["P"]
    assert np.nan_to_num(found, nan=100) == pytest.approx(place, abs=1e-3)


def test_a_reading_does_not_win_by_having_nothing_to_warn_of(tmp_path):
    book = "Station,HI,Target,Hz,V,SD\nA,1.5,B,0-00-00,,\n,,P,90-00-00,90-00-00,50"
    points, warnings = adjusted(tmp_path, book)
    assert points["P"][2] == pytest.approx(101.5, abs=1e-3)
    assert "no field for target_height" in warnings


def test_a_rival_that_wins_only_by_a_warning_is_told_of(tmp_path):
    book = "Station,Target,Azimuth,V,SD (m),HI,HT\nA,P,90-00-00,90-00-00,50,25,20"
    _, warnings = adjusted(tmp_path, book, length_unit=LengthUnit.FT)
    assert "only a guess that in “book”, the instrument and target heights are in ft" in warnings


def test_sights_with_no_prism_go_to_the_point_itself(tmp_path):
    book = "Station,HI,Target,Hz,V\nA,1.5,B,0-00-00,\n,,Q,45-00-00,90-00-00\n"
    book += "B,1.5,A,0-00-00,\n,,Q,315-00-00,90-00-00"
    points, warnings = adjusted(tmp_path, book)
    assert (points["Q"], warnings) == (pytest.approx([1050, 2050, 101.5], abs=1e-3), "")


def test_latitudes_and_departures_follow_from_bearings_that_are_computed(tmp_path):
    book = "Station,Angle,Distance,Bearing,Northing,Southing,Easting,Westing\n"
    book += "A,270-00-00,100,0-00-00,100.00,,,\nB,270-00-00,50,90-00-00,,,50.00,\n"
    book += "Q,270-00-00,100,180-00-00,,100.00,,\nP,270-00-00,50,270-00-00,,,,50.00\n"
    points, warnings = adjusted(tmp_path, book)
    assert (points["P"][:2], warnings) == (pytest.approx(P, abs=1e-3), "")


def test_the_height_of_the_instrument_may_stand_below_its_backsight(tmp_path):
    book = "Point,BS,HI,FS\nA,1.53,,\n,,101.53,\nT,1.21,,0.52\n,,102.22,\nU,2.07,,1.74\n"
    points, warnings = adjusted(tmp_path, f"{book},,102.55,\nP,,,2.05")
    assert (points["P"][2], warnings) == (pytest.approx(100.5), "")


def test_heights_of_instrument_and_prism_that_are_alike_are_no_repeats(tmp_path):
    book = "Station,Target,Hz,V,SD,Inst. height,Xq\nA,B,0-00-00,90-00-00,100,1.52,1.52\n"
    points, _ = adjusted(tmp_path, f"{book}A,P,90-00-00,90-00-00,50,1.52,1.50")
    assert points["P"][2] == pytest.approx(100.02, abs=1e-3)


def test_the_height_of_the_antenna_is_not_that_of_the_point(tmp_path):
    control = "Name,E,N,AntHt,OrthoHt\nA,1000,2000,2.0,100\nB,1000,2100,2.0,101"
    points, warnings = adjusted(tmp_path, "From,To,dH\nA,P,0.5", control)
    assert (points["P"][2], warnings) == (pytest.approx(100.5), "")


@pytest.mark.parametrize(
    ("heading", "cell"), [("HI", "5ft2in"), ("HI", "#REF!"), ("Prism height", "1.5 pole")]
)
def test_a_measurement_in_a_form_that_is_not_known_is_asked_about(tmp_path, heading, cell):
    book = f"From,To,Azimuth,V,SD,{heading}\nA,P,90-00-00,90-00-00,50,{cell}"
    assert f"“{heading}” is not read, since “{cell}”" in adjusted(tmp_path, book)[1]


@pytest.mark.parametrize("heading", ["Direction", "Distance", "Sigma", "Value", "Type"])
def test_an_empty_column_changes_nothing(tmp_path, heading):
    book = f"{heading},Station,Target,Hz,HD\n,A,B,0-00-00,100\n,A,P,90-00-00,50"
    points, warnings = adjusted(tmp_path, book)
    assert (points["P"][:2], warnings) == (pytest.approx(P, abs=1e-3), "")


@pytest.mark.parametrize(
    "control",
    [
        "Pillar,mE,mN,mH\nA,1000.5,2000.5,100.5\nB,1000.5,2100.5,101.5",
        "S/N,Pillar,Northings (mN),Eastings (mE),RL\n1,A,2000.5,1000.5,100.5\n2,B,2100.5,1000.5,99",
        "Ref,E,N,Z,Fixed to\nA,1000.5,2000.5,100.5,hoarding\nB,1000.5,2100.5,101.5,core wall",
        "Corner,State Plane Northing,State Plane Easting,Level\nA,2000.5,1000.5,100.5",
        "Permanent mark,MGA East,MGA North,MGA level\nA,1000.5,2000.5,100.5",
        "Name,E,N,Height above datum (m)\nA,1000.5,2000.5,100.5",
        "Marks (site grid, flat)\n\nMark       E        N      RL\nA     1000.5   2000.5   100.5",
    ],
)
def test_a_control_list_is_known_whatever_else_it_has(tmp_path, control):
    points, warnings = adjusted(tmp_path, "From,To,Azimuth,Distance,dH\nA,P,90-00-00,50,1", control)
    assert (points["P"], warnings) == (pytest.approx([1050.5, 2000.5, 101.5], abs=1e-3), "")


def test_a_height_beside_an_elevation_is_asked_about(tmp_path):
    control = "Point,East,North,Elevation,Height\nA,1000,2000,100.5,1.52"
    warnings = adjusted(tmp_path, "From,To,dH\nA,P,0.5", control)[1]
    assert "read from “Height”, and not from “Elevation”" in warnings


def readings_tried(folder, book):
    """The ways of reading the sheet that go to the judge, as one text."""
    network = files_network(folder, {"control.csv": CONTROL, "book.csv": book})
    guesses = network.messages.guesses.values()
    return " ".join(f"{guess.taken} {guess.rival}" for guess in guesses)


def test_faces_on_rows_of_their_own_show_which_column_is_the_circle(tmp_path):
    book = "From,To,Xc,Jd\nA,B,100.001,10.5012\nA,P,50.002,100.5007\n"
    book += "A,P,49.998,280.5016\nA,B,99.999,190.5011"
    assert adjusted(tmp_path, book)[0]["P"][:2] == pytest.approx(P, abs=1e-3)
    assert "“Jd” is “distance”" not in readings_tried(tmp_path, book)


def test_many_numbers_that_are_all_above_zero_are_not_tried_as_rises(tmp_path):
    rows = (f"A,P{n},{25 * n + 5}-00-00,{40.512 + 3 * n:.3f}" for n in range(14))
    book = "\n".join(["From,To,Azimuth,Xc", *rows])
    assert "height_difference" not in readings_tried(tmp_path, book)
