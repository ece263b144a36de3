"""A level book as a table: a row for each staff, or for each set-up."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from ..errors import Messages
from ..language import tr
from ..tables.reader import Reader, objects, recognise
from ..tables.table import UNREAD, Table
from ..tables.vocabulary import LEVEL_BOOK_FIELDS, OBSERVATION_FIELDS
from ..units import Unit
from .levels import Sight, reduce_levels, reuse_warning
from .values import stated_sizes

_STAFF = ("backsight", "intermediate", "foresight")
_NOT_LEVELLED = {"type", "value", "direction", "angle", "azimuth"}


def level_reader(table: Table, messages: Messages) -> Reader | None:
    """None unless the table's backsights and foresights are readings, rather than names."""
    others = recognise(table, OBSERVATION_FIELDS).keys() & _NOT_LEVELLED
    chosen = {
        role: name
        for role, name in table.chosen.items()
        if role in LEVEL_BOOK_FIELDS.synonyms or role.startswith(UNREAD)
    }
    table = replace(table, chosen=chosen)
    if others or not recognise(table, LEVEL_BOOK_FIELDS).keys() >= {"backsight", "foresight"}:
        return None
    reader = Reader(table, LEVEL_BOOK_FIELDS, messages)
    texts = [text for role in _STAFF for text in reader.texts(role)[:200].tolist() if text]
    numbers = sum(
        bool(re.fullmatch(r"[+-]?\d*[.,]\d+([eE][+-]?\d+)?|\d{3,4}", text)) for text in texts
    )
    if reader.has("point"):
        reader.assign("point", reader.fields["point"])
    return reader if numbers > len(texts) / 2 or "backsight" in chosen else None


def reduce_book(reader: Reader, unit: Unit, listed: Collection[str]) -> None:
    """Makes it a reader of height differences, each on the row of its foresight."""
    table = reader.table
    rises, idle, reused = reduce_levels(list(_sights(reader, unit)), listed, table.name)
    remedy = tr(
        "a set-up needs a backsight and a foresight. Add the one that is missing, or delete the row"
    )
    reader.complain(np.array(idle, int) - 1, None, remedy)
    if reused:
        reader.messages.warn(reuse_warning(reused))
    rows = [rise.place - 1 for rise in rises]
    if len(set(rows)) < len(rows):
        twice = np.flatnonzero(np.bincount(rows) > 1)
        reader.complain(
            twice, None, tr("an intermediate sight and a foresight need a row each. Split it")
        )
    columns = np.full((4, table.size), "", object)
    for row, rise in zip(rows, rises):
        length = repr(rise.length / unit.size) if rise.length > 0 else ""
        columns[:, row] = rise.start, rise.end, f"{rise.rise / unit.size:.8f}", length
    read = [
        reader.fields.pop(role)
        for role in list(reader.fields)
        if role not in ("sigma", "use", "group", "instrument")
    ]
    reader.put("levelled", objects([""] * table.size), *read)
    for role, column in zip(("from", "to", "height_difference", "length"), columns):
        reader.put(role, column)
    reader.messages.note(tr("“{table}” is read as a level book.", table=table.name))


def _sights(reader: Reader, unit: Unit) -> Iterator[Sight]:
    def metres(role: str) -> np.ndarray:
        numbers, size = reader.numbers(role), stated_sizes(reader, role, unit)
        if (
            size is None
            and role in _STAFF
            and (np.abs(numbers) > 30).sum() > np.isfinite(numbers).sum() / 2
        ):
            reader.messages.warn(
                tr(
                    "The readings of “{table}” are too large for a staff, and are taken for "
                    "millimetres.",
                    table=reader.table.name,
                )
            )
            size = 1e-3
        return numbers * (size or unit.size)

    back, between, fore, distance = map(metres, (*_STAFF, "distance"))
    by_set_up = reader.has("from") and reader.has("to")
    if not by_set_up and not reader.has("point"):
        reader.refuse_missing("point")
    starts, ends = (reader.names(role if by_set_up else "point") for role in ("from", "to"))
    # One distance on a row is that of the whole set-up that ends there.
    to_back, to_fore = metres("back_distance"), metres("fore_distance")
    if reader.has("distance") and not reader.has("fore_distance"):
        to_back, to_fore = (
            np.where(np.isnan(fore) & (not by_set_up), np.nan_to_num(distance), 0.0),
            distance,
        )
    for row in range(reader.table.size):
        sights = [
            Sight(row + 1, "intermediate", ends[row], between[row], to_fore[row]),
            Sight(row + 1, "fore", ends[row], fore[row], to_fore[row]),
        ]
        sights.insert(
            0 if by_set_up else 2, Sight(row + 1, "back", starts[row], back[row], to_back[row])
        )
        yield from (sight for sight in sights if np.isfinite(sight.reading))
