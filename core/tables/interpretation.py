"""One whole way to read a table."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

import numpy as np


class Layout(Enum):
    """What kind of table it is. A list with a row for each value counts as a field book."""

    POINTS = "points"
    FIELD_BOOK = "field book"
    LEVEL_BOOK = "level book"


class WorkedOut(NamedTuple):
    """Texts that play a role, and the fields that they come from."""

    texts: np.ndarray
    read: Sequence[str]
    unit: str = ""  # where no heading states it


@dataclass(frozen=True)
class Interpretation:
    """``fields`` maps each role to the field that plays it.

    Several fields that hold one value, as degrees, minutes and seconds do, are ``joined`` under
    the name of the first.
    """

    layout: Layout
    fields: Mapping[str, str]
    joined: Mapping[str, WorkedOut] = field(default_factory=dict)
    unsure: Collection[str] = ()  # the fields whose role no heading bears out
    firm: Collection[str] = ()  # the roles that a clear heading gives
    score: float = 0.0  # higher is likelier
    is_complete: bool = True  # whether it has all the roles that such a table needs
