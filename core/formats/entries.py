"""What a parser writes down, one thing at a time. Lengths are in metres and angles in radians.

None stands for what the file does not give.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..book.book import Use
from ..network.kinds import Kind
from ..network.observations import Shot
from ..units import Unit

Axes = tuple[bool, bool, bool]  # east, north and height
NO_AXES: Axes = (False, False, False)
ALL_AXES: Axes = (True, True, True)


@dataclass(eq=False)
class Mark:
    """A point as a file lists it. Where its CRS is geographic, its east and north are degrees."""

    name: str
    line: int
    place: list[float | None] = field(default_factory=lambda: [None] * 3)
    sigmas: list[float | None] = field(default_factory=lambda: [None] * 3)
    held: Axes = NO_AXES
    datum: Axes | None = None
    ellipsoid_height: float | None = None
    geoid_height: float | None = None
    deflections: tuple[float, float] | None = None  # north and east
    code: str | None = None
    description: str | None = None

    @property
    def is_placed(self) -> bool:
        """Whether it has both east and north."""
        return None not in self.place[:2]


@dataclass(eq=False)
class Entry:
    """One measured value. ``unit`` is the one that it is to be shown in."""

    kind: Kind
    station: str
    target: str
    unit: Unit
    source: str
    line: int
    value: float | None = None
    degrees: float | None = None  # the value as it was spelled out, to be shown with every digit
    sigma: float | None = None
    back: str | None = None
    set_up: str | None = None  # a label
    set: str | None = None  # a label
    heights: tuple[float, float] | None = None  # of the instrument and the target
    length: float | None = None  # of a levelling run
    scale: float | None = None  # from the ground to the grid
    use: Use | None = None
    shot: Shot = Shot.NO
    instrument: str | None = None
    group: str | None = None
    code: str | None = None
    time: str | None = None
    gnss: Gnss | None = None  # in place of a value


@dataclass(eq=False)
class Gnss:
    """A vector or a position. Its fields are as those of the book's ``Occupations``."""

    values: Sequence[float]
    covariance: np.ndarray = field(default_factory=lambda: np.diag([np.nan] * 3))
    in_degrees: bool = False
    levelled: bool = False
    local_factors: Sequence[float] = (1.0, 1.0, 1.0)
    frame: str | None = None  # its name
    epoch: float | None = None
    checked: bool | None = None


class StatedSetUp(NamedTuple):
    """The station, and the azimuth of the circle's zero, as the instrument had them."""

    east: float | None
    north: float | None
    orientation: float | None


class Named(NamedTuple):
    """A measured value: by its row from 1, or else by its point; and which part of that."""

    row: int | None
    point: str = ""
    part: Kind | None = None


class Correlation(NamedTuple):
    """Between two measured values."""

    first: Named
    second: Named
    value: float
