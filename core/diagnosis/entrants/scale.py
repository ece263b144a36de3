"""All distances have another scale than the control: grid for ground, or the other foot."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...axes import EAST, UP
from ...earth.curved import Ellipsoidal
from ...errors import Remedy
from ...language import tr
from ...network.equations import SCALE, State
from ...network.kinds import VECTOR
from ...quality.estimate import Estimate
from ...solver.problem import Problem
from ...units import FOOT, US_FOOT
from ..account import Claim
from ..cases import Case, Explanation, Patterns, parameter_columns

LARGEST_SCALE = 2.5e-3  # map grids and heights reach about 1e-3
SAME_SCALE = 0.03  # the share by which a cause's scale may differ from the one that was found
LEAST_OF_A_GRID = 2e-5
MAP_COORDINATES = 1e5  # metres or feet; a local grid's are smaller
# Between two control points, a mistyped one explains a scale as well. But it gives just the scale
# of a known mistake about once in a hundred times, and any that a map grid has once in five.
FOR_A_KNOWN_SIZE = -9.0
FOR_ANY_SIZE = -3.0


class _Cause(NamedTuple):
    """A mistake, with the scale that it gives, and what that takes off the explanation's price."""

    scale: float
    clause: str
    advice: str
    surcharge: float = FOR_A_KNOWN_SIZE


def wrong_scale(view: Estimate) -> Iterator[Explanation]:
    """Unless the scale is estimated already, or the coordinates can imitate it."""
    problem = view.problem
    observations = problem.observations
    is_estimated = any(other.name.partition(":")[0] == SCALE.name for other in problem.parameters)
    # Else instrument heights alone would give a scale, and take the blame for it.
    is_held = problem.network.points.trusted[:, EAST].sum() > 1 or observations.are(*VECTOR).any()
    if is_estimated or not is_held or (SCALE.bears_on(observations) & ~view.rejected).sum() < 2:
        return
    patterns = Patterns(view, parameter_columns(view, [SCALE]))
    if (gain := patterns.gain(0)) is None:
        return
    cause = _cause_of(problem, view.state, float(-patterns.pulls[0] / patterns.seen[0, 0]))
    surcharge = cause.surcharge if cause else 0.0
    atoms = frozenset([(SCALE.name,)])
    yield Explanation(atoms, _claim, gain, surcharge=surcharge, parameters=(SCALE,))


def _claim(case: Case) -> Claim | None:
    """Words a scale; None if it is too large for anything but a cause that is named."""
    scale = case.parameter(SCALE.name)
    cause = _cause_of(case.problem, case.state, scale)
    is_of_the_map = cause is not None and isinstance(case.problem.earth, Ellipsoidal)
    if not (abs(scale) <= LARGEST_SCALE or is_of_the_map):
        return None
    clause = tr(
        "the distances are all about {ppm:.1f} ppm {way} than the control and the other "
        "observations ask",
        ppm=abs(scale) * 1e6,
        way=tr("longer") if scale > 0 else tr("shorter"),
    )
    advice = tr(
        "Check the heights, the instrument's ppm setting and the control, or estimate a distance "
        "scale."
    )
    if cause:
        clause = f"{clause}, {cause.clause}"
        advice = cause.advice
    remedy = Remedy(tr("Estimate the scale"), settings=(("estimate_scale", True),))
    return Claim("scale", clause, advice, remedy=remedy)


def _cause_of(problem: Problem, state: State, scale: float) -> _Cause | None:
    """The one that gives this scale. One that would give any yields to one that gives just this."""
    distances = SCALE.bears_on(problem.observations)
    precisions = (problem.observations.value / problem.whole_sigmas(state))[distances]
    window = max(6 * (precisions**2).sum() ** -0.5, SAME_SCALE * abs(scale))
    causes = [*_of_feet(problem)]
    if isinstance(problem.earth, Ellipsoidal):
        causes += _of_reductions(problem, problem.earth, state, scale)
    else:
        causes += _of_a_grid(problem, scale)
    near = [cause for cause in causes if abs(cause.scale - scale) < window]
    best = min(near, key=lambda cause: (cause.surcharge, abs(cause.scale - scale)), default=None)
    if best and abs(best.scale) < window:  # no scale at all comes as near
        return best._replace(surcharge=0.0)
    return best


def _of_feet(problem: Problem) -> Iterator[_Cause]:
    unit = problem.network.length_unit
    if unit in (FOOT, US_FOOT):
        other = FOOT if unit == US_FOOT else US_FOOT
        yield _Cause(
            unit.size / other.size - 1,
            tr("as if they were in the other foot"),
            tr(
                "That fits distances in the other foot, {unit}: set the length unit.",
                unit=other.name,
            ),
        )


def _of_a_grid(problem: Problem, scale: float) -> Iterator[_Cause]:
    """Where the coordinates are a map's, but the earth model does not know its scale."""
    network = problem.network
    clause = tr("as ground distances are on a map grid")
    if network.crs is not None and network.crs.projected:
        advice = tr(
            "Ground distances do not fit a map grid taken as a plane: choose the automatic earth "
            "model."
        )
        yield _Cause(scale, clause, advice, FOR_ANY_SIZE)
    looks_projected = (np.abs(network.points.given[:, :UP]) > MAP_COORDINATES).any()
    if network.crs is None and looks_projected and abs(scale) > LEAST_OF_A_GRID:
        advice = tr(
            "The coordinates look like those of a map projection: give the points their CRS."
        )
        yield _Cause(scale, clause, advice, FOR_ANY_SIZE)


def _of_reductions(
    problem: Problem, earth: Ellipsoidal, state: State, scale: float
) -> Iterator[_Cause]:
    """A reduction that is made twice, or from a wrong height."""
    network = problem.network
    stations = problem.observations.station[SCALE.bears_on(problem.observations)]
    if earth.projection.crs.projected:
        on_grid = earth.projection.crs.to_metres @ earth.map_scale(state.positions)[stations]
        combined_factor = float(np.sqrt(np.abs(np.linalg.det(on_grid))).mean())
        yield _Cause(
            combined_factor - 1,
            tr("as if they were already reduced to the grid"),
            tr("Give ground distances, or choose the plane earth model."),
        )
    mean_height = float(earth.geodetic(state.positions)[stations, UP].mean())
    yield _Cause(
        1 / (1 + mean_height * earth.curvature) - 1,
        tr("as if they were already reduced to sea level"),
        tr("Give ground distances, or set the mean height to 0."),
    )
    fitting_height = earth.mean_height + scale / earth.curvature
    has_heights = np.isfinite(network.points.given[:, UP]).any()
    if not has_heights and network.settings.mean_height is None and 0 < fitting_height < 5000:
        advice = tr(
            "That fits a survey at a height of about {height:.0f} {unit}: set the mean height.",
            height=round(fitting_height / network.length_unit.size, -1),
            unit=network.length_unit.name,
        )
        yield _Cause(scale, tr("as if they were measured well above the sea"), advice, FOR_ANY_SIZE)
