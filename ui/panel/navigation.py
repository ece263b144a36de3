"""From a row to the map, and from the map to a row."""

from __future__ import annotations

import contextlib
from typing import Any

import numpy as np
from qgis.core import (
    QgsFeatureRequest,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)

from ...core.errors import Problem
from .. import compat
from ..layers.writing import extent_of
from .choices import Choices
from .edits import source_layer
from .maps import ResultLayers
from .runs import Result
from .tables import SheetView

SPECK = 20  # a network is lost in a view that is so many times as wide


def zoom_to(canvas: Any, layer: QgsVectorLayer, feature_id: int) -> None:
    """With enough around it to see where it is."""
    geometry = layer.getFeature(feature_id).geometry()
    if geometry.isEmpty():
        return
    box, whole = geometry.boundingBox(), layer.extent()
    size = max(box.width(), box.height()) * 3 or max(whole.width(), whole.height()) * min(
        1, 3 / max(layer.featureCount(), 1) ** 0.5
    )
    if size:
        canvas.setExtent(
            canvas.mapSettings().layerExtentToOutputExtent(
                layer, QgsRectangle.fromCenterAndSize(box.center(), size, size)
            )
        )
        canvas.refresh()
    canvas.flashFeatureIds(layer, [feature_id])


def zoom_to_all(canvas: Any, layer: QgsVectorLayer) -> None:
    if layer.geometryType() == compat.POINTS and (box := extent_of(layer)) is not None:
        canvas.setExtent(canvas.mapSettings().layerExtentToOutputExtent(layer, box))
        canvas.refresh()


def bring_into_view(canvas: Any, layer: QgsVectorLayer) -> None:
    """Zooms to a layer of points, unless the map shows some of them already."""
    view = canvas.mapSettings().outputExtentToLayerExtent(layer, canvas.extent())
    in_view = QgsFeatureRequest().setFilterRect(view).setNoAttributes().setLimit(1)
    whole = extent_of(layer)
    is_a_speck = whole is not None and view.width() > SPECK * max(whole.width(), whole.height())
    if is_a_speck or not list(layer.getFeatures(in_view)):
        zoom_to_all(canvas, layer)


def show_problem(iface: Any, problem: Problem, *, with_form: bool) -> None:
    layer, ids = source_layer(problem.table), getattr(problem.table, "feature_ids", [])
    if layer is None:
        return
    iface.setActiveLayer(layer)
    if faulty := [ids[row] for row in problem.rows if row < len(ids)]:
        feature = layer.getFeature(faulty[0])
        layer.selectByIds(faulty)
        zoom_to(iface.mapCanvas(), layer, feature.id())
        if with_form and feature.isValid():
            iface.openFeatureForm(layer, feature, False, False)
    elif with_form:
        iface.showAttributeTable(layer)


class Navigator:
    """Joins the two tables to the result layers, and to the layers that they came from."""

    def __init__(self, iface: Any, tabs: Any, views: dict[str, SheetView]) -> None:
        self._iface, self._tabs, self._views = iface, tabs, views
        self._layers = ResultLayers(Choices())
        self._ties: dict[str, np.ndarray] = {}
        self._connections: list[tuple[Any, Any]] = []
        for name, view in views.items():
            view.chosen.connect(lambda row, name=name: self._show(name, row))

    def attach(self, layers: ResultLayers, result: Result) -> None:
        self.detach()
        self._layers, network = layers, result.adjustment.network
        self._ties = {name: result.drawings[name].table.columns["tie"] for name in self._views}
        for name, view in self._views.items():
            first = layers.first_id(name) or 0
            self._listen(layers.layer(name), view, first + np.arange(len(view.model.sheet.status)))
        for name, tables, rows in (
            (
                "observations",
                network.observation_tables,
                network.observations.row[network.observations.row >= 0],
            ),
            ("points", network.point_tables, network.points.row),
        ):
            for table in tables:
                self._listen_to_input(table, self._views[name], rows)
                rows = rows - table.size

    def _listen_to_input(self, table: object, view: SheetView, rows: np.ndarray) -> None:
        ids = np.array([*getattr(table, "feature_ids", []), np.nan])
        self._listen(
            source_layer(table), view, ids[np.where((rows >= 0) & (rows < len(ids)), rows, -1)]
        )

    def _listen(self, layer: QgsVectorLayer | None, view: SheetView, ids: np.ndarray) -> None:
        """``ids`` gives the layer's feature for each row of the sheet."""

        def follow(selected: list[int], *_: object) -> None:
            rows = np.flatnonzero(np.isin(ids, selected))
            if len(rows):
                view.follow(rows)
                self._tabs.setCurrentWidget(view)

        if layer is not None:
            layer.selectionChanged.connect(follow)
            self._connections.append((layer.id(), follow))

    def detach(self) -> None:
        for key, slot in self._connections:
            if (layer := QgsProject.instance().mapLayer(key)) is not None:
                with contextlib.suppress(
                    TypeError
                ):  # a reopened project has new layers of these ids
                    layer.selectionChanged.disconnect(slot)
        self._connections.clear()

    def _show(self, name: str, row: int) -> None:
        layer, first = self._layers.layer(name), self._layers.first_id(name)
        if layer is not None and first is not None:
            zoom_to(self._iface.mapCanvas(), layer, first + row)
            if name in self._ties and np.isfinite(tie := self._ties[name][row]):
                self._show_tie(layer, tie)

    def _show_tie(self, layer: QgsVectorLayer, tie: float) -> None:
        """All that explain one misfit, in view and flashing together."""
        request = QgsFeatureRequest().setFilterExpression(f'"tie" = {tie:.0f}')
        layers = (shown for name in self._views if (shown := self._layers.layer(name)) is not None)
        shapes = [
            f.geometry() for shown in layers for f in shown.getFeatures(request) if f.hasGeometry()
        ]
        canvas, box = self._iface.mapCanvas(), self._iface.mapCanvas().extent()
        for shape in shapes:
            extent = canvas.mapSettings().layerExtentToOutputExtent(layer, shape.boundingBox())
            box.combineExtentWith(extent.buffered(box.width() / 20))
        canvas.setExtent(box)
        canvas.refresh()
        canvas.flashGeometries(shapes, layer.crs())
