"""Jobs from files, through Processing. The workbooks are written by GDAL."""

import json

import pytest
from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsProcessingException,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate, QTime

from tests import ROOT
from tests.headless import features, layer_of, place, process, saved
from tests.simulate import BASE, POLAR

pytestmark = pytest.mark.usefixtures("plugin")


@pytest.mark.parametrize(
    "name", ["control-plus-gsi", "starnet-two-files", "starnet-order-given", "xlsx"]
)
def test_the_everyday_jobs(shared, name):
    folder = shared / "everyday" / "jobs" / name
    case = json.loads((folder / "case.json").read_text(encoding="utf-8"))
    files, _, order = case["run"].partition(" --order ")
    results = process(
        "adjust",
        FILES=[str(folder / file) for file in files.split()],
        ORDER=["", "en"].index(order),
    )
    for point, right in case["points"].items():
        assert place(results, point) == pytest.approx(right[:2], abs=case.get("tolerance", 0.02))


def workbook(path, **sheets):
    for number, (name, layer) in enumerate(sheets.items()):
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.layerName = path.suffix[1:].upper(), name
        if number:
            options.actionOnExistingFile = QgsVectorFileWriter.CreateOrOverwriteLayer
        context = QgsCoordinateTransformContext()
        assert not QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(path), context, options)[0]
    return str(path)


@pytest.mark.parametrize("suffix", [".xlsx", ".ods", ".gpkg"])
def test_each_sheet_is_a_source(tmp_path, suffix):
    path = workbook(tmp_path / f"site{suffix}", book=layer_of(POLAR), control=layer_of(BASE))
    results = process("adjust", FILES=[path])
    assert place(results, "C") == pytest.approx((36, 48), abs=1e-5)
    last = features(results["OUTPUT_OBSERVATIONS"])[-1]
    assert (last["source"], last["line"]) == (
        ("book", 3) if suffix == ".gpkg" else (f"site{suffix}/book", 4)
    )


@pytest.mark.parametrize("suffix", [".xlsx", ".ods"])
@pytest.mark.parametrize("as_layer", [False, True])
@pytest.mark.parametrize(
    ("kind", "cell"), [("time", QTime(12, 30, 15)), ("date", QDate(2003, 1, 2))]
)
def test_a_cell_that_became_a_time_or_a_date_is_named_as_such(
    tmp_path, suffix, as_layer, kind, cell
):
    book = QgsVectorLayer(
        f"None?field=from:string&field=to:string&field=azimuth:{kind}", "b", "memory"
    )
    feature = QgsFeature()
    feature.setAttributes(["A", "C", cell])
    book.dataProvider().addFeature(feature)
    path = workbook(tmp_path / f"book{suffix}", book=book)
    with pytest.raises(QgsProcessingException, match=r"“azimuth”.*into a date or a time"):
        process(
            "adjust",
            POINTS=layer_of(BASE),
            **{"OBSERVATIONS": path} if as_layer else {"FILES": [path]},
        )


def test_layers_and_files_mix_in_every_algorithm_that_reads_a_network(tmp_path):
    site = ROOT / "resources" / "examples" / "dam"
    control = saved(QgsVectorLayer(str(site / "points.csv")), tmp_path / "points.gpkg")
    given = {"POINTS": control, "FILES": [str(site / "observations.csv")]}
    freedom = process("adjust", **given, DATUM=1)["DEGREES_OF_FREEDOM"]
    assert process("design", **given, DATUM=1)["DEGREES_OF_FREEDOM"] == freedom > 0
    assert features(process("loops", **given)["OUTPUT_LOOPS"])
    assert process("deformation", **given, LATER_FILES=[str(site / "later.csv")])["MOVED"] > 0
    process("exportgama", **given, DATUM=1, OUTPUT=str(tmp_path / "dam.gkf"))
    assert process("adjust", FILES=[str(tmp_path / "dam.gkf")])["DEGREES_OF_FREEDOM"] == freedom
