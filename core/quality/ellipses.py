"""Error ellipses."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..units import modulo

SEGMENTS = 48


class Ellipses(NamedTuple):
    """Standard semi-axes, and the major one's azimuth in radians from 0 to π."""

    major: np.ndarray
    minor: np.ndarray
    azimuth: np.ndarray

    @classmethod
    def of(cls, covariances: np.ndarray) -> Ellipses:
        """From a stack of matrices that begin with east and north."""
        east, north, mixed = covariances[:, 0, 0], covariances[:, 1, 1], covariances[:, 0, 1]
        mean, half_range = (east + north) / 2, np.hypot((north - east) / 2, mixed)
        major, minor = np.sqrt(np.maximum([mean + half_range, mean - half_range], 0.0))
        return cls(major, minor, modulo(np.arctan2(2 * mixed, north - east) / 2, math.pi))

    def outlines(self) -> np.ndarray:
        """For each, a closed ring of east and north offsets from its centre."""
        around = math.tau * (np.arange(SEGMENTS + 1) % SEGMENTS) / SEGMENTS
        along, across = np.outer(self.major, np.cos(around)), np.outer(self.minor, np.sin(around))
        sine, cosine = np.sin(self.azimuth)[:, None], np.cos(self.azimuth)[:, None]
        return np.stack([along * sine + across * cosine, along * cosine - across * sine], axis=2)


def round_exaggeration(sizes: np.ndarray, room: float) -> float:
    """A round factor at which all but the largest sizes fit the room."""
    sizes = sizes[sizes > 0]
    if not len(sizes) or not room > 0:
        return 1.0
    usual, large = np.quantile(sizes, [0.75, 0.95])
    return round_down(float(np.clip(room / max(usual, large / 3), 1.0, 1e7)))


def round_down(number: float) -> float:
    """To 1, 2 or 5 times a power of ten.

    >>> round_down(4999)
    2000.0
    """
    power = 10.0 ** math.floor(math.log10(number))
    return max([power, *(step * power for step in (2, 5) if step * power <= number)])


def room_around(places: np.ndarray, sight: float = 0.0) -> float:
    """How large a figure at each of these plan positions can be without crowding the map."""
    places = places[np.isfinite(places).all(axis=1)]
    if not len(places):
        return 0.0
    return max(sight / 4, float(np.ptp(places, axis=0).max()) / (5 * math.sqrt(len(places))))
