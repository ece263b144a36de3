"""A raster layer as a source of geoid heights."""

from __future__ import annotations

from functools import cache

import numpy as np
from qgis.core import QgsRasterLayer, QgsRectangle

from ...core.earth.geoid import Geoid, Grid
from ...core.errors import NetAdjustError
from ...core.language import tr
from .. import compat


def geoid_of(layer: QgsRasterLayer) -> Geoid:
    """From band 1, in metres."""
    provider = layer.dataProvider().clone()  # the run has a thread of its own
    extent, size = provider.extent(), (provider.xSize(), provider.ySize())
    if not all(size):
        raise NetAdjustError(
            tr("“{layer}” is no grid of geoid heights. Choose a raster file.", layer=layer.name())
        )
    left, top = extent.xMinimum(), extent.yMaximum()
    width, height = extent.width() / size[0], extent.height() / size[1]

    @cache
    def read(rows: range, columns: range) -> np.ndarray:
        window = QgsRectangle(
            left + columns.start * width,
            top - rows.stop * height,
            left + columns.stop * width,
            top - rows.start * height,
        )
        block = provider.block(1, window, len(columns), len(rows))
        cells = [
            np.nan if block.isNoData(place) else block.value(place)
            for place in range(len(rows) * len(columns))
        ]
        return np.reshape(cells, (len(rows), len(columns)))

    grid = Grid((left, top), (width, height), size, layer.crs().isGeographic(), read)
    return Geoid(grid, compat.crs_text(layer.crs()), layer.name())
