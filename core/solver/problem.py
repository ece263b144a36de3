"""One least-squares problem: chosen observations, their unknowns, sparsity and datum."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..axes import EAST, UP
from ..earth.earth import Earth, Plane
from ..errors import NetAdjustError
from ..language import listing, tr
from ..memory import BYTES_A_ROW, require_memory
from ..network.equations import (
    BACK,
    ORIENTATION,
    TARGET,
    Parameter,
    State,
    predict,
    relative_misfits,
)
from ..network.kinds import LINEAR
from ..network.network import Network
from ..network.sources_of_error import Sights
from ..network.weights import weight_matrix
from ..progress import Progress
from ..settings import Datum
from .cholesky import Cholesky
from .datum import CHOSEN, COMPUTED, GIVEN, NEVER, FreeDatum, least_shift
from .defects import Defect, datum_defects, undetermined
from .shared import SharedUnknowns
from .structure import Structure
from .unknowns import Unknowns

# A smaller pivot may come from weights or curvature, so it only prompts the geometric test.
SUSPICIOUS_PIVOT = 1e-7


class UndeterminedError(Exception):
    """Some coordinates must be left out, and the problem set up again without them."""

    def __init__(self, coordinates: np.ndarray) -> None:
        super().__init__()
        self.coordinates = coordinates


class NoDatumError(NetAdjustError):
    """Nothing holds a part of the network. ``coordinates`` marks those that can move, n-by-3."""

    def __init__(self, message: str, coordinates: np.ndarray) -> None:
        super().__init__(message)
        self.coordinates = coordinates


class Problem:
    """``rows`` are the network's observations that take part, each for itself and its repeats."""

    def __init__(
        self,
        network: Network,
        rows: np.ndarray,
        earth: Earth,
        parameters: Sequence[Parameter],
        start: State,
        progress: Progress,
    ) -> None:
        settings = network.settings
        self.network, self.rows, self.earth, self.parameters = network, rows, earth, parameters
        self.settings, self.progress = settings, progress
        self.observations = network.observations.means(rows)
        self.instrument = network.instruments
        self.correlations = None
        if network.correlations is not None:
            self.correlations = network.correlations[rows][:, rows]
        self._flat = earth.flat(start.positions)
        self._has_plan = self.observations.reached(len(network.points))[:, EAST]
        self._has_plan |= np.isfinite(network.points.given[:, :2]).all(axis=1) & (
            network.crs is None or not network.crs.geographic or bool(earth.curvature)
        )
        self.shared = None
        if self.observations.shares_placements.any():
            self.shared = SharedUnknowns(network, rows, self.observations, self.sights(start))
        error_nodes = self.shared.nodes() if self.shared else np.zeros((2, 0), int)
        self.unknowns = Unknowns(network, self.observations, parameters, len(error_nodes[0]))
        pattern = self._pattern()
        nodes, node_points = self.unknowns.nodes(*error_nodes)
        self.structure = Structure(
            pattern + self._point_blocks(), nodes, self._flat[node_points, :2], progress
        )
        require_memory(BYTES_A_ROW * len(rows) + self.structure.factor_bytes)
        self._tested = False
        self._untested_parameters = self.unknowns.first_parameter < self.unknowns.size
        self._define_datum(pattern)

    def _pattern(self) -> sparse.spmatrix:
        incidence = self.unknowns.incidence()
        if self.shared:
            incidence += self._of_errors(self.shared, np.ones(self.shared.sigmas.shape, np.float32))
        if self.correlations is not None:
            blocks = csgraph.connected_components(self.correlations, directed=False)[1]
            rows = np.arange(len(blocks))
            incidence = (
                sparse.csr_matrix((np.ones(len(rows), np.float32), (blocks, rows))) @ incidence
            )
        return incidence.T @ incidence

    def _point_blocks(self) -> sparse.spmatrix:
        """Each point's own covariances are wanted even where no observation joins them."""
        point = self.unknowns.point
        shape = len(self.network.points), self.unknowns.size
        incidence = sparse.csr_matrix(
            (np.ones(len(point), np.float32), (point, np.arange(len(point)))), shape
        )
        return incidence.T @ incidence

    def _geometry(self) -> sparse.csr_matrix:
        plane, level = Plane(), np.zeros(len(self.observations))
        plane.anchors = self._flat
        bare = replace(self.observations, instrument_height=level, target_height=level)
        state = State(self._flat, np.zeros(self.network.set_count), np.zeros(0))
        _, derivatives = predict(bare, plane, state)
        sizes = np.linalg.norm(derivatives[:, TARGET.start : BACK.stop], axis=1, keepdims=True)
        derivatives /= np.where(sizes > 0, sizes, 1.0)
        unused = np.zeros((len(derivatives), len(self.parameters)))
        return self.unknowns.design(np.hstack([derivatives[:, : ORIENTATION + 1], unused]))

    def _carrier_ranks(self) -> np.ndarray:
        points, estimated = self.network.points, self.unknowns.estimated
        given = np.isfinite(points.given)
        no_coordinates = not (given & self.observations.reached(len(points))).any()
        rank = np.where(points.datum, np.where(given, CHOSEN, COMPUTED), NEVER)
        if no_coordinates or self.settings.datum == Datum.FREE:
            rank = np.minimum(rank, np.where(given, GIVEN, COMPUTED))
        if (
            not (points.control & self.observations.reached(len(points)))[:, UP].any()
            and estimated[:, EAST].any()
        ):
            rank[:, UP] = np.where(given[:, UP], GIVEN, COMPUTED)  # the plan is what is wanted
        others = self.unknowns.size - self.unknowns.coordinate_count
        return np.r_[rank[estimated], np.full(others, NEVER)]

    def _define_datum(self, pattern: sparse.spmatrix) -> None:
        rank = self._carrier_ranks()
        self.defects: list[Defect] = []
        refusals = []
        is_loose = np.zeros(self.unknowns.size)
        for defect in datum_defects(self._geometry(), self.unknowns, self._flat):
            uncarried = least_shift(defect.motions, rank[defect.unknowns])[1]
            motion = np.abs(defect.motions @ uncarried).max(axis=1, initial=0.0)
            moving = defect.unknowns[motion > 1e-6 * motion.max()]
            if len(self.points_of(moving)) == 1:
                continue  # a lone point is left out, rather than the network refused
            self.defects.append(defect)
            if uncarried.shape[1]:
                refusals.append(self._refusal(defect, uncarried))
                is_loose[moving] = 1.0
        if refusals:
            self.test_determined()
            message = "\n".join([*refusals[:10], _remedies()])
            raise NoDatumError(message, self.unknowns.shifts(is_loose) > 0)
        self.datum = FreeDatum(self.defects, rank, pattern)
        computed = self.unknowns.shifts(self.datum.carrying & (rank == COMPUTED)) > 0
        unheld = self.unknowns.shifts(self.datum.carrying)[:, UP] > 0
        self.arbitrary_heights = bool(
            unheld.any()
            and not self.network.points.control[:, UP].any()
            and self._has_plan.any()
            and self.network.points.fixed.any()
        )
        self.arbitrary = np.flatnonzero(
            computed[:, : UP if self.arbitrary_heights else None].any(axis=1)
        )

    def points_of(self, unknowns: np.ndarray) -> np.ndarray:
        """The points whose coordinates are among these unknowns."""
        return np.unique(self.unknowns.point[unknowns[unknowns < self.unknowns.coordinate_count]])

    def _refusal(self, defect: Defect, uncarried: np.ndarray) -> str:
        return tr(
            "The datum is missing: nothing defines the {what} of the part with the points "
            "{points}.",
            what=", ".join(defect.names(uncarried)),
            points=listing(self.network.points.ids[self.points_of(defect.unknowns)]),
        )

    def test_determined(self) -> None:
        """Raises ``UndeterminedError`` for coordinates that the observations leave free."""
        if self._tested:
            return
        self._tested = True
        loose = undetermined(self._geometry(), self.unknowns, self.structure, self.defects)
        if loose.any():
            coordinates = self.unknowns.shifts(loose) > 0
            coordinates[:, :UP] = coordinates[:, :UP].any(axis=1, keepdims=True)
            raise UndeterminedError(coordinates & self.unknowns.estimated)

    def linearise(self, state: State) -> tuple[np.ndarray, sparse.csr_matrix]:
        """Computed minus observed, with the state's shared errors; and the design matrix."""
        self.progress.check()
        computed, derivatives = predict(self.observations, self.earth, state, self.parameters)
        design = self.unknowns.design(derivatives)
        del derivatives  # the largest array of a step
        if self.shared and self.shared.count:
            of_errors = self._of_errors(self.shared, self.shared.effects(self.sights(state)))
            computed += of_errors @ self.priors(state)
            design += of_errors
        return self.observations.residuals(computed), design

    def _of_errors(self, shared: SharedUnknowns, values: np.ndarray) -> sparse.csr_matrix:
        return shared.columns(values, self.unknowns.errors.start, self.unknowns.size)

    def misfits(self, state: State) -> np.ndarray:
        """Computed from mark to mark, minus observed; in metres or radians."""
        computed, _ = predict(self.observations, self.earth, state, self.parameters)
        return self.observations.residuals(computed)

    def relative_misfits(self, state: State) -> np.ndarray:
        """The ``misfits`` in radians, or as shares of their sights."""
        flat = self.earth.flat(state.positions)
        return relative_misfits(self.observations, self.misfits(state), flat)

    def priors(self, state: State) -> np.ndarray:
        """Over all the unknowns: each shared error in its own sigmas, and 0 for the others."""
        values = np.zeros(self.unknowns.size)
        if len(state.errors):
            values[self.unknowns.errors] = state.errors
        return values

    def normal_matrix(
        self, design: sparse.csr_matrix, weights: sparse.csr_matrix
    ) -> sparse.csr_matrix:
        """AᵀPA, with the weight of each shared error's prior."""
        normal = (design.T @ (weights @ design)).T  # symmetric, and stored by rows this way
        if self.shared and self.shared.count:
            has_prior = np.zeros(self.unknowns.size)
            has_prior[self.unknowns.errors] = 1.0
            normal += sparse.diags(has_prior, format="csr")
        return normal

    def derivatives(self, state: State) -> np.ndarray:
        """Those of each observation, as ``predict`` gives them."""
        return predict(self.observations, self.earth, state, self.parameters)[1]

    def places(self, state: State) -> np.ndarray:
        """Flat plan positions; NaN for points that have none."""
        return np.where(self._has_plan[:, None], self.earth.flat(state.positions)[:, :2], np.nan)

    def sights(self, state: State) -> Sights:
        """The geometry of the observations in this state."""
        return Sights.between(self.observations, self.places(state), state.positions[:, UP])

    def sigmas(self, state: State) -> np.ndarray:
        """Of what each observation shares with no other, in metres or radians.

        The sights are as long as in this state.
        """
        sigmas = self.instrument.sigmas_alone(self.observations, self.places(state))
        if self.shared:
            sigmas = np.sqrt(sigmas**2 + self.shared.lone_variances(self.sights(state)))
        self.instrument.require(sigmas, lambda index: self.network.describe(self.rows[index]))
        return sigmas

    def whole_sigmas(self, state: State) -> np.ndarray:
        """As ``sigmas``, with the errors that each shares too."""
        return self.instrument.sigmas(self.observations, self.places(state))

    def weights(self, sigmas: np.ndarray) -> sparse.csr_matrix:
        """The inverse of the covariance that these sigmas and the correlations give."""
        return weight_matrix(sigmas, self.correlations)

    def factorise(self, normal: sparse.csr_matrix) -> Cholesky:
        """The normal matrix's factor. Raises an error if any unknown is undetermined."""
        reference = self.unknowns.reference(normal.diagonal())
        factor = Cholesky(self.structure, normal, self.datum.held, reference)
        if factor.weakest < SUSPICIOUS_PIVOT:
            self.test_determined()
        if self._untested_parameters:
            self._test_parameters(normal, reference)
        return factor

    def _test_parameters(self, normal: sparse.csr_matrix, reference: np.ndarray) -> None:
        """Refuses parameters whose effect the coordinates can imitate."""
        self._untested_parameters = False
        first = self.unknowns.first_parameter
        held = self.datum.held | (np.arange(self.unknowns.size) >= first)
        columns = normal[:, first:].toarray()
        factor = Cholesky(self.structure, normal, held, reference)
        reduced = columns[first:] - columns.T @ factor.solve(columns)
        scale = np.sqrt(np.maximum(columns[first:].diagonal(), 1e-300))
        strengths, mixes = np.linalg.eigh(reduced / np.outer(scale, scale))
        lost = np.abs(mixes[:, strengths < 1e-9]).max(axis=1, initial=0.0) > 0.01
        names = [
            p.name for p, number in zip(self.parameters, self.unknowns.parameter) if number >= 0
        ]
        if lost.any():
            raise NetAdjustError(
                tr(
                    "This network cannot tell the extra unknown {names} from the coordinates. "
                    "Switch it off, or add fixed points or observations that it does not affect.",
                    names=listing(np.array(names)[lost]).replace("_", " "),
                )
            )

    def moved(self, state: State, step: np.ndarray) -> State:
        """The state after a step in all the unknowns."""
        unknowns, padded = self.unknowns, np.r_[step, 0.0]
        positions = self.earth.moved(state.positions, unknowns.shifts(step))
        points = self.network.points
        sliding = np.flatnonzero(points.fixed[:, 0] != points.fixed[:, 1])
        if len(sliding) and self.earth.curvature:
            # Grid lines curve on the ground, so a point that slides along one is put back on it.
            found = self.earth.coordinates(positions[sliding])
            positions[sliding] = self.earth.positions(
                np.where(points.fixed[sliding], points.given[sliding], found)
            )
        return State(
            positions,
            state.orientations + padded[unknowns.orientation],
            state.parameters + padded[unknowns.parameter],
            (self.priors(state) + step)[unknowns.errors],
        )

    @cached_property
    def _bending_legs(self) -> tuple[np.ndarray, np.ndarray]:
        rows, station, end = self.observations.legs()
        bending = ~LINEAR[self.observations.kind[rows]]
        return station[bending], end[bending]

    def freedom(self, importance: np.ndarray) -> int:
        """The degrees of freedom, without the rows whose importance is 0."""
        return int(np.count_nonzero(importance)) - self.unknowns.free + int(self.datum.held.sum())

    def strain(self, before: State, after: State) -> float:
        """The largest change of a sight between two states, relative to its length.

        The derivatives change by about as much. Linear observations feel only the curvature.
        """
        station, end = self._bending_legs
        old, new = self.earth.flat(before.positions), self.earth.flat(after.positions)
        shifts = new - old
        change, length = (
            per_point.take(end, 0) - per_point.take(station, 0) for per_point in (shifts, old)
        )
        change, length = (np.einsum("ij,ij->i", vectors, vectors) for vectors in (change, length))
        worst = np.sqrt((change / np.maximum(length, 1e-6)).max(initial=0.0))
        return float(max(worst, np.abs(shifts).max() * self.earth.curvature))


def _remedies() -> str:
    return tr(
        "To mend it, do one of these. Fix control points in the field “fix”: one gives the shift, "
        "a second the rotation and scale, a benchmark the height. Measure an azimuth for the "
        "rotation, or a distance for the scale. Join the part to the rest of the network. Or set "
        "the datum to free, or mark points in the field “datum”, to keep the network where its "
        "given coordinates are."
    )
