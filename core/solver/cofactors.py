"""The cofactor matrix of the unknowns (Qxx), without ever forming it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ..arrays import pair_keys
from .cholesky import Cholesky
from .datum import Transformation

_PAIRS_AT_ONCE = 250_000


class Cofactors:
    """Single entries where the normal matrix has them, and products with any vector."""

    def __init__(self, factor: Cholesky, datum: Transformation | None = None) -> None:
        self.factor = factor
        self._datum = datum if datum is not None and datum.clusters else None
        self._selected = factor.selected_inverse()
        if self._datum is not None:
            # S·Q·Sᵀ = Q - G·Vᵀ - V·Gᵀ, with V = Q·K - G·Kᵀ·Q·K / 2.
            spread = factor.solve(self._datum.gauges)
            self._spread = spread - self._datum.excess(spread) / 2
            self._cluster = np.full(len(spread), -1)
            for number, cluster in enumerate(self._datum.clusters):
                self._cluster[cluster] = number

    def at(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Entries for pairs of unknowns that share an observation or a point; 0 for index -1."""
        if not len(self._selected.rank):
            return np.zeros(np.broadcast(rows, columns).shape)
        found = self._selected.at(rows, columns)
        if self._datum is not None:
            motions, spread = self._datum.motions, self._spread
            change = (motions[rows] * spread[columns] + spread[rows] * motions[columns]).sum(
                axis=-1
            )
            found -= change * (self._cluster[rows] == self._cluster[columns])
        return np.where((rows >= 0) & (columns >= 0), found, 0.0)

    def times(self, columns: np.ndarray) -> np.ndarray:
        """The whole matrix times a vector, or times each column."""
        if self._datum is None:
            return self.factor.solve(columns)
        solved = self.factor.solve(columns - self._datum.excess_transposed(columns))
        return solved - self._datum.excess(solved)

    def of_functions(self, gradients: sparse.csr_matrix) -> np.ndarray:
        """The diagonal of G·Q·Gᵀ for any rows at all, at the cost of a solution for each."""
        found = np.zeros(gradients.shape[0])
        rows = np.flatnonzero(np.diff(gradients.indptr))
        batch = max(1, 16 * _PAIRS_AT_ONCE // max(gradients.shape[1], 1))
        for start in range(0, len(rows), batch):
            columns = gradients[rows[start : start + batch]].toarray().T
            found[rows[start : start + batch]] = (columns * self.times(columns)).sum(axis=0)
        return np.maximum(found, 0)

    def diagonal(self, left: sparse.csr_matrix, right: sparse.csr_matrix) -> np.ndarray:
        """The diagonal of left·Q·rightᵀ, for rows that no datum affects, like the design's."""
        result = np.zeros(left.shape[0])
        for rows, first, second in self._row_pairs(left, right):
            found = self._selected.at(
                left.indices[first][:, :, None], right.indices[second][:, None, :]
            )
            result[rows] = np.einsum("ri,rij,rj->r", left.data[first], found, right.data[second])
        return result

    def within_rows(
        self, left: sparse.csr_matrix, pattern: sparse.csr_matrix
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Row, column and value of left·Q, wherever the pattern has an entry."""
        values = np.zeros(pattern.nnz)
        for _, first, second in self._row_pairs(left, pattern):
            found = self.at(left.indices[first][:, :, None], pattern.indices[second][:, None, :])
            values[second] = np.einsum("ri,rij->rj", left.data[first], found)
        return (
            np.repeat(np.arange(pattern.shape[0], dtype=np.int32), np.diff(pattern.indptr)),
            pattern.indices,
            values,
        )

    def _row_pairs(
        self, left: sparse.csr_matrix, right: sparse.csr_matrix
    ) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Batches of rows with equally many entries, and where those stand in the two matrices.

        Entries are looked up pair by pair, because a product of matrices would be quadratic in the
        sights of a hub station.
        """
        left_counts, right_counts = np.diff(left.indptr), np.diff(right.indptr)
        shapes = pair_keys(left_counts, right_counts, int(right_counts.max(initial=0)) + 1)
        for shape in np.unique(shapes[(left_counts > 0) & (right_counts > 0)]):
            alike = np.flatnonzero(shapes == shape)
            wide, tall = int(left_counts[alike[0]]), int(right_counts[alike[0]])
            batch = max(1, _PAIRS_AT_ONCE // (wide * tall))
            for rows in np.split(alike, range(batch, len(alike), batch)):
                self.factor.structure.progress.check()
                yield (
                    rows,
                    left.indptr[rows, None] + np.arange(wide),
                    right.indptr[rows, None] + np.arange(tall),
                )
