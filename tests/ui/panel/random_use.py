"""Random use of the QGIS desktop, where ``test_desktop.py`` or ``make stress`` starts it.

The seed settles what is done. Half of the steps do not wait for the one before, so what meets what
depends on the machine as well. Each step is written to ``steps.txt`` before it is taken.
"""

import gc
import random
import time
from pathlib import Path

import processing
from qgis import utils
from qgis.core import Qgis, QgsCoordinateReferenceSystem, QgsLayoutExporter, QgsProject
from qgis.PyQt.QtCore import QEvent, Qt, QTimer
from qgis.PyQt.QtWidgets import QApplication

from tests import clicks
from tests.clicks import panel
from tests.headless import wait_until
from tests.jobs import mesh_files, tied_traverse

SEED, STEPS, STATIONS = globals()["GIVEN"]
PATIENCE = 3000  # seconds, for valgrind
folder, project, iface = Path(globals()["FOLDER"]), QgsProject.instance(), utils.iface
chance = random.Random(SEED)  # noqa: S311
JOBS = [
    mesh_files(folder / "local", STATIONS),
    mesh_files(folder / "grid", STATIONS, (500_000, 5_500_000)),
    tied_traverse(folder / "tied"),
]
ACTIONS = []


def action(weight):
    def listed(function):
        ACTIONS.extend([function] * weight)
        return function

    return listed


def any_sheet():
    """A table with a row of it; no row if it is empty."""
    view = chance.choice([panel().face.observations, panel().face.points])
    count = view.model.rowCount()
    return view, chance.randrange(count) if count else None


def any_layer():
    layers = sorted(project.mapLayers().values(), key=lambda layer: layer.name())
    return chance.choice(layers) if layers else None


@action(10)
def choose_a_view():
    box = panel().face.view
    if box.isEnabled():
        box.setCurrentIndex(chance.randrange(box.count()))


@action(2)
def exaggerate():
    if panel().face.zoom.isEnabled():
        panel().face.zoom.setValue(chance.randint(-3, 3))


@action(3)
def zoom_the_map():
    canvas = iface.mapCanvas()
    canvas.zoomByFactor(chance.choice([0.1, 0.5, 2, 8]))
    if chance.random() < 0.3:
        canvas.zoomToFullExtent()


@action(3)
def choose_a_tab():
    tabs = panel().face.tabs
    tabs.setCurrentIndex(chance.randrange(tabs.count()))


@action(3)
def select_a_row():
    view, row = any_sheet()
    if row is not None:
        view.table.selectRow(row)


@action(2)
def sort_and_filter():
    view, _ = any_sheet()
    view.table.sortByColumn(chance.randrange(6), Qt.SortOrder(chance.randrange(2)))
    view.search.setText(chance.choice(["", "", "P1", "dist"]))


@action(3)
def select_on_the_map():
    if (layer := any_layer()) is not None:
        ids = sorted(layer.allFeatureIds())
        layer.selectByIds(chance.sample(ids, min(len(ids), 3)))


@action(3)
def tick():
    view, row = any_sheet()
    if row is not None:
        state = chance.choice([Qt.CheckState.Checked, Qt.CheckState.Unchecked])
        view.model.setData(view.model.index(row, 0), state, Qt.ItemDataRole.CheckStateRole)


@action(1)
def hold_or_release():
    face = panel().face
    chance.choice([face.hold, face.weight, face.release, face.restore]).click()


@action(5)
def take_a_remedy_or_undo():
    if buttons := panel().face.remedies.buttons:
        chance.choice(buttons).click()


@action(4)
def adjust():
    panel().face.adjust.click()


@action(2)
def adjust_and_cancel():
    panel().face.adjust.click()
    pass_time(chance.choice([0, 0.05, 0.3]))
    panel().face.cancel.click()


@action(1)
def change_a_setting():
    choices = {"CONFIDENCE": [None, 99], "BLUNDERS": [0, 1], "VARIANCE": [None, 0, 1]}
    name = chance.choice(list(choices))
    panel().face.form.put({name: chance.choice(choices[name])})


@action(2)
def open_files():
    if len(panel().jobs.listed) > 3:
        panel().keeper.delete()
    panel().open_files(chance.choice(JOBS))


@action(1)
def load_the_example():
    if len(panel().jobs.listed) <= 3:
        utils.plugins["netadjust"].desktop.actions["example"].trigger()
        panel().face.adjust.click()


@action(3)
def switch_jobs():
    panel().keeper.choose(chance.randrange(len(panel().jobs.listed)))


@action(1)
def copy_or_delete_the_job():
    keeper = panel().keeper
    (keeper.copy if len(panel().jobs.listed) < 3 else keeper.delete)()


@action(2)
def tamper_with_a_layer():
    if (layer := any_layer()) is not None:
        chance.choice(
            [
                lambda: project.removeMapLayer(layer.id()),
                lambda: layer.setName("Mine"),
                lambda: layer.setRenderer(layer.renderer().clone()),
                lambda: iface.setActiveLayer(layer),
            ]
        )()


@action(1)
def hand_over():
    if panel().face.save.isEnabled():
        saver = panel().saver
        chance.choice(
            [
                lambda: saver.save_results(folder / "results.gpkg"),
                lambda: saver.save_list(folder / "list.csv"),
                lambda: saver.save_dxf(folder / "drawing.dxf"),
                lambda: saver.save_report(folder / "report.html"),
                print_layout,
            ]
        )()


def print_layout():
    if panel().layers.shown() and panel().layers.layer("points") is not None:
        panel().saver.open_layout()
        QgsLayoutExporter(project.layoutManager().printLayouts()[-1]).renderPageToImage(0, dpi=30)
        for designer in iface.openLayoutDesigners():
            designer.close()


@action(1)
def use_the_toolbox():
    outputs = {f"OUTPUT_{name}": "TEMPORARY_OUTPUT" for name in ("POINTS", "OBSERVATIONS")}
    if len(project.mapLayers()) < 12:
        files = list(map(str, chance.choice(JOBS)))
        processing.runAndLoadResults("netadjust:adjust", {"FILES": files, **outputs})


@action(1)
def close_the_project():
    """And open it again, or begin anew in one of three CRSs."""
    assert project.write(str(folder / "project.qgz"))
    iface.newProject()
    if chance.random() < 0.6:
        assert iface.addProject(str(folder / "project.qgz"))
    else:
        code = chance.choice(["EPSG:4326", "EPSG:3857", "EPSG:25832"])
        project.setCrs(QgsCoordinateReferenceSystem(code))
        panel().open_files(chance.choice(JOBS[:2]))


@action(1)
def reload_the_plugin():
    assert utils.unloadPlugin("netadjust")
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert utils.loadPlugin("netadjust")
    assert utils.startPlugin("netadjust")
    utils.plugins["netadjust"].desktop.open_panel()


def pass_time(seconds):
    end = time.monotonic() + seconds
    wait_until(lambda: time.monotonic() >= end, PATIENCE)


def check_that_nothing_misleads():
    face, result = panel().face, panel().result
    errors = [i.text() for i in iface.messageBar().items() if i.level() == Qgis.Critical]
    assert not errors, errors
    iface.messageBar().clearWidgets()
    if face.report.isEnabled():
        assert result.verdict.headline.startswith(face.verdict.headline.text().rstrip("…"))
        if (points := panel().layers.layer("points")) is not None:
            assert points.featureCount() == len(result.adjustment.network.points)


def close_dialogs():
    if (dialog := QApplication.activeModalWidget()) is not None:
        dialog.close()


closer = QTimer()
closer.timeout.connect(close_dialogs)
closer.start(200)
clicks.small_window()
clicks.trigger("Adjust network").open_files(JOBS[0])
wait_until(lambda: not panel().busy, PATIENCE)
with (folder / "steps.txt").open("w", buffering=1) as steps:
    for number in range(STEPS):
        step = chance.choice(ACTIONS)
        steps.write(f"{number} {step.__name__}{' while busy' * panel().busy}\n")
        step()
        if chance.random() < 0.5:
            pass_time(chance.choice([0, 0.01, 0.1]))
            continue
        pass_time(0.02)
        wait_until(lambda: not panel().busy, PATIENCE)
        # Qt deletes nothing for later while this script has not returned.
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        if chance.random() < 0.2:
            gc.collect()
        check_that_nothing_misleads()
wait_until(lambda: not panel().busy, PATIENCE)
