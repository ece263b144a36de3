"""Books of other shapes, brought to a row with its station and its target."""

from __future__ import annotations

import re

import numpy as np

from ..arrays import changes, filled_down
from ..language import tr
from ..tables.reader import Reader, objects
from ..tables.vocabulary import MEASUREMENTS, OBSERVATION_FIELDS, key_of
from .layout import is_field_book
from .meanings import guessed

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


def bring_into_shape(reader: Reader) -> np.ndarray:
    """Returns which rows name their station anew, where the others leave it blank."""
    if not reader.has("to") or not reader.has("from"):
        reader.rename("point", "to" if reader.has("from") else "from")
    reader.fields.pop("point", None)
    _at_from_to(reader)
    _join_degrees(reader)
    named = np.zeros(reader.table.size, bool)
    if not is_field_book(reader) or reader.table.ends is not None or not reader.has("from"):
        return named
    if not reader.has("to"):
        _traverse(reader)
        return named
    stations = reader.names("from")
    written = np.array([name not in _BLANK for name in stations.tolist()], bool)
    if not written.all():
        unwritten = ~written & ~reader.blank_rows()
        reader.put("from", stations[filled_down(written)], reader.fields["from"])
        repeated = written & ~changes(stations[filled_down(written)])
        named = written & (repeated.sum() <= unwritten.sum())
    if reader.has("back") and not (back := reader.names("back")).all():
        last = filled_down((back != "") | named | changes(reader.texts("from")))
        reader.put("back", back[last], reader.fields["back"])
    return named


def _at_from_to(reader: Reader) -> None:
    """Beside a field for the station, "from" is the backsight."""
    fields = reader.candidates("from")
    backs = [name for name in fields if key_of(name) in _FROM]
    if len(fields) != 2 or len(backs) != 1 or reader.has("back"):
        return
    at, back = next(name for name in fields if name not in backs), backs[0]
    stations, sighted = reader.column(at), reader.column(back)
    reader.assign("from", at)
    reader.assign("back", back)
    angles = reader.filled("angle") if is_field_book(reader) else stations != ""
    if (lines := (stations == "") & ~angles & (sighted != "")).any():
        reader.put("from", np.where(lines, sighted, stations), at)
        reader.put("back", np.where(lines, "", sighted), back)


def _join_degrees(reader: Reader) -> None:
    names, bare = (
        list(reader.table.columns),
        iter(("angle" if reader.has("back") or not reader.has("to") else "direction", "zenith")),
    )
    for triple in zip(names, names[1:], names[2:]):
        degrees, *others = (pattern.fullmatch(name) for pattern, name in zip(_PARTS, triple))
        heading = degrees[1] if degrees else triple[0]
        meant = set(OBSERVATION_FIELDS.match([heading])) & {
            *MEASUREMENTS,
            "value",
            "elevation_angle",
        }
        if not all(others) or not (degrees or meant):
            continue
        for role in [role for role, name in reader.fields.items() if name in triple]:
            del reader.fields[role]
        role = meant.pop() if meant else "value" if reader.has("type") else next(bare, "")
        texts = [
            f"{d}°{m or 0}'{s or 0}\"" if m or s else (d and f"{d}°" * (role != "value")) or d
            for d, m, s in zip(*map(reader.column, triple))
        ]
        if role == "value" and reader.has("value"):  # it holds the lengths
            reader.put(
                role,
                np.where(objects(texts) == "", reader.texts(role), objects(texts)),
                reader.fields[role],
                *triple,
            )
        elif role:
            reader.put(role, objects(texts), *triple)


def _traverse(reader: Reader) -> None:
    """A row for each station, in order. A leg's values may have a row between them."""
    stations = reader.names("from")
    rows = np.flatnonzero(stations != "")
    turned = reader.filled("angle") | reader.filled("direction")
    if len(rows) < 2 or (turned & (stations == "")).any():  # the latter has sights, but no targets
        return
    if not reader.has("angle"):
        reader.rename("direction", "angle")
    names, place = stations[rows], np.maximum(np.cumsum(stations != "") - 1, 0)
    angles, legs = reader.filled("angle"), reader.filled("distance") | reader.filled("azimuth")
    # An angle at an end is that of a closed loop, whose first station may be written again.
    closed = names[0] == names[-1] or (angles[rows[0]] and angles[rows[-1]])
    closed |= reader.filled("azimuth")[rows].all()
    again = int(names[0] == names[-1])
    ring = objects([names[-1 - again] * int(closed), *names, names[again] * int(closed)])
    reader.put("from", names[place], reader.fields["from"])
    reader.put("back", ring[place])
    reader.put("to", ring[place + 2])
    words = (
        tr("a row's distance is to the next station"),
        tr("a row's distance is from the one before"),
    )
    between = (legs & (stations == "")).any()
    backward = legs[rows[-1]] and not legs[rows[0]]
    if not (between or backward or reader.has("azimuth")) and (closed or not legs[rows[0]]):
        backward = guessed(reader, "legs", *words, tr("Add a field “to”."), customary=True)
    if backward and not reader.has("angle"):
        reader.put("from", ring[place])
        reader.put("to", names[place])
    elif backward and not between:
        reader.rename("distance", "back_distance")
    reader.messages.note(
        tr(
            "“{table}” is read as a traverse: {legs}.",
            table=reader.table.name,
            legs=words[int(backward)],
        )
    )
