"""Where an algorithm's outputs will really be written, and whether they may be."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsProviderRegistry,
    QgsVectorFileWriter,
)

from ...core.errors import NetAdjustError
from ...core.language import tr
from ..layers.places import Place


def settled(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
) -> tuple[dict[str, Any], dict[str, Place]]:
    """The parameters with each output spelled out, and the places of those that are not temporary.

    Expressions are evaluated and suffixes added here, so that what is checked is what is written.
    """
    parameters, places = dict(parameters), {}
    for definition in algorithm.destinationParameterDefinitions():
        name = definition.name()
        value: Any = parameters.get(name)
        is_layer = isinstance(value, QgsProcessingOutputLayerDefinition)
        text = value.sink if is_layer else value
        if isinstance(text, QgsProperty):
            text = text.valueAsString(context.expressionContext())[0]
        if not isinstance(text, str):
            continue
        if text not in ("", "TEMPORARY_OUTPUT") and not text.startswith("memory:"):
            if definition.type() == "sink":
                text, places[name] = _of_sink(text)
            else:
                text = algorithm.parameterAsFileOutput({name: text}, name, context)
                places[name] = Place(Path(text))
        if is_layer and text:
            parameters[name] = QgsProcessingOutputLayerDefinition(value)
            parameters[name].sink = QgsProperty.fromValue(text)
        else:
            parameters[name] = text
    return parameters, places


def _of_sink(text: str) -> tuple[str, Place]:
    provider, _, rest = text.partition(":")
    provider = "postgres" if provider == "postgis" else provider
    if rest and provider in QgsProviderRegistry.instance().providerList():
        uri = QgsDataSourceUri(rest)
        if provider != "ogr":
            return text, Place.in_database(provider, uri)
        return text, Place(Path(_with_suffix(uri.database() or rest)), uri.table())
    if found := re.fullmatch(r"(.*)\|layername=([^|]*)", text):  # not every version reads this
        uri = QgsDataSourceUri()
        uri.setDatabase(_with_suffix(found[1]))
        uri.setDataSource("", found[2], "geom")
        return f"ogr:{uri.uri(False)}", Place(Path(uri.database()), found[2])
    return _with_suffix(text), Place(Path(_with_suffix(text)))


def _with_suffix(path: str) -> str:
    """As QGIS has it: a name that tells no format is a GeoPackage's."""
    known = QgsVectorFileWriter.driverForExtension(Path(path).suffix[1:])
    return path if known else f"{path}.gpkg"


def refuse_overwriting(outputs: Mapping[str, Place], inputs: Iterable[Place]) -> None:
    """Outputs must not land on an input, nor on each other, nor where they cannot be written."""
    taken = [(place, tr("is an input of this run")) for place in inputs]
    for place in outputs.values():
        faults = [fault for other, fault in taken if place.overlaps(other)]
        if not place.server and not _writable(place.path.absolute()):
            faults.append(tr("cannot be written"))
        if faults:
            raise NetAdjustError(
                tr(
                    "The output “{path}” {fault}. Choose another file.",
                    path=place.path,
                    fault=faults[0],
                )
            )
        taken.append((place, tr("is named for two outputs")))


def _writable(path: Path) -> bool:
    existing = next((folder for folder in (path, *path.parents) if os.path.exists(folder)), None)
    if existing is None:  # a drive that is not there
        return False
    return os.access(existing, os.W_OK) and existing.is_dir() != (existing == path)
