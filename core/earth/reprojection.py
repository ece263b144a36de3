"""The one way from frame to frame: by the user's choice, else by PROJ's operation for the place."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..errors import Messages
from ..language import tr
from . import proj
from .frames import (
    are_satellite_frames,
    continental_frames,
    frame_named,
    is_satellite_frame,
    is_wgs84,
    itrf2014,
    wgs84,
)
from .move import ROUGH, Move
from .operations import (
    EPOCH,
    HEIGHT,
    Operation,
    best_first,
    in_turn,
    places_of,
    projection_of,
    within_a_frame,
)
from .picking import is_picked, listed_for, picked_by_proj
from .proj import Crs

COARSE = 1.0  # metres; an operation from an ITRF that is no better ignores the drift of the plates
NEARBY = (0.5, 2.0)  # degrees
# The realisation of a continent's frame that PROJ can reach from the ITRF.
_GATES = {"ETRS89": "ETRF2000", "NAD83(CSRS)": "NAD83(CSRS)v7", "NAD83": "NAD83(2011)"}


class Reprojector:
    """By pyproj. Inside QGIS a subclass stands in, which knows the user's choices and grids."""

    def chosen(self, source: Crs, target: Crs) -> Operation | None:
        """The operation that the user has chosen between the two, if any."""
        return None

    def with_other_grids(self, source: Crs, target: Crs) -> list[Operation]:
        """The operations whose grids are installed where pyproj does not look."""
        return []

    def for_drawing(self) -> Reprojector:
        """One that moves things to where the user's map shows them."""
        return self

    def move(self, places: np.ndarray, source: Crs, target: Crs) -> Move:
        """Takes places from the frame of one earth-bound CRS to that of another.

        Heights change only between satellite frames, since a classical datum has none.
        """
        source, target = _in_plan(source), _in_plan(target)
        places = np.c_[places[:, :EPOCH], _epochs(places[:, EPOCH], source, target)]
        moved, used = np.full(places.shape, np.nan), np.full(len(places), -1)
        operations: list[Operation] = []
        waiting = np.flatnonzero(np.isfinite(places[:, :EPOCH]).all(axis=1))
        while len(waiting):
            operation, is_served = self._next_operation(places[waiting], source, target)
            is_served[0] = True
            rows, waiting = waiting[is_served], waiting[~is_served]
            moved[rows], used[rows] = operation.apply(places[rows]), len(operations)
            operations.append(operation)
        return Move(source, target, places, moved, operations, used)

    def drawn(
        self, coordinates: np.ndarray, source: Crs | None, target: Crs | None, messages: Messages
    ) -> np.ndarray:
        """Where pairs of x and y are drawn in another CRS. Those of a local grid stay as they are.

        It is for lines and polygons, which were snapped to the points on the map.
        """
        if source is None or target is None or not are_different_maps(source, target):
            return coordinates
        geodetic = projection_of(source).geodetic(coordinates.reshape(-1, 2))
        move = self.for_drawing().move(places_of(geodetic), source, target)
        move.tell(messages, tr("Lines and polygons"), ROUGH)
        return move.coordinates.reshape(coordinates.shape)

    def _next_operation(
        self, places: np.ndarray, source: Crs, target: Crs
    ) -> tuple[Operation, np.ndarray]:
        """The operation for the first place, and which of the places it is for."""
        place, chosen = places[0], self.chosen(source, target)
        follows_choice = _has_answer(chosen, places) if chosen else np.zeros(len(places), bool)
        if chosen and follows_choice[0]:
            return _with_its_heights(chosen, place, source, target), follows_choice
        if source.frame == target.frame:
            return within_a_frame(), ~follows_choice
        picked = picked_by_proj(place, source, target)
        is_served = is_picked(picked, places, source, target) & ~follows_choice
        best = self._direct(picked, place, source, target)
        # WGS 84 itself follows the ITRF, so a way over a continent's frame would lead astray.
        drifts = (source.dynamic or target.dynamic) and not (is_wgs84(source) or is_wgs84(target))
        if best.is_ballpark or (drifts and best.accuracy >= COARSE):
            best = best_first([best, *self._detours(place, source, target)])[0].short_of(
                best.better
            )
        if best.is_ballpark:
            best = _from_nearby(place, source, target) or best
        if best.name != picked.name:
            is_served &= _has_answer(best, places)
        return replace(best, failed_choice=chosen.name if chosen else ""), is_served

    def _direct(self, picked: Operation, place: np.ndarray, source: Crs, target: Crs) -> Operation:
        """PROJ's pick, unless one with other grids is better."""
        others = [
            operation
            for operation in (self.with_other_grids(source, target) if picked.better else ())
            if operation.covers(place) and _has_answer(operation, place[None])[0]
        ]
        best = best_first([picked, *others])[0].short_of(picked.better)
        return _with_its_heights(best, place, source, target)

    def _detours(self, place: np.ndarray, source: Crs, target: Crs) -> Iterator[Operation]:
        """Ways over frames between, for which PROJ does not look by itself.

        It has none from ITRF2020 to OSGB36, say, but one for each leg over ITRF2014 and ETRS89.
        """
        continental = continental_frames(place)
        ways = [[frame] for frame in (itrf2014(), *continental, wgs84())]
        for frame in continental if source.dynamic or target.dynamic else ():
            gate = frame_named(_GATES.get(frame.name, frame.name)) or frame
            outward = [[gate], [itrf2014(), gate]]
            outward += [[*way, frame] for way in outward if gate is not frame]
            ways += outward if source.dynamic else [way[::-1] for way in outward]
        joins_satellites = are_satellite_frames(source, target, place)
        for between in ways:
            if any(frame.frame in (source.frame, target.frame) for frame in between):
                continue
            for operation in self._along(place, [source, *between, target]):
                # WGS 84 stands for any of them, so a way through it could add a shift twice.
                if not (joins_satellites and "WGS 84" in operation.name):
                    yield operation

    def _along(self, place: np.ndarray, stops: Sequence[Crs]) -> Iterator[Operation]:
        """The operation from stop to stop, if each leg has one."""
        legs = []
        for start, end in zip(stops, stops[1:]):
            chosen = self.chosen(start, end)
            if chosen and _has_answer(chosen, place[None])[0]:
                legs.append(_with_its_heights(chosen, place, start, end))
                continue
            leg = self._direct(picked_by_proj(place, start, end), place, start, end)
            if leg.is_ballpark or not leg.covers(place):
                return
            legs.append(leg)
        yield in_turn(legs)


def _from_nearby(place: np.ndarray, source: Crs, target: Crs) -> Operation | None:
    """Just beyond its area, an operation is metres off where the ballpark is hundreds."""
    for margin in NEARBY:
        for operation in listed_for(place, source, target, margin):
            if _has_answer(operation, place[None])[0]:
                return _with_its_heights(operation, place, source, target)
    return None


def separation(crs: Crs, place: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """From rows of latitude and longitude near a place, to how many metres the ellipsoid of GNSS
    lies above that of the CRS. It is 0 for a satellite frame, and where nothing tells.
    """
    if not is_satellite_frame(crs, place):
        for operation in listed_for(place, wgs84(), _in_plan(crs), NEARBY[-1]):
            lift = partial(_height_of_the_ellipsoid, operation)
            if abs(lift(place[None])[0]) > 0:  # an operation by a grid says nothing of heights
                return lift
    return lambda geodetic: np.zeros(len(geodetic))


def _height_of_the_ellipsoid(operation: Operation, geodetic: np.ndarray) -> np.ndarray:
    return operation.apply(places_of(geodetic))[:, HEIGHT]


def are_different_maps(source: Crs, target: Crs) -> bool:
    """Whether coordinates can be taken from one to the other, and need to be."""
    is_on_earth = source.ellipsoid is not None and target.ellipsoid is not None
    return is_on_earth and source.definition != target.definition


def _in_plan(crs: Crs) -> Crs:
    return proj.geographic_of(crs) if crs.geocentric or crs.ellipsoidal_heights else crs


def _epochs(stated: np.ndarray, source: Crs, target: Crs) -> np.ndarray:
    """Each place's own, else its CRS's. A frame that moves with its plate suits any epoch."""
    if target.epoch and not source.dynamic:
        return np.full(len(stated), target.epoch)
    return np.where(np.isnan(stated), source.epoch or target.epoch or math.nan, stated)


def _has_answer(operation: Operation, places: np.ndarray) -> np.ndarray:
    return np.isfinite(operation.apply(places)[:, 0])


def _with_its_heights(
    operation: Operation, place: np.ndarray, source: Crs, target: Crs
) -> Operation:
    if are_satellite_frames(source, target, place):
        return operation
    return operation.in_plan()


def system(definition: str) -> Crs | None:
    """None for no definition."""
    return proj.describe(definition) if definition else None
