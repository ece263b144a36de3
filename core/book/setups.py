"""Set-ups: where each begins, its heights, and which directions share an orientation."""

from __future__ import annotations

import numpy as np

from ..arrays import changes, filled_down, numbered
from ..language import listing, tr
from ..network.kinds import DIRECTION, HEIGHT_DIFFERENCE, SLOPE_DISTANCE, ZENITH
from .book import Book
from .meanings import guessed

TALLEST = 20.0  # metres; an instrument higher above its mark is warned of


def set_ups(book: Book) -> np.ndarray:
    """Each row's number. A new station, backsight, label or instrument height begins one."""
    station = book.station[filled_down(book.station >= 0)]
    new = changes(station) | book.begins
    for labels in (book.set_up, book.back) if book.wide else (book.set_up,):
        new |= (
            changes(labels[filled_down((labels >= 0) | new)])
            & (labels >= 0)
            & ~_first_written(labels >= 0, new)
        )
    written = np.isfinite(book.instrument_height)
    raised = (
        written
        & changes(book.instrument_height[filled_down(written)])
        & ~_first_written(written, new)
    )
    # With a row for each value, the pointing began with its direction, some rows before.
    begun = filled_down(changes(station, book.target) | np.r_[True, written[:-1]])
    new[np.flatnonzero(raised) if book.wide else begun[raised]] = True
    return np.cumsum(new) - 1


def _first_written(written: np.ndarray, new: np.ndarray) -> np.ndarray:
    before = np.cumsum(written) - written
    return written & (before == before[filled_down(new)])


def carry_heights(book: Book) -> None:
    """The instrument's holds for its set-up, and the target's until another is written."""
    rows, reader = book.readings, book.reader
    raised = rows.are(SLOPE_DISTANCE, ZENITH)
    rises = rows.are(HEIGHT_DIFFERENCE) & _are_sighted(book)
    wanted, own = rows.row[raised | rises], np.zeros(len(book.station), int)
    own[rows.row] = rows.setup + 1
    starts = changes(own[::-1][filled_down(own[::-1] > 0)][::-1])
    written = np.array([book.instrument_height, book.target_height])
    carried = np.array(
        [
            written[0][filled_down(np.isfinite(written[0]) | starts)],
            written[1][filled_down(np.isfinite(written[1]))],
        ]
    )
    blank = np.isnan(written[:, wanted]) & (np.nan_to_num(carried[:, wanted]) != 0)
    if reader.table.origin != "typed" or (
        blank.any()
        and guessed(
            reader,
            "heights",
            tr("a blank height is the one above it"),
            tr("a blank height is zero"),
            tr("Fill the heights in."),
            customary=book.wide,
        )
    ):
        carried = written
    heights = np.nan_to_num(carried[:, rows.row])
    if reader.table.origin == "typed" and (np.abs(heights[0] * (raised | rises)) > TALLEST).any():
        reader.messages.warn(
            tr(
                "In “{table}”, an instrument height is above {most:g} m. If it is the instrument's "
                "elevation, give its height above the mark instead.",
                table=reader.table.name,
                most=TALLEST,
            )
        )
    rows.instrument_height, rows.target_height = heights * raised
    rows.correction += (heights[0] - heights[1]) * rises
    rows.value += (heights[0] - heights[1]) * rises
    _warn_of_missing(book, carried[:, rows.row[rows.are(ZENITH)]], rows.row[rows.are(ZENITH)])


def _are_sighted(book: Book) -> bool:
    """Whether the height differences run from the instrument to the target, not between marks."""
    rows, reader = book.readings, book.reader
    rises = rows.row[rows.are(HEIGHT_DIFFERENCE)]
    if (
        reader.table.origin != "typed"
        or not np.isfinite([book.instrument_height[rises], book.target_height[rises]]).any()
    ):
        return False
    words = (
        tr("a height difference runs from the instrument to the target"),
        tr("a height difference runs from mark to mark"),
    )
    advice = tr("Clear the heights beside it, or give it as it runs between the marks.")
    if book.wide:
        return not guessed(reader, "rises", words[0], words[1], advice)
    return guessed(reader, "rises", words[1], words[0], advice)


def _warn_of_missing(book: Book, heights: np.ndarray, rows: np.ndarray) -> None:
    reader = book.reader
    for role, own in zip(("instrument_height", "target_height"), heights):
        if not np.nan_to_num(heights).any() or reader.table.origin != "typed":
            return
        if not reader.has(role):
            reader.messages.warn(
                tr(
                    "“{table}” has no field for {role}, so that is taken as 0. Choose or add the "
                    "field if the heights are to be right.",
                    table=reader.table.name,
                    role=role,
                )
            )
        elif book.wide and np.isnan(own).any():
            reader.messages.warn(
                tr(
                    "In “{table}”, no {role} is written at {stations}, so it is taken as 0. Fill "
                    "it in.",
                    table=reader.table.name,
                    role=role.replace("_", " "),
                    stations=listing(dict.fromkeys(reader.texts("from")[rows[np.isnan(own)]])),
                )
            )


def number_sets(book: Book) -> None:
    """Directions share an orientation within their set-up and their ``set``."""
    readings = book.readings
    own = np.flatnonzero(readings.are(DIRECTION))
    rows, station, visit = readings.row[own], readings.station[own], readings.setup[own]
    if not len(own):
        return
    labels = book.set
    if book.wide:
        labels = labels[filled_down((labels >= 0) | book.begins | changes(book.station))]
    by_station = numbered(station, book.set_up[rows], np.cumsum(book.begins)[rows], labels[rows])
    by_visit = numbered(by_station, visit)
    # In a table that was sorted another way, what looks like a visit is a single row.
    in_order = by_visit.max() > by_station.max() and (np.bincount(by_visit) > 1).mean() > 0.5
    if in_order and book.reader.table.origin == "typed" and not book.reader.has("setup"):
        words = tr("each return to a station is a new set-up"), tr("a station has one orientation")
        advice = tr("Number the set-ups in a field “setup”.")
        if book.wide or guessed(book.reader, "visits", words[1], words[0], advice):
            by_station = _with_strays(book, own, by_station, by_visit)
    readings.set[own] = by_station


def _with_strays(
    book: Book, own: np.ndarray, by_station: np.ndarray, by_visit: np.ndarray
) -> np.ndarray:
    """A return that sights nothing to orient on can only continue the visit before."""
    readings, target = book.readings, book.readings.target[own]
    sightings = np.bincount(target[np.unique(numbered(by_visit, target), return_index=True)[1]])
    known = (target < book.listed) | (sightings[target] > 1) | np.isin(target, readings.station)
    stray = np.bincount(by_visit, known | (book.back[readings.row[own]] >= 0)) == 0
    stray &= ~changes(by_station[np.unique(by_visit, return_index=True)[1]])
    if stray.any():
        book.reader.messages.warn(
            tr(
                "The return to {stations} in “{table}” has no backsight, so it is taken to keep "
                "the "
                "orientation of the visit before.",
                stations=listing(
                    dict.fromkeys(book.reader.texts("from")[readings.row[own][stray[by_visit]]])
                ),
                table=book.reader.table.name,
            )
        )
    return numbered(filled_down(~stray)[by_visit])
