import zipfile

import pytest

from netadjust.core.errors import NetAdjustError
from netadjust.core.formats import workbook
from netadjust.core.progress import SILENT
from netadjust.core.tables.spelling import parse_spelled
from tests.core.sheets.typed import P, adjusted
from tests.workbooks import Formatted, Formula, ods, xlsx

HEADER = ["Station", "Target", "Hz", "HD"]
BOOK = [HEADER, ["A", "B", "0-00-00", 100], ["A", "P", "90-00-00", 50]]
SIGHTS = [("B", 10.5, 100), ("P", 110.5, 50)]


def cells(data):
    (table,) = workbook.read_workbook(data, "job", SILENT)
    return next(iter(table.columns.values()))


@pytest.mark.parametrize(
    ("number", "code"),
    [
        (123.7625 / 24, '[h]"°"mm"\'"ss\\"'),
        (123.7625 / 24, "[h]°mm′ss.0″"),
        (123.7625 / 24, "[h]:mm:ss"),
        (1234545, '000"°"00"\'"00\\"'),
        (1234545.0, "0\\°00\\'00.0\\\""),
        (1234545, "000-00-00"),
        (12345.75, '0"°"00.00"\'"'),
    ],
)
def test_an_angle_is_read_as_its_format_shows_it(number, code):
    (text,) = cells(xlsx({"book": [["Hz"], [Formatted(number, code)]]}))
    assert parse_spelled(text) == pytest.approx(123.7625, abs=1e-7)


@pytest.mark.parametrize("code", ["0.000", '0.00" m"', "#,##0.00;[Red]-#,##0.00", "0.00E+00"])
def test_other_formats_leave_the_number_as_it_is(code):
    assert cells(xlsx({"book": [["HD"], [Formatted(1234.5678, code)]]})) == [1234.5678]


def test_hidden_sheets_and_rows_are_left_out_and_told_of(tmp_path):
    rows = [*BOOK, ["A", "P", "91-00-00", 55]]
    data = xlsx({"book": rows, "old": rows}, hidden=["old"], hidden_rows=[4])
    points, warnings = adjusted(tmp_path, data, name="job.xlsx")
    assert points["P"][:2] == pytest.approx(P, abs=1e-3)
    assert "The hidden rows of “job.xlsx/book” are not read: 4." in warnings
    assert "“old”" in workbook.read_workbook(data, "job", SILENT)[0].notes[0]


def test_an_ods_is_read_as_it_shows_too():
    def sheet(name, style, hiding):
        cell = (
            '<table:table-cell office:time-value="PT90H30M"><text:p>{}</text:p></table:table-cell>'
        )
        return (
            f'<table:table table:name="{name}" table:style-name="{style}"><table:table-row>'
            "<table:table-cell><text:p>Hz</text:p></table:table-cell></table:table-row>"
            f"<table:table-row>{cell.format('90°30′00″')}</table:table-row>"
            f'<table:table-row table:visibility="{hiding}">{cell.format("1°00′00″")}'
            "</table:table-row></table:table>"
        )

    style = (
        '<style:style style:name="h"><style:table-properties table:display="false"/></style:style>'
    )
    assert cells(ods(sheet("book", "s", "collapse") + sheet("old", "h", "visible"), style)) == [
        "90°30′00″"
    ]


@pytest.mark.parametrize(("value", "awaits"), [(None, False), (0, True)])
def test_a_formula_that_was_never_calculated_is_named(tmp_path, value, awaits):
    rows = [*BOOK[:2], ["A", "P", "90-00-00", Formula("25*2", value)]]
    with pytest.raises(
        NetAdjustError, match=r"line 3.*“=25\*2”: this formula was never calculated"
    ):
        adjusted(tmp_path, xlsx({"book": rows}, awaits_calculation=awaits), name="job.xlsx")


def test_such_formulas_beside_the_readings_do_not_stop_the_job(tmp_path):
    rows = [[*HEADER, "Radians"], *([*row, Formula("RADIANS(C2)")] for row in BOOK[1:])]
    points, warnings = adjusted(tmp_path, xlsx({"book": rows}), name="job.xlsx")
    assert points["P"][:2] == pytest.approx(P, abs=1e-3)
    assert "the formulas of “Radians” were never calculated" in warnings


def test_a_sheet_for_each_set_up_has_its_station_in_its_name(tmp_path):
    sights = [row[1:] for row in BOOK]
    data = xlsx(
        {"Notes": [["Weather", "dry"]], "Stn A": sights, "B": [sights[0], ["A", "0-0-0", 100]]}
    )
    points, warnings = adjusted(tmp_path, data, name="job.xlsx")
    assert (points["P"][:2], warnings) == (pytest.approx(P, abs=1e-3), "")


def test_a_merged_heading_stands_above_each_of_its_columns(tmp_path):
    rows = [
        ["Station", "Target", "Hz", "", "", "HD"],
        ["A", "B", 0, 0, 0, 100],
        ["A", "P", 90, 0, 0, 50],
    ]
    points, _ = adjusted(tmp_path, xlsx({"book": rows}, merged=["C1:E1"]), name="job.xlsx")
    assert points["P"][:2] == pytest.approx(P, abs=1e-3)


def test_one_that_unpacks_to_too_much_is_refused_before_it_is_unpacked(monkeypatch):
    data = xlsx({"book": BOOK * 500})
    monkeypatch.setattr(workbook, "MOST_UNPACKED", 100_000)
    monkeypatch.setattr(zipfile.ZipFile, "open", None)
    with pytest.raises(NetAdjustError, match="the most that is read is"):
        workbook.read_workbook(data, "job", SILENT)


def test_a_unit_in_the_format_or_in_the_name_of_the_sheet_is_applied(tmp_path):
    in_gon = [HEADER, *(["A", name, Formatted(hz, '0.0000" gon"'), hd] for name, hz, hd in SIGHTS)]
    plain = [HEADER, *(["A", *sight] for sight in SIGHTS)]
    for sheets in ({"book": in_gon}, {"Angles in gon": plain}):
        points, warnings = adjusted(tmp_path, xlsx(sheets), name="job.xlsx")
        assert (points["P"][:2], warnings) == (pytest.approx(P, abs=1e-3), "")


def test_angles_that_have_all_become_times_are_refused(tmp_path):
    header = ["From", "To", "Azimuth", "Vert. angle obs", "Distance"]
    book = xlsx({"Book": [header, ["A", "P", "90-00-00", Formatted(0.25, "h:mm:ss"), 50]]})
    with pytest.raises(NetAdjustError, match="into a date or a time"):
        adjusted(tmp_path, book, name="book.xlsx")


def ods_of_a_sight(azimuth, distance):
    """Each of the two is a number and the text that its cell shows."""

    def cell(number, text):
        value = "" if number is None else f' office:value="{number}"'
        return f"<table:table-cell{value}><text:p>{text}</text:p></table:table-cell>"

    header = [(None, heading) for heading in ("From", "To", "Azimuth", "Distance")]
    rows = [header, [(None, "A"), (None, "P"), azimuth, distance]]
    body = "".join(
        f"<table:table-row>{''.join(cell(*pair) for pair in row)}</table:table-row>" for row in rows
    )
    return ods(f'<table:table table:name="book">{body}</table:table>')


@pytest.mark.parametrize(
    ("unit", "number"),
    [("ft", 164.042), ("'", 164.042), ("usft", 164.0417), ("cm", 5000.0), ("yd", 54.6807)],
)
@pytest.mark.parametrize("name", ["job.xlsx", "job.ods"])
def test_any_unit_of_length_that_a_cell_shows_is_applied(tmp_path, name, unit, number):
    if name == "job.ods":
        book = ods_of_a_sight((None, "90-00-00"), (number, f"{number:,.2f} {unit}"))
    else:
        sight = ["A", "P", "90-00-00", Formatted(number, f'#,##0.00" {unit}"')]
        book = xlsx({"book": [["From", "To", "Azimuth", "Distance"], sight]})
    points, _ = adjusted(tmp_path, book, "Point,East (m),North (m)\nA,1000,2000", name=name)
    assert points["P"][:2] == pytest.approx(P, abs=1e-3)


@pytest.mark.parametrize("azimuth", [(900000, "090-00-00"), (100, "100,0000 gon")])
def test_an_angle_of_an_ods_is_read_as_its_cell_shows_it(tmp_path, azimuth):
    points, warnings = adjusted(tmp_path, ods_of_a_sight(azimuth, (50, "50")), name="job.ods")
    assert (points["P"][:2], warnings) == (pytest.approx(P, abs=1e-3), "")


@pytest.mark.parametrize(
    ("heading", "other"),
    [
        ("Distance", 50.0),
        ("Distance", Formatted(50.0, '0.00" m"')),
        ("Distance (m)", Formatted(164.042, '0.00" ft"')),
    ],
)
def test_a_unit_that_cells_show_and_that_is_not_applied_is_warned_of(tmp_path, heading, other):
    rows = [["A", "P", "90-00-00", Formatted(164.042, '0.00" ft"')], ["A", "Q", "0-00-00", other]]
    book = xlsx({"book": [["From", "To", "Azimuth", heading], *rows]})
    assert f"“{heading}” show the unit ft" in adjusted(tmp_path, book, name="job.xlsx")[1]


def test_so_is_one_in_a_list_of_points(tmp_path):
    control = [
        ["id", "east", "north"],
        ["A", Formatted(1000, '0.00" ft"'), 2000],
        ["B", 1000, 2100],
    ]
    book = xlsx({"control": control, "book": BOOK})
    assert "“east” show the unit ft" in adjusted(tmp_path, book, None, name="job.xlsx")[1]


def test_decimal_minutes_with_their_mark_are_no_feet(tmp_path):
    sight = ["A", "P", 90, Formatted(0.0, "00.0\\'"), 50]
    book = xlsx({"book": [["From", "To", "Azimuth", "Min", "Distance"], sight]})
    points, warnings = adjusted(tmp_path, book, name="job.xlsx")
    assert (points["P"][:2], warnings) == (pytest.approx(P, abs=1e-3), "")
