"""The weight matrix, against the dense inverse of the covariance matrix."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from netadjust.core.network.weights import weight_matrix

SIGMAS = np.array([0.0013, 0.0029, 0.0047, 0.0031, 0.0071, 0.0019, 0.0053, 0.0037])
# Interleaved blocks: one of three rows, two of two, and row 6 alone.
PAIRS = {(0, 3): 0.37, (3, 5): -0.53, (1, 4): 0.71, (2, 7): -0.23}


def test_uncorrelated_weights_are_inverse_variances():
    found = weight_matrix(np.array([0.002, np.inf, 0.05]), None)
    assert_allclose(found.toarray(), np.diag([250_000, 0, 400]))


@pytest.mark.parametrize("left_out", [[], [3], [0, 4, 6]])
def test_weights_are_the_inverse_covariance_of_the_rows_that_take_part(left_out):
    correlations = np.zeros((8, 8))
    for (one, other), correlation in PAIRS.items():
        correlations[one, other] = correlations[other, one] = correlation
    covariance = np.diag(SIGMAS) @ (np.eye(8) + correlations) @ np.diag(SIGMAS)
    takes_part = ~np.isin(np.arange(8), left_out)
    expected, kept = np.zeros((8, 8)), np.ix_(takes_part, takes_part)
    expected[kept] = np.linalg.inv(covariance[kept])
    found = weight_matrix(np.where(takes_part, SIGMAS, np.inf), sparse.csr_matrix(correlations))
    assert_allclose(found.toarray(), expected, atol=1e-6)
