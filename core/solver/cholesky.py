"""Multifrontal Cholesky factorisation of a semi-definite matrix, and its selected inverse."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from ..arrays import entries
from ..memory import give_back
from .ordering import LARGE
from .structure import Structure

# Below this pivot, relative to its reference, a block's rank is settled by full pivoting.
DOUBTFUL_PIVOT = 1e-6
ROUNDING_PIVOT = 1e-14


class SelectedInverse(NamedTuple):
    """One triangle, with the unknowns at their ``rank`` in the elimination."""

    upper: sparse.csr_matrix
    rank: np.ndarray

    def at(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The two are broadcast against each other."""
        first, second = self.rank[rows], self.rank[columns]
        low, high = np.minimum(first, second), np.maximum(first, second)
        return entries(self.upper, low.ravel(), high.ravel()).reshape(low.shape)


class Cholesky:
    """The factor of a symmetric matrix, with some unknowns held at zero.

    Those in ``held`` are held by request. Any whose pivot falls below ``tolerance`` times its
    ``reference`` (by default its diagonal entry) depends on the others; it is held too, and marked
    in ``dependent``. ``weakest`` is the least relative pivot that was met. A ``ridge`` adds that
    share of the reference to the diagonal.
    """

    def __init__(
        self,
        structure: Structure,
        matrix: sparse.spmatrix,
        held: np.ndarray | None = None,
        reference: np.ndarray | None = None,
        tolerance: float = ROUNDING_PIVOT,
        ridge: float = 0.0,
    ) -> None:
        self.structure = structure
        self.held = np.zeros(structure.size, bool) if held is None else held.copy()
        self.dependent = np.zeros(structure.size, bool)
        self.weakest = 1.0
        self._tolerance = tolerance
        self._blocks: list[tuple[np.ndarray, np.ndarray]] = []
        reference = matrix.diagonal() if reference is None else reference
        reference = np.where(self.held | (reference <= 0), 1.0, reference)
        rows, columns = structure.ends()
        values = entries(matrix.tocsr(), rows, columns)
        if ridge:
            on_diagonal = np.flatnonzero(rows == columns)
            values[on_diagonal] += ridge * reference[rows[on_diagonal]]
        if self.held.any():
            touched = self.held[rows] | self.held[columns]
            values[touched] = rows[touched] == columns[touched]
        del rows, columns
        if structure.size > LARGE:
            give_back()
        self._factorise(values, np.sqrt(reference[structure.order]))
        self.held |= self.dependent

    def _factorise(self, values: np.ndarray, scale: np.ndarray) -> None:
        fronts = self.structure.fronts
        updates: dict[int, np.ndarray] = {}
        for number, front in enumerate(fronts):
            self.structure.progress.check()
            pivots = front.pivots
            width = pivots + len(front.boundary)
            flat = np.zeros(width * width)
            flat[front.entry_places] = values[front.entries]
            for child in front.children:
                _add_lower(flat, width, fronts[child].in_parent, updates.pop(child))
            dense = flat.reshape((width, width), order="F")
            head = self._factorise_head(dense, front.eliminated, scale[front.eliminated])
            tail = dense[pivots:, :pivots]
            if width > pivots:
                tail = blas.dtrsm(1.0, head, tail, side=1, lower=1, trans_a=1)
                updates[number] = blas.dsyrk(-1.0, tail, 1.0, dense[pivots:, pivots:], lower=1)
            self._blocks.append((head, tail))

    def _factorise_head(
        self, dense: np.ndarray, eliminated: slice, scale: np.ndarray
    ) -> np.ndarray:
        """The factor of a front's own block, after cutting dependent unknowns out of ``dense``."""
        block = dense[: len(scale), : len(scale)]
        head, failed = lapack.dpotrf(block, lower=1)
        if not failed and (head.diagonal() / scale).min() ** 2 > DOUBTFUL_PIVOT:
            return head
        scaled = block / np.outer(scale, scale)
        pivoted, order, rank, _ = lapack.dpstrf(scaled, tol=self._tolerance, lower=1)
        if scaled.diagonal().max() <= self._tolerance:  # LAPACK accepts any positive first pivot
            rank, order = 0, np.arange(1, len(scale) + 1)
        cut = order[rank:] - 1
        while True:
            dense[cut, :] = dense[:, cut] = 0.0
            dense[cut, cut] = 1.0
            self.dependent[self.structure.order[eliminated][cut]] = True
            head, failed = lapack.dpotrf(block, lower=1)
            if not failed:
                break
            cut = np.array([failed - 1])
        self.weakest = 0.0 if len(cut) else min(self.weakest, pivoted.diagonal().min() ** 2)
        return head

    def free(self) -> None:
        """Gives up the factor's memory. Nothing can be solved after it."""
        del self._blocks

    def solve(self, right_side: np.ndarray) -> np.ndarray:
        """The solution for a vector, or for each column of a matrix."""
        structure = self.structure
        held = self.held[structure.order]
        work = (right_side if right_side.ndim == 2 else right_side[:, None])[structure.order]
        steps = list(zip(structure.fronts, self._blocks))
        if right_side.ndim == 1:  # a third faster than as a column
            work, solve = work[:, 0], _solve_vector
        else:
            solve = _solve_columns
        for front, (head, tail) in steps:
            structure.progress.check()
            work[front.eliminated] = part = solve(head, work[front.eliminated], 0)
            work[front.boundary] -= tail @ part
        work[held] = 0.0
        for front, (head, tail) in reversed(steps):
            part = work[front.eliminated] - tail.T @ work[front.boundary]
            work[front.eliminated] = solve(head, part, 1)
        work[held] = 0.0
        solution = np.empty_like(work)
        solution[structure.order] = work
        return solution.reshape(right_side.shape)

    def selected_inverse(self) -> SelectedInverse:
        """The inverse's entries wherever the structure has one (Takahashi's recurrences)."""
        structure = self.structure
        fronts = structure.fronts
        held = self.held[structure.order]
        values = np.empty(fronts[-1].entries.stop if fronts else 0)
        handed_down: dict[int, np.ndarray] = {}
        for number in reversed(range(len(fronts))):
            structure.progress.check()
            front, (head, tail) = fronts[number], self._blocks[number]
            pivots = front.pivots
            width = pivots + len(front.boundary)
            dense = np.empty((width, width), order="F")
            head_inverse, _ = lapack.dtrtri(head, lower=1)
            head_inverse[held[front.eliminated]] = 0.0
            dense[:pivots, :pivots] = head_inverse.T @ head_inverse
            if width > pivots:
                dense[pivots:, pivots:] = outer = handed_down.pop(number)
                coupling = tail @ head_inverse
                dense[pivots:, :pivots] = cross = -(outer @ coupling)
                dense[:pivots, pivots:] = cross.T
                dense[:pivots, :pivots] -= coupling.T @ cross
            flat = dense.ravel("F")
            values[front.entries] = flat[front.entry_places]
            for child in front.children:
                places = fronts[child].in_parent
                handed_down[child] = dense.T.take(places, 0).take(places, 1).T
        return SelectedInverse(structure.by_rank(values), structure.rank)


def _add_lower(flat: np.ndarray, width: int, places: np.ndarray, update: np.ndarray) -> None:
    """Adds it at these rows and columns. Only the lower triangle counts.

    Where the places lie in a few runs, slices do that far faster than indices.
    """
    starts = [0, *(np.flatnonzero(places[1:] != places[:-1] + 1) + 1).tolist()]
    if 20 * len(starts) > len(places):
        flat[_square(places, width)] += update.ravel("F")
        return
    dense = flat.reshape((width, width), order="F")
    runs = [
        (slice(start, end), slice(first, first + end - start))
        for start, end, first in zip(starts, [*starts[1:], len(places)], places[starts].tolist())
    ]
    for number, (columns, to_columns) in enumerate(runs):
        for rows, to_rows in runs[number:]:
            dense[to_rows, to_columns] += update[rows, columns]


def _solve_vector(head: np.ndarray, right_side: np.ndarray, transposed: int) -> np.ndarray:
    return blas.dtrsv(head, right_side, lower=1, trans=transposed)


def _solve_columns(head: np.ndarray, right_side: np.ndarray, transposed: int) -> np.ndarray:
    return blas.dtrsm(1.0, head, right_side, lower=1, trans_a=transposed)


def _square(places: np.ndarray, width: int) -> np.ndarray:
    """The flat indices of the submatrix with these rows and columns, column by column."""
    return (places[:, None] * width + places).ravel()
