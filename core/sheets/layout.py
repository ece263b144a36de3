"""Which cells of an observations table are measurements, and of what type.

A table has a row for each value, with its ``type``; or a column for each type, as a field book or
a parcel layer has; or values of one type, which its name tells.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import changes
from ..language import listing, tr
from ..network.kinds import (
    ANGLE,
    AZIMUTH,
    BY_NAME,
    CHAINAGE,
    DIRECTION,
    DISTANCE,
    HEIGHT_DIFFERENCE,
    KINDS,
    OFFSET,
    VECTOR,
    ZENITH,
    Kind,
)
from ..settings import Settings
from ..tables.reader import Reader
from ..tables.spelling import is_quadrant_bearing
from ..tables.vocabulary import MEASUREMENTS, OBSERVATION_FIELDS, TYPES, key_of
from .meanings import are_elevations, is_backsight, turned_from_the_backsight, with_meanings_settled
from .repeated import first_role, with_repeats

ON_A_LINE = (CHAINAGE.name, OFFSET.name)
# Angles that are not counted as usual, and the roles that they then play.
COUNTED_AS = {
    "anticlockwise_angle": "angle",
    "deflection_angle": "angle",
    "back_azimuth": "azimuth",
}
# By PlannedAs.
_PLANNED = (
    "direction distance",
    "distance",
    "direction",
    "direction slope_distance zenith",
    "height_difference",
    "vector",
)


@dataclass(frozen=True)
class Column:
    """Rows that hold a value of one type, and the roles of the fields with it and its sigma.

    The first part of a vector or a position stands for all three.
    """

    kind: Kind
    rows: np.ndarray
    value: str
    sigma: str
    backward: bool = False  # measured from the row's target
    to_back: bool = False  # measured to the row's backsight
    counted_as: str = ""  # the role of an angle that is not counted as its type is


def is_field_book(reader: Reader) -> bool:
    """Whether the table has a column for each type."""
    types = (*MEASUREMENTS, *ON_A_LINE, "sd", "elevation_angle", "back_distance", *COUNTED_AS)
    return not reader.has("value") and reader.has(*types)


def columns_of(
    reader: Reader, present: np.ndarray, settings: Settings
) -> tuple[Reader, list[Column]]:
    """The measurements in the ``present`` rows, and the reader in whose roles they stand."""
    is_wide = is_field_book(reader)
    if settings.planned:
        has_values = any(reader.filled(name).any() for name in MEASUREMENTS)
        if not is_wide or not has_values or reader.has("type"):
            return reader, _planned(reader, present, settings)
    if is_wide:
        reader = with_meanings_settled(reader)
        return reader, _by_heading(reader, present)
    if reader.has("value") and not reader.has("sigma"):
        reader = reader.renamed("sd", "sigma")
    return reader, _by_type(reader, present)


def _by_type(reader: Reader, present: np.ndarray) -> list[Column]:
    if not reader.has("value", "dx") and not (reader.has("type") and reader.has("x", "latitude")):
        reader.refuse_missing("value")
        return []
    if reader.has("type"):
        codes = stated_codes(reader)
        untyped = present & (reader.texts("type") == "")
        reader.complain(np.flatnonzero(untyped), "type", tr("the type is empty. Fill it in"))
    else:
        codes = np.where(present, _code_of_table(reader), -1)
    directions = np.flatnonzero(codes == DIRECTION.code)
    if len(directions) and is_quadrant_bearing(reader.texts("value")[directions[0]]):
        are_bearings = list(map(is_quadrant_bearing, reader.texts("value")[directions]))
        codes[directions[are_bearings]] = AZIMUTH.code
    columns = []
    for column in _by_code(codes, present):
        if column.kind is ZENITH:
            word = reader.texts("type")[column.rows[0]]
            if are_elevations(reader, "value", column.rows, word):
                column = replace(column, counted_as="elevation_angle")
        columns.append(column)
    return columns


def _planned(reader: Reader, present: np.ndarray, settings: Settings) -> list[Column]:
    """A plan's rows have no values. Those without a type stand for what the settings say."""
    columns = _by_code(stated_codes(reader), present)
    untyped = np.flatnonzero(present & (reader.texts("type") == ""))
    if not len(untyped):
        return columns
    kinds = [BY_NAME[name] for name in _PLANNED[settings.planned_as].split()]
    for kind in kinds:
        column = Column(kind, untyped, "", "sigma" if len(kinds) == 1 else f"sigma_{kind.name}")
        columns.append(column)
        if kind.angular and settings.both_ways:
            columns.append(replace(column, backward=True))
    if len(kinds) > 1 and reader.has("sigma"):
        remedy = tr(
            "one sigma cannot serve both angles and lengths. Give the row a type, or clear it"
        )
        reader.complain(untyped[reader.filled("sigma")[untyped]], "sigma", remedy)
    types = listing(kind.name for kind in kinds)
    reader.messages.note(tr("Lines with no type are planned as: {types}.", types=types))
    return columns


def known_codes(reader: Reader) -> np.ndarray:
    """Each row's type; -1 where it is empty or unknown, with no complaint."""
    return reader.choices("type", lambda word: -1 if (code := _code(word)) is None else code, "")


def stated_codes(reader: Reader) -> np.ndarray:
    """As ``known_codes``, with a complaint of each type that is unknown."""
    remedy = tr("unknown type. Write one of {types}", types=listing(TYPES.synonyms, 20))
    return reader.choices("type", _code, remedy)


def _by_code(codes: np.ndarray, present: np.ndarray) -> list[Column]:
    return [
        Column(KINDS[code], np.flatnonzero(present & (codes == code)), "value", "sigma")
        for code in np.unique(codes[present & (codes >= 0)])
    ]


def _code(word: str) -> int | None:
    if key_of(word) == "sd":
        return BY_NAME["slope_distance"].code
    if name := TYPES.meaning(word):
        return BY_NAME[name].code
    return ZENITH.code if OBSERVATION_FIELDS.meaning(word) == "elevation_angle" else None


def _types_named_in(name: str, *, has_back: bool) -> set[str]:
    """Those in a table's name. Two words together go before single ones: "slope distances"."""
    words = re.findall(r"[^\W\d_]{3,}|[^\x00-\u2e7f]+", name)
    for phrases in ([name, *map("".join, zip(words, words[1:]))], words):
        types = set(filter(None, map(TYPES.meaning, phrases)))
        if types := types if has_back else types.difference(ON_A_LINE):
            return types
    return set()


def _code_of_table(reader: Reader) -> int:
    name = reader.table.name
    named = _types_named_in(name, has_back=reader.has("back"))
    if not reader.has("value"):
        kind = VECTOR[0]
    elif len(named) == 1:
        kind = BY_NAME[named.pop()]
    elif reader.has("back") and reader.filled("back").all():
        kind = ANGLE
    else:
        reader.refuse(
            tr(
                "nothing says what its values are. Add a field “type”, or name the value field or "
                "the layer after one of {types}",
                types=listing(MEASUREMENTS),
            )
        )
        return -1
    reader.messages.note(
        tr("“{table}” has no type field; its rows are read as {type}.", table=name, type=kind.name)
    )
    return kind.code


def _by_heading(reader: Reader, present: np.ndarray) -> list[Column]:
    kinds = [BY_NAME[name] for name in (*MEASUREMENTS, *ON_A_LINE) if reader.has(name)]
    sharing = [kind for kind in kinds if not reader.has(f"sigma_{kind.name}")]
    if reader.filled("sigma").any() and len({kind.angular for kind in sharing}) > 1:
        reader.refuse(
            tr(
                "the one field “{field}” cannot give the sigmas of both angles and lengths. Name "
                "it after its type, as sigma_{type}",
                field=reader.fields["sigma"],
                type=sharing[0].name,
            )
        )
    columns = [
        column
        for role in with_repeats(reader, "back_direction")
        for column in _to_the_backsight(reader, present, DIRECTION, role, "sigma_direction")
    ]
    for kind in kinds:
        sigma = "sigma" if kind in sharing else f"sigma_{kind.name}"
        for role in with_repeats(reader, kind.name):
            columns += _under_heading(reader, present & reader.filled(role), kind, role, sigma)
    has_one_sigma = not reader.has("sigma_distance") and sharing and not sharing[0].angular
    sigma = "sigma" if has_one_sigma else "sigma_distance"
    columns += _to_the_backsight(reader, present, DISTANCE, "back_distance", sigma)
    if reader.has("dx"):
        columns.append(
            Column(VECTOR[0], np.flatnonzero(present & reader.filled("dx")), "", "sigma")
        )
    _note_headings(reader, kinds, columns)
    return columns


def _under_heading(
    reader: Reader, filled: np.ndarray, kind: Kind, role: str, sigma: str
) -> list[Column]:
    """The measurements in the ``filled`` cells of a field whose role is named after a type."""

    def column(of_kind: Kind, rows: np.ndarray) -> Column:
        counted_as = reader.specific(kind.name)
        return Column(of_kind, np.flatnonzero(rows), role, sigma, counted_as=counted_as)

    if kind is DIRECTION:
        is_angle = turned_from_the_backsight(reader)
        return [column(DIRECTION, filled & ~is_angle), column(ANGLE, filled & is_angle)]
    if kind is ANGLE:  # the pointing to the backsight itself gives no angle
        return [column(ANGLE, filled & ~is_backsight(reader))]
    if kind in (DISTANCE, HEIGHT_DIFFERENCE):
        return [column(kind, filled & ~are_computed(reader, kind))]
    if kind in (CHAINAGE, OFFSET):  # the end of the line has its length, and no offset
        is_end = reader.texts("to") == reader.texts("back")
        if kind is CHAINAGE:
            return [column(kind, filled & ~is_end), column(DISTANCE, filled & is_end)]
        return [column(kind, filled & ~(is_end & (reader.numbers(kind.name) == 0)))]
    return [column(kind, filled)]


def are_computed(reader: Reader, kind: Kind) -> np.ndarray:
    """Which rows' horizontal distances, or height differences, follow from their other readings."""
    has_length = reader.filled("slope_distance")
    if kind is HEIGHT_DIFFERENCE:
        has_length = has_length | reader.filled("distance")
    return has_length & reader.filled("zenith")


def _to_the_backsight(
    reader: Reader, present: np.ndarray, kind: Kind, role: str, sigma: str
) -> list[Column]:
    """A reading of the circle counts once for its set-up, however many rows repeat it."""
    if not reader.has(role) or (kind is DIRECTION and not reader.has("direction")):
        return []
    filled = present & reader.filled(role)
    if kind is DIRECTION:
        filled &= changes(*map(reader.texts, ("from", "back", role)))
    return [Column(kind, np.flatnonzero(filled), role, sigma, to_back=True)]


def _role_shown(column: Column) -> str:
    return column.kind.name if column.counted_as in BY_NAME else column.counted_as


def _note_headings(reader: Reader, kinds: Sequence[Kind], columns: Sequence[Column]) -> None:
    names = {kind.name for kind in kinds}
    readings = [
        f"“{reader.fields[column.value].strip()}” = {_role_shown(column)}"
        for column in columns
        if first_role(column.value) in names
        and reader.fields[column.value].strip() != column.kind.name
        and (len(column.rows) or column.kind.name == column.value)
    ]
    if reader.has("length"):
        field = reader.fields["length"]
        readings.append(tr("“{field}” = length of the levelling run", field=field))
    if readings:
        words = {"table": reader.table.name, "fields": ", ".join(readings)}
        reader.messages.note(tr("“{table}” is read as: {fields}.", **words))
    derived = [name for name in (DISTANCE.name, HEIGHT_DIFFERENCE.name) if name in names]
    if derived and {"slope_distance", "zenith"} <= names:
        reader.messages.note(
            tr(
                "Beside a slope distance and a zenith angle, {fields} would count them twice, and "
                "is passed over.",
                fields=listing(f"“{reader.fields[name]}”" for name in derived),
            )
        )
