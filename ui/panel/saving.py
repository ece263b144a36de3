"""Saving what the panel shows: the result layers in one GeoPackage, and the report."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from qgis.core import QgsMapLayerStyle, QgsProcessingUtils, QgsVectorLayer
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QMenu

from ...core.errors import NetAdjustError
from ...core.formats.files import replacing
from ...core.language import tr
from ...core.progress import Progress
from ..dialogs import ask_save_path, notify
from ..layers.crowding import thin_out
from ..layers.geopackage import refuse_replacing, with_suffix, write_geopackage
from .host import Host
from .maps import ORDER, OVERLAYS, ResultLayers, style_overlay
from .runs import Result, overlay


class Saver:
    """Each method asks for a path unless it is given one, and works in the background."""

    def __init__(self, panel: Host) -> None:
        self._panel, face = panel, panel.face
        menu = QMenu(face.report)
        menu.addAction(tr("Open in the browser"), self.open_report)
        menu.addAction(tr("Save as…"), lambda: self.save_report())
        face.report.setMenu(menu)
        menu = QMenu(face.save)
        menu.addAction(tr("Save results…"), lambda: self.save_results())
        face.save.setMenu(menu)

    def _saved(self, path: Path) -> None:
        notify(self._panel.iface, tr("Saved “{path}”.", path=path))

    def save_results(self, path: Path | None = None) -> None:
        panel = self._panel
        path = path or ask_save_path(
            panel, tr("Save results"), "results.gpkg", tr("GeoPackage (*.gpkg)")
        )
        try:
            if path and panel.result:
                work = _results_saver(
                    panel.result, panel.layers, panel.choices.zoom, with_suffix(path)
                )
                panel.in_background(tr("Saving the results"), work, self._saved)
        except NetAdjustError as error:
            notify(panel.iface, str(error), failure=True)

    def save_report(
        self, path: Path | None = None, then: Callable[[Path], object] | None = None
    ) -> None:
        panel = self._panel
        path = path or ask_save_path(
            panel, tr("Save the report"), "report.html", tr("HTML files (*.html)")
        )
        if path and panel.result:
            panel.in_background(
                tr("Writing the report"), _report_saver(panel.result, path), then or self._saved
            )

    def open_report(self) -> None:
        draft = Path(QgsProcessingUtils.generateTempFilename("report.html"))
        self.save_report(
            draft, lambda path: QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))
        )


def _results_saver(
    result: Result, layers: ResultLayers, zoom: int, path: Path
) -> Callable[[Progress], Path]:
    """The styles are taken now; the function that is returned may run in the background."""
    refuse_replacing(path, ORDER)
    styles = {}
    for name in ORDER:
        if (layer := layers.layer(name)) is not None:
            styles[name] = QgsMapLayerStyle()
            styles[name].readFromLayer(layer)

    def save(progress: Progress) -> Path:
        tables = {
            name: overlay(result.adjustment, name, zoom)
            if name in OVERLAYS
            else result.drawings[name].table
            for name in ORDER
        }

        def style(layer: QgsVectorLayer, name: str) -> None:
            if name in styles:
                styles[name].writeToLayer(layer)
                layer.setReadOnly(False)
            elif name in OVERLAYS:
                style_overlay(layer, name)
                thin_out(layer)

        write_geopackage(path, tables, style, progress)
        return path

    return save


def _report_saver(result: Result, path: Path) -> Callable[[Progress], Path]:
    def save(_: Progress) -> Path:
        with replacing(path) as draft:
            draft.write_text(result.report(), encoding="utf-8")
        return path

    return save
