"""The coordinates that the user has computed beside the readings, as a check of our reading."""

from __future__ import annotations

import numpy as np

from ..diagnosis.cases import Case
from ..language import listing, tr
from ..network.network import Network
from ..network.wording import amount

# How far a result by hand may lie from least squares: in metres, and as a share of the sights.
AGREE = 0.05, 1e-3


def gaps_to_own_results(network: Network, case: Case) -> dict[str, float]:
    """In metres, of the points that the adjustment puts elsewhere than the user's sheet does."""
    tables = network.point_tables
    if not any(table.has_results for table in tables):
        return {}
    points = network.points
    problem = case.problem
    is_own = np.repeat([table.has_results for table in tables], [table.size for table in tables])
    is_own = np.append(is_own, False)[points.row]
    positions = case.state.positions[: len(points)]
    is_compared = problem.unknowns.estimated[: len(points)] & np.isfinite(points.given)
    shifts = problem.earth.shifts(problem.earth.anchors, case.state.positions)[: len(points)]
    gaps = np.linalg.norm(np.where(is_compared & is_own[:, None], shifts, 0.0), axis=1)
    extent = np.nan_to_num(np.nanmax(np.abs(positions - positions[np.argmax(gaps)])))
    rows = np.flatnonzero(gaps > AGREE[0] + AGREE[1] * min(extent, 1000.0) / 4)
    return dict(zip(points.ids[rows].tolist(), gaps[rows].tolist()))


def warn_of_own_results(network: Network, case: Case) -> None:
    """Where they differ by more than the usual ways to adjust a survey do."""
    if gaps := gaps_to_own_results(network, case):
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
