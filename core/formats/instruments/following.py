"""Following an instrument from set-up to set-up, by the book's reduction of its pointings.

That gives each point a rough position in the instrument's system, and shows where the file's own
coordinates do not follow from its readings. Lengths are in metres and angles in radians.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...book.polar import polar_of
from ...book.sights import curvature_of_sights, east_and_north
from ...language import tr
from ...settings import EarthModel, Settings
from ...units import Unit
from ..booking import Booking
from ..entries import Entry
from ..records import Records
from .cells import NOWHERE, Place, apart

SAME_POINT = 0.3
SAME_STATION = 0.9
AGREEING = 0.02
UNSTATED_SCALE = 1e-3  # the share of a sight that is allowed on top of that


class Backsight(NamedTuple):
    """The circle's reading on it, as the set-up's record has that."""

    target: str
    direction: float
    unit: Unit
    line: int


@dataclass
class SetUp:
    """As the instrument recorded it."""

    station: str
    label: str
    line: int
    place: Place
    is_stale: bool  # its place is not that of its station
    is_news: bool  # the file had no place for the station before
    orientation: float | None = None  # the azimuth of the circle's zero
    backsight: Backsight | None = None
    height: float | None = None  # of the instrument, at the last pointing
    targets: set[str] = field(default_factory=set)
    # The first entry of each, and the place that the instrument computed of it.
    pointings: list[tuple[Entry, Place]] = field(default_factory=list)


class _Sight(NamedTuple):
    """A pointing as the book's ``Polar`` has it, beside the instrument's own result."""

    entry: Entry
    theirs: Place
    direction: float
    distance: float
    rise: float


class Followed(NamedTuple):
    """The place that its first pointing gives each target."""

    places: dict[str, Place]
    is_oriented: bool  # something has told the first set-up's orientation


def stale_remark() -> str:
    """For the line of a set-up whose coordinates are not its station's."""
    return tr("the station's coordinates disagree with those that it had before, and are not used")


def follow(set_ups: Sequence[SetUp], control: Collection[str], records: Records) -> Followed:
    """A set-up far from where its station was sighted becomes stale, and loses its place."""
    if not set_ups or records.messages.problems:
        return Followed({}, is_oriented=False)
    follower = _Follower(records)
    if not any(mark.is_placed for mark in records.points.values()):
        first = set_ups[0].station
        follower.computed[first] = 0.0, 0.0, records.points[first].place[2] or 0.0
    for number, (set_up, sights) in enumerate(zip(set_ups, _sights(set_ups, records))):
        # With one known point at most, the first set-up may face any way.
        is_free = not number and len(control) < 2
        follower.check_station(set_up, is_control=set_up.station in control)
        if not set_up.is_stale:
            follower.follow(set_up, sights, is_free=is_free)
    return Followed(follower.computed, set_ups[0].label in follower.oriented)


def _sights(set_ups: Sequence[SetUp], records: Records) -> list[list[_Sight]]:
    is_curved = records.settings.get("earth_model") == EarthModel.LOCAL
    with np.errstate(all="ignore"):  # absurd numbers are refused when the book is checked
        book = Booking(records).book()
        polar = polar_of(book, curvature_of_sights(Settings.refraction) if is_curved else 0.0)
    of_readings = np.column_stack(polar)[book.readings.pointing].tolist()
    of_entries = dict(zip((records.entries[row] for row in book.readings.row), of_readings))
    return [
        [_Sight(entry, place, *of_entries[entry]) for entry, place in set_up.pointings]
        for set_up in set_ups
    ]


class _Follower:
    def __init__(self, records: Records) -> None:
        self.records = records
        self.computed: dict[str, Place] = {}
        self.oriented: set[str] = set()  # the labels of the set-ups

    def _place_of(self, name: str) -> Place:
        """The file's own coordinates, and ours where it has none."""
        mark = self.records.points.get(name)
        pairs = zip(mark.place if mark else NOWHERE, self.computed.get(name, NOWHERE))
        east, north, height = (ours if theirs is None else theirs for theirs, ours in pairs)
        return east, north, height

    def check_station(self, set_up: SetUp, *, is_control: bool) -> None:
        sighted = self.computed.get(set_up.station, NOWHERE)
        if set_up.is_news and not is_control and apart(set_up.place, sighted) > SAME_STATION:
            if not set_up.is_stale:
                self.records.remark(stale_remark(), set_up.line)
            set_up.is_stale = True
            self.records.points[set_up.station].place = list(NOWHERE)

    def follow(self, set_up: SetUp, sights: Sequence[_Sight], *, is_free: bool) -> None:
        station = self._place_of(set_up.station) if None in set_up.place[:2] else set_up.place
        if None in station[:2]:
            return
        orientation = set_up.orientation
        if orientation is None and (back := set_up.backsight):
            orientation = _orientation(station, self._place_of(back.target), back.direction)
        for sight in sights:
            for known in (sight.theirs, self._place_of(sight.entry.target)):
                if orientation is None:
                    orientation = _orientation(station, known, sight.direction)
            if orientation is not None or is_free:
                self._place(station, orientation or 0.0, sight)
        if orientation is not None:
            self.oriented.add(set_up.label)

    def _place(self, station: Place, orientation: float, sight: _Sight) -> None:
        offsets = *east_and_north(sight.direction + orientation, sight.distance), sight.rise
        east, north, height = (
            None if start is None or not math.isfinite(offset) else start + float(offset)
            for start, offset in zip(station, offsets)
        )
        if east is not None:
            self.computed.setdefault(sight.entry.target, (east, north, height))
        pairs = zip((east, north, height), sight.theirs)
        gaps = [abs(ours - theirs) for ours, theirs in pairs if None not in (ours, theirs)]
        length = sight.distance if sight.distance > 0 else 0.0
        if max(gaps, default=0) > AGREEING + UNSTATED_SCALE * length:
            self.records.remark(
                tr(
                    "the instrument's coordinates do not follow from this reading. Check the "
                    "heights and the set-up"
                ),
                sight.entry.line,
            )


def _orientation(station: Place, target: Place, direction: float) -> float | None:
    """The azimuth of the circle's zero, from a direction to a place; None if that is unknown."""
    if not math.isfinite(direction) or apart(station, target) <= SAME_POINT:
        return None
    return math.atan2(target[0] - station[0], target[1] - station[1]) - direction
