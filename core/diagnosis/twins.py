"""Points whose names differ only in their spelling."""

from __future__ import annotations

import numpy as np

from ..language import tr
from ..quality.estimate import Estimate

SAME_PLACE = 0.25  # metres


def coinciding_twins(estimate: Estimate, twins: list[list[str]]) -> dict[int, str]:
    """Words for points whose name nearly repeats another's, and that stand there or nowhere."""
    problem = estimate.problem
    points = problem.network.points
    observations = problem.network.observations
    number = {name: index for index, name in enumerate(points.ids.tolist())}
    flat = problem.earth.flat(estimate.state.positions)
    placed = (problem.unknowns.estimated | points.fixed).any(axis=1)
    named = np.bincount(np.r_[observations.station, observations.target], minlength=len(points))
    found = {}
    for group in twins:
        usual, *others = sorted(
            (number[name] for name in group), key=lambda p: (points.row[p] < 0, -named[p])
        )
        for point in others:
            coincides = np.linalg.norm(flat[point] - flat[usual]) < SAME_PLACE
            if coincides or not placed[point] or not named[usual]:
                found[point] = tr(
                    "{name} is probably {usual}: the names differ only by case, spaces or leading "
                    "zeros.",
                    name=points.ids[point],
                    usual=points.ids[usual],
                )
    return found
