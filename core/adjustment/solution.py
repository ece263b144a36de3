"""The adjusted coordinates and residuals, over all of the network's points and observations."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..arrays import components
from ..axes import EAST, UP
from ..earth.curved import Ellipsoidal
from ..network.equations import predict
from ..network.geoid import has_geoid
from ..network.heights import HeightKind, height_kind
from ..network.kinds import Kind
from ..network.observations import Method, Observations
from ..quality.ellipses import room_around
from ..quality.estimate import Estimate
from ..solver.iteration import Minimum


class Solution:
    """Lengths are in metres and angles in radians; NaN stands for "has none".

    ``estimate`` gives the statistics. The ``minimum`` is its own, except with robust weights.
    """

    def __init__(self, estimate: Estimate, minimum: Minimum, left_out: np.ndarray) -> None:
        self.estimate = estimate
        self.minimum = minimum
        self.left_out = left_out
        self.problem = estimate.problem
        self.network = self.problem.network
        self.earth = self.problem.earth
        self.estimated = self.problem.unknowns.estimated
        self.positions = minimum.state.positions

    def spread(self, values: np.ndarray, others: float = np.nan) -> np.ndarray:
        """Values of the problem's rows, placed among all observations: a mean's on each repeat."""
        return self.network.spread(self.problem.rows, values, others)

    @cached_property
    def is_adjusted(self) -> np.ndarray:
        """Which observations took part, alone or in a mean."""
        return self.spread(np.ones(len(self.problem.rows), bool), False)

    @cached_property
    def coordinates(self) -> np.ndarray:
        """x and y in the points' CRS, and the height. What was not estimated stays as given."""
        found = self.earth.coordinates(self.positions)
        return np.where(
            self.estimated, found, np.where(self.left_out, np.nan, self.network.points.given)
        )

    @cached_property
    def known_coordinates(self) -> np.ndarray:
        """Those that were adjusted or are control. A rough one would pass for adjusted too."""
        return np.where(self.estimated | self.network.points.control, self.coordinates, np.nan)

    @cached_property
    def listed_coordinates(self) -> np.ndarray:
        """For the result layer, through which given coordinates pass.

        Only a rough one of an adjusted point is cleared, where all its observations are unused.
        """
        measured = self.network.observations.reached(len(self.estimated))
        of_adjusted_point = self.estimated.any(axis=1, keepdims=True)
        return np.where(measured & of_adjusted_point, self.known_coordinates, self.coordinates)

    @cached_property
    def map_places(self) -> np.ndarray:
        """Where each point is drawn: one that was left out stays where its layer has it."""
        return np.where(self.left_out, self.network.points.given, self.coordinates)[:, :2]

    @cached_property
    def shifts(self) -> np.ndarray:
        """From the given coordinates to the adjusted ones."""
        shifts = np.where(
            self.estimated, self.earth.shifts(self.earth.anchors, self.positions), 0.0
        )
        return np.where(self.took_part & np.isfinite(self.network.points.given), shifts, np.nan)

    @cached_property
    def height_kind(self) -> HeightKind:
        """The surface that the heights are counted from."""
        return height_kind(self.network)

    @cached_property
    def geoid_heights(self) -> np.ndarray:
        """Each point's, over the ellipsoid that the user's ellipsoidal heights refer to."""
        if not isinstance(self.earth, Ellipsoidal) or not has_geoid(self.network):
            return np.zeros(len(self.positions))
        coordinates = self.earth.coordinates(self.positions)
        return self.earth.geoid_heights - self.network.separations(coordinates)

    @property
    def took_part(self) -> np.ndarray:
        """Which coordinates were estimated or held."""
        return self.estimated | self.network.points.fixed

    @cached_property
    def map_scale(self) -> np.ndarray:
        """For each point, the 2-by-2 matrix from metres east and north to the map's units."""
        return self.earth.map_scale(self.positions)

    @cached_property
    def residuals(self) -> np.ndarray:
        """Adjusted minus observed, also for unused rows whose points have coordinates.

        The adjusted value runs from mark to mark, so the residual holds the errors of centring too.
        """
        observations = self.network.observations
        residuals = self.spread(self.minimum.residuals)
        residuals[observations.method != Method.INDEPENDENT] = np.nan
        is_oriented = np.r_[self.problem.unknowns.orientation, 0] >= 0
        rows = np.isnan(residuals) & is_oriented[observations.set]
        rows &= self.is_adjusted | ~observations.touch(np.isnan(self.coordinates))
        others = observations.among(rows)
        computed, _ = predict(others, self.earth, self.minimum.state, self.problem.parameters)
        residuals[rows] = others.residuals(computed)
        return residuals

    @cached_property
    def sigmas(self) -> np.ndarray:
        """Each observation's a priori sigma, given or from the instrument defaults."""
        places = self.problem.places(self.estimate.state)
        return self.problem.instrument.sigmas(self.network.observations, places)

    def shared_errors(self) -> np.ndarray | None:
        """For each of the problem's rows, the estimate of each ``Source``; None if it has none."""
        if self.problem.shared is None:
            return None
        weighted = self.minimum.normals.weights @ self.minimum.residuals
        return self.problem.shared.estimates(self.problem.sights(self.minimum.state), weighted)

    @cached_property
    def sight_lengths(self) -> np.ndarray:
        """Each observation's level length from its station to its target, in metres."""
        observations = self.network.observations
        places = self.problem.places(self.estimate.state)
        return np.hypot(*(places[observations.target] - places[observations.station]).T)

    @cached_property
    def room(self) -> float:
        """In metres, how large a figure at each point can be without crowding the map."""
        sights = self.sight_lengths[self.sight_lengths > 0]
        observed = self.problem.observations.reached(len(self.estimated)).any(axis=1)
        places = self.problem.places(self.estimate.state)[observed]
        return room_around(places, float(np.median(sights)) if len(sights) else 0.0)

    @cached_property
    def roles(self) -> np.ndarray:
        """For each point, the word that says how it took part."""
        points = self.network.points
        observed = self.problem.observations.reached(len(points)).any(axis=1)
        estimated = self.estimated.any(axis=1)
        fixed = points.fixed.any(axis=1)
        choices = {
            "undetermined": self.left_out.any(axis=1),
            "fixed": fixed & ~estimated,
            "unobserved": ~observed,
            "partly fixed": fixed,
            "weighted": self.problem.observations.take(self.problem.observations.row < 0)
            .reached(len(points))
            .any(axis=1),
            "datum": (
                points.datum & (self.problem.unknowns.shifts(self.problem.datum.carrying) > 0)
            ).any(axis=1),
        }
        return np.select(list(choices.values()), list(choices), "new").astype(object)

    def between(self, kind: Kind, station: np.ndarray, target: np.ndarray) -> np.ndarray:
        """What an observation of this type would be between adjusted points, in m or radians."""
        rows = Observations.of(np.full(len(station), kind.code), station, target)
        return predict(rows, self.earth, self.minimum.state)[0]

    @cached_property
    def pieces(self) -> np.ndarray:
        """For each point, a number that those share which the adjusted observations join."""
        _, station, end = self.problem.observations.legs()
        return components(station, end, len(self.positions))

    @property
    def in_local_system(self) -> bool:
        """Whether the plan coordinates have nothing to do with the layer's CRS."""
        in_plan = self.estimated[:, EAST]
        return bool(in_plan.any()) and not np.isfinite(self.network.points.given[:, :UP]).any()
