"""The one reduction, from any book to observations.

Each step returns new observations and changes none. Points, rows, sets and set-ups keep the numbers
that they have in the book.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import look_up, take_or
from ..errors import Messages
from ..network.instruments import Instruments
from ..network.kinds import (
    DIRECTION,
    DISTANCE,
    RAISED,
    SLOPE_DISTANCE,
    ZENITH,
    are,
)
from ..network.network import SetUpErrors
from ..network.observations import Method, Observations
from ..network.sources_of_error import CENTRED
from ..settings import Settings
from .book import Book, Use
from .faces import in_face_one, without_face_errors
from .gnss import parts_of
from .levels import height_differences, with_usual_lengths
from .rounds import with_rounds_apart
from .sights import rise_between_marks

# In metres, what a total station's height difference has beside the error of its zenith angle.
TAPED_HEIGHTS = 0.002  # if it is independent: of the instrument height less the target height
BOOKED_RISE = 0.001  # if those have errors of their own: of its rounding and its distance


def reduce(
    book: Book, settings: Settings, instruments: Instruments, messages: Messages, *, has_crs: bool
) -> tuple[Observations, SetUpErrors]:
    """The book's observations in the order of its rows, and the errors found in its instruments.

    Slope distances stay slope distances: the solver's equations take them as they are. A CRS has a
    scale of its own, so with one the book's is not applied. The occupations must have been brought
    to x, y and z, and weighted.
    """
    observations = observations_of(book, instruments, shares_errors=settings.shares_errors)
    errors = SetUpErrors()
    if settings.planned:
        observations = replace(observations, value=np.zeros(len(observations)))
    else:
        observations = in_face_one(observations, book, messages)
        observations = with_rounds_apart(observations, book, messages)
        observations, errors = without_face_errors(observations, book)
        if not has_crs:
            observations = on_the_grid(observations, book)
    if settings.anticlockwise:
        observations = clockwise(observations)
    return observations, errors


def observations_of(book: Book, instruments: Instruments, *, shares_errors: bool) -> Observations:
    """All that the book's pointings, staff readings and occupations measure between marks.

    A value shares errors with others unless it has a sigma, or was prepared for another program.
    """
    instrument = instruments.numbers(book.rows.instrument)
    may_share = shares_errors & ~book.set_ups.as_stated
    sighted = between_marks(sighted_values(book), book)
    is_centred = sighted.are(*CENTRED)
    sighted = _made_by(Method.TOTAL_STATION, sighted, is_centred & np.isnan(sighted.sigma))
    sighted = with_sigmas_of_rises(sighted, book, instruments, instrument[sighted.row], may_share)
    observations = sighted
    if len(book.staff) or len(book.occupations):
        runs = height_differences(book.staff)
        levelled = _made_by(Method.LEVEL, runs, np.isnan(runs.sigma))
        levelled = with_usual_lengths(levelled, may_share[runs.setup])
        observations = Observations.joined([sighted, levelled, parts_of(book.occupations)])
        observations = observations.take(np.argsort(observations.row, kind="stable"))
    observations = _made_by(Method.INDEPENDENT, observations, ~may_share[observations.setup])
    use = book.rows.use[observations.row]
    return replace(
        observations,
        used=(use == Use.YES) | (use == Use.IF_KNOWN),
        spare=use == Use.SPARE,
        instrument=instrument[observations.row],
    )


def _made_by(method: Method, observations: Observations, rows: np.ndarray) -> Observations:
    methods = observations.method.copy()
    methods[rows] = method
    return replace(observations, method=methods)


def sighted_values(book: Book) -> Observations:
    """An observation for each reading, as it was read."""
    readings = book.readings
    placements = book.placements
    pointings = book.pointings.take(readings.pointing)
    is_raised = RAISED[readings.kind]
    return Observations.of(
        readings.kind,
        placements.point[pointings.instrument],
        placements.point[pointings.prism],
        back=readings.back,
        value=readings.value,
        spelled=readings.spelled,
        sigma=readings.sigma,
        unit=readings.unit,
        length=readings.length,
        row=readings.row,
        pointing=readings.pointing,
        setup=pointings.set_up,
        set=np.where(are(readings.kind, DIRECTION), pointings.set, -1),
        shot=pointings.shot,
        instrument_height=np.where(is_raised, placements.height[pointings.instrument], 0.0),
        target_height=np.where(is_raised, placements.height[pointings.prism], 0.0),
    )


def between_marks(sighted: Observations, book: Book) -> Observations:
    """Brings height differences that run from the instrument to the prism down to the marks."""
    rises = np.flatnonzero(book.readings.from_instrument)
    pointings = book.pointings.take(sighted.pointing[rises])
    heights = book.placements.height
    corrections = np.zeros(len(sighted))
    corrections[rises] = rise_between_marks(
        0.0, heights[pointings.instrument], heights[pointings.prism]
    )
    return sighted.corrected(corrections)


def with_sigmas_of_rises(
    sighted: Observations,
    book: Book,
    instruments: Instruments,
    instrument: np.ndarray,
    may_share: np.ndarray,
) -> Observations:
    """A total station's height difference is as good as its zenith angle, and not as levelling.

    Where it has no sigma it gets √((d·σz)² + σh²), from the distance d on its row. An instrument
    that states a sigma for such height differences keeps that. In the set-ups that ``may_share``
    errors, it has those of its two heights and of refraction.
    """
    has_none = np.isnan(sighted.sigma) & np.isnan(sighted.length)
    rises = np.flatnonzero(book.readings.by_total_station & has_none)
    if not len(rises):
        return sighted
    lengths = np.flatnonzero(sighted.are(DISTANCE, SLOPE_DISTANCE))
    beside = look_up(sighted.row[lengths], sighted.row[rises])
    distances = take_or(sighted.value[lengths], beside, np.nan)
    shares = may_share[sighted.setup[rises]]
    zenith_sigmas = np.array(
        [
            [np.nan if listed.height_difference else listed.zenith for listed in variants]
            for variants in (instruments.listed, instruments.in_the_field)
        ]
    )
    from_zenith = distances * zenith_sigmas[shares.astype(int), instrument[rises]]
    shares &= np.isfinite(from_zenith)
    sigmas = sighted.sigma.copy()
    sigmas[rises] = np.hypot(from_zenith, np.where(shares, BOOKED_RISE, TAPED_HEIGHTS))
    sighted = replace(sighted, sigma=sigmas)
    return _as_sighted_rises(sighted, book, rises[shares], distances[shares])


def _as_sighted_rises(
    sighted: Observations, book: Book, rises: np.ndarray, distances: np.ndarray
) -> Observations:
    """These height differences keep their heights and distances, on which their errors depend."""
    pointings = book.pointings.take(sighted.pointing[rises])
    heights = np.nan_to_num(book.placements.height)
    given = {
        "method": Method.TOTAL_STATION,
        "instrument_height": heights[pointings.instrument],
        "target_height": heights[pointings.prism],
        "imbalance": distances,
    }
    columns = {name: getattr(sighted, name).copy() for name in given}
    for name, cells in given.items():
        columns[name][rises] = cells
    return replace(sighted, **columns)


def on_the_grid(observations: Observations, book: Book) -> Observations:
    """Stretches the level part of every sight by its pointing's scale m, and keeps its rise.

    To the first order, a horizontal distance d gains (m − 1)·d, a slope distance s gains
    (m − 1)·s·sin²z, and its zenith angle z gains (m − 1)·sin z·cos z.
    """
    if (book.pointings.scale == 1).all():
        return observations
    values = observations.value
    slopes = np.flatnonzero(observations.are(SLOPE_DISTANCE))
    zeniths = np.flatnonzero(observations.are(ZENITH))
    zenith_of_slope = take_or(values, observations.read_with(slopes, zeniths), np.pi / 2)
    gains = np.where(observations.are(DISTANCE), values, 0.0)
    gains[slopes] = values[slopes] * np.sin(zenith_of_slope) ** 2
    gains[zeniths] = np.sin(values[zeniths]) * np.cos(values[zeniths])
    scales = take_or(book.pointings.scale, observations.pointing, 1.0)
    return observations.corrected(gains * (scales - 1))


def clockwise(observations: Observations) -> Observations:
    """Reverses directions and angles that were read anticlockwise."""
    sense = np.where(observations.turned, -1.0, 1.0)
    return replace(
        observations, value=sense * observations.value, correction=sense * observations.correction
    )
