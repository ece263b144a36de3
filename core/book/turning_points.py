"""Turning points that several level books each number from 1."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, count, takewhile

import numpy as np

from ..errors import Guess, Messages
from ..language import listing, tr
from ..network.kinds import HEIGHT_DIFFERENCE
from ..network.observations import Observations
from .names import Names
from .staff import NUMBERED_TURNING_POINT

SAME_RISE = 0.005  # metres


def with_turning_points_apart(
    observations: Observations,
    book: np.ndarray,
    book_names: Sequence[str],
    marks: np.ndarray,
    names: Names,
    messages: Messages,
) -> Observations:
    """Where two books turn on a point of the same name, the later one's gets another.

    That is a guess, since a line may be levelled back over the same pegs. ``book`` numbers the book
    of each observation, and ``marks`` are points that are known to last.
    """
    is_levelled = observations.are(HEIGHT_DIFFERENCE)
    levelled = observations.used & is_levelled
    books = sorted(np.unique(book[levelled]).tolist(), key=book_names.__getitem__)
    if len(books) < 2:
        return observations
    _, stations, ends = observations.take(~is_levelled).legs()
    lasting = {*marks.tolist(), *stations.tolist(), *ends.tolist()}
    lines = {number: observations.take(levelled & (book == number)) for number in books}
    turning = {number: _turning_points(lines[number], names) - lasting for number in books}
    reached = {
        number: {*line.station.tolist(), *line.target.tolist()} for number, line in lines.items()
    }

    clashes: dict[int, list[int]] = {}
    for place, number in enumerate(books):
        earlier = set().union(*(turning[other] for other in books[:place]))
        elsewhere = lasting.union(*(reached[other] for other in books if other != number))
        is_tied_otherwise = bool((reached[number] - turning[number]) & elsewhere)
        if is_tied_otherwise and (shared := turning[number] & earlier):
            clashes[number] = sorted(shared)
    if not clashes:
        return observations
    if _are_the_same(clashes, names, messages, may_be=_agree_somewhere(lines, clashes)):
        return observations
    station, target = observations.station.copy(), observations.target.copy()
    for number, points in clashes.items():
        renumbered = np.arange(len(names.ids))
        renumbered[points] = [names.another(point, book_names[number]) for point in points]
        rows = book == number
        station[rows], target[rows] = renumbered[station[rows]], renumbered[target[rows]]
    return replace(observations, station=station, target=target)


def _turning_points(line: Observations, names: Names) -> set[int]:
    """The points that a book reaches and then leaves, and calls TP1, TP2 or 1, 2 and so on."""
    first_start: dict[int, int] = {}
    first_end: dict[int, int] = {}
    for place, (start, end) in enumerate(zip(line.station.tolist(), line.target.tolist())):
        first_start.setdefault(start, place)
        first_end.setdefault(end, place)
    passed = {
        names.ids[point]: point
        for point, place in first_end.items()
        if first_start.get(point, -1) > place
    }
    counted = list(takewhile(passed.__contains__, map(str, count(1))))
    labelled = [n for n in passed if NUMBERED_TURNING_POINT.fullmatch(n) and not n.isdecimal()]
    return {passed[name] for name in (*counted, *labelled)}


def _agree_somewhere(lines: dict[int, Observations], clashes: dict[int, list[int]]) -> bool:
    """Whether two books have the same rise between the same names, as they do over one peg."""
    shared = {point for points in clashes.values() for point in points}
    rises: dict[tuple[int, int], list[tuple[int, float]]] = {}
    for book, line in lines.items():
        for start, end, rise in zip(line.station.tolist(), line.target.tolist(), line.value):
            if start in shared or end in shared:
                leg = min(start, end), max(start, end)
                rises.setdefault(leg, []).append((book, rise if start < end else -rise))
    return any(
        book != other_book and abs(rise - other_rise) < SAME_RISE
        for of_leg in rises.values()
        for (book, rise), (other_book, other_rise) in combinations(of_leg, 2)
    )


def _are_the_same(
    clashes: dict[int, list[int]], names: Names, messages: Messages, *, may_be: bool
) -> bool:
    """Where something suggests that they ``may_be``, a tie between the readings is warned of."""
    points = sorted({point for points in clashes.values() for point in points})
    listed = listing((names.ids[point] for point in points), 6)
    guess = Guess(
        "turning points",
        tr("each book has its own turning points {names}", names=listed),
        tr("the turning points {names} are the same in all the books", names=listed),
        tr("Give different points different names."),
        customary=not may_be,
    )
    return messages.takes_rival(guess)
