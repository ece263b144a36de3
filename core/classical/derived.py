"""Distances, azimuths, height differences and areas between adjusted points, with sigmas."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ..adjustment.adjustment import Adjustment
from ..axes import UP
from ..earth.reprojection import system
from ..errors import Messages
from ..language import tr
from ..network.equations import predict
from ..network.kinds import AZIMUTH, DISTANCE, HEIGHT_DIFFERENCE
from ..network.observations import Observations
from ..results.network import crs_of
from ..results.table import ResultTable, Shapes, texts
from ..settings import AngleUnit
from ..tables.reader import Reader
from ..tables.table import Table
from ..tables.vocabulary import OBSERVATION_FIELDS
from ..units import DEGREE, GON, modulo

# A vertex is a point if it is within this share of the way to the next nearest.
SNAP = 0.1

Outlines = Sequence[Sequence[Sequence[np.ndarray]]]  # features, their parts, and their rings
Ring = tuple[int, np.ndarray, bool]  # its row, its points, and whether it is a hole


def _rings(adjustment: Adjustment, reader: Reader, outlines: Outlines) -> list[Ring]:
    """Vertices may have been snapped to the given points or to the adjusted ones."""
    network = adjustment.network
    rings = [
        (row, ring, place > 0)
        for row, parts in enumerate(outlines)
        for part in parts
        for place, ring in enumerate(part)
    ]
    vertices = network.reprojector.drawn(
        np.vstack([np.zeros((0, 2)), *(ring for _, ring, _ in rings)]),
        system(reader.table.crs),
        network.crs,
        adjustment.messages,
    )
    found, nearest = np.full(len(vertices), -1), np.full(len(vertices), np.inf)
    for places in (network.points.given[:, :UP], adjustment.solution.coordinates[:, :UP]):
        placed = np.flatnonzero(np.isfinite(places).all(axis=1))
        if len(placed) > 1:
            gaps, which = cKDTree(places[placed]).query(np.nan_to_num(vertices), 2)
            closer = (gaps[:, 0] < nearest) & (gaps[:, 0] <= SNAP * gaps[:, 1])
            found[closer], nearest[closer] = placed[which[closer, 0]], gaps[closer, 0]
    points = np.split(found, np.cumsum([len(ring) for _, ring, _ in rings])[:-1])
    astray = [row for (row, _, _), corners in zip(rings, points) if (corners < 0).any()]
    reader.complain(
        np.array(astray, int), None, tr("a vertex is at no point of the network. Snap it to one")
    )
    gap = float(
        (
            nearest[found >= 0]
            / np.abs(adjustment.solution.map_scale[found[found >= 0]]).max(axis=(1, 2))
        ).max(initial=0)
    )
    if gap > 0.01:
        adjustment.messages.warn(
            tr(
                "Vertices of “{table}” were moved by up to {gap:.2f} m to the nearest points of "
                "the network.",
                table=reader.table.name,
                gap=gap,
            )
        )
    return [(row, corners, hole) for (row, _, hole), corners in zip(rings, points)]


def _gradients(
    adjustment: Adjustment, rows: np.ndarray, points: np.ndarray, slopes: np.ndarray, count: int
) -> sparse.csr_matrix:
    """``slopes`` are derivatives of the quantities ``rows`` by the shifts of ``points``."""
    unknowns = adjustment.solution.problem.unknowns
    columns = unknowns.coordinate[points, : slopes.shape[1]]
    free = columns >= 0
    return sparse.csr_matrix(
        (slopes[free], (rows[np.nonzero(free)[0]], columns[free])), (count, unknowns.size)
    )


def lines_table(adjustment: Adjustment, table: Table, outlines: Outlines) -> ResultTable:
    """A row for each segment. A table with no geometry names its pairs in from and to."""
    network, reader = adjustment.network, Reader(table, OBSERVATION_FIELDS, Messages())
    rings = _rings(adjustment, reader, outlines)
    numbers = {name: number for number, name in enumerate(network.points.ids.tolist())}
    named = np.array(
        [[numbers.get(name, -1) for name in reader.texts(role)] for role in ("from", "to")], int
    ).T
    undrawn = np.setdiff1d(np.arange(table.size), [row for row, _, _ in rings])
    for role, ends in zip(("from", "to"), named[undrawn].T):
        reader.complain(
            undrawn[ends < 0],
            role,
            tr("draw the line, or name a point of the network in “{role}”", role=role),
        )
    reader.messages.raise_problems()
    rings += [(row, named[row], False) for row in undrawn.tolist()]
    segments = sorted(
        ((row, a, b) for row, corners, _ in rings for a, b in zip(corners, corners[1:]) if a != b),
        key=lambda s: s[0],
    )
    rows, first, second = np.array(segments, int).reshape(-1, 3).T
    angle = GON if adjustment.settings.angle_unit == AngleUnit.GON else DEGREE
    columns = {"row": rows + 1, "from": network.points.ids[first], "to": network.points.ids[second]}
    for kind in (DISTANCE, AZIMUTH, HEIGHT_DIFFERENCE):
        sights = Observations.of(np.full(len(rows), kind.code), first, second)
        values, slopes = predict(
            sights, adjustment.solution.earth, adjustment.solution.minimum.state
        )
        sigmas = adjustment.precision.sigmas_of(
            adjustment.solution.problem.unknowns.design_of(sights, (), slopes)
        )
        unknown = np.where(sights.touch(~adjustment.solution.took_part), np.nan, 0.0)
        unit = angle if kind.angular else network.length_unit
        columns[kind.name] = (modulo(values) if kind.angular else values) / unit.size + unknown
        columns[f"sigma_{kind.name}"] = sigmas / unit.fine_size + unknown
    result = ResultTable(
        columns,
        Shapes.segments(
            adjustment.solution.map_places[first], adjustment.solution.map_places[second]
        ),
        crs_of(adjustment),
    )
    result.pass_through(
        [table], rows, [reader.fields[role] for role in ("from", "to") if reader.has(role)]
    )
    return result


def areas_table(adjustment: Adjustment, table: Table, outlines: Outlines) -> ResultTable:
    """A row for each polygon, with its horizontal area on the ground and on the grid."""
    network, reader = adjustment.network, Reader(table, OBSERVATION_FIELDS, Messages())
    rings = _rings(adjustment, reader, outlines)
    reader.messages.raise_problems()
    places = np.where(adjustment.solution.took_part, adjustment.solution.coordinates, np.nan)[
        :, :UP
    ]
    on_grid, on_ground = np.zeros((2, table.size))
    terms = [np.zeros((0, 4))]
    for row, ring, hole in rings:
        corners = places[ring[:-1]] - places[ring[0]]
        scales = adjustment.solution.map_scale[ring[:-1]]
        slopes = (np.roll(corners, -1, axis=0) - np.roll(corners, 1, axis=0))[:, ::-1] * [0.5, -0.5]
        area = float((corners * slopes).sum() / 2)
        sign = math.copysign(1, area) * (-1 if hole else 1)
        stretch = np.abs(np.linalg.det(scales)).mean()
        on_grid[row] += sign * area
        on_ground[row] += sign * area / stretch
        terms.append(
            np.c_[
                np.full(len(corners), row),
                ring[:-1],
                np.einsum("ni,nij->nj", slopes, scales) * sign / stretch,
            ]
        )
    stacked = np.nan_to_num(np.vstack(terms))
    sigmas = adjustment.precision.sigmas_of(
        _gradients(
            adjustment,
            stacked[:, 0].astype(int),
            stacked[:, 1].astype(int),
            stacked[:, 2:],
            table.size,
        )
    )
    drawn: list[list[np.ndarray]] = [[] for _ in range(table.size)]
    for row, ring, _ in rings:
        drawn[row].append(ring)
    on_ground[[not rings_drawn for rings_drawn in drawn]] = np.nan
    if np.isnan(on_ground).any():
        adjustment.messages.warn(
            tr(
                "Some polygons of “{table}” have no geometry, or a corner that was not adjusted, "
                "and so no area.",
                table=table.name,
            )
        )
    square = network.length_unit.size**2
    geographic = network.crs is not None and network.crs.geographic
    columns = {
        "row": np.arange(table.size) + 1,
        "corners": texts(
            [
                "; ".join(", ".join(network.points.ids[ring[:-1]]) for ring in rings_drawn)
                for rings_drawn in drawn
            ]
        ),
        "area": on_ground / square,
        "sigma_area": sigmas / square + 0 * on_ground,
        "grid_area": on_grid
        * (math.nan if geographic else network.coordinate_unit.size**2 / square)
        + 0 * on_ground,
    }
    parts: list[list[list[np.ndarray]]] = [[] for _ in drawn]
    for row, ring, hole in rings:
        if not hole:
            parts[row].append([])
        parts[row][-1].append(adjustment.solution.map_places[ring])
    result = ResultTable(columns, Shapes.areas(parts), crs_of(adjustment))
    result.pass_through([table], np.arange(table.size))
    return result
