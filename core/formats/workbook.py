"""Excel's .xlsx (ECMA-376) and OpenDocument's .ods, a table for each sheet."""

from __future__ import annotations

import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from functools import partial

from ..errors import NetAdjustError
from ..language import tr
from ..progress import Progress
from ..tables.header import HEADER_WITHIN, field_names, header_score
from ..tables.reader import text_of
from ..tables.table import Moment, Table
from .files import LARGEST_FILE
from .markup import Element, read_elements

Cells = dict[int, dict[int, object]]  # by row and by column, from 0

MOST_COLUMNS = 16_384
MOST_CELLS = 50_000_000
_MOMENT_FORMATS = {*range(14, 23), *range(27, 37), 45, 46, 47, *range(50, 59)}  # built in


def is_workbook(data: bytes) -> bool:
    """Whether a file is one of Excel (.xlsx) or of OpenDocument (.ods)."""
    signs = b"xl/workbook.xml", b"application/vnd.oasis.opendocument.spreadsheet"
    return data.startswith(b"PK") and any(sign in data for sign in signs)


def read_workbook(data: bytes, name: str, progress: Progress) -> list[Table]:
    """A table for each sheet that is not empty."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > LARGEST_FILE:
                raise ValueError(tr("it is too large"))
            read = _xlsx if "xl/workbook.xml" in archive.namelist() else _ods
            sheets = [(title, cells) for title, cells in read(archive, name, progress) if cells]
            tables = [_table(cells, title, name) for title, cells in sheets]
    except (
        zipfile.BadZipFile,
        zlib.error,
        LookupError,
        ValueError,
        EOFError,
        RuntimeError,
        OverflowError,
    ) as error:
        raise NetAdjustError(
            tr(
                "The workbook “{file}” cannot be read ({reason}). Save it again, or as CSV.",
                file=name,
                reason=error,
            )
        ) from None
    if not tables:
        raise NetAdjustError(tr("The workbook “{file}” is empty. Is it the right file?", file=name))
    return tables


def _table(cells: Cells, title: str, name: str) -> Table:
    lines = sorted(cells)
    places = sorted({column for row in cells.values() for column in row})
    if len(lines) * len(places) > MOST_CELLS:
        raise ValueError(tr("it is too large"))
    tops = [[text_of(cells[line].get(place)) for place in places] for line in lines[:HEADER_WITHIN]]
    scores = list(map(header_score, tops))
    top = scores.index(max(scores))
    rows = [cells[line] for line in lines[top + 1 :]]
    columns = {
        field: [row.get(place) for row in rows]
        for field, place in zip(field_names(tops[top]), places)
    }
    return Table(
        f"{name}/{title}",
        columns,
        len(rows),
        lines=[line + 1 for line in lines[top + 1 :]],
        has_moments=any(isinstance(cell, Moment) for row in rows for cell in row.values()),
    )


def _xlsx(archive: zipfile.ZipFile, name: str, progress: Progress) -> Iterator[tuple[str, Cells]]:
    def whole(path: str) -> Element:
        text = archive.read(path) if path in archive.namelist() else b"<none/>"
        return read_elements(text, name, {}, progress)

    links = whole("xl/_rels/workbook.xml.rels").all("Relationship")
    targets = {link.attributes["Id"]: link.attributes["Target"] for link in links}
    texts = list(map(_rich_text, whole("xl/sharedStrings.xml").all("si")))
    moments = _moment_styles(whole("xl/styles.xml"))
    for sheet in whole("xl/workbook.xml").all("sheet"):
        target = targets[sheet.attributes["id"]]
        cells: Cells = {}
        read = partial(_xlsx_row, cells, texts, moments)
        path = target[1:] if target.startswith("/") else f"xl/{target}"
        read_elements(archive.read(path), name, {"row": read}, progress)
        yield sheet.attributes["name"], {line: row for line, row in cells.items() if row}


def _rich_text(item: Element) -> str:
    """Without the phonetic runs that Japanese Excel adds."""
    runs = [child for child in item.children if child.tag in ("t", "r")]
    return "".join(t.text for run in runs for t in ([run] if run.tag == "t" else run.all("t")))


def _moment_styles(styles: Element) -> set[str]:
    formats = set(_MOMENT_FORMATS)
    for number_format in styles.all("numFmt"):
        bare = re.sub(
            r'"[^"]*"|\\.|\[[^\]hms]*\]|General|[_*].', "", number_format.attributes["formatCode"]
        )
        if re.search(r"(?i)[ydhms]", re.sub(r"\[\w{3,}\]", "", bare)):
            formats.add(int(number_format.attributes["numFmtId"]))
    used = [style for block in styles.all("cellXfs") for style in block.children]
    return {
        str(n)
        for n, style in enumerate(used)
        if int(style.attributes.get("numFmtId", 0)) in formats
    }


def _xlsx_row(cells: Cells, texts: list[str], moments: set[str], row: Element) -> None:
    line = int(row.attributes.get("r", next(reversed(cells), -1) + 2)) - 1
    of_line = cells.setdefault(line, {})
    column = -1
    for cell in row.all("c"):
        letters = cell.attributes.get("r", "").rstrip("0123456789")
        number = sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters[::-1]))
        column = number - 1 if letters else column + 1
        kind = cell.attributes.get("t", "n")
        text = cell.text_of("v")
        value: object = text
        if kind == "inlineStr":
            value = "".join(map(_rich_text, cell.all("is")))
        elif kind == "s":
            value = texts[int(text)]
        elif kind == "d":
            value = Moment(text)
        elif kind == "n" and text:
            value = _moment(float(text)) if cell.attributes.get("s") in moments else float(text)
        elif kind == "n" and cell.first("f"):
            value = f"={cell.text_of('f')}"  # it was never calculated
        if value != "":
            of_line[column] = value


def _moment(days: float) -> Moment:
    """Roughly as Excel shows it; hours run on, as they do for a typed angle."""
    if 400 < days < 2e6:
        return Moment(
            (datetime.datetime(1899, 12, 30) + datetime.timedelta(days)).isoformat(" ", "seconds")
        )
    minutes, seconds = divmod(round(days * 86400), 60)
    return Moment(f"{minutes // 60}:{minutes % 60:02}:{seconds:02}")


def _ods(archive: zipfile.ZipFile, name: str, progress: Progress) -> list[tuple[str, Cells]]:
    sheets: list[tuple[str, Cells]] = []
    cells: Cells = {}
    line = 0

    def end_row(row: Element) -> None:
        nonlocal line
        of_line = _ods_row(row)
        repeats = int(row.attributes.get("number-rows-repeated", 1))
        if of_line and (len(cells) + repeats) * len(of_line) > MOST_CELLS:
            raise ValueError(tr("it is too large"))
        cells.update(dict.fromkeys(range(line, line + repeats * bool(of_line)), of_line))
        line += repeats

    def end_sheet(sheet: Element) -> None:
        nonlocal line
        sheets.append((sheet.attributes.get("name", ""), dict(cells)))
        cells.clear()
        line = 0

    # Runs of text and of spaces are markup within a paragraph, and would lose their order.
    content = re.sub(rb"</?text:(span|a)\b[^>]*>", b"", archive.read("content.xml"))
    content = re.sub(rb"<text:(s|tab|line-break)\b[^>]*/>", b" ", content)
    read_elements(content, name, {"table-row": end_row, "table": end_sheet}, progress)
    return sheets


def _ods_row(row: Element) -> dict[int, object]:
    of_line: dict[int, object] = {}
    column = 0
    for cell in row.children:
        repeats = min(int(cell.attributes.get("number-columns-repeated", 1)), MOST_COLUMNS)
        text = " ".join(part.text for part in cell.children if part.tag == "p")
        value: object = text
        if "date-value" in cell.attributes or "time-value" in cell.attributes:
            value = Moment(
                text or cell.attributes.get("date-value") or cell.attributes["time-value"]
            )
        elif "value" in cell.attributes:
            value = float(cell.attributes["value"])
        elif "boolean-value" in cell.attributes:
            value = cell.attributes["boolean-value"]
        if value != "":
            of_line.update(dict.fromkeys(range(column, column + repeats), value))
        column += repeats
    return of_line
