"""One row is wrong, or all that was measured to one target."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...axes import EAST
from ...errors import Remedy
from ...language import tr
from ...network.kinds import KINDS, REACHES, TRIPLES
from ...network.network import Network
from ...network.observations import Observations, Vote
from ...network.wording import excess
from ...quality.estimate import Estimate
from ...solver.problem import Problem
from ..account import Claim
from ..cases import Case, Explanation, Patterns, row_gains, unit_columns
from ..judge import RARER, TIE

MOST_VECTORS = 16  # that get a linear estimate
MOST_POINTINGS = 6
# On the price of most of a sight's readings being wrong alike, while the few others are right.
AGAINST_THE_MAJORITY = TIE + RARER
LARGEST_POINTING = 6  # values; more than two faces' worth are a matter for other explanations


def of_rows(problem: Problem, rows: Sequence[int], gain: float) -> Explanation:
    """The explanation that these rows of the problem are wrong, and so are freed."""
    describe = problem.network.describe
    values = problem.observations.value
    atoms = frozenset(("row", describe(problem.rows[row]), float(values[row]), row) for row in rows)
    kinds = problem.observations.kind[list(rows)]
    is_alone = np.bincount(kinds)[kinds] == 1
    is_majority = problem.observations.vote[list(rows)] == Vote.MAJORITY
    surcharge = AGAINST_THE_MAJORITY if (is_majority & is_alone).any() else 0.0
    claim = partial(_claim, tuple(rows))
    return Explanation(atoms, claim, gain, len(rows), surcharge, rows=tuple(rows))


def with_its_vector(observations: Observations, row: int) -> list[int]:
    """The row; or all three, if it is a part of a vector or a position."""
    if KINDS[observations.kind[row]] not in TRIPLES:
        return [row]
    is_part = (observations.row == observations.row[row]) & observations.are(*TRIPLES)
    return np.flatnonzero(is_part).tolist()


def single_rows(view: Estimate, most: int) -> Iterator[Explanation]:
    """One for each of the ``most`` rows with the largest test statistics. A vector is one row."""
    problem = view.problem
    gains = row_gains(view)
    worst = [row for row in np.argsort(-gains, kind="stable")[:most].tolist() if gains[row] >= 0]
    groups = list(dict.fromkeys(tuple(with_its_vector(problem.observations, row)) for row in worst))
    yield from (of_rows(problem, rows, gains[rows[0]]) for rows in groups if len(rows) == 1)
    yield from _together(view, [rows for rows in groups if len(rows) > 1][:MOST_VECTORS])


def pointings(view: Estimate) -> Iterator[Explanation]:
    """All that one set-up measured to one target is wrong, or all of that which bears on the plan.

    A wrong target spoils its direction and its distance at once. So does a weighted point's place.
    """
    observations = view.problem.observations
    gains = row_gains(view)
    may_join = (gains >= 0) & ~observations.are(*TRIPLES)
    in_plan = REACHES[observations.kind, EAST]
    groups = []
    for row in np.argsort(-gains, kind="stable")[:MOST_POINTINGS].tolist():
        of_set_up = observations.setup == observations.setup[row]
        of_sight = may_join & of_set_up & (observations.target == observations.target[row])
        groups.append(tuple(np.flatnonzero(of_sight).tolist()))
        groups.append(tuple(np.flatnonzero(of_sight & in_plan).tolist()))
        if observations.shares_placements[row]:  # a second mean may be another target's
            is_read_with_it = observations.pointing == observations.pointing[row]
            groups.append(tuple(np.flatnonzero(of_sight & is_read_with_it).tolist()))
    of_several = [rows for rows in dict.fromkeys(groups) if 1 < len(rows) <= LARGEST_POINTING]
    for explanation in _together(view, of_several):
        yield replace(explanation, surcharge=explanation.surcharge + RARER)


def _together(view: Estimate, groups: Sequence[tuple[int, ...]]) -> Iterator[Explanation]:
    """For each group of rows, the explanation that frees all of it, unless that is impossible."""
    freed = sorted({row for rows in groups for row in rows})
    if freed:
        patterns = Patterns(view, unit_columns(len(view.importance), [[row] for row in freed]))
        for rows in groups:
            if (gain := patterns.gain(*map(freed.index, rows))) is not None:
                yield of_rows(view.problem, rows, gain)


def _claim(rows: tuple[int, ...], case: Case) -> Claim:
    errors = {row: -float(case.residuals[row]) for row in rows}
    if len(rows) > 1 and case.problem.shared:  # the worst first, as some may be mere noise
        sigmas = case.problem.whole_sigmas(case.state)
        errors = dict(sorted(errors.items(), key=lambda item: -abs(item[1]) / sigmas[item[0]]))
    return row_claim(case.problem, errors)


def row_claim(problem: Problem, errors: Mapping[int, float]) -> Claim:
    """Words that some rows are wrong. ``errors`` has how much too large each is, by its row."""
    network = problem.network
    observations = problem.network.observations
    found = {int(problem.rows[row]): error for row, error in errors.items()}
    indices = list(found)
    rows = network.rows_of(indices)
    shown = indices
    if observations.take(np.array(indices)).are(*TRIPLES).any():
        shown = [max(found, key=lambda index: abs(found[index]))]  # the worst part
    names = [network.describe_among_repeats(shown[0]), *map(network.describe, shown[1:])]
    clause = tr(", and ").join(
        tr("{observation} is {size}", observation=name, size=excess(network, index, found[index]))
        for name, index in zip(names, shown)
    )
    if rows:
        label = tr("Leave out the {observation}", observation=network.describe(shown[0]))
        return Claim("row", clause, errors=found, remedy=Remedy(label, untick=rows))
    point = int(observations.target[indices[0]])
    return Claim("row", clause, errors=found, points=(point,), remedy=releasing(network, point))


def releasing(network: Network, point: int) -> Remedy:
    """The remedy that releases a control point."""
    name = network.points.ids[point]
    return Remedy(tr("Release {point}", point=name), release=(name,))
