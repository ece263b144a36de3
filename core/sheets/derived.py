"""Columns that follow from others. They are no observations, but they check our reading."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, combinations, islice
from typing import NamedTuple

import numpy as np

from ..arrays import changes, filled_down, filled_up
from ..book.staff import Sight
from ..errors import Messages
from ..tables.reader import Reader
from ..tables.spelling import decimals_of, is_packed, is_spelled, number_in, parse_packed
from ..tables.table import Uncalculated
from ..tables.vocabulary import OBSERVATION_FIELDS
from ..units import DEGREE, FOOT, GON, PACKED, RADIAN, UNITS, Unit
from .repeated import first_role, with_repeats

MOST_ROWS = 1000  # that are checked
NEAR = 2  # rows; a result may stand so far above or below its readings
FOLLOWS = 0.7  # the share of a column's cells that must, for the rest to be slips
FOLLOWS_AS_EXPECTED = 0.5
LEAST_CELLS = 3  # fewer may agree by chance
# From metres to themselves, to mm, to km, to a stadia intercept, and between them and feet.
SCALES = (1.0, 1000.0, 0.001, 0.01, FOOT.size, 1 / FOOT.size)
ROUNDING = 0.0025  # of a length that is computed from rounded readings, in its unit
CORRECTION = 0.011  # by which a step between reduced levels may have been corrected
ANGLES_AGREE = 5 / 3600  # degrees
HORIZONTAL_ANGLES = ("direction", "back_direction", "angle", "azimuth")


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
    rounding = 0.5 * 10.0 ** -decimals_of(cells)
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
    # Bearings that are themselves computed play no role by now, but latitudes follow from them.
    as_written = Reader(reader.table, OBSERVATION_FIELDS, Messages())
    azimuths = np.radians(angles_of(as_written, "azimuth", unit))
    series += [Series(horizontal * np.sin(azimuths)), Series(horizontal * np.cos(azimuths))]
    return series + [Series(angles, is_angle=True) for angles in _angles(reader, unit)]


def _angles(reader: Reader, unit: Unit) -> Iterator[np.ndarray]:
    """In degrees: each as it was read, the mean of its faces, and turned from its backsight."""
    is_new = changes(reader.texts("from")[:MOST_ROWS])
    for role in (*HORIZONTAL_ANGLES, "zenith"):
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


def slips_in(
    column: Written, series: Sequence[Series], unit: Unit, *, is_expected: bool = False
) -> np.ndarray | None:
    """The rows in which a column does not follow from the series; None if it is no such column.

    Its plain numbers may be angles in the ``unit``, or lengths. Less agreement is needed where its
    heading says that it ``is_expected`` to follow.
    """
    rows = np.flatnonzero(np.isfinite(column.numbers))
    if len(rows) < (1 if is_expected else LEAST_CELLS):
        return None
    series = [one for one in series if np.nansum(np.abs(one.numbers)) > 0]
    ways = chain(_as_angles(column, rows, series, unit), _as_lengths(column, rows, series))
    best = np.zeros(len(rows), bool)
    for agrees in ways:
        if agrees.sum() > best.sum():
            best = agrees
        if best.all():
            break
    return rows[~best] if best.mean() >= (FOLLOWS_AS_EXPECTED if is_expected else FOLLOWS) else None


def _as_angles(
    column: Written, rows: np.ndarray, series: Sequence[Series], unit: Unit
) -> Iterator[np.ndarray]:
    """For each way in which the column might follow as angles, which of these rows do."""
    for its_unit in [DEGREE] if column.is_spelled else dict.fromkeys([unit, DEGREE, GON, RADIAN]):
        degrees = in_degrees(column, its_unit)[rows]
        tolerance = min(ANGLES_AGREE + 2 * column.rounding * math.degrees(its_unit.size), 0.1)
        for near in (near for one in series if one.is_angle for near in _near(one.numbers, rows)):
            gaps = np.fmin(*(np.abs(_off_half_turns(degrees + sign * near)) for sign in (1, -1)))
            yield gaps < tolerance


def _as_lengths(
    column: Written, rows: np.ndarray, series: Sequence[Series]
) -> Iterator[np.ndarray]:
    """The same as lengths, which may be in another unit and of the other sign."""
    if column.is_spelled:
        return
    sizes = np.abs(column.numbers[rows])
    lengths = [one.numbers for one in series if not one.is_angle and not one.running]
    for running in _on_every_row([one.numbers for one in series if one.running]):
        yield _steps_agree(column.numbers[rows], running[rows])
        if column.rounding > 0.01 and sizes.max() > 1000:  # in millimetres
            yield _steps_agree(column.numbers[rows] / 1000, running[rows])
    for scale in SCALES:
        tolerance = 2 * column.rounding + ROUNDING * scale + 2e-5 * sizes
        if (sizes > 5 * tolerance).any():  # else anything would do
            for near in (near for result in lengths for near in _near(result * scale, rows)):
                yield np.abs(sizes - np.abs(near)) <= tolerance
    # A sum, a difference or a mean of two stands on their row, and is exact.
    for result in _of_two(lengths) if np.count_nonzero(sizes) >= LEAST_CELLS else ():
        for scale in (1, 1000):
            yield np.abs(sizes - np.abs(result[rows] * scale)) <= 2.01 * column.rounding + 1e-9


def _of_two(lengths: Sequence[np.ndarray]) -> Iterator[np.ndarray]:
    for one, other in combinations(lengths, 2):
        yield from (one + other, one - other, (one + other) / 2)


def _near(numbers: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The numbers on these rows; and then those on the rows just above or below them."""
    padded = np.pad(numbers, NEAR, constant_values=np.nan)
    shifts = np.array(sorted(range(-NEAR, NEAR + 1), key=abs))
    return padded[rows + NEAR + shifts[:, None]]


def _on_every_row(series: Sequence[np.ndarray]) -> Iterator[np.ndarray]:
    """Each with its next number on the rows that have none; and then with its last."""
    for numbers in series:
        yield numbers[filled_up(np.isfinite(numbers))]
        yield numbers[filled_down(np.isfinite(numbers))]


def _steps_agree(numbers: np.ndarray, running: np.ndarray) -> np.ndarray:
    """Whether each number lies as far from the one before as the running series has it.

    One slip spoils two steps if it is not carried on, and then only its own row is at fault.
    """
    if len(numbers) < 2:
        return np.zeros(len(numbers), bool)
    offsets = numbers - running
    agrees = np.r_[True, np.abs(np.diff(offsets)) <= CORRECTION]
    agrees[2:] |= np.abs(offsets[2:] - offsets[:-2]) <= CORRECTION
    agrees[0] = agrees[1:].any()
    return agrees
