"""Variance components and robust weights, against dense algebra."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from netadjust.core.quality.reweighting import (
    ROBUST_VARIANCE,
    reweight_groups,
    robust_solution,
    variance_components,
)
from netadjust.core.settings import RobustFunction
from tests.core.quality.dense import levelling, scatter

CASE = replace(levelling(7), groups=("day", "night", "day") * 7)
IS_NIGHT = np.array(CASE.groups) == "night"
GROUPS = ~IS_NIGHT, IS_NIGHT
BASE = np.where(IS_NIGHT, 0.43, 1.71)


def sums(dense, weights):
    """The weighted squares of each group, and its redundancy."""
    squares = dense.residuals * (weights @ dense.residuals)
    absorbed = (dense.design @ dense.cofactors @ dense.design.T @ weights).diagonal()
    redundancy = (weights.diagonal() > 0) - absorbed
    return np.array([[part[group].sum() for group in GROUPS] for part in (squares, redundancy)])


@pytest.mark.parametrize("between_groups", [0.0, 0.37])
def test_a_component_is_a_groups_squares_over_its_redundancy(between_groups):
    correlations = np.eye(21)
    correlations[[0, 2], [2, 0]], correlations[[6, 7], [7, 6]] = -0.29, between_groups
    case = replace(CASE, covariance=correlations * np.outer(CASE.sigmas, CASE.sigmas))
    within = replace(case, covariance=case.covariance * np.equal.outer(IS_NIGHT, IS_NIGHT))
    importance = BASE * case.without(11)
    squares, redundancies = sums(case.dense(importance), within.dense(importance).weights)
    found = variance_components(case.estimate(importance), BASE)
    assert [(group.count, group.left_out) for group in found] == [(14, 1), (7, 0)]
    assert_allclose([group.redundancy for group in found], redundancies)
    # The factor is on the sigmas as they came, without the base weights.
    assert_allclose([group.factor**2 for group in found], squares / redundancies / [1.71, 0.43])


@pytest.mark.parametrize(("share", "is_significant"), [(0.99, False), (1.01, True)])
def test_a_component_is_significant_beyond_its_chi_square_bound(share, is_significant):
    dense = CASE.dense()
    squares, redundancy = sums(dense, dense.weights)[:, 0]
    risk, freedom = 1 - 0.95**0.5, round(redundancy)  # two groups share the 5 %
    wanted = share * stats.chi2.isf(risk / 2, freedom) / freedom
    case = replace(CASE, covariance=CASE.covariance * squares / redundancy / wanted)
    assert variance_components(case.estimate(), case.without())[0].significant is is_significant


def test_groups_are_reweighted_until_each_component_is_one():
    start = CASE.estimate(BASE * CASE.without(11))
    estimate, base = reweight_groups(start, BASE)
    dense = CASE.dense(base * CASE.without(11))
    assert_allclose(*sums(dense, dense.weights), rtol=0.002)
    assert_allclose(estimate.minimum.residuals, dense.residuals, atol=1e-10)
    assert not any("settled" in text for text in estimate.problem.network.messages.warnings)


@pytest.fixture(scope="module")
def blundered():
    """A case with an error of 13 mm, its base weights, and its estimate without that row."""
    case, base = CASE.with_errors({8: 0.013}), 2.9 + 1.3 * scatter(21, 0.7)
    return case, base, case.estimate(base * case.without(8))


@pytest.mark.parametrize(
    ("function", "weight_at"),
    [
        (RobustFunction.HUBER, lambda size: 1.5 / size if size > 1.5 else 1),
        (RobustFunction.DANISH, lambda size: np.exp(1 - size**2 / 9) if size > 3 else 1),
    ],
)
def test_robust_weights_are_those_that_their_residuals_call_for(blundered, function, weight_at):
    case, base, clean = blundered
    minimum, weights = robust_solution(clean, base, function)
    snooped, dense = case.dense(base * case.without(8)), case.dense(base * weights)
    variances = case.sigmas**2 / base * snooped.redundancy.diagonal()
    sizes = np.abs(dense.residuals) / np.sqrt(variances * snooped.squares / snooped.freedom)
    assert weights[8] < 0.9
    assert_allclose(weights, [weight_at(size) for size in sizes], rtol=2e-3)
    assert_allclose(minimum.residuals, dense.residuals, atol=1e-10)
    assert not any("settled" in text for text in clean.problem.network.messages.warnings)


def test_l1_comes_near_the_least_sum_of_absolute_residuals(blundered):
    case, base, clean = blundered
    design, costs = case.dense().design, np.sqrt(base) / case.sigmas
    # Each residual is the difference of two parts that are not negative.
    least = optimize.linprog(
        np.r_[np.zeros(6), costs, costs] / 1000,
        A_eq=np.hstack([design, -np.eye(21), np.eye(21)]),
        b_eq=-1000 * case.dense().residuals,
        bounds=[(None, None)] * 6 + [(0, None)] * 42,
    )
    minimum, _ = robust_solution(clean, base, RobustFunction.L1)
    assert costs @ np.abs(minimum.residuals) == pytest.approx(least.fun, rel=2e-3)


def test_robust_estimates_have_their_asymptotic_variances_on_normal_errors():
    # E[ψ²] / E[ψ′]², where ψ is the error clipped at 1.5, or its sign.
    inside = 1 - 2 * stats.norm.sf(1.5)
    huber = (inside - 3 * stats.norm.pdf(1.5) + 1.5**2 * (1 - inside)) / inside**2
    assert ROBUST_VARIANCE[RobustFunction.HUBER] == pytest.approx(huber, abs=0.005)
    assert ROBUST_VARIANCE[RobustFunction.L1] == pytest.approx(1 / (2 * stats.norm.pdf(0)) ** 2)
