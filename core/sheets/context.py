"""What the tables of one job share as they are read."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..earth.proj import Crs
from ..errors import Guess, Messages
from ..language import tr
from ..settings import Settings
from ..tables.reader import Reader
from ..tables.table import Table
from ..tables.vocabulary import OBSERVATION_FIELDS
from ..units import Unit


@dataclass(frozen=True)
class Defaults:
    """The units of rows that state none. ``units`` lists all that a code can mean."""

    units: tuple[Unit, ...]
    angle: Unit
    length: Unit
    vector: Unit

    def sizes(self, codes: np.ndarray) -> np.ndarray:
        """The metres or radians in each of these units."""
        return np.array([unit.size for unit in self.units])[codes]

    def fine_sizes(self, codes: np.ndarray) -> np.ndarray:
        """The same for the units of their sigmas."""
        return np.array([unit.fine_size for unit in self.units])[codes]

    def angular(self, codes: np.ndarray) -> np.ndarray:
        """Which of these units are for angles."""
        return np.array([unit.angular for unit in self.units])[codes]


@dataclass(frozen=True)
class Context:
    """What the job's other sources give.

    Of its points, some are ``listed``, and some of those are ``held`` in plan. ``tables`` are all
    those of observations. ``angle_unit`` is that of a field book that states none.
    """

    settings: Settings
    defaults: Defaults
    crs: Crs | None
    listed: Collection[str]
    held: Collection[str]
    tables: Sequence[Table]
    instruments: Sequence[str]
    angle_unit: Unit | None  # None where the user has set one

    @cached_property
    def named(self) -> set[str]:
        """The points that are listed or sighted."""
        readers = (Reader(table, OBSERVATION_FIELDS, Messages()) for table in self.tables)
        return set(self.listed).union(*(reader.texts("to").tolist() for reader in readers))

    @property
    def on_earth(self) -> bool:
        """Whether the job has an earth-bound CRS."""
        return self.crs is not None and self.crs.ellipsoid is not None


def guessed(
    reader: Reader,
    key: str,
    taken: str,
    rival: str,
    advice: str,
    *,
    customary: bool = False,
    about: str = "",
) -> bool:
    """Records that a table can be read in two ways. Returns whether the rival is to be taken.

    If it is ``about`` a field, choosing that field's role settles it.
    """
    table = reader.table

    def in_the_table(reading: str) -> str:
        return tr("in “{table}”, {reading}", table=table.name, reading=reading)

    guess = Guess(f"{key} {table.key}", in_the_table(taken), in_the_table(rival), advice, customary)
    if about:
        guess = replace(guess, table=table.key, fields=(about,))
    return reader.messages.takes_rival(guess)
