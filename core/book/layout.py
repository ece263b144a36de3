"""Which cells of an observations table are measurements, and of what type.

A table has a row for each value, with its ``type``; or a column for each type, as a field book or
a parcel layer has; or values of one type, which its name tells.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from ..language import listing, tr
from ..network.kinds import ANGLE, KINDS, VECTOR, Kind
from ..settings import Settings
from ..tables.reader import Reader
from ..tables.vocabulary import MEASUREMENTS, TYPES, key_of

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


def is_field_book(reader: Reader) -> bool:
    """Whether the table has a column for each type."""
    return not reader.has("value") and reader.has(*MEASUREMENTS, "sd")


def measured_columns(reader: Reader, present: np.ndarray) -> list[Column]:
    if reader.has("value") and not reader.has("sigma"):
        reader.rename("sd", "sigma")
    if is_field_book(reader):
        return _by_column(reader, present)
    if not reader.has("value", "dx"):
        reader.refuse_missing("value")
        return []
    if reader.has("type"):
        codes = _stated_codes(reader)
        untyped = present & (reader.texts("type") == "")
        reader.complain(np.flatnonzero(untyped), "type", tr("the type is empty. Fill it in"))
    else:
        codes = np.where(present, _code_of_table(reader), -1)
    return _by_code(codes, present)


def planned_columns(reader: Reader, present: np.ndarray, settings: Settings) -> list[Column]:
    """A plan's rows have no values. Those without a type stand for what the settings say."""
    if (
        is_field_book(reader)
        and not reader.has("type")
        and any(reader.filled(name).any() for name in MEASUREMENTS)
    ):
        return _by_column(reader, present)
    codes = _stated_codes(reader)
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


def _stated_codes(reader: Reader) -> np.ndarray:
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
    return _BY_NAME[name].code if name else None


def _columns(kind: Kind, rows: np.ndarray, value: str, sigma: str) -> list[Column]:
    if kind in VECTOR:
        return [Column(part, rows, part.component, sigma) for part in VECTOR]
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
    _settle_sd(reader)
    if reader.has("azimuth") and not reader.has("distance", "slope_distance", "height_difference"):
        reader.rename("length", "distance")
    if reader.has("height_difference") and not reader.has(
        "length", "direction", "azimuth", "angle", "zenith"
    ):
        reader.rename("distance", "length")  # in a levelling book it is the length of the run
    if not reader.has("back", "direction") and reader.has("zenith", "slope_distance", "distance"):
        reader.rename("angle", "direction")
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
        columns.append(Column(kind, np.flatnonzero(filled), kind.name, sigma))
    if reader.has("dx"):
        columns += _columns(VECTOR[0], np.flatnonzero(present & reader.filled("dx")), "", "sigma")
    readings = [f"“{reader.fields[k.name]}” = {k.name}" for k in kinds]
    if reader.has("length"):
        readings.append(
            tr("“{field}” = length of the levelling run", field=reader.fields["length"])
        )
    reader.messages.note(
        tr("“{table}” is read as: {fields}.", table=reader.table.name, fields=", ".join(readings))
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


def _settle_sd(reader: Reader) -> None:
    """SD is slope distance in a field book, and standard deviation beside a single measurement."""
    if not reader.has("sd"):
        return
    measured = {name for name in MEASUREMENTS if reader.has(name)}
    sigmas_elsewhere = any(role.startswith("sigma") for role in reader.fields)
    if "slope_distance" not in measured and (
        sigmas_elsewhere or ("zenith" in measured and len(measured) > 1)
    ):
        reader.rename("sd", "slope_distance")
    elif measured - {"direction", "zenith"} and not sigmas_elsewhere:
        reader.rename("sd", "sigma")
    else:
        reader.refuse(
            tr(
                "the field “{field}” could be a slope distance or a standard deviation. Rename it "
                "to slope_distance or to sigma",
                field=reader.fields["sd"],
            )
        )
