"""Redundancies, estimated errors and test statistics, against dense algebra."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from netadjust.core.quality.residuals import Checks, Status
from netadjust.core.quality.significance import Fit
from netadjust.core.settings import Variance
from tests.core.quality.dense import NONCENTRALITY, levelling, vectors


@pytest.fixture(scope="module", params=[levelling, vectors])
def solved(request):
    case = request.param()
    return case, case.estimate()


def errors_as_unknowns(case):
    """Each row's error and its a priori sigma, when that error is one more unknown."""
    dense, found = case.dense(), []
    for column in np.eye(len(case.values)):
        design = np.c_[dense.design, column]
        cofactors = np.linalg.inv(design.T @ dense.weights @ design)
        error = cofactors[-1] @ design.T @ dense.weights @ case.values
        found.append((error, np.sqrt(cofactors[-1, -1])))
    return np.transpose(found)


def test_redundancies_are_the_share_of_an_error_that_shows_in_its_residual(solved):
    case, estimate = solved
    assert_allclose(estimate.checks.redundancy, case.dense().redundancy.diagonal())


def test_an_estimated_error_is_what_one_more_unknown_would_find(solved):
    case, estimate = solved
    errors, sigmas = errors_as_unknowns(case)
    assert_allclose(estimate.checks.errors, errors, atol=1e-10)
    assert_allclose(estimate.checks.detectable, NONCENTRALITY * sigmas)


def test_w_is_the_error_in_sigmas_and_tau_is_w_over_sigma0(solved):
    case, estimate = solved
    (errors, sigmas), dense = errors_as_unknowns(case), case.dense()
    w, sigma0 = np.abs(errors) / sigmas, np.sqrt(dense.squares / dense.freedom)
    a_priori = replace(estimate.fit, variance=Variance.APRIORI)
    assert_allclose(estimate.checks.statistics(a_priori), w, atol=1e-7)
    assert_allclose(estimate.checks.statistics(estimate.fit), w / sigma0, atol=1e-7)


def test_each_row_gets_the_status_that_its_redundancy_and_statistic_call_for():
    redundancy, weights = np.array([0.0009, 0.0011, 0.37, np.nan]), np.array([41, 53, 67.0, 0])
    visibility = np.nan_to_num(redundancy * weights)
    # Two rows are tested, each at 1 - √0.95, so w is critical from 2.236 on.
    weighted = np.array([9.0, 2.23, -2.24, 0]) * np.sqrt(visibility)
    found = Checks(redundancy, weights, weighted, visibility).statuses(Fit(7, 5, Variance.APRIORI))
    assert found.tolist() == [Status.UNCONTROLLED, Status.OK, Status.SUSPECT, Status.REJECTED]
