"""Everything that differs between QGIS 3.22 and QGIS 4."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsDxfExport,
    QgsFeatureRequest,
    QgsField,
    QgsMapLayerProxyModel,
    QgsPalLayerSettings,
    QgsProcessing,
    QgsProcessingFeatureSource,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterNumber,
    QgsSymbolLayer,
    QgsUnitTypes,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QT_VERSION, QMetaType, QVariant

from ..core.epochs import split_epoch, with_epoch
from .local_grid import is_local_grid

if QT_VERSION >= 0x060000:
    from qgis.PyQt.QtGui import QAction as QAction
else:
    from qgis.PyQt.QtWidgets import QAction as QAction

_VERSION = Qgis.QGIS_VERSION_INT

if _VERSION >= 33800:
    _FIELD_TYPES = {
        str: QMetaType.Type.QString,
        float: QMetaType.Type.Double,
        int: QMetaType.Type.LongLong,
        bool: QMetaType.Type.Bool,
    }
else:
    _FIELD_TYPES = {
        str: QVariant.String,
        float: QVariant.Double,
        int: QVariant.LongLong,
        bool: QVariant.Bool,
    }

if _VERSION >= 33000:
    _WKB = Qgis.WkbType
    POINTS, LINES, POLYGONS = (
        Qgis.GeometryType.Point,
        Qgis.GeometryType.Line,
        Qgis.GeometryType.Polygon,
    )
    METRES, MAP_UNITS = Qgis.DistanceUnit.Meters, Qgis.DistanceUnit.Unknown
    ALONG_LINE, OVER_POINT = Qgis.LabelPlacement.Line, Qgis.LabelPlacement.OverPoint
else:
    _WKB = QgsWkbTypes.Type
    POINTS, LINES, POLYGONS = (
        QgsWkbTypes.PointGeometry,
        QgsWkbTypes.LineGeometry,
        QgsWkbTypes.PolygonGeometry,
    )
    METRES, MAP_UNITS = QgsUnitTypes.DistanceMeters, QgsUnitTypes.DistanceUnknownUnit
    ALONG_LINE, OVER_POINT = QgsPalLayerSettings.Line, QgsPalLayerSettings.OverPoint
WKB_TYPES = {
    "point": _WKB.Point,
    "point_z": _WKB.PointZ,
    "line": _WKB.LineString,
    "polygon": _WKB.Polygon,
    "multipolygon": _WKB.MultiPolygon,
    "": _WKB.NoGeometry,
}

FEATURE_SYMBOLOGY = (
    Qgis.FeatureSymbologyExport.PerFeature if _VERSION >= 33200 else QgsDxfExport.FeatureSymbology
)
FILL_COLOUR = (
    QgsSymbolLayer.Property.FillColor if _VERSION >= 33600 else QgsSymbolLayer.PropertyFillColor
)
_FILTERS = Qgis.LayerFilter if _VERSION >= 33400 else QgsMapLayerProxyModel.Filter
VECTOR_LAYERS, RASTER_LAYERS = _FILTERS.VectorLayer, _FILTERS.RasterLayer

if _VERSION >= 33600:
    _SOURCES = Qgis.ProcessingSourceType
    SOURCE_TYPES = {
        "point": _SOURCES.VectorPoint,
        "line": _SOURCES.VectorLine,
        "polygon": _SOURCES.VectorPolygon,
        "geometry": _SOURCES.VectorAnyGeometry,
        "": _SOURCES.Vector,
        "file": _SOURCES.File,
    }
    DOUBLE = Qgis.ProcessingNumberParameterType.Double
    INTEGER = Qgis.ProcessingNumberParameterType.Integer
    ADVANCED = Qgis.ProcessingParameterFlag.Advanced
    UNCHECKED_GEOMETRY = Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks
    NO_GEOMETRY = Qgis.FeatureRequestFlag.NoGeometry
    _WKT2 = Qgis.CrsWktVariant.Preferred
else:
    SOURCE_TYPES = {
        "point": QgsProcessing.TypeVectorPoint,
        "line": QgsProcessing.TypeVectorLine,
        "polygon": QgsProcessing.TypeVectorPolygon,
        "geometry": QgsProcessing.TypeVectorAnyGeometry,
        "": QgsProcessing.TypeVector,
        "file": QgsProcessing.TypeFile,
    }
    DOUBLE = QgsProcessingParameterNumber.Double
    INTEGER = QgsProcessingParameterNumber.Integer
    ADVANCED = QgsProcessingParameterDefinition.FlagAdvanced
    UNCHECKED_GEOMETRY = QgsProcessingFeatureSource.FlagSkipGeometryValidityChecks
    NO_GEOMETRY = QgsFeatureRequest.NoGeometry
    _WKT2 = QgsCoordinateReferenceSystem.WKT_PREFERRED


def field(name: str, kind: type) -> QgsField:
    """``kind`` is str, float, int or bool."""
    return QgsField(name, _FIELD_TYPES[kind])


def without_nulls(cells: Sequence[Any]) -> Sequence[Any]:
    """Under Qt 5 an empty attribute is a null QVariant; under Qt 6 it is None already."""
    # Since 3.38 a field of a new feature may also be "unset".
    empty = {
        kind
        for kind in set(map(type, cells))
        if kind is QVariant or kind.__name__ == "QgsUnsetAttributeValue"
    }
    return [None if cell.__class__ in empty else cell for cell in cells] if empty else cells


def crs_text(crs: QgsCoordinateReferenceSystem) -> str:
    """Empty where there is no CRS. A GeoPackage without one reports an "undefined" one.

    Our local grid is none either, though a new layer can get it from its project.
    """
    if not crs.isValid() or is_local_grid(crs):
        return ""
    text = crs.toWkt(_WKT2)
    return "" if '["undefined ' in text[:30].lower() else with_epoch(text, crs.coordinateEpoch())


def crs_from(text: str) -> QgsCoordinateReferenceSystem:
    """The inverse of ``crs_text``."""
    definition, epoch = split_epoch(text)
    if definition.startswith("+"):  # a receiver's own grid; QGIS takes that only with its prefix
        definition = f"PROJ:{definition}"
    crs = QgsCoordinateReferenceSystem(definition) if text else QgsCoordinateReferenceSystem()
    if epoch is not None:
        crs.setCoordinateEpoch(epoch)
    return crs


def dxf_layer(layer: QgsVectorLayer) -> QgsDxfExport.DxfLayer:
    """Without the blocks that 3.38 and later make of data-defined markers."""
    return QgsDxfExport.DxfLayer(layer, -1, *[False] * (_VERSION >= 33800))


def set_label_size(label: Any, points: int) -> None:
    """Of a label in a layout."""
    if _VERSION >= 32400:
        look = label.textFormat()
        look.setSize(points)
        label.setTextFormat(look)
    else:
        font = label.font()
        font.setPointSize(points)
        label.setFont(font)
