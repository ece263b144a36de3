"""The instruments of a job, from its tables of them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..book.values import stated_sizes
from ..errors import Messages
from ..language import listing, tr
from ..network.instruments import Instrument, Instruments
from ..settings import AngleUnit, Settings
from ..tables.coordinates import stated_unit
from ..tables.reader import Reader
from ..tables.table import Table
from ..tables.vocabulary import INSTRUMENT_FIELDS
from ..units import ARC_SECOND, MILLIGON, Unit

_LENGTHS = (
    "distance",
    "centring",
    "target",
    "vertical",
    "height_difference",
    "levelling",
    "vector",
    "antenna",
)
_ANGLES = ("direction", "angle", "azimuth", "zenith")


def read_instruments(
    tables: Sequence[Table], settings: Settings, unit: Unit, messages: Messages
) -> Instruments:
    """What a row leaves empty is as in the settings."""
    usual = Instrument.of(settings, unit)
    found = {"": usual}
    for table in tables:
        reader = Reader(table, INSTRUMENT_FIELDS, messages)
        if not reader.has("instrument"):
            reader.refuse_missing("instrument")
        if strangers := [name for name in reader.unread if name not in ("fid", "description")]:
            messages.warn(
                tr(
                    "In “{table}”, these fields are no sigmas that an instrument has, and are "
                    "passed over: {fields}.",
                    table=table.name,
                    fields=listing(strangers),
                )
            )
        columns, names = (
            _columns(reader, settings, stated_unit(reader) or unit),
            reader.texts("instrument"),
        )
        for row in np.flatnonzero(~reader.blank_rows()).tolist():
            given: dict[str, Any] = {
                name: cells[row] for name, cells in columns.items() if not math.isnan(cells[row])
            }
            own = replace(
                usual,
                name=names[row],
                **{"target": usual.target, "vertical": usual.vertical or 0.0, **given},
            )
            if not names[row] or found.setdefault(names[row], own) != own:
                remedy = tr("each instrument needs a name of its own. Give it one")
                reader.complain(np.array([row]), "instrument", remedy)
    return Instruments(list(found.values()))


def _columns(reader: Reader, settings: Settings, unit: Unit) -> dict[str, list[float]]:
    angle = MILLIGON if settings.angle_unit == AngleUnit.GON else ARC_SECOND
    sizes = dict.fromkeys(_LENGTHS, unit.size) | dict.fromkeys(_ANGLES, angle)
    columns = {}
    for name, usual in (sizes | {"ppm": 1.0, "height_ppm": 1.0}).items():
        role, numbers = f"sigma_{name}", reader.numbers(f"sigma_{name}")
        reader.complain(
            np.flatnonzero(numbers < 0), role, tr("a sigma cannot be negative. Correct it")
        )
        size = stated_sizes(reader, role, unit, angular=name in _ANGLES) if name in sizes else None
        columns[name] = (numbers * (size or usual)).tolist()
    for name in ("ppm_apart", "centres_all"):
        columns[name] = (reader.flags(name) == 1).tolist()
    return columns
