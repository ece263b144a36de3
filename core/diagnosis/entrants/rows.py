"""One row is wrong, or all that was measured to one target."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...axes import EAST
from ...errors import Remedy
from ...language import tr
from ...network.kinds import REACHES, TRIPLES
from ...network.network import Network
from ...network.observations import Observations
from ...network.wording import excess
from ...quality.estimate import Estimate
from ...solver.problem import Problem
from ..account import Claim
from ..cases import Case, Explanation, Patterns, row_gains, unit_columns
from ..judge import RARER


def of_rows(problem: Problem, rows: Sequence[int], gain: float) -> Explanation:
    observations, network = problem.observations, problem.network
    atoms = frozenset(
        ("row", network.describe(problem.rows[row]), float(observations.value[row]), row)
        for row in rows
    )
    return Explanation(atoms, partial(_claim, tuple(rows)), gain, len(rows), rows=tuple(rows))


def with_its_vector(observations: Observations, row: int) -> list[int]:
    if observations.kind[row] not in [kind.code for kind in TRIPLES]:
        return [row]
    return np.flatnonzero(
        (observations.row == observations.row[row]) & observations.are(*TRIPLES)
    ).tolist()


def single_rows(view: Estimate, most: int) -> Iterator[Explanation]:
    problem, gains = view.problem, row_gains(view)
    worst = [row for row in np.argsort(-gains, kind="stable")[:most].tolist() if gains[row] >= 0]
    groups = list(dict.fromkeys(tuple(with_its_vector(problem.observations, row)) for row in worst))
    yield from (of_rows(problem, rows, gains[rows[0]]) for rows in groups if len(rows) == 1)
    yield from _together(view, [rows for rows in groups if len(rows) > 1][:16])


def pointings(view: Estimate) -> Iterator[Explanation]:
    """A wrong target spoils its direction and its distance at once; so does a weighted point's
    place.
    """
    observations, gains = view.problem.observations, row_gains(view)
    groups = []
    for row in np.argsort(-gains, kind="stable")[:6].tolist():
        same = (observations.setup == observations.setup[row]) & (gains >= 0)
        same &= (observations.target == observations.target[row]) & ~observations.are(*TRIPLES)
        groups += [
            tuple(np.flatnonzero(rows).tolist())
            for rows in (same, same & REACHES[observations.kind, EAST])
        ]
    of_several = [rows for rows in dict.fromkeys(groups) if 1 < len(rows) <= 6]
    for explanation in _together(view, of_several):
        yield replace(explanation, surcharge=RARER)


def _together(view: Estimate, groups: Sequence[tuple[int, ...]]) -> Iterator[Explanation]:
    freed = sorted({row for rows in groups for row in rows})
    if freed:
        patterns = Patterns(view, unit_columns(len(view.importance), [[row] for row in freed]))
        for rows in groups:
            if (gain := patterns.gain(*map(freed.index, rows))) is not None:
                yield of_rows(view.problem, rows, gain)


def _claim(rows: tuple[int, ...], case: Case) -> Claim:
    return row_claim(case.problem, {row: -float(case.residuals[row]) for row in rows})


def row_claim(problem: Problem, errors: Mapping[int, float]) -> Claim:
    """``errors`` are by the problem's rows."""
    network, observations = problem.network, problem.network.observations
    found = {int(problem.rows[row]): error for row, error in errors.items()}
    indices = list(found)
    rows = tuple(dict.fromkeys(row for row in observations.row[indices].tolist() if row >= 0))
    shown = (
        indices
        if not observations.take(np.array(indices)).are(*TRIPLES).any()
        else [max(found, key=lambda i: abs(found[i]))]
    )
    clause = tr(", and ").join(
        tr(
            "{observation} is {size}",
            observation=network.describe(index),
            size=excess(network, index, found[index]),
        )
        for index in shown
    )
    if rows:
        label = tr("Leave out the {observation}", observation=network.describe(shown[0]))
        return Claim("row", clause, errors=found, remedy=Remedy(label, untick=rows))
    point = int(observations.target[indices[0]])
    return Claim("row", clause, errors=found, points=(point,), remedy=releasing(network, point))


def releasing(network: Network, point: int) -> Remedy:
    name = network.points.ids[point]
    return Remedy(tr("Release {point}", point=name), release=(name,))
