"""Staff readings, reduced to height differences."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from statistics import fmean
from typing import Literal, NamedTuple

from ..language import listing, tr

SAME_HEIGHT = 0.1  # metres; a turning point that comes back further off is another
_GENERIC = re.compile(r"(?i)(t\.?p\.?|c\.?p\.?|w\.?p\.?|w|x|turn|turning point|change point|0|-*)")
_COUNTED = re.compile(rf"{_GENERIC.pattern}[ .-]?\d*")


class Sight(NamedTuple):
    """Lengths are in metres. Sights with equal ``set_up`` are of one, in whatever order."""

    place: int  # its row or line
    kind: Literal["back", "fore", "intermediate"]
    point: str
    reading: float
    distance: float = math.nan
    set_up: int = -1  # where it is not known, a backsight to another point begins one


class Rise(NamedTuple):
    place: int  # of its first foresight
    start: str
    end: str
    rise: float
    length: float
    turning: bool


def _set_ups(sights: Sequence[Sight]) -> Iterator[list[Sight]]:
    own: list[Sight] = []
    for sight in sights:
        backs = [other for other in own[:8] if other.kind == "back"]
        fores = [other for other in own[-8:] if other.kind == "fore"]
        # Back, fore, fore, back ends with a second reading of the same backsight.
        repeats = (
            bool(backs)
            and sight.point == backs[0].point
            and (not fores or (len(fores) > len(backs) and fores[0].point != sight.point))
        )
        if own and (
            sight.set_up != own[0].set_up
            or (sight.set_up < 0 and sight.kind == "back" and backs and not repeats)
        ):
            yield own
            own = []
        own.append(sight)
    yield from [own] * bool(own)


def reduce_levels(
    sights: Sequence[Sight], listed: Collection[str], book: str
) -> tuple[list[Rise], list[int], list[str]]:
    """The rises; the places of sights that give none; and the names that were used for two points.

    Turning points get names of their own where need be, after the ``book`` and their place.
    """
    rises: list[Rise] = []
    idle: list[int] = []
    for own in _set_ups(sights):
        backs = [sight for sight in own if sight.kind == "back"]
        targets: dict[tuple[str, int], list[Sight]] = {}
        for sight in (sight for sight in own if sight.kind != "back"):
            targets.setdefault(
                (sight.point, -1 if sight.kind == "fore" else sight.place), []
            ).append(sight)
        if not backs or not targets:
            idle += [sight.place for sight in own]
            continue
        reading, distance = fmean(s.reading for s in backs), fmean(s.distance for s in backs)
        rises += [
            Rise(
                fores[0].place,
                backs[0].point,
                fores[0].point,
                reading - fmean(sight.reading for sight in fores),
                distance + fmean(sight.distance for sight in fores),
                fores[0].kind == "fore",
            )
            for fores in targets.values()
        ]
    named, reused = _named(rises, listed, book, _GENERIC)
    if len(set(reused)) > 2:  # each line counts its turning points anew
        named = _named(rises, listed, book, _COUNTED)[0]
    return named, idle, reused


def _named(
    rises: Sequence[Rise], listed: Collection[str], book: str, reusable: re.Pattern[str]
) -> tuple[list[Rise], list[str]]:
    heights: dict[str, tuple[int, float]] = {}  # of each point: its line, and its height in that
    meant: dict[str, str] = {}  # by the name as written, the point that it last stood for
    named, reused, turned, last = [], [], set(), ""
    legs = [rise for rise in rises if rise.turning]
    goes_on = {(leg.place, leg.end) for leg, after in zip(legs, legs[1:]) if after.start == leg.end}
    counts = Counter(rise.end for rise in rises)
    for rise in rises:
        generic = [
            name not in listed
            and bool(reusable.fullmatch(name))
            and (counts[name] > 1 or not name.strip("-"))
            for name in (rise.start, rise.end)
        ]
        start = meant.get(
            rise.start, last if generic[0] and last else rise.start or f"{book}:{rise.place} start"
        )
        line, height = heights.setdefault(start, (rise.place, 0.0))
        end, height, passing = rise.end, height + rise.rise, (rise.place, rise.end) in goes_on
        known = heights.get(end, (-1, 0.0))
        moved = known[0] == line and abs(known[1] - height) > SAME_HEIGHT and end not in listed
        if generic[1] or (moved and passing and end in turned):
            reused += [end] * (not generic[1])
            end = f"{end.strip('-') or 'TP'} ({book}:{rise.place})"
        heights.setdefault(end, (line, height))
        named.append(rise._replace(start=start, end=end))
        if rise.turning:
            meant, last = {rise.start: start, rise.end: end}, end
            turned.update([end] * passing)
    return named, reused


def reuse_warning(names: Sequence[str]) -> str:
    return tr(
        "The turning points {names} come back at another height, so each visit is taken for a "
        "point "
        "of its own. If they are the same, a reading between the visits is wrong.",
        names=listing(dict.fromkeys(names)),
    )
