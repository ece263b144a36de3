"""Mistakes that affect a whole table: a wrong unit, a mirror image, distances already reduced."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..axes import UP
from ..earth.curved import Ellipsoidal
from ..errors import CancelledError, Messages, NetAdjustError
from ..language import tr
from ..network.kinds import DISTANCE, SLOPE_DISTANCE, VECTOR, ZENITH
from ..network.network import Network
from ..progress import Progress
from ..quality.cleaning import Cleaning, clean_up
from ..quality.estimate import Estimate
from ..settings import Blunders, EarthModel, Settings
from ..start.determined import solve_determined
from ..tables.spelling import parse_packed
from ..units import DEGREE, FOOT, GON, METRE, PACKED, US_FOOT, packed

HOPELESS = 10.0  # a sigma0 beyond which other readings of the input are tried
LARGEST_RETRIED = 20_000  # observations


def is_hopeless(clean: Estimate) -> bool:
    rejected = int(clean.rejected.sum())
    redundancy = clean.fit.degrees_of_freedom + rejected
    return (clean.fit.sigma0 or 0) > HOPELESS or rejected > 0.15 * redundancy


def better_reading(network: Network, progress: Progress) -> str | None:
    """Advice, if the network fits well once the input is read in some other usual way."""
    if len(network.observations) > LARGEST_RETRIED:
        return None
    settings = replace(network.settings, blunders=Blunders.REJECT, reweight_groups=False)
    for advice, other, its_settings in _readings(replace(network, messages=Messages()), settings):
        try:
            cleaning, _ = solve_determined(
                replace(other, settings=its_settings), progress, clean_up
            )
        except CancelledError:
            raise
        except NetAdjustError:
            continue
        fit = cleaning.clean.fit
        if fit.sigma0 is not None and fit.sigma0 < HOPELESS / 2 and not is_hopeless(cleaning.clean):
            return tr("{advice} Sigma0 is then {sigma0:.2f}.", advice=advice, sigma0=fit.sigma0)
    return None


def _readings(network: Network, settings: Settings) -> Iterator[tuple[str, Network, Settings]]:
    observations = network.observations

    def reading(
        advice: str, rows: np.ndarray, values: np.ndarray, on_sigmas: float = 1.0
    ) -> tuple[str, Network, Settings]:
        value, sigma = observations.value.copy(), observations.sigma.copy()
        value[rows] = values
        sigma[rows] *= on_sigmas
        return (
            advice,
            replace(network, observations=replace(observations, value=value, sigma=sigma)),
            settings,
        )

    if (
        network.crs is not None
        and network.crs.geographic
        and settings.earth_model != EarthModel.PLANE
    ):
        advice = tr(
            "The coordinates fit as a local grid, not as degrees: remove the layer's CRS, or "
            "choose the plane earth model."
        )
        yield advice, network, replace(settings, earth_model=EarthModel.PLANE)
    if observations.turned.any():
        advice = tr(
            "The angles fit only the mirror image of the points: either x is north and y is east, "
            "or the angles run anticlockwise. Switch on one of these two options."
        )
        yield reading(advice, observations.turned, -observations.value[observations.turned])
    if (observations.angular & ~observations.turned & ~observations.are(ZENITH)).any():
        given = network.points.given[:, [1, 0, UP]]
        advice = tr(
            "The angles fit only the mirror image of the points: x is north and y is east. Switch "
            "on that option."
        )
        yield advice, replace(network, points=replace(network.points, given=given)), settings
    for code in np.unique(observations.unit[(observations.row >= 0) & ~observations.spelled]):
        rows = np.flatnonzero(
            (observations.unit == code) & ~observations.spelled & (observations.row >= 0)
        )
        unit = network.units[code]
        numbers = network.as_read(observations.value[rows], rows) / unit.size
        numbers = packed(numbers) if unit is PACKED else numbers
        for other in (PACKED, GON, DEGREE) if unit.angular else (METRE, US_FOOT, FOOT):
            if (
                abs(other.size / unit.size - 1) < 1e-5 and PACKED not in (unit, other)
            ) or other is unit:
                continue
            with contextlib.suppress(ValueError):
                meant = (
                    np.array([parse_packed(f"{n:.9f}") for n in numbers])
                    if other is PACKED
                    else numbers
                )
                values = (
                    meant * other.size - np.pi * observations.face_two[rows]
                ) * network.senses[rows]
                name = tr("packed DMS (DDD.MMSS)") if other is PACKED else other.name
                yield reading(
                    tr(
                        "The values read in {unit} fit if they are in {other}: set that unit.",
                        unit=unit.name,
                        other=name,
                    ),
                    rows,
                    values,
                    max(other.fine_size / unit.fine_size, 1.0),
                )


class ScaleMisfit(NamedTuple):
    words: str
    conclusive: bool  # it accounts for the whole misfit, and no moved point could pass for it


def scale_misfit(cleaning: Cleaning) -> ScaleMisfit | None:
    """A scale error common to all distances, if there is a significant one."""
    # Snooping may have taken the longest distances for blunders.
    if cleaning.plain is not None and cleaning.plain is not cleaning.clean:
        with_all_rows = _scale_misfit(cleaning.plain)
        if with_all_rows and with_all_rows.conclusive:
            return with_all_rows
    return _scale_misfit(cleaning.clean)


def _scale_misfit(estimate: Estimate) -> ScaleMisfit | None:
    problem, fit = estimate.problem, estimate.fit
    observations = problem.observations
    distances = observations.are(DISTANCE, SLOPE_DISTANCE)
    if distances.sum() < 3 or fit.degrees_of_freedom < 3 or problem.settings.estimate_scale:
        return None
    points = problem.network.points
    held = (points.fixed | np.isfinite(points.sigma))[:, 0]
    if held.sum() < 2 and not observations.are(*VECTOR).any():
        return None  # instrument heights alone would give a scale, and take the blame for it
    pattern = observations.value * distances
    seen = float(pattern @ estimate.unexplained(pattern))
    if seen < 1e-8 * pattern @ (estimate.minimum.normals.weights @ pattern):
        return None  # nothing else gives the network a scale
    pull = float(pattern @ estimate.checks.weighted)
    scale, gain = -pull / seen, pull**2 / seen
    variance = max((fit.squares - gain) / (fit.degrees_of_freedom - 1), 1e-2)
    if gain < max(16 * variance, 4.0):
        return None
    window = max(3 * np.sqrt(variance / seen), 0.03 * abs(scale))
    causes = sorted(
        (abs(scale - size), words) for size, words in _scale_causes(estimate, distances, scale)
    )
    named = bool(causes and causes[0][0] < window)
    words = tr(
        "The distances are all about {ppm:.1f} ppm {way} than the control and the other "
        "observations ask. {cause}",
        ppm=abs(scale) * 1e6,
        way=tr("longer") if scale > 0 else tr("shorter"),
        cause=causes[0][1] if named else _usual_suspects(problem.network),
    )
    fits = variance < max(fit.sigma0_bounds[1] ** 2, fit.squares / fit.degrees_of_freedom / 25)
    return ScaleMisfit(words, fits and (named or int(held.sum()) > 2))


def _usual_suspects(network: Network) -> str:
    if network.crs is None and (np.abs(network.points.given[:, :UP]) > 1e5).any():
        return tr("The coordinates look like those of a map projection: give the points their CRS.")
    return tr(
        "Check the heights, the instrument's ppm setting and the control, or estimate a distance "
        "scale."
    )


def _scale_causes(
    estimate: Estimate, distances: np.ndarray, scale: float
) -> Iterator[tuple[float, str]]:
    problem = estimate.problem
    network, earth = problem.network, problem.earth
    if network.length_unit in (FOOT, US_FOOT):
        other = FOOT if network.length_unit == US_FOOT else US_FOOT
        yield (
            network.length_unit.size / other.size - 1,
            tr(
                "That fits distances in the other foot, {unit}: set the length unit.",
                unit=other.name,
            ),
        )
    if not isinstance(earth, Ellipsoidal):
        if network.crs is not None and network.crs.projected:
            yield (
                scale,
                tr(
                    "Ground distances do not fit a map grid taken as a plane: choose the "
                    "automatic earth model."
                ),
            )
        return
    ends = problem.observations.station[distances]
    positions = estimate.state.positions
    height_factor = 1 / (1 + float(earth.geodetic(positions)[ends, UP].mean()) * earth.curvature)
    if earth.projection.crs.projected:
        on_grid = earth.projection.crs.to_metres @ earth.map_scale(positions)[ends]
        combined = float(np.sqrt(np.abs(np.linalg.det(on_grid))).mean())
        yield (
            combined - 1,
            tr(
                "That fits distances already reduced to the grid: give ground distances, or "
                "choose the plane earth model."
            ),
        )
    yield (
        height_factor - 1,
        tr(
            "That fits distances already reduced to sea level: give ground distances, or set the "
            "mean height to 0."
        ),
    )
    height = earth.mean_height + scale / earth.curvature
    if (
        not np.isfinite(network.points.given[:, UP]).any()
        and problem.settings.mean_height is None
        and 0 < height < 5000
    ):
        words = tr(
            "That fits a survey at a height of about {height:.0f} {unit}: set the mean height.",
            height=round(height / network.length_unit.size, -1),
            unit=network.length_unit.name,
        )
        yield (
            scale * 1.029,
            words,
        )  # a height explains any such scale, so it yields to a closer cause


def coinciding_twins(estimate: Estimate, twins: list[list[str]]) -> dict[int, str]:
    """Words for points whose name nearly repeats another's, and that stand there or nowhere."""
    problem = estimate.problem
    points, observations = problem.network.points, problem.network.observations
    number = {name: index for index, name in enumerate(points.ids.tolist())}
    flat = problem.earth.flat(estimate.state.positions)
    placed = (problem.unknowns.estimated | points.fixed).any(axis=1)
    named = np.bincount(np.r_[observations.station, observations.target], minlength=len(points))
    found = {}
    for group in twins:
        usual, *others = sorted(
            (number[name] for name in group), key=lambda p: (points.row[p] < 0, -named[p])
        )
        for point in others:
            if (
                not placed[point]
                or not named[usual]
                or np.linalg.norm(flat[point] - flat[usual]) < 0.25
            ):
                found[point] = tr(
                    "{name} is probably {usual}: the names differ only by case, spaces or leading "
                    "zeros.",
                    name=points.ids[point],
                    usual=points.ids[usual],
                )
    return found
