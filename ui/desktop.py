"""The toolbar and the menu."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsMapLayer, QgsProject, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QTimer, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QIcon
from qgis.PyQt.QtWidgets import QApplication, QMenu, QToolButton

from ..core.errors import NetAdjustError
from ..core.language import tr
from .algorithms.base import Algorithm
from .compat import QAction
from .dialogs import ask_crs, ask_open_paths, ask_save_path, notify
from .manual import page_url
from .project_crs import give_way_to, grid_of_project
from .resources import PROJECT_ENTRY, examples, icon_path, require_packages

if TYPE_CHECKING:
    from .panel.panel import Panel

MENU = "&NetAdjust"


class Desktop:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.panel: Panel | None = None
        self._dialogs: list[Any] = []
        self.toolbar = iface.addToolBar("NetAdjust")
        self.toolbar.setObjectName("NetAdjustToolbar")
        self.actions: dict[str, QAction] = {}
        for icon, text, work in (
            ("netadjust", tr("Adjust network"), self.open_panel),
            ("import", tr("Open files…"), self.open_files),
            ("example", tr("Load example"), partial(self.load_example, "site")),
            ("new", tr("New network…"), self.new_network),
            (
                "convert",
                tr("Convert coordinates…"),
                partial(self.open_algorithm, "convertcoordinates"),
            ),
        ):
            self.actions[icon] = action = self._action(text, work)
            action.setIcon(QIcon(icon_path(icon)))
            self.toolbar.addAction(action)
            iface.addPluginToMenu(MENU, action)
        self.actions["help"] = self._action(
            tr("Manual"), lambda: QDesktopServices.openUrl(QUrl(page_url("tutorial")))
        )
        iface.addPluginToMenu(MENU, self.actions["help"])
        self._examples = QMenu(tr("All examples"), self.toolbar)
        for name, title in examples().items():
            self._examples.addAction(self._action(title, partial(self.load_example, name)))
        iface.addPluginToMenu(MENU, self._examples.menuAction())
        button = self.toolbar.widgetForAction(self.actions["example"])
        button.setMenu(self._examples)
        button.setPopupMode(QToolButton.ToolButtonPopupMode.MenuButtonPopup)
        for name in ("netadjust", "import"):
            self.toolbar.widgetForAction(self.actions[name]).setToolButtonStyle(
                Qt.ToolButtonStyle.ToolButtonTextBesideIcon
            )
        project = QgsProject.instance()
        self._connections = [
            (iface.projectRead, self._on_project),
            (project.cleared, self._on_project),
            (project.writeProject, self._on_saving),
            (project.layersAdded, self._on_new_layers),
            (project.layersRemoved, self._on_layers),
        ]
        for signal, slot in self._connections:
            signal.connect(slot)
        self._on_project()

    def _action(self, text: str, work: Callable[[], object]) -> QAction:
        action = QAction(text, self.toolbar)
        action.triggered.connect(lambda: self._guarded(work))
        return action

    def _guarded(self, work: Callable[[], object]) -> None:
        try:
            require_packages()
            work()
        except NetAdjustError as error:
            notify(self.iface, str(error), failure=True)

    def _on_project(self) -> None:
        if self.panel is not None:
            self.panel.read_project()
        elif QgsProject.instance().readEntry(*PROJECT_ENTRY)[1]:
            self._guarded(self.open_panel)

    def _on_saving(self, *_: object) -> None:
        """Paths are relative to where the project is saved now."""
        if self.panel is not None and any(job.files for job in self.panel.jobs.listed):
            self.panel.store()

    def _on_new_layers(self, layers: list[QgsMapLayer]) -> None:
        if (layer := give_way_to(layers)) is not None:
            words = tr(
                "The project has left its local grid for the CRS of “{layer}”. Results with no "
                "CRS may not line up with it.",
                layer=layer.name(),
            )
            notify(self.iface, words, failure=True)
        self._on_layers()

    def _on_layers(self, *_: object) -> None:
        if self.panel is not None:
            self.panel.on_layers()

    def open_panel(self) -> Panel:
        if self.panel is None:
            from .panel.panel import Panel

            self.panel = Panel(self.iface)
            self.iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
            width = 66 * self.panel.fontMetrics().averageCharWidth()
            self.iface.mainWindow().resizeDocks([self.panel], [width], Qt.Orientation.Horizontal)
        self.panel.setUserVisible(True)
        return self.panel

    def open_files(self) -> None:
        if paths := ask_open_paths(self.iface.mainWindow(), tr("The files of the job")):
            self.open_panel().open_files(paths)

    def open_algorithm(self, name: str, parameters: dict[str, Any] | None = None) -> None:
        try:
            from processing import createAlgorithmDialog
        except ImportError:
            raise NetAdjustError(
                tr("This needs the plugin Processing. Tick it in the plugin manager.")
            ) from None
        # From QGIS 4.2 on it is a plain widget, which a dock or a dialog shows and Python owns.
        dialog = createAlgorithmDialog(f"netadjust:{name}", parameters or {})
        self._dialogs = [*(open_ for open_ in self._dialogs if not sip.isdeleted(open_)), dialog]
        dialog.show()

    def _add_layers(self, layers: Sequence[QgsVectorLayer], title: str) -> None:
        project = QgsProject.instance()
        if not project.mapLayers():
            project.setCrs(layers[0].crs())
        group = project.layerTreeRoot().insertGroup(0, title)
        for layer in layers:
            project.addMapLayer(layer, False)
            group.addLayer(layer).setExpanded(False)

    def load_example(self, name: str) -> None:
        from .layers.inputs import example_layers

        layers = example_layers(name)
        self._add_layers(layers, examples()[name])
        if name == "dam":
            self.open_algorithm(
                "deformation", dict(zip(("POINTS", "OBSERVATIONS", "LATER_OBSERVATIONS"), layers))
            )
        else:
            self.open_panel().start_with(layers, planning=name == "planned", name=examples()[name])
        canvas = self.iface.mapCanvas()
        extent = canvas.mapSettings().layerExtentToOutputExtent(layers[0], layers[0].extent())
        # Once the panel has taken its room, and QGIS has zoomed to a project's first layers.
        QTimer.singleShot(
            0, lambda: (canvas.setExtent(extent.buffered(extent.width() / 7)), canvas.refresh())
        )

    def new_network(self, path: Path | None = None, crs: str | None = None) -> None:
        from .layers.inputs import new_network

        window, title = self.iface.mainWindow(), tr("New network")
        if crs is None:
            crs = ask_crs(window, title, grid_of_project())
        if crs is None or not (
            path := path or ask_save_path(window, title, "network.gpkg", tr("GeoPackage (*.gpkg)"))
        ):
            return
        layers = new_network(path, crs)
        self._add_layers(layers, path.stem)
        panel = self.open_panel()
        panel.start_with(layers, name=path.stem)
        panel.face.verdict.say(
            "",
            tr("Add the points, then draw a line for each observation."),
            [
                tr("“Type or paste…” takes control points by their coordinates, and observations."),
                tr("Snapping is on. A line between two points needs no “from” and “to”."),
            ],
        )
        snapping = QgsProject.instance().snappingConfig()
        snapping.setEnabled(True)
        QgsProject.instance().setSnappingConfig(snapping)
        self.iface.setActiveLayer(layers[0])
        layers[0].startEditing()

    def close(self) -> None:
        for signal, slot in self._connections:
            signal.disconnect(slot)
        for action in (*self.actions.values(), self._examples.menuAction()):
            self.iface.removePluginMenu(MENU, action)
        _close_algorithm_dialogs()
        if self.panel is not None:
            self.panel.shut()
            self.iface.removeDockWidget(self.panel)
        for widget in filter(None, (self.panel, self.toolbar)):
            widget.setParent(None)
            widget.deleteLater()


def _close_algorithm_dialogs() -> None:
    """Their algorithms point at the provider, and would crash QGIS if run once that is gone."""
    for window in QApplication.topLevelWidgets():
        algorithm = getattr(window, "algorithm", None)
        if window.isVisible() and callable(algorithm) and isinstance(algorithm(), Algorithm):
            window.close()
