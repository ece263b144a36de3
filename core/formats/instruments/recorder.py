"""What every instrument's file records: set-ups, pointings, staff readings and coordinates.

It also follows the instrument's own computation. That gives each point a rough position in the
instrument's system, and shows where the file's coordinates do not follow from its readings.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from ...axes import COORDINATES
from ...book.levels import Sight, reduce_levels, reuse_warning
from ...earth.curved import MEAN_EARTH
from ...language import listing, tr
from ...settings import EarthModel
from ...tables.spelling import parse_number, parse_packed
from ...units import Unit
from ..records import Records, Row, axis_letters

SAME_POINT = 0.3  # metres
AGREEING = 0.02  # metres, and 1 in 1,000 of the sight for a scale that the file does not state

Place = tuple[Any, Any, Any]  # east, north and height, each a number or None
NOWHERE: Place = (None, None, None)


def moved(place: Place, offset: Place, times: float = 1.0) -> Place:
    east, north, height = (None if None in (a, b) else a + times * b for a, b in zip(place, offset))
    return east, north, height


class Reading(NamedTuple):
    """Angles are clockwise and from the zenith, in the ``unit``; lengths are in the file's."""

    direction: float | None = None
    zenith: float | None = None
    slope: float | None = None
    level: float | None = None
    rise: float | None = None  # from mark to mark
    unit: Literal["deg", "gon"] = "deg"

    def radians(self, angle: float) -> float:
        return math.radians(angle * (0.9 if self.unit == "gon" else 1))

    @property
    def heading(self) -> float | None:
        """The direction in face one, in radians."""
        face_two = self.zenith is not None and self.radians(self.zenith) > math.pi
        return None if self.direction is None else self.radians(self.direction) - math.pi * face_two

    @property
    def across(self) -> float | None:
        if self.slope and self.zenith is not None:
            return self.slope * abs(math.sin(self.radians(self.zenith)))
        return self.level or None


@dataclass
class _SetUp:
    station: str
    label: str
    place: Place = NOWHERE
    orientation: float | None = None  # the azimuth of the circle's zero, in radians
    stale: bool = False  # the instrument's coordinates are not those of this station
    backsight: Row | None = None  # a reading that counts only if the target is not pointed at
    targets: set[str] = field(default_factory=set)


class Recorder:
    def __init__(self, records: Records) -> None:
        self.records, self.instrument_height, self.target_height = records, 0.0, 0.0
        self.scale, self._curved = 1.0, False
        self._set_ups: list[_SetUp] = []
        self._unit_known = self._origin_is_ours = False
        self._stored: dict[str, list[Place]] = {}  # each name's places, as the file has them
        self._computed: dict[str, Place] = {}
        self._control: set[str] = set()
        self._sighted: set[str] = set()
        self._occupied: set[str] = set()
        self._staff: list[Sight] = []

    def length(self, number: float, unit: Unit) -> float:
        """In the file's unit, which is the first that it uses."""
        if not self._unit_known:
            self.records.length_unit, self._unit_known = unit, True
        return (
            number
            if unit == self.records.length_unit
            else number * unit.size / self.records.length_unit.size
        )

    def next_job(self) -> None:
        if self.records.points:
            self.records.remark(
                tr("another job begins here. Points of one name are taken to be the same in both")
            )

    def follows_curvature(self) -> None:
        """The instrument corrected its coordinates, though not its readings."""
        self._curved, self.records.settings["earth_model"] = True, EarthModel.LOCAL

    @property
    def station(self) -> str:
        return self._set_ups[-1].station if self._set_ups else ""

    def unnamed(self) -> str:
        """A name for a station that has none."""
        name = f"STATION ({len(self._set_ups) + 2 - ('STATION' in self.records.invented)})"
        name = name if self._set_ups else "STATION"
        self.records.invented.add(name)
        return name

    def _apart(self, one: Place, other: Place) -> float:
        """In metres and in plan; 0 where either is unknown."""
        if None in (*one[:2], *other[:2]):
            return 0.0
        return math.dist(one[:2], other[:2]) * self.records.length_unit.size

    def place_of(self, name: str) -> Place:
        point = self.records.points.get(name, {})
        own = zip(COORDINATES, self._computed.get(name, NOWHERE))
        east, north, height = (point.get(axis, computed) for axis, computed in own)
        return east, north, height

    def store(self, name: str, place: Place, *, control: bool = False, code: str = "") -> None:
        """The first coordinates of a name count; of control, the last."""
        point = self.records.point(name)
        if (
            control
            and name in self._occupied
            and self._apart(place, self.place_of(name)) > SAME_POINT
        ):
            self.records.remark(
                tr("this gives other coordinates to a station that was used, and is passed over")
            )
            return
        if control and name not in self._sighted:
            self._control.add(name)
        for axis, value in zip(COORDINATES, place):
            if value is not None and (axis not in point or (control and name in self._control)):
                point[axis] = value
        if code:
            point.setdefault("code", code)

    def release(self, name: str) -> None:
        """Its coordinates were computed after all."""
        self._control.discard(name)

    def set_up(
        self, name: str, height: float | None = None, place: Place = NOWHERE, code: str = ""
    ) -> None:
        before = self._set_ups[-1] if self._set_ups else None
        self.instrument_height = self.instrument_height if height is None else height
        own = _SetUp(name, str(len(self._set_ups) + 1), place)
        self._set_ups.append(own)
        unmoved = (
            before
            and before.station != name
            and None not in place[:2]
            and place[:2] == before.place[:2]
        )
        own.stale = (
            bool(unmoved and name in self._sighted)
            or self._apart(place, self.place_of(name)) > SAME_POINT * 3
        )
        if own.stale:
            self.records.remark(
                tr(
                    "the station's coordinates disagree with those that it had before, and are "
                    "not used"
                )
            )
        self.store(name, NOWHERE if own.stale else place, control=name in self._control, code=code)
        if not own.stale and None in place[:2]:
            if not self._computed and not self._has_positions():
                self._computed[name] = 0.0, 0.0, self.place_of(name)[2] or 0.0
                self._origin_is_ours = True
            own.place = self.place_of(name)

    def _has_positions(self) -> bool:
        return any("east" in point for point in self.records.points.values())

    def orient(self, back: str, circle: Reading, azimuth: float | None = None) -> None:
        """The circle's reading on the backsight, and the ``azimuth`` that this stands for."""
        if self._set_ups and self._set_ups[-1].targets:  # the circle may have been turned
            self.set_up(self.station)
        own = self._current()
        if azimuth is not None and circle.direction is not None:
            own.orientation = circle.radians(azimuth - circle.direction)
        if back and back != own.station and circle.direction is not None:
            self._orient_on(back, circle)
            own.backsight = {
                "to": back,
                "value": circle.direction,
                "unit": circle.unit,
                "line": self.records.line,
            }

    def _orient_on(self, target: str, reading: Reading) -> None:
        own, place = self._current(), self.place_of(target)
        if (
            own.orientation is None
            and reading.heading is not None
            and self._apart(own.place, place) > SAME_POINT
        ):
            own.orientation = (
                math.atan2(place[0] - own.place[0], place[1] - own.place[1]) - reading.heading
            )

    def _current(self) -> _SetUp:
        if not self._set_ups:
            self.records.remark(
                tr(
                    "no station is named before this line. It is called STATION, and taken to be "
                    "one set-up"
                )
            )
            self.set_up(self.unnamed())
        return self._set_ups[-1]

    def offset(self, reading: Reading, orientation: float) -> Place:
        """From the station's mark to the target's."""
        across, heading, rise = reading.across, reading.heading, reading.rise
        if reading.slope and reading.zenith is not None and across is not None:
            rise = (
                reading.slope * math.cos(reading.radians(reading.zenith))
                + self.instrument_height
                - self.target_height
            )
            rise += (
                self._curved
                * 0.87
                * across**2
                * self.records.length_unit.size
                / (2 * MEAN_EARTH.semi_major)
            )
        if across is None or heading is None:
            return None, None, rise
        across *= self.scale
        return (
            across * math.sin(heading + orientation),
            across * math.cos(heading + orientation),
            rise,
        )

    def _distinct(self, name: str, place: Place) -> str:
        """The instrument's own coordinates show where a name was used for a second point."""
        if None in place[:2] and name != self.station:
            return name
        places = self._stored.setdefault(name, [self.place_of(name)] * (name == self.station))
        same = (
            n
            for n, own in enumerate(places[:50])
            if self._apart(own, place) < SAME_POINT and (n or name != self.station)
        )
        if (number := next(same, len(places))) == len(places):
            places.append(place)
        if number:
            self.records.remark(
                tr("this name was used before for another place, so it gets a suffix such as “(2)”")
            )
        return f"{name} ({number + 1})" if number else name

    def pointing(
        self, target: str, reading: Reading, place: Place = NOWHERE, **more: object
    ) -> list[Row]:
        """``place`` is what the instrument computed of it.

        ``more`` are further fields of its rows.
        """
        own, records = self._current(), self.records
        place = NOWHERE if own.stale else place
        target, more = (
            self._distinct(target, place),
            {name: cell for name, cell in more.items() if cell},
        )
        self._follow(target, reading, place)
        self._sighted.add(target)
        self.store(target, place, code=str(more.get("code", "")))
        own.targets.add(target)
        self._occupied.add(own.station)
        more |= {"setup": own.label} | ({"grid_scale": self.scale} if self.scale != 1 else {})
        heights = {"instrument_height": self.instrument_height, "target_height": self.target_height}
        length, has_zenith = {"unit": records.length_unit.name}, reading.zenith is not None
        slope = reading.slope if has_zenith or not reading.level else None
        values: list[tuple[str, float | None, Row]] = [
            ("direction", reading.direction, {"unit": reading.unit, "set": own.label}),
            ("zenith", reading.zenith, {"unit": reading.unit, **heights}),
            ("slope_distance", slope or None, {**length, **heights}),
            ("distance", None if slope else reading.level or None, length),
            (
                "height_difference",
                None if has_zenith or not (slope or reading.level) else reading.rise,
                length,
            ),
        ]
        return [
            records.observe(kind, own.station, target, value, **fields, **more)
            for kind, value, fields in values
            if value is not None
        ]

    def _follow(self, target: str, reading: Reading, place: Place) -> None:
        own = self._current()
        if self._origin_is_ours and place != NOWHERE:  # the file has a system of its own after all
            self._computed, self._origin_is_ours, own.place = {}, False, NOWHERE
        if own.stale or None in own.place[:2]:
            return
        if (
            own.orientation is None
            and None not in place[:2]
            and reading.heading is not None
            and self._apart(own.place, place) > SAME_POINT
        ):
            own.orientation = (
                math.atan2(place[0] - own.place[0], place[1] - own.place[1]) - reading.heading
            )
        self._orient_on(target, reading)
        first = own is self._set_ups[0] and len(self._control) < 2
        if own.orientation is None and not first:
            return
        offset = self.offset(reading, own.orientation or 0.0)
        east, north, height = moved(own.place, offset)
        if east is not None:
            self._computed.setdefault(target, (east, north, height))
        gaps = [
            abs(ours - theirs)
            for ours, theirs in zip((east, north, height), place)
            if None not in (ours, theirs)
        ]
        if max(gaps, default=0) > AGREEING / self.records.length_unit.size + 1e-3 * (
            reading.across or 0
        ):
            self.records.remark(
                tr(
                    "the instrument's coordinates do not follow from this reading. Check the "
                    "heights and the set-up"
                )
            )

    def staff(
        self,
        kind: Literal["back", "fore", "intermediate"],
        name: str,
        reading: float,
        distance: float | None,
        set_up: int = -1,
    ) -> None:
        metres = self.records.length_unit.size
        self._staff.append(
            Sight(
                self.records.line,
                kind,
                name,
                reading * metres,
                (distance or math.nan) * metres,
                set_up,
            )
        )

    def finish(self) -> None:
        records = self.records
        self._finish_levels()
        placed = {own.station for own in self._set_ups} | self._sighted
        for own in self._set_ups:
            back = own.backsight
            if (
                back
                and own.targets
                and back["to"] not in own.targets
                and (back["to"] in placed or "east" in records.points.get(back["to"], ()))
            ):
                records.line = back["line"]
                records.observe(
                    "direction",
                    own.station,
                    back["to"],
                    back["value"],
                    unit=back["unit"],
                    set=own.label,
                    setup=own.label,
                )
        if any(point.keys() & COORDINATES for point in records.points.values()) or (
            self._set_ups[:1] and self._set_ups[0].orientation is not None
        ):
            for name, point in records.points.items():
                point.update(
                    (axis, value)
                    for axis, value in zip(COORDINATES, self.place_of(name))
                    if value is not None
                )
                # Those without coordinates take up what the others leave open.
                held = name in self._control or not records.observations
                point["fix"] = axis_letters([held and axis in point for axis in COORDINATES])
                point["datum"] = "" if point["fix"] == "xyz" else "xyz"
        if held_names := [
            name
            for name, point in records.points.items()
            if point.get("fix") and records.observations
        ]:
            records.note(
                tr(
                    "its keyed-in points are held, unless another source has control: {points}",
                    points=listing(held_names),
                )
            )
        if self.scale != 1:
            records.note(
                tr(
                    "without a CRS, its scale factor of {scale:.8f} is applied to the distances",
                    scale=self.scale,
                )
            )

    def _finish_levels(self) -> None:
        records, unit = self.records, self.records.length_unit
        rises, idle, reused = reduce_levels(self._staff, self._control, records.name)
        self._control.update(rise.start for rise in rises[:1])
        for line in idle:
            records.remark(
                tr("this set-up lacks its backsight or its foresight, and is passed over"), line
            )
        if reused:
            records.messages.warn(reuse_warning(reused))
        for rise in rises:
            records.line, length = rise.place, rise.length / unit.size if rise.length > 0 else None
            records.observe(
                "height_difference",
                rise.start,
                rise.end,
                round(rise.rise / unit.size, 9),
                unit=unit.name,
                length=length,
            )


def number(text: str | None) -> float | None:
    """None for a field that is empty."""
    return parse_number(text) if text and text.strip() else None


def angle(text: str | None, unit: str) -> float | None:
    """In gon if that is its unit, and else in degrees, from ``deg``, ``dms``, ``mil`` or
    ``rad``.
    """
    if unit == "dms" and text and text.strip():
        return parse_packed(text)
    value = number(text)
    return value and value * {"mil": 0.05625, "rad": 180 / math.pi}.get(unit, 1.0)


def shown_in(unit: str) -> Literal["deg", "gon"]:
    """The unit that ``angle`` returns."""
    return "gon" if unit == "gon" else "deg"


def half_turn(unit: str) -> float:
    return 200.0 if unit == "gon" else 180.0
