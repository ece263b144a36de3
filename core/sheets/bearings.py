"""Bearings that were computed from the angles beside them, and so are no measurements."""

from __future__ import annotations

import numpy as np

from ..arrays import changes, filled_down
from ..language import tr
from ..tables.reader import Reader
from .context import Context
from .derived import FOLLOWS, MOST_ROWS, angles_of
from .meanings import turned_anticlockwise

AGREE = 3 / 60  # degrees; a bearing may carry its share of the misclosure


def without_computed_bearings(reader: Reader, context: Context) -> Reader:
    """Keeps those that give the survey its orientation. All show the sense of its angles."""
    if not reader.has("azimuth") or not reader.has("angle", "direction"):
        return reader
    unit = context.defaults.angle
    azimuths = angles_of(reader, "azimuth", unit)
    if reader.has("angle"):
        turns = _turns(reader, azimuths)
        angles = angles_of(reader, "angle", unit)
        if reader.specific("angle") == "deflection_angle":
            angles = angles + 180
        is_anticlockwise = _agree(turns + angles) and not _agree(turns - angles)
        if not is_anticlockwise and not _agree(turns - angles):
            return reader
        if is_anticlockwise and not context.settings.anticlockwise:
            reader = turned_anticlockwise(reader)
        else:
            reader = reader.generalised("angle", "angle")
    else:
        orientations = azimuths - angles_of(reader, "direction", unit)
        first = filled_down(changes(reader.texts("from")[:MOST_ROWS]))
        is_later = first != np.arange(len(first))
        if not _agree((orientations - orientations[first])[is_later]):
            return reader
    given = np.where(_are_given(reader, context), reader.texts("azimuth"), "")
    words = {"table": reader.table.name, "field": reader.heading("azimuth")}
    reader.messages.note(
        tr(
            "In “{table}”, “{field}” follows from the angles. It is used only where the control "
            "gives no orientation.",
            **words,
        )
    )
    return reader.with_texts("azimuth", given, reader.fields["azimuth"])


def _turns(reader: Reader, azimuths: np.ndarray) -> np.ndarray:
    """For each row, the clockwise angle at its station that the bearings give, in degrees."""
    back, station, target = (reader.texts(role)[:MOST_ROWS] for role in ("back", "from", "to"))
    of_lines: dict[tuple[str, str], float] = {}
    for row in np.flatnonzero(np.isfinite(azimuths)).tolist():
        of_lines.setdefault((station[row], target[row]), azimuths[row])
        of_lines.setdefault((target[row], station[row]), azimuths[row] + 180)
    to_fore, to_back = (
        np.array([of_lines.get(line, np.nan) for line in zip(station, end)])
        for end in (target, back)
    )
    return to_fore - to_back


def _agree(gaps: np.ndarray) -> bool:
    """Whether several of these degrees are known, and most of those are nil."""
    known = gaps[np.isfinite(gaps)]
    return len(known) > 1 and (np.abs((known + 180) % 360 - 180) < AGREE).mean() >= FOLLOWS


def _are_given(reader: Reader, context: Context) -> np.ndarray:
    """Which rows' bearings are data: those to a mark that nothing places, or else the first."""
    stations, targets = reader.texts("from").tolist(), reader.texts("to").tolist()
    has_distance = reader.filled("distance") | reader.filled("slope_distance")
    placed = set(context.held).union(
        *((stations[row], targets[row]) for row in np.flatnonzero(has_distance))
    )
    has_bearing = reader.filled("azimuth")
    to_a_mark = has_bearing & [not placed >= {*line} for line in zip(stations, targets)]
    named = {*stations, *targets, *reader.texts("back").tolist()}
    if to_a_mark.any() or len(named.intersection(context.held)) > 1:
        return to_a_mark
    return np.arange(len(stations)) == np.argmax(has_bearing)
