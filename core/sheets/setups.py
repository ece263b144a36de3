"""The set-ups of a table, and which of its directions share an orientation."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import changes, filled_down, firsts, numbered
from ..book.composing import Values
from ..book.setups import pointing_starts, set_up_numbers
from ..language import listing, tr
from ..network.kinds import DIRECTION, are
from ..tables.reader import Reader, label_numbers
from .context import guessed


@dataclass(frozen=True)
class Labels:
    """For each row, numbers that are equal where the texts are, and -1 where a cell is empty."""

    station: np.ndarray
    target: np.ndarray
    back: np.ndarray
    set_up: np.ndarray
    set: np.ndarray
    begins: np.ndarray  # whether the row begins a set-up in some other way
    is_wide: bool  # a row holds a whole pointing, so the rows are in the order of the field


def labels_of(reader: Reader, role: str) -> np.ndarray:
    """Of one field, as ``Labels`` has them."""
    if not reader.has(role):
        return np.full(reader.table.size, -1)
    return label_numbers(reader.texts(role))


def set_ups_of(labels: Labels, instrument_heights: np.ndarray) -> np.ndarray:
    """The number of each row's set-up. In a field book, a new backsight begins one too."""
    if labels.is_wide:
        telling = [labels.set_up, labels.back]
        starts = np.arange(len(labels.station))
    else:
        telling = [labels.set_up]
        starts = pointing_starts(labels.station, labels.target, instrument_heights)
    return set_up_numbers(labels.station, telling, instrument_heights, starts, labels.begins)


def with_sets(
    values: Values, labels: Labels, is_listed: np.ndarray, reader: Reader, *, are_stated: bool
) -> Values:
    """Directions share an orientation within their station, their ``setup`` and their ``set``.

    Unless the sets ``are_stated``, each return to a station may have its own too. ``is_listed``
    marks the points that the job has coordinates for. Where rounds stand side by side, the
    ``set`` of the values already tells those apart.
    """
    directions = np.flatnonzero(are(values.kind, DIRECTION))
    if not len(directions):
        return values
    rows = values.row[directions]
    set_labels = labels.set
    if labels.is_wide:
        is_new = (set_labels >= 0) | labels.begins | changes(labels.station)
        set_labels = set_labels[filled_down(is_new)]
    namings = np.cumsum(labels.begins)
    sets = numbered(
        values.set[directions],
        values.station[directions],
        labels.set_up[rows],
        namings[rows],
        set_labels[rows],
    )
    visits = numbered(sets, values.set_up[directions])
    if not are_stated and _are_visits_set_ups(sets, visits, reader, labels.is_wide):
        is_oriented = _may_orient(values, directions, visits, is_listed) | (labels.back[rows] >= 0)
        is_stray = (np.bincount(visits, is_oriented) == 0) & ~changes(sets[firsts(visits)])
        if is_stray.any():
            _warn_of_strays(reader, rows[is_stray[visits]])
        sets = numbered(filled_down(~is_stray)[visits])
    of_values = np.full(len(values), -1)
    of_values[directions] = sets
    return replace(values, set=of_values)


def _are_visits_set_ups(
    sets: np.ndarray, visits: np.ndarray, reader: Reader, is_wide: bool
) -> bool:
    # In a table that was sorted another way, what looks like a visit is a single row.
    if visits.max() == sets.max() or (np.bincount(visits) > 1).mean() <= 0.5:
        return False
    return is_wide or guessed(
        reader,
        "visits",
        tr("a station has one orientation"),
        tr("each return to a station is a new set-up"),
        tr("Number the set-ups in a field “setup”."),
    )


def _may_orient(
    values: Values, directions: np.ndarray, visits: np.ndarray, is_listed: np.ndarray
) -> np.ndarray:
    """Which directions go to a listed point, a station, or a target of another visit."""
    target = values.target[directions]
    visits_of_target = np.bincount(target[firsts(numbered(visits, target))])
    return is_listed[target] | (visits_of_target[target] > 1) | np.isin(target, values.station)


def _warn_of_strays(reader: Reader, rows: np.ndarray) -> None:
    reader.messages.warn(
        tr(
            "The return to {stations} in “{table}” has no backsight, so it is taken to keep the "
            "orientation of the visit before.",
            stations=listing(dict.fromkeys(reader.texts("from")[rows])),
            table=reader.table.name,
        )
    )
