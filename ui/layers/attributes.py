"""How a result's numbers read in the attribute table. The values keep all their digits."""

from __future__ import annotations

import re

from qgis.core import QgsEditorWidgetSetup, QgsVectorLayer

from .. import compat
from .styles import first_value

_LENGTH = re.compile(
    r"height|ellipsoid_height|(sigma|shift|residual)_(east|north|height)|semi_m..or|max_shift"
    r"|length|tolerance|grid_length|confidence_(m..or|height)"
)
_DECIMALS = {
    **dict.fromkeys(("redundancy", "statistic", "weight", "max_sigmas"), 2),
    **dict.fromkeys(("residual", "sigma_used", "mdb", "error"), 4),
    **dict.fromkeys(("observed", "adjusted"), 6),
    **dict.fromkeys(("cov_en", "cov_eh", "cov_nh", "combined_factor"), 9),
}


def describe_fields(layer: QgsVectorLayer, unit: str) -> None:
    """Rounds the numbers, and adds its unit and its confidence to each field's name.

    ``unit`` is that of the layer's lengths. A widget or an alias that the user has set stays.
    """
    for index, field in enumerate(layer.fields()):
        name = field.name()
        decimals, remark = _looks(layer, name, unit)
        if decimals is None or not field.isNumeric():
            continue
        if remark and re.fullmatch(rf"({name} \(\S+(, [\d.]+ [%σ])?\))?", field.alias()):
            layer.setFieldAlias(index, f"{name} ({remark})")
        if field.editorWidgetSetup().type() in ("", "Range"):
            limits = {"Min": -1e15, "Max": 1e15, "AllowNull": True, "Precision": decimals}
            layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("Range", limits))


def _looks(layer: QgsVectorLayer, name: str, unit: str) -> tuple[int | None, str]:
    """A field's decimals, and what is said after its name. None for a field that is not ours."""
    if name in ("east", "north"):
        in_degrees = layer.crs().isValid() and layer.crs().isGeographic()
        return (9 if in_degrees else 4), ""
    if name == "major_azimuth":
        return 1, "°"
    if name == "length" and layer.fields().indexOf("redundancy") >= 0:
        return None, ""  # an observation's length is the input's own
    if name == "tolerance" and layer.fields().indexOf("misclosure") >= 0:
        return None, ""  # that of a closure may be an angle
    if not _LENGTH.fullmatch(name):
        return _DECIMALS.get(name), ""
    confidence = _confidence_of(layer, name)
    return 4, f"{unit}, {confidence}" if confidence else unit


def _confidence_of(layer: QgsVectorLayer, name: str) -> str:
    """A point's ``semi_…`` are those of its standard ellipse; a drawn ellipse's are as drawn."""
    names = layer.fields().names()
    of_points = layer.geometryType() == compat.POINTS and "confidence_level" in names
    of_ellipses = layer.geometryType() == compat.POLYGONS and "confidence" in names
    if of_points and name.startswith("confidence_"):
        return f"{first_value(layer, 'confidence_level'):g} %"
    if of_points and name.startswith("semi_"):
        return "1 σ"
    if of_ellipses and name.startswith("semi_"):
        return f"{first_value(layer, 'confidence'):g} %"
    return ""
