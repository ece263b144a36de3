"""The points that are handed over: only what was adjusted or held, with their codes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..adjustment.adjustment import Adjustment
from ..axes import UP
from ..network.heights import HeightKind
from ..network.network import Network
from ..tables.reader import objects
from ..tables.table import Table, text_of
from ..tables.vocabulary import CODE_FIELDS
from .network import crs_of, height_kinds
from .precision import axis_columns
from .table import ResultTable, Shapes


def _cells(tables: Sequence[Table], rows: np.ndarray) -> np.ndarray:
    columns = []
    for table in tables:
        names = CODE_FIELDS.match(table.columns).get("code")
        columns.append(objects(table.columns[names[0]] if names else [None] * table.size))
    return np.concatenate([*columns, objects([None])])[rows]


def codes_of(network: Network) -> np.ndarray:
    """Each point's own; else the first that a sight to it has."""
    codes = objects(list(map(text_of, _cells(network.point_tables, network.points.row))))
    sighted = _cells(network.observation_tables, network.observations.row)
    for row in np.flatnonzero(sighted.astype(bool)).tolist():
        target = network.observations.target[row]
        codes[target] = codes[target] or text_of(sighted[row])
    return codes


def handed_over(adjustment: Adjustment) -> ResultTable:
    """East and north are in the CRS, and heights in the length unit."""
    network = adjustment.network
    sound = adjustment.solution.known_coordinates / [1, 1, network.length_unit.size]
    rows = np.flatnonzero(np.isfinite(sound).any(axis=1))
    columns = {
        "id": network.points.ids[rows],
        **axis_columns("", sound[rows]),
        "code": codes_of(network)[rows],
    }
    if adjustment.solution.height_kind is not HeightKind.AS_CONTROL:
        columns["height_kind"] = height_kinds(adjustment.solution, columns["height"])
    return ResultTable(columns, Shapes.points(sound[rows]), crs_of(adjustment))


def points_in_space(adjustment: Adjustment, lacking: float = np.nan) -> ResultTable:
    """Those with a position and a height; with ``lacking``, that serves where there is none."""
    flat = handed_over(adjustment)
    places = np.column_stack([flat.columns[axis] for axis in ("east", "north", "height")])
    places[np.isnan(places[:, UP]), UP] = lacking
    rows = np.isfinite(places).all(axis=1)
    columns = {name: column[rows] for name, column in flat.columns.items()}
    return ResultTable(columns, Shapes.of("point_z", places[rows, None]), flat.crs)
