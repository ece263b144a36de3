"""One name stands for two places: a station has a wrong name, or a name was used again."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, count
from typing import NamedTuple

import numpy as np

from ...arrays import are_returned, firsts, numbered
from ...axes import EAST
from ...language import tr
from ...network.network import Network, Points
from ...network.observations import Observations
from ...network.wording import amount
from ...quality.estimate import Estimate
from ...solver.screening import GROSS
from ...tables.reader import objects
from ..account import Claim
from ..cases import Case, Explanation, worst_of
from ..judge import RARER
from .splits import with_new_set

NAME = "name"  # begins the atom of each explanation here
SAME_PLACE = 0.1  # metres
MOST_POINTS = 2  # that are tried among the stations, and again among the targets


class _Way(NamedTuple):
    """A way to split a name: these ``set_ups`` mean another place than the ``point``."""

    point: int
    set_ups: list[int]


class Split(NamedTuple):
    """The explanation that these ``rows`` of the problem mean another place."""

    explanation: Explanation
    rows: list[int]


def names_with_worst_residuals(view: Estimate) -> Iterator[Explanation]:
    """Some set-ups mean another place by a name. No linear estimate sees that far."""
    observations = view.problem.observations
    is_measured = observations.setup >= 0
    stations = worst_of(np.where(is_measured, observations.station, -1), view, MOST_POINTS)
    targets = worst_of(np.where(is_measured, observations.target, -1), view, MOST_POINTS)
    for point in dict.fromkeys([*stations, *targets]):
        yield from _cuts_in_time(view, point)


def _cuts_in_time(view: Estimate, point: int) -> Iterator[Explanation]:
    """A few ways to share a point's set-ups out: all from some time on mean another place."""
    visits = _visits(view, point)
    choices = [visits[cut:] for cut in range(1, len(visits))]
    if view.problem.network.points.fixed[point].any():  # the first visit may have missed the mark
        choices.append(visits[:1])
    for elsewhere in choices[:: max(len(choices) // 4, 1)]:
        if split := _split(view, _Way(point, elsewhere)):
            yield split.explanation


def usual_slips(view: Estimate) -> Iterator[Split]:
    """Each wrong station and each name used again that could be, whatever the residuals say."""
    ways = chain(_wrong_stations(view), _names_used_again(view))
    return filter(None, (_split(view, way) for way in ways))


def likely_wrong_stations(view: Estimate) -> Iterator[Explanation]:
    """The few set-ups that a large network can afford to try on another mark.

    Those are the set-ups that alone sight a station which does not sight theirs, and those on the
    points where most sights miss grossly.
    """
    observations = view.problem.observations
    size = len(view.problem.network.points)
    is_gross = view.problem.relative_misfits(view.state) > GROSS
    missing = observations.take(is_gross & ~view.rejected)
    sights = firsts(numbered(missing.station, missing.target))
    misses = np.bincount(np.r_[missing.station[sights], missing.target[sights]], minlength=size)
    ways = list(_wrong_stations(view))
    at_misses = [way for way in ways if misses[way.point] > 1]
    at_misses.sort(key=lambda way: -misses[way.point])
    unreturned = _with_unreturned_sights(observations, size)
    is_rare = len(unreturned) <= MOST_POINTS
    one_way = [way for way in ways if is_rare and way.set_ups[0] in unreturned]
    for way in one_way + at_misses[:MOST_POINTS]:
        if split := _split(view, way):
            yield split.explanation


def _with_unreturned_sights(observations: Observations, size: int) -> set[int]:
    """The set-ups that sight a station from which their own is not sighted; of ``size`` points."""
    turned = observations.take(observations.turned)
    rows, stations, ends = turned.legs()
    is_returned = are_returned(stations, ends, size)
    return set(turned.setup[rows][~is_returned & np.isin(ends, stations)].tolist())


def _wrong_stations(view: Estimate) -> Iterator[_Way]:
    """Each set-up with its station, if other set-ups name that too."""
    observations = view.problem.observations
    turned = observations.take(observations.turned & ~view.rejected)
    set_ups = turned.take(firsts(turned.setup))
    is_named_again = np.bincount(set_ups.station)[set_ups.station] > 1
    is_named_again |= np.isin(set_ups.station, np.r_[observations.target, observations.back])
    for row in np.flatnonzero(is_named_again).tolist():
        yield _Way(int(set_ups.station[row]), [int(set_ups.setup[row])])


def _names_used_again(view: Estimate) -> Iterator[_Way]:
    """Each point that some set-ups in between do not name, with those after its longest absence.

    Control may as well be the later of the two.
    """
    observations = view.problem.observations
    set_ups = np.unique(observations.setup)
    for point in np.unique(np.r_[observations.station, observations.target]).tolist():
        visits = _visits(view, point)
        steps = np.diff(np.searchsorted(set_ups, visits))
        if steps.max(initial=0) > 1:
            cut = int(np.argmax(steps)) + 1
            yield _Way(point, visits[cut:])
            if view.problem.network.points.trusted[point].any():
                yield _Way(point, visits[:cut])


def _touching(view: Estimate, point: int) -> np.ndarray:
    """Which rows were measured at the point or to it, and take part."""
    observations = view.problem.observations
    ends = observations.station, observations.target, observations.back
    return (np.array(ends) == point).any(axis=0) & (observations.setup >= 0) & ~view.rejected


def _visits(view: Estimate, point: int) -> list[int]:
    """The set-ups that name the point, in their order."""
    return np.unique(view.problem.observations.setup[_touching(view, point)]).tolist()


def _split(view: Estimate, way: _Way) -> Split | None:
    """The explanation that splits a name in this way; None unless both places are then checked."""
    point, elsewhere = way
    problem = view.problem
    points = problem.network.points
    touching = _touching(view, point)
    unknowns = int(problem.observations.take(touching).reached(len(points))[point].sum())
    moving = touching & np.isin(problem.observations.setup, elsewhere)
    staying = (touching & ~moving).sum() + unknowns * points.fixed[point].any()
    if min(moving.sum(), staying) <= unknowns:
        return None
    indices = problem.rows[moving]
    second_name = _free_name(points.ids, point)
    explanation = Explanation(
        frozenset([(NAME, points.ids[point], *elsewhere)]),
        partial(_two_places, point, second_name, indices),
        unknowns=unknowns,
        surcharge=RARER,
        change=partial(_with_new_point, point, second_name, indices),
        afresh=True,
    )
    return Split(explanation, np.flatnonzero(moving).tolist())


def adds_a_point(explanation: Explanation) -> bool:
    """Whether it splits a name, and so gives the network a further point."""
    return any(atom[0] == NAME for atom in explanation.atoms)


def _free_name(ids: np.ndarray, point: int) -> str:
    """``P4 (2)``, or the first with a higher number that no point has."""
    names = (f"{ids[point]} ({number})" for number in count(2))
    return next(name for name in names if name not in ids)


def _with_new_point(point: int, name: str, indices: np.ndarray, network: Network) -> Network:
    """A copy in which the set-ups of these observations have a new, last point for this one."""
    points = network.points
    observations = network.observations
    is_repeat = np.isin(observations.leaders, indices)
    is_unused = np.isin(observations.setup, observations.setup[indices]) & ~observations.used
    indices = np.flatnonzero(is_repeat | is_unused)
    twin = Points.blank_rows(1, ids=objects([name]))
    ends = {end: getattr(observations, end).copy() for end in ("station", "target", "back")}
    for end in ends.values():
        end[indices[end[indices] == point]] = len(points)
    network = replace(
        network, points=Points.joined([points, twin]), observations=replace(observations, **ends)
    )
    return with_new_set(indices[observations.station[indices] == point], network)


def _two_places(point: int, second_name: str, indices: np.ndarray, case: Case) -> Claim | None:
    network = case.problem.network
    ids = network.points.ids
    twin = int(np.argmax(ids == second_name))
    flat = case.problem.earth.flat(case.state.positions)
    gaps = np.linalg.norm((flat - flat[twin]) * case.problem.unknowns.estimated[twin], axis=1)
    if gaps[point] <= SAME_PLACE:
        return None
    moved = network.observations.take(indices)
    table, row = network.source_of(int(moved.row[0]))
    is_one_set_up = (moved.station == twin).all() and len(set(moved.setup)) == 1
    if is_one_set_up and (meant := _mark_under(twin, gaps, case)) is not None:
        clause = tr(
            "the station of the set-up at {place} has a wrong name: it fits {meant}, not {point}",
            place=table.place(row),
            meant=ids[meant],
            point=ids[point],
        )
        advice = tr("Correct the station's name, and adjust again.")
    else:
        clause = tr(
            "the name {point} stands for two different places, {size} apart",
            point=ids[point],
            size=amount(gaps[point], network.length_unit),
        )
        advice = tr(
            "Give it another name in the set-up at {place}, and in any later one that means that "
            "place.",
            place=table.place(row),
        )
    return Claim("two places", clause, advice, points=(point,))


def _mark_under(station: int, gaps: np.ndarray, case: Case) -> int | None:
    """The one other point at the station's place, from the ``gaps`` of all to it in metres."""
    has_place = (case.problem.unknowns.estimated | case.problem.network.points.fixed)[:, EAST]
    is_there = has_place & has_place[station] & (gaps <= SAME_PLACE)
    is_there[station] = False
    return int(np.argmax(is_there)) if is_there.sum() == 1 else None
