"""The report's tables of set-ups, with the errors that their readings share."""

from __future__ import annotations

import numpy as np

from ..adjustment.adjustment import Adjustment
from ..adjustment.solution import Solution
from ..arrays import firsts, numbered
from ..language import tr
from ..network.observations import Method
from ..network.sources_of_error import Source
from ..network.wording import amount
from ..units import DEGREE
from .page import Numbers, Page, numbers, small_lengths


def add_set_ups(page: Page, adjustment: Adjustment) -> None:
    """Nothing where all values are independent."""
    solution = adjustment.solution
    errors = solution.shared_errors()
    if errors is None:
        return
    page.heading(tr("Set-ups and their estimated errors"))
    methods = solution.problem.observations.method
    for method, add in ((Method.TOTAL_STATION, _add_stands), (Method.LEVEL, _add_levels)):
        if (methods == method).any():
            add(page, solution, np.flatnonzero(methods == method), errors[methods == method])
    page.aside(
        tr(
            "Each error is common to all the readings that were made through that thing, and is "
            "estimated with the coordinates. One that nothing checks comes out as 0."
        )
    )


def _largest(groups: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """In each column, each group's error of the greatest size; NaN if it has none."""
    found = np.empty((groups.max() + 1, errors.shape[1]))
    for source, column in enumerate(errors.T):
        order = np.argsort(-np.abs(column), kind="stable")  # NaN comes last
        found[:, source] = column[order[firsts(groups[order])]]
    return found


def _add_stands(page: Page, solution: Solution, rows: np.ndarray, errors: np.ndarray) -> None:
    network = solution.network
    sighted = solution.problem.observations.take(rows)
    stand = numbered(sighted.stand)
    of_stands = _largest(stand, errors)
    of_centring = np.abs(np.nan_to_num(of_stands[:, : Source.REFRACTION])).max(axis=1)
    shown = page.worst_rows(of_centring, tr("set-ups"))
    first = sighted.take(firsts(stand)[shown])
    of_stands = of_stands[shown]
    size, unit, decimals = small_lengths(network.length_unit)

    def lengths(metres: np.ndarray) -> Numbers:
        return numbers(metres / size, decimals)

    of_prisms = _largest(stand, _prism_offsets(solution, rows, errors)[:, None])[shown, 0]
    page.table(
        {
            tr("Set-up"): numbers(first.stand + 1, 0),
            tr("Station"): network.points.ids[first.station],
            tr("Centring east ({unit})", unit=unit): lengths(of_stands[:, Source.STATION_EAST]),
            tr("Centring north ({unit})", unit=unit): lengths(of_stands[:, Source.STATION_NORTH]),
            tr("Instrument height ({unit})", unit=unit): lengths(
                of_stands[:, Source.STATION_HEIGHT]
            ),
            tr("Worst prism ({unit})", unit=unit): lengths(of_prisms),
            tr("Worst target height ({unit})", unit=unit): lengths(
                of_stands[:, Source.TARGET_HEIGHT]
            ),
            tr("Refraction"): numbers(of_stands[:, Source.REFRACTION], 2),
            tr("Scale (ppm)"): numbers(of_stands[:, Source.SCALE] * 1e6, 1),
        }
    )
    page.aside(
        tr(
            "Centring is where the instrument stood against its mark. A height's error is the true "
            "height less the taped one, and that of refraction is added to its coefficient. "
            "Set-ups between which the instrument stayed have one row."
        )
    )
    if angles := _angles(errors):
        page.aside(tr("Zenith angles in one face are too large by {angles}.", angles=angles))


def _angles(errors: np.ndarray) -> str:
    """The collimation or index error of each instrument that has one."""
    of_rows = errors[:, Source.COLLIMATION]
    return ", ".join(
        amount(error, DEGREE) for error in dict.fromkeys(of_rows[np.isfinite(of_rows)])
    )


def _prism_offsets(solution: Solution, rows: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """For each row, how far its prism stood off its mark, in metres.

    The direction has the part across the sight, and the distance that along it.
    """
    sighted = solution.problem.observations
    prism = numbered(sighted.stand[rows], sighted.target[rows])
    parts = _largest(prism, errors[:, [Source.TARGET_ALONG, Source.TARGET_ACROSS]])
    offsets = np.hypot(*np.nan_to_num(parts).T)
    return np.where(np.isnan(parts).all(axis=1), np.nan, offsets)[prism]


def _add_levels(page: Page, solution: Solution, rows: np.ndarray, errors: np.ndarray) -> None:
    network = solution.network
    runs = solution.problem.observations.take(rows)
    set_up = numbered(runs.setup)
    backsights = _largest(set_up, errors[:, [Source.BACKSIGHT]])[:, 0]
    shown = page.worst_rows(np.abs(backsights), tr("set-ups"))
    first = runs.take(firsts(set_up)[shown])
    size, unit, decimals = small_lengths(network.length_unit)
    page.table(
        {
            tr("Set-up"): numbers(first.setup + 1, 0),
            tr("Backsight on"): network.points.ids[first.station],
            tr("Where it is booked"): [network.set_ups.backsights[n] for n in first.setup.tolist()],
            tr("Read too large by ({unit})", unit=unit): numbers(
                backsights[shown] / size, decimals + 1
            ),
        }
    )
    if angles := _angles(errors):
        page.aside(tr("The level's line of sight rises by {angles}.", angles=angles))
