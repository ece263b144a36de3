"""From a result table to features."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsMemoryProviderUtils,
    QgsRectangle,
    QgsVectorLayer,
)

from ...core.errors import NetAdjustError
from ...core.export.csv_writing import as_spreadsheet_text
from ...core.language import tr
from ...core.progress import SILENT, Progress
from ...core.results.table import ResultTable, Shapes
from ...core.tables.table import text_of
from .. import compat
from .places import Place
from .table import LayerTable

_ROWS_AT_ONCE = 5000
_RESERVED = {".gpkg": ("fid", "geom"), **dict.fromkeys((".sqlite", ".db"), ("ogc_fid", "geometry"))}


def crs_of(table: ResultTable) -> QgsCoordinateReferenceSystem:
    return compat.crs_from(table.crs)


def wkb_type_of(table: ResultTable) -> object:
    return compat.WKB_TYPES[table.shapes.kind if table.shapes else ""]


def fields_of(table: ResultTable) -> QgsFields:
    fields = QgsFields()
    for name, column in table.columns.items():
        original = _original_field(table, name)
        if original is not None:
            # A new field, as the old one's constraints need not hold for results.
            fields.append(
                QgsField(
                    name,
                    original.type(),
                    "",
                    original.length(),
                    original.precision(),
                    "",
                    original.subType(),
                )
            )
        else:
            kind = (
                int
                if name in table.whole
                else {"f": float, "i": int, "b": bool}.get(column.dtype.kind, str)
            )
            fields.append(compat.field(name, kind))
    return fields


def storable(fields: QgsFields, place: Place, keys: Sequence[int] = ()) -> QgsFields:
    """With the prefix ``input_`` on names that the format keeps for itself, or cannot tell apart.

    ``keys`` are the fields known to hold a different number in each row, which may stay a key.
    """
    reserved = _RESERVED.get(place.path.suffix.lower(), ("geom",) if place.server else ())
    names, taken = {field.name().lower() for field in fields}, set(reserved)
    renamed = QgsFields()
    for index, field in enumerate(map(QgsField, fields)):
        if field.name().lower() in taken and index not in keys:
            while field.name().lower() in taken | names:
                field.setName(f"input_{field.name()}")
        taken.add(field.name().lower())
        renamed.append(field)
    return renamed


def _original_field(table: ResultTable, name: str) -> QgsField | None:
    """The input's field, if a passed-through column has one type in all its layers."""
    originals = []
    for source, own_name in table.origins.get(name, []):
        if not isinstance(source, LayerTable) or source.layer_fields.indexOf(own_name) < 0:
            return None
        originals.append(source.layer_fields.field(own_name))
    alike = len({original.type() for original in originals}) == 1
    return max(originals, key=lambda original: original.length() or 1e9) if alike else None


def write(
    table: ResultTable,
    sink: QgsFeatureSink,
    progress: Progress = SILENT,
    *,
    spreadsheet: bool = False,
) -> None:
    for batch in batches_of(table, progress, spreadsheet=spreadsheet):
        add(sink, batch)


def batches_of(
    table: ResultTable, progress: Progress = SILENT, *, spreadsheet: bool = False
) -> Iterator[list[QgsFeature]]:
    """``spreadsheet`` guards text that would run as a formula."""
    as_text = [name for name in table.origins if _original_field(table, name) is None]
    geometries = geometries_of(table.shapes) if table.shapes else None
    for start in range(0, len(table), _ROWS_AT_ONCE):
        progress.check()
        columns = {
            name: table.cells(name, slice(start, start + _ROWS_AT_ONCE)) for name in table.columns
        }
        for name in as_text:
            columns[name] = [
                (cell if cell.__class__ is str else text_of(cell)) or None for cell in columns[name]
            ]
        if spreadsheet:
            columns = {
                name: list(map(as_spreadsheet_text, cells)) for name, cells in columns.items()
            }
        batch = []
        for row in map(list, zip(*columns.values())):
            feature = QgsFeature()
            feature.setAttributes(row)
            if geometries is not None and (geometry := next(geometries)) is not None:
                feature.setGeometry(geometry)
            batch.append(feature)
        yield batch


def add(sink: QgsFeatureSink, features: list[QgsFeature]) -> None:
    outcome = sink.addFeatures(features, QgsFeatureSink.Flag.FastInsert)
    if not (outcome[0] if isinstance(outcome, tuple) else outcome):
        raise NetAdjustError(
            tr(
                "The result could not be written: {reason}. Choose another format or place.",
                reason=sink.lastError(),
            )
        )


def geometries_of(shapes: Shapes) -> Iterator[QgsGeometry | None]:
    """Built from well-known binary, which is several times as fast as from points."""
    for binary in _multipolygons(shapes) if shapes.parts else _simple_shapes(shapes):
        geometry = QgsGeometry()
        if binary:
            geometry.fromWkb(binary)
        yield geometry if binary else None


def _simple_shapes(shapes: Shapes) -> Iterator[bytes]:
    data = np.ascontiguousarray(shapes.vertices, "<f8").tobytes()
    heads = {
        count: {
            "point": struct.pack("<BI", 1, 1),
            "point_z": struct.pack("<BI", 1, 1001),
            "line": struct.pack("<BII", 1, 2, count),
            "polygon": struct.pack("<BIII", 1, 3, 1, count),
        }[shapes.kind]
        for count in np.unique(shapes.counts).tolist()
    }
    end, width = 0, 8 * shapes.vertices.shape[1]
    for count in shapes.counts.tolist():
        start, end = end, end + width * count
        yield heads[count] + data[start:end] if count else b""


def _multipolygons(shapes: Shapes) -> Iterator[bytes]:
    for parts in shapes.parts:
        pieces = [struct.pack("<BII", 1, 6, len(parts))]
        for rings in parts:
            pieces.append(struct.pack("<BII", 1, 3, len(rings)))
            pieces += [struct.pack("<I", len(r)) + r.astype("<f8").tobytes() for r in rings]
        yield b"".join(pieces) if parts else b""


def empty_layer(table: ResultTable, name: str) -> QgsVectorLayer:
    layer = QgsMemoryProviderUtils.createMemoryLayer(
        name, fields_of(table), wkb_type_of(table), crs_of(table)
    )
    layer.setCrs(crs_of(table))  # QGIS would give a layer without one EPSG:4326
    return layer


def layer_of(table: ResultTable, name: str) -> QgsVectorLayer:
    layer = empty_layer(table, name)
    write(table, layer.dataProvider())
    layer.updateExtents()
    return layer


def extent_of(layer: QgsVectorLayer) -> QgsRectangle | None:
    """Of a point layer, with room around it. The layer's own takes a point at 0, 0 for none."""
    request = QgsFeatureRequest().setNoAttributes()
    places = [f.geometry().vertexAt(0) for f in layer.getFeatures(request) if f.hasGeometry()]
    if not places:
        return None
    east, north = [place.x() for place in places], [place.y() for place in places]
    room = max(max(east) - min(east), max(north) - min(north)) / 7 or 100
    return QgsRectangle(min(east) - room, min(north) - room, max(east) + room, max(north) + room)
