"""Where each row of a result was written down."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..tables.reader import objects, text_of
from ..tables.table import Table
from .table import constant, texts


def _was_imported(table: Table) -> bool:
    """Its fields ``source`` and ``line`` then say where each row first stood."""
    if not {"type", "unit", "line"} <= table.columns.keys():
        return False
    return all(text_of(cell).isdecimal() for cell in table.columns["line"] if text_of(cell))


def has_no_own_line(table: Table) -> bool:
    return _was_imported(table) or not table.columns.keys() & {"source", "line"}


def provenance(tables: Sequence[Table], rows: np.ndarray) -> dict[str, np.ndarray]:
    """The columns ``source`` and ``line``; a layer's line is its row. Row -1 has neither."""
    sources, lines = [], []
    for table in tables:
        own = table.columns if _was_imported(table) else {}
        sources.append(
            objects(own["source"]) if "source" in own else constant(table.source, table.size)
        )
        numbers = [float(text_of(cell) or "nan") for cell in own.get("line", ())]
        lines.append(np.array(numbers or table.lines or range(1, table.size + 1), float))
    return {
        "source": np.concatenate([*sources, texts([None])])[rows],
        "line": np.concatenate([*lines, [np.nan]])[rows],
    }
