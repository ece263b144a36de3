"""Units of length and angle. Inside the core everything is in metres and radians."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

ARC_SECOND = math.pi / 648_000
MILLIGON = math.pi / 200_000


@dataclass(frozen=True)
class Unit:
    """``size`` converts a value to metres or radians, ``fine_size`` a sigma or residual."""

    name: str
    size: float
    fine_name: str
    fine_size: float
    angular: bool


def length_unit(name: str, metres: float) -> Unit:
    return Unit(name, metres, name, metres, angular=False)


METRE = length_unit("m", 1.0)
FOOT = length_unit("ft", 0.3048)
US_FOOT = length_unit("us-ft", 1200 / 3937)
DEGREE = Unit("deg", math.pi / 180, "″", ARC_SECOND, angular=True)
GON = Unit("gon", math.pi / 200, "mgon", MILLIGON, angular=True)
PACKED = Unit("dms", math.pi / 180, "″", ARC_SECOND, angular=True)
RADIAN = Unit("rad", 1.0, "″", ARC_SECOND, angular=True)

# What a header or a cell may state beside those: metres or radians in each.
SMALL_LENGTHS = {
    "mm": 1e-3,
    "cm": 1e-2,
    "dm": 0.1,
    "km": 1e3,
    "in": 0.0254,
    "yd": 0.9144,
    "mi": 1609.344,
}
SMALL_ANGLES = {"″": ARC_SECOND, "mgon": MILLIGON, "cc": MILLIGON / 10, "mrad": 1e-3}

UNITS = (METRE, FOOT, US_FOOT, DEGREE, GON, PACKED, RADIAN)


def length_unit_of_size(name: str, metres: float) -> Unit:
    """One of our units if it has this size, else a new one (Clarke's foot, the link)."""
    known = (unit for unit in UNITS if not unit.angular and math.isclose(unit.size, metres))
    return next(known, length_unit(name, metres))


def wrapped(angle: np.ndarray) -> np.ndarray:
    """Radians brought into -π to π."""
    return angle - math.tau * np.rint(angle / math.tau)


def modulo(angles: np.ndarray, period: float = math.tau) -> np.ndarray:
    """Brought into 0 to ``period``. NaN passes through, of which numpy 1.20's ``%`` warns."""
    with np.errstate(invalid="ignore"):
        return angles % period


def packed(degrees: np.ndarray) -> np.ndarray:
    """Decimal degrees as DDD.MMSSs.

    >>> float(packed(np.array(133.8)))
    133.48
    """
    with np.errstate(invalid="ignore"):  # as in `modulo`
        minutes, seconds = np.divmod(np.round(np.abs(degrees) * 3600, 6), 60)
        whole, minutes = np.divmod(minutes, 60)
    return np.copysign(np.round(whole + minutes / 100 + seconds / 10_000, 10), degrees)


def on_the_circle(angle: float) -> float:
    """Radians brought into 0 to 2π. What falls short of a full turn only by rounding is 0."""
    angle %= math.tau
    return 0.0 if min(angle, math.tau - angle) < 1e-13 else angle


def quadrant_azimuth(start: str, angle: float, towards: str) -> float:
    """Of a bearing that turns an angle from N or S towards E or W. Both are in radians.

    >>> math.degrees(quadrant_azimuth("S", math.pi / 4, "W"))
    225.0
    """
    sense = 1 if start + towards in ("NE", "SW") else -1
    return on_the_circle(math.pi * (start == "S") + sense * angle)
