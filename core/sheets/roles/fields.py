"""What the cells of a column are like."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

import numpy as np

from ...tables.reader import NOTHING
from ...tables.spelling import decimals_of, is_quadrant_bearing, is_spelled, number_in
from ...tables.table import Moment, Table, Uncalculated, heading_of, text_of
from ...tables.vocabulary import split_unit, unit_of
from ...tables.words import Words, words_of

SAMPLE = 100  # rows
MOSTLY = 0.65  # the share of cells that shows what a column is, though some are mistyped
ANGLE_UNITS = frozenset(["deg", "gon", "dms", "rad"])


@dataclass(eq=False)
class Field:
    """A column, by a sample of its cells.

    ``parts`` are the table's fields that it is joined from, and ``repeats`` those that hold the
    same measurement again: in the other face, say.
    """

    name: str
    place: int
    texts: Sequence[str]
    words: Words
    unit: str = ""
    parts: Sequence[str] = ()
    repeats: Sequence[Field] = ()
    relations: frozenset[str] = field(default_factory=frozenset)  # to those repeats

    @cached_property
    def filled(self) -> np.ndarray:
        """Which rows have something."""
        return np.array([bool(text) for text in self.texts], bool)

    @cached_property
    def written(self) -> list[str]:
        """The cells that have something."""
        return [text for text in self.texts if text]

    @cached_property
    def distinct(self) -> frozenset[str]:
        """Those cells, each once."""
        return frozenset(self.written)

    @cached_property
    def codes(self) -> np.ndarray:
        """For each row a number that is equal for equal texts in any column; NaN if it is blank."""
        return np.array([hash(text) % 2**52 if text else math.nan for text in self.texts], float)

    @cached_property
    def numbers(self) -> np.ndarray:
        """For each row; degrees where an angle is spelled out, and NaN where there is no number."""
        known = {text: number_in(text) for text in self.distinct}
        return np.array([known.get(text, math.nan) for text in self.texts], float)

    @cached_property
    def values(self) -> np.ndarray:
        """Those numbers that there are."""
        return self.numbers[np.isfinite(self.numbers)]

    @cached_property
    def is_numeric(self) -> bool:
        """Whether it holds numbers or angles."""
        return len(self.values) > len(self.written) / 2

    @cached_property
    def is_spelled(self) -> bool:
        """Whether it holds angles with their degrees and minutes apart."""
        return self.is_numeric and self.mostly(list(map(is_spelled, self.written)))

    @cached_property
    def is_of_bearings(self) -> bool:
        """Whether it holds bearings by quadrant."""
        return self.is_spelled and self.mostly(list(map(is_quadrant_bearing, self.written)))

    @cached_property
    def is_whole(self) -> bool:
        """Whether it holds whole numbers alone."""
        return self.is_numeric and not self.is_spelled and not self.decimals

    @property
    def is_constant(self) -> bool:
        """Whether it has several cells, and all are the same."""
        return len(self.distinct) == 1 and len(self.written) > 1

    @property
    def is_measured(self) -> bool:
        """Whether it holds numbers that can name no point."""
        return self.is_numeric and not self.is_whole

    @cached_property
    def decimals(self) -> int:
        """The most that any of its numbers has."""
        return decimals_of(self.distinct)

    @cached_property
    def is_running_number(self) -> bool:
        """Whether it counts its rows, or groups of them."""
        return self.is_whole and bool(np.isin(np.diff(self.values), (0, 1)).all())

    @cached_property
    def changes(self) -> np.ndarray:
        """Which rows have another text than the last one written."""
        changed = np.zeros(len(self.texts), bool)
        written = self.written
        changed[self.filled] = [one != before for before, one in zip([None, *written], written)]
        return changed

    def mostly(self, are_so: Sequence[bool] | np.ndarray) -> bool:
        """Whether most of its cells are so."""
        return len(are_so) > 0 and np.count_nonzero(are_so) >= MOSTLY * len(are_so)


def sampled_rows(table: Table) -> list[int]:
    """The first that are not blank."""
    columns = list(table.columns.values())
    rows = (row for row in range(table.size) if any(text_of(cells[row]) for cells in columns))
    return list(islice(rows, SAMPLE))


def fields_of(table: Table, rows: Sequence[int]) -> list[Field]:
    """Each column by these rows."""
    fields = []
    for place, (name, cells) in enumerate(table.columns.items()):
        heading = heading_of(name.strip())
        stem, in_brackets = split_unit(heading)
        unit = unit_of(in_brackets)
        texts = [_text(cells[row]) for row in rows]
        fields.append(Field(name, place, texts, words_of(stem if unit else heading), unit))
    return fields


def _text(cell: object) -> str:
    """A formula that has no value tells nothing, nor does what has become a date or a time."""
    text = text_of(cell)
    return "" if isinstance(cell, (Moment, Uncalculated)) or text in NOTHING else text
