"""Faces, the errors that cancel between them, and where the circle was turned."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence

import numpy as np

from ..arrays import changes, group_medians, look_up, members, numbered, pair_keys, repeat_counts
from ..language import listing, tr
from ..network.kinds import DIRECTION, ZENITH
from ..network.observations import Observations
from ..units import ARC_SECOND, modulo, wrapped
from .book import Book
from .meanings import guessed

SAME_READING = math.radians(0.05)
LARGEST_ERROR = 120 * ARC_SECOND  # of collimation or index; more is a blunder
POINTING = 3 * ARC_SECOND  # the sigma against which those are significant, where rows have none


def pointings(rows: Observations) -> np.ndarray:
    """Numbers that are equal for the values that were read together."""
    sight = np.cumsum(changes(rows.setup, rows.target))
    repeat = repeat_counts(numbered(sight, rows.kind))
    # Rows that hold one value each belong together by their order.
    shared = np.bincount(rows.row)[rows.row] > 1
    return numbered(sight, np.where(shared, rows.row + len(rows), repeat))


def partners(rows: Observations, own: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each of the ``own`` observations, the one among the ``others`` read with it, or -1."""
    together = pointings(rows)
    return np.r_[others, -1][look_up(together[others], together[own])]


def reduce_faces(book: Book) -> None:
    """Brings directions read in face two to face one."""
    readings = book.readings
    rows, zeniths = (np.flatnonzero(readings.are(kind)) for kind in (DIRECTION, ZENITH))
    face, beside = book.face[readings.row[rows]], np.full(len(rows), -1)
    if (readings.value[zeniths] > math.pi + 1e-3).any():
        beside = partners(readings, rows, zeniths)
        beside = np.where(beside < 0, -1, readings.value[beside] > math.pi + 1e-3)
        if (face < 0).any() and not _are_as_read(book, rows, beside):
            beside = np.minimum(beside, 0)
    face = np.where(face < 0, beside, face)
    readings.value[rows[face == 1]] -= math.pi
    # With nothing to tell the face, a reading half a turn from the first to its target is in two.
    order = np.argsort(face < 0, kind="stable")
    turns = _from_first_reading(readings, rows[order])[np.argsort(order)]
    flipped = (face < 0) & (np.abs(np.abs(turns) - math.pi) < SAME_READING)
    readings.value[rows[flipped]] -= math.pi
    readings.face_two[rows] = (face == 1) | flipped
    readings.value[rows] = np.where(
        readings.face_two[rows], modulo(readings.value[rows]), readings.value[rows]
    )
    if flipped.any():
        sights = numbered(readings.set[rows], readings.target[rows])
        doubtful = (
            (face < 0)
            & (np.bincount(sights)[sights] == 1)
            & np.r_[False, flipped[:-1]]
            & ~changes(readings.set[rows])
        )
        for row in readings.row[rows[doubtful]][:5].tolist():
            book.reader.messages.warn(
                tr(
                    "{place} follows a reading in face two, and is taken to be in face one. Say "
                    "which in a field “face”.",
                    place=book.reader.table.place(row),
                )
            )


def _are_as_read(book: Book, rows: np.ndarray, face: np.ndarray) -> bool:
    """Whether the directions beside face-two zenith angles are still half a turn off."""
    readings, reader = book.readings, book.reader
    sights = numbered(readings.setup[rows], readings.set[rows], readings.target[rows])
    first = look_up(sights[face == 0], sights[face == 1])
    turns = (
        readings.value[rows[face == 1]][first >= 0]
        - readings.value[rows[face == 0]][first[first >= 0]]
    )
    if len(turns):
        return bool(np.median(np.abs(wrapped(turns))) > math.pi / 2)
    if {"unit", "line"} <= reader.table.columns.keys() and not reader.has("setup"):
        return False  # as version 0.1 imported them
    return not (face == 1).any() or not guessed(
        reader,
        "faces",
        tr("a direction beside a zenith angle over 180° is in face two"),
        tr("all directions are reduced to face one"),
        tr("Say which in a field “face”."),
        customary=book.wide,
    )


def _from_first_reading(observations: Observations, rows: np.ndarray) -> np.ndarray:
    sights = pair_keys(
        observations.set[rows], observations.target[rows], int(observations.target.max()) + 1
    )
    _, first, which = np.unique(sights, return_index=True, return_inverse=True)
    return wrapped(observations.value[rows] - observations.value[rows[first[which]]])


def remove_face_errors(readings: Observations, *, correct: bool) -> list[dict[int, float]]:
    """Each set-up's collimation and index error. They are removed where they stand out."""
    found: list[dict[int, float]] = []
    zeniths = np.flatnonzero(readings.are(ZENITH))
    for kind in (DIRECTION, ZENITH):
        rows = np.flatnonzero(readings.are(kind) & readings.used)
        second = readings.face_two[rows] if kind is DIRECTION else readings.value[rows] > math.pi
        if not second.any():
            found.append({})
            continue
        # What one radian of the error adds to each reading.
        effect = np.ones(len(rows))
        if kind is DIRECTION:
            beside = np.r_[readings.value, math.pi / 2][partners(readings, rows, zeniths)]
            effect = np.where(second, -1, 1) / np.maximum(np.abs(np.sin(beside)), 0.1)
        heights = numbered(np.rint(readings.target_height[rows] * 1e4).astype(np.int64))
        sights = numbered(readings.setup[rows], readings.set[rows], readings.target[rows], heights)
        pairs = numbered(sights, repeat_counts(2 * sights + second))
        first = look_up(pairs[~second], pairs[second])
        one, two = np.flatnonzero(~second)[first[first >= 0]], np.flatnonzero(second)[first >= 0]
        sign = -1 if kind is DIRECTION else 1
        errors = wrapped(readings.value[rows[one]] + sign * readings.value[rows[two]]) / (
            2 * np.abs(effect[one])
        )
        sigma = np.median(np.nan_to_num(readings.sigma[rows], nan=POINTING))
        own, applied = _estimates(
            readings.setup[rows[one]], errors, int(readings.setup.max()) + 1, sigma
        )
        found.append(own)
        if correct:
            readings.correction[rows] -= effect * applied[readings.setup[rows]]
            readings.value[rows] -= effect * applied[readings.setup[rows]]
    return found


def _estimates(
    set_up: np.ndarray, errors: np.ndarray, count: int, sigma: float
) -> tuple[dict[int, float], np.ndarray]:
    """Each set-up's own, and what to remove: that of the whole book, unless its own differs."""
    set_up, errors = (column[np.abs(errors) < LARGEST_ERROR] for column in (set_up, errors))
    if not len(errors):
        return {}, np.zeros(count)
    sizes, middle = np.bincount(set_up, minlength=count), group_medians(set_up, errors, count)
    near = np.abs(errors - middle[set_up]) < 4 * sigma
    own = np.bincount(set_up, errors * near, count) / np.maximum(
        np.bincount(set_up, near, count), 1
    )
    common = float(np.median(errors))
    common *= len(errors) > 1 and abs(common) > 2.5 * sigma / math.sqrt(2 * len(errors))
    differs = (sizes > 1) & (np.abs(own - common) * np.sqrt(2 * sizes) > 3 * sigma)
    return {n: float(own[n]) for n in np.flatnonzero(sizes).tolist()}, np.where(
        differs, own, common
    )


def split_rounds(book: Book) -> None:
    """Gives a new set to each round for which the circle was turned."""
    readings, reader = book.readings, book.reader
    rows = np.flatnonzero(readings.are(DIRECTION))
    turned = np.unique(
        readings.set[rows[np.abs(_from_first_reading(readings, rows)) > SAME_READING]]
    )
    next_set = int(readings.set.max()) + 1
    by_set, stations = members(readings.set[rows], next_set) if len(turned) else [], []
    for own in (rows[by_set[number]] for number in turned):
        for start, certain in round_starts(
            list(zip(readings.target[own].tolist(), readings.value[own].tolist()))
        ):
            readings.set[own[start:]] = next_set
            next_set += 1
            stations.append(reader.texts("from")[readings.row[own[0]]])
            if not certain:
                reader.messages.warn(
                    tr(
                        "{place} reads the backsight anew, and differently. The circle is taken "
                        "to be set anew there; if it was not, that reading is wrong.",
                        place=reader.table.place(int(readings.row[own[start]])),
                    )
                )
    if stations:
        reader.messages.note(
            tr(
                "The circle was turned between rounds at {stations}; each has its own orientation.",
                stations=listing(dict.fromkeys(stations)),
            )
        )


def round_starts(sights: Sequence[tuple[Hashable, float]]) -> list[tuple[int, bool]]:
    """Where the circle was turned, among targets and their readings in radians.

    It is certain where the next repeated target shows the same turn. One target alone is more
    likely a blunder, unless it is the backsight and only new targets follow.
    """
    starts = []
    readings: dict[Hashable, float] = {}
    for place, (target, reading) in enumerate(sights):
        turn = reading - readings.setdefault(target, reading)
        if abs(math.remainder(turn, math.tau)) <= SAME_READING:
            continue
        ahead = [(t, r) for t, r in sights[place + 1 : place + 50] if t != target]
        later = next((r - readings[t] for t, r in ahead if t in readings), None)
        if (
            (ahead and target == sights[0][0])
            if later is None
            else abs(math.remainder(later - turn, math.tau)) <= SAME_READING
        ):
            starts.append((place, later is not None))
            readings = {target: reading}
    return starts
