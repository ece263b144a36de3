"""The few further observations that would help a plan's worst points most.

An observation with the gradient a and the variance s² lowers the cofactors by
Q·a·aᵀ·Q / (s² + aᵀ·Q·a), so each can be tried exactly without adjusting again.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..adjustment.adjustment import Adjustment
from ..axes import UP
from ..errors import Messages
from ..network.equations import predict
from ..network.kinds import (
    ANGLE,
    DIRECTION,
    DISTANCE,
    HEIGHT_DIFFERENCE,
    NAMES,
    SLOPE_DISTANCE,
    VECTOR,
    ZENITH,
    Kind,
)
from ..network.observations import Observations
from ..progress import Progress
from ..quality.ellipses import Ellipses
from ..quality.significance import Fit
from ..results.network import crs_of, sight_shapes
from ..results.table import ResultTable, texts
from ..tables.reader import Reader
from ..tables.vocabulary import OBSERVATION_FIELDS

WORST_TRIED, NEIGHBOURS_TRIED, WATCHED = 6, 12, 100  # points
# Points count by this power of their size, so that the worst decide, and near ties still count.
EMPHASIS = 8
LEAST_GAIN = 0.005
_KINDS = (DISTANCE, SLOPE_DISTANCE, HEIGHT_DIFFERENCE, VECTOR[0], ZENITH, DIRECTION, ANGLE)

Sight = tuple[Kind, int, int]  # with its station and target


class Suggestion(NamedTuple):
    """Precisions are in metres, with all the earlier suggestions taken."""

    rows: Observations  # one, or a vector's three; ``row`` is that of a planned one like it
    point: int  # the one that it helps most
    before: float
    after: float
    worst: float  # of all points, after it


def precisions(covariances: np.ndarray, fit: Fit) -> np.ndarray:
    """The larger of each point's semi-major axis and its height interval, at the confidence."""
    heights = np.sqrt(np.maximum(covariances[:, UP, UP], 0))
    return np.maximum(Ellipses.of(covariances).major * fit.expansion(2), heights * fit.expansion(1))


def suggest(adjustment: Adjustment, progress: Progress) -> list[Suggestion]:
    """In order. Only types that the plan has are tried, with the sigmas that it gives them."""
    search = _Search(adjustment)
    found: list[Suggestion] = []
    while len(found) < adjustment.settings.suggestions and (best := search.next()):
        progress.check()
        found.append(best)
    return found


class _Search:
    def __init__(self, adjustment: Adjustment) -> None:
        self.adjustment, self.problem = adjustment, adjustment.solution.problem
        self._covariances = np.nan_to_num(adjustment.precision.covariances)
        self._updates = np.zeros((self.problem.unknowns.size + 1, 0))  # the last row is for -1
        self._places = self.problem.places(adjustment.solution.estimate.state)
        planned, size = self.problem.observations, adjustment.settings.sight_length
        longest = np.nan_to_num(adjustment.solution.sight_lengths).max()
        self._reach = longest if size is None else size * adjustment.network.length_unit.size
        self._blocks = {
            kind: np.flatnonzero(planned.are(kind)) for kind, _ in planned.blocks if kind in _KINDS
        }
        self._taken: set[Sight] = set()

    def _sights(self, worst: np.ndarray) -> Iterator[Sight]:
        known = self.adjustment.solution.took_part
        for point in worst.tolist():
            apart = np.hypot(*(self._places - self._places[point]).T)
            near = np.flatnonzero((apart > 0) & (apart <= self._reach) & known.any(axis=1))
            near = near[np.argsort(apart[near], kind="stable")]
            control = near[self.adjustment.network.points.control[near].any(axis=1)]
            for other in dict.fromkeys([*near[:NEIGHBOURS_TRIED].tolist(), *control[:4].tolist()]):
                for kind in self._blocks:
                    if known[np.ix_([point, other], kind.axes)].all():
                        yield from (
                            [(kind, point, other), (kind, other, point)]
                            if kind.angular
                            else [(kind, min(point, other), max(point, other))]
                        )

    def _observation(self, kind: Kind, station: int, target: int) -> Observations | None:
        """None if the plan has it, or if a direction or angle has nothing at its station
        to join.
        """
        planned, rows = self.problem.observations, self._blocks[kind]
        here = rows[planned.station[rows] == station]
        back_run = (
            not kind.angular
            and (planned.target[rows[planned.station[rows] == target]] == station).any()
        )
        joining = kind in (DIRECTION, ANGLE)
        if (
            back_run
            or target in planned.target[here]
            or target in planned.back[here]
            or (joining and not len(here))
        ):
            return None
        like = here[0] if len(here) else rows[0]
        new = planned.take(np.arange(like, like + (3 if kind in VECTOR else 1)))
        new.station[:], new.target[:], new.length[:] = station, target, np.nan
        new.instrument_height[:] = new.target_height[:] = new.value[:] = 0.0
        return new

    def next(self) -> Suggestion | None:
        adjustment, problem, unknowns = self.adjustment, self.problem, self.problem.unknowns
        sizes = precisions(self._covariances, adjustment.tests.fit)
        watched = np.argsort(-sizes, kind="stable")[: min(WATCHED, np.count_nonzero(sizes))]
        sights = [
            sight
            for sight in dict.fromkeys(self._sights(watched[:WORST_TRIED]))
            if sight not in self._taken
        ]
        candidates = [(sight, rows) for sight in sights if (rows := self._observation(*sight))]
        if not candidates:
            return None
        proposed = Observations.joined([rows for _, rows in candidates])
        proposed.value, derivatives = predict(
            proposed,
            adjustment.solution.earth,
            adjustment.solution.estimate.state,
            problem.parameters,
        )
        sigmas = problem.instrument.sigmas(proposed, self._places)
        gradients = unknowns.design_of(proposed, problem.parameters, derivatives)
        involved = np.unique(gradients.indices)
        local = gradients[:, involved].toarray()
        among, to_watched = self._cofactors(involved, unknowns.coordinate[watched])
        ends = np.cumsum([len(rows) for _, rows in candidates])
        blocks = np.split(np.arange(len(proposed)), ends[:-1])
        scores = []
        for block in blocks:
            predicted = local[block] @ among @ local[block].T
            root = np.linalg.cholesky(predicted + np.diag(sigmas[block] ** 2))
            update = to_watched @ np.linalg.solve(root, local[block]).T
            after = precisions(
                self._covariances[watched] - update @ update.transpose(0, 2, 1),
                adjustment.tests.fit,
            )
            scores.append(np.linalg.norm(after / sizes.max(), EMPHASIS))
        present_score = np.linalg.norm(sizes[watched] / sizes.max(), EMPHASIS)
        for best in np.argsort(scores, kind="stable").tolist():
            block = blocks[best]
            if scores[best] > (1 - LEAST_GAIN / len(watched)) * present_score:
                break
            if not self._changes_datum(gradients[block]):
                self._taken.add(candidates[best][0])
                proposed.sigma = sigmas
                return self._take(proposed.take(block), gradients[block], sizes)
        return None

    def _changes_datum(self, gradients: sparse.csr_matrix) -> bool:
        """As a sight between two parts that are each free would."""
        columns = gradients.toarray().T
        felt = self.adjustment.solution.minimum.normals.transformation.excess_transposed(columns)
        return bool(np.abs(felt).max() > 1e-3 * np.abs(columns).max())

    def _times(self, columns: np.ndarray) -> np.ndarray:
        """The present cofactors times these; a last row of zeros stands for fixed coordinates."""
        product = np.vstack(
            [self.adjustment.solution.estimate.cofactors.times(columns), np.zeros(columns.shape[1])]
        )
        return product - self._updates @ (self._updates[:-1].T @ columns)

    def _cofactors(
        self, involved: np.ndarray, watched: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        among, to_watched = [], []
        for some in np.array_split(involved, 1 + len(involved) // 64):
            units = np.zeros((self.problem.unknowns.size, len(some)))
            units[some, np.arange(len(some))] = 1.0
            columns = self._times(units)
            among.append(columns[involved])
            to_watched.append(columns[watched])
        return np.hstack(among), np.dstack(to_watched)

    def _take(
        self, rows: Observations, gradients: sparse.csr_matrix, before: np.ndarray
    ) -> Suggestion:
        spread = self._times(gradients.toarray().T)
        update = np.linalg.solve(
            np.linalg.cholesky(gradients @ spread[:-1] + np.diag(rows.sigma**2)), spread.T
        ).T
        self._updates = np.hstack([self._updates, update])
        of_points = update[self.problem.unknowns.coordinate]
        self._covariances -= of_points @ of_points.transpose(0, 2, 1)
        after = precisions(self._covariances, self.adjustment.tests.fit)
        point = int(
            np.argmax((before / before.max()) ** EMPHASIS - (after / before.max()) ** EMPHASIS)
        )
        return Suggestion(
            rows, point, float(before[point]), float(after[point]), float(after.max())
        )


def suggestions_table(adjustment: Adjustment, suggestions: list[Suggestion]) -> ResultTable:
    """Its rows can be pasted into the planned observations."""
    network, first = adjustment.network, np.zeros(1, int)
    rows = Observations.joined(
        [network.observations.take(first[:0]), *(s.rows.take(first) for s in suggestions)]
    )
    names, units = texts([*network.points.ids, None]), [network.units[code] for code in rows.unit]
    before, after, worst = (
        np.array([s[2:] for s in suggestions]).reshape(-1, 3).T / network.length_unit.size
    )
    sources = map(network.source_of, rows.row)
    columns = {
        "rank": np.arange(len(rows)) + 1,
        "type": NAMES[rows.kind],
        "from": names[rows.station],
        "to": names[rows.target],
        "back": names[rows.back],
        "set": texts(
            [
                Reader(table, OBSERVATION_FIELDS, Messages()).texts("set")[row] or None
                for table, row in sources
            ]
        ),
        "sigma": rows.sigma / np.array([unit.fine_size for unit in units]),
        "unit": texts([unit.name for unit in units]),
        "helps": names[np.array([s.point for s in suggestions], int)],
        "before": before,
        "after": after,
        "gain": before - after,
        "worst_after": worst,
    }
    if rows.are(*VECTOR).any():
        variances = np.array([s.rows.sigma**2 * np.ones(3) for s in suggestions])
        variances /= np.array([unit.size**2 for unit in units])[:, None]
        columns |= dict(
            zip(("cxx", "cyy", "czz"), np.where(rows.are(*VECTOR), variances.T, np.nan))
        )
    return ResultTable(
        columns, sight_shapes(rows, adjustment.solution.map_places), crs_of(adjustment)
    )
