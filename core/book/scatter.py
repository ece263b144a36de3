"""What the scatter of repeats tells: how good one pointing is, and nothing about the centring."""

from __future__ import annotations

from ..network.network import Network
from .repeats import Repeats


def tell_of_scatter(network: Network, repeats: Repeats) -> None:
    pass
