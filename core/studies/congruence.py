"""Which reference points have kept their places, and how the others have moved against them.

With the differences d between two free solutions, their cofactors Q, and the motions G that the
datum leaves open, everything follows from the inverse of [[Q, G], [Gᵀ, 0]] over the stable
points. It equals a joint adjustment of both epochs in which those points are shared.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import linalg

from ..progress import Progress
from ..quality.significance import Fit

ALL_SETS_UP_TO = 12  # reference points
SAMPLES = 150
TIE = 4.0  # of weighted squares


class Step(NamedTuple):
    """One test of the points still held stable, and the one that it led to release."""

    points: int
    statistic: float  # a mean square: F, or chi-square over its degrees of freedom
    limit: float
    released: int | None


def bordered_inverse(cofactors: np.ndarray, motions: np.ndarray) -> np.ndarray:
    scale = max(float(cofactors.diagonal().mean()), 1e-8)  # a lone datum point has none
    weights = np.r_[np.full(len(cofactors), scale**-0.5), np.full(motions.shape[1], scale**0.5)]
    bordered = np.block([[cofactors, motions], [motions.T, np.zeros((motions.shape[1],) * 2)]])
    return linalg.inv(bordered * np.outer(weights, weights)) * np.outer(weights, weights)


def shifts_against_the_rest(
    weights: np.ndarray, differences: np.ndarray, slots: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each point's shift against all the others, and its cofactors.

    ``slots`` gives each point's three places in the vector, -1 for a coordinate that it lacks.
    """
    real = slots >= 0
    blocks = weights[slots[:, :, None], slots[:, None, :]] * real[:, :, None] * real[:, None, :]
    strengths, axes = np.linalg.eigh(blocks)
    seen = strengths > max(1e-8 * weights.diagonal().max(initial=0), 1e-3)
    cofactors = axes / np.where(seen, strengths, np.inf)[:, None, :] @ axes.transpose(0, 2, 1)
    return np.einsum("nij,nj->ni", cofactors, (weights @ differences)[slots] * real), cofactors


def _releases(
    differences: np.ndarray, weights: np.ndarray, motions: np.ndarray, slots: np.ndarray
) -> Iterator[tuple[int, ...]]:
    """Sets of points that may have moved: all of them, or else those that misfit a close pair."""
    count = len(slots)
    if count <= ALL_SETS_UP_TO:
        for size in range(1, count - 1):
            yield from combinations(range(count), size)
        return
    real, generator = slots >= 0, np.random.default_rng(0)
    least = -(-motions.shape[1] // int(real.sum(axis=1).min())) + 1
    spread = np.sqrt(1 / np.median(weights.diagonal()))
    for _ in range(SAMPLES):
        sample = slots[generator.choice(count, min(least, count), replace=False)].ravel()
        sample = sample[sample >= 0]
        left = differences - motions @ linalg.lstsq(motions[sample], differences[sample])[0]
        gaps = np.abs(left[slots] * real).max(axis=1)
        for limit in (4 * spread, 8 * spread):
            if 0 < (gaps > limit).sum() < count - 1:
                yield tuple(np.flatnonzero(gaps > limit).tolist())


def largest_group(
    differences: np.ndarray, weights: np.ndarray, motions: np.ndarray, slots: np.ndarray, fit: Fit
) -> tuple[np.ndarray, np.ndarray]:
    """The points outside the best congruent group, and those on which an equally good one differs.

    Points that slide together hold each other in place when released one at a time.
    """
    pulls, freedom = weights @ differences, len(differences) - motions.shape[1]
    whole, found = float(differences @ pulls), {}
    dimensions, risk = (slots >= 0).sum(axis=1), fit.risk_of_each(len(slots))
    prices = np.array([0, *(fit.quadratic_limit(n, risk) for n in (1, 2, 3))])[dimensions]
    for points in dict.fromkeys(_releases(differences, weights, motions, slots)):
        freed = slots[list(points)].ravel()
        freed = freed[freed >= 0]
        if len(freed) >= freedom:
            continue
        try:
            factor = linalg.cho_factor(weights[np.ix_(freed, freed)], check_finite=False)
        except linalg.LinAlgError:  # the rest do not define the datum
            continue
        left = (whole - pulls[freed] @ linalg.cho_solve(factor, pulls[freed])) / fit.scale**2
        if 0 <= left <= fit.quadratic_limit(freedom - len(freed), fit.risk / 50):
            found[frozenset(points)] = left + prices[list(points)].sum()
    moved, undecided = np.zeros((2, len(slots)), bool)
    if found:
        best = min(found, key=found.__getitem__)
        moved[list(best)] = True
        for other, score in found.items():
            if score < found[best] + TIE and not (other <= best or other >= best):
                undecided[list(other ^ best)] = True
    return moved, undecided


def find_stable(
    differences: np.ndarray,
    cofactors: np.ndarray,
    motions: np.ndarray,
    slots: np.ndarray,
    fit: Fit,
    progress: Progress,
) -> tuple[np.ndarray, np.ndarray, list[Step]]:
    """The stable points, the undecided ones, and the steps that release the others, worst first."""
    size = len(differences)
    weights = bordered_inverse(cofactors, motions)[:size, :size]
    stable, freedom, steps = np.ones(len(slots), bool), size - motions.shape[1], []
    outside, undecided = np.zeros((2, len(slots)), bool)
    if (
        freedom > 0
        and differences @ weights @ differences > fit.quadratic_limit(freedom) * fit.scale**2
    ):
        outside, undecided = largest_group(differences, weights, motions, slots, fit)
    while freedom > 0:
        progress.check()
        statistic = float(differences @ weights @ differences) / fit.scale**2 / freedom
        step = Step(int(stable.sum()), statistic, fit.quadratic_limit(freedom) / freedom, None)
        shifts, of_shifts = shifts_against_the_rest(weights, differences, slots)
        gains = (shifts * (weights @ differences)[slots]).sum(axis=1)
        dimensions = (slots >= 0).sum(axis=1)
        # A point without which the datum would be undefined has to stay.
        spared = stable & (np.linalg.matrix_rank(of_shifts) == dimensions) & (dimensions < freedom)
        if (spared & outside).any():
            spared &= outside
        elif statistic <= step.limit or not spared.any():
            steps.append(step)
            break
        worst = int(np.argmax(np.where(spared, gains, -1)))
        steps.append(step._replace(released=worst))
        coupling = weights[:, slots[worst]]
        weights = weights - coupling @ of_shifts[worst] @ coupling.T
        stable[worst], freedom = False, freedom - int(dimensions[worst])
    return stable, undecided, steps
