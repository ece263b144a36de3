"""From a sheet as it stands to the tables on it, each with one heading for each column."""

from __future__ import annotations

import re
from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from ...errors import NetAdjustError
from ...language import listing, tr
from ...tables.table import Table, field_names, text_of
from ...tables.vocabulary import OBSERVATION_FIELDS, POINT_FIELDS
from ...tables.words import words_of
from ..titles import units_stated
from .blocks import is_about_the_job, is_listed_point
from .captions import caption_of
from .gathering import Found, found_in
from .rows import Row, rows_of
from .statements import Statement, is_labelled_value
from .ties import with_a_row_for_each_tie

# A table is taken to be plain throughout if so many rows are, at its top and at its end.
PLAIN_ROWS = 100, 20
_MEASURED = re.compile(r"(?<![\d.,])\d+[.,]\d{2,}(?![.,]?\d)|\d+ ?[°º] ?\d")
_Table = TypeVar("_Table", bound=Table)


def tables_in(sheet: Table) -> list[Table]:
    """The tables on a sheet or in a layer. Those of a layer keep a row for each feature."""
    if sheet.geometry is not None or sheet.ends is not None or not sheet.columns:
        return [sheet]
    tables = _tables_in(sheet)
    return tables if sheet.top is None else list(map(with_a_row_for_each_tie, tables))


def _tables_in(sheet: Table) -> list[Table]:
    at_top, at_end = PLAIN_ROWS
    ends = sorted({*range(sheet.size)[:at_top], *range(sheet.size)[-at_end:]})
    if not _has_its_header_again(sheet):
        if _is_tidy(rows_of(sheet, ends)):
            return [_trimmed(sheet)]
        if len(ends) < sheet.size and (table := _long_table(sheet, ends)):
            return [table]
    found = found_in(rows_of(sheet, range(sheet.size)))
    if _is_plain(found, sheet, sheet.size):
        return [_trimmed(sheet)]
    tables = [_table_of(part, sheet, number) for number, part in enumerate(found, 1)]
    # What the first title says of units holds for the whole sheet, unless another says otherwise.
    of_units = [title for title in tables[0].titles if units_stated([title])]
    for table in (table for table in tables[1:] if not units_stated(table.titles)):
        table.titles = [*table.titles, *of_units]
    return tables + _stated(found, tables[0])


def first_table_in(sheet: _Table) -> _Table:
    """For what reads a single table. A sheet that has more is refused."""
    first, *others = tables_in(sheet)
    if others or not isinstance(first, type(sheet)):
        raise NetAdjustError(
            tr("“{table}” holds several tables. Keep one, below its header.", table=sheet.name)
        )
    return first


def _is_tidy(rows: Sequence[Row]) -> bool:
    """Whether the first row has the usual names of fields, and all others the cells of data."""
    header, *body = rows
    names = [header.texts[column] for column in header.filled]
    is_known = all(OBSERVATION_FIELDS.meaning(name) or POINT_FIELDS.meaning(name) for name in names)
    if not is_known or len(names) < 3 or not body:
        return False
    if body[0].texts[:3] == ["1", "2", "3"]:  # the numbers of the columns, perhaps
        return False
    is_list = {"type", "value"} <= set(names)
    shapes = {tuple(row.filled[:3] if is_list else row.filled) for row in body}
    return len(shapes) == 1 and len(body[0].filled) > 2 and all(row.has_a_number for row in body)


def _long_table(sheet: Table, ends: Sequence[int]) -> Table | None:
    """The one table of a sheet whose first and last rows show nothing but titles above it."""
    table, *others = found = found_in(rows_of(sheet, ends))
    if _is_plain(found, sheet, len(ends)):
        return _trimmed(sheet)
    if others or table.sums or table.stated or any(table.facts) or sheet.top is None:
        return None
    first = table.rows[0] if table.rows else None
    if first is None or first.number < 0 or any(row.line >= first.line for row in table.writing):
        return None
    sample = _table_of(table, sheet, 1)
    names = field_names(_headings(table, sheet))
    columns = {name: cells[first.number :] for name, cells in zip(names, sheet.columns.values())}
    if any(any(cells) for name, cells in columns.items() if name not in sample.columns):
        return None
    return replace(
        sample,
        columns={name: columns[name] for name in sample.columns},
        size=sheet.size - first.number,
        lines=(sheet.lines or ())[first.number :],
    )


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
        columns=_columns(found, _headings(found, sheet)),
        size=len(rows),
        lines=[row.line for row in rows],
        top=None,
        titles=[row.text for row in found.writing],
        usual_order="ne" if is_point_list else sheet.usual_order,
        remarks=[*sheet.remarks, *_doubts(found, sheet), *_strange_captions(found, sheet)],
        notes=[*sheet.notes, *_passed_over(found, sheet)],
    )
    return table if sheet.top is not None else _with_every_feature(table, rows, sheet)


def _headings(found: Found, sheet: Table) -> list[str]:
    """A layer's field that the user has chosen keeps its name, such as Field2."""
    headings = list(found.headings) or _headings_of_points(found.rows)
    fields = list(sheet.columns)[found.first_column :]
    return [
        field if field in sheet.chosen.values() and field not in headings else heading
        for field, heading in zip(fields, headings)
    ]


def _columns(found: Found, headings: Sequence[str]) -> dict[str, list[Any]]:
    """Those that have a heading or a cell, and one for each thing that captions say."""
    columns = {}
    for place, (name, heading) in enumerate(zip(field_names(headings), headings)):
        cells = [row.cells[place] for row in found.rows]
        if heading or any(cell not in (None, "") for cell in cells):
            columns[name] = cells
    for role in dict.fromkeys(role for facts in found.facts for role in facts):
        said = [facts.get(role) for facts in found.facts]
        field = _column_for(role, list(columns))
        if field is None:
            columns.setdefault(role, said)
        else:  # a caption fills in the blank cell below it
            columns[field] = [
                cell if text_of(cell) else fact for cell, fact in zip(columns[field], said)
            ]
    return columns


def _headings_of_points(rows: Sequence[Row]) -> list[str]:
    """Those of a list with no header, such as PNEZD; blank ones if the rows are no such list."""
    filled = [row for row in rows[:100] if row.filled]
    width = len(rows[0].cells) if rows else 0
    if not filled or not is_listed_point(filled[0].texts):
        return [""] * width
    has_heights = width > 3 and not any(3 in row.labels for row in filled)
    numbers = ["x", "y", "height"] if has_heights else ["x", "y"]
    return ["id", *numbers, "description", *[""] * width][:width]


def _column_for(role: str, fields: Sequence[str]) -> str | None:
    """The table's own field for what a caption says, if it has one."""
    if role == "from":
        ends = [
            f for f in fields if words_of(f).say("station", "from", "target", "point", "to", "fore")
        ]
        of_names = [
            f for f in ends if not words_of(f).say("height", "distance", "reading", "angle")
        ]
        stations = [field for field in of_names if words_of(field).say("station", "from")]
        return stations[0] if stations and len(of_names) > 1 else None
    of_role = {"instrument_height": ("instrument",), "target_height": ("target", "prism")}
    for field in fields if role in of_role else ():
        is_worded_so = words_of(field).say("height") and words_of(field).say(*of_role[role])
        if is_worded_so or OBSERVATION_FIELDS.role_of(field) == role:
            return field
    return None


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
    points: list[tuple[int, Statement]] = []
    azimuths: list[tuple[int, Statement]] = []
    for row, statements in (pair for table in found for pair in table.stated):
        for statement in statements:
            # Its coordinates may have a line each. One that is given again is listed again.
            begun = [point for _, point in points if point["id"] == statement.get("id")]
            if begun and all(begun[0].get(key, cell) == cell for key, cell in statement.items()):
                begun[0].update(statement)
            else:
                (points if "id" in statement else azimuths).append((row.line, dict(statement)))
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
            sheet=first.sheet,
            identity=first.identity and f"{first.identity} {name}",
        )
        for name, stated in zip(names, (points, azimuths))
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
        caption = caption_of(row)
        is_a_check = row in found.checks and not is_labelled_value(row.pieces[0])
        if may_be_data(" ".join(caption.rest)) and not is_a_check:
            yield tr(
                "“{table}” says “{text}”, and that is not read. If it is control or a measurement, "
                "put it in a table with a header.",
                table=sheet.name,
                text=row.text[:100],
            )


def may_be_data(text: str) -> bool:
    """Whether a line has a measurement, and no word that explains it away."""
    if not _MEASURED.search(text):
        return False
    words = words_of(re.sub(r"[\d.,]{4,}", " ", text)[:200])
    return not words.say("incidental", "result", "sum", "sigma", "remark", "difference", "doubtful")


def _strange_captions(found: Found, sheet: Table) -> Iterator[str]:
    """Of lines between the set-ups of a table that has its stations in captions."""
    lines = [row.line for row, facts in zip(found.rows, found.facts) if "from" in facts]
    data = [row.line for row in found.rows if row.filled]
    for row in found.writing if lines else ():
        next_line = data[bisect(data, row.line) :][:1]
        is_within = next_line and data[0] < row.line and next_line[0] not in lines
        if is_within and not caption_of(row).facts and not is_about_the_job(row.pieces[0]):
            yield tr(
                "“{table}” says “{text}” between its rows, and that is not understood. The rows "
                "below it are taken to be of the same station. If they are not, write “Station:” "
                "and its name.",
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
