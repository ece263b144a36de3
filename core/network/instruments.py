"""Instruments: the sigmas of the rows that have none of their own, and of the errors they share."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..errors import NetAdjustError
from ..language import tr
from ..settings import AngleUnit, Settings
from ..tables.reader import coded
from ..units import ARC_SECOND, MILLIGON, Unit
from .kinds import AZIMUTHS, HEIGHT_DIFFERENCE, Gauge, gauged_by
from .observations import Method, Observations, Support
from .sources_of_error import Sights, Source, exchange_variances, unit_effects

KILOMETRE = 1000.0
LENGTH_SIGMAS = (
    "distance", "height_difference", "centring", "target", "vertical", "levelling", "vector",
    "antenna",
)  # fmt: skip
ANGLE_SIGMAS = ("angle", "direction", "azimuth", "zenith")

# Of the errors that values share, beside those that a user can set.
REFRACTION = 0.3  # of its coefficient, from one set-up to the next
COLLIMATION = 5 * ARC_SECOND  # of a level
STAFF_SEAT = 0.05  # of a staff on its mark, as a share of the sigma for one kilometre
LEAST_ALONE = 0.3  # of a distance's ppm, so that one with no constant still has a sigma of its own


class Ordinary(NamedTuple):
    """The sigmas that are taken where the user gives none, in metres and radians."""

    distance: float
    zenith: float
    centring: float  # of a tripod, along each axis
    pole: float
    vertical: float  # of a taped height


IN_THE_FIELD = Ordinary(0.002, 3 * ARC_SECOND, centring=0.001, pole=0.003, vertical=0.002)
# An independent value has no other errors, so its own are wider.
INDEPENDENT = Ordinary(0.003, 5 * ARC_SECOND, centring=0.0, pole=0.0, vertical=0.0)


@dataclass(frozen=True)
class Instrument:
    """Standard deviations in metres and radians; ``levelling`` is for a run of one kilometre.

    ``height_difference`` is for one that was sighted, not levelled.
    """

    distance: float
    ppm: float
    direction: float
    zenith: float
    centring: float
    levelling: float
    name: str = ""
    target: float | None = None  # else as the ``centring``
    pole: float | None = None  # else as the ``target``
    vertical: float = 0.0
    angle: float | None = None
    azimuth: float | None = None
    height_difference: float | None = None
    height_ppm: float = 0.0
    vector: float = 0.01
    antenna: float = 0.0
    ppm_apart: bool = False  # the constant and the ppm add as squares
    centres_all: bool = False  # also the rows that have a sigma
    spatial: bool = False  # else the centring takes every sight for level

    @classmethod
    def of(cls, settings: Settings, length_unit: Unit, ordinary: Ordinary) -> Instrument:
        """The job's usual one: as the settings say, and otherwise of ``ordinary`` quality."""

        def size(given: float | None, unit: float, otherwise: float) -> float:
            return otherwise if given is None else given * unit

        angle = MILLIGON if settings.angle_unit == AngleUnit.GON else ARC_SECOND
        metres = length_unit.size
        target = settings.sigma_target
        vertical = settings.sigma_vertical
        is_centring_open = settings.sigma_centring is None and target is None
        return cls(
            distance=size(settings.sigma_distance, metres, ordinary.distance),
            ppm=settings.sigma_ppm,
            direction=size(settings.sigma_direction, angle, 3 * ARC_SECOND),
            zenith=size(settings.sigma_zenith, angle, ordinary.zenith),
            centring=size(settings.sigma_centring, metres, ordinary.centring),
            levelling=size(settings.sigma_levelling, metres, 0.002),
            target=None if target is None else target * metres,
            pole=ordinary.pole if is_centring_open else None,
            vertical=size(vertical, metres, ordinary.vertical),
            vector=size(settings.sigma_vector, metres, 0.01),
            spatial=ordinary is IN_THE_FIELD or target is not None or vertical is not None,
        )

    def as_stated(self, stated: StatedInstrument) -> Instrument:
        """With what a source says of an instrument. Its centring then serves a pole too."""
        given: dict[str, Any] = {**stated.sigmas, **stated.rules}
        if "centring" in given or "target" in given:
            given["pole"] = None
        return replace(self, name=stated.name, spatial=True, **given)

    def variances(self, rows: Observations, places: np.ndarray) -> np.ndarray:
        """Each row's variance from all of its errors together, in m² or rad².

        ``places`` are the points' plan positions.
        """
        sights = Sights.roughly(rows, places)
        if not self.spatial:
            sights.zenith[:] = math.pi / 2
        variances = self.variances_of_reading(rows, sights)
        sigmas = self.sigmas_of_sources(rows, sights)
        if sigmas.any():
            effects = sigmas * unit_effects(rows, sights)
            variances += (effects**2).sum(axis=1) + exchange_variances(rows, effects)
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

        Where b is the scale of the set-up, and so a ``Source``, only a² is left.
        """
        proportional = self.ppm * 1e-6 * np.abs(rows.value)
        if self.ppm_apart:
            whole = self.distance**2 + proportional**2
        else:
            whole = (self.distance + proportional) ** 2
        alone = np.maximum(self.distance, LEAST_ALONE * proportional) ** 2
        return np.where(rows.shares_placements, alone, whole)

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
        return np.where(is_sighted, sighted**2 + 2 * self.vertical**2, levelled)

    def sigmas_of_sources(self, rows: Observations, sights: Sights) -> np.ndarray:
        """For each row, the sigma of each ``Source`` in its own unit; 0 for one that it lacks."""
        is_sighted = rows.method == Method.TOTAL_STATION
        is_levelled = rows.method == Method.LEVEL
        sigmas = np.zeros((len(rows), len(Source)))
        sigmas[:, : Source.STATION_HEIGHT] = self.centring_sigmas(rows).repeat(2, axis=1)
        heights = slice(Source.STATION_HEIGHT, Source.TARGET_HEIGHT + 1)
        # An independent height difference has the heights in its own sigma.
        has_heights = is_sighted | ~rows.are(HEIGHT_DIFFERENCE)
        sigmas[:, heights] = self.vertical * (rows.taped & has_heights[:, None])
        sigmas[is_sighted, Source.REFRACTION] = REFRACTION
        sigmas[is_sighted, Source.SCALE] = self.ppm * 1e-6
        sigmas[is_sighted, Source.COLLIMATION] = self.zenith

        backsights = (_runs(rows, np.abs(sights.fore)) - rows.imbalance)[is_levelled] / 2
        sigmas[is_levelled, Source.BACKSIGHT] = self.levelling * np.sqrt(backsights / KILOMETRE)
        sigmas[is_levelled, Source.COLLIMATION] = COLLIMATION
        sigmas[is_levelled, heights] = STAFF_SEAT * self.levelling
        return sigmas

    def centring_sigmas(self, rows: Observations) -> np.ndarray:
        """For each row, in metres: on its station, on its target and on its backsight."""
        target = self.centring if self.target is None else self.target
        pole = target if self.pole is None else self.pole
        by_support = {Support.TRIPOD: target, Support.POLE: pole, Support.FORCED: self.centring}
        prisms = np.array([by_support[support] for support in Support])[rows.supports]
        sigmas = np.c_[np.full(len(rows), self.centring), prisms]
        if self.azimuth is not None:  # that sigma is the whole of it
            sigmas[rows.are(*AZIMUTHS)] = 0.0
        return sigmas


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
    """A job's. The first is for the rows that name none.

    Those ``in_the_field`` are the same, but with the defaults of values that share errors.
    """

    listed: Sequence[Instrument]
    in_the_field: Sequence[Instrument]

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
        shares = observations.shares_placements
        for instruments, of_kind in ((self.listed, ~shares), (self.in_the_field, shares)):
            for number, instrument in enumerate(instruments):
                if (rows := among & of_kind & (observations.instrument == number)).any():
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
