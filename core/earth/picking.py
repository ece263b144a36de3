"""Which operation PROJ picks for a place. It does not tell, but its result does."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from itertools import chain

import numpy as np

from ..language import tr
from . import proj
from .area import within
from .frames import (
    are_satellite_frames,
    continental_frames,
    frame_name,
    frame_named,
    is_wgs84,
)
from .geodetic import ground_gaps
from .operations import (
    EPOCH,
    Operation,
    ballpark,
    best_first,
    between_maps,
    in_turn,
    operation_of,
    places_of,
    projection_of,
    with_heights,
)
from .proj import Crs

SAME_RESULT = 2e-5  # metres
WGS84_ACCURACY, ETRS89_ACCURACY = 2.0, 0.1  # metres; those of the ensembles, by EPSG
FAMILY_ACCURACY = 1.0  # metres; the first NAD83 lies that far from its later realisations
_PIVOTS = ("WGS 84", "ETRF2020", "ETRF2014", "ETRF2000", "ITRF2014")


def picked_by_proj(place: np.ndarray, source: Crs, target: Crs) -> Operation:
    """PROJ's operation for a place, with the better one that it would pick with more grids."""
    lacking = [
        candidate
        for candidate in proj.candidates(source, target)
        if candidate.missing_grids
        and candidate.accuracy >= 0
        and within(candidate.area, place[None])[0]
    ]
    best = min(lacking, key=lambda candidate: candidate.accuracy, default=None)
    return _recognised(place, source, target).short_of(best)


def is_picked(operation: Operation, places: np.ndarray, source: Crs, target: Crs) -> np.ndarray:
    """For which of the places PROJ picks the same as for the first, whose operation this is."""
    by_proj = _by_proj(places, source, target)
    if np.isnan(by_proj[0, 0]):
        return np.isnan(by_proj[:, 0])
    return _reproduces(operation, places, by_proj)


def listed_for(place: np.ndarray, source: Crs, target: Crs, margin: float = 0.0) -> list[Operation]:
    """The operations that PROJ lists and can run for a place, the most accurate first.

    The place may lie ``margin`` degrees outside their areas.
    """
    listed = _listed(source, target)
    return best_first(operation for operation in listed if operation.covers(place, margin))


def _listed(source: Crs, target: Crs) -> Iterator[Operation]:
    for candidate in proj.candidates(source, target):
        if not candidate.pipeline:
            continue
        run = partial(proj.run_pipeline, with_heights(candidate.pipeline))
        operation = operation_of(candidate, between_maps(source, target, run))
        if not operation.is_ballpark:
            yield operation


def _recognised(place: np.ndarray, source: Crs, target: Crs) -> Operation:
    places = place[None]
    by_proj = _by_proj(places, source, target)
    listed = listed_for(place, source, target)
    if not ground_gaps(by_proj, places)[0] > SAME_RESULT:
        # It has not moved, so any operation of another country that changes nothing would match.
        alike = [operation for operation in listed if _reproduces(operation, places, by_proj)[0]]
        family = _within_a_family(place, source, target)
        is_vague = is_wgs84(source) or is_wgs84(target)
        if family and not (alike and is_vague):
            alike.append(family)
        return best_first([*alike, ballpark()])[0]
    for operation in chain(listed, _over_pivots(place, source, target), _listed(source, target)):
        if _reproduces(operation, places, by_proj)[0]:
            return operation
    name = tr("an operation that PROJ does not name")
    run = partial(proj.transform, source, target)
    return Operation(name, math.nan, between_maps(source, target, run))


def _by_proj(places: np.ndarray, source: Crs, target: Crs) -> np.ndarray:
    """Latitude and longitude as PROJ gives them, at height 0 and the first place's epoch."""
    probes = places_of(proj.project(source, places), 0.0, places[0, EPOCH])
    return projection_of(target).geodetic(proj.transform(source, target, probes))


def _reproduces(operation: Operation, places: np.ndarray, by_proj: np.ndarray) -> np.ndarray:
    found = operation.apply(places_of(places, 0.0, places[0, EPOCH]))
    return ground_gaps(found, by_proj) < SAME_RESULT


def _over_pivots(place: np.ndarray, source: Crs, target: Crs) -> Iterator[Operation]:
    """Pairs of operations over one frame between.

    PROJ takes such a way where the direct ones lack their grids, but does not list it.
    """
    for pivot in (*filter(None, map(frame_named, _PIVOTS)), *continental_frames(place)):
        if pivot.frame not in (source.frame, target.frame):
            firsts = listed_for(place, source, pivot)
            seconds = listed_for(place, pivot, target) if firsts else []
            yield from best_first(in_turn([one, two]) for one in firsts for two in seconds)


def _within_a_family(place: np.ndarray, source: Crs, target: Crs) -> Operation | None:
    """A realisation taken as its frame, such as NAD83(2011) as NAD83, where PROJ does not do so."""
    short, long = sorted(map(frame_name, (source, target)), key=len)
    if "ETRS89" in (short, long) and "ETRF" in (short[:4], long[:4]):
        accuracy = ETRS89_ACCURACY
    elif is_wgs84(source) or is_wgs84(target):
        accuracy = WGS84_ACCURACY
    elif long.startswith((f"{short}(", f"{short}v")) or long.endswith(f" {short}"):
        accuracy = FAMILY_ACCURACY
    else:
        return None
    if not are_satellite_frames(source, target, place):
        return None
    name = tr("{one} taken as {other}", one=frame_name(source), other=frame_name(target))
    return Operation(name, accuracy, np.copy)
