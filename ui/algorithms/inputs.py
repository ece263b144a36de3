"""An algorithm's input layers, taken hold of on the main thread."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
)

from ...core.errors import NetAdjustError
from .. import compat
from ..layers.places import Place, places_behind
from ..layers.sources import LayerSource, layers_in

if TYPE_CHECKING:
    from ...core.earth.geoid import Geoid


def is_given(algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], name: str) -> bool:
    value = compat.without_nulls([parameters.get(name)])[0]
    is_empty = value is None or (isinstance(value, (str, list)) and not value)
    return algorithm.parameterDefinition(name) is not None and not is_empty


class Inputs:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
    ) -> None:
        self.sources: dict[str, list[LayerSource]] = {}
        self.geoid: Geoid | None = None
        self.files: dict[str, list[Path]] = {}
        self.places: list[Place] = []
        self.systems: dict[str, str] = {}  # the CRS parameters, as text
        for parameter in algorithm.parameterDefinitions():
            name, kind = parameter.name(), parameter.type()
            if not is_given(algorithm, parameters, name):
                continue
            if kind == "source":
                self.sources[name] = [_source(algorithm, parameters, name, context)]
            elif name.endswith("FILES"):
                self._add_files(name, algorithm.parameterAsFileList(parameters, name, context))
            elif kind == "multilayer":
                self.sources[name] = list(
                    map(LayerSource, algorithm.parameterAsLayerList(parameters, name, context))
                )
            elif kind == "raster":
                from ..layers.geoid import geoid_of

                raster = algorithm.parameterAsRasterLayer(parameters, name, context)
                if raster is None:
                    raise NetAdjustError(algorithm.invalidRasterError(parameters, name))
                self.geoid = geoid_of(raster)
                self.places += places_behind(raster)
            elif kind == "crs":  # QGIS looks for its text among the project's layers
                crs = algorithm.parameterAsCrs(parameters, name, context)
                self.systems[name] = compat.crs_text(crs)
            elif kind == "file":
                self.places.append(
                    Place(Path(algorithm.parameterAsFile(parameters, name, context)))
                )
        self.places += [
            p for of_input in self.sources.values() for source in of_input for p in source.places
        ]

    def _add_files(self, name: str, paths: Sequence[str]) -> None:
        for path in map(Path, paths):
            self.places.append(Place(path))
            if layers := layers_in(path):
                for source in map(LayerSource, layers):
                    source.layer_id = f"{path.name}|{source.name}"  # the same in each run
                    self.sources.setdefault(name, []).append(source)
            else:
                self.files.setdefault(name, []).append(path)


def _source(
    algorithm: QgsProcessingAlgorithm,
    parameters: dict[str, Any],
    name: str,
    context: QgsProcessingContext,
) -> LayerSource:
    value = parameters[name]
    is_part = isinstance(value, QgsProcessingFeatureSourceDefinition)
    layer = algorithm.parameterAsVectorLayer(
        {name: value.source if is_part else value}, name, context
    )
    if layer is not None and not is_part:
        return LayerSource(layer)
    part = algorithm.parameterAsSource(parameters, name, context)
    if part is None:
        raise NetAdjustError(algorithm.invalidSourceError(parameters, name))
    return LayerSource(layer, part)
