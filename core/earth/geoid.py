"""Geoid heights from a grid."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import pair_keys
from ..errors import NetAdjustError
from ..language import tr
from ..units import modulo
from . import proj
from .area import within
from .frames import frame_named, satellite_frame_for, wgs84
from .geotiff import geographic_code
from .proj import Crs

TILE = 64  # cells along each side of what is read at a time


class Geoid(NamedTuple):
    """``heights`` are in metres, at rows of x and y in ``crs``; NaN where it has none.

    They lie above the ellipsoid of that CRS's frame if it names a satellite frame, and else above
    that of whichever satellite frame the survey is in.
    """

    heights: Callable[[np.ndarray], np.ndarray]
    crs: str = ""  # empty for that of the points
    name: str = ""


@dataclass(frozen=True)
class Grid:
    """Cells in rows from the top, with their values at their centres.

    ``read`` gives the cells of a range of rows and one of columns, with NaN for empty ones.
    """

    corner: tuple[float, float]  # x and y of the upper left edge
    cell: tuple[float, float]  # width and height
    size: tuple[int, int]  # columns and rows
    in_degrees: bool
    read: Callable[[range, range], np.ndarray]

    def __call__(self, coordinates: np.ndarray) -> np.ndarray:
        """Bilinear, and across the seam of a grid that goes round the earth."""
        offsets = (coordinates - self.corner) * [1, -1]
        if self.in_degrees:
            offsets[:, 0] = modulo(offsets[:, 0], 360)
        places, turn = offsets / self.cell, 360 / self.cell[0]
        closed = self.in_degrees and self.size[0] > turn - 0.01
        inside = ((places >= 0) & (places <= np.add(self.size, [closed, 0]))).all(axis=1)
        first = np.floor(places[inside] - 0.5).astype(np.int64)
        shares = places[inside] - 0.5 - first
        corners = np.array([[0, 0], [1, 0], [0, 1], [1, 1]])[:, None]
        columns, rows = (first + corners).transpose(2, 0, 1)
        columns = columns % round(turn) if closed else columns.clip(0, self.size[0] - 1)
        values = self._cells(rows.clip(0, self.size[1] - 1), columns)
        weights = np.where(corners, shares, 1 - shares).prod(axis=2)
        heights = np.full(len(coordinates), np.nan)
        heights[inside] = np.where(weights > 0, weights * values, 0.0).sum(axis=0)
        return heights

    def _cells(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        tiles, values = pair_keys(rows // TILE, columns // TILE, self.size[0]), np.empty(rows.shape)
        for tile in np.unique(tiles).tolist():
            top, left = (TILE * number for number in divmod(tile, self.size[0]))
            cells = self.read(
                range(top, min(top + TILE, self.size[1])),
                range(left, min(left + TILE, self.size[0])),
            )
            here = tiles == tile
            values[here] = cells[rows[here] - top, columns[here] - left]
        return values


def grid_file(path: Path) -> Geoid:
    """A grid that PROJ reads, such as GTX or GeoTIFF. One that names no CRS is in WGS 84."""
    pipeline = f'+proj=vgridshift +grids="{path.resolve()}" +multiplier=1'
    try:
        if not path.is_file():
            raise NetAdjustError("")
        proj.run_pipeline(pipeline, np.zeros((1, 3)))
    except NetAdjustError:
        raise NetAdjustError(
            tr(
                "“{path}” is no geoid grid that PROJ reads. Give a GTX or GeoTIFF file in degrees.",
                path=path,
            )
        ) from None
    frame = frame_named(f"EPSG:{geographic_code(path)}") or wgs84()
    return Geoid(
        partial(_first_answer, [pipeline]), proj.geographic_of(frame).definition, path.name
    )


def _first_answer(pipelines: Sequence[str], coordinates: np.ndarray) -> np.ndarray:
    """The height that the first pipeline which covers a place gives to height 0 there."""
    heights = np.full(len(coordinates), np.nan)
    for pipeline in pipelines:
        if len(rows := np.flatnonzero(np.isnan(heights))):
            places = np.c_[coordinates[rows], np.zeros(len(rows))]
            heights[rows] = proj.run_pipeline(pipeline, places)[:, 2]
    return heights


def geoid_of_crs(crs: Crs, place: np.ndarray) -> tuple[Geoid | None, list[str]]:
    """The geoid of a compound CRS at a place in radians; or else the grids that it lacks."""
    frame = satellite_frame_for(crs, place)
    nearby = [
        candidate
        for candidate in proj.geoid_candidates(crs, proj.geographic_of(frame))
        if within(candidate.area, place[None])[0]
    ]
    pipelines = [candidate.pipeline for candidate in nearby if "vgridshift" in candidate.pipeline]
    if not pipelines:
        return None, next((list(c.missing_grids) for c in nearby if c.missing_grids), [])
    grids = re.findall(r"vgridshift grids=(\S+)", pipelines[0])
    name = ", ".join(Path(grid).name for grid in grids)
    return Geoid(partial(_first_answer, pipelines), name=name), []
