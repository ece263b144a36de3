"""One set of directions holds two set-ups."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ...language import listing, tr
from ...network.network import Network
from ...network.wording import amount
from ...quality.estimate import Estimate
from ...units import wrapped
from ..account import Claim
from ..cases import Case, Explanation, Patterns, unit_columns, worst_of
from ..judge import RARER

MOST_SETS = 3  # that are tried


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
            change = partial(with_new_set, indices)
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


def with_new_set(indices: np.ndarray, network: Network) -> Network:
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
