"""A sheet that was added to QGIS as a layer is read as its file would be."""

import pytest
from qgis.core import QgsProcessingException, QgsProject, QgsVectorLayer

from netadjust.core.errors import NetAdjustError
from netadjust.core.sheets.shape.tables import tables_in
from netadjust.ui.layers.reading import read_table
from netadjust.ui.layers.sources import LayerSource
from netadjust.ui.panel.edits import _editable
from tests.headless import features, layer_of, place, process
from tests.workbooks import Formatted, Formula, xlsx

pytestmark = pytest.mark.usefixtures("plugin")
HEADER = ["From", "To", "Azimuth", "Distance"]
TITLED = [["Mill Lane"], [], HEADER, ["A", "P", "90-00-00", 50.5], ["A", "Q", "0-00-00", 20.5]]


def adjusted(book, **more):
    control = layer_of([{"id": "A", "east": 1000, "north": 2000}])
    return process("adjust", POINTS=control, OBSERVATIONS=book, **more)


def written(path, rows, **more):
    if path.suffix == ".xlsx":
        path.write_bytes(xlsx({"Book": rows, "Notes": [["Wet day"], ["Windy"]]}, **more))
    else:
        path.write_text("\n".join(",".join(map(str, row)) for row in rows))
    return str(path)


@pytest.mark.parametrize("which", ["", "|layername=Book", "|layername=book", "|layerid=0"])
def test_an_angle_is_read_as_its_format_shows_it(tmp_path, which):
    rows = [HEADER, ["A", "P", Formatted(900000, "000°00'00\\\""), 50]]
    book = written(tmp_path / "job.xlsx", rows)
    assert place(adjusted(book + which), "P") == pytest.approx((1050, 2000))


def test_a_formula_that_was_never_calculated_is_no_zero(tmp_path):
    rows = [HEADER, ["A", "P", Formula("45*2", 0), 50]]
    with pytest.raises(QgsProcessingException, match="never calculated"):
        adjusted(written(tmp_path / "job.xlsx", rows, awaits_calculation=True))


def test_a_hidden_row_is_left_out_with_a_warning(tmp_path):
    rows = [HEADER, ["A", "P", "90-00-00", 70.5], ["A", "P", "90-00-00", 50.5]]
    results = adjusted(written(tmp_path / "job.xlsx", rows, hidden_rows=[2]))
    assert place(results, "P") == pytest.approx((1050.5, 2000))
    assert "hidden rows" in results["log"].warnings[0]


@pytest.mark.parametrize("name", ["job.xlsx", "job.csv"])
def test_the_rows_below_a_title_keep_their_features_and_are_not_edited(tmp_path, name):
    rows = [[*row, *[""] * (4 - len(row))] if row else row for row in TITLED]
    layer = QgsVectorLayer(written(tmp_path / name, rows))
    QgsProject.instance().addMapLayer(layer)
    (table,) = tables_in(read_table(LayerSource(layer), {}))
    assert [layer.getFeature(key)[1] for key in table.feature_ids] == ["P", "Q"]
    with pytest.raises(NetAdjustError, match="cannot be edited"):
        _editable(table)
    QgsProject.instance().removeMapLayer(layer.id())


def test_names_keep_their_zeros_under_any_heading(tmp_path):
    (tmp_path / "book.csv").write_text("Inst Stn,Shot No.,Bearing,Dist\nA,007,90-00-00,50.5\n")
    uri = f"{(tmp_path / 'book.csv').as_uri()}?geomType=none"
    results = adjusted(QgsVectorLayer(uri, "book", "delimitedtext"))
    assert place(results, "007") == pytest.approx((1050.5, 2000))


def test_a_layer_that_loses_its_formats_is_warned_of_and_one_that_has_them_is_not_edited(tmp_path):
    rows = [
        [*HEADER, "Crew"],
        ["A", "P", Formatted(3.75, "[h]:mm:ss"), Formatted(50.5, '0.00" m"'), 7],
    ]
    rows.append(["A", "Q", Formatted(1.5, "[h]:mm:ss"), Formatted(20.5, '0.00" m"'), None])
    layer = QgsVectorLayer(written(tmp_path / "job.xlsx", rows, hidden=["Book"]))
    QgsProject.instance().addMapLayer(layer)
    results = adjusted(layer)
    assert place(results, "P") == pytest.approx((1050.5, 2000))
    assert features(results["OUTPUT_OBSERVATIONS"])[0]["Crew"] == 7
    with pytest.raises(NetAdjustError, match="cannot be edited"):
        _editable(read_table(LayerSource(layer), {}))
    layer.setSubsetString("\"To\" = 'P'")
    assert "loses the angles, units or formulas of “Azimuth”" in adjusted(layer)["log"].warnings[0]
    QgsProject.instance().removeMapLayer(layer.id())


def test_the_title_of_the_sheet_counts(tmp_path):
    (tmp_path / "job.xlsx").write_bytes(xlsx({"Angles in gon": [HEADER, ["A", "P", 100, 50.5]]}))
    assert place(adjusted(str(tmp_path / "job.xlsx")), "P") == pytest.approx((1050.5, 2000))


def test_the_fields_of_a_list_with_no_header_can_be_chosen(tmp_path):
    control = written(tmp_path / "control.xlsx", [["A", 1000, 2000], ["B", 1000, 2100]])
    results = process(
        "adjust",
        POINTS=control,
        OBSERVATIONS=written(tmp_path / "book.xlsx", TITLED),
        FIELD_ID="Field1",
        FIELD_EAST="Field2",
        FIELD_NORTH="Field3",
    )
    assert place(results, "P") == pytest.approx((1050.5, 2000))


@pytest.mark.parametrize(("title", "name"), [("", "1.10"), ("Mill Lane\n", "007")])
def test_names_keep_their_zeros_in_a_chosen_field_and_below_a_title(tmp_path, title, name):
    (tmp_path / "book.csv").write_text(f"{title}From,Qx,Azimuth,Distance\nA,{name},90-00-00,50.5\n")
    uri = f"{(tmp_path / 'book.csv').as_uri()}?geomType=none&skipLines={len(title.splitlines())}"
    results = adjusted(QgsVectorLayer(uri, "book", "delimitedtext"), FIELD_ROLES="to=Qx")
    assert place(results, name) == pytest.approx((1050.5, 2000))
