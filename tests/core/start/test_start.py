import numpy as np
import pytest

from netadjust.core.errors import NetAdjustError
from tests.simulate import Survey, corners, mesh

PLACES = {
    "A": (0, 0, 5),
    "B": (600, 30, 9),
    "C": (250, 520, 2),
    "P": (180, 150, 7),
    "Q": (400, 190, 4),
    "T": (300, 40, 1),
    "U": (290, 300, 3),
}
BOTH = "direction distance"


@pytest.mark.parametrize(
    "sights",
    [
        pytest.param([("direction", "A", "B P"), ("distance", "A", "P")], id="polar"),
        pytest.param([("direction", "A", "B P"), ("direction", "B", "A P")], id="intersection"),
        pytest.param([("distance", "P", "A B C")], id="arc section"),
        pytest.param([("direction", "P", "A B C")], id="resection"),
        pytest.param([(BOTH, "P", "A B")], id="free station"),
        pytest.param([(BOTH, "P", "A Q"), (BOTH, "Q", "P B")], id="traverse, not oriented"),
        pytest.param([(BOTH, "P", "A T U"), (BOTH, "Q", "T U B")], id="shared targets"),
        pytest.param([("direction", "P", "A B Q"), ("direction", "Q", "A B P")], id="Hansen"),
        pytest.param([("azimuth distance", "P", "A")], id="azimuth"),
        pytest.param([("direction slope_distance zenith", "P", "A B Q")], id="3D"),
        pytest.param([("height_difference", "P", "A Q")], id="levelling"),
    ],
)
def test_points_without_coordinates_are_found(sights):
    survey = Survey(PLACES, noise=0.0)
    for sight in sights:
        survey.measure(*sight)
    assert survey.worst_error(survey.adjust("A B C")) < 1e-6


@pytest.mark.parametrize("kinds", [BOTH, "direction", "angle distance", "vector"])
@pytest.mark.parametrize("seed", range(3))
def test_a_mesh_grows_from_its_corners(kinds, seed):
    survey = mesh(64, kinds, seed)
    assert survey.worst_error(survey.adjust(corners(64))) < 0.05


def test_with_no_coordinates_the_system_is_local_and_says_so():
    adjustment = mesh(16).adjust()
    assert adjustment.solution.in_local_system
    assert adjustment.tests.fit.passed
    assert "local system" in adjustment.messages.warnings[0]


def test_mirror_solutions_ask_for_a_rough_position():
    survey = Survey(PLACES, noise=0.0).measure("distance", "P", "A B")
    with pytest.raises(NetAdjustError, match=r"Point P has two mirror solutions.*rough position"):
        survey.adjust("A B")
    assert np.abs(survey.errors(survey.adjust("A B", rough=20.0))).max() < 1e-6


def test_repeated_distances_to_one_point_raise_no_numpy_warning():
    survey = Survey(PLACES, noise=0.0).measure("slope_distance", "P", "A A A")
    survey.measure(BOTH, "A", "B Q")
    assert survey.adjust("A B").solution.left_out.any(axis=1).sum() == 1
