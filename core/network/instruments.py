"""Instruments: the sigmas of the rows that have none of their own."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import NetAdjustError
from ..language import tr
from ..settings import AngleUnit, Settings
from ..units import ARC_SECOND, MILLIGON, Unit
from .kinds import (
    ANGLE,
    AZIMUTHS,
    DIRECTION,
    DISTANCE,
    HEIGHT_DIFFERENCE,
    HEIGHTS,
    ON_THE_ELLIPSOID,
    SLOPE_DISTANCE,
    TRIPLES,
    ZENITH,
)
from .observations import Observations

KILOMETRE = 1000.0
USUAL_SIGHT = 100.0  # metres; for the centring between points that have no place


@dataclass(frozen=True)
class Instrument:
    """Standard deviations in metres and radians; ``levelling`` is for a run of one kilometre.

    ``height_difference`` is for one that was sighted, not levelled. With no ``target`` and no
    ``vertical``, the centring is the same at both ends, and takes every sight for level.
    """

    distance: float
    ppm: float
    direction: float
    zenith: float
    centring: float
    levelling: float
    name: str = ""
    target: float | None = None
    vertical: float | None = None
    angle: float | None = None
    azimuth: float | None = None
    height_difference: float | None = None
    height_ppm: float = 0.0
    vector: float = 0.01
    antenna: float = 0.0
    ppm_apart: bool = False  # the constant and the ppm add as squares
    centres_all: bool = False  # also the rows that have a sigma

    @classmethod
    def of(cls, settings: Settings, length_unit: Unit) -> Instrument:
        def size(given: float | None, unit: float, ordinary: float) -> float:
            return ordinary if given is None else given * unit

        angle, metres = (
            MILLIGON if settings.angle_unit == AngleUnit.GON else ARC_SECOND,
            length_unit.size,
        )
        target, vertical = settings.sigma_target, settings.sigma_vertical
        return cls(
            distance=size(settings.sigma_distance, metres, 0.003),
            ppm=settings.sigma_ppm,
            direction=size(settings.sigma_direction, angle, 3 * ARC_SECOND),
            zenith=size(settings.sigma_zenith, angle, 5 * ARC_SECOND),
            centring=settings.sigma_centring * metres,
            levelling=size(settings.sigma_levelling, metres, 0.002),
            target=None if target is None else target * metres,
            vertical=None if vertical is None else vertical * metres,
            vector=size(settings.sigma_vector, metres, 0.01),
        )

    def variances(self, rows: Observations, places: np.ndarray) -> np.ndarray:
        sides = [(rows.station, rows.target), (rows.station, rows.back), (rows.target, rows.back)]
        lengths = np.array([np.hypot(*(places[one] - places[other]).T) for one, other in sides])
        own = np.where(np.isnan(rows.sigma), self._measuring(rows, lengths[0]), rows.sigma**2)
        return own + self._centring(
            rows, *np.maximum(np.nan_to_num(lengths, nan=USUAL_SIGHT), 1e-3)
        )

    def _measuring(self, rows: Observations, fore: np.ndarray) -> np.ndarray:
        along = self.ppm * 1e-6 * np.abs(rows.value)
        run = np.where(np.isnan(rows.length), np.where(fore > 0, fore, KILOMETRE), rows.length)
        rise = self.levelling**2 * run / KILOMETRE
        if self.height_difference is not None:
            sighted = self.height_difference + self.height_ppm * 1e-6 * np.nan_to_num(fore)
            rise = np.where(np.isnan(rows.length), sighted**2 + 2 * (self.vertical or 0) ** 2, rise)
        choices = {
            (DISTANCE, SLOPE_DISTANCE, *ON_THE_ELLIPSOID): self.distance**2 + along**2
            if self.ppm_apart
            else (self.distance + along) ** 2,
            (HEIGHT_DIFFERENCE,): rise,
            (ZENITH,): self.zenith**2,
            (ANGLE,): (math.sqrt(2) * self.direction if self.angle is None else self.angle) ** 2,
            AZIMUTHS: (self.direction if self.azimuth is None else self.azimuth) ** 2,
            (*TRIPLES, *HEIGHTS): self.vector**2,
        }
        found = np.select(
            [rows.are(*kinds) for kinds in choices], list(choices.values()), self.direction**2
        )
        return found / np.where(rows.angular, rows.repeats, 1)

    def _centring(
        self, rows: Observations, fore: np.ndarray, back: np.ndarray, across: np.ndarray
    ) -> np.ndarray:
        own, target = self.centring**2, (self.centring if self.target is None else self.target) ** 2
        plan, vertical = own + target, 2 * (self.vertical or 0.0) ** 2
        spatial = self.target is not None or self.vertical is not None
        # The squared share of a sight that is level.
        level = np.where(rows.are(ZENITH), np.sin(rows.value) ** 2, 1.0)
        slopes = rows.are(SLOPE_DISTANCE) & spatial & (rows.value > 0)
        level[slopes] = np.minimum((fore[slopes] / rows.value[slopes]) ** 2, 1.0)
        choices = {
            (DISTANCE, SLOPE_DISTANCE): level * plan + (1 - level) * vertical,
            (ZENITH,): spatial * ((1 - level) * plan + level * vertical) * level / fore**2,
            (ANGLE,): target / fore**2 + target / back**2 + own * (across / fore / back) ** 2,
            (DIRECTION,): plan / fore**2,
            AZIMUTHS: (self.azimuth is None) * plan / fore**2,
        }
        return np.select([rows.are(*kinds) for kinds in choices], list(choices.values()))


@dataclass(frozen=True)
class Instruments:
    """A job's. The first is for the rows that name none."""

    listed: Sequence[Instrument]

    def sigmas(self, observations: Observations, places: np.ndarray) -> np.ndarray:
        """Each row's own sigma, else its instrument's. ``places`` are plan positions, or NaN."""
        sigmas = observations.sigma.copy()
        for number, instrument in enumerate(self.listed):
            wanted = np.isnan(observations.sigma) | instrument.centres_all
            if (wanted := wanted & (observations.instrument == number)).any():
                sigmas[wanted] = np.sqrt(instrument.variances(observations.take(wanted), places))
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
