"""The report of a network adjustment."""

from __future__ import annotations

import numpy as np

from ..adjustment.adjustment import Adjustment
from ..axes import UP
from ..language import tr
from ..network.network import Network
from ..network.wording import capitalised, written
from ..quality.residuals import STATUS_NAMES, Status
from ..results.precision import sigmas_of
from .facts import conditions, figures
from .figures import histogram, network_plot
from .page import Numbers, Page, numbers, small_lengths
from .palette import status_labels
from .verdict import verdict_of

_ROW_STYLES = {Status.SUSPECT: "marked", Status.REJECTED: "marked", Status.UNUSED: "faded"}


def network_report(adjustment: Adjustment) -> str:
    page = Page(tr("Network adjustment"))
    verdict = verdict_of(adjustment)
    page.box(verdict.level, verdict.headline, verdict.advice)
    add_warnings(page, adjustment.messages.warnings)
    page.facts(figures(adjustment))
    add_settings_and_plot(page, adjustment)
    if bars := histogram(adjustment):
        page.heading(tr("Residuals"))
        page.figure(
            bars,
            tr(
                "Each residual over its own sigma. In a sound network the bars follow the normal "
                "curve."
            ),
        )
    _suspects(page, adjustment)
    _components(page, adjustment)
    add_points(page, adjustment)
    _observations(page, adjustment)
    return page.html()


def add_warnings(page: Page, warnings: list[str]) -> None:
    if warnings:
        page.box("caution", tr("Warnings"), warnings)


def add_settings_and_plot(page: Page, adjustment: Adjustment) -> None:
    page.heading(tr("Settings"))
    page.facts(conditions(adjustment))
    for note in adjustment.messages.notes:
        page.aside(note)
    if plot := network_plot(adjustment):
        page.heading(tr("Network"))
        caption = tr(
            "Error ellipses are at {confidence:g} % confidence, drawn {scale:,.0f} times too "
            "large.",
            confidence=adjustment.settings.confidence,
            scale=adjustment.precision.ellipse_scale,
        )
        page.figure(plot, caption if "<ellipse" in plot else "")


def row_numbers(network: Network, rows: np.ndarray) -> Numbers:
    return Numbers(str(row + 1) if row >= 0 else "" for row in network.observations.row[rows])


def small_values(network: Network, values: np.ndarray, rows: np.ndarray) -> Numbers:
    """Residuals or sigmas of these rows, each with its unit."""
    cells = Numbers()
    for value, row in zip(values[rows], rows.tolist()):
        unit = network.unit_of(row)
        size, name, decimals = (
            (unit.fine_size, unit.fine_name, 2) if unit.angular else small_lengths(unit)
        )
        (text,) = numbers([value / size], decimals)
        cells.append(text and f"{text}{' ' * name.isascii()}{name}")
    return cells


def written_values(network: Network, values: np.ndarray, rows: np.ndarray) -> Numbers:
    """Values of these rows, in the unit and spelling that they came in."""
    observations = network.observations
    return Numbers(
        written(reading, network.unit_of(row), spelled=observations.spelled[row])
        if observations.row[row] >= 0
        else ""
        for reading, row in zip(network.as_read(values[rows], rows).tolist(), rows.tolist())
    )


def _suspects(page: Page, adjustment: Adjustment) -> None:
    network = adjustment.network
    flagged = np.flatnonzero(np.isin(adjustment.tests.status, [Status.SUSPECT, Status.REJECTED]))
    # A row that only the account blames is told of in the verdict.
    flagged = flagged[~(adjustment.tests.statistic[flagged] < adjustment.tests.critical)]
    if not len(flagged):
        return
    page.heading(tr("Suspects"))
    flagged = flagged[np.argsort(-adjustment.tests.statistic[flagged], kind="stable")]
    rows = flagged[page.worst_rows(adjustment.tests.statistic[flagged], tr("suspects"))]
    page.table(
        {
            tr("Row"): row_numbers(network, rows),
            tr("Observation"): [capitalised(network.describe(row)) for row in rows],
            tr("Statistic"): numbers(adjustment.tests.statistic[rows], 1),
            tr("Status"): list(
                map(status_labels().get, STATUS_NAMES[adjustment.tests.status[rows]])
            ),
            tr("Diagnosis"): adjustment.diagnoses[rows],
        }
    )


def _components(page: Page, adjustment: Adjustment) -> None:
    components = adjustment.tests.components
    page.heading(tr("Variance components"))
    page.table(
        {
            tr("Group"): [adjustment.network.groups[c.group] for c in components],
            tr("Observations"): Numbers(c.count for c in components),
            tr("Redundancy"): numbers((c.redundancy for c in components), 1),
            tr("Real sigma over stated"): numbers((c.factor for c in components), 2),
            tr("Differs from 1"): [
                tr("yes") if c.significant else tr("no") if c.redundancy >= 1 else ""
                for c in components
            ],
        }
    )
    if adjustment.tests.inquiry.clean.rejected.any():
        page.aside(tr("The blunders are left out of these figures."))


def add_points(page: Page, adjustment: Adjustment, marked: np.ndarray | None = None) -> None:
    network, unit = adjustment.network, adjustment.network.length_unit
    size, name, decimals = small_lengths(unit)
    sigmas, ellipses, reliability = (
        sigmas_of(adjustment.precision.covariances),
        adjustment.precision.ellipses,
        adjustment.tests.reliability,
    )
    page.heading(tr("Points"))
    rows = page.worst_rows(np.fmax(ellipses.major, sigmas[:, UP]), tr("points"))
    digits = 9 if network.crs and network.crs.geographic else 4
    estimated = adjustment.solution.estimated[rows]

    def small(values: np.ndarray, shown: np.ndarray) -> Numbers:
        return numbers(np.where(shown, values[rows] / size, np.nan), decimals)

    in_plan = estimated[:, :UP].any(axis=1)
    page.table(
        {
            tr("Point"): network.points.ids[rows],
            tr("Role"): list(map(role_label, adjustment.solution.roles[rows])),
            tr("East"): numbers(adjustment.solution.coordinates[rows, 0], digits),
            tr("North"): numbers(adjustment.solution.coordinates[rows, 1], digits),
            tr("Height"): numbers(adjustment.solution.coordinates[rows, UP] / unit.size, 4),
            **{
                title: small(sigmas[:, axis], estimated[:, axis])
                for axis, title in enumerate((tr("σ east"), tr("σ north"), tr("σ height")))
            },
            tr("Semi-major"): small(ellipses.major, in_plan),
            tr("Semi-minor"): small(ellipses.minor, in_plan),
            tr("Azimuth °"): numbers(
                np.where(in_plan, np.degrees(ellipses.azimuth[rows]), np.nan), 0
            ),
            tr("Max. shift"): Numbers(
                tr("unchecked") if unchecked else text
                for unchecked, text in zip(
                    reliability.unchecked[rows], small(reliability.of_points, estimated.any(axis=1))
                )
            ),
        },
        [
            "marked"
            if marked is not None and marked[row]
            else "faded" * (adjustment.solution.roles[row] in ("unobserved", "undetermined"))
            for row in rows
        ],
    )
    page.aside(
        tr(
            "Sigmas, standard ellipses and shifts are in {unit}. Max. shift is the most that one "
            "error too small to be detected would move the point.",
            unit=name,
        )
    )
    if not reliability.exact:
        page.aside(
            tr(
                "In a network this large each error is followed only to its own points, so the "
                "max. shifts are lower bounds."
            )
        )


def role_label(role: str) -> str:
    return {
        "fixed": tr("fixed"),
        "partly fixed": tr("partly fixed"),
        "weighted": tr("weighted"),
        "datum": tr("datum"),
        "new": tr("new"),
        "unobserved": tr("unobserved"),
        "undetermined": tr("undetermined"),
    }[role]


def _observations(page: Page, adjustment: Adjustment) -> None:
    network, observations = adjustment.network, adjustment.network.observations
    page.heading(tr("Observations"))
    rows = page.worst_rows(adjustment.tests.statistic, tr("observations"))
    page.table(
        {
            tr("Row"): row_numbers(network, rows),
            tr("Observation"): [capitalised(network.describe(row)) for row in rows],
            tr("Observed"): written_values(network, observations.value, rows),
            tr("Adjusted"): written_values(
                network, observations.value + adjustment.solution.residuals, rows
            ),
            tr("Unit"): [
                "" if observations.spelled[row] else network.unit_of(row).name for row in rows
            ],
            tr("Residual"): small_values(
                network, adjustment.solution.residuals * network.senses, rows
            ),
            tr("Sigma"): Numbers(
                text + "*" * bool(text and np.isnan(observations.sigma[row]))
                for text, row in zip(small_values(network, adjustment.solution.sigmas, rows), rows)
            ),
            tr("Redundancy"): numbers(adjustment.tests.redundancy[rows], 2),
            tr("Statistic"): numbers(adjustment.tests.statistic[rows], 2),
            tr("MDB"): small_values(network, adjustment.tests.detectable, rows),
            tr("Status"): list(
                map(status_labels().get, STATUS_NAMES[adjustment.tests.status[rows]])
            ),
        },
        [_ROW_STYLES.get(status, "") for status in adjustment.tests.status[rows]],
    )
    page.aside(
        tr(
            "Residual is adjusted minus observed. Redundancy is the share of an error that shows "
            "in the residual. MDB is the smallest error that a test at 0.1 % finds four times in "
            "five. A * marks a default sigma."
        )
    )
