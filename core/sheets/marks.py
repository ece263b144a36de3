"""What a table's other fields say of each row and its set-up."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import changes, filled_down
from ..book.book import Face, Rows, SetUps, Staff, Use
from ..book.composing import Values
from ..language import listing, tr
from ..network.kinds import HEIGHT_DIFFERENCE, are
from ..network.observations import Shot
from ..tables.provenance import sources_and_lines
from ..tables.reader import Reader
from ..tables.vocabulary import NO, YES, key_of
from ..tables.words import words_of
from ..units import DEGREE
from .context import Context, Defaults

_FACES = {
    **dict.fromkeys(("1", "i", "l", "f1", "d"), Face.ONE),
    **dict.fromkeys(("2", "ii", "r", "f2"), Face.TWO),
}
_CONDITIONS = {"spare": Use.SPARE, "if known": Use.IF_KNOWN}


def read_rows(reader: Reader, context: Context) -> Rows:
    """Each row's source and line, and its fields ``use``, ``instrument`` and ``group``."""

    def use_of(word: str) -> Use | None:
        if YES.meaning(word):
            return Use.YES
        if NO.meaning(word):
            return Use.NO
        return _CONDITIONS.get(word)

    use = reader.choices("use", use_of, tr("write yes or no, or 1 or 0"))
    if context.instruments:
        remedy = tr(
            "no instrument has this name. Write one of {names}", names=listing(context.instruments)
        )
        known = {name.casefold(): 0 for name in context.instruments}
        reader.choices("instrument", lambda word: known.get(word.casefold()), remedy)
    sources, lines = sources_and_lines(reader.table)
    return Rows(
        source=sources,
        line=np.nan_to_num(lines).astype(np.int64),
        use=np.where(use < 0, Use.YES, use).astype(np.int8),
        instrument=reader.texts("instrument"),
        group=reader.texts("group"),
    )


def face_of(mark: str) -> Face | None:
    """What a cell such as FL or II says; None if it is no such mark."""
    words = words_of(mark)
    if words.say("left", "direct") != words.say("right", "reverse"):
        return Face.ONE if words.say("left", "direct") else Face.TWO
    return _FACES.get(key_of(mark))


def read_faces(reader: Reader) -> np.ndarray:
    """Each row's ``Face``."""
    faces = reader.choices("face", face_of, tr("write 1 or 2"))
    return faces.astype(np.int8)


def read_shots(reader: Reader) -> np.ndarray:
    """Each row's ``Shot``."""
    marked = np.where(reader.flags("may_join") == 1, Shot.STORED, Shot.APART)
    return np.where(reader.flags("side_shot") == 1, marked, Shot.NO).astype(np.int8)


def read_stated(reader: Reader) -> SetUps:
    """What each row says of its set-up. Its place is in metres, and its orientation in degrees."""
    return SetUps.blank_rows(
        reader.table.size,
        place=np.column_stack([reader.numbers("stated_east"), reader.numbers("stated_north")]),
        orientation=reader.numbers("stated_orientation") * DEGREE.size,
        as_stated=reader.flags("as_stated") == 1,
        faces_reduced=reader.flags("faces_reduced") == 1,
        forced_centring=reader.flags("forced_centring").astype(np.int8),
    )


def level_begins(reader: Reader) -> np.ndarray:
    """Which rows begin or follow a level's set-up, as an imported level file shows them."""
    if not reader.has("staff_back"):
        return np.zeros(reader.table.size, bool)
    return changes(reader.texts("staff_back"))


def with_staff_apart(values: Values, reader: Reader, defaults: Defaults) -> tuple[Values, Staff]:
    """Height differences that have their backsight beside them are a level's readings again."""
    backs = reader.numbers("staff_back", values.row) * defaults.sizes(values.unit)
    is_levelled = are(values.kind, HEIGHT_DIFFERENCE) & np.isfinite(backs)
    if not is_levelled.any():
        return values, Staff.blank_rows(0)
    runs = values.take(is_levelled)
    backs = backs[is_levelled]
    distances = reader.numbers("staff_distance", runs.row) * defaults.sizes(runs.unit)
    # What the user may have edited is the difference and its length, so those are kept whole.
    is_first = changes(runs.set_up)
    back_distances = np.nan_to_num(distances)[filled_down(is_first)]
    fores = Staff.blank_rows(
        len(runs),
        row=runs.row,
        line=np.nan_to_num(sources_and_lines(reader.table)[1][runs.row]).astype(np.int64),
        set_up=runs.set_up,
        point=runs.target,
        reading=backs - runs.value,
        distance=runs.length - back_distances,
        sigma=runs.sigma,
        unit=runs.unit,
    )
    backsights = replace(
        fores,
        is_back=np.ones(len(runs), bool),
        point=runs.station,
        reading=backs,
        distance=back_distances,
    )
    return values.take(~is_levelled), Staff.joined([backsights.take(is_first), fores])
