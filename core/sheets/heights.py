"""The heights of instrument and prism, which a person writes once for many rows."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import changes, filled_down, take_or
from ..book.composing import Values
from ..language import listing, tr
from ..network.kinds import DISTANCE, HEIGHT_DIFFERENCE, RAISED, SLOPE_DISTANCE, ZENITH, are
from ..tables.reader import Reader
from ..units import UNITS, Unit
from .context import guessed
from .values import read_lengths, stated_units

TALLEST = 20.0  # metres; an instrument higher above its mark is warned of
ROLES = ("instrument_height", "target_height")


def written_heights(reader: Reader, stated: np.ndarray, usual: Unit) -> np.ndarray:
    """n-by-2, in metres; NaN where none is written. ``stated`` are the units that the rows name."""
    of_heights = stated_units(reader, "height_unit")
    stated = np.where(of_heights < 0, stated, of_heights)
    unit = _unit_of_heights(reader, usual)
    return np.column_stack([read_lengths(reader, role, stated, unit) for role in ROLES])


def _unit_of_heights(reader: Reader, usual: Unit) -> Unit:
    """Heights that state no unit have that of the distances beside them, unless that misfits."""
    lengths = ("slope_distance", "distance", "dx", "ellipsoid_height")
    word = next(filter(None, map(reader.unit_word, lengths)), "")
    beside = next((unit for unit in UNITS if unit.name == word and not unit.angular), usual)
    is_unstated = any(reader.has(role) and not reader.unit_word(role) for role in ROLES)
    if not is_unstated or abs(beside.size - usual.size) < 1e-3:
        return usual
    taken, rival = (
        tr("the instrument and target heights are in {unit}", unit=unit.name)
        for unit in (beside, usual)
    )
    advice = tr("Write the unit in their headings.")
    return usual if guessed(reader, "height unit", taken, rival, advice) else beside


def with_heights(values: Values, written: np.ndarray, reader: Reader, *, is_wide: bool) -> Values:
    """Gives the values on which heights bear those of their rows.

    A blank instrument height is the last of its set-up, and a blank target height the last of all.
    """
    is_rise = are(values.kind, HEIGHT_DIFFERENCE)
    from_instrument = is_rise & _run_to_the_prism(written[values.row[is_rise]], reader, is_wide)
    needs_heights = RAISED[values.kind] | from_instrument
    rows = values.row[needs_heights]
    carried = _carried(written, values)
    heights = carried
    is_carried = np.isnan(written[rows]) & (np.nan_to_num(carried[rows]) != 0)
    if is_carried.any() and guessed(
        reader,
        "heights",
        tr("a blank height is the one above it"),
        tr("a blank height is zero"),
        tr("Fill the heights in."),
        customary=is_wide,
    ):
        heights = written
    if (np.abs(heights[rows, 0]) > TALLEST).any():
        reader.messages.warn(
            tr(
                "In “{table}”, an instrument height is above {most:g} m. If it is the instrument's "
                "elevation, give its height above the mark instead.",
                table=reader.table.name,
                most=TALLEST,
            )
        )
    sights = values.row[are(values.kind, ZENITH)]
    # This asks of the carried heights in both readings, so that neither wins by its silence.
    if np.nan_to_num(carried[sights]).any():
        _tell_of_missing_fields(reader, values)
        if is_wide:
            _warn_of_blanks(reader, heights, sights)
    of_values = np.where(needs_heights[:, None], np.nan_to_num(heights[values.row]), np.nan)
    return replace(values, heights=of_values, from_instrument=from_instrument)


def _carried(written: np.ndarray, values: Values) -> np.ndarray:
    # A row with no value, such as one that only gives a height, belongs to the set-up after it.
    next_value = np.searchsorted(values.row, np.arange(len(written)))
    set_up = take_or(values.set_up, next_value, -1)
    instrument, target = written.T
    instrument = instrument[filled_down(np.isfinite(instrument) | changes(set_up))]
    return np.column_stack([instrument, target[filled_down(np.isfinite(target))]])


def _run_to_the_prism(heights: np.ndarray, reader: Reader, is_wide: bool) -> bool:
    """Whether height differences with these heights beside them do, or run between the marks."""
    if not np.isfinite(heights).any():
        return False
    to_the_prism = tr("a height difference runs from the instrument to the target")
    between_marks = tr("a height difference runs from mark to mark")
    advice = tr("Clear the heights beside it, or give it as it runs between the marks.")
    if is_wide:
        return not guessed(reader, "rises", to_the_prism, between_marks, advice)
    return guessed(reader, "rises", between_marks, to_the_prism, advice)


def _tell_of_missing_fields(reader: Reader, values: Values) -> None:
    """With no distance there is no prism, and a sight usually goes to the point itself."""
    has_prisms = are(values.kind, DISTANCE, SLOPE_DISTANCE).any()
    for role in (role for role in ROLES if not reader.has(role)):
        text = tr(
            "“{table}” has no field for {role}, so that is taken as 0. Choose or add the field if "
            "the heights are to be right.",
            table=reader.table.name,
            role=role,
        )
        if role == "target_height" and not has_prisms:
            reader.messages.note(text)
        else:
            reader.messages.warn(text)


def _warn_of_blanks(reader: Reader, heights: np.ndarray, rows: np.ndarray) -> None:
    """Of the heights that these ``rows`` of zenith angles lack."""
    for role, is_blank in zip(ROLES, np.isnan(heights[rows]).T):
        if reader.has(role) and is_blank.any():
            reader.messages.warn(
                tr(
                    "In “{table}”, no {role} is written at {stations}, so it is taken as 0. Fill "
                    "it in.",
                    table=reader.table.name,
                    role=role.replace("_", " "),
                    stations=listing(dict.fromkeys(reader.texts("from")[rows[is_blank]])),
                )
            )
