"""The one reduction, from any book to observations."""

from __future__ import annotations

import numpy as np

from ..arrays import numbered
from ..network.kinds import DISTANCE, SLOPE_DISTANCE, ZENITH
from ..network.network import SetUps
from ..network.observations import Observations
from ..settings import Settings
from .book import Book
from .faces import partners, reduce_faces, remove_face_errors, split_rounds
from .setups import carry_heights, number_sets, set_ups


def reduce(book: Book, settings: Settings, *, on_earth: bool) -> tuple[Observations, SetUps]:
    """``row``, ``set`` and ``setup`` count within the book.

    A grid ``on_earth`` has its own scale.
    """
    readings, origin, found = book.readings, book.reader.table.origin, SetUps()
    readings.setup = numbered(set_ups(book)[readings.row])
    carry_heights(book)
    number_sets(book)
    if not settings.planned:
        reduce_faces(book)
        # What was prepared for another program is adjusted as that would.
        if origin != "prepared":
            split_rounds(book)
        found.collimation, found.index_error = remove_face_errors(
            readings, correct=origin != "prepared"
        )
        if not on_earth and np.isfinite(book.grid_scale).any():
            _to_grid(readings, np.nan_to_num(book.grid_scale, nan=1.0)[readings.row])
    if settings.anticlockwise:
        readings.value[readings.turned] *= -1
        readings.correction[readings.turned] *= -1
    return readings, found


def _to_grid(rows: Observations, scales: np.ndarray) -> None:
    """Stretches the level part of every sight."""
    slopes, zeniths = (np.flatnonzero(rows.are(kind)) for kind in (SLOPE_DISTANCE, ZENITH))
    level = np.sin(np.r_[rows.value, np.pi / 2][partners(rows, slopes, zeniths)]) ** 2
    gains = rows.are(DISTANCE) * rows.value
    gains[slopes], gains[zeniths] = rows.value[slopes] * level, np.sin(2 * rows.value[zeniths]) / 2
    rows.correction += gains * (scales - 1)
    rows.value += gains * (scales - 1)
