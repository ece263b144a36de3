"""The rows that head a table, and the one heading that they give each column."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import islice
from typing import NamedTuple

from ...tables.vocabulary import unit_of
from ...tables.words import words_of
from .captions import is_key_and_value
from .rows import Row, is_heading

MOST_STACKED = 4  # rows of headings
ROWS_BELOW = 6  # in which the values under a heading are looked for
# A heading with one of these stands by itself, so that the one above its neighbour is not its own.
_WHOLE = ("angle", "distance", "length", "height", "level", "remark", "station", "azimuth")


class Header(NamedTuple):
    """``titles`` are the rows at its top that turned out to head no column."""

    headings: list[str]
    titles: list[Row]


def may_head(row: Row) -> bool:
    """Whether a row has several texts and no measurement. Rounds may be headed 1, 2, 3."""
    if len(row.filled) < 2 or len(row.pieces) < 2 or is_key_and_value(row):
        return False
    return not row.values or (_has_known_headings(row) and _counts(row, row.values))


def _known_headings(row: Row) -> int:
    return sum(is_heading(row.texts[column]) for column in row.labels)


def _has_known_headings(row: Row) -> bool:
    return _known_headings(row) >= max(2, len(row.labels) / 2)


def _counts(row: Row, columns: Sequence[int]) -> bool:
    """Whether these cells are 1, 2, 3 and so on, perhaps several times."""
    texts = [row.texts[column] for column in columns]
    if len(texts) < 2 or not all(map(str.isdecimal, texts)):
        return False
    numbers = list(map(int, texts))
    return all(number in (1, before + 1) for before, number in zip([0, *numbers], numbers))


def _first_with_values(rows: Sequence[Row]) -> list[Row]:
    return list(islice((row for row in rows if row.values), ROWS_BELOW))


def _columns_of_values(rows: Sequence[Row]) -> set[int]:
    """Those in which these rows have more values than other texts."""
    balance: Counter[int] = Counter()
    for row in rows:
        balance.update(row.values)
        balance.subtract(row.labels)
    return {column for column, lead in balance.items() if lead > 0}


def _values_below(below: Sequence[Row]) -> set[int]:
    """The columns of measurements. Whole numbers may be names, so they count only by themselves."""
    rows = _first_with_values(below)
    columns = _columns_of_values(rows)
    measured = {c for row in rows for c in row.values if not row.texts[c].isdecimal()}
    return (columns & measured) or columns


def heads_first_table(row: Row, below: Sequence[Row]) -> bool:
    """Whether a row is a header, by its words or by the values under it."""
    if not may_head(row):
        return _heads_the_next_row(row, below)
    return _has_known_headings(row) or bool(_values_below(below).intersection(row.labels))


def _heads_the_next_row(row: Row, below: Sequence[Row]) -> bool:
    """“Mark | MGA East | MGA North | Zone” looks like labels and values, but data follows it."""
    if row.values or len(row.pieces) < 2 or re.search("[:=：]", row.text) or not below:
        return False
    data = below[0]
    if not set(data.filled) <= set(row.filled) or is_key_and_value(data):
        return False
    over_numbers = [row.texts[column] for column in data.values if column != row.filled[0]]
    return any(words_of(text).say("east", "north", "level", "height") for text in over_numbers)


def heads_another_table(row: Row, header: Row, body: Sequence[Row], below: Sequence[Row]) -> bool:
    """Whether a row after the ``header`` and the ``body`` of one table heads the next."""
    if not may_head(row):
        return False
    if row.texts == header.texts:
        return True
    earlier = _first_with_values(body)
    if not earlier:  # then that was a title, or this is a plan, which has no values
        knows_more = sum(map(is_heading, row.pieces)) > sum(map(is_heading, header.pieces))
        is_better = knows_more or not _has_known_headings(header)
        return is_better and len(body) < MOST_STACKED * 3 and heads_first_table(row, below)
    filled = {column for other in earlier for column in other.filled}
    of_names = filled - _columns_of_values(earlier)
    if of_names.issuperset(row.labels):  # it has no text where the table has values, or nothing
        return False
    if _has_known_headings(row):
        is_like_a_row = any(row.texts[c] == other.texts[c] for other in earlier for c in row.labels)
        return not is_like_a_row and any(other.values for other in below)
    is_set_apart = not body[-1].values or body[-1].line < row.line - 1
    over_values = len(_values_below(below).intersection(row.labels))
    return is_set_apart and over_values >= (2 if len(row.labels) > 2 else 1)


def continues_header(row: Row, above: Row, below: Sequence[Row]) -> bool:
    """Whether a row belongs to the header above it: more headings, units, or column numbers."""
    if not row.filled or row.line > above.line + 1:
        return False
    is_under_one_heading = len({above.texts[column] for column in row.filled} - {""}) == 1
    if is_key_and_value(row) and not (is_under_one_heading and row.filled[0] > 1):
        return False
    if row.values:
        return _numbers_columns(row, above, below)
    if len(row.pieces) == 1 and row.filled[0] == 0:
        return False
    if all(is_heading(row.texts[column]) for column in row.labels) and len(row.labels) > 1:
        return not all(re.fullmatch("[A-Z]", text) for text in row.pieces) or row.filled[0] > 1
    if len(row.labels) > 2 and _columns_of_values(_first_with_values(below)).issuperset(row.labels):
        return True
    in_values = [row.texts[column] for column in _values_below(below).intersection(row.labels)]
    return any(map(is_heading, in_values)) or len(in_values) > 1


def _numbers_columns(row: Row, above: Row, below: Sequence[Row]) -> bool:
    """Whether a row numbers all the columns of a form, or the rounds under one heading."""
    if not _counts(row, row.values):
        return False
    if len(row.values) >= max(4, len(above.filled)) and not row.labels:
        return True
    first, second = row.values[:2]
    are_under_one_heading = above.texts[second] in ("", above.texts[second - 1])
    return first > 0 and are_under_one_heading and len(row.values) < len(_values_below(below))


def may_stand_above(row: Row, header: Row) -> bool:
    """Whether a row just above a header may be its upper part."""
    return bool(row.labels) and not row.values and row.line == header.line - 1


def header_of(stack: Sequence[Row], used: Collection[int]) -> Header:
    """Joins stacked headings, from the lowest up. ``used`` are the columns that hold something."""
    rows = list(stack)
    if len(rows) > 1 and not rows[-1].labels and len(rows[-1].values) >= len(used):
        rows.pop()  # the columns' numbers
    headings = list(rows.pop().texts)
    while rows and _belongs_above(rows[-1], headings, used):
        headings = list(map(_stacked, _spread(rows.pop().texts, headings), headings))
    return Header(headings, rows)


def _belongs_above(row: Row, headings: Sequence[str], used: Collection[int]) -> bool:
    if is_key_and_value(row) or (len(row.pieces) == 1 and _is_title(row, headings, used)):
        return False
    below = [headings[column] for column in used]
    completes = any(not headings[column] for column in row.filled if column in used)
    is_open = len(set(below)) < len(below) or any(map(unit_of, below))
    return completes or is_open or all(map(is_heading, row.pieces))


def _is_title(row: Row, headings: Sequence[str], used: Collection[int]) -> bool:
    first = row.filled[0]
    if first <= min(used, default=0):
        return bool(headings[first]) and (len(row.filled) == 1 or row.filled[-1] >= max(used) - 1)
    words = words_of(row.pieces[0])
    return words.unknown > 1 or not words.are_known


def _spread(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """A text file shows a merged heading above its first column alone."""
    spread = list(upper)
    if any(text and text == before for before, text in zip(upper, upper[1:])):
        return spread  # a workbook, whose merged cells are known
    for column in range(1, len(spread)):
        heading = lower[column]
        is_part = lower.count(heading) > 1 or not words_of(heading).say(*_WHOLE)
        if not spread[column] and heading and lower[column - 1] and is_part:
            spread[column] = spread[column - 1]
    return spread


def _stacked(upper: str, lower: str) -> str:
    if not upper or not lower or upper == lower:
        return upper or lower
    is_bare_unit = (
        unit_of(lower)
        and not words_of(lower).say("seconds")
        and not lower.startswith(("(", "[", "（"))
    )
    return f"{upper} ({lower})" if is_bare_unit else f"{upper} {lower}"
