"""Input layers as a run's thread may use them.

All that is asked of a layer is asked on the main thread, before the run. The user may then edit
it, remove it or close the project, any of which would crash a thread that still held it.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsProcessingFeatureSource,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)

from ...core.progress import SILENT, Progress
from .. import compat
from .places import place_of, places_behind


class LayerSource:
    """A whole ``layer``, or the ``part`` of it that a selection or filter leaves."""

    def __init__(
        self, layer: QgsVectorLayer | None, part: QgsProcessingFeatureSource | None = None
    ) -> None:
        described: Any = layer if part is None else part
        self.name, self.fields = described.sourceName(), described.fields()
        self.wkb_type, self.count = described.wkbType(), described.featureCount()
        self.crs = compat.crs_text(described.sourceCrs())
        self._snapshot = QgsVectorLayerFeatureSource(layer) if part is None else None
        self._part: list[QgsFeature] = []
        if part is not None:  # it only points at its layer, so it is read now
            self._part = list(part.getFeatures(QgsFeatureRequest(), compat.UNCHECKED_GEOMETRY))
        self.layer_id, self.path = "", None
        self.places = [] if layer is None else places_behind(layer)
        self.keys = [] if layer is None else layer.primaryKeyAttributes()
        self.encoding: str | None = None  # set if this is a plain text table, as it is on disk
        self.sheet = ""  # its title, if this is from a sheet of a workbook
        self.is_as_on_disk = layer is not None and part is None and _is_as_on_disk(layer)
        self.is_delimited = layer is not None and layer.providerType() == "delimitedtext"
        # What a feature that is not yet saved holds in place of a value, by the field's index.
        self.placeholders: dict[int, str] = {}
        if layer is not None and layer.isModified():
            clauses = map(layer.dataProvider().defaultValueClause, range(self.fields.count()))
            self.placeholders = {index: text for index, text in enumerate(clauses) if text}
        if layer is not None:
            place = place_of(layer)
            self.layer_id, self.path = layer.id(), place.path if place else None
            suffix = self.path.suffix.lower() if self.path else ""
            if self.is_as_on_disk and suffix in (".csv", ".tsv", ".txt"):
                self.encoding = layer.dataProvider().encoding()
            if layer.providerType() == "ogr" and suffix in (".xlsx", ".ods"):
                self.sheet = _sheet_of(layer)

        self.stamp = None if layer is None or part is not None else _stamp(layer, self.path)

    @property
    def is_spreadsheet(self) -> bool:
        return self.path is not None and self.path.suffix.lower() in (".xlsx", ".xls", ".ods")

    def features(
        self, progress: Progress = SILENT, *, geometry: bool = True
    ) -> Iterator[QgsFeature]:
        """All of them: a line of no length is invalid to GEOS, but no reason to drop its row."""
        request = QgsFeatureRequest()
        if not geometry:
            request.setFlags(compat.NO_GEOMETRY)
        if self._snapshot is None:
            features = map(QgsFeature, self._part)
        else:
            features = self._snapshot.getFeatures(request)
        for count, feature in enumerate(features):
            if not count % 4096:
                progress.check()
            yield feature


def _stamp(layer: QgsVectorLayer, path: Path | None) -> Hashable:
    """Equal only while the layer holds the same; None where its files cannot show that."""
    computed = layer.fields().count() != layer.dataProvider().fields().count()
    if path is None or computed or layer.isEditable() or layer.providerType() != "ogr":
        return None
    if path.suffix.lower() not in (".gpkg", ".shp", ".csv"):
        return None
    try:
        files = [file for file in path.parent.iterdir() if file.name.startswith(f"{path.stem}.")]
        states = [
            (file.name, file.stat()) for file in sorted(files) if not file.name.endswith("-shm")
        ]
    except OSError:
        return None
    about = layer.id(), layer.name(), layer.source(), layer.dataProvider().encoding()
    ages = tuple((name, state.st_mtime_ns, state.st_size) for name, state in states)
    return about, layer.subsetString(), compat.crs_text(layer.crs()), ages


def _sheet_of(layer: QgsVectorLayer) -> str:
    """The title of the sheet that a layer shows. Its source may give only a number, or nothing."""
    registry = QgsProviderRegistry.instance()
    parts = registry.decodeUri("ogr", layer.source())
    if parts.get("layerName"):
        return str(parts["layerName"])
    number = parts.get("layerId") or 0
    sheets = registry.providerMetadata("ogr").querySublayers(parts["path"])
    return next((sheet.name() for sheet in sheets if sheet.layerNumber() == number), "")


def _is_as_on_disk(layer: QgsVectorLayer) -> bool:
    """Whether it is a table that GDAL reads, with no edit, filter or computed field."""
    return (
        layer.providerType() == "ogr"
        and not (layer.isSpatial() or layer.isModified() or layer.subsetString())
        and layer.fields().count() == layer.dataProvider().fields().count()
    )


def layers_in(path: Path) -> list[QgsVectorLayer]:
    """Those of a GIS file, which the core cannot read by itself; none for any other."""
    if path.suffix.lower() not in (".gpkg", ".shp", ".geojson", ".sqlite", ".xls", ".dbf", ".tab"):
        return []
    parts = QgsProviderRegistry.instance().querySublayers(str(path))
    layers = [QgsVectorLayer(part.uri(), part.name(), "ogr") for part in parts]
    return [layer for layer in layers if layer.isValid() and layer.name() != "layer_styles"]
