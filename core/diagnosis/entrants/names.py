"""One name stands for two places: a station has a wrong name, or a name was used again."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from ...arrays import firsts
from ...axes import EAST
from ...language import tr
from ...network.network import Network, Points
from ...network.wording import amount
from ...quality.estimate import Estimate
from ...tables.reader import objects
from ..account import Claim
from ..cases import Case, Explanation, worst_of
from ..judge import RARER
from .splits import with_new_set

SAME_PLACE = 0.1  # metres
MOST_POINTS = 2  # that are tried among the stations, and again among the targets


class Split(NamedTuple):
    """The explanation that these ``rows`` of the problem mean another place."""

    explanation: Explanation
    rows: list[int]


def split_names(view: Estimate) -> Iterator[Explanation]:
    """Some set-ups mean another place by a name. No linear estimate sees that far."""
    observations = view.problem.observations
    is_measured = observations.setup >= 0
    stations = worst_of(np.where(is_measured, observations.station, -1), view, MOST_POINTS)
    targets = worst_of(np.where(is_measured, observations.target, -1), view, MOST_POINTS)
    for point in dict.fromkeys([*stations, *targets]):
        yield from _splits_of_name(view, point)


def _splits_of_name(view: Estimate, point: int) -> Iterator[Explanation]:
    """A few ways to share a point's set-ups out: all from some time on mean another place."""
    visits = _visits(view, point)
    choices = [visits[cut:] for cut in range(1, len(visits))]
    if view.problem.network.points.fixed[point].any():  # the first visit may have missed the mark
        choices.append(visits[:1])
    for elsewhere in choices[:: max(len(choices) // 4, 1)]:
        if split := _split(view, point, elsewhere):
            yield split.explanation


def slips_of_names(view: Estimate) -> Iterator[Split]:
    """The usual ones, whatever the residuals say: a wrong station, and a name used again."""
    ways = chain(_wrong_stations(view), _names_used_again(view))
    return filter(None, (_split(view, point, elsewhere) for point, elsewhere in ways))


def _wrong_stations(view: Estimate) -> Iterator[tuple[int, list[int]]]:
    """Each set-up with its station, if other set-ups name that too."""
    turned = view.problem.observations.take(view.problem.observations.turned & ~view.rejected)
    stands = turned.stand_or_set_up
    for row in firsts(stands).tolist():
        station = int(turned.station[row])
        if len(_visits(view, station)) > 1:
            yield station, [int(stands[row])]


def _names_used_again(view: Estimate) -> Iterator[tuple[int, list[int]]]:
    """Each point that some set-ups in between do not name, with those after its longest absence.

    Control may as well be the later of the two.
    """
    observations = view.problem.observations
    stands = np.unique(observations.stand_or_set_up)
    for point in np.unique(np.r_[observations.station, observations.target]).tolist():
        visits = _visits(view, point)
        steps = np.diff(np.searchsorted(stands, visits))
        if steps.max(initial=0) > 1:
            cut = int(np.argmax(steps)) + 1
            yield point, visits[cut:]
            if view.problem.network.points.trusted[point].any():
                yield point, visits[:cut]


def _touching(view: Estimate, point: int) -> np.ndarray:
    """Which rows were measured at the point or to it, and take part."""
    observations = view.problem.observations
    ends = observations.station, observations.target, observations.back
    return (np.array(ends) == point).any(axis=0) & (observations.setup >= 0) & ~view.rejected


def _visits(view: Estimate, point: int) -> list[int]:
    """The set-ups that name the point, in their order."""
    return np.unique(view.problem.observations.stand_or_set_up[_touching(view, point)]).tolist()


def _split(view: Estimate, point: int, elsewhere: list[int]) -> Split | None:
    """These set-ups mean another place by the point's name; None unless both are then checked."""
    problem = view.problem
    points = problem.network.points
    touching = _touching(view, point)
    unknowns = int(problem.observations.take(touching).reached(len(points))[point].sum())
    moving = touching & np.isin(problem.observations.stand_or_set_up, elsewhere)
    staying = (touching & ~moving).sum() + unknowns * points.fixed[point].any()
    if min(moving.sum(), staying) <= unknowns:
        return None
    indices = problem.rows[moving]
    explanation = Explanation(
        frozenset([("name", points.ids[point], *elsewhere)]),
        partial(_two_places, point, indices),
        unknowns=unknowns,
        surcharge=RARER,
        change=partial(_with_new_point, point, indices),
        afresh=True,
    )
    return Split(explanation, np.flatnonzero(moving).tolist())


def _with_new_point(point: int, indices: np.ndarray, network: Network) -> Network:
    """A copy in which these observations and their repeats have a new, last point for this one."""
    points = network.points
    observations = network.observations
    indices = np.flatnonzero(np.isin(observations.leaders, indices))
    twin = Points.blank_rows(1, ids=objects([_twin_name(points.ids[point])]))
    ends = {name: getattr(observations, name).copy() for name in ("station", "target", "back")}
    for end in ends.values():
        end[indices[end[indices] == point]] = len(points)
    network = replace(
        network, points=Points.joined([points, twin]), observations=replace(observations, **ends)
    )
    return with_new_set(indices[observations.station[indices] == point], network)


def _twin_name(name: str) -> str:
    return f"{name} (2)"


def _two_places(point: int, indices: np.ndarray, case: Case) -> Claim | None:
    network = case.problem.network
    ids = network.points.ids
    twin = int(np.flatnonzero(ids == _twin_name(ids[point]))[-1])
    flat = case.problem.earth.flat(case.state.positions)
    gaps = np.linalg.norm((flat - flat[twin]) * case.problem.unknowns.estimated[twin], axis=1)
    if gaps[point] <= SAME_PLACE:
        return None
    moved = network.observations.take(indices)
    table, row = network.source_of(int(moved.row[0]))
    is_one_set_up = (moved.station == twin).all() and len(set(moved.stand_or_set_up)) == 1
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
