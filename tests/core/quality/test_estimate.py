"""The statistics of a solved problem, against dense algebra."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.core.quality.dense import levelling, scatter, vectors


@pytest.fixture(scope="module")
def correlated():
    return vectors().estimate(), vectors().dense()


def test_the_fit_has_the_weighted_squares_and_the_degrees_of_freedom(correlated):
    estimate, dense = correlated
    assert estimate.fit.squares == pytest.approx(dense.squares)
    assert estimate.fit.degrees_of_freedom == 24 - 12


def test_covariances_are_cofactors_times_the_variance_factor(correlated):
    estimate, dense = correlated
    found = estimate.covariances(np.array([2, 2]), np.array([2, 3]))
    blocks = np.array([dense.cofactors[3:6, 3:6], dense.cofactors[3:6, 6:9]])
    assert_allclose(found, blocks * dense.squares / 12)


def test_errors_show_in_the_weighted_residuals_as_far_as_no_unknown_absorbs_them(correlated):
    estimate, dense = correlated
    patterns = scatter(48, 0.7).reshape(24, 2)
    assert_allclose(estimate.unexplained(patterns), dense.visibility @ patterns)


def test_a_rejected_rows_residual_has_the_variances_of_the_row_and_of_its_prediction():
    case, base = levelling(), 1.3 + 0.7 * scatter(15, 0.7)
    dense, estimate = case.dense(base * case.without(7)), case.estimate(base * case.without(7))
    variance = case.sigmas[7] ** 2 / base[7] + dense.design[7] @ dense.cofactors @ dense.design[7]
    assert_allclose(estimate.prediction_sigmas(np.array([7]), base), np.sqrt(variance))
