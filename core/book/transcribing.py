"""A table of observations, written down as a book."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ..earth.proj import Crs
from ..errors import Messages
from ..language import listing, tr
from ..network.instruments import Instruments
from ..network.kinds import (
    ANGLE,
    DISTANCE,
    HEIGHT_DIFFERENCE,
    KINDS,
    NAMES,
    OF_A_POINT,
    SLOPE_DISTANCE,
    TRIPLES,
    ZENITH,
)
from ..network.observations import Observations
from ..settings import Settings
from ..tables.frames import stated_frame
from ..tables.reader import Reader, coded, first_places, objects
from ..tables.table import Table
from ..tables.unread import warn_of_unread_readings
from ..tables.vocabulary import NO, OBSERVATION_FIELDS, YES, key_of
from ..units import UNITS
from .book import Book
from .gnss import (
    gnss_rows,
    spell_out_positions,
    stretch_covariances,
    variance_factors,
    warn_of_unstated_metres,
)
from .layout import Column, is_field_book, measured_columns, planned_columns, stated_codes
from .levelbook import level_reader, reduce_book
from .meanings import guessed, is_backsight
from .names import Names
from .shapes import bring_into_shape
from .values import Defaults, read_sigmas, read_values, stated_sizes, stated_units, units_of

_HEIGHTS = ("instrument_height", "target_height")
_FACES = {"1": 0, "i": 0, "l": 0, "fl": 0, "f1": 0, "left": 0, "d": 0, "direct": 0, "cg": 0}
_FACES |= {"2": 1, "ii": 1, "r": 1, "fr": 1, "f2": 1, "right": 1, "reverse": 1, "cd": 1}


@dataclass
class Context:
    """What the tables of one network share."""

    settings: Settings
    defaults: Defaults
    names: Names
    instruments: Instruments
    crs: Crs | None
    groups: dict[str, int] = field(default_factory=dict)

    def group_numbers(self, labels: np.ndarray) -> np.ndarray:
        distinct, which = coded(labels)
        return np.array(
            [self.groups.setdefault(label, len(self.groups)) for label in distinct], int
        )[which]


def transcribe(
    table: Table, ends: np.ndarray | None, context: Context, messages: Messages
) -> Book | None:
    """``ends`` are those of the table's lines, in the points' CRS."""
    if levels := level_reader(table, messages):
        levels.publish()
        reduce_book(levels, context.defaults.length, set(context.names.listed.ids))
    reader = levels or Reader(table, OBSERVATION_FIELDS, messages)
    planned, present = context.settings.planned, ~reader.blank_rows()
    # A Shapefile cuts "instrument_height" to "instrument".
    if (
        not reader.has("instrument_height")
        and len(context.instruments.listed) == 1
        and not any(
            text.strip("0123456789.,+-") for text in set(reader.texts("instrument").tolist())
        )
    ):
        reader.rename("instrument", "instrument_height")
    if not planned:
        warn_of_unstated_metres(reader, context.defaults)
    spell_out_positions(reader, context.crs, context.defaults)
    stretch_covariances(reader, context.crs, context.names.listed)
    begins = bring_into_shape(reader)
    if not levels:
        reader.publish()
    if ends is None and not (reader.has("from") and reader.has("to")):
        stated_codes(reader)  # a position needs no target, so a misspelt type may be the cause
        for role in (role for role in ("from", "to") if not reader.has(role)):
            reader.refuse_missing(role)
        return None
    if planned and ends is not None:
        present |= np.isfinite(ends).all(axis=1)
    present &= ~_repeated_results(reader)
    wide, names = is_field_book(reader), (reader.names("from"), reader.names("to"))
    reader.label = lambda row: (
        f"{names[0][row]} → {names[1][row]}" if names[0][row] or names[1][row] else ""
    )
    columns = (
        planned_columns(reader, present, context.settings)
        if planned
        else measured_columns(reader, present)
    )
    measured, forward = np.zeros((2, len(present)), bool)
    for column in columns:
        measured[column.rows] = True
        forward[column.rows] |= not column.to_back and column.kind not in OF_A_POINT
    if wide and columns and reader.fields.get("to") in table.columns:
        idle = np.flatnonzero(present & ~measured & (names[1] != "") & ~is_backsight(reader))
        reader.complain(
            idle, None, tr("the row has no measurement. Fill one in, or delete the row")
        )
    if not measured.any():
        return None
    station, target = _ends(reader, names, ends, measured, forward, context.names)
    stated = stated_units(reader)
    readings = Observations.joined(
        [_block(reader, c, station, target, stated, context) for c in columns]
    )
    readings = readings.take(np.argsort(readings.row, kind="stable"))
    _mark(reader, readings, context)
    if context.settings.north_first and context.crs is None and readings.are(*TRIPLES).any():
        messages.warn(
            tr(
                "In “{table}”, dx is read as east and dy as north, though x is north among the "
                "points. Exchange the two fields if dx is north too.",
                table=table.name,
            )
        )
    raised = bool(
        readings.are(SLOPE_DISTANCE, ZENITH).any()
        or (wide and readings.angular.any() and reader.has("height_difference"))
    )
    warn_of_unread_readings(reader, context.names, raised=raised, wide=wide and not levels)
    of_heights = _units_of_heights(reader, context.defaults)
    heights = [_lengths(reader, role, stated, of_heights) for role in _HEIGHTS]
    if raised and wide and not context.settings.planned:
        _weigh_sighted_rises(readings, context.instruments)
    return Book(
        reader,
        readings,
        wide,
        _labels(reader, "from") if ends is None else station,
        target,
        back=_labels(reader, "back"),
        set_up=_labels(reader, "setup"),
        set=_labels(reader, "set"),
        begins=begins,
        face=reader.choices("face", lambda word: _FACES.get(key_of(word)), tr("write 1 or 2")),
        instrument_height=heights[0],
        target_height=heights[1],
        grid_scale=reader.numbers("grid_scale"),
        listed=len(context.names.listed),
        gnss=gnss_rows(
            reader, readings, np.column_stack(heights), context.crs, stated_frame(context.settings)
        ),
    )


def _labels(reader: Reader, role: str) -> np.ndarray:
    if not reader.has(role):
        return np.full(reader.table.size, -1)
    return np.where(reader.texts(role) == "", -1, coded(reader.texts(role))[1])


def _lengths(reader: Reader, role: str, stated: np.ndarray, defaults: Defaults) -> np.ndarray:
    """In metres, from the field's unit, else the row's, else the job's."""
    in_lengths = (stated >= 0) & ~defaults.angular(stated)
    usual = np.where(in_lengths, defaults.sizes(stated), defaults.length.size)
    return reader.numbers(role) * (stated_sizes(reader, role, defaults.length) or usual)


def _units_of_heights(reader: Reader, defaults: Defaults) -> Defaults:
    """Heights that state no unit have that of the distances beside them, unless that misfits."""
    lengths = ("slope_distance", "distance", "dx", "ellipsoid_height")
    word = next(filter(None, map(reader.unit_word, lengths)), "")
    unit = next((own for own in UNITS if own.name == word and not own.angular), defaults.length)
    unstated = any(reader.has(role) and not reader.unit_word(role) for role in _HEIGHTS)
    if not unstated or abs(unit.size - defaults.length.size) < 1e-3:
        return defaults
    taken, rival = (
        tr("the instrument and target heights are in {unit}", unit=own.name)
        for own in (unit, defaults.length)
    )
    in_doubt = guessed(reader, "height unit", taken, rival, tr("Write the unit in their headings."))
    return defaults if in_doubt else replace(defaults, length=unit)


def _weigh_sighted_rises(readings: Observations, instruments: Instruments) -> None:
    """A total station's height difference is as good as its zenith angle, and not as levelling."""
    lengths = np.full(int(readings.row.max()) + 1, np.nan)
    distances = readings.are(DISTANCE, SLOPE_DISTANCE)
    lengths[readings.row[distances]] = readings.value[distances]
    own = readings.are(HEIGHT_DIFFERENCE) & np.isnan(readings.sigma) & np.isnan(readings.length)
    zenith = np.array(
        [np.nan if one.height_difference else one.zenith for one in instruments.listed]
    )[readings.instrument]
    readings.sigma[own] = np.hypot(zenith * lengths[readings.row], 0.002)[own]


def _mark(reader: Reader, readings: Observations, context: Context) -> None:
    """What the other fields say of each row."""

    def use(word: str) -> int | None:
        return 1 if YES.meaning(word) else 0 if NO.meaning(word) else 2 if word == "spare" else None

    uses = reader.choices("use", use, tr("write yes or no, or 1 or 0"))[readings.row]
    readings.used, readings.spare = np.abs(uses) == 1, uses == 2
    readings.side_shot = reader.flags("side_shot")[readings.row] == 1
    listed = context.instruments.listed
    known = {own.name.casefold(): number for number, own in enumerate(listed)}
    if len(listed) > 1:
        remedy = tr(
            "no instrument has this name. Write one of {names}",
            names=listing(own.name for own in listed[1:]),
        )
        numbers = reader.choices("instrument", lambda word: known.get(word.casefold()), remedy)
        readings.instrument = numbers.clip(0).astype(np.int16)[readings.row]
    else:
        reader.fields.pop("instrument", None)
    vectors = readings.are(*TRIPLES)
    if vectors.any():
        usual, antenna = np.array([(own.vector, own.antenna) for own in listed])[
            readings.instrument[vectors]
        ].T
        if np.isnan(readings.sigma[vectors]).any() and not context.settings.planned:
            reader.messages.note(
                tr(
                    "Vectors and positions with no covariance get {size:g} m in each component.",
                    size=usual[0],
                )
            )
        sigmas = np.where(np.isnan(readings.sigma[vectors]), usual, readings.sigma[vectors])
        sigmas = sigmas * np.sqrt(variance_factors(reader)[readings.row[vectors]])
        readings.sigma[vectors] = np.hypot(sigmas, np.sqrt(2) * antenna)
    labels = NAMES[readings.kind]
    if len(listed) > 2:
        labels = (
            labels + objects([own.name and f", {own.name}" for own in listed])[readings.instrument]
        )
    if reader.has("group"):
        labels = np.where(
            reader.texts("group")[readings.row] == "", labels, reader.texts("group")[readings.row]
        )
    readings.group = context.group_numbers(labels)


def lacks_names(table: Table) -> bool:
    """Whether some row's ends can only come from its line."""
    reader = Reader(table, OBSERVATION_FIELDS, Messages())
    return any((reader.texts(role) == "").any() for role in ("from", "to"))


def _repeated_results(reader: Reader) -> np.ndarray:
    """Our results have a line for each value of a row. Read back in, the first stands for all."""
    columns = reader.table.columns
    if not {"row", "residual", "redundancy", "status"} <= set(columns):
        return np.zeros(reader.table.size, bool)
    first = first_places(np.array(list(map(str, columns["row"])), dtype=object))
    return (first != np.arange(len(first))) & np.array(
        [bool(cell) for cell in columns["row"]], bool
    )


def _ends(
    reader: Reader,
    texts: tuple[np.ndarray, np.ndarray],
    ends: np.ndarray | None,
    measured: np.ndarray,
    forward: np.ndarray,
    names: Names,
) -> tuple[np.ndarray, np.ndarray]:
    numbers = names.numbers(np.where(measured[:, None], np.c_[texts], "").ravel()).reshape(-1, 2)
    if ends is not None:
        drawn = measured & (numbers < 0).any(axis=1) & np.isfinite(ends).all(axis=1)
        if drawn.any():
            numbers[drawn] = np.where(numbers[drawn] < 0, names.at(ends[drawn]), numbers[drawn])
            reader.messages.note(
                tr(
                    "In “{table}”, lines without from and to join the points at their ends.",
                    table=reader.table.name,
                )
            )
    for role, end, needed in zip(("from", "to"), numbers.T, (measured, forward)):
        remedy = tr(
            "“{role}” is empty. Name the point, or draw one line from station to target", role=role
        )
        reader.complain(np.flatnonzero(needed & (end < 0)), role, remedy)
    same = np.flatnonzero((numbers[:, 0] == numbers[:, 1]) & (numbers[:, 0] >= 0) & forward)
    reader.complain(
        same, "to", tr("the station and the target are the same point. Correct one of them")
    )
    return numbers[:, 0], numbers[:, 1]


def _block(
    reader: Reader,
    column: Column,
    station: np.ndarray,
    target: np.ndarray,
    stated: np.ndarray,
    context: Context,
) -> Observations:
    kind, rows, defaults = column.kind, column.rows, context.defaults
    unit = units_of(reader, column, stated, defaults)
    value, spelled = np.zeros(len(rows)), np.zeros(len(rows), bool)
    if not context.settings.planned:
        value, spelled = read_values(reader, column, unit, defaults)
    if column.backward:
        station, target = target, station
    if column.to_back:
        target = np.full(len(target), -1)
        target[rows] = context.names.numbers(reader.names("back")[rows])
        reader.complain(
            rows[target[rows] < 0], column.value, tr("the row has no backsight. Name it")
        )
    block = Observations.of(
        np.full(len(rows), KINDS.index(kind), np.int8),
        station[rows],
        target[rows],
        value=value,
        spelled=spelled,
        sigma=read_sigmas(reader, column, value, unit, defaults),
        unit=unit,
        row=rows,
    )
    if kind is ANGLE:
        block.back = context.names.numbers(reader.names("back")[rows])
        reader.complain(
            rows[block.back < 0],
            "back",
            tr(
                "an angle needs its backsight in “back”, and its station in “from”. Name it, or "
                "choose those fields"
            ),
        )
        twice = (block.back >= 0) & ((block.back == block.station) | (block.back == block.target))
        reader.complain(
            rows[twice], "back", tr("an angle needs three different points. Correct one")
        )
    if kind is HEIGHT_DIFFERENCE:
        block.length = _lengths(reader, "length", stated, defaults)[rows]
        needed = np.isnan(block.sigma) & (block.length <= 0)
        reader.complain(
            rows[needed], "length", tr("a run's length must be above zero. Correct or clear it")
        )
    return block
