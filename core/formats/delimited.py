"""Delimited text, as spreadsheets and people write it."""

from __future__ import annotations

import codecs
import contextlib
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from ..errors import NetAdjustError
from ..language import tr
from ..progress import SILENT, Progress
from ..tables.spelling import is_value
from ..tables.table import Table
from ..tables.vocabulary import is_field_name
from ..tables.words import words_of
from .aligned import cut_at_blanks
from .files import read_bytes, unicode_text

DELIMITERS = (";", "\t", "|", ",")  # the likeliest first, where several would do
LINES_SAMPLED = 100
# Western, Central European, Japanese, simplified and traditional Chinese, Cyrillic.
CODE_PAGES = ("cp1252", "cp1250", "cp932", "gb18030", "cp950", "cp1251")
_GUARDED = re.compile(r"'\s*[=@+-]")
_ROWS_AT_ONCE = 50_000
_SIGNS = frozenset("°º±²´")  # which leave no doubt of what they are, in any code page
_ODD_WORD = re.compile(
    r"""[\xa1-\xaf\xb1-\xb9\xbb-\xbf\u2020-\u2030\uff61-\uff9f]  # signs, and half-width kana
    |[\xc0-\u024f]{3}  # three accented letters in a row
    |[A-Za-z][\u0400-\uffff]+[a-z]  # another script within a Latin word
    |^°[^\x00-\x7f]""",
    re.VERBOSE,
)
_ALIGNED_NUMBER = re.compile(r"^[^:=]*\S  +[-+]?\d")
_SEVERAL_CELLS = re.compile(r"[;\t|]|\S,\S|\S  +\S|\d [-+]?\d+[.,]\d|[.,]\d+ [-+]?\d")


def read_delimited(path: Path, encoding: str = "", progress: Progress = SILENT) -> Table:
    """A text file's cells, below its first line. ``encoding`` is for text not in Unicode."""
    return parse_delimited(read_bytes(path), path.stem, encoding, progress)


def parse_delimited(
    data: bytes, name: str, encoding: str = "", progress: Progress = SILENT
) -> Table:
    """``encoding`` is used only where the bytes are not Unicode."""
    text, remarks = decoded(data, name, encoding)
    text = text.rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise NetAdjustError(tr("“{file}” is empty. Is it the right file?", file=name))
    if "\0" in text:
        raise NetAdjustError(tr("“{file}” is not a text table. Save it as CSV.", file=name))
    stated = re.match(r"sep=(.)\n", text)
    body = text[stated.end() if stated else 0 :].lstrip("\n")
    top_line = text.count("\n", 0, len(text) - len(body)) + 1
    delimiter = stated[1] if stated else _delimiter_of(body)
    if delimiter:
        top, columns = _split_plainly(body, delimiter, progress) or _by_column(
            _split_by_csv(body, delimiter, name, top_line, progress)
        )
    else:
        top, columns = _by_column(cut_at_blanks(body.rstrip("\n").split("\n")))
    if "'" in body and _GUARDED.search(body):
        top, *columns = (
            [cell[1:] if cell and _GUARDED.match(cell) else cell for cell in cells]
            for cells in (top, *columns)
        )
    lines = range(top_line + 1, top_line + 1 + len(columns[0]))
    return Table.below(
        name, top, columns, lines=lines, top_line=top_line, remarks=remarks, delimiter=delimiter
    )


def _delimiter_of(text: str) -> str:
    """The one that leaves the most cells whole; empty if only blanks part the columns."""
    lines = [line for line in text[:200_000].split("\n") if line.strip()][:LINES_SAMPLED]
    whole_cells = dict.fromkeys(DELIMITERS, 0)
    parted_lines = dict.fromkeys(DELIMITERS, 0)
    for delimiter in DELIMITERS:
        for line in (line for line in lines if delimiter in line):
            with contextlib.suppress(csv.Error):
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
                whole = sum(map(_is_one_cell, cells)) if len(cells) > 1 else 0
                whole_cells[delimiter] += whole
                parted_lines[delimiter] += whole > len(cells) / 2
    best = max(DELIMITERS, key=whole_cells.__getitem__)
    with_blanks = [line for line in lines if " " in line and any(map(is_value, line.split()))]
    aligned = [line for line in with_blanks if best not in line and _ALIGNED_NUMBER.search(line)]
    is_in_titles_alone = parted_lines[best] <= len(aligned)
    if is_in_titles_alone or parted_lines[best] < len(with_blanks) / 2:
        return ""
    return best if whole_cells[best] else ""


def _is_one_cell(text: str) -> bool:
    """An angle may have a blank or two between its parts."""
    text = text.strip()
    return not _SEVERAL_CELLS.search(text) or (is_value(text) and "   " not in text)


def _by_column(rows: Sequence[Sequence[str]]) -> tuple[list[Any], list[list[Any]]]:
    """The first row, and the columns below it. A cell beyond the end of its line is None."""
    top, *others = rows
    width = max(1, *map(len, rows))
    padded = [row if len(row) == width else [*row, *[None] * (width - len(row))] for row in others]
    columns = [[row[place] for row in padded] for place in range(width)]
    return [*top, *[None] * (width - len(top))], columns


def _split_plainly(
    body: str, delimiter: str, progress: Progress
) -> tuple[list[Any], list[list[Any]]] | None:
    """Several times as fast as the csv module, for text with no quotes and no ragged lines."""
    if '"' in body:
        return None
    head, *pieces = _pieces(body.rstrip("\n"))
    header = head.split(delimiter)
    columns: list[list[str]] = [[] for _ in header]
    shared: list[dict[str, str]] = [{} for _ in header]
    for piece in pieces:
        progress.check()
        cells = piece.replace("\n", f"{delimiter}\n{delimiter}").split(delimiter)
        step = len(header) + 1
        ends = cells[len(header) :: step]
        if (len(cells) + 1) % step or not ends.count("\n") == len(ends) == piece.count("\n"):
            return None
        for place, (column, known) in enumerate(zip(columns, shared)):
            of_column = cells[place::step]
            # Names and types repeat, and one string for all of a kind takes far less memory.
            repeats = len(set(of_column[:200])) < 150
            column += map(known.setdefault, of_column, of_column) if repeats else of_column
    return header, columns


def _pieces(text: str) -> Iterator[str]:
    """The first line, and then whole lines a megabyte or so at a time."""
    start = size = 0
    while (end := text.find("\n", start + size)) >= 0:
        yield text[start:end]
        start = end + 1
        size = 1_000_000
    yield text[start:]


def _split_by_csv(
    body: str, delimiter: str, name: str, first_line: int, progress: Progress
) -> list[list[str]]:
    reader = csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True)
    rows: list[list[str]] = []
    try:
        while chunk := list(islice(reader, _ROWS_AT_ONCE)):
            progress.check()
            rows += chunk
    except csv.Error as error:
        raise NetAdjustError(
            tr(
                "“{file}” cannot be read as a table: {reason}. Check its quotes.",
                file=name,
                reason=error,
            )
        ) from None
    if reader.line_num > len(rows):
        _refuse_runaway_quotes(rows, name, first_line, delimiter)
    return rows


def _refuse_runaway_quotes(
    rows: list[list[str]], name: str, first_line: int, delimiter: str
) -> None:
    """A cell may span lines, but one that swallows whole rows comes from a stray quote."""
    for number, row in enumerate(rows):
        if any("\n" in cell and cell.count(delimiter) > 2 for cell in row):
            raise NetAdjustError(
                tr(
                    "“{file}”, line {line}: a quote is opened and not closed. Correct it.",
                    file=name,
                    line=first_line + number,
                )
            )


def decoded(data: bytes, name: str, encoding: str = "") -> tuple[str, list[str]]:
    """The text, and a remark if its encoding is a guess that its words do not bear out."""
    text = unicode_text(data)
    if text is not None:
        return text, []
    if encoding:
        try:
            return codecs.decode(data, encoding), []
        except (LookupError, ValueError, TypeError):
            raise NetAdjustError(
                tr(
                    "“{file}” is not in the encoding {encoding}. Name another, or save it as "
                    "UTF-8.",
                    file=name,
                    encoding=encoding,
                )
            ) from None
    readings = {}
    for page in CODE_PAGES:
        with contextlib.suppress(UnicodeDecodeError):
            readings[page] = data.decode(page)
    if not readings:
        raise NetAdjustError(
            tr("“{file}” is not text in any usual encoding. Save it as UTF-8.", file=name)
        )
    known = {page: _known_words(text) for page, text in readings.items()}
    page = max(readings, key=lambda page: (known[page], _plausibility(readings[page])))
    is_shown_by_words = sum(count == known[page] for count in known.values()) < len(known)
    if page == "cp1252" and _is_western(readings[page]):
        is_shown_by_words = True
    if is_shown_by_words or _SIGNS.issuperset(re.findall(r"[^\x00-\x7f]", readings[page])):
        return readings[page], []
    remark = tr(
        "“{file}” is not in UTF-8, and was read as {encoding}. If names look wrong, save it as "
        "UTF-8.",
        file=name,
        encoding=page,
    )
    return readings[page], [remark]


def _known_words(text: str) -> int:
    """How many words beyond ASCII are those of headings."""
    words = {word for word in re.findall(r"[^\W\d_]+", text[:20_000]) if not word.isascii()}
    known = [
        word
        for word in words
        if is_field_name(word) or (words_of(word).are_known and not words_of(word).unknown)
    ]
    return sum(len(word) > 1 or word > "\u3040" for word in known)


def _is_western(text: str) -> bool:
    """Whether its headings are in a language of that code page, and its accents look real."""
    words = set(re.findall(r"[^\W\d_]{4,}", text[:5000]))
    languages = set().union(*(words_of(word).languages for word in words))
    is_so = bool(languages & {"de", "fr", "es", "pt", "it"}) and "pl" not in languages
    return is_so and _plausibility(text) == 1


def _plausibility(text: str) -> float:
    """The share of the words with non-ASCII characters that look real."""
    words = Counter(re.findall(r"[A-Za-z]*[^\x00-\x7f]+[A-Za-z]*", text[:200_000]))
    real = sum(count for word, count in words.items() if not _ODD_WORD.search(word))
    return real / max(sum(words.values()), 1)
