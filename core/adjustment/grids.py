"""Whether coordinates that come with no CRS are on a given map grid."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..axes import UP
from ..diagnosis.judge import TIE
from ..earth import proj
from ..earth.area import outside_area
from ..earth.projection import Projection
from ..errors import CancelledError, Messages, NetAdjustError
from ..job.geocentric import LEAST_GRID_COORDINATE
from ..job.job import Job
from ..network.network import Network
from ..progress import Progress
from .guesses import Trial, network_of, trial_of


def may_lack_crs(network: Network) -> bool:
    """Whether it has none, though its coordinates are as large as those of a national grid."""
    is_large = np.abs(network.points.given[:, :UP]) > LEAST_GRID_COORDINATE
    return network.crs is None and bool(is_large.any())


def suits_grid(job: Job, network: Network, crs: str, progress: Progress) -> bool:
    """Whether the points lie in the area of the ``crs``, and the data fits clearly better with it.

    ``network`` is the job's as it stands. A grid shows by its scale, so observations that nothing
    checks suit none.
    """
    try:
        if not _lies_in_area(network, proj.describe(crs)):
            return False
        on_grid = trial_of(network_of(job.with_settings({"crs": crs}), progress), progress)
    except CancelledError:
        raise
    except NetAdjustError:
        return False
    on_plane = trial_of(replace(network, messages=Messages()), progress)
    if on_grid is None or on_plane is None:
        return False
    return _misfit(on_grid) + TIE < _misfit(on_plane)


def _lies_in_area(network: Network, crs: proj.Crs) -> bool:
    if not crs.projected or crs.ellipsoid is None or crs.area is None:
        return False
    given = network.points.given
    placed = given[np.isfinite(given[:, :UP]).all(axis=1)]
    projection = Projection(crs, crs.ellipsoid)
    return not outside_area(projection, projection.geodetic(placed), margin=0.0).any()


def _misfit(trial: Trial) -> float:
    """Without its warnings: that a grid needs heights says nothing against it."""
    return replace(trial, warnings=0).score
