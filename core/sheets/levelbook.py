"""A level book as a table: a row for each point, each set-up, or each reading."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import filled_down, filled_up
from ..book.book import Staff
from ..book.names import Names
from ..book.staff import Sight, SightKind, level_set_ups, staff_of, with_turning_points_named
from ..language import tr
from ..network.kinds import HEIGHT_DIFFERENCE
from ..tables.reader import Reader, objects
from ..tables.words import words_of
from ..units import Unit
from .context import Context
from .ends import split_ends
from .layout import Column
from .values import Numbers, read_sigmas, stated_sizes

LONGEST_STAFF = 30  # in any unit but the millimetre
TALL_STAFF = 8.0  # metres
STADIA = 100  # the length of a sight, for each unit between the outer wires
RED_ZERO = 4.737  # metres; the red sides of staves begin at about 4.687 and 4.787
RED_SIDES = 0.1  # metres by which the second scales of a pair of staves differ
WIRES_AGREE = 0.004  # metres; the middle wire, with the mean of the outer ones


class Notes(NamedTuple):
    """What each row of a level book has, in metres; NaN where it has nothing."""

    back: np.ndarray
    between: np.ndarray
    fore: np.ndarray
    to_back: np.ndarray
    to_fore: np.ndarray


def sight_of(mark: str) -> SightKind | None:
    """What a mark such as BS says of its reading; None if it is no such mark."""
    words = words_of(mark)
    if words.say("intermediate", "i", "z"):
        return "intermediate"
    if words.say("back", "plus", "b", "r"):
        return "back"
    return "fore" if words.say("fore", "minus", "f", "v") else None


def sights_in(reader: Reader, context: Context) -> list[Sight]:
    """In the order in which they were taken. Their ``line`` is their row, from 1."""
    notes = _notes(reader, context.defaults.length)
    has_back, has_fore = np.isfinite(notes.back), np.isfinite(notes.fore)
    # A row with both is a turning point, unless even the first and the last have both.
    is_by_set_up = has_back.any() and bool((has_back == has_fore).all())
    is_by_set_up |= reader.has("from", "ends")
    starts, ends = _points(reader, notes, context, is_by_set_up=is_by_set_up)
    notes = _with_one_distance(reader, notes, context.defaults.length, is_by_set_up=is_by_set_up)
    sights = []
    for row, (back, between, fore, to_back, to_fore) in enumerate(zip(*notes)):
        backsight = Sight(row + 1, "back", starts[row], back, to_back)
        others = [
            Sight(row + 1, "intermediate", ends[row], between, to_fore),
            Sight(row + 1, "fore", ends[row], fore, to_fore),
        ]
        of_row = [backsight, *others] if is_by_set_up else [*others, backsight]
        sights += [sight for sight in of_row if np.isfinite(sight.reading)]
    return sights


def read_staff(reader: Reader, sights: list[Sight], names: Names, context: Context) -> Staff:
    """Each height difference has the row of its foresight."""
    table = reader.table
    defaults = context.defaults
    _warn_of_missing_backsights(reader, sights)
    set_ups, idle = level_set_ups(sights)
    remedy = tr(
        "a set-up needs a backsight and a foresight. Add the one that is missing, or delete the row"
    )
    reader.complain(np.array(idle, int) - 1, None, remedy)
    set_ups = with_turning_points_named(set_ups, context.listed, table.name, reader.messages)
    rows = np.array([sights[0].line - 1 for set_up in set_ups for sights in set_up.targets], int)
    remedy = tr("an intermediate sight and a foresight need a row each. Split it")
    reader.complain(np.flatnonzero(np.bincount(rows) > 1), None, remedy)
    reader.messages.note(tr("“{table}” is read as a level book.", table=table.name))

    staff = staff_of(set_ups, rows.tolist(), names)
    unit = np.full(len(staff), defaults.units.index(defaults.length), np.int8)
    numbers = Numbers(np.zeros(len(staff)), unit, np.zeros(len(staff), bool))
    sigmas = read_sigmas(
        reader, Column(HEIGHT_DIFFERENCE, staff.row, "", "sigma"), numbers, defaults
    )
    lines = staff.line if table.lines is None else np.array(table.lines, int)[staff.line - 1]
    return replace(staff, line=lines, sigma=sigmas, unit=unit)


def _warn_of_missing_backsights(reader: Reader, sights: Sequence[Sight]) -> None:
    """A turning point has one, or the level has not moved there."""
    turned_on = {sight.point for sight in sights if sight.kind == "back"}
    passed = [
        sight
        for sight, after in zip(sights, sights[1:])
        if sight.kind == after.kind == "fore"
        and sight.point != after.point
        and sight.point not in turned_on
    ]
    for sight in passed:  # some books have all their spot levels among the foresights
        is_the_exception = len(passed) == 1 and len(turned_on) > 2
        if is_the_exception or re.fullmatch(r"(?i)[TC]\.?P\.?[ -]?\d*", sight.point):
            reader.messages.warn(
                tr(
                    "{place}: the foresight on {point} is followed by no backsight, so the next "
                    "reading is taken to be from the same set-up. If the level was moved, add it.",
                    place=reader.table.place(sight.line - 1),
                    point=sight.point,
                )
            )


def _notes(reader: Reader, unit: Unit) -> Notes:
    if reader.has("reading"):
        return _by_reading(reader, unit)
    for role in ("backsight", "foresight"):
        if not reader.has(role):
            reader.refuse_missing(role)
    back, to_back = _with_stadia(reader, "backsight", "back", unit)
    fore, to_fore = _with_stadia(reader, "foresight", "fore", unit)
    between = _readings(reader, "intermediate", unit)
    if reader.has("backsight_2") and reader.has("foresight_2"):
        fore = _with_second_readings(reader, back, fore, unit)
    if _are_signed(fore) and not _are_signed(back):
        reader.messages.note(
            tr(
                "In “{table}”, the minus before each foresight is taken to say that it is "
                "subtracted.",
                table=reader.table.name,
            )
        )
        fore = -fore
        between = -between if _are_signed(between) else between
    notes = Notes(back, between, fore, to_back, to_fore)
    for role, readings in zip(("backsight", "intermediate", "foresight"), notes):
        _warn_of_odd_readings(reader, role, readings)
    return notes


def _warn_of_odd_readings(reader: Reader, role: str, readings: np.ndarray) -> None:
    """Of a sign that the others lack, and of what is far too large for the staff."""
    written = np.abs(readings[np.isfinite(readings)])
    usual = np.sort(written)[(len(written) - 1) // 2] if len(written) else 0.0
    remedies = (
        (readings < 0, tr("its sign is taken for a staff that was held upside down")),
        (np.abs(readings) > max(TALL_STAFF, 5 * usual), tr("this is too large for a staff")),
    )
    for is_odd, remedy in remedies:
        for row in np.flatnonzero(is_odd)[:3].tolist():
            reader.messages.warn(
                tr(
                    "{place}, field “{field}”, value “{value}”: {remedy}. Check it.",
                    place=reader.table.place(row),
                    field=reader.heading(role),
                    value=reader.texts(role)[row],
                    remedy=remedy,
                )
            )


def _with_second_readings(
    reader: Reader, back: np.ndarray, fore: np.ndarray, unit: Unit
) -> np.ndarray:
    """The foresights, changed so that each set-up gives the mean of its two height differences."""
    of_back = _readings(reader, "backsight_2", unit) - back
    of_fore = _readings(reader, "foresight_2", unit) - fore
    has_back, has_fore = np.isfinite(back), np.isfinite(fore)
    if (has_back == has_fore).all():
        gaps = of_fore - of_back
    elif (has_back & has_fore).any():  # its backsight is on an earlier row
        gaps = of_fore - np.r_[np.nan, of_back[filled_down(np.isfinite(of_back))][:-1]]
    else:
        gaps = of_fore - of_back[filled_down(np.isfinite(of_back) & np.isnan(of_fore))]
    gaps = np.nan_to_num(_off_red_sides(gaps))
    for row in np.flatnonzero(np.abs(gaps) > 2 * WIRES_AGREE)[:3].tolist():
        reader.messages.warn(
            tr(
                "{place}: the two measurements of this set-up differ by {gap:.0f} mm. Their mean "
                "is used. Check the readings.",
                place=reader.table.place(row),
                gap=abs(gaps[row]) * 1000,
            )
        )
    return fore + gaps / 2


def _are_signed(readings: np.ndarray) -> bool:
    """Whether most are negative. A few are readings of a staff that was held upside down."""
    return (readings < 0).sum() > 0.6 * np.isfinite(readings).sum()


def _by_reading(reader: Reader, unit: Unit) -> Notes:
    """Each has a row, with a mark or a sign that says what sight it is."""
    readings, distances = _with_stadia(reader, "reading", "sight", unit)
    if reader.has("distance"):
        distances = _metres(reader, "distance", unit)
    kinds: tuple[SightKind, ...] = ("back", "intermediate", "fore")
    if reader.has("sight"):
        codes: dict[SightKind | None, int] = {kind: code for code, kind in enumerate(kinds)}
        remedy = tr("write BS, IS or FS")
        sights = reader.choices("sight", lambda mark: codes.get(sight_of(mark)), remedy)
        reader.complain(
            np.flatnonzero(np.isfinite(readings) & ~reader.filled("sight")), "sight", remedy
        )
    else:
        sights = np.where(readings > 0, kinds.index("back"), kinds.index("fore"))
    if _are_signed(readings[sights == kinds.index("fore")]):
        readings = np.abs(readings)
    back, between, fore = (np.where(sights == code, readings, np.nan) for code in range(3))
    return Notes(back, between, fore, distances, distances)


def _metres(reader: Reader, role: str, unit: Unit) -> np.ndarray:
    return reader.numbers(role) * (stated_sizes(reader, role, unit) or unit.size)


def _readings(reader: Reader, role: str, unit: Unit) -> np.ndarray:
    """In metres. Those that are too large for a staff are in millimetres."""
    numbers = reader.numbers(role)
    size = stated_sizes(reader, role, unit)
    written = numbers[np.isfinite(numbers)]
    if size is None and (np.abs(written) > LONGEST_STAFF).sum() > len(written) / 2:
        text = tr(
            "The readings of “{table}” are too large for a staff, and are taken for millimetres.",
            table=reader.table.name,
        )
        is_clear = (written % 1 == 0).all() and np.abs(written).max() > 600  # no centimetres
        (reader.messages.note if is_clear else reader.messages.warn)(text)
        size = 1e-3
    return numbers * (size or unit.size)


def _with_stadia(reader: Reader, role: str, side: str, unit: Unit) -> tuple[np.ndarray, np.ndarray]:
    """The readings of one side and the lengths of their sights, which three wires may give."""
    readings = _readings(reader, role, unit)
    upper, lower = (_readings(reader, f"{side}_{wire}_wire", unit) for wire in ("upper", "lower"))
    if not reader.has(f"{side}_upper_wire"):
        upper, readings, lower = _wires_in_rows(reader, _without_red_sides(reader, role, readings))
    is_off = np.abs((upper + lower) / 2 - readings) > WIRES_AGREE
    for row in np.flatnonzero(is_off)[:3].tolist():
        reader.messages.warn(
            tr(
                "{place}: the middle wire of “{field}” is not midway between the other two. Check "
                "the three readings.",
                place=reader.table.place(row),
                field=reader.heading(role),
            )
        )
    has_three = np.isfinite(upper + lower) & ~is_off
    means = np.where(has_three, (upper + readings + lower) / 3, readings)
    distances = _metres(reader, f"{side}_distance", unit)
    return means, np.where(np.isnan(distances), STADIA * np.abs(upper - lower), distances)


def _without_red_sides(reader: Reader, role: str, readings: np.ndarray) -> np.ndarray:
    """Below each reading may stand that of the staff's other side, which only checks it."""
    rows = np.flatnonzero(np.isfinite(readings))
    if len(rows) % 2 or not len(rows):
        return readings
    black, red = rows.reshape(-1, 2).T
    offsets = readings[red] - readings[black]
    if (red != black + 1).any() or not np.abs(np.median(offsets) - RED_ZERO) < 2 * RED_SIDES:
        return readings
    gaps = offsets - np.sort(offsets)[len(offsets) // 2]
    for row in red[np.abs(_off_red_sides(gaps)) > 2 * WIRES_AGREE][:3].tolist():
        reader.messages.warn(
            tr(
                "{place}: the two sides of the staff in “{field}” do not differ as they do "
                "elsewhere. The first is used. Check both readings.",
                place=reader.table.place(row),
                field=reader.heading(role),
            )
        )
    return np.where(np.isin(np.arange(len(readings)), red), np.nan, readings)


def _off_red_sides(gaps: np.ndarray) -> np.ndarray:
    """Without what the second scales of a pair of staves account for."""
    return gaps - RED_SIDES * np.clip(np.rint(gaps / RED_SIDES), -1, 1)


def _wires_in_rows(reader: Reader, readings: np.ndarray) -> Iterator[np.ndarray]:
    """The upper, middle and lower wire of each row, where the three stand under each other.

    They go to the row that names the point. A fourth row may hold their mean or their sum.
    """
    rows = np.flatnonzero(np.isfinite(readings))
    is_named = np.any([reader.filled(role) for role in ("point", "from", "to", "ends")], axis=0)
    wires = np.full((3, len(readings)), np.nan)
    wires[1] = readings
    for count in (3, 4):
        if len(rows) % count or not len(rows):
            continue
        groups = rows.reshape(-1, count)
        upper, middle, lower = readings[groups[:, :3]].T
        are_wires = (np.abs((upper + lower) / 2 - middle) < WIRES_AGREE) & (upper != lower)
        is_one_sight = (is_named[groups].sum(axis=1) <= 1).all()
        if are_wires.mean() > 0.6 and is_one_sight and (np.ptp(groups[:, :3], axis=1) == 2).all():
            named = groups[np.arange(len(groups)), is_named[groups].argmax(axis=1)]
            wires[1] = np.nan
            wires[:, named] = upper, middle, lower
            reader.messages.note(
                tr("“{table}” has three wires under each other.", table=reader.table.name)
            )
            break
    return iter(wires)


def _with_one_distance(reader: Reader, notes: Notes, unit: Unit, *, is_by_set_up: bool) -> Notes:
    """One distance on a row is that of the whole set-up that ends there.

    Beside a backsight alone, it is that sight's.
    """
    if not reader.has("distance") or reader.has("fore_distance", "reading"):
        return notes
    to_fore = _metres(reader, "distance", unit)
    written = to_fore[np.isfinite(to_fore)]
    if len(written) > 3 and written[0] == 0 and (np.diff(written) >= 0).all():
        return notes  # a chainage, which says nothing of the sights
    to_back = np.where(np.isnan(notes.fore) & (not is_by_set_up), np.nan_to_num(to_fore), 0.0)
    return notes._replace(to_back=to_back, to_fore=to_fore)


def point_names(reader: Reader) -> np.ndarray:
    """Each row's own. A remark stands in for one that is blank."""
    names = reader.names("point")
    return np.where(names == "", reader.texts("remark"), names)


def _points(
    reader: Reader, notes: Notes, context: Context, *, is_by_set_up: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The point of each row's backsight, and that of its other sights."""
    if reader.has("from") and reader.has("to"):
        return reader.names("from"), reader.names("to")
    if reader.has("ends"):
        lines = split_ends(reader.names("ends").tolist(), context.listed)
        starts, ends = zip(*((line[0], line[-1]) if line else ("", "") for line in lines))
        return objects(starts), objects(ends)
    if not reader.has("point"):
        reader.refuse_missing("point")
    names = _with_spot_levels_apart(reader, notes, context)
    is_named = names != ""
    before = np.r_[objects([""]), names[filled_down(is_named)][:-1]]
    if not is_by_set_up:  # a backsight on the instrument's own line is to the point above it
        is_alone = ~is_named & np.isnan(notes.fore)
        has_no_turn = ~np.isfinite(np.r_[np.nan, notes.between[:-1]])
        follows_a_name = np.r_[False, is_named[:-1]] | _follows_blank_rows(reader, is_named)
        return np.where(is_alone & follows_a_name & has_no_turn, before, names), names
    return before, names[filled_up(is_named)]


def _follows_blank_rows(reader: Reader, is_named: np.ndarray) -> np.ndarray:
    """Which rows have only blank ones between them and a row with a name."""
    last_written = filled_down(~reader.blank_rows())
    return np.r_[False, is_named[last_written][:-1]]


def _with_spot_levels_apart(reader: Reader, notes: Notes, context: Context) -> np.ndarray:
    """A remark such as “kerb” on several intermediate sights names no one point."""
    names = point_names(reader).copy()
    is_remark = (reader.texts("point") == "") | words_of(reader.heading("point")).say("remark")
    spot_levels = np.flatnonzero(is_remark & np.isfinite(notes.between))
    counts = Counter(names[spot_levels].tolist())
    lines = reader.table.lines_or_rows
    for row in spot_levels.tolist():
        if counts[names[row]] > 1 and names[row] and names[row] not in context.listed:
            names[row] = f"{names[row]} ({reader.table.name}:{lines[row]})"
    return names
