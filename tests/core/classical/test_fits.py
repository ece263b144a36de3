import numpy as np
import pyproj
import pytest
from scipy import optimize
from scipy.spatial.transform import Rotation

from netadjust.core.classical.combined import adjust_combined
from netadjust.core.classical.helmert import Transformation, fit_helmert
from netadjust.core.classical.shapes import Fitting, fit_circle, fit_line
from netadjust.core.errors import NetAdjustError
from netadjust.core.settings import Settings, Variance
from tests.globe import with_pyproj
from tests.simulate import table

OFFSET = np.array([500_000.0, 5_400_000.0])


def test_a_users_model_without_derivatives_is_pearsons_line():
    """York's (1966) weights on Pearson's points; the answer is quoted in York et al. (2004)."""
    x = [0.0, 0.9, 1.8, 2.6, 3.3, 4.4, 5.2, 6.1, 6.5, 7.4]
    y = [5.9, 5.4, 4.4, 4.6, 3.5, 3.7, 2.8, 2.8, 2.4, 1.5]
    weights = [
        1000,
        1000,
        500,
        800,
        200,
        80,
        60,
        20,
        1.8,
        1,
        1,
        1.8,
        4,
        8,
        20,
        20,
        70,
        70,
        100,
        500,
    ]
    fitted = adjust_combined(
        lambda p, o: p[0] + p[1] * o[:10] - o[10:], x + y, 1 / np.array(weights), [5, 0]
    )
    np.testing.assert_allclose(fitted.parameters, [5.47991, -0.480533], atol=1e-5)
    assert fitted.checks.redundancy.sum() == pytest.approx(8)


@pytest.mark.parametrize(
    ("model", "start", "message"),
    [
        (lambda _, o: [o[0] - o[1], o[1] - o[0]], (), "follow from the others"),
        (lambda p, o: o - p[0] - p[1], (0, 0), "do not determine the parameters 1, 2"),
        (lambda _, o: (o, None, np.eye(3)), (), "a row for each condition"),
    ],
)
def test_a_faulty_model_is_explained(model, start, message):
    with pytest.raises(NetAdjustError, match=message):
        adjust_combined(model, [1.0, 1.1], 1.0, start)


def arc(count, degrees, seed=0):
    random = np.random.default_rng(seed)
    around = np.radians(np.linspace(20, 20 + degrees, count))
    sigmas = random.uniform(0.001, 0.004, (count, 2))
    points = 150 * np.c_[np.sin(around), np.cos(around)] + random.normal(0, sigmas)
    return around, points, sigmas


def variances(sigmas):
    return sigmas[:, None, :] ** 2 * np.eye(sigmas.shape[1])


@pytest.mark.parametrize("degrees", [300, 4])
def test_a_circle_equals_a_fit_with_every_foot_point_as_an_unknown(degrees):
    around, points, sigmas = arc(12, degrees)

    def misfits(unknowns):
        return (
            (
                unknowns[:2]
                + unknowns[2] * np.c_[np.sin(unknowns[3:]), np.cos(unknowns[3:])]
                - points
            )
            / sigmas
        ).ravel()

    expected = optimize.least_squares(
        misfits, [0, 0, 150, *around], "cs", xtol=1e-15, ftol=1e-15, gtol=1e-15, x_scale="jac"
    )
    spread = np.sqrt(
        np.linalg.inv(expected.jac.T @ expected.jac).diagonal()[:3] * 2 * expected.cost / 9
    )
    figures = list(fit_circle(points + OFFSET, variances(sigmas)).figures.values())
    assert (np.abs(figures[:3] - expected.x[:3] - np.r_[OFFSET, 0]) < spread / 1000).all()
    np.testing.assert_allclose(figures[3:], spread, rtol=1e-3)


@pytest.mark.parametrize("azimuth", [0, 90, 143])
def test_a_line_is_the_principal_axis(azimuth):
    random = np.random.default_rng(1)
    along = np.linspace(-50, 50, 20)
    points = np.outer(
        along, [np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))]
    ) + random.normal(0, 0.01, (20, 2))
    line = fit_line(
        points + OFFSET, variances(np.full((20, 2), 0.01)), Settings(variance=Variance.APRIORI)
    ).figures
    axis = np.linalg.eigh(np.cov(points.T))[1][:, 1]
    assert line["azimuth"] == pytest.approx(np.degrees(np.arctan2(*axis)) % 180, abs=1e-8)
    assert line["sigma_across"] == pytest.approx(0.01 / np.sqrt(20))
    assert np.radians(line["sigma_azimuth"]) == pytest.approx(
        0.01 / np.linalg.norm(along), rel=1e-3
    )


@pytest.mark.parametrize("noise", [0, 0.01])
def test_collinear_points_are_refused_for_a_circle(noise):
    points = (
        np.outer(np.arange(9), [3, 4]) + OFFSET + np.random.default_rng(0).normal(0, noise, (9, 2))
    )
    with pytest.raises(NetAdjustError, match="collinear"):
        fit_circle(points, variances(np.full((9, 2), 0.01)))


def test_many_points_on_a_circle_need_no_dense_matrix():
    _, points, sigmas = arc(100_000, 360)
    circle = fit_circle(points, variances(sigmas))
    assert circle.figures["radius"] == pytest.approx(150, abs=1e-4)
    assert circle.adjustment.checks.redundancy.sum() == pytest.approx(99_997)


def test_each_group_gets_its_fit_and_an_outlier_is_found():
    _, points, _ = arc(15, 200)
    rows = [{"east": e * k, "north": n * k, "tank": f"T{k}"} for k in (1, 2) for e, n in points]
    rows[4]["east"] += 0.1
    fitting = Fitting(
        table("points", [*rows, {"east": 0, "north": 0, "tank": "lone"}], chosen={"group": "tank"}),
        0.003,
        Settings(),
        circle=True,
    )
    np.testing.assert_allclose(fitting.shapes_table().columns["radius"], [150, 300], atol=0.02)
    assert fitting.suspects.tolist() == ["5"]
    assert "lone: a circle needs three" in fitting.messages.warnings[0]


def common_points(size, scale, angles, count=8):
    random = np.random.default_rng(size)
    source = random.uniform(-500, 500, (count, size)) + [4e6, 1e6, 4.8e6][:size]
    matrix = scale * Rotation.from_euler("xyz", angles, degrees=True).as_matrix()[:size, :size]
    target = source @ matrix.T + [600, -70, 420][:size]
    return (
        source + random.normal(0, 0.005, source.shape),
        target + random.normal(0, 0.005, source.shape),
        matrix,
    )


@pytest.mark.parametrize(
    ("size", "scale", "angles", "held"),
    [
        (2, 1.0003, (0, 0, 130), None),
        (2, 1, (0, 0, -20), 1.0),
        (3, 1.00001, (1e-3, 2e-3, -1e-3), None),
        (3, 0.3048, (40, 70, -160), None),
    ],
)
def test_a_helmert_transformation_is_found_and_pyproj_reproduces_it(size, scale, angles, held):
    source, target, matrix = common_points(size, scale, angles)
    covariances = variances(np.full(source.shape, 0.005))
    helmert = fit_helmert(source, target, (covariances, covariances), held)
    np.testing.assert_allclose(helmert.matrix, matrix, atol=3e-5)
    theirs = with_pyproj(
        lambda: np.transpose(pyproj.Transformer.from_pipeline(helmert.proj).transform(*source.T))
    )
    np.testing.assert_allclose(theirs, helmert.shift + source @ helmert.matrix.T, atol=1e-6, rtol=0)
    # With equal round errors, each misfit has the variance σ²·(1 + scale²).
    squares = ((theirs - target) ** 2).sum() / 0.005**2 / (1 + helmert.scale**2)
    assert helmert.adjustment.fit.squares == pytest.approx(squares, rel=1e-4)


def named(places):
    return table(
        "points", [{"id": f"P{i}", "east": e, "north": n} for i, (e, n) in enumerate(places)]
    )


def test_a_wrong_common_point_is_found_and_a_mirror_image_refused():
    source, target, _ = common_points(2, 1, (0, 0, 10))
    target[3] += 0.1
    assert Transformation(
        (named(source), named(target)), (0.005, 0.005), Settings()
    ).suspects.tolist() == ["P3"]
    with pytest.raises(NetAdjustError, match="mirror image"):
        Transformation((named(source), named(target[:, ::-1])), (0.005, 0.005), Settings())


def test_a_mirrored_site_that_fits_upside_down_is_warned_of():
    rows = [
        {"id": i, "east": e, "north": n, "height": 10}
        for i, (e, n) in enumerate([(0, 0), (200, 0), (0, 150)])
    ]
    swapped = [row | {"east": row["north"], "north": row["east"]} for row in rows]
    found = Transformation(
        (table("a", rows), table("b", swapped)), (0.01, 0.01), Settings(), axes=3
    )
    assert "turns the third axis over" in found.messages.warnings[0]


@pytest.mark.parametrize("degrees", [(0, 0, 0), (40, 70, 130), (-100, -85, 20)])
def test_the_sigmas_of_helmert_rotations_are_their_scatter(degrees):
    generator = np.random.default_rng(1)
    source = generator.uniform(-1, 1, (8, 3)) * [100, 30, 10]
    target = Rotation.from_euler("XYZ", degrees, degrees=True).apply(source)
    covariances = np.zeros((8, 3, 3)), np.tile(np.eye(3) * 1e-4, (8, 1, 1))
    settings = Settings(variance=Variance.APRIORI)
    stated = fit_helmert(source, target, covariances, None, settings).rotation_sigmas
    # The rotation of each noisy sample comes from scipy, not from us.
    noisy = target + generator.normal(0, 0.01, (2000, 8, 3))
    fits = [Rotation.align_vectors(n - n.mean(0), source - source.mean(0))[0] for n in noisy]
    scatter = np.std([fit.as_euler("XYZ") for fit in fits], axis=0)
    np.testing.assert_allclose(stated, scatter, rtol=0.06)
