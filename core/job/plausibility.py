"""Signs that the sources do not belong together, or were misread."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..axes import UP
from ..errors import Messages, NetAdjustError
from ..language import listing, tr
from ..network.kinds import ZENITH
from ..network.network import Network
from ..tables.coordinates import point_reader
from ..tables.table import Table, text_of


def check_plausibility(network: Network, tables: Sequence[Table]) -> None:
    """``tables`` are those of points that the user wrote."""
    points = network.points
    observations = network.observations
    messages = network.messages
    reached = observations.take(observations.row >= 0).reached(len(points))
    named = reached.any(axis=1)
    twins = network.twins
    if twins:
        messages.warn(
            tr(
                "These names differ only by case, spaces or leading zeros, and are taken for "
                "different points: {names}. If they are the same, spell them alike; QGIS drops "
                "leading zeros when it reads a field as numbers.",
                names=listing(" / ".join(group) for group in twins),
            )
        )
    listed = [point_reader(table, Messages()).texts("id") for table in tables]
    names = [name for of_table in listed for name in of_table if name]
    wanted = set(points.ids[named])
    if names and wanted and wanted.isdisjoint(names):
        columns = [pair for table in tables for pair in table.columns.items()]
        others = [name for name, cells in columns if wanted & set(map(text_of, cells))]
        hint = tr("Choose the field “{field}” as the id.", field=others[0]) if others else ""
        raise NetAdjustError(
            tr(
                "No observation names any point of {tables} ({listed}); they name {named}. {hint}",
                tables=listing(f"“{table.name}”" for table in tables),
                listed=listing(names, 5),
                named=listing(points.ids[named], 5),
                hint=hint
                or (messages.warnings[-1] if twins else tr("Check the layers and their fields.")),
            )
        )
    held = points.given[points.fixed[:, UP] & reached[:, UP], UP]
    drawn_flat = any(t.geometry is not None and (t.geometry[:, UP] == 0).any() for t in tables)
    if len(held) > 1 and not held.any() and drawn_flat:
        messages.warn(
            tr(
                "All fixed heights are zero. If that only means “no height”, clear them or drop "
                "the Z values."
            )
        )
    zeniths = observations.value[observations.are(ZENITH) & observations.used]
    if len(zeniths) > 2 and (np.abs(np.sin(zeniths)) < 0.3).mean() > 0.9:
        messages.warn(
            tr(
                "Most zenith angles point almost straight up. If they are elevation angles, "
                "call them elevation_angle."
            )
        )
