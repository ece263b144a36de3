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
MOST_SETS = 3  # that are tried
MOST_POINTS = 2  # that are tried among the stations, and again among the targets


def split_sets(view: Estimate) -> Iterator[Explanation]:
    """Some directions of a set have an orientation of their own."""
    observations = view.problem.observations
    sets = worst_of(np.where(view.rejected, -1, observations.set), view, MOST_SETS)
    parts = dict.fromkeys(part for number in sets for part in _parts_of_set(view, number))
    # The directions to one target are a matter for other explanations.
    of_several = [list(part) for part in parts if len(set(observations.target[list(part)])) > 1]
    if not of_several:
        return
    patterns = Patterns(view, unit_columns(len(observations), of_several))
    for number, rows in enumerate(of_several):
        if (gain := patterns.gain(number)) is not None:
            indices = view.problem.rows[rows]
            atoms = frozenset([("set", *sorted(map(view.problem.network.describe, indices)))])
            claim = partial(_two_set_ups, indices, int(observations.set[rows[0]]))
            change = partial(_with_new_set, indices)
            yield Explanation(atoms, claim, gain, surcharge=RARER / 2, change=change)


def _parts_of_set(view: Estimate, number: int) -> Iterator[tuple[int, ...]]:
    """The rows on the smaller side of each of the likeliest cuts through a set.

    It is cut in the order of the book, and in that of the residuals. The likeliest cuts are those
    where the weighted residuals on one side have the largest sum. Each side keeps two rows.
    """
    rows = np.flatnonzero((view.problem.observations.set == number) & ~view.rejected)
    for ordered in (rows, rows[np.argsort(view.minimum.residuals[rows])]):
        cuts = np.arange(2, len(ordered) - 1)
        pulls = np.abs(np.cumsum(view.checks.weighted[ordered]))[cuts - 1]
        for cut in cuts[np.argsort(-pulls)[:2]]:
            first, last = sorted(sorted(side.tolist()) for side in np.split(ordered, [cut]))
            yield tuple(first if len(first) < len(last) else last)


def _with_new_set(indices: np.ndarray, network: Network) -> Network:
    """A copy in which the directions among these observations leave their sets for new ones."""
    sets = network.observations.set.copy()
    sets[indices] = np.where(sets[indices] >= 0, sets[indices] + network.set_count, -1)
    return replace(network, observations=replace(network.observations, set=sets))


def _two_set_ups(indices: np.ndarray, old_set: int, case: Case) -> Claim:
    network = case.problem.network
    turns = case.state.orientations
    observations = network.observations
    ids = network.points.ids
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
    observations = view.problem.observations
    is_measured = observations.setup >= 0
    stations = worst_of(np.where(is_measured, observations.station, -1), view, MOST_POINTS)
    targets = worst_of(np.where(is_measured, observations.target, -1), view, MOST_POINTS)
    for point in dict.fromkeys([*stations, *targets]):
        yield from _splits_of_name(view, point)


def _splits_of_name(view: Estimate, point: int) -> Iterator[Explanation]:
    """A few ways to share a point's set-ups out, so that both places are still checked."""
    problem = view.problem
    observations = problem.observations
    points = problem.network.points
    ends = observations.station, observations.target, observations.back
    touching = (np.array(ends) == point).any(axis=0) & (observations.setup >= 0) & ~view.rejected
    visits = np.unique(observations.setup[touching])
    unknowns = int(observations.take(touching).reached(len(points))[point].sum())
    is_fixed = points.fixed[point].any()
    choices = [visits[cut:] for cut in range(1, len(visits))]
    if is_fixed:  # it may be the first visit that missed the mark
        choices.append(visits[:1])
    for elsewhere in choices[:: max(len(choices) // 4, 1)]:
        moving = touching & np.isin(observations.setup, elsewhere)
        staying = (touching & ~moving).sum() + unknowns * is_fixed
        if min(moving.sum(), staying) <= unknowns:
            continue
        indices = problem.rows[moving]
        yield Explanation(
            frozenset([("name", points.ids[point], *elsewhere.tolist())]),
            partial(_two_places, point, indices),
            unknowns=unknowns,
            surcharge=RARER,
            change=partial(_with_new_point, point, indices),
            afresh=True,
        )


def _with_new_point(point: int, indices: np.ndarray, network: Network) -> Network:
    """A copy in which these observations have a new, last point in place of this one."""
    points = network.points
    observations = network.observations
    twin = Points.blank_rows(1, ids=objects([f"{points.ids[point]} (2)"]))
    ends = {name: getattr(observations, name).copy() for name in ("station", "target", "back")}
    for end in ends.values():
        end[indices[end[indices] == point]] = len(points)
    network = replace(
        network, points=Points.joined([points, twin]), observations=replace(observations, **ends)
    )
    return _with_new_set(indices[observations.station[indices] == point], network)


def _two_places(point: int, indices: np.ndarray, case: Case) -> Claim | None:
    network = case.problem.network
    flat = case.problem.earth.flat(case.state.positions)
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
    if apart <= SAME_PLACE:
        return None
    return Claim("two places", clause, advice, points=(point,), misnamed=tuple(indices.tolist()))
