"""Lines that a job has twice, as where today's download begins with yesterday's."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import changes, firsts, members
from ..errors import Messages
from ..language import tr
from ..network.observations import Observations

# A careful observer can repeat a pointing to the last digit, but not so many values in a row.
FROM_ANOTHER_BOOK = 6
WITHIN_A_BOOK = 12  # and at two stations, since rounds at one may well agree
STRETCH = 3  # values that are compared at a time; a book that short counts if all of it repeats
DIGITS = 1e9  # to a metre or a radian, in which copies agree
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # any large odd number


class Origins(NamedTuple):
    """Where a job's observations come from."""

    book: np.ndarray  # of each observation, its place among the ``book_names``
    book_names: list[str]
    line: np.ndarray  # of each observation
    made_up: np.ndarray  # the points that have no name in their sources
    backsight: np.ndarray  # of each observation: the staff reading in metres, if it has one; else 0


def without_copies(
    observations: Observations, origins: Origins, is_left_out: np.ndarray, messages: Messages
) -> Observations:
    """Leaves out each run of values that repeats another, digit for digit.

    The longer book keeps its lines, unless the user has left them all out. A copy may call the
    made-up points otherwise, and so shows which of those are one.
    """
    book = origins.book
    book_names = origins.book_names
    sizes = np.bincount(book[observations.used], minlength=len(book_names))
    ranking = sorted(range(len(sizes)), key=lambda number: (-sizes[number], book_names[number]))
    # Each book is taken in the order of the field, in which a backsight begins its set-up.
    rows = np.lexsort((origins.line, observations.setup, np.argsort(ranking)[book]))
    rows = rows[observations.used[rows]]
    original = np.full(len(observations), -1)
    for run, earlier in _repeated_runs(_fingerprints(observations, origins)[rows], book[rows]):
        copies, originals = rows[run], rows[earlier]
        here, there = book[copies[0]], book[originals[0]]
        if here == there:
            stations = observations.station[copies]
            is_long = len(run) >= WITHIN_A_BOOK and (stations != stations[0]).any()
        else:
            is_long = len(run) >= FROM_ANOTHER_BOOK
        is_settled = is_left_out[copies].all() or is_left_out[originals].all()
        if is_settled or not (is_long or len(run) == sizes[here]):
            continue
        agree = _agree(observations.take(copies), observations.take(originals), origins.made_up)
        if is_long or agree:
            original[copies] = originals
            books = [book_names[number] for number in dict.fromkeys([here, there])]
            messages.warn(_told(len(run), books, agree=agree))
    if (original < 0).all():
        return observations
    used = observations.used & (original < 0)
    observations = replace(observations, used=used, set=_continued(observations.set, original))
    return _with_made_up_points_joined(observations, original, origins)


def _fingerprints(observations: Observations, origins: Origins) -> np.ndarray:
    """Numbers that are equal where the same was read between the same points."""
    ends = observations.station, observations.target, observations.back
    as_read = observations.value - observations.correction
    readings = as_read, observations.target_height, origins.backsight
    # A level's readings tell enough, and its turning points may have been numbered anew.
    is_levelled = origins.backsight != 0
    columns = [
        observations.kind,
        *(np.where(is_levelled | np.isin(end, origins.made_up), -1, end) for end in ends),
        *(np.rint(np.fmod(reading, 1e6) * DIGITS) for reading in readings),
    ]
    return _mixed([column.astype(np.int64).view(np.uint64) for column in columns])


def _agree(copies: Observations, originals: Observations, made_up: np.ndarray) -> bool:
    """Whether they also have the same sigmas, instrument heights and names, where both have any."""
    for column in ("sigma", "instrument_height"):
        here, there = (np.nan_to_num(getattr(rows, column)) for rows in (copies, originals))
        if ((here != 0) & (there != 0) & ~np.isclose(here, there, rtol=1e-6, atol=0)).any():
            return False
    ends = np.array([np.r_[rows.station, rows.target] for rows in (copies, originals)])
    are_named = ~np.isin(ends, made_up).any(axis=0)
    return bool((ends[0] == ends[1])[are_named].all())


def _mixed(columns: Sequence[np.ndarray]) -> np.ndarray:
    """One 64-bit number for each row of these. The arithmetic wraps round, as a hash's does."""
    mixed = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        mixed = (mixed ^ column) * _MIXER
        mixed ^= mixed >> np.uint64(29)
    return mixed


def _repeated_runs(keys: np.ndarray, book: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """The places of each run of keys that has come before, and the places that it repeats."""
    if len(keys) < STRETCH:
        return []
    steps = np.arange(STRETCH)
    starts = np.flatnonzero(book[: 1 - STRETCH] == book[STRETCH - 1 :])
    stretch = np.unique(_mixed([keys[starts + step] for step in steps]), return_inverse=True)[1]
    earlier = starts[firsts(stretch)][stretch]
    repeats = earlier < starts
    starts = starts[repeats]
    earlier = earlier[repeats]
    run = np.cumsum(changes(starts - np.arange(len(starts)), book[earlier])) - 1
    runs = []
    for of_run in members(run, int(run.max(initial=-1)) + 1):
        last = of_run[-1]
        places = np.r_[starts[of_run], starts[last] + steps[1:]]
        runs.append((places, np.r_[earlier[of_run], earlier[last] + steps[1:]]))
    return runs


def _continued(sets: np.ndarray, original: np.ndarray) -> np.ndarray:
    """A set that has copies joins that of their originals, since the rest of it continues those."""
    copies = np.flatnonzero((original >= 0) & (sets >= 0))
    joins = np.r_[np.arange(sets.max() + 1), -1]
    joins[sets[copies]] = sets[original[copies]]
    return joins[sets]


def _with_made_up_points_joined(
    observations: Observations, original: np.ndarray, origins: Origins
) -> Observations:
    """What goes on after a copy, in its book, starts from the points of the original."""
    station, target = observations.station.copy(), observations.target.copy()
    for book in np.unique(origins.book[original >= 0]):
        copies = np.flatnonzero((original >= 0) & (origins.book == book))
        goes_on = (original < 0) & (origins.book == book)
        same = np.arange(max(station.max(), target.max()) + 1)
        for end in (observations.station, observations.target):
            here, there = end[copies], end[original[copies]]
            is_made_up = np.isin(here, origins.made_up)
            same[here[is_made_up]] = there[is_made_up]
        station[goes_on], target[goes_on] = same[station[goes_on]], same[target[goes_on]]
    return replace(observations, station=station, target=target)


def _told(count: int, books: Sequence[str], *, agree: bool) -> str:
    """``books`` are that of the copy, and that of the original if it is another."""
    if len(books) == 1:
        found = tr("“{book}” has the same {count} values twice.", book=books[0], count=count)
    else:
        found = tr(
            "{count} values of “{book}” are a copy of those in “{other}”.",
            count=count,
            book=books[0],
            other=books[1],
        )
    sentences = [found, tr("They are counted once, and the copy is left unused.")]
    if not agree:
        sentences.append(
            tr("The copy has other instrument heights, sigmas or names. Remove the wrong one.")
        )
    return " ".join(sentences)
