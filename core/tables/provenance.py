"""Where the rows of a table were first written down."""

from __future__ import annotations

import numpy as np

from .reader import objects
from .table import Table, text_of


def was_imported(table: Table) -> bool:
    """Whether it comes from a survey file, to which its ``source`` and ``line`` then refer."""
    if not {"type", "unit", "line"} <= table.columns.keys():
        return False
    return all(text_of(cell).isdecimal() for cell in table.columns["line"] if text_of(cell))


def is_of_our_results(table: Table) -> bool:
    """Whether it has the fields of adjusted observations, as we write them."""
    return {"row", "residual", "redundancy", "status"} <= table.columns.keys()


def has_no_own_line(table: Table) -> bool:
    """Whether it has no field ``source`` or ``line`` that means something else."""
    return was_imported(table) or not table.columns.keys() & {"source", "line"}


def sources_and_lines(table: Table) -> tuple[np.ndarray, np.ndarray]:
    """Of each row. A layer's line is its row, and a line that is not known is NaN."""
    sources = np.full(table.size, table.source, dtype=object)
    if not was_imported(table):
        lines = np.array(table.lines, float) if table.lines else np.arange(1.0, table.size + 1)
        return sources, lines
    if "source" in table.columns:
        sources = objects(table.columns["source"])
    return sources, np.array([float(text_of(cell) or "nan") for cell in table.columns["line"]])
