"""Reading Leica's GSI-8 and GSI-16.

A word is its index (two or three digits), flags of which the sixth character is the unit, a sign,
and 8 or 16 characters of data.
"""

from __future__ import annotations

import math
import re

from ...book.book import Use
from ...book.sights import east_and_north, horizontal_distance, rise_between_marks, rise_of_sight
from ...book.staff import SightKind
from ...language import tr
from ...settings import LengthUnit, Settings
from ...tables.spelling import parse_number, parse_packed
from ...units import DEGREE, FOOT, GON, METRE, US_FOOT, Unit
from ..entries import Entry
from ..records import Records
from .cells import NOWHERE, Place, Reading, apart
from .following import SAME_POINT
from .recorder import Recorder

Words = dict[str, tuple[str, str]]  # by index: the unit's code, and the signed data

_WORD = re.compile(r"(\d\d)([\d.])[\d.]{2}([\d.])([+-])(.*?) *(?= \d\d[\d.]{4}[+-]|$) ?", re.ASCII)
# By unit code: whether it is in feet, and the decimals.
_LENGTHS = {"0": (False, 3), "1": (True, 3), "6": (False, 4), "7": (True, 4), "8": (False, 5)}
# The indices of the words that are read. East is followed by north and height.
POINT, STATION = "11", "16"
HZ, V, SLOPE, HORIZONTAL, RISE = "21", "22", "31", "32", "33"
CODE, CODED_STATION, CODED_HEIGHT, REMARK = "41", "42", "43", "71"
TARGET_EAST, TARGET_ELEVATION, STATION_EAST, STATION_NORTH = "81", "83", "84", "85"
PRISM_HEIGHT, INSTRUMENT_HEIGHT = "87", "88"
_USED = {POINT, STATION, HZ, V, SLOPE, HORIZONTAL, RISE, *map(str, range(81, 89))}
# Serial numbers, times, codes, corrections that were already applied, and remarks.
_INFORMATIVE = {"12", "13", "17", "18", "19", "25", *map(str, [*range(41, 60), *range(71, 80)])}
# A level's counts, spreads, sums, and the record of its line adjustment.
_OF_LEVELS = re.compile(r"29\d|3[49]\d|37\d|5\d\d|9[5-9]|330")
_STAFF: dict[str, SightKind] = {
    "331": "back",
    "335": "back",
    "332": "fore",
    "336": "fore",
    "333": "intermediate",
    "334": "intermediate",
}
SAME_HEIGHT = 0.05  # metres
_STATION_CODES = ("2", "21")


def read_gsi(text: str, records: Records, settings: Settings) -> None:
    """Writes the file's set-ups, pointings, staff readings and points into the ``records``."""
    reader = _Reader(records, settings)
    for line in records.lines(text):
        if line.strip():
            with records.reading(line):
                reader.block(_words(line.strip().lstrip("*")))
    reader.finish()


def _words(line: str) -> Words:
    words = {}
    place = 0
    while place < len(line):
        found = _WORD.match(line, place) if len(line) < 1000 else None
        if found is None or (len(found[5]) not in (8, 16) and found[1] in _USED - {POINT, STATION}):
            raise ValueError(
                tr("this is no block of GSI words, or it is cut short. Correct or remove the line")
            )
        numbered = found[1] in (POINT, CODE) or found[2] == "."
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


def _angle(word: tuple[str, str] | None) -> tuple[float, Unit] | None:
    """In radians, with the unit to show it in. The codes are gon, degrees, DDD.MMSS and mils."""
    number = None if word is None else _integer(word)
    if word is None or number is None:
        return None
    if word[0] not in "2345":
        raise ValueError(tr("{code} is no unit code for an angle. Correct it", code=word[0]))
    if word[0] == "4":
        return parse_packed(f"{number / 1e5:.5f}") * DEGREE.size, DEGREE
    unit = DEGREE if word[0] == "3" else GON
    return number / (16e4 if word[0] == "5" else 1e5) * unit.size, unit


def _horizontal_distance(reading: Reading) -> float | None:
    if reading.slope and reading.zenith is not None:
        return float(horizontal_distance(reading.zenith, reading.slope))
    return reading.horizontal or None


class _Reader:
    def __init__(self, records: Records, settings: Settings) -> None:
        self.records = records
        self._settings = settings
        self._recorder = Recorder(records)
        self._foot = US_FOOT if settings.length_unit == LengthUnit.US_FT else FOOT
        self._coded_height = ""  # from a code block, until its unit is known
        self._length_code = "0"  # the unit's code of the last length
        self._unmeasured = 0  # pointings with a distance of zero
        self._standing: Place = NOWHERE  # where the pointings' coordinates put the station
        self._occupied: object = None  # the words 84 and 85, as last seen
        self._has_station_words = False
        self._coded: list[int] = []  # the lines of code blocks that began a set-up
        self._with_coordinates = False  # whether any pointing so far has come with them
        self._trailing: list[Entry] = []  # and the entries since then that have not
        self._level_set_up = 0
        self._staff_words = set[str]()

    def _length(self, word: tuple[str, str] | None) -> float | None:
        number = None if word is None else _integer(word)
        if word is None or number is None:
            return None
        if word[0] not in _LENGTHS:
            raise ValueError(tr("{code} is no unit code for a length. Correct it", code=word[0]))
        self._length_code = word[0]
        in_feet, decimals = _LENGTHS[word[0]]
        if in_feet and self._settings.length_unit not in (LengthUnit.FT, LengthUnit.US_FT):
            self.records.messages.warn(
                tr(
                    "GSI does not say which foot it means. The international one is taken; set "
                    "the length unit if that is wrong."
                )
            )
        return self._recorder.length(number / 10**decimals, self._foot if in_feet else METRE)

    def _place(self, words: Words, index_of_east: str) -> Place:
        indices = (str(int(index_of_east) + axis) for axis in range(3))
        east, north, height = (self._length(words.get(index)) for index in indices)
        return east, north, height

    def block(self, words: Words) -> None:
        """Reads one line: a code, a level's sight, or a total station's record."""
        for index in words.keys() - _USED - _INFORMATIVE - _STAFF.keys():
            if not _OF_LEVELS.fullmatch(index):
                self.records.remark(
                    tr("the word {index} is not understood, and is passed over", index=index)
                )
        name = _text(words[POINT]) if POINT in words else ""
        if CODE in words:
            self._code_block(words)
        elif any(
            len(index) == 3 and (index in _STAFF or _OF_LEVELS.fullmatch(index)) for index in words
        ):
            self._level_block(name, words)
        else:
            self._station_block(name, words)

    def _level_block(self, name: str, words: Words) -> None:
        for index in words.keys() & _STAFF.keys():
            if (reading := self._length(words[index])) is None:
                continue
            # Whatever the order of sights, a set-up has each word once.
            if index in self._staff_words and _STAFF[index] != "intermediate":
                self._level_set_up += 1
                self._staff_words = set()
            self._staff_words.add(index)
            self._recorder.staff(
                _STAFF[index],
                name,
                reading,
                self._length(words.get(HORIZONTAL)),
                self._level_set_up,
            )
        if "330" in words:
            self.records.remark(tr("this staff reading belongs to no line, and is passed over"))
        if name and TARGET_ELEVATION in words:
            self._recorder.store(name, self._place(words, TARGET_EAST))

    def _station_block(self, name: str, words: Words) -> None:
        """A total station's block: a set-up, a pointing, a stored point, or several at once."""
        recorder = self._recorder
        # A set-up's own line may have a direction: that of its orientation.
        is_pointing = bool(words.keys() & {V, SLOPE, HORIZONTAL, RISE})
        is_pointing |= HZ in words and STATION_EAST not in words
        self._read_station(name, words, is_pointing=is_pointing)
        if (height := self._length(words.get(INSTRUMENT_HEIGHT))) is not None:
            recorder.instrument_height = height
            self._coded_height = ""
        if (height := self._length(words.get(PRISM_HEIGHT))) is not None:
            recorder.target_height = height
        if is_pointing:
            self._pointing(name, words)
        elif (place := self._place(words, TARGET_EAST)) != NOWHERE:
            recorder.store(name, place)

    def _read_station(self, name: str, words: Words, *, is_pointing: bool) -> None:
        """Begins a set-up if the block names one, or if the station's coordinates have changed."""
        recorder = self._recorder
        station = _text(words[STATION]) if STATION in words else ""
        has_place = STATION_EAST in words
        has_only_a_height = INSTRUMENT_HEIGHT in words and name and TARGET_EAST not in words
        is_station_line = not is_pointing and (station or has_place or has_only_a_height)
        occupied = words.get(STATION_EAST), words.get(STATION_NORTH)
        if is_station_line or station not in ("", recorder.station):
            self._set_up_at(station or name, self._place(words, STATION_EAST))
        elif has_place and (self._occupied not in (None, occupied) or not recorder.station):
            self._unnamed_set_up(self._place(words, STATION_EAST))
        elif has_place:
            recorder.store(recorder.station, self._place(words, STATION_EAST))
        if has_place:
            self._occupied = occupied
            self._has_station_words = True

    def _code_block(self, words: Words) -> None:
        if _text(words[CODE]) in _STATION_CODES and CODED_STATION in words:
            self._set_up_at(_text(words[CODED_STATION]), NOWHERE)
            self._occupied = None
            self._coded_height = words[CODED_HEIGHT][1] if CODED_HEIGHT in words else ""
            self._coded.append(self.records.line)
        elif "?" in words[CODE][1]:  # a levelling line begins
            self._level_set_up += 1
            self._staff_words = set()
        else:
            self.records.remark(
                tr("this code block is passed over; only the codes 2 and 21 begin a set-up")
            )

    def _set_up_at(self, name: str, place: Place, height: float | None = 0.0) -> None:
        for entry in self._trailing:
            entry.use = Use.NO
            self.records.remark(
                tr(
                    "this pointing may belong to the set-up that follows it, as in a resection, "
                    "so “use” is 0"
                ),
                entry.line,
            )
        self._trailing = []
        self._standing = NOWHERE
        self._recorder.set_up(name, height, place)

    def _unnamed_set_up(self, place: Place) -> None:
        self._set_up_at(self._recorder.unnamed(), place, None)
        self.records.remark(
            tr(
                "the coordinates show a new set-up that no line names. It is called {name}",
                name=self._recorder.station,
            )
        )

    def _follow_station(self, reading: Reading, place: Place) -> None:
        """A pointing's coordinates tell where the instrument stood, and so whether it was moved."""
        standing = self._station_from(reading, place)
        if standing == NOWHERE:
            return
        before = self._standing
        lift = 0.0 if None in (standing[2], before[2]) else abs(standing[2] - before[2])
        allowed = SAME_HEIGHT + 2e-4 * apart(standing, place)
        if apart(standing, before) > SAME_POINT or lift > allowed:
            self._unnamed_set_up(standing)
        self._standing = standing

    def _station_from(self, reading: Reading, place: Place) -> Place:
        """The instrument's directions are azimuths, if it has computed the target's ``place``."""
        distance = _horizontal_distance(reading)
        if distance is None or reading.direction is None or None in place[:2]:
            return NOWHERE
        is_face_two = reading.zenith is not None and reading.zenith > math.pi
        azimuth = reading.direction - math.pi * is_face_two
        east, north = east_and_north(azimuth, distance)
        rise = reading.rise
        if reading.slope and reading.zenith is not None:
            rise = rise_of_sight(reading.zenith, reading.slope)
            rise = rise_between_marks(rise, *self._recorder.heights)
        height = None if None in (rise, place[2]) else float(place[2] - rise)
        return float(place[0] - east), float(place[1] - north), height

    def _reading(self, words: Words) -> Reading:
        slope, horizontal, rise = (self._length(words.get(i)) for i in (SLOPE, HORIZONTAL, RISE))
        direction, zenith = _angle(words.get(HZ)), _angle(words.get(V))
        unit = (direction or zenith or (0.0, DEGREE))[1]
        reading = Reading(
            direction and direction[0], zenith and zenith[0], slope, horizontal, rise, unit
        )
        if horizontal and slope:
            gap = abs((_horizontal_distance(reading) or horizontal) - horizontal)
            if gap > 0.05 + 0.005 * slope:  # metres; more than any scale factor accounts for
                raise ValueError(
                    tr(
                        "the horizontal distance does not follow from the slope distance and a "
                        "zenith angle. Export with vertical angles counted from the zenith"
                    )
                )
        return reading

    def _read_coded_height(self) -> None:
        """A code block's height has no unit. Without a point it is written as the last length."""
        text = self._coded_height
        self._coded_height = ""
        if "." in text:
            self._recorder.instrument_height = parse_number(text) * self.records.length_unit.size
        elif text:
            self._recorder.instrument_height = self._length((self._length_code, text)) or 0.0

    def _pointing(self, target: str, words: Words) -> None:
        reading = self._reading(words)
        self._read_coded_height()
        place = NOWHERE
        if reading.slope or reading.horizontal:  # else the coordinates are those of the last sight
            place = self._place(words, TARGET_EAST)
        self._follow_station(reading, place)
        code = words[REMARK][1][1:].strip().lstrip("0") if REMARK in words else ""
        entries = self._recorder.pointing(target, reading, place, code=code)
        if reading.slope == 0 and not reading.horizontal:
            self._unmeasured += 1
        if place != NOWHERE:
            self._with_coordinates = True
            self._trailing = []
        elif self._with_coordinates and reading.slope:
            self._trailing += entries

    def finish(self) -> None:
        """After the last line."""
        records = self.records
        self._recorder.finish()
        if self._recorder.station:
            records.note(
                tr("its distances are taken as corrected for the prism and the atmosphere")
            )
        if self._unmeasured:
            records.messages.note(
                tr(
                    "{count} pointings have a distance of zero, which means that none was "
                    "measured.",
                    count=self._unmeasured,
                )
            )
        for line in self._coded if self._has_station_words else ():
            records.remark(
                tr(
                    "this code is taken for a set-up, though the file also has station "
                    "coordinates. Remove it if it is a feature code"
                ),
                line,
            )
