"""Rows that are typed, or pasted from a spreadsheet."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count
from pathlib import Path

import numpy as np
from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)
from qgis.PyQt.QtWidgets import QApplication, QPlainTextEdit, QWidget

from ...core.axes import COORDINATES
from ...core.errors import Messages, NetAdjustError
from ...core.formats.delimited import parse_delimited
from ...core.formats.files import replacing
from ...core.job.job import Role
from ...core.job.understanding import role_of
from ...core.language import tr
from ...core.tables.reader import Reader
from ...core.tables.vocabulary import OBSERVATION_FIELDS, POINT_FIELDS, TYPES, split_unit
from ..dialogs import ask
from ..layers.inputs import is_new_network

Cells = dict[str, object]


def ask_rows(parent: QWidget) -> str:
    editor, copied = QPlainTextEdit(), QApplication.clipboard().text()
    editor.setPlainText(copied if "\t" in copied else "id, east, north, height\n")
    editor.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
    editor.setTabChangesFocus(True)
    editor.moveCursor(editor.textCursor().MoveOperation.End)
    editor.setMinimumSize(520, 260)
    words = tr("Control points or observations, a row on each line, below their headings:")
    return editor.toPlainText() if ask(parent, tr("Type or paste rows"), words, editor) else ""


def add_rows(
    text: str, points: QgsVectorLayer | None, observations: QgsVectorLayer | None
) -> Path | None:
    """To the layers of a new network, if they have a field for all; else to a file, for the job."""
    table = parse_delimited(text.encode(), tr("the typed rows"))
    role = role_of(table)
    layer = points if role == Role.POINTS else observations if role == Role.OBSERVATIONS else None
    if layer is not None and is_new_network(layer):
        reader = Reader(table, POINT_FIELDS if layer is points else OBSERVATION_FIELDS, Messages())
        roles = {*layer.fields().names(), *COORDINATES}
        with_units = any(split_unit(name)[1] for name in table.columns)
        if reader.fields.keys() <= roles and not reader.unread and not with_units:
            _append(layer, list(_features(layer, reader, points)))
            return None
    home = QgsProject.instance().homePath() or Path(
        QgsApplication.qgisSettingsDirPath(), "netadjust"
    )
    path = next(p for n in count(1) if not (p := Path(home, f"typed-{n}.txt")).exists())
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")
    return path


def _features(
    layer: QgsVectorLayer, reader: Reader, points: QgsVectorLayer | None
) -> Iterator[QgsFeature]:
    fields = layer.fields()
    columns = {
        role: reader.flags(role) != 0
        if role == "use"
        else reader.numbers(role)
        if role in COORDINATES or fields.field(role).isNumeric()
        else reader.texts(role)
        for role in reader.fields
    }
    reader.messages.raise_problems()
    known = points.getFeatures() if points is not None and is_new_network(points) else ()
    places = {point["id"]: point.geometry().asPoint() for point in known if point.hasGeometry()}
    for row in np.flatnonzero(~reader.blank_rows()).tolist():
        cells = {role: column[row : row + 1].tolist()[0] for role, column in columns.items()}
        cells = {role: cell for role, cell in cells.items() if cell == cell and cell != ""}
        if layer is points:
            geometry = _point(cells, marked=reader.has("fix", "sigma_east", "sigma_height"))
        else:
            cells["type"] = TYPES.meaning(cells.get("type", "")) or cells.get("type")
            ends = [places[cells[role]] for role in ("from", "to") if cells.get(role) in places]
            geometry = QgsGeometry.fromPolylineXY(ends) if len(ends) == 2 else QgsGeometry()
        feature = QgsVectorLayerUtils.createFeature(layer, geometry)
        for role, cell in cells.items():
            feature[role] = cell
        yield feature


def _point(cells: Cells, *, marked: bool) -> QgsGeometry:
    """Takes east and north out of the cells. Unless ``marked``, it is control."""
    place = [cells.pop(role) for role in ("east", "north") if role in cells]
    if len(place) == 1:
        raise NetAdjustError(
            tr("{point} has only one of east and north. Give both.", point=cells.get("id", ""))
        )
    if not marked:
        cells["fix"] = "xy" * bool(place) + "z" * ("height" in cells) or "no"
    return QgsGeometry.fromPointXY(QgsPointXY(*place)) if place else QgsGeometry()


def _append(layer: QgsVectorLayer, features: list[QgsFeature]) -> None:
    if not (layer.isEditable() or layer.startEditing()):
        raise NetAdjustError(tr("“{layer}” cannot be edited.", layer=layer.name()))
    layer.beginEditCommand(tr("Typed rows"))
    layer.addFeatures(features)
    layer.endEditCommand()
    layer.triggerRepaint()
