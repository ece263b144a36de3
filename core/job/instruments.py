"""The instruments of a job, from its tables of them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..errors import Messages
from ..language import listing, tr
from ..network.instruments import (
    ANGLE_SIGMAS,
    IN_THE_FIELD,
    INDEPENDENT,
    LENGTH_SIGMAS,
    Instrument,
    Instruments,
    StatedInstrument,
)
from ..settings import AngleUnit, Settings
from ..sheets.values import stated_sizes
from ..tables.coordinates import stated_unit
from ..tables.reader import Reader
from ..tables.vocabulary import INSTRUMENT_FIELDS
from ..units import ARC_SECOND, MILLIGON, Unit
from .holdings import Holding
from .job import Role


def read_instruments(
    holdings: Sequence[Holding], settings: Settings, unit: Unit, messages: Messages
) -> Instruments:
    """What a source leaves open is as in the settings."""
    usual = Instrument.of(settings, unit, INDEPENDENT)
    usual_in_the_field = Instrument.of(settings, unit, IN_THE_FIELD)
    found = {"": usual}
    in_the_field = {"": usual_in_the_field}
    for holding in holdings:
        if (table := holding.tables.get(Role.INSTRUMENTS)) is None:
            continue
        if holding.survey:
            reader = Reader(table, None, messages)
            stated = list(enumerate(holding.survey.instruments))
        else:
            reader = Reader(table, INSTRUMENT_FIELDS, messages)
            stated = list(_of_table(reader, settings, unit))
        for row, said in stated:
            name, sigmas, _ = said
            for role in (f"sigma_{key}" for key, sigma in sigmas.items() if sigma < 0):
                reader.complain(np.array([row]), role, tr("a sigma cannot be negative. Correct it"))
            instrument = usual.as_stated(said)
            in_the_field.setdefault(name, usual_in_the_field.as_stated(said))
            if not name or found.setdefault(name, instrument) != instrument:
                remedy = tr("each instrument needs a name of its own. Give it one")
                reader.complain(np.array([row]), "instrument", remedy)
    return Instruments(list(found.values()), list(in_the_field.values()))


def _of_table(
    reader: Reader, settings: Settings, unit: Unit
) -> Iterator[tuple[int, StatedInstrument]]:
    """Each with its row."""
    if not reader.has("instrument"):
        reader.refuse_missing("instrument")
    if strangers := [name for name in reader.unread if name not in ("fid", "description")]:
        reader.messages.warn(
            tr(
                "In “{table}”, these fields are no sigmas that an instrument has, and are passed "
                "over: {fields}.",
                table=reader.table.name,
                fields=listing(strangers),
            )
        )
    sigmas = _sigmas(reader, settings, stated_unit(reader) or unit)
    rules = {name: (reader.flags(name) == 1).tolist() for name in ("ppm_apart", "centres_all")}
    for row in np.flatnonzero(~reader.blank_rows()).tolist():
        given = {name: cells[row] for name, cells in sigmas.items() if not math.isnan(cells[row])}
        applying = {name: cells[row] for name, cells in rules.items()}
        yield row, StatedInstrument(reader.texts("instrument")[row], given, applying)


def _sigmas(reader: Reader, settings: Settings, unit: Unit) -> dict[str, list[float]]:
    """Each field in metres, radians or ppm."""
    angle = MILLIGON if settings.angle_unit == AngleUnit.GON else ARC_SECOND
    usual_sizes = dict.fromkeys(LENGTH_SIGMAS, unit.size) | dict.fromkeys(ANGLE_SIGMAS, angle)
    sigmas = {name: reader.numbers(f"sigma_{name}").tolist() for name in ("ppm", "height_ppm")}
    for name, usual in usual_sizes.items():
        size = stated_sizes(reader, f"sigma_{name}", unit, angular=name in ANGLE_SIGMAS)
        sigmas[name] = (reader.numbers(f"sigma_{name}") * (size or usual)).tolist()
    return sigmas
