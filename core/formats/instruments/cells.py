"""Numbers, angles and places as instruments write them. None stands for a cell that is empty."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from ...tables.spelling import parse_number, parse_packed
from ...units import DEGREE, GON, Unit, on_the_circle

Place = tuple[Any, Any, Any]  # east, north and height in metres, each a number or None
NOWHERE: Place = (None, None, None)

_RADIANS = {"deg": DEGREE.size, "gon": GON.size, "mil": math.tau / 6400, "rad": 1.0}


class Reading(NamedTuple):
    """One pointing. Angles are radians, clockwise and from the zenith; lengths are metres."""

    direction: float | None = None
    zenith: float | None = None
    slope: float | None = None
    horizontal: float | None = None
    rise: float | None = None  # from mark to mark
    unit: Unit = DEGREE  # in which the angles are to be shown


def number(text: str | None) -> float | None:
    """Of a cell."""
    return parse_number(text) if text and text.strip() else None


def angle(text: str | None, unit: str) -> float | None:
    """In radians, from a cell in ``deg``, ``dms``, ``gon``, ``mil`` or ``rad``."""
    if not text or not text.strip():
        return None
    if unit == "dms":
        return parse_packed(text) * DEGREE.size
    return parse_number(text) * _RADIANS[unit]


def zenith_of(elevation: float) -> float:
    """The zenith angle of one that is counted up from the horizon, in radians."""
    return on_the_circle(math.pi / 2 - elevation)


def shown_in(unit: str) -> Unit:
    """The unit in which angles of that one are shown."""
    return GON if unit == "gon" else DEGREE


def apart(one: Place, other: Place) -> float:
    """In plan; 0 where either is unknown."""
    if None in (*one[:2], *other[:2]):
        return 0.0
    return math.dist(one[:2], other[:2])
