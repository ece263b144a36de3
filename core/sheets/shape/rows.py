"""The rows of a sheet, before it is known which of them are headings."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...tables.spelling import is_value
from ...tables.table import Moment, Table, Uncalculated, heading_of, text_of
from ...tables.vocabulary import is_field_name, unit_of
from ...tables.words import words_of


@dataclass(frozen=True, eq=False)
class Row:
    """``number`` is its place among the table's rows; that of the field names is -1."""

    number: int
    line: int
    cells: Sequence[Any]

    @cached_property
    def texts(self) -> list[str]:
        """Of its cells."""
        return list(map(text_of, self.cells))

    @cached_property
    def filled(self) -> list[int]:
        """The columns in which it has something."""
        return [column for column, text in enumerate(self.texts) if text]

    @cached_property
    def values(self) -> list[int]:
        """The columns in which it has a number, an angle or a formula."""
        return [column for column in self.filled if _is_value(self.cells[column])]

    @property
    def has_a_number(self) -> bool:
        """Whether it has any value. The last cells are the likeliest."""
        return any(_is_value(self.cells[column]) for column in reversed(self.filled))

    @cached_property
    def labels(self) -> list[int]:
        """The columns in which it has other text."""
        return [column for column in self.filled if column not in self.values]

    @cached_property
    def pieces(self) -> list[str]:
        """Its texts. One that is merged over several columns counts once."""
        texts = self.texts
        return [
            texts[column]
            for column in self.filled
            if not column or texts[column] != texts[column - 1] or column in self.values
        ]

    @property
    def text(self) -> str:
        """All of it, as a title."""
        return "  ".join(self.pieces)

    def within(self, columns: slice) -> Row:
        """The part of it that stands in these columns."""
        return Row(self.number, self.line, self.cells[columns])


def _is_value(cell: object) -> bool:
    if isinstance(cell, Uncalculated):
        return True
    return not isinstance(cell, Moment) and is_value(text_of(cell))


def is_heading(text: str) -> bool:
    """Whether a text is known as a heading or a unit. A name such as P1 or BM 7 is none."""
    if len(text) == 1 and text.isascii() and text.isalpha():
        return text in "ENHXYZVenhxyzvm"
    if is_field_name(text) or unit_of(text):
        return True
    return words_of(text).are_known and not (text[-1].isdigit() and len(text) < 7)


def rows_of(table: Table, numbers: Iterable[int]) -> list[Row]:
    """The row of the field names, and these rows of the table."""
    columns = list(table.columns.values())
    top = list(map(heading_of, table.columns)) if table.top is None else table.top
    lines = table.lines_or_rows
    rows = [Row(number, lines[number], [cells[number] for cells in columns]) for number in numbers]
    return [Row(-1, table.top_line, top), *rows]
