"""The observation types. Each is a function of the east, north, up vector of a sight."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ..axes import PLAN, SPACE, UP
from ..earth.earth import View
from ..language import tr

# Stands in for a zero length, so that a plumb sight has a finite derivative.
_SHORTEST = 1e-9

# From the vectors of the sights to the values, and their gradients with respect to each vector.
Equation = Callable[..., "tuple[np.ndarray, ...]"]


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


def _angle(fore: np.ndarray, back: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    fore_azimuth, fore_gradient = _azimuth(fore)
    back_azimuth, back_gradient = _azimuth(back)
    return fore_azimuth - back_azimuth, fore_gradient, -back_gradient


def _axes_of(line: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A line's level length, and the unit vectors along it and to its right."""
    length, along = _length(line * [1.0, 1.0, 0.0])
    return np.maximum(length, _SHORTEST), along, np.cross(along, np.eye(3)[UP])


def _chainage(point: np.ndarray, line: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    length, along, right = _axes_of(line)
    offset = (point * right).sum(axis=1)
    return (point * along).sum(axis=1), along, (offset / length)[:, None] * right


def _offset(point: np.ndarray, line: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    length, along, right = _axes_of(line)
    chainage = (point * along).sum(axis=1)
    return (point * right).sum(axis=1), right, -(chainage / length)[:, None] * right


def _as_sight(what: str, station: str, target: str, _back: str) -> str:
    return f"{what} {station} → {target}"


def _as_point(what: str, _station: str, target: str, _back: str) -> str:
    return tr("{what} of {point}", what=what, point=target)


def _as_given(what: str, _station: str, target: str, _back: str) -> str:
    return tr("given {axis} of {point}", axis=what.removeprefix("control "), point=target)


def _as_angle(_what: str, station: str, target: str, back: str) -> str:
    return tr("angle at {at}, {back} → {to}", at=station, back=back, to=target)


def _as_on_a_line(what: str, station: str, target: str, back: str) -> str:
    words = {"what": what, "point": target, "start": station, "end": back}
    return tr("{what} of {point} on the line {start} → {end}", **words)


class Gauge(Enum):
    """Which of an instrument's default sigmas a type takes."""

    DISTANCE = auto()
    DIRECTION = auto()
    ANGLE = auto()
    AZIMUTH = auto()
    ZENITH = auto()
    LEVEL = auto()
    GNSS = auto()


@dataclass(frozen=True, eq=False)
class Kind:
    """An observation type.

    ``equation`` is given the vectors from the station to the target and, if the type ``ties_back``,
    those to the point ``back``. ``axes`` are the coordinates of these points that it helps to
    determine.
    """

    name: str
    view: View
    equation: Equation
    axes: tuple[int, ...]
    gauge: Gauge
    linear: bool = False
    is_length: bool = False  # it is above zero, and can be too long or too short
    raised: bool = False  # instrument and target heights count
    ties_back: bool = False
    component: str = ""
    wording: Callable[[str, str, str, str], str] = _as_sight

    @property
    def code(self) -> int:
        """Its place in ``KINDS``."""
        return KINDS.index(self)

    @property
    def angular(self) -> bool:
        """Whether its values are radians, and not metres."""
        return self.gauge in (Gauge.DIRECTION, Gauge.ANGLE, Gauge.AZIMUTH, Gauge.ZENITH)

    def describe(self, station: str, target: str, back: str = "") -> str:
        """One observation in words: ``distance 104 → 107``."""
        what = f"{self.name.replace('_', ' ')} {self.component}".strip()
        return self.wording(what, station, target, back)


def _distance(name: str, view: View) -> Kind:
    return Kind(name, view, _length, PLAN, Gauge.DISTANCE, is_length=True)


def _on_a_line(name: str, equation: Equation) -> Kind:
    return Kind(
        name, View.LEVEL, equation, PLAN, Gauge.DISTANCE, ties_back=True, wording=_as_on_a_line
    )


def _part(
    name: str,
    view: View,
    axis: int,
    axes: tuple[int, ...],
    component: str = "",
    wording: Callable[[str, str, str, str], str] = _as_sight,
) -> Kind:
    """A type that is one component of its vector."""
    equation = _component(axis)
    return Kind(
        name, view, equation, axes, Gauge.GNSS, linear=True, component=component, wording=wording
    )


DISTANCE = _distance("distance", View.LEVEL)
DIRECTION = Kind("direction", View.HORIZON, _azimuth, PLAN, Gauge.DIRECTION)
ANGLE = Kind("angle", View.HORIZON, _angle, PLAN, Gauge.ANGLE, ties_back=True, wording=_as_angle)
AZIMUTH = Kind("azimuth", View.GRID, _azimuth, PLAN, Gauge.AZIMUTH)
TRUE_AZIMUTH = Kind("true_azimuth", View.HORIZON, _azimuth, PLAN, Gauge.AZIMUTH)
GEODETIC_AZIMUTH = Kind("geodetic_azimuth", View.NORMAL, _azimuth, PLAN, Gauge.AZIMUTH)
HEIGHT_DIFFERENCE = Kind(
    "height_difference", View.RISE, _component(UP), (UP,), Gauge.LEVEL, linear=True
)
SLOPE_DISTANCE = Kind(
    "slope_distance", View.HORIZON, _length, SPACE, Gauge.DISTANCE, is_length=True, raised=True
)
ZENITH = Kind("zenith", View.HORIZON, _zenith, SPACE, Gauge.ZENITH, raised=True)
ON_THE_ELLIPSOID = (
    _distance("ellipsoid_distance", View.ARC),
    _distance("ellipsoid_chord", View.CHORD),
    _distance("sea_level_distance", View.SEA_LEVEL),
)
# Of the target against the line from the station to the point ``back``: along it, and to its right.
CHAINAGE = _on_a_line("chainage", _chainage)
OFFSET = _on_a_line("offset", _offset)
VECTOR = tuple(
    _part("vector", View.VECTOR, axis, SPACE, name) for axis, name in enumerate(("dx", "dy", "dz"))
)
POSITION = tuple(
    _part("position", View.POSITION, axis, SPACE, name, _as_point)
    for axis, name in enumerate("xyz")
)
HEIGHTS = (
    _part("height", View.HEIGHT, UP, (UP,), wording=_as_point),
    _part("ellipsoid_height", View.ELLIPSOID_HEIGHT, UP, (UP,), wording=_as_point),
)
# The target lies straight above or below the station.
PLUMB = tuple(
    _part("plumb", View.HORIZON, axis, PLAN, name)
    for axis, name in enumerate(("east offset", "north offset"))
)
CONTROL = tuple(
    _part("control", View.CONTROL, axis, (axis,), name, _as_given)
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
    CHAINAGE,
    OFFSET,
)
BY_NAME = {kind.name: kind for kind in reversed(KINDS)}  # of a vector, its first part
AZIMUTHS = (AZIMUTH, TRUE_AZIMUTH, GEODETIC_AZIMUTH)
TRIPLES = (*VECTOR, *POSITION)  # three values on one row, which stand or fall together
OF_A_POINT = (*POSITION, *HEIGHTS)  # their station is their target

# By code, to be indexed with a column of codes.
ANGULAR = np.array([kind.angular for kind in KINDS])
LINEAR = np.array([kind.linear for kind in KINDS])
RAISED = np.array([kind.raised for kind in KINDS])
TIES_BACK = np.array([kind.ties_back for kind in KINDS])
IS_LENGTH = np.array([kind.is_length for kind in KINDS])
REACHES = np.array([[axis in kind.axes for axis in SPACE] for kind in KINDS])
NAMES = np.array([kind.name for kind in KINDS], dtype=object)
COMPONENTS = np.array([kind.component for kind in KINDS], dtype=object)


def are(codes: np.ndarray, *kinds: Kind) -> np.ndarray:
    """Which of the codes are those of any of the kinds."""
    return np.array([kind in kinds for kind in KINDS])[codes]


def gauged_by(gauge: Gauge) -> list[Kind]:
    """The types that take this default sigma."""
    return [kind for kind in KINDS if kind.gauge is gauge]
