"""Reading Leica's GSI-8 and GSI-16.

A word is its index (two or three digits), flags of which the sixth character is the unit, a sign,
and 8 or 16 characters of data.
"""

from __future__ import annotations

import math
import re
from collections import defaultdict

from ..axes import COORDINATES
from ..book.fieldbook import round_starts
from ..language import tr
from ..settings import LengthUnit, Settings
from ..tables.spelling import parse_number, parse_packed
from ..units import FOOT, METRE, US_FOOT
from .records import Records, Row

Words = dict[str, tuple[str, str]]  # by index: the unit's code, and the signed data

_WORD = re.compile(r"(\d\d)([\d.])[\d.]{2}([\d.])([+-])(.*?) *(?= \d\d[\d.]{4}[+-]|$) ?", re.ASCII)
# By unit code: whether it is in feet, and the decimals.
_LENGTHS = {"0": (False, 3), "1": (True, 3), "6": (False, 4), "7": (True, 4), "8": (False, 5)}
_USED = {"11", "16", "21", "22", "31", "32", "33", *map(str, range(81, 89))}
# Serial numbers, times, codes, corrections that were already applied, and remarks.
_INFORMATIVE = {"12", "13", "17", "18", "19", "25", *map(str, [*range(41, 60), *range(71, 80)])}
SAME_POINT = 0.3  # in the file's unit
_STATION_CODES = ("2", "21")


def read_gsi(text: str, records: Records, settings: Settings) -> None:
    reader = _Reader(records, settings)
    for line in records.lines(text):
        if line.strip():
            with records.reading(line):
                reader.block(_words(line.strip().lstrip("*")))
    reader.finish()


def _words(line: str) -> Words:
    words, place = {}, 0
    while place < len(line):
        found = _WORD.match(line, place) if len(line) < 1000 else None
        if found is None or (len(found[5]) not in (8, 16) and found[1] in _USED - {"11", "16"}):
            raise ValueError(
                tr("this is no block of GSI words, or it is cut short. Correct or remove the line")
            )
        numbered = found[1] in ("11", "41") or found[2] == "."
        words[found[1] if numbered else found[1] + found[2]] = found[3], found[4] + found[5]
        place = found.end()
    return words


def _text(word: tuple[str, str]) -> str:
    return word[1][1:].strip().lstrip("0") or "0"


def _integer(word: tuple[str, str]) -> int | None:
    """None for the dashes that stand for "not measured"."""
    if set(word[1][1:]) <= set("0-") and "-" in word[1][1:]:
        return None
    if not re.fullmatch(r"[+-]\d+", word[1], re.ASCII):
        raise ValueError(tr("“{value}” is not a number. Correct it", value=word[1]))
    return int(word[1])


def _angle(word: tuple[str, str] | None) -> tuple[float, str] | None:
    number = None if word is None else _integer(word)
    if word is None or number is None:
        return None
    if word[0] not in "2345":
        raise ValueError(tr("{code} is no unit code for an angle. Correct it", code=word[0]))
    if word[0] == "4":
        return parse_packed(f"{number / 1e5:.5f}"), "deg"
    return number / (16e4 if word[0] == "5" else 1e5), "deg" if word[0] == "3" else "gon"


def _radians(angle: float, unit: str) -> float:
    return math.radians(angle * (0.9 if unit == "gon" else 1))


class _Reader:
    def __init__(self, records: Records, settings: Settings) -> None:
        self.records, self._settings = records, settings
        self._foot = US_FOOT if settings.length_unit == LengthUnit.US_FT else FOOT
        self._station, self._set_up, self._unit_known = "", 0, False
        self._instrument: float | str = 0.0  # text from a code block, until its unit is known
        self._target, self._length_code, self._unmeasured = 0.0, "0", 0
        self._places: dict[str, list[tuple[float, float]]] = {}
        self._standing: tuple[float, float] | None = None
        self._occupied: object = None  # the words 84 and 85, as last seen
        self._has_station_words = False
        self._coded: list[int] = []  # the lines of code blocks that began a set-up
        self._with_coordinates = False  # whether this set-up's pointings have come with them
        self._trailing: list[Row] = []  # and the rows since then that have not

    def _length(self, word: tuple[str, str] | None) -> float | None:
        number = None if word is None else _integer(word)
        if word is None or number is None:
            return None
        if word[0] not in _LENGTHS:
            raise ValueError(tr("{code} is no unit code for a length. Correct it", code=word[0]))
        self._length_code = word[0]
        in_feet, decimals = _LENGTHS[word[0]]
        unit = self._foot if in_feet else METRE
        if in_feet and self._settings.length_unit not in (LengthUnit.FT, LengthUnit.US_FT):
            self.records.messages.warn(
                tr(
                    "GSI does not say which foot it means. The international one is taken; set "
                    "the length unit if that is wrong."
                )
            )
        if not self._unit_known:
            self.records.length_unit, self._unit_known = unit, True
        return number / 10**decimals * (unit.size / self.records.length_unit.size)

    def block(self, words: Words) -> None:
        if any(len(index) == 3 and index.startswith(("33", "57")) for index in words):
            raise ValueError(
                tr(
                    "a digital level's staff readings are not read. Export its height differences "
                    "as a table"
                )
            )
        for index in words.keys() - _USED - _INFORMATIVE:
            self.records.remark(
                tr("the word {index} is not understood, and is passed over", index=index)
            )
        if "41" in words:
            self._code_block(words)
            return
        name = _text(words["11"]) if "11" in words else ""
        # A set-up's own line may have a direction: that of its orientation.
        is_pointing = bool(words.keys() & {"22", "31", "32", "33"}) or (
            "21" in words and "84" not in words
        )
        occupied = words.get("84"), words.get("85")
        if "16" in words or ("84" in words and not is_pointing):
            self._set_up_at(_text(words["16"]) if "16" in words else name)
        elif "84" in words and self._occupied not in (None, occupied):
            self._unnamed_set_up()
        if "84" in words:
            self._occupied, self._has_station_words = occupied, True
        if is_pointing and not any(_integer(words[i]) for i in ("31", "32") if i in words):
            words = {i: word for i, word in words.items() if i not in ("81", "82", "83")}  # stale
        if (height := self._length(words.get("88"))) is not None:
            self._instrument = height
        if (height := self._length(words.get("87"))) is not None:
            self._target = height
        if is_pointing:
            name = self._distinct(name, words)
            self._pointing(name, words)
        self._place(name, words, 81)
        self._place(self._station, words, 84)

    def _distinct(self, name: str, words: Words) -> str:
        """The instrument's own coordinates show where a number was used for a second point."""
        east, north = (self._length(words.get(index)) for index in ("81", "82"))
        if east is None or north is None or not name:
            return name
        places = self._places.setdefault(name, [])
        same = (n for n, place in enumerate(places) if math.dist(place, (east, north)) < SAME_POINT)
        number = next(same, len(places))
        if number == len(places):
            places.append((east, north))
        if number:
            self.records.remark(
                tr("this name was used before for another place, so it gets a suffix such as “(2)”")
            )
        return f"{name} ({number + 1})" if number else name

    def _code_block(self, words: Words) -> None:
        if _text(words["41"]) in _STATION_CODES and "42" in words:
            self._set_up_at(_text(words["42"]))
            self._occupied = None
            self._coded.append(self.records.line)
            self._instrument = words["43"][1] if "43" in words else 0.0
        else:
            self.records.remark(
                tr("this code block is passed over; only the codes 2 and 21 begin a set-up")
            )

    def _set_up_at(self, name: str) -> None:
        self.records.point(name)
        for row in self._trailing:
            row["use"] = 0
            self.records.remark(
                tr(
                    "this pointing may belong to the set-up that follows it, as in a resection, "
                    "so “use” is 0"
                ),
                row["line"],
            )
        self._station, self._instrument, self._trailing = name, 0.0, []
        self._set_up, self._standing = self._set_up + 1, None

    def _place(self, name: str, words: Words, first: int) -> None:
        values = [self._length(words.get(str(first + axis))) for axis in range(3)]
        if any(value is not None for value in values) and (name or first == 81):
            point = self.records.point(name)
            for axis, value in zip(COORDINATES, values):
                if value is not None:
                    point.setdefault(axis, value)

    def _follow_station(self, words: Words, level: float, direction: float) -> None:
        """A pointing's coordinates tell where the instrument stood, and so whether it was moved."""
        east, north = (self._length(words.get(index)) for index in ("81", "82"))
        if east is None or north is None:
            return
        place = east - level * math.sin(direction), north - level * math.cos(direction)
        if self._standing and math.dist(place, self._standing) > SAME_POINT:
            self._unnamed_set_up()
        self._standing = place

    def _unnamed_set_up(self) -> None:
        instrument = self._instrument
        self._set_up_at(f"STATION ({self._set_up + 2})")
        self._instrument = instrument
        self.records.remark(
            tr(
                "the coordinates show a new set-up that no line names. It is called {name}",
                name=self._station,
            )
        )

    def _pointing(self, target: str, words: Words) -> None:
        records = self.records
        slope, level, rise = (self._length(words.get(index)) for index in ("31", "32", "33"))
        direction, zenith = _angle(words.get("21")), _angle(words.get("22"))
        if not self._station:
            self._station = "STATION"
            records.remark(
                tr(
                    "no station is named before this line. It is called STATION, and taken to be "
                    "one set-up"
                )
            )
        if (
            zenith
            and slope
            and level
            and abs(abs(slope * math.sin(_radians(*zenith))) - level) > 0.05 + 0.005 * slope
        ):
            raise ValueError(
                tr(
                    "the horizontal distance does not follow from the slope distance and a zenith "
                    "angle. Export with vertical angles counted from the zenith"
                )
            )
        if direction and zenith and slope:
            self._follow_station(words, slope * math.sin(_radians(*zenith)), _radians(*direction))
        if isinstance(self._instrument, str):
            text = self._instrument
            self._instrument = (
                parse_number(text)
                if "." in text
                else self._length((self._length_code, text)) or 0.0
            )
        heights: Row = {"instrument_height": self._instrument, "target_height": self._target}
        first, ends = len(records.observations), (self._station, target)
        if direction:
            half = 200 if direction[1] == "gon" else 180
            face_two = zenith is not None and zenith[0] > (200 if zenith[1] == "gon" else 180)
            value = round((direction[0] - half * face_two) % (2 * half), 10)
            records.observe("direction", *ends, value, unit=direction[1], set=str(self._set_up))
        if zenith:
            records.observe("zenith", *ends, zenith[0], unit=zenith[1], **heights)
        if slope and (zenith or not level):
            records.observe(
                "slope_distance", *ends, slope, unit=records.length_unit.name, **heights
            )
        elif level:
            records.observe("distance", *ends, level, unit=records.length_unit.name)
        if rise is not None and not zenith and (slope or level):
            records.observe("height_difference", *ends, rise, unit=records.length_unit.name)
        self._unmeasured += slope == 0 and not level
        if "81" in words:
            self._with_coordinates, self._trailing = True, []
        elif self._with_coordinates and slope:
            self._trailing += records.observations[first:]

    def finish(self) -> None:
        records = self.records
        self._split_rounds()
        if self._unmeasured:
            records.messages.note(
                tr(
                    "{count} pointings have a distance of zero, which means that none was "
                    "measured.",
                    count=self._unmeasured,
                )
            )
        placed = [point for point in records.points.values() if point.keys() & COORDINATES]
        for point in records.points.values() if placed else ():
            point["datum"] = "xyz"  # those without coordinates take up what the others leave open
        for line in self._coded if self._has_station_words else ():
            records.remark(
                tr(
                    "this code is taken for a set-up, though the file also has station "
                    "coordinates. Remove it if it is a feature code"
                ),
                line,
            )

    def _split_rounds(self) -> None:
        sets: dict[str, list[Row]] = defaultdict(list)
        for row in self.records.observations:
            if "set" in row:
                sets[row["set"]].append(row)
        for label, rows in sets.items():
            pointings = [(row["to"], _radians(row["value"], row["unit"])) for row in rows]
            starts = round_starts(pointings)
            for number, (start, end) in enumerate(zip(starts, [*starts[1:], len(rows)]), 2):
                self.records.remark(
                    tr("the circle was turned here, so a new set begins"), rows[start]["line"]
                )
                for row in rows[start:end]:
                    row["set"] = f"{label}.{number}"
