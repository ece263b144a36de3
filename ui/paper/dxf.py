"""The network as a drawing, through QGIS's DXF exporter."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
from qgis.core import (
    QgsDxfExport,
    QgsFontMarkerSymbolLayer,
    QgsMapSettings,
    QgsNullSymbolRenderer,
    QgsProperty,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QFile, QSize

from ...core.adjustment.adjustment import Adjustment
from ...core.arrays import line_keys
from ...core.errors import NetAdjustError
from ...core.formats.files import replacing
from ...core.language import tr
from ...core.report import palette
from ...core.results.deliverable import points_in_space
from ...core.results.table import ResultTable, Shapes, texts
from .. import compat
from ..layers import styles
from ..layers.writing import extent_of, layer_of


def _lines(adjustment: Adjustment, crs: str) -> ResultTable:
    """One for each observed pair."""
    network, places = adjustment.network, adjustment.solution.known_coordinates
    _, station, end = network.observations.take(network.observations.used).legs()
    keys = np.unique(line_keys(station, end, len(places))[station != end])
    first, second = np.divmod(keys, len(places))
    return ResultTable(
        {"id": network.points.ids[first]}, Shapes.segments(places[first], places[second]), crs
    )


def _spelled(name: str) -> str:
    """In ASCII, by DXF's escapes; also for what would begin one of its codes."""
    return re.sub(r"[^ -~]|\\|\^|%(?=%)", lambda found: f"\\U+{ord(found[0]):04X}", name)


def _layers(adjustment: Adjustment, ellipses: ResultTable) -> list[QgsVectorLayer]:
    placed = points_in_space(adjustment, lacking=0.0)
    if not len(placed):
        raise NetAdjustError(tr("No point has a position, so there is nothing to draw."))
    placed.columns["id"] = texts([_spelled(name) for name in placed.columns["id"]])
    points, names = layer_of(placed, "POINTS"), layer_of(placed, "NAMES")
    lines, rings = layer_of(_lines(adjustment, placed.crs), "LINES"), layer_of(ellipses, "ELLIPSES")
    # The exporter writes a plain POINT only for a marker that it can make no block of.
    mark = QgsFontMarkerSymbolLayer()
    mark.setDataDefinedProperty(compat.FILL_COLOUR, QgsProperty.fromValue(palette.INK))
    points.renderer().symbol().changeSymbolLayer(0, mark)
    lines.renderer().setSymbol(styles.line(palette.Stroke(palette.BLUE, 0)))
    rings.renderer().symbol().changeSymbolLayer(
        0, styles.line(palette.Stroke(palette.GREEN, 0)).takeSymbolLayer(0)
    )
    names.setRenderer(QgsNullSymbolRenderer())
    styles.set_labels(names, '"id"')
    settings = names.labeling().settings()
    settings.displayAll = True
    names.labeling().setSettings(settings)
    return [points, names, lines, rings]


def write_dxf(adjustment: Adjustment, ellipses: ResultTable, path: Path) -> None:
    """A point with no height lies at 0. Names and marks suit a drawing 40 cm wide."""
    layers = _layers(adjustment, ellipses)
    if layers[0].crs().isValid() and layers[0].crs().isGeographic():
        raise NetAdjustError(tr("A drawing needs a grid. Adjust in a projected CRS."))
    extent = extent_of(layers[0]) or QgsRectangle()
    size = max(extent.width(), extent.height())
    settings = QgsMapSettings()
    settings.setOutputSize(QSize(1000, 1000))
    settings.setExtent(extent.buffered(size))
    export = QgsDxfExport()
    export.setMapSettings(settings)
    export.addLayers(list(map(compat.dxf_layer, layers)))
    export.setExtent(extent.buffered(size))
    export.setSymbologyScale(size / 0.4)
    export.setSymbologyExport(compat.FEATURE_SYMBOLOGY)
    export.setFlags(QgsDxfExport.Flags(QgsDxfExport.Flag.FlagNoMText))
    with replacing(path) as draft:
        file = QFile(str(draft))
        outcome = export.writeToFile(file, "CP1252")
        del export  # which flushes its stream
        file.close()
        if outcome != QgsDxfExport.ExportResult.Success:
            raise OSError(0, tr("the export failed"))
