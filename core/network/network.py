"""A survey network as columns, in metres and radians."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..earth.geoid import Geoid
from ..earth.proj import Crs
from ..earth.reprojection import Reprojector
from ..errors import Messages
from ..language import tr
from ..settings import Settings
from ..tables.table import Table, holder_of
from ..units import Unit, modulo, wrapped
from .instruments import Instruments
from .kinds import ANGLE, ANGULAR, DIRECTION, KINDS, REACHES, Kind


@dataclass
class Points:
    """A row for each point; the columns of the n-by-3 arrays are east, north and height."""

    ids: np.ndarray
    given: np.ndarray  # x and y as in the layer, height in metres; NaN where not given
    fixed: np.ndarray
    datum: np.ndarray
    sigma: np.ndarray  # of weighted control; NaN elsewhere
    row: (
        np.ndarray
    )  # index in the tables, one after another; -1 for a point that only the observations name
    # The geoid height, ξ, η, and the ellipsoidal height that stands in for a height; or NaN.
    earth: np.ndarray = field(default_factory=lambda: np.zeros(0))

    def __post_init__(self) -> None:
        if self.earth.ndim == 1:
            self.earth = np.full((len(self.ids), 4), np.nan)

    def __len__(self) -> int:
        return len(self.ids)

    @classmethod
    def joined(cls, blocks: Sequence[Points]) -> Points:
        nothing = np.zeros((0, 3))
        empty = cls(
            np.zeros(0, object), nothing, nothing > 0, nothing > 0, nothing, np.zeros(0, int)
        )
        return cls(
            *(np.concatenate([getattr(b, f.name) for b in (empty, *blocks)]) for f in fields(cls))
        )

    def take(self, rows: np.ndarray) -> Points:
        return Points(*(getattr(self, f.name)[rows] for f in fields(self)))

    @property
    def control(self) -> np.ndarray:
        return self.fixed | self.datum | np.isfinite(self.sigma)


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

    def take(self, rows: np.ndarray) -> Observations:
        return Observations(*(getattr(self, f.name)[rows] for f in fields(self)))

    @cached_property
    def blocks(self) -> list[tuple[Kind, np.ndarray]]:
        """The types present, each with its rows."""
        return [(KINDS[code], np.flatnonzero(self.kind == code)) for code in np.unique(self.kind)]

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


@dataclass
class SetUps:
    """What the reduction found, in radians and metres, by the number of the set-up."""

    collimation: dict[int, float] = field(default_factory=dict)
    index_error: dict[int, float] = field(default_factory=dict)
    spreads: dict[int, dict[str, float]] = field(default_factory=dict)  # of one pointing, by type


@dataclass
class Network:
    points: Points
    observations: Observations
    correlations: sparse.csr_matrix | None  # between observations, without the diagonal
    crs: Crs | None
    coordinate_unit: Unit  # of x and y, where they are lengths
    length_unit: Unit
    units: tuple[Unit, ...]
    groups: list[str]
    twins: list[list[str]]  # names that differ only in their spelling
    senses: np.ndarray  # -1 for each observation that was read anticlockwise, else 1
    point_tables: Sequence[Table]
    observation_tables: Sequence[Table]
    messages: Messages
    settings: Settings  # the job's, with what its files ask for
    geoid: Geoid | None
    reprojector: Reprojector
    instruments: Instruments
    set_ups: SetUps

    @property
    def set_count(self) -> int:
        return int(self.observations.set.max(initial=-1)) + 1

    def with_settings(self, **changes: Any) -> Network:
        return replace(self, settings=replace(self.settings, **changes))

    def released(self, which: np.ndarray) -> Network:
        """A copy in which the marked points are no longer control."""
        points, kept = self.points, ~which[:, None]
        points = replace(
            points,
            fixed=points.fixed & kept,
            datum=points.datum & kept,
            sigma=np.where(kept, points.sigma, np.nan),
        )
        observations = self.observations
        used = observations.used & ~((observations.row < 0) & which[observations.target])
        return replace(self, points=points, observations=replace(observations, used=used))

    def spread(self, rows: np.ndarray, values: np.ndarray, others: float = np.nan) -> np.ndarray:
        """The values of some observations, placed among all of them."""
        full = np.full(len(self.observations), others, values.dtype)
        full[rows] = values
        return full

    @property
    def crs_text(self) -> str:
        return self.crs.definition if self.crs else ""

    def unit_of(self, index: int) -> Unit:
        return self.units[self.observations.unit[index]]

    def as_read(self, values: np.ndarray, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Values of observations, in radians or metres, in the face and sense that they came in."""
        observations = self.observations
        readings = (values - observations.correction[rows]) * self.senses[rows]
        readings += math.pi * observations.face_two[rows]
        negative = (self.senses * observations.value)[rows] < 0
        return np.where(observations.angular[rows] & ~negative, modulo(readings), readings)

    def describe(self, index: int) -> str:
        """An observation in words: ``distance 104 → 107``."""
        observations, ids = self.observations, self.points.ids
        kind = KINDS[observations.kind[index]]
        name = f"{kind.name.replace('_', ' ')} {kind.component}".strip()
        station, target = ids[observations.station[index]], ids[observations.target[index]]
        if observations.row[index] < 0:
            return tr("given {axis} of {point}", axis=kind.component, point=target)
        if station == target:
            return tr("{what} of {point}", what=name, point=target)
        if observations.back[index] >= 0:
            back = ids[observations.back[index]]
            return tr("angle at {at}, {back} → {to}", at=station, back=back, to=target)
        return f"{name} {station} → {target}"

    def describe_with_row(self, index: int) -> str:
        """For where a repeat of the same sight could be meant."""
        row, words = self.observations.row[index], self.describe(index)
        return words if row < 0 else tr("{observation} (row {row})", observation=words, row=row + 1)

    def source_of(self, row: int) -> tuple[Table, int]:
        """The table that holds an input row, and the row's index in it."""
        return holder_of(self.observation_tables, row)
