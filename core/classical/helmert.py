"""Helmert transformations from common points that have errors in both systems."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ..earth.geodetic import propagated
from ..errors import Messages, NetAdjustError
from ..language import listing, tr
from ..progress import SILENT, Progress
from ..quality.ellipses import room_around, round_exaggeration
from ..quality.residuals import STATUS_NAMES, Status
from ..results.precision import axis_columns, sigmas_of
from ..results.table import ResultTable, Shapes, constant
from ..settings import Settings
from ..tables.coordinates import point_reader, table_crs
from ..tables.positions import read_positions, unit_of
from ..tables.table import Table
from ..units import ARC_SECOND
from .combined import Combined, adjust_combined, block_diagonal

USUAL = Settings()
# Rotation about x, y and z, as the change of a vector; and the one that a plane has.
_SPINS = np.array([np.cross(np.eye(3), axis) for axis in np.eye(3)])
_SPINS_IN_PLANE = _SPINS[2:, :2, :2]


@dataclass(frozen=True)
class _Model:
    """Between centred coordinates.

    Parameters: shifts, rotations after ``turned``, and the scale.
    """

    turned: np.ndarray
    held_scale: float | None

    def linear(self, parameters: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
        """The matrix, and its derivative by each rotation and by the scale."""
        size = len(self.turned)
        spins = _SPINS if size == 3 else _SPINS_IN_PLANE
        turns = [
            np.eye(size) + math.sin(a) * s + (1 - math.cos(a)) * s @ s
            for a, s in zip(parameters[size:], spins)
        ]
        scale = self.held_scale or parameters[-1]
        by_angle = [
            scale * np.linalg.multi_dot([*turns[:i], spin, *turns[i:], self.turned])
            for i, spin in enumerate(spins)
        ]
        rotation = np.linalg.multi_dot([*turns, self.turned])
        return scale * rotation, by_angle + ([] if self.held_scale else [rotation])

    def design(self, parameters: np.ndarray, source: np.ndarray) -> np.ndarray:
        """Points by axes by parameters."""
        shifts = np.broadcast_to(np.eye(source.shape[1]), (*source.shape, source.shape[1]))
        return np.dstack([shifts, *(source @ part.T for part in self.linear(parameters)[1])])

    def __call__(self, parameters: np.ndarray, observed: np.ndarray) -> tuple[object, ...]:
        size, matrix = len(self.turned), self.linear(parameters)[0]
        source, target = np.split(observed.reshape(-1, 2 * size), 2, axis=1)
        by_observations = np.broadcast_to(
            np.c_[matrix, -np.eye(size)], (len(source), size, 2 * size)
        )
        return (
            parameters[:size] + source @ matrix.T - target,
            self.design(parameters, source).reshape(source.size, -1),
            block_diagonal(by_observations),
        )


@dataclass(frozen=True)
class Helmert:
    """target = ``shift`` + ``matrix`` · source. Rotations are anticlockwise, of the points."""

    adjustment: Combined
    _model: _Model
    _centres: tuple[np.ndarray, np.ndarray]

    @property
    def matrix(self) -> np.ndarray:
        return self._model.linear(self.adjustment.parameters)[0]

    @property
    def shift(self) -> np.ndarray:
        source, target = self._centres
        return target + self.adjustment.parameters[: len(source)] - self.matrix @ source

    @property
    def scale(self) -> float:
        return float(self._model.held_scale or self.adjustment.parameters[-1])

    @property
    def rotations(self) -> np.ndarray:
        """In radians: one in a plane, else those of Rx·Ry·Rz."""
        matrix = self.matrix
        if len(matrix) == 2:
            return np.array([math.atan2(matrix[1, 0], matrix[0, 0])])
        with warnings.catch_warnings():  # in gimbal lock scipy's choice of angles is still right
            warnings.simplefilter("ignore", UserWarning)
            return Rotation.from_matrix(matrix / self.scale).as_euler("XYZ")

    @property
    def rotation_sigmas(self) -> np.ndarray:
        """Of ``rotations``, in radians; those about x and z grow without bound as y nears 90°."""
        size = len(self._centres[0])
        of_angles = slice(size, 3 * size - 3)
        covariance = self.adjustment.covariance[of_angles, of_angles]
        if size == 3:
            # The unknowns are small further turns, whose axes are not those of the three angles.
            to_angles = np.linalg.solve(
                _turning_axes(self.rotations), _turning_axes(self.adjustment.parameters[of_angles])
            )
            covariance = propagated(to_angles, covariance)
        return np.sqrt(covariance.diagonal())

    def covariances(self, source: np.ndarray) -> np.ndarray:
        """What the parameters' errors give to these points, once transformed."""
        return propagated(
            self._model.design(self.adjustment.parameters, source - self._centres[0]),
            self.adjustment.covariance,
        )

    @property
    def proj(self) -> str:
        seconds = self.rotations / ARC_SECOND
        values = dict(zip("xyz", self.shift))
        if len(seconds) == 1:
            values |= {"theta": -seconds[0], "s": self.scale}
        else:
            values |= {**dict(zip(("rx", "ry", "rz"), seconds)), "s": (self.scale - 1) * 1e6}
        words = [f"+{name}={float(value)!r}" for name, value in values.items()]
        return " ".join(
            ["+proj=helmert", *words, *["+exact +convention=position_vector"] * (len(seconds) > 1)]
        )


def _turning_axes(angles: np.ndarray) -> np.ndarray:
    """As columns, the axes about which each angle of Rx·Ry·Rz turns the points."""
    (sin_x, sin_y), (cos_x, cos_y) = np.sin(angles[:2]), np.cos(angles[:2])
    return np.array([[1, 0, sin_y], [0, cos_x, -sin_x * cos_y], [0, sin_x, cos_x * cos_y]])


def fit_helmert(
    source: np.ndarray,
    target: np.ndarray,
    covariances: tuple[np.ndarray, np.ndarray],
    held_scale: float | None = None,
    settings: Settings = USUAL,
    progress: Progress = SILENT,
) -> Helmert:
    """From n-by-2 or n-by-3 common points, with a stack of covariances for either system."""
    count, size = source.shape
    centres = source.mean(axis=0), target.mean(axis=0)
    source, target = source - centres[0], target - centres[1]
    left, strengths, right = np.linalg.svd(target.T @ source)
    if not strengths[size - 2] > 1e-12 * strengths[0]:
        raise NetAdjustError(
            tr(
                "The common points coincide or lie in one line, which leaves a rotation "
                "undefined. Add another."
            )
        )
    signs = np.r_[np.ones(size - 1), np.sign(np.linalg.det(left @ right))]
    spread = (source**2).sum()
    mirrored, proper = (
        (target**2).sum() - fit**2 / spread for fit in (strengths.sum(), strengths @ signs)
    )
    if proper > 100 * mirrored and strengths[-1] > 1e-4 * strengths[0] and signs[-1] < 0:
        raise NetAdjustError(
            tr("One system is the mirror image of the other. Swap east and north in one of them.")
        )
    model = _Model(left * signs @ right, held_scale)
    start = np.r_[np.zeros(3 * size - 3), [] if held_scale else [strengths @ signs / spread]]
    both = np.zeros((count, 2 * size, 2 * size))
    both[:, :size, :size], both[:, size:, size:] = covariances
    adjustment = adjust_combined(
        model,
        np.c_[source, target].ravel(),
        block_diagonal(both),
        start,
        variance=settings.variance,
        confidence=settings.confidence,
        progress=progress,
    )
    return Helmert(adjustment, model, centres)


class Transformation:
    """Between two tables, by the points of the same name. ``sigmas`` serve rows that have none."""

    def __init__(
        self,
        tables: tuple[Table, Table],
        sigmas: tuple[float, float],
        settings: Settings,
        progress: Progress = SILENT,
        *,
        axes: int = 2,
        rigid: bool = False,
    ) -> None:
        self.messages = messages = Messages()
        self._source, self._target = source, target = [
            read_positions(
                point_reader(table, messages, x_is_north=settings.north_first),
                table_crs(table, USUAL, messages),
                sigma,
                axes,
                named=True,
            )
            for table, sigma in zip(tables, sigmas)
        ]
        places = {name: place for place, name in enumerate(target.ids.tolist())}
        partner = np.array([places.get(name, -1) for name in source.ids.tolist()])
        self._common = common = np.flatnonzero(partner >= 0)
        partner = partner[common]
        if len(common) < axes:
            raise NetAdjustError(
                tr(
                    "“{source}” and “{target}” have {count} names in common, and {least} are "
                    "needed. Name the common points alike.",
                    source=tables[0].name,
                    target=tables[1].name,
                    count=len(common),
                    least=axes,
                )
            )
        covariances = source.covariances[common], target.covariances[partner]
        exact = np.linalg.eigvalsh(sum(covariances))[:, 0] <= 0
        if exact.any():
            raise NetAdjustError(
                tr(
                    "{points} have a sigma of zero in both systems. Give one above zero.",
                    points=listing(source.ids[common[exact]]),
                )
            )
        held_scale = unit_of(source.crs).size / unit_of(target.crs).size if rigid else None
        self.helmert = fit_helmert(
            source.coordinates[common],
            target.coordinates[partner],
            covariances,
            held_scale,
            settings,
            progress,
        )
        self.fit = self.helmert.adjustment.fit
        self._moved = self.helmert.shift + source.coordinates @ self.helmert.matrix.T
        self._residuals = self._moved[common] - target.coordinates[partner]
        self._statistics, failed = self.helmert.adjustment.group_tests(axes)
        self._status = np.select(
            [failed, np.isnan(self._statistics)], [Status.SUSPECT, Status.UNCONTROLLED], Status.OK
        )
        self.suspects = source.ids[common[failed]][np.argsort(-self._statistics[failed])]
        self.crs = target.crs.definition if target.crs else ""
        self._tell(rigid=rigid)

    def _tell(self, *, rigid: bool) -> None:
        helmert, messages = self.helmert, self.messages
        size = len(helmert.shift)
        sigmas = np.sqrt(helmert.adjustment.covariance.diagonal())
        messages.note(
            tr(
                "{count} common points. As PROJ has it: {proj}",
                count=len(self._common),
                proj=helmert.proj,
            )
        )
        for axis, shift, sigma in zip(
            "xyz", helmert.shift, sigmas_of(helmert.covariances(np.zeros((1, size))))[0]
        ):
            messages.note(
                tr(
                    "Shift in {axis}: {shift:.4f} ± {sigma:.4f} (1 σ)",
                    axis=axis,
                    shift=shift,
                    sigma=sigma,
                )
            )
        for axis, angle, sigma in zip(
            "xyz" if size == 3 else "z", helmert.rotations, helmert.rotation_sigmas
        ):
            messages.note(
                tr(
                    "Rotation about {axis}: {angle:.7f}° ± {sigma:.2f}″ (1 σ), anticlockwise",
                    axis=axis,
                    angle=math.degrees(angle),
                    sigma=sigma / ARC_SECOND,
                )
            )
        if not rigid:
            messages.note(
                tr(
                    "Scale: {scale:.9f} ± {sigma:.2f} ppm (1 σ)",
                    scale=helmert.scale,
                    sigma=sigmas[-1] * 1e6,
                )
            )
        if size == 3 and helmert.matrix[2, 2] < 0:
            messages.warn(
                tr(
                    "The transformation turns the third axis over. Unless you expect that, east "
                    "and north are swapped in one system, and points off the common points' plane "
                    "are wrong."
                )
            )
        if not self.fit.degrees_of_freedom:
            messages.warn(
                tr(
                    "Nothing checks so few common points, not even against a mirror image. Add "
                    "another."
                )
            )
        if len(self.suspects):
            messages.warn(
                tr(
                    "These common points do not fit: {points}. Leave the first out, and transform "
                    "again.",
                    points=listing(self.suspects),
                )
            )

    def points_table(self) -> ResultTable:
        """Every source point, transformed. Its sigmas hold its own error and the parameters'."""
        source, helmert = self._source, self.helmert
        covariances = helmert.covariances(
            source.coordinates
        ) + self.fit.variance_factor * propagated(helmert.matrix, source.covariances)
        tests = np.full((len(source.ids), self._moved.shape[1] + 1), np.nan)
        status = np.full(len(source.ids), Status.UNUSED)
        tests[self._common] = np.c_[self._statistics, self._residuals]
        status[self._common] = self._status
        columns = {
            "id": source.ids,
            **axis_columns("", self._moved),
            **axis_columns("sigma_", sigmas_of(covariances)),
            **axis_columns("residual_", tests[:, 1:]),
            "statistic": tests[:, 0],
            "status": STATUS_NAMES[status],
        }
        result = ResultTable(columns, Shapes.points(self._moved), self.crs)
        result.pass_through([source.table], source.rows, ["id"])
        return result

    def residuals_table(self) -> ResultTable:
        """Exaggerated arrows from each target point towards where its source point lands."""
        starts = self._moved[self._common] - self._residuals
        lengths = np.linalg.norm(self._residuals, axis=1)
        scale = round_exaggeration(lengths, room_around(starts[:, :2]))
        columns = {
            "id": self._source.ids[self._common],
            **axis_columns("residual_", self._residuals),
            "residual": lengths,
            "statistic": self._statistics,
            "status": STATUS_NAMES[self._status],
            "scale": constant(scale, len(starts)),
        }
        return ResultTable(
            columns, Shapes.segments(starts, starts + scale * self._residuals), self.crs
        )
