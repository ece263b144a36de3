"""Handing over what the panel shows: as layers, reports, lists and drawings."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayerStyle, QgsProcessingUtils, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QLocale, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QMenu

from ...core.errors import NetAdjustError
from ...core.export.lists import coordinate_list, list_name
from ...core.formats.files import replacing
from ...core.language import tr
from ...core.progress import Progress
from ...core.results.deliverable import points_in_space
from ..dialogs import ask_save_path, notify
from ..layers.attributes import describe_fields
from ..layers.crowding import thin_out
from ..layers.geopackage import refuse_replacing, with_suffix, write_geopackage
from ..layers.places import Place, places_behind
from ..layers.styles import literal, plain_points
from ..layers.writing import layer_of
from ..paper.dxf import write_dxf
from ..paper.pdf import paper_size, write_pdf
from ..paper.sheet import add_layout
from .host import Host
from .maps import ORDER, OVERLAYS, ResultLayers, style_overlay
from .runs import Result, overlay


class Saver:
    """Each method asks for a path unless it is given one, and works in the background."""

    def __init__(self, panel: Host) -> None:
        self._panel, face = panel, panel.face
        menus: dict[Any, dict[str, Callable[[], object]]] = {
            face.report: {
                tr("Open in the browser"): self.open_report,
                tr("Save as HTML…"): self.save_report,
                tr("Save as PDF…"): self.save_pdf,
            },
            face.save: {
                tr("Coordinate list…"): self.save_list,
                tr("Drawing (DXF)…"): self.save_dxf,
                tr("Print layout"): self.open_layout,
                tr("Points in 3D, as a layer"): self.add_points_in_space,
                tr("Save results…"): self.save_results,
            },
        }
        for button, entries in menus.items():
            button.setMenu(menu := QMenu(button))
            for text, work in entries.items():
                menu.addAction(text, partial(self._guarded, work))

    def _guarded(self, work: Callable[[], object]) -> None:
        try:
            work()
        except NetAdjustError as error:
            notify(self._panel.iface, str(error), failure=True)

    def _target(self, path: Path | None, name: str, kinds: str) -> Path | None:
        """It may not be one of the job's sources, nor hold a layer of the project."""
        panel = self._panel
        path = path or ask_save_path(panel.face, "NetAdjust", name, kinds)
        layers = QgsProject.instance().mapLayers().values()
        places = [*map(Place, map(Path, panel.choices.files))]
        places += [place for layer in layers for place in places_behind(layer)]
        if path and any(map(Place(path).overlaps, places)):
            raise NetAdjustError(
                tr("“{path}” is in use as an input. Choose another file.", path=path)
            )
        return path if panel.result else None

    @property
    def _result(self) -> Result:
        if self._panel.result is None:
            raise NetAdjustError(tr("There is no result yet. Click Adjust."))
        return self._panel.result

    def _saved(self, result: Result, path: Path) -> None:
        """Says so, with the verdict of the ``result`` that was saved if that does not pass."""
        words = tr("Saved “{path}”.", path=path)
        failed = result.verdict.level == "fail"
        if failed:
            words = tr("The network does not pass, so its coordinates may be wrong.") + f" {words}"
        notify(self._panel.iface, words, failure=failed)

    def _write(
        self,
        path: Path | None,
        write: Callable[[Path], object],
        then: Callable[[Path], object] | None = None,
    ) -> None:
        def save(target: Path, _: Progress) -> Path:
            with replacing(target) as draft:
                write(draft)
            return target

        if path:
            then = then or partial(self._saved, self._result)
            self._panel.in_background(tr("Saving"), partial(save, path), then)

    def save_results(self, path: Path | None = None) -> None:
        panel = self._panel
        if path := self._target(path, "results.gpkg", tr("GeoPackage (*.gpkg)")):
            work = _results_saver(self._result, panel.layers, panel.choices.zoom, with_suffix(path))
            panel.in_background(tr("Saving the results"), work, partial(self._saved, self._result))

    def save_report(
        self, path: Path | None = None, then: Callable[[Path], object] | None = None
    ) -> None:
        path, report = self._target(path, "report.html", "HTML (*.html)"), self._result.report
        self._write(path, lambda draft: draft.write_text(report(), encoding="utf-8"), then)

    def save_pdf(self, path: Path | None = None) -> None:
        path, report = self._target(path, "report.pdf", "PDF (*.pdf)"), self._result.report
        self._write(path, lambda draft: write_pdf(report(), draft, paper_size()))

    def save_list(self, path: Path | None = None) -> None:
        adjustment = self._result.adjustment
        before, name = len(adjustment.messages.warnings), list_name(adjustment.settings)
        text = coordinate_list(adjustment, str(QLocale().decimalPoint()))
        for warning in adjustment.messages.warnings[before:]:
            notify(self._panel.iface, warning, failure=True)
        path = self._target(path, name, f"{tr('Coordinate list')} (*{Path(name).suffix})")
        self._write(path, lambda draft: draft.write_text(text, encoding="utf-8"))

    def save_dxf(self, path: Path | None = None) -> None:
        if path := self._target(path, "network.dxf", "DXF (*.dxf)"):
            write_dxf(self._result.adjustment, self._result.drawings["ellipses"].table, path)
            self._saved(self._result, path)

    def add_points_in_space(self) -> None:
        table = points_in_space(self._result.adjustment)
        if not len(table):
            raise NetAdjustError(tr("No point has both a position and a height."))
        layer = layer_of(table, tr("{job}: points in 3D", job=literal(self._panel.choices.name)))
        plain_points(layer)
        describe_fields(layer, self._result.adjustment.network.length_unit.name)
        QgsProject.instance().addMapLayer(layer)

    def open_layout(self) -> None:
        panel, result = self._panel, self._result
        layers, settings = panel.layers.shown(), result.adjustment.settings
        points = panel.layers.layer("points")
        if not layers or points is None or not result.is_on_the_map:
            raise NetAdjustError(
                tr("The map shows nothing of this job, so there is nothing to print.")
            )
        remarks = [
            panel.face.scale.text(),
            result.verdict.headline,
            settings.surveyor,
            settings.survey_date,
        ]
        title = settings.job_name or panel.choices.name
        unit = result.adjustment.network.coordinate_unit
        layout = add_layout(title, list(filter(None, remarks)), layers, points, unit)
        panel.iface.openLayoutDesigner(layout)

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
