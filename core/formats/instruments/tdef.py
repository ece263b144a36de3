"""Trimble's Data Exchange Format: sections of lines ``Key=cell:cell:…``."""

from __future__ import annotations

import math

import numpy as np

from ...book.book import Use
from ...language import tr
from ...settings import Settings
from ...tables.spelling import parse_number
from ...units import FOOT, METRE, US_FOOT
from ..records import Records
from .cells import NOWHERE
from .receiver import Receiver, below, geocentric, symmetric
from .receiver_grid import finish_receiver

_UNITS = {
    "meters": METRE,
    "metres": METRE,
    "us survey feet": US_FOOT,
    "international feet": FOOT,
    "feet": FOOT,
}


def read_tdef(text: str, records: Records, settings: Settings) -> None:
    """Writes the file's stations and GNSS vectors into the ``records``."""
    receiver = Receiver(records)
    section = ""
    general = dict[str, str]()
    for line in map(str.strip, records.lines(text)):
        key, _, value = line.partition("=")
        cells = [
            "" if cell == general.get("missingvalue", "?") else cell
            for cell in value.split(general.get("separator") or ":")
        ]
        with records.reading(line):
            if line.startswith("["):
                section = line.lower()
            elif section == "[general]":
                general[key.lower()] = value
            elif key in ("Station", "LLCoord") and len(cells) > 6:
                _station(receiver, cells, general, has_grid=key == "Station" and len(cells) > 8)
            elif key == "Vector" and len(cells) > 15:
                _vector(receiver, cells, general)
            elif line and section in ("[keyed in coordinates]", "[observed coordinates]"):
                records.pass_over(key)
            elif line:
                raise records.unknown()
    with records.reading():
        finish_receiver(receiver, settings, _utm(receiver))
    if records.entries and not receiver.fixes and not records.destination.crs:
        records.refuse(tr("its vectors are geocentric, and no station has a position. Set the CRS"))


def _size(general: dict[str, str], key: str) -> float:
    if (unit := _UNITS.get(general.get(key, "meters").lower())) is None:
        raise ValueError(
            tr("the unit “{unit}” is not known. Export it in meters", unit=general[key])
        )
    return unit.size


def _station(
    receiver: Receiver, cells: list[str], general: dict[str, str], *, has_grid: bool
) -> None:
    if not all(cells[3:6]):
        return
    degrees = [
        parse_number(text.rstrip("NSEW")) * (-1 if text[-1] in "SW" else 1) for text in cells[3:5]
    ]
    up = _size(general, "elevationheightunits")
    across = _size(general, "coordinateunits")
    grid = NOWHERE
    if has_grid:
        north, east, level = (
            parse_number(text) * size if text else None
            for text, size in zip(cells[6:9], (across, across, up))
        )
        grid = east, north, level
    receiver.fix(cells[2], geocentric(degrees[0], degrees[1], parse_number(cells[5]) * up), grid)


def _vector(receiver: Receiver, cells: list[str], general: dict[str, str]) -> None:
    size = _size(general, "distanceunits")
    ends = cells[2:4]
    between = np.array(list(map(parse_number, cells[4:7]))) * size
    if general.get("gpsvectors", "").lower() != "marktomark":
        if ends[0] not in receiver.latest:
            raise ValueError(
                tr(
                    "its first station has no position, so its antennas cannot be reduced to the "
                    "marks. Export it mark to mark"
                )
            )
        if general.get("antennaheights", "").lower() == "raw":
            receiver.records.remark(
                tr("its antenna heights are raw, and are taken as those of the phase centres")
            )
        start = receiver.latest[ends[0]].geocentric
        lifts = [parse_number(text or "0") * size for text in cells[13:15]]
        between = below(below(start, -lifts[0]) + between, lifts[1]) - start
    if ends[0] in receiver.latest and ends[1] not in receiver.latest:
        receiver.fix(ends[1], receiver.latest[ends[0]].geocentric + between)
    covariance = symmetric([parse_number(text) * size**2 for text in cells[7:13]])
    entry = receiver.vector(ends[0], ends[1], between, covariance)
    if "D" in cells[15:]:
        entry.use = Use.NO


def _utm(receiver: Receiver) -> str:
    """The zone of the first station. The file's own coordinates then show whether it is right."""
    for mark in receiver.fixes:
        if mark.grid[0] is not None:
            zone = (
                int((math.degrees(math.atan2(mark.geocentric[1], mark.geocentric[0])) + 180) // 6)
                % 60
                + 1
            )
            south = " +south" * bool(mark.geocentric[2] < 0)
            return f"+proj=utm +zone={zone}{south} +ellps=GRS80 +title=UTM_{zone} +type=crs"
    return ""
