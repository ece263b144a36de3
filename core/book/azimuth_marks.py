"""A far mark that has an azimuth and no place, and only gives a station its orientation."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import line_keys
from ..axes import EAST
from ..errors import Messages
from ..language import listing, tr
from ..network.kinds import ANGLE, AZIMUTH, DIRECTION
from ..network.network import Points
from ..network.observations import Observations
from ..units import modulo


def with_azimuths_carried_on(
    observations: Observations, points: Points, messages: Messages
) -> Observations:
    """Moves the azimuth of each such mark to the next line at its station.

    Nothing could place the mark, so its azimuth and its angle would else be left out together.
    """
    azimuths = np.flatnonzero(observations.are(AZIMUTH) & observations.used)
    if not len(azimuths) or not observations.are(ANGLE, DIRECTION).any():
        return observations
    is_mark = _are_marks(observations, points)
    azimuths = azimuths[
        is_mark[observations.station[azimuths]] != is_mark[observations.target[azimuths]]
    ]
    if not len(azimuths):
        return observations
    columns = {
        name: getattr(observations, name).copy() for name in ("station", "target", "value", "used")
    }
    carried = replace(observations, **columns)
    marks = [mark for row in azimuths.tolist() if (mark := _carry_on(carried, row, is_mark)) >= 0]
    if marks:
        messages.note(
            tr(
                "Nothing places {marks}, so the azimuth to it is carried on to the next line at "
                "its station.",
                marks=listing(points.ids[marks]),
            )
        )
    return carried


def _are_marks(observations: Observations, points: Points) -> np.ndarray:
    """Which points have no position, no distance, and a line to one station alone."""
    used = observations.take(observations.used)
    row, station, end = used.legs()
    count = len(points)
    ends = np.divmod(np.unique(line_keys(station, end, count)), count)
    is_on_one_line = np.bincount(np.concatenate(ends), minlength=count) == 1
    is_other = ~used.are(AZIMUTH, ANGLE, DIRECTION)[row]
    is_measured = np.isin(np.arange(count), np.r_[station[is_other], end[is_other]])
    return is_on_one_line & ~is_measured & np.isnan(points.given[:, EAST])


def _carry_on(observations: Observations, row: int, is_mark: np.ndarray) -> int:
    """Changes one azimuth in place, and leaves out what sights its mark. Returns that, or -1."""
    station, mark = int(observations.station[row]), int(observations.target[row])
    azimuth = observations.value[row]
    if is_mark[station]:
        station, mark, azimuth = mark, station, azimuth + np.pi
    here = observations.used & (observations.station == station)
    to_the_mark = here & observations.are(ANGLE, DIRECTION) & (observations.target == mark)
    from_the_mark = here & observations.are(ANGLE) & (observations.back == mark)
    sights = np.flatnonzero(to_the_mark | from_the_mark)
    line = _next_line(observations, sights[0], mark, is_mark) if len(sights) else None
    if line is None:
        return -1
    target, turn = line
    # Further angles from the mark become angles from that line.
    others = from_the_mark & (observations.target != target)
    observations.back = np.where(others, target, observations.back)
    observations.value[others] = modulo(observations.value[others] - turn)
    observations.used[(to_the_mark | from_the_mark) & ~others] = False
    observations.station[row], observations.target[row] = station, target
    observations.value[row] = modulo(azimuth + turn)
    return mark


def _next_line(
    observations: Observations, sight: int, mark: int, is_mark: np.ndarray
) -> tuple[int, float] | None:
    """The point at its end, and the angle from the mark to that, by a sight to the mark."""
    value = observations.value
    if observations.kind[sight] == ANGLE.code:
        if observations.back[sight] == mark:
            return int(observations.target[sight]), value[sight]
        return int(observations.back[sight]), -value[sight]
    is_in_its_set = observations.used & (observations.set == observations.set[sight])
    others = np.flatnonzero(
        is_in_its_set & observations.are(DIRECTION) & ~is_mark[observations.target]
    )
    if not len(others):
        return None
    return int(observations.target[others[0]]), value[others[0]] - value[sight]
