"""Every column of numbers is read, or follows from others, or is asked about."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ..errors import Doubt
from ..language import listing, tr
from ..network.kinds import DISTANCE, HEIGHT_DIFFERENCE
from ..tables.provenance import was_imported
from ..tables.reader import Reader
from ..tables.spelling import LEFT, QUADRANTS, RIGHT, is_value
from ..tables.table import Uncalculated, heading_of, text_of
from ..tables.vocabulary import is_a_mark_of_control, key_of
from ..tables.words import words_of
from ..units import Unit
from . import derived
from .derived import MOST_ROWS, Series, Written
from .layout import are_computed

LARGEST_SIGMA = 0.2  # of a coordinate, in its unit
# A heading with one of these is of no measurement; nor is what the user has computed from many.
_IDLE = ("incidental", "remark", "number", "point", "set", "setup", "chainage", "result", "sum")
_COMPUTED = (
    "rise", "fall", "difference", "mean", "decimal", "result", "collimation", "height", "level",
    "east", "north", "latitude",
)  # fmt: skip
_MEASURED = (
    "angle", "direction", "azimuth", "zenith", "distance", "length", "height", "level", "reading",
    "offset",
)  # fmt: skip
_OF_LAYERS = re.compile(r"source|line|layer|row|shape.*|ogcfid|gid|epoch")


def account_for_columns(reader: Reader, series: Sequence[Series], angle_unit: Unit) -> None:
    """Of a table of observations, whose readings give these ``series``."""
    table = reader.table
    is_ours = was_imported(table) or {"row", "residual", "status"} <= table.columns.keys()
    waiting = {} if is_ours else dict(_columns_of_numbers(reader))
    series = list(series)
    follow = []
    while found := next(_following(waiting, series, angle_unit), None):
        name, slips = found
        column = waiting.pop(name)
        _tell_of_slips(reader, name, slips)
        follow.append(name)
        if column.is_spelled or words_of(name).say("angle", "azimuth"):
            degrees = derived.in_degrees(column, angle_unit)
            series += [Series(degrees, is_angle=True), Series(degrees - np.roll(degrees, 1), True)]
        else:
            series += [Series(column.numbers), Series(np.nancumsum(column.numbers), running=True)]
    for name, column in waiting.items():
        if not _is_idle(name, column):
            text = tr("“{field}” holds numbers that are not read.", field=name)
            reader.messages.doubt(Doubt(table.key, (name,), text))
    if not is_ours:
        _ask_of_unread_signs(reader)
        _ask_of_unreadable(reader)
    _drop_rivals_that_read(follow, reader)
    _tell_of_formulas(reader)
    _tell(reader, follow)


def _columns_of_numbers(reader: Reader) -> Iterator[tuple[str, Written]]:
    """Those that play no role. Several that hold one angle go by the first."""
    joined = reader.table.interpretations[0].joined if reader.table.interpretations else {}
    later_parts = {name for parts in joined.values() for name in parts.read[1:]}
    for name in reader.overlooked:
        if name in later_parts or _OF_LAYERS.fullmatch(key_of(name)):
            continue
        texts = joined[name].texts if name in joined else reader.column(name)
        column = derived.written(texts[:MOST_ROWS])
        if np.isfinite(column.numbers).sum() > np.count_nonzero(texts[:MOST_ROWS]) / 2:
            yield name, column


def _following(
    columns: dict[str, Written], series: Sequence[Series], angle_unit: Unit
) -> Iterator[tuple[str, np.ndarray]]:
    for name, column in columns.items():
        words = words_of(name)
        if words.say("incidental", "remark") or _counts(column):
            continue
        if words.say("result") and words.say("distance", "length"):  # for the grid, or the tape
            column = column._replace(rounding=0.01 + 3e-4 * np.nanmax(np.abs(column.numbers)))
        slips = derived.slips_in(column, series, angle_unit, is_expected=words.say(*_COMPUTED))
        if slips is not None and not (len(slips) and words.say("result")):
            yield name, slips


def _counts(column: Written) -> bool:
    """Whether it numbers its rows, or groups of them."""
    numbers = column.numbers[np.isfinite(column.numbers)]
    is_whole = not column.is_spelled and (numbers % 1 == 0).all()
    return bool(is_whole and ((np.diff(numbers) <= 1).all() and np.ptp(numbers) < len(numbers)))


def _is_idle(name: str, column: Written) -> bool:
    words = words_of(heading_of(name))
    is_a_measure = words.say("distance", "offset") or (
        words.say("height", "angle", "reading") and not words.say("result")
    )
    is_a_label = column.rounding == 0.5 and words.say("station", "target", "known")
    return (words.say(*_IDLE) and not is_a_measure) or is_a_label or _counts(column)


def check_reduced_levels(reader: Reader, series: Sequence[Series], angle_unit: Unit) -> None:
    """Against the staff readings, where most points have one."""
    levels = derived.written_in(reader, "point_height")
    running = [one for one in series if one.running][:1]
    if np.isfinite(levels.numbers).sum() <= max(np.isfinite(running[0].numbers).sum() / 2, 2):
        return
    _tell_of_check(
        reader, "point_height", derived.slips_in(levels, running, angle_unit, is_expected=True)
    )


def check_reduced_sights(reader: Reader, angle_unit: Unit) -> None:
    """The horizontal distances and height differences that stand beside their zenith angles."""
    for kind in (DISTANCE, HEIGHT_DIFFERENCE):
        if not reader.has("zenith") or not reader.has(kind.name):
            continue
        column = derived.written(np.where(are_computed(reader, kind), reader.texts(kind.name), ""))
        if np.isnan(column.numbers).all():
            continue
        horizontal, rise = derived.sight_series(reader, angle_unit)
        results = (
            [horizontal] if kind is DISTANCE else [rise, rise + derived.heights_beside(reader)]
        )
        # The instrument may have allowed for the curvature, and for the scale of a grid.
        column = column._replace(rounding=column.rounding + 5e-4 * np.nanmax(horizontal))
        _tell_of_check(
            reader,
            kind.name,
            derived.slips_in(column, list(map(Series, results)), angle_unit, is_expected=True),
        )


def _tell_of_check(reader: Reader, role: str, slips: np.ndarray | None) -> None:
    if slips is not None:
        _tell_of_slips(reader, reader.heading(role), slips)
        return
    reader.messages.warn(
        tr(
            "In “{table}”, “{field}” does not follow from the readings beside it. The readings are "
            "used. Check their roles and their units, and the arithmetic.",
            table=reader.table.name,
            field=reader.heading(role),
        )
    )


def _tell_of_slips(reader: Reader, field: str, rows: np.ndarray) -> None:
    """Of the rows in which a computed column does not follow from the readings."""
    table = reader.table
    if len(rows):
        reader.messages.warn(
            tr(
                "{place}, field “{field}”, value “{value}”: this does not follow from the "
                "readings, as the rest of the field does.{others} The readings are used. Check "
                "whether they or the arithmetic are wrong.",
                place=table.place(rows[0]),
                field=field,
                value=reader.column(field)[rows[0]],
                others=tr(" Nor do {count} more.", count=len(rows) - 1) if len(rows) > 1 else "",
            )
        )


def _ask_of_unread_signs(reader: Reader) -> None:
    """Of columns of letters that may give the side or the quadrant of what is read."""
    if not reader.has("azimuth", "angle", "offset") or reader.has("type"):
        return
    for name in reader.overlooked:
        cells = reader.table.columns[name][:MOST_ROWS]
        marks = {text.upper() for text in map(text_of, cells) if text}
        are_sides = marks <= LEFT | RIGHT and not marks.isdisjoint(["L", "R", "LEFT"])
        are_signs = are_sides or marks <= {*QUADRANTS, *"NSEW"}
        if len(marks) > 1 and are_signs and not words_of(name).say("remark", "face"):
            text = tr("“{field}” is not read, but looks like sides or quadrants.", field=name)
            reader.messages.doubt(Doubt(reader.table.key, (name,), text))


def _ask_of_unreadable(reader: Reader) -> None:
    """Of columns that are headed as measurements, and hold numbers in a form that is not known."""
    for name in reader.overlooked:
        words = words_of(heading_of(name))
        if not words.say(*_MEASURED) or words.say(*_IDLE):
            continue
        texts = [text for text in map(text_of, reader.table.columns[name][:MOST_ROWS]) if text]
        odd = [text for text in texts if not is_value(text)]
        meant_as_numbers = sum(bool(re.match(r"#|[-+]?[.,]?\d", text)) for text in texts)
        if len(odd) >= len(texts) / 2 and meant_as_numbers > len(texts) / 2:
            text = tr(
                "“{field}” is not read, since “{value}” is not a number. Correct it if it is "
                "needed.",
                field=name,
                value=odd[0][:40],
            )
            reader.messages.doubt(Doubt(reader.table.key, (name,), text))


def _drop_rivals_that_read(fields: Sequence[str], reader: Reader) -> None:
    """What follows from the readings would only count them twice."""
    guesses = reader.messages.guesses
    for key, guess in list(guesses.items()):
        reads_one = guess.table == reader.table.key and not set(guess.fields).isdisjoint(fields)
        if reads_one and key not in reader.messages.rivals:
            del guesses[key]


def _tell_of_formulas(reader: Reader) -> None:
    table = reader.table
    if not table.has_spoilt_cells:
        return
    names = [
        f"“{name}”"
        for name in reader.overlooked
        if any(isinstance(cell, Uncalculated) for cell in table.columns[name])
    ]
    if names:
        reader.messages.warn(
            tr(
                "In “{table}”, the formulas of {fields} were never calculated, and are not read. "
                "If they are needed, open the workbook in a spreadsheet program and save it.",
                table=table.name,
                fields=listing(names),
            )
        )


def _tell(reader: Reader, follow: Sequence[str]) -> None:
    name = reader.table.name
    if follow:
        fields = listing(f"“{field}”" for field in follow)
        text = tr(
            "In “{table}”, these follow from the readings: {fields}.", table=name, fields=fields
        )
        reader.messages.note(text)
    others = [field for field in reader.unread if field not in ("fid", "source", "line", *follow)]
    if others:
        fields = listing(f"“{field}”" for field in others)
        text = tr(
            "In “{table}”, these fields only pass through: {fields}.", table=name, fields=fields
        )
        reader.messages.note(text)


def account_for_columns_of_points(reader: Reader) -> None:
    """Further columns of a list of points pass through, unless they look as if they matter."""
    _ask_of_unreadable(reader)
    _ask_of_unread_marks(reader)
    _ask_of_unread_levels(reader)


def _ask_of_unread_levels(reader: Reader) -> None:
    """Beside “Elevation”, a field “Height” may be that of a tree or an antenna."""
    heights = reader.heading("height")
    if not heights or words_of(heights).say("level") or reader.is_settled("height"):
        return
    for name, _ in _columns_of_numbers(reader):
        if words_of(name).notions - {"m"} == {"level"} and not words_of(name).unknown:
            text = tr(
                "The heights are read from “{field}”, and not from “{other}”.",
                field=heights,
                other=name,
            )
            reader.messages.doubt(Doubt(reader.table.key, (heights, name), text))


def _ask_of_unread_marks(reader: Reader) -> None:
    """Of columns that look like sigmas, or like marks of what is held."""
    if reader.has("fix", "datum", "sigma_east", "sigma_plan", "sigma_height"):
        return
    for name in reader.overlooked:
        texts = [text for text in reader.column(name)[:MOST_ROWS].tolist() if text]
        numbers = derived.written(texts).numbers
        if not texts or words_of(name).say(*_IDLE) or _OF_LAYERS.fullmatch(key_of(name)):
            continue
        if all(map(is_a_mark_of_control, texts)):
            looks, role = tr("marks of what is fixed"), "fix"
        elif ((numbers > 0) & (numbers < LARGEST_SIGMA)).all():
            looks, role = tr("sigmas"), "sigma_plan"
        else:
            continue
        text = tr(
            "“{field}” is not read, but looks like {looks}; if so, {choose}.",
            field=name,
            looks=looks,
            choose=reader.messages.place.to_choose([(role, name)]),
        )
        reader.messages.doubt(Doubt(reader.table.key, (name,), text))
