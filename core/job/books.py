"""The books of a job's sources, reduced and joined."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..arrays import firsts
from ..axes import UP
from ..book.book import Book, Occupations, Use
from ..book.copies import Origins
from ..book.gnss import geocentric, stretched, weighted
from ..book.levels import backsight_places, backsight_readings
from ..book.names import Names
from ..book.placements import Habits
from ..book.reduction import reduce
from ..earth.operations import projection_of
from ..earth.proj import Crs
from ..earth.reprojection import Reprojector, system
from ..errors import Messages
from ..formats.booking import Booking
from ..formats.survey import Survey
from ..language import tr
from ..network.instruments import Instruments
from ..network.kinds import NAMES
from ..network.network import Points, SetUpErrors, StatedSetUps
from ..network.observations import Observations
from ..progress import Progress
from ..sheets.context import Context
from ..sheets.corners import Corners
from ..sheets.transcribing import Drawn, transcribe
from ..tables.reader import Reader, coded, objects
from ..tables.table import Table
from .holdings import Holding
from .job import Role


class Placed(NamedTuple):
    """A book, and how many of the job's rows come before its own."""

    book: Book
    rows_before: int


@dataclass
class Measured:
    """All the books' observations, with the job's numbers for points, rows, sets and set-ups."""

    observations: Observations
    origins: Origins
    if_known: np.ndarray  # of each observation, whether its row has ``Use.IF_KNOWN``
    occupations: Occupations
    errors: SetUpErrors
    stated: StatedSetUps
    habits: Habits
    groups: list[str] = field(default_factory=list)


def read_books(
    holdings: Sequence[Holding],
    context: Context,
    corners: Corners,
    reprojector: Reprojector,
    messages: Messages,
    progress: Progress,
) -> list[Placed]:
    """A book of each source that has observations. Raises the faults of all of them together."""
    books = []
    rows = 0
    for holding in holdings:
        if (table := holding.tables.get(Role.OBSERVATIONS)) is None:
            continue
        progress.check()
        if holding.survey:
            book = _book_of_file(holding.survey, table, context, messages)
        else:
            drawn = None
            if table.ends is not None:
                ends = reprojector.drawn(table.ends, system(table.crs), context.crs, messages)
                drawn = Drawn(ends, corners)
            book = transcribe(table, drawn, context, messages)
        if book is not None:
            books.append(Placed(book, rows))
        rows += table.size
    messages.raise_problems()
    return books


def _book_of_file(
    survey: Survey, shown: Table, context: Context, messages: Messages
) -> Book | None:
    """A survey file's book. Its faults are worded by the table that shows it."""
    stations, targets = shown.columns["from"], shown.columns["to"]
    reader = Reader(shown, None, messages).labelled(lambda row: f"{stations[row]} → {targets[row]}")
    with np.errstate(all="ignore"):  # absurd numbers are among the faults
        booking = Booking(survey)
        for fault in booking.faults(planned=context.settings.planned, on_earth=context.on_earth):
            reader.complain(*fault)
    return None if messages.problems else booking.book()


def reduced(
    books: Sequence[Placed],
    listed: Points,
    names: Names,
    instruments: Instruments,
    context: Context,
    messages: Messages,
) -> Measured:
    """Reduces each book, and joins their observations. Their points are added to the ``names``."""
    blocks: list[Observations] = []
    occupations = []
    stated = []
    habits = []
    made_up = [np.zeros(0, int)]
    backsights = [np.zeros(0)]
    uses = [np.zeros(0, np.int8)]
    lines = [np.zeros(0, int)]
    errors = SetUpErrors()
    groups = Names()
    sets = set_ups = pointings = 0  # of the books so far
    for number, (book, rows_before) in enumerate(books):
        point = np.r_[names.numbers(objects(book.names)), -1]
        made_up.append(point[:-1][[name in book.made_up for name in book.names]])
        book = _with_occupations_reduced(book, point, listed, instruments, context, messages)
        block, found = reduce(
            book, context.settings, instruments, messages, has_crs=context.crs is not None
        )
        backsights.append(backsight_readings(book.staff, len(book.rows))[block.row])
        uses.append(book.rows.use[block.row])
        lines.append(book.rows.line[block.row])
        blocks.append(
            replace(
                block,
                station=point[block.station],
                target=point[block.target],
                back=point[block.back],
                row=block.row + rows_before,
                set=_counted_on(block.set, sets),
                setup=block.setup + set_ups,
                stand=_counted_on(block.stand, rows_before).astype(np.int32),
                pointing=_counted_on(block.pointing, pointings).astype(np.int32),
                group=groups.numbers(_group_labels(block, book, instruments)),
            )
        )
        occupations.append(replace(book.occupations, row=book.occupations.row + rows_before))
        stated.append(_stated_set_ups(book, point, sets))
        habits.append(Habits(np.full(len(book.set_ups), number), book.set_ups.forced_centring))
        errors.collimation |= {set_ups + n: error for n, error in found.collimation.items()}
        errors.index_error |= {set_ups + n: error for n, error in found.index_error.items()}
        errors.backsights |= {set_ups + n: place for n, place in backsight_places(book).items()}
        sets += int(block.set.max()) + 1
        set_ups += len(book.set_ups)
        pointings += len(book.pointings)
    origins = Origins(
        book=np.repeat(np.arange(len(blocks)), list(map(len, blocks))).astype(np.int32),
        book_names=[book.name for book, _ in books],
        line=np.concatenate(lines),
        made_up=np.concatenate(made_up),
        backsight=np.concatenate(backsights),
    )
    return Measured(
        blocks[0] if len(blocks) == 1 else Observations.joined(blocks),
        origins,
        np.concatenate(uses) == Use.IF_KNOWN,
        Occupations.joined(occupations),
        errors,
        StatedSetUps.joined(stated),
        Habits.joined(habits),
        groups.ids,
    )


def _counted_on(numbers: np.ndarray, before: int) -> np.ndarray:
    """A book's numbers, counted on from so many ``before`` them. -1 stays -1."""
    return np.where(numbers < 0, -1, numbers + before)


def _with_occupations_reduced(
    book: Book,
    point: np.ndarray,
    listed: Points,
    instruments: Instruments,
    context: Context,
    messages: Messages,
) -> Book:
    """They become x, y and z, with the covariances that the adjustment uses."""
    occupations = book.occupations
    crs = context.crs
    if not len(occupations):
        return book
    if crs is not None and crs.ellipsoid is not None:
        occupations = geocentric(occupations, crs.ellipsoid)
        if (occupations.local_factors != 1).any():
            occupations = stretched(occupations, _places(point[occupations.station], listed, crs))
    instrument = instruments.numbers(book.rows.instrument[occupations.row])
    lack_one = np.isnan(occupations.covariance).any(axis=(1, 2))
    if lack_one.any() and not context.settings.planned:
        messages.note(
            tr(
                "Vectors and positions with no covariance get {size:g} m in each component.",
                size=instruments.listed[instrument[lack_one][0]].vector,
            )
        )
    return replace(book, occupations=weighted(occupations, instrument, instruments))


def _places(points: np.ndarray, listed: Points, crs: Crs) -> np.ndarray:
    """Their latitudes and longitudes in radians; for those that have none, some other point's."""
    geodetic = projection_of(crs).geodetic(listed.given)[:, :UP]
    placed = geodetic[np.isfinite(geodetic).all(axis=1)]
    west, south, east, north = crs.area or (0, 0, 0, 0)
    somewhere = placed[0] if len(placed) else np.radians([(south + north) / 2, (west + east) / 2])
    places = np.vstack([geodetic, somewhere])[np.minimum(points, len(listed))]
    return np.where(np.isfinite(places), places, somewhere)


def _group_labels(observations: Observations, book: Book, instruments: Instruments) -> np.ndarray:
    """The group that its row names; else its type, by instrument where there are several."""
    labels = NAMES[observations.kind]
    if len(instruments.listed) > 2:
        suffixes = [listed.name and f", {listed.name}" for listed in instruments.listed]
        labels = labels + objects(suffixes)[observations.instrument]
    if coded(book.rows.group)[0] == [""]:
        return labels
    named = book.rows.group[observations.row]
    return np.where(named == "", labels, named)


def _stated_set_ups(book: Book, point: np.ndarray, sets_before: int) -> StatedSetUps:
    """One for each set of directions for which the instrument was given a place or an azimuth."""
    is_stated = np.isfinite(book.set_ups.place).all(axis=1) | np.isfinite(book.set_ups.orientation)
    pointings = book.pointings.take(is_stated[book.pointings.set_up] & (book.pointings.set >= 0))
    first = pointings.take(firsts(pointings.set))
    set_ups = book.set_ups.take(first.set_up)
    return StatedSetUps(
        first.set + sets_before, point[set_ups.station], set_ups.place, set_ups.orientation
    )
