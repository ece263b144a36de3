"""Array idioms that several parts of the core share."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from .units import wrapped


def graph_of(first: np.ndarray, second: np.ndarray, size: int) -> sparse.csr_matrix:
    """The adjacency matrix of the edges ``first → second``."""
    return sparse.csr_matrix((np.ones(len(first)), (first, second)), shape=(size, size))


def components(first: np.ndarray, second: np.ndarray, size: int) -> np.ndarray:
    """For each of ``size`` nodes, the number of the connected part that it is in."""
    return csgraph.connected_components(graph_of(first, second, size), directed=False)[1]


def breadth_first(
    first: np.ndarray, second: np.ndarray, size: int, roots: np.ndarray, *, directed: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """The nodes reached from the roots, nearest first, and each node's predecessor.

    Roots and unreached nodes are their own predecessors.
    """
    graph = graph_of(np.r_[first, np.full(len(roots), size)], np.r_[second, roots], size + 1)
    order, before = csgraph.breadth_first_order(graph, size, directed=directed)
    before = before[:size]
    return order[1:], np.where((before < 0) | (before == size), np.arange(size), before)


def sum_to_root(before: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """For each node of a forest, the sum of ``steps`` from it to its root. A root's step is 0."""
    total = steps
    while (before != before[before]).any():
        total, before = total + total[before], before[before]
    return total


def members(labels: np.ndarray, count: int) -> list[np.ndarray]:
    """For each label below ``count``, the places that carry it."""
    ends = np.cumsum(np.bincount(labels, minlength=count))
    return np.split(np.argsort(labels, kind="stable"), ends[:-1])[:count]


def firsts(labels: np.ndarray) -> np.ndarray:
    """Where each label first occurs, in the order of the labels."""
    return np.unique(labels, return_index=True)[1]


def group_means(labels: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Each group's mean. No group may be empty."""
    return np.bincount(labels, values) / np.bincount(labels)


def median_places(labels: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Where the middle value (the lower of two) stands, for each label that occurs."""
    sizes = np.bincount(labels)
    middle = np.cumsum(sizes) - sizes + (sizes - 1) // 2
    return np.lexsort((values, labels))[middle[sizes > 0]]


def group_medians(labels: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """Each group's middle value (the lower of two, so one that occurs); NaN for an empty group."""
    places = median_places(labels, values)
    medians = np.full(count, np.nan)
    medians[labels[places]] = values[places]
    return medians


def circular_medians(labels: np.ndarray, angles: np.ndarray, count: int) -> np.ndarray:
    """As ``group_medians``, for radians on both sides of 0/360°."""
    mean = np.arctan2(
        np.bincount(labels, np.sin(angles), count), np.bincount(labels, np.cos(angles), count)
    )
    return mean + group_medians(labels, wrapped(angles - mean[labels]), count)


def look_up(keys: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """For each wanted key, its first place in ``keys``, or -1."""
    if not len(keys):
        return np.full(len(wanted), -1)
    order = np.argsort(keys, kind="stable")
    found = order[np.searchsorted(keys[order], wanted).clip(max=len(keys) - 1)]
    return np.where(keys[found] == wanted, found, -1)


def take_or(values: np.ndarray, places: np.ndarray, missing: float) -> np.ndarray:
    """``values[places]``, with ``missing`` where a place is -1."""
    return np.r_[values, missing][places]


def pair_keys(first: np.ndarray, second: np.ndarray, size: int) -> np.ndarray:
    """One number for each pair, of which the second is below ``size``.

    It has 64 bits, which numpy 1's default integer lacks on Windows.
    """
    return first.astype(np.int64) * size + second


def are_returned(first: np.ndarray, second: np.ndarray, size: int) -> np.ndarray:
    """Which pairs of nodes, all below ``size``, also occur the other way round."""
    return np.isin(pair_keys(second, first, size), pair_keys(first, second, size))


def line_keys(first: np.ndarray, second: np.ndarray, size: int) -> np.ndarray:
    """One number for each pair of nodes, whichever comes first."""
    return pair_keys(np.minimum(first, second), np.maximum(first, second), size)


def entries(matrix: sparse.csr_matrix, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """``matrix[rows, columns]`` as a flat array."""
    if not len(rows):
        return np.zeros(0)
    matrix.sum_duplicates()  # sorts the rows, so that scipy searches them by bisection
    return np.asarray(matrix[rows, columns]).ravel()


def filled_down(given: np.ndarray) -> np.ndarray:
    """For each place, the last one at or before it that is marked; itself where there is none."""
    last = np.maximum.accumulate(np.where(given, np.arange(len(given)), -1))
    return np.where(last < 0, np.arange(len(given)), last)


def filled_up(given: np.ndarray) -> np.ndarray:
    """For each place, the next one at or after it that is marked; itself where there is none."""
    return (len(given) - 1 - filled_down(given[::-1]))[::-1]


def changes(*columns: np.ndarray) -> np.ndarray:
    """Which places differ in any column from the place before; the first does."""
    found = np.arange(len(columns[0])) == 0
    for column in columns:
        found[1:] |= column[1:] != column[:-1]
    return found


def numbered(*columns: np.ndarray) -> np.ndarray:
    """Numbers from 0, which are equal where all the columns are."""
    order = np.lexsort(columns[::-1])
    numbers = np.empty(len(order), np.intp)
    numbers[order] = np.cumsum(changes(*(column[order] for column in columns))) - 1
    return numbers


def repeat_counts(labels: np.ndarray) -> np.ndarray:
    """For each place, how often its label has come before."""
    order = np.argsort(labels, kind="stable")
    counts = np.empty(len(order), np.intp)
    counts[order] = np.arange(len(order)) - filled_down(changes(labels[order]))
    return counts


def tree_of(places: np.ndarray) -> Any:
    """A k-d tree. Its package is slow to import, and most runs need none."""
    from scipy.spatial import cKDTree

    return cKDTree(places)
