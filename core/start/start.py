"""A complete first state for the iteration."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import components
from ..axes import EAST, UP
from ..earth.earth import Earth
from ..errors import Messages, NetAdjustError
from ..language import listing, tr
from ..network.equations import Parameter, State, oriented, predict, relative_misfits
from ..network.kinds import ANGULAR, DISTANCE, SLOPE_DISTANCE, ZENITH
from ..network.network import Network, Observations
from ..progress import Progress
from .heights import carried_heights, relative_heights, rises_of, trilaterate
from .plan import locate_in_plan
from .ties import ties_of

MISPLACED = 0.2  # a relative misfit


@dataclass(frozen=True)
class Start:
    """``guessed`` coordinates are random. They serve to test whether a point is determined."""

    state: State
    guessed: np.ndarray
    mirrored: dict[int, tuple[np.ndarray, np.ndarray]]  # flat positions


def start_values(
    network: Network, earth: Earth, parameters: Sequence[Parameter], progress: Progress
) -> Start:
    """Also sets the earth model's anchors."""
    observations = network.observations.take(network.observations.used)
    given = earth.positions(network.points.given)
    ignored = np.zeros(len(given), bool)
    ignored[_coincident(network, observations, earth.flat(given))] = True
    start = _start_from(network, observations, earth, parameters, given, ignored, progress)
    misplaced = _misplaced(network, observations, earth, start)
    if not misplaced.any():
        return start
    quiet = replace(network, messages=Messages())
    anew = _start_from(quiet, observations, earth, parameters, given, ignored | misplaced, progress)
    lost = misplaced & anew.guessed.any(axis=1)
    if lost.any():
        anew = _start_from(
            quiet, observations, earth, parameters, given, ignored | (misplaced & ~lost), progress
        )
    before, after = (_gross_rows(observations, earth, s).sum() for s in (start, anew))
    if after >= before or (anew.guessed & ~start.guessed).any():
        return _start_from(network, observations, earth, parameters, given, ignored, progress)
    network.messages.note(
        tr(
            "The given positions of {points} contradict the observations, so new start values "
            "were computed.",
            points=listing(network.points.ids[misplaced & ~lost]),
        )
    )
    return anew


def _gross_rows(observations: Observations, earth: Earth, start: Start) -> np.ndarray:
    residuals = observations.residuals(predict(observations, earth, start.state)[0])
    misfits = relative_misfits(observations, residuals, earth.flat(start.state.positions))
    return (misfits > MISPLACED) & ~observations.touch(start.guessed)


def _misplaced(
    network: Network, observations: Observations, earth: Earth, start: Start
) -> np.ndarray:
    """Points, not held, whose given position much of what was measured there contradicts."""
    points = network.points
    gross = _gross_rows(observations, earth, start)
    if not gross.any():
        return np.zeros(len(points), bool)
    rows, station, end = observations.legs()
    ends = np.r_[station, end]
    share = np.bincount(ends, np.tile(gross[rows], 2), len(points)) / np.maximum(
        np.bincount(ends, minlength=len(points)), 1
    )
    held = (points.fixed | np.isfinite(points.sigma))[:, :2].any(axis=1)
    return (share > 0.3) & ~held & np.isfinite(points.given[:, EAST])


def _start_from(
    network: Network,
    observations: Observations,
    earth: Earth,
    parameters: Sequence[Parameter],
    given: np.ndarray,
    ignored: np.ndarray,
    progress: Progress,
) -> Start:
    """``ignored`` marks points whose given plan position is not to serve as a start."""
    points = network.points
    flat = earth.flat(given).copy()
    unplaced = np.isnan(flat[:, :2]).any(axis=1)
    flat[unplaced | ignored, :2] = np.nan
    guessed, mirrored = _complete(
        network, observations, earth, flat, observations.reached(len(points)), progress
    )
    positions = earth.from_flat(flat)
    positions[~(unplaced | ignored), :2] = given[~(unplaced | ignored), :2]
    partly = np.flatnonzero(unplaced & np.isfinite(points.given[:, :2]).any(axis=1))
    anchors = np.where(np.isnan(given), positions, given)
    if len(partly):
        known = points.given[partly]
        anchors[partly] = earth.positions(
            np.where(np.isnan(known), earth.coordinates(positions[partly]), known)
        )
        held = partly[points.fixed[partly, :2].any(axis=1)]
        positions[held] = anchors[held]
    earth.anchors = anchors
    earth.settle(positions)
    nominal = np.array([parameter.nominal for parameter in parameters])
    state = State(positions, np.zeros(network.set_count), nominal)
    return Start(oriented(observations, earth, state), guessed, mirrored)


def _coincident(network: Network, observations: Observations, flat: np.ndarray) -> np.ndarray:
    """New points given at the very place of a point that they sight: such a start is no use."""
    rows, station, end = observations.legs()
    level = ((ANGULAR[observations.kind] & ~observations.are(ZENITH)) | observations.are(DISTANCE))[
        rows
    ]
    together = level & (flat[station, :2] == flat[end, :2]).all(axis=1)
    control = network.points.control[:, :2].any(axis=1)
    stuck = np.flatnonzero(together & control[station] & control[end])
    if len(stuck):
        first, second = network.points.ids[[station[stuck[0]], end[stuck[0]]]]
        raise NetAdjustError(
            tr(
                "The control points {first} and {second} have the same position, yet one is "
                "measured from the other. Correct their coordinates.",
                first=first,
                second=second,
            )
        )
    ends = np.r_[station[together], end[together]]
    return ends[~control[ends]]


def _complete(
    network: Network,
    observations: Observations,
    earth: Earth,
    flat: np.ndarray,
    reached: np.ndarray,
    progress: Progress,
) -> tuple[np.ndarray, dict[int, tuple[np.ndarray, np.ndarray]]]:
    """Fills every NaN in the flat positions."""
    wanted = reached[:, EAST] & np.isnan(flat[:, EAST])
    guessed = np.zeros(flat.shape, bool)
    mirrored: dict[int, tuple[np.ndarray, np.ndarray]] = {}
    spread = 100.0
    if wanted.any():
        heights = carried_heights(rises_of(observations, earth, flat[:, :2]), flat[:, UP])
        plan = locate_in_plan(
            ties_of(observations, earth, heights, wanted), flat[:, :2], wanted, progress
        )
        flat[:, :2], spread = plan.places, plan.typical_sight
        for point, (one, other) in plan.mirrored.items():
            mirrored[point] = (
                np.array([one.imag, one.real, 0]),
                np.array([other.imag, other.real, 0]),
            )
        if plan.searched:
            network.messages.warn(
                tr(
                    "No direct construction leads to {points}, so a start position was searched "
                    "for. Check the result on the map; a rough position rules out a second "
                    "solution.",
                    points=listing(network.points.ids[plan.searched]),
                )
            )
        if plan.maybe_mirror_image:
            network.messages.warn(
                tr(
                    "Distances alone cannot tell left from right, so the network may be a mirror "
                    "image. Give three points a rough position to settle that."
                )
            )
    if (reached[:, UP] & np.isnan(flat[:, UP])).any():
        rises = rises_of(observations, earth, flat[:, :2])
        flat[:, UP] = carried_heights(rises, flat[:, UP])
        mirrored.update(trilaterate(observations, flat, wanted))
        flat[:, UP] = carried_heights(rises, flat[:, UP])
        # A piece with no given height may start at any, unless a bare slope distance ties it on.
        piece = components(rises[0], rises[1], len(flat))
        bare = observations.take(observations.are(SLOPE_DISTANCE))
        bare = bare.take(piece[bare.station] != piece[bare.target])
        guessed[:, UP] = bare.reached(len(flat))[:, UP] & np.isnan(flat[:, UP])
        flat[:, UP] = relative_heights(rises, flat[:, UP], earth.mean_height)
    guessed[:, :2] = reached[:, :2] & np.isnan(flat[:, :2])
    placed = flat[np.isfinite(flat[:, EAST]) & reached[:, EAST], :2]
    middle = np.r_[np.median(placed, axis=0) if len(placed) else (0.0, 0.0), earth.mean_height]
    flat[:] = np.where(np.isnan(flat), middle, flat)
    flat += guessed * np.random.default_rng(0).normal(0, spread, flat.shape)
    return guessed, mirrored


def refuse_guesses(network: Network, earth: Earth, start: Start, estimated: np.ndarray) -> None:
    """An iteration from a random place could settle on a wrong one, so it is not tried."""
    lacking = np.flatnonzero((start.guessed & estimated).any(axis=1))
    if not len(lacking):
        return
    ids, lines = network.points.ids, []
    for point in [point for point in lacking if point in start.mirrored][:10]:
        places = earth.coordinates(earth.from_flat(np.array(start.mirrored[point])))
        places[:, UP] /= network.length_unit.size
        shown = places[:, : 3 if places[:, UP].any() else 2]
        digits = 6 if network.crs and network.crs.geographic else 1
        first, second = (", ".join(f"{value:.{digits}f}" for value in place) for place in shown)
        lines.append(
            tr(
                "Point {point} has two mirror solutions that fit equally well: near ({first}) and "
                "near ({second}). Give it a rough position in the points layer.",
                point=ids[point],
                first=first,
                second=second,
            )
        )
    raise NetAdjustError(
        "\n".join(lines)
        or tr(
            "No start position could be computed for {points}, although the observations seem to "
            "determine them. Give one or more of them a rough position and height in the points "
            "layer, and check their observations for a gross error.",
            points=listing(ids[lacking]),
        )
    )
