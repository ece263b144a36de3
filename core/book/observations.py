"""An observations table."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..arrays import pair_keys
from ..errors import Messages
from ..language import listing, tr
from ..network.kinds import ANGLE, DIRECTION, HEIGHT_DIFFERENCE, KINDS, NAMES
from ..network.network import Observations
from ..settings import Settings
from ..tables.reader import Reader, coded, first_places
from ..tables.table import Table
from ..tables.vocabulary import OBSERVATION_FIELDS
from .fieldbook import filled_down, reduce_faces, split_rounds
from .layout import Column, is_field_book, measured_columns, planned_columns
from .names import Names
from .values import Defaults, read_sigmas, read_values, stated_units, units_of


@dataclass
class Context:
    """What the tables of one network share."""

    settings: Settings
    defaults: Defaults
    names: Names
    groups: dict[str, int] = field(default_factory=dict)

    def group_numbers(self, labels: np.ndarray) -> np.ndarray:
        distinct, which = coded(labels)
        return np.array(
            [self.groups.setdefault(label, len(self.groups)) for label in distinct], int
        )[which]


def read_observations(
    reader: Reader, ends: np.ndarray | None, context: Context
) -> Observations | None:
    """``row`` and ``set`` count within this table. ``ends`` are its lines', in the points' CRS."""
    if ends is None and not (reader.has("from") and reader.has("to")):
        for role in (role for role in ("from", "to") if not reader.has(role)):
            reader.refuse_missing(role)
        return None
    planned, present = context.settings.planned, ~reader.blank_rows()
    if planned and ends is not None:
        present |= np.isfinite(ends).all(axis=1)
    present &= ~_repeated_results(reader)
    field_book = is_field_book(reader)
    station_row = np.arange(reader.table.size)
    if field_book and ends is None:
        station_row = filled_down(reader.texts("from") != "")
    names = reader.names("from")[station_row], reader.names("to")
    reader.label = lambda row: (
        f"{names[0][row]} → {names[1][row]}" if names[0][row] or names[1][row] else ""
    )
    columns = (
        planned_columns(reader, present, context.settings)
        if planned
        else measured_columns(reader, present)
    )
    measured = np.zeros(len(present), bool)
    for column in columns:
        measured[column.rows] = True
    if field_book and columns:
        idle = np.flatnonzero(present & ~measured & (names[1] != ""))
        reader.complain(
            idle, None, tr("the row has no measurement. Fill one in, or delete the row")
        )
    _tell_of_unread(reader)
    if not measured.any():
        return None
    station, target = _ends(reader, names, ends, measured, context.names)
    stated = stated_units(reader)
    blocks = [_block(reader, c, station, target, stated, station_row, context) for c in columns]
    observations = Observations.joined(blocks)
    observations = observations.take(np.argsort(observations.row, kind="stable"))
    observations.used = reader.flags("use")[observations.row] != 0
    labels = reader.texts("group")[observations.row]
    observations.group = context.group_numbers(
        np.where(labels == "", NAMES[observations.kind], labels)
    )
    _number_sets(reader, observations, station_row)
    sets = observations.set[filled_down(observations.set >= 0)]
    observations.setup = (
        np.cumsum(
            (np.diff(observations.station, prepend=-1) != 0) | (np.diff(sets, prepend=-1) != 0)
        )
        - 1
    )
    _warn_of_one_height(reader, observations)
    if (field_book or reader.has("face")) and not planned:
        reduce_faces(reader, observations)
        split_rounds(reader, observations, context.names.ids)
    if context.settings.anticlockwise:
        observations.value[observations.turned] *= -1
    return observations


def _tell_of_unread(reader: Reader) -> None:
    table = reader.table
    unread = [f"“{name}”" for name in reader.unread if name not in ("fid", "source", "line")]
    if unread:
        reader.messages.note(
            tr(
                "In “{table}”, these fields only pass through: {fields}.",
                table=table.name,
                fields=listing(unread),
            )
        )


def _warn_of_one_height(reader: Reader, observations: Observations) -> None:
    table = reader.table
    lacking = [role for role in ("instrument_height", "target_height") if not reader.has(role)]
    if len(lacking) == 1 and (observations.instrument_height + observations.target_height).any():
        reader.messages.warn(
            tr(
                "“{table}” has no field for {role}, so that is taken as 0. Choose or add the "
                "field if the heights are to be right.",
                table=table.name,
                role=lacking[0],
            )
        )


def lacks_names(table: Table) -> bool:
    """Whether some row's ends can only come from its line."""
    reader = Reader(table, OBSERVATION_FIELDS, Messages())
    return any((reader.texts(role) == "").any() for role in ("from", "to"))


def _repeated_results(reader: Reader) -> np.ndarray:
    """Our results have a line for each value of a row. Read back in, the first stands for all."""
    columns = reader.table.columns
    if not {"row", "residual", "redundancy", "status"} <= set(columns):
        return np.zeros(reader.table.size, bool)
    first = first_places(np.array(list(map(str, columns["row"])), dtype=object))
    return (first != np.arange(len(first))) & np.array(
        [bool(cell) for cell in columns["row"]], bool
    )


def _ends(
    reader: Reader,
    texts: tuple[np.ndarray, np.ndarray],
    ends: np.ndarray | None,
    measured: np.ndarray,
    names: Names,
) -> tuple[np.ndarray, np.ndarray]:
    numbers = names.numbers(np.where(measured[:, None], np.c_[texts], "").ravel()).reshape(-1, 2)
    if ends is not None:
        drawn = measured & (numbers < 0).any(axis=1) & np.isfinite(ends).all(axis=1)
        if drawn.any():
            numbers[drawn] = np.where(numbers[drawn] < 0, names.at(ends[drawn]), numbers[drawn])
            reader.messages.note(
                tr(
                    "In “{table}”, lines without from and to join the points at their ends.",
                    table=reader.table.name,
                )
            )
    for role, end in zip(("from", "to"), numbers.T):
        remedy = tr(
            "“{role}” is empty. Name the point, or draw one line from station to target", role=role
        )
        reader.complain(np.flatnonzero(measured & (end < 0)), role, remedy)
    same = np.flatnonzero((numbers[:, 0] == numbers[:, 1]) & (numbers[:, 0] >= 0))
    reader.complain(
        same, "to", tr("the station and the target are the same point. Correct one of them")
    )
    return numbers[:, 0], numbers[:, 1]


def _block(
    reader: Reader,
    column: Column,
    station: np.ndarray,
    target: np.ndarray,
    stated: np.ndarray,
    station_row: np.ndarray,
    context: Context,
) -> Observations:
    kind, rows, defaults = column.kind, column.rows, context.defaults
    unit = units_of(reader, column, stated, defaults)
    value, spelled = np.zeros(len(rows)), np.zeros(len(rows), bool)
    if not context.settings.planned:
        value, spelled = read_values(reader, column, unit, defaults)
    if column.backward:
        station, target = target, station
    block = Observations.of(
        np.full(len(rows), KINDS.index(kind), np.int8),
        station[rows],
        target[rows],
        value=value,
        spelled=spelled,
        sigma=read_sigmas(reader, column, unit, defaults),
        unit=unit,
        row=rows,
    )
    in_lengths = (stated[rows] >= 0) & ~defaults.angular(stated[rows])
    metres = np.where(in_lengths, defaults.sizes(stated[rows]), defaults.length.size)
    if kind is ANGLE:
        block.back = context.names.numbers(reader.names("back")[rows])
        reader.complain(
            rows[block.back < 0],
            "back",
            tr(
                "an angle needs its backsight in “back”, and its station in “from”. Name it, or "
                "choose those fields"
            ),
        )
        twice = (block.back >= 0) & ((block.back == block.station) | (block.back == block.target))
        reader.complain(
            rows[twice], "back", tr("an angle needs three different points. Correct one")
        )
    if kind.raised:
        for role in ("instrument_height", "target_height"):
            reader.expect_unit(role, [defaults.length.name])
        heights = reader.numbers("instrument_height")
        # It is written once for each set-up, like the station.
        last = filled_down(np.isfinite(heights) | (station_row == np.arange(len(heights))))
        block.instrument_height = np.nan_to_num(heights[last[rows]]) * metres
        block.target_height = np.nan_to_num(reader.numbers("target_height", rows)) * metres
    if kind is HEIGHT_DIFFERENCE:
        reader.expect_unit("length", [defaults.length.name])
        block.length = reader.numbers("length", rows) * metres
        needed = np.isnan(block.sigma) & (block.length <= 0)
        reader.complain(
            rows[needed], "length", tr("a run's length must be above zero. Correct or clear it")
        )
    return block


def _number_sets(reader: Reader, observations: Observations, station_row: np.ndarray) -> None:
    rows = np.flatnonzero(observations.are(DIRECTION))
    table_rows = observations.row[rows]
    labels = reader.texts("set")
    set_up = np.zeros(len(rows), int)
    if (station_row[table_rows] != table_rows).any():  # each naming of a station is a new set-up
        set_up = station_row[table_rows]
        labels = labels[filled_down((labels != "") | (station_row == np.arange(len(labels))))]
    distinct, label = coded(labels[table_rows])
    _, set_up = np.unique(pair_keys(set_up, label, len(distinct)), return_inverse=True)
    keys = pair_keys(observations.station[rows], set_up, len(rows))
    observations.set[rows] = np.unique(keys, return_inverse=True)[1]
