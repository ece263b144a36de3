"""Records that change what the ones around them mean."""

import pytest

from netadjust.core.adjustment.pipeline import adjust
from netadjust.core.units import US_FOOT
from tests.simulate import by_id, file_network

RW5 = """JB,NMT
MO,AD0,UN1,SF1.0,EC0,EO0.0,AU0
SP,PN1,N 0,E 0,EL0
SP,PN2,N 100,E 0,EL0
SP,PN3,N 0,E 100,EL0
OC,OP1,N 0,E 0,EL0
LS,HI1.5,HR1.5
BK,OP1,BP2,BS0.0000,BC0.0000
TR,OP1,FP3,AR90.0000,ZE90.0000,SD100.0
"""


def placed(text):
    found = adjust(file_network(text))
    return by_id(found, found.solution.coordinates[:, :2].round(3).tolist()), found


def jobxml(*records, system=""):
    keyed = "".join(
        f"<PointRecord><Name>{name}</Name><Method>Coordinates</Method><Grid><North>{north}</North>"
        f"<East>{east}</East><Elevation>0</Elevation></Grid></PointRecord>"
        for name, east, north in (("1", 0, 0), ("2", 0, 100), ("3", 100, 0))
    )
    station = '<StationRecord ID="S"><StationName>1</StationName></StationRecord>'
    return f"<JOBFile><FieldBook>{keyed}{station}{''.join(records)}</FieldBook>{system}</JOBFile>"


def backsight(name, turn):
    return (
        f'<BackBearingRecord ID="B{name}"><BackSight>{name}</BackSight><Face1HorizontalCircle>0'
        f"</Face1HorizontalCircle><OrientationCorrection>{turn}</OrientationCorrection>"
        "</BackBearingRecord>"
    )


def shot(name, back, circle):
    return (
        f"<PointRecord><Name>{name}</Name><Method>DirectReading</Method><Circle><HorizontalCircle>"
        f"{circle}</HorizontalCircle><VerticalCircle>90</VerticalCircle><EDMDistance>50</EDMDistance>"
        f"</Circle><StationID>S</StationID><BackBearingID>B{back}</BackBearingID></PointRecord>"
    )


def test_a_new_backsight_at_one_station_turns_the_circle():
    text = jobxml(backsight(2, 0), shot("P", 2, 90), backsight(3, 90), shot("Q", 3, 90))
    points, _ = placed(text)
    assert (points["P"], points["Q"]) == ([50, 0], [0, -50])


def test_the_scale_of_a_job_is_applied_and_a_projection_asked_for():
    system = "<Projection><Type>{}</Type><Scale>0.9996</Scale></Projection>"
    system = f"<CoordinateSystem>{system}</CoordinateSystem>"
    records = backsight(2, 0), shot("P", 2, 90)
    assert placed(jobxml(*records, system=system.format("ScaleOnly")))[0]["P"] == [49.98, 0]
    network = file_network(jobxml(*records, system=system.format("TransverseMercator")))
    assert "Set their CRS" in network.messages.warnings[0]


def test_the_sights_of_a_resection_belong_to_the_station_that_follows():
    points, found = placed(
        f"{RW5}RS,PN2,CR270.0000,ZE90.0000,SD100.0\nRS,PN3,CR180.0000,ZE90.0000,SD100.0\n"
        "SP,PN9,N 100.01,E 100.01,EL0\nOC,OP9,N 100.01,E 100.01,EL0\n"
    )
    assert (points["9"], found.suspect_count) == ([100, 100], 0)


def test_later_coordinates_do_not_move_a_station_that_was_used():
    points, found = placed(f"{RW5}SP,PN1,N 5000,E 5000,EL0\n")
    assert points["1"] == [0, 0]
    assert "other coordinates" in found.messages.warnings[0]


def test_a_note_says_which_foot():
    lines = ["00NMSDR33 V04-04.02     01-Jan-20 10:00 121111", "13DU3:US Feet:"]
    text = "\n".join([*lines, f"08KI{1:<16}{2e6:<16}{6e6:<16}{0:<16}", ""])
    assert file_network(text).length_unit == US_FOOT


def test_a_level_line_closes_on_its_benchmark():
    cells = [
        ("A", "", "", "Z 100.0 m"),
        ("A", "Rb 1.5 m", "HD 20.0 m", ""),
        ("B", "Rf 0.5 m", "HD 20.0 m", ""),
        ("B", "", "", "Z 101.0 m"),
        ("B", "Sh 1.0 m", "dz 0.004 m", "Z 101.004 m"),
    ]
    lines = [f"KD1 {name:>8}{1:>19}|{a:22}|{b:22}|{c:22}| " for name, a, b, c in cells]
    lines.insert(0, "TO  Start-Line      BF     1   " + f"|{'':22}" * 3 + "| ")
    text = "".join(f"For M5|Adr {n:>5}|{line}\n" for n, line in enumerate(lines, 1))
    assert adjust(file_network(text)).solution.residuals == pytest.approx([0.004])


def test_a_measurement_describes_its_target():
    (table,) = file_network(
        ".2D\nC 1 0 0 ! !\nC 2 0 9 ! !\nM 1-2-3 90-00-00 5 'POST\n"
    ).point_tables
    assert dict(zip(table.columns["id"], table.columns["description"]))["3"] == "POST"
