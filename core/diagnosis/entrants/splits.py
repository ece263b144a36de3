"""One set holds two set-ups, or one name stands for two places."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ...language import listing, tr
from ...network.network import Network, Points
from ...network.wording import amount
from ...quality.estimate import Estimate
from ...tables.reader import objects
from ...units import wrapped
from ..account import Claim
from ..cases import Case, Explanation, Patterns, unit_columns, worst_of
from ..judge import RARER

SAME_PLACE = 0.1  # metres


def split_sets(view: Estimate) -> Iterator[Explanation]:
    observations = view.problem.observations
    parts = []
    for number in worst_of(np.where(view.rejected, -1, observations.set), view, 3):
        rows = np.flatnonzero((observations.set == number) & ~view.rejected)
        for ordered in (rows, rows[np.argsort(view.minimum.residuals[rows])]):
            pulls = np.abs(np.cumsum(view.checks.weighted[ordered]))[1:-2]
            for cut in np.argsort(-pulls)[:2] + 2:
                first, last = sorted(sorted(side.tolist()) for side in np.split(ordered, [cut]))
                parts.append(tuple(first if len(first) < len(last) else last))
    parts = [
        rows
        for rows in dict.fromkeys(parts)
        if len(set(observations.target[list(rows)].tolist())) > 1
    ]
    if not parts:
        return
    patterns = Patterns(view, unit_columns(len(observations), [list(rows) for rows in parts]))
    for number, part_rows in enumerate(parts):
        if (gain := patterns.gain(number)) is not None:
            indices = view.problem.rows[list(part_rows)]
            atoms = frozenset([("set", *sorted(map(view.problem.network.describe, indices)))])
            claim = partial(_two_set_ups, indices, int(observations.set[part_rows[0]]))
            yield Explanation(
                atoms, claim, gain, surcharge=RARER / 2, change=partial(_own_set, indices)
            )


def _own_set(indices: np.ndarray, network: Network) -> Network:
    sets = network.observations.set.copy()
    sets[indices] = np.where(sets[indices] >= 0, sets[indices] + network.set_count, -1)
    return replace(network, observations=replace(network.observations, set=sets))


def _two_set_ups(indices: np.ndarray, old_set: int, case: Case) -> Claim:
    network, turns = case.problem.network, case.state.orientations
    observations, ids = network.observations, network.points.ids
    error = float(wrapped(turns[old_set] - turns[observations.set[indices[0]]]))
    clause = tr(
        "at {station} the directions to {targets} are all off by {size}, so this set holds two "
        "set-ups",
        station=ids[observations.station[indices[0]]],
        targets=listing(dict.fromkeys(ids[observations.target[indices]]), 6),
        size=amount(abs(error), network.unit_of(indices[0])),
    )
    return Claim(
        "set-ups",
        clause,
        tr("Give them a “set” of their own."),
        dict.fromkeys(indices.tolist(), error),
    )


def split_names(view: Estimate) -> Iterator[Explanation]:
    """The set-ups from some time on mean another place. No linear estimate sees that far."""
    problem = view.problem
    observations = problem.observations
    ends = [
        np.where(observations.setup < 0, -1, end)
        for end in (observations.station, observations.target)
    ]
    for point in dict.fromkeys(point for end in ends for point in worst_of(end, view, 2)):
        touching = (
            (ends[0] == point) | (ends[1] == point) | (observations.back == point)
        ) & ~view.rejected
        visits = np.unique(observations.setup[touching])
        axes = int(observations.take(touching).reached(len(problem.network.points))[point].sum())
        choices = [visits[cut:] for cut in range(1, len(visits))]
        if problem.network.points.fixed[point].any():
            choices.append(visits[:1])
        for later in choices[:: max(len(choices) // 4, 1)]:
            moving = touching & np.isin(observations.setup, later)
            staying = (touching & ~moving).sum() + axes * problem.network.points.fixed[point].any()
            if min(moving.sum(), staying) > axes:
                atoms = frozenset([("name", problem.network.points.ids[point], *later.tolist())])
                indices = problem.rows[moving]
                change, claim = (
                    partial(_own_name, point, indices),
                    partial(_two_places, point, indices),
                )
                yield Explanation(
                    atoms, claim, unknowns=axes, surcharge=RARER, change=change, afresh=True
                )


def _own_name(point: int, indices: np.ndarray, network: Network) -> Network:
    points, observations = network.points, network.observations
    twin = Points.blank_rows(1, ids=objects([f"{points.ids[point]} (2)"]))
    ends = {name: getattr(observations, name).copy() for name in ("station", "target", "back")}
    for end in ends.values():
        end[indices[end[indices] == point]] = len(points)
    network = replace(
        network, points=Points.joined([points, twin]), observations=replace(observations, **ends)
    )
    return _own_set(indices[observations.station[indices] == point], network)


def _two_places(point: int, indices: np.ndarray, case: Case) -> Claim | None:
    network, flat = case.problem.network, case.problem.earth.flat(case.state.positions)
    apart = float(np.linalg.norm((flat[-1] - flat[point]) * case.problem.unknowns.estimated[-1]))
    table, row = network.source_of(int(network.observations.row[indices[0]]))
    clause = tr(
        "the name {point} stands for two different places, {size} apart",
        point=network.points.ids[point],
        size=amount(apart, network.length_unit),
    )
    advice = tr(
        "Give it another name in the set-up at {place}, and in any later one that means that "
        "place.",
        place=table.place(row),
    )
    return Claim("two places", clause, advice, points=(point,)) if apart > SAME_PLACE else None
