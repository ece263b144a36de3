"""A survey network as columns, in metres and radians."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse

from ..columns import Columns, blank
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

SAME_SYSTEM = 0.5  # metres; an instrument's coordinates that are further off are in another system


@dataclass
class Points(Columns):
    """A row for each point; the columns of the n-by-3 arrays are east, north and height."""

    ids: np.ndarray = blank("", object)
    given: np.ndarray = blank([np.nan] * 3)  # x and y as in the layer, height in metres
    fixed: np.ndarray = blank([False] * 3)
    datum: np.ndarray = blank([False] * 3)
    sigma: np.ndarray = blank([np.nan] * 3)  # of weighted control
    row: np.ndarray = blank(-1)  # index in the tables, one after another; -1 where none lists it
    # The geoid height, ξ, η, and the ellipsoidal height that stands in for a height.
    earth: np.ndarray = blank([np.nan] * 4)

    @property
    def geoid_heights(self) -> np.ndarray:
        """As the field gives them, in metres; NaN where it does not. It is a view of ``earth``."""
        return self.earth[:, 0]

    @property
    def ellipsoid_heights(self) -> np.ndarray:
        """Of the points whose height was given so; else NaN. It is a view of ``earth``."""
        return self.earth[:, 3]

    @property
    def trusted(self) -> np.ndarray:
        """Which coordinates are held or weighted."""
        return self.fixed | np.isfinite(self.sigma)

    @property
    def control(self) -> np.ndarray:
        """Which coordinates are held or weighted, or carry a free datum."""
        return self.trusted | self.datum


@dataclass
class SetUpErrors:
    """What the reduction found, in radians and metres, by the number of the set-up."""

    collimation: dict[int, float] = field(default_factory=dict)
    index_error: dict[int, float] = field(default_factory=dict)
    spreads: dict[int, dict[str, float]] = field(default_factory=dict)  # of one pointing, by type
    backsights: dict[int, str] = field(default_factory=dict)  # where a level's stands, in words


@dataclass(frozen=True)
class StatedSetUps(Columns):
    """Sets of directions for which the instrument was told where it stood or how it was turned."""

    set: np.ndarray = blank(-1)
    station: np.ndarray = blank(-1)
    place: np.ndarray = blank([np.nan] * 2)  # east and north, in metres; NaN if not told
    orientation: np.ndarray = blank(np.nan)  # the azimuth of the circle's zero, in radians


@dataclass
class Network:
    """All that is to be adjusted, in metres and radians, with what leads back to its sources."""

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
    set_ups: SetUpErrors
    stated_set_ups: StatedSetUps = field(default_factory=lambda: StatedSetUps.blank_rows(0))
    # By the index of a backsight that was only set, the azimuth that was keyed in for it.
    keyed_azimuths: Mapping[int, float] = field(default_factory=dict)
    # By the number of a side shot's own point, that of the point whose name it had.
    check_shots: Mapping[int, int] = field(default_factory=dict)
    instrument_files: Sequence[str] = ()  # those that list coordinates
    let_go: Collection[str] = ()  # the control points that the user has released
    # From latitude and longitude to how far the ellipsoid of GNSS lies above a classical datum's.
    # It is set where the geoid heights and ellipsoidal heights refer to the former.
    separation: Callable[[np.ndarray], np.ndarray] | None = None
    # The input rows of positions whose height is above the geoid.
    levelled_positions: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    missing_geoid: Sequence[str] = ()  # the grids of the CRS's geoid, if they are not installed
    # For each observation and each ``Source``, a number that is equal for one and the same error;
    # -1 where it has none. None if all are independent. Rows that were added later have no entry.
    shared_errors: np.ndarray | None = None

    def separations(self, coordinates: np.ndarray) -> np.ndarray:
        """The ``separation`` at rows of x and y, in metres; 0 where it does not apply."""
        if self.separation is None or self.crs is None:
            return np.zeros(len(coordinates))
        return np.nan_to_num(self.separation(proj.unproject(self.crs, coordinates)))

    @property
    def set_count(self) -> int:
        """How many numbers the sets of directions take up."""
        return int(self.observations.set.max(initial=-1)) + 1

    def with_settings(self, **changes: Any) -> Network:
        """A copy in which some settings are changed."""
        return replace(self, settings=replace(self.settings, **changes))

    def released(self, which: np.ndarray) -> Network:
        """A copy in which the marked points are no longer control."""
        points = self.points
        kept = ~which[:, None]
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
        """The values of some observations, placed among all of them: a mean's on each repeat."""
        full = np.full(len(self.observations), others, values.dtype)
        full[rows] = values
        return full[self.observations.leaders]

    @property
    def crs_text(self) -> str:
        """The definition of its CRS; empty if it has none."""
        return self.crs.definition if self.crs else ""

    def unit_of(self, index: int) -> Unit:
        """The unit that an observation was written in."""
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
        observations = self.observations
        ids = self.points.ids
        station, target = ids[observations.station[index]], ids[observations.target[index]]
        back = observations.back[index]
        kind = KINDS[observations.kind[index]]
        return kind.describe(station, target, ids[back] if back >= 0 else "")

    def describe_with_row(self, index: int) -> str:
        """For where a repeat of the same sight could be meant."""
        row = self.observations.row[index]
        words = self.describe(index)
        return words if row < 0 else tr("{observation} (row {row})", observation=words, row=row + 1)

    def describe_among_repeats(self, index: int) -> str:
        """As ``describe``, and which of a sight's readings are meant, if it was read again."""
        observations = self.observations
        words = self.describe(index)
        meant = np.count_nonzero(observations.leaders == index)
        readings = np.count_nonzero(observations.alike(index))
        if readings < 2 or observations.row[index] < 0:
            return words
        if meant == readings:
            return tr("{observation} (all {count} readings)", observation=words, count=meant)
        table, row = self.source_of(observations.row[index])
        which = table.place(row)
        if meant > 1:
            which = tr(
                "{some} of {all} readings, from {place}", some=meant, all=readings, place=which
            )
        elif observations.face_two[index] or observations.face_two_zeniths[index]:
            which = tr("face two, {place}", place=which)
        return f"{words} ({which})"

    def rows_of(self, indices: Sequence[int]) -> tuple[int, ...]:
        """The input rows of these observations, and of the repeats that they lead."""
        observations = self.observations
        rows = observations.row[np.isin(observations.leaders, indices)]
        return tuple(dict.fromkeys(rows[rows >= 0].tolist()))

    def source_of(self, row: int) -> tuple[Table, int]:
        """The table that holds an input row, and the row's index in it."""
        return holder_of(self.observation_tables, row)
