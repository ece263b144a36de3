"""Critical values, against the distributions of scipy.stats."""

import math

import numpy as np
import pytest
from scipy import stats

from netadjust.core.quality.significance import DETECTABLE, Fit
from netadjust.core.settings import Variance

SCALED = Fit(23.7, 11, Variance.APOSTERIORI, 97.3)
UNSCALED = Fit(23.7, 11, Variance.APRIORI, 97.3)
RISK = 0.027
RISK_OF_EACH = 1 - 0.973 ** (1 / 17)  # so that 17 tests all pass with a chance of 97.3 %


def test_a_detectable_error_is_found_four_times_in_five_at_one_in_a_thousand():
    assert stats.norm.sf(stats.norm.isf(0.0005), loc=DETECTABLE) == pytest.approx(0.8)


def test_the_variance_factor_is_the_squares_over_the_degrees_of_freedom():
    assert [SCALED.sigma0, UNSCALED.sigma0] == pytest.approx([math.sqrt(23.7 / 11)] * 2)
    assert [SCALED.variance_factor, UNSCALED.variance_factor] == pytest.approx([23.7 / 11, 1])
    assert [SCALED.test_scale, UNSCALED.test_scale] == pytest.approx([math.sqrt(23.7 / 11), 1])


def test_the_global_test_leaves_half_the_risk_on_either_side():
    squares = 11 * np.square(SCALED.sigma0_bounds)
    assert stats.chi2.cdf(squares, 11) == pytest.approx([RISK / 2, 1 - RISK / 2])


@pytest.mark.parametrize(
    ("squares", "passed", "too_large"),
    [(3.81, False, False), (3.82, True, False), (21.91, True, False), (21.93, False, True)],
)
def test_the_global_test_passes_between_its_quantiles(squares, passed, too_large):
    # With 11 degrees of freedom, 95 % of chi-square lie between 3.816 and 21.920.
    assert (Fit(squares, 11).passed, Fit(squares, 11).too_large) == (passed, too_large)


def test_many_tests_share_the_risk():
    assert SCALED.risk_of_each(17) == pytest.approx(RISK_OF_EACH)


def test_w_is_judged_by_the_normal_distribution():
    assert 2 * stats.norm.sf(UNSCALED.critical(17)) == pytest.approx(RISK_OF_EACH)


def test_tau_is_judged_by_its_beta_distribution():
    # Tau squared over the degrees of freedom f is Beta(1/2, (f - 1)/2).
    assert stats.beta.sf(SCALED.critical(17) ** 2 / 11, 0.5, 5) == pytest.approx(RISK_OF_EACH)


def test_where_residuals_are_small_a_suspect_must_also_stand_out_a_priori():
    fit = Fit(11 * 0.37**2, 11, confidence=97.3)
    assert fit.threshold(17) == pytest.approx(stats.norm.isf(RISK_OF_EACH / 2) / 0.37)
    assert SCALED.threshold(17) == SCALED.critical(17)


def test_a_group_is_judged_by_chi_square_or_by_f_against_the_rest():
    assert stats.chi2.sf(UNSCALED.group_limit(3, 17), 3) == pytest.approx(RISK_OF_EACH)
    limit = SCALED.group_limit(3, 17)  # its part of the 11 squares; the rest has 8 degrees
    assert stats.f.sf((limit / 3) / ((11 - limit) / 8), 3, 8) == pytest.approx(RISK_OF_EACH)


def test_a_confidence_region_grows_by_chi_square_or_by_f():
    # In two dimensions, the chance to lie beyond k sigmas is exp(-k²/2).
    assert UNSCALED.expansion() == pytest.approx(math.sqrt(-2 * math.log(RISK)))
    assert SCALED.expansion(1, 0.013) == pytest.approx(stats.t.isf(0.013 / 2, 11))
    assert stats.f.sf(SCALED.quadratic_limit(3) / 3, 3, 11) == pytest.approx(RISK)
