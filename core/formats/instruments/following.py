"""Following an instrument from set-up to set-up, by the book's reduction of its pointings.

That gives each point a rough position in the instrument's system, and shows where the file's own
coordinates do not follow from its readings. Lengths are in metres and angles in radians.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...book.backsights import SAME_AZIMUTH
from ...book.polar import polar_of
from ...book.sights import curvature_of_sights, east_and_north
from ...language import tr
from ...settings import EarthModel, Settings
from ...units import Unit
from ..booking import Booking
from ..entries import Entry
from ..records import Records
from .cells import NOWHERE, Place, apart

SAME_POINT = 0.3  # places that are closer are those of one point
SAME_SIGHT = 0.1  # how much a distance may change with the heights at its ends
AGREEING = 0.02  # how well the instrument's coordinates must follow from its readings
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
    is_free: bool = False  # nothing known could orient it, so it may face any way
    orientation: float | None = None  # the azimuth of the circle's zero
    has_azimuth: bool = False  # its backsight's is not zero, which is what is left if none is given
    backsight: Backsight | None = None
    height: float | None = None  # of the instrument, at the last pointing
    targets: dict[str, float | None] = field(default_factory=dict)  # the first distance to each
    # The entries of each, and the place that the instrument computed of it.
    pointings: list[tuple[list[Entry], Place]] = field(default_factory=list)

    @property
    def has_coordinates(self) -> bool:
        """Whether the instrument has stored those of any target."""
        return any(place != NOWHERE for _, place in self.pointings)

    @property
    def unshot_backsight(self) -> Backsight | None:
        """The backsight, if the circle was only set on it and other targets were sighted."""
        if self.backsight is None or not self.targets or self.backsight.target in self.targets:
            return None
        return self.backsight

    def repeats(self, target: str, length: float | None) -> bool:
        """Whether it has measured about this distance to the target before."""
        earlier = self.targets.get(target)
        return bool(earlier and length and abs(earlier - length) < SAME_SIGHT)

    def is_oriented_again_by(self, target: str, length: float | None) -> bool:
        """Whether a sight is to a point that it has had. A detail's name may just be reused."""
        if length and self.targets.get(target):
            return self.repeats(target, length)
        return target == (self.backsight.target if self.backsight else next(iter(self.targets)))


class _Sight(NamedTuple):
    """A pointing as the book's ``Polar`` has it, beside the instrument's own result."""

    entry: Entry
    theirs: Place
    direction: float
    distance: float
    rise: float


def _sights(set_ups: Sequence[SetUp], records: Records) -> list[list[_Sight]]:
    """The pointings of each, reduced."""
    entries = [entry for set_up in set_ups for read, _ in set_up.pointings for entry in read]
    is_curved = records.settings.get("earth_model") == EarthModel.LOCAL
    with np.errstate(all="ignore"):  # absurd numbers are refused when the book is checked
        book = Booking(replace(records, entries=entries, levels=[])).book()
        polar = polar_of(book, curvature_of_sights(Settings.refraction) if is_curved else 0.0)
    of_readings = np.column_stack(polar)[book.readings.pointing].tolist()
    of_entries = dict(zip((entries[row] for row in book.readings.row), of_readings))
    return [
        [_Sight(read[0], place, *of_entries[read[0]]) for read, place in set_up.pointings]
        for set_up in set_ups
    ]


class Follower:
    """``computed`` has the place that its first pointing gives each target."""

    def __init__(self, records: Records) -> None:
        self.records = records
        self.computed: dict[str, Place] = {}
        self.oriented: set[str] = set()  # the labels of the set-ups whose orientation is known
        self._followed = 0

    def place_of(self, name: str) -> Place:
        """The file's own coordinates, and ours where it has none."""
        mark = self.records.points.get(name)
        pairs = zip(mark.place if mark else NOWHERE, self.computed.get(name, NOWHERE))
        east, north, height = (ours if theirs is None else theirs for theirs, ours in pairs)
        return east, north, height

    def catch_up(self, set_ups: Sequence[SetUp]) -> None:
        """Follows those of the finished set-ups that are new since the last time."""
        new = set_ups[self._followed :]
        if not new or self.records.messages.problems:
            return
        self._followed = len(set_ups)
        for set_up, sights in zip(new, _sights(new, self.records)):
            if not set_up.is_stale:
                self._follow(set_up, sights)

    def _follow(self, set_up: SetUp, sights: Sequence[_Sight]) -> None:
        station = self.place_of(set_up.station) if None in set_up.place[:2] else set_up.place
        if None in station[:2]:
            return
        orientation = set_up.orientation
        if orientation is None and (back := set_up.backsight):
            orientation = _orientation(station, self.place_of(back.target), back.direction)
        self._check_backsight(set_up)
        for sight in sights:
            for known in (sight.theirs, self.place_of(sight.entry.target)):
                if orientation is None:
                    orientation = _orientation(station, known, sight.direction)
            if orientation is not None or set_up.is_free:
                self._place(station, orientation or 0.0, sight)
        if orientation is not None:
            self.oriented.add(set_up.label)

    def _check_backsight(self, set_up: SetUp) -> None:
        """Remarks on one that is only set, and is not where the keyed-in azimuth points."""
        back = set_up.unshot_backsight
        if back is None or not set_up.has_azimuth:
            return
        place = self.place_of(back.target)
        orientation = _orientation(set_up.place, place, back.direction)
        if orientation is None or set_up.orientation is None:
            return
        turn = abs(math.remainder(orientation - set_up.orientation, math.tau))
        if turn > SAME_AZIMUTH and turn * apart(set_up.place, place) > SAME_POINT:
            self.records.remark(
                tr(
                    "the set-up is turned onto this backsight, which is not at the azimuth that "
                    "was keyed in. If another point was sighted, rename the backsight"
                ),
                back.line,
            )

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
