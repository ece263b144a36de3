"""The values that the observation equations predict, by hand, and their derivatives."""

import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from netadjust.core.earth.curved import Local
from netadjust.core.earth.earth import Plane
from netadjust.core.network.equations import (
    CONSTANT,
    ROTATION,
    SCALE,
    Parameter,
    State,
    chosen_parameters,
    oriented,
    predict,
    relative_misfits,
)
from netadjust.core.network.kinds import (
    ANGLE,
    AZIMUTH,
    DIRECTION,
    DISTANCE,
    HEIGHT_DIFFERENCE,
    SLOPE_DISTANCE,
    VECTOR,
    ZENITH,
)
from netadjust.core.network.observations import Observations
from tests.simulate import BASE, POLAR, network_of

# From the station, the target lies at (39, -52, 15.6), 65 m off in plan; the back at (-33, 56).
POSITIONS = np.array([[12.3, 45.7, 101.9], [51.3, -6.3, 117.5], [-20.7, 101.7, 98.2]])
STATE = State(POSITIONS, np.array([0.731]), np.zeros(0))
FORE, BACK = math.atan2(39, -52), math.atan2(-33, 56)
RISE = 15.6 + 2.15 - 1.62  # from the instrument to the target
ZENITH_ANGLE = math.atan2(65, RISE)
LIFT = Parameter("lift", (SLOPE_DISTANCE, ZENITH), None)


def sights(*kinds, **columns):
    """A row of each kind from point 0 to point 1; an angle starts at point 2."""
    count = len(kinds)
    return Observations.of(
        np.array([kind.code for kind in kinds]),
        np.full(count, 0),
        np.full(count, 1),
        back=np.array([2 if kind is ANGLE else -1 for kind in kinds]),
        set=np.array([0 if kind is DIRECTION else -1 for kind in kinds]),
        instrument_height=np.full(count, 1.62),
        target_height=np.full(count, 2.15),
        **{name: np.array(values) for name, values in columns.items()},
    )


def predicted(rows, parameters=(), values=()):
    return predict(rows, Plane(), replace(STATE, parameters=np.array(values)), parameters)[0]


@pytest.mark.parametrize(
    ("kind", "value"),
    [
        (DISTANCE, 65),
        (SLOPE_DISTANCE, math.hypot(65, RISE)),
        (HEIGHT_DIFFERENCE, 15.6),
        (ZENITH, ZENITH_ANGLE),
        (AZIMUTH, FORE),
        (DIRECTION, FORE - 0.731),
        (ANGLE, FORE - BACK),
    ],
)
def test_each_kind_is_computed_from_its_sight(kind, value):
    assert predicted(sights(kind)) == pytest.approx([value])


def test_a_zenith_angle_in_face_two_is_the_rest_of_the_turn():
    found = predicted(sights(ZENITH, ZENITH, value=[1.3, 4.9]))
    assert_allclose(found, [ZENITH_ANGLE, 2 * math.pi - ZENITH_ANGLE])


def test_scale_constant_and_rotation_add_to_what_they_bear_on():
    rows = sights(DISTANCE, AZIMUTH, ANGLE)
    found = predicted(rows, [SCALE, CONSTANT, ROTATION], [3e-4, -0.034, 0.017])
    assert_allclose(found, [65 + 0.0195 - 0.034, FORE + 0.017, FORE - BACK])


def test_a_parameter_acts_only_among_its_rows():
    parameters = [replace(p, among=lambda rows: rows.group == 1) for p in (LIFT, CONSTANT)]
    rows = sights(SLOPE_DISTANCE, SLOPE_DISTANCE, group=[0, 1])
    found = predicted(rows, parameters, [0.23, -0.034])
    assert_allclose(found, [math.hypot(65, RISE), math.hypot(65, RISE + 0.23) - 0.034])


def test_every_derivative_is_the_finite_difference_of_its_value():
    kinds = DISTANCE, SLOPE_DISTANCE, ZENITH, ZENITH, AZIMUTH, DIRECTION, ANGLE
    rows = sights(*kinds, value=[0, 0, 1.3, 4.9, 0, 0, 0], group=[1, 0, 1, 1, 1, 1, 1])
    parameters = [SCALE, replace(LIFT, among=lambda rows: rows.group == 1), CONSTANT, ROTATION]

    def at(step):
        state = State(POSITIONS + step[:9].reshape(3, 3), 0.731 + step[9:10], step[10:])
        return predict(rows, Plane(), state, parameters)

    numerical = [(at(step)[0] - at(-step)[0]) / 2e-4 for step in 1e-4 * np.eye(14)]
    assert_allclose(at(np.zeros(14))[1], np.transpose(numerical), atol=1e-8)


def test_refraction_lessens_a_zenith_angle_by_k_times_half_the_angle_at_the_centre():
    earth = Local(Plane(), np.zeros(2), 3)
    parameters = chosen_parameters(network_of(BASE, POLAR), earth)
    state = replace(STATE, positions=earth.positions(POSITIONS))
    straight, bent = (
        predict(sights(ZENITH), earth, replace(state, parameters=np.array([k])), parameters)[0]
        for k in (0.0, 0.13)
    )
    assert_allclose(straight - bent, 0.13 * math.hypot(65, RISE) / (2 * 6_371_000), rtol=1e-4)


@pytest.mark.parametrize("name", ["scale", "constant", "rotation"])
def test_only_the_parameters_that_are_asked_for_are_chosen(name):
    network = network_of(BASE, POLAR, **{f"estimate_{name}": True})
    assert [parameter.name for parameter in chosen_parameters(network, Plane())] == [name]


def test_the_frame_of_vectors_scales_them_and_turns_them_by_the_right_hand():
    parameters = chosen_parameters(network_of(BASE, POLAR, estimate_vector_frame=True), Plane())
    turn = [2.3e-6, -4.1e-6, 5.9e-6]
    expected = (1 + 7.3e-6) * Rotation.from_rotvec(turn).apply([39, -52, 15.6])
    found = predicted(sights(*VECTOR), parameters, [7.3e-6, *turn])
    assert_allclose(found, expected, rtol=0, atol=1e-8)


def test_a_set_is_oriented_by_the_median_of_azimuth_less_reading():
    rows = sights(DIRECTION, DIRECTION, DIRECTION, value=[1.137, 1.139, 1.471])
    assert_allclose(oriented(rows, Plane(), STATE).orientations, [FORE - 1.139])


def test_a_misfit_is_an_angle_or_a_share_of_the_sight():
    rows = sights(DIRECTION, DISTANCE, HEIGHT_DIFFERENCE)
    found = relative_misfits(rows, np.array([-0.003, 0.017, -0.029]), POSITIONS)
    # A linear observation counts as 100 m long at least.
    assert_allclose(found, [0.003, 0.017 / math.hypot(65, 15.6), 0.029 / 100])
