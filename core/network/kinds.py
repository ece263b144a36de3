"""The observation types. Each is a function of the east, north, up vector of a sight."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..axes import PLAN, SPACE, UP
from ..earth.earth import View

# Stands in for a zero length, so that a plumb sight has a finite derivative.
_SHORTEST = 1e-9

Equation = Callable[[np.ndarray], "tuple[np.ndarray, np.ndarray]"]


def _length(vector: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    length = np.sqrt(np.einsum("ij,ij->i", vector, vector))
    return length, vector / np.maximum(length, _SHORTEST)[:, None]


def _azimuth(vector: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    east, north, _ = vector.T
    squared = np.maximum(east**2 + north**2, _SHORTEST**2)
    gradient = np.column_stack([north / squared, -east / squared, np.zeros_like(east)])
    return np.arctan2(east, north), gradient


def _zenith(vector: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    east, north, up = vector.T
    level = np.maximum(np.hypot(east, north), _SHORTEST)
    gradient = np.column_stack([east * up / level, north * up / level, -level])
    return np.arctan2(level, up), gradient / (level**2 + up**2)[:, None]


def _component(axis: int) -> Equation:
    return lambda vector: (vector[:, axis], np.tile(np.eye(3)[axis], (len(vector), 1)))


@dataclass(frozen=True)
class Kind:
    """An observation type. ``equation`` maps vectors to values and their gradients.

    ``axes`` are the coordinates of its ends that it helps to determine.
    """

    name: str
    view: View
    equation: Equation
    axes: tuple[int, ...]
    angular: bool = False
    linear: bool = False
    raised: bool = False  # instrument and target heights count
    component: str = ""

    @property
    def code(self) -> int:
        return KINDS.index(self)


DISTANCE = Kind("distance", View.LEVEL, _length, PLAN)
DIRECTION = Kind("direction", View.HORIZON, _azimuth, PLAN, angular=True)
ANGLE = Kind("angle", View.HORIZON, _azimuth, PLAN, angular=True)
AZIMUTH = Kind("azimuth", View.GRID, _azimuth, PLAN, angular=True)
TRUE_AZIMUTH = Kind("true_azimuth", View.HORIZON, _azimuth, PLAN, angular=True)
HEIGHT_DIFFERENCE = Kind("height_difference", View.RISE, _component(UP), (UP,), linear=True)
SLOPE_DISTANCE = Kind("slope_distance", View.HORIZON, _length, SPACE, raised=True)
ZENITH = Kind("zenith", View.HORIZON, _zenith, SPACE, angular=True, raised=True)
VECTOR = tuple(
    Kind("vector", View.VECTOR, _component(axis), SPACE, linear=True, component=name)
    for axis, name in enumerate(("dx", "dy", "dz"))
)
GEODETIC_AZIMUTH = Kind("geodetic_azimuth", View.NORMAL, _azimuth, PLAN, angular=True)
ON_THE_ELLIPSOID = (
    Kind("ellipsoid_distance", View.ARC, _length, PLAN),
    Kind("ellipsoid_chord", View.CHORD, _length, PLAN),
    Kind("sea_level_distance", View.SEA_LEVEL, _length, PLAN),
)
POSITION = tuple(
    Kind("position", View.POSITION, _component(axis), SPACE, linear=True, component=name)
    for axis, name in enumerate("xyz")
)
HEIGHTS = (
    Kind("height", View.HEIGHT, _component(UP), (UP,), linear=True),
    Kind("ellipsoid_height", View.ELLIPSOID_HEIGHT, _component(UP), (UP,), linear=True),
)
# The target lies straight above or below the station.
PLUMB = tuple(
    Kind("plumb", View.HORIZON, _component(axis), PLAN, linear=True, component=name)
    for axis, name in enumerate(("east offset", "north offset"))
)
CONTROL = tuple(
    Kind("control", View.CONTROL, _component(axis), (axis,), linear=True, component=name)
    for axis, name in enumerate(("east", "north", "height"))
)

KINDS = (
    DISTANCE,
    DIRECTION,
    ANGLE,
    AZIMUTH,
    TRUE_AZIMUTH,
    HEIGHT_DIFFERENCE,
    SLOPE_DISTANCE,
    ZENITH,
    *VECTOR,
    *CONTROL,
    *PLUMB,
    GEODETIC_AZIMUTH,
    *ON_THE_ELLIPSOID,
    *POSITION,
    *HEIGHTS,
)
AZIMUTHS = (AZIMUTH, TRUE_AZIMUTH, GEODETIC_AZIMUTH)
TRIPLES = (*VECTOR, *POSITION)  # three values on one row, which stand or fall together
OF_A_POINT = (*POSITION, *HEIGHTS)  # their station is their target

# By code, to be indexed with a column of codes.
ANGULAR = np.array([kind.angular for kind in KINDS])
LINEAR = np.array([kind.linear for kind in KINDS])
REACHES = np.array([[axis in kind.axes for axis in SPACE] for kind in KINDS])
NAMES = np.array([kind.name for kind in KINDS], dtype=object)
COMPONENTS = np.array([kind.component for kind in KINDS], dtype=object)
