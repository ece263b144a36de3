"""Observations as columns, in metres and radians."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from ..arrays import look_up, take_or
from ..columns import Columns, blank
from ..units import wrapped
from .kinds import ANGLE, ANGULAR, DIRECTION, KINDS, REACHES, ZENITH, Kind, are

BLOCK = 16_384  # rows


class Shot(IntEnum):
    """Whether a sight was marked as a side shot."""

    NO = 0
    STORED = 1  # by a data collector, whose user may store every sight so
    APART = 2  # by someone who means it to check and move nothing


class Method(IntEnum):
    """How a value was measured, which decides the errors that it has in common with others."""

    INDEPENDENT = 0  # none: its weight stands as it is stated
    TOTAL_STATION = 1
    LEVEL = 2
    RTK = 3


class Support(IntEnum):
    """What a prism stood on."""

    TRIPOD = 0
    POLE = 1
    FORCED = 2  # a tripod that was left standing for several stands, as for the instrument


class Vote(IntEnum):
    """Where most readings of a sight agree and a few do not, the side that a mean is on."""

    NONE = 0
    MAJORITY = 1
    OUTVOTED = 2


@dataclass
class Observations(Columns):
    """A row for each measured value: three for a vector, one for each weighted coordinate."""

    kind: np.ndarray = blank(0, np.int8)  # Kind.code
    station: np.ndarray = blank(-1)
    target: np.ndarray = blank(-1)
    back: np.ndarray = blank(-1)  # -1 unless its kind ties a third point
    value: np.ndarray = blank(0.0)  # clockwise
    face_two: np.ndarray = blank(False)  # a direction that was read half a turn from its value
    spelled: np.ndarray = blank(False)  # an angle that came with degrees, minutes and seconds apart
    sigma: np.ndarray = blank(np.nan)  # NaN where the instrument defaults apply
    unit: np.ndarray = blank(0)  # index in Network.units
    set: np.ndarray = blank(-1)  # number of the orientation unknown; -1 except for directions
    instrument_height: np.ndarray = blank(0.0)
    target_height: np.ndarray = blank(0.0)
    length: np.ndarray = blank(np.nan)  # of a levelling run
    setup: np.ndarray = blank(-1)  # number of the instrument's set-up; -1 for weighted control
    pointing: np.ndarray = blank(-1, np.int32)  # equal for the values that were read together
    used: np.ndarray = blank(True)
    group: np.ndarray = blank(0)  # index in Network.groups
    row: np.ndarray = blank(-1)  # index in the tables, one after another; -1 for weighted control
    correction: np.ndarray = blank(0.0)  # what the reduction added to the value as it was read
    repeats: np.ndarray = blank(1, np.float32)  # how many pointings it is as good as
    instrument: np.ndarray = blank(0, np.int16)  # index in Network.instruments
    shot: np.ndarray = blank(Shot.NO, np.int8)
    spare: np.ndarray = blank(False)  # unused, unless a point is undetermined without it
    # The rest is for values that share errors. Of those, ``sigma`` is only what each has alone.
    method: np.ndarray = blank(Method.INDEPENDENT, np.int8)
    stand: np.ndarray = blank(-1, np.int32)  # equal while the instrument or the rover stays put
    supports: np.ndarray = blank([Support.TRIPOD] * 2, np.int8)  # on ``target`` and on ``back``
    taped: np.ndarray = blank([True] * 2)  # whether the instrument height and target height were
    in_one_face: np.ndarray = blank(False)  # a zenith angle, of a sight that lacks the other face
    imbalance: np.ndarray = blank(0.0, np.float32)  # foresight less backsight; a lone sight whole
    # The best of a sight's repeats leads them: it takes part for all, as their mean.
    leader: np.ndarray = blank(-1, np.int32)  # its index, on the rows of the others
    to_mean: np.ndarray = blank(0.0, np.float32)  # what the mean adds to its value
    mean_of: np.ndarray = blank(1.0, np.float32)  # how many pointings like it the mean is worth
    vote: np.ndarray = blank(Vote.NONE, np.int8)

    @classmethod
    def of(
        cls, kind: np.ndarray, station: np.ndarray, target: np.ndarray, **columns: np.ndarray
    ) -> Observations:
        """Observations whose other columns are blank unless given."""
        return cls.blank_rows(len(kind), kind=kind, station=station, target=target, **columns)

    def corrected(self, corrections: np.ndarray) -> Observations:
        """With these metres or radians added to the values. What was read can still be told."""
        return replace(
            self, value=self.value + corrections, correction=self.correction + corrections
        )

    def means(self, rows: np.ndarray) -> Observations:
        """These rows, each as the mean that it leads. They are to be read only."""
        is_whole = len(rows) == len(self) and bool((rows[1:] > rows[:-1]).all())
        leading = replace(self) if is_whole else self.take(rows)
        if (leading.mean_of == 1).all():
            return leading
        meaned = leading.corrected(leading.to_mean)
        return replace(meaned, repeats=leading.repeats * leading.mean_of)

    @property
    def leads(self) -> np.ndarray:
        """Which rows take part in an adjustment: those in use, but for the repeats in a mean."""
        return self.used & (self.leader < 0)

    @cached_property
    def leaders(self) -> np.ndarray:
        """For each row, the index of the one that takes part for it; as a rule its own."""
        return np.where(self.leader < 0, np.arange(len(self)), self.leader)

    def alike(self, index: int) -> np.ndarray:
        """Which rows in use measure the same as this one, while the instrument stays put."""
        is_alike = self.used & (self.stand == self.stand[index])
        if self.stand[index] < 0:
            is_alike &= self.setup == self.setup[index]
        for column in (self.kind, self.station, self.target, self.back):
            is_alike &= column == column[index]
        return is_alike

    def read_with(self, rows: np.ndarray, among: np.ndarray) -> np.ndarray:
        """For each of the ``rows``, the first of ``among`` in the same pointing; else -1."""
        return take_or(among, look_up(self.pointing[among], self.pointing[rows]), -1)

    def compact(self) -> None:
        """Narrows the columns that need no 64 bits. In place."""
        self.unit = self.unit.astype(np.int8)
        for name in ("back", "set", "setup", "group", "row"):
            setattr(self, name, getattr(self, name).astype(np.int32))

    def among(self, marked: np.ndarray) -> Observations:
        """As ``take``, but to be read only: it is no copy where all are marked."""
        return self if marked.all() else self.take(marked)

    @cached_property
    def blocks(self) -> list[tuple[Kind, np.ndarray]]:
        """The types present, each with its rows; in several blocks, to stay in the cache."""
        codes = np.flatnonzero(np.bincount(self.kind)).tolist()
        by_kind = ((KINDS[code], np.flatnonzero(self.kind == code)) for code in codes)
        return [
            (kind, rows[start : start + BLOCK])
            for kind, rows in by_kind
            for start in range(0, len(rows), BLOCK)
        ]

    @cached_property
    def angular(self) -> np.ndarray:
        """Which rows are in radians."""
        return ANGULAR[self.kind]

    @property
    def turned(self) -> np.ndarray:
        """Which rows are read on the horizontal circle, clockwise or not."""
        return self.are(DIRECTION, ANGLE)

    @property
    def shares_placements(self) -> np.ndarray:
        """Which rows share the errors of a tripod, a prism or a staff with others."""
        return (self.method == Method.TOTAL_STATION) | (self.method == Method.LEVEL)

    @property
    def face_two_zeniths(self) -> np.ndarray:
        """Which rows are zenith angles beyond half a turn."""
        return self.are(ZENITH) & (self.value > math.pi)

    def are(self, *kinds: Kind) -> np.ndarray:
        """Which rows are of any of these kinds."""
        return are(self.kind, *kinds)

    def legs(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Row, station and far end of every sight. A row that ties three points has two."""
        with_back = np.flatnonzero(self.back >= 0)
        rows = np.r_[np.arange(len(self)), with_back]
        return rows, self.station[rows], np.r_[self.target, self.back[with_back]]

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
