"""Where each pointing puts its target, as the instrument computes it in the field."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..errors import Messages
from ..network.kinds import DIRECTION, DISTANCE, HEIGHT_DIFFERENCE, SLOPE_DISTANCE, ZENITH, Kind
from .book import Book
from .faces import in_face_one
from .reduction import between_marks, sighted_values
from .sights import horizontal_distance, rise_between_marks, rise_of_sight, slope_distance


class Polar(NamedTuple):
    """From the station's mark to the target's, for each pointing; NaN where it does not tell."""

    direction: np.ndarray  # in radians, in face one
    distance: np.ndarray  # in metres, level and on the grid
    rise: np.ndarray  # in metres


def polar_of(book: Book, curvature: float) -> Polar:
    """``curvature`` is that which the instrument allowed for, per metre."""
    observations = in_face_one(between_marks(sighted_values(book), book), book, Messages())
    pointings = book.pointings
    heights = book.placements.height

    def values_of(kind: Kind) -> np.ndarray:
        found = np.full(len(pointings), np.nan)
        rows = observations.are(kind)
        found[observations.pointing[rows]] = observations.value[rows]
        return found

    zenith = values_of(ZENITH)
    slope = values_of(SLOPE_DISTANCE)
    level = values_of(DISTANCE)
    level = np.where(np.isnan(level), horizontal_distance(zenith, slope), level)
    slope = np.where(np.isnan(slope), slope_distance(zenith, level), slope)
    rise = rise_between_marks(
        rise_of_sight(zenith, slope, curvature),
        heights[pointings.instrument],
        heights[pointings.prism],
    )
    rise = np.where(np.isnan(rise), values_of(HEIGHT_DIFFERENCE), rise)
    return Polar(values_of(DIRECTION), level * pointings.scale, rise)
