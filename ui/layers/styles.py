"""How result layers look. A style needs nothing but the layer's own fields."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from qgis.core import (
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRuleBasedRenderer,
    QgsSymbol,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from ...core.language import tr
from ...core.report import palette
from .. import compat

Style = Callable[[QgsVectorLayer], None]
Rule = tuple[str, str, QgsSymbol]  # legend text, filter, symbol


def marker(
    shape: str, colour: str, size: float, outline: str = palette.WHITE, width: float = 0.3
) -> QgsSymbol:
    return QgsMarkerSymbol.createSimple(
        {
            "name": shape,
            "color": colour,
            "size": str(size),
            "outline_color": outline,
            "outline_width": str(width),
        }
    )


def line(stroke: palette.Stroke) -> QgsSymbol:
    return QgsLineSymbol.createSimple(
        {
            "color": stroke.colour,
            "width": str(stroke.width),
            "line_style": "dash" if stroke.dashed else "solid",
        }
    )


def arrow(colour: str, width: float = 0.5) -> QgsSymbol:
    symbol = line(palette.Stroke(colour, width))
    head = QgsMarkerLineSymbolLayer.create({"placement": "lastvertex", "rotate": "1"})
    head.setSubSymbol(marker("filled_arrowhead", colour, 2 + 3 * width, colour))
    symbol.appendSymbolLayer(head)
    return symbol


def fill(colour: str, width: float = 0.35) -> QgsSymbol:
    red, green, blue, _ = QColor(colour).getRgb()
    return QgsFillSymbol.createSimple(
        {"color": f"{red},{green},{blue},45", "outline_color": colour, "outline_width": str(width)}
    )


def new_rule(
    label: str, condition: str, symbol: QgsSymbol | None, description: str = ""
) -> QgsRuleBasedRenderer.Rule:
    """A rule that may be handed to QGIS. Make every rule here.

    QGIS does not tell Python when it frees a rule, and Python writes to one that it has made
    itself when it lets go of it. A clone is made by QGIS, and is never written to.
    """
    return QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, label, description).clone()


def set_rules(layer: QgsVectorLayer, rules: Sequence[Rule]) -> None:
    """Later rules are drawn on top of earlier ones."""
    root = new_rule("", "", None)
    for level, (label, condition, symbol) in enumerate(rules):
        for part in symbol.symbolLayers():
            part.setRenderingPass(level)
        root.appendChild(new_rule(label, condition, symbol))
    layer.setRenderer(QgsRuleBasedRenderer(root))
    layer.triggerRepaint()


def set_labels(
    layer: QgsVectorLayer, expression: str, colour: str = palette.INK, at: str = ""
) -> None:
    """With a white halo, so that they read on any background.

    ``at`` is an expression of a point.
    """
    text = QgsTextFormat()
    text.setSize(9)
    text.setColor(QColor(colour))
    halo = text.buffer()
    halo.setEnabled(True)
    halo.setSize(0.7)
    text.setBuffer(halo)
    settings = QgsPalLayerSettings()
    settings.fieldName, settings.isExpression, settings.dist = expression, True, 1.8
    if at:
        settings.geometryGeneratorEnabled, settings.geometryGenerator = True, at
        settings.geometryGeneratorType, settings.placement = compat.POINTS, compat.OVER_POINT
    elif layer.geometryType() == compat.LINES:
        settings.placement, settings.dist = compat.ALONG_LINE, 1.0
    settings.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def literal(text: str) -> str:
    """For a legend or a layout's label, which would evaluate these marks."""
    return text.replace("[%", "[\u200b%").replace("$CURRENT_DATE", "$\u200bCURRENT_DATE")


def first_value(layer: QgsVectorLayer, name: str) -> float:
    return (
        next((feature[name] for feature in layer.getFeatures(QgsFeatureRequest().setLimit(1))), 0)
        or 0
    )


def points(layer: QgsVectorLayer) -> None:
    rules = [
        (tr("New point"), "role = 'new'", marker("circle", palette.WHITE, 2.0, palette.INK, 0.4)),
        (
            tr("Fixed control"),
            "role IN ('fixed', 'partly fixed')",
            marker("triangle", palette.INK, 4.2),
        ),
        (
            tr("Weighted or datum control"),
            "role IN ('weighted', 'datum')",
            marker("triangle", palette.WHITE, 3.8, palette.INK, 0.4),
        ),
        (
            tr("Not adjusted"),
            "role IN ('undetermined', 'unobserved')",
            marker("cross2", palette.GREY, 2.6, palette.GREY, 0.5),
        ),
    ]
    if layer.fields().indexOf("status") >= 0:
        ring = marker("circle", "0,0,0,0", 5, palette.ORANGE, 0.6)
        rules.append((tr("Undecided"), "status = 'undecided'", ring))
        rules.append(
            (
                tr("Suspect, or too weak"),
                "status IN ('suspect', 'rejected', 'too weak')",
                marker("circle", "0,0,0,0", 7, palette.VERMILION, 0.7),
            )
        )
    if layer.fields().indexOf("tie") >= 0:
        glow = marker("circle", "0,0,0,0", 9.5, palette.YELLOW, 1.4)
        rules.append((tr("Explains it as well"), '"tie" IS NOT NULL', glow))
    set_rules(layer, rules)
    set_labels(layer, '"id"')


def observations(layer: QgsVectorLayer) -> None:
    """Colours each sight by its status, lights up the rivals of a tie, and labels the blamed."""
    labels = palette.status_labels()
    rules = [
        (labels[status].capitalize(), f"status = '{status}'", line(stroke))
        for status, stroke in palette.STATUS_STROKES.items()
    ]
    if layer.fields().indexOf("tie") >= 0:
        glow = line(palette.Stroke(palette.YELLOW, 3.0))
        rules.insert(-2, (tr("Explains it as well"), '"tie" IS NOT NULL', glow))
    set_rules(layer, rules)
    if layer.fields().indexOf("error") >= 0:
        set_labels(
            layer, """if("error" IS NULL, NULL, "type" || ', row ' || "row")""", palette.VERMILION
        )


def exaggeration(layer: QgsVectorLayer) -> str:
    """The legend's words for ellipses or arrows."""
    if not layer.featureCount():
        return tr("None")
    words = tr("× {scale:,.10g}", scale=first_value(layer, "scale"))
    if layer.fields().indexOf("confidence") >= 0:
        words = f"{first_value(layer, 'confidence'):g} %, {words}"
    return words


def ellipses(layer: QgsVectorLayer) -> None:
    set_rules(layer, [(exaggeration(layer), "", fill(palette.GREEN))])


def relative_ellipses(layer: QgsVectorLayer) -> None:
    set_rules(
        layer,
        [
            (
                exaggeration(layer),
                '"passed"',
                fill(palette.BLUE),
            ),
            (tr("Beyond tolerance"), 'NOT "passed"', fill(palette.VERMILION, 0.7)),
        ],
    )


def plain_points(layer: QgsVectorLayer) -> None:
    set_rules(layer, [("", "", marker("circle", palette.WHITE, 2.0, palette.INK, 0.4))])
    set_labels(layer, '"id"')


def tested_points(layer: QgsVectorLayer) -> None:
    set_rules(
        layer,
        [
            (
                tr("Not tested"),
                "status IN ('unused', 'uncontrolled')",
                marker("circle", palette.WHITE, 2.0, palette.INK),
            ),
            (tr("Fits"), "status = 'ok'", marker("circle", palette.BLUE, 2.2)),
            (tr("Suspect"), "status = 'suspect'", marker("diamond", palette.VERMILION, 4)),
        ],
    )
    set_labels(layer, '"id"')


def shapes(layer: QgsVectorLayer) -> None:
    set_rules(layer, [("", "", line(palette.Stroke(palette.GREEN, 0.5)))])
    if layer.fields().indexOf("radius") >= 0:
        set_labels(layer, f"'r = ' || {_with_sigma('radius', 4)}")


def arrows(layer: QgsVectorLayer) -> None:
    rules = [(exaggeration(layer), "", arrow(palette.BLUE))]
    if layer.fields().indexOf("status") >= 0:
        rules.append((tr("Suspect"), "status = 'suspect'", arrow(palette.VERMILION, 0.9)))
    set_rules(layer, rules)


def loops(layer: QgsVectorLayer) -> None:
    set_rules(
        layer,
        [
            (tr("Within tolerance"), '"passed"', line(palette.STATUS_STROKES["ok"])),
            (tr("Beyond tolerance"), 'NOT "passed"', line(palette.STATUS_STROKES["suspect"])),
        ],
    )
    digits = "if(\"unit\" IN ('″', 'mgon'), 1, 4)"
    size, limit = (f'format_number("{name}", {digits})' for name in ("misclosure", "tolerance"))
    text = f"{size} || ' (±' || {limit}"
    # Triangles and traverses lie too thick for all to be labelled.
    shown = """NOT "passed" OR "kind" LIKE 'levelling%'"""
    set_labels(layer, f"""if({shown}, {text} || ') ' || "unit", NULL)""", at="centroid($geometry)")


def _with_sigma(name: str, digits: int) -> str:
    value, sigma = (f'format_number("{field}", {digits})' for field in (name, f"sigma_{name}"))
    return f"{value} || ' ± ' || {sigma} || ' (1 σ)'"


def measured_lines(layer: QgsVectorLayer) -> None:
    set_rules(layer, [("", "", line(palette.Stroke(palette.PURPLE, 0.6)))])
    set_labels(
        layer, f"coalesce({_with_sigma('distance', 4)}, {_with_sigma('height_difference', 4)})"
    )


def measured_areas(layer: QgsVectorLayer) -> None:
    set_rules(layer, [("", "", fill(palette.PURPLE))])
    set_labels(layer, _with_sigma("area", 2))


def input_points(layer: QgsVectorLayer) -> None:
    set_rules(layer, [("", "", marker("circle", palette.GREY, 1.8))])


def input_lines(layer: QgsVectorLayer) -> None:
    set_rules(layer, [("", "", line(palette.Stroke(palette.GREY, 0.2)))])


def suggestions(layer: QgsVectorLayer) -> None:
    set_rules(layer, [("", "", line(palette.Stroke(palette.PURPLE, 0.8, dashed=True)))])
    set_labels(layer, """"rank" || '. ' || "type\"""", palette.INK)


def compared_points(layer: QgsVectorLayer) -> None:
    stable, moved = "status = 'stable'", "status = 'moved'"
    set_rules(
        layer,
        [
            (
                tr("Not compared, or undecided"),
                "status IN ('not compared', 'undecided')",
                marker("cross2", palette.GREY, 2.6, palette.GREY, 0.5),
            ),
            (
                tr("Stable reference"),
                f"{stable} AND role = 'reference'",
                marker("triangle", palette.INK, 3.6),
            ),
            (
                tr("Stable"),
                f"{stable} AND role = 'object'",
                marker("circle", palette.WHITE, 1.8, palette.INK, 0.4),
            ),
            (
                tr("Moved reference"),
                f"{moved} AND role = 'reference'",
                marker("triangle", palette.VERMILION, 3.6),
            ),
            (tr("Moved"), f"{moved} AND role = 'object'", marker("diamond", palette.VERMILION, 3)),
        ],
    )
    set_labels(layer, '"id"')


def displacements(layer: QgsVectorLayer) -> None:
    set_rules(
        layer,
        [
            (
                tr("Stable, {scale}", scale=exaggeration(layer)),
                "status <> 'moved'",
                arrow(palette.BLUE, 0.25),
            ),
            (
                tr("Moved in height"),
                "status = 'moved' AND part = 'height'",
                arrow(palette.PURPLE, 0.7),
            ),
            (
                tr("Moved in plan"),
                "status = 'moved' AND part = 'plan'",
                arrow(palette.VERMILION, 0.7),
            ),
        ],
    )
