"""Excel's .xlsx (ECMA-376) and OpenDocument's .ods, as their user sees them."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from ..errors import NetAdjustError
from ..language import listing, tr
from ..progress import Progress
from ..tables.spelling import is_value, plain
from ..tables.table import Moment, ShownAngle, Table, Uncalculated
from .markup import Element, read_elements
from .number_formats import Show, shown_by, unit_shown, with_unit

MOST_COLUMNS = 16_384
MOST_CELLS = 50_000_000
MOST_UNPACKED = 200_000_000  # bytes, which is about 500,000 rows of a field book
_TRUE = ("1", "true")


@dataclass
class _Sheet:
    """Rows and columns count from 0."""

    title: str = ""
    is_hidden: bool = False
    cells: dict[int, dict[int, object]] = field(default_factory=dict)  # of the rows that show
    hidden_rows: list[int] = field(default_factory=list)  # those that hold something
    next_row: int = 0

    def put(self, row: int, cells: dict[int, object], *, is_hidden: bool) -> None:
        """Adds a row, unless it is empty."""
        if cells and is_hidden:
            self.hidden_rows.append(row)
        elif cells:
            self.cells[row] = cells


def is_workbook(data: bytes) -> bool:
    """Whether a file is one of Excel (.xlsx) or of OpenDocument (.ods)."""
    signs = b"xl/workbook.xml", b"application/vnd.oasis.opendocument.spreadsheet"
    return data.startswith(b"PK") and any(sign in data for sign in signs)


def read_workbook(data: bytes, name: str, progress: Progress) -> list[Table]:
    """The cells of each sheet that is neither empty nor hidden."""
    sheets = _sheets(data, name, lambda _: True, progress)
    tables = [_table(sheet, name) for sheet in sheets if not sheet.is_hidden]
    if not tables:
        raise NetAdjustError(tr("The workbook “{file}” is empty. Is it the right file?", file=name))
    if hidden := [f"“{sheet.title}”" for sheet in sheets if sheet.is_hidden]:
        words = {"file": name, "sheets": listing(hidden)}
        note = tr("The hidden sheets of “{file}” are not read: {sheets}.", **words)
        tables[0] = replace(tables[0], notes=[note])
    return tables


def read_sheet(data: bytes, name: str, title: str, progress: Progress) -> Table | None:
    """The cells of the sheet with this title, even if it is hidden; None if it has none."""
    sheets = _sheets(data, name, lambda other: other.casefold() == title.casefold(), progress)
    return _table(sheets[0], name) if sheets else None


def _sheets(
    data: bytes, name: str, is_wanted: Callable[[str], bool], progress: Progress
) -> list[_Sheet]:
    """Those that are wanted by their titles, and are not empty."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _refuse_too_large(archive, name)
            if "xl/workbook.xml" in archive.namelist():
                sheets = list(_xlsx(archive, name, is_wanted, progress))
            else:
                sheets = _ods(archive, name, progress)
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
    return [sheet for sheet in sheets if sheet.cells and is_wanted(sheet.title)]


def _refuse_too_large(archive: zipfile.ZipFile, name: str) -> None:
    size = sum(part.file_size for part in archive.infolist() if part.filename.endswith(".xml"))
    if size > MOST_UNPACKED:
        raise NetAdjustError(
            tr(
                "The workbook “{file}” unpacks to {size:,.0f} MB, and the most that is read is "
                "{most:.0f} MB. Save its sheets as CSV.",
                file=name,
                size=size / 1e6,
                most=MOST_UNPACKED / 1e6,
            )
        )


def _unpacked(archive: zipfile.ZipFile, path: str) -> bytes:
    """No more is unpacked than the limit, whatever the archive says of the part's size."""
    with archive.open(path) as part:
        return part.read(MOST_UNPACKED)


def _table(sheet: _Sheet, name: str) -> Table:
    lines = sorted(sheet.cells)
    used = {column for row in sheet.cells.values() for column in row}
    # One of the empty columns between two others stays, since it may part two tables.
    places = sorted(used | {column + 1 for column in used if column < max(used)})
    if len(lines) * len(places) > MOST_CELLS:
        raise ValueError(tr("it is too large"))
    top, *rows = (sheet.cells[line] for line in lines)
    title = f"{name}/{sheet.title}"
    remarks = []
    if sheet.hidden_rows:
        remarks.append(
            tr(
                "The hidden rows of “{table}” are not read: {rows}. Show them if they belong to "
                "the job.",
                table=title,
                rows=listing(row + 1 for row in sheet.hidden_rows),
            )
        )
    return Table.below(
        title,
        [top.get(place) for place in places],
        [[row.get(place) for row in rows] for place in places],
        lines=[line + 1 for line in lines[1:]],
        top_line=lines[0] + 1,
        sheet=sheet.title,
        remarks=remarks,
        has_spoilt_cells=any(
            isinstance(cell, (Moment, Uncalculated)) for row in rows for cell in row.values()
        ),
    )


class _Shared(NamedTuple):
    """What the sheets of an Excel workbook have in common."""

    texts: Sequence[str]
    styles: Sequence[Show]
    awaits_calculation: bool  # then the program that wrote it put 0 for each formula


def _xlsx(
    archive: zipfile.ZipFile, name: str, is_wanted: Callable[[str], bool], progress: Progress
) -> Iterator[_Sheet]:
    def whole(path: str) -> Element:
        text = _unpacked(archive, path) if path in archive.namelist() else b"<none/>"
        return read_elements(text, name, {}, progress)

    links = whole("xl/_rels/workbook.xml.rels").all("Relationship")
    targets = {link.attributes["Id"]: link.attributes["Target"] for link in links}
    workbook = whole("xl/workbook.xml")
    shared = _Shared(
        list(map(_rich_text, whole("xl/sharedStrings.xml").all("si"))),
        _styles(whole("xl/styles.xml")),
        any(how.attributes.get("fullCalcOnLoad") in _TRUE for how in workbook.all("calcPr")),
    )
    for listed in workbook.all("sheet"):
        if not is_wanted(listed.attributes["name"]):
            continue
        is_hidden = listed.attributes.get("state", "visible") != "visible"
        sheet = _Sheet(listed.attributes["name"], is_hidden)
        target = targets[listed.attributes["id"]]
        path = target[1:] if target.startswith("/") else f"xl/{target}"
        readers = {"row": partial(_xlsx_row, sheet, shared), "mergeCell": partial(_merged, sheet)}
        read_elements(_unpacked(archive, path), name, readers, progress)
        yield sheet


def _rich_text(item: Element) -> str:
    """Without the phonetic runs that Japanese Excel adds."""
    runs = [child for child in item.children if child.tag in ("t", "r")]
    return "".join(t.text for run in runs for t in ([run] if run.tag == "t" else run.all("t")))


def _styles(styles: Element) -> list[Show]:
    """How a number is read under each style of a cell."""
    codes = {
        int(number_format.attributes["numFmtId"]): number_format.attributes["formatCode"]
        for block in styles.all("numFmts")
        for number_format in block.children
    }
    used = [style for block in styles.all("cellXfs") for style in block.children]
    numbers = [int(style.attributes.get("numFmtId", 0)) for style in used]
    return [shown_by(number, codes.get(number, "")) for number in numbers]


def _place(reference: str) -> tuple[int, int]:
    """The row and the column of a cell such as B7; -1 for what it does not give."""
    letters = reference.rstrip("0123456789")
    column = sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters[::-1]))
    return int(reference[len(letters) :] or 0) - 1, column - 1


def _xlsx_row(sheet: _Sheet, shared: _Shared, row: Element) -> None:
    line = int(row.attributes.get("r", sheet.next_row + 1)) - 1
    sheet.next_row = line + 1
    cells = {}
    column = -1
    for cell in row.all("c"):
        reference = cell.attributes.get("r")
        column = _place(reference)[1] if reference else column + 1
        if (value := _xlsx_value(cell, shared)) != "":
            cells[column] = value
    sheet.put(line, cells, is_hidden=row.attributes.get("hidden") in _TRUE)


def _xlsx_value(cell: Element, shared: _Shared) -> object:
    kind = cell.attributes.get("t", "n")
    text = cell.text_of("v")
    if kind == "inlineStr":
        return "".join(map(_rich_text, cell.all("is")))
    if kind == "s":
        return shared.texts[int(text)]
    if kind == "d":
        return Moment(text)
    if kind != "n":
        return text
    if (not text or (text == "0" and shared.awaits_calculation)) and cell.first("f"):
        return Uncalculated(f"={cell.text_of('f')}")
    if not text:
        return ""
    style = int(cell.attributes.get("s", 0))
    return shared.styles[style](float(text)) if style < len(shared.styles) else float(text)


def _merged(sheet: _Sheet, merged: Element) -> None:
    first, _, last = merged.attributes["ref"].partition(":")
    row, column = _place(first)
    _spread(sheet.cells.get(row, {}), column, _place(last or first)[1])


def _spread(cells: dict[int, object], first: int, last: int) -> None:
    """A heading that is merged over several columns stands above each of them."""
    text = cells.get(first)
    if type(text) is str and not is_value(text):
        cells.update(dict.fromkeys(range(first, min(last, first + 100) + 1), text))


def _ods(archive: zipfile.ZipFile, name: str, progress: Progress) -> list[_Sheet]:
    sheets = [_Sheet()]
    hiding = set()  # the styles of hidden sheets

    def end_style(style: Element) -> None:
        if any(part.attributes.get("display") == "false" for part in style.all("table-properties")):
            hiding.add(style.attributes.get("name"))

    def end_row(row: Element) -> None:
        sheet = sheets[-1]
        cells = _ods_row(row)
        repeats = int(row.attributes.get("number-rows-repeated", 1))
        if (len(sheet.cells) + repeats) * len(cells) > MOST_CELLS:
            raise ValueError(tr("it is too large"))
        is_hidden = row.attributes.get("visibility", "visible") != "visible"
        if cells:  # an empty row may be repeated a million times
            for line in range(sheet.next_row, sheet.next_row + repeats):
                sheet.put(line, cells, is_hidden=is_hidden)
        sheet.next_row += repeats

    def end_sheet(table: Element) -> None:
        sheets[-1].title = table.attributes.get("name", "")
        sheets[-1].is_hidden = table.attributes.get("style-name", "") in hiding
        sheets.append(_Sheet())

    # Runs of text and of spaces are markup within a paragraph, and would lose their order.
    content = re.sub(rb"</?text:(span|a)\b[^>]*>", b"", _unpacked(archive, "content.xml"))
    content = re.sub(rb"<text:(s|tab|line-break)\b[^>]*/>", b" ", content)
    readers = {"style": end_style, "table-row": end_row, "table": end_sheet}
    read_elements(content, name, readers, progress)
    return sheets


def _ods_row(row: Element) -> dict[int, object]:
    cells: dict[int, object] = {}
    column = 0
    for cell in row.children:
        repeats = min(int(cell.attributes.get("number-columns-repeated", 1)), MOST_COLUMNS)
        if (value := _ods_value(cell)) != "":
            cells.update(dict.fromkeys(range(column, column + repeats), value))
            spanned = int(cell.attributes.get("number-columns-spanned", 1))
            _spread(cells, column, column + spanned - 1)
        column += repeats
    return cells


def _ods_value(cell: Element) -> object:
    """Unlike Excel's, the file holds the text that each cell shows."""
    attributes = cell.attributes
    text = " ".join(part.text for part in cell.children if part.tag == "p")
    if re.search(r"°\s*\d", plain(text)):
        return ShownAngle(text) if attributes.keys() & {"value", "time-value"} else text
    if "date-value" in attributes or "time-value" in attributes:
        return Moment(text or attributes.get("date-value") or attributes["time-value"])
    if "value" in attributes:
        return _ods_number(float(attributes["value"]), text)
    if "formula" in attributes and not text and "value-type" not in attributes:
        return Uncalculated(attributes["formula"].removeprefix("of:"))
    return attributes.get("boolean-value", text)


def _ods_number(number: float, shown: str) -> object:
    """Its cell may show it as an angle, such as 090-00-00, or with a unit."""
    if re.fullmatch(r"-?\d+[- ]\d\d[- ]\d\d([.,]\d+)?", plain(shown)):
        return ShownAngle(shown)
    unit = unit_shown(shown)
    return with_unit(number, unit) if unit else number
