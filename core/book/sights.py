"""The geometry of one sight. Angles are in radians, and lengths in metres."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..earth.curved import MEAN_EARTH

Floats = Any  # an array, or one number


def horizontal_distance(zenith: Floats, slope: Floats) -> Floats:
    """The level part of a slope distance, in either face."""
    return slope * np.abs(np.sin(zenith))


def slope_distance(zenith: Floats, horizontal: Floats) -> Floats:
    """The length of a sight from its level part; for a plumb line, merely something finite."""
    return horizontal / np.maximum(np.abs(np.sin(zenith)), 1e-3)


def curvature_of_sights(refraction: float) -> float:
    """How fast the earth falls away below a level sight, per metre: (1 − k) / R.

    Refraction bends the sight back towards the ground by the share k of the earth's curvature.
    """
    return (1 - refraction) / MEAN_EARTH.semi_major


def rise_of_sight(zenith: Floats, slope: Floats, curvature: float = 0.0) -> Floats:
    """The height of the prism above the instrument: s·cos z + curvature·d² / 2.

    This is the usual formula of trigonometric levelling, with d the horizontal distance.
    """
    return slope * np.cos(zenith) + curvature * horizontal_distance(zenith, slope) ** 2 / 2


def rise_between_marks(rise: Floats, instrument_height: Floats, target_height: Floats) -> Floats:
    """From the ``rise`` between the instrument and the prism."""
    return rise + instrument_height - target_height


def east_and_north(azimuth: Floats, distance: Floats) -> tuple[Floats, Floats]:
    """The departure and the latitude of a line."""
    return distance * np.sin(azimuth), distance * np.cos(azimuth)
