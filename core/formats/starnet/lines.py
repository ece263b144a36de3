"""Reading STAR*NET's data lines, after the chapter "Preparing Input Data" of its manual."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from ...earth import proj
from ...language import listing, tr
from ...settings import LengthUnit, Settings
from ...tables.coordinates import length_unit_of
from ...tables.spelling import parse_number, parse_packed, parse_spelled
from ...units import FOOT, METRE, US_FOOT
from ..records import Records, Row
from .looks import DASHED, MARKS, Looks, spread
from .marks import place_azimuth_marks
from .options import Options
from .project import Project
from .stations import Stations
from .vectors import Vectors

# The sigmas that stand for "!": far below any real one, yet within what the solver bears.
HELD_LENGTH, HELD_ANGLE = 1e-5, 0.01
STEEPEST_UNSTATED = 45.0  # a smaller number is not taken for a zenith angle unless the file says so
_ANGULAR = ("angle", "azimuth", "direction", "zenith")


CODES = (
    "C", "CH", "P", "PH", "E", "EH", "A", "B", "D", "V", "DV", "M", "BM", "SS", "L",
    "DB", "DN", "DM", "DE", "TB", "T", "TE", "G0", "G1", "G2", "G3",
)  # fmt: skip


class LineReader:
    def __init__(
        self, records: Records, settings: Settings, looks: Looks, project: Project | None
    ) -> None:
        self.records, self._settings, self._looks = records, settings, looks
        self.options = Options.of(records, settings, looks.spatial, project)
        self._vectors, self._stations = (
            Vectors(records, settings),
            Stations(records, settings, self._length),
        )
        self._unit_known, self._dimension_stated = False, project is not None
        self._instruments: set[str] = set()
        self._station: str | None = None  # of the open direction set
        self._sets = 0
        # The open traverse: what it began with, and its lines so far.
        self._traverse: tuple[str, list[tuple[int, str, list[str]]]] | None = None

    def line(self, words: list[str], description: str) -> None:
        before = len(self.records.observations)
        self._line(words, description)
        # That of a measurement describes its target.
        for row in self.records.observations[before : before + bool(description)]:
            self.records.point(row["to"]).setdefault("description", description)

    def _line(self, words: list[str], description: str) -> None:
        code, options = words[0].upper(), self.options
        if code.startswith("."):
            self._dimension_stated |= options.data and code[1:2] in ("2", "3")
            options.apply(words)
        elif not options.data:
            self.records.remark(tr("the data is switched off here, and not imported"))
        elif code in ("G0", "G1", "G2", "G3"):
            self._vectors.line(
                code, self._ends(words[1:], 2) if code == "G1" else ([], words[1:]), options
            )
        elif code in CODES[:6] and len(words) > 2:
            self._stations.line(
                code, words[1:], description, options, stated=self._dimension_stated
            )
        elif code in ("DB", "DN", "DM", "DE"):
            self._direction_set(code, words[1:])
        elif code in ("TB", "T", "TE"):
            self._traverse_line(code, words[1:])
        elif code == "L":
            self._levelling(*self._ends(words[1:], 2))
        elif code in ("A", "M", "SS"):
            kinds = ["angle"] if code == "A" else ["angle", *self._sight()]
            for row in self._measure(kinds, *self._ends(words[1:], 3)):
                row.update({"side_shot": 1} if code == "SS" else {})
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
        return list(map(self.options.point, names)), list(rest)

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

    def _measure(
        self, kinds: Sequence[str], names: Sequence[str], words: Sequence[str], **more: object
    ) -> list[Row]:
        """The values, then their standard errors or marks, then HI/HT."""
        words, heights, options = spread(words), [0.0, 0.0], self.options
        if words and "/" in words[-1]:
            heights = [self._length(text) for text in words.pop().split("/", 1)]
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
                    values=listing(kind.replace("_", " ") for kind in kinds),
                )
            )
        rows = []
        for kind, text, mark in zip(kinds, words, [*marks, *"&&&"]):
            if text == "?":
                continue
            self._check_zenith(kind, text)
            value = self._angle(text) if kind in _ANGULAR else self._length(text)
            value += heights[0] - heights[1] if kind == "height_difference" else 0
            value += options.prism / self.records.length_unit.size * kind.endswith("distance")
            named = "true_azimuth" if kind == "azimuth" and options.true_north else kind
            row = self.records.observe(
                named, names[0], names[1], value, **self._precision(kind, mark), **more
            )
            if kind in ("slope_distance", "zenith"):
                row["instrument_height"], row["target_height"] = heights
            if kind == "angle":
                row["back"] = self.records.point(names[2])["id"]
            if options.scale != 1:
                row["grid_scale"] = options.scale
            rows.append(row)
        if options.reduce:
            self._reduce(rows)
        return rows

    def _instrument(self) -> Row:
        """The field that names the present one, which is listed when it is first used."""
        options, project = self.options, self.options.project
        if not (project or options.ppm_apart or options.adds_centring):
            return {}
        name = options.instrument or (project.path.stem if project else "default")
        name += ", ppm apart" * options.ppm_apart + ", centring added" * options.adds_centring
        if name not in self._instruments:
            self._instruments.add(name)
            rules = {"ppm_apart": int(options.ppm_apart), "centres_all": int(options.adds_centring)}
            self.records.instruments.append(
                {
                    "instrument": name,
                    **(project.sigmas(options.instrument) if project else {}),
                    **rules,
                }
            )
        return {"instrument": name}

    def _check_zenith(self, kind: str, text: str) -> None:
        """Whether vertical values are zenith angles is a project option, which the file
        may omit.
        """
        unstated = (
            kind == "zenith"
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

    def _precision(self, kind: str, mark: str) -> Row:
        options, angular = self.options, kind in _ANGULAR
        row: Row = {
            "unit": ("gon" if options.gon else "deg") if angular else self.records.length_unit.name
        }
        if mark == "*":
            row["use"] = "spare"
        elif mark == "!":
            row["sigma"] = HELD_ANGLE if angular else HELD_LENGTH
        elif mark != "&":
            row["sigma"] = (
                parse_number(mark) / (10 if options.gon and options.centesimal else 1)
                if angular
                else self._length(mark)
            )
        return row if mark == "!" else row | self._instrument()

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
        project, counted = self.options.project, len(words) > 1 and not MARKS.fullmatch(words[1])
        if self.options.turns and marks[0] == "&" and project and counted:
            sigma = project.levelling(self.options.instrument) * abs(parse_number(words[1])) ** 0.5
            row["sigma"] = sigma / self.records.length_unit.size
        elif self.options.turns and marks[0] == "&":
            raise ValueError(
                tr(
                    "weights by turns are not known here. Give the line a standard error, or its "
                    "length"
                )
            )
        if counted and not self.options.turns:
            row["length"] = self._length(words[1])

    def _direction_set(self, code: str, words: list[str]) -> None:
        if code == "DB" and len(words) == 1:
            self._station, self._sets = self.options.point(words[0]), self._sets + 1
        elif code == "DE" and not words:
            self._station = None
        elif self._station is None or code in ("DB", "DE") or not words:
            raise ValueError(
                tr("a direction set is DB with its station, lines DN or DM, and DE. Correct it")
            )
        else:
            kinds = ["direction", *self._sight() * (code == "DM")]
            ends, label = [self._station, self.options.point(words[0])], str(self._sets)
            rows = self._measure(kinds, ends, words[1:], setup=label)
            half = 200 if self.options.gon else 180
            apart = not self.options.normalise and any(
                row["type"] == "zenith" and row["value"] > half for row in rows
            )
            for row in (row for row in rows if row["type"] == "direction"):
                row["set"] = label + ".2" * apart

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
            self._traverse = self.options.point("".join(words)), []
            return
        (start, legs), line = self._traverse, self.records.line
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
            self._measure(
                ["angle"], [*map(self.options.point, (at, towards)), back], [angle, *marks]
            )
            return
        for row in self._measure(["azimuth"], [self.options.point(at), back], [angle, *marks]):
            row["value"] = (self._angle(towards) - row["value"]) % (
                400 if self.options.gon else 360
            )

    def finish(self) -> None:
        records = self.records
        if self._traverse is not None:
            records.refuse(tr("the last traverse has no TE. Add it"))
        self._vectors.finish()
        self._stations.finish(self.options)
        place_azimuth_marks(records)
