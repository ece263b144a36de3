"""Carlson's and TDS's RW5.

A record is its type, and fields that begin with a code of two letters.
"""

from __future__ import annotations

import math
import re

import numpy as np

from ...book.sights import rise_between_marks
from ...language import tr
from ...network.kinds import POSITION, VECTOR
from ...settings import Settings
from ...units import FOOT, METRE, US_FOOT, on_the_circle, quadrant_azimuth
from ..entries import Entry
from ..records import Records
from .cells import NOWHERE, Place, Reading, angle, number, shown_in, zenith_of
from .receiver import Fix, Receiver, below, covariance_of, geocentric
from .receiver_grid import finish_receiver
from .recorder import Recorder

Fields = dict[str, str]

_SIGHTS = ("SS", "TR", "OB", "BD", "BR", "FD", "FR", "RB", "RF", "SK", "RS")
# Attributes, stake-out, equipment, results of computations, and the parts of an offset shot.
_HARMLESS = frozenset(
    [
        "AP",
        "AT",
        "CF",
        "CS",
        "DE",
        "DL",
        "EQ",
        "FC",
        "G0",
        "G4",
        "GR",
        "GT",
        "MD",
        "OE",
        "OF",
        "RE",
        "SD",
        "SL",
        "SR",
        "SU",
        "ST",
    ]
)


def read_rw5(text: str, records: Records, settings: Settings) -> None:
    """Writes the file's sights, GNSS measurements and points into the ``records``."""
    reader = _Reader(records)
    for line in map(str.strip, records.lines(text)):
        # The header, a receiver's coordinates and its precision may stand as comments.
        if line.startswith(("--MO,", "--JB,", "--GS,")):
            line = line[2:]
        with records.reading(line):
            if line.startswith("--"):
                reader.comment(line[2:])
            elif line:
                data, _, description = line.partition(",--")
                kind, *cells = data.split(",")
                reader.record(
                    kind.strip(),
                    {cell[:2].strip(): cell[2:].strip() for cell in cells},
                    description.strip(),
                )
    reader.finish(settings)


def _needed(fields: Fields, *codes: str) -> list[float]:
    values = [number(fields.get(code)) for code in codes]
    if None in values:
        raise ValueError(
            tr(
                "it lacks one of {fields}, or is cut short. Correct or remove it",
                fields=", ".join(codes),
            )
        )
    return [value or 0.0 for value in values]


class _Reader:
    def __init__(self, records: Records) -> None:
        self.records = records
        self._recorder = Recorder(records)
        self._receiver = Receiver(records)
        self._unit = METRE
        self._angles = "dms"
        self._south = False
        self._has_mode = False
        self._circle, self._azimuth = 0.0, 0.0  # on the backsight
        self._base: tuple[Fix, np.ndarray] | None = None  # and where its antenna is
        self._last: Entry | None = None  # the vector or position that further records complete
        self._means: dict[str, str] = {}  # the mean precisions of that one
        self._rows: list[Entry] = []  # of the last pointing, which a comment may give its time
        self._resection: list[tuple[int, float, Fields, str]] = []  # with line and target height

    def _length(self, text: str | None) -> float | None:
        value = number(text)
        return None if value is None else self._recorder.length(value, self._unit)

    def _place(self, fields: Fields) -> Place:
        return (
            self._length(fields.get("E")),
            self._length(fields.get("N")),
            self._length(fields.get("EL")),
        )

    def record(self, kind: str, fields: Fields, description: str) -> None:
        """Reads one line. Its ``fields`` are by their two-letter codes."""
        recorder = self._recorder
        if kind == "JB":
            recorder.next_job()
        elif kind == "MO":
            self._mode(fields)
        elif kind == "SP":
            recorder.store(
                fields.get("PN", ""), self._place(fields), control=True, code=description
            )
        elif kind == "OC":
            recorder.set_up(fields.get("OP", ""), None, self._place(fields), description)
            self._resect()
        elif kind == "RS" and "OP" not in fields:
            self._resection.append((self.records.line, recorder.target_height, fields, description))
        elif kind == "LS":
            self._heights(fields)
        elif kind == "BK":
            self._occupy(fields)
            circle, azimuth = (angle(fields.get(code), self._angles) for code in ("BC", "BS"))
            self._circle = circle or 0.0
            self._azimuth = (azimuth or 0.0) + self._south * math.pi
            recorder.orient(
                fields.get("BP", ""),
                Reading(self._circle, unit=shown_in(self._angles)),
                None if azimuth is None else self._azimuth,
            )
        elif kind in _SIGHTS:
            self._sight(kind, fields, description)
        elif kind in ("BP", "GPS", "GS", "G1", "G2", "G3"):
            self._gnss(kind, fields, description)
        elif kind in _HARMLESS:
            self.records.pass_over(kind)
        else:
            raise self.records.unknown()

    def _resect(self) -> None:
        """From the sights that came before their station. The circle is set anew after them."""
        recorder = self._recorder
        records = self.records
        now = (records.line, recorder.target_height)
        sights = self._resection
        self._resection = []
        for records.line, recorder.target_height, fields, description in sights:
            self._sight("RS", fields, description)
        records.line, recorder.target_height = now
        if sights:
            recorder.release(recorder.station)
            recorder.set_up(recorder.station)

    def comment(self, text: str) -> None:
        """Takes up a comment that gives the last measurement its time or its precision."""
        if text.startswith("TM"):
            for entry in self._rows:
                entry.time = text[2:]
        self._rows = self._rows if text.startswith("DT") else []
        found = dict(cell.strip().partition(":")[::2] for cell in text.split(","))
        # Of an averaged point, each stands on a line of its own: HRMS Avg: 0.0102 SD: 0.0003 …
        if mean := re.match(r"\s*([HV](?:RMS|SDV)) Avg: *(\S+)", text):
            self._means[mean[1]] = mean[2]
            found = self._means
        sigmas = [
            found.get(one) or found.get(other)
            for one, other in (("HSDV", "HRMS"), ("VSDV", "VRMS"))
        ]
        if all(sigmas) and self._last:
            mark = self._receiver.latest[self._last.target]
            horizontal, vertical = ((number(text) or 0.0) * self._unit.size for text in sigmas)
            mark.sigmas = max(horizontal / 2**0.5, 0.001), max(vertical, 0.001)
            if self._last.gnss and self._last.kind is POSITION[0]:
                self._last.gnss.covariance = covariance_of(mark.geocentric, *mark.sigmas)

    def _mode(self, fields: Fields) -> None:
        units = {"0": FOOT, "1": METRE, "2": US_FOOT}
        if (
            fields.get("UN") not in units
            or fields.get("AU", "0") not in ("0", "1")
            or number(fields.get("EO"))
        ):
            raise self.records.unknown()
        self._unit = units[fields["UN"]]
        self._angles = "gon" if fields.get("AU") == "1" else "dms"
        self._has_mode = True
        self._south = fields.get("AD") == "1"
        self._recorder.scale = number(fields.get("SF")) or 1.0
        self._length("0")  # which settles the file's unit
        if fields.get("EC") == "1":
            self._recorder.follows_curvature()

    def _heights(self, fields: Fields) -> None:
        if (height := self._length(fields.get("HI"))) is not None:
            self._recorder.instrument_height = height
        if (height := self._length(fields.get("HR"))) is not None:
            self._recorder.target_height = height

    def _occupy(self, fields: Fields) -> None:
        if fields.get("OP", self._recorder.station) != self._recorder.station:
            self._recorder.set_up(fields["OP"])

    def _direction(self, fields: Fields) -> float | None:
        """As a reading of the circle."""
        zero_azimuth = self._circle - self._azimuth  # what the circle reads towards north
        # By the code of an angle: what the circle reads at its zero, and the way that it turns.
        ways = {
            "AR": (0.0, 1),
            "CR": (0.0, 1),
            "AL": (self._circle, -1),
            "DR": (self._circle + math.pi, 1),
            "DL": (self._circle + math.pi, -1),
        }
        for code, (zero, sense) in ways.items():
            if (turn := angle(fields.get(code), self._angles)) is not None:
                return on_the_circle(zero + sense * turn)
        if bearing := fields.get("BR"):
            turn = angle(bearing[1:-1], self._angles) or 0.0
            return on_the_circle(zero_azimuth + quadrant_azimuth(bearing[0], turn, bearing[-1]))
        if (azimuth := angle(fields.get("AZ"), self._angles)) is not None:
            return on_the_circle(zero_azimuth + math.pi * self._south + azimuth)
        return None

    def _sight(self, kind: str, fields: Fields, description: str) -> None:
        self._occupy(fields)
        self._heights(fields)
        zenith = angle(fields.get("ZE"), self._angles)
        slope = self._length(fields.get("SD"))
        level = self._length(fields.get("HD"))
        if zenith is not None and zenith < 0:  # as when a comma in a name has shifted the fields
            self.records.remark(tr("a zenith angle cannot be negative, so this sight is left out"))
            return
        if (upward := angle(fields.get("VA"), self._angles)) is not None:
            zenith = zenith_of(upward)
        if (rise := self._length(fields.get("CE"))) is not None:
            rise = rise_between_marks(rise, *self._recorder.heights)
        reading = Reading(
            self._direction(fields), zenith, slope, level, rise, shown_in(self._angles)
        )
        if reading[:4] == (None,) * 4:
            raise ValueError(tr("it has no readings, or is cut short. Correct or remove it"))
        target = fields.get("FP") or fields.get("BP") or fields.get("PN", "")
        self._rows = self._recorder.pointing(
            target, reading, code=description, is_shot=kind == "SS"
        )

    def _gnss(self, kind: str, fields: Fields, description: str) -> None:
        receiver = self._receiver
        name = fields.get("PN", "")
        rover = self._recorder.target_height
        if kind in ("BP", "GPS"):
            latitude, longitude = (
                math.degrees(angle(fields.get(code), "dms") or 0.0) for code in ("LA", "LN")
            )
            place = geocentric(
                latitude,
                longitude,
                _needed(fields, "LA", "LN", "EL" if "EL" in fields else "ET")[2],
            )
        if kind == "BP":
            height, offset = ((number(fields.get(code)) or 0.0) for code in ("AG", "PA"))
            antenna = below(place, -offset) if fields.get("AT") == "ARP" else place
            mark = below(antenna, height + offset)
            self._base = receiver.base(name or self._recorder.unnamed(), mark), antenna
        elif kind == "GPS":
            fix = receiver.fix(name, below(place, rover))
            self._means = {}
            covariance = covariance_of(fix.geocentric, *fix.sigmas)
            self._last = receiver.position(fix, covariance)
            self._last.code = description
        elif kind == "GS" and name in receiver.latest:
            if receiver.latest[name].grid == NOWHERE:
                receiver.latest[name].grid = self._place(fields)
        elif kind == "GS":
            self._recorder.store(name, self._place(fields), code=description)
        elif kind == "G1":
            self._vector(name, fields, rover)
        elif self._last and self._last.gnss and self._last.kind is VECTOR[0]:
            covariance = self._last.gnss.covariance
            if kind == "G2":
                np.fill_diagonal(covariance, _needed(fields, "VX", "VY", "VZ"))
            else:
                above, below_it = np.triu_indices(3, 1), np.tril_indices(3, -1)
                covariance[above] = covariance[below_it] = _needed(fields, "XY", "XZ", "YZ")

    def _vector(self, name: str, fields: Fields, rover: float) -> None:
        """From one phase centre to the other.

        It takes the place of the position that came of it.
        """
        if self._base is None:
            raise ValueError(tr("no base station (BP) precedes this vector. Add it"))
        receiver = self._receiver
        base, antenna = self._base
        mark = below(antenna + _needed(fields, "DX", "DY", "DZ"), rover)
        if self._last and self._last.kind is POSITION[0] and self._last.target == name:
            receiver.take_back(self._last)
            fix = receiver.latest[name]
            code = self._last.code
        else:
            fix = receiver.fix(name, mark)
            code = ""
        covariance = covariance_of(mark, *fix.sigmas)
        self._last = receiver.vector_from_base(base, fix, mark, covariance)
        self._last.code = code

    def finish(self, settings: Settings) -> None:
        """After the last line."""
        for line, *_ in self._resection:
            self.records.remark(tr("no station follows this resection, so it is left out"), line)
        if not self._has_mode:
            self.records.messages.warn(
                tr(
                    "“{file}” has no mode record (MO), and is read in metres and DDD.MMSS.",
                    file=self.records.name,
                )
            )
        self.records.note(
            tr("its distances are taken as corrected for the prism and the atmosphere")
        )
        self._recorder.finish()
        with self.records.reading():
            finish_receiver(self._receiver, settings)
