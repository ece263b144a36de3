"""Input layers to start from: an example, or an empty network with forms."""

from __future__ import annotations

from itertools import count
from pathlib import Path

import numpy as np
from qgis.core import (
    QgsApplication,
    QgsDefaultValue,
    QgsEditorWidgetSetup,
    QgsFieldConstraints,
    QgsVectorLayer,
)

from ...core.formats.delimited import read_delimited
from ...core.language import tr
from ...core.results.inputs import drawn_tables
from ...core.results.table import ResultTable, Shapes
from ...core.tables.vocabulary import MEASUREMENTS
from ...core.units import UNITS
from ..resources import EXAMPLE_CRS, RESOURCES
from . import styles
from .geopackage import open_layer, refuse_replacing, store_style, with_suffix, write_geopackage

_POINT_FIELDS = {
    "id": str,
    "height": float,
    "fix": str,
    "sigma_east": float,
    "sigma_north": float,
    "sigma_height": float,
}
# The value is text, so that an angle can be typed in degrees, minutes and seconds.
_OBSERVATION_FIELDS = {
    **dict.fromkeys(("type", "from", "to", "back", "value"), str),
    "sigma": float,
    "unit": str,
    "set": str,
    **dict.fromkeys(("instrument_height", "target_height", "length"), float),
    "use": bool,
    "group": str,
}


def _titles() -> dict[str, str]:
    return {
        "points": tr("Points"),
        "observations": tr("Observations"),
        "later": tr("Later observations"),
    }


def _opened(path: Path, names: list[str]) -> list[QgsVectorLayer]:
    layers = [open_layer(path, name, _titles()[name]) for name in names]
    for layer in layers:
        (styles.input_points if layer is layers[0] else styles.input_lines)(layer)
    return layers


def example_layers(name: str, folder: Path | None = None) -> list[QgsVectorLayer]:
    """Points first. Each call makes a new copy in the user's profile, which may be edited."""
    folder = folder or Path(QgsApplication.qgisSettingsDirPath(), "netadjust", "examples")
    path = next(p for n in count(1) if not (p := folder / f"{name}-{n}.gpkg").exists())
    files = [
        f for part in _titles() if (f := RESOURCES / "examples" / name / f"{part}.csv").exists()
    ]
    points, *observations = map(read_delimited, files)
    names = [file.stem for file in files]
    write_geopackage(path, dict(zip(names, drawn_tables(points, observations, EXAMPLE_CRS))))
    return _opened(path, names)


def new_network(path: Path, crs: str) -> list[QgsVectorLayer]:
    """The forms are stored in the file, so that it is as ready in any other project."""
    path = with_suffix(path)
    refuse_replacing(path, ("points", "observations"))
    nowhere = np.zeros((0, 2))
    tables = {
        name: ResultTable(
            {field: np.zeros(0, object if kind is str else kind) for field, kind in fields.items()},
            shapes,
            crs,
        )
        for name, fields, shapes in (
            ("points", _POINT_FIELDS, Shapes.points(nowhere)),
            ("observations", _OBSERVATION_FIELDS, Shapes.segments(nowhere, nowhere)),
        )
    }
    write_geopackage(path, tables)
    layers = points, observations = _opened(path, list(tables))
    _point_form(points)
    _observation_form(observations)
    styles.set_labels(points, '"id"')
    for layer in layers:
        _widget(layer, "fid", "Hidden")
        store_style(layer)
    return layers


def is_new_network(layer: QgsVectorLayer) -> bool:
    """Whether it has the fields and the geometry that ``new_network`` gives."""
    names = set(layer.fields().names())
    return layer.isSpatial() and any(
        wanted.keys() <= names for wanted in (_POINT_FIELDS, _OBSERVATION_FIELDS)
    )


def _widget(layer: QgsVectorLayer, field: str, kind: str, **configuration: object) -> None:
    layer.setEditorWidgetSetup(
        layer.fields().indexOf(field), QgsEditorWidgetSetup(kind, configuration)
    )


def _drop_down(layer: QgsVectorLayer, field: str, choices: dict[str, str]) -> None:
    _widget(layer, field, "ValueMap", map=[{label: value} for label, value in choices.items()])


def _require(layer: QgsVectorLayer, field: str, expression: str, words: str) -> None:
    layer.setConstraintExpression(layer.fields().indexOf(field), expression, words)


def _point_form(layer: QgsVectorLayer) -> None:
    held = {
        tr("New point"): "no",
        tr("Fixed position"): "xy",
        tr("Fixed height"): "z",
        tr("Fixed position and height"): "xyz",
    }
    _drop_down(layer, "fix", held)
    layer.setDefaultValueDefinition(layer.fields().indexOf("fix"), QgsDefaultValue("'no'"))
    for constraint in (
        QgsFieldConstraints.Constraint.ConstraintNotNull,
        QgsFieldConstraints.Constraint.ConstraintUnique,
    ):
        layer.setFieldConstraint(layer.fields().indexOf("id"), constraint)
    _require(
        layer,
        "height",
        """"height" IS NOT NULL OR coalesce("fix", '') NOT LIKE '%z'""",
        tr("A fixed height must be given."),
    )
    for field in ("sigma_east", "sigma_north", "sigma_height"):
        _require(layer, field, f'coalesce("{field}", 0) >= 0', tr("A sigma cannot be negative."))


def _observation_form(layer: QgsVectorLayer) -> None:
    _drop_down(layer, "type", {name.replace("_", " "): name for name in MEASUREMENTS})
    _drop_down(
        layer, "unit", {tr("As in the settings"): "", **{unit.name: unit.name for unit in UNITS}}
    )
    _widget(layer, "use", "CheckBox")
    for field in ("from", "to", "back", "group"):
        _widget(layer, field, "UniqueValues", Editable=True)
    for field, default in (("type", "'distance'"), ("use", "true"), ("unit", "''")):
        layer.setDefaultValueDefinition(layer.fields().indexOf(field), QgsDefaultValue(default))
    layer.setFieldConstraint(
        layer.fields().indexOf("type"), QgsFieldConstraints.Constraint.ConstraintNotNull
    )
    _require(layer, "sigma", 'coalesce("sigma", 1) > 0', tr("A sigma must be above zero."))
    _require(
        layer,
        "back",
        """"type" <> 'angle' OR coalesce("back", '') <> ''""",
        tr("An angle needs its backsight."),
    )
    _require(
        layer,
        "to",
        """coalesce("to", '') = '' OR "to" IS NOT "from\"""",
        tr("Station and target must differ."),
    )
