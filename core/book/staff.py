"""A level's sights as they were noted, sorted into set-ups and given to their points."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from ..errors import Messages
from ..language import listing, tr
from ..tables.reader import objects
from .book import Staff
from .names import Names

SAME_HEIGHT = 0.1  # metres; a turning point that comes back further off is another
SAME_MISS = 0.01  # metres; two points that come back as far off do so for one wrong reading
MOST_REPEATS = 8  # of one sight in a set-up

# What people call any turning point, and the same with a number.
ANY_TURNING_POINT = re.compile(
    r"(?i)(t\.?p\.?|c\.?p\.?|w\.?p\.?|w|x|turn|turning point|change point|0|-*)"
)
NUMBERED_TURNING_POINT = re.compile(rf"{ANY_TURNING_POINT.pattern}[ .-]?\d*")

SightKind = Literal["back", "fore", "intermediate"]


class Sight(NamedTuple):
    """Lengths are in metres. Sights with equal ``set_up`` are of one, in whatever order."""

    line: int
    kind: SightKind
    point: str
    reading: float
    distance: float = math.nan
    set_up: int = -1  # where it is not known, a backsight to another point begins one


class LevelSetUp(NamedTuple):
    """The readings of the backsight, and those of each other point."""

    backs: Sequence[Sight]
    targets: Sequence[Sequence[Sight]]


def level_set_ups(sights: Sequence[Sight]) -> tuple[list[LevelSetUp], list[int]]:
    """The set-ups; and the lines of the sights that lack a backsight or a foresight beside them."""
    set_ups = []
    idle = []
    for taken in _by_set_up(sights):
        backs = [sight for sight in taken if sight.kind == "back"]
        targets: dict[object, list[Sight]] = {}
        for sight in taken:
            if sight.kind == "fore":
                targets.setdefault(sight.point, []).append(sight)
            elif sight.kind == "intermediate":
                targets[sight.line] = [sight]
        if backs and targets:
            set_ups.append(LevelSetUp(backs, list(targets.values())))
        else:
            idle += [sight.line for sight in taken]
    return set_ups, idle


def _by_set_up(sights: Sequence[Sight]) -> Iterator[list[Sight]]:
    taken: list[Sight] = []
    for sight in sights:
        if taken and _begins_a_set_up(sight, taken):
            yield taken
            taken = []
        taken.append(sight)
    if taken:
        yield taken


def _begins_a_set_up(sight: Sight, taken: Sequence[Sight]) -> bool:
    if sight.set_up >= 0 or sight.kind != "back":
        return sight.set_up != taken[0].set_up
    backs = [other for other in taken[:MOST_REPEATS] if other.kind == "back"]
    fores = [other for other in taken[-MOST_REPEATS:] if other.kind == "fore"]
    if not backs:
        return False
    if sight.point != backs[0].point:
        return True
    # Back, fore, fore, back ends with a second reading of the same backsight.
    return bool(fores) and (len(fores) <= len(backs) or fores[0].point == sight.point)


def with_turning_points_named(
    set_ups: Sequence[LevelSetUp], listed: Collection[str], book: str, messages: Messages
) -> list[LevelSetUp]:
    """Where one name, or none, stands for several turning points, each gets a name of its own.

    It is made of the name of the ``book`` and the line. ``listed`` points keep theirs.
    """
    naming = _Naming(set_ups, listed, book, ANY_TURNING_POINT)
    named = list(map(naming.named, set_ups))
    if naming.reused:
        messages.warn(
            tr(
                "The turning points {names} come back at another height, so each visit is taken "
                "for a point of its own. If they are the same, a reading between the visits is "
                "wrong.",
                names=listing(dict.fromkeys(naming.reused)),
            )
        )
    if len(set(naming.reused)) > 2:  # so each line counts its turning points anew
        return list(map(_Naming(set_ups, listed, book, NUMBERED_TURNING_POINT).named, set_ups))
    return named


def _after_a_blunder(set_ups: Sequence[LevelSetUp], in_doubt: Collection[Sight]) -> set[Sight]:
    """The sights to points that come back, one after another, all as far off.

    A name that is used again has any height, but one wrong reading puts all that follows off alike.
    So does the next floor of a building, and so one of the sights must not be ``in_doubt``.
    """
    first_heights: dict[str, float] = {}
    last_heights: dict[str, float] = {}
    returns: list[tuple[Sight, float]] = []  # each with its miss
    for backs, targets in set_ups:
        first_heights.setdefault(backs[0].point, 0.0)
        horizon = last_heights.setdefault(backs[0].point, 0.0) + backs[0].reading
        for sight, *_ in targets:
            height = last_heights[sight.point] = horizon - sight.reading
            if sight.point in first_heights:
                returns.append((sight, height - first_heights[sight.point]))
            first_heights.setdefault(sight.point, height)
    runs: list[list[Sight]] = []
    for (sight, miss), (_, before) in zip(returns, [(None, math.nan), *returns]):
        if not abs(miss - before) < SAME_MISS:
            runs.append([])
        runs[-1].append(sight)
    return {sight for run in runs if any(s not in in_doubt for s in run) for sight in run}


class _Naming:
    """Follows the lines of a book, set-up by set-up. ``reusable`` names are never one point."""

    def __init__(
        self,
        set_ups: Sequence[LevelSetUp],
        listed: Collection[str],
        book: str,
        reusable: re.Pattern[str],
    ) -> None:
        self.reused: list[str] = []  # the names that came back at another height
        self._listed = listed
        self._book = book
        self._reusable = reusable
        sights = [(s.backs[0], target[0]) for s in set_ups for target in s.targets]
        self._visits = Counter(fore.point for _, fore in sights)
        legs = [(back, fore) for back, fore in sights if fore.kind == "fore"]
        self._turns = {
            fore for (_, fore), (back, _) in zip(legs, legs[1:]) if back.point == fore.point
        }
        unlisted_turns = {fore for fore in self._turns if fore.point not in listed}
        self._after_a_blunder = _after_a_blunder(set_ups, unlisted_turns)
        self._turned_on: set[str] = set()
        self._heights: dict[str, tuple[str, float]] = {}  # the start of its line, and above that
        self._meant: dict[str, str] = {}  # what the two names of the last leg stood for
        self._last = ""

    def named(self, set_up: LevelSetUp) -> LevelSetUp:
        """The next set-up, with the names that its points are to have."""
        back = set_up.backs[0]
        start = self._start(back.point, set_up.targets[0][0].line)
        origin, height = self._heights.setdefault(start, (start, 0.0))
        targets = []
        for sights in set_up.targets:
            fore = sights[0]
            end = self._end(fore, origin, height + back.reading - fore.reading)
            targets.append([sight._replace(point=end) for sight in sights])
            if fore.kind == "fore":
                self._meant = {back.point: start, fore.point: end}
                self._last = end
        return LevelSetUp([sight._replace(point=start) for sight in set_up.backs], targets)

    def _is_reusable(self, name: str) -> bool:
        if name in self._listed or not self._reusable.fullmatch(name):
            return False
        return self._visits[name] > 1 or not name.strip("-")

    def _start(self, name: str, line: int) -> str:
        if name in self._meant:
            return self._meant[name]
        if self._last and self._is_reusable(name):
            return self._last
        return name or f"{self._book}:{line} start"

    def _end(self, fore: Sight, origin: str, height: float) -> str:
        name = fore.point
        is_another = self._is_reusable(name)
        may_have_moved = fore in self._turns and fore not in self._after_a_blunder
        if not is_another and may_have_moved and self._has_moved(name, origin, height):
            self.reused.append(name)
            is_another = True
        if is_another:
            name = f"{name.strip('-') or 'TP'} ({self._book}:{fore.line})"
        self._heights.setdefault(name, (origin, height))
        if fore in self._turns:
            self._turned_on.add(name)
        return name

    def _has_moved(self, name: str, origin: str, height: float) -> bool:
        """Whether this line has turned on a point of that name before, at another height."""
        if name in self._listed or name not in self._turned_on:
            return False
        earlier_origin, earlier_height = self._heights[name]
        return earlier_origin == origin and abs(earlier_height - height) > SAME_HEIGHT


def staff_of(set_ups: Sequence[LevelSetUp], rows: Sequence[int], names: Names) -> Staff:
    """Their readings as columns. ``rows`` has one for each target of each set-up."""
    sights: list[Sight] = []
    row_of_sight: list[int] = []
    done = 0
    for number, set_up in enumerate(set_ups):
        rows_here = rows[done : done + len(set_up.targets)]
        done += len(set_up.targets)
        for row, repeats in zip([rows_here[0], *rows_here], [set_up.backs, *set_up.targets]):
            sights += [sight._replace(set_up=number) for sight in repeats]
            row_of_sight += [row] * len(repeats)
    return Staff.blank_rows(
        len(sights),
        row=np.array(row_of_sight, int),
        line=np.array([sight.line for sight in sights], int),
        set_up=np.array([sight.set_up for sight in sights], int),
        is_back=np.array([sight.kind == "back" for sight in sights], bool),
        point=names.numbers(objects([sight.point for sight in sights])),
        reading=np.array([sight.reading for sight in sights], float),
        distance=np.array([sight.distance for sight in sights], float),
    )
