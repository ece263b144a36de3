"""Coordinates that stand beside the readings: the control among them, and the user's results."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..errors import Messages
from ..language import listing, tr
from ..tables.interpretation import Interpretation, Layout
from ..tables.reader import Reader, objects
from ..tables.spelling import number_in
from ..tables.table import Table, Uncalculated, text_of
from ..tables.vocabulary import OBSERVATION_FIELDS
from .context import guessed
from .derived import MOST_ROWS, written
from .ends import split_ends
from .levelbook import point_names

SAME_HEIGHT = 0.1  # in the unit of the heights
AXES = ("east", "north", "x", "y", "height")
_OF_HEIGHTS = ("zenith", "elevation_angle", "height_difference", "backsight", "reading")


class Held(NamedTuple):
    """What the job's other sources give: the points with a position, and heights as written."""

    in_plan: Collection[str]
    in_height: Mapping[str, str]


class _Listed(NamedTuple):
    """A point with the cells of its row, by axis."""

    row: int
    name: str
    cells: dict[str, object]


def has_own_points(table: Table) -> bool:
    """Whether a table of observations has a field of coordinates or of heights."""
    roles = table.interpretations[0].fields if table.interpretations else {}
    return any(f"{of}_{axis}" in roles for of in ("point", "station") for axis in AXES)


def own_points(table: Table, held: Held, messages: Messages) -> Table | None:
    """A list of the points that a table of observations gives coordinates for, if it gives any.

    Those that its readings cannot have given are held. The others are the user's own results,
    which serve as a start and as a check.
    """
    reader = Reader(table, OBSERVATION_FIELDS, messages)
    stations, targets = _ends(reader)
    listed = [
        *_listed(reader, "station", stations),
        *_listed(reader, "point", _placed_points(reader, stations, targets)),
    ]
    named = [name for line in zip(stations, targets) for name in line if name]
    is_level_book = table.interpretations[0].layout is Layout.LEVEL_BOOK
    in_plan = [point for point in listed if point.cells.keys() - {"height"}]
    in_height = [point for point in listed if "height" in point.cells]
    origins = _origins(reader, stations, targets)
    fixed = {
        "xy": _control(in_plan, named, held.in_plan, origins),
        "z": _control(in_height, named, held.in_height, named[:1]),
    }
    if not reader.has(*_OF_HEIGHTS):  # nothing else gives these heights
        fixed["z"] = {point.name for point in in_height}.difference(held.in_height)
    if is_level_book and len(in_height) > 2:  # whose reduced levels are checked row by row
        listed = [point for point in listed if point.name in fixed["z"]]
    _warn_of_another_datum(in_height, held, table, messages)
    _tell(table, fixed, messages)
    points = _each_once(listed, held)
    return _table_of(points, fixed, reader) if points else None


def _ends(reader: Reader) -> tuple[np.ndarray, np.ndarray]:
    """The station and the target of each row, as they are written."""
    if reader.has("point"):
        return point_names(reader), reader.texts("to")
    if reader.has("ends") and not reader.has("from"):
        lines = split_ends(reader.texts("ends").tolist(), ())
        return (
            objects([line[-2] if line else "" for line in lines]),
            objects([line[-1] if line else "" for line in lines]),
        )
    return reader.texts("from"), reader.texts("to")


def _placed_points(reader: Reader, stations: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Whose coordinates each row has: those of the one point that it names, else of its target."""
    if reader.has("point_name"):
        return reader.texts("point_name")
    role = next((f"point_{axis}" for axis in AXES if reader.has(f"point_{axis}")), "")
    is_line = reader.filled(role) & (stations != "") & (targets != "")
    if is_line.any() and _are_of_stations(reader, role, stations, targets):
        return np.where(stations == "", targets, stations)
    return np.where(targets == "", stations, targets)


def _are_of_stations(reader: Reader, role: str, stations: np.ndarray, targets: np.ndarray) -> bool:
    """In a chain of lines, the coordinates on a line's row may be those of either end."""
    rows = np.flatnonzero(targets != "")[:MOST_ROWS]
    if len(rows) < 2 or (targets[rows[:-1]] != stations[rows[1:]]).any():
        return False
    is_placed = reader.filled(role)
    axes = [written(reader.texts(f"point_{axis}")).numbers[rows] for axis in AXES]
    steps = np.sqrt(np.nansum(np.diff(axes[:-1], axis=1) ** 2, axis=0))
    distances = written(reader.texts("distance")).numbers[rows]
    is_the_line_left, is_the_line_come = (
        (np.abs(steps - of_lines) < 0.01 * of_lines).all()
        for of_lines in (distances[:-1], distances[1:])
    )
    if is_the_line_left != is_the_line_come:
        return is_the_line_left
    if is_placed[: rows[0]].any():  # the first station has a row of its own
        return False
    field = reader.heading(role)
    of_start = tr("“{field}” is of the point at which the row's line begins", field=field)
    of_end = tr("“{field}” is of the point at which the row's line ends", field=field)
    advice = tr("Put the known points in a list of their own.")
    if is_placed[rows].all() and role == "point_height":
        return guessed(reader, "placed", of_end, of_start, advice)
    return not guessed(reader, "placed", of_start, of_end, advice)


def _listed(reader: Reader, of: str, names: np.ndarray) -> Iterator[_Listed]:
    roles = {axis: f"{of}_{axis}" for axis in AXES if reader.has(f"{of}_{axis}")}
    filled = {axis: reader.filled(role) for axis, role in roles.items()}
    columns = {axis: reader.table.columns[reader.heading(role)] for axis, role in roles.items()}
    for row in np.flatnonzero(np.any(list(filled.values()), axis=0) & (names != "")).tolist():
        cells = {axis: columns[axis][row] for axis in roles if filled[axis][row]}
        cells = {axis: cell for axis, cell in cells.items() if not isinstance(cell, Uncalculated)}
        if cells:
            yield _Listed(row, names[row], cells)


def _origins(reader: Reader, stations: np.ndarray, targets: np.ndarray) -> list[str]:
    """The points from which someone would have computed all the others."""
    route = [name for line in zip(stations, targets) for name in line if name]
    if reader.has("to", "ends") or not route:
        first = [name for name in reader.texts("back").tolist() if name][:1]
        return list(dict.fromkeys([*first, *route]))[: 1 if reader.has("azimuth") else 2]
    has_angle = reader.filled("angle") | reader.filled("anticlockwise_angle")
    has_angle = has_angle[stations != ""]
    if route[0] == route[-1] or not has_angle.any() or (has_angle[0] and has_angle[-1]):
        return route[: 1 if reader.has("azimuth") else 2]
    ends_on_control = not has_angle[-1] and not _has_last_leg(reader, stations)
    return [*route[:2], *(route[-2:] if ends_on_control else ())]


def _has_last_leg(reader: Reader, stations: np.ndarray) -> bool:
    """Whether a distance was measured to the last station of a traverse."""
    before_the_last = np.flatnonzero(stations != "")[-2:][0]
    return bool(reader.filled("distance")[before_the_last:].any())


def _control(
    listed: Sequence[_Listed], named: Sequence[str], held: Collection[str], origins: Sequence[str]
) -> set[str]:
    """All that have coordinates, if many new points have none; else just the ``origins``."""
    given = {point.name for point in listed}.difference(held)
    if not set(named).isdisjoint(held):  # the job has its control elsewhere
        return set()
    lacking = set(named) - given
    if len(lacking) >= len(given) / 4 or len(given) <= 2:
        return given
    return given.intersection(origins) or {listed[0].name}


def _each_once(listed: Sequence[_Listed], held: Held) -> list[_Listed]:
    """A point has the first coordinates that are written for it, unless another source has them."""
    points: dict[str, _Listed] = {}
    for point in listed:
        cells = points.setdefault(point.name, point._replace(cells={})).cells
        for axis, cell in point.cells.items():
            if point.name not in (held.in_height if axis == "height" else held.in_plan):
                cells.setdefault(axis, cell)
    return [point for point in points.values() if point.cells]


def _table_of(points: Sequence[_Listed], fixed: dict[str, set[str]], reader: Reader) -> Table:
    table = reader.table
    fields = {"id": "id", "fix": "fix"}
    columns: dict[str, Sequence[object]] = {
        "id": [point.name for point in points],
        "fix": ["".join(axes for axes in fixed if point.name in fixed[axes]) for point in points],
    }
    for axis in AXES:
        if heading := reader.heading(f"point_{axis}") or reader.heading(f"station_{axis}"):
            fields[axis] = heading
            columns[heading] = [point.cells.get(axis) for point in points]
    lines = table.lines_or_rows
    return Table(
        table.name,
        columns,
        lines=[lines[point.row] for point in points],
        source=table.source,
        identity=f"{table.key} points",
        usual_order=table.usual_order,
        titles=table.titles,
        sheet=table.sheet,
        has_results=True,
        interpretations=[Interpretation(Layout.POINTS, fields)],
    )


def _warn_of_another_datum(
    listed: Sequence[_Listed], held: Held, table: Table, messages: Messages
) -> None:
    """Of the first point whose height the control gives too, if the two differ."""
    point = next((point for point in listed if point.name in held.in_height), None)
    if point is None:
        return
    here, there = text_of(point.cells["height"]), held.in_height[point.name]
    if abs(number_in(here) - number_in(there)) > SAME_HEIGHT:
        messages.warn(
            tr(
                "{place} gives {point} the height {here}, and the control gives it {there}. The "
                "control is used. Check which is right.",
                place=table.place(point.row),
                point=point.name,
                here=here,
                there=there,
            )
        )


def _tell(table: Table, fixed: dict[str, set[str]], messages: Messages) -> None:
    if fixed["xy"]:
        words = {"table": table.name, "points": listing(sorted(fixed["xy"]))}
        messages.note(tr("Of the coordinates in “{table}”, those of {points} are held.", **words))
    if fixed["z"]:
        words = {"table": table.name, "points": listing(sorted(fixed["z"]))}
        messages.note(tr("Of the heights in “{table}”, those of {points} are held.", **words))
