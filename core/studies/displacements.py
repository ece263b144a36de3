"""The result tables of a comparison of two epochs."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..axes import UP
from ..quality.ellipses import Ellipses, round_exaggeration
from ..results.network import crs_of, with_point_fields
from ..results.precision import arrow_table, axis_columns, ellipse_table, precision_columns
from ..results.table import ResultTable, Shapes, constant
from ..studies.deformation import Deformation


def statuses(deformation: Deformation) -> np.ndarray:
    compared = deformation.common.any(axis=1)
    found = (
        np.where(deformation.moved, "moved", "stable") if deformation.found_stable else "undecided"
    )
    found = np.where(deformation.undecided, "undecided", found)
    return np.where(compared, found, "not compared").astype(object)


def expansion(deformation: Deformation) -> float:
    """Of the ellipses: to the limit of the points' test, so that a moved point's arrow
    leaves its.
    """
    return deformation.fit.expansion(2, deformation.risk)


def exaggeration(deformation: Deformation) -> float:
    """One for arrows and ellipses."""
    first = deformation.first
    sizes = np.fmax(
        deformation.sizes / 2, Ellipses.of(deformation.covariances).major * expansion(deformation)
    )
    return first.settings.ellipse_scale or round_exaggeration(sizes, first.solution.room / 1.5)


def points_table(deformation: Deformation) -> ResultTable:
    """At their places in the first epoch; then those that only the second has."""
    first, second, others = deformation.first, deformation.second, deformation.only_later
    network, unit = first.network, first.network.length_unit
    as_stated = replace(deformation.fit, confidence=first.settings.confidence)
    columns = {
        "id": network.points.ids,
        "role": np.where(deformation.reference, "reference", "object").astype(object),
        "status": statuses(deformation),
        **axis_columns("", first.solution.coordinates / [1, 1, unit.size]),
        "shift": deformation.sizes / unit.size,
        **axis_columns("shift_", deformation.shifts / unit.size),
        **precision_columns(deformation.covariances, unit, as_stated, deformation.risk),
        "statistic": deformation.statistics,
        "limit": deformation.limits,
        "detectable": deformation.detectable / unit.size,
    }
    table = with_point_fields(ResultTable(columns), network)
    later = {
        "id": second.network.points.ids[others],
        "role": constant("object", len(others)),
        "status": constant("not compared", len(others)),
        **axis_columns("", second.solution.coordinates[others] / [1, 1, unit.size]),
    }
    for name, column in table.columns.items():
        table.columns[name] = np.r_[
            column,
            later.get(name, np.full(len(others), None if column.dtype == object else np.nan)),
        ]
    table.shapes = Shapes.points(
        np.r_[first.solution.map_places, second.solution.map_places[others]]
    )
    table.crs = crs_of(first)
    return table


def arrows_table(deformation: Deformation) -> ResultTable:
    """An arrow for each shift in plan, and one up or down the map for each change of height."""
    first, shifts = deformation.first, deformation.shifts
    drawn = np.r_[shifts[:, :UP], shifts[:, UP:] * [0, 1]]
    columns = {
        "id": np.tile(first.network.points.ids, 2),
        "part": np.array(["plan", "height"], object).repeat(len(shifts)),
        "shift": np.r_[np.hypot(*shifts[:, :UP].T), shifts[:, UP]] / first.network.length_unit.size,
        "status": np.tile(statuses(deformation), 2),
    }
    places = np.tile(first.solution.map_places, (2, 1))
    scales = np.tile(first.solution.map_scale, (2, 1, 1))
    return arrow_table(columns, drawn, places, scales, exaggeration(deformation), crs_of(first))


def ellipses_table(deformation: Deformation) -> ResultTable:
    first = deformation.first
    return ellipse_table(
        {"id": first.network.points.ids, "status": statuses(deformation)},
        Ellipses.of(deformation.covariances),
        first.solution.coordinates,
        first.solution.map_scale,
        expansion=expansion(deformation),
        confidence=first.settings.confidence,
        scale=exaggeration(deformation),
        unit=first.network.length_unit,
        crs=crs_of(first),
    )
