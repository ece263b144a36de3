"""Instruments: the sigmas of the rows that have none of their own."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..errors import NetAdjustError
from ..language import tr
from ..settings import AngleUnit, Settings
from ..tables.reader import coded
from ..units import ARC_SECOND, MILLIGON, Unit
from .kinds import ANGLE, AZIMUTHS, DIRECTION, DISTANCE, SLOPE_DISTANCE, ZENITH, Gauge, gauged_by
from .observations import Observations

KILOMETRE = 1000.0
LENGTH_SIGMAS = (
    "distance", "height_difference", "centring", "target", "vertical", "levelling", "vector",
    "antenna",
)  # fmt: skip
ANGLE_SIGMAS = ("angle", "direction", "azimuth", "zenith")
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
        """The job's usual one: as the settings say, and otherwise of ordinary quality."""

        def size(given: float | None, unit: float, ordinary: float) -> float:
            return ordinary if given is None else given * unit

        angle = MILLIGON if settings.angle_unit == AngleUnit.GON else ARC_SECOND
        metres = length_unit.size
        target = settings.sigma_target
        vertical = settings.sigma_vertical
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
        """Each row's variance from measuring and centring together, in m² or rad².

        ``places`` are the points' plan positions.
        """
        sides = [(rows.station, rows.target), (rows.station, rows.back), (rows.target, rows.back)]
        lengths = np.array([np.hypot(*(places[one] - places[other]).T) for one, other in sides])
        measuring = np.where(np.isnan(rows.sigma), self._measuring(rows, lengths[0]), rows.sigma**2)
        fore, back, across = np.maximum(np.nan_to_num(lengths, nan=USUAL_SIGHT), 1e-3)
        return measuring + self._centring(rows, fore, back, across)

    def _measuring(self, rows: Observations, sights: np.ndarray) -> np.ndarray:
        angle = math.sqrt(2) * self.direction if self.angle is None else self.angle
        azimuth = self.direction if self.azimuth is None else self.azimuth
        by_gauge: dict[Gauge, Any] = {
            Gauge.DISTANCE: self._distance_variances(np.abs(rows.value)),
            Gauge.DIRECTION: self.direction**2,
            Gauge.ANGLE: angle**2,
            Gauge.AZIMUTH: azimuth**2,
            Gauge.ZENITH: self.zenith**2,
            Gauge.LEVEL: self._level_variances(rows.length, sights),
            Gauge.GNSS: self.vector**2,
        }
        gauged = [rows.are(*gauged_by(gauge)) for gauge in by_gauge]
        return np.select(gauged, list(by_gauge.values())) / np.where(rows.angular, rows.repeats, 1)

    def _distance_variances(self, distances: np.ndarray) -> np.ndarray:
        """(a + b·d)² from the constant a and the ppm b; or a² + (b·d)², where they are apart."""
        proportional = self.ppm * 1e-6 * distances
        if self.ppm_apart:
            return self.distance**2 + proportional**2
        return (self.distance + proportional) ** 2

    def _level_variances(self, runs: np.ndarray, sights: np.ndarray) -> np.ndarray:
        """A run with no length is taken to be straight, or else a kilometre long."""
        straight = np.where(sights > 0, sights, KILOMETRE)
        levelled = self.levelling**2 * np.where(np.isnan(runs), straight, runs) / KILOMETRE
        if self.height_difference is None:
            return levelled
        sighted = self.height_difference + self.height_ppm * 1e-6 * np.nan_to_num(sights)
        return np.where(np.isnan(runs), sighted**2 + 2 * (self.vertical or 0) ** 2, levelled)

    def _centring(
        self, rows: Observations, fore: np.ndarray, back: np.ndarray, across: np.ndarray
    ) -> np.ndarray:
        """What the centring adds, from the level lengths of the sights and between their ends."""
        at_station = self.centring**2
        at_target = (self.centring if self.target is None else self.target) ** 2
        plan = at_station + at_target
        vertical = 2 * (self.vertical or 0.0) ** 2
        spatial = self.target is not None or self.vertical is not None
        # The squared share of a sight that is level.
        level = np.where(rows.are(ZENITH), np.sin(rows.value) ** 2, 1.0)
        slopes = rows.are(SLOPE_DISTANCE) & spatial & (rows.value > 0)
        level[slopes] = np.minimum((fore[slopes] / rows.value[slopes]) ** 2, 1.0)
        of_targets = at_target / fore**2 + at_target / back**2
        choices = {
            (DISTANCE, SLOPE_DISTANCE): level * plan + (1 - level) * vertical,
            (ZENITH,): spatial * ((1 - level) * plan + level * vertical) * level / fore**2,
            (ANGLE,): of_targets + at_station * (across / fore / back) ** 2,
            (DIRECTION,): plan / fore**2,
            AZIMUTHS: (self.azimuth is None) * plan / fore**2,
        }
        return np.select([rows.are(*kinds) for kinds in choices], list(choices.values()))


class StatedInstrument(NamedTuple):
    """What a source says of an instrument.

    ``sigmas`` and ``rules`` have their names in ``Instrument``. All else is as in the settings.
    """

    name: str
    sigmas: Mapping[str, float]
    rules: Mapping[str, bool]


@dataclass(frozen=True)
class Instruments:
    """A job's. The first is for the rows that name none."""

    listed: Sequence[Instrument]

    def numbers(self, names: np.ndarray) -> np.ndarray:
        """Of the instruments with these names, in any letter case; 0 for any other name."""
        if len(self.listed) == 1:
            return np.zeros(len(names), np.int16)
        known = {listed.name.casefold(): number for number, listed in enumerate(self.listed)}
        distinct, which = coded(names)
        return np.array([known.get(name.casefold(), 0) for name in distinct], np.int16)[which]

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
