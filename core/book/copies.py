"""Lines that a job has twice, as where today's download begins with yesterday's."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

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


def without_copies(
    observations: Observations,
    book: np.ndarray,
    book_names: Sequence[str],
    made_up: np.ndarray,
    messages: Messages,
) -> Observations:
    """Leaves out each run of values that repeats another, digit for digit.

    ``book`` numbers the book of each observation. The longer book keeps its lines. ``made_up`` are
    the points that have no name in their sources, so that a copy may call them otherwise.
    """
    sizes = np.bincount(book[observations.used], minlength=len(book_names))
    ranking = sorted(range(len(sizes)), key=lambda number: (-sizes[number], book_names[number]))
    rows = np.flatnonzero(observations.used)
    rows = rows[np.argsort(np.argsort(ranking)[book[rows]], kind="stable")]
    original = np.full(len(observations), -1)
    for run, earlier in _repeated_runs(_fingerprints(observations, made_up)[rows], book[rows]):
        copies, originals = rows[run], rows[earlier]
        here, there = book[copies[0]], book[originals[0]]
        if here == there:
            stations = observations.station[copies]
            is_copy = len(run) >= WITHIN_A_BOOK and (stations != stations[0]).any()
        else:
            is_copy = len(run) >= min(FROM_ANOTHER_BOOK, sizes[here])
        if is_copy:
            original[copies] = originals
            _tell(len(run), book_names[here], book_names[there], messages, is_within=here == there)
    if (original < 0).all():
        return observations
    return replace(
        observations,
        used=observations.used & (original < 0),
        set=_continued(observations.set, original),
    )


def _fingerprints(observations: Observations, made_up: np.ndarray) -> np.ndarray:
    """Numbers that are equal where the same was read between the same points."""
    ends = observations.station, observations.target, observations.back
    as_read = observations.value - observations.correction
    columns = [
        observations.kind,
        *(np.where(np.isin(end, made_up), -1, end) for end in ends),
        np.rint(np.fmod(as_read, 1e6) * DIGITS),
        np.rint(np.fmod(observations.target_height, 1e6) * DIGITS),
    ]
    return _mixed([column.astype(np.int64).view(np.uint64) for column in columns])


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
    starts, earlier = starts[repeats], earlier[repeats]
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


def _tell(count: int, here: str, there: str, messages: Messages, *, is_within: bool) -> None:
    if is_within:
        text = tr("“{book}” has the same {count} values twice.", book=here, count=count)
    else:
        text = tr(
            "{count} values of “{book}” are a copy of those in “{other}”.",
            count=count,
            book=here,
            other=there,
        )
    messages.warn(f"{text} {tr('They are counted once, and the copy is left unused.')}")
