from dataclasses import replace

import numpy as np
import pytest

from netadjust.core.settings import EarthModel
from tests.globe import GlobeSurvey
from tests.simulate import run

pytestmark = pytest.mark.slow

PLACES = {"A": (0, 0, 100), "B": (900, 200, 180), "C": (300, 1100, 60), "D": (1200, 1300, 240)}


@pytest.mark.parametrize("model", [EarthModel.PLANE, EarthModel.LOCAL, EarthModel.ELLIPSOID])
def test_derivatives_agree_with_finite_differences(model):
    survey = GlobeSurvey({name: np.add(p, (720e3, 6.6e6, 0)) for name, p in PLACES.items()})
    for station in PLACES:
        others = [name for name in PLACES if name != station]
        survey.measure("distance direction azimuth true_azimuth height_difference", station, others)
        survey.measure(
            "slope_distance zenith", station, others, instrument_height=1.5, target_height=2.1
        )
        survey.measure("angle", station, others[1:], others[0])
    if model == EarthModel.ELLIPSOID:
        survey.vector("A", "C").vector("C", "D").position("D")
        survey.measure("geodetic_azimuth ellipsoid_distance ellipsoid_chord", "C", "A D")
        survey.rows += [
            {"type": kind, "from": "D", "value": 240} for kind in ("height", "ellipsoid_height")
        ]
    points = survey.points("A B", rough=0.0)
    if model != EarthModel.PLANE:
        points[3] |= {"deflection_north": 1.0, "deflection_east": -2.0}
    points[2] |= {"sigma_east": 0.01, "sigma_north": 0.01, "sigma_height": 0.01}
    extras = {"estimate_scale": True, "estimate_constant": True, "estimate_refraction": True}
    adjustment = run(points, survey.rows, crs=survey.crs, earth_model=model, **extras)
    problem = adjustment.solution.problem
    state = replace(
        adjustment.solution.minimum.state,
        parameters=0 * adjustment.solution.minimum.state.parameters,
    )
    design = problem.linearise(state)[1].toarray()
    for unknown in range(problem.unknowns.size):
        size = 0.05 if unknown < problem.unknowns.coordinate_count else 1e-4
        step = np.eye(problem.unknowns.size)[unknown] * size
        ahead, behind = (problem.linearise(problem.moved(state, s))[0] for s in (step, -step))
        numerical = (ahead - behind) / (2 * size)
        scale = np.abs(design[:, : problem.unknowns.coordinate_count]).max(axis=1)
        # On a curved earth, terms of the order of a height or a sight over its radius are left out.
        is_height = unknown in problem.unknowns.coordinate[:, 2]
        share = 1e-6 if model == EarthModel.PLANE else 3e-4 if is_height else 5e-5
        allowed = share * np.maximum(scale, np.abs(numerical))
        allowed += 1e-8 / size * ~problem.observations.angular
        assert (np.abs(numerical - design[:, unknown]) <= allowed + 1e-12).all(), unknown
