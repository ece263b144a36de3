import numpy as np
import pytest
from scipy import sparse

from netadjust.core.settings import Datum, Variance
from netadjust.core.solver import threads
from netadjust.core.solver.cholesky import Cholesky
from netadjust.core.solver.structure import Structure
from tests.simulate import Survey, corners, mesh


def random_normal(seed, size):
    random = np.random.default_rng(seed)
    rows = np.repeat(np.arange(2 * size), 3)
    near = (rows // 2 + random.integers(0, 12, len(rows))) % size
    columns = np.where(random.random(len(rows)) < 0.01, 0, near)  # unknown 0 is a hub
    design = sparse.csr_matrix((random.normal(size=len(rows)), (rows, columns)), (2 * size, size))
    return (design.T @ design + 0.01 * sparse.identity(size)).tocsr()


@pytest.mark.parametrize(("seed", "size"), [(0, 1), (1, 7), (2, 150), (3, 700)])
def test_solution_and_selected_inverse_equal_the_dense_ones(seed, size):
    normal = random_normal(seed, size)
    factor = Cholesky(Structure(normal), normal)
    inverse = np.linalg.inv(normal.toarray())
    right = np.random.default_rng(seed).normal(size=(size, 2))
    np.testing.assert_allclose(factor.solve(right), inverse @ right, atol=1e-9)
    rows, columns = normal.nonzero()
    np.testing.assert_allclose(
        factor.selected_inverse().at(rows, columns), inverse[rows, columns], atol=1e-9
    )


def dense_cofactors(adjustment):
    """With least trace over the coordinates, where the network is free."""
    normals, count = (
        adjustment.solution.minimum.normals,
        adjustment.solution.problem.unknowns.coordinate_count,
    )
    normal = (normals.design.T @ normals.weights @ normals.design).toarray()
    mixed = normal[:count, count:]
    reduced = normal[:count, :count] - mixed @ np.linalg.inv(normal[count:, count:]) @ mixed.T
    return np.linalg.pinv(reduced, 1e-11, hermitian=True)


@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize(
    "kinds",
    [
        "direction distance",
        "angle",
        "distance azimuth",
        "height_difference",
        "vector",
        "direction slope_distance zenith",
    ],
)
def test_covariances_and_redundancy_of_random_networks(kinds, free):
    survey = mesh(81, kinds, seed=len(kinds))
    adjustment = survey.adjust(
        "" if free else corners(81), 0.05, datum=Datum(free), variance=Variance.APRIORI
    )
    variances = np.diagonal(adjustment.precision.covariances, axis1=1, axis2=2)[
        adjustment.solution.estimated
    ]
    np.testing.assert_allclose(variances, dense_cofactors(adjustment).diagonal(), rtol=1e-4)
    assert adjustment.tests.redundancy.sum() == pytest.approx(
        adjustment.tests.fit.degrees_of_freedom
    )
    assert 0.8 < adjustment.tests.fit.sigma0 < 1.2


def test_a_hub_with_side_shots_keeps_the_fronts_small():
    angles = np.linspace(0, 6, 2000)
    shots = {f"S{i}": (90 * np.sin(a), 90 * np.cos(a)) for i, a in enumerate(angles)}
    survey = Survey({"A": (0, 0), "B": (0, 500), **shots})
    adjustment = survey.measure("direction distance", "A", ["B", *shots]).adjust("A B")
    assert (
        max(f.pivots + len(f.boundary) for f in adjustment.solution.problem.structure.fronts) < 120
    )
    assert survey.worst_error(adjustment) < 0.02


def test_disconnected_free_parts_each_get_their_datum():
    shape = {"A": (0, 0), "B": (100, 0), "C": (40, 90)}
    survey = Survey({f"{n}{k}": np.add(p, 500 * k) for k in range(5) for n, p in shape.items()})
    for k in range(5):
        survey.measure("distance direction", f"A{k}", f"B{k} C{k}").measure(
            "distance", f"B{k}", f"C{k}"
        )
    adjustment = survey.adjust(rough=0.1, datum=Datum.FREE)
    assert adjustment.tests.fit.degrees_of_freedom == 5
    assert np.abs(adjustment.solution.shifts[:, :2].reshape(5, 3, 2).sum(axis=1)).max() < 1e-7


def test_the_number_of_threads_is_restored():
    if not (controls := threads._controls()):
        pytest.skip("scipy does not use OpenBLAS here")
    before = controls[0]()
    with threads.one_thread(), threads.one_thread():
        assert controls[0]() == 1
    assert controls[0]() == before
