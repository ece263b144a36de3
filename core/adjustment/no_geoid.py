"""What it means for the heights that GNSS data was adjusted with no geoid."""

from __future__ import annotations

import numpy as np

from ..axes import UP
from ..earth.curved import Ellipsoidal
from ..language import listing, tr
from ..network.geoid import has_geoid, has_sloping_geoid
from ..network.heights import HeightKind
from ..network.kinds import TRIPLES
from ..network.network import Network
from ..network.wording import amount
from .solution import Solution

USUAL_SLOPE = 5e-5  # of the geoid, which is 10″; mountains have several times as much
HARMLESS_RISE = 0.05  # metres; up to there a constant geoid height serves


def warn_of_no_geoid(solution: Solution) -> None:
    """GNSS measures from the ellipsoid, while levels and benchmarks refer to the geoid."""
    network = solution.network
    if has_sloping_geoid(network) or network.settings.planned:
        return
    if not solution.estimated[:, UP].any():
        return
    lacks_grid = network.crs is not None and network.crs.gravity_heights and not has_geoid(network)
    missing = [_missing_grid(network)] if lacks_grid else []
    if effect := _effect(solution, is_expected=lacks_grid):
        network.messages.warn(" ".join([effect[0], *missing, effect[1]]))
    elif missing:
        network.messages.note(missing[0])


def no_geoid_in_brief(solution: Solution) -> list[str]:
    """A sentence for the verdict, which is read even where the warnings are many; or none."""
    if has_geoid(solution.network) or solution.network.settings.planned or not _has_gnss(solution):
        return []
    if solution.height_kind is HeightKind.ELLIPSOIDAL:
        return [tr("There is no geoid, so the heights are ellipsoidal.")]
    return [tr("There is no geoid, so the heights are only approximate.")]


def _has_gnss(solution: Solution) -> bool:
    is_on_earth = isinstance(solution.earth, Ellipsoidal)
    return is_on_earth and bool(solution.problem.observations.are(*TRIPLES).any())


def _effect(solution: Solution, *, is_expected: bool) -> tuple[str, str] | None:
    """What is wrong, and the remedy. A geoid ``is_expected`` where the CRS has one."""
    kind = solution.height_kind
    has_gnss = _has_gnss(solution)
    remedy = tr("Give a geoid raster, or the geoid height.")
    if kind is HeightKind.MIXED:
        mixed = tr(
            "Ellipsoidal heights and heights above the geoid are adjusted together, with no geoid "
            "between them. They can differ by up to 100 m."
        )
        return mixed, remedy
    if kind is HeightKind.ELLIPSOIDAL and (has_gnss or is_expected):
        ellipsoidal = tr(
            "The heights are ellipsoidal, since there is no geoid. Heights above sea level differ "
            "from them by up to 100 m."
        )
        return ellipsoidal, remedy
    if not has_gnss:
        return None
    rise = USUAL_SLOPE * _extent(solution)
    if kind is HeightKind.ABOVE_GEOID and rise < HARMLESS_RISE:
        return None
    sloping = tr(
        "The heights from GNSS ignore the slope of the geoid, since there is no model of it. Over "
        "this network that commonly makes {size}, and more in mountains.",
        size=amount(rise, solution.network.length_unit),
    )
    return sloping, tr("Give a geoid raster, or the points' geoid heights.")


def _missing_grid(network: Network) -> str:
    datum = network.crs.vertical_datum if network.crs else ""
    if not network.missing_geoid:
        return tr(
            "The CRS has its heights in {datum}, but PROJ has no geoid for that here.", datum=datum
        )
    return tr(
        "The CRS has its heights in {datum}, but the geoid grid {grids} is not installed.",
        datum=datum,
        grids=listing(network.missing_geoid),
    )


def _extent(solution: Solution) -> float:
    """The diagonal in metres of the box round the points that have a height."""
    flat = solution.earth.flat(solution.positions)[solution.took_part[:, UP], :UP]
    return float(np.hypot(*np.ptp(flat[np.isfinite(flat[:, 0])], axis=0)))
