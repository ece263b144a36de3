"""Repeated pointings: their spread, their outliers, and their mean."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import circular_medians, group_medians, numbered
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
MANY = 8


def reduce_rounds(network: Network) -> None:
    """Notes each set-up's spread, and takes the means if the settings ask for that. In place."""
    every = network.observations
    rows = np.flatnonzero(
        every.used & every.are(DIRECTION, ANGLE, ZENITH, DISTANCE, SLOPE_DISTANCE)
    )
    heights = np.rint(every.target_height[rows] * 1e4).astype(np.int64)
    sight = numbered(
        every.setup[rows], every.kind[rows], every.target[rows], every.back[rows], heights
    )
    sizes = np.bincount(sight)
    if network.settings.planned or sizes.max(initial=0) < 2:
        return
    own = every.take(rows)
    values, sets = _aligned(own, sight)
    middle = group_medians(sight, values, len(sizes))[sight]
    gaps = np.where(own.angular, wrapped(values - middle), values - middle)
    sigmas = network.instruments.sigmas(own, given_places(network))
    far = np.abs(gaps) > OUTLIER * math.sqrt(2) * sigmas
    counts = np.bincount(sight, ~far)
    mean = np.bincount(sight, gaps * ~far) / counts
    _note_spreads(network, own, (gaps - mean[sight]) * ~far, (1 - 1 / counts[sight]) * ~far)
    if network.settings.rounds == Rounds.SINGLE:
        _warn_of_many(network, own.take(sizes[sight] > MANY))
        return
    # Where no majority says which pointing is wrong, they stay single, for the network to tell.
    agreed = (counts > sizes / 2)[sight]
    first = np.flatnonzero(agreed & ~far)
    first = first[np.unique(sight[first], return_index=True)[1]]
    changed = np.where(own.are(ZENITH) & (own.value > math.pi), -1, 1) * (
        mean[sight] * agreed - gaps * agreed
    )
    changed += np.where(own.are(DIRECTION), wrapped(values - own.value), 0.0)
    kept = np.r_[first, np.flatnonzero(~agreed)]
    every.used[rows[agreed]] = False
    every.used[rows[first]] = True
    every.value[rows[kept]] += changed[kept]
    every.correction[rows[kept]] += changed[kept]
    every.set[rows[kept]] = sets[kept]
    every.repeats[rows[first]] = np.minimum(counts[sight[first]], MOST_COUNTED)
    every.sigma[rows[first]] /= np.where(
        own.angular[first], np.sqrt(every.repeats[rows[first]].astype(float)), 1
    )
    network.messages.note(
        tr(
            "{pointings} values are meaned to {means}, each on the first of its rows.",
            pointings=int(agreed.sum()),
            means=len(first),
        )
    )
    if (far & agreed).any():
        network.messages.warn(
            tr(
                "These disagree with their repeats, and are left out of the means: {rows}.",
                rows=listing(map(network.describe_with_row, rows[far & agreed])),
            )
        )


def _aligned(own: Observations, sight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The values in face one, and with each round turned onto an earlier one that shares a
    target.
    """
    values = np.where(own.are(ZENITH) & (own.value > math.pi), math.tau - own.value, own.value)
    sets, count = own.set.copy(), int(own.set.max()) + 2
    for _ in range(20):
        earliest = np.lexsort((sets, sight))
        earliest = earliest[np.unique(sight[earliest], return_index=True)[1]][sight]
        onto = np.arange(count)
        np.minimum.at(onto, sets[sets >= 0], sets[earliest][sets >= 0])
        linking = (
            (sets >= 0)
            & (sets[earliest] == onto[sets])
            & (onto[sets] != sets)
            & (onto[onto[sets]] == onto[sets])
        )
        if not linking.any():
            break
        turns = (values[earliest] - values)[linking]
        middle = circular_medians(sets[linking], turns, count)
        gaps = wrapped(turns - middle[sets[linking]])
        near = np.abs(gaps) < 1e-4
        middle += np.bincount(sets[linking], gaps * near, count) / np.maximum(
            np.bincount(sets[linking], near, count), 1
        )
        moved = np.isfinite(middle[sets]) & (sets >= 0)
        values[moved] += middle[sets[moved]]
        sets[moved] = onto[sets[moved]]
    return values, sets


def _note_spreads(
    network: Network, own: Observations, residuals: np.ndarray, freedom: np.ndarray
) -> None:
    group = numbered(own.setup, own.kind)
    squares, degrees = np.bincount(group, residuals**2), np.bincount(group, freedom)
    for number, row in enumerate(np.unique(group, return_index=True)[1].tolist()):
        if degrees[number] > 0.5:
            spreads = network.set_ups.spreads.setdefault(int(own.setup[row]), {})
            spreads[KINDS[own.kind[row]].name] = math.sqrt(squares[number] / degrees[number])


def _warn_of_many(network: Network, repeated: Observations) -> None:
    if len(repeated):
        remedy = Remedy(tr("Mean the rounds"), settings=(("rounds", Rounds.MEAN),))
        network.messages.remedies.append(remedy)
        network.messages.warn(
            tr(
                "At {stations} a target is pointed at more than {many} times. The repeats share "
                "one "
                "centring and one height, so the precision shown is too good. Mean the faces and "
                "rounds (--rounds mean).",
                stations=listing(network.points.ids[np.unique(repeated.station)]),
                many=MANY,
            )
        )
