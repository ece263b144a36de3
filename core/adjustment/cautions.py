"""What the user must be told beside the verdict."""

from __future__ import annotations

import numpy as np

from ..arrays import firsts
from ..axes import EAST, UP
from ..earth.crosscheck import TOLERANCE, conversion_gap
from ..earth.curved import MEAN_EARTH, Ellipsoidal
from ..language import listing, tr
from ..network.equations import SCALE
from ..network.kinds import HEIGHT_DIFFERENCE, TRIPLES, ZENITH
from ..network.observations import Method
from ..network.wording import amount
from ..settings import Blunders, Datum, EarthModel
from .adjustment import Adjustment
from .solution import Solution

# A sight is weak if the relative standard ellipse of its ends exceeds this share of its length.
WEAK_SIGHT = 0.01
LEAST_DROP = 0.025  # metres of curvature, which a sight of 600 m has
GRID_SCALE, UNSEEN_SCALE = 4e-4, 5e-5  # that of UTM; and the sigma beyond which it could hide


def warn_of_gaps(adjustment: Adjustment) -> None:
    """Of whatever was left out, or assumed for lack of data."""
    network = adjustment.network
    problem = adjustment.solution.problem
    messages = adjustment.messages
    ids = network.points.ids
    if adjustment.solution.left_out.any():
        messages.warn(
            tr(
                "The observations do not determine {points}. Such points are left out, with their "
                "observations ({rows}). Each needs one more observation, or a backsight at its "
                "station.",
                points=listing(ids[adjustment.solution.left_out.any(axis=1)], 30),
                rows=int((network.observations.used & ~adjustment.solution.is_adjusted).sum()),
            )
        )
    if len(problem.arbitrary):
        _warn_of_local_systems(adjustment)
    recorded = [f"“{name}”" for name in network.instrument_files]
    if (
        recorded
        and problem.defects
        and not len(problem.arbitrary)
        and network.settings.datum != Datum.FREE
    ):
        messages.warn(
            tr(
                "{files} has too little that is marked as control, so the instrument's coordinates "
                "carry a free datum: the stations and backsight azimuths that it was given are "
                "taken on trust. Check those; or add control that it has sighted, in a table or in "
                "the field “fix”.",
                files=listing(recorded),
            )
        )
    elif problem.arbitrary_heights:
        messages.warn(
            tr(
                "No height is held, so the heights are right only against each other. Hold one "
                "point's height to place them."
            )
        )
    _warn_of_defaults(adjustment)
    if (
        adjustment.settings.blunders == Blunders.FLAG
        and adjustment.solution.estimate.rejected.any()
    ):
        messages.warn(
            tr(
                "The network cannot be adjusted with {observations} in it, so these suspects were "
                "given no weight.",
                observations=listing(
                    map(network.describe, problem.rows[adjustment.solution.estimate.rejected]), 5
                ),
            )
        )


def _warn_of_local_systems(adjustment: Adjustment) -> None:
    arbitrary = adjustment.solution.problem.arbitrary
    points = listing(adjustment.network.points.ids[arbitrary], 6)
    pieces = len(np.unique(adjustment.solution.pieces[arbitrary]))
    if pieces == 1:
        text = tr(
            "No given coordinates place {points}, so they are adjusted in a local system: their "
            "shape is right, but its origin and orientation are arbitrary.",
            points=points,
        )
    else:
        text = tr(
            "No given coordinates place {points}, and they fall into {count} pieces that nothing "
            "ties together. Each piece is in a local system of its own, so the coordinates of one "
            "cannot be compared with those of another.",
            points=points,
            count=pieces,
        )
    adjustment.messages.warn(text)


def _warn_of_defaults(adjustment: Adjustment) -> None:
    network = adjustment.network
    problem = adjustment.solution.problem
    messages = adjustment.messages
    observations = problem.observations
    instrument = network.instruments.listed[0]
    largest = max(instrument.distance, instrument.centring, instrument.levelling)
    if largest > 0.25 and np.isnan(observations.sigma).any():
        messages.warn(
            tr(
                "A default sigma is {size}. They are given in {unit}, not in millimetres.",
                size=amount(largest, network.length_unit),
                unit=network.length_unit.name,
            )
        )
    stated = observations.sigma[
        ~observations.angular & (observations.row >= 0) & ~observations.are(*TRIPLES)
    ]
    if len(stated) and (stated >= 0.95 * network.length_unit.size).mean() > 0.5:
        messages.warn(
            tr(
                "Most sigmas of lengths are 1 {unit} or more. They are read in {unit}, not in "
                "millimetres.",
                unit=network.length_unit.name,
            )
        )
    runs = observations.are(HEIGHT_DIFFERENCE) & np.isnan(observations.sigma)
    if (runs & np.isnan(observations.length)).any():
        messages.note(
            tr(
                "Levelling runs with no length are taken to be straight, or 1 km long where their "
                "ends have no position."
            )
        )
    elif runs.any() and observations.length[runs].max() < 5:
        messages.warn(
            tr(
                "All levelling runs are very short. Their length is read in {unit}, not in "
                "kilometres.",
                unit=network.length_unit.name,
            )
        )


def warn_of_weakness(adjustment: Adjustment) -> None:
    """Warns where the geometry leaves a point far less certain than its sights are long."""
    network = adjustment.network
    pairs = adjustment.precision.relative
    # A priori, since blunders inflate every ellipse alike.
    major = pairs.ellipses.major / np.sqrt(max(adjustment.tests.fit.variance_factor, 1e-300))
    weak = major > WEAK_SIGHT * np.maximum(pairs.length, 10.0)
    of_points = adjustment.precision.ellipses.major
    ends = np.where(of_points[pairs.first] > of_points[pairs.second], pairs.first, pairs.second)
    if weak.any():
        network.messages.warn(
            tr(
                "These points are only weakly determined, to a sigma of {size} at worst: {points}. "
                "Their sights barely cross; add one from another side.",
                size=amount(major[weak].max(), network.length_unit),
                points=listing(network.points.ids[np.unique(ends[weak])]),
            )
        )


def tell_of_unseen_stations(adjustment: Adjustment) -> None:
    """Notes the new points that were set up on just once, at a taped height, and never sighted."""
    solution = adjustment.solution
    observations = solution.problem.observations
    sighted = observations.among(observations.method == Method.TOTAL_STATION)
    stations = sighted.station[firsts(sighted.stand)]
    is_unseen = np.bincount(stations, minlength=len(solution.estimated)) == 1
    is_unseen[observations.among(observations.method != Method.TOTAL_STATION).station] = False
    is_unseen[np.r_[observations.target, observations.back[observations.back >= 0]]] = False
    is_unseen &= solution.estimated.any(axis=1)
    raised = sighted.station[sighted.instrument_height != 0]
    if len(unseen := np.unique(raised[is_unseen[raised]])):
        adjustment.messages.note(
            tr(
                "The marks {points} rest on one centring and one instrument height, which nothing "
                "checks. The other points do not depend on those.",
                points=listing(adjustment.network.points.ids[unseen]),
            )
        )


def cross_check_the_conversion(adjustment: Adjustment) -> None:
    """Tells how far pyproj's geodetic conversion of the points is from ours."""
    messages = adjustment.messages
    earth = adjustment.solution.earth
    if isinstance(earth, Ellipsoidal):
        in_plan = np.isfinite(adjustment.precision.covariances[:, EAST, EAST])
        gap = conversion_gap(earth.shape, earth.geodetic(adjustment.solution.positions)[in_plan])
        tell = messages.note if gap <= TOLERANCE else messages.warn
        tell(
            tr(
                "Our geodetic conversion of the points differs from pyproj's by at most {gap:.6f} "
                "mm.",
                gap=gap * 1000,
            )
        )


def warn_of_the_plane(adjustment: Adjustment) -> None:
    """Where a flat earth or a local grid, that nobody asked for, costs more than the sigmas."""
    settings = adjustment.settings
    if settings.earth_model != EarthModel.AUTO or settings.planned:
        return
    if not adjustment.solution.earth.curvature:
        _warn_of_curvature(adjustment.solution)
    if adjustment.network.crs is None:
        _warn_of_a_map_grid(adjustment.solution)


def _warn_of_curvature(solution: Solution) -> None:
    network = solution.network
    observations = network.observations
    lengths = np.nan_to_num(solution.sight_lengths)
    drops = (1 - network.settings.refraction) * lengths**2 / (2 * MEAN_EARTH.semi_major)
    costly = (
        observations.are(ZENITH)
        & observations.used
        & (drops > np.maximum(LEAST_DROP, lengths * solution.sigmas))
    )
    if costly.any():
        worst = int(np.argmax(drops * costly))
        network.messages.warn(
            tr(
                "The earth's curvature is left out, which makes the height from the {sight} wrong "
                "by "
                "{size}. Give the points their CRS, or choose the local earth model.",
                sight=network.describe(worst),
                size=amount(drops[worst], network.length_unit),
            )
        )


def _warn_of_a_map_grid(solution: Solution) -> None:
    network = solution.network
    given = (
        np.abs(network.points.given[network.points.control[:, EAST], :UP])
        * network.coordinate_unit.size
    )
    given = given[np.isfinite(given)]
    distances = SCALE.bears_on(solution.problem.observations)
    if not distances.any() or not len(given) or given.min() < 1e5:
        return
    pattern = (distances * solution.problem.observations.value)[:, None]
    # Between control points a wrong scale shows, and is then named in the verdict.
    seen = float((pattern.T @ solution.estimate.unexplained(pattern))[0, 0])
    if seen < UNSEEN_SCALE**-2 and GRID_SCALE * pattern.max() > 0.02:
        network.messages.warn(
            tr(
                "The coordinates look like those of a map grid, but have no CRS. A grid's scale "
                "can "
                "move the points by {size} or more, and nothing here would show it. Give the "
                "points "
                "their CRS, or choose the plane earth model.",
                size=amount(GRID_SCALE * pattern.max(), network.length_unit),
            )
        )
