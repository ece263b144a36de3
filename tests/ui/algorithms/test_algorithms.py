"""The Processing algorithms, in real QGIS."""

import math
import subprocess
import sys

import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProject,
    QgsVectorLayer,
)

from netadjust.ui.layers.inputs import example_layers
from tests import ROOT
from tests.globe import WORKED
from tests.headless import Log, features, layer_of, place, process, saved, wait_until
from tests.simulate import BASE, POLAR
from tests.tools.demo import demonstrate, picture

pytestmark = pytest.mark.usefixtures("plugin")


@pytest.fixture
def example(tmp_path):
    return lambda name: dict(
        zip(("POINTS", "OBSERVATIONS", "LATER_OBSERVATIONS"), example_layers(name, tmp_path))
    )


def test_layers_to_layers(tmp_path):
    results = process(
        "adjust",
        POINTS=layer_of(BASE, "Point"),
        OBSERVATIONS=layer_of(POLAR),
        OUTPUT_REPORT=str(tmp_path / "r.html"),
    )
    assert place(results, "C") == pytest.approx((36, 48), abs=1e-5)
    angle = features(results["OUTPUT_OBSERVATIONS"], "row")[1]
    assert (angle["crew"], len(angle.geometry().asPolyline())) == ("x", 3)
    assert results["DEGREES_OF_FREEDOM"] == 1
    assert not results["OUTPUT_POINTS"].crs().isValid()
    assert "<svg" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_selected_features_only_and_unsaved_edits():
    rows = layer_of([*POLAR, POLAR[1] | {"value": "70"}])
    QgsProject.instance().addMapLayer(rows)
    rows.selectByIds([1, 2, 3])
    assert (
        process(
            "adjust",
            POINTS=layer_of(BASE),
            OBSERVATIONS=QgsProcessingFeatureSourceDefinition(rows.id(), True),
        )["SIGMA0"]
        < 0.01
    )
    rows.startEditing()
    rows.changeAttributeValue(4, rows.fields().indexOf("value"), "60")
    assert process("adjust", POINTS=layer_of(BASE), OBSERVATIONS=rows)["SIGMA0"] < 0.01
    QgsProject.instance().removeMapLayer(rows)


@pytest.mark.parametrize("selected_only", [False, True])
def test_a_part_of_a_layer_outlives_the_layer(selected_only):
    project, control, rows = QgsProject.instance(), layer_of(BASE), layer_of(POLAR)
    project.addMapLayer(rows)
    rows.selectAll()
    part = QgsProcessingFeatureSourceDefinition(rows.id(), selected_only, featureLimit=3)
    parameters, context, log = (
        {"POINTS": control, "OBSERVATIONS": part},
        QgsProcessingContext(),
        Log(),
    )
    context.setProject(project)
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("netadjust:adjust")
    assert algorithm.prepare(parameters, context, log)
    project.removeMapLayer(rows.id())
    assert algorithm.runPrepared(parameters, context, log)["DEGREES_OF_FREEDOM"] == 1


def test_fields_with_other_names_can_be_chosen():
    points = layer_of(
        [{"mark": p["id"], "east": p["east"], "north": p["north"]} for p in BASE], "Point"
    )
    given = {"POINTS": points, "OBSERVATIONS": layer_of(POLAR)}
    with pytest.raises(QgsProcessingException, match=r"no field gives “id”.*“Roles of fields”"):
        process("adjust", **given, FIELD_ROLES="unread=mark")
    for choice in ({}, {"FIELD_ID": "mark"}, {"FIELD_ROLES": "id=mark; from=from"}):
        assert place(process("adjust", **given, **choice), "C") == pytest.approx((36, 48), abs=1e-5)


def test_a_layer_for_each_kind_and_multipart_z_and_null_geometries():
    points = layer_of(
        [
            {"id": "A", "wkt": "MultiPointZ((0 0 7))"},
            {"id": "B", "wkt": "MultiPointZ((100 0 8))"},
            {"id": "C"},
        ],
        "MultiPointZ",
    )
    distances = layer_of(
        [{k: row[k] for k in ("from", "to", "value")} for row in POLAR[1:]], name="Distances"
    )
    levelled = layer_of([{"from": "A", "to": "C", "dh": 2}])
    results = process(
        "adjust",
        POINTS=points,
        OBSERVATIONS=layer_of(POLAR[:1]),
        MORE_OBSERVATIONS=[distances, levelled],
    )
    assert place(results, "C") == pytest.approx((36, 48), abs=1e-5)
    assert features(results["OUTPUT_POINTS"], "id")["C"]["height"] == pytest.approx(9)


def test_parcel_lines_in_another_crs_are_joined_where_their_ends_meet():
    corners = [
        (500_000, 5e6),
        (500_000.4, 5_000_100.3),
        (500_100.2, 5_000_099.8),
        (500_099.7, 5e6),
        (500_000, 5e6),
    ]
    rows = [
        {
            "bearing": bearing,
            "distance": 100,
            "wkt": "LineString({} {}, {} {})".format(*start, *end),
        }
        for bearing, start, end in zip(
            ("N0-00-00E", "N90-00-00E", "S0-00-00E", "S90-00-00W"), corners, corners[1:]
        )
    ]
    lines = process(
        "native:reprojectlayer",
        INPUT=layer_of(rows, "LineString", "EPSG:32633"),
        TARGET_CRS="EPSG:4326",
    )["OUTPUT"]
    control = layer_of([{"id": "A", "east": 500_000, "north": 5e6}], "Point", "EPSG:32633")
    results = process("adjust", POINTS=control, OBSERVATIONS=lines, MEAN_HEIGHT=0)
    assert place(results, "corner 2") == pytest.approx((500_099.96, 5_000_099.96), abs=1e-4)


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".xlsx", ".ods", ".csv"])
def test_our_own_results_are_read_back_in(example, tmp_path, suffix):
    first = process("adjust", **example("gnss"))
    files = {
        name: saved(first[f"OUTPUT_{name}"], tmp_path / f"{name}{suffix}")
        for name in ("POINTS", "OBSERVATIONS")
    }
    second = process("adjust", **files, CRS="EPSG:25832", DATUM=1)
    assert second["SIGMA0"] == pytest.approx(
        process("adjust", **example("gnss"), DATUM=1)["SIGMA0"], rel=1e-4
    )
    assert place(second, "MAST") == pytest.approx(place(first, "MAST"), abs=0.005)


def test_a_delimited_text_layer(tmp_path):
    (tmp_path / "p.csv").write_text("id;x;y\nA;0,0;0,0\nB;100,0;0,0\n")
    points = QgsVectorLayer(
        f"{(tmp_path / 'p.csv').as_uri()}?delimiter=;&decimalPoint=,&xField=x&yField=y",
        "p",
        "delimitedtext",
    )
    assert place(
        process("adjust", POINTS=points, OBSERVATIONS=layer_of(POLAR)), "C"
    ) == pytest.approx((36, 48), abs=1e-5)


def test_levelled_points_keep_their_place(example):
    layers = example("levelling")
    assert place(process("adjust", **layers), "D") == place(layers, "D", "POINTS")


def test_thirty_runs_as_background_tasks(example):
    algorithm, outcomes, kept = (
        QgsApplication.processingRegistry().algorithmById("netadjust:adjust"),
        [],
        [],
    )
    layers = example("gnss")
    for count in range(30):
        kept.append((QgsProcessingContext(), Log()))
        task = QgsProcessingAlgRunnerTask(
            algorithm, {**layers, "OUTPUT_POINTS": "memory:"}, *kept[-1]
        )
        task.executed.connect(
            lambda succeeded, results: outcomes.append(succeeded and results["GLOBAL_TEST_PASSED"])
        )
        QgsApplication.taskManager().addTask(task)
        wait_until(lambda count=count: len(outcomes) > count)
    assert outcomes == [True] * 30


def test_the_example_model_extracts_the_suspects(example):
    import processing

    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(ROOT / "resources/models/extract-suspects.model3"))
    layers = example("site")
    (output,) = (parameter.name() for parameter in model.destinationParameterDefinitions())
    results = processing.run(
        model,
        {"points": layers["POINTS"], "observations": layers["OBSERVATIONS"], output: "memory:"},
    )
    assert [(f["from"], f["to"]) for f in features(results[output])] == [("104", "107")]


def test_export_import_and_adjust(example, tmp_path):
    layers, path = example("gnss"), str(tmp_path / "network.gkf")
    process("exportgama", **layers, OUTPUT=path)
    imported = process("importfile", INPUT=path)
    again = process(
        "adjust",
        **{name: imported[f"OUTPUT_{name}"] for name in ("POINTS", "OBSERVATIONS", "COVARIANCES")},
    )
    assert place(again, "MAST") == pytest.approx(
        place(process("adjust", **layers), "MAST"), abs=1e-5, rel=0
    )


def test_helmert_transforms_any_layer():
    target = [{"id": "A", "east": 1000, "north": 2000}, {"id": "B", "east": 1000, "north": 2100}]
    parcel = layer_of(
        [{"name": "lot", "wkt": "PolygonZ((0 0 5, 10 0 5, 10 20 6, 0 0 5))"}], "PolygonZ"
    )
    results = process(
        "helmert",
        SOURCE=layer_of(BASE),
        TARGET=layer_of(target, "Point", "EPSG:25832"),
        LAYER=parcel,
    )
    (moved,) = features(results["OUTPUT"])
    assert (
        moved.geometry().asWkt(6).replace(" ", "")
        == "PolygonZ((100020005,100020105,98020106,100020005))"
    )
    assert (moved["name"], results["OUTPUT"].crs().authid()) == ("lot", "EPSG:25832")
    with pytest.raises(QgsProcessingException, match="in another CRS"):
        process(
            "helmert",
            SOURCE=layer_of(BASE, "Point", "EPSG:25832"),
            TARGET=layer_of(target),
            LAYER=layer_of(BASE, "Point", "EPSG:4326"),
        )
    assert features(parcel)[0].geometry().vertexAt(1).x() == 10


def runs(example):
    """One of each algorithm, with every layer output filled."""
    site = example("site")
    wkt = {f["id"]: "{} {}".format(*f.geometry().asPoint()) for f in features(site["POINTS"])}
    drawn = {
        "LINES": layer_of(
            [{"wkt": f"LineString({wkt['104']}, {wkt['110']})"}], "LineString", "EPSG:25832"
        ),
        "POLYGONS": layer_of(
            [{"wkt": f"Polygon(({', '.join(wkt[n] for n in ('104', '105', '107', '104'))}))"}],
            "Polygon",
            "EPSG:25832",
        ),
    }
    ring = [{"east": 9 * math.sin(a), "north": 9 * math.cos(a) + 0.2 * (a == 3)} for a in range(12)]
    adjusted = process("adjust", **site)["OUTPUT_POINTS"]
    yield "adjust", site | drawn
    yield (
        "convertcoordinates",
        {
            "INPUT": layer_of([WORKED, WORKED | {"x": WORKED["x"] + 900}]),
            "TARGET_CRS": "EPSG:32618",
        },
    )
    yield "trilaterate", {"POINTS": layer_of(BASE, "Point"), "OBSERVATIONS": layer_of(POLAR[1:])}
    yield "loops", example("levelling")
    yield "loops", site
    yield "means", example("gnss")
    yield "fitshape", {"INPUT": layer_of(ring, "Point")}
    yield "helmert", {"SOURCE": site["POINTS"], "TARGET": adjusted}
    yield "design", example("planned")
    yield "deformation", example("dam")


def styled(name, parameters):
    results = process(name, **parameters)
    styles = QgsApplication.processingRegistry().createAlgorithmById(f"netadjust:{name}").styles
    for output in styles.keys() & results.keys():
        styles[output](results[output])
    return {output: results[output] for output in styles if output in results}


def test_every_styled_output_draws_something(example):
    for name, parameters in runs(example):
        for output, layer in styled(name, parameters).items():
            if output == "OUTPUT_POINTS_3D" and not layer.featureCount():
                continue  # a plane network has none
            image = picture([layer], 100)
            assert len({image.pixel(x, y) for x in range(100) for y in range(100)}) > 1, (
                name,
                output,
            )


def test_the_plugin_loads_without_scipy_and_pyproj_and_says_what_to_install(tmp_path):
    script = f"""
import os, sys
from tests.headless import start, process, layer_of
start({str(tmp_path)!r})
import netadjust.ui.desktop
print([name for name in ("scipy", "pyproj") if name in sys.modules])
sys.modules["scipy"] = None
try:
    process("adjust", OBSERVATIONS=layer_of([{{"value": 1}}]))
except Exception as error:
    print(error, flush=True)
os._exit(0)
"""
    said = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True
    ).stdout
    assert said.startswith("[]\n")
    assert "pip install scipy" in said


def test_the_demo_leaves_a_project_that_opens(tmp_path):
    assert demonstrate(tmp_path)[0].startswith("Fails: 1 suspect")
    project = QgsProject()
    assert project.read(str(tmp_path / "demo.qgz"))
    assert sorted(layer.featureCount() for layer in project.mapLayers().values()) == [7, 10, 63]
