import textwrap

import pytest

from netadjust.core.errors import NetAdjustError
from netadjust.core.formats.delimited import parse_delimited
from netadjust.core.sheets.shape.tables import tables_in
from netadjust.core.tables.table import Table
from tests import ROOT
from tests.core.sheets.typed import CONTROL, P, adjusted
from tests.simulate import network_of

BOOK = "Station,Target,Hz,HD\nA,B,0-00-00,100\nA,P,90-00-00,50\n"


def tables(text):
    return tables_in(parse_delimited(text.encode(), "sheet"))


def filled(table):
    return [list(row) for row in zip(*table.columns.values()) if any(row)]


@pytest.mark.parametrize(
    "sheet",
    [
        f"Control\n{CONTROL}\nReadings of 2 May\n{BOOK}",
        f"{BOOK}{CONTROL}",
        "Station,Target,Hz,HD,,Point,East,North\nA,B,0-00-00,100,,A,1000,2000\n"
        "A,P,90-00-00,50,,B,1000,2100\n,,,,,C,0,0\n",
        f'"A: E 1,000.00 N 2,000.00"\nB: 1000.00 E, 2100.00 N\n\n{BOOK}',
        f"{BOOK}\nEasting of A,1000\nNorthing of A,2000\nAzimuth A-B,0°00'00\"\n",
        "Point,Angle,Distance,East,North\nB,,,1000,2100\nA,90-00-00,50,1000,2000\nP,,,,\n",
    ],
)
def test_control_is_found_on_the_sheet_of_the_readings(tmp_path, sheet):
    points, warnings = adjusted(tmp_path, sheet, None)
    assert (points["P"][:2], warnings) == (pytest.approx(P, abs=1e-3), "")


@pytest.mark.parametrize(
    "caption",
    ["Occupied: A; HI: 1.60", "Station,A,HI,1.60", "Standpunkt A  i=1.60", "测站：A 仪器高：1.60"],
)
def test_a_caption_gives_the_station_and_its_height(tmp_path, caption):
    book = f"{caption}\nTarget,Hz,V,SD,HT\nB,0-00-00,90-00-00,100,1.6\nP,90-00-00,90-00-00,50,1.1\n"
    points, warnings = adjusted(tmp_path, book)
    assert (points["P"], warnings) == (pytest.approx([*P, 100.5], abs=1e-3), "")


def test_two_captions_with_one_name_are_two_set_ups():
    rows = "Station: F\nTarget,Hz,HD\nA,0-00-00,10\nB,90-00-00,20\n"
    sheet = parse_delimited(f"{rows}\n{rows}".encode(), "book")
    assert len(set(network_of(None, sheet).observations.setup.tolist())) == 2


def test_stacked_headings_and_a_row_of_units_are_joined():
    (table,) = tables(
        "Job 7\n,Backsight,,Foresight,\nPoint,Reading,Dist,Reading,Dist\n,m,ft,m,ft\nA,1.5,9,,"
    )
    assert list(table.columns) == [
        "Point",
        "Backsight Reading (m)",
        "Backsight Dist (ft)",
        "Foresight Reading (m)",
        "Foresight Dist (ft)",
    ]
    assert (table.titles, table.lines) == (["Job 7"], [5])


def test_the_numbers_of_the_columns_are_no_row():
    (table,) = tables("From,To,Azimuth,Distance\n1,2,3,4\nA,B,10.5,20.5\n")
    assert filled(table) == [["A", "B", "10.5", "20.5"]]


@pytest.mark.parametrize("label", ["Total", "Σ", "Yhteensä", ""])
def test_a_sum_is_known_by_its_arithmetic(label):
    (table,) = tables(f"From,To,Distance\nA,B,10.25\nB,C,20.50\nC,D,30.01\n{label},,60.76\n")
    assert (len(filled(table)), table.remarks) == (3, [])


def test_a_sum_may_have_its_label_last_and_a_remark():
    (table,) = tables(
        "BS,FS,Point,Note\n1.251,,A,ok\n1.5,0.75,B,ok\n,1.002,C,ok\n2.751,1.752,Sums,ok"
    )
    assert len(filled(table)) == 3


def test_a_line_that_is_as_long_as_its_parts_is_no_sum():
    (table,) = tables("From,To,Distance\nA,B,10.25\nB,C,20.50\nC,D,30.01\nA,D,60.76\n")
    assert len(filled(table)) == 4


def test_a_sum_that_is_wrong_is_warned_of():
    (table,) = tables("From,To,Distance\nA,B,10.25\nB,C,20.50\nTotal,,40.75\n")
    assert "line 4 is passed over as a sum, but it is not" in table.remarks[0]


@pytest.mark.parametrize("name", ["Temp BM", "Check point", "I", "Station 7", "ПП45", "Job: old"])
def test_a_point_may_have_a_name_that_is_also_a_word(name):
    (table,) = tables(f"Point,East,North\nA,1.5,2.5\n{name},3.5,4.5\nB,5.5,6.5\n")
    assert [row[0] for row in filled(table)] == ["A", name, "B"]


@pytest.mark.parametrize("name", ["x: y", "Point", "Station"])
def test_a_row_with_a_mistyped_value_is_refused_and_not_taken_for_a_title_or_a_header(name):
    rows = [{"type": "distance", "from": name, "to": "B", "value": v} for v in ("9", "1oo", "9")]
    with pytest.raises(NetAdjustError, match="value “1oo”"):
        network_of(None, rows)


def test_a_measurement_in_a_title_that_is_not_understood_is_warned_of(tmp_path):
    assert (
        "“Prism offset -0.030”, and that is not read"
        in adjusted(tmp_path, f"Prism offset -0.030\n\n{BOOK}")[1]
    )


def test_aligned_text_is_cut_by_position():
    text = "Mill Lane, 12 May\n\nPoint    BS     IS     FS   Note\n-----    --     --     --\n"
    text += "BM 1   1.796                old nail\nA             2.176\n"
    text += "TP 1                 1.307  peg\n"
    (table,) = tables(text)
    assert filled(table) == [
        ["BM 1", "1.796", "", "", "old nail"],
        ["A", "", "2.176", "", ""],
        ["TP 1", "", "", "1.307", "peg"],
    ]


def test_a_comma_within_a_number_is_refused():
    with pytest.raises(NetAdjustError, match="line 3: it has 4 cells, but the header has 3"):
        tables("From,To,Distance\nA,B,10.5\nB,C,20,5\n")


def test_ties_with_a_column_for_each_mark(tmp_path):
    control = f"{CONTROL}C,1050,2120,100\n"
    points, _ = adjusted(
        tmp_path, "Point,From A,From B,From C\nP,50.000,111.803,120.000\n", control
    )
    assert points["P"][:2] == pytest.approx(P, abs=1e-3)


def test_a_layer_keeps_a_row_for_each_feature():
    cells = [["Mill Lane", None], ["Point", "Height"], ["A", 10.5], ["B", 11.5]]
    (table,) = tables_in(Table("layer", dict(zip(["Field1", "Field2"], zip(*cells)))))
    assert table.columns == {"Point": [None, None, "A", "B"], "Height": [None, None, 10.5, 11.5]}
    assert table.place(2) == "“layer”, row 3"


def test_a_long_table_is_searched_where_its_end_is_not_plain():
    rows = "".join(f"A,P{number},{number}.5\n" for number in range(400))
    assert [table.size for table in tables(f"From,To,Distance\n{rows}{CONTROL}")] == [400, 2]


@pytest.mark.parametrize(
    "sheet",
    [
        "Point,Height\nA,10.000\nB,12.000\nC,13.000\nD,35.000",
        "Point,East,North\nA,1000,1000\nB,1000,1100\nC,1000,1200\nLast,3000,3300",
        "From,To,dH\n1,101,1.234\n1,102,2.111\n1,103,0.500\n3,306,3.845",
        "From,To,dH,Note\nA,B,1.2,\nTemp,C,2.1,\nNorth wall,B,0.5,note:\nC,D,1.3,total cloud",
        "Point,Height\nA,10.5\nB,12.5\nC,13.5\n\nCheck BM,103.3",
    ],
)
def test_no_row_of_data_is_lost_to_chance_or_to_its_words(sheet):
    (table,) = tables(sheet)
    assert len(filled(table)) == 4


@pytest.mark.parametrize(
    "title",
    [
        "BM A is a bolt at height 0.45 above ground",
        "Level run A to B 1.25 km",
        "Staff height at B 2.000",
        "# old value: B height 101.100",
        "Approximate position of B: E 1050.2 N 1000.1",
    ],
)
def test_a_title_gives_no_control_unless_it_says_nothing_else(title):
    assert len(tables(f"{title}\n\nFrom,To,dH\nA,B,1.234\n")) == 1


def test_a_line_between_set_ups_that_is_not_understood_is_warned_of():
    rows = "Target,Hz,HD\nB,0-00-00,100\nP,90-00-00,50\n"
    (table,) = tables(f"Station: A ecc\n{rows}\nNow on B\n{rows}")
    assert table.columns["from"][0] == "A ecc"
    assert "“Now on B” between its rows" in table.remarks[0]


def test_a_long_table_below_a_title_keeps_its_lines():
    rows = "".join(f"A,P{number},{number}.5\n" for number in range(400))
    (table,) = tables(f"Mill Lane\n\nFrom,To,Distance\n{rows}")
    assert (table.size, table.columns["To"][250], table.lines[250]) == (400, "P250", 254)


def test_the_example_of_the_manual(tmp_path):
    page = (ROOT / "docs" / "sheets.md").read_text(encoding="utf-8")
    sheet = textwrap.dedent(page.split("no setting:\n\n")[1].split("\n\nThe notes")[0])
    points, warnings = adjusted(tmp_path, sheet, None, name="sheet.txt")
    assert (points["P"][:2], warnings) == (pytest.approx(P, abs=1e-3), "")


def test_aligned_lines_with_as_many_cells_may_have_them_in_other_columns():
    (table,) = tables(
        "Target          Hz        V\nB    (RO)    0.000\nP           90.000   89.500\n"
    )
    assert [table.columns[name] for name in ("Hz", "V")] == [["0.000", "90.000"], ["", "89.500"]]


def test_the_decimal_commas_of_aligned_text_part_no_cells():
    (table,) = tables(
        "Ponto    Ré    Vante\nA     0,720\nT     0,829    1,392\nP              1,516"
    )
    assert table.columns["Vante"] == ["", "1,392", "1,516"]


def test_labels_and_values_below_a_merged_title_are_no_header():
    sheet = "水準測量,水準測量,水準測量,水準測量\n工事名,市道舗装,測定日,令和元年\n単位：m\n"
    (table,) = tables(sheet + "測点,後視,前視,備考\nA,1.652,,\nP,,1.619,")
    assert list(table.columns) == ["測点", "後視", "前視", "備考"]


def test_minutes_carry_over_into_a_sum_of_degrees():
    rows = "".join(f"P{number},240,50,0,10.25\n" for number in range(6))
    (table,) = tables(f"Station,Deg,Min,Sec,Distance\n{rows}Sum,1445,0,0,61.50")
    assert (len(filled(table)), table.remarks) == (6, [])


def test_a_footer_of_several_labels_is_no_row():
    (table,) = tables(f"{BOOK}Booked by: AB,,Checked by: CD,")
    assert len(filled(table)) == 2


def test_a_caption_in_aligned_text_needs_no_colon():
    rows = (
        "  Target     Horiz      Dist\n  B        0 00 00   100.000\n  P       90 00 00    50.000\n"
    )
    (table,) = tables(f"At A   HI 1.659\n{rows}\nAt C   HI 1.546\n{rows}")
    assert [name for name in table.columns["from"] if name] == ["A", "C"]
