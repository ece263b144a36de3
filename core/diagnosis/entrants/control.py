"""A fixed point is wrong, or all of them are less exact than "fixed"."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from typing import NamedTuple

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

MOST_TESTED = 12  # points; half as many in a network of LARGE rows
LARGE = 5000
FAR_WORSE = 10  # times the misfit at the second worst point
MOST_EASED = 120  # coordinates
_SIGMAS = (0.002, 0.003, 0.005, 0.01, 0.02, 0.03, 0.05)  # metres; worse is no control
_PARTS = ((EAST,), (NORTH,), (UP,), PLAN, SPACE)


class Held(NamedTuple):
    """The fixed coordinates that observations depend on.

    ``columns`` has, for each, what the observations gain if it moves by a metre.
    """

    point: np.ndarray
    axis: np.ndarray
    columns: sparse.csc_matrix


def held_coordinates(view: Estimate) -> Held:
    """Those of the view's problem."""
    problem = view.problem
    points = problem.network.points
    released = problem.network.released(np.ones(len(points), bool))
    free = Unknowns(released, problem.observations, problem.parameters)
    held = np.flatnonzero(points.fixed[free.point, free.axis])
    columns = free.design(problem.derivatives(view.state))[:, held].tocsc()
    return Held(free.point[held], free.axis[held], columns)


def control_points(view: Estimate) -> Iterator[Explanation]:
    """A fixed point is wrong along one axis, in plan or in space; or all are a little inexact."""
    points = view.problem.network.points
    if not points.fixed.any():
        return
    held = held_coordinates(view)
    if not len(held.point):
        return
    misfits = _rough_misfits(view, held)
    tested = _worth_testing(view, held, misfits)
    patterns = Patterns(view, held.columns[:, tested].toarray())
    coordinates = zip(held.point[tested].tolist(), held.axis[tested].tolist())
    places = {coordinate: place for place, coordinate in enumerate(coordinates)}
    for point, axes in product(np.unique(held.point[tested]).tolist(), _PARTS):
        of_point = [places.get((point, axis), -1) for axis in axes]
        if min(of_point) >= 0 and (gain := patterns.gain(*of_point)) is not None:
            atoms = frozenset(("control", points.ids[point], axis) for axis in axes)
            change = partial(_released, point, axes)
            yield Explanation(atoms, partial(_claim, point, axes), gain, len(axes), change=change)
    if len(np.unique(held.point)) < 2:
        return
    # A sample of the points stands for all only if none of them is far worse than the rest.
    second_worst, worst = np.sort(misfits)[-2:]
    if len(tested) == len(held.point) or worst < FAR_WORSE * second_worst:
        yield _inexact(patterns, len(held.point) / len(tested), held.point, held.axis)


def _rough_misfits(view: Estimate, held: Held) -> np.ndarray:
    """For each point, a cheap guess at the weighted squares that go if it is released.

    It takes the residuals for uncorrelated.
    """
    pulls = held.columns.T @ view.checks.weighted
    seen = np.maximum(held.columns.power(2).T @ view.checks.visibility, 1e-30)
    return np.bincount(held.point, pulls**2 / seen, len(view.problem.network.points))


def _worth_testing(view: Estimate, held: Held, misfits: np.ndarray) -> np.ndarray:
    """Among the held coordinates: all in a small network, else those of the worst points."""
    if len(held.point) <= MOST_EASED and is_small(view.problem):
        return np.arange(len(held.point))
    most = MOST_TESTED if len(view.importance) < LARGE else MOST_TESTED // 2
    return np.flatnonzero(np.isin(held.point, np.argsort(-misfits, kind="stable")[:most]))


def _released(point: int, axes: tuple[int, ...], network: Network) -> Network:
    fixed = network.points.fixed.copy()
    fixed[point, list(axes)] = False
    return replace(network, points=replace(network.points, fixed=fixed))


def _claim(point: int, axes: tuple[int, ...], case: Case) -> Claim:
    network = case.problem.network
    earth = case.problem.earth
    name = network.points.ids[point]
    unit = network.length_unit
    shift = earth.shifts(earth.anchors, case.state.positions)[point]
    if len(axes) == 1:
        words = {
            "axis": (tr("east"), tr("north"), tr("height"))[axes[0]],
            "point": name,
            "size": amount(abs(shift[axes[0]]), unit),
        }
        if shift[axes[0]] < 0:
            clause = tr("the {axis} of the fixed point {point} is about {size} too large", **words)
        else:
            clause = tr("the {axis} of the fixed point {point} is about {size} too small", **words)
    else:
        clause = tr(
            "the fixed point {point} has moved or is mistyped: the observations shift it {shift}",
            point=name,
            shift=shift_in_words(np.where(np.isin(SPACE, axes), shift, np.nan), unit),
        )
    advice = tr("Check its coordinates and its mark, or release it, and adjust again.")
    return Claim("control", clause, advice, points=(point,), remedy=releasing(network, point))


def _inexact(patterns: Patterns, times: float, points: np.ndarray, axes: np.ndarray) -> Explanation:
    """The explanation that all the held coordinates have one sigma, which is the likeliest one.

    Its surcharge is what the wider spread costs in likelihood. ``times`` is how many times as many
    coordinates are held as the patterns stand for.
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
        frozenset([("inexact",)]),
        claim,
        gain=gains[best] * times,
        unknowns=0,
        surcharge=costs[best] * times,
        change=change,
    )


def eased(sigma: float, points: np.ndarray, axes: np.ndarray, network: Network) -> Network:
    """A copy in which these coordinates are not held, but weighted with a sigma in metres."""
    fixed = network.points.fixed.copy()
    correlations = network.correlations
    fixed[points, axes] = False
    control = Observations.of(
        (CONTROL[0].code + axes).astype(np.int8), points, points, sigma=np.full(len(points), sigma)
    )
    if correlations is not None:
        uncorrelated = sparse.csr_matrix((len(points), len(points)))
        correlations = sparse.block_diag([correlations, uncorrelated], "csr")
    return replace(
        network,
        points=replace(network.points, fixed=fixed),
        observations=Observations.joined([network.observations, control]),
        senses=np.r_[network.senses, np.ones(len(points))],
        correlations=correlations,
    )
