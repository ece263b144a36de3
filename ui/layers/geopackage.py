"""Several layers in one GeoPackage, with their styles."""

from __future__ import annotations

import sqlite3
from collections.abc import Callable, Collection, Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ...core.errors import NetAdjustError
from ...core.formats.files import replacing
from ...core.language import listing, tr
from ...core.progress import SILENT, Progress
from ...core.results.table import ResultTable
from .. import compat
from .places import Place, places_behind
from .writing import crs_of, fields_of, storable, wkb_type_of, write

_SELECTIONS = {
    "layer_styles": "SELECT * FROM layer_styles",
    "qgis_projects": "SELECT name FROM qgis_projects",
}
OUR_STYLE = "Written by NetAdjust"  # the description by which it is told from the user's


def with_suffix(path: Path) -> Path:
    """The file that would really be written."""
    return path if path.suffix.lower() == ".gpkg" else path.with_name(f"{path.name}.gpkg")


def refuse_replacing(path: Path, names: Collection[str]) -> None:
    """A file may be replaced by one with these layers only if nothing else would be lost."""
    held = QgsProviderRegistry.instance().querySublayers(str(path)) if path.exists() else []
    if others := [layer.name() for layer in held if layer.name() not in (*names, "layer_styles")]:
        raise NetAdjustError(
            tr(
                "“{path}” holds other layers, which would be lost: {layers}. Choose another file.",
                path=path,
                layers=listing(others),
            )
        )
    if _rows(path, "qgis_projects"):
        raise NetAdjustError(
            tr("“{path}” holds a project, which would be lost. Choose another file.", path=path)
        )
    for layer in QgsProject.instance().mapLayers().values():
        if any(Place(path).overlaps(place) for place in places_behind(layer)):
            raise NetAdjustError(
                tr(
                    "“{path}” holds the layer “{layer}” of this project. Choose another file.",
                    path=path,
                    layer=layer.name(),
                )
            )
    if Path(f"{path}-wal").exists() and Path(f"{path}-wal").stat().st_size:
        raise NetAdjustError(
            tr("“{path}” is being edited elsewhere. Close it there, or choose another.", path=path)
        )


def _rows(path: Path, table: str) -> list[dict[str, Any]]:
    """None if there is no such file or table."""
    with suppress(sqlite3.Error), closing(_opened(path, "ro")) as database:
        database.row_factory = sqlite3.Row
        return list(map(dict, database.execute(_SELECTIONS[table])))
    return []


def _opened(path: Path, mode: str) -> sqlite3.Connection:
    return sqlite3.connect(f"file:{quote(str(path))}?mode={mode}", uri=True)


def _keep_styles(earlier: Path, draft: Path, renewed: Collection[str]) -> None:
    """Copies those that the user saved. A default of theirs stays the default, but for the
    ``renewed`` layers.
    """
    theirs = [row for row in _rows(earlier, "layer_styles") if row["description"] != OUR_STYLE]
    with closing(_opened(draft, "rw")) as database, database:
        for row in theirs:
            row["useAsDefault"] = bool(row["useAsDefault"]) and row["f_table_name"] not in renewed
            if row["useAsDefault"]:
                database.execute(
                    "UPDATE layer_styles SET useAsDefault = 0 WHERE f_table_name = :f_table_name",
                    row,
                )
            database.execute(
                "INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, "
                "f_geometry_column, styleName, styleQML, styleSLD, useAsDefault, description, "
                "owner, ui, update_time) VALUES (:f_table_catalog, :f_table_schema, :f_table_name, "
                ":f_geometry_column, :styleName, :styleQML, :styleSLD, :useAsDefault, "
                ":description, :owner, :ui, :update_time)",
                row,
            )


def write_geopackage(
    path: Path,
    tables: Mapping[str, ResultTable],
    style: Callable[[QgsVectorLayer, str], None] | None = None,
    progress: Progress = SILENT,
) -> None:
    """It replaces the file once all is written, and keeps the styles that were saved in it.

    ``style`` gets each layer and its name.
    """
    with replacing(path) as draft:
        for name, table in tables.items():
            options = QgsVectorFileWriter.SaveVectorOptions()
            options.driverName, options.layerName = "GPKG", name
            if draft.exists():
                options.actionOnExistingFile = (
                    QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
                )
            writer = QgsVectorFileWriter.create(
                str(draft),
                storable(fields_of(table), Place(draft)),
                wkb_type_of(table),
                crs_of(table),
                QgsCoordinateTransformContext(),
                options,
            )
            if writer.hasError():
                raise OSError(0, writer.errorMessage())
            try:
                write(table, writer, progress)
            finally:
                del writer  # closes the file
        if style is not None:
            for name in tables:
                layer = open_layer(draft, name)
                style(layer, name)
                store_style(layer)
                del layer
            # An earlier legend would state another exaggeration.
            exaggerated = [
                name
                for name, table in tables.items()
                if "scale" in table.columns.keys() - table.origins
            ]
            _keep_styles(path, draft, exaggerated)


def open_layer(path: Path, name: str, title: str = "") -> QgsVectorLayer:
    layer = QgsVectorLayer(f"{path}|layername={name}", title or name, "ogr")
    if not compat.crs_text(layer.crs()):
        layer.setCrs(
            QgsCoordinateReferenceSystem()
        )  # a GeoPackage cannot say "none" but by a placeholder
    return layer


def store_style(layer: QgsVectorLayer) -> None:
    """As the default of a layer in a GeoPackage."""
    layer.saveStyleToDatabase("NetAdjust", OUR_STYLE, True, "")
