"""The classical checks of a plane network: triangle sums and traverse closures."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..axes import UP
from ..language import tr
from ..network.earth_choice import choose_earth
from ..network.kinds import (
    ANGLE,
    AZIMUTHS,
    DIRECTION,
    DISTANCE,
    SLOPE_DISTANCE,
    ZENITH,
)
from ..network.network import Network
from ..network.observations import Observations
from ..progress import Progress
from ..start.start import anchor, first_construction
from .flat import reductions
from .routes import independent_routes

Value = tuple[float, float]  # with its variance


class Closure(NamedTuple):
    """In metres or radians. A position's ``sigma`` is that in the direction of its misclosure."""

    kind: str
    nodes: list[int]
    misclosure: float
    sigma: float
    length: float = math.nan
    dimensions: int = 1


def _mean(values: list[Value], *, angular: bool = True) -> Value | None:
    if len(values) < 2:
        return values[0] if values else None
    first, weight = values[0][0], sum(1 / variance for _, variance in values)
    gaps = (math.remainder(v - first, math.tau) if angular else v - first for v, _ in values)
    return first + sum(
        gap / variance for gap, (_, variance) in zip(gaps, values)
    ) / weight, 1 / weight


class PlaneChecks:
    """The observations, reduced to a plane and looked up by their points."""

    def __init__(self, network: Network, progress: Progress) -> None:
        self._network, self._progress = network, progress
        earth = choose_earth(network)
        construction = first_construction(network, earth, progress)
        positions = construction.positions()
        anchor(network, earth, positions)
        flat = earth.flat(positions)
        coordinates = np.where(construction.guessed, np.nan, earth.coordinates(positions))
        self.coordinates = coordinates[:, :UP]
        self._places = (flat[:, 1] + 1j * flat[:, 0]).tolist()  # so that the phase is the azimuth
        self._fixed = network.points.fixed[:, :UP].all(axis=1)
        leading = np.flatnonzero(network.observations.leads)
        rows = network.observations.means(leading)
        instrument = network.instruments
        rows.sigma = instrument.sigmas(rows, flat[:, :UP])
        instrument.require(rows.sigma, lambda index: network.describe(leading[index]))
        rows = Observations.joined(
            [
                rows.take(rows.are(DISTANCE, DIRECTION, ANGLE, *AZIMUTHS)),
                _levelled(rows, earth.curvature, network.settings.refraction),
            ]
        )
        rows.value = rows.value + reductions(rows, earth, positions)
        self._index(rows)

    def _index(self, rows: Observations) -> None:
        self._sights: dict[int, dict[int, dict[int, list[Value]]]] = defaultdict(dict)  # by set
        self._angles: dict[tuple[int, int, int], list[Value]] = defaultdict(list)
        self._azimuths: dict[tuple[int, int], list[Value]] = defaultdict(list)
        self._distances: dict[tuple[int, int], list[Value]] = defaultdict(list)
        for kind, block in rows.blocks:
            self._progress.check()
            columns = (rows.station, rows.target, rows.back, rows.set, rows.value, rows.sigma**2)
            for station, target, back, number, value, variance in zip(
                *(c[block].tolist() for c in columns)
            ):
                if kind is DISTANCE:
                    self._distances[min(station, target), max(station, target)].append(
                        (value, variance)
                    )
                elif kind is DIRECTION:
                    self._sights[station].setdefault(target, {}).setdefault(number, []).append(
                        (value, variance)
                    )
                elif kind is ANGLE:
                    self._angles[station, back, target].append((value, variance))
                    self._angles[station, target, back].append((-value, variance))
                    for end in (back, target):
                        self._sights[station].setdefault(end, {})
                else:
                    self._azimuths[station, target].append((value, variance))
                    self._azimuths[target, station].append((value + math.pi, variance))

    def _turn(self, station: int, back: int, fore: int) -> Value | None:
        """The clockwise angle, from angles and from every set that has both directions."""
        found = list(self._angles.get((station, back, fore), ()))
        sights = self._sights.get(station, {})
        behind = sights.get(back, {})
        for number, readings in sights.get(fore, {}).items():
            if (start := _mean(behind.get(number, []))) and (end := _mean(readings)):
                found.append((end[0] - start[0], end[1] + start[1]))
        return _mean(found)

    def triangles(self) -> Iterator[Closure]:
        """The angular misclosure of each triangle whose corners all sight each other."""
        sights = self._sights
        mutual = {
            a: {b for b in ends if b > a and a in sights.get(b, ())} for a, ends in sights.items()
        }
        for a, ends in mutual.items():
            self._progress.check()
            for b, c in sorted((near, far) for near in ends for far in ends & mutual[near]):
                turns = [
                    turn
                    for corner in ((a, b, c), (b, c, a), (c, a, b))
                    if (turn := self._turn(*corner))
                ]
                if len(turns) == 3:
                    total = sum(abs(math.remainder(angle, math.tau)) for angle, _ in turns)
                    yield Closure(
                        "triangle",
                        [a, b, c, a],
                        total - math.pi,
                        math.sqrt(sum(v for _, v in turns)),
                    )

    def traverses(self) -> Iterator[Closure]:
        """The misclosures of each independent route of legs: a loop, or a line between control."""
        usable = self._fixed.copy()
        usable[list(self._sights)] = True
        legs = [leg for leg in self._distances if usable[leg[0]] and usable[leg[1]]]
        first, second = np.array(legs, int).reshape(-1, 2).T
        unchecked = 0
        for route in independent_routes(first, second, self._fixed, self._progress):
            self._progress.check()
            lengths = [
                _mean(self._distances[legs[edge]], angular=False) or (0.0, 0.0)
                for edge in route.edges
            ]
            closures = self._traverse(route.nodes, lengths)
            unchecked += not closures
            yield from closures
        if unchecked and self._sights:
            self._network.messages.note(
                tr(
                    "{count} routes of distances lack an angle, and are not checked as traverses.",
                    count=unchecked,
                )
            )

    def _azimuth_from(self, station: int, fore: int) -> Value | None:
        """By a measured azimuth, or by the farthest fixed point that the station sights."""
        if measured := _mean(self._azimuths.get((station, fore), [])):
            return measured
        known = [p for p in self._sights.get(station, ()) if self._fixed[p] and p != fore]
        for back in sorted(known, key=lambda p: -abs(self._places[p] - self._places[station])):
            if turn := self._turn(station, back, fore):
                return cmath.phase(self._places[back] - self._places[station]) + turn[0], turn[1]
        return None

    def _traverse(self, nodes: list[int], lengths: list[Value]) -> list[Closure]:
        closed = nodes[0] == nodes[-1]
        if closed:  # it starts at the corner that has no angle, if there is one
            ring = nodes[:-1]
            at = next(
                (i for i, n in enumerate(ring) if not self._turn(n, ring[i - 1], nodes[i + 1])), 0
            )
            nodes, lengths = [*ring[at:], *ring[:at], ring[at]], [*lengths[at:], *lengths[:at]]
        elif not self._azimuth_from(nodes[0], nodes[1]):
            nodes, lengths = nodes[::-1], lengths[::-1]
        turns = [
            turn
            for back, at, fore in zip(nodes, nodes[1:], nodes[2:])
            if (turn := self._turn(at, back, fore))
        ]
        if len(turns) < len(nodes) - 2:
            return []
        start: Value | None
        if closed:
            last = self._turn(nodes[0], nodes[-2], nodes[1])
            start, end = (0.0, 0.0), last and (-last[0], last[1])
        else:
            start = self._azimuth_from(nodes[0], nodes[1])
            end = self._azimuth_from(nodes[-1], nodes[-2])
        closures = _close(
            nodes, lengths, turns, start, end, self._places[nodes[-1]] - self._places[nodes[0]]
        )
        return closures[-1:] if closed and len(nodes) == 4 else closures  # the triangle has its sum


def _close(
    nodes: list[int],
    legs: list[Value],
    turns: list[Value],
    start: Value | None,
    end: Value | None,
    span: complex,
) -> list[Closure]:
    """``start`` and ``end`` are the azimuths into the traverse at its ends; ``span`` is
    its chord.
    """
    lengths, length_variances = np.transpose(legs)
    angles, variances = np.transpose([start or (0.0, 0.0), *turns, end or (0.0, 0.0)])
    azimuths = np.cumsum(angles[:-1] + math.pi) - math.pi
    closures, shares = [], np.zeros(len(angles))
    if end:
        gap = math.remainder(azimuths[-1] + math.pi - end[0], math.tau)
        closures.append(
            Closure("traverse angles", nodes, gap, math.sqrt(variances.sum()), lengths.sum())
        )
        shares = variances / variances.sum()
        azimuths -= gap * np.cumsum(shares[:-1])
    steps = lengths * np.exp(1j * azimuths)
    # An angle swings the rest of the traverse, less what the angular closure takes back.
    swings = 1j * np.r_[np.cumsum(steps[::-1])[::-1], 0]
    effects = np.r_[
        steps / lengths * np.sqrt(length_variances), (swings - swings @ shares) * np.sqrt(variances)
    ]
    if start is None:
        along = (effects * abs(steps.sum()) / steps.sum()).real
        return [
            Closure(
                "traverse length",
                nodes,
                abs(steps.sum()) - abs(span),
                float(np.linalg.norm(along)),
                lengths.sum(),
            )
        ]
    miss = complex(steps.sum() - span)
    turned = effects * cmath.exp(-1j * cmath.phase(miss))
    along, across = turned.real, turned.imag
    variance = along @ along - (along @ across) ** 2 / max(across @ across, 1e-30)
    return [
        *closures,
        Closure(
            "traverse position", nodes, abs(miss), math.sqrt(max(variance, 1e-24)), lengths.sum(), 2
        ),
    ]


def _levelled(rows: Observations, curvature: float, refraction: float) -> Observations:
    """Horizontal distances from the slope distances that have a zenith angle on the same sight.

    ``curvature`` is the earth's, in 1/m, and ``refraction`` is that of the sight as a share of it.
    """
    zeniths, slopes = rows.take(rows.are(ZENITH)), rows.take(rows.are(SLOPE_DISTANCE))

    def sights(block: Observations) -> Iterator[tuple[float, ...]]:
        return zip(
            *(
                c.tolist()
                for c in (block.station, block.target, block.instrument_height, block.target_height)
            )
        )

    places = {sight: place for place, sight in enumerate(sights(zeniths))}
    partner = np.array([places.get(sight, -1) for sight in sights(slopes)], int)
    level, zeniths = slopes.take(partner >= 0), zeniths.take(partner[partner >= 0])
    zenith = np.abs(np.remainder(zeniths.value + math.pi, math.tau) - math.pi)
    zenith += refraction * level.value * curvature / 2  # from the bent sight to its chord
    zenith -= level.value * np.sin(zenith) * curvature / 2  # to the horizon midway
    level.sigma = np.hypot(
        level.sigma * np.sin(zenith), level.value * np.cos(zenith) * zeniths.sigma
    )
    level.value = level.value * np.sin(zenith)
    level.kind = np.full(len(level), DISTANCE.code, np.int8)
    return level
