"""The coordinates that the user has computed beside the readings, as a check of our reading."""

from __future__ import annotations

import numpy as np

from ..language import listing, tr
from ..network.network import Network
from ..network.wording import amount
from ..solver.problem import Problem

AGREE = 0.05  # metres by which a result by hand may differ from least squares
AGREE_SHARE = 2.5e-4  # and this share of the survey's extent more
LONGEST_TRAVERSE = 2000.0  # metres; a greater extent counts as this


def gaps_to_own_results(
    network: Network, problem: Problem, positions: np.ndarray
) -> dict[str, float]:
    """In metres, of the points that the adjustment puts elsewhere than the user's sheet does."""
    tables = network.point_tables
    if not any(table.has_results for table in tables):
        return {}
    points = network.points
    is_own = np.repeat([table.has_results for table in tables], [table.size for table in tables])
    is_own = np.append(is_own, False)[points.row]
    is_compared = problem.unknowns.estimated[: len(points)] & np.isfinite(points.given)
    shifts = problem.earth.shifts(problem.earth.anchors, positions)[: len(points)]
    gaps = np.linalg.norm(np.where(is_compared & is_own[:, None], shifts, 0.0), axis=1)
    placed = np.nan_to_num(positions[: len(points)][is_own])
    extent = np.ptp(placed, axis=0).max() if len(placed) else 0.0
    rows = np.flatnonzero(gaps > AGREE + AGREE_SHARE * min(extent, LONGEST_TRAVERSE))
    return dict(zip(points.ids[rows].tolist(), gaps[rows].tolist()))


def warn_of_own_results(network: Network, problem: Problem, positions: np.ndarray) -> None:
    """Where they differ by more than the usual ways to adjust a survey do."""
    if gaps := gaps_to_own_results(network, problem, positions):
        worst_first = sorted(gaps, key=gaps.__getitem__, reverse=True)
        network.messages.warn(
            tr(
                "The coordinates that {tables} has beside its readings are up to {size} from the "
                "adjusted ones, at {points}. Check how the sheet is read, and its arithmetic. If "
                "those points are control, put them in a list of their own.",
                tables=listing(f"“{t.name}”" for t in network.point_tables if t.has_results),
                size=amount(gaps[worst_first[0]], network.length_unit),
                points=listing(worst_first, 4),
            )
        )
