"""The units of numbers whose headings state none: by titles, other headings, and the numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ..errors import Guess, Messages
from ..language import listing, tr
from ..settings import AngleUnit
from ..tables.interpretation import Layout
from ..tables.reader import Reader
from ..tables.spelling import is_packed, number_in, parse_spelled
from ..tables.table import Measure, Table
from ..tables.vocabulary import OBSERVATION_FIELDS
from ..units import DEGREE, FOOT, GON, METRE, PACKED, US_FOOT, Unit
from .derived import HORIZONTAL_ANGLES, written_in
from .repeated import first_role
from .titles import COORDINATES, HEIGHTS, LENGTHS, say, titles_of, units_stated

SAMPLE = 200  # rows
RULED_OUT = 6.0  # a unit whose odds are lower by this logarithm is not tried
UNLIKELY = 4.0  # nor is the user asked about one that is lower by this
ZENITH_SPREAD = 5.0  # degrees or gon; how far from the horizon sights usually are
_HORIZONTAL = (*HORIZONTAL_ANGLES, "anticlockwise_angle")
_ANGLES = (*_HORIZONTAL, "deflection_angle", "zenith", "elevation_angle")
_SETTINGS = {DEGREE: AngleUnit.DECIMAL_DEG, GON: AngleUnit.GON, PACKED: AngleUnit.DMS}
_LENGTH_UNITS = {unit.name: unit for unit in (METRE, FOOT, US_FOOT)}


def _one_of(units: Collection[Unit]) -> Unit | None:
    """The unit that these all mean: a foot beside the US survey foot is that."""
    meant = set(units) - {FOOT} if US_FOOT in units else set(units)
    meant = meant - {DEGREE} if PACKED in units else meant  # “degrees, as DD.MMSS”
    return meant.pop() if len(meant) == 1 else None


def _subjects(table: Table) -> Sequence[str]:
    """What a title may call a table's lengths."""
    layout = table.interpretations[0].layout if table.interpretations else Layout.POINTS
    if layout is Layout.POINTS:
        return (*COORDINATES, *HEIGHTS)
    has_distances = table.interpretations[0].fields.keys() & {"distance", "slope_distance", "sd"}
    return LENGTHS if has_distances and layout is Layout.FIELD_BOOK else (*LENGTHS, *HEIGHTS)


def length_unit_in_titles(table: Table, of: Sequence[str] = ()) -> Unit | None:
    """The one that they state ``of`` these things; by default, of the table's own lengths."""
    stated = units_stated(titles_of(table))
    names = {one.unit for one in stated if one.is_of(*(of or _subjects(table)))}
    return _one_of([unit for name, unit in _LENGTH_UNITS.items() if name in names])


def _angle_unit_in_titles(table: Table) -> Unit | None:
    """A title that says degrees leaves open whether they are decimal or packed."""
    names = {stated.unit for stated in units_stated(titles_of(table))}
    unit = _one_of([unit for unit in _SETTINGS if unit.name in names])
    return None if unit is DEGREE and not say(table, "decimal", "degrees") else unit


def warn_of_units_not_applied(reader: Reader) -> None:
    """Of those that titles state and that are not used: unusual ones, and two for one thing."""
    table = reader.table
    if not table.titles:
        return
    stated = units_stated(table.titles)
    of_lengths = {one.unit for one in stated if one.is_of(*_subjects(table))}
    of_angles = {one.unit for one in stated} & {DEGREE.name, GON.name}
    lengths = ("distance", "slope_distance", "height_difference")
    are_bare = any(reader.has(role) and not reader.unit_word(role) for role in lengths)
    odd = of_lengths & {"mm", "cm", "yd", "chains"} if are_bare else set()
    if are_bare and METRE.name in of_lengths and of_lengths & {FOOT.name, US_FOOT.name}:
        odd |= of_lengths & _LENGTH_UNITS.keys()
    if len(of_angles) > 1 and any(_plain(reader, role) for role in _ANGLES):
        odd |= of_angles
    if odd:
        reader.messages.warn(
            tr(
                "The titles of “{table}” name the units {units}, and that is not applied. Write "
                "each field's unit in its heading, as in “Distance (cm)”.",
                table=table.name,
                units=listing(sorted(odd)),
            )
        )


def warn_of_units_shown(reader: Reader) -> None:
    """Of those that the formats of a workbook's cells show, where their field is read otherwise."""
    table = reader.table
    if not table.sheet:
        return
    for role, name in reader.fields.items():
        if len(reader.sources_of(name)) != 1:
            continue
        cells = table.columns.get(reader.heading(role), ())
        shown = {cell.unit for cell in cells if isinstance(cell, Measure)}
        if others := shown - {reader.unit_word(role) or METRE.name}:
            reader.messages.warn(
                tr(
                    "In “{table}”, cells of “{field}” show the unit {units}, and that is not "
                    "applied. Give the whole field one unit, and write it in its heading.",
                    table=table.name,
                    field=reader.heading(role),
                    units=listing(sorted(others)),
                )
            )


def warn_of_packed_degrees(reader: Reader) -> None:
    """A heading that says degrees may stand above DDD.MMSS."""
    roles = [role for role in _ANGLES if reader.unit_word(role) == DEGREE.name]
    texts = {text for role in roles for text in _plain(reader, role)}
    none = np.zeros(0)
    if texts and _log_odds(_Angles(none, none, texts)).get(PACKED, 0.0) > UNLIKELY / 2:
        reader.messages.warn(
            tr(
                "In “{table}”, “{field}” is read in decimal degrees, as it says, but its numbers "
                "look like DDD.MMSS. If they are, write “(dms)” in its heading.",
                table=reader.table.name,
                field=reader.heading(roles[0]),
            )
        )


def _reader(table: Table) -> Reader:
    return Reader(table, OBSERVATION_FIELDS, Messages())


def length_unit_in(table: Table) -> Unit | None:
    """The one that a table's headings state, else its titles; None unless they state just one."""
    reader = _reader(table)
    roles = [role for role in reader.fields if role not in ("dx", "dy", "dz", "ellipsoid_height")]
    in_headings = [unit for role in roles if (unit := _LENGTH_UNITS.get(reader.unit_word(role)))]
    in_titles = length_unit_in_titles(table)
    if in_titles and (not in_headings or (set(in_headings), in_titles) == ({FOOT}, US_FOOT)):
        return in_titles
    return _one_of(in_headings)


def angle_unit_in(table: Table) -> Unit | None:
    """The one that the headings of some of its angles state, else its titles."""
    reader = _reader(table)
    roles = [role for role in reader.fields if first_role(role) in _ANGLES]
    words = {reader.unit_word(role) for role in roles if _plain(reader, role)}
    in_headings = [unit for unit in _SETTINGS if unit.name in words]
    return _one_of(in_headings) if in_headings else _angle_unit_in_titles(table)


def _plain(reader: Reader, role: str) -> list[str]:
    """The first cells of a field of angles, if they are plain numbers."""
    texts = [text for text in reader.first_texts(role, SAMPLE) if math.isfinite(number_in(text))]
    return [text for text in texts if parse_spelled(text) is None]


class _Angles(NamedTuple):
    """A job's plain numbers that state no unit. Each text counts once."""

    horizontal: np.ndarray
    zeniths: np.ndarray
    texts: set[str]
    between_faces: float = math.nan  # the usual gap, where they stand side by side


def usual_angle_unit(tables: Sequence[Table], others: Sequence[Table], messages: Messages) -> Unit:
    """For field books that state none: that of the job's other books, or the likeliest.

    The titles of the job's ``others`` count too. Where the numbers leave a doubt, it is a guess.
    """
    books = [table for table in tables if _is_field_book(table)]
    stated = {table: angle_unit_in(table) for table in books}
    angles = _angles_in([table for table in books if stated[table] is None])
    if not angles.texts:
        return DEGREE
    odds = _log_odds(angles)
    elsewhere = [*stated.values(), *map(_angle_unit_in_titles, others)]
    for unit in (unit for unit in odds if unit in elsewhere):
        odds[unit] += 2 * RULED_OUT
    likeliest, *less_likely = sorted(odds, key=odds.__getitem__, reverse=True)
    rivals = [unit for unit in less_likely if odds[unit] > odds[likeliest] - RULED_OUT]
    taken = next((unit for unit in rivals if _key(unit) in messages.rivals), likeliest)
    for rival in rivals:
        not_taken = likeliest if taken is rival else rival
        guess = Guess(
            _key(rival),
            _in_words(likeliest),
            _in_words(rival),
            tr("Set {unit}.", unit=messages.place.choice("angle_unit", _SETTINGS[not_taken])),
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
    readers = list(map(_reader, tables))
    columns = [
        (first_role(role), _plain(reader, role))
        for reader in readers
        for role in reader.fields
        if first_role(role) in _ANGLES and not reader.unit_word(role)
    ]

    def cells(*roles: str) -> list[str]:
        return [text for role, texts in columns if role in roles for text in texts]

    def numbers(*roles: str) -> np.ndarray:
        return np.array([number_in(text) for text in dict.fromkeys(cells(*roles))], float)

    gaps = [gap for reader in readers for gap in _gaps_between_faces(reader)]
    between_faces = float(np.median(gaps)) if gaps else math.nan
    return _Angles(numbers(*_HORIZONTAL), numbers("zenith"), set(cells(*_ANGLES)), between_faces)


def _gaps_between_faces(reader: Reader) -> list[float]:
    """Of a book that has its horizontal angles twice on a row, as plain numbers."""
    role = "angle" if reader.has("angle_2") else "direction"
    if not reader.has(f"{role}_2") or reader.unit_word(role):
        return []
    first, second = written_in(reader, role), written_in(reader, f"{role}_2")
    gaps = np.abs(first.numbers - second.numbers)
    return [] if first.is_spelled else gaps[np.isfinite(gaps)].tolist()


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
    if abs(angles.between_faces - 200) < 0.1:
        odds[GON] += 3 * RULED_OUT
    elif abs(angles.between_faces - 180) < 0.1:
        odds[GON] -= 3 * RULED_OUT
    for unit in odds:
        quarter = 100 if unit is GON else 90
        off_level = np.abs(angles.zeniths % (2 * quarter) - quarter)
        is_zenith = np.abs(angles.zeniths % 190 - 95) < 35  # else it is counted from the horizon
        if is_zenith.any():
            odds[unit] -= min(is_zenith.sum(), 6) * off_level[is_zenith].mean() / ZENITH_SPREAD
    return odds
