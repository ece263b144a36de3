"""The CRS that a project gets for a job with none, so that QGIS knows its unit and its scale.

Without one QGIS takes the lengths for degrees. For an engineering CRS, which would say just what
is meant, it shows an error bar, since it cannot set up a transformation to WGS 84. This one is an
orthographic projection whose disc of the earth lies a million kilometres to the west. It can be
set up, but none of its points has a latitude and longitude, so none is ever given a false one.
"""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem

from ..core.units import Unit

_FALSE_EASTING = -1e9  # metres


def local_grid(unit: Unit) -> QgsCoordinateReferenceSystem:
    unit_name = "metre" if unit.size == 1 else "foot"
    false_easting = _FALSE_EASTING / unit.size
    return QgsCoordinateReferenceSystem.fromWkt(
        'PROJCS["Local grid",GEOGCS["Local",DATUM["Local",SPHEROID["GRS 1980",6378137,'
        '298.257222101]],PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]],'
        'PROJECTION["Orthographic"],PARAMETER["latitude_of_origin",0],'
        f'PARAMETER["central_meridian",0],PARAMETER["false_easting",{false_easting!r}],'
        f'PARAMETER["false_northing",0],UNIT["{unit_name}",{unit.size!r}]]'
    )


def is_local_grid(crs: QgsCoordinateReferenceSystem) -> bool:
    """By its definition, since a file format may change its name."""
    terms = dict(term.partition("=")[::2] for term in crs.toProj().split())
    is_orthographic = terms.get("+proj") == "ortho"
    return is_orthographic and abs(float(terms.get("+x_0", 0)) - _FALSE_EASTING) < 1


def is_old_local_grid(crs: QgsCoordinateReferenceSystem) -> bool:
    """Whether it is the engineering CRS that 0.2.0 gave a project."""
    return crs.toWkt().startswith(('LOCAL_CS["Local grid"', 'ENGCRS["Local grid"'))
