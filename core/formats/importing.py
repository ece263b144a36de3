"""Other programs' files, recognised by their content."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ..earth.reprojection import Reprojector, system
from ..errors import NetAdjustError
from ..language import tr
from ..progress import SILENT, Progress
from ..settings import Settings
from ..tables.spelling import is_value
from ..tables.table import Table
from ..tables.vocabulary import is_field_name
from ..tables.words import words_of
from .delimited import decoded, parse_delimited
from .dynadjust.dna import read_dna
from .dynadjust.dynaml import read_dynaml
from .files import read_bytes, unicode_text
from .foreign import refuse_foreign
from .gama import read_gama
from .instruments.gsi import read_gsi
from .instruments.jobxml import read_jobxml
from .instruments.landxml import read_landxml
from .instruments.m5 import read_m5
from .instruments.nikon import read_nikon
from .instruments.rw5 import read_rw5
from .instruments.sdr import read_sdr
from .instruments.tdef import read_tdef
from .records import Destination, Records
from .starnet.job import read_starnet
from .survey import Survey
from .workbook import is_workbook, read_workbook

_STARNET_LINE = re.compile(
    r"\.[23A-Z]|(C|E|A|B|D|V|DV|M|SS|L|DB|DN|DM|TB|T|TE|G[0-3]|P|PH|CH|BM)\s+[^\s,;]", re.IGNORECASE
)
_STARNET_OPTION = re.compile(r"\.(2D|3D|UNITS?|ORDER|DATA|GPS|INCL\w*)\b", re.IGNORECASE)
_GEOID_LINE = re.compile(r".+(\s+[-+]?[\d.]+){3}")  # a name, the geoid height and two deflections

Read = Callable[[str, Records, Settings], None]


class Format(NamedTuple):
    """A format is known by its XML ``root``, by how it ``begins``, or by most of its ``lines``."""

    name: str
    read: Read
    by_instrument: bool
    root: str = ""
    begins: str = ""
    lines: str = ""
    by_line: bool = False  # a last line can be cut short without showing it


_STARNET = Format("STAR*NET", read_starnet, by_instrument=False, begins=r"(?i)\*STAR\*NET")
_DNA = Format(
    "DNA", read_dna, by_instrument=False, begins=r"!#=DNA|#.*DynAdjust geoid|#.*\bDNA\b.*\bgeo"
)
_FORMATS = (
    Format("Trimble JobXML", read_jobxml, by_instrument=True, root="JOBFile"),
    Format("LandXML", read_landxml, by_instrument=True, root="LandXML"),
    Format("DynaML", read_dynaml, by_instrument=False, root="DnaXmlFormat"),
    Format("GNU Gama", read_gama, by_instrument=False, root=".*"),
    _STARNET,
    _DNA,
    Format("Trimble TDEF", read_tdef, by_instrument=True, begins=r"\[General\]"),
    Format("Sokkia SDR", read_sdr, by_instrument=True, begins=r"00..SDR", by_line=True),
    Format("Nikon RAW", read_nikon, by_instrument=True, begins=r"CO,\s*Nikon", by_line=True),
    Format("Zeiss or Trimble M5", read_m5, by_instrument=True, lines=r"For[ _]M5\|"),
    Format("Leica GSI", read_gsi, by_instrument=True, lines=r"\*?\d\d[\d.]{4}[+-]\S{8}"),
    Format(
        "RW5",
        read_rw5,
        by_instrument=True,
        begins=r"(--.*\n\s*)*(--)?(JB,NM|MO,AD)",
        lines=r"--|(OC,OP|SP,PN|SS,OP|LS,H|BK,OP|TR,OP)",
        by_line=True,
    ),
)
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def format_of(data: bytes, suffix: str = "") -> Format | None:
    """That of a file with this content and suffix; None if it is to be read as a table."""
    text = _head_of(data)
    if text.startswith("<"):
        return _xml_format(text)
    lines = [line for line in map(str.strip, text.splitlines()) if line and line[0] != "#"][:50]
    for candidate in _FORMATS:
        begins_so = candidate.begins and re.match(candidate.begins, text[:5000])
        if begins_so or (candidate.lines and _are_mostly(candidate.lines, lines)):
            return candidate
    # The last line of the head may be cut short.
    if suffix.lower() == ".geo" and all(map(_GEOID_LINE.fullmatch, lines[:-1])):
        return _DNA
    return _STARNET if _look_like_starnet(lines) else None


def _head_of(data: bytes) -> str:
    """The beginning of a file as text, with plain line ends."""
    head = data[:200_000]
    # That may end within a character, which has up to four bytes.
    decodings = (unicode_text(head[: len(head) - cut]) for cut in range(4))
    text = next(filter(None, decodings), None) or head.decode("latin-1")
    return _CONTROL_CHARACTERS.sub("", text).replace("\r", "\n").lstrip()


def _xml_format(text: str) -> Format:
    """By the root element. Gama's reader takes all others, and says what they are."""
    without_comments = re.sub(r"(?s)<!--.*?(-->|$)", "", text)
    found = re.search(r"<(?:\w+:)?([A-Za-z][\w-]*)", without_comments)
    root = found[1] if found else ""
    return next(known for known in _FORMATS if known.root and re.fullmatch(known.root, root))


def _are_mostly(pattern: str, lines: Sequence[str]) -> bool:
    """Whether most of the lines begin so, and not just as comments."""
    alike = [line for line in lines if re.match(pattern, line, re.ASCII)]
    return len(alike) > len(lines) / 2 and not all(line.startswith("--") for line in alike)


def _look_like_starnet(lines: Sequence[str]) -> bool:
    """They have one of its options; or half are its data lines, and none is a header."""
    if any(map(_STARNET_OPTION.match, lines)):
        return True
    data_lines = sum(bool(_STARNET_LINE.match(line)) for line in lines)
    if data_lines < max(len(lines) / 2, 1):
        return False
    # Stations called A, B and C make a table's rows look like its lines.
    return not any(map(_is_a_header, lines)) and not all(map(_is_a_point, lines))


def _is_a_header(line: str) -> bool:
    headings = re.split(r"\s*[,;\t]\s*" if re.search("[,;\t]", line) else r"\s+", line)
    known = sum(is_field_name(heading) or words_of(heading).are_known for heading in headings)
    is_of_words = not re.search(r"\d", line) and not _STARNET_LINE.match(line)
    return is_of_words and known >= max(2, len(headings) / 2)


def _is_a_point(line: str) -> bool:
    """Whether a line is a name and its coordinates. STAR*NET has its code before the name."""
    numbers = line.split()[1:3]
    return len(numbers) == 2 and all(is_value(word) and "." in word for word in numbers)


def read_file(
    path: Path,
    label: str,
    settings: Settings,
    destination: Destination,
    encoding: str = "",
    progress: Progress = SILENT,
) -> Survey | list[Table]:
    """A survey file's content, or the tables of a text file or a workbook."""
    data = read_bytes(path)
    if is_workbook(data):
        return read_workbook(data, label, progress)
    refuse_foreign(data, label)
    if kind := format_of(data, path.suffix):
        records = Records(label, kind.name, kind.by_instrument, files=[path], progress=progress)
        records.destination = destination
        return _import_bytes(kind, data, records, settings, encoding)
    return [replace(parse_delimited(data, path.stem, encoding, progress), source=label)]


def import_file(
    path: Path,
    settings: Settings,
    progress: Progress = SILENT,
    reprojector: Reprojector | None = None,
) -> Survey:
    """A survey file's content. A table is refused."""
    destination = Destination(settings.crs, reprojector or Reprojector())
    content = read_file(path, path.name, settings, destination, progress=progress)
    if not isinstance(content, Survey):
        raise NetAdjustError(
            tr(
                "“{file}” is in no format of an instrument or a program that is read. A table "
                "needs no import: add it as a layer.",
                file=path.name,
            )
        )
    return content


def _import_bytes(
    kind: Format, data: bytes, records: Records, settings: Settings, encoding: str
) -> Survey:
    """The settings give the units and the CRS that a file does not state."""
    declared = re.match(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w-]+)""", data[:200])
    text, remarks = decoded(
        data, records.name, declared[1].decode().replace("cp-", "cp") if declared else encoding
    )
    records.messages.warnings += remarks
    if kind.by_line and not re.search(r"[\r\n][\s\x00-\x1f]*(\x03\d*\s*)?$|,$", text[-100:]):
        records.remark(
            tr("the last line has no end, so it may be cut short. Check it"),
            len(re.findall(r"\r\n|\r|\n", text)) + 1,
        )
    with records.messages.explaining():
        kind.read(
            _CONTROL_CHARACTERS.sub("", text) if kind.by_instrument else text.rstrip("\x1a"),
            records,
            settings,
        )
        if records.crs is None or not records.crs.geographic:
            records.crs = records.crs or system(settings.crs or records.settings.get("crs", ""))
            _check_unit(records)
        return records.finish()


def _check_unit(records: Records) -> None:
    """East and north come out in the unit of the CRS, which may not be the file's."""
    crs = records.crs
    if crs is None or all(mark.place[0] is None for mark in records.marks):
        return
    if crs.unit == records.length_unit and not crs.geographic:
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
    records.messages.warn(records.conversion_to(crs))
