"""Correlations: within vectors, and from the covariances table."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import line_keys, look_up, pair_keys
from ..book.gnss import variance_factors
from ..book.values import square_sizes
from ..errors import NetAdjustError
from ..language import listing, tr
from ..network.kinds import HEIGHTS, KINDS, POSITION, VECTOR
from ..network.network import Network
from ..network.observations import Observations
from ..network.weights import LARGEST_BLOCK, correlated_blocks
from ..tables.reader import Reader
from ..tables.table import Table
from ..tables.vocabulary import CORRELATION_FIELDS, key_of

Pairs = tuple[np.ndarray, np.ndarray, np.ndarray]  # two observations, and their correlation


def vector_correlations(reader: Reader, observations: Observations, sizes: np.ndarray) -> Pairs:
    """Of one table. ``sizes`` are the metres in each observation's unit."""
    parts = [np.flatnonzero(observations.are(*kinds)) for kinds in zip(VECTOR, POSITION)]
    rows = observations.row[parts[0]]
    factors = variance_factors(reader)[rows]
    pairs = []
    for role, first, second in (("cxy", 0, 1), ("cxz", 0, 2), ("cyz", 1, 2)):
        one, other = parts[first], parts[second]
        covariance = np.nan_to_num(reader.numbers(role, rows)) * factors
        covariance *= square_sizes(reader, role, sizes[one])
        with np.errstate(all="ignore"):  # unusable sigmas have been complained of
            pairs.append(
                (one, other, covariance / (observations.sigma[one] * observations.sigma[other]))
            )
    xy, xz, yz = (np.clip(np.nan_to_num(pair[2]), -2, 2) for pair in pairs)
    determinant = 1 + 2 * xy * xz * yz - xy**2 - xz**2 - yz**2
    remedy = tr("the covariances cxx to czz are not positive definite. Check their order and unit")
    reader.complain(rows[(determinant < 1e-12) | (np.abs(xy) >= 1)], None, remedy)
    one, other, correlation = map(np.concatenate, zip(*pairs))
    return one, other, correlation


def table_correlations(table: Table, network: Network, first_row: int) -> Pairs:
    """Each row names two values, by ``row`` or ``point``, and a ``part`` where that has several.

    Its row 1 is the network's ``first_row``.
    """
    reader = Reader(table, CORRELATION_FIELDS, network.messages)
    if table.size and not reader.has("correlation", "covariance"):
        reader.refuse_missing("correlation")
    rows = np.flatnonzero(~reader.blank_rows())
    first, second = (_named(reader, rows, side, network, first_row) for side in "12")
    found = (first >= 0) & (second >= 0)
    rows, first, second = rows[found], first[found], second[found]
    observations = network.observations
    sigmas = (
        observations.sigma / np.array([unit.fine_size for unit in network.units])[observations.unit]
    )
    correlation = reader.numbers("correlation", rows)
    from_covariance = reader.numbers("covariance", rows) / (sigmas[first] * sigmas[second])
    correlation = np.where(np.isnan(correlation), from_covariance, correlation)
    remedy = tr(
        "give a correlation between -1 and 1, or a covariance of two values that have sigmas"
    )
    role = "correlation" if reader.has("correlation") else "covariance"
    reader.complain(rows[~(np.abs(correlation) < 1)], role, remedy)
    reader.complain(
        rows[first == second], None, tr("it names one value twice. Variances go in the sigma field")
    )
    # The table speaks of angles as they were read.
    return first, second, correlation * network.senses[first] * network.senses[second]


def _named(
    reader: Reader, rows: np.ndarray, side: str, network: Network, first_row: int
) -> np.ndarray:
    observations = network.observations
    parts = {
        key_of(kind.component or kind.name): kind.code for kind in KINDS if kind not in HEIGHTS
    }
    remedy = tr(
        "write one of {parts}", parts=listing(kind.component or kind.name for kind in KINDS)
    )
    part = reader.choices(f"part_{side}", lambda word: parts.get(key_of(word)), remedy)[rows]
    # A point's second listing is "name#2". Each gets a number of its own.
    control = np.flatnonzero(observations.row < 0)
    numbers: dict[str, int] = {}
    seen: Counter[tuple[str, int]] = Counter()
    owners = observations.row.copy()
    for index, name, kind in zip(
        control,
        network.points.ids[observations.target[control]],
        observations.kind[control].tolist(),
    ):
        seen[name, kind] += 1
        listed = name if seen[name, kind] == 1 else f"{name}#{seen[name, kind]}"
        owners[index] = -2 - numbers.setdefault(listed, len(numbers))
    point = np.array([numbers.get(name, -1) for name in reader.texts(f"point_{side}")[rows]], int)
    row = np.nan_to_num(reader.numbers(f"row_{side}", rows)).astype(np.int64) - 1
    # Rows count upward from zero, and points downward from -2.
    owner = np.where(row >= 0, row + first_row, -2 - point)
    by_part = look_up(
        pair_keys(owners, observations.kind, len(KINDS)), pair_keys(owner, part, len(KINDS))
    )
    distinct, counts = np.unique(owners, return_counts=True)
    alone = np.where(np.isin(owner, distinct[counts == 1]), look_up(owners, owner), -1)
    found = np.where(part >= 0, by_part, alone)
    remedy = tr(
        "this names no single value. Give the row of an observation or a point with sigmas, and "
        "in part_{side} which of its values is meant",
        side=side,
    )
    by_point = reader.texts(f"point_{side}")[rows] != ""
    reader.complain(rows[(found < 0) & by_point], f"point_{side}", remedy)
    reader.complain(rows[(found < 0) & ~by_point], f"row_{side}", remedy)
    return found


def correlation_matrix(pairs: Sequence[Pairs], network: Network) -> sparse.csr_matrix | None:
    if not pairs:
        return None
    first, second, correlation = map(np.concatenate, zip(*pairs))
    size = len(network.observations)
    low, high = np.minimum(first, second), np.maximum(first, second)
    given = correlation != 0
    low, high, correlation = low[given], high[given], correlation[given]
    if not len(low):
        return None
    _, once, which = np.unique(line_keys(low, high, size), return_index=True, return_inverse=True)
    clashing = np.abs(correlation - correlation[once][which]) > 1e-9
    if clashing.any():
        raise _refusal(
            network,
            np.r_[low[clashing][:1], high[clashing][:1]],
            tr("are given twice, differently"),
        )
    upper = sparse.csr_matrix((correlation[once], (low[once], high[once])), shape=(size, size))
    matrix = (upper + upper.T).tocsr()
    block = csgraph.connected_components(matrix, directed=False)[1]
    if np.bincount(block).max() > LARGEST_BLOCK:
        rows = np.flatnonzero(block == np.bincount(block).argmax())
        raise _refusal(network, rows, tr("join more than {most} values", most=LARGEST_BLOCK))
    for rows, matrices in correlated_blocks(matrix):
        impossible = np.linalg.eigvalsh(matrices)[:, 0] < 1e-12
        if impossible.any():
            raise _refusal(network, rows[impossible][0], tr("are not positive definite"))
    return matrix


def _refusal(network: Network, rows: np.ndarray, fault: str) -> NetAdjustError:
    return NetAdjustError(
        tr(
            "The correlations of {observations} {fault}. Correct the covariances table.",
            observations=listing(map(network.describe, rows[:50]), 4),
            fault=fault,
        )
    )
