"""An error common to many rows: a constant, a rotation, or a height."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ...errors import Remedy
from ...language import tr
from ...network.equations import CONSTANT, ROTATION, Parameter
from ...network.kinds import HEIGHT_DIFFERENCE, SLOPE_DISTANCE, ZENITH
from ...network.observations import Method, Observations
from ...network.sources_of_error import WITH_HEIGHTS
from ...network.wording import amount
from ...quality.estimate import Estimate
from ...units import wrapped
from ..account import Claim
from ..cases import Case, Explanation, Patterns, parameter_columns, row_gains
from ..judge import RARER, TIE

LARGEST_CONSTANT = 0.15  # metres; prisms differ by 0.04 at most
LARGEST_LIFT = 3.0  # metres
LEAST_LIFT = 0.003  # metres; less is the error that any taped height has
MOST_LIFTED = 4  # rows, whose heights are tried
SAME_ZENITH = 4.0  # sigmas, within which a zenith angle repeats another

Placement = tuple[int, float]  # a point, and the height above it


class _Common(NamedTuple):
    """An error, its wording, and what it adds to the usual price."""

    parameter: Parameter
    claim: Callable[[Case], Claim | None]
    surcharge: float = 0.0


def common_errors(view: Estimate) -> Iterator[Explanation]:
    """Those that the coordinates cannot imitate, each with its linear estimate."""
    problem = view.problem
    observations = problem.observations
    estimated = [parameter.name.partition(":")[0] for parameter in problem.parameters]
    candidates = [_Common(CONSTANT, _constant), _Common(ROTATION, _rotation)]
    entrants = [
        common
        for common in (*candidates, *_lifts(view))
        if common.parameter.name not in estimated
        and (common.parameter.bears_on(observations) & ~view.rejected).sum() > 1
    ]
    if not entrants:
        return
    patterns = Patterns(view, parameter_columns(view, [common.parameter for common in entrants]))
    for number, (parameter, claim, surcharge) in enumerate(entrants):
        if (gain := patterns.gain(number)) is not None:
            yield Explanation(
                frozenset([(parameter.name,)]),
                claim,
                gain,
                surcharge=surcharge,
                parameters=(parameter,),
            )


def _constant(case: Case) -> Claim | None:
    constant = case.parameter(CONSTANT.name)
    if not abs(constant) <= LARGEST_CONSTANT:
        return None
    clause = tr(
        "every distance is about {size} too {way}, as from a wrong prism constant",
        size=amount(abs(constant), case.problem.network.length_unit),
        way=tr("long") if constant > 0 else tr("short"),
    )
    advice = tr(
        "Check the prism constant and correct the distances, or estimate an additive constant."
    )
    remedy = Remedy(tr("Estimate the constant"), settings=(("estimate_constant", True),))
    return Claim("constant", clause, advice, remedy=remedy)


def _rotation(case: Case) -> Claim:
    network = case.problem.network
    turn = float(wrapped(np.array(case.parameter(ROTATION.name))))
    unit = network.unit_of(int(np.argmax(ROTATION.bears_on(network.observations))))
    clause = tr(
        "all azimuths are turned by about {size} {way}, as from another north",
        size=amount(abs(turn), unit),
        way=tr("clockwise") if turn > 0 else tr("anticlockwise"),
    )
    advice = tr(
        "Check whether they are from grid, true or magnetic north, or estimate their rotation."
    )
    remedy = Remedy(tr("Estimate the rotation"), settings=(("estimate_rotation", True),))
    return Claim("rotation", clause, advice, remedy=remedy)


def _lifts(view: Estimate) -> Iterator[_Common]:
    """The instrument heights and the target heights where the residuals are worst."""
    observations = view.problem.observations
    ids = view.problem.network.points.ids
    raised = _have_heights(observations)
    gains = np.where(raised, row_gains(view), -1)
    worst = np.argsort(-gains, kind="stable")[: min(raised.sum(), MOST_LIFTED)]
    found = {}
    for row in worst.tolist():
        station, target = observations.station[row], observations.target[row]
        instrument = station, observations.instrument_height[row]
        name = f"lift {ids[station]} {instrument[1]}"
        found[name] = _lift(name, row, instrument, None)
        at_other_heights = _repeats_at_other_heights(view, row)
        for sight in (row, *at_other_heights):
            prism = target, observations.target_height[sight]
            of_prism = f"{name} {ids[target]} {prism[1]}"
            is_repeated = bool(at_other_heights)
            found[of_prism] = _lift(of_prism, sight, instrument, prism, is_repeated=is_repeated)
    yield from found.values()


def _lift(
    name: str,
    row: int,
    instrument: Placement,
    prism: Placement | None,
    *,
    is_repeated: bool = False,
) -> _Common:
    """A wrong height of a prism, or else of the instrument. ``row`` is one that it bears on.

    Where the very same sight ``is_repeated`` under another target height, that is no coincidence.
    """
    among = partial(_sights, instrument, prism)
    parameter = Parameter(name, WITH_HEIGHTS, None, among=among)
    claim = partial(_height, parameter, row, whole_set_up=prism is None, is_repeated=is_repeated)
    return _Common(parameter, claim, -TIE - RARER if is_repeated else RARER / 2)


def _repeats_at_other_heights(view: Estimate, row: int) -> list[int]:
    """The zenith angles that repeat a row's sight, though their target heights ask for another."""
    observations = view.problem.observations
    sigmas = view.problem.sigmas(view.state)
    is_alike = observations.are(ZENITH) & (observations.setup == observations.setup[row])
    zeniths = np.flatnonzero(is_alike & (observations.target == observations.target[row]))
    is_at_this_height = observations.target_height[zeniths] == observations.target_height[row]
    if not is_at_this_height.any():
        return []
    this, others = zeniths[is_at_this_height][0], zeniths[~is_at_this_height]
    in_face_one = np.abs(wrapped(observations.value))
    gaps = np.abs(in_face_one[others] - in_face_one[this])
    noise = SAME_ZENITH * np.hypot(sigmas[others], sigmas[this])
    flat = view.problem.earth.flat(view.state.positions)
    length = np.linalg.norm(flat[observations.target[row]] - flat[observations.station[row]])
    lifts = np.abs(observations.target_height[others] - observations.target_height[this])
    return others[(gaps < noise) & (lifts > noise * length)][:2].tolist()


def _have_heights(rows: Observations) -> np.ndarray:
    """Which rows depend on an instrument height and a target height."""
    is_sighted_rise = rows.are(HEIGHT_DIFFERENCE) & (rows.method == Method.TOTAL_STATION)
    return rows.are(SLOPE_DISTANCE, ZENITH) | is_sighted_rise


def _sights(instrument: Placement, prism: Placement | None, rows: Observations) -> np.ndarray:
    """Those from one placement of the instrument: to one of a prism, or else to any."""
    is_from_here = (rows.station == instrument[0]) & (rows.instrument_height == instrument[1])
    is_from_here &= _have_heights(rows)
    if prism is None:
        return is_from_here
    return is_from_here & (rows.target == prism[0]) & (rows.target_height == prism[1])


def _height(
    parameter: Parameter, row: int, case: Case, *, whole_set_up: bool, is_repeated: bool
) -> Claim | None:
    """Words a wrong height.

    None if it is too large; or if it changes only one row, or one target of a set-up, since other
    explanations say that.
    """
    problem = case.problem
    lift = case.parameter(parameter.name)
    observations = problem.observations
    network = problem.network
    errors = case.errors_from([parameter])
    changed = set(network.observations.target[list(errors)]) if whole_set_up else errors
    least = LEAST_LIFT if problem.shared else 0.0
    if not least <= abs(lift) <= LARGEST_LIFT or len(changed) < (1 if is_repeated else 2):
        return None
    station, target = network.points.ids[[observations.station[row], observations.target[row]]]
    unit = network.length_unit
    if whole_set_up:
        written = observations.instrument_height[row]
        clause = tr(
            "at {station} the instrument height should be about {right}, not {written}",
            station=station,
            right=amount(written - lift, unit),
            written=amount(written, unit),
        )
    else:
        written = observations.target_height[row]
        clause = tr(
            "the target height on {target} from {station} should be about {right}, not {written}",
            target=target,
            station=station,
            right=amount(written + lift, unit),
            written=amount(written, unit),
        )
    advice = tr("Check it against the field notes, correct it, and adjust again.")
    return Claim("height", clause, advice, errors)
