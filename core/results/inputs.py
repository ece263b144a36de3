"""Input tables with geometry, to become layers: the examples, and what was imported."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..tables.table import Table, text_of
from .table import ResultTable, Shapes, texts

_TEXT = (
    "id",
    "from",
    "to",
    "back",
    "set",
    "description",
    "group",
    "setup",
    "instrument",
    "code",
    "time",
    "frame",
    "point_1",
    "point_2",
)
_WHOLE = (
    "line",
    "use",
    "side_shot",
    "may_join",
    "as_stated",
    "faces_reduced",
    "rtk",
    "row_1",
    "row_2",
)


def _typed(name: str, cells: Sequence[Any]) -> np.ndarray:
    if name not in _TEXT and (name not in ("fix", "datum", "unit") or any(cells)):
        with contextlib.suppress(ValueError):
            return np.array([np.nan if cell in (None, "") else float(cell) for cell in cells])
    return texts([text_of(cell) or None for cell in cells])


def plain_table(table: Table) -> ResultTable:
    """Fields that hold only numbers become number fields. Our own field names are expected."""
    columns = {name: _typed(name, cells) for name, cells in table.columns.items()}
    whole = [name for name in _WHOLE if name in columns and columns[name].dtype != object]
    return ResultTable(columns, whole=whole)


def drawn_tables(points: Table, observations: Sequence[Table], crs: str) -> list[ResultTable]:
    """The points, and then each table of observations as lines between those that have a place."""
    drawn = plain_table(points)
    places = np.column_stack([drawn.columns.pop("east"), drawn.columns.pop("north")])
    half = np.isnan(places).sum(axis=1, keepdims=True) == 1
    if half.any():  # a geometry cannot hold one coordinate alone
        drawn.columns.update(zip(("east", "north"), np.where(half, places, np.nan).T))
    drawn.shapes, drawn.crs = Shapes.points(places), crs
    numbers = {name: number for number, name in enumerate(drawn.columns["id"])}
    places = np.vstack([places, [np.nan, np.nan]])
    tables = [drawn]
    for table in map(plain_table, observations):
        names = [
            table.columns.get(role, np.full(len(table), None)) for role in ("back", "from", "to")
        ]
        ends = np.array([[numbers.get(name, -1) for name in column] for column in names], int).T
        table.shapes = Shapes.of("line", places[ends], np.transpose(names).astype(bool))
        table.crs = crs
        tables.append(table)
    return tables
