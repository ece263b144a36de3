"""Positions go from one CRS to another as QGIS would draw them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np
from qgis.core import (
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsDatumTransform,
)

from ...core.earth.proj import Crs
from ...core.earth.reprojection import Operation, Reprojector
from ...core.language import tr
from ..compat import crs_from


class QgisReprojector(Reprojector):
    """``context`` holds the transformations that the user has chosen in the project."""

    def __init__(self, context: QgsCoordinateTransformContext) -> None:
        self._context = QgsCoordinateTransformContext(context)

    def transform(self, source: Crs, target: Crs, coordinates: np.ndarray) -> np.ndarray:
        ends = crs_from(source.definition), crs_from(target.definition)
        return _apply(QgsCoordinateTransform(*ends, self._context), coordinates)

    def operations(self, source: Crs, target: Crs) -> Iterator[Operation]:
        ends = crs_from(source.definition), crs_from(target.definition)

        def strictly(pipeline: str, *, reversed_: bool = False) -> partial[np.ndarray]:
            context = QgsCoordinateTransformContext()
            context.addCoordinateOperation(*ends[:: -1 if reversed_ else 1], pipeline, False)
            return partial(_apply, QgsCoordinateTransform(*ends, context))

        chosen = self._context.calculateCoordinateOperation(*ends)
        for known in sorted(QgsDatumTransform.operations(*ends), key=lambda o: o.proj != chosen):
            if known.isAvailable and known.proj:
                yield Operation(known.name, known.accuracy, strictly(known.proj))
        if chosen:
            backward = self._context.mustReverseCoordinateOperation(*ends)
            name = tr("the project's own {pipeline}", pipeline=chosen)
            yield Operation(name, -1.0, strictly(chosen, reversed_=backward))


def _apply(transform: QgsCoordinateTransform, coordinates: np.ndarray) -> np.ndarray:
    found = np.full(coordinates.shape, np.nan)
    for row in np.flatnonzero(np.isfinite(coordinates).all(axis=1) & transform.isValid()):
        with suppress(QgsCsException):
            found[row] = tuple(transform.transform(*coordinates[row].tolist()))
    return np.where(np.isfinite(found), found, np.nan)
