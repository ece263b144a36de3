"""Zeiss's and Trimble's M5: an address, a block that names the point, and three values
with units.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from ...book.staff import SightKind
from ...language import tr
from ...settings import LengthUnit, Settings
from ...units import FOOT, METRE, US_FOOT, on_the_circle
from ..records import Records
from .cells import NOWHERE, Place, Reading, angle, number, shown_in, zenith_of
from .recorder import Recorder

Values = dict[str, tuple[str, str]]  # by their code: the number and its unit

_ANGLES = {"dms": "dms", "gon": "gon", "grd": "gon", "deg": "deg", "mil": "mil"}
_STAFF: dict[str, SightKind] = {
    "Rb": "back",
    "Lr": "back",
    "Rf": "fore",
    "Lv": "fore",
    "Rz": "intermediate",
    "Lz": "intermediate",
}


class _Sight(NamedTuple):
    line: int
    name: str
    code: str
    reading: Reading
    target_height: float
    place: Place = NOWHERE


def read_m5(text: str, records: Records, settings: Settings) -> None:
    """Writes the file's set-ups, pointings, staff readings and points into the ``records``."""
    reader = _Reader(records, settings)
    for line in records.lines(text):
        if line.strip() not in ("", "END"):
            with records.reading(line):
                reader.record(line.split("|"))
    reader.flush()
    reader.recorder.finish()
    if reader.recorder.station:
        records.note(
            tr("its distances are taken as corrected for the prism, the atmosphere and the scale")
        )


class _Reader:
    def __init__(self, records: Records, settings: Settings) -> None:
        self.records = records
        self.recorder = Recorder(records)
        self._foot = US_FOOT if settings.length_unit == LengthUnit.US_FT else FOOT
        self._waiting: list[_Sight] = []  # for their coordinates, or their station's orientation
        self._stationing = False
        self._turn = 0.0
        self._station: tuple[str, Place] | None = None  # the one that is being set up
        self._per_set_up = 1
        self._level_set_up = 0
        self._counts = dict[str, int]()

    def _length(self, values: Values, *codes: str) -> float | None:
        text, unit = next((values[code] for code in codes if code in values), ("", "m"))
        if unit not in ("m", "ft"):
            raise self.records.unknown()
        value = number(text)
        return (
            None
            if value is None
            else self.recorder.length(value, METRE if unit == "m" else self._foot)
        )

    def _angle(self, values: Values, code: str) -> float | None:
        text, unit = values.get(code, ("", "deg"))
        if unit.lower() not in _ANGLES:
            raise self.records.unknown()
        return angle(text, _ANGLES[unit.lower()])

    def record(self, blocks: list[str]) -> None:
        """Reads one line, which has been split at its bars."""
        if len(blocks) < 7:
            raise ValueError(tr("it has too few blocks, or is cut short. Correct or remove it"))
        values = {
            words[0]: (words[1], "".join(words[2:]))
            for words in map(str.split, blocks[3:6])
            if len(words) > 1
        }
        marking = blocks[2][:3]
        label = blocks[2][4:]
        if "#####" in label:
            self.records.pass_over(tr("cancelled sight"))
        elif marking[:1] == "T":
            self._information(label.strip(), values)
        elif marking == "KD1" or values.keys() & _STAFF.keys():
            self._level(label[:8].strip() if marking == "KD1" else label[-12:].strip(), values)
        elif marking == "KD2":
            self.records.pass_over(tr("summary of a line"))
        else:
            self._point(label[-12:].strip(), label[:-12].strip(), values)

    def _information(self, text: str, values: Values) -> None:
        if method := re.search(r"(?i)(?:start-line|zugbeginn)\s+a?([BFRV]+)", text):
            self._per_set_up = max(len(method[1]) // 2, 1)
            self._counts = {}
            self._level_set_up += 1
        if re.search(r"(?i)\b(stat|resect)", text) and "repeat" not in text.lower():
            self.flush()
            self._stationing = True
        elif text == "START":
            self.recorder.next_job()
        if not self._stationing and not self._station:
            self.flush()
        if (turn := self._angle(values, "Om")) is not None:
            self._turn = turn
            self._stationing = False
        elif text == "POLAR":
            self._stationing = False
        if (height := self._length(values, "ih")) is not None:
            self.recorder.instrument_height = height
        if (height := self._length(values, "th")) is not None:
            self.recorder.target_height = height

    def _level(self, name: str, values: Values) -> None:
        for code in values.keys() & _STAFF.keys():
            kind = _STAFF[code]
            if kind != "intermediate" and self._counts.get(kind, 0) >= self._per_set_up:
                self._level_set_up += 1
                self._counts = {}
            self._counts[kind] = self._counts.get(kind, 0) + 1
            reading = self._length(values, code) or 0.0
            self.recorder.staff(
                kind, name, reading, self._length(values, "HD", "E"), self._level_set_up
            )
        if name and "Z" in values and "dz" in values:  # the closing benchmark, as it was keyed in
            self.recorder.store(name, (None, None, self._length(values, "Z")), control=True)
        elif name and "Z" in values:
            self.recorder.store(name, (None, None, self._length(values, "Z")))
        elif not values.keys() & _STAFF.keys():
            self.records.pass_over(tr("reading outside a line"))

    def _point(self, name: str, code: str, values: Values) -> None:
        place = (
            self._length(values, "Y", "y", "E", "e"),
            self._length(values, "X", "x", "N", "n"),
            self._length(values, "Z", "z"),
        )
        if values.keys() & {"V2", "V4"}:
            raise self.records.unknown()
        if values.keys() & {"Hz", "SD", "HD"}:
            if not self._stationing:
                self.flush()
            unit = _ANGLES.get(values.get("Hz", ("", "deg"))[1].lower(), "")
            zenith = self._angle(values, "V1")
            upward = self._angle(values, "V3")
            if upward is not None:
                zenith = zenith_of(upward)
            rise = self._length(values, "h")
            reading = Reading(
                self._angle(values, "Hz"),
                zenith,
                self._length(values, "SD"),
                self._length(values, "HD"),
                rise,
                shown_in(unit),
            )
            self._waiting.append(
                _Sight(self.records.line, name, code, reading, self.recorder.target_height)
            )
        elif place == NOWHERE:
            self.records.pass_over(tr("result of a computation"))
        elif code[-1:] == "S" and (self._stationing or len(code) == 1):
            self._station = name, place
        elif self._waiting and self._waiting[-1].name == name and not self._stationing:
            self._waiting[-1] = self._waiting[-1]._replace(place=place)
        else:
            self.recorder.store(name, place, control=self._stationing)

    def flush(self) -> None:
        """A station's sights come before its name, and before the circle is oriented."""
        recorder = self.recorder
        records = self.records
        line = records.line
        height = recorder.target_height
        if self._station:
            recorder.set_up(self._station[0], None, self._station[1])
            recorder.orient("", Reading(0.0), 0.0)
        for sight in self._waiting:
            records.line = sight.line
            recorder.target_height = sight.target_height
            self._enter(sight, is_stationing=self._station is not None)
        records.line = line
        recorder.target_height = height
        self._waiting = []
        self._station = None
        self._turn = 0.0

    def _enter(self, sight: _Sight, *, is_stationing: bool) -> None:
        reading = sight.reading
        has_distance = reading.horizontal or (reading.slope and reading.zenith is not None)
        if is_stationing and not has_distance and not self.recorder.knows(sight.name):
            self.records.pass_over(tr("sight that only sets the circle"))
            return
        if reading.direction is not None:
            turn = self._turn if is_stationing else 0.0
            reading = reading._replace(direction=on_the_circle(reading.direction + turn))
        self.recorder.pointing(sight.name, reading, sight.place, code=sight.code)
