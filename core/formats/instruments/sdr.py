"""Sokkia's and Topcon's SDR33 and SDR2x.

A record is its type, how it came about, and fixed fields.
"""

from __future__ import annotations

from itertools import accumulate

from ...language import tr
from ...settings import Settings
from ...units import FOOT, METRE, US_FOOT, on_the_circle
from ..records import Records
from .cells import Place, Reading, angle, number, shown_in, zenith_of
from .recorder import Recorder

_ANGLES = {"1": "deg", "2": "gon", "3": "mil", "4": "deg"}
_LENGTHS = {"1": METRE, "2": FOOT, "3": US_FOOT}
_NOTES = ("05", "12", "13", "14", "15", "16", "17", "18", "19", "21", "24", "25")


def read_sdr(text: str, records: Records, _settings: Settings) -> None:
    """Writes the file's set-ups, pointings and points into the ``records``."""
    reader = _Reader(records)
    for line in records.lines(text):
        if len(line.strip()) > 5 or line[2:4].isalpha():  # else it is the checksum
            with records.reading(line):
                reader.record(line)
    reader.recorder.finish()
    records.note(
        tr(
            "its distances are taken as corrected for the atmosphere; only a prism constant in "
            "its instrument record is added"
        )
    )


class _Reader:
    def __init__(self, records: Records) -> None:
        self.records = records
        self.recorder = Recorder(records)
        self._widths = {"n": 16, "r": 16, "t": 16}
        self._angles = "deg"
        self._unit = METRE
        self._east_first = self._anticlockwise = self._from_horizon = self._wants_atmosphere = False
        self._prism, self._turn = 0.0, 0.0  # the latter from an azimuth to the circle
        self._pointed: set[str] = set()
        self._resection: list[tuple[int, str]] = []

    def _fields(self, line: str, layout: str) -> list[str]:
        """Each letter of the layout is a name, a real or a text."""
        ends = list(accumulate((self._widths[kind] for kind in layout), initial=4))
        return [line[start:end].strip() for start, end in zip(ends, ends[1:])]

    def _length(self, text: str) -> float | None:
        value = number(text)
        return None if value is None else self.recorder.length(value, self._unit)

    def _place(self, texts: list[str]) -> Place:
        first, second, height = map(self._length, texts)
        return (first, second, height) if self._east_first else (second, first, height)

    def record(self, line: str) -> None:
        """Reads one line, whose first two digits tell its type."""
        kind = line[:2]
        recorder = self.recorder
        if kind in ("00", "01", "04", "06", "10"):
            self._setting(kind, line)
        elif kind == "02":
            name, *place, height, code = self._fields(line, "nrrrrt")
            recorder.set_up(_name(name), self._length(height) or 0.0, self._place(place), code)
            self._resect()
            self._turn = 0.0
            self._pointed = set()
        elif kind == "03":
            recorder.target_height = self._length(self._fields(line, "r")[0]) or 0.0
        elif kind == "07":
            station, back, *texts = self._fields(line, "nnrr")
            self._occupy(station)
            azimuth = angle(texts[0], self._angles)
            circle = self._direction(texts[1])
            self._turn = (circle or 0.0) - (azimuth or 0.0)
            recorder.orient(_name(back), Reading(circle, unit=shown_in(self._angles)), azimuth)
        elif kind == "08":
            name, *place, code = self._fields(line, "nrrrt")
            recorder.store(
                _name(name), self._place(place), control=line[2:4] in ("KI", "CO"), code=code
            )
        elif kind in ("09", "11"):
            self._sight(line)
        elif line.startswith(("13F1", "13F2")):  # as Nikon writes the sights of a resection
            self._resection.append((self.records.line, f"09{line[2:4]}{'':16}{line[20:]}"))
        elif line.startswith("13DU") and line[4:5] in _LENGTHS:  # the header has one foot for both
            self._unit = _LENGTHS[line[4]]
        elif kind == "13" and "start of resection" in line.lower():
            self._resection = []
        elif kind == "05" and self._wants_atmosphere:
            self.records.remark(
                tr("the job asks for this atmospheric correction, which is not applied")
            )
        elif kind in _NOTES:
            self.records.pass_over(tr("record {kind}", kind=kind))
        else:
            raise self.records.unknown()

    def _resect(self) -> None:
        """From the sights that came before their station. The circle is set anew after them."""
        line = self.records.line
        sights = self._resection
        self._resection = []
        for self.records.line, text in sights:
            self._sight(text)
        self.records.line = line
        if sights:
            self.recorder.release(self.recorder.station)
            self.recorder.set_up(self.recorder.station)

    def _setting(self, kind: str, line: str) -> None:
        if kind == "00":
            self.recorder.next_job()
            flags = line.rstrip()[-6:].ljust(6)
            if flags[0] not in _ANGLES or flags[1] not in _LENGTHS:
                raise self.records.unknown()
            self._angles = _ANGLES[flags[0]]
            self._unit = _LENGTHS[flags[1]]
            self._east_first = flags[4] == "2"
            self._anticlockwise = flags[5] == "2"
            self._widths = (
                {"n": 16, "r": 16, "t": 16} if "SDR33" in line else {"n": 4, "r": 10, "t": 16}
            )
        elif kind == "01":
            width = self._widths["r"]
            self._from_horizon = line[50:51] == "2"
            self._prism = (number(line[51 + 2 * width : 51 + 3 * width]) or 0.0) / 1000
        elif kind == "06":
            self.recorder.scale = number(self._fields(line, "r")[0]) or 1.0
        elif kind == "04" and any(map(number, self._fields(line, "rr"))):
            self.records.remark(
                tr("this collimation is not applied; it cancels only between two faces")
            )
        elif kind == "10":
            self._wants_atmosphere = line[22:23] == "2"
            if line[23:24] == "2":
                self.recorder.follows_curvature()

    def _occupy(self, station: str) -> None:
        if station and _name(station) != self.recorder.station:
            self.recorder.set_up(_name(station))
            self._pointed = set()

    def _direction(self, text: str) -> float | None:
        value = angle(text, self._angles)
        return on_the_circle(-value) if value and self._anticlockwise else value

    def _sight(self, line: str) -> None:
        station, target, *texts, code = self._fields(line, "nnrrrt")
        self._occupy(station)
        target = _name(target)
        if line[:2] == "09" and line[2:4] != "MC":
            self.recorder.pointing(target, self._as_read(texts), code=code)
            self._pointed.add(target)
        elif target in self._pointed:
            self.records.pass_over(tr("reduced copy of a sight"))
        else:
            reading = self._reduced(texts, has_slope=line[:2] == "09")
            self.recorder.pointing(target, reading, code=code, between_marks=True)

    def _as_read(self, texts: list[str]) -> Reading:
        """From a slope distance, a vertical angle and a direction."""
        slope = self._length(texts[0])
        zenith = angle(texts[1], self._angles)
        if self._from_horizon and zenith is not None:
            zenith = zenith_of(zenith)
        if slope:
            slope += self._prism
        return Reading(self._direction(texts[2]), zenith, slope, unit=shown_in(self._angles))

    def _reduced(self, texts: list[str], *, has_slope: bool) -> Reading:
        """From a slope distance, a zenith angle and an azimuth; or an azimuth, a level distance
        and a rise.
        """
        unit = shown_in(self._angles)
        azimuth = angle(texts[2 if has_slope else 0], self._angles)
        direction = None if azimuth is None else on_the_circle(azimuth + self._turn)
        if has_slope:
            return Reading(
                direction, angle(texts[1], self._angles), self._length(texts[0]), unit=unit
            )
        return Reading(direction, None, None, self._length(texts[1]), self._length(texts[2]), unit)


def _name(text: str) -> str:
    """Numbers are padded with zeros."""
    return text.lstrip("0") or text[:1] if text.isdecimal() else text
