"""Rows that are left out, and points that are released."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..errors import Messages, NetAdjustError
from ..language import listing, tr
from ..network.network import Network, Points
from ..settings import Datum
from ..tables.reader import Reader
from ..tables.table import Table
from ..tables.vocabulary import LEVEL_BOOK_FIELDS, OBSERVATION_FIELDS
from ..units import Unit
from .job import Job

# Stored rows are known by these cells, so the list cannot change without a migration.
_TELLING_ROLES = (
    "type", "from", "to", "back", "value", "dx", "distance", "direction", "angle", "azimuth",
    "true_azimuth", "height_difference", "slope_distance", "sd", "zenith",
)  # fmt: skip
_LONG_NUMBER = re.compile(r"(?<![\d.])(?=[\d.]{14})\d+\.\d+")


def steadied(key: str) -> str:
    """A row's key with its long numbers cut to twelve digits, so that rounding cannot change it."""
    return _LONG_NUMBER.sub(lambda number: f"{float(number[0]):.12g}", key)


def row_keys(tables: Sequence[Table]) -> list[str]:
    """A name for each row, from its source and what it measures.

    Feature ids shift when a file is edited, which would leave out another row unnoticed. A
    corrected value makes a new name, and so brings the row back in.
    """
    keys = []
    for table in tables:
        columns = _telling_cells(table)
        if table.ends is not None:
            columns.append([" ".join(f"{c:.10g}" for c in ends) for ends in table.ends.tolist()])
        seen: Counter[str] = Counter()
        for text in map("|".join, zip([table.key] * table.size, *columns)):
            text = steadied(text)
            seen[text] += 1
            keys.append(f"{text}|{seen[text]}")
    return keys


def _telling_cells(table: Table) -> list[list[str]]:
    """Those of the fields that their names make known, as stored keys have them.

    A table that needs more than its names to be read goes by all the fields that play a role.
    """
    reader = Reader(replace(table, interpretations=()), OBSERVATION_FIELDS, Messages())
    roles = [role for role in _TELLING_ROLES if reader.has(role)]
    names = [reader.fields[role] for role in roles]
    has_values = bool(set(roles) - {"from", "to", "back"})
    has_staff = LEVEL_BOOK_FIELDS.match(table.columns).keys() >= {"backsight", "foresight"}
    if table.interpretations and table.ends is None and not (has_values or has_staff):
        names += [name for name in table.interpretations[0].fields.values() if name not in names]
    return [reader.column(name).tolist() for name in names]


def _numbered_rows(job: Job) -> np.ndarray:
    """Those that it leaves out by their numbers, counted from 0; -1 for what is no number."""
    return np.array(
        [int(w) - 1 if w.isdecimal() and len(w) < 10 else -1 for w in job.left_out], int
    )


def rows_left_out(job: Job, tables: Sequence[Table]) -> np.ndarray:
    """The rows of the tables that a job leaves out, by their numbers or by their keys."""
    rows = _numbered_rows(job)
    if unticked := set(job.unticked):
        return np.r_[rows, np.flatnonzero([key in unticked for key in row_keys(tables)])]
    return rows


def with_exclusions(network: Network, rows: np.ndarray, job: Job) -> Network:
    """Leaves out these ``rows``, and applies what the job says in place of the field ``fix``."""
    points = network.points
    observations = network.observations
    unknown = ~np.isin(_numbered_rows(job), observations.row[observations.row >= 0])
    if unknown.any():
        raise NetAdjustError(
            tr(
                "The rows to leave out include {rows}, but no observation has that number. "
                "Correct the list.",
                rows=listing(np.array(job.left_out)[unknown]),
            )
        )
    observations.used[np.isin(observations.row, rows)] = False
    if len(rows) and not observations.used[observations.row >= 0].any():
        raise NetAdjustError(tr("Every observation is left out. Take some back in."))
    if strangers := sorted(set(job.released) - set(points.ids)):
        raise NetAdjustError(
            tr(
                "The points to release include {names}, which the network lacks. Correct the list.",
                names=listing(strangers),
            )
        )
    network.let_go = {
        *job.released,
        *(name for name, held_as in job.control.items() if held_as is None),
    }
    if job.released:
        network = network.released(np.array([name in job.released for name in points.ids]))
    if network.settings.datum == Datum.FREE:
        control = network.points.control
        network = network.released(np.ones(len(points), bool))
        network.points.datum = control
    return network


def with_chosen_control(
    points: Points,
    weighted: Points,
    control: Mapping[str, float | None],
    unit: Unit,
    messages: Messages,
) -> Points:
    """Holds, weights and releases the points, in place. Returns the weighted listings.

    It bears on the coordinates that were control; of any other point, on all that are given.
    """
    if not control:
        return weighted
    chosen = np.array([name in control for name in points.ids.tolist()], bool)
    axes = np.where(points.control.any(axis=1)[:, None], points.control, np.isfinite(points.given))
    axes &= np.isfinite(points.given)
    sigmas = np.array([control.get(name) for name in points.ids.tolist()], float)[:, None]
    points.fixed[chosen] = (axes & (sigmas == 0))[chosen]
    points.sigma[chosen] = np.where(axes & (sigmas > 0), sigmas * unit.size, np.nan)[chosen]
    points.datum[chosen] = False
    applied = set(points.ids[axes.any(axis=1)])
    for text, names in (
        (tr("Held"), [n for n in control if control[n] == 0]),
        (tr("Weighted"), [n for n in control if control[n]]),
        (tr("Released"), [n for n in control if control[n] is None]),
    ):
        if names := [name for name in names if name in applied]:
            messages.note(
                tr("{done} by your choice: {points}.", done=text, points=listing(names, 99))
            )
    if lacking := [name for name in control if name not in applied and control[name] is not None]:
        messages.warn(
            tr(
                "{points} cannot be held or weighted, as no source gives coordinates.",
                points=listing(lacking),
            )
        )
    others = weighted.take(np.array([name not in control for name in weighted.ids.tolist()], bool))
    return Points.joined([others, points.take(chosen)])
