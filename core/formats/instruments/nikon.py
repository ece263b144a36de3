"""Nikon's RAW 2.00: lines of cells, under a header of comments that give the units."""

from __future__ import annotations

import math

from ...language import tr
from ...settings import Settings
from ...units import FOOT, METRE, US_FOOT
from ..records import Records
from .cells import Reading, angle, number, shown_in, zenith_of
from .recorder import Recorder

_ANGLES = {"dddmmss": "dms", "gon": "gon", "grad": "gon", "dec": "deg", "deg": "deg", "mil": "mil"}
# Where the target height stands in each record of a sight.
_SIGHTS = {"SS": 2, "F1": 2, "F2": 2, "CP": 3, "SO": 3}


def read_nikon(text: str, records: Records, _settings: Settings) -> None:
    """Writes the file's set-ups, pointings and points into the ``records``."""
    reader = _Reader(records)
    for line in map(str.strip, records.lines(text)):
        with records.reading(line):
            if line.startswith("*"):
                records.pass_over(tr("deleted record"))
            elif line.startswith("CO,"):
                reader.comment(*(part.strip().lower() for part in line[3:].partition(":")[::2]))
            elif line:
                reader.record([cell.strip() for cell in line.split(",")])
    reader.recorder.finish()
    records.note(
        tr("its distances are taken as corrected for the prism, the atmosphere and any offset")
    )


class _Reader:
    def __init__(self, records: Records) -> None:
        self.records = records
        self.recorder = Recorder(records)
        self._unit = METRE
        self._angles = ""
        self._back = ""
        self._east_first = self._south = self._from_horizon = False

    def comment(self, key: str, value: str) -> None:
        """Takes up a comment that states a setting, such as a unit. Both are in lower case."""
        if key.startswith("nikon raw"):
            self.recorder.next_job()
        elif key == "dist units":
            self._unit = METRE if value.startswith("m") else US_FOOT if "us" in value else FOOT
        elif key == "angle units":
            self._angles = next(
                (unit for word, unit in _ANGLES.items() if value.startswith(word)), ""
            )
        elif key == "zero azimuth":
            self._south = value == "south"
        elif key == "zero va":
            self._from_horizon = value != "zenith"
        elif key == "coord order":
            self._east_first = value.startswith("e")
        elif key == "c&r correction" and value != "off":
            self.recorder.follows_curvature()

    def _length(self, text: str) -> float | None:
        value = number(text)
        return None if value is None else self.recorder.length(value, self._unit)

    def _angle(self, text: str) -> float | None:
        if not self._angles:
            raise ValueError(
                tr("the header does not give a known angle unit. Download the job again")
            )
        return angle(text, self._angles)

    def record(self, cells: list[str]) -> None:
        """Reads one line that is no comment, split at its commas."""
        kind = cells[0]
        recorder = self.recorder
        if len(cells) < {"ST": 8, "CP": 8, "SO": 8}.get(kind, 7 if kind in _SIGHTS else 6):
            raise ValueError(tr("it has too few cells, or is cut short. Correct or remove it"))
        if kind in ("MP", "UP", "CC", "RE", "MC"):
            first, second, height = map(self._length, cells[3:6])
            sign = -1.0 if self._south else 1.0
            east, north = (
                value and value * sign
                for value in ((first, second) if self._east_first else (second, first))
            )
            recorder.store(
                cells[1],
                (east, north, height),
                control=kind in ("MP", "UP"),
                code=",".join(cells[6:]),
            )
        elif kind == "ST":
            recorder.set_up(cells[1] or recorder.unnamed(), self._length(cells[5]) or 0.0)
            self._back, azimuth = cells[3], self._angle(cells[6])
            azimuth = None if azimuth is None else azimuth + math.pi * self._south
            recorder.orient(
                self._back, Reading(self._angle(cells[7]), unit=shown_in(self._angles)), azimuth
            )
        elif kind not in _SIGHTS:
            raise self.records.unknown()
        elif not (target := cells[1] or self._back * (kind[0] == "F") or cells[2] * (kind == "SO")):
            self.records.pass_over(tr("sight to an unnamed point"))
        else:
            lift, slope, direction, zenith, time, *code = cells[_SIGHTS[kind] :]
            recorder.target_height = self._length(lift) or 0.0
            vertical = self._angle(zenith)
            if self._from_horizon and vertical is not None:
                vertical = zenith_of(vertical)
            reading = Reading(
                self._angle(direction), vertical, self._length(slope), unit=shown_in(self._angles)
            )
            recorder.pointing(target, reading, code=",".join(code), time=time, is_shot=kind == "SS")
