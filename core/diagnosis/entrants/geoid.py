"""A geoid that is missing: GNSS measures from the ellipsoid, and all else from the geoid."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ...axes import PLAN, UP
from ...earth.curved import Ellipsoidal
from ...earth.earth import Earth
from ...earth.geodetic import verticals
from ...errors import Remedy
from ...language import tr
from ...network.equations import Parameter
from ...network.geoid import has_sloping_geoid
from ...network.heights import HeightKind, height_kind, measure_from_the_ellipsoid
from ...network.kinds import CONTROL, HEIGHT_DIFFERENCE, HEIGHTS, POSITION, VECTOR, ZENITH, Kind
from ...network.network import Network
from ...network.wording import amount
from ...quality.estimate import Estimate
from ..account import Claim
from ..cases import Case, Explanation, Patterns, parameter_columns
from ..judge import TIE
from .control import eased, held_coordinates

LARGEST_TILT = 4e-4  # the geoid's steepest slopes are about 80″
LARGEST_HEIGHT = 110.0  # metres
LEAST_HEIGHT = 0.1  # metres; within it the user's heights are all of one kind after all
AS_GOOD_AS_HELD = 1e-4  # metres
# Where both kinds of height meet with no geoid, its height is sure to be missing. So it must win
# outright against a benchmark or a position that is wrong by just as much.
CERTAIN = -(TIE + 2)
OFFSET = "geoid height"
TILTS = ("tilt 0", "tilt 1")


def missing_geoid(view: Estimate) -> Iterator[Explanation]:
    """Its height, where both kinds of height are given; its tilt; and both together."""
    problem = view.problem
    network = problem.network
    names = {parameter.name for parameter in problem.parameters}
    if not isinstance(problem.earth, Ellipsoidal):
        return
    kind = height_kind(network)
    offset = [_offset(network)] if kind is HeightKind.MIXED and OFFSET not in names else []
    can_tilt = not has_sloping_geoid(network) and not names & {TILTS[0], "vector_scale"}
    tilts = _tilts(view) if can_tilt else []
    for parameters in dict.fromkeys(map(tuple, (offset, tilts, offset + tilts))):
        if parameters and (explanation := _explanation(view, parameters)):
            yield explanation


def _offset(network: Network) -> Parameter:
    kinds = (*POSITION, HEIGHTS[1], CONTROL[UP])
    return Parameter(OFFSET, kinds, _lifted, among=partial(measure_from_the_ellipsoid, network))


def _lifted(kind: Kind, vectors: np.ndarray, _: Earth) -> np.ndarray:
    return kind.equation(verticals(vectors))[0] if kind in POSITION else np.ones(len(vectors))


def _tilts(view: Estimate) -> list[Parameter]:
    """None unless both GNSS and something else tell how the heights slope."""
    problem = view.problem
    observations = view.problem.observations
    has_levels = observations.are(HEIGHT_DIFFERENCE, ZENITH).any()
    has_benchmarks = problem.network.points.control[:, UP].sum() > 2
    positions = observations.are(POSITION[0])
    if not (has_levels or has_benchmarks):
        return []
    if not observations.are(*VECTOR).any() and positions.sum() < 3:
        return []
    centre = np.zeros(3)
    if positions.any():
        centre = np.array([observations.value[observations.are(k)].mean() for k in POSITION])
    return [
        Parameter(name, (*VECTOR, *POSITION), partial(_tilted, axis, centre))
        for name, axis in zip(TILTS, PLAN)
    ]


def _tilted(
    axis: int, centre: np.ndarray, kind: Kind, vectors: np.ndarray, earth: Earth
) -> np.ndarray:
    """The positions tilt about their ``centre``."""
    arms = earth.flat_vectors(vectors - centre if kind in POSITION else vectors)
    up = earth.flat_vectors(np.eye(3))[:, UP]
    return kind.equation(np.outer(arms[:, axis], up))[0]


def _explanation(view: Estimate, parameters: Sequence[Parameter]) -> Explanation | None:
    problem = view.problem
    names = [parameter.name for parameter in parameters]
    columns = parameter_columns(view, parameters)
    points = problem.network.points
    change = None
    held = np.flatnonzero(points.fixed[:, UP] & np.isfinite(points.ellipsoid_heights))
    if OFFSET in names and len(held):
        # Held ellipsoidal heights become observations, so that the offset can act on them.
        change = partial(eased, AS_GOOD_AS_HELD, held, np.full(len(held), UP))
        columns[:, 0] -= _raising(view, held)
    gain = Patterns(view, columns).gain(*range(len(parameters)))
    if gain is None:
        return None
    atoms = frozenset((name,) for name in names)
    surcharge = CERTAIN if OFFSET in names else 0.0
    claim = partial(_claim, names)
    return Explanation(
        atoms, claim, gain, len(names), surcharge, parameters=tuple(parameters), change=change
    )


def _raising(view: Estimate, points: np.ndarray) -> np.ndarray:
    """What each observation gains if these held points all rise by a metre."""
    held = held_coordinates(view)
    heights = np.flatnonzero(np.isin(held.point, points) & (held.axis == UP))
    return np.asarray(held.columns[:, heights].sum(axis=1)).ravel()


def _claim(names: Sequence[str], case: Case) -> Claim | None:
    unit = case.problem.network.length_unit
    slope = math.hypot(*map(case.parameter, TILTS)) if TILTS[0] in names else 0.0
    if slope >= LARGEST_TILT:
        return None
    advice = tr("Give a geoid raster, or the points' geoid heights.")
    if OFFSET not in names:
        clause = tr(
            "GNSS and the other heights disagree by a tilt of {size:.0f} mm per km, as from the "
            "geoid",
            size=slope * 1e6,
        )
        return Claim("geoid", clause, advice)
    height = case.parameter(OFFSET)
    if not LEAST_HEIGHT < abs(height) < LARGEST_HEIGHT:
        return None
    size = amount(height, unit)
    clause = tr(
        "the geoid is missing: the ellipsoidal heights differ from the others by {size}", size=size
    )
    if slope:
        tilted = tr(
            "{clause}, and by a tilt of {size:.0f} mm per km", clause=clause, size=slope * 1e6
        )
        return Claim("geoid", tilted, advice)
    remedy = Remedy(
        tr("Set the geoid height to {size}", size=size),
        settings=(("geoid_height", round(height / unit.size, 4)),),
    )
    advice = tr(
        "Give a geoid raster, or set the geoid height; that leaves the benchmark unchecked."
    )
    return Claim("geoid", clause, advice, remedy=remedy)
