"""A book: what was done in the field, as typed columns in metres and radians.

A parser or a table's layout writes it, and nothing in it is left to interpret. Points are numbers,
which index ``Book.names``. Each thing has the ``row`` on which it first stands, and so its source
and line. NaN and -1 stand for what was not written down.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..columns import Columns, blank
from ..language import tr
from ..network.observations import Shot


class Face(IntEnum):
    """Of the telescope."""

    UNSAID = -1
    ONE = 0
    TWO = 1


class Use(IntEnum):
    """Whether a row takes part in the adjustment."""

    NO = 0
    YES = 1
    SPARE = 2  # only if a point is undetermined without it
    IF_KNOWN = 3  # only if its target is control, or is measured otherwise


@dataclass(frozen=True)
class Rows(Columns):
    """The rows as the user counts them, with what holds for all the values on each."""

    source: np.ndarray = blank("", object)  # the file, sheet or layer
    line: np.ndarray = blank(0)
    use: np.ndarray = blank(Use.YES, np.int8)
    instrument: np.ndarray = blank("", object)  # its name; empty for the job's usual one
    group: np.ndarray = blank("", object)  # for variance components; empty for its type's


@dataclass(frozen=True)
class SetUps(Columns):
    """Each time that a total station, a level or a GNSS base was set up."""

    row: np.ndarray = blank(-1)
    station: np.ndarray = blank(-1)  # a level stands on none
    place: np.ndarray = blank([np.nan] * 2)  # the east and north that the instrument was given
    orientation: np.ndarray = blank(np.nan)  # the azimuth that it was given for its circle's zero
    # It was prepared for another adjustment program, so its sets and weights stand as they are,
    # and no collimation or index error is taken out.
    as_stated: np.ndarray = blank(False)
    faces_reduced: np.ndarray = blank(False)  # its directions are all in face one already
    forced_centring: np.ndarray = blank(-1, np.int8)  # 1 or 0, if its source says so


@dataclass(frozen=True)
class Placements(Columns):
    """Each time that an instrument or a prism was put over a mark."""

    row: np.ndarray = blank(-1)
    point: np.ndarray = blank(-1)
    height: np.ndarray = blank(np.nan)


@dataclass(frozen=True)
class Pointings(Columns):
    """Each time that a target was sighted. Its readings were taken together."""

    row: np.ndarray = blank(-1)
    set_up: np.ndarray = blank(-1)
    instrument: np.ndarray = blank(-1)  # a placement
    prism: np.ndarray = blank(-1)  # a placement
    set: np.ndarray = blank(-1)  # equal for the directions that share the circle's zero
    face: np.ndarray = blank(Face.UNSAID, np.int8)
    shot: np.ndarray = blank(Shot.NO, np.int8)
    scale: np.ndarray = blank(1.0)  # from the ground to a grid that has no CRS


@dataclass(frozen=True)
class Readings(Columns):
    """The angles and lengths of the pointings, as they were read."""

    row: np.ndarray = blank(-1)
    pointing: np.ndarray = blank(-1)
    kind: np.ndarray = blank(0, np.int8)  # Kind.code
    back: np.ndarray = blank(-1)  # the third point, if its kind ties one
    value: np.ndarray = blank(0.0)
    sigma: np.ndarray = blank(np.nan)
    unit: np.ndarray = blank(0, np.int8)  # that it was written in; an index in Network.units
    spelled: np.ndarray = blank(False)  # with degrees, minutes and seconds apart
    # These are for height differences.
    length: np.ndarray = blank(np.nan)  # of the levelling run
    by_total_station: np.ndarray = blank(False)
    from_instrument: np.ndarray = blank(False)  # it runs to the prism, and not from mark to mark


@dataclass(frozen=True)
class Staff(Columns):
    """A level's readings.

    A foresight has the ``row`` of the height difference that it gives, which its repeats share. A
    backsight has that of its set-up's first foresight. ``line`` is where each one stands itself.
    """

    row: np.ndarray = blank(-1)
    line: np.ndarray = blank(0)
    set_up: np.ndarray = blank(-1)
    is_back: np.ndarray = blank(False)
    point: np.ndarray = blank(-1)
    reading: np.ndarray = blank(0.0)
    distance: np.ndarray = blank(np.nan)
    sigma: np.ndarray = blank(np.nan)  # of the height difference
    unit: np.ndarray = blank(0, np.int8)


@dataclass(frozen=True)
class Occupations(Columns):
    """What a GNSS receiver found on a mark: its position, or its vector from the ``station``."""

    row: np.ndarray = blank(-1)
    set_up: np.ndarray = blank(-1)
    is_vector: np.ndarray = blank(False)
    is_rtk: np.ndarray = blank(False)  # a rover's fix, which may have been stored more than once
    station: np.ndarray = blank(-1)  # of a position, the mark itself
    target: np.ndarray = blank(-1)
    values: np.ndarray = blank([0.0] * 3)  # x, y and z; or latitude, longitude and height
    in_degrees: np.ndarray = blank(False)  # it was written as the latter
    levelled: np.ndarray = blank(False)  # that height is above the geoid
    covariance: np.ndarray = blank(np.diag([np.nan] * 3))  # always along x, y and z
    variance_factor: np.ndarray = blank(1.0)
    local_factors: np.ndarray = blank([1.0] * 3)  # on the variances of east, north and height
    antennas: np.ndarray = blank([0.0] * 2)  # their heights over a vector's start and end
    frame: np.ndarray = blank("", object)  # the definition of a CRS; empty where none is named
    layer_crs: np.ndarray = blank("", object)  # the same, of the layer that holds the row
    epoch: np.ndarray = blank(np.nan)  # a decimal year
    checked: np.ndarray = blank(False)  # its frame gives the receiver's own grid coordinates
    unit: np.ndarray = blank(0, np.int8)
    shot: np.ndarray = blank(Shot.NO, np.int8)


@dataclass(frozen=True)
class Book:
    """All that one table or survey file records."""

    name: str
    names: Sequence[str]
    rows: Rows
    set_ups: SetUps
    placements: Placements
    pointings: Pointings
    readings: Readings
    staff: Staff
    occupations: Occupations
    made_up: Collection[str] = ()  # the names that its source does not have
    has_lines: bool = True  # those of a layer are called rows

    def place(self, row: int, line: int | None = None) -> str:
        """Where a row stands, in words; or another ``line`` of its source."""
        source = self.rows.source[row]
        line = self.rows.line[row] if line is None else line
        if self.has_lines:
            return tr("“{table}”, line {line}", table=source, line=line)
        return tr("“{table}”, row {row}", table=source, row=line)
