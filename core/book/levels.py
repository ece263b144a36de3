"""Staff readings, reduced to height differences."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import firsts, group_means, look_up, numbered, take_or
from ..network.kinds import HEIGHT_DIFFERENCE
from ..network.observations import Observations
from .book import Book, Staff


class Backsights(NamedTuple):
    """The point of a set-up's backsights, and their mean reading and distance in metres."""

    point: np.ndarray
    reading: np.ndarray
    distance: np.ndarray


def backsights(staff: Staff, set_ups: np.ndarray) -> Backsights:
    """Those of each of these set-ups."""
    backs = staff.take(staff.is_back)
    numbers, first, which = np.unique(backs.set_up, return_index=True, return_inverse=True)
    wanted = np.searchsorted(numbers, set_ups)
    return Backsights(
        backs.point[first][wanted],
        group_means(which, backs.reading)[wanted],
        group_means(which, backs.distance)[wanted],
    )


def backsight_readings(staff: Staff, row_count: int) -> np.ndarray:
    """For each of a book's rows, the mean backsight that its foresight is taken from; else 0."""
    fores = staff.take(~staff.is_back)
    readings = np.zeros(row_count)
    readings[fores.row] = backsights(staff, fores.set_up).reading
    return readings


def backsight_places(book: Book) -> dict[int, str]:
    """By its set-up, where each backsight stands, in words."""
    backs = book.staff.take(book.staff.is_back)
    backs = backs.take(firsts(backs.set_up))
    places = map(book.place, backs.row.tolist(), backs.line.tolist())
    return dict(zip(backs.set_up.tolist(), places))


def height_differences(staff: Staff) -> Observations:
    """From each set-up's backsight to each of its other points, in metres.

    It is the backsight less the foresight, with repeated readings meaned. The length of the run is
    that of the two sights together. Where only that is known, they are taken to be equal.
    """
    fores = staff.take(~staff.is_back)
    run = numbered(fores.row)
    first = fores.take(firsts(run))
    back = backsights(staff, first.set_up)
    fore_distance = group_means(run, fores.distance)
    length = back.distance + fore_distance
    is_each_known = (back.distance > 0) & (fore_distance > 0)
    return Observations.of(
        np.full(len(first), HEIGHT_DIFFERENCE.code, np.int8),
        back.point,
        first.point,
        value=back.reading - group_means(run, fores.reading),
        sigma=first.sigma,
        length=np.where(length > 0, length, np.nan),
        imbalance=np.where(is_each_known, fore_distance - back.distance, 0).astype(np.float32),
        unit=first.unit,
        setup=first.set_up,
        row=first.row,
    )


def with_usual_lengths(runs: Observations, among: np.ndarray) -> Observations:
    """A sight with no length is as long as its set-up's backsight, where another run gives that."""
    known = np.flatnonzero(np.isfinite(runs.length))
    twice_the_backsight = (runs.length - runs.imbalance)[known]
    usual = take_or(twice_the_backsight, look_up(runs.setup[known], runs.setup), np.nan)
    return replace(runs, length=np.where(np.isnan(runs.length) & among, usual, runs.length))
