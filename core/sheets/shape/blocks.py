"""The blocks of a sheet: each a header with its rows, and what is written around them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ...tables.spelling import is_value
from ...tables.words import words_of
from .captions import caption_of, is_key_and_value
from .headings import (
    MOST_STACKED,
    continues_header,
    header_of,
    heads_another_table,
    heads_first_table,
    may_stand_above,
)
from .rows import Row, is_heading

LOOK_AHEAD = 20  # rows
_LABELLED = re.compile(r"[^\d:：]{2,}[:：]")


@dataclass
class Block:
    """``titles`` stand above the header, and ``body`` has every row below it, blank or not."""

    titles: list[Row] = field(default_factory=list)
    stack: list[Row] = field(default_factory=list)  # the rows of the header
    body: list[Row] = field(default_factory=list)
    headings: list[str] = field(default_factory=list)  # empty where there is no header
    first_column: int = 0


def blocks_in(rows: Sequence[Row]) -> list[Block]:
    """From top to bottom, and from left to right where tables stand side by side."""
    blocks = []
    for columns in _parts(rows):
        part = rows if columns == slice(0, None) else [row.within(columns) for row in rows]
        for block in _one_below_another(part):
            block.first_column = columns.start
            blocks.append(block)
    return blocks


def _parts(rows: Sequence[Row]) -> Iterator[slice]:
    """An empty column parts a list of points from another table beside it."""
    used = {column for row in rows if len(row.pieces) > 1 for column in row.filled}
    start = 0
    for gap in range(2, max(used, default=0) - 1):
        if gap not in used and gap + 1 in used:
            left, right = (
                _top_of(rows, part) for part in (slice(start, gap), slice(gap + 1, None))
            )
            if left and right and _are_two_tables(left, right):
                yield slice(start, gap)
                start = gap + 1
    yield slice(start, None)


def _top_of(rows: Sequence[Row], columns: slice) -> list[Row]:
    """The header in these columns, and the first rows below it; none if they have no header."""
    part = [row.within(columns) for row in rows[: 3 * LOOK_AHEAD]]
    for place, row in enumerate(part):
        if heads_first_table(row, part[place + 1 :]):
            return [row, *(other for other in part[place + 1 :] if other.values)]
    return []


def _are_two_tables(left: Sequence[Row], right: Sequence[Row]) -> bool:
    """Whether each has points of its own. Results beside their readings have the same rows."""
    first_heading = words_of(right[0].pieces[0])
    has_names = first_heading.say("point", "station", "from", "line", "known")
    has_names |= len(right) > 1 and right[0].filled[0] in right[1].labels
    beside = {row.line: row for row in left[1:]}
    are_on_the_same_rows = all(row.line in beside for row in right[1:]) and (
        len(left) <= len(right) + 1
        and all(any(name in row.pieces[0] for name in beside[row.line].pieces) for row in right[1:])
    )
    return has_names and len(right) > 1 and not are_on_the_same_rows


def _one_below_another(rows: Sequence[Row]) -> list[Block]:
    blocks = [Block()]
    place = 0
    while place < len(rows):
        row = rows[place]
        last = blocks[-1]
        place += 1
        if row.values and len(row.labels) < 2:
            last.body.append(row)
            continue
        below = rows[place : place + LOOK_AHEAD]
        if last.stack:
            is_header = heads_another_table(row, last.stack[0], last.body, below)
        else:
            is_header = heads_first_table(row, below)
        if not is_header:
            last.body.append(row)
            continue
        stack = [row]
        while len(stack) < MOST_STACKED and place < len(rows):
            if not continues_header(rows[place], stack[-1], rows[place + 1 : place + LOOK_AHEAD]):
                break
            stack.append(rows[place])
            place += 1
        blocks.append(_begun(stack, last))
    return _with_headings(blocks)


def _begun(stack: list[Row], before: Block) -> Block:
    """The block of this header. It takes what stands above it from the end of the one before."""
    above = before.body
    while above and may_stand_above(above[-1], stack[0]) and len(stack) < MOST_STACKED:
        pieces = above[-1].pieces
        if before.stack and len(pieces) > 1 and not any(map(is_heading, pieces)):
            break  # the last row of the table before
        stack.insert(0, above.pop())
    start = len(above)
    while start and (not above[start - 1].filled or _is_title(above[start - 1], before)):
        start -= 1
    titles = above[start:]
    del above[start:]
    return Block(titles, stack)


def _is_title(row: Row, before: Block) -> bool:
    if not before.stack:
        return not is_listed_point(row.texts) or is_key_and_value(row)
    if row.values:  # the last rows of a table must not be lost to the next
        return is_writing(row) and bool(caption_of(row).facts) and len(row.pieces[0]) > 1
    is_set_apart = not any(
        other.filled and other.line == row.line - 1 for other in before.body[-9:]
    )
    return is_writing(row) or (len(row.pieces) == 1 and is_set_apart)


def is_writing(row: Row) -> bool:
    """Whether a row is a caption or a remark, and no row of the table that it stands in."""
    if not row.labels:
        return False
    first = row.pieces[0]
    if first.startswith("#") and not first[1:2].isdigit():
        return True
    if len(row.pieces) == 1 and (len(row.filled) > 2 or _is_more_than_a_name(first)):
        return True  # it is merged over the table, or says something
    if not row.values and all(map(_LABELLED.match, row.pieces)):  # Booked: AB | Checked: CD
        return True
    is_labelled = row.labels[0] == row.filled[0] and (not row.values or len(row.labels) < 3)
    if is_labelled and len(row.values) < 3 and is_about_the_job(first):
        return True
    caption = caption_of(row)
    is_led_by_a_fact = len(row.pieces) == 1 or first not in caption.rest
    if caption.facts and is_led_by_a_fact and not any(map(is_value, caption.rest)):
        return True
    return first.endswith((":", "=", "："))


def _is_more_than_a_name(text: str) -> bool:
    """Whether a text is a phrase of known words, or a sentence."""
    is_phrase = " " in text and not is_value(text.split()[-1]) and is_heading(text)
    return is_phrase or len(text.split()) > 2 or any(mark in text for mark in ":=：")


def is_about_the_job(label: str) -> bool:
    """Such as Observer or Misclosure; but not Temp or Check BM, which may name points."""
    words = words_of(label)
    is_name = label[-1].isdigit() or words.say("point", "known", "station") or words.unknown > 0
    is_long = len(label) > 5 or not label.isascii() or label.lower() in ("date", "job", "page")
    return words.say("result", "incidental") and is_long and not is_name


def is_listed_point(texts: Sequence[str]) -> bool:
    """Whether these are a name and two coordinates or a height, and perhaps a description."""
    is_placed = any(texts[1:3])
    numbers = texts[1:3] if is_placed else texts[3:4]
    are_numbers = all(is_value(text) and not set(text[1:]) & set("-°: ") for text in numbers)
    return len(texts) >= (3 if is_placed else 4) and are_numbers


def _with_headings(blocks: Sequence[Block]) -> list[Block]:
    """A header with no rows of its own is a title of the next block, if there is one."""
    kept = []
    titles: list[Row] = []
    for block in blocks:
        block.titles[:0] = titles
        titles = []
        if block is not blocks[-1] and not any(row.filled for row in block.body):
            titles = [*block.titles, *block.stack]
            continue
        if block.stack:
            used = {column for row in block.body[:100] if row.values for column in row.filled}
            block.headings, above = header_of(block.stack, used or block.stack[-1].filled)
            block.titles += above
            del block.stack[: len(above)]
        kept.append(block)
    return kept
