"""Slips of the pen that would turn the right value into the one recorded."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..language import tr
from ..network.kinds import (
    ANGLE,
    AZIMUTHS,
    DIRECTION,
    ZENITH,
    Kind,
)
from ..network.wording import written
from ..tables.spelling import parse_packed, parse_spelled
from ..units import DEGREE, FOOT, GON, METRE, PACKED, US_FOOT, Unit, packed


class Slip(NamedTuple):
    """One way in which a reading may have gone wrong."""

    cause: str  # a stable key
    words: str
    reading: float  # what was meant, in metres or radians
    spacing: float = math.inf  # between the errors that slips of this kind make


def slips(kind: Kind, reading: float, unit: Unit, *, spelled: bool) -> Iterator[Slip]:
    """What the reading may have been meant as, the likelier slips first."""
    if kind in (DIRECTION, ANGLE):
        yield Slip(
            "face two", tr("it looks like a face-two reading, half a turn off"), reading + math.pi
        )
    if kind in AZIMUTHS:
        yield Slip(
            "face two",
            tr("it is half a turn off: a face-two reading, or the reverse azimuth"),
            reading + math.pi,
        )
    if kind is ANGLE:
        yield Slip(
            "sign", tr("it has the wrong sign: backsight and foresight are swapped"), -reading
        )
    elif kind is ZENITH:
        yield Slip("sign", tr("its slope has the wrong sign, up for down"), math.pi - reading)
    elif not kind.is_length:
        yield Slip("sign", tr("it has the wrong sign"), -reading)
    if not kind.angular:
        yield from _length_units(reading, unit)
    elif not spelled:
        yield from _angle_units(reading, unit)
    yield from _swapped_digits(reading, unit, spelled=spelled)


def _length_units(reading: float, unit: Unit) -> Iterator[Slip]:
    if unit != METRE:
        yield Slip("feet", tr("it looks like metres read as feet"), reading / unit.size)
        return
    for foot in (FOOT, US_FOOT):
        yield Slip("feet", tr("it looks like feet read as metres"), reading * foot.size)
    yield Slip(
        "feet", tr("it looks like metres converted as if they were feet"), reading / FOOT.size
    )


def _angle_units(reading: float, unit: Unit) -> Iterator[Slip]:
    number = float(packed(np.array(reading / unit.size))) if unit is PACKED else reading / unit.size
    if unit is not PACKED:
        with contextlib.suppress(ValueError):
            degrees = parse_packed(f"{number:.9f}")
            yield Slip(
                "packed",
                tr("it looks like packed DMS (DDD.MMSS) read as a decimal number"),
                math.radians(degrees),
            )
    if unit is not GON:
        yield Slip("gon", tr("it looks like gon read as degrees"), number * GON.size)
    if unit is not DEGREE:
        yield Slip(
            "gon",
            tr("it looks like decimal degrees, not {unit}", unit=unit.name),
            number * DEGREE.size,
        )


def _swapped_digits(reading: float, unit: Unit, *, spelled: bool) -> Iterator[Slip]:
    text = written(reading, unit, spelled=spelled)
    places = [place for place, character in enumerate(text) if character.isdigit()]
    for first, second in zip(places, places[1:]):
        swapped = list(text)
        swapped[first], swapped[second] = text[second], text[first]
        meant = "".join(swapped)
        with contextlib.suppress(ValueError):
            number = _parsed(meant, unit, spelled=spelled)
            if number is not None and meant != text:
                shown = meant if spelled else meant.rstrip("0").rstrip(".")
                words = tr("two digits look swapped: {value} would fit", value=shown)
                # The error is a multiple of the difference between the two digits.
                multiple = int(text[first]) - int(text[second])
                spacing = abs((number * unit.size - reading) / multiple)
                yield Slip("digits", words, number * unit.size, spacing)


def _parsed(text: str, unit: Unit, *, spelled: bool) -> float | None:
    """The reverse of ``written``, in the unit."""
    if spelled:
        return parse_spelled(text)
    return parse_packed(text) if unit is PACKED else float(text)
