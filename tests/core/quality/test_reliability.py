"""External reliability and relative precision, against dense algebra."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from netadjust.core.quality import reliability
from netadjust.core.quality.reliability import external_reliability, relative_precision
from tests.core.quality.dense import NONCENTRALITY, levelling, vectors

CASE = vectors()
DENSE = CASE.dense()
# Each column is what an error of the minimal detectable size in one row does to the unknowns.
EFFECTS = DENSE.gain * NONCENTRALITY / np.sqrt(DENSE.visibility.diagonal())
SHIFTS = np.linalg.norm(EFFECTS.reshape(4, 3, 24), axis=1)  # by free point and row
PAIRS = sorted(map(sorted, CASE.lines))


@pytest.fixture(scope="module")
def estimate():
    return CASE.estimate(tolerance_mm=7.3, tolerance_ppm=4.1)


def test_each_detectable_error_is_followed_to_every_point(estimate, monkeypatch):
    monkeypatch.setattr(reliability, "EXACT_UP_TO", 24 * 12)
    found = external_reliability(estimate)
    assert found.exact
    assert_allclose(found.of_observations, SHIFTS.max(axis=0))
    assert_allclose(found.of_points, [np.nan, *SHIFTS.max(axis=1)])


def test_in_a_large_network_an_error_is_followed_to_the_ends_of_its_line(estimate, monkeypatch):
    monkeypatch.setattr(reliability, "EXACT_UP_TO", 24 * 12 - 1)
    monkeypatch.setattr(reliability, "_ROWS_AT_ONCE", 7)
    is_end = np.repeat([[point in line for line in CASE.lines] for point in range(1, 5)], 3, axis=1)
    found = external_reliability(estimate)
    assert not found.exact
    assert_allclose(found.of_observations, (SHIFTS * is_end).max(axis=0))
    assert_allclose(found.of_points, [np.nan, *(SHIFTS * is_end).max(axis=1)])


def test_the_shift_in_sigmas_is_measured_by_the_normal_matrix(estimate):
    squares = (EFFECTS * np.linalg.solve(DENSE.cofactors, EFFECTS)).sum(axis=0)
    assert_allclose(external_reliability(estimate).in_sigmas, np.sqrt(squares))


@pytest.mark.parametrize("scale", [1.0, 3e4])
def test_points_beyond_a_single_line_are_unchecked_whatever_the_sigmas(scale):
    case = levelling(4, [(3, 4), (4, 5), (4, 5)])
    found = external_reliability(replace(case, covariance=case.covariance * scale**2).estimate())
    assert np.flatnonzero(found.unchecked).tolist() == [4, 5]
    assert np.flatnonzero(np.isnan(found.of_observations)).tolist() == [6]


def test_a_relative_ellipse_is_that_of_the_difference_of_two_points(estimate):
    found = relative_precision(estimate, variance_scale=1.37)
    assert np.c_[found.first, found.second].tolist() == PAIRS
    expansion = np.sqrt(2 * stats.f.ppf(0.95, 2, DENSE.freedom))
    for number, (first, second) in enumerate(PAIRS):
        difference = np.kron((np.eye(5)[second] - np.eye(5)[first])[1:], np.eye(3)[:2])
        cofactors = difference @ DENSE.cofactors @ difference.T
        variances, axes = np.linalg.eigh(1.37 * DENSE.squares / DENSE.freedom * cofactors)
        minor, major = np.sqrt(variances)
        azimuth = np.arctan2(*axes[:, 1]) % np.pi
        assert_allclose(np.transpose(found.ellipses)[number], [major, minor, azimuth])
        assert found.achieved[number] == pytest.approx(major * expansion)


def test_the_allowed_error_is_a_constant_and_a_share_of_the_length(estimate):
    places = np.vstack([np.zeros(3), (DENSE.gain @ CASE.values).reshape(4, 3)])[:, :2]
    lengths = np.array([np.linalg.norm(places[second] - places[first]) for first, second in PAIRS])
    found = relative_precision(estimate)
    assert_allclose(found.length, lengths)
    assert_allclose(found.allowed, 0.0073 + 0.0000041 * lengths)
