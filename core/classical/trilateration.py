"""A point from two known points and two distances, by the cosine law."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import line_keys, look_up
from ..axes import UP
from ..earth.geodetic import propagated
from ..earth.projection import turns
from ..errors import NetAdjustError, Problem
from ..language import listing, tr
from ..network.earth_choice import choose_earth
from ..network.equations import TARGET, State, predict
from ..network.kinds import DISTANCE
from ..network.network import Network
from ..network.observations import Observations
from ..network.wording import amount
from ..quality.ellipses import Ellipses, room_around, round_exaggeration
from ..quality.significance import Fit
from ..results.network import located_points, with_point_fields
from ..results.precision import ellipse_table
from ..results.table import ResultTable, Shapes
from .flat import reductions
from .means import weighted_means

WEAK_CUT = math.radians(30)


@dataclass(frozen=True)
class Triangles:
    """NaN where the circles do not meet."""

    apex: np.ndarray  # east and north
    covariances: np.ndarray
    angles: np.ndarray  # radians, at the first point, the second and the apex


def trilaterate(
    first: np.ndarray,
    second: np.ndarray,
    distances: np.ndarray,
    sigmas: np.ndarray,
    *,
    left: bool = True,
) -> Triangles:
    """The points to the left, or right, of the baselines from ``first`` to ``second`` (n-by-2).

    ``distances`` are from those two; ``sigmas`` are theirs and the baseline's. The first point and
    the baseline's direction are held.

    >>> first, second, distances = np.array([[[0, 0]], [[100, 0]], [[60, 80]]])
    >>> trilaterate(first, second, distances, np.ones((1, 3))).apex.round(6).tolist()
    [[36.0, 48.0]]
    """
    near, far = distances.T
    base = np.hypot(*(second - first).T)
    base = np.where(base > 0, base, np.nan)
    along = (near**2 + base**2 - far**2) / (2 * base)
    across = np.sqrt(np.where(near**2 > along**2, near**2 - along**2, np.nan))
    along_by_side = np.c_[near, -far, base - along] / base[:, None]
    across_by_side = (near[:, None] * [1, 0, 0] - along[:, None] * along_by_side) / across[:, None]
    forward = (second - first) / base[:, None]
    axes = np.stack([forward, forward[:, ::-1] * ([-1, 1] if left else [1, -1])], axis=2)
    jacobians = axes @ np.stack([along_by_side, across_by_side], axis=1)
    at_first, at_second = np.arctan2(across, along), np.arctan2(across, base - along)
    return Triangles(
        first + (axes @ np.c_[along, across][..., None])[..., 0],
        propagated(jacobians, sigmas[:, None, :] ** 2 * np.eye(3)),
        np.c_[at_first, at_second, math.pi - at_first - at_second],
    )


class Trilateration:
    """Every new point of a network that has distances to two control points."""

    def __init__(self, network: Network, baseline_sigma: float | None, *, left: bool) -> None:
        settings = network.settings
        self.network, self._settings = network, settings
        points = network.points
        self._known = points.control[:, :UP].all(axis=1) & np.isfinite(points.given[:, :UP]).all(
            axis=1
        )
        self._earth = earth = choose_earth(network)
        heights = np.nan_to_num(points.given[:, UP], nan=earth.mean_height)
        flat = earth.flat(earth.positions(np.c_[points.given[:, :UP], heights])).copy()
        self._lines, line_sigmas = self._mean_distances(flat)
        rows = self._pairs()
        while (missed := self._solve(rows, flat, line_sigmas, baseline_sigma, left=left)).any():
            rows = rows[~missed]
        self._positions = earth.from_flat(flat)
        earth.settle(self._positions)
        self.coordinates = points.given.copy()
        self.coordinates[self._new, :UP] = earth.coordinates(self._positions)[self._new, :UP]
        self.covariances = self._covariances(flat)
        self._warn()

    def _solve(
        self,
        rows: np.ndarray,
        flat: np.ndarray,
        line_sigmas: np.ndarray,
        baseline_sigma: float | None,
        *,
        left: bool,
    ) -> np.ndarray:
        """Puts the points into ``flat``. Returns those whose circles do not meet."""
        network, points, earth = self.network, self.network.points, self._earth
        self._sides = sides = self._lines.take(rows.ravel())
        self._new, ends = sides.target[::2], sides.station.reshape(-1, 2)
        lines = line_keys(self._lines.station, self._lines.target, len(points))
        measured = np.r_[line_sigmas, 0.0][
            look_up(lines, line_keys(ends[:, 0], ends[:, 1], len(points)))
        ]
        base_sigmas = (
            measured
            if baseline_sigma is None
            else np.full(len(ends), baseline_sigma * network.length_unit.size)
        )
        sigmas = np.c_[line_sigmas[rows], base_sigmas]
        flat[np.isnan(flat)] = 0.0
        reduced = sides.value * self._scales(flat, ends).repeat(2)
        for _ in range(3):  # ground distances are reduced for where the point turns out to be
            self.triangles = trilaterate(
                flat[ends[:, 0], :UP],
                flat[ends[:, 1], :UP],
                reduced.reshape(-1, 2),
                sigmas,
                left=left,
            )
            if (missed := np.isnan(self.triangles.apex[:, 0])).any():
                self._tell_of_misses(flat, ends, missed)
                break
            flat[self._new, :UP] = self.triangles.apex
            reduced = sides.value + reductions(sides, earth, earth.from_flat(flat))
        return missed

    def _scales(self, flat: np.ndarray, ends: np.ndarray) -> np.ndarray:
        bases = Observations.of(np.full(len(ends), DISTANCE.code), ends[:, 0], ends[:, 1])
        lengths = np.hypot(*(flat[ends[:, 1], :UP] - flat[ends[:, 0], :UP]).T)
        return 1 + reductions(bases, self._earth, self._earth.from_flat(flat)) / np.maximum(
            lengths, 1e-9
        )

    def _mean_distances(self, flat: np.ndarray) -> tuple[Observations, np.ndarray]:
        """One for each pair, in the order observed, from the known point where there is one."""
        observations = self.network.observations
        rows = observations.means(np.flatnonzero(observations.leads & observations.are(DISTANCE)))
        instrument = self.network.instruments
        sigmas = instrument.sigmas(rows, flat[:, :UP])
        instrument.require(sigmas, replace(self.network, observations=rows).describe)
        _, first, pair = np.unique(
            line_keys(rows.station, rows.target, len(flat)), return_index=True, return_inverse=True
        )
        means = weighted_means(rows.value, sigmas, pair)
        order = np.argsort(first)
        lines = rows.take(first[order])
        swapped = ~self._known[lines.station]
        lines.station, lines.target = np.where(
            swapped, [lines.target, lines.station], [lines.station, lines.target]
        )
        lines.value = means.values[order]
        return lines, means.sigmas[order]

    def _pairs(self) -> np.ndarray:
        """For each point that can be computed, its first two lines."""
        lines, network = self._lines, self.network
        ids, messages = network.points.ids, network.messages
        rows = np.flatnonzero(self._known[lines.station] & ~self._known[lines.target])
        rows = rows[np.argsort(lines.target[rows], kind="stable")]
        new, first, counts = np.unique(lines.target[rows], return_index=True, return_counts=True)
        if not (counts > 1).any():
            raise NetAdjustError(
                tr(
                    "No new point has horizontal distances to two fixed points. Fix the known "
                    "points, or use “Adjust network”."
                )
            )
        if (counts > 2).any():
            messages.warn(
                tr(
                    "Only the first two distances to {points} are used. “Adjust network” uses and "
                    "checks them all.",
                    points=listing(ids[new[counts > 2]]),
                )
            )
        others = np.setdiff1d(np.flatnonzero(~self._known), new[counts > 1])
        if len(others):
            messages.warn(
                tr(
                    "These points lack distances to two fixed points, and are not computed: "
                    "{points}.",
                    points=listing(ids[others]),
                )
            )
        if (network.observations.used & ~network.observations.are(DISTANCE)).any():
            messages.warn(
                tr(
                    "Only horizontal distances are used, and the known points are held. “Adjust "
                    "network” uses everything."
                )
            )
        return rows[first[counts > 1, None] + [0, 1]]

    def _tell_of_misses(self, flat: np.ndarray, ends: np.ndarray, missed: np.ndarray) -> None:
        """It is a refusal only if no point is left."""
        network, unit = self.network, self.network.length_unit
        for miss in np.flatnonzero(missed).tolist():
            first, second = network.points.ids[ends[miss]]
            near, far = (
                amount(value, unit) for value in self._sides.value[2 * miss : 2 * miss + 2]
            )
            text = tr(
                "The circles for {point} do not meet: it is {near} from {first} and {far} from "
                "{second}, which are {base} apart. Check the distances and the coordinates.",
                point=network.points.ids[self._new[miss]],
                near=near,
                far=far,
                first=first,
                second=second,
                base=amount(math.dist(*flat[ends[miss], :UP]), unit),
            )
            table, row = network.source_of(self._sides.row[2 * miss])
            if missed.all():
                network.messages.problems.append(Problem(text, table, [row]))
            else:
                network.messages.warn(tr("{reason} It is not computed.", reason=text))
        network.messages.raise_problems()

    def _covariances(self, flat: np.ndarray) -> np.ndarray:
        """Turned from the flat axes to each point's grid axes, by way of one of its sights."""
        sights = self._sides.take(np.arange(0, len(self._sides), 2))
        on_grid = predict(sights, self._earth, State(self._positions, np.zeros(0), np.zeros(0)))[1][
            :, TARGET
        ]
        on_flat = flat[sights.target] - flat[sights.station]
        turn = turns(
            np.arctan2(on_flat[:, 0], on_flat[:, 1]) - np.arctan2(on_grid[:, 0], on_grid[:, 1])
        )
        covariances = np.full((len(flat), 3, 3), np.nan)
        covariances[self._known, :UP, :UP] = 0.0
        covariances[self._new, :UP, :UP] = propagated(turn[:, :UP, :UP], self.triangles.covariances)
        return covariances

    def _warn(self) -> None:
        cut = self.triangles.angles[:, 2]
        weak = np.sin(cut) < math.sin(WEAK_CUT)
        if weak.any():
            names = self.network.points.ids[self._new[weak]]
            self.network.messages.warn(
                tr(
                    "The cut is weak at {points}: the angle there should be from 30° to 150°. "
                    "Measure from another known point.",
                    points=listing(
                        f"{name} ({math.degrees(angle):.1f}°)"
                        for name, angle in zip(names, cut[weak])
                    ),
                )
            )
        self.network.messages.note(
            tr("Nothing checks a trilateration, and the side is your choice: look at the map.")
        )

    @property
    def _fit(self) -> Fit:
        """Nothing is spare, so the precision is a priori."""
        return Fit(0.0, 0, confidence=self._settings.confidence)

    def points_table(self) -> ResultTable:
        """The known points and the new ones, with the angles of each new one's triangle."""
        ids = self.network.points.ids
        roles = np.where(self._known, "fixed", "undetermined").astype(object)
        roles[self._new] = "new"
        angles, ends = np.full((len(ids), 3), np.nan), np.full((len(ids), 2), None)
        angles[self._new] = np.degrees(self.triangles.angles)
        ends[self._new] = ids[self._sides.station.reshape(-1, 2)]
        shown = np.where((roles == "undetermined")[:, None], np.nan, self.coordinates)
        columns = {
            **located_points(self.network, roles, shown, self.covariances, self._fit),
            **dict(zip(("first", "second"), ends.T)),
            **dict(zip(("angle_first", "angle_second", "angle_point"), angles.T)),
        }
        result = ResultTable(columns, Shapes.points(self.coordinates), self.network.crs_text)
        return with_point_fields(result, self.network)

    def ellipses_table(self) -> ResultTable:
        """Each new point's error ellipse as a polygon, at the confidence level."""
        ellipses, settings = Ellipses.of(self.covariances), self._settings
        expansion = self._fit.expansion()
        room = room_around(self.triangles.apex, float(np.median(self._sides.value)) / 2)
        return ellipse_table(
            {"id": self.network.points.ids},
            ellipses,
            self.coordinates,
            self._earth.map_scale(self._positions),
            expansion=expansion,
            confidence=settings.confidence,
            scale=settings.ellipse_scale or round_exaggeration(ellipses.major * expansion, room),
            unit=self.network.length_unit,
            crs=self.network.crs_text,
        )
