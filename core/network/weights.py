"""The stochastic model: instrument defaults for missing sigmas, and the weight matrix."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import entries
from ..errors import NetAdjustError
from ..language import tr
from ..settings import AngleUnit, Settings
from ..units import ARC_SECOND, MILLIGON, Unit
from .kinds import ANGLE, DISTANCE, HEIGHT_DIFFERENCE, SLOPE_DISTANCE, ZENITH
from .network import Observations

KILOMETRE = 1000.0
LARGEST_BLOCK = 3000  # of values that are correlated with each other
USUAL_SIGHT = 100.0  # metres; for the centring between points that have no place


@dataclass(frozen=True)
class Instrument:
    """Standard deviations in metres and radians; ``levelling`` is for a run of one kilometre."""

    distance: float
    ppm: float
    direction: float
    zenith: float
    centring: float
    levelling: float

    @classmethod
    def of(cls, settings: Settings, length_unit: Unit) -> Instrument:
        def size(given: float | None, unit: float, ordinary: float) -> float:
            return ordinary if given is None else given * unit

        angle = MILLIGON if settings.angle_unit == AngleUnit.GON else ARC_SECOND
        return cls(
            distance=size(settings.sigma_distance, length_unit.size, 0.003),
            ppm=settings.sigma_ppm,
            direction=size(settings.sigma_direction, angle, 3 * ARC_SECOND),
            zenith=size(settings.sigma_zenith, angle, 5 * ARC_SECOND),
            centring=settings.sigma_centring * length_unit.size,
            levelling=size(settings.sigma_levelling, length_unit.size, 0.002),
        )

    def sigmas(self, observations: Observations, places: np.ndarray) -> np.ndarray:
        """Each row's own sigma, else the instrument's. ``places`` are plan positions, or NaN."""
        missing = np.isnan(observations.sigma)
        sigmas = observations.sigma.copy()
        if missing.any():
            sigmas[missing] = self._defaults(observations.take(missing), places)
        return sigmas

    @staticmethod
    def require(sigmas: np.ndarray, describe: Callable[[int], str]) -> None:
        """Refuses a sigma that the defaults have left at zero."""
        if not (sigmas > 0).all():
            raise NetAdjustError(
                tr(
                    "The {observation} has no sigma, and the instrument default for it is zero. "
                    "Give the row a sigma, or set a default above zero.",
                    observation=describe(int(np.argmin(sigmas > 0))),
                )
            )

    def _defaults(self, rows: Observations, places: np.ndarray) -> np.ndarray:
        def apart(first: np.ndarray, second: np.ndarray) -> np.ndarray:
            return np.hypot(*(places[first] - places[second]).T)

        fore = apart(rows.station, rows.target)
        run = np.where(np.isnan(rows.length), np.where(fore > 0, fore, KILOMETRE), rows.length)
        sides = np.array([fore, apart(rows.station, rows.back), apart(rows.target, rows.back)])
        fore, back, across = np.maximum(np.nan_to_num(sides, nan=USUAL_SIGHT), 1e-3)
        # Centring of both targets, and of the instrument, whose share depends on the angle.
        angle_centring = 1 / fore**2 + 1 / back**2 + (across / fore / back) ** 2
        measured = self.distance + self.ppm * 1e-6 * np.abs(rows.value)
        variance = np.select(
            [
                rows.are(DISTANCE, SLOPE_DISTANCE),
                rows.are(HEIGHT_DIFFERENCE),
                rows.are(ZENITH),
                rows.are(ANGLE),
            ],
            [
                measured**2 + 2 * self.centring**2,
                self.levelling**2 * run / KILOMETRE,
                self.zenith**2,
                2 * self.direction**2 + self.centring**2 * angle_centring,
            ],
            self.direction**2 + 2 * (self.centring / fore) ** 2,
        )
        return np.sqrt(variance)


def correlated_blocks(correlations: sparse.csr_matrix) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each size of block: the blocks' rows, and their correlation matrices, stacked."""
    block = csgraph.connected_components(correlations, directed=False)[1]
    size_of = np.bincount(block)[block]
    by_block = np.argsort(block, kind="stable")
    stacks = []
    for size in np.unique(size_of):
        rows = by_block[size_of[by_block] == size].reshape(-1, size)
        matrices = entries(correlations, *_pairs(rows)).reshape(-1, size, size)
        stacks.append((rows, matrices + np.eye(size)))
    return stacks


def _pairs(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    size = rows.shape[1]
    return np.repeat(rows, size, axis=1).ravel(), np.tile(rows, size).ravel()


def weight_matrix(sigmas: np.ndarray, correlations: sparse.csr_matrix | None) -> sparse.csr_matrix:
    """The inverse of the covariance matrix. A row with an infinite sigma takes no part."""
    if correlations is None:
        return sparse.diags(sigmas**-2.0, format="csr")
    taking_part = sparse.diags(np.isfinite(sigmas).astype(float))
    stacks = correlated_blocks((taking_part @ correlations @ taking_part).tocsr())
    first, second = np.hstack([_pairs(rows) for rows, _ in stacks])
    inverse = np.concatenate([np.linalg.inv(matrices).ravel() for _, matrices in stacks])
    weights = inverse / (sigmas[first] * sigmas[second])
    return sparse.csr_matrix((weights, (first, second)), shape=correlations.shape)
