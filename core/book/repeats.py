"""Repeated values: which belong together, which of them agree, and how far they scatter."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import circular_medians, firsts, group_means, group_medians, median_places, numbered
from ..network.earth_choice import given_places
from ..network.instruments import Instruments
from ..network.kinds import ANGLE, DIRECTION, DISTANCE, SLOPE_DISTANCE, TRIPLES, ZENITH
from ..network.network import Network
from ..network.observations import Method, Observations, Support
from ..network.sources_of_error import USUAL_SIGHT
from ..units import wrapped

OUTLIER = 4.5  # sigmas from the middle of its repeats
AIMING = 0.0002  # metres at the target, which counts on short sights
AGREEING = 1e-4  # radians, within which two targets show the same turn of the circle
LONGEST_CHAIN = 20  # of rounds that are each turned onto the one before
POINTED = (DIRECTION, ANGLE, ZENITH, DISTANCE, SLOPE_DISTANCE)


@dataclass(frozen=True)
class Repeats:
    """Values that may have repeats, in metres and radians. Repeats have an equal ``sight``."""

    rows: np.ndarray  # among the network's observations
    observations: Observations  # those rows
    sight: np.ndarray
    values: np.ndarray  # in face one, and with all the rounds of a set-up turned alike
    sets: np.ndarray  # the one that each was turned onto
    sigmas: np.ndarray  # of what differs from one repeat to the next

    @cached_property
    def _middle(self) -> np.ndarray:
        return median_places(self.sight, self.values)[self.sight]

    @cached_property
    def _gaps(self) -> np.ndarray:
        gaps = self.values - self.values[self._middle]
        return np.where(self.observations.angular, wrapped(gaps), gaps)

    @cached_property
    def is_sound(self) -> np.ndarray:
        """Which values are no outliers. The three parts of a fix stand or fall together."""
        is_far = np.abs(self._gaps) > OUTLIER * np.hypot(self.sigmas, self.sigmas[self._middle])
        is_part = self.observations.are(*TRIPLES)
        rows = self.observations.row
        return ~(is_far | (is_part & np.isin(rows, rows[is_far & is_part])))

    @cached_property
    def weights(self) -> np.ndarray:
        """1 / sigma², against the best of its sight; 0 for an outlier."""
        weights = self.is_sound / self.sigmas**2
        best = weights[_best_of(self.sight, weights)][self.sight]
        return weights / np.maximum(best, 1e-300)

    @cached_property
    def best(self) -> np.ndarray:
        """For each sight, the place of its most precise value; the same fix for its three parts."""
        is_part = self.observations.are(*TRIPLES)
        fix = numbered(self.observations.row[is_part])
        weights = self.weights.copy()
        weights[is_part] = group_means(fix, weights[is_part])[fix]
        # Default sigmas differ a little with the value, which is no reason to prefer a later row.
        return _best_of(self.sight, weights.round(2))

    @cached_property
    def residuals(self) -> np.ndarray:
        """The mean of its sight, Σ w·v / Σ w, less each value."""
        total = np.maximum(np.bincount(self.sight, self.weights), 1e-300)
        return (np.bincount(self.sight, self.weights * self._gaps) / total)[self.sight] - self._gaps

    @property
    def to_mean(self) -> np.ndarray:
        """The ``residuals``, each for its value in the face that it was read in."""
        return np.where(self.observations.face_two_zeniths, -1, 1) * self.residuals

    @property
    def turns(self) -> np.ndarray:
        """What was added to each direction, to bring it to its set."""
        is_turned = self.sets != self.observations.set
        return np.where(is_turned, wrapped(self.values - self.observations.value), 0.0)

    def split_by(self, *labels: np.ndarray) -> Repeats:
        """Where values are repeats only if these labels are equal too."""
        return replace(self, sight=numbered(self.sight, *labels))


def repeats_of(network: Network, among: np.ndarray) -> Repeats | None:
    """Those among the marked observations; None if nothing there was read twice."""
    rows = np.flatnonzero(among)
    repeated = network.observations.among(among)
    is_independent = repeated.method == Method.INDEPENDENT
    sight = numbered(
        repeated.method,
        np.where(is_independent, repeated.setup, repeated.stand),
        repeated.kind,
        repeated.target,
        repeated.back,
        repeated.target_height.round(4),
        repeated.instrument_height.round(4),
        # These may have parameters or variance components of their own.
        np.where(is_independent, 0, repeated.instrument),
        np.where(is_independent, 0, repeated.group),
    )
    if np.bincount(sight).max(initial=0) < 2:
        return None
    # A sigma of zero is refused later, with its remedy.
    sigmas = network.instruments.sigmas_alone(repeated, given_places(network))
    sigmas = np.hypot(sigmas, _swaying(repeated, network.instruments)).clip(1e-15)
    values, sets = _turned_alike(repeated, sight)
    return _with_doubtful_rounds_apart(Repeats(rows, repeated, sight, values, sets, sigmas))


def _swaying(repeated: Observations, instruments: Instruments) -> np.ndarray:
    """The sigma by which the aim wanders about a prism, and a pole as it is held up anew.

    It is 0 for independent values, whose sigmas stand as they are.
    """
    is_sighted = repeated.method == Method.TOTAL_STATION
    if not is_sighted.any():
        return np.zeros(len(repeated))
    swaying = AIMING * (is_sighted & repeated.angular)
    is_on_a_pole = (repeated.supports[:, 0] == Support.POLE) & ~repeated.are(ZENITH)
    for instrument, rows in instruments.each_with_its_rows(repeated, is_on_a_pole):
        swaying[rows] = np.hypot(
            swaying[rows], instrument.centring_sigmas(repeated.take(rows))[:, 1]
        )
    line = numbered(repeated.stand, repeated.target)
    distances = repeated.are(DISTANCE, SLOPE_DISTANCE) & (repeated.value > 0)
    lengths = group_medians(line[distances], repeated.value[distances], line.max() + 1)[line]
    return swaying / np.where(repeated.angular, np.nan_to_num(lengths, nan=USUAL_SIGHT), 1.0)


def _best_of(sight: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """For each sight, the place of its greatest weight; the first among equal ones."""
    order = np.argsort(-weights, kind="stable")
    return order[firsts(sight[order])]


def _turned_alike(repeated: Observations, sight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The values in face one, with each round turned onto an earlier one that shares a target.

    Also the set that each direction then belongs to.
    """
    values = np.where(repeated.face_two_zeniths, math.tau - repeated.value, repeated.value)
    sets = repeated.set.copy()
    directions = np.flatnonzero(sets >= 0)
    for _ in range(LONGEST_CHAIN):
        turns, onto = _turns_onto_earlier(sight[directions], sets[directions], values[directions])
        moved = directions[np.isfinite(turns[sets[directions]])]
        if not len(moved):
            break
        values[moved] += turns[sets[moved]]
        sets[moved] = onto[sets[moved]]
    return values, sets


def _turns_onto_earlier(
    sight: np.ndarray, sets: np.ndarray, readings: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each set, the turn onto the earliest one that shares a target, and that one's number.

    The turn is NaN where there is none, or where that one has yet to be turned itself.
    """
    count = int(sets.max(initial=-1)) + 1
    sight = numbered(sight)
    order = np.argsort(sets, kind="stable")
    earliest = order[firsts(sight[order])][sight]
    onto = np.arange(count)
    np.minimum.at(onto, sets, sets[earliest])
    is_ready = (onto != np.arange(count)) & (onto[onto] == onto)
    links = is_ready[sets] & (sets[earliest] == onto[sets])
    linked = sets[links]
    turns = (readings[earliest] - readings)[links]
    middle = circular_medians(linked, turns, count)
    gaps = wrapped(turns - middle[linked])
    agrees = np.abs(gaps) < AGREEING
    agreeing = np.maximum(np.bincount(linked, agrees, count), 1)
    return middle + np.bincount(linked, gaps * agrees, count) / agreeing, onto


def _with_doubtful_rounds_apart(repeats: Repeats) -> Repeats:
    """Among values that share errors, a round keeps its own orientation unless it surely repeats.

    For that, two of its targets must have been read before, and all its readings must agree. One
    target gives only the turn, and with an outlier the network has to tell which reading is wrong.
    """
    observations = repeats.observations
    turned = np.flatnonzero((repeats.sets != observations.set) & observations.shares_placements)
    if not len(turned):
        return repeats
    sets = observations.set
    size = int(sets.max()) + 1
    first_of_round = firsts(numbered(repeats.sight, sets))
    is_repeated = np.bincount(repeats.sight[first_of_round])[repeats.sight] > 1
    links = first_of_round[is_repeated[first_of_round] & (sets[first_of_round] >= 0)]
    is_doubtful = np.bincount(sets[links], minlength=size) < 2
    is_doubtful[sets[turned[~repeats.is_sound[turned]]]] = True
    back = turned[is_doubtful[sets[turned]]]
    values = repeats.values.copy()
    onto = repeats.sets.copy()
    values[back] = observations.value[back]
    onto[back] = sets[back]
    return replace(repeats, values=values, sets=onto).split_by(
        onto * observations.shares_placements
    )
