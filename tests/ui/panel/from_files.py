"""Jobs from files, inside the QGIS desktop, where ``test_desktop.py`` starts it."""

import json
import math
import os
import shutil
from pathlib import Path

import processing
from qgis import utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsLayoutExporter,
    QgsProject,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtCore import QPoint, QPointF, Qt, QTimer, QUrl
from qgis.PyQt.QtGui import QWheelEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDialogButtonBox, QTreeView

from tests import ROOT, SHARED, clicks
from tests.clicks import adjust, cell, click, drop, offer, panel, settle, untick
from tests.frames import Site
from tests.headless import features, wait_until

folder, project, iface = Path(globals()["FOLDER"]), QgsProject.instance(), utils.iface
desktop, SITE = utils.plugins["netadjust"].desktop, ROOT / "resources" / "examples" / "site"


def look(name):
    if "PICTURES" in os.environ:
        clicks.shoot(Path(os.environ["PICTURES"], f"{name}.png"))


def points():
    return features(panel().layers.layer("points"), "id")


def written(name, text):
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def pick_files(source):
    """Returns the clicks that it took."""
    made = []

    def counted(*arguments):
        made.append(arguments)
        click(*arguments)

    def in_the_dialog():
        dialog = QApplication.activeModalWidget()
        view = dialog.findChild(QTreeView, "treeView")
        wait_until(lambda: view.model().rowCount(view.rootIndex()) == 2, 20)
        for row in range(2):
            place = view.visualRect(view.model().index(row, 0, view.rootIndex())).center()
            counted(view.viewport(), place, Qt.KeyboardModifier.ControlModifier)
        counted(dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Open))

    QgsSettings().setValue("netadjust/last_folder", str(source))
    QTimer.singleShot(600, in_the_dialog)
    counted(desktop.toolbar.widgetForAction(desktop.actions["import"]))
    settle()
    return len(made)


def control_and_an_instrument_file():
    case, copies = SHARED / "everyday" / "jobs" / "control-plus-gsi", folder / "gsi"
    copies.mkdir()
    for name in ("control.csv", "job.gsi"):
        shutil.copyfile(case / name, copies / name)
    assert pick_files(copies) <= 4
    assert panel().result.verdict.outcome == "passes"
    for name, place in json.loads((case / "case.json").read_text())["points"].items():
        assert abs(points()[name]["north"] - place[1]) < 0.01
        assert iface.mapCanvas().extent().contains(points()[name].geometry().asPoint())
    assert iface.mapCanvas().extent().width() < 3000
    first, second = (entry.text for entry in panel().face.sources.entries)
    assert first == "control.csv – 4 rows of points"
    assert second.startswith("job.gsi – Leica GSI")
    look("gsi")
    iface.newProject()


def the_fifth_click_is_the_crs():
    shutil.copytree(SITE, folder / "site")
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:25832"))
    assert pick_files(folder / "site") == 4
    look("no-crs")
    assert offer("The coordinates are in").startswith("Fails: 1 suspect. Distance 104 → 107")
    assert panel().layers.layer("points").crs().authid() == "EPSG:25832"
    assert iface.mainWindow().height() <= 728
    look("suspect")


def a_remedy_and_its_undoing():
    view = iface.mapCanvas().extent().buffered(-20)
    iface.mapCanvas().setExtent(view)
    view = iface.mapCanvas().extent()
    assert offer("Leave out the distance 104 → 107").startswith("Passes")
    assert "moved most" in panel().face.verdict.change.text()
    assert iface.mapCanvas().extent().center() == view.center()
    assert offer("Undo: Leave out").startswith("Fails: 1 suspect")
    assert offer("Leave out").startswith("Passes")


def control_is_held_weighted_and_released():
    face = panel().face
    face.tabs.setCurrentWidget(face.points)
    for button, role in ((face.weight, "weighted"), (face.release, "new"), (face.hold, "fixed")):
        rows = range(face.points.model.rowCount())
        face.points.table.selectRow(next(r for r in rows if cell(face.points, r) == "103"))
        click(button)
        settle()
        assert points()["103"]["role"] == role
    look("points")
    face.tabs.setCurrentWidget(face.observations)
    click(face.observations.by_setup, QPoint(8, 8))
    setups = face.observations.model.sheet.setup[face.observations.model.rows].tolist()
    assert setups == sorted(setups)
    assert len(set(setups)) > 3
    look("set-ups")


def the_wheel_and_the_keyboard():
    face = panel().face
    face.tabs.setCurrentWidget(face.inputs)
    before, nowhere = face.form.values(), QPointF(5, 5)
    for name in ("ANGLE_UNIT", "SIGMA_PPM", "POINTS"):
        keys = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
        turn = QPoint(), QPoint(0, -120), *keys, Qt.ScrollPhase.NoScrollPhase, False
        QApplication.sendEvent(face.form.widgets[name], QWheelEvent(nowhere, nowhere, *turn))
    assert face.form.values() == before
    result = panel().result
    QTest.keyClick(face.tabs, Qt.Key.Key_Return, Qt.KeyboardModifier.ControlModifier)
    assert settle().result is not result


def an_instrument_is_kept_in_the_profile():
    form = panel().face.form
    form.put({"SIGMA_DIRECTION": 3.24})
    form.instruments.keep("Ours")
    form.put({"SIGMA_DIRECTION": None, "ANGLE_UNIT": 1})
    form.instruments.take("Ours")
    assert form.values()["SIGMA_DIRECTION"] == 1  # milligon
    form.put({"SIGMA_DIRECTION": None, "ANGLE_UNIT": None})
    assert adjust().startswith("Passes")


def everything_is_handed_over():
    saver = panel().saver
    panel().face.form.put({"CLIENT": "<b>[% 1+1 %]", "SURVEYOR": "The surveyor", "LIST_FORMAT": 1})
    panel().keeper.rename("Site [% 1+1 %]")
    assert settle().result.adjustment.settings.client == "<b>[% 1+1 %]"
    for save, name in (
        (saver.save_pdf, "r.pdf"),
        (saver.save_list, "l.csv"),
        (saver.save_dxf, "d.dxf"),
    ):
        save(folder / name)
        settle()
    assert (folder / "r.pdf").read_bytes().count(b"/Type /Page\n") >= 3
    assert (folder / "l.csv").read_text().startswith("101,5512040.000,612020.000,")
    drawn = features(QgsVectorLayer(f"{folder / 'd.dxf'}|geometrytype=Point25D"))
    assert {f["Text"] for f in drawn if f["Layer"] == "NAMES"} == set(points())
    placed = [f.geometry().vertexAt(0) for f in drawn if f["Layer"] == "POINTS"]
    assert (len(placed), placed[0].x(), placed[0].z()) == (10, 612020, 0)  # its heights are rough
    text = (folder / "d.dxf").read_text(encoding="utf-8")
    assert all(f"\n{name}\n" in text for name in ("LINES", "ELLIPSES"))
    saver.open_layout()
    (layout,) = project.layoutManager().printLayouts()
    labels = [item.currentText() for item in layout.items() if hasattr(item, "currentText")]
    assert any("1+1" in text for text in labels)
    assert any("is drawn" in text for text in labels)
    if "PICTURES" in os.environ:
        QgsLayoutExporter(layout).renderPageToImage(0, dpi=90).save(
            f"{os.environ['PICTURES']}/layout.png"
        )
        for name in ("r.pdf", "d.dxf"):
            shutil.copy(folder / name, os.environ["PICTURES"])
    iface.openLayoutDesigners()[0].close()
    fields = panel().layers.layer("points").fields()
    assert fields.field("sigma_east").alias() == "sigma_east (m)"
    assert fields.field("east").editorWidgetSetup().config()["Precision"] == 4


def a_copy_and_a_renamed_result_stay_apart():
    first = dict(panel().layers.ids)
    panel().keeper.copy()
    untick(settle().face.points, "103")
    adjust()
    assert points()["103"]["role"] == "new"
    assert features(project.mapLayer(first["points"]), "id")["103"]["role"] == "fixed"
    panel().keeper.choose(0)
    assert settle().layers.ids == first
    assert panel().face.verdict.level == "pass"
    kept = panel().layers.layer("points")
    kept.setName("Monday")
    adjust()
    assert panel().layers.layer("points") is not kept
    assert kept.featureCount() == 10
    project.removeMapLayer(kept)


def a_moved_folder_opens_and_a_changed_file_shows():
    assert project.write(str(folder / "site" / "job.qgz"))
    iface.newProject()
    moved = (folder / "site").rename(folder / "moved")
    assert iface.addProject(str(moved / "job.qgz"))
    face = settle().face
    assert (face.verdict.level, face.job.count()) == ("pass", 2)
    with (moved / "observations.csv").open("a") as file:
        file.write("\n")
    wait_until(lambda: "stale: “observations.csv” has changed" in face.verdict.headline.text(), 9)
    assert not face.report.isEnabled()
    (moved / "points.csv").unlink()
    assert adjust().startswith("Not adjusted")
    assert "points.csv" in face.verdict.advice.text()
    assert face.sources.entries[1 - face.sources.entries[0].missing].text == "points.csv – missing"
    iface.newProject()


def choose_field(name, role):
    sources = panel().face.sources
    names = [
        sources.preview.horizontalHeaderItem(n).text() for n in range(sources.preview.columnCount())
    ]
    box = sources.preview.cellWidget(0, names.index(name))
    box.setCurrentIndex(box.findData(role))
    box.activated.emit(box.currentIndex())
    settle()


def a_level_book_with_strange_headings():
    marks = written("levels/marks.csv", "id,height\nBM1,100\nBM2,101.5\n")
    book = "Station,Achter,Voor,Wind\nBM1,1.5,,\n<b>T</b>,1.7,0.5,47.5\nBM2,,1.202,41.2\n"
    assert drop(marks, written("levels/book.csv", book)).endswith("read the warnings.")
    assert abs(points()["<b>T</b>"]["height"] - 101.001) < 1e-6
    sources = panel().face.sources
    assert "Wind" in sources.entries[sources.list.currentRow()].overview.doubtful
    look("asked")
    offer("Accept this reading")
    assert not panel().result.adjustment.messages.warnings
    choose_field("Achter", "foresight")
    choose_field("Voor", "backsight")
    assert panel().face.verdict.headline.text().startswith("Not adjusted")
    choose_field("Achter", "backsight")
    choose_field("Voor", "foresight")
    assert abs(points()["<b>T</b>"]["height"] - 101.001) < 1e-6
    look("levels")
    for chosen, taken in (("observations", "observations"), ("", "points")):
        panel().editor.take_for(sources.entries[0].overview, chosen)
        settle()
        assert sources.entries[0].overview.role == taken
    iface.newProject()


def tied_explanations_light_up_together():
    control = written("tie/control.csv", "id,east,north\nA,0,30\nB,0,100\nC,400,100\nD,400,0\n")
    book = (
        "Station,Angle,Distance\nA,,\nB,270,100\n1,180,100.3\n2,180,100\n3,180,100\nC,270,\nD,,\n"
    )
    assert drop(control, written("tie/traverse.csv", book)).startswith("Undecided")
    tied = [f for f in features(panel().layers.layer("observations")) if f["tie"] == 1]
    assert len(tied) == 4
    panel().face.observations.by_setup.setChecked(False)
    panel().face.observations.table.selectRow(0)
    assert all(iface.mapCanvas().extent().contains(f.geometry().boundingBox()) for f in tied)
    look("tie")


def gnss_on_a_national_grid_is_mended_by_its_remedies():
    site = Site(52.0, -1.0)
    rows = [site.position(name) for name in "ABC"] + site.vectors()
    names = list(dict.fromkeys(name for row in rows for name in row))
    lines = [names, *([row.get(name, "") for name in names] for row in rows)]
    gnss = written("gnss/gnss.csv", "".join(",".join(map(str, line)) + "\n" for line in lines))
    benchmark = written("gnss/benchmark.csv", f"id,height\nD,{site.geodetic('D')[2] - 47.8}\n")
    iface.newProject()
    drop(gnss, benchmark)
    panel().face.form.put({"CRS": "EPSG:27700"})
    assert adjust().startswith("Fails")
    assert offer("Take the GNSS data as WGS 84").startswith("Fails: the geoid is missing")
    look("gnss-no-geoid")
    assert not offer("Set the geoid height to 47.800 m").startswith("Fails")
    found = points()["A"]
    assert math.dist((found["east"], found["north"]), site.on_grid("A", 4326, 27700)) < 1e-3
    assert (round(found["height"], 3), found["height_kind"]) == (102.2, "above geoid")
    look("gnss-mended")
    iface.newProject()


def the_toolbox_chooses_no_result_and_has_help():
    for algorithm in QgsApplication.processingRegistry().providerById("netadjust").algorithms():
        dialog = processing.createAlgorithmDialog(algorithm.id())
        chosen = [box.currentLayer() for box in dialog.findChildren(QgsMapLayerComboBox)]
        assert not any(chosen), algorithm.id()
        dialog.close()
        page = Path(QUrl(algorithm.helpUrl()).toLocalFile())
        assert "<table" in page.read_text(encoding="utf-8") or page.stat().st_size > 1500
    iface.newProject()


def typed_and_pasted_rows():
    desktop.new_network(folder / "new.gpkg", "")
    editor, form = settle().editor, panel().face.form
    editor.add_text("id, east, north, height\nA, 0.125, 0,\nB, 100.125, 0, 5\n")
    editor.add_text("From\tTo\tType\tValue\nA\tB\tdist\t100.001\n")
    assert features(form.layer("POINTS"), "id")["A"].geometry().asPoint().x() == 0.125
    assert features(form.layer("OBSERVATIONS"))[0].geometry().length() == 100
    editor.add_text("Station\tTarget\tHz\tHD\nA\tB\t90\t\nA\tC\t0\t50\n")
    assert settle(0.5).result, panel().face.verdict.advice.text()
    assert abs(points()["C"]["north"] - 50) < 1e-4
    for name in ("POINTS", "OBSERVATIONS"):
        form.layer(name).rollBack()
    settle(0.4)


clicks.small_window()
if SHARED.is_dir():
    control_and_an_instrument_file()
the_fifth_click_is_the_crs()
a_remedy_and_its_undoing()
control_is_held_weighted_and_released()
the_wheel_and_the_keyboard()
an_instrument_is_kept_in_the_profile()
everything_is_handed_over()
a_copy_and_a_renamed_result_stay_apart()
a_moved_folder_opens_and_a_changed_file_shows()
a_level_book_with_strange_headings()
tied_explanations_light_up_together()
gnss_on_a_national_grid_is_mended_by_its_remedies()
the_toolbox_chooses_no_result_and_has_help()
typed_and_pasted_rows()
