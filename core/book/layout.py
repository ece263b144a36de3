"""Which cells of an observations table are measurements, and of what type.

A table has a row for each value, with its ``type``; or a column for each type, as a field book or
a parcel layer has; or values of one type, which its name tells.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import changes
from ..language import listing, tr
from ..network.kinds import (
    ANGLE,
    AZIMUTH,
    DIRECTION,
    DISTANCE,
    KINDS,
    POSITION,
    TRIPLES,
    VECTOR,
    ZENITH,
    Kind,
)
from ..settings import Settings
from ..tables.reader import Reader
from ..tables.spelling import is_quadrant_bearing
from ..tables.vocabulary import MEASUREMENTS, OBSERVATION_FIELDS, TYPES, key_of
from .meanings import are_elevations, is_backsight, settle_meanings

_BY_NAME = {kind.name: kind for kind in reversed(KINDS)}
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
    """Rows that hold a value of one type, and the roles of the fields with it and its sigma."""

    kind: Kind
    rows: np.ndarray
    value: str
    sigma: str
    backward: bool = False  # measured from the row's target
    to_back: bool = False  # measured to the row's backsight
    elevation: bool = False  # a zenith angle that is counted from the horizon


def is_field_book(reader: Reader) -> bool:
    """Whether the table has a column for each type."""
    return not reader.has("value") and reader.has(
        *MEASUREMENTS, "sd", "elevation_angle", "back_distance"
    )


def measured_columns(reader: Reader, present: np.ndarray) -> list[Column]:
    if reader.has("value") and not reader.has("sigma"):
        reader.rename("sd", "sigma")
    if is_field_book(reader):
        return _by_column(reader, present)
    if not reader.has("value", "dx") and not (reader.has("type") and reader.has("x")):
        reader.refuse_missing("value")
        return []
    if reader.has("type"):
        codes = stated_codes(reader)
        untyped = present & (reader.texts("type") == "")
        reader.complain(np.flatnonzero(untyped), "type", tr("the type is empty. Fill it in"))
    else:
        codes = np.where(present, _code_of_table(reader), -1)
    turned = np.flatnonzero(codes == DIRECTION.code)
    if len(turned) and is_quadrant_bearing(reader.texts("value")[turned[0]]):
        codes[turned[list(map(is_quadrant_bearing, reader.texts("value")[turned]))]] = AZIMUTH.code
    return [
        replace(column, elevation=True)
        if column.kind is ZENITH and _is_vague_type(reader, column)
        else column
        for column in _by_code(codes, present)
    ]


def _is_vague_type(reader: Reader, column: Column) -> bool:
    return are_elevations(reader, "value", column.rows, reader.texts("type")[column.rows[0]])


def planned_columns(reader: Reader, present: np.ndarray, settings: Settings) -> list[Column]:
    """A plan's rows have no values. Those without a type stand for what the settings say."""
    if (
        is_field_book(reader)
        and not reader.has("type")
        and any(reader.filled(name).any() for name in MEASUREMENTS)
    ):
        return _by_column(reader, present)
    codes = stated_codes(reader)
    columns = _by_code(codes, present)
    untyped = np.flatnonzero(present & (reader.texts("type") == ""))
    kinds = (
        [_BY_NAME[name] for name in _PLANNED[settings.planned_as].split()] if len(untyped) else []
    )
    for kind in kinds:
        columns += _columns(kind, untyped, "", "sigma" if len(kinds) == 1 else f"sigma_{kind.name}")
        if kind.angular and settings.both_ways:
            columns.append(replace(columns[-1], backward=True))
    if len(kinds) > 1 and reader.has("sigma"):
        remedy = tr(
            "one sigma cannot serve both angles and lengths. Give the row a type, or clear it"
        )
        reader.complain(untyped[reader.filled("sigma")[untyped]], "sigma", remedy)
    if kinds:
        reader.messages.note(
            tr(
                "Lines with no type are planned as: {types}.",
                types=listing(kind.name for kind in kinds),
            )
        )
    return columns


def known_codes(reader: Reader) -> np.ndarray:
    """Each row's type; -1 where it is empty or unknown, with no complaint."""
    return reader.choices("type", lambda word: -1 if (code := _code(word)) is None else code, "")


def stated_codes(reader: Reader) -> np.ndarray:
    """As ``known_codes``, with a complaint of each type that is unknown."""
    return reader.choices(
        "type", _code, tr("unknown type. Write one of {types}", types=listing(TYPES.synonyms))
    )


def _by_code(codes: np.ndarray, present: np.ndarray) -> list[Column]:
    return [
        column
        for code in np.unique(codes[present & (codes >= 0)])
        for column in _columns(
            KINDS[code], np.flatnonzero(present & (codes == code)), "value", "sigma"
        )
    ]


def _code(word: str) -> int | None:
    name = "slope_distance" if key_of(word) == "sd" else TYPES.meaning(word)
    name = name or ("zenith" if OBSERVATION_FIELDS.meaning(word) == "elevation_angle" else None)
    return _BY_NAME[name].code if name else None


def _columns(kind: Kind, rows: np.ndarray, value: str, sigma: str) -> list[Column]:
    if kind in TRIPLES:
        return [
            Column(part, rows, part.component, sigma)
            for part in (VECTOR if kind in VECTOR else POSITION)
        ]
    return [Column(kind, rows, value, sigma)]


def _code_of_table(reader: Reader) -> int:
    name = reader.table.name
    words = re.findall(r"[^\W\d_]{3,}|[^\x00-\u2e7f]+", name)
    phrases = [name, *map("".join, zip(words, words[1:]))]
    named = {TYPES.meaning(p) for p in phrases} - {None} or {TYPES.meaning(w) for w in words} - {
        None
    }
    if not reader.has("value"):
        kind = VECTOR[0]
    elif len(named) == 1:
        kind = _BY_NAME[str(named.pop())]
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


def _by_column(reader: Reader, present: np.ndarray) -> list[Column]:
    settle_meanings(reader)
    kinds = [_BY_NAME[name] for name in MEASUREMENTS if reader.has(name)]
    if reader.has("slope_distance") and reader.has("zenith"):
        derived = [kind for kind in kinds if kind.name in ("distance", "height_difference")]
    else:
        derived = []
    shared = [kind for kind in kinds if not reader.has(f"sigma_{kind.name}")]
    if reader.has("sigma") and len({kind.angular for kind in shared}) > 1:
        reader.refuse(
            tr(
                "the one field “{field}” cannot give the sigmas of both angles and lengths. Name "
                "it after its type, as sigma_{type}",
                field=reader.fields["sigma"],
                type=shared[0].name,
            )
        )
    columns = []
    for kind in kinds:
        filled = present & reader.filled(kind.name)
        if kind in derived:  # the instrument computed these from the other two
            filled &= ~(reader.filled("slope_distance") & reader.filled("zenith"))
        sigma = "sigma" if kind in shared else f"sigma_{kind.name}"
        if kind is ANGLE:  # the pointing to the backsight itself gives no angle
            filled &= ~is_backsight(reader)
        rows = np.flatnonzero(filled)
        elevation = kind is ZENITH and are_elevations(
            reader, "zenith", rows, reader.fields["zenith"]
        )
        columns.append(Column(kind, rows, kind.name, sigma, elevation=elevation))
    if reader.has("back_distance"):
        rows = np.flatnonzero(present & reader.filled("back_distance"))
        sigma = (
            "sigma_distance"
            if reader.has("sigma_distance") or not shared or shared[0].angular
            else "sigma"
        )
        columns.append(Column(DISTANCE, rows, "back_distance", sigma, to_back=True))
    if reader.has("back_direction") and reader.has("direction"):
        texts = map(reader.texts, ("from", "back", "back_direction"))
        rows = np.flatnonzero(present & reader.filled("back_direction") & changes(*texts))
        columns.insert(
            0, Column(DIRECTION, rows, "back_direction", "sigma_direction", to_back=True)
        )
    if reader.has("dx"):
        columns += _columns(VECTOR[0], np.flatnonzero(present & reader.filled("dx")), "", "sigma")
    named = [kind.name for kind in kinds if reader.fields[kind.name].strip() != kind.name]
    readings = [f"“{reader.fields[name].strip()}” = {name}" for name in named]
    if reader.has("length") and reader.fields["length"] in reader.table.columns:
        readings.append(
            tr("“{field}” = length of the levelling run", field=reader.fields["length"])
        )
    if readings:
        reader.messages.note(
            tr(
                "“{table}” is read as: {fields}.",
                table=reader.table.name,
                fields=", ".join(readings),
            )
        )
    if derived:
        reader.messages.note(
            tr(
                "Beside a slope distance and a zenith angle, {fields} would count them twice, and "
                "is passed over.",
                fields=listing(f"“{reader.fields[kind.name]}”" for kind in derived),
            )
        )
    return columns
