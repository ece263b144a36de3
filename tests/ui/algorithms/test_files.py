"""Jobs from files, through Processing. The workbooks are written by GDAL."""

import json

import pytest
from qgis.core import (
    QgsApplication,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsProcessingException,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate, QTime

import netadjust
from netadjust.core.results.network import ellipses_table
from netadjust.ui.paper.dxf import write_dxf
from tests import ROOT
from tests.fieldwork import only_set_on_the_backsight
from tests.headless import features, layer_of, place, process, saved
from tests.jobs import GAMA, written
from tests.simulate import BASE, POLAR
from tests.tripods import MARKS, Fieldwork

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


def test_a_list_and_points_in_3d_are_outputs(plugin, tmp_path):
    files = [
        str(ROOT / "resources/examples/gnss" / name) for name in ("points.csv", "observations.csv")
    ]
    made = process(
        "adjust", FILES=files, CRS="EPSG:25832", LIST_FORMAT=2, OUTPUT_LIST=str(tmp_path / "l.csv")
    )
    flat, raised = (features(made[f"OUTPUT_POINTS{suffix}"], "id") for suffix in ("", "_3D"))
    assert {name: point.geometry().constGet().z() for name, point in raised.items()} == {
        name: point["height"] for name, point in flat.items()
    }
    name, east, *_ = (tmp_path / "l.csv").read_text().split(",")
    assert east == f"{flat[name]['east']:.3f}"


def test_names_keep_the_zeros_that_a_delimited_text_layer_drops(plugin, tmp_path):
    (tmp_path / "rows.csv").write_text("from,to,dh\n007,7,1.5\n")
    rows = QgsVectorLayer(
        f"{(tmp_path / 'rows.csv').as_uri()}?geomType=none", "rows", "delimitedtext"
    )
    made = process("adjust", POINTS=layer_of([{"id": "007", "height": 1}]), OBSERVATIONS=rows)
    assert features(made["OUTPUT_POINTS"], "id")["7"]["height"] == 2.5


def test_a_drawing_has_points_at_their_heights_and_names_as_text(plugin, tmp_path):
    points = {
        "id": ["Å\\P", "B"],
        "east": [0, 100],
        "north": [0, 0],
        "height": [10, 12],
        "fix": ["xyz", "xy"],
    }
    result = netadjust.adjust(points, [{"type": "dh", "from": "Å\\P", "to": "B", "value": 1.5}])
    write_dxf(result._adjustment, ellipses_table(result._adjustment), tmp_path / "d.dxf")
    lines = (tmp_path / "d.dxf").read_text(encoding="ascii").splitlines()
    assert "\\U+00C5\\U+005CP" in lines
    drawn = features(f"{tmp_path / 'd.dxf'}|geometrytype=Point25D")
    assert [f.geometry().vertexAt(0).z() for f in drawn if f["Layer"] == "POINTS"] == [10, 11.5]
    assert lines.count("POINT") == 2


def gama_job(folder, **parameters):
    (path,) = written(folder, {"network.gkf": GAMA})
    made = process("adjust", FILES=[str(path)], **parameters)
    point = features(made["OUTPUT_POINTS"], "id")["P"]
    return point["semi_major"], point["confidence_level"], made


def test_a_value_that_equals_the_default_overrides_a_file(tmp_path):
    a_priori, confidence, made = gama_job(tmp_path)
    assert confidence == 90
    assert "“network.gkf” sets the variance to apriori." in made["log"].lines
    assert gama_job(tmp_path, VARIANCE=2, CONFIDENCE=None)[:2] == (a_priori, 90)
    a_posteriori, confidence, made = gama_job(tmp_path, VARIANCE=0, CONFIDENCE=95)
    assert (a_posteriori, confidence) == (pytest.approx(a_priori * made["SIGMA0"]), 95)
    assert made["SIGMA0"] < 0.5
    assert gama_job(tmp_path, IGNORE_FILE_SETTINGS=True)[:2] == (a_posteriori, 95)
    assert any("but your setting is used: aposteriori" in line for line in made["log"].lines)


def test_a_model_of_the_release_which_stored_every_default_still_follows_the_file(tmp_path):
    algorithm = QgsApplication.processingRegistry().algorithmById("netadjust:adjust")
    stored = {p.name(): p.defaultValue() for p in algorithm.parameterDefinitions()}
    stored = {name: value for name, value in stored.items() if value is not None}
    assert gama_job(tmp_path, **stored)[1] == 95  # as today's dialog writes them
    del stored["IGNORE_FILE_SETTINGS"]
    stored["SIGMA_CENTRING"] = 0
    assert gama_job(tmp_path, **stored)[:2] == gama_job(tmp_path)[:2]
    assert gama_job(tmp_path, **stored | {"CONFIDENCE": 99})[1] == 99


def test_the_zero_centring_of_a_stored_model_is_unset_and_that_of_a_script_is_zero(tmp_path):
    (tmp_path / "control.csv").write_text("id,east,north\nA,0,0")
    (tmp_path / "book.csv").write_text("from,to,azimuth,hd\nA,B,90,500")
    files = [str(tmp_path / name) for name in ("control.csv", "book.csv")]

    def along_the_sight(**parameters):
        return adjusted_points(FILES=files, **parameters)["B", "sigma_east"]

    stored = {"LENGTH_UNIT": 0, "X_IS_NORTH": False, "SIGMA_PPM": 2, "SIGMA_CENTRING": 0}
    stored |= {"CONFIDENCE": 95, "VARIANCE": 0, "EARTH_MODEL": 0, "GEOID_HEIGHT": 0}
    # 2 mm + 2 ppm, with a tripod of 1 mm and a pole of 3 mm.
    assert along_the_sight(**stored) == along_the_sight() == pytest.approx(15**0.5 / 1000)
    assert along_the_sight(SIGMA_CENTRING=0) == pytest.approx(5**0.5 / 1000)
    assert along_the_sight(SHARED_ERRORS=1) == pytest.approx(0.004)


def adjusted_points(**sources):
    """Coordinates and sigmas by name, with the degrees of freedom and the projection."""
    results = process("adjust", **sources)
    columns = "east", "north", "height", "sigma_east", "sigma_north", "sigma_height"
    found = {
        (name, column): point[column]
        for name, point in features(results["OUTPUT_POINTS"], "id").items()
        for column in columns
        if isinstance(point[column], float)
    }
    crs = results["OUTPUT_POINTS"].crs().projectionAcronym()
    return {**found, "freedom": results["DEGREES_OF_FREEDOM"], "crs": crs}


def test_every_field_file_gives_the_same_result_directly_and_imported(shared):
    folder = shared / "field-files"
    pairs = [("dsg.stn", "dsg.msr"), ("gnss-networkstn.xml", "gnss-networkmsr.xml")]
    paired = {name for pair in pairs for name in pair}
    alone = [(p.name,) for p in folder.iterdir() if p.suffix != ".xsd" and p.name not in paired]
    assert len(alone) >= 15
    for names in [*sorted(alone), *pairs]:
        paths = [str(folder / name) for name in names]
        direct = adjusted_points(FILES=paths)
        imports = [process("importfile", INPUT=path) for path in paths]
        if not imports[-1]["OUTPUT_OBSERVATIONS"].featureCount():  # a list of coordinates
            for name in features(imports[0]["OUTPUT_POINTS"], "id"):
                listed = direct[name, "east"], direct[name, "north"]
                assert place(imports[0], name) == pytest.approx(listed, rel=0, abs=1e-6)
            continue
        imported = adjusted_points(
            POINTS=imports[0]["OUTPUT_POINTS"],
            OBSERVATIONS=imports[-1]["OUTPUT_OBSERVATIONS"],
            COVARIANCES=imports[-1]["OUTPUT_COVARIANCES"],
            INSTRUMENTS=imports[-1]["OUTPUT_INSTRUMENTS"],
        )
        assert imported == pytest.approx(direct, rel=0, abs=1e-6), names


def test_a_receivers_own_grid_becomes_the_crs_of_its_layers(shared):
    results = process("adjust", FILES=[str(shared / "field-files" / "tdef_example.asc")])
    assert "+proj=utm +zone=55 +south" in results["OUTPUT_POINTS"].crs().toProj()


@pytest.mark.parametrize(
    ("name", "job", "word"),
    [
        ("job.dat", ".2D\nC 2 0 0 ! !\nB 2-A 10-00-00\nD 2-A 50 *\n", "spare"),
        ("job.rw5", only_set_on_the_backsight("2", "1", "tree"), "if known"),
    ],
    ids=["a freed distance", "a backsight that was only set"],
)
def test_a_row_that_is_used_on_a_condition_is_imported_with_its_word(tmp_path, name, job, word):
    (path,) = written(tmp_path, {name: job})
    layer = str(tmp_path / "rows.gpkg")
    process("importfile", INPUT=str(path), OUTPUT_OBSERVATIONS=layer)
    assert features(QgsVectorLayer(layer))[-1]["use"] == word


def test_a_wrong_station_is_adjusted_as_a_point_of_its_own(tmp_path):
    work = Fieldwork().traverse("ABPQCDMAB")
    book = [row | {"Station": "Q"} if row["Station"] == "D" else row for row in work.book()]
    files = []
    for name, rows in (("control.csv", work.control("AB")), ("book.csv", book)):
        lines = [rows[0], *(row.values() for row in rows)]
        (tmp_path / name).write_text("\n".join(",".join(map(str, line)) for line in lines))
        files.append(str(tmp_path / name))
    results = process("adjust", FILES=files, EARTH_MODEL=1, SIGMA_TARGET=0.0025)
    assert place(results, "Q (2)") == pytest.approx(MARKS["D"][:2], abs=0.03)
    assert place(results, "Q") == pytest.approx(MARKS["Q"][:2], abs=0.03)
