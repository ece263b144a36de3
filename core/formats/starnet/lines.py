"""Reading STAR*NET's data lines, after the chapter "Preparing Input Data" of its manual."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence

from ...earth import proj
from ...language import listing, tr
from ...settings import AngleUnit, LengthUnit, Order, Settings
from ...tables.coordinates import length_unit_of
from ...tables.spelling import parse_number, parse_packed, parse_spelled
from ...units import FOOT, METRE, US_FOOT
from ..records import Records, Row, axis_letters
from .looks import DASHED, MARKS, Looks, spread
from .marks import place_azimuth_marks
from .options import Options
from .vectors import Vectors

# The sigmas that stand for "!": far below any real one, yet within what the solver bears.
HELD_LENGTH, HELD_ANGLE = 1e-5, 0.01
STEEPEST_UNSTATED = 45.0  # a smaller number is not taken for a zenith angle unless the file says so
_ANGULAR = ("angle", "azimuth", "direction", "zenith")


def read_starnet(text: str, records: Records, settings: Settings) -> None:
    lines = list(_lines(text, records))
    reader = _Reader(records, settings, Looks.of([words for _, words, _ in lines]))
    for count, (records.line, words, description) in enumerate(lines):
        if not count % 4096:
            records.progress.check()
        with records.reading(" ".join(words)):
            reader.line(words, description)
    reader.finish()


def _lines(text: str, records: Records) -> Iterator[tuple[int, list[str], str]]:
    """Each one's number, words and description, without comments."""
    carried = ""
    for line in records.lines(text + "\n"):
        data, *description = re.split(
            r"['\"‘’]", carried + line.partition("#")[0].rstrip(), maxsplit=1
        )
        carried = (
            data[:-1] + " " if data.endswith("\\") and not description and len(data) < 1000 else ""
        )
        is_option = data.lstrip().startswith(".")
        if not carried and (words := (data if is_option else data.replace(",", " ")).split()):
            yield records.line, words, "".join(description).strip()


class _Reader:
    def __init__(self, records: Records, settings: Settings, looks: Looks) -> None:
        self.records, self._settings, self._looks = records, settings, looks
        gon = settings.angle_unit == AngleUnit.GON
        east_first = settings.order == Order.EN
        self.options = Options(
            records, gon, east_first, looks.spatial, gon=gon, east_first=east_first
        )
        self._vectors = Vectors(records, self.options, settings)
        self._unit_known = self._dimension_stated = False
        self._station: str | None = None  # of the open direction set
        self._sets = 0
        # The open traverse: what it began with, and its lines so far.
        self._traverse: tuple[str, list[tuple[int, str, list[str]]]] | None = None

    def line(self, words: list[str], description: str) -> None:
        code, options = words[0].upper(), self.options
        if code.startswith("."):
            self._dimension_stated |= options.data and code[1:2] in ("2", "3")
            options.apply(words)
        elif not options.data:
            self.records.remark(tr("the data is switched off here, and not imported"))
        elif code in ("G0", "G1", "G2", "G3"):
            self._vectors.line(code, self._ends(words[1:], 2) if code == "G1" else ([], words[1:]))
        elif code in ("C", "E") and len(words) > 2:
            self._coordinates(code, words[1], spread(words[2:]), description)
        elif code in ("DB", "DN", "DM", "DE"):
            self._direction_set(code, words[1:])
        elif code in ("TB", "T", "TE"):
            self._traverse_line(code, words[1:])
        elif code == "L":
            self._levelling(*self._ends(words[1:], 2))
        elif code in ("A", "M", "SS"):
            self._measure(["angle", *self._sight() * (code != "A")], *self._ends(words[1:], 3))
        elif code in ("B", "BM"):
            self._measure(["azimuth", *self._sight() * (code != "B")], *self._ends(words[1:], 2))
        elif code in ("D", "V", "DV"):
            sight = self._sight(spatial=code != "D")
            self._measure(sight[code == "V" : 1 if code == "D" else 2], *self._ends(words[1:], 2))
        else:
            raise ValueError(
                tr("this line is not understood, and could change the result. Correct or remove it")
            )

    def _sight(self, *, spatial: bool = False) -> list[str]:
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
            return ["distance"]
        return ["distance", "height_difference"] if options.delta else ["slope_distance", "zenith"]

    def _ends(self, words: Sequence[str], count: int) -> tuple[list[str], list[str]]:
        """Station, target and perhaps backsight; and the other words."""
        joined = words[0].split(self.options.separator) if words else []
        names, rest = (
            (joined, words[1:]) if len(joined) > 1 else (list(words[:count]), words[count:])
        )
        if len(names) != count or not all(names):
            raise ValueError(
                tr(
                    "{count} station names are needed, joined by “{separator}”. Correct them",
                    count=count,
                    separator=self.options.separator,
                )
            )
        if count == 3:
            names = (
                [names[1], names[2], names[0]]
                if self.options.from_first
                else [names[0], names[2], names[1]]
            )
        return names, list(rest)

    def _length(self, text: str) -> float:
        """In the project's unit: the settings', else the CRS's, else the first that the
        data has.
        """
        records, unit, chosen = self.records, self.options.unit, self._settings.length_unit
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
        return (
            parse_number(text)
            * self.options.multiplier
            * ((unit or records.length_unit).size / records.length_unit.size)
        )

    def _angle(self, text: str) -> float:
        gon, quadrant = self.options.gon, re.fullmatch(r"([NS])(.+)([EW])", text.upper())
        if quadrant:
            half, angle = 200 if gon else 180, self._angle(quadrant[2])
            if not 0 <= angle <= half / 2:
                raise ValueError(tr("a quadrant bearing is at most 90°. Correct it"))
            return (
                half * (quadrant[1] == "S")
                + (angle if quadrant[1] + quadrant[3] in ("NE", "SW") else -angle)
            ) % (2 * half)
        if DASHED.fullmatch(text) and not gon and (degrees := parse_spelled(text)) is not None:
            return degrees
        if gon or not self.options.packed:
            return parse_number(text)
        self.records.messages.note(tr("Angles without dashes are read as packed DDD.MMSS."))
        return parse_packed(text)

    def _coordinates(self, code: str, name: str, words: list[str], description: str) -> None:
        axes = (
            ["height"]
            if code == "E"
            else ["east", "north"][:: 1 if self.options.east_first else -1]
        )
        axes += ["height"] * (code == "C" and len(words) in (3, 6))
        # North, east and two more: an elevation with too few marks, or two standard errors?
        doubtful = code == "C" and len(words) == 4 and not MARKS.fullmatch(words[2])
        doubtful = doubtful and (
            self.options.spatial is not False or (not self._dimension_stated and words[3] == "!")
        )
        if doubtful or len(words) not in (len(axes), 2 * len(axes)):
            raise ValueError(tr("give a standard error or mark for each coordinate, or for none"))
        point = self.records.point(name)
        held, point["line"] = point.setdefault("held", {}), self.records.line
        for axis, text, mark in zip(axes, words, words[len(axes) :] or "***"):
            value = self._length(text)
            if axis in held and mark != "*" and (point[axis], held[axis]) != (value, mark):
                raise ValueError(
                    tr(
                        "this station has other control coordinates already. Remove one of the "
                        "lines"
                    )
                )
            if mark == "&":
                raise ValueError(
                    tr("coordinates have no default standard error. Give a number, ! or *")
                )
            if axis not in held:
                point[axis] = value
            if mark != "*":
                held[axis] = mark
            if mark not in ("*", "!"):
                point[f"sigma_{axis}"] = self._length(mark)
        if description:
            point["description"] = description

    def _measure(
        self, kinds: Sequence[str], names: Sequence[str], words: Sequence[str], **more: object
    ) -> list[Row]:
        """The values, then their standard errors or marks, then HI/HT."""
        words, heights = spread(words), [0.0, 0.0]
        if words and "/" in words[-1]:
            heights = [self._length(text) for text in words.pop().split("/", 1)]
        marks = words[len(kinds) :]
        if len(words) < len(kinds) or len(marks) not in (0, len(kinds)):
            raise ValueError(
                tr(
                    "expected: {values}, and then a standard error for each or for none. Check "
                    ".2D or .3D",
                    values=listing(kind.replace("_", " ") for kind in kinds),
                )
            )
        rows = []
        for kind, text, mark in zip(kinds, words, marks or "&&&"):
            if text != "?":
                self._check_zenith(kind, text)
                row = self.records.observe(
                    kind,
                    names[0],
                    names[1],
                    self._angle(text) if kind in _ANGULAR else self._length(text),
                )
                row.update(self._precision(kind, mark))
                if kind in ("slope_distance", "zenith"):
                    row["instrument_height"], row["target_height"] = heights
                row.update(
                    {"back": self.records.point(names[2])["id"]}
                    if kind == "angle"
                    else more
                    if kind == "direction"
                    else {}
                )
                row["value"] += heights[0] - heights[1] if kind == "height_difference" else 0
                rows.append(row)
        if self.options.reduce:
            self._reduce(rows)
        return rows

    def _check_zenith(self, kind: str, text: str) -> None:
        """Whether vertical values are zenith angles is a project option, which the file
        may omit.
        """
        unstated = kind == "zenith" and self.options.delta is None and not DASHED.fullmatch(text)
        if unstated and (self._looks.dashed or parse_number(text) < STEEPEST_UNSTATED):
            raise ValueError(
                tr(
                    "“{value}” could be a zenith angle or an elevation difference. Put .DELTA OFF "
                    "or .DELTA ON before it, or .2D if it is neither",
                    value=text,
                )
            )

    def _precision(self, kind: str, mark: str) -> Row:
        options, angular = self.options, kind in _ANGULAR
        row: Row = {
            "unit": ("gon" if options.gon else "deg") if angular else self.records.length_unit.name
        }
        if mark == "*":
            row["use"] = 0
        elif mark == "!":
            row["sigma"] = HELD_ANGLE if angular else HELD_LENGTH
        elif mark != "&":
            row["sigma"] = (
                parse_number(mark) / (10 if options.gon and options.centesimal else 1)
                if angular
                else self._length(mark)
            )
        return row

    def _reduce(self, rows: list[Row]) -> None:
        """.3REDUCE: 3D lines serve for their horizontal distances alone."""
        kinds = {row["type"]: row for row in rows}
        if "slope_distance" in kinds:
            if "zenith" not in kinds:
                raise ValueError(
                    tr("a slope distance cannot be reduced without its zenith angle. Add it")
                )
            zenith = math.radians(kinds["zenith"]["value"] * (0.9 if self.options.gon else 1))
            kinds["slope_distance"].update(
                type="distance", value=kinds["slope_distance"]["value"] * abs(math.sin(zenith))
            )
        for kind in kinds.keys() & {"zenith", "height_difference"}:
            kinds[kind]["use"] = 0

    def _levelling(self, names: list[str], words: list[str]) -> None:
        if not 1 <= len(words) <= 3:
            raise ValueError(
                tr("expected: the height difference, the length, and perhaps a standard error")
            )
        row = self.records.observe("height_difference", names[0], names[1], self._length(words[0]))
        marks = words[2:] or [word for word in words[1:] if MARKS.fullmatch(word)] or ["&"]
        row.update(self._precision("height_difference", marks[0]))
        if self.options.turns and marks[0] == "&":
            raise ValueError(
                tr(
                    "weights by turns are not known here. Give the line a standard error, or its "
                    "length"
                )
            )
        if len(words) > 1 and not MARKS.fullmatch(words[1]) and not self.options.turns:
            row["length"] = self._length(words[1])

    def _direction_set(self, code: str, words: list[str]) -> None:
        if code == "DB" and len(words) == 1:
            self._station, self._sets = words[0], self._sets + 1
        elif code == "DE" and not words:
            self._station = None
        elif self._station is None or code in ("DB", "DE") or not words:
            raise ValueError(
                tr("a direction set is DB with its station, lines DN or DM, and DE. Correct it")
            )
        else:
            kinds = ["direction", *self._sight() * (code == "DM")]
            rows = self._measure(kinds, [self._station, words[0]], words[1:], set=str(self._sets))
            half = 200 if self.options.gon else 180
            if any(row["type"] == "zenith" and row["value"] > half for row in rows):
                rows[0]["face"] = 2

    def _is_bearing(self, word: str) -> bool:
        return (
            bool(
                re.fullmatch(
                    r"[NS]\d+(-\d+(-[\d.]+)?|\.\d+)[EW]|\d+-\d+-[\d.]+|\d+\.\d+", word.upper()
                )
            )
            and word not in self._looks.names
        )

    def _traverse_line(self, code: str, words: list[str]) -> None:
        """A leg is complete once the next line names its far end."""
        if (code == "TB") != (self._traverse is None) or (
            len(words) != (not self.options.map_mode) if code == "TB" else not words
        ):
            self._traverse = None
            raise ValueError(tr("a traverse is TB with its backsight, lines T, and TE. Correct it"))
        if self._traverse is None:
            self._traverse = "".join(words), []
            return
        (start, legs), line = self._traverse, self.records.line
        legs.append((line, words[0], words[1:]))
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
        rows = self._measure(
            ["azimuth" if by_azimuth else "angle", *self._sight()], [at, fore, back], values
        )
        if from_bearing and rows and rows[0]["type"] == "azimuth":
            if "-" not in back:
                self.records.remark(
                    tr(
                        "“{value}” names no station, and is taken for the bearing to the backsight",
                        value=back,
                    )
                )
            rows[0]["value"] = (rows[0]["value"] + self._angle(back)) % (
                400 if self.options.gon else 360
            )

    def _close(self, back: str, words: list[str], *, has_legs: bool) -> None:
        if len(words) < 3 or not has_legs:
            raise ValueError(
                tr("a closing angle needs the station or bearing that it turns to. Add it")
            )
        at, angle, towards, *marks = words
        if not self._is_bearing(towards):
            self._measure(["angle"], [at, towards, back], [angle, *marks])
            return
        for row in self._measure(["azimuth"], [at, back], [angle, *marks]):
            row["value"] = (self._angle(towards) - row["value"]) % (
                400 if self.options.gon else 360
            )

    def finish(self) -> None:
        records = self.records
        if self._traverse is not None:
            records.refuse(tr("the last traverse has no TE. Add it"))
        self._vectors.finish()
        for point in records.points.values():
            held = point.pop("held", {})
            point["fix"] = axis_letters(
                [held.get(axis) == "!" for axis in ("east", "north", "height")]
            )
        place_azimuth_marks(records)
