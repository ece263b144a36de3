"""The units of numbers whose headings state none: by titles, other headings, and the numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..errors import Guess, Messages
from ..language import tr
from ..settings import AngleUnit
from ..tables.interpretation import Layout
from ..tables.reader import Reader
from ..tables.spelling import is_packed, number_in, parse_spelled
from ..tables.table import Table
from ..tables.vocabulary import OBSERVATION_FIELDS, unit_of
from ..units import DEGREE, FOOT, GON, METRE, PACKED, UNITS, US_FOOT, Unit
from .repeated import first_role

SAMPLE = 200  # rows
RULED_OUT = 6.0  # a unit whose odds are lower by this logarithm is not tried
UNLIKELY = 4.0  # nor is the user asked about one that is lower by this
ZENITH_SPREAD = 5.0  # degrees or gon; how far from the horizon sights usually are
_HORIZONTAL = ("direction", "back_direction", "angle", "anticlockwise_angle", "azimuth")
_ANGLES = (*_HORIZONTAL, "deflection_angle", "zenith", "elevation_angle")
_BY_NAME = {unit.name: unit for unit in UNITS}
_SETTINGS = {DEGREE: AngleUnit.DECIMAL_DEG, GON: AngleUnit.GON, PACKED: AngleUnit.DMS}
# In a sentence these are other words: Grad is German for degrees.
_NO_UNITS = frozenset(["g", "gr", "grad", "grade", "dd", "°", "度", "m", "м", "米", "sft", "rad"])


def units_in_titles(table: Table, *, angular: bool) -> set[Unit]:
    """Those that a table's titles name, as “All angles in gon” does."""
    named = set()
    for title in table.titles:
        words = re.findall(r"[^\s,;:()\[\]=（）：]+", title.rstrip("."))
        while words:
            count = next((n for n in (3, 2, 1) if unit_of("_".join(words[:n]))), 0)
            phrase = "_".join(words[:count])
            named.add(unit_of(phrase) if phrase.lower() not in _NO_UNITS else "")
            words = words[count or 1 :]
    units = {_BY_NAME[name] for name in named & _BY_NAME.keys()}
    if PACKED in units:
        units.discard(DEGREE)  # “degrees, as DD.MMSS”
    if US_FOOT in units:
        units.discard(FOOT)
    return {unit for unit in units if unit.angular == angular}


def _reader(table: Table) -> Reader:
    return Reader(table, OBSERVATION_FIELDS, Messages())


def length_unit_in(table: Table) -> Unit | None:
    """The one that a table's headings state, else its titles; None unless they state just one."""
    reader = _reader(table)
    roles = [role for role in reader.fields if role not in ("dx", "dy", "dz", "ellipsoid_height")]
    in_headings = {_BY_NAME.get(reader.unit_word(role)) for role in roles} & {METRE, FOOT, US_FOOT}
    units = in_headings or units_in_titles(table, angular=False)
    if in_headings == {FOOT} and US_FOOT in units_in_titles(table, angular=False):
        return US_FOOT
    return next(iter(units)) if len(units) == 1 else None


def angle_unit_in(table: Table) -> Unit | None:
    """The one that the headings of some of its angles state, else its titles."""
    reader = _reader(table)
    roles = [role for role in reader.fields if first_role(role) in _ANGLES]
    in_headings = {_BY_NAME.get(reader.unit_word(role)) for role in roles if _plain(reader, role)}
    units = (in_headings & _SETTINGS.keys()) or units_in_titles(table, angular=True)
    unit = next(iter(units)) if len(units) == 1 else None
    # A title that says degrees leaves open whether they are decimal or packed.
    return None if unit is DEGREE and not in_headings & {DEGREE} else unit


def _plain(reader: Reader, role: str) -> list[str]:
    """The first cells of a field of angles, if they are plain numbers."""
    texts = [text for text in reader.first_texts(role, SAMPLE) if math.isfinite(number_in(text))]
    return [text for text in texts if parse_spelled(text) is None]


class _Angles(NamedTuple):
    """A job's plain numbers that state no unit. Each text counts once."""

    horizontal: np.ndarray
    zeniths: np.ndarray
    texts: set[str]


def usual_angle_unit(tables: Sequence[Table], messages: Messages) -> Unit:
    """For field books that state none: that of the job's other books, or the likeliest.

    Where the numbers leave a doubt, it is a guess.
    """
    books = [table for table in tables if _is_field_book(table)]
    stated = {table: angle_unit_in(table) for table in books}
    angles = _angles_in([table for table in books if stated[table] is None])
    if not angles.texts:
        return DEGREE
    odds = _log_odds(angles)
    for unit in (unit for unit in odds if unit in stated.values()):
        odds[unit] += RULED_OUT
    likeliest, *others = sorted(odds, key=odds.__getitem__, reverse=True)
    rivals = [unit for unit in others if odds[unit] > odds[likeliest] - RULED_OUT]
    taken = next((unit for unit in rivals if _key(unit) in messages.rivals), likeliest)
    for rival in rivals:
        guess = Guess(
            _key(rival),
            _in_words(likeliest),
            _in_words(rival),
            tr("Set the angle unit."),
            customary=odds[rival] < odds[likeliest] - UNLIKELY,
            group="angle unit",
            settings=(("angle_unit", _SETTINGS[taken]),),
        )
        messages.takes_rival(guess)
    if not rivals and taken is not DEGREE:
        messages.note(tr("The numbers show that {reading}.", reading=_in_words(taken)))
    return taken


def _is_field_book(table: Table) -> bool:
    if not table.interpretations:
        return False
    reading = table.interpretations[0]
    return reading.layout is Layout.FIELD_BOOK and not reading.fields.keys() & {"value", "unit"}


def _key(unit: Unit) -> str:
    return f"angle unit {unit.name}"


def _in_words(unit: Unit) -> str:
    return {
        DEGREE: tr("the angles are in decimal degrees"),
        GON: tr("the angles are in gon"),
        PACKED: tr("the angles are packed as DDD.MMSS"),
    }[unit]


def _angles_in(tables: Sequence[Table]) -> _Angles:
    def cells(*roles: str) -> Iterator[str]:
        for reader in map(_reader, tables):
            for role in reader.fields:
                if first_role(role) in roles and not reader.unit_word(role):
                    yield from _plain(reader, role)

    def numbers(*roles: str) -> np.ndarray:
        return np.array([number_in(text) for text in dict.fromkeys(cells(*roles))], float)

    return _Angles(numbers(*_HORIZONTAL), numbers("zenith"), set(cells(*_ANGLES)))


def _log_odds(angles: _Angles) -> dict[Unit, float]:
    """Of each unit that the numbers allow, against decimal degrees."""
    decimals = np.array([len(re.split("[.,]", f"{text}.")[1].rstrip("0")) for text in angles.texts])
    is_usual_in_gon = 3 <= decimals.max() <= 5
    odds = {DEGREE: 0.0, GON: -1.5 if is_usual_in_gon else -RULED_OUT}
    if all(map(is_packed, angles.texts)) and 3 <= decimals.max() <= 7:
        # By chance, 36 in 100 decimal numbers have neither their minutes nor their seconds over 59.
        telling = sum(bool(re.search(r"[.,](?!00)\d\d0*[1-9]", text)) for text in angles.texts)
        odds[PACKED] = -1.5 - math.log(0.36) * telling if telling else -RULED_OUT
    beyond = np.abs(np.r_[angles.horizontal, angles.zeniths])
    beyond = beyond[beyond > 360.001]
    if len(beyond) and beyond.max() <= 400:
        odds[GON] += 5.0 * len(beyond)  # one may be a slip of the pen
    else:
        odds[GON] += math.log(0.9) * len(angles.horizontal)
    for unit in odds:
        quarter = 100 if unit is GON else 90
        off_level = np.abs(angles.zeniths % (2 * quarter) - quarter)
        is_zenith = np.abs(angles.zeniths % 190 - 95) < 35  # else it is counted from the horizon
        if is_zenith.any():
            odds[unit] -= min(is_zenith.sum(), 6) * off_level[is_zenith].mean() / ZENITH_SPREAD
    return odds
