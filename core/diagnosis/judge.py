"""The one score by which all explanations are compared: -2 ln of how likely each makes the data."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cache

from scipy import special

from ..quality.significance import Fit
from .cases import Case, Explanation

TIE = 12.0  # the true explanation loses by more than this about one time in 4,000, at the worst
HOPELESS = 10.0  # a sigma0 that no optimism about the sigmas accounts for
RARER = 7.0  # on the price of what goes wrong far less often than one row
PLAIN_PRICE = 6.0  # of an explanation that adds no unknown
DOUBT = 2 * TIE + 1  # the price of a warning, or of a point that is left undetermined
TRUST_IN_SIGMAS = 3  # the degrees of freedom that the stated sigmas count for against the residuals
RESCALING_PRICE = 2.0  # of taking all sigmas as too small, which is one more unknown
ROUNDING = 0.1  # scores that differ by less are equal


def variance_factor(squares: float, freedom: int) -> float:
    """By how much the variances are too small, if that is all that is wrong; at least 1."""
    return max(squares / (max(freedom, 0) + TRUST_IN_SIGMAS), 1.0)


def misfit(squares: float, freedom: int) -> float:
    """The weighted squares; or less, where the sigmas are better taken as too small throughout."""
    evidence = max(freedom, 0) + TRUST_IN_SIGMAS
    variance = variance_factor(squares, freedom)
    rescaled = squares / variance + evidence * math.log(variance) + RESCALING_PRICE
    return min(squares, rescaled)


@cache
def _limit(unknowns: int, risk: float) -> float:
    return float(special.chdtri(unknowns, risk))


def price(explanation: Explanation, gain: float, case: Case, variance: float) -> float:
    """What an explanation that removes ``gain`` of the weighted squares adds to the score.

    That is what it takes to be significant among so many rows. Each unknown costs more the larger
    it has to be, since a free unknown could have fitted any other size as well. None is
    smaller than the noise that is left, whose ``variance`` factor is given: else an unknown that
    explains nothing would gain by using up a degree of freedom.
    """
    count = explanation.unknowns
    if not count:
        return PLAIN_PRICE + explanation.surcharge
    test = Fit(0.0, 0, confidence=case.problem.settings.confidence)
    significant = _limit(count, test.risk_of_each(len(case.importance)))
    for_size = count * math.log(
        (count + max(gain, significant, count * variance)) / (count + significant)
    )
    return significant + for_size + explanation.surcharge


def score(case: Case) -> float:
    """The misfit that is left, and the prices of the explanations. Lower is better."""
    variance = variance_factor(case.squares, case.freedom)
    prices = sum(price(*member, case, variance) for member in case.members)
    return misfit(case.squares, case.freedom) + prices


def score_of_reading(case: Case, checks: int, doubts: int) -> float:
    """For cases of one job that is read in different ways, and so may differ in their rows.

    Each degree of freedom that a reading gives up costs as much as a rare fault does. ``doubts``
    counts its warnings, and the points that it leaves undetermined.
    """
    return score(case) - RARER * checks + DOUBT * doubts


def expected(case: Case, explanation: Explanation, squares: float, doubt: float = 0.0) -> float:
    """The score by the linear estimate, at a view with these squares, less a share for doubt."""
    left = max(squares - explanation.gain - doubt * squares, 0.0)
    freedom = max(case.freedom - explanation.unknowns, 0)
    variance = variance_factor(left, freedom)
    members = [*case.members, (explanation, max(case.squares - left, 0.0))]
    return misfit(left, freedom) + sum(price(*member, case, variance) for member in members)


def is_hopeless(case: Case) -> bool:
    """Whether far more misfit is left than sigmas that are too small could account for."""
    return case.squares > HOPELESS**2 * max(case.freedom, 1)


def ranked(cases: Iterable[Case]) -> list[Case]:
    """Best first.

    What only rounding tells apart goes by name, so that the order of rows is nothing.
    """
    scored = sorted(((score(case), case) for case in cases), key=lambda pair: pair[0])
    level = -math.inf
    keyed = []
    for its_score, case in scored:
        if its_score > level + ROUNDING:
            level = its_score
        names = [sorted(map(str, member.atoms)) for member, _ in case.members]
        keyed.append((level, names, case))
    return [case for *_, case in sorted(keyed, key=lambda item: item[:2])]
