"""The panel's map views. Their classes are fixed, so that one run compares with the next."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from qgis.core import QgsSymbol, QgsVectorLayer

from ...core.language import tr
from ...core.network.wording import amount
from ...core.report import palette
from ...core.report.palette import Stroke
from ...core.units import Unit
from . import styles
from .crowding import MOST_LINES

_RAMP = (palette.BLUE, palette.SKY, palette.YELLOW, palette.ORANGE, palette.VERMILION)
_PRECISIONS = (0.002, 0.005, 0.01, 0.05)  # metres, at the confidence
_PRECISION_FIELDS = {"precision": "confidence_major", "height": "confidence_height"}


class View(NamedTuple):
    """The named styles of the observations and the points, and the other layer that is shown."""

    label: str
    observations: str
    points: str
    overlay: str = ""


def views() -> Mapping[str, View]:
    return {
        "status": View(tr("Suspects and ellipses"), "status", "roles", "ellipses"),
        "statistic": View(tr("Test statistic"), "statistic", "roles"),
        "redundancy": View(tr("Redundancy"), "redundancy", "roles"),
        "precision": View(tr("Point precision"), "faint", "precision", "ellipses"),
        "height": View(tr("Height precision"), "faint", "height"),
        "shifts": View(tr("Shift vectors"), "faint", "roles", "shifts"),
        "relative": View(tr("Relative precision"), "faint", "roles", "relative"),
    }


def _classes(
    field: str, breaks: Sequence[float], words: Sequence[str], symbols: Sequence[QgsSymbol]
) -> list[styles.Rule]:
    labels = [f"< {words[0]}", *(f"{a} – {b}" for a, b in zip(words, words[1:])), f"≥ {words[-1]}"]
    limits = zip((-1e300, *breaks), (*breaks, 1e300))
    return [
        (label, f'"{field}" >= {low!r} AND "{field}" < {high!r}', symbol)
        for label, (low, high), symbol in zip(labels, limits, symbols)
    ]


def _lines(layer: QgsVectorLayer, field: str, breaks: Sequence[float], *, worst_last: bool) -> None:
    order = 1 if worst_last else -1
    colours = (palette.SKY, palette.BLUE, palette.ORANGE, palette.VERMILION)
    widths = (0, 0, 0.25, 1.2) if layer.featureCount() > MOST_LINES else (0.3, 0.5, 0.8, 1.2)
    symbols = [styles.line(Stroke(c, w)) for c, w in zip(colours, widths)][::order]
    untested = tr("None"), f'"{field}" IS NULL', styles.line(palette.STATUS_STROKES["unused"])
    styles.set_rules(
        layer, [untested, *_classes(field, breaks, [f"{b:g}" for b in breaks], symbols)[::order]]
    )


def _points(layer: QgsVectorLayer, field: str, unit: Unit) -> None:
    confidence = styles.first_value(layer, "confidence_level")
    symbols = [
        styles.marker("circle", colour, 2.2 + 0.6 * rank, palette.INK)
        for rank, colour in enumerate(_RAMP)
    ]
    classes = _classes(
        field,
        [size / unit.size for size in _PRECISIONS],
        [amount(size, unit) for size in _PRECISIONS],
        symbols,
    )
    rules = [
        (tr("None"), f'"{field}" IS NULL', styles.marker("cross2", palette.GREY, 2, palette.GREY)),
        (tr("Fixed control"), f'"{field}" = 0', styles.marker("triangle", palette.INK, 4.2)),
    ]
    for sizes, condition, symbol in classes:
        label = tr("{confidence:g} %: {sizes}", sizes=sizes, confidence=confidence)
        rules.append((label, f'"{field}" > 0 AND {condition}', symbol))
    styles.set_rules(layer, rules)


def show(layer: QgsVectorLayer, look: str, unit: Unit) -> None:
    """Each look is a named style of the layer, so what the user changes in it stays."""
    name = look
    if look in _PRECISION_FIELDS:  # its legend holds for one confidence and one unit
        name = f"{look}, {styles.first_value(layer, 'confidence_level'):g} %, {unit.name}"
    manager = layer.styleManager()
    if name in manager.styles():
        manager.setCurrentStyle(name)
        return
    manager.addStyleFromLayer(name)
    manager.setCurrentStyle(name)
    if look == "statistic":
        _lines(layer, look, (1, 2, 3), worst_last=True)
    elif look == "redundancy":
        _lines(layer, look, (0.1, 0.3, 0.6), worst_last=False)
    elif look == "faint":
        styles.input_lines(layer)
    elif look in _PRECISION_FIELDS:
        _points(layer, _PRECISION_FIELDS[look], unit)
    elif look == "status":
        styles.observations(layer)
    else:
        styles.points(layer)
