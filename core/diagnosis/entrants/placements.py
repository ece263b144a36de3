"""An error that readings share is far larger than its sigma: of a tripod, a prism or a set-up."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import firsts, numbered
from ...axes import PLAN
from ...language import tr
from ...network.equations import CONSTANT, SCALE, Parameter, alike, bending, in_proportion
from ...network.kinds import ZENITH
from ...network.observations import Method, Observations
from ...network.sources_of_error import CENTRED, Source, unit_effects
from ...network.wording import amount, shift_in_words
from ...quality.estimate import Estimate
from ..account import Claim
from ..cases import Case, Explanation
from ..judge import RARER
from .common import LARGEST_CONSTANT
from .groups import Groups, likeliest
from .scale import LARGEST_SCALE

LARGEST_OFFSET = 5.0  # metres; a tripod that stood further off is on another mark
LARGEST_REFRACTION = 6.0  # of the coefficient's error, as over a hot road

# From the parameters that were freed, the first row that they bear on, and the solved case.
Wording = Callable[[Sequence[Parameter], int, Case], "Claim | None"]


class _Freed(NamedTuple):
    """A kind of shared error. Its ``parameters`` are as yet those of all rows alike."""

    parameters: tuple[Parameter, ...]
    label_of: Callable[[Observations], np.ndarray]  # equal for the rows that share one
    claim: Wording
    surcharge: float


def freed_errors(view: Estimate) -> Iterator[Explanation]:
    """Each that bears on the sights to more than one target, or from more than one station."""
    problem = view.problem
    if not problem.settings.shares_errors:
        return
    rows = problem.observations
    effects = unit_effects(rows, problem.sights(view.state))
    stands = _stand_or_set_up(rows)
    checked_stands = np.where(_is_seen_otherwise(rows), stands, -1)
    far_ends = np.where(rows.back >= 0, rows.back, rows.target)  # an angle has two sights
    of_station = effects[:, [Source.STATION_EAST, Source.STATION_NORTH]]
    of_constant = 1.0 * CONSTANT.bears_on(rows)[:, None]
    yield from _freed(view, TRIPOD, Groups(checked_stands, of_station, far_ends))
    yield from _freed(view, PRISM, Groups(rows.target, of_constant, rows.station))
    yield from _freed(view, SET_UP_CONSTANT, Groups(stands, of_constant, rows.target))
    yield from _freed(view, SET_UP_SCALE, Groups(stands, effects[:, [Source.SCALE]], rows.target))
    if problem.earth.curvature:
        of_refraction = effects[:, [Source.REFRACTION]] * rows.are(ZENITH)[:, None]
        yield from _freed(view, SET_UP_REFRACTION, Groups(stands, of_refraction, rows.target))


def _stand_or_set_up(rows: Observations) -> np.ndarray:
    """Equal for the rows that were read while the instrument stayed put."""
    return np.where(rows.method == Method.TOTAL_STATION, rows.stand, rows.setup)


def _targets(rows: Observations) -> np.ndarray:
    return rows.target


def _is_seen_otherwise(rows: Observations) -> np.ndarray:
    """Which rows are from a mark that is also sighted, or set up on again.

    Anywhere else, a tripod off its mark is the same as a mark that is not where it should be.
    """
    visits = rows.station[firsts(numbered(rows.station, _stand_or_set_up(rows)))]
    is_sighted = np.isin(rows.station, np.r_[rows.target[rows.row >= 0], rows.back])
    return is_sighted | (np.bincount(visits)[rows.station] > 1)


def _freed(view: Estimate, freed: _Freed, groups: Groups) -> Iterator[Explanation]:
    problem = view.problem
    for label, row, gain in likeliest(view, groups):
        among = partial(_has_label, freed.label_of, label)
        parameters = tuple(
            replace(whole, name=f"{whole.name} {label}", among=among) for whole in freed.parameters
        )
        if parameters[0].name not in [parameter.name for parameter in problem.parameters]:
            yield Explanation(
                frozenset([(parameters[0].name,)]),
                partial(freed.claim, parameters, row),
                gain,
                len(parameters),
                # Rows with their own sigmas may be in any order, and then say less of set-ups.
                freed.surcharge + RARER * (not problem.observations.shares_placements[row]),
                parameters=parameters,
            )


def _has_label(
    label_of: Callable[[Observations], np.ndarray], label: int, rows: Observations
) -> np.ndarray:
    return label_of(rows) == label


def _station(case: Case, row: int) -> str:
    return case.problem.network.points.ids[case.problem.observations.station[row]]


def _tripod(parameters: Sequence[Parameter], row: int, case: Case) -> Claim | None:
    # The parameters move the targets, which is the same as moving the instrument the other way.
    offset = -np.array([case.parameter(parameter.name) for parameter in parameters])
    errors = case.errors_from(parameters)
    is_of_one_row = len(errors) < 2  # which is then the simpler explanation
    if is_of_one_row or np.hypot(*offset) > LARGEST_OFFSET:
        return None
    unit = case.problem.network.length_unit
    clause = tr(
        "the instrument stood about {size} off the mark {station} ({shift})",
        size=amount(np.hypot(*offset), unit),
        station=_station(case, row),
        shift=shift_in_words(offset, unit),
    )
    advice = tr(
        "Give the station of that set-up a name of its own, so that it is a free station, or "
        "measure it again."
    )
    return Claim("tripod", clause, advice, errors, (int(case.problem.observations.station[row]),))


def _too_long_or_short(constant: float, case: Case) -> str:
    size = amount(abs(constant), case.problem.network.length_unit)
    if constant > 0:
        return tr("about {size} too long", size=size)
    return tr("about {size} too short", size=size)


def _prism(parameters: Sequence[Parameter], row: int, case: Case) -> Claim | None:
    constant = case.parameter(parameters[0].name)
    if abs(constant) > LARGEST_CONSTANT:
        return None
    clause = tr(
        "every distance to {target} is {size}, as from another prism on that mark",
        target=case.problem.network.points.ids[case.problem.observations.target[row]],
        size=_too_long_or_short(constant, case),
    )
    advice = tr("Check which prism stood there, correct those distances, and adjust again.")
    return Claim("prism", clause, advice, case.errors_from(parameters))


def _constant(parameters: Sequence[Parameter], row: int, case: Case) -> Claim | None:
    constant = case.parameter(parameters[0].name)
    if abs(constant) > LARGEST_CONSTANT:
        return None
    clause = tr(
        "every distance from {station} is {size}, as from a wrong prism constant in that set-up",
        station=_station(case, row),
        size=_too_long_or_short(constant, case),
    )
    advice = tr("Check what the instrument was set to, correct those distances, and adjust again.")
    return Claim("prism", clause, advice, case.errors_from(parameters))


def _scale(parameters: Sequence[Parameter], row: int, case: Case) -> Claim | None:
    scale = case.parameter(parameters[0].name)
    if abs(scale) > LARGEST_SCALE:
        return None
    clause = tr(
        "the distances from {station} are all about {ppm:.0f} ppm too {way}",
        station=_station(case, row),
        ppm=abs(scale) * 1e6,
        way=tr("long") if scale > 0 else tr("short"),
    )
    advice = tr("Check the temperature, the pressure and the scale that were set in that set-up.")
    return Claim("set-up", clause, advice, case.errors_from(parameters))


def _refraction(parameters: Sequence[Parameter], row: int, case: Case) -> Claim | None:
    error = case.parameter(parameters[0].name)
    if abs(error) > LARGEST_REFRACTION:
        return None
    clause = tr(
        "the zenith angles from {station} are bent, as by a refraction coefficient of {k:.1f}",
        station=_station(case, row),
        k=case.problem.settings.refraction + error,
    )
    advice = tr("Sights close above the ground bend so. Measure them again at another hour.")
    return Claim("set-up", clause, advice, case.errors_from(parameters))


TRIPOD = _Freed(
    tuple(Parameter(f"tripod {axis} at", CENTRED, None, axis=axis) for axis in PLAN),
    _stand_or_set_up,
    _tripod,
    0.0,
)
PRISM = _Freed((Parameter("prism on", CONSTANT.kinds, alike),), _targets, _prism, 0.0)
SET_UP_CONSTANT = _Freed(
    (Parameter("constant at", CONSTANT.kinds, alike),), _stand_or_set_up, _constant, RARER / 2
)
SET_UP_SCALE = _Freed(
    (Parameter("scale at", SCALE.kinds, in_proportion),), _stand_or_set_up, _scale, RARER
)
SET_UP_REFRACTION = _Freed(
    (Parameter("refraction at", (ZENITH,), bending),), _stand_or_set_up, _refraction, RARER
)
