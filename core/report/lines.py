"""The report's lines between points, and its closures."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..adjustment.adjustment import Adjustment
from ..arrays import line_keys
from ..classical.loops import Loops
from ..errors import Messages, NetAdjustError
from ..language import tr
from ..results.geodetic import inverses
from ..settings import AngleUnit
from .cells import at_confidence, bearings, is_in_gon
from .page import Numbers, Page, numbers, small_lengths

MOST_LOOPS = 200  # a network with more is no longer checked by its closures


def add_lines(page: Page, adjustment: Adjustment) -> None:
    network, pairs = adjustment.network, adjustment.precision.relative
    if not len(pairs.first):
        return
    page.heading(tr("Bearings, distances and relative precision"))
    share = pairs.achieved / np.maximum(pairs.allowed, 1e-12)
    rows = page.worst_rows(share, tr("pairs"))
    rows = rows[np.argsort(-share[rows], kind="stable")]
    found, unit = inverses(adjustment, pairs.first[rows], pairs.second[rows]), network.length_unit
    (size, name, decimals), flat = small_lengths(unit), not adjustment.solution.earth.curvature
    fit = adjustment.tests.fit
    minor = pairs.ellipses.minor[rows] * fit.expansion()
    page.table(
        {
            tr("From"): network.points.ids[pairs.first[rows]],
            tr("To"): network.points.ids[pairs.second[rows]],
            tr("Bearing"): bearings(network, found.bearing),
            tr("Distance") if flat else tr("Grid distance"): numbers(found.grid / unit.size, 4),
            tr("Ground distance"): [] if flat else numbers(found.ground / unit.size, 4),
            at_confidence(tr("Semi-major"), fit): numbers(pairs.achieved[rows] / size, decimals),
            at_confidence(tr("Semi-minor"), fit): numbers(minor / size, decimals),
            tr("Azim. °"): numbers(np.degrees(pairs.ellipses.azimuth[rows]), 0),
            tr("Tolerance"): numbers(pairs.allowed[rows] / size, decimals),
            tr("Used, %"): numbers(100 * share[rows], 0),
        },
        np.where(pairs.passed[rows], "", "marked").tolist(),
    )
    page.aside(
        tr(
            "Observed pairs, worst first. Distances are level, in {unit}. The relative ellipses "
            "are at {confidence:g} %, in {small}.",
            unit=unit.name,
            confidence=adjustment.settings.confidence,
            small=name,
        )
    )


def add_closures(page: Page, adjustment: Adjustment) -> None:
    network, count = adjustment.network, len(adjustment.network.points)
    _, station, end = network.observations.among(network.observations.used).legs()
    page.heading(tr("Closures before adjustment"))
    if not page.complete or len(np.unique(line_keys(station, end, count))) - count > MOST_LOOPS:
        page.aside(tr("There are too many to list here. The algorithm “loops” gives them all."))
        return
    try:
        for_loops = network.with_settings(
            angle_unit=AngleUnit.GON if is_in_gon(network) else AngleUnit.DEG
        )
        table = Loops(replace(for_loops, messages=Messages())).loops_table().columns
    except NetAdjustError:
        table = {}
    if not len(table.get("kind", ())):
        page.aside(tr("No traverse, level loop or triangle closes."))
        return
    in_metres = table["unit"] == "m"
    decimals = [1 if unit in ("m", "″", "mgon") else 3 for unit in table["unit"]]

    def sized(values: np.ndarray) -> Numbers:
        cells = zip(np.where(in_metres, 1000, 1) * values, np.where(in_metres, "mm", table["unit"]))
        return Numbers(f"{v:.{d}f}{' ' * u.isascii()}{u}" for (v, u), d in zip(cells, decimals))

    page.table(
        {
            tr("Kind"): table["kind"],
            tr("Route"): table["route"],
            f"{tr('Length')} ({network.length_unit.name})": numbers(table["length"], 1),
            tr("Misclosure"): sized(table["misclosure"]),
            tr("Ratio"): Numbers(
                f"1:{ratio:,.0f}" if ratio == ratio else "" for ratio in table["ratio"]
            ),
            tr("Tolerance"): sized(table["tolerance"]),
            tr("Passes"): [tr("yes") if passed else tr("no") for passed in table["passed"]],
        },
        np.where(table["passed"], "", "marked").tolist(),
    )
    page.aside(
        tr(
            "The tolerances follow from the sigmas. A traverse's position closes after its angles "
            "are balanced."
        )
    )
