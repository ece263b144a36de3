"""The backsights and foresights that a traverse leaves to the order of its rows."""

from __future__ import annotations

import numpy as np

from ..arrays import changes, firsts
from ..language import tr
from ..tables.reader import Reader, objects
from .context import guessed
from .ends import split_ends
from .repeated import with_repeats_renamed


def as_traverse(reader: Reader) -> Reader:
    """A row for each station, in order. A leg's values may have a row between them."""
    stations = reader.names("from")
    is_station = stations != ""
    rows = np.flatnonzero(is_station)
    has_angle = reader.filled("angle") | reader.filled("direction")
    if len(rows) < 2 or (has_angle & ~is_station).any():  # the latter has sights, but no targets
        return reader
    if not reader.has("angle"):
        reader = with_repeats_renamed(reader.renamed("direction", "angle"), "direction", "angle")
    names = stations[rows]
    has_leg = reader.filled("distance") | reader.filled("slope_distance") | reader.filled("azimuth")
    stands_between = (has_leg & ~is_station).any()
    before, after = _beyond_the_ends(reader, rows)
    place = np.maximum(np.cumsum(is_station) - 1, 0)
    back, at, fore = (objects([before, *names, after])[place + step] for step in range(3))

    runs_back = not stands_between and _do_legs_run_back(reader, has_leg[rows], bool(before))
    if runs_back and not reader.has("angle"):
        at, fore = back, at
    elif runs_back:
        reader = reader.renamed("distance", "back_distance")
    reader = reader.with_texts("from", at, reader.fields["from"])
    return reader.with_texts("back", back).with_texts("to", fore)


def _beyond_the_ends(reader: Reader, rows: np.ndarray) -> tuple[str, str]:
    """The stations before the first and after the last, if the traverse is a loop."""
    names = reader.texts("from")[rows]
    if names[0] == names[-1]:
        return names[-2], names[1]
    has_angles = reader.filled("angle")[rows[[0, -1]]].all()
    leads_on = reader.filled("azimuth")[rows[-1] :].any() and reader.filled("azimuth")[rows[0]]
    return (names[-1], names[0]) if has_angles or leads_on else ("", "")


def _do_legs_run_back(reader: Reader, has_leg: np.ndarray, is_loop: bool) -> bool:
    """Whether the leg on a station's row comes from the station before it."""
    to_the_next = tr("a row's distance is to the next station")
    from_the_last = tr("a row's distance is from the one before")
    stations = reader.texts("from").tolist()
    lines = split_ends(reader.texts("ends").tolist(), set(stations))
    arrive = [ends[-1] == station for station, ends in zip(stations, lines) if ends]
    runs_back = all(arrive) if arrive else bool(has_leg[-1] and not has_leg[0])
    is_told = bool(arrive) or runs_back or reader.has("azimuth")
    if not is_told and (is_loop or not has_leg[0]):
        advice = tr("Add a field “to”.")
        runs_back = guessed(reader, "legs", to_the_next, from_the_last, advice, customary=True)
    legs = from_the_last if runs_back else to_the_next
    reader.messages.note(
        tr("“{table}” is read as a traverse: {legs}.", table=reader.table.name, legs=legs)
    )
    return runs_back


def with_backsights(reader: Reader, begins: np.ndarray) -> Reader:
    """For a book of stations and targets that has no field for the backsight.

    With one row for each station, that is the station before. With more, the angles are readings of
    the circle. ``begins`` marks the rows that name their station anew.
    """
    role = "angle" if reader.has("angle") else "direction"
    rows = np.flatnonzero(reader.texts("to") != "")
    if reader.has("back") or not reader.has(role) or not len(rows):
        return reader
    visit = np.cumsum(changes(reader.texts("from")[rows]) | begins[rows]) - 1
    if role == "angle" and reader.has("direction"):
        return reader
    if role == "angle" and (np.bincount(visit) == 1).mean() > 0.5:
        return _from_the_station_before(reader, rows)
    specific = reader.specific(role)
    if specific == "deflection_angle":
        return reader
    if specific == "anticlockwise_angle":
        reader = reader.renamed(role, specific).generalised(specific, "direction")
    reader = with_repeats_renamed(reader.renamed(role, "direction"), role, "direction")
    return _zero_at_the_first_target(reader, rows, visit)


def _from_the_station_before(reader: Reader, rows: np.ndarray) -> Reader:
    stations = reader.texts("from")[rows]
    arrives = np.roll(reader.texts("to")[rows], 1) == stations
    if not arrives.any():
        return reader
    back = np.full(reader.table.size, "", dtype=object)
    back[rows] = np.where(arrives, np.roll(stations, 1), "")
    reader.messages.note(
        tr("In “{table}”, each angle is turned from the station before.", table=reader.table.name)
    )
    return reader.with_texts("back", back)


def _zero_at_the_first_target(reader: Reader, rows: np.ndarray, visit: np.ndarray) -> Reader:
    """Where no set-up has a reading to its first target, the circle was zero there.

    The one angle between two targets may also stand on the row of the first.
    """
    readings = reader.texts("direction").copy()
    is_read = reader.filled("direction")[rows]
    first = firsts(visit)
    are_read = np.bincount(visit, is_read)
    if (np.bincount(visit) == 2).all() and (are_read == 1).all() and is_read[first].all():
        readings[rows[first + 1]] = readings[rows[first]]
    elif is_read[first].any() or not are_read.any():
        return reader
    readings[rows[first[are_read > 0]]] = "0"
    reader.messages.note(
        tr(
            "In “{table}”, the angles are turned from the first target of each set-up.",
            table=reader.table.name,
        )
    )
    return reader.with_texts("direction", readings, reader.fields["direction"])
