"""A table as it arrives from a layer or a file, before any of it is understood."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, Literal

import numpy as np

from ..language import tr
from ..places import NOT_READ
from .interpretation import Interpretation

MOST_ROWS = 20_000_000
UNREAD = f"{NOT_READ} "  # with its name, the role of a field that the user wants passed over


class Moment(str):
    """The text of a cell that holds a date or a time."""

    __slots__ = ()


class Uncalculated(str):
    """The formula of a cell whose value the workbook does not hold."""

    __slots__ = ()


class ShownAngle(str):
    """The text of a number that its cell shows as an angle, such as 3.75 days as 90°00′00″."""

    __slots__ = ()


class Measure(float):
    """A number that its cell shows with a unit."""

    __slots__ = ("unit",)
    unit: str


def text_of(cell: object) -> str:
    """A cell as trimmed text. A number field's 7.0 is 7."""
    if isinstance(cell, str):
        return cell.strip()
    if cell is None:
        return ""
    if isinstance(cell, float):
        return "" if np.isnan(cell) else str(int(cell)) if cell.is_integer() else repr(float(cell))
    return str(cell)


def field_names(header: Iterable[str]) -> list[str]:
    """Trimmed, and made distinct."""
    names: dict[str, None] = {}
    for place, cell in enumerate(header, start=1):
        name = cell.strip() or f"field_{place}"
        names[name if name not in names else f"{name} ({place})"] = None
    return list(names)


def heading_of(name: str) -> str:
    """What stood above a column, of which ``field_names`` or QGIS made this name."""
    return re.sub(r"(?i)^field_?\d+$| \(\d+\)$", "", name)


@dataclass(eq=False)
class Table:
    """``columns`` maps field names to cells: text, numbers, or None for empty ones."""

    name: str
    columns: Mapping[str, Sequence[Any]]
    size: int = -1  # needed only where there are no columns
    crs: str = ""
    geometry: np.ndarray | None = None  # n-by-3: x, y, z of a point layer; NaN where missing
    ends: np.ndarray | None = None  # n-by-4: x and y of each line's first and last vertex
    chosen: Mapping[str, str] = field(default_factory=dict)  # fields that the user picked, by role
    faults: Mapping[int, str] = field(default_factory=dict)  # of rows' geometries
    lines: Sequence[int] | None = None  # each row's line in a text file
    remarks: Sequence[str] = ()  # what its reader had to assume
    notes: Sequence[str] = ()  # what its reader passed over
    has_spoilt_cells: bool = False  # whether any cell is a ``Moment`` or ``Uncalculated``
    source: str = ""  # the file, sheet or layer, as the user knows it; the name if empty
    identity: str = ""  # what tells it from other sources from run to run; ``source`` if empty
    files: Sequence[str] | None = None  # that hold those lines, where it shows a survey file
    usual_order: Literal["", "en", "ne"] = ""  # of its coordinates, if it does not state it
    top: Sequence[Any] | None = None  # the first row of a file, from which the fields are named
    top_line: int = 0  # on which that stands
    sheet: str = ""  # the title of its sheet, if it is in a workbook
    part: int = 1  # which of the tables on its sheet it is
    delimiter: str = ""  # of a text file
    titles: Sequence[str] = ()  # what stands above, between and below its rows
    has_results: bool = False  # the coordinates that it does not hold are the user's own results
    interpretations: Sequence[Interpretation] = ()  # the one in force, and then its rivals

    @classmethod
    def below(
        cls, name: str, top: Sequence[Any], columns: Sequence[Sequence[Any]], **more: Any
    ) -> Table:
        """A file's cells, before it is known whether their ``top`` row is a header."""
        return cls(name, dict(zip(field_names(map(text_of, top)), columns)), top=top, **more)

    @classmethod
    def of_rows(
        cls, name: str, rows: Sequence[Mapping[str, Any]], first: Sequence[str] = (), **more: Any
    ) -> Table:
        """The fields in ``first`` lead, and are there even if no row has them."""
        fields = dict.fromkeys(chain(first, *dict.fromkeys(map(tuple, rows))))
        columns = {str(key): [row.get(key) for row in rows] for key in fields}
        return cls(name, columns, len(rows), **more)

    def __post_init__(self) -> None:
        if self.size < 0:
            self.size = len(next(iter(self.columns.values()), ()))
        self.source = self.source or self.name

    @property
    def key(self) -> str:
        """What the user's choices for it are stored under."""
        if self.identity and self.part > 1:
            return f"{self.identity} {self.part}"
        return self.identity or self.source

    @property
    def lines_or_rows(self) -> Sequence[int]:
        """Each row's line in its file; or its number, from 1, if it has none."""
        return self.lines or range(1, self.size + 1)

    def place(self, row: int) -> str:
        """Where a row stands, in words."""
        if row < 0:
            return f"“{self.name}”"
        if self.lines is None:
            return tr("“{table}”, row {row}", table=self.name, row=row + 1)
        file = self.name if self.files is None else self.files[row]
        return tr("“{table}”, line {line}", table=file, line=self.lines[row])


def holder_of(tables: Sequence[Table], row: int) -> tuple[Table, int]:
    """The table that holds a row, counted through all of them, and the row's index in it."""
    for table in tables:
        if row < table.size:
            return table, row
        row -= table.size
    raise IndexError(row)
