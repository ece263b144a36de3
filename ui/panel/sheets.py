"""What the panel's two tables show of a result."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...core.language import tr
from ...core.network.kinds import NAMES
from ...core.report.cells import at_confidence, role_label, small_values, written_values
from ...core.report.page import small_lengths
from ...core.report.palette import status_labels
from .choices import Choices
from .runs import Result
from .tables import Column, Sheet


def _status(status: np.ndarray) -> Column:
    labels = status_labels()
    return Column(tr("Status"), status, lambda row: labels[status[row]])


def observation_sheet(result: Result, choices: Choices) -> Sheet:
    adjustment, table = result.adjustment, result.drawings["observations"].table.columns
    network, ids = adjustment.network, adjustment.network.points.ids
    booked = network.observations.take(network.observations.row >= 0)  # these come first

    def small(title: str, name: str, values: np.ndarray) -> Column:
        return Column(title, np.abs(table[name]), worded(small_values, values))

    def worded(word: Callable[..., list[str]], values: np.ndarray) -> Callable[[int], str]:
        return lambda row: word(network, values, np.array([row]))[0]

    named = Column(
        tr("Observation"),
        NAMES[booked.kind] + ids[booked.station] + ids[booked.target],
        network.describe,
    )
    redundancy = Column(tr("Redundancy"), table["redundancy"])
    rest = [
        small(tr("MDB"), "mdb", adjustment.tests.detectable),
        _status(table["status"]),
        Column(tr("Set-up"), table["setup"], decimals=0),
        Column(tr("Source"), table["source"]),
        Column(tr("Line"), table["line"], decimals=0),
        Column(tr("Row"), table["row"], decimals=0),
    ]
    statistic = Column("", table["statistic"], decimals=1)
    blamed_first = statistic.keys + 1e6 * np.isin(table["status"], ["suspect", "rejected"])
    if adjustment.settings.planned:
        columns = [named, rest.pop(0), redundancy, *rest]
    else:
        columns = [
            named,
            Column(tr("Statistic"), blamed_first, statistic.cell),
            small(tr("Residual"), "residual", adjustment.solution.residuals * network.senses),
            redundancy,
            Column(tr("Observed"), table["observed"], worded(written_values, booked.value)),
            *rest,
            Column(tr("Diagnosis"), table["diagnosis"]),
        ]
    chosen = set(choices.unticked)
    unticked = np.zeros(len(booked), bool)
    if chosen:
        unticked = np.array([key in chosen for key in result.keys], bool)[booked.row]
    searched = [
        NAMES[booked.kind],
        ids[booked.station],
        ids[booked.target],
        np.where(booked.back >= 0, ids[booked.back], ""),
    ]
    return Sheet(
        columns,
        table["status"],
        searched,
        1,
        booked.row,
        ~unticked,
        booked.used | unticked,
        booked.setup,
    )


def point_sheet(result: Result, choices: Choices) -> Sheet:
    """With the figures of the report: precision at the confidence, and no rough coordinate."""
    adjustment, table = result.adjustment, result.drawings["points"].table.columns
    network, fit = adjustment.network, adjustment.tests.fit
    size, unit, decimals = small_lengths(network.length_unit)
    digits = 9 if network.crs and network.crs.geographic else 4
    east, north, height = adjustment.solution.known_coordinates.T

    def small(title: str, values: np.ndarray) -> Column:
        return Column(
            f"{title} ({unit})", values * network.length_unit.size / size, decimals=decimals
        )

    if adjustment.settings.planned:
        precision = small(at_confidence(tr("Precision"), fit), table["precision"])
    else:
        precision = small(at_confidence(tr("Semi-major"), fit), table["confidence_major"])
    columns = [
        Column(tr("Point"), table["id"]),
        Column(tr("Role"), table["role"], lambda row: role_label(table["role"][row])),
        precision,
        small(at_confidence(tr("Height ±"), fit), table["confidence_height"]),
        small(tr("Shift"), np.hypot(table["shift_east"], table["shift_north"])),
        Column(tr("East"), east, decimals=digits),
        Column(tr("North"), north, decimals=digits),
        Column(tr("Height"), height / network.length_unit.size, decimals=4),
        _status(table["status"]),
        Column(tr("Diagnosis"), table["diagnosis"]),
    ]
    columns = [c for c in columns if not c.numeric or (np.abs(c.keys) > 1e-4).any()]
    names = set(choices.released)
    released = np.array([name in names for name in table["id"].tolist()], bool)
    control = network.points.control.any(axis=1)
    return Sheet(
        columns,
        table["status"],
        [table["id"], table["role"]],
        2,
        np.arange(len(control)),
        ~released,
        control | released,
    )
