"""The settings and key figures of an adjustment, as label and text, for the log and the report."""

from __future__ import annotations

import numpy as np

from ..adjustment.adjustment import Adjustment
from ..axes import UP
from ..earth.curved import Ellipsoidal, Local
from ..earth.frames import frame_name
from ..language import listing, tr
from ..network.geoid import has_geoid
from ..network.heights import heights_in_words
from ..network.kinds import POSITION, VECTOR, ZENITH
from ..quality.significance import Fit
from ..settings import Blunders, Datum
from ..units import ARC_SECOND
from .defaults import default_sigmas, shared_errors

Facts = list[tuple[str, str]]


def global_test(fit: Fit) -> str:
    if fit.sigma0 is None:
        return tr("none, with no redundancy")
    return tr(
        "{sigma0:.3f}; the global test accepts {low:.3f} to {high:.3f}: {outcome}",
        sigma0=fit.sigma0,
        low=fit.sigma0_bounds[0],
        high=fit.sigma0_bounds[1],
        outcome=tr("passed") if fit.passed else tr("failed"),
    )


def figures(adjustment: Adjustment, *, tested: bool = True) -> Facts:
    """A plan has no residuals, and so is not ``tested``."""
    fit, problem = adjustment.tests.fit, adjustment.solution.problem
    is_kept = ~adjustment.solution.estimate.rejected
    used = int(adjustment.solution.spread(is_kept, False).sum())
    means = int(is_kept.sum())
    counts = tr(
        "{used} of {all} observations{means}, {unknowns} unknowns, {freedom} degrees of freedom",
        used=used,
        all=len(adjustment.network.observations),
        means=tr(" in {count} means", count=means) if means < used else "",
        unknowns=problem.unknowns.free,
        freedom=fit.degrees_of_freedom,
    )
    statistic = tr("Pope's tau") if fit.estimated else tr("Baarda's w")
    limit = tr(
        "{statistic}, suspect above {critical:.2f}",
        statistic=statistic,
        critical=adjustment.tests.critical,
    )
    facts = [
        (tr("Size"), counts),
        (tr("Sigma0"), global_test(fit)),
        (
            tr("Outlier test"),
            limit
            if np.isfinite(adjustment.tests.critical)
            else tr("none: tau needs two degrees of freedom"),
        ),
    ]
    facts, pairs = facts if tested else facts[:1], adjustment.precision.relative
    if len(pairs.length):
        relative = tr(
            "{passed} of {all} observed pairs are within {mm:g} mm + {ppm:g} ppm at "
            "{confidence:g} %",
            confidence=adjustment.settings.confidence,
            passed=int(pairs.passed.sum()),
            all=len(pairs.length),
            mm=adjustment.settings.tolerance_mm,
            ppm=adjustment.settings.tolerance_ppm,
        )
        facts.append((tr("Relative precision"), relative))
    return facts + [
        _parameter(adjustment, *parameter) for parameter in adjustment.precision.parameters
    ]


def _parameter(
    adjustment: Adjustment, name: str, value: float, sigma: float, significant: bool
) -> tuple[str, str]:
    unit, (name, _, group) = adjustment.network.length_unit, name.partition(": ")
    label, size, symbol = {
        "refraction": (tr("Refraction coefficient"), 1.0, ""),
        "scale": (tr("Distance scale"), 1e-6, " ppm"),
        "constant": (tr("Additive constant"), unit.size, f" {unit.name}"),
        "rotation": (tr("Rotation of the azimuths"), ARC_SECOND, "″"),
        "vector_scale": (tr("Vector scale"), 1e-6, " ppm"),
    }.get(name, (tr("Vector rotation about {axis}", axis=name[-1].upper()), ARC_SECOND, "″"))
    judgement = tr("significant") if significant else tr("not significant")
    return (
        f"{label} ({group})" if group else label,
        f"{value / size:.4f} ± {sigma / size:.4f}{symbol} (1 σ): {judgement}",
    )


def conditions(adjustment: Adjustment) -> Facts:
    """Model, units, datum and the other settings."""
    network, settings, fit = adjustment.network, adjustment.settings, adjustment.tests.fit
    observations = network.observations
    tables = dict.fromkeys(t.source for t in (*network.point_tables, *network.observation_tables))
    blunders = [
        tr("flagged only"),
        tr("rejected one at a time"),
        tr(
            "robust reweighting ({function})",
            function=("Danish", "Huber", "L1")[settings.robust_function],
        ),
    ]
    facts = [
        (tr("Input"), listing(tables)),
        (
            tr("Coordinate system"),
            network.crs.name
            if network.crs and not adjustment.solution.in_local_system
            else tr("local"),
        ),
        (tr("Earth model"), _earth_model(adjustment)),
        *_heights(adjustment),
        (tr("Units"), _units(adjustment)),
        (tr("Datum"), _datum(adjustment)),
        (tr("Precision"), _scaling(fit)),
        (
            tr("Confidence"),
            tr("{confidence:g} %, for the network as a whole", confidence=settings.confidence),
        ),
        (tr("Blunders"), blunders[settings.blunders]),
        (tr("Default sigmas"), default_sigmas(network)),
    ]
    if shared := shared_errors(network):
        facts.append((tr("Shared errors"), shared))
    if settings.blunders == Blunders.ROBUST:
        facts.append(
            (
                tr("Robust statistics"),
                tr("tests and precision are those of the network without its rejected rows"),
            )
        )
    if settings.reweight_groups:
        facts.append(
            (
                tr("Groups"),
                tr(
                    "each group's sigmas were scaled to fit its residuals, so the global test "
                    "says little"
                ),
            )
        )
    if observations.are(*VECTOR).any():
        frame = tr("east, north and up")
        if isinstance(adjustment.solution.earth, Ellipsoidal):
            frame = tr(
                "geocentric, in {frame} unless a row or its layer names another frame",
                frame=settings.gnss_frame or frame_name(adjustment.solution.earth.projection.crs),
            )
        facts.append((tr("Vectors"), frame))
    return facts


def _scaling(fit: Fit) -> str:
    if not fit.estimated:
        return tr("from the a priori sigmas")
    if (fit.sigma0 or 0) < fit.least_scale:
        return tr(
            "the a priori sigmas times {scale:g}. Sigma0 is less, but says little of the centring: "
            "set that sigma to have it count",
            scale=fit.least_scale,
        )
    return tr("scaled by the a posteriori variance factor")


def _heights(adjustment: Adjustment) -> Facts:
    """None where no point has a height."""
    if not np.isfinite(adjustment.solution.known_coordinates[:, UP]).any():
        return []
    return [(tr("Heights"), heights_in_words(adjustment.network, adjustment.solution.height_kind))]


def _units(adjustment: Adjustment) -> str:
    network, settings = adjustment.network, adjustment.settings
    observations = network.observations
    angle_units = [
        network.units[code].name for code in np.unique(observations.unit[observations.angular])
    ]
    length_units = {
        network.units[code].name for code in np.unique(observations.unit[~observations.angular])
    }
    units = [tr("lengths and heights in {unit}", unit=network.length_unit.name)]
    if length_units - {network.length_unit.name}:
        units.append(
            tr(
                "some rows in {units}",
                units=listing(sorted(length_units - {network.length_unit.name})),
            )
        )
    if angle_units:
        sense = tr("anticlockwise") if settings.anticlockwise else tr("clockwise")
        units.append(tr("angles in {units}, {sense}", units=listing(angle_units), sense=sense))
    return "; ".join(units)


def _earth_model(adjustment: Adjustment) -> str:
    earth = adjustment.solution.earth
    settings = adjustment.settings
    unit = adjustment.network.length_unit
    if not earth.curvature:
        return tr("plane: no projection, curvature or refraction")
    parts = [
        tr("local, with curvature")
        if isinstance(earth, Local)
        else tr("ellipsoid: observations are ground values")
    ]
    parts.append(
        tr("mean height {height:.1f} {unit}", height=earth.mean_height / unit.size, unit=unit.name)
    )
    if isinstance(earth, Ellipsoidal):
        heights = adjustment.solution.geoid_heights[adjustment.solution.took_part.any(axis=1)]
        heights = heights / unit.size
        span = " … ".join(
            dict.fromkeys(f"{height:.3f}" for height in (heights.min(), heights.max()))
        )
        with_geoid = tr("geoid height {span} {unit}", span=span, unit=unit.name)
        parts.append(with_geoid if has_geoid(adjustment.network) else tr("no geoid"))
        if geoid := adjustment.network.geoid:
            parts.append(tr("from the grid “{name}”", name=geoid.name))
        if earth.deflections.any():
            largest = np.hypot(*earth.deflections.T).max() / ARC_SECOND
            parts.append(tr("plumb lines deflected by up to {size:.1f}″", size=largest))
    if adjustment.network.observations.are(ZENITH).any() and not settings.estimate_refraction:
        parts.append(tr("refraction {coefficient:g}", coefficient=settings.refraction))
    return "; ".join(parts)


def _datum(adjustment: Adjustment) -> str:
    roles = adjustment.solution.roles
    ids = adjustment.network.points.ids
    problem = adjustment.solution.problem
    parts = [
        f"{label} {listing(ids[np.isin(roles, names)], 8)}"
        for label, names in (
            (tr("fixed:"), ["fixed", "partly fixed"]),
            (tr("weighted:"), ["weighted"]),
        )
        if np.isin(roles, names).any()
    ]
    if len(placed := problem.observations.target[problem.observations.are(POSITION[0])]):
        parts.append(tr("positions: {points}", points=listing(ids[np.unique(placed)], 8)))
    if problem.defects:
        names = dict.fromkeys(
            name for d in problem.defects for name in d.names(np.eye(d.motions.shape[1]))
        )
        carriers = ids[problem.points_of(np.flatnonzero(problem.datum.carrying))]
        parts.append(
            tr(
                "free in {what}, with least shifts of {points}",
                what=", ".join(names),
                points=listing(carriers, 8),
            )
        )
    if adjustment.settings.datum == Datum.FREE:
        parts.append(tr("control was released"))
    return "; ".join(parts)


def as_lines(facts: Facts) -> list[str]:
    return [f"{label}: {text}" for label, text in facts]


def log_lines(adjustment: Adjustment) -> list[str]:
    return as_lines([*conditions(adjustment), *figures(adjustment)])
