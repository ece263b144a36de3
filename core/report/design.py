"""The verdict and the report of a planned network."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..language import listing, tr
from ..network.wording import amount, capitalised
from ..studies.design import Design
from .cells import row_numbers, small_values
from .facts import Facts, figures
from .network import add_settings_and_plot, add_warnings
from .page import Page, numbers
from .points import add_points
from .verdict import Verdict


def _suggested(design: Design) -> list[str]:
    network = design.adjustment.network
    return [
        tr(
            "{rank}. Add the {observation}: {point} improves from {before} to {after}.",
            rank=rank,
            observation=replace(network, observations=s.rows)
            .describe(0)
            .replace("vector dx", "vector", 1),
            point=network.points.ids[s.point],
            before=amount(s.before, network.length_unit),
            after=amount(s.after, network.length_unit),
        )
        for rank, s in enumerate(design.suggestions, 1)
    ]


def design_verdict(design: Design) -> Verdict:
    adjustment = design.adjustment
    ids, unit = adjustment.network.points.ids, adjustment.network.length_unit
    worst = int(np.argmax(np.nan_to_num(design.precision)))
    best = tr(
        "The weakest point, {point}, would be good to {size} at {confidence:g} % confidence.",
        point=ids[worst],
        confidence=adjustment.settings.confidence,
        size=amount(np.nan_to_num(design.precision[worst]), unit),
    )
    advice = _suggested(design)
    unchecked = ids[adjustment.tests.reliability.unchecked]
    if len(unchecked):
        advice.insert(
            0,
            tr(
                "Nothing checks some observations of {points}: an error there would not show.",
                points=listing(unchecked, 6),
            ),
        )
    if adjustment.solution.left_out.any():
        headline = tr(
            "The plan fails: it does not determine {points}.",
            points=listing(ids[adjustment.solution.left_out.any(axis=1)], 5),
        )
    elif design.failing.any():
        headline = tr(
            "The plan fails: {points} would miss the required {size}.",
            points=listing(ids[design.failing], 5),
            size=amount(design.required, unit),
        )
    elif not design.passed:
        headline = tr(
            "The plan fails: {count} pairs of points would miss the relative tolerance.",
            count=int((~adjustment.precision.relative.passed).sum()),
        )
    else:
        headline = tr("The plan meets the required {size}.", size=amount(design.required, unit))
        return Verdict(
            "caution" if len(unchecked) or adjustment.messages.warnings else "pass",
            f"{headline} {best}",
            advice,
        )
    return Verdict("fail", f"{headline} {best}", advice)


def design_facts(design: Design) -> Facts:
    required = tr(
        "{size} at {confidence:g} %, for each point's semi-major axis and height",
        size=amount(design.required, design.adjustment.network.length_unit),
        confidence=design.adjustment.settings.confidence,
    )
    return [(tr("Required precision"), required), *figures(design.adjustment, tested=False)]


def design_report(design: Design) -> str:
    adjustment, verdict = design.adjustment, design_verdict(design)
    network = adjustment.network
    page = Page(tr("Network design"), len(adjustment.network.observations))
    page.box(verdict.level, verdict.headline, verdict.advice)
    add_warnings(page, adjustment.messages.warnings)
    page.facts(design_facts(design))
    add_settings_and_plot(page, adjustment)
    add_points(page, adjustment, marked=design.failing)
    page.heading(tr("Observations"))
    rows = page.worst_rows(1 - adjustment.tests.redundancy, tr("observations"))
    page.table(
        {
            tr("Row"): row_numbers(network, rows),
            tr("Observation"): [capitalised(network.describe(row)) for row in rows],
            tr("Sigma"): small_values(network, adjustment.solution.sigmas, rows),
            tr("Redundancy"): numbers(adjustment.tests.redundancy[rows], 2),
            tr("Smallest detectable error"): small_values(
                network, adjustment.tests.detectable, rows
            ),
        }
    )
    return page.html()
