"""What the tables of one job share as they are read."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ..earth.proj import Crs
from ..errors import Guess
from ..language import tr
from ..settings import Settings
from ..tables.reader import Reader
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
    """``listed`` and ``instruments`` are the names that the job's other sources give."""

    settings: Settings
    defaults: Defaults
    crs: Crs | None
    listed: Collection[str]
    instruments: Sequence[str]

    @property
    def on_earth(self) -> bool:
        """Whether the job has an earth-bound CRS."""
        return self.crs is not None and self.crs.ellipsoid is not None


def guessed(
    reader: Reader, key: str, taken: str, rival: str, advice: str, *, customary: bool = False
) -> bool:
    """Records that a table can be read in two ways. Returns whether the rival is to be taken."""
    table = reader.table

    def in_the_table(reading: str) -> str:
        return tr("in “{table}”, {reading}", table=table.name, reading=reading)

    guess = Guess(f"{key} {table.key}", in_the_table(taken), in_the_table(rival), advice, customary)
    return reader.messages.takes_rival(guess)
