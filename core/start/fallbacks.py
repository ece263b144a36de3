"""What a job holds in reserve, for points that its observations leave undetermined."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import components, firsts
from ..axes import EAST, UP
from ..language import listing, tr
from ..network.kinds import AZIMUTH, IS_LENGTH
from ..network.network import SAME_SYSTEM, Network, StatedSetUps


def with_spares(network: Network, undetermined: np.ndarray) -> Network | None:
    """With the spare rows used that bear on the n-by-3 coordinates; None if there are none."""
    observations = network.observations
    is_needed = observations.spare & observations.touch(undetermined)
    if not is_needed.any():
        return None
    network.messages.note(
        tr(
            "These were set free, but are needed to place a point: {rows}.",
            rows=listing(map(network.describe, np.flatnonzero(is_needed))),
        )
    )
    used, spare = observations.used | is_needed, observations.spare & ~is_needed
    return replace(network, observations=replace(observations, used=used, spare=spare))


def with_set_ups_as_stated(network: Network, undetermined: np.ndarray) -> Network | None:
    """Holds set-ups where the instrument was told that it stood, and turns them as it was told.

    None if there is none that would place any of the n-by-3 coordinates.
    """
    return _as_stated(network, undetermined, _are_in_the_system(network, network.stated_set_ups))


def with_stated_azimuths(network: Network, unheld: np.ndarray) -> Network | None:
    """Where control holds a station but nothing gives north, takes its backsight azimuth for that.

    This is for an instrument that was given no coordinates. ``unheld`` marks the n-by-3 coordinates
    that lack a datum. None if no set-up would give them one.
    """
    stated = network.stated_set_ups
    is_held = ~unheld[stated.station, :UP].any(axis=1)
    return _as_stated(network, unheld, is_held & np.isnan(stated.place).any(axis=1))


def _as_stated(network: Network, undetermined: np.ndarray, usable: np.ndarray) -> Network | None:
    """With those of the ``usable`` stated set-ups taken that the coordinates need."""
    stated = network.stated_set_ups
    points = network.points
    observations = network.observations
    is_needed = _needed(network, undetermined[:, :UP].any(axis=1), usable)
    if not is_needed.any():
        return None
    needed = stated.take(is_needed)
    fixed = points.fixed.copy()
    fixed[needed.station, :UP] |= undetermined[needed.station, :UP].any(axis=1, keepdims=True)
    orientations = np.full(network.set_count + 1, np.nan)
    orientations[needed.set] = needed.orientation
    turns = orientations[observations.set]
    is_azimuth = np.isfinite(turns)
    observations = replace(
        observations.corrected(np.nan_to_num(turns)),
        kind=np.where(is_azimuth, AZIMUTH.code, observations.kind).astype(np.int8),
        set=np.where(is_azimuth, -1, observations.set),
    )
    network.messages.warn(
        tr(
            "The measurements do not place the set-up at {stations}, so its station and its "
            "backsight azimuth are taken as the instrument was given them. Check those.",
            stations=listing(dict.fromkeys(points.ids[needed.station])),
        )
    )
    return replace(
        network,
        points=replace(points, fixed=fixed),
        observations=observations,
        stated_set_ups=stated.take(~is_needed),
    )


def _needed(network: Network, is_loose: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """Among the stated set-ups, the first in each loose part, since it may place all the others."""
    stated, count = network.stated_set_ups, len(network.points)
    observations = network.observations.among(network.observations.used)
    # A shot with no distance stays loose however its set-up is turned.
    shots = np.isin(observations.pointing, observations.pointing[IS_LENGTH[observations.kind]])
    has_loose_shots = np.isin(stated.set, observations.set[shots & is_loose[observations.target]])
    helps = is_loose[stated.station] | (has_loose_shots & np.isfinite(stated.orientation))
    helps &= np.isin(stated.set, observations.set) & usable
    _, station, end = observations.legs()
    joins = is_loose[station] & is_loose[end]
    part = components(station[joins], end[joins], count)[stated.station]
    candidates = np.flatnonzero(helps)
    is_needed = np.zeros(len(stated), bool)
    is_needed[candidates[firsts(part[candidates])]] = True
    return is_needed


def _are_in_the_system(network: Network, stated: StatedSetUps) -> np.ndarray:
    """Where other control puts a station elsewhere, the instrument's north is no guide."""
    given = network.points.given[stated.station, EAST:UP] * network.coordinate_unit.size
    return np.hypot(*(given - stated.place).T) < SAME_SYSTEM
