"""GNSS occupations, reduced to the three correlated parts of each vector or position."""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations

import numpy as np

from ..arrays import changes, filled_down
from ..axes import UP
from ..earth.geodetic import Ellipsoid, horizons
from ..network.instruments import Instruments
from ..network.kinds import POSITION, VECTOR
from ..network.observations import Method, Observations
from .book import Occupations

Pairs = tuple[np.ndarray, np.ndarray, np.ndarray]  # two observations, and their correlation


def geocentric(occupations: Occupations, ellipsoid: Ellipsoid) -> Occupations:
    """With x, y and z in place of latitude, longitude and height."""
    values = occupations.values.copy()
    values[occupations.in_degrees] = ellipsoid.geocentric(values[occupations.in_degrees])
    return replace(occupations, values=values)


def stretched(occupations: Occupations, places: np.ndarray) -> Occupations:
    """With the local factors applied: C' = S C Sᵀ, where S = Rᵀ diag(√factors) R.

    R has the east, north and up of the ``places``: each one's latitude and longitude in radians.
    """
    axes = horizons(places[:, :UP])
    on_sigmas = np.sqrt(np.abs(occupations.local_factors))
    stretch = axes.transpose(0, 2, 1) * on_sigmas[:, None] @ axes
    has_factors = (on_sigmas != 1).any(axis=1)
    covariance = occupations.covariance.copy()
    has_factors &= np.isfinite(covariance).all(axis=(1, 2))
    covariance[has_factors] = (stretch @ covariance @ stretch)[has_factors]
    return replace(occupations, covariance=covariance)


def weighted(
    occupations: Occupations, instrument: np.ndarray, instruments: Instruments
) -> Occupations:
    """With the covariances that the adjustment uses, in square metres.

    A variance that is not stated is that of the ``instrument``. All are multiplied by the variance
    factor, and then the centring of both antennas is added.
    """
    usual = np.array([listed.vector for listed in instruments.listed])[instrument]
    antenna = np.array([listed.antenna for listed in instruments.listed])[instrument]
    stated = occupations.covariance
    covariance = np.where(np.isnan(stated), usual[:, None, None] ** 2, stated)
    covariance = covariance * occupations.variance_factor[:, None, None]
    covariance = covariance + 2 * antenna[:, None, None] ** 2 * np.eye(3)
    return replace(occupations, covariance=covariance)


def parts_of(occupations: Occupations) -> Observations:
    """An observation for each of x, y and z. Its ``stand`` is the row of its visit's first fix."""
    is_new = changes(
        occupations.station,
        occupations.target,
        np.nan_to_num(occupations.epoch),
        occupations.row - np.arange(len(occupations)),
    )
    first_fix = occupations.row[filled_down(is_new)]
    first_kind = np.where(occupations.is_vector, VECTOR[0].code, POSITION[0].code)
    return Observations.of(
        (first_kind[:, None] + np.arange(3)).ravel().astype(np.int8),
        occupations.station.repeat(3),
        occupations.target.repeat(3),
        value=occupations.values.ravel(),
        sigma=np.sqrt(occupations.covariance.diagonal(axis1=1, axis2=2)).ravel(),
        unit=occupations.unit.repeat(3),
        setup=occupations.set_up.repeat(3),
        stand=first_fix.repeat(3).astype(np.int32),
        method=np.where(occupations.is_rtk, Method.RTK, Method.INDEPENDENT)
        .repeat(3)
        .astype(np.int8),
        row=occupations.row.repeat(3),
        shot=occupations.shot.repeat(3),
    )


def correlations_of(occupations: Occupations, observations: Observations) -> Pairs:
    """Between the parts of each occupation. Both must be in the order of their rows."""
    parts = [np.flatnonzero(observations.are(*kinds)) for kinds in zip(VECTOR, POSITION)]
    pairs = []
    for one, other in combinations(range(3), 2):
        sigmas = observations.sigma[parts[one]] * observations.sigma[parts[other]]
        pairs.append((parts[one], parts[other], occupations.covariance[:, one, other] / sigmas))
    first, second, correlation = map(np.concatenate, zip(*pairs))
    return first, second, correlation
