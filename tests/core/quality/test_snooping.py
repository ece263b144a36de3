"""Data snooping, against dense adjustments that are made anew without each row."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from netadjust.core.quality import snooping
from netadjust.core.quality.snooping import _Search, inseparable, rejected_statistics, snoop
from netadjust.core.settings import Variance
from tests.core.quality.dense import levelling, scatter, vectors

CASE = levelling(7)  # 21 lines, with 15 degrees of freedom
ALL = CASE.without()
MASKED = CASE.with_errors({0: 0.113, 11: -0.097, 18: 0.083})


def tau(case, importance, row):
    """Leaving a row out lowers the weighted squares by its w²."""
    kept, dropped = case.dense(importance), case.dense(importance * case.without(row))
    return np.sqrt((kept.squares - dropped.squares) / (kept.squares / kept.freedom))


def critical_tau(freedom, tests):
    return np.sqrt(freedom * stats.beta.isf(1 - 0.95 ** (1 / tests), 0.5, (freedom - 1) / 2))


def rejected(estimate):
    return np.flatnonzero(estimate.rejected).tolist()


def test_each_rejection_leaves_what_a_new_adjustment_would():
    case = CASE.with_errors({2: 0.413, 7: -0.137, 18: 0.047})
    search, dense = _Search(case.estimate()), case.dense(case.without(2, 7, 18))
    assert search.worst(10) == [2, 7, 18]
    assert_allclose(search.checks.weighted, dense.weights @ dense.residuals, atol=1e-5)
    assert_allclose(search.checks.visibility, dense.visibility.diagonal(), atol=1e-5)
    assert search.fit.squares == pytest.approx(dense.squares)
    assert search.fit.degrees_of_freedom == 12


def test_the_rows_that_stay_keep_their_base_weights():
    case, base = CASE.with_errors({7: -0.137}), 1.3 + 0.7 * scatter(21, 0.7)
    found = snoop(case.estimate(base), base)
    assert_allclose(found.importance, base * case.without(7))


def test_a_vector_is_rejected_whole():
    case = vectors().with_errors({7: 0.31})
    assert rejected(snoop(case.estimate(), case.without())) == [6, 7, 8]


@pytest.mark.parametrize(("share", "expected"), [(1.02, [0, 11, 18]), (0.98, [])])
def test_blunders_that_hide_each_other_are_sought_if_sigma0_is_far_too_large(share, expected):
    assert max(tau(MASKED, ALL, row) for row in range(21)) < critical_tau(15, 21)
    # Sigma0 is put just above or below one and a half times its upper bound.
    squares = (share * 1.5) ** 2 * stats.chi2.ppf(0.975, 15)
    case = replace(MASKED, covariance=MASKED.covariance * MASKED.dense().squares / squares)
    assert sorted(_Search(case.estimate()).worst(3)) == expected


def test_hidden_blunders_stay_once_the_trials_are_used_up(monkeypatch):
    monkeypatch.setattr(snooping, "ON_TRIAL", 0)
    assert _Search(MASKED.estimate()).worst(3) == []


@pytest.mark.parametrize("already", [(), (3, 17)])
def test_no_more_than_three_tenths_of_the_redundancy_are_rejected(already):
    case = levelling(8)  # 21 degrees of freedom, of which three tenths are 6.3
    case = replace(case, covariance=case.covariance / 1e4)
    estimate = case.estimate(case.without(*already), variance=Variance.APRIORI)
    assert len(rejected(snoop(estimate, case.without(), most_batches=1))) == 6


def test_a_rejected_row_has_the_tau_that_it_would_have_if_taken_back():
    case, base = CASE.with_errors({2: 0.013, 7: -0.021}), 1.3 + 0.7 * scatter(21, 0.7)
    expected = np.full(21, np.nan)
    expected[[2, 7]] = tau(case, base * case.without(7), 2), tau(case, base * case.without(2), 7)
    assert_allclose(rejected_statistics(case.estimate(base * case.without(2, 7)), base), expected)


@pytest.mark.parametrize(("share", "expected"), [(0.999, []), (1.001, [7])])
def test_a_rejected_row_is_taken_back_if_its_tau_would_pass(share, expected):
    others, wanted = CASE.dense(CASE.without(7)), share * critical_tau(15, 21)
    w = wanted * np.sqrt(others.squares / (15 - wanted**2))  # as tau² = 15·w² / (squares + w²)
    sigma = CASE.dense().visibility[7, 7] ** -0.5
    case = CASE.with_errors({7: others.residuals[7] + w * sigma})
    assert rejected(snoop(case.estimate(case.without(7)), ALL, most_batches=1)) == expected


@pytest.mark.parametrize(("share", "expected"), [(0.99, [11]), (1.01, [11, 12])])
def test_rivals_are_rows_whose_rejection_would_fit_almost_as_well(share, expected):
    # Rows 10 and 11 are in series, and lead to a point that only rows 12 and 13 check.
    case = levelling(5, [(0, 5), (5, 6), (6, 2), (6, 3)])
    scales = np.r_[np.ones(13), 3.7]
    case = replace(case, covariance=case.covariance * scales**2).with_errors({10: 0.037})
    instead = {row: case.dense(case.without(row)) for row in (10, 11, 12)}
    margin = share * (instead[12].squares - instead[10].squares)
    estimate = case.estimate(case.without(10))
    [(rivals, errors)] = inseparable(estimate, case.without(), np.array([10]), margin)
    assert rivals.tolist() == expected
    assert_allclose(errors, [-instead[row].residuals[row] for row in expected])
