"""How a result's numbers read in the attribute table. The values keep all their digits."""

from __future__ import annotations

import re

from qgis.core import QgsEditorWidgetSetup, QgsVectorLayer

_LENGTH = re.compile(
    r"height|ellipsoid_height|(sigma|shift|residual)_(east|north|height)|semi_m..or|max_shift"
    r"|length|tolerance|grid_length"
)
_DECIMALS = {
    **dict.fromkeys(("redundancy", "statistic", "weight", "max_sigmas"), 2),
    **dict.fromkeys(("residual", "sigma_used", "mdb", "error"), 4),
    **dict.fromkeys(("observed", "adjusted"), 6),
    **dict.fromkeys(("cov_en", "cov_eh", "cov_nh", "combined_factor"), 9),
    "major_azimuth": 1,
}


def describe_fields(layer: QgsVectorLayer, unit: str) -> None:
    """``unit`` is that of its lengths. A widget or an alias that the user has set stays."""
    in_degrees = layer.crs().isValid() and layer.crs().isGeographic()
    of_sights = layer.fields().indexOf("redundancy") >= 0  # there a length is the input's own
    for index, field in enumerate(layer.fields()):
        name = field.name()
        decimals, suffix = _DECIMALS.get(name), "°" * (name == "major_azimuth")
        if name in ("east", "north"):
            decimals = 9 if in_degrees else 4
        elif _LENGTH.fullmatch(name) and not (of_sights and name == "length"):
            decimals, suffix = 4, unit
        if decimals is None or not field.isNumeric():
            continue
        if suffix and re.fullmatch(rf"({name} \(\S+\))?", field.alias()):
            layer.setFieldAlias(index, f"{name} ({suffix})")
        if field.editorWidgetSetup().type() in ("", "Range"):
            limits = {"Min": -1e15, "Max": 1e15, "AllowNull": True, "Precision": decimals}
            layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("Range", limits))
