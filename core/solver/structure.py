"""The symbolic side of the multifrontal Cholesky factorisation: which entries exist, and where.

It depends only on which unknowns the observations join, so every iteration shares it.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from ..progress import SILENT, Progress
from .ordering import dissect


@dataclass
class Front:
    """Unknowns that are eliminated together, as one dense block, and those they are joined to.

    Unknowns are numbered in elimination order here. The dense matrix lists the ``eliminated``
    unknowns and then its ``boundary``, and is stored by columns.
    """

    eliminated: slice
    boundary: np.ndarray
    entries: slice  # of the structure's ``ends``
    entry_places: np.ndarray  # where those stand in the flattened dense matrix
    children: list[int]
    in_parent: np.ndarray = field(init=False)  # where the boundary stands in the parent's matrix

    @property
    def pivots(self) -> int:
        return self.eliminated.stop - self.eliminated.start


class Structure:
    """The elimination order and fronts for symmetric matrices with a given pattern.

    ``nodes`` names, for each unknown, the group that it is ordered with (a station's unknowns
    belong together); ``places`` optionally gives each group's plan coordinates.
    """

    def __init__(
        self,
        pattern: sparse.spmatrix,
        nodes: np.ndarray | None = None,
        places: np.ndarray | None = None,
        progress: Progress = SILENT,
    ) -> None:
        self.size: int = pattern.shape[0]
        self.progress = progress
        joined = sparse.tril(pattern, -1, format="coo")
        front_of = _fronts_of_unknowns(joined, nodes, places, progress)
        by_node = np.arange(self.size) if nodes is None else nodes
        self.order = np.lexsort((by_node, front_of))
        rank = np.empty(self.size, np.int32)
        rank[self.order] = np.arange(self.size)
        ends = rank[joined.row], rank[joined.col]
        rows, columns = np.r_[np.maximum(*ends), rank], np.r_[np.minimum(*ends), rank]
        lower = sparse.csc_matrix((np.ones(len(rows), bool), (rows, columns)), shape=pattern.shape)
        self.rank, self._lower = rank, lower
        self.fronts = _fronts(lower, front_of[self.order], progress)

    def ends(self) -> tuple[np.ndarray, np.ndarray]:
        """Of the lower triangle's entries, in the caller's numbering but in the fronts' order."""
        order = self.order.astype(np.int32)
        return order[self._lower.indices], np.repeat(order, np.diff(self._lower.indptr))

    def by_rank(self, values: np.ndarray) -> sparse.csr_matrix:
        """The upper triangle, in elimination order, with these values for the entries."""
        lower = self._lower
        return sparse.csr_matrix((values, lower.indices, lower.indptr), shape=lower.shape)

    @property
    def factor_bytes(self) -> int:
        """Of the factor, and of the largest front's working copies."""
        widths = [front.pivots + len(front.boundary) for front in self.fronts]
        kept = sum(front.pivots * width for front, width in zip(self.fronts, widths))
        return 8 * (kept + 3 * max(widths, default=0) ** 2)


def _fronts_of_unknowns(
    joined: sparse.coo_matrix,
    nodes: np.ndarray | None,
    places: np.ndarray | None,
    progress: Progress,
) -> np.ndarray:
    present, node = np.unique(
        np.arange(joined.shape[0]) if nodes is None else nodes, return_inverse=True
    )
    if not len(present):
        return node
    ends = node[joined.row], node[joined.col]
    apart = ends[0] != ends[1]
    graph = sparse.csr_matrix(
        (apart[apart], (np.maximum(*ends)[apart], np.minimum(*ends)[apart])),
        shape=(len(present), len(present)),
    ).tocoo()
    known_places = None if places is None else places[present]
    return dissect(graph.row, graph.col, np.bincount(node), known_places, progress)[node]


def _fronts(lower: sparse.csc_matrix, front_of: np.ndarray, progress: Progress) -> list[Front]:
    size = len(front_of)
    stops = np.cumsum(np.bincount(front_of)).tolist()
    column_of = np.repeat(np.arange(size, dtype=np.int32), np.diff(lower.indptr))
    children: list[list[int]] = [[] for _ in stops]
    local = np.empty(size, np.intp)
    fronts: list[Front] = []
    for number, (start, stop) in enumerate(zip([0, *stops], stops)):
        progress.check()
        entries = slice(lower.indptr[start], lower.indptr[stop])
        rows = lower.indices[entries]
        touched = np.concatenate([rows, *(fronts[child].boundary for child in children[number])])
        boundary = np.unique(touched[touched >= stop]).astype(np.intp)
        width = stop - start + len(boundary)
        local[start:stop] = np.arange(stop - start)
        local[boundary] = np.arange(stop - start, width)
        for child in children[number]:
            fronts[child].in_parent = local[fronts[child].boundary]
        places = local[rows] + local[column_of[entries]] * width
        places = places.astype(np.int32 if width < 2**15 else np.int64)
        fronts.append(Front(slice(start, stop), boundary, entries, places, children[number]))
        if len(boundary):
            children[front_of[boundary[0]]].append(number)
    return fronts
