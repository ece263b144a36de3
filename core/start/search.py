"""When a frame stalls: try a place, grow from it, and keep it if the rest then fits."""

from __future__ import annotations

import cmath
import math
from functools import partial
from itertools import islice, product

import numpy as np

from .frame import Frame
from .loci import CLEARLY_BETTER, Circle, Locus, curve_of

TRIAL_POINTS = 30
TRIAL_DEPTH = 3
SAMPLES = 120


def _trial(frame: Frame, point: int, place: complex) -> Frame:
    trial = frame.branch()
    trial.place(point, place)
    trial.grow(TRIAL_POINTS)
    return trial


def _clearly_below(cost: float, other: float) -> bool:
    return other > 1.3 * cost + CLEARLY_BETTER


def _cost_of(frame: Frame, point: int, place: complex, depth: int) -> float:
    """The misfit that follows from a place, if the next mirror choices are made well."""
    trial = _trial(frame, point, place)
    if not depth or frame.effort.left < 0:
        return trial.cost
    further = (
        min(_cost_of(trial, other, choice, depth - 1) for choice in choices)
        for other, choices in islice(trial.mirrored.items(), 3)
    )
    return trial.cost + max(further, default=0.0)


def resolve_mirror(frame: Frame) -> bool:
    """Places one point that has two solutions, if the observations beyond it prefer one."""
    # Shallow trials of the newest points first: the older ones have been tried before.
    for most, depth in product((4, None), range(TRIAL_DEPTH + 1)):
        for point, choices in islice(reversed(frame.mirrored.items()), most):
            if frame.effort.left < 0:
                return False
            costs = [_cost_of(frame, point, place, depth) for place in choices]
            if _clearly_below(min(costs), max(costs)):
                frame.place(point, choices[costs.index(min(costs))])
                return True
    return False


def slide(frame: Frame, size: float) -> int | None:
    """Places and returns one point that is only known to lie on a curve, by searching along it.

    ``size`` is the length of a typical sight.
    """
    for point, locus in list(frame.on_one_locus.items()):
        if frame.effort.left < 0:
            break
        if all(other in frame.places for other in frame.ties.neighbours[point]):
            continue
        minima = _minima(frame, point, locus, size)
        if not minima or _trial(frame, point, minima[0][1]).conflicts:
            continue
        cost, place = minima[0]
        rivals = [
            other
            for c, other in minima[1:]
            if not _clearly_below(cost, c) and abs(other - place) > size / 100
        ]
        if not rivals:
            frame.place(point, place)
            return point
        frame.mirrored[point] = place, rivals[0]
    return None


def along(locus: Locus, share: float, size: float) -> complex:
    """A place on the curve that carries the locus, for a ``share`` from 0 to 1."""
    curve = curve_of(locus)
    if isinstance(curve, Circle):
        return curve.centre + cmath.rect(curve.radius, math.tau * share)
    return curve.origin + curve.heading * size * math.tan(math.pi * share)


def _minima(frame: Frame, point: int, locus: Locus, size: float) -> list[tuple[float, complex]]:
    """The best few places along the locus, best first, each with its cost."""
    place_at = partial(along, locus, size=size)

    def outcome(share: float) -> tuple[int, float]:
        """Fewer checks rank worse, since what could not be located has no cost."""
        place = place_at(share)
        if abs(locus.misfit(place)) > 0.1:
            return 0, 0.0
        trial = _trial(frame, point, place)
        return -trial.checks, trial.cost

    shares = ((np.arange(SAMPLES) + 0.5) / SAMPLES).tolist()
    if not any(outcome(share)[0] for share in shares[::7]):
        return []
    outcomes = [outcome(share) for share in shares]
    dips = [
        i
        for i, here in enumerate(outcomes)
        if here[0] and here <= min(outcomes[i - 1], outcomes[(i + 1) % SAMPLES])
    ]
    refined = []
    for index in sorted(dips, key=outcomes.__getitem__)[:6]:
        best, step = (outcomes[index], shares[index]), 0.5 / SAMPLES
        for _ in range(16):
            best = min(best, *((outcome(best[1] + side), best[1] + side) for side in (step, -step)))
            step /= 2
        refined.append(best)
    most_checks = min(checks for (checks, _), _ in refined)
    return [
        (cost, place_at(share))
        for (checks, cost), share in sorted(refined)
        if checks == most_checks
    ]
