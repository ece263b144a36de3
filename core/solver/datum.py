"""The datum of a free network: the solution whose carrying coordinates shift least.

The equations are solved with a few unknowns held, which keeps them sparse. An S-transformation
then moves the solution, and its covariance, along the motions that the observations cannot see.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from .cholesky import Cholesky
from .defects import Defect

# Coordinates take up a defect in this order, each class only what those before it leave.
CHOSEN, GIVEN, COMPUTED, NEVER = range(4)


def least_shift(motions: np.ndarray, rank: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """How much of each motion a vector of shifts holds, as judged by the carrying coordinates.

    Returns that map (K, transposed), the combinations of motions that nothing carries, and which
    coordinates took part.
    """
    scales = np.abs(motions).max(axis=0)
    left = np.diag(1 / np.where(scales > 0, scales, 1.0))
    amounts = np.zeros(motions.T.shape)
    carrying = np.zeros(len(motions), bool)
    for level in range(NEVER):
        of_rank = rank == level
        if not (of_rank.any() and left.shape[1]):
            continue
        seen = motions[of_rank] @ left
        padding = np.zeros((max(0, seen.shape[1] - len(seen)), seen.shape[1]))
        across, strengths, along = np.linalg.svd(np.vstack([seen, padding]), full_matrices=False)
        taken = strengths > 1e-6
        solve = left @ (along[taken].T / strengths[taken]) @ across[: len(seen), taken].T
        amounts -= (solve @ motions[of_rank]) @ amounts
        amounts[:, of_rank] += solve
        carrying |= of_rank & taken.any()
        left = left @ along[~taken].T
    return amounts, left, carrying


@dataclass(frozen=True)
class Transformation:
    """S = I - G·Kᵀ. Clusters that nothing joins share the columns of G and K."""

    motions: np.ndarray
    gauges: np.ndarray
    clusters: list[np.ndarray]

    def excess(self, shifts: np.ndarray) -> np.ndarray:
        """G·Kᵀ times a vector or matrix: the part of it that the datum takes away."""
        return self._project(self.motions, self.gauges, shifts)

    def excess_transposed(self, gradients: np.ndarray) -> np.ndarray:
        return self._project(self.gauges, self.motions, gradients)

    def _project(self, outer: np.ndarray, inner: np.ndarray, columns: np.ndarray) -> np.ndarray:
        result = np.zeros_like(columns)
        for cluster in self.clusters:
            result[cluster] = outer[cluster] @ (inner[cluster].T @ columns[cluster])
        return result


class FreeDatum:
    """All the defects of a network, with the rank of each unknown as their carrier."""

    def __init__(self, defects: list[Defect], rank: np.ndarray, pattern: sparse.spmatrix) -> None:
        self.held = np.zeros(len(rank), bool)
        self.carrying = np.zeros(len(rank), bool)
        self._rank = rank
        self._clusters: list[tuple[np.ndarray, np.ndarray]] = []
        if not defects:
            return
        # Correlations and shared parameters join parts that have no point in common.
        cluster = csgraph.connected_components(pattern, directed=False)[1]
        together: dict[int, list[Defect]] = {}
        for defect in defects:
            together.setdefault(cluster[defect.held[0]], []).append(defect)
            self.held[defect.held] = True
            self.carrying[defect.unknowns] = least_shift(defect.motions, rank[defect.unknowns])[2]
        for group in together.values():
            unknowns = np.concatenate([defect.unknowns for defect in group])
            self._clusters.append((unknowns, np.concatenate([defect.held for defect in group])))

    def transformation(self, factor: Cholesky, normal: sparse.spmatrix) -> Transformation:
        width = max((len(held) for _, held in self._clusters), default=0)
        motions, gauges = np.zeros((2, len(self.held), width))
        for _, held in self._clusters:
            motions[held, np.arange(len(held))] = 1.0
        if width:
            # Taken from the equations themselves, so that they hold on the ellipsoid too.
            motions -= factor.solve(normal @ motions)
        for cluster, held in self._clusters:
            gauges[cluster, : len(held)] = least_shift(
                motions[cluster, : len(held)], self._rank[cluster]
            )[0].T
        return Transformation(motions, gauges, [cluster for cluster, _ in self._clusters])
