"""A level book as a table: a row for each staff, or for each set-up."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..book.book import Staff
from ..book.names import Names
from ..book.staff import Sight, level_set_ups, staff_of, with_turning_points_named
from ..errors import Messages
from ..language import tr
from ..network.kinds import HEIGHT_DIFFERENCE
from ..tables.reader import Reader, recognise
from ..tables.table import UNREAD, Table
from ..tables.vocabulary import LEVEL_BOOK_FIELDS, OBSERVATION_FIELDS
from ..units import Unit
from .context import Context
from .layout import Column
from .values import Numbers, read_sigmas, stated_sizes

LONGEST_STAFF = 30  # in any unit but the millimetre
_STAFF = ("backsight", "intermediate", "foresight")
_NOT_LEVELLED = {"type", "value", "direction", "angle", "azimuth"}
_READING = re.compile(r"[+-]?\d*[.,]\d+([eE][+-]?\d+)?|\d{3,4}")


def level_reader(table: Table, messages: Messages) -> Reader | None:
    """None unless the table's backsights and foresights are readings, rather than names."""
    if recognise(table, OBSERVATION_FIELDS).keys() & _NOT_LEVELLED:
        return None
    chosen = {
        role: name
        for role, name in table.chosen.items()
        if role in LEVEL_BOOK_FIELDS.synonyms or role.startswith(UNREAD)
    }
    table = replace(table, chosen=chosen)
    if not recognise(table, LEVEL_BOOK_FIELDS).keys() >= {"backsight", "foresight"}:
        return None
    reader = Reader(table, LEVEL_BOOK_FIELDS, messages)
    texts = [text for role in _STAFF for text in reader.texts(role)[:200].tolist() if text]
    readings = sum(bool(_READING.fullmatch(text)) for text in texts)
    if readings <= len(texts) / 2 and "backsight" not in chosen:
        return None
    if reader.has("point"):  # a field of remarks beside it is no rival
        return reader.with_field("point", reader.fields["point"])
    return reader


def read_staff(reader: Reader, names: Names, context: Context) -> Staff:
    """Each height difference has the row of its foresight."""
    table = reader.table
    defaults = context.defaults
    set_ups, idle = level_set_ups(list(_sights(reader, defaults.length)))
    remedy = tr(
        "a set-up needs a backsight and a foresight. Add the one that is missing, or delete the row"
    )
    reader.complain(np.array(idle, int) - 1, None, remedy)
    set_ups = with_turning_points_named(set_ups, context.listed, table.name, reader.messages)
    rows = np.array([sights[0].line - 1 for set_up in set_ups for sights in set_up.targets], int)
    remedy = tr("an intermediate sight and a foresight need a row each. Split it")
    reader.complain(np.flatnonzero(np.bincount(rows) > 1), None, remedy)
    reader.messages.note(tr("“{table}” is read as a level book.", table=table.name))

    staff = staff_of(set_ups, rows.tolist(), names)
    unit = np.full(len(staff), defaults.units.index(defaults.length), np.int8)
    numbers = Numbers(np.zeros(len(staff)), unit, np.zeros(len(staff), bool))
    sigmas = read_sigmas(
        reader, Column(HEIGHT_DIFFERENCE, staff.row, "", "sigma"), numbers, defaults
    )
    lines = staff.line if table.lines is None else np.array(table.lines, int)[staff.line - 1]
    return replace(staff, line=lines, sigma=sigmas, unit=unit)


def _metres(reader: Reader, role: str, unit: Unit) -> np.ndarray:
    numbers = reader.numbers(role)
    size = stated_sizes(reader, role, unit)
    are_large = (np.abs(numbers) > LONGEST_STAFF).sum() > np.isfinite(numbers).sum() / 2
    if size is None and role in _STAFF and are_large:
        reader.messages.warn(
            tr(
                "The readings of “{table}” are too large for a staff, and are taken for "
                "millimetres.",
                table=reader.table.name,
            )
        )
        size = 1e-3
    return numbers * (size or unit.size)


def _sights(reader: Reader, unit: Unit) -> Iterator[Sight]:
    """In the order in which they were taken. Their ``line`` is their row, from 1."""
    back, between, fore = (_metres(reader, role, unit) for role in _STAFF)
    by_set_up = reader.has("from") and reader.has("to")
    if by_set_up:
        starts, ends = reader.names("from"), reader.names("to")
    else:
        starts = ends = reader.names("point")
        if not reader.has("point"):
            reader.refuse_missing("point")
    to_back = _metres(reader, "back_distance", unit)
    to_fore = _metres(reader, "fore_distance", unit)
    if reader.has("distance") and not reader.has("fore_distance"):
        # One distance on a row is that of the whole set-up that ends there; beside a backsight
        # alone, it is that sight's.
        to_fore = _metres(reader, "distance", unit)
        to_back = np.where(np.isnan(fore) & (not by_set_up), np.nan_to_num(to_fore), 0.0)
    for row in range(reader.table.size):
        backsight = Sight(row + 1, "back", starts[row], back[row], to_back[row])
        others = [
            Sight(row + 1, "intermediate", ends[row], between[row], to_fore[row]),
            Sight(row + 1, "fore", ends[row], fore[row], to_fore[row]),
        ]
        sights = [backsight, *others] if by_set_up else [*others, backsight]
        yield from (sight for sight in sights if np.isfinite(sight.reading))
