"""The two faces of the telescope, and the errors that cancel between them. All in radians."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..arrays import changes, firsts, group_medians, look_up, numbered, repeat_counts, take_or
from ..errors import Messages
from ..language import tr
from ..network.kinds import DIRECTION, ZENITH
from ..network.network import SetUpErrors
from ..network.observations import Observations
from ..units import ARC_SECOND, modulo, wrapped
from .book import Book, Face

SAME_READING = math.radians(0.05)
OTHER_FACE = math.radians(1)  # from half a turn; wide, so that a slip of the circle shows as one
BEYOND_THE_NADIR = math.pi + 1e-3  # a zenith angle that is surely in face two
LARGEST_ERROR = 120 * ARC_SECOND  # of collimation or index; more is a blunder
POINTING = 3 * ARC_SECOND  # the sigma against which those are significant, where rows have none
STEEPEST = 0.1  # the least sine of a zenith angle by which a collimation error is divided
# In sigmas: a pair that is no outlier, a book's error that counts, and a set-up that has its own.
SOUND = 4.0
SIGNIFICANT = 2.5
DIFFERENT = 3.0
MOST_DOUBTS = 5  # that are warned of


def in_face_one(observations: Observations, book: Book, messages: Messages) -> Observations:
    """Takes half a turn off the directions that were read in face two.

    The book may say the face. Else the zenith angle tells, and else a reading that lies half a turn
    from the first to its target is in face two.
    """
    rows = np.flatnonzero(observations.are(DIRECTION))
    face = book.pointings.face[observations.pointing[rows]]
    if (face == Face.UNSAID).any():
        face = np.where(face == Face.UNSAID, _told_by_zeniths(observations, rows, book), face)
    is_unsaid = face == Face.UNSAID
    readings = observations.value[rows] - math.pi * (face == Face.TWO)
    sight = numbered(observations.set[rows], observations.target[rows])
    # The first reading of a sight is one whose face is known, if there is any.
    order = np.argsort(is_unsaid, kind="stable")
    first = order[firsts(sight[order])][sight]
    turns = np.abs(wrapped(readings - readings[first]))
    is_flipped = is_unsaid & (math.pi - turns < OTHER_FACE)

    is_alone = is_unsaid & (np.bincount(sight)[sight] == 1)
    follows_a_flip = np.r_[False, is_flipped][:-1] & ~changes(observations.set[rows])
    for row in observations.row[rows[is_alone & follows_a_flip]][:MOST_DOUBTS].tolist():
        messages.warn(
            tr(
                "{place} follows a reading in face two, and is taken to be in face one. Say which "
                "in a field “face”.",
                place=book.place(row),
            )
        )
    face_two = np.zeros(len(observations), bool)
    face_two[rows] = (face == Face.TWO) | is_flipped
    values = np.where(face_two, modulo(observations.value - math.pi), observations.value)
    return replace(observations, value=values, face_two=face_two)


def _zenith_faces(observations: Observations, directions: np.ndarray) -> np.ndarray:
    """The face of the zenith angle beside each direction; unsaid in a book with only one face."""
    zeniths = np.flatnonzero(observations.are(ZENITH))
    is_second = observations.value > BEYOND_THE_NADIR
    if not is_second[zeniths].any():
        return np.full(len(directions), Face.UNSAID)
    beside = observations.read_with(directions, zeniths)
    return np.where(beside < 0, Face.UNSAID, is_second[beside])


def _turns_between_faces(
    observations: Observations, directions: np.ndarray, face: np.ndarray
) -> np.ndarray:
    """How far each direction in face two lies from one in face one, to the same target."""
    sight = numbered(
        observations.setup[directions],
        observations.set[directions],
        observations.target[directions],
    )
    readings = observations.value[directions]
    first = look_up(sight[face == Face.ONE], sight[face == Face.TWO])
    turns = readings[face == Face.TWO][first >= 0] - readings[face == Face.ONE][first[first >= 0]]
    return np.abs(wrapped(turns))


def _told_by_zeniths(observations: Observations, directions: np.ndarray, book: Book) -> np.ndarray:
    """Some books have their directions reduced to face one, though not their zenith angles."""
    face = _zenith_faces(observations, directions)
    turns = _turns_between_faces(observations, directions, face)
    if len(turns):
        are_reduced = np.median(turns) < math.pi / 2
    else:
        are_reduced = book.set_ups.faces_reduced[observations.setup[directions]]
    return np.where(are_reduced & (face == Face.TWO), Face.ONE, face)


def are_faces_open(observations: Observations, book: Book) -> bool:
    """Whether only ``SetUps.faces_reduced`` can tell what some direction's face is."""
    directions = np.flatnonzero(observations.are(DIRECTION))
    face = _zenith_faces(observations, directions)
    is_unsaid = book.pointings.face[observations.pointing[directions]] == Face.UNSAID
    if not (is_unsaid & (face == Face.TWO)).any():
        return False
    return not len(_turns_between_faces(observations, directions, face))


def without_face_errors(observations: Observations, book: Book) -> tuple[Observations, SetUpErrors]:
    """Estimates each set-up's collimation and index error, and removes those that stand out.

    A collimation error c adds c / sin z to a direction in face one, and takes as much from one in
    face two. An index error i adds i to a zenith angle in both faces, so the two sum to 2π + 2i.
    """
    values = observations.value
    zeniths = np.flatnonzero(observations.are(ZENITH))
    directions = np.flatnonzero(observations.are(DIRECTION) & observations.used)
    is_second = observations.face_two | observations.face_two_zeniths
    if not is_second.any():
        return observations, SetUpErrors()
    zenith_beside = take_or(values, observations.read_with(directions, zeniths), math.pi / 2)
    zeniths = zeniths[observations.used[zeniths]]
    effects = np.ones(len(observations))  # what one radian of the error adds to each reading
    effects[directions] = np.where(is_second[directions], -1, 1)
    effects[directions] /= np.maximum(np.abs(np.sin(zenith_beside)), STEEPEST)

    corrections = np.zeros(len(observations))
    found: list[dict[int, float]] = []
    for rows, sign in ((directions, -1), (zeniths, 1)):
        one, two = _pairs(observations, rows, is_second[rows])
        errors = wrapped(values[one] + sign * values[two]) / (2 * effects[one])
        is_error = np.abs(errors) < LARGEST_ERROR
        if not is_error.any():
            found.append({})
            continue
        sigma = float(np.median(np.nan_to_num(observations.sigma[rows], nan=POINTING)))
        set_up = observations.setup[one[is_error]]
        each, removed = _estimates(set_up, errors[is_error], len(book.set_ups), sigma)
        found.append({number: float(each[number]) for number in np.unique(set_up).tolist()})
        removed[book.set_ups.as_stated] = 0.0
        corrections[rows] = -effects[rows] * removed[observations.setup[rows]]
    return observations.corrected(corrections), SetUpErrors(found[0], found[1])


def _pairs(
    observations: Observations, rows: np.ndarray, is_second: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Among the rows, each reading in face one with its fellow in face two."""
    sight = numbered(
        observations.setup[rows],
        observations.set[rows],
        observations.target[rows],
        observations.target_height[rows].round(4),
    )
    pair = numbered(sight, repeat_counts(numbered(sight, is_second)))
    first = look_up(pair[~is_second], pair[is_second])
    return rows[~is_second][first[first >= 0]], rows[is_second][first >= 0]


def _estimates(
    set_up: np.ndarray, errors: np.ndarray, count: int, sigma: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each set-up's mean error; and what to remove: the whole book's, unless its own differs.

    ``sigma`` is that of one reading, so the mean of n pairs has sigma / √(2n).
    """
    is_sound = np.abs(errors - group_medians(set_up, errors, count)[set_up]) < SOUND * sigma
    sound_pairs = np.maximum(np.bincount(set_up, is_sound, count), 1)
    each = np.bincount(set_up, errors * is_sound, count) / sound_pairs
    common = float(np.median(errors))
    if len(errors) < 2 or abs(common) <= SIGNIFICANT * sigma / math.sqrt(2 * len(errors)):
        common = 0.0
    pairs = np.bincount(set_up, minlength=count)
    differs = (pairs > 1) & (np.abs(each - common) * np.sqrt(2 * pairs) > DIFFERENT * sigma)
    return each, np.where(differs, each, common)
