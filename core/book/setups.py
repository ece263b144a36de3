"""Where one set-up ends and the next begins, among rows in the order of the field."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import changes, filled_down


def set_up_numbers(
    station: np.ndarray,
    labels: Sequence[np.ndarray],
    instrument_height: np.ndarray,
    pointing_starts: np.ndarray,
    begins: np.ndarray | bool = False,
) -> np.ndarray:
    """Each row's set-up, counted from 0.

    One begins at a new station, at a change in any of the ``labels``, at a row that ``begins``
    marks, and with the pointing that has a new instrument height. -1 and NaN are blank cells.
    ``pointing_starts`` has, for each row, the row on which its pointing began.
    """
    is_new = changes(station[filled_down(station >= 0)]) | begins
    for label in labels:
        is_new = is_new | _changes_within(label, label >= 0, is_new)
    is_raised = _changes_within(instrument_height, np.isfinite(instrument_height), is_new)
    is_new[pointing_starts[is_raised]] = True
    return np.cumsum(is_new) - 1


def pointing_starts(station: np.ndarray, target: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """For rows that hold one value each, the row on which each one's pointing began.

    A direction has no instrument height, so it goes with the next row that has one.
    """
    follows_a_height = np.r_[True, np.isfinite(heights)][:-1]
    return filled_down(changes(station, target) | follows_a_height)


def _changes_within(cells: np.ndarray, is_written: np.ndarray, is_new: np.ndarray) -> np.ndarray:
    """Which written cells differ from an earlier one of their set-up, with only blanks between."""
    written_before = np.cumsum(is_written) - is_written
    follows_another = written_before > written_before[filled_down(is_new)]
    return is_written & follows_another & changes(cells[filled_down(is_written)])
