"""From a sheet as it stands to the tables on it, each with one heading for each column."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from ...errors import NetAdjustError
from ...language import listing, tr
from ...tables.table import Table, field_names
from ...tables.words import words_of
from .blocks import is_listed_point
from .captions import caption_of
from .gathering import Found, found_in
from .rows import Row, rows_of
from .statements import Statement

# A table is taken to be plain throughout if so many rows are, at its top and at its end.
PLAIN_ROWS = 100, 20
_MEASURED = re.compile(r"(?<![\d.,])\d+[.,]\d{2,}(?![.,]?\d)|\d+ ?[°º] ?\d")
_Table = TypeVar("_Table", bound=Table)


def tables_in(sheet: Table) -> list[Table]:
    """The tables on a sheet or in a layer. Those of a layer keep a row for each feature."""
    if sheet.geometry is not None or sheet.ends is not None or not sheet.columns:
        return [sheet]
    at_top, at_end = PLAIN_ROWS
    if sheet.size > at_top + at_end and not _has_its_header_again(sheet):
        ends = [*range(at_top), *range(sheet.size - at_end, sheet.size)]
        if _is_plain(found_in(rows_of(sheet, ends)), sheet, len(ends)):
            return [_trimmed(sheet)]
    found = found_in(rows_of(sheet, range(sheet.size)))
    if _is_plain(found, sheet, sheet.size):
        return [_trimmed(sheet)]
    tables = [_table_of(part, sheet, number) for number, part in enumerate(found, 1)]
    return tables + _stated(found, tables[0])


def first_table_in(sheet: _Table) -> _Table:
    """For what reads a single table. A sheet that has more is refused."""
    first, *others = tables_in(sheet)
    if others or not isinstance(first, type(sheet)):
        raise NetAdjustError(
            tr("“{table}” holds several tables. Keep one, below its header.", table=sheet.name)
        )
    return first


def _has_its_header_again(sheet: Table) -> bool:
    """As on each page of a long book."""
    heading, cells = next(iter(sheet.columns.items()))
    return heading in cells


def _is_plain(found: Sequence[Found], sheet: Table, rows: int) -> bool:
    """Whether there is one table, of all these rows, and its header is the first row alone."""
    table = found[0]
    if len(found) > 1 or table.writing or table.sums or not table.headings:
        return False
    return len(table.rows) == rows and table.headings == rows_of(sheet, ())[0].texts


def _trimmed(sheet: Table) -> Table:
    """Without the columns of a file that have neither a heading nor a cell."""
    if sheet.top is None or all(sheet.top):
        return sheet
    if sheet.delimiter and None in sheet.top:
        _refuse_overflow(rows_of(sheet, range(sheet.size))[1:], sheet.top.index(None), sheet)
    named = zip(sheet.columns.items(), sheet.top)
    columns = {name: cells for (name, cells), heading in named if heading or any(cells)}
    return replace(sheet, columns=columns, top=None)


def _table_of(found: Found, sheet: Table, number: int) -> Table:
    rows = found.rows
    if sheet.delimiter and found.headings:
        _refuse_overflow(rows, found.header_width, sheet)
    name = sheet.name
    if number > 1:
        name = tr("{table}, table {number}", table=sheet.name, number=number)
    is_point_list = not found.headings and any(_headings_of_points(rows))
    table = replace(
        sheet,
        name=name,
        source=sheet.source if number == 1 else name,
        part=number,
        columns=_columns(found),
        size=len(rows),
        lines=[row.line for row in rows],
        top=None,
        titles=[row.text for row in found.writing],
        usual_order="ne" if is_point_list else sheet.usual_order,
        remarks=[*sheet.remarks, *_doubts(found, sheet)],
        notes=[*sheet.notes, *_passed_over(found, sheet)],
    )
    return table if sheet.top is not None else _with_every_feature(table, rows, sheet)


def _columns(found: Found) -> dict[str, list[Any]]:
    """Those that have a heading or a cell, and one for each thing that captions say."""
    headings = list(found.headings) or _headings_of_points(found.rows)
    columns = {}
    for place, (name, heading) in enumerate(zip(field_names(headings), headings)):
        cells = [row.cells[place] for row in found.rows]
        if heading or any(cell not in (None, "") for cell in cells):
            columns[name] = cells
    for role in dict.fromkeys(role for facts in found.facts for role in facts):
        if not _has_column_for(role, headings):
            columns.setdefault(role, [facts.get(role) for facts in found.facts])
    return columns


def _headings_of_points(rows: Sequence[Row]) -> list[str]:
    """Those of a list with no header, such as PNEZD; blank ones if the rows are no such list."""
    filled = [row for row in rows[:100] if row.filled]
    width = len(rows[0].cells) if rows else 0
    if not filled or not is_listed_point(filled[0].texts):
        return [""] * width
    has_heights = width > 3 and not any(3 in row.labels for row in filled)
    return ["id", "x", "y", *["height"] * has_heights, "description", *[""] * width][:width]


def _has_column_for(role: str, headings: Sequence[str]) -> bool:
    """Whether the table itself says what a caption does."""
    words = list(map(words_of, headings))
    if role == "from":
        ends = [w for w in words if w.say("station", "from", "target", "point", "to", "fore")]
        of_names = [w for w in ends if not w.say("height", "distance", "reading", "angle")]
        return len(of_names) > 1 and any(w.say("station", "from") for w in of_names)
    of_role = {"instrument_height": ("instrument",), "target_height": ("target", "prism")}
    return any(w.say("height") and w.say(*of_role.get(role, ())) for w in words)


def _with_every_feature(table: Table, rows: Sequence[Row], layer: Table) -> Table:
    """A layer's rows that are not the table's stay as blank ones, to keep the features' numbers."""
    if rows and rows[0].number < 0:  # the field names are a point of a list with no header
        return replace(table, lines=[row.line + 1 for row in rows])
    columns: dict[str, list[Any]] = {name: [None] * layer.size for name in table.columns}
    for name, cells in table.columns.items():
        for row, cell in zip(rows, cells):
            columns[name][row.number] = cell
    return replace(table, columns=columns, size=layer.size, lines=layer.lines)


def _stated(found: Sequence[Found], first: Table) -> list[Table]:
    """A table of the points that titles and notes give, and one of their azimuths."""
    points: dict[str, tuple[int, Statement]] = {}
    azimuths = []
    for row, statements in (pair for table in found for pair in table.stated):
        for statement in statements:
            if "id" in statement:
                points.setdefault(statement["id"], (row.line, {}))[1].update(statement)
            else:
                azimuths.append((row.line, statement))
    names = (
        tr("{table}, known points", table=first.name),
        tr("{table}, known azimuths", table=first.name),
    )
    return [
        Table.of_rows(
            name,
            [statement for _, statement in stated],
            lines=[line for line, _ in stated],
            titles=first.titles,
            identity=first.identity and f"{first.identity} {name}",
        )
        for name, stated in zip(names, (list(points.values()), azimuths))
        if stated
    ]


def _refuse_overflow(rows: Sequence[Row], width: int, sheet: Table) -> None:
    """A delimiter within a cell moves the rest of its line. A remark after the values is sound."""
    for row in (row for row in rows if row.filled and row.filled[-1] >= width):
        if width - 1 in row.labels or (row.values and row.values[-1] >= width):
            raise NetAdjustError(
                tr(
                    "“{file}”, line {line}: it has {cells} cells, but the header has {fields}. "
                    "Put values that contain “{delimiter}” in quotes.",
                    file=sheet.name,
                    line=row.line,
                    cells=row.filled[-1] + 1,
                    fields=width,
                    delimiter=sheet.delimiter,
                )
            )


def _doubts(found: Found, sheet: Table) -> Iterator[str]:
    """Of sums that are wrong, and of measurements in a title that are not understood."""
    for row in (row for row, is_right in found.sums if not is_right):
        yield tr(
            "{place} is passed over as a sum, but it is not the sum of the rows above it. Check "
            "that none is missing or mistyped.",
            place=sheet.place(row.number),
        )
    understood = [row for row, _ in found.stated]
    for row in (row for row in found.writing if row not in understood):
        rest = " ".join(caption_of(row).rest)
        words = words_of(re.sub(r"[\d.,]{4,}", " ", rest)[:200])
        is_idle = words.say("incidental", "result", "sum", "sigma", "remark", "difference")
        if _MEASURED.search(rest) and not is_idle:
            yield tr(
                "“{table}” says “{text}”, and that is not read. If it is control or a measurement, "
                "put it in a table with a header.",
                table=sheet.name,
                text=row.text[:100],
            )


def _passed_over(found: Found, sheet: Table) -> Iterator[str]:
    if found.writing:
        texts = listing((f"“{row.text[:60]}”" for row in found.writing), 5)
        words = {"table": sheet.name, "texts": texts}
        yield tr("In “{table}”, these are titles or captions: {texts}.", **words)
    for row, statements in found.stated:
        values = [f"{role} {cell}" for statement in statements for role, cell in statement.items()]
        yield tr("“{text}” is read as: {values}.", text=row.text[:100], values=", ".join(values))
    for row in (row for row, is_right in found.sums if is_right):
        yield tr("{place} adds up the rows above it.", place=sheet.place(row.number))
