"""Where each row of a result was written down."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..tables.provenance import sources_and_lines
from ..tables.table import Table
from .table import texts


def provenance(tables: Sequence[Table], rows: np.ndarray) -> dict[str, np.ndarray]:
    """The columns ``source`` and ``line``; a layer's line is its row. Row -1 has neither."""
    found = list(map(sources_and_lines, tables))
    return {
        "source": np.concatenate([*(sources for sources, _ in found), texts([None])])[rows],
        "line": np.concatenate([*(lines for _, lines in found), [np.nan]])[rows],
    }
