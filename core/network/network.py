"""A survey network as columns, in metres and radians."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
from scipy import sparse

from ..earth import proj
from ..earth.geoid import Geoid
from ..earth.proj import Crs
from ..earth.reprojection import Reprojector
from ..errors import Messages
from ..language import tr
from ..settings import Settings
from ..tables.table import Table, holder_of
from ..units import Unit, modulo
from .instruments import Instruments
from .kinds import KINDS
from .observations import Observations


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
    def geoid_heights(self) -> np.ndarray:
        """As the field gives them, in metres; NaN where it does not. It is a view of ``earth``."""
        return self.earth[:, 0]

    @property
    def ellipsoid_heights(self) -> np.ndarray:
        """Of the points whose height was given so; else NaN. It is a view of ``earth``."""
        return self.earth[:, 3]

    @property
    def control(self) -> np.ndarray:
        return self.fixed | self.datum | np.isfinite(self.sigma)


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
    let_go: Collection[str] = ()  # the control points that the user has released
    # From latitude and longitude to how far the ellipsoid of GNSS lies above a classical datum's.
    # It is set where the geoid heights and ellipsoidal heights refer to the former.
    separation: Callable[[np.ndarray], np.ndarray] | None = None
    # The input rows of positions whose height is above the geoid.
    levelled_positions: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    missing_geoid: Sequence[str] = ()  # the grids of the CRS's geoid, if they are not installed

    def separations(self, coordinates: np.ndarray) -> np.ndarray:
        """The ``separation`` at rows of x and y, in metres; 0 where it does not apply."""
        if self.separation is None or self.crs is None:
            return np.zeros(len(coordinates))
        return np.nan_to_num(self.separation(proj.unproject(self.crs, coordinates)))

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
