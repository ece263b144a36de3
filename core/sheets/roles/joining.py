"""Columns that hold one angle together: its degrees, minutes and seconds, its quadrant or side."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...tables.interpretation import WorkedOut
from ...tables.reader import objects
from ...tables.spelling import LEFT, QUADRANTS, RIGHT, is_packed, is_side, parse_packed, spell
from ...tables.table import Table, heading_of, text_of
from ...tables.vocabulary import unit_of
from ...tables.words import Words
from .fields import Field

_PARTS = frozenset(["degrees", "minutes", "seconds", "d", "g", "m", "s", "c"])
_BY_NUMBER = dict(zip("1234", ("NE", "SE", "SW", "NW")))
_BY_NUMBER |= dict(zip(("I", "II", "III", "IV"), ("NE", "SE", "SW", "NW")))
_WITH_UNIT = re.compile(r"([-+]?\d[\d,]*[.,]\d+) ?(['′’]|m|ft|gon|gr?)", re.IGNORECASE)
_WITH_SIDE = re.compile(r"([^\W\d]*)\.? *(\d[^A-Za-z()Л-П左右]*?) *\(?([^\W\d]*)\.?\)?")


class _Join(NamedTuple):
    """Adjacent fields, how their cells make one text, and what that adds to their headings."""

    fields: Sequence[Field]
    text: Callable[..., str]
    notion: str
    unit: str = ""


def joined(
    fields: Sequence[Field], table: Table, rows: Sequence[int]
) -> tuple[list[Field], Mapping[str, WorkedOut]]:
    """The fields, with one for each such group; and the whole table's texts of those."""
    fields = list(fields)
    worked_out: dict[str, WorkedOut] = {}
    has_lengths = any(field.name.strip().lower() == "type" for field in fields)

    def texts_of(field: Field) -> Sequence[str]:
        if field.name in worked_out:
            return worked_out.pop(field.name).texts.tolist()
        return list(map(text_of, table.columns[field.name]))

    for field in [field for field in fields if not field.unit]:
        cells = [table.columns[field.name][row] for row in rows]
        shown = {getattr(cell, "unit", "") for cell in cells if isinstance(cell, float)}
        if len(shown) == 1 and (unit := shown.pop()):  # by the format of its cells
            worked_out[field.name] = WorkedOut(objects(texts_of(field)), [field.name], unit)
            fields[fields.index(field)] = replace(field, unit=unit)
    for find in (_with_units, _sexagesimal, _by_quadrant, _by_side, _rise_and_fall):
        for join in list(find(fields, has_lengths)):
            if not all(field in fields for field in join.fields):
                continue
            texts = objects(list(map(join.text, *map(texts_of, join.fields))))
            whole = _whole(join, texts[list(rows)].tolist())
            worked_out[whole.name] = WorkedOut(texts, whole.parts, whole.unit)
            fields = [
                whole if f is join.fields[0] else f for f in fields if f not in join.fields[1:]
            ]
    return fields, worked_out


def _whole(join: _Join, texts: Sequence[str]) -> Field:
    first = join.fields[0]
    notions = frozenset().union(*(field.words.notions for field in join.fields))
    if not join.notion:
        return replace(first, texts=texts, unit=join.unit, parts=[first.name])
    if join.notion != "degrees":
        notions -= {"quadrant", "north", "east", "left", "right", "direction", "n", "e", "w"}
    words = Words((notions - _PARTS) | {join.notion}, first.words.unknown, first.words.languages)
    parts = [name for field in join.fields for name in field.parts or [field.name]]
    return Field(first.name, first.place, texts, words, join.unit, parts)


def _with_units(fields: Sequence[Field], has_lengths: bool) -> Iterator[_Join]:
    """A unit that stands in every cell, as in 308.10', is that of the column."""

    def without_unit(text: str) -> str:
        found = _WITH_UNIT.fullmatch(text)
        return found[1] if found else text

    for field in fields if not has_lengths else ():
        found = [_WITH_UNIT.fullmatch(text) for text in field.written]
        marks = {match and match[2].lower() for match in found}
        is_minutes = field.words.say("minutes", "sigma") or "." not in "".join(field.written)
        if len(marks) == 1 and (mark := marks.pop()) and not (mark in "'′’" and is_minutes):
            yield _Join([field], without_unit, "", "ft" if mark in "'′’" else unit_of(mark))


def _sexagesimal(fields: Sequence[Field], has_lengths: bool) -> Iterator[_Join]:
    """``has_lengths`` where a number that stands alone may be a length."""

    def spelled(degrees: str, minutes: str, seconds: str = "") -> str:
        if seconds:
            return f"{degrees}°{minutes or 0}'{seconds}\""
        if minutes:
            return f"{degrees}°{minutes}'"
        return f"{degrees}°" if degrees and not has_lengths else degrees

    for place in range(len(fields) - 1):
        first, second, *third = group = fields[place : place + 3]
        if first.is_spelled or second.is_spelled:
            continue
        if third and second.words.say("c") and re.search(r"(?i)\bcc\b", third[0].name):
            yield _Join(group, _centesimal, "degrees", "gon")
        elif third and (_are_headed_so(second, third[0]) or _look_so(first, second, third[0])):
            yield _Join(group, spelled, "degrees")
        elif second.words.say("minutes") and first.is_whole and not first.words.say("minutes"):
            yield _Join(group[:2], spelled, "degrees")


def _are_headed_so(minutes: Field, seconds: Field) -> bool:
    are_minutes = minutes.words.say("minutes", "m") or minutes.unit == "m"
    are_seconds = seconds.words.say("seconds", "s") or seconds.unit == "″"
    return are_minutes and are_seconds and minutes.decimals == 0


def _look_so(degrees: Field, minutes: Field, seconds: Field) -> bool:
    """By their cells, where the last two have no headings of their own that say otherwise."""
    if not (degrees.is_whole and minutes.is_whole and seconds.is_numeric):
        return False
    are_in_range = np.abs(degrees.values).max() <= 360 and all(
        part.values.min() >= 0 and part.values.max() <= 60 for part in (minutes, seconds)
    )
    if not are_in_range or seconds.is_spelled or (degrees.filled != minutes.filled).any():
        return False
    if all(heading_of(part.name) in ("", heading_of(degrees.name)) for part in (minutes, seconds)):
        return bool(heading_of(degrees.name)) or seconds.decimals < 2
    if minutes.words.are_known or seconds.words.are_known or seconds.decimals > 1:
        return False
    return len(degrees.values) > 2 and degrees.values.max() > 60 and minutes.values.max() > 20


def _centesimal(gon: str, minutes: str, seconds: str) -> str:
    whole, _, decimals = seconds.replace(",", ".").partition(".")
    return gon and f"{gon}.{minutes:0>2}{whole:0>2}{decimals}"


def _letters(text: str) -> str:
    return re.sub(r"[ ./-]", "", text).upper()


def _are_all(field: Field, marks: Mapping[str, str] | frozenset[str] | str) -> bool:
    return field.mostly([_letters(text) in marks for text in field.written])


def _by_quadrant(fields: Sequence[Field], _has_lengths: bool) -> Iterator[_Join]:
    """The quadrant stands in one column beside the angle, or in one on each side of it."""
    for place, angle in enumerate(fields):
        if not angle.is_numeric or angle.is_of_bearings or np.abs(angle.values).max() > 90:
            continue
        if not angle.is_spelled and not angle.words.say("azimuth", "angle", "direction"):
            continue
        are_packed = angle.decimals == 4 and all(map(is_packed, angle.written))

        def bearing(text: str, *marks: str, are_packed: bool = are_packed) -> str:
            return _bearing(text, _letters("".join(marks)), are_packed=are_packed)

        beside = [*fields[max(place - 1, 0) : place], *fields[place + 1 : place + 2]]
        if len(beside) == 2 and _are_all(beside[0], "NS") and _are_all(beside[1], "EWO"):
            yield _Join([angle, *beside], bearing, "azimuth")
        for marks in beside:
            is_numbered = marks.words.say("quadrant") and _are_all(marks, _BY_NUMBER)
            if is_numbered or _are_all(marks, QUADRANTS):
                yield _Join([angle, marks], bearing, "azimuth")


def _bearing(angle: str, quadrant: str, *, are_packed: bool) -> str:
    """One that lacks its quadrant gets a mark that is refused."""
    if not angle:
        return ""
    letters = QUADRANTS.get(quadrant) or _BY_NUMBER.get(quadrant, "??")
    if are_packed and is_packed(angle):
        angle = spell(parse_packed(angle))
    elif re.fullmatch(r"[\d.,]+", angle):
        angle += "°"
    return f"{letters[0]} {angle} {letters[1]}"


def _rise_and_fall(fields: Sequence[Field], _has_lengths: bool) -> Iterator[_Join]:
    """They are one height difference, unless they stand beside the staff readings that give it."""
    if any(field.words.say("back", "reading", "r") and field.is_numeric for field in fields):
        return
    for rise, fall in zip(fields, fields[1:]):
        if (
            rise.words.say("rise")
            and fall.words.say("fall")
            and not (rise.filled & fall.filled).any()
        ):
            yield _Join([rise, fall], _up_or_down, "rise", rise.unit)


def _up_or_down(rise: str, fall: str) -> str:
    return f"-{fall.lstrip('-')}" if fall and not rise else rise


def _by_side(fields: Sequence[Field], _has_lengths: bool) -> Iterator[_Join]:
    """A deflection or an offset is to the left or the right: by a letter, or by its column."""
    for place, field in enumerate(fields):
        notion = "offset" if field.words.say("offset") else "deflection"
        sides = [_WITH_SIDE.fullmatch(text) for text in field.written]
        if field.mostly([bool(side and _has_side(side, field)) for side in sides]):
            yield _Join([field], _signed_within, notion, field.unit)
        if not field.words.say(notion) or not field.is_numeric:
            continue
        for other in [*fields[place + 1 : place + 2], *fields[max(place - 1, 0) : place]]:
            is_left = field.words.say("left", "l") and other.words.say("right", "r")
            if other.mostly([is_side(text) for text in other.written]):
                yield _Join([field, other], _signed, notion, field.unit)
            elif is_left and not (field.filled & other.filled).any():
                yield _Join([field, other], _left_or_right, notion, field.unit)


def _has_side(side: re.Match[str], field: Field) -> bool:
    is_signed = field.words.say("deflection", "offset") or re.search(r"\d[°º-]", side[2])
    return bool(is_signed) and is_side(side[1] + side[3])


def _signed(angle: str, side: str) -> str:
    """Negative to the left. One whose side is not known keeps that mark, to be refused."""
    side = side.upper().rstrip(".")
    if not angle or side in RIGHT:
        return angle
    return f"-{angle}" if side in LEFT else f"{angle} {side or '?'}"


def _signed_within(text: str) -> str:
    found = _WITH_SIDE.fullmatch(text)
    return _signed(found[2], found[1] + found[3]) if found else text


def _left_or_right(left: str, right: str) -> str:
    return f"-{left}" if left else right
