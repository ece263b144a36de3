"""Complete states from which to iterate."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import components
from ..axes import EAST, NORTH, UP
from ..earth.earth import Earth
from ..errors import NetAdjustError
from ..language import listing, tr
from ..network.equations import Parameter, State, oriented
from ..network.kinds import ANGULAR, DISTANCE, SLOPE_DISTANCE, ZENITH
from ..network.network import Network, Points
from ..network.observations import Observations
from ..progress import Progress
from .heights import carried_heights, relative_heights, rises_of, trilaterate
from .plan import Chance, PlanBuilder
from .ties import ties_of


class Construction:
    """Locates what is NaN in the ``known`` positions, from the observations.

    ``guessed`` marks the coordinates to which no construction leads.
    """

    def __init__(
        self,
        network: Network,
        observations: Observations,
        earth: Earth,
        known: np.ndarray,
        progress: Progress,
    ) -> None:
        self._network = network
        self._observations = observations
        self._earth = earth
        self._known = known
        self._reached = observations.reached(len(known))
        self._flat = earth.flat(known).copy()  # east, north and up on one plane, in metres
        self._wanted = np.isnan(self._flat[:, :UP]).any(axis=1)
        self._flat[self._wanted, :UP] = np.nan
        self.plan = self._built_plan(progress)
        if self.plan is not None:
            self._flat[:, :UP] = self.plan.places
        self._completed = self._flat.copy()
        self.guessed = self._add_heights(self._completed)
        self.guessed[:, :UP] = self._reached[:, :UP] & np.isnan(self._completed[:, :UP])

    def _built_plan(self, progress: Progress) -> PlanBuilder | None:
        """The plan positions, as far as constructions lead; None if none is wanted."""
        observations, earth, flat = self._observations, self._earth, self._flat
        wanted = self._wanted & self._reached[:, EAST]
        if not wanted.any():
            return None
        # Heights come first, since they may be needed to reduce slope distances.
        heights = carried_heights(rises_of(observations, earth, flat[:, :UP]), flat[:, UP])
        ties = ties_of(observations, earth, heights, wanted)
        plan = PlanBuilder(ties, flat[:, :UP].copy(), wanted, progress)
        plan.run()
        return plan

    def _add_heights(self, flat: np.ndarray, chance: Chance | None = None) -> np.ndarray:
        """Completes the heights in place. Returns those that are mere guesses."""
        observations, earth = self._observations, self._earth
        guessed = np.zeros(flat.shape, bool)
        if (self._reached[:, UP] & np.isnan(flat[:, UP])).any():
            rises = rises_of(observations, earth, flat[:, :UP])
            flat[:, UP] = carried_heights(rises, flat[:, UP])
            trilaterate(observations, flat, self._wanted, chance.side if chance else None)
            flat[:, UP] = carried_heights(rises, flat[:, UP])
            # A piece with no given height may start at any, unless a bare slope distance ties it.
            piece = components(rises[0], rises[1], len(flat))
            bare = observations.take(observations.are(SLOPE_DISTANCE))
            bare = bare.take(piece[bare.station] != piece[bare.target])
            guessed[:, UP] = bare.reached(len(flat))[:, UP] & np.isnan(flat[:, UP])
            flat[:, UP] = relative_heights(rises, flat[:, UP], earth.mean_height)
        return guessed

    def positions(
        self, chance: Chance | None = None, fallback: np.ndarray | None = None
    ) -> np.ndarray:
        """A start position for every point.

        What is ``guessed`` comes from the ``fallback`` positions, or from choices by ``chance``, or
        else lies anywhere.
        """
        earth, flat, loose = self._earth, self._completed.copy(), self.guessed
        if fallback is not None:
            flat[loose] = earth.flat(fallback)[loose]
            loose = loose & np.isnan(flat)
        elif chance is not None and loose.any():
            flat = self._flat.copy()
            if self.plan is not None:
                flat[:, :UP] = self.plan.guessed(chance)
            loose = self._add_heights(flat, chance) | (loose & np.isnan(flat))
            chance.endless |= bool(loose.any())
        placed = flat[np.isfinite(flat[:, EAST]) & self._reached[:, EAST], :UP]
        middle = np.r_[np.median(placed, axis=0) if len(placed) else (0.0, 0.0), earth.mean_height]
        flat = np.where(np.isnan(flat), middle, flat)
        spread = self.plan.typical_sight if self.plan else 100.0
        flat += loose * (chance or Chance(0)).generator.normal(0, spread, flat.shape)
        positions = earth.from_flat(flat)
        positions[~self._wanted, :UP] = self._known[~self._wanted, :UP]
        return with_held(self._network.points, earth, positions)


def with_held(points: Points, earth: Earth, positions: np.ndarray) -> np.ndarray:
    """The positions, with each point that is held in east or north alone put on that line."""
    rows = np.flatnonzero(points.fixed[:, EAST] != points.fixed[:, NORTH])
    if len(rows):
        found = earth.coordinates(positions[rows])
        positions[rows] = earth.positions(np.where(points.fixed[rows], points.given[rows], found))
    return positions


def state_at(
    positions: np.ndarray,
    network: Network,
    observations: Observations,
    earth: Earth,
    parameters: Sequence[Parameter],
) -> State:
    """The state with these positions, its sets oriented to them, and nominal parameters."""
    nominal = np.array([parameter.nominal for parameter in parameters])
    return oriented(observations, earth, State(positions, np.zeros(network.set_count), nominal))


def anchor(network: Network, earth: Earth, positions: np.ndarray) -> None:
    """Ties the earth model to the given coordinates, and to these positions where none are."""
    given = network.points.given
    earth.anchors = np.where(np.isnan(known := earth.positions(given)), positions, known)
    partly = np.flatnonzero(np.isnan(given[:, EAST]) != np.isnan(given[:, NORTH]))
    if len(partly):
        found = earth.coordinates(positions[partly])
        earth.anchors[partly] = earth.positions(
            np.where(np.isnan(given[partly]), found, given[partly])
        )
    earth.settle(positions)


def first_construction(network: Network, earth: Earth, progress: Progress) -> Construction:
    """From all the given coordinates."""
    observations = network.observations.means(np.flatnonzero(network.observations.leads))
    given = earth.positions(network.points.given)
    given[_coincident(network, observations, earth.flat(given)), :UP] = np.nan
    construction = Construction(network, observations, earth, given, progress)
    plan = construction.plan
    if plan and plan.searched:
        warn_of_search(network, plan.searched)
    if plan and plan.maybe_mirror_image:
        network.messages.warn(
            tr(
                "Distances alone cannot tell left from right, so the network may be a mirror "
                "image. Give three points a rough position to settle that."
            )
        )
    return construction


def warn_of_search(network: Network, points: Sequence[int] | np.ndarray) -> None:
    network.messages.warn(
        tr(
            "No direct construction leads to {points}, so a start position was searched for. "
            "Check the result on the map; a rough position rules out a second solution.",
            points=listing(network.points.ids[points]),
        )
    )


def _coincident(network: Network, observations: Observations, flat: np.ndarray) -> np.ndarray:
    """New points given at the very place of a point that they sight: such a start is no use."""
    rows, station, end = observations.legs()
    level = ((ANGULAR[observations.kind] & ~observations.are(ZENITH)) | observations.are(DISTANCE))[
        rows
    ]
    together = level & (flat[station, :2] == flat[end, :2]).all(axis=1)
    control = network.points.control[:, :2].any(axis=1)
    stuck = np.flatnonzero(together & control[station] & control[end])
    if len(stuck):
        first, second = network.points.ids[[station[stuck[0]], end[stuck[0]]]]
        raise NetAdjustError(
            tr(
                "The control points {first} and {second} have the same position, yet one is "
                "measured from the other. Correct their coordinates.",
                first=first,
                second=second,
            )
        )
    ends = np.r_[station[together], end[together]]
    return ends[~control[ends]]
