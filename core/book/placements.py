"""Which readings were made through the same tripod, prism or staff, and so share its error.

A *stand* lasts while the instrument stays where it is, through any number of set-ups. A *placement*
is the instrument, a prism or a staff on one mark during one stand.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import changes, components, firsts, look_up, numbered, pair_keys, repeat_counts
from ..columns import Columns, blank
from ..network.kinds import DISTANCE, HEIGHT_DIFFERENCE, SLOPE_DISTANCE, ZENITH
from ..network.observations import Method, Observations, Support
from ..network.sources_of_error import (
    ACROSS_THE_SIGHT,
    ALONG_THE_SIGHT,
    WITH_HEIGHTS,
    Source,
)

SHORTEST_POLE = 1.0  # metres; a lower prism is as well centred as one on a tripod
LEAST_FORCED = 0.25  # of a book's stands, which must have the height of a prism on their mark
STATION, TARGET, BACK = range(3)  # the ends of a row


@dataclass(frozen=True)
class Habits(Columns):
    """For each of a job's set-ups, its book's number and what that says of forced centring."""

    book: np.ndarray = blank(0)
    forced_centring: np.ndarray = blank(-1, np.int8)  # 1, 0, or -1 for nothing


class _Placements(NamedTuple):
    """In the order of their stands and marks. ``of_rows`` has the three ends of each row."""

    of_rows: np.ndarray  # -1 for an end that it lacks
    stand: np.ndarray
    mark: np.ndarray
    height: np.ndarray  # the first that is booked for it, in metres; else 0

    def on(self, stands: np.ndarray, marks: np.ndarray) -> np.ndarray:
        """The placement on each of the marks during each of the stands; else -1."""
        size = int(self.mark.max()) + 1
        return look_up(pair_keys(self.stand, self.mark, size), pair_keys(stands, marks, size))


def with_placements(
    observations: Observations, habits: Habits, left_out: np.ndarray
) -> tuple[Observations, np.ndarray | None]:
    """Fills in the columns on how each value was made. Also returns ``Network.shared_errors``.

    Unused rows, and the input rows that are to be ``left_out``, show nothing and share nothing.
    """
    if not observations.shares_placements.any():
        return observations, None
    found = {
        name: getattr(observations, name).copy()
        for name in ("stand", "supports", "taped", "in_one_face")
    }
    errors = np.full((len(observations), len(Source)), -1, np.int32)
    counts = (observations.used | observations.spare) & ~np.isin(observations.row, left_out)
    is_sighted = counts & (observations.method == Method.TOTAL_STATION)
    if is_sighted.any():
        sighted = observations.among(is_sighted)
        sighted = replace(sighted, stand=_stands(sighted, habits))
        sighted = replace(sighted, in_one_face=_are_in_one_face(sighted))
        found["stand"][is_sighted] = sighted.stand
        found["in_one_face"][is_sighted] = sighted.in_one_face
        found["taped"][is_sighted] = _are_taped(sighted)
        found["supports"][is_sighted], errors[is_sighted] = _of_total_stations(sighted, habits)
    is_levelled = counts & (observations.method == Method.LEVEL)
    if is_levelled.any():
        of_levels = _of_levels(observations.among(is_levelled), habits)
        errors[is_levelled] = np.where(of_levels < 0, -1, of_levels + errors.max() + 1)
    return replace(observations, **found), errors


def _first_heights(labels: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """For each label from 0, the first of its heights that is not 0, to 0.1 mm; else 0."""
    found = np.zeros(labels.max() + 1)
    given = np.flatnonzero(heights)
    given = given[firsts(labels[given])]
    found[labels[given]] = heights[given].round(4)
    return found


def _stands(rows: Observations, habits: Habits) -> np.ndarray:
    """Each row's stand, numbered as the first of its set-ups is.

    The instrument has stayed where one set-up follows another on the same mark at the same height,
    where two share an orientation, and where one is only a part of the other.
    """
    set_up = numbered(rows.setup)
    first = rows.take(firsts(set_up))
    numbers = np.arange(len(first))
    place = numbered(habits.book[first.setup], first.station)
    height = _first_heights(set_up, rows.instrument_height)
    may_have_stayed = habits.forced_centring[first.setup] != 0

    follows = ~changes(place, height) & may_have_stayed
    oriented = np.flatnonzero(rows.set >= 0)
    of_same_set = set_up[oriented][look_up(rows.set[oriented], rows.set[oriented])]
    is_a_part = _are_parts(rows, set_up, place) & may_have_stayed
    stand = components(
        np.r_[numbers[follows], set_up[oriented], numbers[is_a_part]],
        np.r_[numbers[follows] - 1, of_same_set, _first_alike(place, height)[is_a_part]],
        len(first),
    )
    return first.setup[firsts(stand)][stand][set_up]


def _are_parts(rows: Observations, set_up: np.ndarray, place: np.ndarray) -> np.ndarray:
    """Which set-ups have no horizontal angle, and measure nothing again that one before did.

    Those come of a table that is sorted by type. ``set_up`` numbers each row's from 0, and
    ``place`` is equal for the set-ups of one book on one mark.
    """
    measured = numbered(place[set_up], rows.kind, rows.target)
    is_again = set_up[firsts(measured)][measured] != set_up
    return np.bincount(set_up, rows.turned | is_again) == 0


def _first_alike(place: np.ndarray, height: np.ndarray) -> np.ndarray:
    """For each set-up, the first at its place and height; else there, if either has no height."""
    with_height = numbered(place, height)
    at_same_height = look_up(with_height, with_height)
    is_first = at_same_height == np.arange(len(place))
    first_here = look_up(place, place)
    lacks_a_height = (height == 0) | (height[first_here] == 0)
    return np.where(is_first & lacks_a_height, first_here, at_same_height)


def _are_taped(rows: Observations) -> np.ndarray:
    """For each row's two heights. A 0 is exact, unless its stand has no height booked at all."""
    is_booked = np.c_[rows.instrument_height, rows.target_height] != 0
    has_heights = np.bincount(rows.stand, is_booked.any(axis=1)) > 0
    return is_booked | ~has_heights[rows.stand, None]


def _are_in_one_face(rows: Observations) -> np.ndarray:
    """Which zenith angles keep the instrument's index error, as no other face cancels it."""
    is_zenith = rows.are(ZENITH)
    sight = numbered(rows.stand, rows.target)
    # A plan has no values yet, and there a repeat is in the other face.
    is_planned_repeat = (rows.value == 0) & (repeat_counts(numbered(sight, rows.kind)) > 0)
    is_face_two = rows.face_two_zeniths | (is_zenith & is_planned_repeat)
    has_one = np.bincount(sight, is_zenith & ~is_face_two) > 0
    has_two = np.bincount(sight, is_face_two) > 0
    return is_zenith & ~(has_one & has_two)[sight]


def _instrument_numbers(rows: Observations, habits: Habits) -> np.ndarray:
    """Equal for the rows that one instrument made in one book."""
    return numbered(habits.book[rows.setup], rows.instrument)


def _placements(rows: Observations, stands: np.ndarray) -> _Placements:
    marks = np.c_[rows.station, rows.target, rows.back]
    heights = np.c_[rows.instrument_height, rows.target_height, np.zeros(len(rows))]
    is_end = marks >= 0
    stands = np.broadcast_to(stands[:, None], marks.shape)[is_end]
    keys = pair_keys(stands, marks[is_end], int(marks.max()) + 1)
    _, first, placement = np.unique(keys, return_index=True, return_inverse=True)
    of_rows = np.full(marks.shape, -1)
    of_rows[is_end] = placement
    return _Placements(
        of_rows, stands[first], marks[is_end][first], _first_heights(placement, heights[is_end])
    )


def _of_total_stations(rows: Observations, habits: Habits) -> tuple[np.ndarray, np.ndarray]:
    """The ``supports`` of these rows, and the numbers of their errors."""
    placements = _placements(rows, rows.stand)
    ends = placements.of_rows
    is_pole = _are_poles(rows, placements)
    said = habits.take(placements.stand)
    prisms, instruments = _said_to_be_forced(rows, placements, said)
    tripod = components(
        np.r_[prisms, np.arange(len(is_pole))],
        np.r_[instruments, _shown_to_be_forced(placements, is_pole, said)],
        len(is_pole),
    )
    is_left = np.bincount(tripod)[tripod] > 1
    support = np.select([is_left, is_pole], [Support.FORCED, Support.POLE], Support.TRIPOD)
    supports = np.where(ends < 0, Support.TRIPOD, support[ends])[:, TARGET:]

    is_along = rows.are(*ALONG_THE_SIGHT)
    is_across = rows.are(*ACROSS_THE_SIGHT)
    is_centred = is_along | is_across
    is_forced = (supports == Support.FORCED) & is_centred[:, None]
    has_back = ends[:, BACK] >= 0
    is_raised = rows.are(*WITH_HEIGHTS)
    at_station, at_target, at_back = 2 * tripod[ends].T
    heights = np.r_[rows.instrument_height, rows.target_height].round(4)
    tapes = numbered(np.r_[at_station, at_target], heights).reshape(2, -1)
    return supports, _numbered_errors(
        {
            Source.STATION_NORTH: (at_station, is_centred),
            Source.STATION_EAST: (at_station + 1, is_centred),
            Source.TARGET_ALONG: (at_target, is_along | is_forced[:, 0]),
            Source.TARGET_ACROSS: (at_target + 1, is_across | is_forced[:, 0]),
            Source.BACK_ALONG: (at_back, is_forced[:, 1]),
            Source.BACK_ACROSS: (at_back + 1, has_back),
        },
        {
            Source.STATION_HEIGHT: (tapes[0], is_raised),
            Source.TARGET_HEIGHT: (tapes[1], is_raised),
        },
        {Source.REFRACTION: (rows.stand, rows.are(ZENITH, HEIGHT_DIFFERENCE))},
        {Source.SCALE: (rows.stand, rows.are(DISTANCE, SLOPE_DISTANCE))},
        {Source.COLLIMATION: (_instrument_numbers(rows, habits), rows.in_one_face)},
    )


def _are_poles(rows: Observations, placements: _Placements) -> np.ndarray:
    """Which placements are of a prism on a pole.

    A pole keeps its height from one mark to the next, as no tripod does. And nobody sets up a
    tripod for a single pointing, on a mark that the instrument never comes to.
    """
    sighted = placements.of_rows[:, TARGET]
    in_order = sighted[np.sort(firsts(sighted))]
    height = placements.height[in_order]
    as_before = ~changes(height) & changes(placements.mark[in_order]) & (height >= SHORTEST_POLE)
    is_pole = np.zeros(len(placements.mark), bool)
    is_pole[in_order[as_before | np.r_[as_before[1:], False]]] = True

    alike = numbered(sighted, rows.kind)
    is_single = np.ones(len(is_pole), bool)
    is_single[sighted[np.bincount(alike)[alike] > 1]] = False
    return is_pole | (is_single & ~np.isin(placements.mark, np.r_[rows.station, rows.back]))


def _shown_to_be_forced(placements: _Placements, is_pole: np.ndarray, said: Habits) -> np.ndarray:
    """For each placement, the first on the same tripod, as their equal heights show; or itself.

    Heights also agree by chance. So they count only in a book where the instrument often takes
    over the height of a prism. ``said`` has a row for each placement.
    """
    numbers = np.arange(len(is_pole))
    is_instrument = np.isin(numbers, placements.of_rows[:, STATION])
    may_show = (placements.height != 0) & ~is_pole & (said.forced_centring != 0)
    mark = numbered(said.book, placements.mark)
    tripod = numbered(mark, placements.height, np.where(may_show, -1, numbers))
    is_sighted = np.bincount(mark, ~is_instrument)[mark] > 0
    takes_over = np.bincount(tripod, ~is_instrument)[tripod] > 0
    chances = np.bincount(said.book, is_instrument & is_sighted)
    taken = np.bincount(said.book, is_instrument & takes_over)
    is_habit = (taken > LEAST_FORCED * chances)[said.book]
    return np.where(is_habit, firsts(tripod)[tripod], numbers)


def _said_to_be_forced(
    rows: Observations, placements: _Placements, said: Habits
) -> tuple[np.ndarray, np.ndarray]:
    """The prisms that take turns with the instrument from one stand to the next; and its own.

    One of the two stands must say yes, and neither no. ``said`` has a row for each placement.
    """
    first = np.flatnonzero(changes(rows.stand))
    here = np.r_[first[:-1], first[1:]]
    there = np.r_[first[1:], first[:-1]]
    prisms = placements.on(rows.stand[here], rows.station[there])
    instruments = placements.of_rows[there, STATION]
    answers = said.forced_centring[np.c_[prisms, instruments]]
    is_forced = (answers == 1).any(axis=1) & (answers != 0).all(axis=1)
    is_forced &= (prisms >= 0) & (said.book[prisms] == said.book[instruments])
    return prisms[is_forced], instruments[is_forced]


def _of_levels(rows: Observations, habits: Habits) -> np.ndarray:
    """The numbers of these rows' errors. A staff stays on a turning point while the level moves."""
    placements = _placements(rows, rows.setup)
    ends = placements.of_rows
    first = np.flatnonzero(changes(rows.setup))
    foresights = placements.on(rows.setup[first[:-1]], rows.station[first[1:]])
    backsights = ends[first[1:], STATION]
    stays = foresights >= 0
    staff = components(foresights[stays], backsights[stays], len(placements.mark))
    always = np.ones(len(rows), bool)
    return _numbered_errors(
        {
            Source.STATION_HEIGHT: (staff[ends[:, STATION]], always),
            Source.TARGET_HEIGHT: (staff[ends[:, TARGET]], always),
        },
        {Source.BACKSIGHT: (rows.setup, always)},
        {Source.COLLIMATION: (_instrument_numbers(rows, habits), rows.imbalance != 0)},
    )


def _numbered_errors(*families: Mapping[Source, tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    """A column for each source, from each row's label and whether it has that error at all.

    Within a family, equal labels are the same error. Those of different families never are.
    """
    columns = {}
    taken = 0
    for family in families:
        for source, (labels, has_it) in family.items():
            columns[source] = np.where(has_it, labels + taken, -1)
        taken += max(int(labels.max()) for labels, _ in family.values()) + 1
    lacking = np.full_like(next(iter(columns.values())), -1)
    return np.column_stack([columns.get(source, lacking) for source in Source])
