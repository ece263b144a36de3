"""Books of other shapes, read as if each row had its station and its target."""

from __future__ import annotations

import re

import numpy as np

from ..arrays import changes, filled_down
from ..language import tr
from ..network.kinds import OF_A_POINT, POSITION
from ..tables.reader import Reader, objects
from ..tables.vocabulary import MEASUREMENTS, OBSERVATION_FIELDS, key_of
from .context import guessed
from .gnss import POSITION_ROLES
from .layout import ON_A_LINE, is_field_book, known_codes

_FROM = ("from", "fromid", "frompoint", "von", "od", "de", "desde", "da", "depuis")
_BLANK = frozenset(["", '"', "''", "〃", "”", "„", ",,"])  # ditto marks too
_PARTS = [
    re.compile(rf"(?i)(.*?)[ _(\[]*(?<![a-z])({words})\.?[)\]]?( \(\d+\))?")
    for words in (
        "d|degs?|degrees?|grad|°|度",
        "m|mins?|minutes?|minuten|['′分]",
        's|se[ck]s?|seconds?|sekunden|["″秒]',
    )
]


def without_idle_roles(reader: Reader, *, has_instruments: bool) -> Reader:
    """Some headings mean something only in the company of others, and else just pass through."""
    if not reader.has("back") or reader.has("value", *MEASUREMENTS):
        reader = reader.without(*ON_A_LINE)
    if not (known_codes(reader) == POSITION[0].code).any():
        reader = reader.without(*POSITION_ROLES)
    if has_instruments:
        return reader
    # A Shapefile cuts "instrument_height" to "instrument".
    cells = set(reader.texts("instrument").tolist())
    if not reader.has("instrument_height") and not any(c.strip("0123456789.,+-") for c in cells):
        return reader.renamed("instrument", "instrument_height")
    return reader.without("instrument")


def in_shape(reader: Reader) -> tuple[Reader, np.ndarray]:
    """A reader that has the points of every row, and each angle in one field.

    Also returns which rows name their station anew, in a book that otherwise leaves it blank.
    """
    reader = _with_both_ends(reader)
    if not reader.has("from"):
        reader = reader.renamed("point", "from")
    elif not reader.has("to"):
        reader = reader.renamed("point", "to")
    reader = _with_angles_joined(_at_from_to(reader.without("point")))
    none = np.zeros(reader.table.size, bool)
    if not is_field_book(reader) or reader.table.ends is not None or not reader.has("from"):
        return reader, none
    if not reader.has("to"):
        return _as_traverse(reader), none
    return _carried_down(reader)


def _with_both_ends(reader: Reader) -> Reader:
    """What is measured of one point has that as its station and its target."""
    is_alone = np.isin(known_codes(reader), [kind.code for kind in OF_A_POINT])
    if not is_alone.any():
        return reader
    names = np.where(reader.texts("from") == "", reader.texts("to"), reader.texts("from"))
    for role in ("from", "to"):
        read = [reader.fields[role]] if reader.has(role) else []
        reader = reader.with_texts(role, np.where(is_alone, names, reader.texts(role)), *read)
    return reader


def _carried_down(reader: Reader) -> tuple[Reader, np.ndarray]:
    """A blank station is the one above it, and so is a blank backsight within its set-up."""
    stations = reader.names("from")
    is_written = np.array([name not in _BLANK for name in stations.tolist()], bool)
    begins = np.zeros(len(stations), bool)
    if not is_written.all():
        stations = stations[filled_down(is_written)]
        left_blank = (~is_written & ~reader.blank_rows()).sum()
        written_again = (is_written & ~changes(stations)).sum()
        if written_again <= left_blank:
            begins = is_written
        reader = reader.with_texts("from", stations, reader.fields["from"])
    if reader.has("back") and not (back := reader.names("back")).all():
        last = filled_down((back != "") | begins | changes(stations))
        reader = reader.with_texts("back", back[last], reader.fields["back"])
    return reader, begins


def _at_from_to(reader: Reader) -> Reader:
    """Beside a field for the station, "from" is the backsight."""
    fields = reader.candidates("from")
    backs = [name for name in fields if key_of(name) in _FROM]
    if len(fields) != 2 or len(backs) != 1 or reader.has("back"):
        return reader
    back = backs[0]
    at = next(name for name in fields if name != back)
    reader = reader.with_field("from", at).with_field("back", back)
    stations = reader.column(at)
    sighted = reader.column(back)
    is_line = (stations == "") & (sighted != "")  # from "from" to "to", with no station
    if is_field_book(reader):
        is_line &= ~reader.filled("angle")
    if not is_line.any():
        return reader
    reader = reader.with_texts("from", np.where(is_line, sighted, stations), at)
    return reader.with_texts("back", np.where(is_line, "", sighted), back)


def _with_angles_joined(reader: Reader) -> Reader:
    """Three fields of degrees, minutes and seconds play one role."""
    names = list(reader.table.columns)
    horizontal = "angle" if reader.has("back") or not reader.has("to") else "direction"
    unnamed = iter((horizontal, "zenith"))
    for triple in zip(names, names[1:], names[2:]):
        degrees, minutes, seconds = (part.fullmatch(name) for part, name in zip(_PARTS, triple))
        heading = degrees[1] if degrees else triple[0]
        meant = set(OBSERVATION_FIELDS.match([heading])) & {
            *MEASUREMENTS,
            "value",
            "elevation_angle",
        }
        if not (minutes and seconds and (degrees or meant)):
            continue
        reader = reader.without(*(role for role, name in reader.fields.items() if name in triple))
        if meant:
            role = meant.pop()
        else:
            role = "value" if reader.has("type") else next(unnamed, "")
        if role:
            reader = _with_angle(reader, role, triple)
    return reader


def _with_angle(reader: Reader, role: str, fields: tuple[str, str, str]) -> Reader:
    def spelled(degrees: str, minutes: str, seconds: str) -> str:
        if minutes or seconds:
            return f"{degrees}°{minutes or 0}'{seconds or 0}\""
        # In a field of all values, a number alone may be a length.
        return f"{degrees}°" if degrees and role != "value" else degrees

    texts = objects(list(map(spelled, *map(reader.column, fields))))
    if role == "value" and reader.has("value"):  # that one holds the lengths
        texts = np.where(texts == "", reader.texts(role), texts)
        return reader.with_texts(role, texts, reader.fields[role], *fields)
    return reader.with_texts(role, texts, *fields)


def _as_traverse(reader: Reader) -> Reader:
    """A row for each station, in order. A leg's values may have a row between them."""
    stations = reader.names("from")
    is_station = stations != ""
    rows = np.flatnonzero(is_station)
    has_angle = reader.filled("angle") | reader.filled("direction")
    if len(rows) < 2 or (has_angle & ~is_station).any():  # the latter has sights, but no targets
        return reader
    if not reader.has("angle"):
        reader = reader.renamed("direction", "angle")
    names = stations[rows]
    is_written_again = names[0] == names[-1]
    is_closed = (
        is_written_again
        or reader.filled("angle")[rows[[0, -1]]].all()
        or reader.filled("azimuth")[rows].all()
    )
    before, after = "", ""  # the first station and the last
    if is_closed:
        before, after = (names[-2], names[1]) if is_written_again else (names[-1], names[0])
    place = np.maximum(np.cumsum(is_station) - 1, 0)
    back, at, fore = (objects([before, *names, after])[place + step] for step in range(3))

    has_leg = reader.filled("distance") | reader.filled("azimuth")
    stands_between = (has_leg & ~is_station).any()
    words = [tr("a row's distance is to the next station")]
    words.append(tr("a row's distance is from the one before"))
    runs_back = bool(has_leg[rows[-1]] and not has_leg[rows[0]])
    is_told = stands_between or runs_back or reader.has("azimuth")
    if not is_told and (is_closed or not has_leg[rows[0]]):
        advice = tr("Add a field “to”.")
        runs_back = guessed(reader, "legs", words[0], words[1], advice, customary=True)
    legs = words[runs_back]
    reader.messages.note(
        tr("“{table}” is read as a traverse: {legs}.", table=reader.table.name, legs=legs)
    )
    if runs_back and not reader.has("angle"):
        at, fore = back, at
    elif runs_back and not stands_between:
        reader = reader.renamed("distance", "back_distance")
    reader = reader.with_texts("from", at, reader.fields["from"])
    return reader.with_texts("back", back).with_texts("to", fore)
