"""Taped ties with a column for each mark that they were measured from: “From A”, “From B”."""

from __future__ import annotations

from dataclasses import replace

from ...tables.spelling import is_value
from ...tables.table import Table, text_of
from ...tables.vocabulary import split_unit
from ...tables.words import words_of


def with_a_row_for_each_tie(table: Table) -> Table:
    """Such a table of a file, as one of stations, targets and distances. Any other stays."""
    marks = {name: mark for name in table.columns if (mark := _mark_of(name, table))}
    first = next(iter(table.columns), "")
    are_alike = len({split_unit(name)[0].rpartition(" ")[0] for name in marks}) == 1
    if len(marks) < 2 or first in marks or not are_alike or table.lines is None:
        return table
    ties = [
        (row, name)
        for row in range(table.size)
        for name in marks
        if text_of(table.columns[name][row])
    ]
    unit = split_unit(next(iter(marks)))[1]
    columns = {
        "from": [marks[name] for _, name in ties],
        "to": [table.columns[first][row] for row, _ in ties],
        f"distance ({unit})" if unit else "distance": [
            table.columns[name][row] for row, name in ties
        ],
    }
    for name in list(table.columns)[1:]:
        if name not in marks:
            columns.setdefault(name, [table.columns[name][row] for row, _ in ties])
    return replace(
        table, columns=columns, size=len(ties), lines=[table.lines[row] for row, _ in ties]
    )


def _mark_of(field: str, table: Table) -> str:
    """The mark that heads a column of distances; empty for any other column."""
    label, _, mark = split_unit(field)[0].rpartition(" ")
    words = words_of(label)
    is_a_name = mark.isupper() or any(map(str.isdigit, mark))
    if not is_a_name or not words.say("from", "to") or words.notions - {"from", "to", "distance"}:
        return ""
    texts = [text for cell in table.columns[field][:100] if (text := text_of(cell))]
    return (
        mark if texts and all(is_value(text) and not text.isdecimal() for text in texts[:3]) else ""
    )
