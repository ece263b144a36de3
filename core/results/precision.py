"""The columns and polygons that show how precise points are, for every algorithm."""

from __future__ import annotations

import numpy as np

from ..axes import COORDINATES, UP
from ..quality.ellipses import Ellipses
from ..quality.significance import Fit
from ..units import Unit
from .table import ResultTable, Shapes, constant


def sigmas_of(covariances: np.ndarray) -> np.ndarray:
    return np.sqrt(np.maximum(np.diagonal(covariances, axis1=1, axis2=2), 0))


def axis_columns(prefix: str, values: np.ndarray) -> dict[str, np.ndarray]:
    return {prefix + axis: column for axis, column in zip(COORDINATES, values.T)}


def ellipse_columns(ellipses: Ellipses, unit: Unit) -> dict[str, np.ndarray]:
    return {
        "semi_major": ellipses.major / unit.size,
        "semi_minor": ellipses.minor / unit.size,
        "major_azimuth": np.where(ellipses.major > 0, np.degrees(ellipses.azimuth), np.nan),
    }


def precision_columns(
    covariances: np.ndarray, unit: Unit, fit: Fit, risk: float | None = None
) -> dict[str, np.ndarray]:
    """Each point's sigmas, its standard ellipse, and its ellipse and height at the confidence.

    ``covariances`` are n-by-3-by-3 in m², NaN for coordinates that a point does not have.
    ``risk`` is that of each point, where many share the risk of the ``fit``.
    """
    scaled = covariances / unit.size**2
    sigmas = sigmas_of(scaled)
    ellipses = Ellipses.of(covariances)
    return {
        **axis_columns("sigma_", sigmas),
        **ellipse_columns(ellipses, unit),
        "confidence_major": ellipses.major / unit.size * fit.expansion(2, risk),
        "confidence_minor": ellipses.minor / unit.size * fit.expansion(2, risk),
        "confidence_height": sigmas[:, UP] * fit.expansion(1, risk),
        "confidence_level": constant(float(fit.confidence), len(covariances)),
        "cov_en": scaled[:, 0, 1],
        "cov_eh": scaled[:, 0, 2],
        "cov_nh": scaled[:, 1, 2],
    }


def ellipse_table(
    columns: dict[str, np.ndarray],
    ellipses: Ellipses,
    centres: np.ndarray,
    map_scale: np.ndarray,
    *,
    expansion: float,
    confidence: float,
    scale: float,
    unit: Unit,
    crs: str,
) -> ResultTable:
    """Confidence ellipses, exaggerated by ``scale``; none for points that have no error.

    ``map_scale`` turns metres at each centre into the CRS's x and y, so they are drawn true in it.
    """
    rows = np.flatnonzero(ellipses.major > 0)
    major, minor, azimuth = (column[rows] for column in ellipses)
    # A hair's breadth, since a polygon with no area is not valid.
    drawn = Ellipses(
        major * expansion * scale, np.maximum(minor, major * 1e-3) * expansion * scale, azimuth
    )
    rings = centres[rows, None, :2] + drawn.outlines() @ map_scale[rows].transpose(0, 2, 1)
    of_ellipses = {
        **ellipse_columns(Ellipses(major * expansion, minor * expansion, azimuth), unit),
        "confidence": constant(float(confidence), len(rows)),
        "scale": constant(float(scale), len(rows)),
    }
    return ResultTable(
        {name: column[rows] for name, column in columns.items()} | of_ellipses,
        Shapes.of("polygon", rings),
        crs,
    )


def arrow_table(
    columns: dict[str, np.ndarray],
    shifts: np.ndarray,
    starts: np.ndarray,
    map_scale: np.ndarray,
    scale: float,
    crs: str,
) -> ResultTable:
    """Shifts in metres, exaggerated by ``scale``; none for points that have none in plan."""
    rows = np.flatnonzero(np.hypot(*shifts[:, :2].T) > 0)
    ends = starts[rows, :2] + scale * np.einsum("nij,nj->ni", map_scale[rows], shifts[rows, :2])
    of_points = {name: column[rows] for name, column in columns.items()}
    return ResultTable(
        {**of_points, "scale": constant(float(scale), len(rows))},
        Shapes.segments(starts[rows], ends),
        crs,
    )
