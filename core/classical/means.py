"""Means of repeated observations."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import circular_medians, numbered
from ..errors import NetAdjustError
from ..language import listing, tr
from ..network.earth_choice import given_places
from ..network.kinds import (
    ANGLE,
    AZIMUTH,
    DISTANCE,
    HEIGHT_DIFFERENCE,
    NAMES,
    SLOPE_DISTANCE,
    VECTOR,
    ZENITH,
)
from ..network.network import Network
from ..network.observations import Observations
from ..quality.residuals import STATUS_NAMES, Status
from ..quality.significance import Fit
from ..results.network import as_booked, measured_values, sight_shapes, unit_sizes
from ..results.table import ResultTable, texts
from ..settings import Variance
from ..units import wrapped


@dataclass(frozen=True)
class Means:
    values: np.ndarray
    sigmas: np.ndarray  # from the stated sigmas
    scatters: np.ndarray  # the same from the residuals; NaN for a single value
    counts: np.ndarray
    residuals: np.ndarray  # mean minus observed, for each observation


def weighted_means(
    values: np.ndarray, sigmas: np.ndarray, groups: np.ndarray, angular: np.ndarray | bool = False
) -> Means:
    """The mean of each group, numbered from 0. ``angular`` values are radians, and may wrap.

    >>> means = weighted_means(np.array([15.12, 15.14]), np.ones(2), np.zeros(2, int))
    >>> means.values.round(6).tolist()
    [15.13]
    """
    counts = np.bincount(groups)
    middle = circular_medians(groups, values * angular, len(counts))[groups]
    values = np.where(angular, middle + wrapped(values - middle), values)
    weights = sigmas**-2.0
    total = np.bincount(groups, weights)
    means = np.bincount(groups, weights * values) / total
    residuals = means[groups] - values
    spare = np.where(counts > 1, counts - 1, np.nan)
    return Means(
        means,
        total**-0.5,
        np.sqrt(np.bincount(groups, weights * residuals**2) / spare / total),
        counts,
        residuals,
    )


class Averaging:
    """A network's repeated observations, with those made the other way round turned to match."""

    def __init__(self, network: Network) -> None:
        settings = network.settings
        self.network = network
        observations = network.observations
        vectors = observations.are(*VECTOR)
        self._rows = np.flatnonzero(observations.used & (observations.row >= 0) & ~vectors)
        if not len(self._rows):
            raise NetAdjustError(
                tr(
                    "There are only vectors, which are not averaged. “Adjust network” takes them "
                    "repeated."
                )
            )
        if vectors.any():
            network.messages.warn(
                tr(
                    "Vectors are not averaged, and are missing from the means. “Adjust network” "
                    "takes them repeated."
                )
            )
        instrument = network.instruments
        self._sigmas = instrument.sigmas(observations, given_places(network))
        sigmas = self._sigmas[self._rows]
        instrument.require(sigmas, lambda index: network.describe(self._rows[index]))
        if len(np.unique(observations.station[observations.set >= 0])) < network.set_count:
            network.messages.note(
                tr("Directions are averaged only within their set, as each set has its own zero.")
            )
        keys, sign, offset = self._alike()
        _, first, self._group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        self._group = np.argsort(np.argsort(first))[self._group.ravel()]
        self._first = np.sort(first)
        readings = observations.take(self._rows)
        self.means = weighted_means(
            sign * readings.value + offset, sigmas, self._group, readings.angular
        )
        self._residuals = sign * self.means.residuals
        squares = float(((self._residuals / sigmas) ** 2).sum())
        self.fit = Fit(squares, len(readings) - len(first), Variance.APRIORI, settings.confidence)
        repeated = self.means.counts[self._group] > 1
        self._redundancy = (1 - (self.means.sigmas[self._group] / sigmas) ** 2) * repeated
        self._statistic = (
            np.abs(self._residuals)
            / sigmas
            / np.sqrt(np.where(self._redundancy > 0, self._redundancy, np.nan))
        )
        suspect = self._statistic > self.fit.critical(int(repeated.sum()))
        self._status = np.select(
            [~repeated, suspect], [Status.UNCONTROLLED, Status.SUSPECT], Status.OK
        )
        self.suspects = int(suspect.sum())
        if self.suspects:
            worst = self._rows[self._first[np.unique(self._group[suspect])]]
            network.messages.warn(
                tr(
                    "The repeats disagree for: {observations}. Check them before you use their "
                    "means.",
                    observations=listing(map(network.describe, worst)),
                )
            )

    def _alike(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Keys that repeats share, and how each value is brought to the key's way round."""
        readings = self.network.observations.take(self._rows)
        is_reversible = readings.are(DISTANCE, SLOPE_DISTANCE, HEIGHT_DIFFERENCE, AZIMUTH)
        back_run = is_reversible & (readings.station > readings.target)
        other_way = readings.are(ANGLE) & (readings.back > readings.target)
        face_two = readings.face_two_zeniths
        forward = np.c_[
            readings.station,
            readings.target,
            readings.back,
            readings.instrument_height,
            readings.target_height,
        ]
        ends = np.select(
            [back_run[:, None], other_way[:, None]],
            [forward[:, [1, 0, 2, 4, 3]], forward[:, [0, 2, 1, 3, 4]]],
            forward,
        )
        is_negated = other_way | face_two | (back_run & readings.are(HEIGHT_DIFFERENCE))
        turns = math.pi * (back_run & readings.are(AZIMUTH))
        return np.c_[readings.kind, readings.set, ends], np.where(is_negated, -1.0, 1.0), turns

    def means_table(self) -> ResultTable:
        """Each mean the way round, and in the unit, of its first observation; fit to be
        adjusted.
        """
        rows, network = self._rows[self._first], self.network
        firsts_read = network.observations.take(rows)
        firsts_read.face_two[:], firsts_read.correction[:] = False, 0.0
        network = replace(network, observations=firsts_read, senses=network.senses[rows])
        names, fine = texts([*network.points.ids, None]), unit_sizes(network, fine=True)
        height_units = np.where(firsts_read.angular, network.length_unit.size, unit_sizes(network))
        raised = np.where(firsts_read.are(SLOPE_DISTANCE, ZENITH), 1.0, np.nan) / height_units
        columns = {
            "type": NAMES[firsts_read.kind],
            "from": names[firsts_read.station],
            "to": names[firsts_read.target],
            "back": names[firsts_read.back],
            "value": as_booked(network, firsts_read.value + self._residuals[self._first]),
            "sigma": self.means.sigmas / fine,
            "sigma_scatter": self.means.scatters / fine,
            "count": self.means.counts,
            "unit": texts([unit.name for unit in network.units])[firsts_read.unit],
            "set": _set_numbers(firsts_read),
            "instrument_height": firsts_read.instrument_height * raised,
            "target_height": firsts_read.target_height * raised,
            "status": STATUS_NAMES[self._status[self._first]],
        }
        columns["status"][self._group[self._status == Status.SUSPECT]] = "suspect"
        return ResultTable(
            columns,
            sight_shapes(firsts_read, network.points.given[:, :2]),
            self.network.crs_text,
            whole=["set"],
        )

    def observations_table(self) -> ResultTable:
        """Each measured value, with its residual from the mean and its test."""
        network = self.network
        more = {
            "redundancy": network.spread(self._rows, self._redundancy),
            "statistic": network.spread(self._rows, self._statistic),
            "status": STATUS_NAMES[network.spread(self._rows, self._status, Status.UNUSED)],
        }
        return measured_values(
            network,
            network.points.given[:, :2],
            network.spread(self._rows, self._residuals),
            self._sigmas,
            more,
            self.network.crs_text,
        )


def _set_numbers(observations: Observations) -> np.ndarray:
    """Counted from 1, station by station in the order of the points; NaN for no direction."""
    directions = observations.set >= 0
    numbers = np.full(len(observations), np.nan)
    numbers[directions] = 1 + numbered(
        observations.station[directions], observations.set[directions]
    )
    return numbers
