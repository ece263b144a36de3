"""Entries that no survey can have made, whatever their source."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..language import tr
from ..network.kinds import (
    ANGLE,
    ANGULAR,
    HEIGHT_DIFFERENCE,
    IS_LENGTH,
    OF_A_POINT,
    TIES_BACK,
    ZENITH,
    are,
)
from .book import Occupations, Staff
from .composing import Values
from .levels import height_differences

SIGMA_RANGE = (1e-12, 1e6)  # metres or radians
FULL_CIRCLE = math.tau * (1 + 1e-4)  # with room for rounding


class Fault(NamedTuple):
    """``field`` has our own name, and ``remedy`` is a sentence without its full stop."""

    rows: np.ndarray
    field: str | None
    remedy: str


def faults_of_values(values: Values, *, planned: bool) -> Iterator[Fault]:
    """A plan's rows have their points and sigmas, but no values yet."""
    yield from _of_ends(values)
    yield fault_of_sigmas(values.row, values.sigma)
    by_length = are(values.kind, HEIGHT_DIFFERENCE) & np.isnan(values.sigma)
    remedy = tr("a run's length must be above zero. Correct or clear it")
    yield Fault(values.row[by_length & (values.length <= 0)], "length", remedy)
    if not planned:
        yield from _of_measurements(values)


def fault_of_sigmas(rows: np.ndarray, sigmas: np.ndarray) -> Fault:
    """The sigmas are in metres or radians."""
    remedy = tr(
        "a sigma must be above zero, and of a sensible size. Correct it, or clear it to use the "
        "default"
    )
    return Fault(rows[(sigmas < SIGMA_RANGE[0]) | (sigmas > SIGMA_RANGE[1])], "sigma", remedy)


def faults_of_staff(staff: Staff) -> Iterator[Fault]:
    """Each is on the row of its height difference."""
    runs = height_differences(staff)
    remedy = tr(
        "its backsight and its foresight are on one point. Add the reading that is missing, or "
        "correct the name"
    )
    yield Fault(runs.row[runs.station == runs.target], "to", remedy)
    yield fault_of_sigmas(runs.row, runs.sigma)


def _of_measurements(values: Values) -> Iterator[Fault]:
    is_beyond = ANGULAR[values.kind] & (np.abs(values.value) > FULL_CIRCLE)
    remedy = tr("this is more than a full circle. If it is in gon, set the angle unit")
    yield Fault(values.row[is_beyond], "value", remedy)
    remedy = tr("a distance must be above zero. Correct it, or delete it")
    yield Fault(values.row[IS_LENGTH[values.kind] & (values.value <= 0)], "value", remedy)
    remedy = tr(
        "a zenith angle is counted from straight up and is never negative. Convert elevation angles"
    )
    yield Fault(values.row[are(values.kind, ZENITH) & (values.value < 0)], "value", remedy)


def _of_ends(values: Values) -> Iterator[Fault]:
    is_sight = ~are(values.kind, *OF_A_POINT)
    yield _of_same_ends(values.row[is_sight], values.station[is_sight], values.target[is_sight])
    is_angle = are(values.kind, ANGLE)
    lacks_back = TIES_BACK[values.kind] & (values.back < 0)
    remedy = tr(
        "an angle needs its backsight in “back”, and its station in “from”. Name it, or choose "
        "those fields"
    )
    yield Fault(values.row[lacks_back & is_angle], "back", remedy)
    remedy = tr("this needs the start of its line in “from”, and the end in “back”. Name them")
    yield Fault(values.row[lacks_back & ~is_angle], "back", remedy)
    is_twice = (values.back >= 0) & (
        (values.back == values.station) | (values.back == values.target)
    )
    remedy = tr("an angle needs three different points. Correct one")
    yield Fault(values.row[is_twice & is_angle], "back", remedy)
    remedy = tr("this needs three different points. Give the length of a line as a distance")
    yield Fault(values.row[is_twice & ~is_angle], "back", remedy)


def _of_same_ends(rows: np.ndarray, station: np.ndarray, target: np.ndarray) -> Fault:
    remedy = tr("the station and the target are the same point. Correct one of them")
    return Fault(rows[(station == target) & (station >= 0)], "to", remedy)


def faults_of_occupations(occupations: Occupations, *, on_earth: bool) -> Iterator[Fault]:
    """``on_earth`` says whether the job has an earth-bound CRS."""
    rows = occupations.row
    if not on_earth:
        remedy = tr("positions need an earth-bound CRS. Set that of the results")
        yield Fault(rows[~occupations.is_vector], None, remedy)
        remedy = tr("a frame needs the points' CRS too. Set it, or clear the frame")
        yield Fault(rows[occupations.frame != ""], "frame", remedy)
        remedy = tr("factors for east, north and height need an earth-bound CRS. Set one")
        yield Fault(rows[(occupations.local_factors != 1).any(axis=1)], None, remedy)
    vectors = occupations.take(occupations.is_vector)
    yield _of_same_ends(vectors.row, vectors.station, vectors.target)
    remedy = tr("a factor must be above zero. Correct or clear it")
    yield Fault(rows[occupations.variance_factor <= 0], "variance_factor", remedy)
    is_beyond = occupations.in_degrees & (np.abs(occupations.values[:, 0]) > math.pi / 2)
    yield Fault(rows[is_beyond], "latitude", tr("this is beyond the pole. Correct it"))
    yield from _of_covariances(rows, occupations.covariance)


def _of_covariances(rows: np.ndarray, covariances: np.ndarray) -> Iterator[Fault]:
    variances = covariances.diagonal(axis1=1, axis2=2)
    is_absurd = (variances < SIGMA_RANGE[0] ** 2) | (variances > SIGMA_RANGE[1] ** 2)
    remedy = tr("a variance must be above zero, and of a sensible size. Correct it")
    for field, of_axis in zip(("cxx", "cyy", "czz"), is_absurd.T):
        yield Fault(rows[of_axis], field, remedy)
    is_stated = np.isfinite(variances).all(axis=1) & ~is_absurd.any(axis=1)
    sigmas = np.sqrt(variances[is_stated])
    correlations = covariances[is_stated] / sigmas[:, None] / sigmas[:, :, None]
    is_impossible = np.linalg.eigvalsh(np.nan_to_num(correlations).clip(-2, 2))[:, 0] < 1e-12
    remedy = tr("the covariances cxx to czz are not positive definite. Check their order and unit")
    yield Fault(rows[is_stated][is_impossible], None, remedy)
