"""Writing result tables as CSV. Numbers are spelled a column at a time, which is what is slow."""

from __future__ import annotations

import re
from itertools import groupby
from pathlib import Path

import numpy as np

from ..progress import SILENT, Progress
from ..results.table import ResultTable

_FORMULA = re.compile(r"\s*[=@]|\s*[+-](?![\d.,]*([eE][+-]?\d+)?\s*$)|[\t\r]")
_MAY_NEED_CARE = re.compile(r"\n(?:[\s=@+]|-[\d.]*[^\d.\n])")
_ROWS_AT_ONCE = 8000
_DIGITS = 15  # all that a float is sure to hold
# Four digits as one word, in full and then without leading or trailing zeros, which become NUL.
_FOURS = np.char.zfill(np.arange(10_000).astype("S4"), 4).view(np.uint8).reshape(-1, 4)
_LEADING = np.r_[_FOURS, _FOURS * (np.cumsum(_FOURS > 48, axis=1) > 0)].view(np.uint32).ravel()
_TRAILING = (
    np.r_[_FOURS, _FOURS * (np.cumsum(_FOURS[:, ::-1] > 48, axis=1) > 0)[:, ::-1]]
    .view(np.uint32)
    .ravel()
)


def as_spreadsheet_text(cell: object) -> object:
    """Text that a spreadsheet would run as a formula gets an apostrophe, which our reader removes.

    >>> as_spreadsheet_text("=1+1"), as_spreadsheet_text("-1.5")
    ("'=1+1", '-1.5')
    """
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def write_csv(
    table: ResultTable, path: Path, progress: Progress = SILENT, rows: range | None = None
) -> None:
    """UTF-8 with commas. Of some ``rows`` alone, only those that begin the table get the header."""
    rows = range(len(table)) if rows is None else rows
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write((",".join(_texts(list(table.columns))) + "\n") * (not rows.start))
        for start in rows[::_ROWS_AT_ONCE]:
            progress.check()
            columns = [
                column[start : min(start + _ROWS_AT_ONCE, rows.stop)]
                for column in table.columns.values()
            ]
            pieces = []
            for numeric, group in groupby(columns, _fits_our_digits):
                run = list(group)
                pieces += [spelled(run)] if numeric else [_texts(c.tolist()) for c in run]
            file.write("\n".join(map(",".join, zip(*pieces))) + "\n")


def _fits_our_digits(column: np.ndarray) -> bool:
    return column.dtype.kind in "fi" and not (np.abs(column) >= 10.0**_DIGITS).any()


def _texts(cells: list[object]) -> list[str]:
    words: list[str] = cells  # type: ignore[assignment]
    try:
        joined = "\n".join(["", *words])
    except TypeError:
        if cells.count(None) == len(cells):
            return [""] * len(cells)
        words = ["" if cell is None or cell != cell else str(cell) for cell in cells]
        joined = "\n".join(["", *filter(None, words)])
    is_plain = joined.count("\n") == len(words) - words.count("") * (words is not cells)
    if (
        is_plain
        and not any(mark in joined for mark in ',"\r')
        and not _MAY_NEED_CARE.search(joined)
    ):
        return words
    careful = {word: str(as_spreadsheet_text(word)) for word in set(words)}
    for word, text in careful.items():
        if any(mark in text for mark in ',"\r\n'):
            careful[word] = '"' + text.replace('"', '""') + '"'
    return list(map(careful.__getitem__, words))


def spelled(columns: list[np.ndarray]) -> list[str]:
    """For each row, its numbers joined by commas: to 12 decimals, or 16 in a column of tiny ones.

    >>> spelled([np.array([-0.25, np.nan]), np.array([5512000.1, 3])])
    ['-0.25,5512000.1', ',3']
    """
    words = [word for column in columns for word in _words(column.astype(float))]
    words[-1] = np.full(len(words[-1]), ord("\n"), np.uint32)
    return np.column_stack(words).tobytes().translate(None, b"\0").decode().split("\n")[:-1]


def _parts(sizes: np.ndarray, decimals: int) -> tuple[np.ndarray, np.ndarray]:
    """The whole numbers, and the decimals that a float holds, as whole numbers too."""
    whole = sizes.astype(np.int64)
    if not (rest := sizes - whole).any():
        return whole, np.zeros_like(whole)
    if whole.max() < 10 ** (_DIGITS - decimals) or decimals > _DIGITS:
        fraction = np.rint(rest * 10**decimals).astype(np.int64)
    else:
        powers = 10 ** np.arange(17, dtype=np.int64)
        digits = np.searchsorted(powers, whole, "right")
        kept = np.minimum(_DIGITS + 4 * (whole == 0) - digits, decimals)
        fraction = np.rint(rest * powers[kept]).astype(np.int64) * powers[decimals - kept]
    carried = fraction == 10**decimals
    return whole + carried, fraction * ~carried


def _words(numbers: np.ndarray) -> list[np.ndarray]:
    """Each number's text and a comma, in words of four bytes that are padded with NUL."""
    given = np.isfinite(numbers)
    if len(numbers) > 1 and (not given.any() or (numbers == numbers[0]).all()):
        return [np.full(len(numbers), word[0]) for word in _words(numbers[:1]) if word[0]]
    sizes = np.where(given, np.abs(numbers), 0.0)
    decimals = 16 if sizes.max(initial=0) < 0.01 else 12
    whole, fraction = _parts(sizes, decimals)

    def mark(character: str, where: np.ndarray) -> np.ndarray:
        return where * np.uint32(ord(character))

    words = [mark("-", (numbers < 0) & given & (whole + fraction > 0))]
    for place in reversed(range(0, len(str(whole.max(initial=0))), 4)):
        above = whole // 10**place
        words.append(_LEADING[above % 10_000 + 10_000 * (above < 10_000)])
    words += [mark("0", given & (whole == 0)), mark(".", fraction > 0)]
    for place in range(decimals - 4, -1, -4) if fraction.any() else ():
        four = fraction // 10**place
        fraction = fraction - four * 10**place
        words.append(_TRAILING[four + 10_000 * (fraction == 0)])
    return [*words, np.full(len(numbers), ord(","), np.uint32)]
