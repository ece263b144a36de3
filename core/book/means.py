"""Repeated pointings: their spread, their outliers, and their weighted mean."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import circular_medians, firsts, median_places, numbered
from ..errors import Remedy
from ..language import listing, tr
from ..network.earth_choice import given_places
from ..network.kinds import ANGLE, DIRECTION, DISTANCE, KINDS, SLOPE_DISTANCE, ZENITH
from ..network.network import Network
from ..network.observations import Observations
from ..settings import Rounds
from ..units import wrapped

OUTLIER = 4.5  # sigmas from the middle of its repeats
MOST_COUNTED = 6  # beyond so many, what a set-up's repeats have in common outweighs their scatter
MANY = 8  # pointings at one target, which are warned of unless they are meaned
AGREEING = 1e-4  # radians, within which two targets show the same turn of the circle
LONGEST_CHAIN = 20  # of rounds that are each turned onto the one before


@dataclass(frozen=True)
class Repeats:
    """Values that may have repeats, in metres and radians. Repeats have an equal ``sight``."""

    rows: np.ndarray  # among the network's observations
    sight: np.ndarray
    values: np.ndarray  # in face one, and with all the rounds of a set-up turned alike
    sets: np.ndarray  # the one that each was turned onto
    weights: np.ndarray  # 1 / sigma², against the best of its sight; 0 for an outlier
    residuals: np.ndarray  # the mean less the value
    sigmas: np.ndarray

    @property
    def is_sound(self) -> np.ndarray:
        """Which values are no outliers."""
        return self.weights > 0


def with_repeats_reduced(network: Network) -> Network:
    """Notes each set-up's spread, and takes the means if the settings ask for that."""
    repeats = repeats_of(network)
    if repeats is None:
        return network
    repeated = network.observations.take(repeats.rows)
    spreads = spreads_of(repeated, repeats)
    network = replace(network, set_ups=replace(network.set_ups, spreads=spreads))
    if network.settings.rounds == Rounds.MEAN:
        return replace(network, observations=_meaned(network, repeated, repeats))
    is_of_many = np.bincount(repeats.sight)[repeats.sight] > MANY
    if is_of_many.any():
        _warn_of_many(network, repeated.station[is_of_many])
    return network


def repeats_of(network: Network) -> Repeats | None:
    """None if nothing was read twice. The mean of each sight is Σ w·v / Σ w."""
    observations = network.observations
    kinds = DIRECTION, ANGLE, ZENITH, DISTANCE, SLOPE_DISTANCE
    rows = np.flatnonzero(observations.used & observations.are(*kinds))
    sight = numbered(
        observations.setup[rows],
        observations.kind[rows],
        observations.target[rows],
        observations.back[rows],
        observations.target_height[rows].round(4),
    )
    if network.settings.planned or np.bincount(sight).max(initial=0) < 2:
        return None
    repeated = observations.take(rows)
    values, sets = _turned_alike(repeated, sight)
    # A sigma of zero is refused later, with its remedy.
    sigmas = np.maximum(network.instruments.sigmas(repeated, given_places(network)), 1e-15)
    middle = median_places(sight, values)[sight]
    gaps = values - values[middle]
    gaps = np.where(repeated.angular, wrapped(gaps), gaps)
    is_sound = np.abs(gaps) <= OUTLIER * np.hypot(sigmas, sigmas[middle])
    weights = is_sound / sigmas**2
    weights /= weights[_best_of(sight, weights)][sight]
    mean_gap = np.bincount(sight, weights * gaps) / np.bincount(sight, weights)
    return Repeats(rows, sight, values, sets, weights, mean_gap[sight] - gaps, sigmas)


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


def spreads_of(repeated: Observations, repeats: Repeats) -> dict[int, dict[str, float]]:
    """The standard deviation of one pointing, √(Σ v² / Σ (n − 1)), by set-up and by type."""
    is_sound = repeats.is_sound
    counts = np.bincount(repeats.sight, is_sound)[repeats.sight]
    group = numbered(repeated.setup, repeated.kind)
    squares = np.bincount(group, is_sound * repeats.residuals**2)
    freedom = np.bincount(group, is_sound * (counts - 1) / counts).round()
    spreads: dict[int, dict[str, float]] = {}
    for number, row in enumerate(firsts(group).tolist()):
        if freedom[number]:
            by_type = spreads.setdefault(int(repeated.setup[row]), {})
            by_type[KINDS[repeated.kind[row]].name] = math.sqrt(squares[number] / freedom[number])
    return spreads


def _meaned(network: Network, repeated: Observations, repeats: Repeats) -> Observations:
    """Each mean stands on the best of its rows, and the others become unused.

    Where no majority says which pointing is wrong they stay single, for the network to tell. The
    mean of angles gains from its repeats, up to ``MOST_COUNTED``; that of distances does not.
    """
    observations = network.observations
    rows = repeats.rows
    sight = repeats.sight
    is_agreed = (np.bincount(sight, repeats.is_sound) > np.bincount(sight) / 2)[sight]
    # Two precise values may both be near a coarse one in the middle, and yet contradict each other.
    is_far = repeats.is_sound & (
        np.abs(repeats.residuals) > OUTLIER * math.sqrt(2) * repeats.sigmas
    )
    is_agreed &= ~np.isin(sight, sight[is_far])
    # Default sigmas differ a little with the value, which is no reason to prefer a later row.
    best = _best_of(sight, repeats.weights.round(2))
    best = best[is_agreed[best]]
    is_kept = ~is_agreed
    is_kept[best] = True

    to_the_mean = np.where(repeated.face_two_zeniths, -1, 1) * repeats.residuals * is_agreed
    turns = np.where(repeated.are(DIRECTION), wrapped(repeats.values - repeated.value), 0.0)
    corrections = np.zeros(len(observations))
    corrections[rows[is_kept]] = (to_the_mean + turns)[is_kept]
    counted = observations.repeats.copy()
    counted[rows[best]] = np.minimum(np.bincount(sight, repeats.weights), MOST_COUNTED)[sight[best]]
    used = observations.used.copy()
    sets = observations.set.copy()
    used[rows] = is_kept
    sets[rows[is_kept]] = repeats.sets[is_kept]
    sigmas = observations.sigma / np.where(observations.angular, np.sqrt(counted, dtype=float), 1.0)
    _tell_of_means(network, int(is_agreed.sum()), len(best), rows[is_agreed & ~repeats.is_sound])
    meaned = observations.corrected(corrections)
    return replace(meaned, used=used, set=sets, repeats=counted, sigma=sigmas)


def _tell_of_means(network: Network, values: int, means: int, outliers: np.ndarray) -> None:
    network.messages.note(
        tr(
            "{values} values are meaned to {means}, each on the first of its most precise rows.",
            values=values,
            means=means,
        )
    )
    if len(outliers):
        network.messages.warn(
            tr(
                "These disagree with their repeats, and are left out of the means: {rows}.",
                rows=listing(map(network.describe_with_row, outliers)),
            )
        )


def _warn_of_many(network: Network, stations: np.ndarray) -> None:
    remedy = Remedy(tr("Mean the rounds"), settings=(("rounds", Rounds.MEAN),))
    network.messages.remedies.append(remedy)
    network.messages.warn(
        tr(
            "At {stations} a target is pointed at more than {many} times. The repeats share one "
            "centring and one height, so the precision shown is too good. Mean the faces and "
            "rounds (--rounds mean).",
            stations=listing(network.points.ids[np.unique(stations)]),
            many=MANY,
        )
    )
