"""Nested dissection: an elimination order that keeps the Cholesky factor sparse.

Each part of the graph is halved, the nodes that join the halves (the separator) are set aside to be
eliminated after both, and the halves are treated alike. All parts of one depth are cut together.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csgraph

from ..arrays import breadth_first, components, graph_of
from ..progress import Progress

LEAF_UNKNOWNS = 96
LARGE = 200_000  # unknowns; beyond, leaves are half the size, which saves memory and costs time
# A planar mesh has a separator of about the root of its size. Past this multiple of that, the
# coordinates say little about who is joined to whom, and the graph itself is consulted.
POOR_CUT = 2.0


def dissect(
    first: np.ndarray,
    second: np.ndarray,
    unknowns: np.ndarray,
    places: np.ndarray | None,
    progress: Progress,
) -> np.ndarray:
    """For each node, the number of its front; fronts are numbered in elimination order.

    The edges are ``first``-``second``; ``unknowns`` counts each node's. ``places`` are optional
    plan coordinates, a row for each node, and need not be meaningful.
    """
    size, leaf = len(unknowns), LEAF_UNKNOWNS // (1 + int(unknowns.sum() > LARGE))
    sweeps = [] if places is None else [np.argsort(axis, kind="stable") for axis in places.T]
    path = np.zeros(size, np.int64)  # the turns from the tree's root, as bits
    depth = np.zeros(size, np.int64)
    splitting = np.ones(size, bool)
    while True:
        progress.check()
        part = np.where(splitting, path, 0)
        large = np.bincount(part, unknowns * splitting) > leaf
        splitting &= (large & (np.bincount(part, splitting) > 1))[part]
        if not splitting.any():
            break
        inside = splitting[first] & splitting[second]
        first, second = first[inside], second[inside]
        sweeps = [sweep[splitting[sweep]] for sweep in sweeps]
        far_half, separator = _best_cuts(first, second, part, splitting, sweeps)
        splitting &= ~separator
        path[splitting] = 2 * path[splitting] + far_half[splitting]
        depth[splitting] += 1
    deepest = depth.max(initial=0)
    last_leaf = (path + 1) << (deepest - depth)
    return np.unique(last_leaf * (deepest + 1) + deepest - depth, return_inverse=True)[1]


def _best_cuts(
    first: np.ndarray,
    second: np.ndarray,
    part: np.ndarray,
    splitting: np.ndarray,
    sweeps: list[np.ndarray],
) -> tuple[np.ndarray, np.ndarray]:
    """Which nodes go to the far half, and which separate, by each part's best sweep."""
    sizes = np.bincount(part, splitting).astype(np.int64)
    far_half, separator = np.zeros((2, len(part)), bool)
    smallest = np.full(len(sizes), np.inf)

    def consider(sweep: np.ndarray) -> None:
        by_part = sweep[np.argsort(part[sweep], kind="stable")]
        middle = np.cumsum(sizes) - sizes + sizes // 2
        far = np.zeros(len(part), bool)
        far[by_part] = np.arange(len(by_part)) >= middle[part[by_part]]
        cover = _separator(first, second, far)
        cost = np.bincount(part, cover, len(sizes))
        better = (cost < smallest)[part]
        far_half[better], separator[better] = far[better], cover[better]
        np.minimum(smallest, cost, out=smallest)

    for sweep in sweeps:
        consider(sweep)
    if (smallest > POOR_CUT * np.sqrt(sizes)).any():
        consider(_graph_sweep(first, second, splitting))
    return far_half, separator


def _graph_sweep(first: np.ndarray, second: np.ndarray, splitting: np.ndarray) -> np.ndarray:
    """The nodes, one connected piece after another, each from one of its ends to the other."""
    size = len(splitting)
    piece = components(first, second, size)
    order = np.flatnonzero(splitting)
    for _ in range(2):  # the first search finds an end, the second starts from it
        backwards = order[::-1]
        ends = backwards[np.unique(piece[backwards], return_index=True)[1]]
        order, _ = breadth_first(first, second, size, ends)
    return order[np.argsort(piece[order], kind="stable")]


def _separator(first: np.ndarray, second: np.ndarray, far: np.ndarray) -> np.ndarray:
    """The fewest nodes that touch every edge between the halves (König's theorem).

    A station with thousands of side shots thus costs one node, on whichever side it lies.
    """
    separator = np.zeros(len(far), bool)
    cut = far[first] != far[second]
    if not cut.any():
        return separator
    first, second = first[cut], second[cut]
    ends = np.where(far[first], [second, first], [first, second])
    nodes, numbers = np.unique(ends.ravel(), return_inverse=True)
    near_end, far_end = numbers.reshape(2, -1)
    graph = graph_of(near_end, far_end, len(nodes))
    partner = csgraph.maximum_bipartite_matching(graph, perm_type="column")
    matched = np.flatnonzero(partner >= 0)
    unmatched = np.flatnonzero((partner < 0) & ~far[nodes])
    alternating, _ = breadth_first(
        np.r_[near_end, partner[matched]],
        np.r_[far_end, matched],
        len(nodes),
        unmatched,
        directed=True,
    )
    reached = np.zeros(len(nodes), bool)
    reached[alternating] = True
    separator[nodes[reached == far[nodes]]] = True
    return separator
