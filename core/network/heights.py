"""What kind of heights a network has."""

from __future__ import annotations

from enum import Enum

import numpy as np

from ..axes import UP
from ..earth.frames import frame_name
from ..language import tr
from .geoid import has_geoid
from .kinds import CONTROL, HEIGHTS, POSITION
from .network import Network
from .observations import Observations


class HeightKind(Enum):
    """The values are those of the field ``height_kind``."""

    ABOVE_GEOID = "above geoid"
    ELLIPSOIDAL = "ellipsoidal"
    MIXED = "mixed"  # both kinds were given, with no geoid between them
    AS_CONTROL = "as control"  # no geoid enters, so they are of whatever kind the control's are


def height_kind(network: Network) -> HeightKind:
    """By what places the heights: measured and held ones, or for want of those the rough ones."""
    if has_geoid(network):
        return HeightKind.ABOVE_GEOID
    points = network.points
    used = network.observations.among(network.observations.used)
    has_height = used.reached(len(points))[:, UP] & np.isfinite(points.given[:, UP])
    is_ellipsoidal = np.isfinite(points.ellipsoid_heights)
    measured = used.are(*POSITION, *HEIGHTS)
    placing = has_height & points.trusted[:, UP]
    if not placing.any() and not measured.any():
        placing = has_height & points.datum[:, UP] if points.datum[:, UP].any() else has_height
    from_ellipsoid = measure_from_the_ellipsoid(network, used)
    any_ellipsoidal = (placing & is_ellipsoidal).any() or (measured & from_ellipsoid).any()
    any_levelled = (placing & ~is_ellipsoidal).any() or (measured & ~from_ellipsoid).any()
    if not any_ellipsoidal:
        return HeightKind.AS_CONTROL
    return HeightKind.MIXED if any_levelled else HeightKind.ELLIPSOIDAL


def measure_from_the_ellipsoid(network: Network, observations: Observations) -> np.ndarray:
    """Which of these rows give a point's ellipsoidal height."""
    is_levelled = np.isin(observations.row, network.levelled_positions)
    of_ellipsoidal_point = np.isfinite(network.points.ellipsoid_heights[observations.target])
    return (
        (observations.are(*POSITION) & ~is_levelled)
        | observations.are(HEIGHTS[1])
        | (observations.are(CONTROL[UP]) & of_ellipsoidal_point)
    )


def heights_in_words(network: Network, kind: HeightKind) -> str:
    """What the heights are above."""
    crs = network.crs
    if kind is HeightKind.ABOVE_GEOID:
        return tr("above the geoid")
    if kind is HeightKind.MIXED:
        return tr("mixed: some were given above the ellipsoid and some above the geoid")
    if kind is HeightKind.AS_CONTROL:
        return tr("of the same kind as those of the control")
    if crs is None or network.separation is not None:
        return tr("ellipsoidal, as GNSS gave them")
    return tr("ellipsoidal, in {frame}", frame=frame_name(crs))
