"""Testing the fixed points: has one moved, or been mistyped?"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..errors import CancelledError, Messages, NetAdjustError
from ..language import listing, tr
from ..network.network import Network
from ..network.wording import shift_in_words
from ..quality.cleaning import Cleaning, clean_up
from ..quality.estimate import Estimate
from ..quality.significance import Fit
from ..settings import Blunders, Variance
from ..solver.unknowns import Unknowns
from ..start.determined import solve_determined

MOST_TESTED = 12
MOST_RELEASED = 3  # on trial at a time, and found in all


@dataclass(frozen=True)
class MovedPoint:
    point: int
    shift: np.ndarray  # from its given place to where the observations put it; NaN if not held
    rivals: tuple[int, ...]  # points whose release helps as much
    sentence: str


def moved_control(cleaning: Cleaning) -> list[MovedPoint]:
    """Releases the likeliest points in turn, and names those without which the network fits."""
    found: list[MovedPoint] = []
    while len(found) < MOST_RELEASED:
        trials = [(point, _released(cleaning, point)) for point in _candidates(cleaning)]
        outcomes = [(point, trial) for point, trial in trials if trial is not None]
        if not outcomes:
            break
        variance = max(min((trial.clean.fit.sigma0 or 1.0) for _, trial in outcomes) ** 2, 1e-6)
        variance = variance if cleaning.clean.fit.estimated else 1.0
        scores = [
            _score(trial.clean, variance) + _price(cleaning.clean, point)
            for point, trial in outcomes
        ]
        if min(scores) >= _score(cleaning.clean, variance):
            break
        point, best = outcomes[int(np.argmin(scores))]
        rivals = tuple(
            other
            for (other, _), score in zip(outcomes, scores)
            if other != point and score < min(scores) + 2
        )
        found.append(_describe(cleaning.clean.problem.network, best.clean, point, rivals))
        cleaning = best
    return found


def _score(estimate: Estimate, variance: float) -> float:
    """Lower is better: the misfit, and for each rejected row what it takes to reject one."""
    return (
        estimate.fit.squares / variance
        + _a_priori(estimate).critical(len(estimate.importance)) ** 2 * estimate.rejected.sum()
    )


def _a_priori(estimate: Estimate) -> Fit:
    return replace(estimate.fit, variance=Variance.APRIORI)


def _price(estimate: Estimate, point: int) -> float:
    """What releasing a point must gain. It is more than a row's price, so one bad row stays one."""
    problem, fit = estimate.problem, _a_priori(estimate)
    held = (
        problem.network.points.fixed[point]
        & problem.observations.reached(len(problem.network.points))[point]
    )
    return fit.quadratic_limit(int(held.sum()), fit.risk_of_each(len(problem.rows))) + 0.1


def _candidates(cleaning: Cleaning) -> list[int]:
    clean = cleaning.clean
    observations, fixed = clean.problem.observations, clean.problem.network.points.fixed
    if not fixed.any() or not (clean.rejected.any() or clean.too_large):
        return []
    rows, station, end = observations.legs()
    hit = clean.rejected[rows] & observations.touch(fixed)[rows]
    rejections = np.bincount(np.r_[station[hit], end[hit]], minlength=len(fixed)) * fixed.any(
        axis=1
    )
    ranked = [
        int(p) for p in np.argsort(-rejections, kind="stable")[:MOST_RELEASED] if rejections[p] > 1
    ]
    if cleaning.plain is not None and cleaning.plain is not clean and len(fixed) < 2000:
        ranked = _significant(cleaning.plain) + ranked
    return list(dict.fromkeys(ranked + _significant(clean)))[:MOST_RELEASED]


def _significant(estimate: Estimate) -> list[int]:
    """Fixed points whose shift explains more than any single observation does, best first."""
    problem = estimate.problem
    network = problem.network
    everything = Unknowns(
        network.released(np.ones(len(network.points), bool)),
        problem.observations,
        problem.parameters,
    )
    held = np.flatnonzero(network.points.fixed[everything.point, everything.axis])
    patterns = everything.design(problem.derivatives(estimate.state))[:, held].tocsc()
    owner = everything.point[held]
    pulls = patterns.T @ estimate.checks.weighted
    # A cheap guess at the test picks the few points that are worth solving for.
    rough = pulls**2 / np.maximum(
        sparse.csc_matrix(patterns.power(2)).T @ estimate.checks.visibility, 1e-30
    )
    ranking = np.argsort(-np.bincount(owner, rough, len(network.points)), kind="stable")
    chosen = np.flatnonzero(np.isin(owner, ranking[:MOST_TESTED]))
    if not len(chosen):
        return []
    columns = patterns[:, chosen].toarray()
    seen = columns.T @ estimate.unexplained(columns)
    whole = np.einsum("ij,ij->j", columns, estimate.minimum.normals.weights @ columns)
    gains = {}
    for point in np.unique(owner[chosen]).tolist():
        own = np.flatnonzero(owner[chosen] == point)
        strengths, axes = np.linalg.eigh(seen[np.ix_(own, own)])
        visible = strengths > 1e-8 * whole[own].max()
        gains[point] = float(
            ((axes[:, visible].T @ pulls[chosen][own]) ** 2 / strengths[visible]).sum()
        )
    worst_row = (
        np.nanmax(np.r_[0.0, np.abs(estimate.checks.weighted) * estimate.checks.error_sigmas]) ** 2
    )
    freedom = max(estimate.fit.degrees_of_freedom - 2, 1)
    return [
        point
        for point in sorted(gains, key=gains.__getitem__, reverse=True)
        if gains[point]
        > max(0.99 * worst_row, 9 * max((estimate.fit.squares - gains[point]) / freedom, 1.0))
    ]


def _released(cleaning: Cleaning, point: int) -> Cleaning | None:
    """None where the network cannot do without the point."""
    problem = cleaning.clean.problem
    network = replace(
        problem.network.released(np.arange(len(problem.network.points)) == point),
        messages=Messages(),
    )
    network = network.with_settings(blunders=Blunders.REJECT)
    try:
        trial, _ = solve_determined(network, problem.progress, clean_up)
    except CancelledError:
        raise
    except NetAdjustError:
        return None
    # With nothing left to check, any observation could take the blame as well.
    checked = trial.clean.fit.degrees_of_freedom > 0
    return trial if checked and len(trial.clean.problem.rows) == len(problem.rows) else None


def _describe(
    network: Network, released: Estimate, point: int, rivals: tuple[int, ...]
) -> MovedPoint:
    earth, ids = released.problem.earth, network.points.ids
    held = network.points.fixed[point] & released.problem.unknowns.estimated[point]
    shift = np.where(held, earth.shifts(earth.anchors, released.state.positions)[point], np.nan)
    sentence = tr(
        "The fixed point {point} has moved or is mistyped: the observations shift it {shift}",
        point=ids[point],
        shift=shift_in_words(shift, network.length_unit),
    )
    if rivals:
        sentence += tr(
            " (or the fault is in {others}, which would fit as well)",
            others=listing(ids[list(rivals)]),
        )
    return MovedPoint(point, shift, rivals, sentence)
