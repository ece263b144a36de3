"""Observations as columns, in metres and radians."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from ..units import wrapped
from .kinds import ANGLE, ANGULAR, DIRECTION, KINDS, REACHES, Kind

BLOCK = 16_384  # rows


@dataclass
class Observations:
    """A row for each measured value: three for a vector, one for each weighted coordinate."""

    kind: np.ndarray  # Kind.code
    station: np.ndarray
    target: np.ndarray
    back: np.ndarray  # -1 except for angles
    value: np.ndarray  # clockwise
    face_two: np.ndarray  # a direction that was read half a turn from its value
    spelled: np.ndarray  # an angle that came with degrees, minutes and seconds apart
    sigma: np.ndarray  # NaN where the instrument defaults apply
    unit: np.ndarray  # index in Network.units
    set: np.ndarray  # number of the orientation unknown; -1 except for directions
    instrument_height: np.ndarray
    target_height: np.ndarray
    length: np.ndarray  # of a levelling run, or NaN
    setup: np.ndarray  # number of the set-up of the instrument; -1 for weighted control
    used: np.ndarray
    group: np.ndarray  # index in Network.groups
    row: np.ndarray  # index in the tables, one after another; -1 for weighted control
    correction: np.ndarray  # what the reduction added to the value as it was read
    repeats: np.ndarray  # how many pointings it is the mean of, as far as they lower its sigma
    instrument: np.ndarray  # index in Network.instruments
    side_shot: np.ndarray
    spare: np.ndarray  # unused, unless a point is undetermined without it

    def __len__(self) -> int:
        return len(self.kind)

    @classmethod
    def of(
        cls, kind: np.ndarray, station: np.ndarray, target: np.ndarray, **columns: np.ndarray
    ) -> Observations:
        """Observations whose other columns are blank unless given."""
        blanks = {
            "back": -1,
            "set": -1,
            "setup": -1,
            "row": -1,
            "unit": 0,
            "group": 0,
            "used": True,
        }
        others = dict.fromkeys(("value", "instrument_height", "target_height", "correction"), 0.0)
        flags = dict.fromkeys(("face_two", "spelled", "side_shot", "spare"), False)
        small = {"repeats": np.int8(1), "instrument": np.int16(0)}
        blank = {**blanks, **others, **flags, **small, "sigma": np.nan, "length": np.nan}
        filled = {n: np.full(len(kind), value) for n, value in blank.items() if n not in columns}
        return cls(kind=kind, station=station, target=target, **{**filled, **columns})

    @classmethod
    def joined(cls, blocks: Sequence[Observations]) -> Observations:
        return cls(*(np.concatenate([getattr(b, f.name) for b in blocks]) for f in fields(cls)))

    def compact(self) -> None:
        """Narrows the columns that need no 64 bits. In place."""
        self.unit = self.unit.astype(np.int8)
        for name in ("back", "set", "setup", "group", "row"):
            setattr(self, name, getattr(self, name).astype(np.int32))

    def among(self, marked: np.ndarray) -> Observations:
        """As ``take``, but to be read only: it is no copy where all are marked."""
        return self if marked.all() else self.take(marked)

    def take(self, rows: np.ndarray | slice) -> Observations:
        return Observations(*(getattr(self, f.name)[rows] for f in fields(self)))

    @cached_property
    def blocks(self) -> list[tuple[Kind, np.ndarray]]:
        """The types present, each with its rows; in several blocks, to stay in the cache."""
        codes = np.flatnonzero(np.bincount(self.kind)).tolist()
        every = ((KINDS[code], np.flatnonzero(self.kind == code)) for code in codes)
        return [
            (kind, rows[start : start + BLOCK])
            for kind, rows in every
            for start in range(0, len(rows), BLOCK)
        ]

    @cached_property
    def angular(self) -> np.ndarray:
        return ANGULAR[self.kind]

    @property
    def turned(self) -> np.ndarray:
        """Which rows are read on the horizontal circle, clockwise or not."""
        return self.are(DIRECTION, ANGLE)

    def are(self, *kinds: Kind) -> np.ndarray:
        return np.array([kind in kinds for kind in KINDS])[self.kind]

    def legs(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Row, station and far end of every sight; an angle has two."""
        angles = np.flatnonzero(self.back >= 0)
        rows = np.r_[np.arange(len(self)), angles]
        return rows, self.station[rows], np.r_[self.target, self.back[angles]]

    def reached(self, point_count: int) -> np.ndarray:
        """For each point, which of its three coordinates these observations depend on."""
        reached = np.zeros((3, point_count + 1), bool)  # the last place takes the -1 of `back`
        for axis, reaches in zip(reached, REACHES.T):
            rows = reaches.take(self.kind)
            for end in (self.station, self.target, self.back):
                axis[end if rows.all() else end[rows]] = True
        return reached[:, :-1].T.copy()

    def touch(self, coordinates: np.ndarray) -> np.ndarray:
        """Which rows depend on any of the coordinates marked in an n-by-3 mask."""
        marked = np.vstack([coordinates, np.zeros(3, bool)])
        ends = marked[self.station] | marked[self.target] | marked[self.back]
        return (ends & REACHES[self.kind]).any(axis=1)

    def residuals(self, computed: np.ndarray) -> np.ndarray:
        """Computed minus observed, with angles wrapped."""
        difference = computed - self.value
        return np.where(self.angular, wrapped(difference), difference)
