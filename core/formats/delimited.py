"""Delimited text, as spreadsheets and people write it."""

from __future__ import annotations

import codecs
import contextlib
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from ..errors import NetAdjustError
from ..language import tr
from ..progress import SILENT, Progress
from ..tables.header import HEADER_WITHIN, field_names, header_score, is_listed_point
from ..tables.table import Table
from .files import read_bytes, unicode_text

DELIMITERS = (",", ";", "\t", "|", " ")
# Western, Central European, Japanese, simplified and traditional Chinese, Cyrillic.
CODE_PAGES = ("cp1252", "cp1250", "cp932", "gb18030", "cp950", "cp1251")
_GUARDED = re.compile(r"'\s*[=@+-]")
_ROWS_AT_ONCE = 50_000


def read_delimited(path: Path, encoding: str = "", progress: Progress = SILENT) -> Table:
    """The table in a text file. ``encoding`` is that of text which is not in Unicode."""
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
    _, header_line, delimiter = _header(text)
    *_, body = text.split("\n", header_line)
    first_line = header_line + 2
    header, columns = _split_plainly(body, delimiter, progress) or _split_by_csv(
        body, delimiter, name, first_line, progress
    )
    size = len(columns[0]) if columns else 0
    if "'" in body and _GUARDED.search(body):
        header, *columns = (
            [cell[1:] if _GUARDED.match(cell) else cell for cell in cells]
            for cells in (header, *columns)
        )
    unheaded = is_listed_point(header)  # then an empty column still has its meaning
    kept = {
        field: column
        for field, title, column in zip(field_names(header), header, columns)
        if title.strip() or any(column) or unheaded
    }
    return Table(name, kept, size, lines=range(first_line, first_line + size), remarks=remarks)


def _split_plainly(
    body: str, delimiter: str, progress: Progress
) -> tuple[list[str], list[list[str]]] | None:
    """Several times as fast as the csv module, for text with no quotes and no ragged lines."""
    if '"' in body or delimiter == " ":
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
) -> tuple[list[str], list[list[str]]]:
    reader = csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True)
    rows: list[list[str]] = []
    try:
        header = next(reader, [])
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
    if reader.line_num > len(rows) + 1:
        _refuse_runaway_quotes(rows, name, first_line, delimiter)
    width = len(header)
    for number, row in enumerate(rows):
        if len(row) != width:
            if any(cell.strip() for cell in row[width:]) and not row[0].startswith("#"):
                raise NetAdjustError(
                    tr(
                        "“{file}”, line {line}: it has {cells} cells, but the header has {fields}. "
                        "Put values that contain “{delimiter}” in quotes.",
                        file=name,
                        line=first_line + number,
                        cells=len(row),
                        fields=width,
                        delimiter=delimiter,
                    )
                )
            rows[number] = [] if row and row[0].startswith("#") else row[:width]
            rows[number] += [""] * (width - len(rows[number]))
    return header, [[row[place] for row in rows] for place in range(width)]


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


def _header(text: str) -> tuple[int, int, str]:
    """The header's score, line and delimiter: those that give the most known field names."""
    lines = text[:200_000].split("\n")[:HEADER_WITHIN]
    choices: list[tuple[int, int, int, int]] = []
    for number, line in enumerate(lines):
        if choices and max(choices)[0] > 3:  # no title has so many known names
            break
        for rank, delimiter in enumerate(DELIMITERS):
            with contextlib.suppress(csv.Error):
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
                score = header_score(cells) if len(cells) > 1 else 0
                if delimiter == " " and any(mark in line for mark in DELIMITERS[:-1]):
                    continue
                if not number and is_listed_point(cells):  # there is no header
                    return 1, 0, next((mark for mark in ";\t" if mark in line), delimiter)
                if score > 1 or (
                    len(cells) > 1 and delimiter != " " and not line.startswith("sep=")
                ):
                    choices.append((score if score > 1 else 0, -number, len(cells), -rank))
    score, number, _, rank = max(choices, default=(0, 0, 0, 0))
    return score, -number, DELIMITERS[-rank]


def decoded(data: bytes, name: str, encoding: str = "") -> tuple[str, list[str]]:
    """The text, and a remark if its encoding had to be guessed."""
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
    page = max(
        readings,
        key=lambda page: (
            _header(readings[page].replace("\r", "\n"))[0],
            _plausibility(readings[page]),
        ),
    )
    remark = tr(
        "“{file}” is not in UTF-8, and was read as {encoding}. If names look wrong, save it as "
        "UTF-8.",
        file=name,
        encoding=page,
    )
    return readings[page], [remark]


def _plausibility(text: str) -> float:
    """The share of the words with non-ASCII characters that look real."""
    words = Counter(re.findall(r"[A-Za-z]*[^\x00-\x7f]+[A-Za-z]*", text[:200_000]))
    odd = re.compile(
        r"[\xa1-\xaf\xb1-\xb9\xbb-\xbf\u2020-\u2030\uff61-\uff9f]|[\xc0-\u024f]{3}|[A-Za-z][\u0400-\uffff]+[a-z]|^°[^\x00-\x7f]"
    )
    return sum(count for word, count in words.items() if not odd.search(word)) / max(
        sum(words.values()), 1
    )
