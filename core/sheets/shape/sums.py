"""Rows that add up the rows above them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ...tables.spelling import decimals_of, is_spelled, number_in
from ...tables.words import words_of
from .rows import Row

LEAST_ADDED = 3  # rows, for a single sum that no word calls a sum
LEAST_DIGITS = 4  # without its trailing zeros; a rounder number may be a sum by chance
NEARLY = 0.2  # a number that misses a sum by less than this share was meant to be it


class Sum(NamedTuple):
    """``place`` is that of its row. It ``is_right`` if it has sums, and none of them is off."""

    place: int
    is_right: bool


@dataclass
class _Totals:
    """The numbers so far, by column."""

    numbers: dict[int, list[float]] = field(default_factory=dict)

    def add(self, row: Row) -> None:
        """Takes in another row."""
        for column in row.values:
            self.numbers.setdefault(column, []).append(number_in(row.texts[column]))

    def count(self, column: int) -> int:
        """How many a column has."""
        return len(self.numbers.get(column, ()))

    def miss(self, row: Row, column: int) -> float:
        """How far a cell is from its column's sum: of all its numbers, or of those of one sign."""
        numbers = self.numbers.get(column, [])
        if len(numbers) < 2:
            return float("inf")
        positive = sum(number for number in numbers if number > 0)
        negative = sum(number for number in numbers if number < 0)
        written = number_in(row.texts[column])
        return min(abs(written - total) for total in (positive + negative, positive, negative))


def sums_in(rows: Sequence[Row]) -> Iterator[Sum]:
    """The rows whose numbers are the sums of their columns, or that a word calls sums."""
    names = Counter(row.texts[column] for row in rows for column in row.labels)
    with_values = [place for place, row in enumerate(rows) if row.values]
    since_the_last, of_all = _Totals(), _Totals()
    for place in with_values:
        row = rows[place]
        is_called_so = bool(row.labels) and _says_sum(row.texts[row.labels[0]], row)
        speaks_of_sums = any(words_of(row.texts[column]).say("sum") for column in row.labels)
        if speaks_of_sums or _may_be_unnamed(row, names, rows[place + 1 : place + 3]):
            totals = max((since_the_last, of_all), key=lambda sums: len(_added(row, sums)))
            added = _added(row, totals)
            if is_called_so or _is_evident(row, added, totals):
                yield Sum(place, bool(added) and not _has_a_miss(row, added, totals))
                since_the_last = _Totals()
                continue
        since_the_last.add(row)
        of_all.add(row)


def _says_sum(text: str, row: Row) -> bool:
    """Of a row's one label. “Total station” and “Somme bridge” are no sums."""
    words = words_of(text)
    is_alone = len(row.pieces) - len(row.values) == 1 or row.labels[0] == row.filled[0]
    is_just_that = not words.unknown and not words.say("station") and not text[-1].isdigit()
    return words.say("sum") and is_alone and is_just_that


def _may_be_unnamed(row: Row, names: Counter[str], below: Sequence[Row]) -> bool:
    """Whether it ends a run of rows, and has no label or one that is more a word than a name."""
    labels = [row.texts[column] for column in row.labels]
    are_words = all(len(label) > 3 and not any(map(str.isdigit, label)) for label in labels)
    is_last = not any(other.values for other in below[:1]) or not labels
    return are_words and is_last and all(names[label] == labels.count(label) for label in labels)


def _added(row: Row, totals: _Totals) -> list[int]:
    """The columns in which it has the sum, to the last place."""
    return [c for c in row.values if totals.miss(row, c) <= _rounding(row.texts[c])]


def _rounding(text: str) -> float:
    last_place = 10.0 ** -decimals_of([text]) / (3600 if is_spelled(text) else 1)
    return 0.6 * last_place + 1e-9


def _is_evident(row: Row, added: Sequence[int], totals: _Totals) -> bool:
    """Whether its sums cannot be chance."""
    digits = ["".join(filter(str.isdigit, row.texts[column])).strip("0") for column in added]
    telling = [column for column, text in zip(added, digits) if len(text) >= LEAST_DIGITS]
    if len(row.values) == 1:
        return bool(telling) and totals.count(telling[0]) >= LEAST_ADDED
    return bool(telling) and len(added) >= max(2, len(row.values) * 0.6)


def _has_a_miss(row: Row, added: Sequence[int], totals: _Totals) -> bool:
    """Minutes and seconds carry over into the degrees, so small whole numbers do not count."""
    for column in set(row.values) - set(added):
        text = row.texts[column]
        size = abs(number_in(text))
        is_plain = not is_spelled(text) and (decimals_of([text]) > 1 or size > 1000)
        # A sum of unrounded numbers may miss that of the rounded ones, and each row carries over.
        rounding = 2 * _rounding(text) * totals.count(column)
        if is_plain and rounding < totals.miss(row, column) < NEARLY * size:
            return True
    return False
