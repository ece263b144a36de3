"""The variance factor, and the critical values that go with it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..settings import Variance

# Baarda's non-centrality for a test at 0.1 % with 80 % power: 4.13.
DETECTABLE = float(special.ndtri(1 - 0.001 / 2) + special.ndtri(0.8))
# Residuals this far below their sigmas are rounding, which tau would otherwise magnify.
_LEAST_SIGMA0 = 1e-3


@dataclass(frozen=True)
class Fit:
    """``squares`` is the weighted sum of squared residuals; ``confidence`` is in per cent."""

    squares: float
    degrees_of_freedom: int
    variance: Variance = Variance.APOSTERIORI
    confidence: float = 95.0
    least_scale: float = 0.0  # below which the a posteriori factor does not take the sigmas

    @property
    def sigma0(self) -> float | None:
        """A posteriori over a priori; None with no redundancy."""
        return (
            math.sqrt(max(self.squares, 0) / self.degrees_of_freedom)
            if self.degrees_of_freedom
            else None
        )

    @property
    def estimated(self) -> bool:
        """Whether precision is scaled by the a posteriori variance factor."""
        return self.variance == Variance.APOSTERIORI and self.degrees_of_freedom > 0

    @property
    def variance_factor(self) -> float:
        """What cofactors are multiplied by to give covariances."""
        if not self.estimated:
            return 1.0
        return max(self.squares / self.degrees_of_freedom, self.least_scale**2)

    @property
    def scale(self) -> float:
        """The root of the ``variance_factor``, and never zero."""
        return max(math.sqrt(self.variance_factor), _LEAST_SIGMA0)

    @property
    def test_scale(self) -> float:
        """What Baarda's w is divided by to give the statistic: Pope's tau, or w itself."""
        return replace(self, least_scale=0.0).scale

    @property
    def risk(self) -> float:
        return 1 - self.confidence / 100

    @property
    def sigma0_bounds(self) -> tuple[float, float]:
        """The range that the two-sided chi-square test accepts."""
        freedom = max(self.degrees_of_freedom, 1)
        low, high = np.sqrt(special.chdtri(freedom, [1 - self.risk / 2, self.risk / 2]) / freedom)
        return float(low), float(high)

    @property
    def passed(self) -> bool | None:
        low, high = self.sigma0_bounds
        return None if self.sigma0 is None else low <= self.sigma0 <= high

    @property
    def too_large(self) -> bool:
        """Whether the residuals are larger than the sigmas allow."""
        return (self.sigma0 or 0) > self.sigma0_bounds[1]

    def threshold(self, tests: int) -> float:
        """``critical``, or more where a residual that large would not stand out a priori."""
        a_priori = replace(self, variance=Variance.APRIORI).critical(tests)
        return max(self.critical(tests), a_priori / self.test_scale)

    def risk_of_each(self, tests: int) -> float:
        """The level of one test, such that all of them together keep the confidence (Šidák)."""
        return -math.expm1(math.log1p(-self.risk) / max(tests, 1))

    def critical(self, tests: int) -> float:
        """The statistic above which one of so many observations is suspect."""
        risk, freedom = self.risk_of_each(tests), self.degrees_of_freedom
        if not self.estimated:
            return float(-special.ndtri(risk / 2))
        if freedom == 1:
            return math.inf  # every tau is then exactly 1
        student = special.stdtrit(freedom - 1, risk / 2)
        return math.sqrt(freedom * student**2 / (freedom - 1 + student**2))

    def group_limit(self, dimensions: int, tests: int) -> float:
        """The squared ``critical`` for a group of residuals that is tested as one."""
        risk, spare = self.risk_of_each(tests), self.degrees_of_freedom - dimensions
        if not self.estimated:
            return float(special.chdtri(dimensions, risk))
        if spare < 1:
            return math.inf
        return float(
            self.degrees_of_freedom * special.betaincinv(dimensions / 2, spare / 2, 1 - risk)
        )

    def quadratic_limit(self, dimensions: int, risk: float | None = None) -> float:
        """The quantile of xᵀ·C⁻¹·x: chi-square, or F times the dimensions if C was scaled."""
        risk = self.risk if risk is None else risk
        if self.estimated:
            return float(dimensions * special.fdtri(dimensions, self.degrees_of_freedom, 1 - risk))
        return float(special.chdtri(dimensions, risk))

    def expansion(self, dimensions: int = 2, risk: float | None = None) -> float:
        """From a standard ellipse, or a sigma, to the confidence region."""
        return math.sqrt(self.quadratic_limit(dimensions, risk))
