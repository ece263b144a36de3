"""What a new user meets in a fresh profile, where ``test_desktop.py`` starts it.

Each scene begins with a new project. All are played, and all that fail are reported.
"""

import csv
import json
import math
import os
import statistics
import traceback
from functools import partial
from pathlib import Path

import processing
from qgis import utils
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsLayoutExporter,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsProject,
)
from qgis.gui import QgsProjectionSelectionWidget
from qgis.PyQt.QtCore import QPoint, QTimer
from qgis.PyQt.QtWidgets import QApplication, QLineEdit, QTextBrowser

import netadjust
from netadjust.ui import command
from netadjust.ui.dialogs import notify
from tests import ROOT, SHARED, clicks
from tests.clicks import adjust, cell, choose_view, click, drop, offer, panel, settle, untick
from tests.headless import features, layer_of, process, wait_until
from tests.jobs import DECIDING, GAMA, mesh_files, tied_traverse, written
from tests.simulate import BASE, POLAR

folder, project, iface = Path(globals()["FOLDER"]), QgsProject.instance(), utils.iface
canvas, bar = iface.mapCanvas(), iface.messageBar()
SITE = [ROOT / "resources/examples/site" / name for name in ("points.csv", "observations.csv")]
SCENES = []


def scene(function):
    SCENES.append(function)
    return function


def look(name):
    if "PICTURES" in os.environ:
        settle(0.6)
        canvas.waitWhileRendering()
        iface.mainWindow().grab().save(str(Path(os.environ["PICTURES"], f"{name}.png")))


def headline():
    return settle().face.verdict.headline.text()


def buttons():
    return [button.text() for button in settle().face.remedies.buttons]


def points():
    return features(panel().layers.layer("points"), "id")


def errors_in_the_bar():
    return [item.text() for item in bar.items() if item.level() == Qgis.MessageLevel.Critical]


def shows_the_job():
    layer = settle(0.5).layers.layer("points")
    box = canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
    fills_the_map = canvas.extent().contains(box) and canvas.extent().width() < 5 * box.width()
    return layer in canvas.layers() and fills_the_map


def reopen(name):
    assert project.write(str(folder / name))
    iface.newProject()
    assert iface.addProject(str(folder / name))
    settle(0.8)


def measured_over_200_pixels():
    """What QGIS's own tool says."""
    iface.actionMeasure().trigger()
    for place in (QPoint(50, 100), QPoint(250, 100)):
        click(canvas.viewport(), place)
    totals = iface.mainWindow().findChildren(QLineEdit, "editTotal")
    (total,) = (box for box in totals if box.isVisible())
    text = total.text()
    total.window().reject()
    iface.actionPan().trigger()
    return text


def check_the_scale_bar_of_a_layout():
    """Its first segment is black, and as long on the paper as the map's scale says."""
    panel().saver.open_layout()
    layout = project.layoutManager().printLayouts()[-1]
    (drawing,) = (item for item in layout.items() if isinstance(item, QgsLayoutItemMap))
    (ruler,) = (item for item in layout.items() if isinstance(item, QgsLayoutItemScaleBar))
    picture = QgsLayoutExporter(layout).renderPageToImage(0, dpi=127)  # five pixels to 1 mm
    if "PICTURES" in os.environ:
        picture.save(str(Path(os.environ["PICTURES"], "local-layout.png")))
    iface.openLayoutDesigners()[0].close()
    metres_a_millimetre = drawing.extent().width() / drawing.rect().width()
    assert math.isclose(drawing.scale(), 1000 * metres_a_millimetre, rel_tol=1e-4)
    top = round(5 * ruler.pos().y())
    black = statistics.mode(
        count
        for y in range(top, top + 70)
        if (count := sum(picture.pixelColor(x, y).value() < 99 for x in range(900))) > 50
    )
    assert abs(black / 5 - ruler.unitsPerSegment() / metres_a_millimetre) < 1.5
    assert ruler.unitLabel() == "m"


@scene
def the_tutorial_on_a_local_grid_leaves_the_tools_of_qgis_working():
    drop(*SITE)
    look("first-step")
    assert not errors_in_the_bar()
    assert shows_the_job()
    length, unit = measured_over_200_pixels().replace(",", "").split()
    assert math.isclose(float(length), 200 * canvas.mapUnitsPerPixel(), rel_tol=0.01)
    assert unit == "m"
    check_the_scale_bar_of_a_layout()

    def choose_the_crs():
        dialog = QApplication.activeModalWidget()
        choice = dialog.findChild(QgsProjectionSelectionWidget)
        choice.setCrs(QgsCoordinateReferenceSystem("EPSG:25832"))
        dialog.accept()

    QTimer.singleShot(300, choose_the_crs)
    assert offer("Set the CRS").startswith("Fails: 1 suspect")
    assert (project.crs().authid(), project.ellipsoid()) == ("EPSG:25832", "EPSG:7019")
    assert offer("Leave out the distance 104 → 107").startswith("Passes")
    assert shows_the_job()


@scene
def an_instrument_file_goes_from_files_to_map():
    if SHARED.is_dir():
        case = SHARED / "everyday" / "jobs" / "control-plus-gsi"
        drop(case / "control.csv", case / "job.gsi")
        look("instrument")
        assert panel().result.verdict.outcome == "passes"
        assert shows_the_job()


@scene
def the_local_grid_has_the_unit_of_the_job_whatever_the_project_had():
    for code in ("EPSG:3857", "EPSG:25832"):
        iface.newProject()
        project.setCrs(QgsCoordinateReferenceSystem(code))
        drop(*tied_traverse(folder / "tied"))
        for choice, metres in ((1, 1), (2, 0.3048)):
            panel().face.form.put({"LENGTH_UNIT": choice})
            adjust()
            length = float(measured_over_200_pixels().replace(",", "").removesuffix(" m"))
            assert math.isclose(length, 200 * canvas.mapUnitsPerPixel() * metres, rel_tol=1e-4)


@scene
def a_layer_on_the_earth_ends_the_local_grid():
    drop(*SITE)
    layer = layer_of([{"east": 612000, "north": 5512000}], "Point", "EPSG:25832")
    project.addMapLayer(layer)
    assert project.crs().authid() == "EPSG:25832"


@scene
def a_scale_bar_with_no_crs_is_true_in_a_project_in_degrees():
    project.addMapLayer(layer_of([{"east": 9, "north": 50}], "Point", "EPSG:4326"))
    drop(*SITE)
    assert project.crs().authid() == "EPSG:4326"
    assert "cannot measure" in bar.currentItem().text()
    check_the_scale_bar_of_a_layout()


@scene
def the_crs_of_the_project_is_offered_only_if_it_suits():
    for code, first in (
        ("EPSG:3857", "Set the CRS"),  # the coordinates lie in its area, but do not fit
        ("EPSG:2180", "Set the CRS"),
        ("EPSG:25832", "The coordinates are in ETRS89 / UTM zone 32N"),
    ):
        iface.newProject()
        project.setCrs(QgsCoordinateReferenceSystem(code))
        drop(*SITE)
        assert buttons()[0].startswith(first), code


def assert_undecided():
    assert headline().startswith("Undecided: either")
    told = " ".join([panel().result.verdict.headline, *panel().result.verdict.advice])
    assert all(f"distance {leg} is" in told for leg in ("B → 1", "1 → 2", "2 → 3", "3 → C"))
    assert {points()[name]["status"] for name in "123"} == {"undecided"}
    assert sum(f["tie"] == 1 for f in features(panel().layers.layer("observations"))) == 4
    assert "<strong>Undecided: either" in panel().result.report()
    assert panel().result.report().count("<td>undecided</td>") == 3


@scene
def a_guess_stays_undecided_until_it_is_checked():
    drop(*tied_traverse(folder / "tied"))
    look("tie")
    click(panel().face.remedies.buttons[0])
    assert_undecided()
    look("guess")
    reopen("guess.qgz")
    assert_undecided()
    offer("Undo the guess")
    assert (panel().choices.parameters, len(buttons())) == ({}, 3)
    assert_undecided()
    untick(panel().face.observations, "distance 1 → 2")
    adjust()
    assert_undecided()
    offer("I have checked")
    assert panel().result.verdict.outcome == "passes"
    assert abs(points()["1"]["east"] - 100) < 1e-3
    reopen("guess.qgz")
    assert panel().result.verdict.outcome == "passes"


@scene
def no_detour_makes_a_guess_pass():
    drop(*tied_traverse(folder / "tied"))
    form, rows = panel().face.form, panel().face.observations
    offer("Estimate the constant")
    for settings in ({"ESTIMATE_SCALE": True}, {"DATUM": 1}):
        form.put({"ESTIMATE_CONSTANT": None, **settings})
        adjust()
        assert_undecided()
        offer("Undo the guess")
    form.put({"SIGMA_DISTANCE": 0.1})
    adjust()
    assert panel().result.verdict.outcome == "passes"
    form.put({"SIGMA_DISTANCE": None})
    untick(rows, "distance 3 → C")
    adjust()
    assert_undecided()
    offer("I have checked")
    panel().choices.unticked.clear()
    untick(rows, "distance B → 1")
    adjust()
    assert_undecided()


@scene
def a_further_measurement_decides_a_guess():
    for leg in ("1 → 2", "3 → C"):
        iface.newProject()
        drop(*tied_traverse(folder / "tied"))
        untick(panel().face.observations, f"distance {leg}")
        adjust()
        assert_undecided()
        drop(*written(folder / "tied", {"more.csv": DECIDING}))
        assert (panel().result.verdict.outcome == "passes") == (leg == "1 → 2")
    assert headline().startswith("Fails: 1 suspect. Distance 1 → 2")


@scene
def a_guess_is_not_written_to_the_layers():
    layers = []
    for path in tied_traverse(folder / "tied"):
        with path.open() as file:
            layers.append(layer_of(list(csv.DictReader(file))))
    project.addMapLayers(layers)
    panel().start_with(layers)
    adjust()
    offer("Leave out")
    click(panel().face.write)
    assert not layers[1].isModified()
    assert_undecided()


@scene
def a_guess_that_the_release_saved_is_found():
    drop(*tied_traverse(folder / "tied"))
    offer("Estimate the constant")
    project.writeProject.disconnect(utils.plugins["netadjust"].desktop._on_saving)
    entry = json.loads(project.readEntry("NetAdjust", "panel")[0])
    for job in entry["jobs"]:
        del job["tied"], job["ties_are_assumed"]
    project.writeEntry("NetAdjust", "panel", json.dumps(entry | {"format": 2}))
    old_grid = 'LOCAL_CS["Local grid",LOCAL_DATUM["Local",0],UNIT["metre",1.0]]'
    project.setCrs(QgsCoordinateReferenceSystem.fromWkt(old_grid))
    project.setEllipsoid("EPSG:7030")
    reopen("released.qgz")
    project.writeProject.connect(utils.plugins["netadjust"].desktop._on_saving)
    bar.clearWidgets()  # QGIS complains of that grid as it reads it
    assert_undecided()
    assert "nan" not in measured_over_200_pixels()
    assert not project.isDirty()


def is_shown_whole(browser):
    is_in_the_bar = bar.rect().contains(browser.mapTo(bar, browser.rect().bottomLeft()))
    return is_in_the_bar and browser.document().size().height() <= browser.viewport().height()


@scene
def a_message_is_shown_whole_with_its_warning_first():
    drop(*SITE)
    deep = folder / ("a long name " * 8).strip()
    deep.mkdir()
    panel().saver.save_list(deep / "list.csv")
    settle()
    look("bar")
    for start in ("The network does not pass, so its coordinates may be wrong.", "<b>A & B"):
        browser = bar.currentItem().findChild(QTextBrowser)
        assert browser.toPlainText().startswith(f"NetAdjust: {start}")
        wait_until(partial(is_shown_whole, browser), 10)  # the layouts follow one after another
        notify(iface, "<b>A & B")
        settle()


@scene
def switching_jobs_shows_each_on_the_map():
    panel().open_files(tied_traverse(folder / "tied"))
    settle().open_files(SITE)
    settle()
    clicks.trigger("Load example")
    adjust()
    for number in (0, 1, 2, 0, 2, 1):
        panel().keeper.choose(number)
        settle()
        assert shows_the_job(), number


@scene
def a_job_that_was_never_adjusted_comes_into_view_whatever_its_points_are():
    rows = [
        {"id": "A", "wkt": "MultiPoint((9000 9000))"},
        {"id": "B", "wkt": "MultiPoint((9100 9050))"},
    ]
    layers = [layer_of(rows, "MultiPoint", "EPSG:25832"), layer_of(POLAR)]
    project.addMapLayers(layers)
    panel().start_with(layers)
    settle().open_files(SITE)
    settle().keeper.choose(0)
    view = canvas.mapSettings().outputExtentToLayerExtent(layers[0], canvas.extent())
    assert view.contains(layers[0].extent())


@scene
def the_report_is_on_only_below_its_verdict():
    verdict, face = drop(*SITE), panel().face
    face.adjust.click()
    face.cancel.click()
    assert (headline(), face.report.isEnabled()) == (verdict, True)
    assert face.verdict.change.text().startswith("Cancelled")
    face.form.put({"SIGMA_PPM": 5})
    face.adjust.click()
    face.cancel.click()
    assert headline().startswith("Cancelled")
    assert not face.report.isEnabled()


@scene
def a_reopened_project_is_unchanged():
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:25832"))
    drop(*SITE)
    offer("The coordinates are in")
    choose_view("relative")
    reopen("files.qgz")
    assert (len(points()), project.isDirty()) == (10, False)
    panel().open_files(mesh_files(folder / "mesh", 450))
    settle()
    clicks.trigger("Load example")
    adjust()
    for number in (2, 1):
        panel().keeper.choose(number)
        settle()
        reopen("files.qgz")
        assert (len(points()) >= 10, project.isDirty()) == (True, False)
    choose_view("redundancy")
    assert project.isDirty()


@scene
def a_point_has_one_semi_major_axis():
    drop(*SITE)
    panel().face.form.put({"CONFIDENCE": 99})
    adjust()
    sheet, layer = panel().face.points, panel().layers.layer("points")
    panel().face.tabs.setCurrentWidget(sheet)
    assert sheet.model.sheet.columns[2].title == "Semi-major, 99 % (mm)"
    assert "Height" not in [column.title for column in sheet.model.sheet.columns]  # all are rough
    name, size = cell(sheet, 0), cell(sheet, 0, 2)
    drawn = features(panel().layers.layer("ellipses"), "id")[name]["semi_major"]
    assert size == f"{1000 * drawn:.1f}" == f"{1000 * points()[name]['confidence_major']:.1f}"
    assert f'<td class="n">{size}</td>' in panel().result.report()
    choose_view("precision")
    look("precision")
    assert layer.renderer().rootRule().children()[-1].label().startswith("99 %: ")
    aliases = [layer.fields().field(name).alias() for name in ("semi_major", "confidence_major")]
    assert aliases == ["semi_major (m, 1 σ)", "confidence_major (m, 99 %)"]


@scene
def the_toolbox_labels_the_axes_of_points_and_of_ellipses():
    outputs = dict.fromkeys(("OUTPUT_POINTS", "OUTPUT_ELLIPSES"), "TEMPORARY_OUTPUT")
    inputs = {"POINTS": layer_of(BASE), "OBSERVATIONS": layer_of(POLAR[1:])}
    for name in ("adjust", "trilaterate"):
        sides = inputs if name == "trilaterate" else inputs | {"OBSERVATIONS": layer_of(POLAR)}
        made = processing.runAndLoadResults(f"netadjust:{name}", sides | outputs)
        fields = [project.mapLayer(made[key]).fields().field("semi_major") for key in outputs]
        assert [f.alias() for f in fields] == ["semi_major (m, 1 σ)", "semi_major (m, 95 %)"]


def parameters_of_the_dialog(**chosen):
    dialog = processing.createAlgorithmDialog("netadjust:adjust", chosen)
    parameters = dialog.createProcessingParameters()
    dialog.close()
    return {name: value for name, value in parameters.items() if not name.startswith("OUTPUT")}


@scene
def one_job_gives_the_same_figures_by_all_ways_in():
    (path,) = written(folder / "gama", {"network.gkf": GAMA})
    sizes = set()
    for words, numbers in (
        ({}, {}),
        ({"variance": "aposteriori"}, {"VARIANCE": 0}),
        ({"confidence": 95}, {"CONFIDENCE": 95}),
        ({"variance": "aposteriori", "confidence": 99}, {"VARIANCE": 0, "CONFIDENCE": 99}),
    ):
        in_python = netadjust.adjust(path, **words).points["confidence_major"][-1]
        options = [f"--{name}={value}" for name, value in words.items()]
        assert command.main(["adjust", str(path), "--out", str(folder / "out"), *options]) == 0
        with (folder / "out" / "points.csv").open(encoding="utf-8") as file:
            found = [float(list(csv.DictReader(file))[-1]["confidence_major"])]
        for parameters in (numbers, parameters_of_the_dialog(**numbers)):
            made = process("adjust", **parameters | {"FILES": [str(path)]})
            found.append(features(made["OUTPUT_POINTS"], "id")["P"]["confidence_major"])
        iface.newProject()
        drop(path)
        panel().face.form.put(numbers)
        adjust()
        reopen("gama.qgz")
        found.append(points()["P"]["confidence_major"])
        assert all(math.isclose(size, in_python, rel_tol=1e-6) for size in found), (words, found)
        sizes.add(round(in_python, 5))
    assert len(sizes) == 4


@scene
def the_dialogs_of_the_toolbox_close_with_the_plugin():
    dialog = processing.createAlgorithmDialog("netadjust:adjust")
    dialog.show()
    assert utils.unloadPlugin("netadjust")
    assert not dialog.isVisible()


clicks.small_window()
clicks.trigger("Adjust network")
failures = []
for play in SCENES:
    try:
        play()
        assert not errors_in_the_bar()
    except Exception:
        failures.append(f"{play.__name__}:\n{traceback.format_exc()}")
    iface.newProject()
    bar.clearWidgets()
assert not failures, "\n".join(failures)
