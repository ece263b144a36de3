"""A sheet that was added to QGIS as a layer is read as its file would be."""

import pytest
from qgis.core import QgsProcessingException, QgsProject, QgsVectorLayer

from netadjust.core.errors import NetAdjustError
from netadjust.core.sheets.shape.tables import tables_in
from netadjust.ui.layers.reading import read_table
from netadjust.ui.layers.sources import LayerSource
from netadjust.ui.panel.edits import _editable
from tests.headless import layer_of, place, process
from tests.workbooks import Formatted, Formula, xlsx

pytestmark = pytest.mark.usefixtures("plugin")
HEADER = ["From", "To", "Azimuth", "Distance"]
TITLED = [["Mill Lane"], [], HEADER, ["A", "P", "90-00-00", 50.5], ["A", "Q", "0-00-00", 20.5]]


def adjusted(book):
    control = layer_of([{"id": "A", "east": 1000, "north": 2000}])
    return process("adjust", POINTS=control, OBSERVATIONS=book)


def written(path, rows, **more):
    if path.suffix == ".xlsx":
        path.write_bytes(xlsx({"Book": rows, "Notes": [["Wet day"], ["Windy"]]}, **more))
    else:
        path.write_text("\n".join(",".join(map(str, row)) for row in rows))
    return str(path)


@pytest.mark.parametrize("which", ["", "|layername=Book", "|layerid=0"])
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
