"""The report's tables of points."""

from __future__ import annotations

import numpy as np

from ..adjustment.adjustment import Adjustment
from ..axes import UP
from ..language import tr
from ..network.heights import HeightKind
from ..results.deliverable import codes_of
from ..results.geodetic import point_factors
from ..results.precision import sigmas_of
from ..tables.spelling import spell
from .cells import at_confidence, role_label
from .page import Numbers, Page, numbers, small_lengths


def _weakness(adjustment: Adjustment) -> np.ndarray:
    precision = adjustment.precision
    return np.fmax(precision.ellipses.major, sigmas_of(precision.covariances)[:, UP])


def add_points(page: Page, adjustment: Adjustment, marked: np.ndarray | None = None) -> None:
    network = adjustment.network
    solution = adjustment.solution
    unit = adjustment.network.length_unit
    size, name, decimals = small_lengths(unit)
    sigmas, ellipses = sigmas_of(adjustment.precision.covariances), adjustment.precision.ellipses
    page.heading(tr("Coordinates"))
    rows = page.worst_rows(_weakness(adjustment), tr("points"))
    digits = 9 if network.crs and network.crs.geographic else 4
    estimated, coordinates = solution.estimated[rows], solution.known_coordinates[rows]
    fit = adjustment.tests.fit
    in_plan, expansion = estimated[:, :UP].any(axis=1), fit.expansion()
    reliability, roles = adjustment.tests.reliability, solution.roles[rows]

    def small(values: np.ndarray, shown: np.ndarray) -> Numbers:
        return numbers(np.where(shown, values[rows] / size, np.nan), decimals)

    shifts = small(reliability.of_points, estimated.any(axis=1))
    is_ellipsoidal = solution.height_kind is HeightKind.ELLIPSOIDAL
    height_title = tr("Ellipsoidal height") if is_ellipsoidal else tr("Height")
    labels = {role: role_label(role) for role in set(roles)}
    undecided = np.isin(rows, adjustment.account.undecided)
    styles = np.where(np.isin(roles, ("unobserved", "undetermined")), "faded", "")
    styles = np.where(undecided, "marked", styles)
    page.table(
        {
            tr("Point"): network.points.ids[rows],
            tr("Code"): codes_of(network)[rows],
            tr("Role"): list(map(labels.get, roles)),
            tr("East"): numbers(coordinates[:, 0], digits),
            tr("North"): numbers(coordinates[:, 1], digits),
            height_title: numbers(coordinates[:, UP] / unit.size, 4),
            **{
                title: small(sigmas[:, axis], estimated[:, axis])
                for axis, title in enumerate((tr("σ east"), tr("σ north"), tr("σ height")))
            },
            at_confidence(tr("Semi-major"), fit): small(ellipses.major * expansion, in_plan),
            at_confidence(tr("Semi-minor"), fit): small(ellipses.minor * expansion, in_plan),
            tr("Azim. °"): numbers(
                np.where(in_plan, np.degrees(ellipses.azimuth[rows]), np.nan), 0
            ),
            at_confidence(tr("Height ±"), fit): small(
                sigmas[:, UP] * fit.expansion(1), estimated[:, UP]
            ),
            tr("Max. shift"): Numbers(
                np.where(reliability.unchecked[rows], tr("unchecked"), shifts).tolist()
            ),
            tr("Status"): np.where(undecided, tr("undecided"), ""),
        },
        (styles if marked is None else np.where(marked[rows], "marked", styles)).tolist(),
    )
    page.aside(
        tr(
            "Sigmas, ellipses and shifts are in {unit}. A σ is one standard deviation; the "
            "ellipse and the height's ± hold the true value with {confidence:g} % confidence. Max. "
            "shift is the most that one error too small to be detected would move the point.",
            unit=name,
            confidence=adjustment.settings.confidence,
        )
    )
    if not reliability.exact:
        page.aside(
            tr(
                "In a network this large each error is followed only to its own points, so the "
                "max. shifts are lower bounds."
            )
        )


def add_control(page: Page, adjustment: Adjustment) -> None:
    network, solution = adjustment.network, adjustment.solution
    released = np.array([name in network.let_go for name in network.points.ids.tolist()], bool)
    moved = (network.points.control | released[:, None]) & solution.estimated
    shifts = np.where(moved, solution.shifts, np.nan)
    rows = np.flatnonzero(np.isfinite(shifts).any(axis=1))
    page.heading(tr("Changes to the control"))
    if not len(rows):
        page.aside(tr("None: no control point was weighted, released or free."))
        return
    rows = rows[page.worst_rows(np.nansum(shifts[rows] ** 2, axis=1), tr("points"))]
    size, name, decimals = small_lengths(network.length_unit)
    page.table(
        {
            tr("Point"): network.points.ids[rows],
            tr("Role"): [
                tr("released") if released[r] else role_label(solution.roles[r]) for r in rows
            ],
            **{
                f"{title} ({name})": numbers(shifts[rows, axis] / size, decimals)
                for axis, title in enumerate((tr("East"), tr("North"), tr("Height")))
            },
        }
    )
    page.aside(tr("Adjusted minus given."))


def add_geodetic(page: Page, adjustment: Adjustment) -> None:
    if (factors := point_factors(adjustment)) is None:
        return
    page.heading(tr("Latitudes, longitudes and scale factors"))
    rows = np.flatnonzero(np.isfinite(factors.latitude))
    rows = rows[page.worst_rows(_weakness(adjustment)[rows], tr("points"))]

    def spelled(angles: np.ndarray, decimals: int, sides: str = "") -> Numbers:
        return Numbers(
            f"{spell(abs(degrees), decimals)} {sides[degrees < 0]}"
            if sides
            else spell(degrees, decimals)
            for degrees in np.degrees(angles[rows]).tolist()
            if degrees == degrees
        )

    page.table(
        {
            tr("Point"): adjustment.network.points.ids[rows],
            tr("Latitude"): spelled(factors.latitude, 5, "NS"),
            tr("Longitude"): spelled(factors.longitude, 5, "EW"),
            tr("Convergence"): spelled(factors.convergence, 2),
            tr("Grid factor"): numbers(factors.grid[rows], 8),
            tr("Height factor"): numbers(factors.height[rows], 8),
            tr("Combined"): numbers((factors.grid * factors.height)[rows], 8),
        }
    )
    page.aside(
        tr(
            "On the datum of the CRS. Convergence is the true azimuth of grid north. A ground "
            "length times the combined factor is the grid length; where the projection is not "
            "conformal, on average over all directions."
        )
    )
