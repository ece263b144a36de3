"""Files that are recognised but not read, and what to bring in their place."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ..errors import NetAdjustError
from ..language import tr


def refuse_foreign(data: bytes, name: str) -> None:
    """Refuses a file of a kind that is known and not read, and says what to do with it."""
    for start, suffix, what, remedy in _kinds():
        by_content = start and re.match(start, data[:400], re.DOTALL)
        by_name = suffix and b"\0" in data[:4000] and re.search(f"(?i)\\.({suffix})$", name)
        if by_content or by_name:
            raise NetAdjustError(
                tr(
                    "“{file}” is {what}, which is not read. {remedy}",
                    file=name,
                    what=what,
                    remedy=remedy,
                )
            )


def _kinds() -> Iterator[tuple[bytes, str, str, str]]:
    """How one begins, the suffixes that a binary one has, what it is, and the remedy."""
    process = tr("Process it to baselines or positions in your GNSS software, and export those.")
    as_text = tr("Export its points or observations as CSV.")
    as_layer = tr("Add it to QGIS as a layer, or export it as CSV.")
    yield rb"\s*%PDF-", "", tr("a PDF"), tr("Ask for the data file, or type it into a table.")
    yield rb"AC10\d\d\0", "dwg", tr("an AutoCAD drawing (DWG)"), as_text
    yield (
        rb"(\s*999\s[^\n]*\n[^\n]*\n)?\s*0\s+SECTION\s|AutoCAD Binary DXF",
        "",
        tr("a drawing (DXF)"),
        as_layer,
    )
    yield rb"[^\n]{55,62}(RINEX VERSION|CRINEX VERS)", "", tr("raw GNSS data (RINEX)"), process
    yield b"", r"t0[0-4]|m00|tps|jps|ubx|sbf", tr("a GNSS receiver's raw data"), process
    yield (
        rb".{0,16}Trimble [\w ]*Journal",
        "job",
        tr("a Trimble job (.job)"),
        tr("Export it as JobXML (.jxl) from Trimble Access or Business Center."),
    )
    yield (
        b"",
        r"dbx|xcf|x\d\d",
        tr("part of a Leica database (DBX)"),
        tr("Export the job as GSI or LandXML, on the instrument or in Infinity."),
    )
    yield (
        b"",
        "raw|crd|crdb|mjf|tsj",
        tr("a data collector's binary file"),
        tr("Export the job as RW5, SDR33 or LandXML."),
    )
    yield (
        b"\xd0\xcf\x11\xe0",
        "",
        tr("an old or password-protected Excel workbook, or another Office file"),
        tr("Save it as .xlsx or CSV."),
    )
    yield b"SQLite format 3", "", tr("a GeoPackage or another database"), as_layer
    yield rb"\0\0\x27\x0a", "shp|shx|dbf", tr("part of a Shapefile"), as_layer
    yield rb"PK.*word/", "docx|odt", tr("a text document"), as_text
    yield b"PK\x03\x04|\x1f\x8b|7z\xbc\xaf|Rar!", "", tr("an archive"), tr("Unpack it first.")
    yield rb"\x89PNG|\xff\xd8\xff|II\*\0|MM\0\*", "", tr("a picture"), tr("Type it into a table.")
