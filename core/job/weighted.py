"""Weighted control, as observations of its own coordinates."""

from __future__ import annotations

import numpy as np

from ..arrays import changes, filled_down, firsts, numbered
from ..axes import UP
from ..book.names import Names
from ..errors import Messages
from ..language import listing, tr
from ..network.kinds import CONTROL
from ..network.network import Points
from ..network.observations import Method, Observations
from ..sheets.context import Context
from ..tables.reader import coded
from .job import Role
from .points import Listed


def with_weighted_control(
    measured: Observations,
    groups: list[str],
    listed: Listed,
    points: Points,
    names: Names,
    context: Context,
    messages: Messages,
) -> tuple[Observations, list[str]]:
    """Adds an observation for each weighted coordinate: its offset from the point's first listing.

    It is used if a measurement reaches that coordinate, or another listing does. Also returns the
    groups, with one for these.
    """
    weighted = listed.weighted
    defaults = context.defaults
    row, axis = np.nonzero(np.isfinite(weighted.sigma))
    if not len(row):
        return measured, groups
    point = names.numbers(weighted.ids[row])
    offsets = np.nan_to_num(weighted.given[row] - points.given[point])
    to_metres = np.eye(2) * defaults.length.size if context.crs is None else context.crs.to_metres
    offsets[:, :UP] = offsets[:, :UP] @ to_metres.T
    is_reached = measured.among(measured.used).reached(len(points))
    is_repeated = np.bincount(3 * point + axis, minlength=is_reached.size).reshape(-1, 3) > 1
    occupation = _occupations(listed, shares_errors=context.settings.shares_errors)[row]
    visit = numbered(occupation, axis)
    _warn_of_revisits(points, (3 * point + axis)[firsts(visit)], messages)
    is_stored_again = np.bincount(visit)[visit] > 1
    groups = list(dict.fromkeys([*groups, "control"]))
    control = Observations.of(
        (CONTROL[0].code + axis).astype(np.int8),
        point,
        point,
        value=offsets[np.arange(len(row)), axis],
        sigma=weighted.sigma[row, axis],
        used=(is_reached | is_repeated)[point, axis],
        unit=np.full(len(point), defaults.units.index(defaults.length)),
        group=np.full(len(point), groups.index("control")),
        method=np.where(is_stored_again, Method.RTK, Method.INDEPENDENT).astype(np.int8),
        stand=occupation.astype(np.int32),
    )
    return Observations.joined([measured, control]), groups


def _warn_of_revisits(points: Points, coordinates: np.ndarray, messages: Messages) -> None:
    """``coordinates`` has one for each visit, as three times its point plus its axis."""
    revisited = np.unique(np.flatnonzero(np.bincount(coordinates) > 1) // 3)
    if len(revisited):
        messages.warn(
            tr(
                "These points are listed more than once with sigmas, and each visit counts as a "
                "measurement: {points}.",
                points=listing(points.ids[revisited]),
            )
        )


def _occupations(listed: Listed, *, shares_errors: bool) -> np.ndarray:
    """For each weighted listing, the first of those that follow each other under its name.

    Those are the fixes that a rover stored on one visit. Another program's job is as it is stated.
    """
    weighted = listed.weighted
    holdings = [holding for holding in listed.holdings if Role.POINTS in holding.tables]
    ends = np.cumsum([holding.tables[Role.POINTS].size for holding in holdings])
    source = np.searchsorted(ends, weighted.row, side="right")
    is_stated = [bool(holding.survey) and not holding.by_instrument for holding in holdings]
    is_new = changes(coded(weighted.ids)[1], source, weighted.row - np.arange(len(weighted)))
    return filled_down(is_new | np.array(is_stated)[source] | (not shares_errors))
