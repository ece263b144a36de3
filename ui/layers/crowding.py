"""Keeping a large network quick to draw, and its suspects plain to see.

Zoomed out, what is in order becomes a hairline or a dot. The rest comes in where there is room.
A layer with a CRS goes by the map's scale. One without goes by the width of the view, because
its project may be in degrees, and the scale then means nothing.
"""

from __future__ import annotations

import math
import re
import statistics
from typing import NamedTuple

from qgis.core import (
    QgsFeatureRequest,
    QgsMarkerLineSymbolLayer,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRuleBasedRenderer,
    QgsSymbol,
    QgsUnitTypes,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)

from ...core.language import tr
from ...core.report import palette
from .. import compat
from . import styles

MOST_POINTS, MOST_LINES = 400, 3000  # that are drawn in full at every scale
ROOM = 0.016  # metres on the screen between neighbours, from which all is drawn
MAP_WIDTH = 0.25  # metres on the screen, of a usual map
HAIRLINES_REACH = 3.5  # times as far out as all is drawn; further they would only fill the map
_ADDED = "netadjust: zoomed out"  # the description of the rules that are added here
_LIMITED = "netadjust: zoomed in"  # and of those that are held back here
_ALARMING = re.compile(r"suspect|rejected|undecided|moved'|NOT \"passed\"|\"tie\"|fixed|weighted")
_MARKED = "status IN ('suspect', 'rejected')"
_VIEW_WIDTH = "@map_extent_width"
# A map that does not tell its width counts as zoomed out.
_WITHIN = _VIEW_WIDTH + " <= {:.6g}"
_BEYOND = f"coalesce({_VIEW_WIDTH}, 1e300)" + " > {:.6g}"
_WIDTH_TESTS = re.compile(
    rf"((^| AND )({_VIEW_WIDTH} <=|coalesce\({_VIEW_WIDTH}, 1e300\) >) \S+)+$"
)


class Threshold(NamedTuple):
    """How far out a rule starts or stops: a scale's denominator, or the view's width. 0 is none."""

    scale: float = 0.0
    width: float = 0.0

    def times(self, factor: float) -> Threshold:
        return Threshold(self.scale * factor, self.width * factor)


def thin_out(layer: QgsVectorLayer) -> None:
    """Fits a style of ours to the layer's features as they are now. Colours stay as they are."""
    renderer = layer.renderer()
    if not isinstance(renderer, QgsRuleBasedRenderer):
        return
    root = renderer.rootRule()
    threshold = _threshold(layer)
    added = [rule for rule in root.children() if rule.description() == _ADDED]
    was_thinned = added or any(rule.description() == _LIMITED for rule in root.children())
    if not any(threshold) and not was_thinned:
        return
    for rule in added:
        root.takeChild(rule)  # Python then owns it, and frees it when it lets go
    # The colours of classes are the point of their view.
    in_classes = any(">=" in _condition_of(rule) for rule in root.children())
    for rule in root.children():
        if not in_classes and not _ALARMING.search(rule.filterExpression()):
            _draw_between(rule, Threshold(), threshold)
            if rule.description() in ("", _LIMITED):
                rule.setDescription(_LIMITED if any(threshold) else "")
    if any(threshold):
        _add_distant_rules(root, layer, threshold, in_classes=in_classes)
    if not _holds_sights(layer):
        _label_within(layer, threshold)
    layer.legendChanged.emit()
    layer.triggerRepaint()


def _holds_sights(layer: QgsVectorLayer) -> bool:
    return layer.geometryType() == compat.LINES and layer.fields().indexOf("redundancy") >= 0


def _add_distant_rules(
    root: QgsRuleBasedRenderer.Rule,
    layer: QgsVectorLayer,
    threshold: Threshold,
    *,
    in_classes: bool,
) -> None:
    """Hairlines or dots below all else, and a ring around each suspect sight on top."""
    if _holds_sights(layer):
        rings = styles.new_rule(tr("Suspect, zoomed out"), _MARKED, _ring(), _ADDED)
        _draw_between(rings, threshold, Threshold())
        root.appendChild(rings)
    if in_classes:
        return
    if _holds_sights(layer):
        symbol = styles.line(palette.Stroke(palette.SKY, 0))
        farthest = threshold.times(HAIRLINES_REACH)
    elif layer.geometryType() == compat.POINTS:
        symbol = styles.marker("square", palette.SKY, 0.7, "0,0,0,0", 0)
        farthest = Threshold()
    else:
        return
    plain = styles.new_rule(tr("Zoomed out"), "", symbol, _ADDED)
    _draw_between(plain, threshold, farthest)
    root.insertChild(0, plain)


def _condition_of(rule: QgsRuleBasedRenderer.Rule) -> str:
    """Its filter, without what was added here on the view's width.

    ``(role = 'new') AND @map_extent_width <= 3000`` gives ``role = 'new'``.
    """
    text = rule.filterExpression()
    condition = _WIDTH_TESTS.sub("", text)
    is_bracketed = condition != text and condition.startswith("(") and condition.endswith(")")
    return condition[1:-1] if is_bracketed else condition


def _draw_between(rule: QgsRuleBasedRenderer.Rule, nearest: Threshold, farthest: Threshold) -> None:
    if nearest.scale:
        rule.setMaximumScale(nearest.scale)
    rule.setMinimumScale(farthest.scale)
    if rule.isElse():
        return  # it has no filter to add to
    # QGIS looks the width up anew for each feature, so it is asked last, and once if that will do.
    tests = []
    if farthest.width:
        tests.append(_WITHIN.format(farthest.width))
    if nearest.width:
        tests.append(_BEYOND.format(nearest.width))
    if condition := _condition_of(rule):
        tests.insert(0, f"({condition})" if tests else condition)
    rule.setFilterExpression(" AND ".join(tests))


def _label_within(layer: QgsVectorLayer, farthest: Threshold) -> None:
    if not isinstance(layer.labeling(), QgsVectorLayerSimpleLabeling):
        return
    settings = layer.labeling().settings()
    settings.scaleVisibility = bool(farthest.scale)
    settings.minimumScale = farthest.scale
    properties = settings.dataDefinedProperties()
    shown = QgsPalLayerSettings.Property.Show
    if farthest.width:
        near_enough = f"coalesce({_WITHIN.format(farthest.width)}, false)"
        properties.setProperty(shown, QgsProperty.fromExpression(near_enough))
    elif _VIEW_WIDTH in properties.property(shown).expressionString():
        properties.setProperty(shown, QgsProperty())
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))


def _ring() -> QgsSymbol:
    ring = QgsMarkerLineSymbolLayer.create({"placement": "centralpoint"})
    ring.setSubSymbol(styles.marker("circle", "0,0,0,0", 9, palette.VERMILION, 0.7))
    ring.setRenderingPass(99)
    symbol = styles.line(palette.STATUS_STROKES["suspect"])
    symbol.changeSymbolLayer(0, ring)
    return symbol


def _threshold(layer: QgsVectorLayer) -> Threshold:
    """The farthest view in which neighbours have room; none if they always have."""
    count = layer.featureCount()
    of_pairs = layer.fields().indexOf("to") >= 0
    if count <= (MOST_LINES if of_pairs else MOST_POINTS):
        return Threshold()
    spacing = math.sqrt(layer.extent().area() / count)
    if of_pairs and layer.geometryType() == compat.LINES:
        sample = layer.getFeatures(QgsFeatureRequest().setNoAttributes().setLimit(500))
        spacing = statistics.median(feature.geometry().length() for feature in sample)
    if not spacing > 0:
        return Threshold()
    if not compat.crs_text(layer.crs()):
        return Threshold(width=spacing * MAP_WIDTH / ROOM)
    metres = spacing * QgsUnitTypes.fromUnitToUnitFactor(layer.crs().mapUnits(), compat.METRES)
    return Threshold(scale=round(min(metres / ROOM, 2e9)))
