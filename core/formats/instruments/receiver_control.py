"""A receiver's fixes as weighted control, where its grid is no CRS that is known."""

from __future__ import annotations

import numpy as np

from ...axes import UP
from ...language import tr
from ..entries import Mark
from ..records import Records
from .receiver import AGREEING_SIGMAS, Fix, Receiver


def has_more_on_its_grid(receiver: Receiver) -> bool:
    """Whether the file has sights or control that only the receiver's grid ties to its fixes."""
    records = receiver.records
    has_sights = records.row_count > len(receiver.rows)
    has_control = any(any(point.held) for point in records.points.values())
    return (has_sights or has_control) and any(fix.grid[0] is not None for fix in receiver.fixes)


def enter_as_control(receiver: Receiver) -> None:
    """Each fix becomes a weighted listing of its point, at the receiver's grid coordinates."""
    records = receiver.records
    records.entries = [entry for entry in records.entries if entry.gnss is None]
    entered: set[str] = set()
    for fix in receiver.fixes:
        point = records.points[fix.name]
        sigmas = (fix.sigmas[0], *fix.sigmas)
        if fix.grid[0] is None:
            if fix.is_surveyed:
                records.remark(tr("this fix has no grid coordinates, and is left out"), fix.line)
            continue
        if any(point.held):
            _compare_with_control(fix, records)
            continue
        if fix.name in entered:
            point = Mark(fix.name, fix.line)
            records.repeated_points.append(point)
        entered.add(fix.name)
        for axis, (value, sigma) in enumerate(zip(fix.grid, sigmas)):
            if value is not None:
                point.place[axis], point.sigmas[axis] = value, sigma
    records.messages.warn(
        tr(
            "The grid of “{file}” is no CRS that is known, so its GNSS points enter with the "
            "receiver's grid coordinates and elevations, as weighted control. Set the CRS to use "
            "its vectors.",
            file=records.name,
        )
    )


def _compare_with_control(fix: Fix, records: Records) -> None:
    held = np.array(records.points[fix.name].place, float)
    gaps = np.nan_to_num(np.array(fix.grid, float) - held)
    gap = float(np.hypot(*gaps[:UP])), abs(float(gaps[UP]))
    if (gap > AGREEING_SIGMAS * np.array(fix.sigmas)).any():
        records.remark(
            tr(
                "the stored point {point} was measured again, {plan:.3f} m away in plan and "
                "{height:.3f} m in height. Its stored coordinates are held",
                point=fix.name,
                plan=gap[0],
                height=gap[1],
            ),
            fix.line,
        )
