"""A table of observations, written down as a book."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..book.book import Book, Face, Occupations, SetUps
from ..book.composing import Values, compose
from ..book.faces import are_faces_open
from ..book.faults import Fault, faults_of_occupations, faults_of_staff, faults_of_values
from ..book.names import Names
from ..book.reduction import sighted_values
from ..errors import Messages
from ..language import tr
from ..network.kinds import (
    ANGULAR,
    DIRECTION,
    HEIGHT_DIFFERENCE,
    OF_A_POINT,
    RAISED,
    TRIPLES,
    Kind,
    are,
)
from ..tables.interpretation import Layout
from ..tables.provenance import is_of_our_results, was_imported
from ..tables.reader import Reader, first_places, objects
from ..tables.table import Table
from ..tables.vocabulary import OBSERVATION_FIELDS
from ..units import FOOT, US_FOOT
from . import derived
from .bearings import without_computed_bearings
from .context import Context, guessed
from .corners import Corners
from .gnss import read_occupations, warn_of_unstated_metres
from .heights import with_heights, written_heights
from .layout import Column, columns_of, is_field_book, stated_codes
from .levelbook import read_staff, sights_in
from .marks import level_begins, read_faces, read_rows, read_shots, read_stated, with_staff_apart
from .meanings import is_backsight
from .own_points import AXES
from .repeated import first_role, like_the_first, with_faces_and_rounds
from .setups import Labels, labels_of, set_ups_of, with_sets
from .shapes import in_shape, without_idle_roles
from .units import (
    angle_unit_in,
    length_unit_in_titles,
    warn_of_packed_degrees,
    warn_of_units_not_applied,
    warn_of_units_shown,
)
from .unread import account_for_columns, check_reduced_levels, check_reduced_sights
from .values import Numbers, read_lengths, read_sigmas, read_values, stated_units, units_of


class Drawn(NamedTuple):
    """The ends of a layer's lines as x, y, x, y in the job's CRS, and the job's corners."""

    ends: np.ndarray
    corners: Corners


class _Sheet(NamedTuple):
    """A table whose layout is understood. The arrays have a place for each of its rows."""

    reader: Reader
    columns: Sequence[Column]
    names: Names
    station: np.ndarray
    target: np.ndarray
    labels: Labels


def transcribe(
    table: Table, drawn: Drawn | None, context: Context, messages: Messages
) -> Book | None:
    """Writes a level book, a field book or a list of observations down as a book.

    None if the table has no measurements, or if the ``messages`` have any fault by then.
    """
    reader = Reader(table, OBSERVATION_FIELDS, messages)
    warn_of_units_shown(reader)
    context = _with_own_units(table, context)
    if table.interpretations[0].layout is Layout.LEVEL_BOOK:
        book = _level_book(reader, context)
    else:
        sheet = _understood(reader, drawn, context)
        book = sheet and _book_of(sheet, context)
    if not book:
        return None
    return replace(book, has_lines=table.lines is not None or was_imported(table))


def lacks_names(table: Table) -> bool:
    """Whether some row's ends can only come from its line."""
    reader = Reader(table, OBSERVATION_FIELDS, Messages())
    return any((reader.texts(role) == "").any() for role in ("from", "to"))


def _with_own_units(table: Table, context: Context) -> Context:
    """A table's titles, and the headings of its other angles, count unless the user sets a unit."""
    defaults = context.defaults
    length = None if context.settings.length_unit else length_unit_in_titles(table)
    if length and (length, defaults.length) != (FOOT, US_FOOT):  # a plain foot is the job's
        defaults = replace(defaults, length=length)
    if context.angle_unit is not None:
        is_list = "value" in table.interpretations[0].fields
        usual = defaults.angle if is_list else context.angle_unit
        defaults = replace(defaults, angle=angle_unit_in(table) or usual)
    return replace(context, defaults=defaults)


def _level_book(reader: Reader, context: Context) -> Book | None:
    reader.publish()
    names = Names()
    sights = sights_in(reader, context)
    staff = read_staff(reader, sights, names, context)
    rows = read_rows(reader, context)
    _complain(reader, faults_of_staff(staff))
    series = derived.of_level_book(sights, reader.table.size, context.defaults.length)
    account_for_columns(reader, series, context.defaults.angle)
    check_reduced_levels(reader, series, context.defaults.angle)
    if reader.messages.problems or not len(staff):
        return None
    entries = Values.blank_rows(0), staff, Occupations.blank_rows(0)
    book = compose(reader.table.name, names.ids, rows, SetUps.blank_rows(len(rows)), *entries)
    written = (reader.texts(role).tolist() for role in ("point", "remark", "from", "to"))
    return replace(book, made_up=set(names.ids).difference(*written))


def _understood(reader: Reader, drawn: Drawn | None, context: Context) -> _Sheet | None:
    """Finds the table's measurements, and the points that they are between.

    A wide table is a field book, with a column for each kind of value. A long one has one a row.
    """
    reader = without_idle_roles(reader, has_instruments=bool(context.instruments))
    present = ~reader.blank_rows() & ~_are_repeated_results(reader.table)
    reader, begins = in_shape(reader, context)
    reader = without_computed_bearings(reader, context)
    reader.publish()
    if drawn is None and not (reader.has("from") and reader.has("to")):
        stated_codes(reader)  # a position needs no target, so a misspelt type may be the cause
        for role in ("from", "to"):
            if not reader.has(role):
                reader.refuse_missing(role)
        return None
    if context.settings.planned and drawn is not None:
        present |= np.isfinite(drawn.ends).all(axis=1)
    is_wide = is_field_book(reader)
    texts = np.column_stack([reader.names("from"), reader.names("to")])
    reader = reader.labelled(lambda row: " → ".join(texts[row]) if texts[row].any() else "")
    reader, columns = columns_of(reader, present, context.settings)
    reader.publish()

    is_measured = np.zeros(len(present), bool)
    for column in columns:
        is_measured[column.rows] = True
    if is_wide and columns and reader.fields.get("to") in reader.table.columns:
        is_placed = np.any([reader.filled(f"point_{axis}") for axis in AXES], axis=0)
        is_idle = present & ~is_measured & (texts[:, 1] != "") & ~is_backsight(reader) & ~is_placed
        remedy = tr("the row has no measurement. Fill one in, or delete the row")
        reader.complain(np.flatnonzero(is_idle), None, remedy)
    if not is_measured.any():
        return None
    names = Names()
    station, target = _ends(
        reader, np.where(is_measured[:, None], texts, ""), is_measured, drawn, names
    )
    _complain_of_missing_ends(reader, columns, station, target)
    labels = Labels(
        station=labels_of(reader, "from") if drawn is None else station,
        target=target,
        back=labels_of(reader, "back"),
        set_up=labels_of(reader, "setup"),
        set=labels_of(reader, "set"),
        begins=begins | level_begins(reader),
        is_wide=is_wide,
    )
    return _Sheet(reader, [c for c in columns if len(c.rows)], names, station, target, labels)


def _are_repeated_results(table: Table) -> np.ndarray:
    """Our results have a line for each value of a row. Read back in, the first stands for all."""
    if not is_of_our_results(table):
        return np.zeros(table.size, bool)
    cells = table.columns["row"]
    is_repeat = first_places(objects(list(map(str, cells)))) != np.arange(table.size)
    return is_repeat & np.array(list(map(bool, cells)), bool)


def _ends(
    reader: Reader, texts: np.ndarray, is_measured: np.ndarray, drawn: Drawn | None, names: Names
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's station and target: as the n-by-2 ``texts`` name them, else as it is drawn."""
    numbers = names.numbers(texts.ravel()).reshape(-1, 2)
    if drawn is not None:
        rows = is_measured & (numbers < 0).any(axis=1) & np.isfinite(drawn.ends).all(axis=1)
        if rows.any():
            at_the_ends = drawn.corners.names_at(drawn.ends[rows], names)
            wanted = np.where(numbers[rows] < 0, at_the_ends, texts[rows])
            numbers[rows] = names.numbers(wanted.ravel()).reshape(-1, 2)
            reader.messages.note(
                tr(
                    "In “{table}”, lines without from and to join the points at their ends.",
                    table=reader.table.name,
                )
            )
    return numbers[:, 0], numbers[:, 1]


def _complain_of_missing_ends(
    reader: Reader, columns: Sequence[Column], station: np.ndarray, target: np.ndarray
) -> None:
    forward = [column for column in columns if not column.to_back and column.kind not in OF_A_POINT]
    for role, end, needing in (("from", station, columns), ("to", target, forward)):
        rows = np.concatenate([np.zeros(0, int), *(column.rows for column in needing)])
        remedy = tr(
            "“{role}” is empty. Name the point, or draw one line from station to target", role=role
        )
        reader.complain(rows[end[rows] < 0], role, remedy)


def _book_of(sheet: _Sheet, context: Context) -> Book | None:
    """Reads every cell first, so that all faults are told together, and then forms the set-ups."""
    reader = sheet.reader
    labels = sheet.labels
    names = sheet.names
    units = stated_units(reader)
    heights = written_heights(reader, units, context.defaults.length)
    values = _values(sheet, units, context)
    occupations = _occupations(sheet, units, heights, context)
    rows = read_rows(reader, context)
    stated = read_stated(reader)
    faces = read_faces(reader)
    shots = read_shots(reader)
    scales = np.nan_to_num(reader.numbers("grid_scale"), nan=1.0)
    has_rises = ANGULAR[values.kind].any() and reader.has("height_difference")
    is_raised = bool(RAISED[values.kind].any() or (labels.is_wide and has_rises))
    angle_unit = context.defaults.angle
    series = derived.of_field_book(reader, angle_unit) if reader.overlooked else ()
    account_for_columns(reader, series, angle_unit)
    check_reduced_sights(reader, angle_unit)
    warn_of_units_not_applied(reader)
    warn_of_packed_degrees(reader)
    if reader.messages.problems:
        return None

    set_up = set_ups_of(labels, heights[:, 0])
    occupations = replace(occupations, set_up=set_up[occupations.row], shot=shots[occupations.row])
    # Beside angles, a height difference is the total station's, and was not levelled.
    is_trigonometric = is_raised and labels.is_wide and not context.settings.planned
    values = replace(
        values,
        set_up=set_up[values.row],
        face=np.where(values.face == Face.UNSAID, faces[values.row], values.face),
        shot=shots[values.row],
        scale=scales[values.row],
        by_total_station=are(values.kind, HEIGHT_DIFFERENCE) & is_trigonometric,
    )
    values, staff = with_staff_apart(values, reader, context.defaults)
    values = with_heights(values, heights, reader, is_wide=labels.is_wide)
    is_listed = np.array([name in context.listed for name in names.ids], bool)
    are_stated = reader.has("setup") or bool(stated.as_stated.all())
    values = with_sets(values, labels, is_listed, reader, are_stated=are_stated)
    book = compose(reader.table.name, names.ids, rows, stated, values, staff, occupations)
    if _are_faces_reduced(book, reader, is_wide=labels.is_wide):
        all_reduced = np.ones(len(book.set_ups), bool)
        return replace(book, set_ups=replace(book.set_ups, faces_reduced=all_reduced))
    return book


def _values(sheet: _Sheet, units: np.ndarray, context: Context) -> Values:
    """All but vectors and positions, in the order of their rows."""
    blocks: dict[tuple[Kind, str], list[Values]] = {}  # of each measurement, with its repeats
    for column in (column for column in sheet.columns if column.kind not in TRIPLES):
        values = _of_column(sheet, column, units, context)
        earlier = blocks.setdefault((column.kind, first_role(column.value)), [])
        if earlier and first_role(column.value) != column.value:
            values = like_the_first(values, earlier[0], column.kind)
        earlier.append(values)
    for key in [key for key in blocks if key[0] is DIRECTION and len(blocks[key]) > 1]:
        blocks[key] = with_faces_and_rounds(blocks[key])
    values = Values.joined([values for of_one in blocks.values() for values in of_one])
    return values.take(np.argsort(values.row, kind="stable"))


def _of_column(sheet: _Sheet, column: Column, units: np.ndarray, context: Context) -> Values:
    reader = sheet.reader
    kind = column.kind
    rows = column.rows
    defaults = context.defaults
    unit = units_of(reader, column, units, defaults)
    if context.settings.planned:
        numbers = Numbers(np.zeros(len(rows)), unit, np.zeros(len(rows), bool))
    else:
        numbers = read_values(reader, column, unit, defaults)
    station, target, back = sheet.station[rows], sheet.target[rows], np.full(len(rows), -1)
    if column.backward:
        station, target = target, station
    if column.to_back:
        target = sheet.names.numbers(reader.names("back")[rows])
        reader.complain(rows[target < 0], column.value, tr("the row has no backsight. Name it"))
    if kind.ties_back:
        back = sheet.names.numbers(reader.names("back")[rows])
    lengths = np.full(len(rows), np.nan)
    if kind is HEIGHT_DIFFERENCE:
        lengths = read_lengths(reader, "length", units, defaults.length)[rows]
    values = Values.blank_rows(
        len(rows),
        row=rows,
        kind=np.full(len(rows), kind.code, np.int8),
        station=station,
        target=target,
        back=back,
        value=numbers.values,
        sigma=read_sigmas(reader, column, numbers, defaults),
        unit=numbers.unit.astype(np.int8),
        spelled=numbers.spelled,
        length=lengths,
    )
    faults = faults_of_values(values, planned=context.settings.planned)
    _complain(reader, faults, value=column.value, sigma=column.sigma)
    return values


def _occupations(
    sheet: _Sheet, units: np.ndarray, heights: np.ndarray, context: Context
) -> Occupations:
    """The vectors and positions, in the order of their rows."""
    reader = sheet.reader
    settings = context.settings
    columns = [column for column in sheet.columns if column.kind in TRIPLES]
    found = Occupations.joined(
        [read_occupations(reader, column, units, heights, context) for column in columns]
    )
    found = found.take(np.argsort(found.row))
    found = replace(found, station=sheet.station[found.row], target=sheet.target[found.row])
    _complain(reader, faults_of_occupations(found, on_earth=context.on_earth))
    if columns and not settings.planned:
        warn_of_unstated_metres(reader, context.defaults)
    if columns and settings.north_first and context.crs is None:
        reader.messages.warn(
            tr(
                "In “{table}”, dx is read as east and dy as north, though x is north among the "
                "points. Exchange the two fields if dx is north too.",
                table=reader.table.name,
            )
        )
    return found


def _complain(reader: Reader, faults: Iterable[Fault], **roles: str) -> None:
    """``roles`` are those of the fields that play another than their own name."""
    for rows, field, remedy in faults:
        reader.complain(rows, roles.get(field or "", field), remedy)


def _are_faces_reduced(book: Book, reader: Reader, *, is_wide: bool) -> bool:
    """Whether all directions are in face one, where nothing in the table tells."""
    if reader.has("faces_reduced") or not are_faces_open(sighted_values(book), book):
        return False
    if {"unit", "line"} <= reader.table.columns.keys() and not reader.has("setup"):
        return True  # as version 0.1 imported them
    return guessed(
        reader,
        "faces",
        tr("a direction beside a zenith angle over 180° is in face two"),
        tr("all directions are reduced to face one"),
        tr("Say which in a field “face”."),
        customary=is_wide,
    )
