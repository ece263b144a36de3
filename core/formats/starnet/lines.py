"""Reading STAR*NET's data lines, after the chapter "Preparing Input Data" of its manual."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from ...book.book import Use
from ...book.sights import horizontal_distance, rise_between_marks
from ...earth import proj
from ...language import listing, tr
from ...network.instruments import StatedInstrument
from ...network.kinds import (
    ANGLE,
    AZIMUTH,
    DIRECTION,
    DISTANCE,
    HEIGHT_DIFFERENCE,
    SLOPE_DISTANCE,
    TRUE_AZIMUTH,
    ZENITH,
    Kind,
)
from ...network.observations import Shot
from ...settings import LengthUnit, Settings
from ...tables.coordinates import length_unit_of
from ...tables.spelling import parse_number, parse_packed, parse_spelled
from ...units import DEGREE, FOOT, GON, METRE, US_FOOT, on_the_circle, quadrant_azimuth
from ..entries import Entry
from ..records import Records
from .looks import DASHED, MARKS, Looks, spread
from .marks import place_azimuth_marks
from .options import Options
from .project import Project
from .stations import Stations
from .vectors import Vectors

# The sigmas that stand for "!": far below any real one, yet within what the solver bears.
HELD_LENGTH = 1e-5
HELD_ANGLE = 0.01
STEEPEST_UNSTATED = 45.0  # a smaller number is not taken for a zenith angle unless the file says so

_STATION_CODES = ("C", "CH", "P", "PH", "E", "EH")
CODES = (
    *_STATION_CODES, "A", "B", "D", "V", "DV", "M", "BM", "SS", "L",
    "DB", "DN", "DM", "DE", "TB", "T", "TE", "G0", "G1", "G2", "G3",
)  # fmt: skip
_BEARING = re.compile(r"[NS]\d+(-\d+(-[\d.]+)?|\.\d+)[EW]|\d+-\d+-[\d.]+|\d+\.\d+")


class LineReader:
    """Writes data lines into the ``records``, under the ``options`` that are in force."""

    def __init__(
        self, records: Records, settings: Settings, looks: Looks, project: Project | None
    ) -> None:
        self.records = records
        self._settings = settings
        self._looks = looks
        self.options = Options.of(records, settings, looks.spatial, project)
        self._vectors = Vectors(records, settings)
        self._stations = Stations(records, settings, self._length)
        self._unit_known = False
        self._dimension_stated = project is not None
        self._instruments: set[str] = set()
        self._station: str | None = None  # of the open direction set
        self._sets = 0
        # The open traverse: what it began with, and its lines so far.
        self._traverse: tuple[str, list[tuple[int, str, list[str]]]] | None = None

    def line(self, words: list[str], description: str) -> None:
        """Reads one line, of which the description has been taken off."""
        entries = self.records.entries
        before = len(entries)
        self._line(words, description)
        if description and len(entries) > before:  # that of a measurement describes its target
            target = self.records.point(entries[before].target)
            target.description = target.description or description

    def _line(self, words: list[str], description: str) -> None:
        code = words[0].upper()
        options = self.options
        if code.startswith("."):
            self._dimension_stated |= options.data and code[1:2] in ("2", "3")
            options.apply(words)
        elif not options.data:
            self.records.remark(tr("the data is switched off here, and not imported"))
        elif code == "G1":
            self._vectors.line(code, self._ends(words[1:], 2), options)
        elif code in ("G0", "G2", "G3"):
            self._vectors.line(code, ([], words[1:]), options)
        elif code in _STATION_CODES and len(words) > 2:
            self._stations.line(
                code, words[1:], description, options, stated=self._dimension_stated
            )
        elif code in ("DB", "DN", "DM", "DE"):
            self._direction_set(code, words[1:])
        elif code in ("TB", "T", "TE"):
            self._traverse_line(code, words[1:])
        elif code == "L":
            self._levelling(*self._ends(words[1:], 2))
        else:
            kinds = self._kinds_of(code)
            for entry in self._measure(kinds, *self._ends(words[1:], 3 if ANGLE in kinds else 2)):
                entry.shot = Shot.APART if code == "SS" else Shot.NO

    def _kinds_of(self, code: str) -> list[Kind]:
        """The values on a line of measurements that stands by itself."""
        if code == "A":
            return [ANGLE]
        if code == "B":
            return [AZIMUTH]
        if code in ("M", "SS"):
            return [ANGLE, *self._sight()]
        if code == "BM":
            return [AZIMUTH, *self._sight()]
        if code == "D":
            return self._sight()[:1]
        if code == "V":
            return self._sight(spatial=True)[1:]
        if code == "DV":
            return self._sight(spatial=True)
        raise ValueError(
            tr("this line is not understood, and could change the result. Correct or remove it")
        )

    def _sight(self, *, spatial: bool = False) -> list[Kind]:
        """What the distance, and the vertical value after it, are just now."""
        options = self.options
        if options.spatial is None and not spatial:
            raise ValueError(
                tr(
                    "the file could be 2D or 3D, so this distance could be horizontal or sloping. "
                    "Put .2D or .3D before it"
                )
            )
        if not self._dimension_stated and options.spatial is not None:
            self.records.messages.note(
                tr(
                    "No .2D or .3D precedes the data, which is read as {format}.",
                    format="3D" if options.spatial else "2D",
                )
            )
        if not (spatial or options.spatial):
            return [DISTANCE]
        return [DISTANCE, HEIGHT_DIFFERENCE] if options.delta else [SLOPE_DISTANCE, ZENITH]

    def _ends(self, words: Sequence[str], count: int) -> tuple[list[str], list[str]]:
        """Station, target and perhaps backsight; and the other words."""
        joined = words[0].split(self.options.separator) if words else []
        if len(joined) > 1:
            names, rest = joined, words[1:]
        else:
            names, rest = list(words[:count]), words[count:]
        if len(names) != count or not all(names):
            raise ValueError(
                tr(
                    "{count} station names are needed, joined by “{separator}”. Correct them",
                    count=count,
                    separator=self.options.separator,
                )
            )
        if count == 3:
            at, back, fore = names
            if self.options.from_first:
                at, back = back, at
            names = [at, fore, back]
        return list(map(self.options.point, names)), list(rest)

    def _length(self, text: str) -> float:
        """In metres. The project's unit is the settings', else the CRS's, else the data's first."""
        records = self.records
        unit = self.options.unit
        chosen = self._settings.length_unit
        if not self._unit_known:
            self._unit_known = True
            crs = proj.describe(self._settings.crs) if self._settings.crs else None
            if chosen != LengthUnit.AUTO or (
                crs is not None and crs.unit in (METRE, FOOT, US_FOOT)
            ):
                records.length_unit = length_unit_of(self._settings, crs)
            elif unit is None:
                records.messages.warn(
                    tr(
                        "The file does not state its length unit, and is read in metres. Set the "
                        "length unit if that is wrong."
                    )
                )
            elif unit in (FOOT, US_FOOT):
                records.length_unit = unit
        return parse_number(text) * self.options.multiplier * (unit or records.length_unit).size

    def _angle(self, text: str) -> float:
        """In radians."""
        if quadrant := re.fullmatch(r"([NS])(.+)([EW])", text.upper()):
            angle = self._angle(quadrant[2])
            if not 0 <= angle <= math.pi / 2 + 1e-12:
                raise ValueError(tr("a quadrant bearing is at most 90°. Correct it"))
            return quadrant_azimuth(quadrant[1], angle, quadrant[3])
        if self.options.gon:
            return parse_number(text) * GON.size
        if DASHED.fullmatch(text) and (degrees := parse_spelled(text)) is not None:
            return degrees * DEGREE.size
        if not self.options.packed:
            return parse_number(text) * DEGREE.size
        self.records.messages.note(tr("Angles without dashes are read as packed DDD.MMSS."))
        return parse_packed(text) * DEGREE.size

    def _measure(
        self, kinds: Sequence[Kind], names: Sequence[str], words: Sequence[str]
    ) -> list[Entry]:
        """The values, then their standard errors or marks, then HI/HT."""
        words = spread(words)
        heights = (0.0, 0.0)
        options = self.options
        if words and "/" in words[-1]:
            of_instrument, of_target = words.pop().split("/", 1)
            heights = self._length(of_instrument), self._length(of_target)
        if self._settings.planned and all(map(MARKS.fullmatch, words)):
            words = ["0"] * len(kinds) + words
        marks = words[len(kinds) :]
        if not words:
            raise ValueError(
                tr("it has no values, as in a pre-analysis. Run “Plan network” on it, or add them")
            )
        if (
            len(words) < len(kinds)
            or len(marks) > len(kinds)
            or (0 < len(marks) < len(kinds) and not options.project)
        ):
            raise ValueError(
                tr(
                    "expected: {values}, and then a standard error for each or for none. Check "
                    ".2D or .3D",
                    values=listing(kind.name.replace("_", " ") for kind in kinds),
                )
            )
        entries = []
        for kind, text, mark in zip(kinds, words, [*marks, *"&&&"]):
            if text != "?":
                entries.append(self._enter(kind, names, text, heights))
                self._weigh(entries[-1], mark)
        if options.reduce:
            self._reduce(entries)
        return entries

    def _enter(
        self, kind: Kind, names: Sequence[str], text: str, heights: tuple[float, float]
    ) -> Entry:
        options = self.options
        self._check_zenith(kind, text)
        if kind.angular:
            value, unit = self._angle(text), GON if options.gon else DEGREE
        else:
            value, unit = self._length(text), self.records.length_unit
        if kind is HEIGHT_DIFFERENCE:
            value = rise_between_marks(value, *heights)
        if kind.is_length:
            value += options.prism
        if kind is AZIMUTH and options.true_north:
            kind = TRUE_AZIMUTH
        back = names[2] if kind is ANGLE else None
        entry = self.records.observe(kind, names[0], names[1], value, unit, back)
        if unit is DEGREE and DASHED.fullmatch(text):
            entry.degrees = parse_spelled(text)
        entry.heights = heights if kind.raised else None
        entry.scale = None if options.scale == 1 else options.scale
        return entry

    def _instrument(self) -> str | None:
        """The name of the present one, which is listed when it is first used."""
        options = self.options
        project = self.options.project
        if not (project or options.ppm_apart or options.adds_centring):
            return None
        name = options.instrument or (project.path.stem if project else "default")
        name += ", ppm apart" * options.ppm_apart + ", centring added" * options.adds_centring
        if name not in self._instruments:
            self._instruments.add(name)
            sigmas = project.sigmas(options.instrument) if project else {}
            rules = {"ppm_apart": options.ppm_apart, "centres_all": options.adds_centring}
            self.records.instruments.append(StatedInstrument(name, sigmas, rules))
        return name

    def _check_zenith(self, kind: Kind, text: str) -> None:
        """Refuses what may be an elevation difference, where no option says which it is."""
        unstated = (
            kind is ZENITH
            and not self._settings.planned
            and self.options.delta is None
            and not DASHED.fullmatch(text)
        )
        if unstated and (self._looks.dashed or parse_number(text) < STEEPEST_UNSTATED):
            raise ValueError(
                tr(
                    "“{value}” could be a zenith angle or an elevation difference. Put .DELTA OFF "
                    "or .DELTA ON before it, or .2D if it is neither",
                    value=text,
                )
            )

    def _weigh(self, entry: Entry, mark: str) -> None:
        """By its standard error; or it is fixed (!), free (*) or as the instrument has it (&)."""
        options = self.options
        size = entry.unit.fine_size
        if mark == "!":
            entry.sigma = (HELD_ANGLE if entry.kind.angular else HELD_LENGTH) * size
            return
        if mark == "*":
            entry.use = Use.SPARE
        elif mark != "&" and entry.kind.angular:
            entry.sigma = (
                parse_number(mark) * size / (10 if options.gon and options.centesimal else 1)
            )
        elif mark != "&":
            entry.sigma = self._length(mark)
        entry.instrument = self._instrument()

    def _reduce(self, entries: list[Entry]) -> None:
        """.3REDUCE: 3D lines serve for their horizontal distances alone."""
        by_kind = {entry.kind: entry for entry in entries}
        if slope := by_kind.get(SLOPE_DISTANCE):
            if ZENITH not in by_kind:
                raise ValueError(
                    tr("a slope distance cannot be reduced without its zenith angle. Add it")
                )
            slope.value = float(horizontal_distance(by_kind[ZENITH].value, slope.value))
            slope.kind = DISTANCE
            slope.heights = None
        for kind in by_kind.keys() & {ZENITH, HEIGHT_DIFFERENCE}:
            by_kind[kind].use = Use.NO

    def _levelling(self, names: list[str], words: list[str]) -> None:
        if not 1 <= len(words) <= 3:
            raise ValueError(
                tr("expected: the height difference, the length, and perhaps a standard error")
            )
        rise = self._length(words[0])
        options = self.options
        entry = self.records.observe(
            HEIGHT_DIFFERENCE, names[0], names[1], rise, self.records.length_unit
        )
        marks = words[2:] or [word for word in words[1:] if MARKS.fullmatch(word)] or ["&"]
        self._weigh(entry, marks[0])
        is_counted = len(words) > 1 and not MARKS.fullmatch(words[1])
        if options.turns and marks[0] == "&":
            if not options.project or not is_counted:
                raise ValueError(
                    tr(
                        "weights by turns are not known here. Give the line a standard error, or "
                        "its length"
                    )
                )
            turns = abs(parse_number(words[1]))
            entry.sigma = options.project.levelling(options.instrument) * turns**0.5
        if is_counted and not options.turns:
            entry.length = self._length(words[1])

    def _direction_set(self, code: str, words: list[str]) -> None:
        if code == "DB" and len(words) == 1:
            self._station = self.options.point(words[0])
            self._sets += 1
        elif code == "DE" and not words:
            self._station = None
        elif self._station is None or code in ("DB", "DE") or not words:
            raise ValueError(
                tr("a direction set is DB with its station, lines DN or DM, and DE. Correct it")
            )
        else:
            kinds = [DIRECTION, *self._sight() * (code == "DM")]
            ends = [self._station, self.options.point(words[0])]
            label = str(self._sets)
            entries = self._measure(kinds, ends, words[1:])
            is_face_two = any(e.kind is ZENITH and (e.value or 0) > math.pi for e in entries)
            for entry in entries:
                entry.set_up = label
                if entry.kind is DIRECTION:
                    entry.set = (
                        f"{label}.2" if is_face_two and not self.options.normalise else label
                    )

    def _is_bearing(self, word: str) -> bool:
        return bool(_BEARING.fullmatch(word.upper())) and word not in self._looks.names

    def _traverse_line(self, code: str, words: list[str]) -> None:
        """A leg is complete once the next line names its far end."""
        if code == "TB":  # in map mode it has no backsight
            is_right = self._traverse is None and len(words) == int(not self.options.map_mode)
        else:
            is_right = self._traverse is not None and bool(words)
        if not is_right:
            self._traverse = None
            raise ValueError(tr("a traverse is TB with its backsight, lines T, and TE. Correct it"))
        if self._traverse is None:
            self._traverse = self.options.point("".join(words)), []
            return
        start, legs = self._traverse
        line = self.records.line
        legs.append((line, self.options.point(words[0]), words[1:]))
        stations = [start, *(station for _, station, _ in legs[-3:])][-3:]
        if code == "TE":
            self._traverse = None
        if len(legs) > 1:
            self.records.line, _, values = legs[-2]
            with self.records.reading(" ".join(["T", stations[1], *values])):
                self._leg(stations, values, from_bearing=len(legs) == 2 and self._is_bearing(start))
            self.records.line = line
        if code == "TE" and len(words) > 1:
            self._close(stations[-2], words, has_legs=len(legs) > 1)

    def _leg(self, stations: list[str], values: list[str], *, from_bearing: bool) -> None:
        back, at, fore = stations
        by_azimuth = from_bearing or self.options.map_mode
        kinds = [AZIMUTH if by_azimuth else ANGLE, *self._sight()]
        entries = self._measure(kinds, [at, fore, back], values)
        if from_bearing and entries and entries[0].kind in (AZIMUTH, TRUE_AZIMUTH):
            if "-" not in back:
                self.records.remark(
                    tr(
                        "“{value}” names no station, and is taken for the bearing to the backsight",
                        value=back,
                    )
                )
            entries[0].value = on_the_circle((entries[0].value or 0.0) + self._angle(back))

    def _close(self, back: str, words: list[str], *, has_legs: bool) -> None:
        if len(words) < 3 or not has_legs:
            raise ValueError(
                tr("a closing angle needs the station or bearing that it turns to. Add it")
            )
        at, angle, towards, *marks = words
        if not self._is_bearing(towards):
            self._measure([ANGLE], [*map(self.options.point, (at, towards)), back], [angle, *marks])
            return
        for entry in self._measure([AZIMUTH], [self.options.point(at), back], [angle, *marks]):
            entry.value = on_the_circle(self._angle(towards) - (entry.value or 0.0))

    def finish(self) -> None:
        """After the last line."""
        records = self.records
        if self._traverse is not None:
            records.refuse(tr("the last traverse has no TE. Add it"))
        self._vectors.finish()
        self._stations.finish(self.options)
        place_azimuth_marks(records)
