"""Quantities as they read in a sentence."""

from __future__ import annotations

import math

import numpy as np

from ..language import tr
from ..network.kinds import KINDS
from ..network.network import Network
from ..tables.spelling import spell
from ..units import GON, METRE, PACKED, RADIAN, Unit, packed


def amount(size: float, unit: Unit) -> str:
    """A small length or angle, given in metres or radians, to two or three digits.

    >>> amount(0.0903, METRE), amount(12.3456, METRE)
    ('90 mm', '12.346 m')
    """
    if unit.angular:
        if abs(size) < 1000 * unit.fine_size:
            return f"{_short(size / unit.fine_size)}{' ' * (unit is GON)}{unit.fine_name}"
        return f"{size / GON.size:.3f} gon" if unit is GON else spell(math.degrees(size), 0)
    if unit == METRE and abs(size) < 1:
        return f"{_short(size * 1000)} mm"
    return f"{size / unit.size:.3f} {unit.name}"


def _short(number: float) -> str:
    return f"{number:.0f}" if abs(number) >= 9.95 else f"{number:.1f}"


def written(reading: float, unit: Unit, *, spelled: bool = False) -> str:
    """A value, given in metres or radians, as its table would have it."""
    if not math.isfinite(reading):
        return ""
    if spelled:
        return spell(math.degrees(reading))
    if unit is PACKED:
        return f"{packed(np.array(round(math.degrees(reading) * 3600, 2) / 3600)):.6f}"
    return f"{reading / unit.size:.{8 if unit is RADIAN else 6 if unit.angular else 4}f}"


def as_written(network: Network, index: int, value: float) -> str:
    """A value for one observation, in its face, sense, unit and spelling."""
    reading = float(network.as_read(np.array([value]), np.array([index]))[0])
    return written(reading, network.unit_of(index), spelled=network.observations.spelled[index])


def excess(network: Network, index: int, error: float) -> str:
    """``about 90 mm too long``, for an observation that is too large by ``error``."""
    if network.observations.angular[index] and abs(error) > math.tau:  # from a linear estimate
        return tr("grossly wrong")
    error *= network.senses[index]
    size = amount(abs(error), network.unit_of(index))
    if KINDS[network.observations.kind[index]].is_length:
        return (
            tr("about {size} too long", size=size)
            if error > 0
            else tr("about {size} too short", size=size)
        )
    return (
        tr("about {size} too large", size=size)
        if error > 0
        else tr("about {size} too small", size=size)
    )


def shift_in_words(shift: np.ndarray, unit: Unit) -> str:
    """East, north and up in metres; NaN for those that do not apply."""
    ways = (tr("east"), tr("west")), (tr("north"), tr("south")), (tr("up"), tr("down"))
    return ", ".join(
        f"{amount(abs(size), unit)} {way[int(size < 0)]}"
        for size, way in zip(shift, ways)
        if np.isfinite(size)
    )


def capitalised(text: str) -> str:
    """With a capital first letter, and the rest as it is."""
    return text[:1].upper() + text[1:]
