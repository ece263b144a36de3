"""The report's tables of observations: as the field book has them, and the suspects."""

from __future__ import annotations

import numpy as np

from ..adjustment.adjustment import Adjustment
from ..arrays import changes
from ..language import tr
from ..network.kinds import DIRECTION, KINDS
from ..network.wording import amount, capitalised
from ..quality.residuals import STATUS_NAMES, Status
from ..results.provenance import provenance
from .cells import bearings, kind_names, row_numbers, small_values, written_values
from .page import Numbers, Page, numbers
from .palette import status_labels

_ANGULAR = {kind.name for kind in KINDS if kind.angular}
_ROW_STYLES = {Status.SUSPECT: "marked", Status.REJECTED: "marked", Status.UNUSED: "faded"}


def _statuses(adjustment: Adjustment, rows: np.ndarray) -> list[str]:
    labels = status_labels() | {"ok": ""}
    return list(map(labels.__getitem__, STATUS_NAMES[adjustment.tests.status[rows]]))


def add_suspects(page: Page, adjustment: Adjustment) -> None:
    tests = adjustment.tests
    flagged = tests.sights_with(Status.SUSPECT, Status.REJECTED)
    # A row that only the account blames is told of in the verdict.
    flagged = flagged[~(tests.statistic[flagged] < tests.critical)]
    if not len(flagged):
        return
    page.heading(tr("Suspects"))
    flagged = flagged[np.argsort(-tests.statistic[flagged], kind="stable")]
    rows = flagged[page.worst_rows(tests.statistic[flagged], tr("suspects"))]
    page.table(
        {
            **_placed(adjustment, rows),
            tr("Statistic"): numbers(tests.statistic[rows], 1),
            tr("Status"): _statuses(adjustment, rows),
            tr("Diagnosis"): adjustment.diagnoses[rows],
        }
    )


def _placed(adjustment: Adjustment, rows: np.ndarray) -> dict[str, list[str]]:
    network = adjustment.network
    places = provenance(network.observation_tables, network.observations.row[rows])
    return {
        tr("Row"): row_numbers(network, rows),
        tr("Source"): places["source"].tolist(),
        tr("Line"): numbers(places["line"], 0),
        tr("Observation"): [capitalised(network.describe(row)) for row in rows],
    }


def add_left_out(page: Page, adjustment: Adjustment) -> None:
    """Whether the source, the user or the search for blunders left them out."""
    network, observations = adjustment.network, adjustment.network.observations
    rows = np.flatnonzero(
        np.isin(adjustment.tests.status, [Status.UNUSED, Status.REJECTED]) & (observations.row >= 0)
    )
    page.heading(tr("Left out and released"))
    released = [name for name in network.points.ids.tolist() if name in network.let_go]
    page.aside(tr("Released control: {points}.", points=", ".join(released) or tr("none")))
    if not len(rows):
        page.aside(tr("No observation is left out."))
        return
    misfits = np.abs(adjustment.solution.residuals / adjustment.solution.sigmas)
    rows = rows[page.worst_rows(misfits[rows], tr("observations"))]
    page.table(
        {
            **_placed(adjustment, rows),
            tr("Observed"): written_values(network, observations.value, rows),
            tr("Residual"): small_values(
                network, adjustment.solution.residuals * network.senses, rows
            ),
            tr("Status"): _statuses(adjustment, rows),
        }
    )


def _set_up_heads(adjustment: Adjustment, rows: np.ndarray, sources: np.ndarray) -> dict[int, str]:
    """A head for each set-up that has angles, and one for each run of other rows of a source."""
    network, observations = adjustment.network, adjustment.network.observations
    listed = observations.take(rows)
    turned = np.isin(listed.setup, listed.setup[listed.angular])
    starts = np.flatnonzero(changes(np.where(turned, listed.setup, -1), sources))
    oriented = adjustment.solution.problem.unknowns.orientation >= 0
    turns = np.where(oriented, adjustment.solution.minimum.state.orientations, np.nan)
    shown = np.unique(listed.set[listed.set >= 0])
    zeros = dict(zip(shown.tolist(), bearings(network, turns[shown])))
    found, heads = network.set_ups, {}
    sets = np.where(listed.are(DIRECTION), listed.set, -1).tolist()
    angular = listed.angular.tolist()
    for start, end in zip(starts.tolist(), [*starts[1:].tolist(), len(rows)]):
        parts, number = [sources[start] or tr("Weighted control")], int(listed.setup[start])
        if turned[start]:
            station = network.points.ids[listed.station[start]]
            parts.insert(0, tr("Set-up {number} at {station}", number=number + 1, station=station))
            if angles := [zeros[n] for n in dict.fromkeys(sets[start:end]) if n >= 0 and zeros[n]]:
                parts.append(tr("orientation {angles}", angles=", ".join(angles)))
            unit = network.unit_of(
                rows[start + [*angular[start:end], True].index(True) % (end - start)]
            )
            errors = {tr("collimation"): found.collimation, tr("index error"): found.index_error}
            parts += [
                f"{what} {amount(by[number], unit)}" for what, by in errors.items() if number in by
            ]
            spreads = [
                f"{name.replace('_', ' ')} "
                f"{amount(size, unit if name in _ANGULAR else network.length_unit)}"
                for name, size in found.spreads.get(number, {}).items()
            ]
            if spreads:
                parts.append(tr("spread of one pointing: {sizes}", sizes=", ".join(spreads)))
        heads[start] = " · ".join(parts)
    return heads


def add_observations(page: Page, adjustment: Adjustment) -> None:
    network, observations = adjustment.network, adjustment.network.observations
    solution, tests, ids = adjustment.solution, adjustment.tests, np.r_[network.points.ids, [""]]
    page.heading(tr("Observations"))
    rows = page.worst_rows(tests.statistic, tr("observations"))
    rows = rows[
        np.argsort(np.where(observations.row < 0, np.inf, observations.row)[rows], kind="stable")
    ]
    places = provenance(network.observation_tables, observations.row[rows])
    listed = observations.take(rows)
    sigmas = np.array(small_values(network, solution.sigmas, rows), object)
    units = np.array(["" if unit.name == "dms" else unit.name for unit in network.units], object)
    heights = np.array([listed.instrument_height, listed.target_height]) / network.length_unit.size
    heights[:, ~heights.any(axis=0)] = np.nan
    page.table(
        {
            tr("Line"): numbers(places["line"], 0),
            tr("Type"): kind_names(network, rows),
            tr("From"): ids[listed.station],
            tr("Back"): ids[listed.back],
            tr("To"): ids[listed.target],
            tr("HI"): numbers(heights[0], 3),
            tr("HT"): numbers(heights[1], 3),
            tr("Observed"): written_values(network, observations.value, rows),
            tr("Adjusted"): written_values(network, observations.value + solution.residuals, rows),
            tr("Unit"): np.where(listed.spelled, "", units[listed.unit]),
            tr("Residual"): small_values(network, solution.residuals * network.senses, rows),
            tr("Sigma"): Numbers(np.where(np.isnan(listed.sigma), sigmas + "*", sigmas).tolist()),
            tr("Red."): numbers(tests.redundancy[rows], 2),
            tr("Stat."): numbers(tests.statistic[rows], 1),
            tr("MDB"): small_values(network, tests.detectable, rows),
            tr("Status"): _statuses(adjustment, rows),
        },
        [_ROW_STYLES.get(status, "") for status in tests.status[rows].tolist()],
        _set_up_heads(adjustment, rows, places["source"]),
    )
    page.aside(
        tr(
            "HI and HT are the instrument and target heights. Residual is adjusted minus observed. "
            "Red., the redundancy, is the share of an error that shows in the residual, and Stat. "
            "the residual over its own sigma. MDB is the smallest error that a test at 0.1 % finds "
            "four times in five. A * marks a default sigma. An orientation is the bearing of the "
            "circle's zero."
        )
    )
    if solution.problem.shared:
        page.aside(
            tr(
                "A residual runs from mark to mark, so it holds the errors of centring and of the "
                "heights, as its sigma does. Repeats have the Red., Stat. and MDB of their mean."
            )
        )
