"""What the text file or the workbook behind a layer holds, and QGIS does not give."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsFields

from ...core.errors import CancelledError, NetAdjustError
from ...core.formats.delimited import read_delimited
from ...core.formats.files import read_bytes
from ...core.formats.workbook import read_sheet
from ...core.job.understanding import OF_NAMES, fields_of_names
from ...core.language import listing, tr
from ...core.progress import Progress
from ...core.sheets.shape.tables import tables_in
from ...core.tables.table import Measure, ShownAngle, Table, Uncalculated, text_of
from ...core.tables.vocabulary import OBSERVATION_FIELDS, POINT_FIELDS
from .sources import LayerSource
from .table import LayerTable


class Sheet(NamedTuple):
    """The ``table`` to read in place of a layer's features, if any; or ``remarks`` on those."""

    table: LayerTable | None = None
    remarks: Sequence[str] = ()


def read_text(
    source: LayerSource, path: Path, encoding: str, chosen: Mapping[str, str], progress: Progress
) -> LayerTable:
    """Reads a layer's text file, whose title rows, UTF-16 or inch marks GDAL would get wrong."""
    encoding = "" if encoding.lower() in ("utf-8", "system") else encoding
    table = progress.apart(partial(read_delimited, path, encoding))
    # GDAL numbers the lines that are not empty, from the one below the first.
    are_filled = [int(any(cells)) for cells in zip(*table.columns.values())]
    features = {}
    if table.top_line == 1 and sum(are_filled) == source.count:
        features = dict(zip(table.lines or (), accumulate(are_filled)))
    return _of_layer(table, source, chosen, features)


def read_sheet_of(source: LayerSource, chosen: Mapping[str, str], progress: Progress) -> Sheet:
    """Reads a layer's sheet from its workbook, if it has more than the layer's features show."""
    if not source.sheet or source.path is None:
        return Sheet()
    try:
        read = partial(read_sheet, read_bytes(source.path), source.path.name, source.sheet)
        sheet = progress.apart(read)
    except CancelledError:
        raise
    except NetAdjustError:
        return Sheet(remarks=[_of_an_unread_workbook(source)])
    if sheet is None:
        return Sheet()
    formatted = [name for name, cells in sheet.columns.items() if any(map(_needs_format, cells))]
    if not source.is_as_on_disk or not sheet.columns.keys() >= set(chosen.values()):
        return Sheet(remarks=[_of_lost_formats(source, formatted)] if formatted else [])
    has_its_header = list(sheet.columns) == [name.strip() for name in source.fields.names()]
    needs_its_formats = bool(formatted or sheet.remarks)  # those are of hidden rows
    if has_its_header and not needs_its_formats:
        return Sheet()
    table = _of_layer(sheet, source, chosen, _features_of_sheet(sheet, source, progress))
    numbers = _fields_of_numbers(sheet, source.fields)
    return Sheet(replace(table, needs_its_formats=needs_its_formats, layer_fields=numbers))


def _features_of_sheet(sheet: Table, source: LayerSource, progress: Progress) -> dict[int, int]:
    """Their ids by line, if they match: GDAL gives a feature the number of its row."""
    lines = sheet.lines or ()
    ids = {feature.id() for feature in source.features(progress, geometry=False)}
    return {line: line for line in (sheet.top_line, *lines)} if ids.issuperset(lines) else {}


def _needs_format(cell: object) -> bool:
    return isinstance(cell, (Measure, ShownAngle, Uncalculated))


def _of_an_unread_workbook(source: LayerSource) -> str:
    return tr(
        "The formats of the cells of “{table}” cannot be read, so it is taken as its attribute "
        "table shows it. Check the angles there.",
        table=source.name,
    )


def _of_lost_formats(source: LayerSource, formatted: Sequence[str]) -> str:
    return tr(
        "“{table}” is taken as its attribute table shows it, and QGIS loses the angles, units or "
        "formulas of {fields}. Use the whole layer with no filter or edit, or add the workbook as "
        "a file.",
        table=source.name,
        fields=listing(f"“{name}”" for name in formatted),
    )


def _fields_of_numbers(sheet: Table, of_layer: QgsFields) -> QgsFields:
    """The layer's fields that hold numbers alone, which keep their types in the results."""
    numbers = QgsFields()
    for field in of_layer:
        cells = sheet.columns.get(field.name(), [""])
        if field.isNumeric() and {type(cell) for cell in cells} <= {float, type(None)}:
            numbers.append(field)
    return numbers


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


def restore_names(table: LayerTable, path: Path, progress: Progress) -> None:
    """QGIS reads 007 as the number 7, so names that became numbers are taken from the file."""
    named = _named(table)
    numeric = [
        name
        for name, cells in table.columns.items()
        if any(isinstance(cell, (int, float) if name in named else int) for cell in cells)
    ]
    if not numeric:
        return
    written = _as_written(path, progress)
    for name in numeric:
        by_line = dict(zip(written.lines or (), map(text_of, written.columns.get(name, ()))))
        texts = [by_line.get(key) for key in table.feature_ids]  # a feature's id is its line
        if name not in named and not any(re.match(r"0\d", text) for text in texts if text):
            continue
        if all(map(_is_same_number, texts, table.columns[name])):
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


def _named(table: Table) -> set[str]:
    """The fields that may name points: by their names, by their cells, or as they are chosen."""
    named = fields_of_names(table)
    for matched in (POINT_FIELDS.match(table.columns), OBSERVATION_FIELDS.match(table.columns)):
        named.update(name for role in OF_NAMES for name in matched.get(role, ()))
    return named | {name for role, name in table.chosen.items() if role in OF_NAMES}


def _as_written(path: Path, progress: Progress) -> Table:
    """The first table in a text file; an empty one if it cannot be read."""
    try:
        return tables_in(progress.apart(partial(read_delimited, path, "")))[0]
    except CancelledError:
        raise
    except NetAdjustError:
        return Table("", {})


def _is_same_number(text: str | None, cell: Any) -> bool:
    if not text:
        return cell is None
    try:
        return bool(float(text.replace(",", ".")) == cell)
    except ValueError:
        return False
