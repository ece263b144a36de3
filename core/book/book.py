"""A book: what was recorded, before anything is concluded from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..network.observations import Observations
from ..tables.reader import Reader
from .gnss import GnssRows


@dataclass
class Book:
    """The columns run over the table's rows, to which the ``readings`` refer by their ``row``.

    Labels are numbers that are equal where the texts are, and -1 where a cell is empty.
    """

    reader: Reader
    readings: Observations
    wide: bool  # a row holds a whole pointing, so the rows are in the order of the field
    station: np.ndarray
    target: np.ndarray
    back: np.ndarray
    set_up: np.ndarray
    set: np.ndarray
    begins: np.ndarray  # the station is named anew
    face: np.ndarray  # 0 or 1; -1 where it is not said
    instrument_height: np.ndarray  # metres; NaN where none is written
    target_height: np.ndarray
    grid_scale: np.ndarray  # from the ground to a grid that has no CRS; NaN where there is none
    listed: int  # the points with lower numbers are those of the job's lists
    gnss: GnssRows
