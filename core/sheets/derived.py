"""Columns that follow from others. They are no observations, but they check our reading."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from ..arrays import changes, filled_down
from ..book.staff import Sight
from ..tables.reader import Reader
from ..tables.spelling import is_packed, is_spelled, number_in, parse_packed
from ..tables.table import Uncalculated
from ..units import DEGREE, GON, PACKED, RADIAN, UNITS, Unit
from .repeated import first_role, with_repeats

MOST_ROWS = 1000  # that are checked
NEAR = 2  # rows; a result may stand so far above or below its readings
FOLLOWS = 0.7  # the share of a column's cells that must, for the rest to be slips
ROUNDING = 0.0025  # of a length that is computed from rounded readings, in its unit
CORRECTION = 0.011  # by which a step between reduced levels may have been corrected
ANGLES_AGREE = 5 / 3600  # degrees
_HORIZONTAL = ("direction", "back_direction", "angle", "azimuth")


class Series(NamedTuple):
    """A number for each row; NaN where it has none.

    Of a ``running`` one, such as the reduced level, only the steps from row to row are known.
    """

    numbers: np.ndarray
    is_angle: bool = False
    running: bool = False


class Written(NamedTuple):
    """A column's numbers, and half a unit of their last place. Spelled angles are in degrees."""

    numbers: np.ndarray
    rounding: float
    is_spelled: bool


def written(texts: Iterable[str]) -> Written:
    """Of the first cells of a column."""
    cells = ["" if isinstance(text, Uncalculated) else text for text in islice(texts, MOST_ROWS)]
    numbers = np.array(list(map(number_in, cells)), float)
    are_spelled = sum(map(is_spelled, cells)) > np.isfinite(numbers).sum() / 2
    found = (re.search(r"[.,](\d+)\D*$", text) for text in cells)
    rounding = 0.5 * 10.0 ** -max((len(match[1]) for match in found if match), default=0)
    if are_spelled:
        has_seconds = any(len(re.findall(r"[\d.,]+", text)) > 2 for text in cells)
        rounding /= 3600 if has_seconds else 60
    return Written(numbers, rounding, are_spelled)


def written_in(reader: Reader, role: str) -> Written:
    """Of the field that plays a role."""
    if not reader.has(role):
        return Written(np.full(min(reader.table.size, MOST_ROWS), np.nan), 0.5, is_spelled=False)
    return written(reader.first_texts(role, MOST_ROWS))


def in_degrees(column: Written, unit: Unit) -> np.ndarray:
    """Of a column of angles, whose plain numbers are in this unit."""
    if column.is_spelled or unit is not PACKED:
        return column.numbers * (1 if column.is_spelled else math.degrees(unit.size))
    texts = [f"{number:.9f}" for number in column.numbers]
    return np.array([parse_packed(text) if is_packed(text) else np.nan for text in texts])


def angles_of(reader: Reader, role: str, usual: Unit) -> np.ndarray:
    """A field's first rows in degrees, from its heading's unit or else the ``usual`` one."""
    unit = next((u for u in UNITS if u.angular and u.name == reader.unit_word(role)), usual)
    return in_degrees(written_in(reader, role), unit)


def _lengths(reader: Reader, role: str) -> np.ndarray:
    """The mean of a field and its repeats, whatever their signs."""
    columns = [written_in(reader, r).numbers for r in with_repeats(reader, role)]
    signs = np.where(columns[0] < 0, -1, 1)
    return signs * _mean(np.abs(columns))


def _mean(columns: np.ndarray) -> np.ndarray:
    counts = np.isfinite(columns).sum(axis=0)
    return np.where(counts > 0, np.nansum(columns, axis=0) / np.maximum(counts, 1), np.nan)


def sight_series(reader: Reader, unit: Unit) -> tuple[np.ndarray, np.ndarray]:
    """The horizontal distance and the rise of each row's sight, as far as its readings give."""
    zenith = np.radians(angles_of(reader, "zenith", unit))
    if reader.specific("zenith") == "elevation_angle":
        zenith = math.pi / 2 - zenith
    sine = np.abs(np.sin(zenith))
    slope = _lengths(reader, "slope_distance")
    horizontal = np.where(np.isnan(slope * sine), _lengths(reader, "distance"), slope * sine)
    return horizontal, horizontal * np.cos(zenith) / np.maximum(sine, 1e-9)


def heights_beside(reader: Reader) -> np.ndarray:
    """The instrument's height less the target's, for each row."""
    both = [_lengths(reader, role) for role in ("instrument_height", "target_height")]
    instrument, target = (np.nan_to_num(c[filled_down(np.isfinite(c))]) for c in both)
    return instrument - target


def of_field_book(reader: Reader, unit: Unit) -> list[Series]:
    """What people compute beside the readings of a total station, a compass or a tape."""
    horizontal, rise = sight_series(reader, unit)
    rise = np.where(np.isnan(rise), _lengths(reader, "height_difference"), rise)
    vector = [_lengths(reader, role) for role in ("dx", "dy", "dz")]
    lengths = [horizontal, rise, rise + heights_beside(reader), np.hypot(horizontal, rise)]
    lengths += [_lengths(reader, role) for role in ("slope_distance", "length", "back_distance")]
    lengths.append(np.linalg.norm(vector, axis=0))
    lengths += [
        written_in(reader, role).numbers
        for role in reader.fields
        if first_role(role) in ("height_difference", "distance")
    ]
    series = [Series(numbers) for numbers in lengths]
    series += [Series(np.nancumsum(steps), running=True) for steps in (horizontal, rise)]
    azimuths = np.radians(angles_of(reader, "azimuth", unit))
    series += [Series(horizontal * np.sin(azimuths)), Series(horizontal * np.cos(azimuths))]
    return series + [Series(angles, is_angle=True) for angles in _angles(reader, unit)]


def _angles(reader: Reader, unit: Unit) -> Iterator[np.ndarray]:
    """In degrees: each as it was read, the mean of its faces, and turned from its backsight."""
    is_new = changes(reader.texts("from")[:MOST_ROWS])
    for role in (*_HORIZONTAL, "zenith"):
        if not reader.has(role):
            continue
        first, *others = (angles_of(reader, r, unit) for r in with_repeats(reader, role))
        if role == "zenith":
            mean = _mean(np.array([np.minimum(z, 360 - z) for z in (first, *others)]))
            yield from (mean, 90 - mean)
            continue
        mean = first + _mean(np.array([_off_half_turns(c - first) for c in (first, *others)]))
        for angles in (mean, first, *others):
            is_read = np.isfinite(angles)
            before = np.r_[np.nan, angles[filled_down(is_read)][:-1]]
            at_the_first = angles[filled_down(is_new)]
            yield from (angles, angles - before, angles - at_the_first)
            yield angles - angles_of(reader, "back_direction", unit)
        if role == "azimuth":
            yield np.abs(_off_half_turns(mean))  # the reduced bearing


def _off_half_turns(degrees: np.ndarray) -> np.ndarray:
    return degrees - 180 * np.rint(degrees / 180)


def of_level_book(sights: Sequence[Sight], rows: int, unit: Unit) -> list[Series]:
    """What people compute beside staff readings, in the book's unit."""
    rows = min(rows, MOST_ROWS)
    levels, horizons, rises, runs, backs, fores, lengths = np.full((7, rows), np.nan)
    heights: dict[str, float] = {}
    level = horizon = 0.0
    back = before = None
    for sight in (sight for sight in sights if sight.line <= rows):
        row = sight.line - 1
        if sight.kind == "back":
            level = heights.get(sight.point, level)
            horizon = horizons[row] = level + sight.reading
            backs[row] = sight.reading
            levels[row] = level if np.isnan(levels[row]) else levels[row]
            back = sight
        elif back is not None and before is not None:
            levels[row] = heights[sight.point] = horizon - sight.reading
            level = levels[row] if sight.kind == "fore" else level
            rises[row] = before.reading - sight.reading
            runs[row] = back.reading - sight.reading
            fores[row] = sight.reading
            lengths[row] = back.distance + sight.distance
        heights.pop("", None)
        before = sight
    sight_lengths = [np.full(rows, np.nan), np.full(rows, np.nan)]
    for sight in (sight for sight in sights if sight.line <= rows):
        sight_lengths[sight.kind == "back"][sight.line - 1] = sight.distance
    plain = [rises, runs, backs, fores, lengths, *sight_lengths]
    running = [levels, horizons, np.nancumsum(lengths)]
    return [
        *(Series(numbers / unit.size) for numbers in plain),
        *(Series(numbers / unit.size, running=True) for numbers in running),
    ]


def slips_in(column: Written, series: Sequence[Series], unit: Unit) -> np.ndarray | None:
    """The rows in which a column does not follow from a series; None if it is no such column.

    It may follow from one, or from two by their sum, difference or mean.

    Its plain numbers may be angles in the ``unit``, or lengths in a unit ten or more times smaller.
    """
    rows = np.flatnonzero(np.isfinite(column.numbers))
    series = [one for one in series if np.isfinite(one.numbers).any()]
    best = np.zeros(len(rows), bool)
    for agrees in _agreements(column, rows, series, unit):
        if agrees.sum() > best.sum():
            best = agrees
        if best.all():
            break
    if not len(rows) or best.mean() < FOLLOWS:
        return None
    return rows[~best]


def _agreements(
    column: Written, rows: np.ndarray, series: Sequence[Series], unit: Unit
) -> Iterator[np.ndarray]:
    """For each way in which the column might follow, which of these rows do."""
    for its_unit in dict.fromkeys([unit, DEGREE, GON, RADIAN][: 1 if column.is_spelled else 4]):
        degrees = in_degrees(column, its_unit)[rows, None]
        tolerance = ANGLES_AGREE + 2 * column.rounding * math.degrees(its_unit.size)
        for one in (one for one in series if one.is_angle):
            near = _near(one.numbers, rows)
            gaps = np.fmin(*(np.abs(_off_half_turns(degrees + sign * near)) for sign in (1, -1)))
            yield (gaps < min(tolerance, 0.1)).any(axis=1)
    if column.is_spelled:
        return
    numbers = column.numbers[rows]
    lengths = [one.numbers for one in series if not one.is_angle and not one.running]
    for scale in (1, 1000, 100, 0.01, 0.001):
        tolerance = 2 * column.rounding + ROUNDING * min(scale, 1000)
        if np.abs(numbers).max() < 5 * tolerance:  # anything would do for so little
            continue
        for one in (one for one in series if one.running):
            yield _steps_agree(numbers, one.numbers * scale, rows, CORRECTION * scale)
        for result in lengths if scale != 1 else [*lengths, *_of_two(lengths)]:
            gaps = np.abs(np.abs(numbers)[:, None] - np.abs(_near(result * scale, rows)))
            yield (gaps <= tolerance + 2e-5 * np.abs(numbers)[:, None]).any(axis=1)


def _of_two(lengths: Sequence[np.ndarray]) -> Iterator[np.ndarray]:
    for one, other in combinations(lengths, 2):
        yield from (one + other, one - other, (one + other) / 2)


def _near(numbers: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """For each of the rows, the numbers on it and on those around it."""
    padded = np.pad(numbers, NEAR, constant_values=np.nan)
    return padded[rows[:, None] + np.arange(2 * NEAR + 1)]


def _steps_agree(
    numbers: np.ndarray, running: np.ndarray, rows: np.ndarray, tolerance: float
) -> np.ndarray:
    """Whether each number lies as far from the one before as the running series has it.

    A row on which the series has nothing takes its next number. One slip spoils two steps if it is
    not carried on, and then only its own row is at fault.
    """
    backwards = running[::-1]
    offsets = numbers - backwards[filled_down(np.isfinite(backwards))][::-1][rows]
    if len(rows) < 2:
        return np.zeros(len(rows), bool)
    agrees = np.r_[True, np.abs(np.diff(offsets)) <= tolerance]
    agrees[2:] |= np.abs(offsets[2:] - offsets[:-2]) <= tolerance
    agrees[0] = agrees[1:].any()
    return agrees
