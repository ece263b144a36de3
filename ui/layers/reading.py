"""From a layer's features to a table."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from qgis.core import (
    QgsFeature,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ...core.errors import NetAdjustError
from ...core.language import tr
from ...core.progress import SILENT, Progress
from ...core.sheets.transcribing import lacks_names
from ...core.tables.table import MOST_ROWS, Moment
from ...core.tables.vocabulary import OBSERVATION_FIELDS, POINT_FIELDS
from .. import compat
from .files_behind import read_sheet_of, read_text, restore_names
from .sources import LayerSource
from .table import LayerTable

_NOWHERE = (math.nan,) * 3


def read_table(
    source: LayerSource, chosen: Mapping[str, str], progress: Progress = SILENT
) -> LayerTable:
    """Reads a layer's features; or its file, where QGIS would lose something of that."""
    if source.count > MOST_ROWS:
        raise NetAdjustError(
            tr(
                "“{table}” has more than {most:,} rows, the most that is read.",
                table=source.name,
                most=MOST_ROWS,
            )
        )
    if source.path is not None and source.encoding is not None:
        return read_text(source, source.path, source.encoding, chosen, progress)
    sheet = read_sheet_of(source, chosen, progress)
    if sheet.table is not None:
        return sheet.table
    table = _table_of_features(source, chosen, progress)
    table.remarks = sheet.remarks
    if source.is_delimited and source.path is not None:
        restore_names(table, source.path, progress)
    return table


def _table_of_features(
    source: LayerSource, chosen: Mapping[str, str], progress: Progress
) -> LayerTable:
    kind = QgsWkbTypes.geometryType(source.wkb_type)
    ids, rows = [], []
    places: list[tuple[float, ...]] = []
    faults: dict[int, str] = {}
    for feature in source.features(progress, geometry=kind == compat.POINTS):
        ids.append(feature.id())
        rows.append(feature.attributes())
        if kind == compat.POINTS:
            places.append(_place(feature, len(places), faults))
    names = source.fields.names()
    columns = {
        name: compat.without_nulls([row[place] for row in rows]) for place, name in enumerate(names)
    }
    for index, text in source.placeholders.items():
        columns[names[index]] = [None if cell == text else cell for cell in columns[names[index]]]
    dated = _read_for_meaning(names, chosen) if source.is_spreadsheet else []
    for field in dated:
        columns[field] = list(map(_as_moment, columns[field]))
    table = LayerTable(
        source.name,
        columns,
        len(rows),
        crs=source.crs if kind in (compat.POINTS, compat.LINES, compat.POLYGONS) else "",
        geometry=np.array(places).reshape(-1, 3) if kind == compat.POINTS else None,
        chosen=chosen,
        faults=faults,
        has_spoilt_cells=any(isinstance(cell, Moment) for name in dated for cell in columns[name]),
        sheet=source.sheet,
        identity=source.layer_id,
        feature_ids=ids,
        layer_fields=source.fields,
    )
    if kind == compat.LINES and lacks_names(table):
        ends = np.array([_ends(feature) for feature in source.features(progress)]).reshape(-1, 4)
        table.ends = ends if np.isfinite(ends).any() else None
    return table


def _read_for_meaning(names: Sequence[str], chosen: Mapping[str, str]) -> list[str]:
    """Fields that only pass through keep their dates."""
    matches = [*POINT_FIELDS.match(names).values(), *OBSERVATION_FIELDS.match(names).values()]
    return [name for name in names if name in chosen.values() or any(name in m for m in matches)]


def _as_moment(cell: Any) -> object:
    """GDAL spells dates out where their column also has numbers or text."""
    if isinstance(cell, (QDate, QTime, QDateTime)):
        return Moment(cell.toString(Qt.DateFormat.ISODate))
    is_date = isinstance(cell, str) and re.fullmatch(r"\d{4}/\d\d/\d\d( [\d:.]+)?", cell)
    return Moment(cell) if is_date else cell


def _place(feature: QgsFeature, row: int, faults: dict[int, str]) -> tuple[float, ...]:
    geometry = feature.geometry()
    if geometry.isEmpty():
        return _NOWHERE
    if geometry.isMultipart() and geometry.constGet().nCoordinates() > 1:
        faults[row] = tr(
            "the feature has several points. Split it with “Multipart to singleparts”, and name "
            "each"
        )
        return _NOWHERE
    vertex = geometry.vertexAt(0)
    return vertex.x(), vertex.y(), vertex.z()


def _ends(feature: QgsFeature) -> tuple[float, ...]:
    geometry = feature.geometry()
    if geometry.isEmpty() or geometry.constGet().partCount() > 1:
        return (math.nan,) * 4
    first, last = geometry.vertexAt(0), geometry.vertexAt(geometry.constGet().nCoordinates() - 1)
    return first.x(), first.y(), last.x(), last.y()


def read_outlines(source: LayerSource, progress: Progress = SILENT) -> list[list[list[np.ndarray]]]:
    """For each feature its parts, and for each part its rings of x and y. A line is one ring."""
    return [
        [
            [
                np.array([(vertex.x(), vertex.y()) for vertex in ring]).reshape(-1, 2)
                for ring in part
            ]
            for part in feature.geometry().constGet().coordinateSequence()
        ]
        if feature.hasGeometry()
        else []
        for feature in source.features(progress)
    ]
