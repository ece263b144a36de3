"""Variance components of correlated positions."""

from itertools import combinations

import numpy as np
import pytest

from netadjust.core.report.verdict import verdict_of
from tests.frames import Site
from tests.simulate import run

pytestmark = pytest.mark.slow

SITE, SIGMA = Site(51.0, 7.7), 0.01


def cluster(correlation, held, groups, sigmas=10):
    """Positions of B, C and D that are all so many sigmas too high, and otherwise far too good."""
    noise = np.random.default_rng(1).normal(0, SIGMA / 10 * np.sqrt(1 - correlation), 3)
    rows = [
        SITE.position(name, sigmas * SIGMA + error, group=group)
        for name, error, group in zip("BCD", noise, groups)
    ]
    rows += SITE.vectors(cxx=1e-6, cyy=1e-6, czz=1e-6)
    pairs = [
        {"row_1": one, "row_2": other, "part_1": axis, "part_2": axis, "correlation": correlation}
        for one, other in combinations((1, 2, 3), 2)
        for axis in "xyz"
    ]
    points = [SITE.point(name, 25832, height=SITE.geodetic(name)[2] - 40) for name in held]
    return run(points, rows, pairs, crs="EPSG:25832", geoid_height=40.0)


def factors(adjustment):
    return {adjustment.network.groups[c.group]: c.factor for c in adjustment.tests.components}


@pytest.mark.parametrize("correlation", [0.0, 0.9, 0.999])
@pytest.mark.parametrize("held", ["A", "ABC"])
@pytest.mark.parametrize("groups", [("position",) * 3, ("day 1", "day 1", "day 2")])
def test_positions_that_misfit_are_never_better_than_their_sigmas(correlation, held, groups):
    adjustment = cluster(correlation, held, groups)
    assert not any(factors(adjustment)[group] < 1 for group in groups)
    hints = [line for line in verdict_of(adjustment).advice if "times better" in line]
    assert not any(f"“{group}”" in line for line in hints for group in groups)


def test_a_group_is_judged_by_its_own_covariance():
    """With all points held, the residuals are the errors, and each has a redundancy of 1."""
    adjustment = cluster(0.99, "ABCD", ("day 1", "day 1", "day 2"), sigmas=2)
    errors = adjustment.solution.residuals[:9]
    covariance = SIGMA**2 * np.kron(np.array([[1, 0.99], [0.99, 1]]), np.eye(3))
    first, second = (
        errors[:6] @ np.linalg.solve(covariance, errors[:6]),
        errors[6:] @ errors[6:] / SIGMA**2,
    )
    found = factors(adjustment)
    assert [found["day 1"], found["day 2"]] == pytest.approx(np.sqrt([first / 6, second / 3]))
