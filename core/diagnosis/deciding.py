"""The one further measurement that would tell tied explanations apart."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from ..language import tr
from ..network.equations import STATION, TARGET, predict
from ..network.kinds import DISTANCE, HEIGHT_DIFFERENCE
from ..network.observations import Observations
from .cases import Case

TELLING = 5.0  # sigmas
MOST_POINTS = 12
NEIGHBOURS = 8


def deciding_measurement(cases: Sequence[Case], moved: np.ndarray, sigmas: np.ndarray) -> str:
    """A sentence on the measurement that tells most of the cases apart. The first is the winner.

    ``moved`` are the points on which the cases disagree, and ``sigmas`` those of all coordinates.
    """
    problem = cases[0].problem
    candidates = _candidates(cases[0], moved, len(sigmas))
    if not len(candidates):
        return ""
    values = np.array([predict(candidates, case.problem.earth, case.state)[0] for case in cases])
    candidates.value = values[0]
    derivatives = predict(candidates, problem.earth, cases[0].state)[1]
    variances = problem.instrument.sigmas(candidates, problem.places(cases[0].state)) ** 2
    for columns, end in ((STATION, candidates.station), (TARGET, candidates.target)):
        variances += ((derivatives[:, columns] * sigmas[end]) ** 2).sum(axis=1)
    told = np.abs(values[:, None] - values[None]) > TELLING * np.sqrt(variances)
    pairs = told.sum(axis=(0, 1))
    if not pairs.any():
        return tr(
            "No measurement among these points would decide it. One that ties {point} to a further "
            "known point would.",
            point=problem.network.points.ids[moved[0]],
        )
    flat = problem.earth.flat(cases[0].state.positions)
    lengths = np.linalg.norm(flat[candidates.target] - flat[candidates.station], axis=1)
    best = np.lexsort((lengths, -pairs))[0]
    words = replace(problem.network, observations=candidates).describe(best)
    # Explanations that put every point at the same place need not be told apart.
    if pairs[best] == told.any(axis=2).sum():
        return tr("One more measurement would decide it: the {observation}.", observation=words)
    return tr(
        "No single measurement tells them all apart. The {observation} would rule out most.",
        observation=words,
    )


def _candidates(case: Case, moved: np.ndarray, count: int) -> Observations:
    """Distances and height differences from the moved points to neighbours and to control."""
    problem = case.problem
    points = problem.network.points
    known = (problem.unknowns.estimated | points.fixed)[:count]
    flat = problem.earth.flat(case.state.positions)[:count]
    sights = set()
    for point in moved[:MOST_POINTS].tolist():
        nearest = np.argsort(np.linalg.norm(flat - flat[point], axis=1), kind="stable")
        control = nearest[points.control[nearest].any(axis=1)]
        others = [*nearest[1 : NEIGHBOURS + 1], *control[:4]]
        for other, kind in product(others, (DISTANCE, HEIGHT_DIFFERENCE)):
            if other != point and known[np.ix_([point, other], kind.axes)].all():
                sights.add((kind.code, *sorted((point, int(other)), key=points.ids.__getitem__)))
    kind_codes, station, target = np.array(sorted(sights), int).reshape(-1, 3).T
    return Observations.of(kind_codes, station, target)
