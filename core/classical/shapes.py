"""Circles and lines through points that have errors in both coordinates."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import members
from ..errors import Messages, NetAdjustError
from ..language import listing, tr
from ..progress import SILENT, Progress
from ..quality.residuals import STATUS_NAMES, Status
from ..quality.significance import Fit
from ..results.table import ResultTable, Shapes, texts
from ..settings import Settings
from ..solver.iteration import NoConvergenceError
from ..tables.coordinates import point_reader, table_crs
from ..tables.positions import read_positions
from ..tables.reader import coded
from ..tables.table import Table
from .combined import Combined, Model, adjust_combined, block_diagonal

USUAL = Settings()


@dataclass(frozen=True)
class Shape:
    """In the points' unit. ``distances`` are positive outside a circle, and right of a line."""

    figures: dict[str, float]
    outline: np.ndarray
    distances: np.ndarray
    adjustment: Combined


def _fit(
    model: Model,
    points: np.ndarray,
    covariances: np.ndarray,
    start: list[float],
    settings: Settings,
    progress: Progress,
) -> Combined:
    if (np.linalg.eigvalsh(covariances)[:, 0] <= 0).any():
        raise NetAdjustError(tr("a sigma is zero. Give every point sigmas above zero"))
    return adjust_combined(
        model,
        points.ravel(),
        block_diagonal(covariances),
        start,
        variance=settings.variance,
        confidence=settings.confidence,
        progress=progress,
    )


def fit_circle(
    points: np.ndarray,
    covariances: np.ndarray,
    settings: Settings = USUAL,
    progress: Progress = SILENT,
) -> Shape:
    """Through n-by-2 east and north, with their n-by-2-by-2 covariances."""

    def model(circle: np.ndarray, observed: np.ndarray) -> tuple[object, ...]:
        spokes = observed.reshape(-1, 2) - circle[:2]
        lengths = np.maximum(np.hypot(*spokes.T), 1e-300)
        outward = spokes / lengths[:, None]
        return (
            lengths - circle[2],
            -np.c_[outward, np.ones(len(spokes))],
            block_diagonal(outward[:, None]),
        )

    if len(np.unique(points[:1000], axis=0)) < 3 and len(np.unique(points, axis=0)) < 3:
        raise NetAdjustError(tr("a circle needs three different points. Add some"))
    origin = points.mean(axis=0)
    straight = NetAdjustError(
        tr("the points are collinear within their precision, and define no circle. Fit a line")
    )
    start = _algebraic_circle(points - origin)
    length, width = np.linalg.svd(points - origin, compute_uv=False)
    thin = width < 0.2 * length
    try:
        fitted = start and _fit(model, points - origin, covariances, start, settings, progress)
    except NoConvergenceError:
        stray = NetAdjustError(tr("no circle fits the points. Look for a stray one on the map"))
        raise straight if thin else stray from None
    if not fitted or (thin and math.sqrt(fitted.covariance[2, 2]) > fitted.parameters[2] / 2):
        raise straight
    centre, radius = fitted.parameters[:2] + origin, fitted.parameters[2]
    names = ("east", "north", "radius")
    figures = dict(zip(names, (*centre, radius)))
    figures |= {
        f"sigma_{name}": sigma for name, sigma in zip(names, np.sqrt(fitted.covariance.diagonal()))
    }
    # Densest along the points, so that a short arc is drawn as well as a whole circle.
    along = np.quantile(np.arctan2(*(points - centre).T) % math.tau, np.linspace(0, 1, 60))
    around = np.r_[np.unique(np.r_[np.linspace(0, math.tau, 180, endpoint=False), along]), 0.0]
    outline = centre + radius * np.c_[np.sin(around), np.cos(around)]
    return Shape(figures, outline, np.hypot(*(points - centre).T) - radius, fitted)


def _algebraic_circle(points: np.ndarray) -> list[float]:
    """Taubin's (1991) fit to centred points, which holds on short arcs; empty if they are
    in line.
    """
    squares = (points**2).sum(axis=1)
    size = 2 * math.sqrt(squares.mean())
    terms = np.c_[(squares - squares.mean()) / size, points]
    quadratic, *linear = np.linalg.svd(terms, full_matrices=False)[2][-1]
    if abs(quadratic) < 1e-7:
        return []
    centre = -np.array(linear) * size / (2 * quadratic)
    return [*centre, math.sqrt(centre @ centre + squares.mean())]


def fit_line(
    points: np.ndarray,
    covariances: np.ndarray,
    settings: Settings = USUAL,
    progress: Progress = SILENT,
) -> Shape:
    """As ``fit_circle``. The line is given by its best-determined point, and its azimuth."""

    def axes(azimuth: float) -> np.ndarray:
        return np.array(
            [[math.sin(azimuth), math.cos(azimuth)], [math.cos(azimuth), -math.sin(azimuth)]]
        )

    def model(line: np.ndarray, observed: np.ndarray) -> tuple[object, ...]:
        along, across = axes(line[0]) @ observed.reshape(-1, 2).T
        normals = np.broadcast_to(axes(line[0])[1], (len(along), 1, 2))
        return across - line[1], -np.c_[along, np.ones(len(along))], block_diagonal(normals)

    if not np.ptp(points, axis=0).any():
        raise NetAdjustError(tr("a line needs two different points. Add some"))
    origin = points.mean(axis=0)
    start = math.atan2(*np.linalg.svd(points - origin, full_matrices=False)[2][0]) % math.pi
    try:
        fitted = _fit(model, points - origin, covariances, [start, 0.0], settings, progress)
    except NoConvergenceError:
        raise NetAdjustError(tr("the points follow no line. Check them")) from None
    (azimuth, offset), covariance = fitted.parameters, fitted.covariance
    along, across = axes(azimuth) @ (points - origin).T
    pivot = -covariance[0, 1] / covariance[0, 0] if covariance[0, 0] else 0.0
    middle, *ends = origin + np.array(
        [[t, offset] for t in (pivot, along.min(), along.max())]
    ) @ axes(azimuth)
    figures = {
        "east": middle[0],
        "north": middle[1],
        "azimuth": math.degrees(azimuth) % 180,
        "sigma_across": math.sqrt(max(covariance[1, 1] + pivot * covariance[0, 1], 0)),
        "sigma_azimuth": math.degrees(math.sqrt(covariance[0, 0])),
        "length": np.ptp(along),
    }
    return Shape(figures, np.array(ends), across - offset, fitted)


class Fitting:
    """One shape for each value of the field chosen as ``group``, or one for all."""

    def __init__(
        self,
        table: Table,
        sigma: float,
        settings: Settings,
        progress: Progress = SILENT,
        *,
        circle: bool,
    ) -> None:
        self.messages = Messages()
        reader = point_reader(table, self.messages, x_is_north=settings.north_first)
        self._points = points = read_positions(
            reader, table_crs(table, settings, self.messages), sigma
        )
        labels, group = coded(reader.texts("group")[points.rows])
        self._read = [reader.fields[role] for role in ("id", "east", "north") if reader.has(role)]
        self.shapes: dict[str, tuple[np.ndarray, Shape]] = {}
        failures = []
        for count, (label, on_shape) in enumerate(zip(labels, members(group, len(labels)))):
            progress.step(10 + 70 * count / len(labels), tr("Fitting"))
            try:
                self.shapes[label] = (
                    on_shape,
                    (fit_circle if circle else fit_line)(
                        points.coordinates[on_shape],
                        points.covariances[on_shape],
                        settings,
                        progress,
                    ),
                )
            except NetAdjustError as error:
                progress.check()
                failures.append(f"“{table.name}”{f', {label}' if label else ''}: {error}.")
        if not self.shapes:
            raise NetAdjustError("\n".join(failures[:30]))
        for failure in failures:
            self.messages.warn(failure)
        fits = [shape.adjustment.fit for _, shape in self.shapes.values()]
        self.fit = Fit(
            sum(f.squares for f in fits),
            sum(f.degrees_of_freedom for f in fits),
            settings.variance,
            settings.confidence,
        )
        self._statistics = np.full(len(group), np.nan)
        self._status = np.full(len(group), Status.UNUSED)
        for on_shape, shape in self.shapes.values():
            self._statistics[on_shape], failed = shape.adjustment.group_tests(1)
            self._status[on_shape] = np.select(
                [failed, np.isnan(self._statistics[on_shape])],
                [Status.SUSPECT, Status.UNCONTROLLED],
                Status.OK,
            )
        self.suspects = points.ids[self._status == Status.SUSPECT]
        if len(self.suspects):
            self.messages.warn(
                tr("These points do not fit their shape: {points}.", points=listing(self.suspects))
            )

    @property
    def _crs(self) -> str:
        return self._points.crs.definition if self._points.crs else ""

    def shapes_table(self) -> ResultTable:
        shapes = [shape for _, shape in self.shapes.values()]
        columns = {
            **({"group": texts(list(self.shapes))} if any(self.shapes) else {}),
            **{name: np.array([s.figures[name] for s in shapes]) for name in shapes[0].figures},
            "points": np.array([len(shape.distances) for shape in shapes]),
            "sigma0": np.array([shape.adjustment.sigma0 for shape in shapes], float),
        }
        return ResultTable(columns, Shapes.lines([shape.outline for shape in shapes]), self._crs)

    def points_table(self) -> ResultTable:
        """East and north are adjusted; the geometry stays where the point was measured."""
        points = self._points
        residuals = np.full((len(points.ids), 3), np.nan)
        for on_shape, shape in self.shapes.values():
            residuals[on_shape] = np.c_[shape.adjustment.residuals.reshape(-1, 2), -shape.distances]
        columns = {
            "id": points.ids,
            **dict(zip(("east", "north"), (points.coordinates + residuals[:, :2]).T)),
            **dict(zip(("residual_east", "residual_north", "residual"), residuals.T)),
            "statistic": self._statistics,
            "status": STATUS_NAMES[self._status],
        }
        result = ResultTable(columns, Shapes.points(points.coordinates), self._crs)
        result.pass_through([points.table], points.rows, self._read)
        return result
