"""Among many groups of rows that might each have one error, those that are worth solving."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import firsts, numbered
from ...quality.estimate import Estimate
from ...start.minima import is_small
from ..cases import Patterns

MOST_TESTED = 24  # groups that get a linear estimate, in a small network
FEW_TESTED = 2  # in a large one


class Groups(NamedTuple):
    """Each has a row for each of a problem's observations."""

    labels: np.ndarray  # equal within a group; -1 for a row that is in none
    effects: np.ndarray  # a column for each unknown of the error: what the row gains from one unit
    # Where these are all equal in a group, it is a single sight, and so another explanation's.
    sights: np.ndarray


class Likely(NamedTuple):
    """A group, its first row, and the weighted squares that go if its error is freed."""

    label: int
    row: int
    gain: float


def likeliest(view: Estimate, groups: Groups) -> Iterator[Likely]:
    """Those with the most misfit, but for any whose error the coordinates can imitate."""
    labels = np.where(groups.effects.any(axis=1), groups.labels, -1)
    rows = np.flatnonzero((labels >= 0) & ~view.rejected)
    if not len(rows):
        return
    sights = np.bincount(labels[rows][firsts(numbered(labels[rows], groups.sights[rows]))])
    misfits = np.zeros(len(sights))
    for effects in groups.effects[rows].T:  # as if the residuals were uncorrelated
        pulls = np.bincount(labels[rows], effects * view.checks.weighted[rows])
        seen = np.bincount(labels[rows], effects**2 * view.checks.visibility[rows])
        misfits += pulls**2 / np.maximum(seen, 1e-30) * (seen > 0)
    candidates = np.flatnonzero((sights > 1) & (misfits > 0))
    most = MOST_TESTED if is_small(view.problem) else FEW_TESTED
    tested = candidates[np.argsort(-misfits[candidates], kind="stable")[:most]].tolist()
    if not tested:
        return
    patterns = Patterns(
        view, np.hstack([groups.effects * (labels == label)[:, None] for label in tested])
    )
    unknowns = groups.effects.shape[1]
    for number, label in enumerate(tested):
        gain = patterns.gain(*range(number * unknowns, (number + 1) * unknowns))
        if gain is not None:
            yield Likely(label, int(np.argmax(labels == label)), gain)
