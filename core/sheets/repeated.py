"""A measurement that stands in several columns: in two faces, in rounds, or there and back.

The second column of directions plays the role ``direction_2``, and so on.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ..arrays import look_up
from ..book.book import Face
from ..book.composing import Values
from ..book.faces import OTHER_FACE, SAME_READING
from ..network.kinds import ANGLE, DIRECTION, HEIGHT_DIFFERENCE, ZENITH, Kind
from ..tables.reader import Reader
from ..units import modulo, wrapped

MOST_REPEATS = 12
REPEATED = (
    "direction", "back_direction", "angle", "anticlockwise_angle", "azimuth", "zenith",
    "elevation_angle", "distance", "slope_distance", "sd", "height_difference",
)  # fmt: skip


@cache
def repeat_roles(role: str) -> Sequence[str]:
    """Those of the further columns of a measurement."""
    return [f"{role}_{number}" for number in range(2, MOST_REPEATS + 1)]


def first_role(role: str) -> str:
    """That of the first column of the same measurement."""
    return re.sub(r"_\d+$", "", role)


def with_repeats(reader: Reader, role: str) -> list[str]:
    """A role, and those of its further columns that are played."""
    return [role, *filter(reader.has, repeat_roles(role))]


def with_repeats_renamed(reader: Reader, role: str, new_role: str) -> Reader:
    """A reader in which the further columns of one measurement are those of another."""
    for old, new in zip(repeat_roles(role), repeat_roles(new_role)):
        reader = reader.renamed(old, new)
    return reader


def like_the_first(repeat: Values, first: Values, kind: Kind) -> Values:
    """The values of a further column, as the first column would have them.

    A run back has its ends exchanged. An angle in face two or a bearing back loses its half turn.
    Directions and zenith angles stay as they were read.
    """
    beside = look_up(first.row, repeat.row)
    one, other = first.value[beside[beside >= 0]], repeat.value[beside >= 0]
    if not len(one) or kind in (DIRECTION, ZENITH):
        return repeat
    are_opposite = np.nansum(np.abs(one + other)) < np.nansum(np.abs(one - other))
    if kind is HEIGHT_DIFFERENCE and are_opposite:
        return replace(repeat, station=repeat.target, target=repeat.station)
    if kind.angular and _are_mostly_nil(one - other + math.pi):
        return replace(repeat, value=modulo(repeat.value - math.pi))
    if kind is ANGLE and _are_mostly_nil(one + other) and not _are_mostly_nil(one - other):
        return replace(repeat, value=modulo(-repeat.value))  # the horizon was closed
    return repeat


def with_faces_and_rounds(columns: Sequence[Values]) -> list[Values]:
    """Of columns of directions. Each is in the face and round of the one before it, or not."""
    told = [replace(columns[0], face=np.full(len(columns[0]), Face.ONE, np.int8))]
    for column in columns[1:]:
        before = told[-1]
        beside = look_up(before.row, column.row)
        turns = before.value[beside[beside >= 0]] - column.value[beside >= 0]
        is_same_round = _are_mostly_nil(2 * turns, within=2 * SAME_READING)
        is_other_face = is_same_round and not _are_mostly_nil(turns)
        is_two = is_same_round and (before.face[0] == Face.TWO) != is_other_face
        face = np.full(len(column), Face.TWO if is_two else Face.ONE, np.int8)
        rounds = np.full(len(column), before.set[0] + (not is_same_round))
        told.append(replace(column, face=face, set=rounds))
    if not any(column.face[0] == Face.TWO for column in told):  # the rows may tell the faces
        return [replace(column, face=old.face) for column, old in zip(told, columns)]
    return told


def _are_mostly_nil(angles: np.ndarray, within: float = OTHER_FACE) -> bool:
    return np.count_nonzero(np.abs(wrapped(angles)) < within) > len(angles) / 2
