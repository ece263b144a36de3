"""Short independent routes through a graph: loops, and lines between known points."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import breadth_first, components, line_keys, look_up, sum_to_root
from ..progress import Progress


class Route(NamedTuple):
    nodes: list[int]  # a loop ends where it starts
    edges: list[int]


def independent_routes(
    first: np.ndarray, second: np.ndarray, known: np.ndarray, progress: Progress
) -> list[Route]:
    """As many as the edges ``first``-``second`` have conditions. ``known`` marks nodes."""
    return [*_loops(first, second, len(known), progress), *_lines(first, second, known)]


def _loops(first: np.ndarray, second: np.ndarray, size: int, progress: Progress) -> list[Route]:
    """The graph grows outward edge by edge. One that closes a loop takes the shortest way back,
    which no earlier loop can imply, since none of them had this edge.
    """
    roots = np.unique(components(first, second, size), return_index=True)[1]
    rank = np.argsort(breadth_first(first, second, size, roots)[0])
    ranks = rank[first], rank[second]
    order = np.lexsort((np.minimum(*ranks), np.maximum(*ranks)))
    neighbours: list[dict[int, int]] = [{} for _ in range(size)]
    loops = []
    for count, (edge, start, end) in enumerate(np.c_[order, first[order], second[order]].tolist()):
        if not count % 1024:
            progress.check()
        if neighbours[start] and neighbours[end]:
            nodes = _shortest(neighbours, end, start)
            loops.append(
                Route(
                    [start, *nodes], [edge, *(neighbours[a][b] for a, b in zip(nodes, nodes[1:]))]
                )
            )
        neighbours[start][end] = neighbours[end][start] = edge
    return loops


def _shortest(neighbours: list[dict[int, int]], start: int, end: int) -> list[int]:
    """Searched from both ends, and always from the cheaper, so that a hub is seldom entered."""
    trails: list[dict[int, int]] = [{start: -1}, {end: -1}]
    fronts = [[start], [end]]
    while True:
        costs = [sum(len(neighbours[node]) for node in front) for front in fronts]
        side = int(costs[1] < costs[0])
        trail, other, reached = trails[side], trails[1 - side], []
        for node in fronts[side]:
            for onward in neighbours[node]:
                if onward not in trail:
                    trail[onward] = node
                    reached.append(onward)
                    if onward in other:
                        return _back(trails[0], onward)[::-1] + _back(trails[1], onward)[1:]
        fronts[side] = reached


def _back(trail: dict[int, int] | list[int], node: int) -> list[int]:
    nodes = [node]
    while trail[nodes[-1]] >= 0:
        nodes.append(trail[nodes[-1]])
    return nodes


def _lines(first: np.ndarray, second: np.ndarray, known: np.ndarray) -> list[Route]:
    """A shortest tree of lines through the known nodes, found where their surroundings touch."""
    size, nodes = len(known), np.arange(len(known))
    _, before = breadth_first(first, second, size, np.flatnonzero(known))
    depth = sum_to_root(before, 1 * (before != nodes))
    home = nodes + sum_to_root(before, before - nodes)
    inward = look_up(line_keys(first, second, size), line_keys(nodes, before, size)).tolist()
    trail = np.where(before == nodes, -1, before).tolist()
    touching = np.flatnonzero(known[home[first]] & (home[first] != home[second]))
    touching = touching[np.argsort((depth[first] + depth[second])[touching], kind="stable")]
    ends = home[first[touching]], home[second[touching]]
    shortest = np.unique(line_keys(*ends, size), return_index=True)[1]
    ranks = sparse.csr_matrix((shortest + 1, (ends[0][shortest], ends[1][shortest])), (size, size))
    lines = []
    for edge in touching[np.sort(csgraph.minimum_spanning_tree(ranks).data).astype(np.intp) - 1]:
        near, far = _back(trail, int(first[edge]))[::-1], _back(trail, int(second[edge]))
        lines.append(
            Route(
                near + far,
                [*(inward[n] for n in near[1:]), int(edge), *(inward[n] for n in far[:-1])],
            )
        )
    return lines
