"""The value, unit and sigma of each measurement, brought to metres and radians."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

import numpy as np

from ..language import listing, tr
from ..network.kinds import DISTANCE, ON_THE_ELLIPSOID, SLOPE_DISTANCE, TRIPLES, ZENITH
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
from .layout import Column

SIGMA_RANGE = (1e-12, 1e6)  # metres or radians
_SIGMA = re.compile(r"±? *([\d.,]+) *([^\d\s+]*) *(?:\+ *([\d.,]+) *ppm)?", re.IGNORECASE)


@dataclass(frozen=True)
class Defaults:
    """The units of rows that state none. ``units`` lists all that a code can mean."""

    units: tuple[Unit, ...]
    angle: Unit
    length: Unit
    vector: Unit

    def sizes(self, codes: np.ndarray) -> np.ndarray:
        return np.array([unit.size for unit in self.units])[codes]

    def fine_sizes(self, codes: np.ndarray) -> np.ndarray:
        return np.array([unit.fine_size for unit in self.units])[codes]

    def angular(self, codes: np.ndarray) -> np.ndarray:
        return np.array([unit.angular for unit in self.units])[codes]


def stated_units(reader: Reader) -> np.ndarray:
    names = [unit.name for unit in UNITS]

    def code(word: str) -> int | None:
        name = UNIT_WORDS.meaning(word)
        return names.index(name) if name in names else None

    return reader.choices(
        "unit", code, tr("unknown unit. Write one of {units}", units=listing(names))
    )


def units_of(reader: Reader, column: Column, stated: np.ndarray, defaults: Defaults) -> np.ndarray:
    kind, stated = column.kind, stated[column.rows]
    usual = (
        defaults.angle if kind.angular else defaults.vector if kind in TRIPLES else defaults.length
    )
    named = [
        u for u in UNITS if u.name == reader.unit_word(column.value) and u.angular == kind.angular
    ]
    usual = named[0] if named and (named[0], usual) != (FOOT, US_FOOT) else usual
    fitting = (stated >= 0) & (defaults.angular(stated) == kind.angular)
    if column.value == "value":  # a field book's row has angles and lengths, and one unit
        remedy = tr("this is no unit for the type {type}. Correct or clear it", type=kind.name)
        reader.complain(column.rows[(stated >= 0) & ~fitting], "unit", remedy)
    return np.where(fitting, stated, defaults.units.index(usual))


def read_values(
    reader: Reader, column: Column, unit: np.ndarray, defaults: Defaults
) -> tuple[np.ndarray, np.ndarray]:
    """The values, and which were spelled out. Those are in degrees, and ``unit`` is set so."""
    rows, role, kind = column.rows, column.value, column.kind
    if not reader.has(role):
        reader.refuse_missing(role)
        return np.zeros(len(rows)), np.zeros(len(rows), bool)
    problems_before = len(reader.messages.problems)
    spelled = np.zeros(len(rows), bool)
    if kind.angular:
        values, spelled = _angles(reader, role, rows, unit == UNITS.index(PACKED))
        unit[spelled] = UNITS.index(DEGREE)
    else:
        values = reader.numbers(role, rows)
    small = None if kind.angular else SMALL_LENGTHS.get(reader.unit_word(role))
    if not small:
        reader.expect_unit(role, {defaults.units[code].name for code in np.unique(unit[~spelled])})
    values = values * (small or defaults.sizes(unit))
    if np.isnan(values).any():
        complained = reader.rows_complained_of(problems_before)
        empty = np.isnan(values) & ~np.isin(rows, complained) & ~reader.filled(role)[rows]
        reader.complain(rows[empty], role, tr("the value is empty. Fill it in, or delete the row"))
    if kind.angular:
        remedy = tr("this is more than a full circle. If it is in gon, set the angle unit")
        reader.complain(rows[np.abs(values) > math.tau * (1 + 1e-4)], role, remedy)
    if kind in (DISTANCE, SLOPE_DISTANCE, *ON_THE_ELLIPSOID):
        reader.complain(
            rows[values <= 0], role, tr("a distance must be above zero. Correct it, or delete it")
        )
    if column.elevation:  # in face two it is beyond a quarter turn
        values = modulo(math.pi / 2 - values)
    elif kind is ZENITH:
        remedy = tr(
            "a zenith angle is counted from straight up and is never negative. Convert elevation "
            "angles"
        )
        reader.complain(rows[values < 0], role, remedy)
    return values, spelled


def _angles(
    reader: Reader, role: str, rows: np.ndarray, packed: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    spellings = set()

    def parse(text: str, *, is_packed: bool = False) -> float:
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
    sizes = {
        unit.name: unit.size for unit in UNITS if unit.angular == angular and unit is not PACKED
    }
    return sizes | (
        SMALL_ANGLES
        if angular
        else SMALL_LENGTHS | {"ft": usual.size}
        if usual == US_FOOT
        else SMALL_LENGTHS
    )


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
    known, spelled = _sizes(usual, angular=column.kind.angular), {}

    def parse(text: str) -> float:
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
    own, shares = np.array([spelled.get(text, (math.nan, 0.0)) for text in texts]).T
    return numbers * np.where(np.isnan(own), sizes, own) + shares * np.abs(values)


def read_sigmas(
    reader: Reader, column: Column, values: np.ndarray, unit: np.ndarray, defaults: Defaults
) -> np.ndarray:
    """NaN where the instrument default is to apply."""
    rows, role, sizes = column.rows, column.sigma, defaults.fine_sizes(unit)
    if reader.filled(role)[rows].any() if split_unit(reader.fields.get(role, ""))[1] else False:
        sizes[:] = stated_sizes(reader, role, defaults.length, angular=column.kind.angular) or sizes
    sigmas = _written_sigmas(reader, column, values, sizes, defaults.length)
    remedy = tr(
        "a sigma must be above zero, and of a sensible size. Correct it, or clear it to use the "
        "default"
    )
    reader.complain(rows[(sigmas < SIGMA_RANGE[0]) | (sigmas > SIGMA_RANGE[1])], role, remedy)
    if column.kind not in TRIPLES:
        return sigmas
    role = "c" + 2 * column.kind.component[-1]
    variances = reader.numbers(role, rows) * square_sizes(reader, role, defaults.sizes(unit))
    unusable = (variances < SIGMA_RANGE[0] ** 2) | (variances > SIGMA_RANGE[1] ** 2)
    reader.complain(
        rows[unusable],
        role,
        tr("a variance must be above zero, and of a sensible size. Correct it"),
    )
    return np.where(np.isnan(variances), sigmas, np.sqrt(np.abs(variances)))
