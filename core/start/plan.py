"""Plan positions from the observations.

Rigid pieces are first built in frames of their own and then fitted to the given points, so that
neither a missing backsight nor a rough given position hinders them. What remains is located from
the given points outward.
"""

from __future__ import annotations

import cmath
import copy
import statistics
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ..arrays import components
from ..progress import Progress
from .fitting import carried_over
from .frame import Effort, Frame
from .loci import Circle, crossings
from .search import along, resolve_mirror, slide
from .ties import NORTH_GROUP, Ties

LOCAL_ORIGIN = 1000 + 1000j


class Chance:
    """The choices of one attempt. The first few between two sides spell the attempt's number."""

    def __init__(self, number: int) -> None:
        self.generator, self._number = np.random.default_rng(number), number
        self.choices = 0
        self.endless = False  # whether any was among more than two

    def side(self) -> int:
        self.choices += 1
        if self._number < 2:  # these two show both sides of every choice
            return self._number
        if self.choices > 4:
            return int(self.generator.integers(2))
        return ((self._number - 1) >> (self.choices - 1)) & 1

    @property
    def exhausted(self) -> bool:
        """Whether the attempts so far have made every combination of such choices."""
        return not self.endless and self._number + 1 >= 2**self.choices and self.choices < 5


class PlanBuilder:
    """``given`` is n-by-2 east and north.

    After ``run``, ``places`` has NaN where none was found.
    """

    def __init__(
        self, ties: Ties, given: np.ndarray, wanted: np.ndarray, progress: Progress
    ) -> None:
        self.ties, self.size, self._given = ties, len(given), given
        self.wanted = [
            point for point in np.flatnonzero(wanted).tolist() if point in ties.neighbours
        ]
        self.effort = Effort(300_000 + 120 * len(ties.neighbours), progress)
        self.world = Frame(ties, self.effort)
        self.world.point_north()
        for point in [point for point in ties.neighbours if not wanted[point]]:
            self.world.place(point, complex(given[point, 1], given[point, 0]))
        self.pieces: list[Frame] = []
        self.pieces_at: dict[int, list[Frame]] = defaultdict(list)
        self.adopted = False
        self.maybe_mirror_image = False  # a piece was placed with nothing to tell left from right
        self.searched: list[int] = []  # points found by a search, which can miss a second solution
        lengths = [length for ends in ties.lengths.values() for length in ends.values()]
        self.typical_sight = (
            statistics.median(lengths) if lengths else self._spread_of_given() or 100.0
        )

    def _spread_of_given(self) -> float:
        return float(np.std(list(self.world.places.values()))) if self.world.places else 0.0

    @property
    def places(self) -> np.ndarray:
        places = self._given.copy()
        for point, place in self.world.places.items():
            places[point] = place.imag, place.real
        return places

    def guessed(self, chance: Chance) -> np.ndarray:
        """The places, with each choice that the observations leave open made by chance."""
        other = copy.copy(self)
        other.effort = Effort(20_000, self.effort.progress)
        other.world = world = self.world.branch()
        world.effort = other.effort
        world.mirrored = dict(self.world.mirrored)
        world.on_one_locus = dict(self.world.on_one_locus)
        while missing := other.missing():
            twofold = [point for point in missing if point in world.mirrored]
            if twofold:
                world.place(twofold[0], world.mirrored[twofold[0]][chance.side()])
            else:
                world.place(*other._somewhere(missing, chance.generator))
                chance.endless = True
            other._absorb(world, other.pieces)
            world.grow()
        return other.places

    def _somewhere(self, missing: list[int], generator: np.random.Generator) -> tuple[int, complex]:
        """A missing point at a random place on its one locus, or else near a neighbour."""
        world, size = self.world, self.typical_sight
        on_locus = [point for point in missing if point in world.on_one_locus]
        if on_locus:
            point = on_locus[generator.integers(len(on_locus))]
            locus = world.on_one_locus[point]
            places = [along(locus, share, size) for share in generator.random(8)]
            return point, min(places, key=lambda place: abs(locus.misfit(place)) > 0.1)
        beside = ((p, q) for p in missing for q in self.ties.neighbours[p] if q in world.places)
        point, neighbour = next(beside, (missing[0], -1))
        return point, world.places.get(neighbour, 0j) + size * complex(*generator.normal(size=2))

    def missing(self) -> list[int]:
        return [point for point in self.wanted if point not in self.world.places]

    def run(self) -> None:
        """Locates all the wanted points that it can, by the surest constructions first."""
        self._build(self._polar_seeds())
        self._extend_world()
        for seeds in (self._distance_seeds, self._bearing_seeds):
            if self.missing():
                self._build(seeds())
                self._extend_world()
        if self.missing():
            self._adopt()
            self._extend_world()
        while self.missing() and any(self.ties.bearings.values()):
            point = slide(self.world, self.typical_sight)
            if point is None:
                break
            self.searched.append(point)
            self._extend_world()
        self.world.revise()
        if not self.adopted:
            self._withdraw_symmetric()
            # A point that led the way, as a seed or by search, was never asked for a second place.
            few_ties = [
                p
                for p in self.wanted
                if p in self.world.places and len(self.ties.neighbours[p]) in (2, 3)
            ]
            for point in list(filter(self.world.has_mirror, few_ties)):
                del self.world.places[point]

    def _withdraw_symmetric(self) -> None:
        """Takes back each cluster that hangs by distances alone on points in one line.

        Its mirror image fits as well, whatever the noise suggests.
        """
        ties, places = self.ties, self.world.places
        found = [point for point in self.wanted if point in places]
        among = set(found)
        if all(ties.bearings[point] for point in found):
            return
        for cluster in self._clusters(found):
            if any(ties.bearings[point] for point in cluster):
                continue
            beside = (other for point in cluster for other in ties.neighbours[point])
            anchors = {places[other] for other in beside if other in places and other not in among}
            self._withdraw_if_in_line(cluster, anchors)

    def _clusters(self, points: list[int]) -> list[list[int]]:
        """These points, in the groups that are tied to each other directly."""
        among = set(points)
        links = [(a, b if b in among else a) for a in points for b in self.ties.neighbours[a]]
        ends = np.array(links).T
        part = components(ends[0], ends[1], self.size)
        clusters: dict[int, list[int]] = defaultdict(list)
        for point in points:
            clusters[part[point]].append(point)
        return list(clusters.values())

    def _withdraw_if_in_line(self, cluster: list[int], anchors: set[complex]) -> None:
        """If the anchors lie in one line, gives each point its two places in place of the one."""
        if len(anchors) < 2:
            return
        origin = next(iter(anchors))
        axis = max((anchor - origin for anchor in anchors), key=abs)
        if all(abs(((anchor - origin) / axis).imag) < 1e-5 for anchor in anchors):
            for point in cluster:
                place = self.world.places.pop(point)
                mirror = origin + axis * ((place - origin) / axis).conjugate()
                self.world.mirrored[point] = place, mirror

    def _unexplored(self) -> Iterator[int]:
        """Missing points that are worth starting a piece from, the best connected first."""
        for point in sorted(self.missing(), key=lambda p: -min(len(self.ties.neighbours[p]), 8)):
            if self.effort.left > 0:
                yield point

    def _in_one_piece(self, first: int, second: int) -> bool:
        return any(second in piece.places for piece in self.pieces_at[first])

    def _seed(self, first: int, second: int, length: float, *, scaled: bool = True) -> Frame:
        piece = Frame(self.ties, self.effort, scaled=scaled)
        piece.place(first, 0j)
        piece.place(second, complex(length))
        return piece

    def _polar_seeds(self) -> Iterator[Frame]:
        for point in self._unexplored():
            others = [other for other, _, _ in self.ties.bearings[point]]
            for other in self.ties.mutual.get(point, []) + others:
                if other in self.ties.lengths[point] and not self._in_one_piece(other, point):
                    yield self._seed(point, other, self.ties.lengths[point][other])

    def _bearing_seeds(self) -> Iterator[Frame]:
        for point in self._unexplored():
            for other, _, _ in self.ties.bearings[point]:
                if len(self.ties.neighbours[point]) > 1 and not any(
                    other in piece.places and len(piece.places) > 2
                    for piece in self.pieces_at[point]
                ):
                    yield self._seed(point, other, self.typical_sight, scaled=False)

    def _distance_seeds(self) -> Iterator[Frame]:
        """Triangles of distances, whose third corner is put on an arbitrary side."""
        for point in self._unexplored():
            lengths = self.ties.lengths[point]
            if self.pieces_at[point]:
                continue
            seeds = [
                (abs(place.imag) / max(length, lengths[third]), other, third, place)
                for other, length in list(lengths.items())[:8]
                for third, across in self.ties.lengths[other].items()
                if third in lengths
                for place in crossings(Circle(0j, lengths[third]), Circle(complex(length), across))[
                    :1
                ]
            ]
            if seeds:
                _, other, third, place = max(seeds, key=lambda seed: seed[0])
                piece = self._seed(point, other, lengths[other])
                piece.handed = False
                piece.place(third, place)
                yield piece
            elif lengths and len(self.ties.neighbours[next(iter(lengths))]) == 1:
                yield self._seed(point, *next(iter(lengths.items())))

    def _build(self, seeds: Iterator[Frame]) -> None:
        for piece in seeds:
            self._extend(piece)
            piece.revise()
            self.pieces.append(piece)
            for point in piece.places:
                self.pieces_at[point].append(piece)

    def _extend_world(self) -> None:
        self._absorb(self.world, self.pieces)
        self._extend(self.world)

    def _extend(self, frame: Frame) -> None:
        while True:
            frame.grow()
            if resolve_mirror(frame):
                continue
            if frame is self.world:
                touching = self.pieces
            else:
                touching = list(
                    {id(p): p for point in frame.places for p in self.pieces_at[point]}.values()
                )
            if not self._absorb(frame, touching):
                return

    def _absorb(self, frame: Frame, pieces: list[Frame]) -> bool:
        """Takes in every piece that shares enough points with the frame."""
        grown = False
        for piece in list(pieces):
            if frame is not self.world and self.effort.left < 0:
                break
            self.effort.spend(1 + len(piece.places) // 20)
            for point, place in (carried_over(piece, frame) or {}).items():
                frame.place(point, place)
                grown = True
        if frame is self.world:
            self.pieces = [p for p in self.pieces if any(q not in frame.places for q in p.places)]
        return grown

    def _adopt(self) -> None:
        """In a part with too few given points to fit to, the largest piece sets the frame."""
        ends = np.array([(a, b) for a, others in self.ties.neighbours.items() for b in others]).T
        part = components(ends[0], ends[1], self.size)
        located = np.bincount(part[list(self.world.places)], minlength=part.max() + 1)
        origin = (
            LOCAL_ORIGIN
            if not self.world.places
            else sum(self.world.places.values()) / len(self.world.places)
        )
        for piece in sorted(self.pieces, key=lambda piece: -len(piece.places)):
            first = next(iter(piece.places))
            shared = [point for point in piece.places if point in self.world.places]
            if located[part[first]] != len(shared) or len(shared) > 1:
                continue
            located[part[first]] = self.size
            pivot = shared[0] if shared else min(piece.places)
            factor = cmath.rect(self._scale_of(piece), -(piece.orientation(NORTH_GROUP) or 0.0))
            base = self.world.places.get(pivot, origin)
            self.adopted = True
            self.maybe_mirror_image |= not piece.handed
            for point, place in piece.places.items():
                if point not in self.world.places:
                    self.world.place(point, base + factor * (place - piece.places[pivot]))

    def _scale_of(self, piece: Frame) -> float:
        ratios = [
            length / abs(place - piece.places[other])
            for point, place in piece.places.items()
            for other, length in self.ties.lengths[point].items()
            if piece.places.get(other, place) != place
        ]
        return 1.0 if piece.scaled or not ratios else statistics.median(ratios)
