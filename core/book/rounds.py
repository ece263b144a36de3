"""Where the circle was turned between rounds."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import firsts, members, numbered
from ..errors import Messages
from ..language import listing, tr
from ..network.kinds import DIRECTION
from ..network.observations import Observations
from ..units import wrapped
from .book import Book
from .faces import SAME_READING

LOOK_AHEAD = 50  # readings


class Turn(NamedTuple):
    """The reading at which the circle was turned, by its place in its set."""

    place: int
    is_certain: bool


def with_rounds_apart(observations: Observations, book: Book, messages: Messages) -> Observations:
    """Each round for which the circle was turned gets a new set, and so its own orientation."""
    is_free = ~book.set_ups.as_stated[observations.setup]
    rows = np.flatnonzero(observations.are(DIRECTION) & is_free)
    readings = observations.value[rows]
    sight = numbered(observations.set[rows], observations.target[rows])
    is_off = np.abs(wrapped(readings - readings[firsts(sight)][sight])) > SAME_READING
    if not is_off.any():
        return observations
    sets = observations.set.copy()
    next_set = int(sets.max()) + 1
    by_set = members(sets[rows], next_set)
    stations = []
    for number in np.unique(sets[rows[is_off]]):
        of_set = rows[by_set[number]]
        targets = observations.target[of_set].tolist()
        for turn in turns_of(targets, observations.value[of_set].tolist()):
            sets[of_set[turn.place :]] = next_set
            next_set += 1
            stations.append(book.names[observations.station[of_set[0]]])
            if not turn.is_certain:
                messages.warn(
                    tr(
                        "{place} reads the backsight anew, and differently. The circle is taken "
                        "to be set anew there; if it was not, that reading is wrong.",
                        place=book.place(observations.row[of_set[turn.place]]),
                    )
                )
    if stations:
        messages.note(
            tr(
                "The circle was turned between rounds at {stations}; each has its own orientation.",
                stations=listing(dict.fromkeys(stations)),
            )
        )
    return replace(observations, set=sets)


def turns_of(targets: Sequence[int], readings: Sequence[float]) -> list[Turn]:
    """Where the circle was turned within one set. The readings are radians, in face one.

    It is certain where the next repeated target shows the same turn. One target alone is more
    likely a blunder, unless it is the backsight and only new targets follow.
    """
    turns = []
    earlier: dict[int, float] = {}  # each target's first reading in this round
    for place, (target, reading) in enumerate(zip(targets, readings)):
        turn = reading - earlier.setdefault(target, reading)
        if _is_none(turn):
            continue
        ahead = range(place + 1, min(place + LOOK_AHEAD, len(targets)))
        others = [later for later in ahead if targets[later] != target]
        repeats = [later for later in others if targets[later] in earlier]
        if repeats:
            is_turned = _is_none(readings[repeats[0]] - earlier[targets[repeats[0]]] - turn)
        else:
            is_turned = bool(others) and target == targets[0]
        if is_turned:
            turns.append(Turn(place, is_certain=bool(repeats)))
            earlier = {target: reading}
    return turns


def _is_none(turn: float) -> bool:
    return abs(math.remainder(turn, math.tau)) <= SAME_READING
