"""Receivers' files beside a job's other sources: whose geoid counts, and whose point a base is."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..axes import UP
from ..earth.geoid import geoid_of_crs
from ..earth.operations import projection_of
from ..earth.proj import Crs
from ..errors import Messages
from ..formats.instruments.receiver import BASE_ON_A_POINT, SAME_POSITION
from ..language import tr
from ..network.network import Points
from ..settings import Settings
from ..tables.reader import objects
from ..tables.table import Table
from .holdings import Holding
from .job import Job


def prefer_users_geoid(
    points: Points, table: Table, crs: Crs | None, job: Job, settings: Settings, messages: Messages
) -> None:
    """The geoid of the job, or of its CRS, wins over the one that gave a receiver's elevations."""
    is_receivers = np.isfinite(points.geoid_heights)
    if not is_receivers.any():
        return
    if not (job.geoid or settings.geoid_height or _has_its_grid(crs, points.given[is_receivers])):
        return
    is_rough = is_receivers & ~points.fixed[:, UP] & np.isnan(points.ellipsoid_heights)
    points.given[is_rough, UP] += points.geoid_heights[is_rough]
    points.ellipsoid_heights[is_rough] = points.given[is_rough, UP]
    points.geoid_heights[:] = np.nan
    messages.note(
        tr("The job's geoid is used, not the one of the receiver in “{file}”.", file=table.name)
    )


def _has_its_grid(crs: Crs | None, coordinates: np.ndarray) -> bool:
    if crs is None or not crs.gravity_heights:
        return False
    return geoid_of_crs(crs, projection_of(crs).geodetic(coordinates[:1])[0])[0] is not None


def with_bases_apart(
    holdings: Sequence[Holding], listed: Sequence[Points], metres: np.ndarray, messages: Messages
) -> tuple[list[Holding], list[Points]]:
    """Renames each base station whose number another source has for another point.

    ``listed`` are each holding's points in the job's CRS, and ``metres`` those in one of its units.
    """
    new_holdings = list(holdings)
    new_listed = list(listed)
    for number, (holding, points) in enumerate(zip(holdings, listed)):
        if holding.survey is None:
            continue
        others = [pair for pair in zip(holdings, listed) if pair[0] is not holding]
        names = {
            base: _new_name(base, holding.survey.name, others, messages)
            for base in holding.survey.bases
            if any(_is_another_point(base, points, *other, metres) for other in others)
        }
        if names:
            new_holdings[number] = Holding.of(holding.survey.renamed(names))
            ids = objects([names.get(name, name) for name in points.ids])
            new_listed[number] = replace(points, ids=ids)
    return new_holdings, new_listed


def _new_name(
    base: str, file: str, others: Sequence[tuple[Holding, Points]], messages: Messages
) -> str:
    name = f"{base} (base of {file})"
    # Two receivers' numbers clash as a matter of course; the user's control may be meant.
    is_users = any(not holding.survey and base in points.ids for holding, points in others)
    (messages.warn if is_users else messages.note)(
        tr(
            "The base station {base} of “{file}” lies elsewhere than the point of that name in "
            "another source, and is called “{name}”.",
            base=base,
            file=file,
            name=name,
        )
    )
    return name


def _is_another_point(
    base: str, points: Points, other: Holding, others: Points, metres: np.ndarray
) -> bool:
    """Whether the ``other`` source has a point of the base's name that lies elsewhere."""
    survey = other.survey
    is_by_gnss = survey is not None and (base in survey.bases or base in survey.rover_points)
    if survey is not None and survey.by_instrument and not is_by_gnss:
        return False  # a total station's coordinates may be in a system of its own
    here, there = points.given[points.ids == base][:1], others.given[others.ids == base][:1]
    gaps = np.hypot(*((here - there) * metres)[:, :UP].T) if len(there) else np.zeros(0)
    return bool((gaps > (SAME_POSITION if is_by_gnss else BASE_ON_A_POINT)).any())
