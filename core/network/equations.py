"""The observation equations: computed values and their derivatives, for any earth model."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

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
STATION, TARGET, BACK = slice(0, 3), slice(3, 6), slice(6, 9)
ORIENTATION = 9
FIRST_PARAMETER = 10


@dataclass(frozen=True)
class Parameter:
    """A quantity common to many observations. Each gains ``effect`` times its value.

    With no ``effect`` it is added to their target heights. ``among`` narrows them down.
    """

    name: str
    kinds: tuple[Kind, ...]
    effect: Callable[[Kind, np.ndarray, Earth], np.ndarray] | None
    nominal: float = 0.0
    estimated: bool = True
    among: Callable[[Observations], np.ndarray] | None = None

    def bears_on(self, observations: Observations) -> np.ndarray:
        own = observations.are(*self.kinds)
        return own if self.among is None else own & self.among(observations)


SCALE = Parameter("scale", (DISTANCE, SLOPE_DISTANCE), lambda kind, v, _: kind.equation(v)[0])
CONSTANT = Parameter("constant", (DISTANCE, SLOPE_DISTANCE), lambda _, v, __: np.ones(len(v)))
ROTATION = Parameter("rotation", AZIMUTHS, lambda _, v, __: np.ones(len(v)))


@dataclass(frozen=True)
class State:
    """The present values of everything that can be unknown."""

    positions: np.ndarray  # in the earth model's own terms
    orientations: np.ndarray
    parameters: np.ndarray


def chosen_parameters(network: Network, earth: Earth) -> list[Parameter]:
    settings, parameters = network.settings, []
    if earth.curvature:
        parameters.append(
            Parameter(
                "refraction",
                (ZENITH,),
                lambda _, vector, on: -np.linalg.norm(vector, axis=1) * on.curvature / 2,
                settings.refraction,
                settings.estimate_refraction,
            )
        )
    parameters += [SCALE] * settings.estimate_scale + [CONSTANT] * settings.estimate_constant
    if settings.estimate_by_group:
        parameters = [own for parameter in parameters for own in _by_group(parameter, network)]
    parameters += [ROTATION] * settings.estimate_rotation
    if settings.estimate_vector_frame:
        parameters.append(Parameter("vector_scale", VECTOR, lambda kind, v, _: kind.equation(v)[0]))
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
    shares = [p.among(observations) if p.among else None for p in parameters]
    for kind, rows in observations.blocks:
        acting = [
            (number, parameter, 1.0 if share is None else share[rows])
            for number, (parameter, share) in enumerate(zip(parameters, shares))
            if kind in parameter.kinds
        ]
        station = observations.station[rows]
        heights = None
        if kind.raised:
            lift = sum(share * state.parameters[n] for n, p, share in acting if p.effect is None)
            heights = observations.instrument_height[rows], observations.target_height[rows] + lift
        sight = earth.sight(kind.view, state.positions, station, observations.target[rows], heights)
        block = np.zeros((len(rows), derivatives.shape[1]))
        if kind.ties_back:
            backsight = earth.sight(kind.view, state.positions, station, observations.back[rows])
            value, gradient, back_gradient = kind.equation(sight.vector, backsight.vector)
            block[:, STATION], block[:, BACK] = backsight.pull_back(back_gradient)
        else:
            value, gradient = kind.equation(sight.vector)
        at_station, block[:, TARGET] = sight.pull_back(gradient)
        block[:, STATION] += at_station
        if kind is DIRECTION:
            value = value - state.orientations[observations.set[rows]]
            block[:, ORIENTATION] = -1.0
        for number, parameter, share in acting:
            if parameter.effect is None:
                block[:, FIRST_PARAMETER + number] = share * gradient[:, UP]
            else:
                effect = share * parameter.effect(kind, sight.vector, earth)
                block[:, FIRST_PARAMETER + number] = effect
                value = value + effect * state.parameters[number]
        if kind is ZENITH:
            face_two = observations.value[rows] > math.pi
            value = np.where(face_two, math.tau - value, value)
            block[face_two] *= -1
        computed[rows], derivatives[rows] = value, block
    return computed, derivatives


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
