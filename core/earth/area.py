"""Coordinates that do not belong to their CRS."""

from __future__ import annotations

import math

import numpy as np

from ..language import listing, tr
from ..units import FOOT, METRE, modulo
from .proj import Area
from .projection import Projection

# Zones are rightly used somewhat past their edges, so "far outside" starts here.
AREA_MARGIN_DEGREES = 3.0


def outside_area(
    projection: Projection, geodetic: np.ndarray, margin: float = AREA_MARGIN_DEGREES
) -> np.ndarray:
    """Which positions lie more than ``margin`` degrees from where the CRS is meant to be used."""
    return ~within(projection.crs.area, geodetic, margin)


def within(area: Area | None, geodetic: np.ndarray, margin: float = 0.0) -> np.ndarray:
    """Which positions lie in the area, or at most ``margin`` degrees from it. None is the world."""
    if area is None:
        return np.ones(len(geodetic), bool)
    west, south, east, north = area
    latitude, longitude = np.degrees(geodetic[:, :2]).T
    half_width = ((east - west) % 360 or 360) / 2
    from_middle = np.abs(modulo(longitude - west - half_width + 180, 360) - 180)
    beyond = np.maximum.reduce([from_middle - half_width, south - latitude, latitude - north])
    return beyond <= margin


def astray_message(projection: Projection, ids: np.ndarray, given: np.ndarray) -> str:
    """Names the likely cause of coordinates that lie outside their CRS."""

    def fit(coordinates: np.ndarray) -> bool:
        geodetic = projection.geodetic(coordinates)
        return bool(np.isfinite(geodetic).all() and not outside_area(projection, geodetic).any())

    crs, plan = projection.crs, given[:, :2]
    other = FOOT if math.isclose(crs.unit.size, 1) else METRE
    if fit(plan[:, ::-1]):
        cause = tr("They fit with east and north swapped.")
    elif crs.projected and fit(plan * other.size / crs.unit.size):
        cause = tr(
            "They fit if their unit is {other}, not {unit}.", other=other.name, unit=crs.unit.name
        )
    elif crs.geographic:
        cause = tr(
            "They look like a local grid or a map projection under QGIS's default EPSG:4326. "
            "Give the layer its real CRS, or none, or choose the plane earth model."
        )
    else:
        cause = tr("Check the layer's CRS. For a local grid, choose the plane earth model.")
    return tr(
        "These points lie far outside the area of {crs}: {points} (the first at {x:.10g}, "
        "{y:.10g}). {cause}",
        crs=crs.name,
        points=listing(ids, 5),
        x=plan[0, 0],
        y=plan[0, 1],
        cause=cause,
    )
