"""What a GNSS receiver's file records: positions, and vectors between antennas. All in metres."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...axes import UP
from ...earth.geodetic import WGS84, horizons
from ...language import listing, tr
from ...network.kinds import POSITION, VECTOR, Kind
from ..entries import Entry, Gnss
from ..records import Records
from .cells import NOWHERE, Place

BASE_SIGMA = 0.001  # a base station's position is as good as held
SAME_POSITION = 0.005  # metres
BASE_ON_A_POINT = 10.0  # metres; a base that found its own position can be that far from its mark
AGREEING_SIGMAS = 4.0  # within which a repeated fix is not remarked on


@dataclass(eq=False)
class Fix:
    """One position of a mark, as the receiver found it or was given it."""

    name: str
    geocentric: np.ndarray
    line: int
    grid: Place = NOWHERE  # as the receiver computed it
    sigmas: tuple[float, float] = (0.02, 0.04)  # of east or north, and of the height
    is_surveyed: bool = False  # by the rover
    rows_as_base: list[Entry] = field(default_factory=list)  # its position, and the vectors from it
    is_base: bool = False

    def is_at(self, geocentric_place: np.ndarray) -> bool:
        """Whether a position that is stated again is the same one."""
        return bool(np.linalg.norm(self.geocentric - geocentric_place) < SAME_POSITION)


def geocentric(latitude: float, longitude: float, height: float) -> np.ndarray:
    """From degrees."""
    if abs(latitude) > 90 or abs(longitude) > 360 or abs(height) > 1e5:
        raise ValueError(tr("this position is not on the earth. Correct it"))
    return WGS84.geocentric(np.array([[*np.radians([latitude, longitude]), height]]))[0]


def _axes(place: np.ndarray) -> np.ndarray:
    if not 6e6 < np.abs(place).sum() < 1.2e7:
        raise ValueError(tr("this position is not on the earth. Correct it"))
    return horizons(WGS84.geodetic(place[None]))[0]


def below(place: np.ndarray, height: float) -> np.ndarray:
    """The mark under an antenna."""
    return place - height * _axes(place)[2]


def covariance_of(place: np.ndarray, horizontal: float, vertical: float) -> np.ndarray:
    """Along x, y and z, from the sigma of east or north and that of the height."""
    axes = _axes(place)
    return axes.T @ np.diag(np.square([horizontal, horizontal, vertical])) @ axes


def symmetric(terms: Sequence[float]) -> np.ndarray:
    """The matrix of the terms xx, xy, xz, yy, yz and zz."""
    xx, xy, xz, yy, yz, zz = terms
    return np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])


class Receiver:
    """``fixes`` are in the order of the file, and ``latest`` has the last one of each name."""

    def __init__(self, records: Records) -> None:
        self.records = records
        self.fixes: list[Fix] = []
        self.latest: dict[str, Fix] = {}
        self.rows: list[Entry] = []
        self._bases: dict[str, list[Fix]] = {}

    def fix(self, name: str, place: np.ndarray, grid: Place = NOWHERE) -> Fix:
        """Notes where a mark is, with no observation yet."""
        self.records.point(name)
        self.latest[name] = Fix(name, place, self.records.line, grid)
        self.fixes.append(self.latest[name])
        return self.latest[name]

    def base(self, name: str, place: np.ndarray) -> Fix:
        """A base station's mark. It is a new one unless one of that name has stood just there,
        or the base was given the position that the rover had found for that point.
        """
        namesakes = self._bases.setdefault(name, [])
        for earlier in (*namesakes, *filter(None, [self.latest.get(name)])):
            if earlier.is_at(place):
                return earlier
        namesakes.append(self.fix(name, place))
        namesakes[-1].is_base = True
        return namesakes[-1]

    def position(self, fix: Fix, covariance: np.ndarray) -> Entry:
        """The rover's measurement of a fix."""
        fix.is_surveyed = True
        return self._observe(POSITION[0], fix.name, fix.name, fix.geocentric, covariance)

    def vector(self, start: str, end: str, between: np.ndarray, covariance: np.ndarray) -> Entry:
        """From mark to mark."""
        return self._observe(VECTOR[0], start, end, between, covariance)

    def vector_from_base(
        self, base: Fix, rover: Fix, end: np.ndarray, covariance: np.ndarray
    ) -> Entry:
        """The rover's measurement of a fix, whose mark is at ``end``. It holds a new base."""
        if not base.rows_as_base and not base.is_surveyed:
            held = covariance_of(base.geocentric, BASE_SIGMA, BASE_SIGMA)
            position = self._observe(POSITION[0], base.name, base.name, base.geocentric, held)
            base.rows_as_base.append(position)
        base.is_base = rover.is_surveyed = True
        between = end - base.geocentric
        base.rows_as_base.append(self.vector(base.name, rover.name, between, covariance))
        return base.rows_as_base[-1]

    def _observe(
        self, kind: Kind, start: str, end: str, values: np.ndarray, covariance: np.ndarray
    ) -> Entry:
        gnss = Gnss(values.tolist(), covariance)
        self.rows.append(self.records.observe_gnss(kind, start, end, gnss))
        return self.rows[-1]

    def take_back(self, entry: Entry) -> None:
        """Removes an entry, if it is the last."""
        for entries in (self.rows, self.records.entries):
            if entries and entries[-1] is entry:
                entries.pop()

    def tell_bases_from_points(self) -> None:
        """A network numbers its base stations with no regard to the user's points, or to where it
        has put the last one. Each base that is not alone in its name gets another.
        """
        taken = {fix.name for fix in self.fixes if fix.is_surveyed}
        self.records.rover_points = set(taken)
        for base in (fix for fix in self.fixes if fix.is_base and not fix.is_surveyed):
            if base.name in taken or self._is_far_from_its_point(base):
                self._rename(base)
            taken.add(base.name)
            self.records.bases.append(base.name)

    def _is_far_from_its_point(self, base: Fix) -> bool:
        """Whether a stored point of its name lies elsewhere, as seen from a point of the rover."""
        stored = self.records.points[base.name]
        rover = next((f for f in self.fixes if f.is_surveyed and None not in f.grid[:UP]), None)
        if rover is None or not stored.is_placed:
            return False
        on_grid = math.dist(stored.place[:UP], rover.grid[:UP])  # type: ignore[arg-type]
        on_ground = np.linalg.norm(
            (_axes(rover.geocentric) @ (base.geocentric - rover.geocentric))[:UP]
        )
        gap = abs(on_grid - on_ground)
        return bool(gap > BASE_ON_A_POINT + 1e-3 * on_ground)

    def _rename(self, base: Fix) -> None:
        records = self.records
        number = 1
        name = f"{base.name} (base)"
        while name in records.points:
            number += 1
            name = f"{base.name} (base {number})"
        records.note(
            tr(
                "the base station {base} of line {line} has the name of another point, and is "
                "called “{name}”",
                base=base.name,
                line=base.line,
                name=name,
            )
        )
        records.point(name).line = base.line
        for entry in base.rows_as_base:
            entry.station = name
            if entry.kind is POSITION[0]:
                entry.target = name
        base.name = name

    def warn_of_repeats(self) -> None:
        """Of points that the rover has measured again, and found elsewhere."""
        firsts: dict[str, Fix] = {}
        gaps: dict[str, tuple[float, float]] = {}
        for fix in (fix for fix in self.fixes if fix.is_surveyed):
            first = firsts.setdefault(fix.name, fix)
            if first is not fix:
                east, north, up = _axes(first.geocentric) @ (fix.geocentric - first.geocentric)
                gap = float(np.hypot(east, north)), abs(float(up))
                if (gap > AGREEING_SIGMAS * np.hypot(fix.sigmas, first.sigmas)).any():
                    gaps[fix.name] = max(gap, gaps.get(fix.name, (0.0, 0.0)), key=max)
        if gaps:
            worst = sorted(gaps, key=lambda name: -max(gaps[name]))
            self.records.messages.warn(
                tr(
                    "In “{file}”, {points} was measured again with another result: at {worst} the "
                    "fixes lie {plan:.3f} m apart in plan and {height:.3f} m in height. Each fix "
                    "counts, so remove or rename the wrong one.",
                    file=self.records.name,
                    points=listing(worst),
                    worst=worst[0],
                    plan=gaps[worst[0]][0],
                    height=gaps[worst[0]][1],
                )
            )
