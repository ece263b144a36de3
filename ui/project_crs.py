"""Giving the project a CRS in which a job's results can be drawn and measured."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from qgis.core import QgsCoordinateReferenceSystem, QgsMapLayer, QgsProject

from ..core.units import Unit
from . import compat
from .local_grid import is_local_grid, is_old_local_grid, local_grid

WIDEST_GRID = 120.0  # degrees of longitude; a wider CRS is for maps of the world


def suit_project(crs: QgsCoordinateReferenceSystem, unit: Unit, results: Collection[str]) -> None:
    """Gives the project the ``crs`` of the results, or a local grid in their ``unit`` for none.

    One that has other layers on the earth keeps its own. ``results`` are their layers' ids.
    """
    project = QgsProject.instance()
    others = [layer for key, layer in project.mapLayers().items() if key not in results]
    has_others = _first_on_earth(others) is not None
    if crs.isValid():
        if not has_others or _is_local(project.crs()):
            _put_on_earth(crs)
    elif not has_others and not grid_of_project():
        _make_local(unit)


def renew_local_grid(unit: Unit) -> None:
    """Replaces the one of 0.2.0, under which QGIS cannot measure."""
    if is_old_local_grid(QgsProject.instance().crs()):
        _make_local(unit)


def give_way_to(layers: Iterable[QgsMapLayer]) -> QgsMapLayer | None:
    """A local grid cannot show a layer on the earth, so the project takes that layer's CRS.

    Returns the layer, if that has happened.
    """
    layer = _first_on_earth(layers)
    if layer is None or not _is_local(QgsProject.instance().crs()):
        return None
    _put_on_earth(layer.crs())
    return layer


def _first_on_earth(layers: Iterable[QgsMapLayer]) -> QgsMapLayer | None:
    for layer in layers:
        if layer.isSpatial() and compat.crs_text(layer.crs()) and layer.crs().ellipsoidAcronym():
            return layer
    return None


def grid_of_project() -> str:
    """The project's CRS as text, if it is projected; else empty."""
    crs = QgsProject.instance().crs()
    return "" if crs.isGeographic() or _is_local(crs) else compat.crs_text(crs)


def is_survey_grid(crs: QgsCoordinateReferenceSystem) -> bool:
    """Whether it is a registered grid for a part of the world, as Web Mercator is not."""
    return bool(crs.authid()) and not crs.isGeographic() and crs.bounds().width() <= WIDEST_GRID


def _is_local(crs: QgsCoordinateReferenceSystem) -> bool:
    return is_local_grid(crs) or is_old_local_grid(crs)


def _make_local(unit: Unit) -> None:
    project = QgsProject.instance()
    project.setCrs(local_grid(unit))
    project.setEllipsoid("NONE")  # so that QGIS measures on the plane


def _put_on_earth(crs: QgsCoordinateReferenceSystem) -> None:
    project = QgsProject.instance()
    was_local = _is_local(project.crs())
    project.setCrs(crs)
    if was_local:
        project.setEllipsoid(crs.ellipsoidAcronym() or "NONE")
