"""Looking for the least minimum, from other starts than the first."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from operator import attrgetter

import numpy as np
from scipy import special

from ..axes import UP
from ..earth.earth import Earth
from ..errors import NetAdjustError
from ..language import tr
from ..network.equations import State
from ..solver.descent import Reached, descend
from ..solver.problem import Problem
from .plan import Chance
from .start import Construction, state_at, warn_of_search

SMALL = 600  # observations, up to which many attempts are affordable
MISPLACED = 0.02  # a relative misfit
AS_GOOD = 12.0  # a difference of weighted squares within which two solutions cannot be told apart
APART = 0.05  # metres; minima that are closer count as one


def is_small(problem: Problem) -> bool:
    """Whether it can be solved many times over without keeping the user waiting.

    A mean counts for its repeats, since it brings unknown errors with it; but for three at most.
    """
    readings = float(problem.observations.mean_of.sum())
    return min(readings, 3 * len(problem.rows)) <= SMALL


def fits(problem: Problem, squares: float, importance: np.ndarray) -> bool:
    """Whether weighted squares pass a test so generous that what fails it is not chance."""
    return squares <= special.chdtri(max(problem.freedom(importance), 1), 5e-4)


def held_positions(problem: Problem, importance: np.ndarray) -> np.ndarray:
    """The positions of the control that takes part; NaN elsewhere."""
    points, observations = problem.network.points, problem.observations
    weighted = observations.take((observations.station == observations.target) & (importance > 0))
    held = points.fixed | weighted.reached(len(points))
    held[:, :UP] = held[:, :UP].all(axis=1, keepdims=True)
    return np.where(held, problem.earth.positions(points.given), np.nan)


def constructed(
    problem: Problem, importance: np.ndarray, known: np.ndarray, before: State, attempts: int
) -> Iterator[State]:
    """Starts that keep the ``known`` positions, and take the others from the observations."""
    network, earth = problem.network, problem.earth
    observations = problem.observations.take(importance > 0)
    known = np.where(
        observations.reached(len(known)) & problem.unknowns.estimated, known, before.positions
    )
    known[np.isnan(known[:, :UP]).any(axis=1), :UP] = np.nan
    construction = Construction(network, observations, earth, known, problem.progress)

    def state(positions: np.ndarray) -> State:
        if problem.defects and not network.points.fixed.any():
            positions = _aligned(earth, positions, before.positions)
        return state_at(positions, network, observations, earth, problem.parameters)

    if not construction.guessed.any() or not attempts:
        yield state(construction.positions(fallback=before.positions))
    for chance in map(Chance, range(attempts if construction.guessed.any() else 0)):
        yield state(construction.positions(chance))
        if chance.exhausted:
            break


def _aligned(earth: Earth, positions: np.ndarray, onto: np.ndarray) -> np.ndarray:
    """Shifted and turned as a whole, since a free network is constructed anywhere."""
    built, other = earth.flat(positions), earth.flat(onto)
    arms, aims = ((flat - flat.mean(axis=0)) @ [1, 1j, 0] for flat in (built, other))
    turned = arms * np.exp(1j * np.angle(arms.conj() @ aims))
    return earth.from_flat(
        np.c_[turned.real, turned.imag, built[:, UP] - built[:, UP].mean()] + other.mean(axis=0)
    )


def misplaced(problem: Problem, state: State, importance: np.ndarray) -> np.ndarray:
    """For each point, the share of what was measured there that grossly contradicts this state."""
    observations, size = problem.observations, len(state.positions)
    misfits = problem.relative_misfits(state)
    rows, station, end = observations.legs()
    gross, ends = (misfits > MISPLACED) & (importance > 0), np.r_[station, end]
    return np.bincount(ends, np.tile(gross[rows], 2), size) / np.maximum(
        np.bincount(ends, minlength=size), 1
    )


def other_starts(
    problem: Problem, importance: np.ndarray, state: State, *, afresh: bool
) -> Iterator[State]:
    """Without the positions that the observations contradict; and, ``afresh``, without any."""
    held, small = held_positions(problem, importance), is_small(problem)
    shares = misplaced(problem, state, importance)
    if (shares > 0.3).any():
        known = np.where((shares > 0.3)[:, None], held, state.positions)
        yield from constructed(problem, importance, known, state, 2 * small)
    if afresh and (small or (shares > 0.3).sum() > 3):
        yield from constructed(problem, importance, held, state, 8 * small)


def shaken(problem: Problem, importance: np.ndarray, reached: Reached, attempts: int) -> Reached:
    """The best that comes of moving the points with the worst residuals elsewhere, repeatedly."""
    observations, earth = problem.observations, problem.earth
    _, station, end = legs = observations.legs()
    for generator in map(np.random.default_rng, range(attempts)):
        if fits(problem, reached.squares, importance):
            break
        flat = earth.flat(reached.state.positions).copy()
        misfits = problem.relative_misfits(reached.state)
        blame = np.bincount(
            np.r_[station, end], np.tile((misfits * (importance > 0))[legs[0]], 2), len(flat)
        )
        blame = (
            blame * problem.unknowns.estimated.any(axis=1) * generator.uniform(0.3, 1, len(flat))
        )
        for point in np.argsort(-blame)[: generator.integers(1, 4)]:
            # Through the middle of its neighbours is where a folded network has its true place.
            others = flat[np.r_[end[station == point], station[end == point]]]
            if len(others) > 1:
                centre = others.mean(axis=0)
                axes = problem.unknowns.estimated[point]
                if axes.any():
                    normal = np.linalg.svd((others - centre)[:, axes])[2][-1]
                    normal = normal + generator.normal(0, 0.15, len(normal))
                    flat[point, axes] -= (
                        generator.uniform(2, 3) * normal * (normal @ (flat[point] - centre)[axes])
                    )
        positions = earth.moved(reached.state.positions, flat - earth.flat(reached.state.positions))
        state = state_at(positions, problem.network, observations, earth, problem.parameters)
        reached = min(reached, descend(problem, state, importance), key=attrgetter("squares"))
    return reached


def searched(problem: Problem, construction: Construction) -> State:
    """The best minimum among guesses. Two that both fit are refused: either could be the truth."""
    network, earth, importance = problem.network, problem.earth, np.ones(len(problem.rows))
    found: list[Reached] = []
    for chance in map(Chance, range(24 if is_small(problem) else 2)):
        positions = construction.positions(chance)
        start = state_at(positions, network, problem.observations, earth, problem.parameters)
        found.append(descend(problem, start, importance))
        best = min(found, key=attrgetter("squares"))
        good = [reached for reached in found if reached.squares < best.squares + AS_GOOD]
        if fits(problem, best.squares, importance):
            _refuse_two(problem, construction.guessed, best, good)
        if chance.exhausted or (chance.endless and len(good) > 4):
            break
    if chance.endless:
        warn_of_search(network, (construction.guessed & problem.unknowns.estimated).any(axis=1))
    return best.state


def _refuse_two(
    problem: Problem, guessed: np.ndarray, best: Reached, others: Sequence[Reached]
) -> None:
    network, earth = problem.network, problem.earth
    for other in others:
        gaps = earth.flat(other.state.positions) - earth.flat(best.state.positions)
        gaps = np.linalg.norm(gaps * (guessed & problem.unknowns.estimated), axis=1)
        if gaps.max() <= APART or _one_valley(problem, best, other):
            continue
        lines = []
        for point in np.argsort(-gaps)[: min(np.count_nonzero(gaps > APART), 10)]:
            places = earth.coordinates(
                np.array([one.state.positions[point] for one in (best, other)])
            )
            places[:, UP] /= network.length_unit.size
            digits = 6 if network.crs and network.crs.geographic else 1
            shown = places[:, : 3 if problem.unknowns.estimated[point, UP] else 2]
            first, second = sorted(
                ", ".join(f"{value:.{digits}f}" for value in place) for place in shown
            )
            lines.append(
                tr(
                    "Point {point} has two mirror solutions that fit equally well: near ({first}) "
                    "and near ({second}). Give it a rough position in the points layer.",
                    point=network.points.ids[point],
                    first=first,
                    second=second,
                )
            )
        raise NetAdjustError("\n".join(lines))


def _one_valley(problem: Problem, one: Reached, other: Reached) -> bool:
    """Whether they differ only as a weak point or a free datum allows, so that all between fits."""
    earth, importance = problem.earth, np.ones(len(problem.rows))
    positions = other.state.positions
    if problem.defects and not problem.network.points.fixed.any():
        positions = _aligned(earth, positions, one.state.positions)
    between = earth.from_flat((earth.flat(one.state.positions) + earth.flat(positions)) / 2)
    state = state_at(between, problem.network, problem.observations, earth, problem.parameters)
    residuals = problem.misfits(state) / problem.whole_sigmas(state)
    return float(residuals**2 @ importance) < 4 * max(one.squares, other.squares) + 100
