"""The repeats of a sight, reduced to their mean and their scatter.

Repeats that share errors always take part as their mean, though each keeps its row. Independent
ones are meaned only if the settings ask for that, and then all but one become unused.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..errors import Remedy
from ..language import listing, tr
from ..network.kinds import TRIPLES
from ..network.network import Network
from ..network.observations import Method, Observations, Vote
from ..settings import Rounds
from .repeats import OUTLIER, POINTED, Repeats, repeats_of
from .scatter import spreads_of, tell_of_scatter

MOST_COUNTED = 6  # independent repeats; beyond so many, what they have in common outweighs scatter
MANY = 8  # independent pointings at one target, which are warned of unless they are meaned


def with_repeats_reduced(network: Network) -> Network:
    """Notes how far the repeats scatter, and takes their means."""
    observations = network.observations
    is_pointed = observations.used & observations.are(*POINTED)
    repeats = repeats_of(network, is_pointed)
    if repeats is not None and not network.settings.planned:
        network = replace(network, set_ups=replace(network.set_ups, spreads=spreads_of(repeats)))
        tell_of_scatter(network, repeats)
        if network.settings.rounds == Rounds.MEAN:
            network = replace(network, observations=_meaned(network, repeats))
        else:
            _tell_of_independent_repeats(network, repeats)
    shares = _sharing_repeats(network)
    if network.observations is not observations or (shares != is_pointed).any():
        repeats = repeats_of(network, shares)
    if repeats is None:
        return network
    _tell_of_occupations(network, repeats)
    turned = _with_rounds_turned(network.observations, repeats)
    return replace(network, observations=_led_by_means(turned, repeats))


def _sharing_repeats(network: Network) -> np.ndarray:
    """Which rows share errors with any repeats. A fix with stated correlations is left as it is."""
    observations = network.observations
    is_fix = observations.method == Method.RTK
    if network.correlations is not None:
        is_fix &= np.diff(network.correlations.indptr) <= 2 * observations.are(*TRIPLES)
    return observations.used & (is_fix | (observations.method == Method.TOTAL_STATION))


def _with_rounds_turned(observations: Observations, repeats: Repeats) -> Observations:
    """Each round that repeats an earlier one joins its set; with its unused directions too."""
    sets = repeats.observations.set
    onto = np.r_[np.arange(observations.set.max() + 1), -1]
    onto[sets] = repeats.sets
    turns = np.zeros(len(onto))
    turns[sets] = repeats.turns
    return replace(observations.corrected(turns[observations.set]), set=onto[observations.set])


def _in_agreement(repeats: Repeats) -> Repeats:
    """Outliers that agree with each other become a sight of their own, and any other is single."""
    if not repeats.is_sound.all():
        repeats = repeats.split_by(repeats.is_sound)
    while not repeats.is_sound.all():
        repeats = repeats.split_by(np.cumsum(~repeats.is_sound) * ~repeats.is_sound)
    return repeats


def _led_by_means(observations: Observations, repeats: Repeats) -> Observations:
    """The most precise of the repeats that agree leads them, and takes part as their mean.

    Those that disagree take part beside it, so that the network is left to tell which is right.
    """
    sight = repeats.sight
    repeats = _in_agreement(repeats)
    rows = repeats.rows
    best = repeats.best
    names = ("leader", "to_mean", "mean_of", "vote")
    changed = {name: getattr(observations, name).copy() for name in names}
    changed["leader"][rows] = rows[best][repeats.sight]
    changed["leader"][rows[best]] = -1
    changed["to_mean"][rows[best]] = repeats.to_mean[best]
    worth = np.bincount(repeats.sight, repeats.weights) / repeats.weights[best]
    changed["mean_of"][rows[best]] = worth
    changed["vote"][rows[best]] = _votes(sight[best], np.bincount(repeats.sight))
    return replace(observations, **changed)


def _votes(sight: np.ndarray, readings: np.ndarray) -> np.ndarray:
    """The ``Vote`` of each mean, from the number of its sight and how many readings it has."""
    in_all = np.bincount(sight, readings)[sight]
    is_majority = (readings < in_all) & (2 * readings > in_all)
    is_outvoted = np.isin(sight, sight[is_majority])
    return np.select([is_majority, is_outvoted], [Vote.MAJORITY, Vote.OUTVOTED], Vote.NONE)


def _tell_of_occupations(network: Network, repeats: Repeats) -> None:
    fixes = repeats.observations
    is_repeated = (fixes.method == Method.RTK) & (np.bincount(repeats.sight)[repeats.sight] > 1)
    if is_repeated.any():
        network.messages.note(
            tr(
                "GNSS fixes of one mark that follow each other are taken for one occupation, which "
                "is as good as one fix: {points}.",
                points=listing(network.points.ids[np.unique(fixes.target[is_repeated])]),
            )
        )


def _meaned(network: Network, repeats: Repeats) -> Observations:
    """Each mean stands on the best of its rows, and the others become unused.

    Where no majority says which pointing is wrong they stay single, for the network to tell. The
    mean of angles gains from its repeats; that of distances does not.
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
    best = repeats.best[is_agreed[repeats.best]]
    is_kept = ~is_agreed
    is_kept[best] = True

    corrections = np.zeros(len(observations))
    corrections[rows[is_kept]] = (repeats.to_mean * is_agreed + repeats.turns)[is_kept]
    counted = observations.repeats.copy()
    most = np.where(repeats.observations.shares_placements[best], np.inf, MOST_COUNTED)
    counted[rows[best]] = np.minimum(np.bincount(sight, repeats.weights)[sight[best]], most)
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


def _tell_of_independent_repeats(network: Network, repeats: Repeats) -> None:
    """They shrink the ellipses. That is a note where they are few, and else a warning."""
    pointings = repeats.observations
    counts = np.bincount(repeats.sight)[repeats.sight] * ~pointings.shares_placements
    is_of_many = counts > MANY
    if not is_of_many.any():
        if (counts > 1).any() and network.settings.shares_errors:
            network.messages.note(
                tr(
                    "The repeats at {stations} have stated weights, and so count as independent. "
                    "If they were read from one tripod, the precision shown is too good.",
                    stations=listing(network.points.ids[np.unique(pointings.station[counts > 1])]),
                )
            )
        return
    remedy = Remedy(tr("Mean the rounds"), settings=(("rounds", Rounds.MEAN),))
    network.messages.remedies.append(remedy)
    network.messages.warn(
        tr(
            "At {stations} a target is pointed at more than {many} times. The repeats share one "
            "centring and one height, so the precision shown is too good. Mean the faces and "
            "rounds ({setting}).",
            setting=network.messages.place.setting("rounds", "mean"),
            stations=listing(network.points.ids[np.unique(pointings.station[is_of_many])]),
            many=MANY,
        )
    )
