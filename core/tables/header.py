"""Finding a table's header below its title rows."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from .reader import text_of
from .table import Table
from .vocabulary import (
    CORRELATION_FIELDS,
    INSTRUMENT_FIELDS,
    LEVEL_BOOK_FIELDS,
    OBSERVATION_FIELDS,
    POINT_FIELDS,
)

HEADER_WITHIN = 30  # rows
_Table = TypeVar("_Table", bound=Table)


def header_score(cells: Iterable[str]) -> int:
    """How many roles these cells would fill, if they were field names."""
    names = [cell.strip() for cell in cells if len(cell) < 80][:200]
    return max(
        len(vocabulary.match(names))
        for vocabulary in (
            POINT_FIELDS,
            OBSERVATION_FIELDS,
            CORRELATION_FIELDS,
            LEVEL_BOOK_FIELDS,
            INSTRUMENT_FIELDS,
        )
    )


def field_names(header: Iterable[str]) -> list[str]:
    """Trimmed, and made distinct."""
    names: dict[str, None] = {}
    for place, cell in enumerate(header, start=1):
        name = cell.strip() or f"field_{place}"
        names[name if name not in names else f"{name} ({place})"] = None
    return list(names)


def below_title(table: _Table) -> _Table:
    """For a sheet whose real header is one of its first rows: the table that this header heads.

    The rows above stay as blank ones, so that row numbers still match the layer's features.
    """
    if table.chosen or header_score(table.columns) > 1:
        return table
    rows = [
        [text_of(cells[row]) for cells in table.columns.values()]
        for row in range(min(table.size, HEADER_WITHIN))
    ]
    scores = list(map(header_score, rows))
    if max(scores, default=0) < 2:
        return table
    row = scores.index(max(scores))
    columns = [[None] * (row + 1) + list(cells[row + 1 :]) for cells in table.columns.values()]
    return replace(table, columns=dict(zip(field_names(rows[row]), columns)))


def is_listed_point(cells: Sequence[str]) -> bool:
    """Whether these are a name and two coordinates or a height, and perhaps a description."""
    placed = any(not re.fullmatch(r"(field_\d+)?", cell.strip()) for cell in cells[1:3])
    numbers = cells[1:3] if placed else cells[3:4]
    return len(cells) > 3 - placed and all(
        re.fullmatch(r"[+-]?\d+([.,]\d*)?", cell.strip()) for cell in numbers
    )


def with_point_header(table: _Table) -> _Table:
    """For a list of points that has no header, such as PNEZD: the same with one."""
    names = [re.sub(r" \(\d+\)$", "", name) for name in table.columns]
    columns = [list(cells) for cells in table.columns.values()]
    unnamed = all(re.fullmatch(r"(?i)field_?\d+", name) for name in names)
    first = [text_of(cells[0]) for cells in columns if cells] if unnamed else names
    if table.chosen or table.geometry is not None or not is_listed_point(first):
        return table
    lines = table.lines or range(1, table.size + 1)
    if not unnamed:
        columns = [
            [re.sub(r"^field_\d+$", "", name), *cells] for name, cells in zip(names, columns)
        ]
        lines = [lines[0] - 1 if lines else 1, *lines]
    heights = columns[3:] and all(
        re.fullmatch(r"[+-]?[\d.,]*", text_of(cell)) for cell in columns[3]
    )
    header = ["id", "x", "y", *["height"] * bool(heights), "description", *[""] * len(columns)]
    named = dict(zip(field_names(header), columns))
    return replace(table, columns=named, size=len(lines), lines=lines, usual_order="ne")
