"""Values as a source lists them, one after another, gathered into the things of a book."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from ..arrays import changes, firsts, look_up, numbered, repeat_counts
from ..columns import blank
from ..network.observations import Shot
from .book import Book, Face, Occupations, Placements, Pointings, Readings, Rows, SetUps, Staff


@dataclass(frozen=True)
class Values(Readings):
    """Readings that each carry what belongs to their pointing. Heights are NaN where none count."""

    station: np.ndarray = blank(-1)
    target: np.ndarray = blank(-1)
    set_up: np.ndarray = blank(-1)
    set: np.ndarray = blank(-1)
    face: np.ndarray = blank(Face.UNSAID, np.int8)
    shot: np.ndarray = blank(Shot.NO, np.int8)
    scale: np.ndarray = blank(1.0)
    heights: np.ndarray = blank([np.nan] * 2)  # of the instrument and the prism


def compose(
    name: str,
    names: Sequence[str],
    rows: Rows,
    stated: SetUps,
    values: Values,
    staff: Staff,
    occupations: Occupations,
) -> Book:
    """The book of these entries.

    Their ``set_up`` is any number that grows from one set-up to the next, and the ``values`` are in
    the order of their rows. ``stated`` has, for every row, what it says of its set-up.
    """
    keys = np.r_[_with_late_backsights(values, rows), staff.set_up, occupations.set_up]
    stations = np.r_[values.station, np.full(len(staff), -1), occupations.station]
    set_up = numbered(keys, stations)
    first = firsts(set_up)
    first_rows = np.r_[values.row, staff.row, occupations.row][first]
    set_ups = replace(stated.take(first_rows), row=first_rows, station=stations[first])

    ends = np.cumsum([len(values), len(staff)])
    of_values, of_staff, of_occupations = np.split(set_up, ends)
    values = replace(values, set_up=of_values)
    values = replace(values, pointing=_pointing_numbers(values, rows))
    placements, pointings = _pointings(values)
    readings = Readings(*(getattr(values, column.name) for column in fields(Readings)))
    staff = replace(staff, set_up=of_staff)
    occupations = replace(occupations, set_up=of_occupations)
    return Book(name, names, rows, set_ups, placements, pointings, readings, staff, occupations)


def _with_late_backsights(values: Values, rows: Rows) -> np.ndarray:
    """The values' ``set_up``, with each backsight that was only set back in that of its set.

    An instrument's file lists those last, so they are known by a line that has been passed.
    """
    lines = rows.line[values.row]
    is_alone = np.bincount(values.set_up)[values.set_up] == 1
    is_late = is_alone & (values.set >= 0) & (lines < np.maximum.accumulate(lines))
    set_up = values.set_up.copy()
    if is_late.any():
        set_up[is_late] = values.set_up[look_up(values.set, values.set[is_late])]
    return set_up


def _pointing_numbers(values: Values, rows: Rows) -> np.ndarray:
    """Equal for the values that were read together.

    Those are the ones on one line. Values that have a line each go together by their order: the
    first zenith angle to a target belongs to the first direction.
    """
    sight = np.cumsum(changes(values.set_up, values.target, values.shot, values.scale))
    line = np.cumsum(changes(rows.source, rows.line))[values.row]
    is_shared = np.bincount(line)[line] > 1
    together = numbered(sight, np.where(is_shared, line, 0))
    earlier_of_its_kind = repeat_counts(numbered(together, values.kind))
    pointing = numbered(together, earlier_of_its_kind)
    at_other_heights = np.abs(values.heights - _heights(values, pointing)[pointing]) > 0
    stands_alone = at_other_heights.any(axis=1)
    if not stands_alone.any():
        return pointing
    return numbered(pointing, np.cumsum(stands_alone) * stands_alone)


def _heights(values: Values, pointing: np.ndarray) -> np.ndarray:
    """Of each pointing's instrument and prism."""
    return _by_pointing(values.heights, np.isfinite(values.heights[:, 0]), pointing)


def _by_pointing(column: np.ndarray, is_given: np.ndarray, pointing: np.ndarray) -> np.ndarray:
    """For each pointing, what the first of its values to give one gives; else that of its first."""
    found = column[firsts(pointing)]
    givers = np.flatnonzero(is_given)
    givers = givers[firsts(pointing[givers])]
    found[pointing[givers]] = column[givers]
    return found


def _pointings(values: Values) -> tuple[Placements, Pointings]:
    first = values.take(firsts(values.pointing))
    heights = _heights(values, values.pointing)
    instruments, instrument = _placements(first, first.station, heights[:, 0])
    prisms, prism = _placements(first, first.target, heights[:, 1])
    is_direction = values.set >= 0
    pointings = Pointings(
        row=first.row,
        set_up=first.set_up,
        instrument=instrument,
        prism=prism + len(instruments),
        set=_by_pointing(values.set, is_direction, values.pointing),
        face=_by_pointing(values.face, is_direction, values.pointing),
        shot=first.shot,
        scale=first.scale,
    )
    return Placements.joined([instruments, prisms]), pointings


def _placements(
    pointings: Values, points: np.ndarray, heights: np.ndarray
) -> tuple[Placements, np.ndarray]:
    """One for each mark and height in a set-up; and the number of each pointing's."""
    placement = numbered(pointings.set_up, points, np.nan_to_num(heights, nan=np.inf))
    first = firsts(placement)
    return Placements(pointings.row[first], points[first], heights[first]), placement
