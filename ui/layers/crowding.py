"""Keeping a large network quick to draw, and its suspects plain to see.

Zoomed out, what is in order becomes a hairline or a dot. The rest comes in where there is room.
"""

from __future__ import annotations

import math
import re
import statistics

from qgis.core import (
    QgsFeatureRequest,
    QgsMarkerLineSymbolLayer,
    QgsProject,
    QgsRuleBasedRenderer,
    QgsSymbol,
    QgsUnitTypes,
    QgsVectorLayer,
)

from ...core.language import tr
from ...core.report import palette
from .. import compat
from . import styles

MOST_POINTS, MOST_LINES = 400, 3000  # that are drawn in full at every scale
ROOM = 0.016  # metres on the screen between neighbours, from which all is drawn
HAIRLINES_REACH = 3.5  # times that scale
_ADDED = "netadjust: zoomed out"  # the description of the rules that are added here
_ALARMING = re.compile(r"suspect|rejected|undecided|moved'|NOT \"passed\"|\"tie\"|fixed|weighted")
_MARKED = "status IN ('suspect', 'rejected')"


def thin_out(layer: QgsVectorLayer) -> None:
    """Fits a style of ours to the layer's features as they are now. Colours stay as they are."""
    renderer = layer.renderer()
    if not isinstance(renderer, QgsRuleBasedRenderer):
        return
    root, scale = renderer.rootRule(), _roomy_scale(layer)
    added = [rule for rule in root.children() if rule.description() == _ADDED]
    if not scale and not added:
        return
    for rule in added:
        root.removeChild(rule)
    filters = " ".join(rule.filterExpression() for rule in root.children())
    in_classes = ">=" in filters  # their colours are the point of the view
    for rule in root.children():
        if not in_classes and not _ALARMING.search(rule.filterExpression()):
            rule.setMinimumScale(scale)
    is_sights = layer.geometryType() == compat.LINES and layer.fields().indexOf("redundancy") >= 0
    far: list[tuple[str, str, QgsSymbol | None]] = [("", "", None)]
    if is_sights and not in_classes:
        far = [(tr("Zoomed out"), "", styles.line(palette.Stroke(palette.SKY, 0)))]
    elif layer.geometryType() == compat.POINTS and not in_classes:
        far = [(tr("Zoomed out"), "", styles.marker("square", palette.SKY, 0.7, "0,0,0,0", 0))]
    if is_sights:
        far.append((tr("Suspect, zoomed out"), _MARKED, _ring()))
    for label, condition, symbol in far if scale else ():
        rule = QgsRuleBasedRenderer.Rule(symbol, scale, 0, condition, label, _ADDED)
        if is_sights and not condition:  # further out the lines would only fill the map
            rule.setMinimumScale(scale * HAIRLINES_REACH)
        root.appendChild(rule) if condition else root.insertChild(0, rule)
    if layer.labeling() is not None and not is_sights:
        settings = layer.labeling().settings()
        settings.scaleVisibility, settings.minimumScale = bool(scale), scale
        layer.labeling().setSettings(settings)
    layer.legendChanged.emit()
    layer.triggerRepaint()


def _ring() -> QgsSymbol:
    ring = QgsMarkerLineSymbolLayer.create({"placement": "centralpoint"})
    ring.setSubSymbol(styles.marker("circle", "0,0,0,0", 9, palette.VERMILION, 0.7))
    ring.setRenderingPass(99)
    symbol = styles.line(palette.STATUS_STROKES["suspect"])
    symbol.changeSymbolLayer(0, ring)
    return symbol


def _roomy_scale(layer: QgsVectorLayer) -> int:
    """The denominator from which neighbours have room; 0 if they always have."""
    count, is_line = layer.featureCount(), layer.fields().indexOf("to") >= 0
    if count <= (MOST_LINES if is_line else MOST_POINTS):
        return 0
    spacing = math.sqrt(layer.extent().area() / count)
    if is_line and layer.geometryType() == compat.LINES:
        sample = layer.getFeatures(QgsFeatureRequest().setNoAttributes().setLimit(500))
        spacing = statistics.median(feature.geometry().length() for feature in sample)
    # With no CRS of its own, a layer is drawn in the project's units.
    crs = layer.crs() if layer.crs().isValid() else QgsProject.instance().crs()
    if not layer.crs().isValid() and (not crs.isValid() or crs.isGeographic()):
        return 0  # QGIS takes its lengths for degrees, and the map's scale means nothing
    spacing *= QgsUnitTypes.fromUnitToUnitFactor(crs.mapUnits(), compat.METRES)
    return round(min(spacing / ROOM, 2e9)) if spacing > 0 else 0
