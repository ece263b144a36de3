"""From a layer's features to a table."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsFeature,
    QgsFields,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ...core.errors import CancelledError, NetAdjustError
from ...core.formats.delimited import read_delimited
from ...core.formats.files import read_bytes
from ...core.formats.workbook import read_workbook
from ...core.job.understanding import fields_of_names
from ...core.language import tr
from ...core.progress import SILENT, Progress
from ...core.sheets.transcribing import lacks_names
from ...core.tables.table import MOST_ROWS, Measure, Moment, Table, Uncalculated
from ...core.tables.vocabulary import OBSERVATION_FIELDS, POINT_FIELDS
from .. import compat
from .sources import LayerSource

_NOWHERE = (math.nan,) * 3


@dataclass(eq=False)
class LayerTable(Table):
    """A table that remembers each row's feature, and the types of its fields.

    Its ``identity`` is the layer's id. One that is read from the layer's file knows the feature of
    each line, so that the tables which are cut out of it keep their features.
    """

    feature_ids: list[int] = field(default_factory=list)
    layer_fields: QgsFields = field(default_factory=QgsFields)
    features_by_line: Mapping[int, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.features_by_line:
            self.feature_ids = [self.features_by_line.get(line, -1) for line in self.lines or ()]


def read_table(
    source: LayerSource, chosen: Mapping[str, str], progress: Progress = SILENT
) -> LayerTable:
    name = source.name
    if source.count > MOST_ROWS:
        raise NetAdjustError(
            tr(
                "“{table}” has more than {most:,} rows, the most that is read.",
                table=name,
                most=MOST_ROWS,
            )
        )
    if source.path is not None and source.encoding is not None:
        return _read_text(source, source.path, source.encoding, chosen, progress)
    if source.path is not None and (sheet := _read_sheet(source, source.path, chosen, progress)):
        return sheet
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
    for name in dated:
        columns[name] = list(map(_as_moment, columns[name]))
    table = LayerTable(
        name,
        columns,
        len(rows),
        crs=source.crs if kind in (compat.POINTS, compat.LINES, compat.POLYGONS) else "",
        geometry=np.array(places).reshape(-1, 3) if kind == compat.POINTS else None,
        chosen=chosen,
        faults=faults,
        has_spoilt_cells=any(isinstance(cell, Moment) for name in dated for cell in columns[name]),
        identity=source.layer_id,
        feature_ids=ids,
        layer_fields=source.fields,
    )
    if kind == compat.LINES and lacks_names(table):
        ends = np.array([_ends(feature) for feature in source.features(progress)]).reshape(-1, 4)
        table.ends = ends if np.isfinite(ends).any() else None
    if source.is_delimited and source.path is not None:
        _restore_names(table, source.path, progress)
    return table


def _restore_names(table: LayerTable, path: Path, progress: Progress) -> None:
    """QGIS reads 007 as the number 7, so names that became numbers are taken from the file."""
    roles = POINT_FIELDS.match(table.columns), OBSERVATION_FIELDS.match(table.columns)
    named = {
        name
        for matched in roles
        for role in ("id", "from", "to", "back", "point")
        for name in matched.get(role, ())
    }
    named |= {name for role, name in table.chosen.items() if role in ("id", "from", "to", "back")}
    named |= fields_of_names(table)
    numeric = [
        name for name in named if any(isinstance(c, (int, float)) for c in table.columns[name])
    ]
    if not numeric:
        return
    try:
        written = progress.apart(partial(read_delimited, path, ""))
    except CancelledError:
        raise
    except NetAdjustError:
        written = Table("", {})
    rows = {line: row for row, line in enumerate(written.lines or ())}  # a feature's id is its line
    for name in numeric:
        cells = written.columns.get(name, ())
        texts = [
            cells[rows[key]].strip() if cells and key in rows else None for key in table.feature_ids
        ]
        if all(
            text is not None and _same_number(text, cell)
            for text, cell in zip(texts, table.columns[name])
        ):
            table.columns = {**table.columns, name: texts}
            table.layer_fields = QgsFields(table.layer_fields)
            table.layer_fields.remove(table.layer_fields.indexOf(name))
        else:
            remark = tr(
                "QGIS reads “{field}” of “{table}” as numbers, so names lose their leading zeros. "
                "Add the layer with that field as text.",
                field=name,
                table=table.name,
            )
            table.remarks = [*table.remarks, remark]


def _same_number(text: str, cell: Any) -> bool:
    try:
        return float(text.replace(",", ".")) == cell
    except ValueError:
        return not text and cell is None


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


def _read_text(
    source: LayerSource, path: Path, encoding: str, chosen: Mapping[str, str], progress: Progress
) -> LayerTable:
    """By our own reader, which copes with title rows, UTF-16 and inch marks where GDAL does not."""
    encoding = "" if encoding.lower() in ("utf-8", "system") else encoding
    table = progress.apart(partial(read_delimited, path, encoding))
    # GDAL numbers the lines that are not empty, from the one below the first.
    filled = np.cumsum(list(map(any, zip(*table.columns.values())))).tolist()
    is_matching = table.top_line == 1 and filled[-1:] == [source.count]
    features = dict(zip(table.lines or (), filled)) if is_matching else {}
    return _of_layer(table, source, chosen, features)


def _read_sheet(
    source: LayerSource, path: Path, chosen: Mapping[str, str], progress: Progress
) -> LayerTable | None:
    """By our own reader, where the sheet has more than GDAL gives; else None."""
    if not source.sheet:
        return None
    try:
        sheets = progress.apart(partial(read_workbook, read_bytes(path), path.name))
    except CancelledError:
        raise
    except NetAdjustError:
        return None
    sheet = next((one for one in sheets if one.name == f"{path.name}/{source.sheet}"), None)
    if sheet is None or _is_all_in_the_layer(sheet, source):
        return None
    # GDAL gives a feature the number of its row.
    lines = sheet.lines or ()
    ids = {feature.id() for feature in source.features(progress, geometry=False)}
    features = dict(zip(lines, lines)) if max(ids, default=0) in lines[-1:] else {}
    return _of_layer(replace(sheet, notes=()), source, chosen, features)


def _is_all_in_the_layer(sheet: Table, source: LayerSource) -> bool:
    """Whether a sheet has the layer's fields, no hidden row, and no cell that GDAL gives amiss."""
    has_its_fields = list(sheet.columns) == [name.strip() for name in source.fields.names()]
    cells = (cell for column in sheet.columns.values() for cell in column)
    return has_its_fields and not sheet.remarks and not any(map(_needs_its_format, cells))


def _needs_its_format(cell: object) -> bool:
    return isinstance(cell, (Measure, Uncalculated)) or (isinstance(cell, str) and "°" in cell)


def _of_layer(
    table: Table, source: LayerSource, chosen: Mapping[str, str], features: Mapping[int, int]
) -> LayerTable:
    """A table from the layer's file, as the layer's. ``features`` are its ids, by line."""
    parts = {part.name: getattr(table, part.name) for part in fields(table)}
    of_layer = {
        "name": source.name,
        "chosen": chosen,
        "source": source.name,
        "identity": source.layer_id,
        "features_by_line": features,
    }
    return LayerTable(**{**parts, **of_layer})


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
