"""Instruments: the sigmas of the rows that have none of their own, and of the errors they share."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..errors import NetAdjustError
from ..language import tr
from ..settings import AngleUnit, Settings
from ..tables.reader import coded
from ..units import ARC_SECOND, MILLIGON, Unit
from .kinds import AZIMUTHS, HEIGHT_DIFFERENCE, Gauge, gauged_by
from .observations import Method, Observations, Support
from .sources_of_error import Sights, Source, unit_effects

KILOMETRE = 1000.0
LENGTH_SIGMAS = (
    "distance", "height_difference", "centring", "target", "vertical", "levelling", "vector",
    "antenna",
)  # fmt: skip
ANGLE_SIGMAS = ("angle", "direction", "azimuth", "zenith")

# The sigmas of ordinary work, for values that share errors. Lengths are in metres.
TRIPOD = 0.001  # centred with a plummet, along each axis
POLE = 0.003  # held upright by its bubble
TAPE = 0.002  # of an instrument height or a target height
REFRACTION = 0.3  # of its coefficient, from one set-up to the next
COLLIMATION = 5 * ARC_SECOND  # of a level
STAFF_SEAT = 0.05  # of a staff on its mark, as a share of the sigma for one kilometre
MOST_SHARED = 0.9  # of a distance's variance; some must be left to each value


@dataclass(frozen=True)
class Instrument:
    """Standard deviations in metres and radians; ``levelling`` is for a run of one kilometre.

    ``height_difference`` is for one that was sighted, not levelled. With no ``target``, the
    ``centring`` serves both ends. Where it or ``vertical`` is None, values that share errors get
    that of ordinary work, and independent ones get none.
    """

    distance: float
    ppm: float
    direction: float
    zenith: float
    centring: float | None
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
    spatial: bool = False  # else the centring of independent values takes every sight for level

    @classmethod
    def of(cls, settings: Settings, length_unit: Unit) -> Instrument:
        """The job's usual one: as the settings say, and otherwise of ordinary quality."""

        def size(given: float | None, unit: float, ordinary: float) -> float:
            return ordinary if given is None else given * unit

        angle = MILLIGON if settings.angle_unit == AngleUnit.GON else ARC_SECOND
        metres = length_unit.size
        centring = settings.sigma_centring
        target = settings.sigma_target
        vertical = settings.sigma_vertical
        return cls(
            distance=size(settings.sigma_distance, metres, 0.003),
            ppm=settings.sigma_ppm,
            direction=size(settings.sigma_direction, angle, 3 * ARC_SECOND),
            zenith=size(settings.sigma_zenith, angle, 5 * ARC_SECOND),
            centring=None if centring is None else centring * metres,
            levelling=size(settings.sigma_levelling, metres, 0.002),
            target=None if target is None else target * metres,
            vertical=None if vertical is None else vertical * metres,
            vector=size(settings.sigma_vector, metres, 0.01),
            spatial=target is not None or vertical is not None,
        )

    def variances(self, rows: Observations, places: np.ndarray) -> np.ndarray:
        """Each row's variance from all of its errors together, in m² or rad².

        ``places`` are the points' plan positions.
        """
        sights = Sights.roughly(rows, places)
        if not self.spatial:
            sights.zenith[~rows.shares_placements] = math.pi / 2
        variances = self.variances_of_reading(rows, sights)
        sigmas = self.sigmas_of_sources(rows, sights)
        if sigmas.any():
            variances += ((sigmas * unit_effects(rows, sights)) ** 2).sum(axis=1)
        return variances

    def variances_of_reading(self, rows: Observations, sights: Sights) -> np.ndarray:
        """The part of each row's variance that no ``Source`` accounts for, in m² or rad²."""
        angle = math.sqrt(2) * self.direction if self.angle is None else self.angle
        azimuth = self.direction if self.azimuth is None else self.azimuth
        by_gauge: dict[Gauge, Any] = {
            Gauge.DISTANCE: self._distance_variances(rows),
            Gauge.DIRECTION: self.direction**2,
            Gauge.ANGLE: angle**2,
            Gauge.AZIMUTH: azimuth**2,
            Gauge.ZENITH: self.zenith**2,
            Gauge.LEVEL: self._level_variances(rows, np.abs(sights.fore)),
            Gauge.GNSS: self.vector**2,
        }
        gauged = [rows.are(*gauged_by(gauge)) for gauge in by_gauge]
        usual = np.select(gauged, list(by_gauge.values()))
        usual /= np.where(rows.angular, rows.repeats, 1)
        return np.where(np.isnan(rows.sigma), usual, rows.sigma**2)

    def _distance_variances(self, rows: Observations) -> np.ndarray:
        """(a + b·d)² from the constant a and the ppm b; or a² + (b·d)², where they are apart.

        Where (b·d)² is the scale of the set-up, it is left out here.
        """
        proportional = self.ppm * 1e-6 * np.abs(rows.value)
        if self.ppm_apart:
            whole = self.distance**2 + proportional**2
        else:
            whole = (self.distance + proportional) ** 2
        shared = np.minimum(proportional**2, MOST_SHARED * whole)
        return whole - shared * rows.shares_placements

    def _level_variances(self, rows: Observations, sights: np.ndarray) -> np.ndarray:
        """In proportion to the run; of a level's set-up, to the longer of its two sights.

        The backsight's share is then common to the set-up, and a near staff is read no better.
        """
        lengths = _runs(rows, sights)
        longer_sights = (lengths + np.abs(rows.imbalance)) / 2
        lengths = np.where(rows.method == Method.LEVEL, longer_sights, lengths)
        levelled = self.levelling**2 * lengths / KILOMETRE
        if self.height_difference is None:
            return levelled
        sighted = self.height_difference + self.height_ppm * 1e-6 * np.nan_to_num(sights)
        is_sighted = np.isnan(rows.length) & (rows.method != Method.LEVEL)
        return np.where(is_sighted, sighted**2 + 2 * (self.vertical or 0) ** 2, levelled)

    def sigmas_of_sources(self, rows: Observations, sights: Sights) -> np.ndarray:
        """For each row, the sigma of each ``Source`` in its own unit; 0 for one that it lacks."""
        is_sighted = rows.method == Method.TOTAL_STATION
        is_levelled = rows.method == Method.LEVEL
        sigmas = np.zeros((len(rows), len(Source)))
        sigmas[:, : Source.STATION_HEIGHT] = self.centring_sigmas(rows).repeat(2, axis=1)
        heights = slice(Source.STATION_HEIGHT, Source.TARGET_HEIGHT + 1)
        sigmas[:, heights] = self._tape_sigmas(rows)[:, None]
        sigmas[is_sighted, Source.REFRACTION] = REFRACTION
        sigmas[is_sighted, Source.SCALE] = self.ppm * 1e-6

        backsights = (_runs(rows, np.abs(sights.fore)) - rows.imbalance)[is_levelled] / 2
        sigmas[is_levelled, Source.BACKSIGHT] = self.levelling * np.sqrt(backsights / KILOMETRE)
        sigmas[is_levelled, Source.COLLIMATION] = COLLIMATION
        sigmas[is_levelled, heights] = STAFF_SEAT * self.levelling
        return sigmas

    def centring_sigmas(self, rows: Observations) -> np.ndarray:
        """For each row, in metres: on its station, on its target and on its backsight."""
        is_sighted = (rows.method == Method.TOTAL_STATION)[:, None]
        if self.centring is None:
            tripods = TRIPOD * is_sighted
            prisms = np.where(rows.supports == Support.POLE, POLE, TRIPOD) * is_sighted
        else:
            tripods = np.full(is_sighted.shape, self.centring)
            prisms = tripods
        if self.target is not None:
            prisms = np.full(is_sighted.shape, self.target)
        sigmas = np.c_[tripods, np.where(rows.supports == Support.FORCED, tripods, prisms)]
        if self.azimuth is not None:  # that sigma is the whole of it
            sigmas[rows.are(*AZIMUTHS)] = 0.0
        return sigmas

    def _tape_sigmas(self, rows: Observations) -> np.ndarray:
        """For each row, of its instrument height and of its target height, in metres."""
        is_sighted = rows.method == Method.TOTAL_STATION
        if self.vertical is None:
            return TAPE * is_sighted
        # An independent height difference has the heights in its own sigma.
        return self.vertical * (is_sighted | ~rows.are(HEIGHT_DIFFERENCE))


def _runs(rows: Observations, sights: np.ndarray) -> np.ndarray:
    """In metres. A run with no length is taken to be straight, or else a kilometre long."""
    straight = np.where(sights > 0, sights, KILOMETRE)
    return np.where(np.isnan(rows.length), straight, rows.length)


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

    def each_with_its_rows(
        self, observations: Observations, among: np.ndarray
    ) -> Iterator[tuple[Instrument, np.ndarray]]:
        """Each instrument that has any of the marked rows, with a mask of those."""
        for number, instrument in enumerate(self.listed):
            if (rows := among & (observations.instrument == number)).any():
                yield instrument, rows

    def sigmas(self, observations: Observations, places: np.ndarray) -> np.ndarray:
        """Each row's own sigma, else its instrument's, with all the errors that it shares.

        ``places`` are plan positions, or NaN.
        """
        centres_all = np.array([listed.centres_all for listed in self.listed])
        lacking = np.isnan(observations.sigma) | observations.shares_placements
        lacking |= centres_all[observations.instrument]
        sigmas = observations.sigma.copy()
        for instrument, rows in self.each_with_its_rows(observations, lacking):
            sigmas[rows] = np.sqrt(instrument.variances(observations.among(rows), places))
        return sigmas

    def sigmas_alone(self, observations: Observations, places: np.ndarray) -> np.ndarray:
        """As ``sigmas``, but without the errors that a row shares with others."""
        shares = observations.shares_placements
        sigmas = np.empty(len(observations))
        if not shares.all():
            sigmas[~shares] = self.sigmas(observations.among(~shares), places)
        for instrument, rows in self.each_with_its_rows(observations, shares):
            sharing = observations.among(rows)
            variances = instrument.variances_of_reading(sharing, Sights.roughly(sharing, places))
            sigmas[rows] = np.sqrt(variances)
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
