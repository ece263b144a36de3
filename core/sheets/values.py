"""The value, unit and sigma of each measurement, brought to metres and radians."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

import numpy as np

from ..book.faults import FULL_CIRCLE
from ..language import listing, tr
from ..network.kinds import TRIPLES
from ..tables.reader import Reader
from ..tables.spelling import parse_number, parse_packed, parse_spelled, plain
from ..tables.vocabulary import UNIT_WORDS, split_unit
from ..units import (
    DEGREE,
    FOOT,
    METRE,
    PACKED,
    SMALL_ANGLES,
    SMALL_LENGTHS,
    UNITS,
    US_FOOT,
    Unit,
    modulo,
)
from .context import Defaults
from .layout import Column

_SIGMA = re.compile(r"±? *([\d.,]+) *([^\d\s+]*) *(?:\+ *([\d.,]+) *ppm)?", re.IGNORECASE)


class Numbers(NamedTuple):
    """A column's values in metres or radians, with the code of the unit that each was in."""

    values: np.ndarray
    unit: np.ndarray
    spelled: np.ndarray  # with degrees, minutes and seconds apart


def stated_units(reader: Reader, role: str = "unit") -> np.ndarray:
    """The code of the unit that each row names; -1 where it names none."""
    names = [unit.name for unit in UNITS]

    def code(word: str) -> int | None:
        name = UNIT_WORDS.meaning(word)
        return names.index(name) if name in names else None

    remedy = tr("unknown unit. Write one of {units}", units=listing(names))
    return reader.choices(role, code, remedy)


def units_of(reader: Reader, column: Column, stated: np.ndarray, defaults: Defaults) -> np.ndarray:
    """The code of each value's unit: its row's, else its heading's, else the job's."""
    kind = column.kind
    stated = stated[column.rows]
    usual = defaults.length
    if kind.angular:
        usual = defaults.angle
    elif kind in TRIPLES:
        usual = defaults.vector
    for unit in UNITS:
        is_named = unit.name == reader.unit_word(column.value) and unit.angular == kind.angular
        if is_named and (unit, usual) != (FOOT, US_FOOT):  # a plain foot is the job's
            usual = unit
    fits = (stated >= 0) & (defaults.angular(stated) == kind.angular)
    if column.value == "value":  # a field book's row has angles and lengths, and one unit
        remedy = tr("this is no unit for the type {type}. Correct or clear it", type=kind.name)
        reader.complain(column.rows[(stated >= 0) & ~fits], "unit", remedy)
    return np.where(fits, stated, defaults.units.index(usual))


def read_values(reader: Reader, column: Column, unit: np.ndarray, defaults: Defaults) -> Numbers:
    """Of cells in these units. An angle that is spelled out is in degrees, whatever its unit."""
    rows = column.rows
    role = column.value
    spelled = np.zeros(len(rows), bool)
    if not reader.has(role):
        reader.refuse_missing(role)
        return Numbers(np.full(len(rows), np.nan), unit, spelled)
    problems_before = len(reader.messages.problems)
    small_unit = None
    if column.kind.angular:
        numbers, spelled = _angles(reader, role, rows, unit == UNITS.index(PACKED))
        unit = np.where(spelled, UNITS.index(DEGREE), unit)
    else:
        numbers = reader.numbers(role, rows)
        small_unit = SMALL_LENGTHS.get(reader.unit_word(role))
    if not small_unit:
        reader.expect_unit(role, {defaults.units[code].name for code in np.unique(unit[~spelled])})
    values = numbers * (small_unit or defaults.sizes(unit))
    if np.isnan(values).any():
        complained = reader.rows_complained_of(problems_before)
        empty = np.isnan(values) & ~np.isin(rows, complained) & ~reader.filled(role)[rows]
        reader.complain(rows[empty], role, tr("the value is empty. Fill it in, or delete the row"))
    if column.counted_as == "elevation_angle":
        values = zenith_angles(values)
    elif column.counted_as in ("deflection_angle", "back_azimuth"):
        values = np.where(np.abs(values) <= FULL_CIRCLE, modulo(math.pi + values), values)
    elif column.counted_as == "anticlockwise_angle":
        values = np.where(np.abs(values) <= FULL_CIRCLE, modulo(-values), values)
    return Numbers(values, unit, spelled)


def zenith_angles(elevations: np.ndarray) -> np.ndarray:
    """From angles above the horizon, which in face two are beyond a quarter turn. In radians.

    What is more than a full circle stays so, to be refused.
    """
    is_possible = np.abs(elevations) <= FULL_CIRCLE
    return np.where(is_possible, modulo(math.pi / 2 - elevations), np.abs(elevations))


def read_lengths(reader: Reader, role: str, stated: np.ndarray, unit: Unit) -> np.ndarray:
    """A whole field in metres: from its heading's unit, else its row's, else this ``unit``."""
    sizes = np.array([unit.size if other.angular else other.size for other in UNITS] + [unit.size])
    return reader.numbers(role) * (stated_sizes(reader, role, unit) or sizes[stated])


def _angles(
    reader: Reader, role: str, rows: np.ndarray, packed: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The numbers, with degrees for those that are packed or spelled out; and which are spelled."""
    spellings = set()

    def parse(text: str, *, is_packed: bool = False) -> float:
        """Reads one angle, and notes it if it is spelled out."""
        degrees = parse_spelled(text)
        if degrees is not None:
            spellings.add(text)
            return degrees
        if not any(character.isdigit() for character in plain(text)) or " " in text:
            raise ValueError(
                tr("this is not an angle. Write a number, or 45°12'34.5\" or 45-12-34.5")
            )
        return parse_packed(text) if is_packed else parse_number(text)

    values = np.empty(len(rows))
    values[~packed] = reader.numbers(role, rows[~packed], parse)
    if packed.any():
        values[packed] = reader.parsed(role, rows[packed], lambda text: parse(text, is_packed=True))
    if not spellings:
        return values, np.zeros(len(rows), bool)
    return values, np.array([text in spellings for text in reader.texts(role)[rows].tolist()], bool)


def _sizes(usual: Unit, *, angular: bool) -> dict[str, float]:
    """The radians or metres in each unit that a heading or a cell may name."""
    sizes = {
        unit.name: unit.size for unit in UNITS if unit.angular == angular and unit is not PACKED
    }
    if angular:
        return sizes | SMALL_ANGLES
    if usual == US_FOOT:
        sizes[FOOT.name] = US_FOOT.size
    return sizes | SMALL_LENGTHS


def stated_sizes(reader: Reader, role: str, usual: Unit, *, angular: bool = False) -> float | None:
    """The metres or radians in the unit that a field's name states; None if it states none."""
    size = _sizes(usual, angular=angular).get(reader.unit_word(role))
    if size is None:
        reader.expect_unit(role, ["″" if angular else usual.name])
    return size


def square_sizes(reader: Reader, role: str, sizes: np.ndarray) -> np.ndarray:
    """The square metres in a covariance's unit: its heading's, else the square of ``sizes``."""
    written = split_unit(reader.fields.get(role, "").strip())[1]
    if not written:
        return sizes**2
    word = UNIT_WORDS.meaning(re.sub(r"^sq\.? *|\^?[2²]$", "", written)) or ""
    size = _sizes(METRE, angular=False).get(word)
    if size is None:
        reader.expect_unit(role, ["m²"])
    return np.full(len(sizes), (size or 1.0) ** 2)


def _written_sigmas(
    reader: Reader, column: Column, values: np.ndarray, sizes: np.ndarray, usual: Unit
) -> np.ndarray:
    """A cell may have its own unit, and a part in ppm."""
    known = _sizes(usual, angular=column.kind.angular)
    spelled = {}

    def parse(text: str) -> float:
        """Reads the number of one sigma, and notes its unit and its part in ppm."""
        found = _SIGMA.fullmatch(plain(text))
        if not found or not (found[2] or found[3]):
            return parse_number(text)
        size = known.get(UNIT_WORDS.meaning(found[2]) or "") if found[2] else math.nan
        if size is None or (found[3] and column.kind.angular):
            raise ValueError(
                tr(
                    "this is no unit for the type {type}. Correct or clear it",
                    type=column.kind.name,
                )
            )
        spelled[text] = size, parse_number(found[3] or "0") * 1e-6
        return parse_number(found[1])

    numbers = reader.numbers(column.sigma, column.rows, parse)
    if not spelled:
        return numbers * sizes
    texts = reader.texts(column.sigma)[column.rows].tolist()
    sizes_of_cells, shares = np.array([spelled.get(text, (math.nan, 0.0)) for text in texts]).T
    sizes = np.where(np.isnan(sizes_of_cells), sizes, sizes_of_cells)
    return numbers * sizes + shares * np.abs(values)


def read_sigmas(reader: Reader, column: Column, numbers: Numbers, defaults: Defaults) -> np.ndarray:
    """Of a column's values, in metres or radians; NaN where the instrument default is to apply."""
    role = column.sigma
    sizes = defaults.fine_sizes(numbers.unit)
    names_a_unit = bool(split_unit(reader.fields.get(role, ""))[1])
    if names_a_unit and reader.filled(role)[column.rows].any():
        sizes[:] = stated_sizes(reader, role, defaults.length, angular=column.kind.angular) or sizes
    return _written_sigmas(reader, column, numbers.values, sizes, defaults.length)
