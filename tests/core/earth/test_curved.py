"""The curved earth models, against pyproj's geometry and finite differences."""

import math

import numpy as np
import pyproj
import pytest
from numpy.testing import assert_allclose

from netadjust.core.earth.curved import Ellipsoidal, Local
from netadjust.core.earth.earth import Plane, View
from netadjust.core.earth.operations import projection_of
from netadjust.core.earth.proj import describe
from tests.globe import GlobeSurvey

# Far from the central meridian, so that grid north is not true north.
TRUTH = {"A": (712_345.6, 6_123_456.7, 412.3), "B": (719_876.5, 6_118_765.4, 1_287.9)}
DEFLECTIONS = {"A": (13.7, -21.3), "B": (-8.9, 17.1)}  # arc seconds
STATION, TARGET = np.array([0]), np.array([1])
LIFTS = np.array([1.62]), np.array([2.15])
RADIUS = 6_371_000.0
GRS80 = pyproj.Geod(ellps="GRS80")


def geoid(x, y):
    return 43.7 + (x - 712_000) * 4e-5 - (y - 6_123_000) * 7e-5


def model(crs, coordinates, geoid_height, sloping=None):
    """An ellipsoidal model that is centred on the first point, and the points' positions."""
    coordinates, projection = np.array(coordinates), projection_of(describe(crs))
    earth = Ellipsoidal(
        projection,
        projection.geodetic(coordinates)[0],
        coordinates[0, 2],
        lambda places: geoid_height(places[:, 0], places[:, 1]),
        np.zeros(len(coordinates), bool),
        sloping,
    )
    positions = earth.positions(coordinates)
    earth.settle(positions)
    return earth, positions


def on_utm(*, leaning=False):
    earth, positions = model("EPSG:25832", list(TRUTH.values()), geoid)
    if leaning:
        earth.deflections = np.radians(list(DEFLECTIONS.values())) / 3600
    return earth, positions


def length(earth, view, positions):
    return np.linalg.norm(earth.sight(view, positions, STATION, TARGET).vector)


@pytest.fixture(scope="module")
def survey():
    return GlobeSurvey(TRUTH, geoid=geoid)


@pytest.mark.parametrize(("view", "deflections"), [(View.HORIZON, DEFLECTIONS), (View.NORMAL, {})])
def test_a_sight_is_seen_in_the_horizon_of_the_plumb_line_or_the_normal(view, deflections):
    earth, positions = on_utm(leaning=True)
    truth = GlobeSurvey(TRUTH, geoid=geoid, deflections=deflections)
    found = earth.sight(view, positions, STATION, TARGET, LIFTS).vector[0]
    # Products of ξ and η come to 0.1 mm over these 9 km.
    assert_allclose(found, truth.sight("A", "B", (1.62, 2.15)), rtol=0, atol=3e-4)


@pytest.mark.parametrize(
    ("view", "kind"),
    [(View.LEVEL, "distance"), (View.CHORD, "ellipsoid_chord"), (View.ARC, "ellipsoid_distance")],
)
def test_each_length_is_taken_at_its_height(survey, view, kind):
    earth, positions = on_utm()
    assert length(earth, view, positions) == pytest.approx(survey.exact(kind, "A", "B"), abs=1e-6)


@pytest.mark.parametrize("end", [(9.83, 50.61, 0.0), (9.11, 50.79, 0.0), (9.62, 50.27, 0.0)])
def test_an_arc_of_some_40_km_is_the_geodesic_in_any_azimuth(end):
    earth, positions = model("EPSG:4258", [(9.21, 50.43, 0.0), end], lambda x, y: 0 * x)
    geodesic = GRS80.inv(9.21, 50.43, *end[:2])[2]
    assert length(earth, View.ARC, positions) == pytest.approx(geodesic, abs=2e-5)


@pytest.mark.parametrize(("view", "height"), [(View.ARC, 0.0), (View.SEA_LEVEL, 83.7)])
def test_an_arc_of_100_km_on_a_sphere_is_radius_times_angle(view, height):
    earth = Local(Plane(), np.zeros(2), 2)
    earth.geoid_heights[:] = 83.7
    positions = np.array([[0.7311, 0.213, 412.3], [0.7468, 0.213, 1287.9]])  # on one meridian
    arc = (RADIUS + height) * (0.7468 - 0.7311)
    assert length(earth, view, positions) == pytest.approx(arc, abs=1e-4)


def test_gnss_sees_geocentric_coordinates_and_ellipsoidal_heights(survey):
    earth, positions = on_utm()

    def seen(view):
        return earth.sight(view, positions, STATION, TARGET).vector[0]

    assert_allclose(seen(View.VECTOR), survey.baseline("A", "B"), rtol=0, atol=1e-6)
    assert_allclose(seen(View.POSITION), survey.place("B"), rtol=0, atol=1e-6)
    assert seen(View.HEIGHT)[2] == pytest.approx(1287.9)
    assert seen(View.ELLIPSOID_HEIGHT)[2] == pytest.approx(1287.9 + geoid(*TRUTH["B"][:2]))
    assert_allclose(seen(View.GRID)[:2], [7530.9, -4691.3], rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("view", "leaning", "tolerance"),
    [
        (View.HORIZON, False, 1e-8),
        (View.HORIZON, True, 1e-6),  # the turn of the horizon is taken as that of the normal
        (View.VECTOR, False, 1e-8),
        (View.POSITION, False, 1e-8),
        (View.GRID, False, 1e-8),
    ],
)
def test_gradients_are_pulled_back_as_finite_differences_have_it(view, leaning, tolerance):
    earth, positions = on_utm(leaning=leaning)
    gradient = np.array([0.37, -0.81, 0.0 if view is View.GRID else 0.59])

    def value(shifts):
        return earth.sight(view, earth.moved(positions, shifts), STATION, TARGET).vector @ gradient

    numerical = [(value(step) - value(-step))[0] / 10 for step in 5 * np.eye(6).reshape(6, 2, 3)]
    found = earth.sight(view, positions, STATION, TARGET).pull_back(gradient[None])
    assert_allclose(np.ravel(found), numerical, rtol=0, atol=tolerance)


def test_shifts_are_metres_along_the_axes_of_the_grid():
    earth, positions = on_utm()
    shifts = np.array([[0.73, -0.41, 0.29], [-0.37, 0.83, -0.61]])
    moved = earth.moved(positions, shifts)
    # The scale of UTM at 215 km from its meridian is 1.0002.
    assert_allclose(earth.coordinates(moved) - list(TRUTH.values()), shifts, atol=2e-4)
    assert_allclose(earth.shifts(positions, moved), shifts, atol=1e-6)


def test_the_flat_plane_has_grid_north_up(survey):
    earth, _ = on_utm()
    true_azimuth = np.radians([survey.azimuth("A", "B")])
    grid_azimuth = math.atan2(7530.9, -4691.3)
    east, north, _ = earth.flat_vectors(survey.baseline("A", "B")[None])[0]
    # The sight is curved on the grid, by 1e-5 radians.
    assert earth.flat_azimuths(true_azimuth)[0] == pytest.approx(grid_azimuth, abs=3e-5)
    assert math.atan2(east, north) == pytest.approx(grid_azimuth, abs=3e-5)


def test_the_curvature_is_that_of_the_gaussian_sphere():
    earth, _ = model("EPSG:4258", [(9.21, 50.43, 0.0)], lambda x, y: 0 * x)
    radius = GRS80.b / (1 - GRS80.es * math.sin(math.radians(50.43)) ** 2)  # √(M·N)
    assert 1 / earth.curvature == pytest.approx(radius)
    assert 1 / Local(Plane(), np.zeros(2), 1).curvature == pytest.approx(RADIUS)


def test_the_plumb_line_leans_away_from_where_the_geoid_rises():
    def per_degree(longitude, latitude):
        return 43.7 + 3.1 * (longitude - 9) - 5.3 * (latitude - 50)

    places = [(9.21, 50.43, 0.0), (9.33, 50.47, 0.0)]
    earth, _ = model("EPSG:4258", places, per_degree, sloping=np.array([True, False]))
    north = 1000 * GRS80.inv(9.21, 50.4295, 9.21, 50.4305)[2]  # metres a degree
    east = 1000 * GRS80.inv(9.2095, 50.43, 9.2105, 50.43)[2]
    assert_allclose(earth.deflections, [[5.3 / north, -3.1 / east], [0, 0]], rtol=1e-6)


def test_a_local_grid_is_true_to_scale_at_its_centre_and_mean_height():
    earth = Local(Plane(mean_height=731.9), np.array([1234.5, -678.9]), 2)
    coordinates = np.array([[1234.5, -678.9, 731.9], [1234.5 + 87.3, -678.9 - 41.9, 731.9]])
    positions = earth.positions(coordinates)
    found = earth.sight(View.HORIZON, positions, STATION, TARGET).vector[0]
    drop = (87.3**2 + 41.9**2) / (2 * (RADIUS + 731.9))
    assert_allclose(found, [87.3, -41.9, -drop], rtol=0, atol=1e-7)
    assert_allclose(positions[0], [0, 0, 731.9], atol=1e-15)
    assert_allclose(earth.coordinates(positions), coordinates)
