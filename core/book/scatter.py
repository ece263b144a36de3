"""What the scatter of repeats tells: how good one pointing is, and nothing about the centring."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from ..arrays import firsts, numbered
from ..language import tr
from ..network.kinds import KINDS
from ..network.network import Network
from ..network.wording import amount
from .repeats import Repeats

TOO_WIDE = 1.5  # times the sigma; less changes the ellipses too little to warn of
BY_CHANCE = 1e-3


def _freedoms(repeats: Repeats) -> np.ndarray:
    """Each value's share of its sight's n − 1 degrees of freedom; 0 for an outlier."""
    counts = np.bincount(repeats.sight, repeats.is_sound)[repeats.sight]
    return repeats.is_sound * (counts - 1) / np.maximum(counts, 1)


def spreads_of(repeats: Repeats) -> dict[int, dict[str, float]]:
    """The standard deviation of one pointing, √(Σ v² / Σ (n − 1)), by set-up and by type."""
    repeated = repeats.observations
    group = numbered(repeated.setup, repeated.kind)
    squares = np.bincount(group, repeats.is_sound * repeats.residuals**2)
    freedom = np.bincount(group, _freedoms(repeats))
    spreads: dict[int, dict[str, float]] = {}
    for number, row in enumerate(firsts(group).tolist()):
        if freedom[number]:
            by_type = spreads.setdefault(int(repeated.setup[row]), {})
            by_type[KINDS[repeated.kind[row]].name] = math.sqrt(squares[number] / freedom[number])
    return spreads


def tell_of_scatter(network: Network, repeats: Repeats) -> None:
    """Of the repeats that share errors, since the global test sees only their means.

    Each type has its own test: Σ (v / σ)² against chi-square with Σ (n − 1) degrees of freedom.
    """
    repeated = repeats.observations
    freedoms = _freedoms(repeats) * repeated.shares_placements
    spreads = []
    for code in np.unique(repeated.kind[freedoms > 0]).tolist():
        rows = np.flatnonzero((repeated.kind == code) & (freedoms > 0))
        freedom = freedoms[rows].sum()
        residuals = repeats.residuals[rows]
        what = KINDS[code].name.replace("_", " ")
        spread = amount(
            math.sqrt(residuals @ residuals / freedom), network.unit_of(repeats.rows[rows[0]])
        )
        spreads.append(f"{what} {spread}")
        squares = ((residuals / repeats.sigmas[rows]) ** 2).sum()
        if squares > max(TOO_WIDE**2 * freedom, special.chdtri(freedom, BY_CHANCE)):
            network.messages.warn(
                tr(
                    "The repeats of a {what} scatter by {spread}, which is {factor:.1f} times its "
                    "sigma. So the ellipses may be too small: set that sigma to suit.",
                    what=what,
                    spread=spread,
                    factor=math.sqrt(squares / freedom),
                )
            )
    if spreads:
        network.messages.note(
            tr(
                "The repeats of a sight count as their mean, and not as checks. One pointing "
                "scatters by: {spreads}.",
                spreads=", ".join(spreads),
            )
        )
