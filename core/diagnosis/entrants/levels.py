"""One fault of a level spoils many runs: in a backsight, or in its line of sight."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from ...errors import Remedy
from ...language import tr
from ...network.equations import Parameter, alike
from ...network.kinds import HEIGHT_DIFFERENCE
from ...network.network import Network
from ...network.observations import Method, Observations
from ...network.sources_of_error import Source
from ...network.wording import amount
from ...quality.estimate import Estimate
from ...units import DEGREE
from ..account import Claim
from ..cases import Case, Explanation, Patterns
from ..judge import RARER
from .groups import Groups, likeliest

LARGEST_COLLIMATION = 2e-3  # radians, or 60 mm in 30 m


def level_faults(view: Estimate) -> Iterator[Explanation]:
    """A set-up with one run is left out, since there that row is the explanation."""
    rows = view.problem.observations
    is_levelled = np.isin(rows.setup, list(view.problem.network.set_ups.backsights))
    if not is_levelled.any() or not view.problem.settings.shares_errors:
        return
    estimated = [parameter.name for parameter in view.problem.parameters]
    set_ups = Groups(rows.setup, 1.0 * is_levelled[:, None], np.arange(len(rows)))
    for set_up, row, gain in likeliest(view, set_ups):
        among = partial(_of_set_up, set_up)
        parameter = Parameter(f"backsight {set_up}", (HEIGHT_DIFFERENCE,), alike, among=among)
        if parameter.name not in estimated:
            claim = partial(_misread, parameter, int(view.problem.rows[row]))
            yield Explanation(frozenset([(parameter.name,)]), claim, gain, parameters=(parameter,))
        yield _swapped_staves(view, np.flatnonzero(among(rows)))
    if "collimation" not in estimated:
        yield from _collimation(view)


def _of_set_up(set_up: int, rows: Observations) -> np.ndarray:
    return rows.setup == set_up


def _backsight_of(network: Network, index: int) -> str:
    """``backsight on K4 (“book”, line 14)``, for the set-up of an observation."""
    observations = network.observations
    return tr(
        "backsight on {point} ({place})",
        point=network.points.ids[observations.station[index]],
        place=network.set_ups.backsights[int(observations.setup[index])],
    )


def _leaving_out(network: Network, indices: list[int]) -> Remedy:
    rows = tuple(network.observations.row[indices].tolist())
    return Remedy(tr("Leave out that set-up"), untick=rows)


def _misread(parameter: Parameter, index: int, case: Case) -> Claim:
    network = case.problem.network
    error = case.parameter(parameter.name)
    clause = tr(
        "the {backsight} is about {size} too {way}",
        backsight=_backsight_of(network, index),
        size=amount(abs(error), network.length_unit),
        way=tr("large") if error > 0 else tr("small"),
    )
    advice = tr(
        "Check that reading against the field notes. If it is right, the staff had moved, or stood "
        "on another mark."
    )
    indices = case.problem.rows[parameter.bears_on(case.problem.observations)].tolist()
    errors = dict.fromkeys(indices, error)
    return Claim("backsight", clause, advice, errors, remedy=_leaving_out(network, indices))


def _swapped_staves(view: Estimate, rows: np.ndarray) -> Explanation:
    """The backsight of these rows' set-up stands in the column of its foresight, and vice versa.

    Each of its runs is then too large by the rise d that was booked to the foresight; that one by
    2d. This needs no unknown, but its price allows for having picked the set-up.
    """
    observations = view.problem.observations
    carries_on = np.isin(observations.target[rows], observations.station)
    fore = rows[carries_on][-1] if carries_on.any() else rows[-1]
    errors = np.zeros(len(observations))
    errors[rows] = observations.value[fore]
    errors[fore] *= 2
    patterns = Patterns(view, errors[:, None])
    gain = -2 * float(patterns.pulls[0]) - float(patterns.seen[0, 0])
    by_index = dict(zip(view.problem.rows[rows].tolist(), errors[rows].tolist()))
    return Explanation(
        frozenset([("staves", int(observations.setup[fore]))]),
        partial(_swapped, int(view.problem.rows[fore]), by_index),
        gain,
        unknowns=0,
        surcharge=RARER,
        change=partial(_corrected, by_index),
    )


def _corrected(errors: Mapping[int, float], network: Network) -> Network:
    corrections = np.zeros(len(network.observations))
    corrections[list(errors)] = np.negative(list(errors.values()))
    return replace(network, observations=network.observations.corrected(corrections))


def _swapped(fore: int, errors: Mapping[int, float], case: Case) -> Claim:
    network = case.problem.network
    clause = tr(
        "the {backsight} and the foresight on {point} are swapped",
        backsight=_backsight_of(network, fore),
        point=network.points.ids[network.observations.target[fore]],
    )
    advice = tr("Check the two readings against the field notes, exchange them, and adjust again.")
    return Claim("backsight", clause, advice, errors, remedy=_leaving_out(network, list(errors)))


def _collimation(view: Estimate) -> Iterator[Explanation]:
    problem = view.problem
    if problem.shared is None:
        return
    rows = problem.observations
    levels = np.where(rows.method == Method.LEVEL, problem.shared.labels[:, Source.COLLIMATION], -1)
    groups = Groups(levels, -rows.imbalance[:, None].astype(float), rows.setup)
    for level, _, gain in likeliest(view, groups):
        set_ups = np.unique(rows.setup[levels == level])
        among = partial(_by_imbalance, set_ups)
        parameter = Parameter("collimation", (HEIGHT_DIFFERENCE,), alike, among=among)
        claim = partial(_tilted, parameter)
        atoms = frozenset([(parameter.name, level)])
        yield Explanation(atoms, claim, gain, parameters=(parameter,))


def _by_imbalance(set_ups: np.ndarray, rows: Observations) -> np.ndarray:
    """A line of sight that rises adds to each reading in proportion to its length."""
    return -rows.imbalance * np.isin(rows.setup, set_ups)


def _tilted(parameter: Parameter, case: Case) -> Claim | None:
    tilt = case.parameter(parameter.name)
    if abs(tilt) > LARGEST_COLLIMATION:
        return None
    clause = tr(
        "the level's line of sight {way} by about {angle}, which spoils sights of unequal length",
        way=tr("rises") if tilt > 0 else tr("falls"),
        angle=amount(abs(tilt), DEGREE),
    )
    advice = tr("Make a two-peg test, and correct the readings or adjust the level.")
    return Claim("collimation", clause, advice)
