"""Text whose columns are kept apart by blanks."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ..tables.spelling import is_value

Span = tuple[int, int]  # where a column begins and ends on the line

_RULE = re.compile(r"[-=_+*|~ ]*")
_LABEL = re.compile(r"[^\W\d]\0?\.?\s*[:=：]|^\s*#")
_DECIMAL = re.compile(r"(?<!\S)[-+]?\d+[.,]\d+(?!\S)")
_WORD = re.compile(r"\S+")
_PHRASE = re.compile(r"\S+( \S+)*")
_WIDE = re.compile("[\u1100-\u115f\u2e80-\ua4cf\uff01-\uff60]")  # they take two places


def cut_at_blanks(lines: Sequence[str]) -> list[list[str]]:
    """The cells of each line. A title or a caption is one cell.

    Columns that are aligned are cut by position, so that a cell may be empty or hold blanks.
    """
    lines = ["" if _RULE.fullmatch(line) else line.expandtabs().rstrip() for line in lines]
    lines = [_WIDE.sub("\\g<0>\0", line) for line in lines]
    is_padded = sum("  " in line.strip() for line in lines) > sum(map(bool, lines)) / 3
    rows = [[line.strip()] if line else [] for line in lines]
    for headings, body in _tables(lines, is_padded=is_padded):
        cut = _cut([lines[n] for n in headings], [lines[n] for n in body])
        for number, cells in zip([*headings, *body], cut):
            rows[number] = cells
    return [[cell.replace("\0", "") for cell in row] for row in rows]


def _tables(lines: Sequence[str], *, is_padded: bool) -> Iterator[tuple[list[int], list[int]]]:
    """The numbers of the lines of each table's headings, and of its rows."""
    headings: list[int] = []
    body: list[int] = []
    for number, line in enumerate(lines):
        if not line.strip() or _is_writing(line, is_padded=is_padded):
            continue
        if _is_of_values(line) or (body and _is_names(line.split(), lines[body[-1]])):
            body.append(number)
            continue
        if body and _is_caption(body[-1], number, lines):
            body.pop()
        if body:
            yield headings, body
            headings, body = [], []
        is_below_them = bool(headings) and headings[-1] == number - 1 and is_padded
        headings = [*headings, number] if is_below_them else [number]
    yield headings, body


def _is_writing(line: str, *, is_padded: bool) -> bool:
    """Whether a line has a label before any measurement, or is prose among padded lines."""
    label = _LABEL.search(line)
    if label is not None and not _DECIMAL.search(line[: label.start()]):
        return True
    words = line.split()
    is_wordy = len(words) > 2 * sum(map(is_value, words)) + 1
    return is_padded and is_wordy and "  " not in line.strip()


def _is_of_values(line: str) -> bool:
    """Whether a line has a measurement, or mostly whole numbers."""
    words = line.split()
    values = list(filter(is_value, words))
    return not all(map(str.isdecimal, values)) or len(values) > len(words) / 2


def _is_caption(number: int, of_header: int, lines: Sequence[str]) -> bool:
    """Whether a line such as “At 7  HI 1.659” stands by itself, just above a header."""
    words = lines[number].split()
    is_set_apart = number == of_header - 1 and (not number or not lines[number - 1])
    return is_set_apart and sum(map(is_value, words)) <= len(words) / 2


def _is_names(words: Sequence[str], line_above: str) -> bool:
    """Whether a line with no measurement has so few words that they name its points."""
    return len(words) <= 2 and len(words) < len(line_above.split())


def _cut(headings: Sequence[str], body: Sequence[str]) -> list[list[str]]:
    lines = [*headings, *body]
    split = [line.split() for line in lines]
    phrases = [re.split(r" {2,}", line.strip()) for line in lines]
    is_padded = max(map(len, phrases), default=0) > 1
    cut = phrases if is_padded else split
    if not body:
        return cut
    spans = _spans(headings, body)
    is_regular = len(set(map(len, cut))) == 1 and _are_apart(cut[len(headings) :])
    if is_regular and not (is_padded and _have_gaps_apart(body, spans)):
        return cut
    cut = [_cells(line, spans) for line in lines]
    is_aligned = len(spans) > 1 and _are_apart(cut[len(headings) :])
    return cut if is_aligned else _with_descriptions_whole(split, len(headings))


def _have_gaps_apart(body: Sequence[str], spans: Sequence[Span]) -> bool:
    """Whether the lines are aligned, and leave different columns empty."""
    columns_filled = {
        tuple(_nearest(phrase.span(), spans) for phrase in _PHRASE.finditer(line)) for line in body
    }
    has_two_in_a_column = any(len(set(columns)) < len(columns) for columns in columns_filled)
    return len(columns_filled) > 1 and not has_two_in_a_column


def _are_apart(rows: Sequence[Sequence[str]]) -> bool:
    """Whether no cell has a measurement and something else. A remark may quote a number."""
    for cells in rows:
        for cell in (cell for cell in cells if _DECIMAL.search(cell) and not is_value(cell)):
            if cell is not cells[-1] or _DECIMAL.match(cell) or len(cells) == 1:
                return False
    return True


def _spans(headings: Sequence[str], body: Sequence[str]) -> list[Span]:
    """The columns: what the rows fill, and the headings under which nothing stands."""
    is_filled = np.zeros(max(map(len, [*headings, *body])) + 1, bool)
    for line in body:
        for word in _WORD.finditer(line):
            is_filled[slice(*word.span())] = True
    for phrase in _PHRASE.finditer(headings[-1] if headings else ""):
        start, end = phrase.span()
        if not is_filled[max(start - 1, 0) : end + 1].any():
            is_filled[start:end] = True
    edges = np.flatnonzero(np.diff(np.r_[False, is_filled])).tolist()
    spans = list(zip(edges[::2], edges[1::2]))
    return _without_inner_gaps(spans, headings, body)


def _without_inner_gaps(
    spans: Sequence[Span], headings: Sequence[str], body: Sequence[str]
) -> list[Span]:
    """One blank is within a column, such as that of BM 1, where wider gaps part the others."""
    gaps = [start - end for (_, end), (start, _) in zip(spans, spans[1:])]
    if max(gaps, default=0) < 2:
        return list(spans)
    named = {
        _nearest(phrase.span(), spans) for line in headings for phrase in _PHRASE.finditer(line)
    }
    joined = [spans[0]]
    is_named = 0 in named
    for number, (span, gap) in enumerate(zip(spans[1:], gaps), 1):
        sides = joined[-1], span
        has_decimals = any(_DECIMAL.search(line[slice(*side)]) for line in body for side in sides)
        whole = joined[-1][0], span[1]
        is_one_value = all(is_value(line[slice(*whole)].strip() or "0") for line in body)
        is_bridged = gap == 1 and any(_has_words_beside(line, span[0] - 1) for line in body)
        are_two = is_named and number in named
        if is_bridged and not are_two and (is_one_value or not has_decimals):
            joined[-1] = whole
            is_named |= number in named
        else:
            joined.append(span)
            is_named = number in named
    return joined


def _has_words_beside(line: str, blank: int) -> bool:
    return bool(re.fullmatch(r"\S \S", line[blank - 1 : blank + 2]))


def _nearest(word: Span, spans: Sequence[Span]) -> int:
    """The column that a word overlaps most, or misses least."""
    overlaps = [min(word[1], end) - max(word[0], start) for start, end in spans]
    return overlaps.index(max(overlaps))


def _cells(line: str, spans: Sequence[Span]) -> list[str]:
    """Words that one blank joins stay together, unless they reach well into several columns."""
    cells: list[list[str]] = [[] for _ in spans]
    for phrase in _PHRASE.finditer(line):
        start, end = phrase.span()
        reached = [span for span in spans if min(end, span[1]) > max(start, span[0])]
        if len(reached) <= 1:
            cells[_nearest(phrase.span(), spans)].append(phrase[0])
            continue
        for word in _WORD.finditer(line, start, end):
            cells[_nearest(word.span(), spans)].append(word[0])
    return [" ".join(words) for words in cells]


def _with_descriptions_whole(rows: Sequence[Sequence[str]], headings: int) -> list[list[str]]:
    """The words after a row's last value are one cell."""
    cut = [list(words) for words in rows[:headings]]
    for words in rows[headings:]:
        end = max(
            (place + 1 for place, word in enumerate(words) if _DECIMAL.match(word)), default=0
        )
        is_described = 0 < end < len(words) and not is_value(words[end])
        cut.append([*words[:end], " ".join(words[end:])] if is_described else list(words))
    return cut
