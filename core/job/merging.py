"""One list of points from several sources.

Control wins over rough positions, and what the user wrote wins over what an instrument held. Two
control values that disagree are refused. The order of the sources does not matter.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import numbered
from ..axes import COORDINATES, UP
from ..errors import Messages, Problem
from ..language import tr
from ..network.network import SAME_SYSTEM, Points
from ..tables.reader import coded, objects
from ..tables.table import Table, holder_of

SAME_CONTROL = 0.0005  # metres; what rounding in another unit can leave
WITHIN_SIGMAS = 5.0  # how far weighted control may lie from other control

_PARTS = (slice(0, UP), slice(UP, None))


class Listing(NamedTuple):
    """A table's points, in the job's CRS and unit. ``row`` counts through all the tables."""

    points: Points
    table: Table
    by_instrument: bool


def merged(
    listings: Sequence[Listing],
    tables: Sequence[Table],
    metres: np.ndarray,
    merged_names: Mapping[str, str],
    messages: Messages,
) -> tuple[Points, Points]:
    """Each point once; and the listings that count as measurements of weighted control.

    ``metres`` are those in one unit of each coordinate.
    """
    ranked = sorted(listings, key=lambda listing: (listing.by_instrument, listing.table.source))
    sizes = np.array([len(listing.points) for listing in ranked], int)
    source = np.repeat(np.arange(len(ranked)), sizes)
    if merged_names and ranked:  # two names in one source must agree, as two sources must
        written = np.concatenate([listing.points.ids for listing in ranked])
        source = numbered(source, coded(written)[1])
        ranked = [_renamed(listing, merged_names) for listing in ranked]
    for rank, listing in enumerate(ranked):
        if listing.by_instrument:
            before = Points.joined([other.points for other in ranked[:rank]])
            _yield_to(listing, before, metres, messages)
    listed = Points.joined([listing.points for listing in ranked])
    _, point = coded(listed.ids)
    strength = np.select(
        [listed.fixed, np.isfinite(listed.sigma), np.isfinite(listed.given)], [3, 2, 1], 0
    )
    best = np.column_stack([_first_of(point, -of_axis) for of_axis in strength.T])
    points = listed.take(_first_of(point, -strength.max(axis=1, initial=0)))
    for name in ("given", "fixed", "sigma"):
        setattr(points, name, np.take_along_axis(getattr(listed, name), best, axis=0))
    for column, given in zip(points.earth.T[:3], listed.earth.T):
        column[:] = given[_first_of(point, np.isnan(given))]
    points.earth[:, 3] = listed.earth[best[:, UP], 3]
    np.logical_or.at(points.datum, point, listed.datum)
    gaps = np.abs(listed.given - points.given[point]) * metres
    others = (strength > 1) & (source[:, None] != source[best][point])
    spread = np.hypot(np.nan_to_num(listed.sigma), np.nan_to_num(points.sigma[point]))
    for row, axis in np.argwhere(others & (gaps > SAME_CONTROL + WITHIN_SIGMAS * spread)):
        rows = listed.row[[best[point[row], axis], row]]
        _refuse(
            listed.ids[row], axis, gaps[row, axis], [holder_of(tables, r) for r in rows], messages
        )
    # The same weighted value in a second source is a copy, and no new measurement.
    listed.sigma[points.fixed[point] | (others & (gaps <= SAME_CONTROL))] = np.nan
    first_rows = np.full(len(points), np.iinfo(np.int64).max, np.int64)
    np.minimum.at(first_rows, point, listed.row)
    return points.take(np.argsort(first_rows)), listed.take(np.argsort(listed.row))


def _renamed(listing: Listing, merged_names: Mapping[str, str]) -> Listing:
    ids = objects([merged_names.get(name, name) for name in listing.points.ids])
    return listing._replace(points=replace(listing.points, ids=ids))


def _first_of(groups: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """For each group, the first of its members with the least key."""
    order = np.lexsort((keys, groups))
    return order[np.unique(groups[order], return_index=True)[1]]


def _yield_to(listing: Listing, before: Points, metres: np.ndarray, messages: Messages) -> None:
    """Changes an instrument's points in place, where better sources have spoken."""
    points = listing.points
    name = listing.table.name
    for part, words in zip(_PARTS, (tr("positions"), tr("heights"))):
        placed = np.isfinite(points.given[:, part]).all(axis=1)
        control = before.take(before.control[:, part].any(axis=1))
        if not placed.any() or not len(control):
            continue
        places = dict(zip(control.ids.tolist(), control.given[:, part]))
        shared = [row for row in np.flatnonzero(placed).tolist() if points.ids[row] in places]
        gaps = [
            np.abs(points.given[row, part] - places[points.ids[row]]) * metres[part]
            for row in shared
        ]
        points.fixed[:, part], points.sigma[:, part] = False, np.nan
        points.datum[:, part] = False
        if shared and np.median(np.nan_to_num(gaps).max(axis=1)) <= SAME_SYSTEM:
            points.datum[placed, part] = True
            text = tr(
                "The {words} that “{file}” holds serve only as a start: other control wins.",
                words=words,
                file=name,
            )
        else:
            points.given[:, part] = np.nan
            text = tr(
                "The {words} that “{file}” holds are not used: nothing "
                "shows them to be in the control's system.",
                words=words,
                file=name,
            )
        messages.note(text)


def _refuse(
    name: str, axis: int, gap: float, places: list[tuple[Table, int]], messages: Messages
) -> None:
    (first, first_row), (second, row) = places
    text = tr(
        "{one} and {other} both give the {axis} of the control point {point}, {gap:.4f} m apart. "
        "Remove one, or correct it.",
        one=first.place(first_row),
        other=second.place(row),
        axis=COORDINATES[axis],
        point=name,
        gap=gap,
    )
    messages.problems.append(Problem(text, second, [row]))
