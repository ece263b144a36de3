"""The things whose error a reading has, and what one unit of each such error adds to it.

A tripod is centred once, however often the circle is read. So each of these errors is common to all
the readings that were made through that thing. Lengths are in metres and angles in radians.
"""

from __future__ import annotations

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..axes import EAST, NORTH
from ..earth.curved import MEAN_EARTH
from ..units import wrapped
from .kinds import (
    ANGLE,
    AZIMUTHS,
    DIRECTION,
    DISTANCE,
    HEIGHT_DIFFERENCE,
    SLOPE_DISTANCE,
    ZENITH,
)
from .observations import Method, Observations, Support

USUAL_SIGHT = 100.0  # metres; between points that have no place
SHORTEST_SIGHT = 1e-3  # metres
# A prism's error in a tribrach, as a share of the tripod's along and across, and of the tape's.
EXCHANGE = np.array([0.1, 0.1, 0.25])

ALONG_THE_SIGHT = (DISTANCE, SLOPE_DISTANCE, ZENITH)  # the kinds that feel a prism's error so
ACROSS_THE_SIGHT = (DIRECTION, ANGLE, *AZIMUTHS)
CENTRED = (*ALONG_THE_SIGHT, *ACROSS_THE_SIGHT)
WITH_HEIGHTS = (SLOPE_DISTANCE, ZENITH, HEIGHT_DIFFERENCE)


class Source(IntEnum):
    """The columns of every array that has one for each of a row's errors.

    A prism's centring is split along and across its sight, since each kind feels only one of the
    two. Under forced centring it is split north and east, as the instrument's is.
    """

    STATION_NORTH = 0
    STATION_EAST = 1
    TARGET_ALONG = 2
    TARGET_ACROSS = 3
    BACK_ALONG = 4
    BACK_ACROSS = 5
    STATION_HEIGHT = 6  # a taped height; of a level's run, the seat of the staff
    TARGET_HEIGHT = 7
    REFRACTION = 8  # of the coefficient
    SCALE = 9
    BACKSIGHT = 10  # a level's reading of it
    COLLIMATION = 11  # of a level; or a total station's index error


OF_THE_TARGET = [Source.TARGET_ALONG, Source.TARGET_ACROSS, Source.TARGET_HEIGHT]
OF_THE_BACKSIGHT = [Source.BACK_ALONG, Source.BACK_ACROSS]


class Sights(NamedTuple):
    """Each row's geometry. A line in plan is north + i·east, so that its phase is its azimuth."""

    fore: np.ndarray  # to the target; NaN where either end has no place
    back: np.ndarray
    zenith: np.ndarray  # of the foresight, in face one

    @classmethod
    def roughly(cls, rows: Observations, places: np.ndarray) -> Sights:
        """From plan positions and the rows' own values. It does not tell up from down."""
        fore, back = _lines(rows, places)
        zenith = np.where(rows.are(ZENITH), np.abs(wrapped(rows.value)), math.pi / 2)
        slopes = rows.are(SLOPE_DISTANCE) & (rows.value > 0)
        level = np.abs(_drawn(fore[slopes], 1.0))
        zenith[slopes] = np.arcsin(np.minimum(level / rows.value[slopes], 1.0))
        return cls(fore, back, zenith)

    @classmethod
    def between(cls, rows: Observations, places: np.ndarray, heights: np.ndarray) -> Sights:
        """From the points' plan positions and heights."""
        fore, back = _lines(rows, places)
        rise = heights[rows.target] + rows.target_height
        rise -= heights[rows.station] + rows.instrument_height
        return cls(fore, back, np.arctan2(np.abs(_drawn(fore, 1.0)), rise))


def _lines(rows: Observations, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    points = places[:, NORTH] + 1j * places[:, EAST]
    stations = points[rows.station]
    return points[rows.target] - stations, points[rows.back] - stations


def _drawn(lines: np.ndarray, heading: complex) -> np.ndarray:
    """With a usual sight on this heading for each that is unknown, and with none of no length."""
    lines = np.where(np.isnan(lines), USUAL_SIGHT * heading, lines)
    return np.where(np.abs(lines) < SHORTEST_SIGHT, SHORTEST_SIGHT * heading, lines)


def unit_effects(rows: Observations, sights: Sights) -> np.ndarray:
    """What each row gains from one unit of each ``Source``; a row for each."""
    effects = np.zeros((len(rows), len(Source)))
    effects[:, : Source.STATION_HEIGHT] = _of_centring(rows, sights)
    is_rise = rows.are(HEIGHT_DIFFERENCE)
    per_radian = _zenith_turns(rows, sights)
    of_target_height = (
        rows.are(SLOPE_DISTANCE) * np.cos(sights.zenith)
        - per_radian * np.sin(sights.zenith)
        + is_rise
    )
    effects[:, Source.STATION_HEIGHT] = -of_target_height
    effects[:, Source.TARGET_HEIGHT] = of_target_height

    # Refraction bends a sight of length s up by k·s / 2R, and so lifts its end by k·s² / 2R.
    slope = np.abs(_drawn(sights.fore, 1.0)) / np.maximum(np.sin(sights.zenith), SHORTEST_SIGHT)
    lift = np.where(is_rise, rows.imbalance**2, -per_radian * slope**2)
    effects[:, Source.REFRACTION] = lift / (2 * MEAN_EARTH.semi_major)
    effects[:, Source.SCALE] = np.where(rows.are(DISTANCE, SLOPE_DISTANCE), rows.value, 0.0)
    is_levelled = rows.method == Method.LEVEL
    effects[:, Source.BACKSIGHT] = is_levelled
    effects[:, Source.COLLIMATION] = rows.in_one_face - rows.imbalance * is_levelled
    return effects


def exchange_variances(rows: Observations, effects: np.ndarray) -> np.ndarray:
    """What each row has alone, as a prism never takes exactly the place of the instrument.

    ``effects`` are those of one sigma of each ``Source``. The result is in m² or rad².
    """
    of_target = effects[:, OF_THE_TARGET] ** 2 @ EXCHANGE**2
    of_back = effects[:, OF_THE_BACKSIGHT] ** 2 @ EXCHANGE[:2] ** 2
    is_forced = rows.supports == Support.FORCED
    return (np.c_[of_target, of_back] * is_forced).sum(axis=1)


def _zenith_turns(rows: Observations, sights: Sights) -> np.ndarray:
    """What a zenith angle gains if its target moves a metre down across the sight; else 0."""
    level = np.abs(_drawn(sights.fore, 1.0))
    face = np.where(rows.face_two_zeniths, -1.0, 1.0)
    return rows.are(ZENITH) * face * np.sin(sights.zenith) / level


def _of_centring(rows: Observations, sights: Sights) -> np.ndarray:
    """The first six columns: for the station, the target and the backsight, two each."""
    fore = _drawn(sights.fore, 1.0)
    back = _drawn(sights.back, np.exp(1j * math.pi / 3))
    along = (
        rows.are(DISTANCE)
        + rows.are(SLOPE_DISTANCE) * np.sin(sights.zenith)
        + _zenith_turns(rows, sights) * np.cos(sights.zenith)
    )
    # As along + i·across. Times the heading of its sight, each is north + i·east.
    at_target = along + 1j * rows.are(*ACROSS_THE_SIGHT) / np.abs(fore)
    at_back = -1j * rows.are(ANGLE) / np.abs(back)
    gradients = np.c_[at_target, at_back]
    on_the_map = gradients * np.c_[fore / np.abs(fore), back / np.abs(back)]
    at_prisms = np.where(rows.supports == Support.FORCED, on_the_map, gradients)
    at_ends = np.c_[-on_the_map.sum(axis=1), at_prisms]
    return at_ends.view(float)  # each complex number becomes two columns
