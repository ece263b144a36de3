"""Runs inside the QGIS desktop, where ``test_desktop.py`` starts it."""

import json
from pathlib import Path

import processing
from qgis import utils
from qgis.core import (
    QgsApplication,
    QgsGeometry,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)
from qgis.PyQt.QtCore import QEvent, Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QApplication, QToolBar

from tests.clicks import adjust, cell, choose_view, panel, settle, trigger, untick
from tests.headless import features, layer_of

folder, project, iface = Path(globals()["FOLDER"]), QgsProject.instance(), utils.iface
BLUNDER, ODD_NAME = "distance 104 → 107", "<b>A&B</b>'"


def result(name):
    return panel().layers.layer(name)


def first_symbol(layer):
    return layer.renderer().rootRule().children()[0].symbol()


def digitise(layer, wkt, **cells):
    feature = QgsVectorLayerUtils.createFeature(layer, QgsGeometry.fromWkt(wkt))
    for name, value in cells.items():
        feature[name] = value
    assert layer.isEditable() or layer.startEditing()
    assert layer.addFeature(feature)


def find_and_untick_the_blunder():
    face = trigger("Load example").face
    assert adjust().startswith("Fails: 1 suspect. Distance 104 → 107 is about")
    assert cell(face.observations, 0) == BLUNDER
    line = next(f for f in features(result("observations")) if f["status"] == "suspect")
    face.observations.table.selectRow(0)
    assert iface.mapCanvas().extent().center().distance(line.geometry().centroid().asPoint()) < 1
    result("points").selectByExpression("id = '108'")
    assert cell(face.points, face.points.table.currentIndex().row()) == "108"
    face.observations.search.setText("dist 104")
    assert face.observations.model.rowCount() == 5
    face.observations.search.clear()

    ids = dict(panel().layers.ids)
    first_symbol(result("points")).setColor(QColor("magenta"))
    untick(face.observations, BLUNDER)
    assert adjust().startswith("Passes")
    assert panel().layers.ids == ids
    assert [f["row"] for f in features(result("observations")) if f["status"] == "unused"] == [
        line["row"]
    ]
    assert not face.form.layer("OBSERVATIONS").isModified()


def look_at_every_view():
    face = panel().face
    for key in [face.view.itemData(i) for i in reversed(range(face.view.count()))]:
        choose_view(key)
        assert result("points").renderer() is not None
    assert first_symbol(result("points")).color() == QColor("magenta")
    before = features(result("ellipses"))[0].geometry().area()
    face.zoom.setValue(3)
    settle()
    assert abs(features(result("ellipses"))[0].geometry().area() / before - 100) < 0.01


def save_and_reopen():
    panel().saver.save_results(folder / "results.gpkg")
    settle().saver.save_report(folder / "report.html")
    settle()
    saved = QgsVectorLayer(f"{folder / 'results.gpkg'}|layername=points")
    assert (saved.featureCount(), first_symbol(saved).color()) == (10, QColor("magenta"))
    panel().saver.save_results(folder / "results.gpkg")  # its own layers may be replaced
    assert panel().busy
    settle()
    assert "Passes" in (folder / "report.html").read_text(encoding="utf-8")
    ids = dict(panel().layers.ids)
    assert project.write(str(folder / "site.qgz"))
    iface.newProject()
    assert settle().result is None
    assert iface.addProject(str(folder / "site.qgz"))
    assert settle().face.verdict.level == "pass"
    assert (panel().layers.ids, result("points").featureCount()) == (ids, 10)
    assert first_symbol(result("points")).color() == QColor("magenta")
    assert json.loads(project.readEntry("NetAdjust", "panel")[0])["format"] == 3


def write_the_ticks_and_undo():
    face = panel().face
    untick(face.points, "103")
    adjust()
    assert features(result("points"), "id")["103"]["role"] == "new"
    face.write.click()
    assert settle(0.5).face.verdict.level == "pass"
    points, observations = face.form.layer("POINTS"), face.form.layer("OBSERVATIONS")
    assert [f["value"] for f in features(observations) if f["use"] == 0] == [280.545]
    assert not features(points, "id")["103"]["fix"]
    for layer in (points, observations):
        layer.undoStack().undo()
    settle(0.5)
    assert adjust().startswith("Fails")
    assert points.rollBack()
    assert observations.rollBack()
    settle(0.5)


def a_layer_that_changed_on_disk_is_read_again():
    layer = panel().face.form.layer("OBSERVATIONS")
    assert adjust().startswith("Fails")
    assert adjust().startswith("Fails")
    other = QgsVectorLayer(layer.source())
    wrong = next(f for f in features(other) if f["value"] == 280.545)
    for value, verdict in ((280.455, "Passes"), (280.545, "Fails")):
        change = {wrong.id(): {other.fields().indexOf("value"): value}}
        assert other.dataProvider().changeAttributeValues(change)
        assert adjust().startswith(verdict)


def cancel_keeps_the_last_result():
    before = panel().result
    panel().face.adjust.click()
    panel().face.cancel.click()
    assert settle().result is before
    assert result("points").featureCount() == 10


def an_error_leads_to_its_feature():
    points = layer_of(
        [{"id": ODD_NAME, "east": 0, "north": 0}, {"id": "B", "east": 100, "north": 0}],
        "Point",
        "EPSG:25832",
    )
    rows = [
        {"type": "distance", "from": ODD_NAME, "to": "B", "value": value}
        for value in ("100", "1oo")
    ]
    observations = layer_of(rows)
    project.addMapLayers([points, observations])
    panel().start_with([points, observations])
    assert adjust() == "Not adjusted."
    face = panel().face
    assert ODD_NAME in face.verdict.advice.text()
    assert face.verdict.advice.textFormat() == Qt.TextFormat.PlainText
    face.messages.setCurrentRow(0)
    face.messages.itemClicked.emit(face.messages.item(0))
    assert [f["value"] for f in observations.selectedFeatures()] == ["1oo"]
    project.removeMapLayer(points)
    assert settle().face.form.layer("POINTS") is None


def digitise_a_new_network():
    iface.newProject()
    utils.plugins["netadjust"].desktop.new_network(folder / "new.gpkg", "")
    face = settle().face
    points, observations = face.form.layer("POINTS"), face.form.layer("OBSERVATIONS")
    for name, place, fix in ((ODD_NAME, "0 0", "xy"), ("B", "100 0", "xy"), ("C", "35 50", "no")):
        digitise(points, f"Point({place})", id=name, fix=fix)
    for start, value in (("0 0", "60"), ("100 0", "80")):
        digitise(observations, f"LineString({start}, 35 50)", type="distance", value=value)
    settle(0.4)
    assert adjust().startswith("Not checked")
    assert abs(features(result("points"), "id")["C"]["north"] - 48) < 1e-6
    assert cell(face.observations, 0) == f"distance {ODD_NAME} → C"
    assert points.commitChanges()
    assert observations.commitChanges()
    reopened = QgsVectorLayer(observations.source())
    assert reopened.editorWidgetSetup(reopened.fields().indexOf("type")).type() == "ValueMap"


def the_map_follows_a_plan():
    iface.newProject()
    face = trigger("Planned network").face
    before = features(result("points"), "id")["110"]["semi_major"]
    ends = [
        features(face.form.layer("POINTS"), "id")[name].geometry().asPoint()
        for name in ("103", "110")
    ]
    lines = face.form.layer("OBSERVATIONS")
    digitise(lines, QgsGeometry.fromPolylineXY(ends).asWkt(), type="distance")
    settle(0.6)
    assert features(result("points"), "id")["110"]["semi_major"] < before
    lines.rollBack()
    settle(0.6)
    assert features(result("points"), "id")["110"]["semi_major"] == before


def close_the_project_while_it_runs():
    for _ in range(5):
        trigger("Planned network").face.adjust.click()
        iface.newProject()
        assert settle(0.1).result is None
        assert not project.mapLayers()
        assert not project.readEntry("NetAdjust", "panel")[1]


def the_toolbox_styles_its_results():
    iface.newProject()
    face = trigger("3D network with GNSS").face
    assert adjust().startswith("Passes")
    inputs = {name: face.form.layer(name) for name in ("POINTS", "OBSERVATIONS")}
    made = processing.runAndLoadResults(
        "netadjust:adjust", {**inputs, "OUTPUT_ELLIPSES": "TEMPORARY_OUTPUT"}
    )
    assert (
        "95 %"
        in project.mapLayer(made["OUTPUT_ELLIPSES"]).renderer().rootRule().children()[0].label()
    )
    for text in ("Convert coordinates…", "Dam in two epochs"):
        trigger(text)
        (dialog,) = (
            w for w in QApplication.topLevelWidgets() if w.isVisible() and hasattr(w, "algorithm")
        )
        dialog.close()


def unload_while_running_and_load_again():
    panel().face.adjust.click()
    assert utils.unloadPlugin("netadjust")
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert panel() is None
    assert iface.mainWindow().findChild(QToolBar, "NetAdjustToolbar") is None
    assert QgsApplication.processingRegistry().algorithmById("netadjust:adjust") is None
    project.clear()
    assert utils.loadPlugin("netadjust")
    assert utils.startPlugin("netadjust")
    assert trigger("Adjust network").isVisible()
    trigger("Levelling network")
    assert adjust().startswith("Passes")


assert panel() is None
find_and_untick_the_blunder()
look_at_every_view()
save_and_reopen()
write_the_ticks_and_undo()
a_layer_that_changed_on_disk_is_read_again()
cancel_keeps_the_last_result()
an_error_leads_to_its_feature()
digitise_a_new_network()
the_map_follows_a_plan()
close_the_project_while_it_runs()
the_toolbox_styles_its_results()
unload_while_running_and_load_again()
