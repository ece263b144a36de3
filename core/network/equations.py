"""The observation equations: computed values and their derivatives, for any earth model."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..arrays import circular_medians
from ..axes import UP
from ..earth.earth import Earth
from .kinds import (
    AZIMUTHS,
    DIRECTION,
    DISTANCE,
    LINEAR,
    SLOPE_DISTANCE,
    VECTOR,
    ZENITH,
    Kind,
)
from .network import Network
from .observations import Observations

# The columns of the derivatives that `predict` returns. Those of the parameters follow.
STATION = slice(0, 3)
TARGET = slice(3, 6)
BACK = slice(6, 9)
ORIENTATION = 9
FIRST_PARAMETER = 10


@dataclass(frozen=True)
class Parameter:
    """A quantity common to many observations. Each gains ``effect`` times its value.

    With no ``effect``, it moves their targets against their stations along the ``axis``, as a
    target height does. ``among`` narrows them down, or gives each a factor on the effect.
    """

    name: str
    kinds: tuple[Kind, ...]
    effect: Callable[[Kind, np.ndarray, Earth], np.ndarray] | None
    nominal: float = 0.0
    estimated: bool = True
    among: Callable[[Observations], np.ndarray] | None = None
    axis: int = UP

    def bears_on(self, observations: Observations) -> np.ndarray:
        """Which of the observations it changes."""
        of_kinds = observations.are(*self.kinds)
        return of_kinds if self.among is None else of_kinds & (self.among(observations) != 0)


def in_proportion(kind: Kind, vector: np.ndarray, _: Earth) -> np.ndarray:
    """A scale adds its share of each value."""
    return kind.equation(vector)[0]


def alike(_: Kind, vector: np.ndarray, __: Earth) -> np.ndarray:
    """A constant adds itself to each value."""
    return np.ones(len(vector))


def bending(_: Kind, vector: np.ndarray, earth: Earth) -> np.ndarray:
    """Refraction lifts a sight of length s by k·s / 2R, so its zenith angle is that much less."""
    return -np.linalg.norm(vector, axis=1) * earth.curvature / 2


SCALE = Parameter("scale", (DISTANCE, SLOPE_DISTANCE), in_proportion)
CONSTANT = Parameter("constant", (DISTANCE, SLOPE_DISTANCE), alike)
ROTATION = Parameter("rotation", AZIMUTHS, alike)


@dataclass(frozen=True)
class State:
    """The present values of everything that can be unknown."""

    positions: np.ndarray  # in the earth model's own terms
    orientations: np.ndarray
    parameters: np.ndarray
    # The shared errors that one problem estimates, each in its own sigmas; empty while all are 0.
    errors: np.ndarray = field(default_factory=lambda: np.zeros(0))

    @property
    def centred(self) -> State:
        """The same, with every instrument and prism exactly over its mark."""
        return State(self.positions, self.orientations, self.parameters)


def chosen_parameters(network: Network, earth: Earth) -> list[Parameter]:
    """Those that the settings ask for, and refraction on a curved earth."""
    settings = network.settings
    parameters = []
    if earth.curvature:
        nominal = settings.refraction
        estimated = settings.estimate_refraction
        parameters.append(Parameter("refraction", (ZENITH,), bending, nominal, estimated))
    if settings.estimate_scale:
        parameters.append(SCALE)
    if settings.estimate_constant:
        parameters.append(CONSTANT)
    if settings.estimate_by_group:
        parameters = [part for whole in parameters for part in _by_group(whole, network)]
    if settings.estimate_rotation:
        parameters.append(ROTATION)
    if settings.estimate_vector_frame:
        parameters.append(Parameter("vector_scale", VECTOR, in_proportion))
        parameters += [_vector_rotation(axis) for axis in range(3)]
    return parameters


def _by_group(parameter: Parameter, network: Network) -> list[Parameter]:
    def of_group(number: int) -> Parameter:
        name = f"{parameter.name}: {network.groups[number]}"
        return replace(parameter, name=name, among=lambda rows: rows.group == number)

    groups = np.unique(network.observations.group[parameter.bears_on(network.observations)])
    return list(map(of_group, groups.tolist())) if parameter.estimated else [parameter]


def _vector_rotation(axis: int) -> Parameter:
    def effect(kind: Kind, vector: np.ndarray, _: Earth) -> np.ndarray:
        return kind.equation(np.cross(np.eye(3)[axis], vector))[0]

    return Parameter(f"vector_rotation_{'xyz'[axis]}", VECTOR, effect)


def predict(
    observations: Observations, earth: Earth, state: State, parameters: Sequence[Parameter] = ()
) -> tuple[np.ndarray, np.ndarray]:
    """The values that the state implies, and their derivatives, a row for each observation.

    Coordinates are differentiated as shifts in metres along each point's east, north and up.
    """
    computed = np.empty(len(observations))
    derivatives = np.zeros((len(observations), FIRST_PARAMETER + len(parameters)))
    masks = [parameter.among(observations) if parameter.among else None for parameter in parameters]
    for kind, rows in observations.blocks:
        acting = [
            _Acting(number, parameter, 1.0 if mask is None else mask[rows])
            for number, (parameter, mask) in enumerate(zip(parameters, masks))
            if kind in parameter.kinds
        ]
        block = np.zeros((len(rows), derivatives.shape[1]))
        computed[rows] = _of_one_kind(kind, observations, rows, earth, state, acting, block)
        derivatives[rows] = block
    return computed, derivatives


class _Acting(NamedTuple):
    """A parameter that bears on some rows. ``share`` is 0 for each that it leaves alone."""

    number: int
    parameter: Parameter
    share: np.ndarray | float


def _of_one_kind(
    kind: Kind,
    observations: Observations,
    rows: np.ndarray,
    earth: Earth,
    state: State,
    acting: Sequence[_Acting],
    derivatives: np.ndarray,
) -> np.ndarray:
    """The computed values of these ``rows``. Fills in their ``derivatives``, which come as zeros.

    The earth model gives each sight as a vector, and the kind its value and gradient from that.
    ``pull_back`` turns such a gradient into those at the sight's two ends.
    """
    station = observations.station[rows]
    heights = None
    if kind.raised:
        heights = observations.instrument_height[rows], observations.target_height[rows]
    offsets = _offsets(acting, state, len(rows))
    sight = earth.sight(kind.view, state.positions, station, observations.target[rows], heights)
    back_gradient: np.ndarray | float = 0.0
    if kind.ties_back:
        backsight = earth.sight(kind.view, state.positions, station, observations.back[rows])
        vectors = sight.vector + offsets, backsight.vector + offsets
        value, gradient, back_gradient = kind.equation(*vectors)
        derivatives[:, STATION], derivatives[:, BACK] = backsight.pull_back(back_gradient)
    else:
        value, gradient = kind.equation(sight.vector + offsets)
    at_station, derivatives[:, TARGET] = sight.pull_back(gradient)
    derivatives[:, STATION] += at_station

    if kind is DIRECTION:
        value = value - state.orientations[observations.set[rows]]
        derivatives[:, ORIENTATION] = -1.0
    for number, parameter, share in acting:
        if parameter.effect is None:
            along_axis = (gradient + back_gradient)[:, parameter.axis]
            derivatives[:, FIRST_PARAMETER + number] = share * along_axis
        else:
            effect = share * parameter.effect(kind, sight.vector, earth)
            derivatives[:, FIRST_PARAMETER + number] = effect
            value = value + effect * state.parameters[number]
    if kind is ZENITH:
        is_face_two = observations.value[rows] > math.pi
        value = np.where(is_face_two, math.tau - value, value)
        derivatives[is_face_two] *= -1
    return value


def _offsets(acting: Sequence[_Acting], state: State, count: int) -> np.ndarray | float:
    """By how many metres east, north and up the parameters move the far ends of so many sights."""
    moving = [one for one in acting if one.parameter.effect is None]
    if not moving:
        return 0.0
    offsets = np.zeros((count, 3))
    for number, parameter, share in moving:
        offsets[:, parameter.axis] += share * state.parameters[number]
    return offsets


def oriented(observations: Observations, earth: Earth, state: State) -> State:
    """The state with each direction set turned to the median of what its directions ask."""
    directions = observations.take(observations.are(DIRECTION))
    unturned = replace(state, orientations=np.zeros_like(state.orientations))
    asked = predict(directions, earth, unturned)[0] - directions.value
    return replace(
        state, orientations=circular_medians(directions.set, asked, len(state.orientations))
    )


def relative_misfits(
    observations: Observations, residuals: np.ndarray, flat: np.ndarray
) -> np.ndarray:
    """Residuals in radians, or as shares of their sights: how far they would bend the network."""
    apart = np.linalg.norm(
        flat.take(observations.target, 0) - flat.take(observations.station, 0), axis=1
    )
    # A linear observation bends nothing by itself, however short its sight.
    length = np.maximum(apart, np.where(LINEAR[observations.kind], 100.0, 1.0))
    return np.abs(residuals) / np.where(observations.angular, 1.0, length)
