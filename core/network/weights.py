"""The weight matrix, from sigmas and correlations."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import entries

LARGEST_BLOCK = 3000  # of values that are correlated with each other


def correlated_blocks(correlations: sparse.csr_matrix) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each size of block: the blocks' rows, and their correlation matrices, stacked."""
    block = csgraph.connected_components(correlations, directed=False)[1]
    size_of = np.bincount(block)[block]
    by_block = np.argsort(block, kind="stable")
    stacks = []
    for size in np.unique(size_of):
        rows = by_block[size_of[by_block] == size].reshape(-1, size)
        matrices = entries(correlations, *_pairs(rows)).reshape(-1, size, size)
        stacks.append((rows, matrices + np.eye(size)))
    return stacks


def _pairs(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    size = rows.shape[1]
    return np.repeat(rows, size, axis=1).ravel(), np.tile(rows, size).ravel()


def weight_matrix(sigmas: np.ndarray, correlations: sparse.csr_matrix | None) -> sparse.csr_matrix:
    """The inverse of the covariance matrix. A row with an infinite sigma takes no part."""
    if correlations is None:
        return sparse.diags(sigmas**-2.0, format="csr")
    taking_part = sparse.diags(np.isfinite(sigmas).astype(float))
    stacks = correlated_blocks((taking_part @ correlations @ taking_part).tocsr())
    first, second = np.hstack([_pairs(rows) for rows, _ in stacks])
    inverse = np.concatenate([np.linalg.inv(matrices).ravel() for _, matrices in stacks])
    weights = inverse / (sigmas[first] * sigmas[second])
    return sparse.csr_matrix((weights, (first, second)), shape=correlations.shape)
