"""A whole table is to be read another way: in another unit, or as its mirror image."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ...axes import EAST, NORTH, UP
from ...errors import Remedy
from ...language import tr
from ...network.kinds import AZIMUTHS
from ...network.network import Network
from ...quality.estimate import Estimate
from ...settings import AngleUnit, EarthModel
from ...tables.spelling import parse_packed
from ...units import DEGREE, FOOT, GON, METRE, PACKED, US_FOOT, Unit, packed
from ..account import Claim
from ..cases import Case, Explanation

LARGEST_REREAD = 20_000  # observations
TELLING = 30  # times the misfit that is left, which a reading must have removed


Reading = tuple[Claim, Callable[[Network], Network]]  # its words, and the network that it gives


def readings(view: Estimate) -> Iterator[Explanation]:
    """The other ways to read the whole network. They have no linear estimate."""
    network = view.problem.network
    if len(network.observations) > LARGEST_REREAD:
        return
    for claim, change in (*_systems(network), *_units(network)):
        atoms = frozenset([("reading", claim.clause)])
        stated = partial(_if_telling, claim)
        yield Explanation(atoms, stated, unknowns=0, change=change, afresh=True)


def _if_telling(claim: Claim, case: Case) -> Claim | None:
    """A smaller unit shrinks any misfit somewhat, which says nothing for it."""
    _, removed = case.members[-1]
    return claim if removed > TELLING * case.squares else None


def _with_values(
    rows: np.ndarray, values: np.ndarray, on_sigmas: float, network: Network
) -> Network:
    value = network.observations.value.copy()
    sigma = network.observations.sigma.copy()
    value[rows] = values
    sigma[rows] *= on_sigmas
    return replace(network, observations=replace(network.observations, value=value, sigma=sigma))


def _swapped(network: Network) -> Network:
    points = replace(network.points, given=network.points.given[:, [NORTH, EAST, UP]])
    return replace(network, points=points)


def _systems(network: Network) -> Iterator[Reading]:
    """The coordinates are on a plane after all, or are the mirror image of the survey."""
    observations = network.observations
    settings = network.settings
    crs = network.crs
    model = settings.earth_model
    if crs is not None and crs.geographic and model != EarthModel.PLANE:
        yield _on_the_plane(
            tr("the coordinates fit as a local grid, not as degrees"),
            tr("Remove the layer's CRS, or choose the plane earth model."),
        )
    if crs is not None and crs.projected and model in (EarthModel.AUTO, EarthModel.ELLIPSOID):
        yield _on_the_plane(
            tr("the distances fit the grid, not the ground"),
            tr("If they are already reduced to the grid, choose the plane earth model."),
        )
    mirrored = tr("the angles fit only the mirror image of the points")
    if observations.are(*AZIMUTHS).any():
        advice = tr("East and north are swapped. If the fields are x and y, say that x is north.")
        yield Claim("reading", mirrored + tr(", east for north"), advice), _swapped
    if observations.turned.any():
        advice = tr(
            "Either east and north are swapped, as where x is north, or the angles run "
            "anticlockwise. Switch on one of these two options."
        )
        rows = np.flatnonzero(observations.turned)
        change = partial(_with_values, rows, -observations.value[rows], 1.0)
        yield Claim("reading", mirrored, advice), change


def _units(network: Network) -> Iterator[Reading]:
    """All the numbers that were read in one unit are in another."""
    observations = network.observations
    is_bare_number = (observations.row >= 0) & ~observations.spelled
    for code in np.unique(observations.unit[is_bare_number]):
        rows = np.flatnonzero(is_bare_number & (observations.unit == code))
        unit = network.units[code]
        for other in _rival_units(unit):
            try:
                values = _values_in(other, unit, rows, network)
            except ValueError:  # they cannot be packed angles
                continue
            on_sigmas = max(other.fine_size / unit.fine_size, 1.0)
            yield _unit_claim(unit, other), partial(_with_values, rows, values, on_sigmas)


def _rival_units(unit: Unit) -> list[Unit]:
    """Those that it may be mistaken for. The two feet differ by a scale, which has its own test."""
    if unit.angular:
        return [other for other in (PACKED, GON, DEGREE) if other is not unit]
    return [other for other in (METRE, US_FOOT, FOOT) if abs(other.size / unit.size - 1) >= 1e-5]


def _values_in(other: Unit, unit: Unit, rows: np.ndarray, network: Network) -> np.ndarray:
    """In metres or radians, if the numbers that were read in the ``unit`` are in the ``other``."""
    observations = network.observations
    numbers = network.as_read(observations.value[rows], rows) / unit.size
    if unit is PACKED:
        numbers = packed(numbers)
    if other is PACKED:
        numbers = np.array([parse_packed(f"{number:.9f}") for number in numbers])
    in_face_one = numbers * other.size - np.pi * observations.face_two[rows]
    return in_face_one * network.senses[rows]


def _unit_claim(unit: Unit, other: Unit) -> Claim:
    name = tr("packed DMS (DDD.MMSS)") if other is PACKED else other.name
    remedy = None
    if unit.angular:
        setting = "angle_unit", AngleUnit[other.name.upper()]
        remedy = Remedy(tr("Read the angles as {unit}", unit=name), settings=(setting,))
    clause = tr("the values read in {unit} fit if they are in {other}", unit=unit.name, other=name)
    return Claim("reading", clause, tr("Set that unit."), remedy=remedy)


def _on_the_plane(clause: str, advice: str) -> Reading:
    remedy = Remedy(tr("Use the plane"), settings=(("earth_model", EarthModel.PLANE),))
    claim = Claim("reading", clause, advice, remedy=remedy)
    return claim, lambda given: given.with_settings(earth_model=EarthModel.PLANE)
