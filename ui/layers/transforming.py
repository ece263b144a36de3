"""Any vector layer through an affine map."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from qgis.core import QgsAbstractGeometryTransformer, QgsFeature, QgsWkbTypes

from ...core.errors import NetAdjustError
from ...core.language import tr
from .sources import LayerSource


class _Affine(QgsAbstractGeometryTransformer):
    def __init__(self, matrix: np.ndarray, shift: np.ndarray) -> None:
        super().__init__()
        self._matrix, self._shift = matrix, shift

    def transformPoint(self, *vertex: float) -> tuple[object, ...]:
        size = len(self._shift)
        return (True, *(self._shift + self._matrix @ vertex[:size]).tolist(), *vertex[size:])


def transformed(source: LayerSource, matrix: np.ndarray, shift: np.ndarray) -> Iterator[QgsFeature]:
    """A 2D map leaves Z as it is."""
    if len(shift) == 3 and not QgsWkbTypes.hasZ(source.wkb_type):
        raise NetAdjustError(
            tr(
                "“{layer}” has no Z values, which a 3D transformation needs. Add them with “Set Z "
                "value”, or choose a 2D one.",
                layer=source.name,
            )
        )
    affine = _Affine(matrix, shift)

    def moved(feature: QgsFeature) -> QgsFeature:
        if feature.hasGeometry():
            geometry = feature.geometry()
            geometry.get().transform(affine)
            feature.setGeometry(geometry)
        return feature

    return map(moved, source.features())
