"""Books of other shapes, read as if each row had its station and its target."""

from __future__ import annotations

import numpy as np

from ..arrays import changes, filled_down
from ..language import tr
from ..network.kinds import OF_A_POINT, POSITION
from ..tables.reader import DITTO, Reader, objects
from ..tables.vocabulary import MEASUREMENTS
from ..tables.words import words_of
from .context import Context
from .ends import split_ends
from .gnss import POSITION_ROLES
from .layout import COUNTED_AS, ON_A_LINE, is_field_book, known_codes
from .repeated import with_repeats_renamed
from .shape.captions import caption_of
from .shape.rows import Row
from .titles import ANGLES, say
from .traverses import as_traverse, with_backsights

_BLANK = DITTO | {""}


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


def in_shape(reader: Reader, context: Context) -> tuple[Reader, np.ndarray]:
    """A reader that has the points of every row.

    Also returns which rows name their station anew, in a book that otherwise leaves it blank.
    """
    reader = _with_senses(reader, context)
    reader = _with_lines_from_the_backsight(_with_both_ends(reader))
    none = np.zeros(reader.table.size, bool)
    if reader.has("ends") and not _is_by_station(reader):
        reader = _with_ends_split(reader, context)
    if not is_field_book(reader) or reader.table.ends is not None:
        return reader, none
    if reader.has("to") and not reader.has("from"):
        reader = _at_one_station(reader, context)
    if not reader.has("from"):
        return reader, none
    if not reader.has("to"):
        return as_traverse(reader), none
    reader, begins = _carried_down(reader)
    return with_backsights(reader, begins), begins


def _with_senses(reader: Reader, context: Context) -> Reader:
    """Angles that a heading or a title counts in another way play their general roles."""
    table = reader.table
    role = "angle" if reader.has("angle") else "direction"
    if role not in table.chosen and not reader.has("anticlockwise_angle", "deflection_angle"):
        if say(table, "deflection", "angle"):
            reader = reader.renamed(role, "deflection_angle")
        elif say(table, "anticlockwise", *ANGLES) and not context.settings.anticlockwise:
            reader = reader.renamed(role, "anticlockwise_angle")
            reader = with_repeats_renamed(reader, role, "anticlockwise_angle")
    if "azimuth" not in table.chosen and say(table, "south", "azimuth"):
        reader = reader.renamed("azimuth", "back_azimuth")
    for specific, general in COUNTED_AS.items():
        if reader.has(specific):
            reader = with_repeats_renamed(reader.generalised(specific, general), specific, general)
    return reader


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


def _with_lines_from_the_backsight(reader: Reader) -> Reader:
    """Under the headings At, From and To, a row with no station is a line from “From”."""
    if not reader.has("from") or not words_of(reader.heading("back")).say("from"):
        return reader
    stations = reader.texts("from")
    sighted = reader.texts("back")
    is_line = (stations == "") & (sighted != "")
    if is_field_book(reader):
        is_line &= ~reader.filled("angle")
    if not is_line.any():
        return reader
    reader = reader.with_texts("from", np.where(is_line, sighted, stations), reader.fields["from"])
    return reader.with_texts("back", np.where(is_line, "", sighted), reader.fields["back"])


def _is_by_station(reader: Reader) -> bool:
    """Whether it is a traverse with a row for each station, beside which its lines are named."""
    stations = [name for name in reader.texts("from").tolist() if name]
    lines = np.count_nonzero(reader.filled("ends"))
    return len(set(stations)) >= max(len(stations) - 2, lines - 1, 2)


def _with_ends_split(reader: Reader, context: Context) -> Reader:
    """A-B runs from A to B. The angle A-B-C is measured at B."""
    texts = reader.names("ends").tolist()
    ends = split_ends(texts, {*context.listed, *reader.texts("from").tolist()})
    is_unsplit = [bool(text) and len(names) not in (2, 3) for text, names in zip(texts, ends)]
    remedy = tr("this does not name the two ends of a line. Write them as A-B")
    reader.complain(np.flatnonzero(is_unsplit), "ends", remedy)
    back, station, target = map(objects, zip(*(("", "", "", *names)[-3:] for names in ends)))
    if back.any():
        reader = reader.with_texts("back", back)
    return reader.with_texts("from", station).with_texts("to", target)


def _at_one_station(reader: Reader, context: Context) -> Reader:
    """Sights with no station are of one set-up, which the name of their sheet may give."""
    table = reader.table
    title = table.sheet if table.sheet and table.part == 1 else table.name.rpartition("/")[2]
    named = caption_of(Row(0, 0, [title.replace("_", " ")])).facts.get("from", "")
    is_labelled = bool(named)
    station = named if is_labelled and title not in context.named else title
    words = {"table": table.name, "station": station}
    if is_labelled or station in context.named:
        text = tr("The station of “{table}” is {station}, as its name says.", **words)
        reader.messages.note(text)
    else:
        reader.messages.warn(
            tr(
                "“{table}” has no station, so its sights are taken for one set-up on a new point, "
                "“{station}”. If it stood on another, write “Station:” and its name above the "
                "table, or add a field “from”.",
                **words,
            )
        )
    return reader.with_texts("from", np.full(table.size, station, dtype=object))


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
    return _with_targets_carried(reader, changes(stations) | begins), begins


def _with_targets_carried(reader: Reader, is_new_set_up: np.ndarray) -> Reader:
    """A target is named once for its readings in two faces, where the book says the face."""
    if not reader.has("face") or (targets := reader.names("to")).all():
        return reader
    last = filled_down((targets != "") | is_new_set_up | ~reader.filled("face"))
    return reader.with_texts("to", targets[last], reader.fields["to"])
