"""Columns that hold one measurement several times: faces, rounds, runs there and back, wires."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, permutations

import numpy as np

from ...tables.vocabulary import OBSERVATION_FIELDS
from ...tables.words import Words
from .fields import Field

SAME, HALF_TURN, COMPLEMENT, OPPOSITE, ROUND = (
    "same",
    "half turn",
    "complement",
    "opposite",
    "round",
)
AGREE = 0.03, 5e-4  # repeats differ by less than this, and this share of their size
WIRES_AGREE = 3.1  # in the last place of a reading: the middle wire, with the mean of the others
# What tells repeats apart in their headings, and what says that one is computed from the others.
_WHICH = frozenset(
    ["face", "left", "right", "direct", "reverse", "fore", "back", "set", "number", "reading"]
) | frozenset(["degrees", "filler", "i", "l", "r", "f", "d", "a", "b"])
_COMPUTED = frozenset(["mean", "result", "decimal"])


def with_repeats_together(fields: Sequence[Field]) -> list[Field]:
    """The first of each such group stands for it. Their means and copies are left out."""
    groups: list[list[Field]] = []
    for field in fields:
        group = next((group for group in groups if _relation(group[0], field)), None)
        if group is None:
            groups.append([field])
        else:
            group.append(field)
    return [group[0] if len(group) == 1 else _together(group) for group in groups]


def _relation(one: Field, other: Field) -> str:
    """How two columns hold the same measurement; empty if they do not."""
    if not (one.is_numeric and other.is_numeric and _may_be_alike(one, other)):
        return ""
    common = np.isfinite(one.numbers) & np.isfinite(other.numbers)
    first, second = one.numbers[common], other.numbers[common]
    tolerance = AGREE[0] + AGREE[1] * np.abs(first)

    def lie_at(numbers: np.ndarray, *places: float) -> bool:
        return any(one.mostly(np.abs(np.abs(numbers) - place) < tolerance) for place in places)

    is_unheaded = not one.words.are_known and not other.words.are_known
    if lie_at(first - second, 180, 200):
        return HALF_TURN
    if one.mostly(np.abs(first) > tolerance) and lie_at(first + second, 0):
        return OPPOSITE
    if one.mostly(np.abs(first - second) > 1) and lie_at(first + second, 360, 400):
        return COMPLEMENT
    is_same = one.mostly(np.abs((first - second + 180) % 360 - 180) < tolerance)
    if is_same and (not is_unheaded or one.is_spelled or other.is_spelled):
        return SAME
    return ROUND if common.any() and _are_headed_as_rounds(one, other) else ""


def _are_headed_as_rounds(one: Field, other: Field) -> bool:
    """As “Set 1” and “Set 2” are, or “Hz I” and “Hz II”."""
    is_numbered = all(re.search(r"\d|\b[IV]+\b", field.name) for field in (one, other))
    is_of_circles = is_numbered and one.words.say("horizontal", "direction")
    return (one.words.say("set") or is_of_circles) and _core(one) == _core(other)


def _core(field: Field) -> frozenset[str]:
    """What its heading says of the quantity."""
    return field.words.notions - _WHICH - _COMPUTED


def _may_be_alike(one: Field, other: Field) -> bool:
    if one.is_whole or other.is_whole or "sigma" in _core(one) | _core(other):
        return False
    if any(_is_of_a_pole(field) for field in (one, other)):
        return False
    roles = {OBSERVATION_FIELDS.role_of(field.name) for field in (one, other)}
    if len(roles - {None, "back", "to", "value"}) > 1:
        return False
    if _core(one) == _core(other):
        return True
    if _core(one) and _core(other) and not (_core(one) & _core(other)):
        return False
    return any(field.words.say(*_COMPUTED) for field in (one, other)) or not (
        _core(one) and _core(other)
    )


def _is_of_a_pole(field: Field) -> bool:
    """The heights of instrument and prism are often alike, and no repeats."""
    return field.words.say("height") and field.words.say("instrument", "target", "prism")


def _together(group: Sequence[Field]) -> Field:
    first, *others = _measured(group)
    notions = frozenset().union(*(field.words.notions for field in (first, *others)))
    if others:  # “there” and “back” then name runs, and no sights
        notions -= {"fore", "back"} - frozenset.intersection(*(f.words.notions for f in group))
        notions |= {"repeated"}
    words = Words(notions, first.words.unknown, first.words.languages)
    relations = frozenset(_relation(first, other) for other in others)
    return replace(first, words=words, repeats=others, relations=relations)


def _measured(group: Sequence[Field]) -> list[Field]:
    """Without those that are computed from the others, unless they alone have some row."""
    measured = [field for field in group if not field.words.say(*_COMPUTED)] or [group[0]]
    if any(field.is_spelled for field in measured):
        measured = [field for field in measured if field.is_spelled]
    if len(measured) > 2 and _is_mean(measured[-1], measured[:-1]):
        measured.pop()
    is_covered = np.any([field.filled for field in measured], axis=0)
    return [field for field in group if field in measured or (field.filled & ~is_covered).any()]


def _is_mean(field: Field, others: Sequence[Field]) -> bool:
    period = 180 if field.is_spelled else 200 if np.ptp(others[0].values) > 360 else 1e9
    gaps = [(other.numbers - field.numbers + period / 2) % period - period / 2 for other in others]
    rounding = 0.6 * 10.0**-field.decimals / (3600 if field.is_spelled else 1)
    mean_gaps = np.mean(gaps, axis=0)[field.filled]
    return len(mean_gaps) > 3 and bool((np.abs(np.nan_to_num(mean_gaps)) <= rounding).all())


def with_staff_readings_together(fields: Sequence[Field]) -> list[Field]:
    """The first of two readings of one staff stands for both, and the middle wire for three."""
    together: list[Field] = []
    for field in _with_wires_together(fields):
        first = next((other for other in together if _is_read_again(other, field)), None)
        if first is None:
            together.append(field)
        else:
            together[together.index(first)] = replace(first, repeats=[field])
    return together


def _is_read_again(first: Field, second: Field) -> bool:
    """With the level at another height, or on the staff's other scale."""
    sides = [field.words.notions & {"back", "fore"} for field in (first, second)]
    if len(sides[0]) != 1 or sides[0] != sides[1] or first.repeats or second.repeats:
        return False
    are_readings = all(f.is_numeric and not _core(f) - {"wire", "w"} for f in (first, second))
    is_computed = first.words.say(*_COMPUTED) or second.words.say(*_COMPUTED)
    return are_readings and not is_computed and (first.filled == second.filled).all()


def _with_wires_together(fields: Sequence[Field]) -> list[Field]:
    """Of three wires side by side, the middle one stands for all, with the others as repeats."""
    fields = list(fields)
    place = 0
    while place + 2 < len(fields):
        three = fields[place : place + 3]
        for middle, *outer in permutations(three):
            if _are_wires(middle, outer):
                shared = [
                    field.words.notions & {"back", "fore", "plus", "minus"} for field in three
                ]
                notions = (middle.words.notions | frozenset().union(*shared)) - {"middle"}
                words = middle.words._replace(notions=notions | {"reading"})
                fields[place : place + 3] = [replace(middle, words=words, repeats=outer)]
                break
        place += 1
    return fields


def _are_wires(middle: Field, outer: Sequence[Field]) -> bool:
    three = middle, *outer
    if not all(field.is_numeric for field in three) or middle.words.say("mean", "level"):
        return False
    if any((one.filled != other.filled).any() for one, other in combinations(three, 2)):
        return False
    upper, lower = (field.numbers[middle.filled] for field in outer)
    step = 10.0 ** -max(field.decimals for field in three)
    is_headed = any(field.words.say("wire", "middle") for field in three)
    tolerance = WIRES_AGREE * step * (4 if is_headed else 1)
    is_midway = np.abs((upper + lower) / 2 - middle.numbers[middle.filled]) < tolerance
    is_apart = np.abs(upper - lower) > 10 * step
    if middle.words.say("middle") and all(field.words.say("wire") for field in outer):
        return True
    return middle.mostly(is_midway & is_apart) and (is_headed or len(upper) > 2)
