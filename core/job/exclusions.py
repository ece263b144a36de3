"""Rows that are left out, and points that are released."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..errors import Messages, NetAdjustError
from ..language import listing, tr
from ..network.network import Network
from ..settings import Datum
from ..tables.reader import Reader
from ..tables.table import Table
from ..tables.vocabulary import OBSERVATION_FIELDS
from .job import Job

# Stored rows are known by these cells, so the list cannot change without a migration.
_TELLING_ROLES = (
    "type", "from", "to", "back", "value", "dx", "distance", "direction", "angle", "azimuth",
    "true_azimuth", "height_difference", "slope_distance", "sd", "zenith",
)  # fmt: skip


def row_keys(tables: Sequence[Table]) -> list[str]:
    """A name for each row, from its source and what it measures.

    Feature ids shift when a file is edited, which would leave out another row unnoticed. A
    corrected value makes a new name, and so brings the row back in.
    """
    keys = []
    for table in tables:
        reader = Reader(table, OBSERVATION_FIELDS, Messages())
        columns = [reader.texts(role).tolist() for role in _TELLING_ROLES if reader.has(role)]
        if table.ends is not None:
            columns.append([" ".join(f"{c:.10g}" for c in ends) for ends in table.ends.tolist()])
        seen: Counter[str] = Counter()
        for text in map("|".join, zip([table.identity or table.source] * table.size, *columns)):
            seen[text] += 1
            keys.append(f"{text}|{seen[text]}")
    return keys


def with_exclusions(network: Network, job: Job) -> Network:
    """Applies what the job says in place of the fields ``use`` and ``fix``."""
    points, observations = network.points, network.observations
    rows = np.array(
        [int(w) - 1 if w.isdecimal() and len(w) < 10 else -1 for w in job.left_out], int
    )
    unknown = ~np.isin(rows, observations.row[observations.row >= 0])
    if unknown.any():
        raise NetAdjustError(
            tr(
                "The rows to leave out include {rows}, but no observation has that number. "
                "Correct the list.",
                rows=listing(np.array(job.left_out)[unknown]),
            )
        )
    if unticked := set(job.unticked):
        keys = row_keys(network.observation_tables)
        rows = np.r_[rows, np.flatnonzero([key in unticked for key in keys])]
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
    if job.released:
        network = network.released(np.array([name in job.released for name in points.ids]))
    if network.settings.datum == Datum.FREE:
        control = network.points.control
        network = network.released(np.ones(len(points), bool))
        network.points.datum = control
    return network
