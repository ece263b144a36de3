"""DynAdjust's geoid values and ellipsoidal heights go with its stations to another frame."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...earth.frames import frame_named
from ...errors import Messages
from ...language import tr
from ...tables.table import Table
from ..records import Imported

_FORMATS = ("DNA", "DynaML")


def follow_the_stations(surveys: Sequence[Imported], messages: Messages) -> None:
    """Changes them as the ellipsoid's height changes at each station. In place.

    They are in files of their own, which are in the stations' frame unless they name another.
    """
    files = [survey for survey in surveys if survey.format in _FORMATS]
    for stations in (file for file in files if file.height_changes):
        for file in files:
            if file.frame and frame_named(file.frame) != frame_named(stations.frame):
                continue
            changes, table = stations.height_changes, file.observations
            is_measured = [kind == "ellipsoid_height" for kind in table.columns["type"]]
            count = _change(file.points, "id", "geoid_height", [True] * file.points.size, changes)
            count += _change(table, "from", "value", is_measured, changes)
            if count:
                messages.note(
                    tr(
                        "The geoid heights and ellipsoidal heights of “{file}” are taken to be in "
                        "{frame}, and are brought to the CRS with the stations.",
                        file=file.points.name,
                        frame=stations.frame,
                    )
                )


def _change(
    table: Table, key: str, field: str, rows: Sequence[bool], changes: Mapping[str, float]
) -> int:
    """Adds to the marked ``rows`` of a field what each row's point has. Returns how many it did."""
    cells, count = list(table.columns.get(field, ())), 0
    for row, (name, cell, is_marked) in enumerate(zip(table.columns[key], cells, rows)):
        if is_marked and cell is not None and name in changes:
            cells[row], count = cell + changes[name], count + 1
    if count:
        table.columns = {**table.columns, field: cells}
    return count
