"""What a field book leaves unsaid: its stations, its faces, and where a new round begins."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence

import numpy as np

from ..arrays import members
from ..language import listing, tr
from ..network.kinds import DIRECTION, ZENITH
from ..network.network import Observations
from ..tables.reader import Reader
from ..tables.vocabulary import key_of
from ..units import modulo, wrapped

SAME_READING = math.radians(0.05)
_FACES = {"1": 0, "i": 0, "l": 0, "fl": 0, "f1": 0, "left": 0, "d": 0}
_FACES |= {"2": 1, "ii": 1, "r": 1, "fr": 1, "f2": 1, "right": 1}


def filled_down(given: np.ndarray) -> np.ndarray:
    """For each row, the last one at or above it that is marked; itself where there is none."""
    last = np.maximum.accumulate(np.where(given, np.arange(len(given)), -1))
    return np.where(last < 0, np.arange(len(given)), last)


def reduce_faces(reader: Reader, observations: Observations) -> None:
    """Brings directions read in face two to face one, in place. ``row`` is that of the table."""
    faces = reader.choices("face", lambda word: _FACES.get(key_of(word)), tr("write 1 or 2"))
    zeniths = observations.take(observations.are(ZENITH))
    faces[zeniths.row] = zeniths.value > math.pi
    rows = np.flatnonzero(observations.are(DIRECTION))
    face = faces[observations.row[rows]]
    observations.face_two[rows] = face == 1
    observations.value[rows[face == 1]] -= math.pi
    # With nothing to tell the face, a reading half a turn from the first to its target is in two.
    unknown = rows[face < 0]
    flipped = unknown[
        np.abs(np.abs(_from_first_reading(observations, unknown)) - math.pi) < SAME_READING
    ]
    observations.face_two[flipped] = True
    observations.value[flipped] -= math.pi
    observations.value[rows] = modulo(observations.value[rows])


def _from_first_reading(observations: Observations, rows: np.ndarray) -> np.ndarray:
    pointings = np.c_[observations.set[rows], observations.target[rows]]
    _, first, which = np.unique(pointings, axis=0, return_index=True, return_inverse=True)
    return wrapped(observations.value[rows] - observations.value[rows[first[which.ravel()]]])


def split_rounds(reader: Reader, observations: Observations, ids: list[str]) -> None:
    """Gives a new set to each round for which the circle was turned, in place.

    Two targets in a row must show the same turn; one alone is more likely a blunder.
    """
    rows = np.flatnonzero(observations.are(DIRECTION))
    turned = np.unique(
        observations.set[rows[np.abs(_from_first_reading(observations, rows)) > SAME_READING]]
    )
    if not len(turned):
        return
    next_set = int(observations.set.max()) + 1
    by_set = members(observations.set[rows], next_set)
    stations = []
    for number in turned:
        own = rows[by_set[number]]
        pointings = list(zip(observations.target[own].tolist(), observations.value[own].tolist()))
        for start in round_starts(pointings):
            observations.set[own[start:]] = next_set
            next_set += 1
            stations.append(ids[observations.station[own[0]]])
    if stations:
        reader.messages.note(
            tr(
                "The circle was turned between rounds at {stations}; each has its own orientation.",
                stations=listing(dict.fromkeys(stations)),
            )
        )


def round_starts(pointings: Sequence[tuple[Hashable, float]]) -> list[int]:
    """Where the circle was turned, among targets and their readings in radians."""
    starts: list[int] = []
    readings: dict[Hashable, float] = {}
    for place, (target, reading) in enumerate(pointings):
        turn = reading - readings.setdefault(target, reading)
        if abs(math.remainder(turn, math.tau)) <= SAME_READING:
            continue
        later = (
            r - readings[t]
            for t, r in pointings[place + 1 : place + 50]
            if t != target and t in readings
        )
        if abs(math.remainder(next(later, turn + 1) - turn, math.tau)) <= SAME_READING:
            starts.append(place)
            readings = {target: reading}
    return starts
