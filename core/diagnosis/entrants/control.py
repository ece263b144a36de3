"""A fixed point is wrong, or all of them are less exact than "fixed"."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
from scipy import sparse

from ...axes import EAST, NORTH, PLAN, SPACE, UP
from ...errors import Remedy
from ...language import tr
from ...network.kinds import CONTROL
from ...network.network import Network
from ...network.observations import Observations
from ...network.wording import amount, shift_in_words
from ...quality.estimate import Estimate
from ...solver.unknowns import Unknowns
from ...start.minima import is_small
from ..account import Claim
from ..cases import Case, Explanation, Patterns
from .rows import releasing

MOST_TESTED = 12  # points
MOST_EASED = 120  # coordinates
_SIGMAS = (0.002, 0.003, 0.005, 0.01, 0.02, 0.03, 0.05)  # metres; worse is no control
_PARTS = ((EAST,), (NORTH,), (UP,), PLAN, SPACE)


def control_points(view: Estimate) -> Iterator[Explanation]:
    problem = view.problem
    network = problem.network
    if not network.points.fixed.any():
        return
    free = Unknowns(
        network.released(np.ones(len(network.points), bool)),
        problem.observations,
        problem.parameters,
    )
    held = np.flatnonzero(network.points.fixed[free.point, free.axis])
    if not len(held):
        return
    columns = free.design(problem.derivatives(view.state))[:, held].tocsc()
    owner, axis = free.point[held], free.axis[held]
    # A cheap guess at the test picks the few points that are worth solving for.
    rough = (columns.T @ view.checks.weighted) ** 2 / np.maximum(
        columns.power(2).T @ view.checks.visibility, 1e-30
    )
    ranking = np.argsort(-np.bincount(owner, rough, len(network.points)), kind="stable")
    everything = len(held) <= MOST_EASED and is_small(problem)
    chosen = np.flatnonzero(
        everything
        | np.isin(owner, ranking[: MOST_TESTED // (1 if len(view.importance) < 5000 else 2)])
    )
    patterns = Patterns(view, columns[:, chosen].toarray())
    places = {
        key: place for place, key in enumerate(zip(owner[chosen].tolist(), axis[chosen].tolist()))
    }
    for point, axes in product(np.unique(owner[chosen]).tolist(), _PARTS):
        of_point = [places.get((point, part), -1) for part in axes]
        if min(of_point) >= 0 and (gain := patterns.gain(*of_point)) is not None:
            atoms = frozenset(("control", network.points.ids[point], part) for part in axes)
            change = partial(_released, point, axes)
            yield Explanation(atoms, partial(_claim, point, axes), gain, len(axes), change=change)
    # A sample of the points stands for all only if none of them is far worse than the rest.
    worst = np.sort(np.bincount(owner, rough))[::-1]
    if len(set(owner.tolist())) > 1 and (len(chosen) == len(held) or worst[0] < 10 * worst[1]):
        yield _inexact(patterns, len(held) / len(chosen), owner, axis)


def _released(point: int, axes: tuple[int, ...], network: Network) -> Network:
    fixed = network.points.fixed.copy()
    fixed[point, list(axes)] = False
    return replace(network, points=replace(network.points, fixed=fixed))


def _claim(point: int, axes: tuple[int, ...], case: Case) -> Claim:
    network, earth = case.problem.network, case.problem.earth
    name, unit = network.points.ids[point], network.length_unit
    shift = earth.shifts(earth.anchors, case.state.positions)[point]
    if len(axes) == 1:
        words = {
            "axis": (tr("east"), tr("north"), tr("height"))[axes[0]],
            "point": name,
            "size": amount(abs(shift[axes[0]]), unit),
        }
        clause = (
            tr("the {axis} of the fixed point {point} is about {size} too large", **words)
            if shift[axes[0]] < 0
            else tr("the {axis} of the fixed point {point} is about {size} too small", **words)
        )
    else:
        clause = tr(
            "the fixed point {point} has moved or is mistyped: the observations shift it {shift}",
            point=name,
            shift=shift_in_words(np.where(np.isin(SPACE, axes), shift, np.nan), unit),
        )
    advice = tr("Check its coordinates and its mark, or release it, and adjust again.")
    return Claim("control", clause, advice, points=(point,), remedy=releasing(network, point))


def _inexact(patterns: Patterns, times: float, points: np.ndarray, axes: np.ndarray) -> Explanation:
    """The sigma is the likeliest one. Its surcharge is what the wider spread costs in likelihood.

    ``times`` is how many times as many coordinates are held as the patterns stand for.
    """
    strengths, mixes = np.linalg.eigh(patterns.seen)
    spreads = 1 + np.outer(np.square(_SIGMAS), strengths.clip(0))
    gains = (np.square(_SIGMAS)[:, None] * (mixes.T @ patterns.pulls) ** 2 / spreads).sum(axis=1)
    costs = np.log(spreads).sum(axis=1)
    best = int(np.argmax(gains - costs))
    sigma = _SIGMAS[best]

    def claim(case: Case) -> Claim:
        unit = case.problem.network.length_unit
        size = amount(sigma, unit)
        return Claim(
            "inexact control",
            tr("the control is not exact, but only good to about {size}", size=size),
            tr("Give the control that sigma, so that it does not distort the network."),
            remedy=Remedy(
                tr("Weight the control with {size}", size=size),
                settings=(("sigma_control", sigma / unit.size),),
            ),
        )

    change = partial(eased, sigma, points, axes)
    return Explanation(
        frozenset([("inexact",)]), claim, gains[best] * times, 0, costs[best] * times, change=change
    )


def eased(sigma: float, points: np.ndarray, axes: np.ndarray, network: Network) -> Network:
    """A copy in which these coordinates are not held, but weighted with a sigma in metres."""
    fixed, correlations = network.points.fixed.copy(), network.correlations
    fixed[points, axes] = False
    control = Observations.of(
        (CONTROL[0].code + axes).astype(np.int8), points, points, sigma=np.full(len(points), sigma)
    )
    if correlations is not None:
        correlations = sparse.block_diag(
            [correlations, sparse.csr_matrix((len(points),) * 2)], "csr"
        )
    return replace(
        network,
        points=replace(network.points, fixed=fixed),
        observations=Observations.joined([network.observations, control]),
        senses=np.r_[network.senses, np.ones(len(points))],
        correlations=correlations,
    )
