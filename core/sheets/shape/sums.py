"""Rows that add up the rows above them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...tables.spelling import number_in
from ...tables.words import words_of
from .rows import Row

LEAST_ADDED = 3  # rows, for one sum that nothing calls a sum
RELATIVE_ROUNDING = 1e-9


class Sum(NamedTuple):
    """``place`` is that of its row. ``is_right`` if any of its numbers is the sum above it."""

    place: int
    is_right: bool


def sums_in(rows: Sequence[Row]) -> Iterator[Sum]:
    """The rows whose numbers are the sums of their columns, or that a word calls sums."""
    names = Counter(row.texts[column] for row in rows for column in row.labels)
    with_values = [place for place, row in enumerate(rows) if row.values]
    width = max((len(row.cells) for row in rows), default=0)
    since_last = np.zeros((3, width))  # the sums of the positive and the negative, and the count
    of_all = np.zeros((3, width))
    for place in with_values:
        row = rows[place]
        numbers = np.full(width, np.nan)
        numbers[row.values] = [number_in(row.texts[column]) for column in row.values]
        labels = [row.texts[column] for column in row.labels]
        is_called_so = any(map(_says_sum, labels))
        if is_called_so or all(names[label] == labels.count(label) for label in labels):
            added = max(_added(row, numbers, since_last), _added(row, numbers, of_all), key=len)
            is_last = place == with_values[-1] and not is_called_so
            is_one_sum = len(row.values) == len(added) == 1 and added[0] >= LEAST_ADDED and is_last
            if is_called_so or is_one_sum or len(added) >= max(2, len(row.values) / 2):
                yield Sum(place, bool(added))
                since_last[:] = 0
                continue
        step = [np.fmax(numbers, 0), np.fmin(numbers, 0), np.isfinite(numbers)]
        since_last += step
        of_all += step


def _says_sum(text: str) -> bool:
    words = words_of(text)
    return words.say("sum") and not text[-1].isdigit() and not words.say("station")


def _added(row: Row, numbers: np.ndarray, sums: np.ndarray) -> list[int]:
    """For each of the row's numbers that is a sum of several, how many those are."""
    positive, negative, counts = sums
    added = []
    for column in row.values:
        number = numbers[column]
        totals = positive[column] + negative[column], positive[column], negative[column]
        digits = row.texts[column].replace(",", ".").partition(".")[2]
        rounding = 0.6 * 10.0 ** -len(digits) if digits.isdecimal() else 0.0
        tolerance = rounding + RELATIVE_ROUNDING * abs(number)
        is_telling = abs(number) > 100 * tolerance and (bool(digits) or abs(number) > 100)
        if counts[column] > 1 and is_telling and min(abs(number - t) for t in totals) <= tolerance:
            added.append(int(counts[column]))
    return added
