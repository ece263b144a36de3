"""What every instrument's file records: set-ups, pointings, staff readings and coordinates.

Lengths are in metres and angles in radians.
"""

from __future__ import annotations

import math

from ...book.book import Use
from ...book.staff import Sight, SightKind, level_set_ups, with_turning_points_named
from ...language import listing, tr
from ...network.kinds import DIRECTION, DISTANCE, HEIGHT_DIFFERENCE, SLOPE_DISTANCE, ZENITH, Kind
from ...network.observations import Shot
from ...settings import EarthModel
from ...units import Unit, on_the_circle
from ..entries import ALL_AXES, NO_AXES, Entry, StatedSetUp
from ..records import Records
from .cells import NOWHERE, Place, Reading, apart
from .following import SAME_POINT, Backsight, Follower, SetUp

MOST_NAMESAKES = 50  # places of one name that a further one is compared with
SAME_STATION = 0.9  # how far a station may be keyed in from where it was found to be
REMEASURED = 0.005  # by which two tapings of one instrument height may differ


def _values_of(reading: Reading) -> dict[Kind, float | None]:
    """What was measured, without what the instrument has only worked out from that.

    A slope distance counts where a zenith angle goes with it, or where it is the only distance.
    A distance of zero means that none was measured.
    """
    values: dict[Kind, float | None] = {DIRECTION: reading.direction, ZENITH: reading.zenith}
    if reading.slope and (reading.zenith is not None or not reading.horizontal):
        values[SLOPE_DISTANCE] = reading.slope
    elif reading.horizontal:
        values[DISTANCE] = reading.horizontal
    if reading.zenith is None and (reading.slope or reading.horizontal):
        values[HEIGHT_DIFFERENCE] = reading.rise
    return values


class Recorder:
    """A parser tells it of each record in turn, and keeps its heights and its scale up to date."""

    def __init__(self, records: Records) -> None:
        self.records = records
        self.instrument_height: float | None = None  # until the file gives one
        self.target_height = 0.0
        self.scale = 1.0
        self._is_unit_known = False
        self._set_ups: list[SetUp] = []
        self._follower = Follower(records)
        self._namesakes: dict[str, list[Place]] = {}  # each name's places, as the file has them
        self._control: set[str] = set()
        self._sighted: set[str] = set()
        self._occupied: set[str] = set()
        self._staff: list[Sight] = []

    def length(self, number: float, unit: Unit) -> float:
        """In metres. The first unit that is given here becomes the file's."""
        if not self._is_unit_known:
            self.records.length_unit = unit
            self._is_unit_known = True
        return number * unit.size

    def next_job(self) -> None:
        """At the header of a job, which may not be the file's first."""
        if self.records.points:
            self.records.remark(
                tr("another job begins here. Points of one name are taken to be the same in both")
            )

    def follows_curvature(self) -> None:
        """The instrument corrected its coordinates, though not its readings."""
        self.records.settings["earth_model"] = EarthModel.LOCAL

    @property
    def station(self) -> str:
        """The name of the present one; empty before the first."""
        return self._set_ups[-1].station if self._set_ups else ""

    @property
    def heights(self) -> tuple[float, float]:
        """Those of the instrument and the target at present."""
        return self.instrument_height or 0.0, self.target_height

    def unnamed(self) -> str:
        """A name for a station that has none."""
        name = "STATION"
        if self._set_ups:
            name = f"STATION ({len(self._set_ups) + 2 - (name in self.records.invented)})"
        self.records.invented.add(name)
        return name

    def place_of(self, name: str) -> Place:
        """As the file has stored it so far."""
        if name not in self.records.points:
            return NOWHERE
        east, north, height = self.records.points[name].place
        return east, north, height

    def _is_far_from(self, name: str, place: Place, limit: float, finished: list[SetUp]) -> bool:
        """Whether a point is elsewhere, as it was stored or as the ``finished`` set-ups put it."""
        if None in place[:2]:
            return False
        if None in self.place_of(name)[:2] and name in self._sighted:
            self._follow(finished)
        return apart(place, self._follower.place_of(name)) > limit

    def _follow(self, finished: list[SetUp]) -> None:
        if finished:  # with one known point at most, the first set-up may face any way
            finished[0].is_free = len(self._control) < 2
        self._follower.catch_up(finished)

    def knows(self, name: str) -> bool:
        """Whether the file has coordinates of a point so far, or a sight to it."""
        return name in self._sighted or self.place_of(name) != NOWHERE

    def store(self, name: str, place: Place, *, control: bool = False, code: str = "") -> None:
        """The first coordinates of a name count; of control, the last."""
        mark = self.records.point(name)
        was_used = control and name in self._occupied
        if was_used and self._is_far_from(name, place, SAME_POINT, self._set_ups[:-1]):
            self.records.remark(
                tr("this gives other coordinates to a station that was used, and is passed over")
            )
            return
        if control and name not in self._sighted:
            self._control.add(name)
        overrules = control and name in self._control
        for axis, value in enumerate(place):
            if value is not None and (mark.place[axis] is None or overrules):
                mark.place[axis] = value
        mark.code = mark.code or code or None

    def release(self, name: str) -> None:
        """Its coordinates were computed after all."""
        self._control.discard(name)

    def set_up(
        self, name: str, height: float | None = None, place: Place = NOWHERE, code: str = ""
    ) -> None:
        """Begins one. With no ``height``, that of the instrument stays as it was."""
        if height is not None:
            self.instrument_height = height
        is_stale = self._is_stale(name, place)
        if is_stale:
            self.records.remark(
                tr(
                    "the station's coordinates disagree with those that it had before, and are not "
                    "used"
                )
            )
        label = str(len(self._set_ups) + 1)
        self._set_ups.append(SetUp(name, label, self.records.line, place, is_stale))
        self.store(name, NOWHERE if is_stale else place, control=name in self._control, code=code)

    def _is_stale(self, name: str, place: Place) -> bool:
        """Whether the instrument was given coordinates that are not those of this station."""
        if self._set_ups and None not in place[:2] and name in self._sighted:
            before = self._set_ups[-1]
            if before.station != name and before.place[:2] == place[:2]:
                return True
        return self._is_far_from(name, place, SAME_STATION, self._set_ups)

    def orient(self, back: str, circle: Reading, azimuth: float | None = None) -> None:
        """The circle's reading on the backsight, and the ``azimuth`` that this stands for."""
        if self._set_ups and self._set_ups[-1].targets:  # the circle may have been turned
            self.set_up(self.station)
        set_up = self._current()
        if circle.direction is None:
            return
        if azimuth is not None:
            set_up.orientation = azimuth - circle.direction
            set_up.has_azimuth = on_the_circle(azimuth) != 0
        if back.strip() and back != set_up.station:
            set_up.backsight = Backsight(back, circle.direction, circle.unit, self.records.line)

    def _current(self) -> SetUp:
        if not self._set_ups:
            self.records.remark(
                tr(
                    "no station is named before this line. It is called STATION, and taken to be "
                    "one set-up"
                )
            )
            self.set_up(self.unnamed())
        return self._set_ups[-1]

    def _set_up_for(self, target: str, length: float | None) -> SetUp:
        """The present set-up; or a new one, if the instrument height has changed within it.

        ``length`` is the distance that is now measured to the ``target``.
        """
        before = self._current()
        if not before.targets or before.height == self.instrument_height:
            return before
        if before.height is None:
            if self.instrument_height and not before.has_coordinates:
                self.records.remark(
                    tr("this is the first instrument height, so the sights before it have none")
                )
        elif self._has_moved(before, target, length):
            self.set_up(self.unnamed())
            self.records.remark(
                tr(
                    "the instrument height changes, so a new set-up begins. No line names its "
                    "station, which is called {name}",
                    name=self.station,
                )
            )
        elif before.is_oriented_again_by(target, length):
            self.set_up(before.station)
        elif not before.has_coordinates and abs(before.height - self.heights[0]) > REMEASURED:
            self.records.remark(
                tr(
                    "the instrument height changes, but no station is named and no backsight is "
                    "taken. Check that the instrument stayed where it was"
                )
            )
        return self._current()

    def _has_moved(self, before: SetUp, target: str, length: float | None) -> bool:
        """Whether a new height is that over another station, as far as this one sight tells."""
        if target == before.station:
            return True
        is_unknown = before.station in self.records.invented and before.place == NOWHERE
        return is_unknown and not before.has_coordinates and not before.repeats(target, length)

    def _distinct(self, name: str, place: Place) -> str:
        """The instrument's own coordinates show where a name was used for a second point."""
        is_station = name == self.station
        if None in place[:2] and not is_station:
            return name
        places = self._namesakes.setdefault(name, [self.place_of(name)] if is_station else [])
        # A sight from a point cannot be to that point itself.
        candidates = range(int(is_station), min(len(places), MOST_NAMESAKES))
        number = next((n for n in candidates if apart(places[n], place) < SAME_POINT), len(places))
        if number == len(places):
            places.append(place)
        if not number:
            return name
        self.records.remark(
            tr("this name was used before for another place, so it gets a suffix such as “(2)”")
        )
        return f"{name} ({number + 1})"

    def pointing(
        self,
        target: str,
        reading: Reading,
        place: Place = NOWHERE,
        *,
        code: str = "",
        time: str | None = None,
        is_shot: bool = False,
        between_marks: bool = False,
    ) -> list[Entry]:
        """``place`` is what the instrument computed of it.

        A reading that runs ``between_marks`` has had the heights taken off.
        """
        length = reading.slope or reading.horizontal
        set_up = self._set_up_for(target, length)
        records = self.records
        if set_up.is_stale:
            place = NOWHERE
        target = self._distinct(target, place)
        self._sighted.add(target)
        self._occupied.add(set_up.station)
        self.store(target, place, code=code)
        heights = (0.0, 0.0) if between_marks else self.heights
        entries = []
        for kind, value in _values_of(reading).items():
            if value is not None:
                unit = reading.unit if kind.angular else records.length_unit
                entry = records.observe(kind, set_up.station, target, value, unit)
                entry.set_up = set_up.label
                entry.set = set_up.label if kind is DIRECTION else None
                entry.heights = heights if kind.raised else None
                entry.scale = None if self.scale == 1 else self.scale
                entry.shot = Shot.STORED if is_shot else Shot.NO
                entry.code = code or None
                entry.time = time or None
                entries.append(entry)
        set_up.height = self.instrument_height
        set_up.targets.setdefault(target, length)
        if entries:
            set_up.pointings.append((entries, place))
        return entries

    def staff(
        self, kind: SightKind, name: str, reading: float, distance: float | None, set_up: int
    ) -> None:
        """A level's sight. Those with an equal ``set_up`` are of one, in whatever order."""
        sight = Sight(self.records.line, kind, name, reading, distance or math.nan, set_up)
        self._staff.append(sight)

    def finish(self) -> None:
        """After the last record."""
        records = self.records
        self._enter_levels()
        self._enter_backsights()
        has_places = any(mark.place != list(NOWHERE) for mark in records.points.values())
        follower = self._follower
        if self._set_ups and not any(mark.is_placed for mark in records.points.values()):
            first = self._set_ups[0].station
            follower.computed[first] = 0.0, 0.0, self.place_of(first)[2] or 0.0
        self._follow(self._set_ups)
        self._state_set_ups()
        if has_places or (self._set_ups and self._set_ups[0].label in follower.oriented):
            self._list_points(follower.computed)
        if self.scale != 1:
            records.note(
                tr(
                    "without a CRS, its scale factor of {scale:.8f} is applied to the distances",
                    scale=self.scale,
                )
            )

    def _enter_levels(self) -> None:
        records = self.records
        set_ups, idle = level_set_ups(self._staff)
        for line in idle:
            records.remark(
                tr("this set-up lacks its backsight or its foresight, and is passed over"), line
            )
        written = {sight.point for sight in self._staff}
        records.levels = with_turning_points_named(
            set_ups, self._control, records.name, records.messages
        )
        for backs, targets in records.levels:
            for sights in targets:
                records.line = sights[0].line
                records.point(backs[0].point)
                records.point(sights[0].point)
                records.invented |= {backs[0].point, sights[0].point} - written
        if records.levels:
            self._control.add(records.levels[0].backs[0].point)

    def _enter_backsights(self) -> None:
        """A reading on the backsight counts only if the target is not pointed at as well."""
        records = self.records
        in_network = {set_up.station for set_up in self._set_ups} | self._sighted
        for set_up in self._set_ups:
            if (back := set_up.unshot_backsight) is None:
                continue
            is_known = back.target in in_network or self.place_of(back.target)[0] is not None
            records.line = back.line
            entry = records.observe(
                DIRECTION, set_up.station, back.target, back.direction, back.unit
            )
            entry.set = entry.set_up = set_up.label
            entry.use = None if is_known else Use.IF_KNOWN  # another source may have it

    def _state_set_ups(self) -> None:
        for set_up in self._set_ups:
            east, north, _ = self.place_of(set_up.station)
            if not set_up.is_stale and (set_up.has_azimuth or None not in (east, north)):
                stated = StatedSetUp(east, north, set_up.orientation)
                self.records.stated_set_ups[set_up.label] = stated

    def _list_points(self, computed: dict[str, Place]) -> None:
        """Keyed-in points are held. All others take up what those leave open."""
        records = self.records
        has_rows = bool(records.row_count)
        for name, mark in records.points.items():
            ours = computed.get(name, NOWHERE)
            mark.place = [new if old is None else old for old, new in zip(mark.place, ours)]
            if name in self._control or not has_rows:
                east, north, height = (value is not None for value in mark.place)
                mark.held = east, north, height
            mark.datum = NO_AXES if all(mark.held) else ALL_AXES
        held = [name for name, mark in records.points.items() if any(mark.held)]
        if held and has_rows:
            records.note(
                tr(
                    "its keyed-in points are held, unless another source has control: {points}",
                    points=listing(held),
                )
            )
