"""The correlations that files and tables of covariances state, and the matrix of them all."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import line_keys, look_up, pair_keys
from ..book.gnss import Pairs
from ..errors import NetAdjustError
from ..formats.entries import Correlation, Named
from ..language import listing, tr
from ..network.kinds import HEIGHTS, KINDS
from ..network.network import Network
from ..network.weights import LARGEST_BLOCK, correlated_blocks
from ..tables.reader import Reader, objects
from ..tables.vocabulary import CORRELATION_FIELDS, key_of
from .holdings import Holding
from .job import Role
from .merged_names import merged_names


class _Side(NamedTuple):
    """One value of each pair: by its row from 0, else by its point; and its part's code or -1."""

    row: np.ndarray
    point: np.ndarray
    part: np.ndarray


class _Stated(NamedTuple):
    """Of each pair, the correlation or else the covariance. ``rows`` are where they stand."""

    rows: np.ndarray
    sides: Sequence[_Side]
    correlation: np.ndarray
    covariance: np.ndarray  # in the units of the two sigmas


def stated_correlations(holdings: Sequence[Holding], network: Network) -> Iterator[Pairs]:
    """A survey file numbers its own rows, and a table of covariances those of the job."""
    rows_before = 0
    for holding in holdings:
        if (table := holding.tables.get(Role.COVARIANCES)) is not None:
            if holding.survey:
                reader = Reader(table, None, network.messages)
                stated = _of_file(holding.survey.correlations, rows_before)
            else:
                reader = Reader(table, CORRELATION_FIELDS, network.messages)
                stated = _of_table(reader)
            yield _pairs(stated, reader, network)
        if Role.OBSERVATIONS in holding.tables:
            rows_before += holding.tables[Role.OBSERVATIONS].size


def _of_file(correlations: Sequence[Correlation], rows_before: int) -> _Stated:
    def side(values: Sequence[Named]) -> _Side:
        return _Side(
            np.array(
                [rows_before + value.row - 1 if value.row else -1 for value in values], np.int64
            ),
            objects([value.point for value in values]),
            np.array([value.part.code if value.part else -1 for value in values], int),
        )

    first, second, values = zip(*correlations)
    count = len(correlations)
    return _Stated(
        np.arange(count), [side(first), side(second)], np.array(values), np.full(count, np.nan)
    )


def _of_table(reader: Reader) -> _Stated:
    if reader.table.size and not reader.has("correlation", "covariance"):
        reader.refuse_missing("correlation")
    rows = np.flatnonzero(~reader.blank_rows())
    parts = {
        key_of(kind.component or kind.name): kind.code for kind in KINDS if kind not in HEIGHTS
    }
    remedy = tr(
        "write one of {parts}", parts=listing(kind.component or kind.name for kind in KINDS)
    )
    sides = [
        _Side(
            np.nan_to_num(reader.numbers(f"row_{side}", rows)).astype(np.int64) - 1,
            reader.texts(f"point_{side}")[rows],
            reader.choices(f"part_{side}", lambda word: parts.get(key_of(word)), remedy)[rows],
        )
        for side in "12"
    ]
    return _Stated(
        rows, sides, reader.numbers("correlation", rows), reader.numbers("covariance", rows)
    )


def _pairs(stated: _Stated, reader: Reader, network: Network) -> Pairs:
    """The ``reader`` words the faults."""
    first, second = (_observations_named(side, network) for side in stated.sides)
    for number, (side, found) in enumerate(zip(stated.sides, (first, second)), 1):
        remedy = tr(
            "this names no single value. Give the row of an observation or a point with sigmas, "
            "and in part_{side} which of its values is meant",
            side=number,
        )
        reader.complain(stated.rows[(found < 0) & (side.point != "")], f"point_{number}", remedy)
        reader.complain(stated.rows[(found < 0) & (side.point == "")], f"row_{number}", remedy)
    is_found = (first >= 0) & (second >= 0)
    rows = stated.rows[is_found]
    first = first[is_found]
    second = second[is_found]
    observations = network.observations
    fine_sizes = np.array([unit.fine_size for unit in network.units])
    sigmas = observations.sigma / fine_sizes[observations.unit]
    from_covariance = stated.covariance[is_found] / (sigmas[first] * sigmas[second])
    correlation = stated.correlation[is_found]
    correlation = np.where(np.isnan(correlation), from_covariance, correlation)
    remedy = tr(
        "give a correlation between -1 and 1, or a covariance of two values that have sigmas"
    )
    role = "correlation" if reader.has("correlation") else "covariance"
    reader.complain(rows[~(np.abs(correlation) < 1)], role, remedy)
    remedy = tr("it names one value twice. Variances go in the sigma field")
    reader.complain(rows[first == second], None, remedy)
    # A source speaks of angles as they were read.
    return first, second, correlation * network.senses[first] * network.senses[second]


def _observations_named(side: _Side, network: Network) -> np.ndarray:
    """The index of each; -1 where there is none, or several."""
    observations = network.observations
    # Rows count upward from zero, and listings of points downward from -2. A second is "name#2".
    control = np.flatnonzero(observations.row < 0)
    names = network.points.ids[observations.target[control]]
    listings: dict[str, int] = {}
    seen: Counter[tuple[str, int]] = Counter()
    owners = observations.row.copy()
    for index, name, kind in zip(control, names, observations.kind[control].tolist()):
        seen[name, kind] += 1
        listed = name if seen[name, kind] == 1 else f"{name}#{seen[name, kind]}"
        owners[index] = -2 - listings.setdefault(listed, len(listings))
    merged = merged_names(network.settings.merge_points)
    listing_number = np.array([listings.get(merged.get(n, n), -1) for n in side.point], int)
    owner = np.where(side.row >= 0, side.row, -2 - listing_number)
    by_part = look_up(
        pair_keys(owners, observations.kind, len(KINDS)), pair_keys(owner, side.part, len(KINDS))
    )
    distinct, counts = np.unique(owners, return_counts=True)
    alone = np.where(np.isin(owner, distinct[counts == 1]), look_up(owners, owner), -1)
    return np.where(side.part >= 0, by_part, alone)


def correlation_matrix(pairs: Sequence[Pairs], network: Network) -> sparse.csr_matrix | None:
    """Between the observations, without the diagonal; None if there is no correlation."""
    first, second, correlation = map(np.concatenate, zip(*pairs))
    size = len(network.observations)
    low, high = np.minimum(first, second), np.maximum(first, second)
    given = correlation != 0
    low = low[given]
    high = high[given]
    correlation = correlation[given]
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
