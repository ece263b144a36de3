"""Other programs' files, recognised by their content."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import product
from pathlib import Path

from ..axes import COORDINATES, UP
from ..earth.proj import Crs
from ..earth.reprojection import system
from ..errors import NetAdjustError
from ..language import tr
from ..progress import SILENT, Progress
from ..settings import Settings
from ..tables.table import Table
from .delimited import decoded, parse_delimited
from .files import read_bytes, unicode_text
from .foreign import refuse_foreign
from .gama import read_gama
from .instruments.gsi import read_gsi
from .records import Imported, Records
from .starnet.job import read_starnet
from .starnet.project import is_project
from .workbook import is_workbook, read_workbook

_GSI = re.compile(r"^\s*\*?\d\d[\d.]{4}[+-]\S{8}", re.ASCII)
_STARNET = re.compile(
    r"\.[23A-Z]|(C|E|A|B|D|V|DV|M|SS|L|DB|DN|DM|TB|T|TE|G[0-3]|P|PH|CH|BM)\s+[^\s,;]", re.IGNORECASE
)


def format_of(data: bytes) -> str:
    """``gama``, ``gsi``, ``starnet``, or empty."""
    head = data[:1_000_000]
    text = next(
        filter(None, (unicode_text(head[: len(head) - cut]) for cut in range(4))), None
    ) or head.decode("latin-1")
    if text.lstrip().startswith("<"):
        return "gama"
    if is_project(text):
        return "starnet"
    lines = [line for line in map(str.strip, text.splitlines()) if line and line[0] != "#"][:50]
    if sum(bool(_GSI.match(line)) for line in lines) > len(lines) / 2:
        return "gsi"
    options = any(
        re.match(r"\.(2D|3D|UNITS?|ORDER|DATA|GPS|INCL\w*)\b", line, re.IGNORECASE)
        for line in lines
    )
    return (
        "starnet"
        if options or sum(bool(_STARNET.match(line)) for line in lines) >= max(len(lines) / 2, 1)
        else ""
    )


def read_file(
    path: Path, label: str, settings: Settings, encoding: str = "", progress: Progress = SILENT
) -> Imported | list[Table]:
    """A survey file's content, or the tables of a text file or a workbook."""
    data = read_bytes(path)
    if is_workbook(data):
        return read_workbook(data, label, progress)
    refuse_foreign(data, label)
    if format_of(data):
        return _import_bytes(data, path, label, settings, encoding, progress)
    return [replace(parse_delimited(data, path.stem, encoding, progress), source=label)]


def import_file(path: Path, settings: Settings, progress: Progress = SILENT) -> Imported:
    content = read_file(path, path.name, settings, progress=progress)
    if not isinstance(content, Imported):
        raise NetAdjustError(
            tr(
                "“{file}” is no GNU Gama XML, STAR*NET data or Leica GSI file. A table needs no "
                "import: add it as a layer.",
                file=path.name,
            )
        )
    return content


def _import_bytes(
    data: bytes,
    path: Path,
    name: str,
    settings: Settings,
    encoding: str = "",
    progress: Progress = SILENT,
) -> Imported:
    """The settings give the units and the CRS that a file does not state."""
    declared = re.match(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w-]+)""", data[:200])
    text, remarks = decoded(
        data, name, declared[1].decode().replace("cp-", "cp") if declared else encoding
    )
    kind = format_of(data)
    records = Records(name, progress, by_instrument=kind == "gsi", files=[path])
    records.messages.warnings += remarks
    with records.messages.explaining():
        {"gama": read_gama, "gsi": read_gsi, "starnet": read_starnet}[kind](
            text.rstrip("\x1a"), records, settings
        )
        _into_unit_of(system(settings.crs or records.settings.get("crs", "")), records)
        return records.finish()


def _into_unit_of(crs: Crs | None, records: Records) -> None:
    """East and north are in the CRS's unit, as a layer's are."""
    placed = [row for row in (*records.points.values(), *records.repeated_points) if "east" in row]
    if crs is None or not placed or (crs.unit == records.length_unit and not crs.geographic):
        return
    if crs.geographic:
        raise NetAdjustError(
            tr(
                "The coordinates of “{file}” are in {unit}, and those of {crs} are in degrees. "
                "Choose a projected CRS, or none.",
                file=records.name,
                unit=records.length_unit.name,
                crs=crs.name,
            )
        )
    for row, axis in product(placed, COORDINATES[:UP]):
        if axis in row:
            row[axis] *= records.length_unit.size / crs.unit.size
    records.messages.warn(
        tr(
            "The coordinates of “{file}” are converted from {unit} to the {other} of {crs}.",
            file=records.name,
            unit=records.length_unit.name,
            other=crs.unit.name,
            crs=crs.name,
        )
    )
