"""DynAdjust's geoid values and ellipsoidal heights go with its stations to another frame."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...earth.frames import frame_named
from ...errors import Messages
from ...language import tr
from ...network.kinds import HEIGHTS
from ..survey import Survey

_FORMATS = ("DNA", "DynaML")


def follow_the_stations(surveys: Sequence[Survey], messages: Messages) -> None:
    """Changes them as the ellipsoid's height changes at each station. In place.

    They are in files of their own, which are in the stations' frame unless they name another.
    """
    files = [survey for survey in surveys if survey.format in _FORMATS]
    for stations in (file for file in files if file.height_changes):
        for file in files:
            if file.frame and frame_named(file.frame) != frame_named(stations.frame):
                continue
            if _change(file, stations.height_changes):
                messages.note(
                    tr(
                        "The geoid heights and ellipsoidal heights of “{file}” are taken to be in "
                        "{frame}, and are brought to the CRS with the stations.",
                        file=file.name,
                        frame=stations.frame,
                    )
                )


def _change(file: Survey, changes: Mapping[str, float]) -> int:
    """Adds to each what its point has, in metres. Returns how many there were."""
    count = 0
    for name, point in file.points.items():
        if point.geoid_height is not None and name in changes:
            point.geoid_height += changes[name]
            count += 1
    for entry in file.entries:
        if entry.kind is HEIGHTS[1] and entry.value is not None and entry.station in changes:
            entry.value += changes[entry.station]
            count += 1
    return count
