"""Giving the project a CRS in which a job's results can be drawn and measured."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import QgsCoordinateReferenceSystem, QgsMapLayer, QgsProject

from ..core.units import Unit
from . import compat
from .local_grid import is_local_grid, is_old_local_grid, local_grid
from .resources import RESULT_MARK

WIDEST_GRID = 120.0  # degrees of longitude; a wider CRS is for maps of the world


def suit_project(crs: QgsCoordinateReferenceSystem, unit: Unit, *, look_like_a_grid: bool) -> bool:
    """Gives the project the ``crs`` of the results, or a local grid in their ``unit`` for none.

    One with layers of the user's on the earth keeps its own. So does one on a grid, if results
    with no CRS ``look_like_a_grid``. Returns False if they are left in degrees or on a world map.
    """
    project = QgsProject.instance()
    has_others = _first_on_earth(project.mapLayers().values()) is not None
    if crs.isValid():
        if not has_others or _is_local(project.crs()):
            _put_on_earth(crs)
        return True
    if grid_of_project() and (has_others or look_like_a_grid):
        return True
    if has_others:
        return not project.crs().isValid()
    _make_local(unit)
    return True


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
    """Of the user's own. The panel shows the results of one job at a time."""
    for layer in layers:
        is_users = not layer.customProperty(RESULT_MARK)
        has_crs = layer.isSpatial() and compat.crs_text(layer.crs())
        if is_users and has_crs and layer.crs().ellipsoidAcronym():
            return layer
    return None


def grid_of_project() -> str:
    """The project's CRS as text, if a survey could be in it; else empty.

    None is in degrees, or in a projection of the whole world such as Web Mercator.
    """
    crs = QgsProject.instance().crs()
    if crs.isGeographic() or _is_local(crs) or crs.bounds().width() > WIDEST_GRID:
        return ""
    return compat.crs_text(crs)


def _is_local(crs: QgsCoordinateReferenceSystem) -> bool:
    return is_local_grid(crs) or is_old_local_grid(crs)


def _make_local(unit: Unit) -> None:
    _replace_crs(local_grid(unit), "NONE")  # with no ellipsoid, QGIS measures on the plane


def _put_on_earth(crs: QgsCoordinateReferenceSystem) -> None:
    if _is_local(QgsProject.instance().crs()):
        _replace_crs(crs, crs.ellipsoidAcronym() or "NONE")
    else:
        QgsProject.instance().setCrs(crs)


def _replace_crs(crs: QgsCoordinateReferenceSystem, ellipsoid: str) -> None:
    """By way of none, or the map would try to transform its view to or from a local grid."""
    project = QgsProject.instance()
    if project.crs() != crs:
        project.setCrs(QgsCoordinateReferenceSystem())
        project.setCrs(crs)
    project.setEllipsoid(ellipsoid)
