"""A whole table is to be read another way: in another unit, or as its mirror image."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ...axes import UP
from ...errors import Remedy
from ...language import tr
from ...network.kinds import AZIMUTHS
from ...network.network import Network
from ...quality.estimate import Estimate
from ...settings import AngleUnit, EarthModel
from ...tables.spelling import parse_packed
from ...units import DEGREE, FOOT, GON, METRE, PACKED, US_FOOT, packed
from ..account import Claim
from ..cases import Case, Explanation

LARGEST_REREAD = 20_000  # observations


def readings(view: Estimate) -> Iterator[Explanation]:
    network = view.problem.network
    if len(network.observations) <= LARGEST_REREAD:
        for claim, change in (*_systems(network), *_units(network)):
            stated = partial(_if_telling, claim)
            yield Explanation(
                frozenset([("reading", claim.clause)]),
                stated,
                unknowns=0,
                change=change,
                afresh=True,
            )


def _if_telling(claim: Claim, case: Case) -> Claim | None:
    """A smaller unit shrinks any misfit somewhat, which says nothing for it."""
    return claim if case.members[-1][1] > 30 * case.squares else None


Reading = tuple[Claim, Callable[[Network], Network]]


def _with_values(
    rows: np.ndarray, values: np.ndarray, on_sigmas: float, network: Network
) -> Network:
    value, sigma = network.observations.value.copy(), network.observations.sigma.copy()
    value[rows] = values
    sigma[rows] *= on_sigmas
    return replace(network, observations=replace(network.observations, value=value, sigma=sigma))


def _swapped(network: Network) -> Network:
    return replace(
        network, points=replace(network.points, given=network.points.given[:, [1, 0, UP]])
    )


def _systems(network: Network) -> Iterator[Reading]:
    observations, settings = network.observations, network.settings
    crs, model = network.crs, settings.earth_model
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
        yield (
            Claim("reading", mirrored, advice),
            partial(_with_values, rows, -observations.value[rows], 1.0),
        )


def _units(network: Network) -> Iterator[Reading]:
    observations = network.observations
    plain = (observations.row >= 0) & ~observations.spelled
    for code in np.unique(observations.unit[plain]):
        rows, unit = np.flatnonzero(plain & (observations.unit == code)), network.units[code]
        numbers = network.as_read(observations.value[rows], rows) / unit.size
        numbers = packed(numbers) if unit is PACKED else numbers
        for other in (PACKED, GON, DEGREE) if unit.angular else (METRE, US_FOOT, FOOT):
            if other is unit or (
                abs(other.size / unit.size - 1) < 1e-5 and PACKED not in (unit, other)
            ):
                continue
            try:
                meant = (
                    np.array([parse_packed(f"{n:.9f}") for n in numbers])
                    if other is PACKED
                    else numbers
                )
            except ValueError:
                continue
            values = (meant * other.size - np.pi * observations.face_two[rows]) * network.senses[
                rows
            ]
            name = tr("packed DMS (DDD.MMSS)") if other is PACKED else other.name
            remedy = None
            if unit.angular:
                choice = AngleUnit[other.name.upper()]
                remedy = Remedy(
                    tr("Read the angles as {unit}", unit=name), settings=(("angle_unit", choice),)
                )
            clause = tr(
                "the values read in {unit} fit if they are in {other}", unit=unit.name, other=name
            )
            change = partial(_with_values, rows, values, max(other.fine_size / unit.fine_size, 1.0))
            yield Claim("reading", clause, tr("Set that unit."), remedy=remedy), change


def _on_the_plane(clause: str, advice: str) -> tuple[Claim, Callable[[Network], Network]]:
    remedy = Remedy(tr("Use the plane"), settings=(("earth_model", EarthModel.PLANE),))
    claim = Claim("reading", clause, advice, remedy=remedy)
    return claim, lambda given: given.with_settings(earth_model=EarthModel.PLANE)
