"""What a column's cells say for a role: a score to add, or None where they rule it out."""

from __future__ import annotations

import numpy as np

from ...tables.words import Words, words_of
from ..ends import split_ends
from ..levelbook import LONGEST_STAFF
from ..meanings import LEVEL_READINGS, STEEPEST
from .fields import ANGLE_UNITS, Field
from .repeats import COMPLEMENT, HALF_TURN, OPPOSITE, ROUND
from .search import Surroundings, weighed

TALLEST_POLE = 12  # in feet too
LARGEST_SIGMA = 200  # in millimetres or seconds
FACES_AGREE = 0.03  # degrees or gon
MANY = 12  # rows; so many sights seldom all go uphill
_SMALL_UNITS = {"mm": 1000, "cm": 100, "in": 12}


def names(field: Field, around: Surroundings) -> float | None:
    """Names of points recur, and are found among the control."""
    if field.is_spelled or field.repeats or field.unit:
        return None
    known = around.share_known(field)
    if not known and all(map(_is_a_kind_of_sight, field.distinct)):
        return None
    if field.is_measured:
        return 4 * known - 3.5
    is_prose = field.mostly([len(text.split()) > 2 for text in field.written])
    is_called_a_number = field.words.say("number") and not field.words.say("point")
    is_a_count = field.is_running_number and (known < 0.9 or is_called_a_number)
    return 3 * known + weighed((1, not field.is_numeric), (-2, is_prose), (-1, is_a_count))


def _is_a_kind_of_sight(text: str) -> bool:
    """Such as BS or Foresight; FS1 names a free station."""
    words = words_of(text) if text.isalpha() else Words()
    return words.say("back", "fore", "intermediate") and not words.unknown


def lines(field: Field, around: Surroundings) -> float | None:
    """A line is named by its ends, as A-B or AB."""
    beside = (other.distinct for other in around.fields if other is not field)
    known = frozenset(around.names).union(*beside) if len(around.names) < 10_000 else ()
    ends = split_ends(field.written, known)
    if not field.mostly([len(of_line) > 1 for of_line in ends]):
        return None
    if field.is_spelled and not field.words.are_known:
        return None
    starts, finishes = ({of_line[end] for of_line in ends if of_line} for end in (0, -1))
    recur = not starts.isdisjoint(finishes) or any(name in known for name in starts)
    return (3.0 if recur else -2.0) - 4 * around.share_known(field)  # T-11 and T-12 name points


def _is_length(field: Field) -> bool:
    is_angle = field.is_spelled or field.unit in ANGLE_UNITS
    return field.is_numeric and not is_angle and not field.relations & {HALF_TURN, ROUND}


def _as_a_number(field: Field, around: Surroundings) -> float:
    """Whole numbers more often count rows or name points than measure."""
    if not field.is_whole or field.unit:
        return 0.0
    are_names = around.share_known(field) > 0.6
    return -1.0 + weighed((-3, field.is_running_number), (-2, are_names))


def _as_an_angle(field: Field, around: Surroundings) -> float | None:
    if not field.is_numeric or field.unit not in {"", *ANGLE_UNITS}:
        return None
    if not field.mostly(np.abs(field.values) <= 400):
        return None
    return 2.0 if field.is_spelled or field.unit else _as_a_number(field, around)


def _gathers_at(field: Field, *places: float, within: float) -> bool:
    return field.mostly(np.abs(field.values[:, None] - places).min(axis=1) < within)


def _is_like_zeniths(field: Field) -> bool:
    """Many angles that all lie near the horizon are no horizontal ones."""
    is_level = _gathers_at(field, 95, 285, within=20) and not field.words.say("interior")
    return is_level and np.ptp(np.minimum(field.values, 380 - field.values)) < 45


def _has_faces_on_rows(field: Field) -> bool:
    """Whether most of its numbers come again half a turn away: nearly, as no round figures do."""
    gaps = np.abs(field.values[:, None] - field.values)
    for half_turn in (180, 200):
        errors = np.abs(gaps - half_turn).min(axis=1)
        if field.mostly((errors > 1e-9) & (errors < FACES_AGREE)):
            return not _is_like_zeniths(field)  # these lie so close that they meet by chance
    return False


def horizontal_angles(field: Field, around: Surroundings) -> float | None:
    """They lie all round the circle, and those of two faces differ by half a turn."""
    score = _as_an_angle(field, around)
    if score is None or field.is_of_bearings or OPPOSITE in field.relations:
        return None
    is_small = not field.is_spelled and np.abs(field.values).max() < TALLEST_POLE
    beyond_chance = min(len(field.values), 6) - 2  # two angles may well lie near the horizon
    return score + weighed(
        (3, field.relations & {HALF_TURN, ROUND} or _has_faces_on_rows(field)),
        (-2, is_small),
        (-1.2 * beyond_chance, beyond_chance > 0 and _is_like_zeniths(field)),
        (-1, field.values.min() < 0),
    )


def azimuths(field: Field, around: Surroundings) -> float | None:
    """Bearings by quadrant are azimuths, whatever their heading."""
    return 9.0 if field.is_of_bearings else horizontal_angles(field, around)


def deflections(field: Field, around: Surroundings) -> float | None:
    """They have either sign."""
    score = _as_an_angle(field, around)
    if score is None or field.is_of_bearings:
        return None
    is_like_them = field.values.min() < -STEEPEST / 2 and np.abs(field.values).max() < 200
    if is_like_them:
        return score + 2
    return score if field.words.say("deflection") else score - 2


def vertical_angles(field: Field, around: Surroundings) -> float | None:
    """They gather at the horizon: 90° or 100 gon from the zenith, or 0 from the horizon."""
    score = _as_an_angle(field, around)
    if score is None or field.is_of_bearings:
        return None
    if _is_like_zeniths(field):
        has_faces = COMPLEMENT in field.relations
        return score + min(len(field.values), 6) / 3 + weighed((3, has_faces))
    if _gathers_at(field, *LEVEL_READINGS, within=STEEPEST):
        may_be_lengths = not field.is_spelled and not field.unit
        return score + weighed((-1, may_be_lengths), (1, field.values.min() < 0))
    is_steep = _gathers_at(field, 95, 285, within=60)
    return score - 1 if is_steep or len(field.values) < 4 else None


def distances(field: Field, around: Surroundings) -> float | None:
    """They are above zero, and seldom as short as a pole."""
    if not _is_length(field) or OPPOSITE in field.relations or not field.mostly(field.values > 0):
        return None
    is_short = field.values.max() < 4 and not field.unit
    return _as_a_number(field, around) + weighed((1, field.unit), (-1.5, is_short))


def rises(field: Field, around: Surroundings) -> float | None:
    """They have either sign, and a run back has the opposite one."""
    if not _is_length(field):
        return None
    is_far_from_zero = np.abs(field.values).min() > 3 * np.ptp(field.values) + TALLEST_POLE
    has_a_run_back = OPPOSITE in field.relations
    are_all_uphill = len(field.values) >= MANY and field.values.min() > 0
    return _as_a_number(field, around) + weighed(
        (4, has_a_run_back),
        (-1, is_far_from_zero),
        (-1.5, are_all_uphill and not field.words.are_known),
    )


def pole_heights(field: Field, around: Surroundings) -> float | None:
    """Those of an instrument or a prism above its mark."""
    if not _is_length(field) or field.repeats:
        return None
    tallest = TALLEST_POLE * _SMALL_UNITS.get(field.unit, 1)
    are_poles = field.mostly((field.values >= 0) & (field.values < tallest))
    return _as_a_number(field, around) / 2 + weighed((-4, not are_poles))


def coordinates(field: Field, around: Surroundings) -> float | None:
    """Any numbers may be."""
    if not field.is_numeric or field.is_of_bearings:
        return None
    is_an_angle = field.is_spelled or field.unit in ANGLE_UNITS
    return _as_a_number(field, around) / 2 + weighed((-3, is_an_angle))


def levels(field: Field, around: Surroundings) -> float | None:
    """Under a heading that says only “height”, those that are as low as a pole are of a pole."""
    score = coordinates(field, around)
    if score is None or field.words.say("level"):
        return score
    return score + weighed((-4, are_low(field)))


def are_low(field: Field) -> bool:
    """Whether all its numbers could be the heights of a pole, in metres."""
    return bool(((field.values >= 0) & (field.values < 4)).all())


def sigmas(field: Field, _around: Surroundings) -> float | None:
    """They are small. A cell may have a unit, as 2mm+2ppm has."""
    if field.is_numeric and field.mostly(np.abs(field.values) > LARGEST_SIGMA):
        return None
    return 0.0 if field.mostly([any(map(str.isdigit, text)) for text in field.written]) else None


def staff_readings(field: Field, around: Surroundings) -> float | None:
    """They fit on a staff; in millimetres they are whole numbers that name no point."""
    if not _is_length(field):
        return None
    sizes = np.abs(field.values)
    if field.is_whole:
        are_millimetres = field.mostly((sizes >= 100) & (sizes < 10_000))
        is_sound = are_millimetres and around.share_known(field) < 0.5
        return 0.0 if is_sound or field.unit else None
    is_headed = field.words.say("back", "fore", "intermediate") and sizes.min() < LONGEST_STAFF
    is_so = field.mostly(sizes < LONGEST_STAFF) or field.unit or is_headed
    return weighed((1, field.repeats)) if is_so else None


def labels(field: Field, _around: Surroundings) -> float | None:
    """Those of rounds and set-ups are small whole numbers, or texts."""
    return 0.0 if field.is_whole or not field.is_numeric else None
