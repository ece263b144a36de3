"""A frame: points located relative to each other, growing outward by the safest steps first."""

from __future__ import annotations

import cmath
import copy
import heapq
from collections import ChainMap, defaultdict
from collections.abc import MutableMapping
from dataclasses import dataclass

from ..progress import Progress
from .loci import Arc, Circle, Fix, Locus, Ray, locate
from .ties import NORTH_GROUP, Ties, consensus

MOST_SIGHTS = 8  # of one kind, to locate a point or to orient a group
NO_CROSSING = 20.0  # the cost of loci that do not meet, like that of one that misses by far


@dataclass
class Effort:
    """Bounds the search, so that a hopeless network is refused in linear time."""

    left: int
    progress: Progress

    def spend(self, amount: int = 1) -> None:
        self.left -= amount
        self.progress.check()


class Frame:
    """``scaled`` says that its lengths are metres; ``handed`` that it is not a mirror image.

    Lengths mean nothing in a frame that is not scaled, nor bearings in one that is not handed.
    """

    def __init__(
        self, ties: Ties, effort: Effort, *, scaled: bool = True, handed: bool = True
    ) -> None:
        self.ties, self.effort, self.scaled, self.handed = ties, effort, scaled, handed
        self.places: MutableMapping[int, complex] = {}
        self.mirrored: dict[int, tuple[complex, complex]] = {}  # points with two equal places
        self.on_one_locus: dict[int, Locus] = {}
        self._costs: dict[int, float] = {}
        self.checks = 0  # loci beyond the two that each point needs
        self.conflicts = 0  # loci that missed their point
        self._votes: MutableMapping[int, tuple[tuple[float, float], ...]] = {}
        self._orientations: MutableMapping[int, float | None] = {}
        self._clear_agenda()

    def _clear_agenda(self) -> None:
        self._changed: dict[int, None] = {}
        self._awaiting: dict[int, list[int]] = defaultdict(list)  # points, by unoriented group
        self._deferred: list[tuple[int, int, int, Fix]] = []
        self._latest: dict[int, Fix | None] = {}
        self._unverified: list[int] = []

    def branch(self) -> Frame:
        """A frame to try something in, which leaves this one as it is."""
        trial = copy.copy(self)
        trial.places = ChainMap({}, self.places)
        trial._votes = ChainMap({}, self._votes)
        trial._orientations = ChainMap({}, self._orientations)
        trial.mirrored, trial.on_one_locus = {}, {}
        trial._costs, trial.checks, trial.conflicts = {}, 0, 0
        trial._clear_agenda()
        return trial

    @property
    def cost(self) -> float:
        """How badly the observations fit, at the points located and at those next to them."""
        return sum(self._costs.values())

    def point_north(self) -> None:
        """Declares that this frame's north is the azimuths' north."""
        self._votes[NORTH_GROUP] = ((0.0, 1.0),) * MOST_SIGHTS

    def orientation(self, group: int) -> float | None:
        if self._orientations.get(group) is None and group in self._votes:
            self._orientations[group] = consensus(list(self._votes[group]))
        return self._orientations.get(group)

    def place(self, point: int, place: complex) -> None:
        """Puts a point at north + i·east, lets its sights orient, and queues its neighbours."""
        places = self.places
        places[point] = place
        self.mirrored.pop(point, None)
        self.on_one_locus.pop(point, None)
        for other, group, bearing in self.ties.bearings[point]:
            votes = self._votes.get(group, ())
            if len(votes) < MOST_SIGHTS and other in places and places[other] != place:
                line = place - places[other]
                self._votes[group] = (*votes, (cmath.phase(line) - bearing, abs(line)))
                self._orientations[group] = None
                self._changed.update(dict.fromkeys(self._awaiting.pop(group, ())))
        neighbours = self.ties.neighbours[point]
        self._changed.update({other: None for other in neighbours if other not in places})
        self.effort.spend(1 + len(neighbours) // 20)

    def grow(self, most: float = float("inf")) -> None:
        """Locates points until none is left that has one clear place."""
        while most > 0 and (self._changed or self._deferred):
            if self._changed:
                changed, self._changed = self._changed, {}
                for point in changed:
                    if point not in self.places and most > 0:
                        most -= self._consider(point)
                continue
            *_, point, fix = heapq.heappop(self._deferred)
            if point not in self.places and self._latest[point] is fix:
                self._unverified.append(point)
                self._accept(point, fix)
                most -= 1

    def _consider(self, point: int) -> bool:
        """Places the point at once if a spare observation confirms it, else queues it."""
        self._changed.pop(point, None)
        loci, polar = self._loci(point)
        self._latest[point] = fix = locate(loci, polar) if len(loci) > 1 else None
        self._costs[point] = fix.cost if fix else NO_CROSSING * (len(loci) > 1)
        self.mirrored.pop(point, None)
        if fix is None:
            if loci:
                self.on_one_locus[point] = loci[0]
            return False
        self.on_one_locus.pop(point, None)
        if fix.mirror is not None:
            self.mirrored[point] = fix.place, fix.mirror
            return False
        is_doubtful = self.ties.is_doubtful(point, self.places)
        if fix.verified and not is_doubtful:
            self._accept(point, fix)
            return True
        doubt = (not fix.strong) + 2 * (fix.agreeing < len(loci)) + 4 * is_doubtful
        heapq.heappush(self._deferred, (doubt, -self.effort.left, point, fix))
        return False

    def _accept(self, point: int, fix: Fix) -> None:
        self.checks += fix.loci - 2
        self.conflicts += fix.loci - fix.agreeing
        self.place(point, fix.place)

    def _loci(self, point: int) -> tuple[list[Locus], list[complex]]:
        places = self.places
        lengths = self.ties.lengths[point] if self.scaled else {}
        rays: list[Locus] = []
        polar = []
        unoriented: dict[int, list[tuple[complex, float]]] = {}
        for other, group, bearing in self.ties.bearings[point] if self.handed else ():
            if other not in places:
                continue
            orientation = self.orientation(group)
            if orientation is None:
                unoriented.setdefault(group, []).append((places[other], bearing))
                self._awaiting[group].append(point)
            elif len(rays) < MOST_SIGHTS:
                heading = cmath.rect(1.0, orientation + bearing)
                rays.append(Ray(places[other], heading))
                if other in lengths:
                    polar.append(places[other] + lengths[other] * heading)
        circles = [
            Circle(places[other], length) for other, length in lengths.items() if other in places
        ]
        arcs = [
            Arc(first, second, cmath.rect(1.0, to_second - to_first))
            for sights in unoriented.values()
            for (first, to_first), (second, to_second) in zip(sights, sights[1:MOST_SIGHTS])
            if first != second
        ]
        self.effort.spend(1 + len(self.ties.neighbours[point]) // 20)
        others = [*rays, *arcs]
        return [*others[:3], *circles[:MOST_SIGHTS], *others[3:]], polar

    def has_mirror(self, point: int) -> bool:
        """Whether a located point could stand elsewhere too, with all others where they are."""
        loci, polar = self._loci(point)
        fix = locate(loci, polar) if len(loci) > 1 else None
        if fix is None or fix.mirror is None:
            return False
        self.mirrored[point] = fix.place, fix.mirror
        return True

    def revise(self) -> None:
        """Moves points that were placed on trust, where later neighbours outvote that place."""
        for point in self._unverified:
            if len(self.ties.neighbours[point]) > 2:
                loci, polar = self._loci(point)
                fix = locate(loci, polar) if len(loci) > 3 else None
                if fix and fix.mirror is None and 2 * fix.agreeing > len(loci):
                    self.places[point] = fix.place
        self._unverified = []
