"""Points that may be one under two names, or two under one: pairs, check shots and backsights."""

from __future__ import annotations

import re

import numpy as np

from ..arrays import firsts, line_keys
from ..axes import EAST, UP
from ..book.backsights import SAME_AZIMUTH
from ..book.side_shots import REPEATED_SHOTS, one_point_key
from ..diagnosis.cases import Case
from ..errors import Remedy
from ..job.merged_names import with_pairs
from ..language import listing, tr
from ..network.kinds import AZIMUTH, TRUE_AZIMUTH
from ..network.network import Network
from ..network.wording import amount
from ..units import wrapped
from .adjustment import Adjustment
from .solution import Solution

TOGETHER = 0.05  # metres, within which any two points are pointed out
# The same in plan, where one name is the other with an addition, or an open traverse may be closed.
TOGETHER_BY_NAME = 0.3
ONE_POINT = 1.0  # metres in plan; shots of one name that are closer show a blunder, not two points
LARGE_MISS = 0.03  # metres and 100 ppm of the sight; a check shot beyond that gets a warning
# A name that says that it checks another, as A_CHK does. It is pointed out however far it misses.
_CHECK = re.compile(r"(.+?)[\W_]*(?:chk|check)\d*|(?:chk|check)[\W_]*(.+)", re.IGNORECASE)
MOST_NEIGHBOURS = 20  # that are compared with each point
MOST_TOLD = 6
_SLANT = np.array([0.8090169943749475, 0.5877852522924731])  # along which no grid of points runs


def _offsets(solution: Solution, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """East, north and up between points, in metres; NaN where either lacks that coordinate."""
    flat = solution.earth.flat(solution.positions)
    is_known = np.isfinite(solution.known_coordinates)
    return np.where(is_known[one] & is_known[other], flat[one] - flat[other], np.nan)


def shots_of_one_point(network: Network, case: Case) -> frozenset[str]:
    """Where repeated shots were read as different points, finds the names that are one after all.

    Those are the ones whose shots all land together. Returns the rivals' keys that keep them so.
    """
    if REPEATED_SHOTS not in network.messages.rivals:
        return frozenset()
    places = case.problem.earth.flat(case.state.positions)[:, :UP]
    together = set(network.check_shots.values())
    for shot, point in network.check_shots.items():
        if np.hypot(*(places[shot] - places[point])) > ONE_POINT:
            together.discard(point)
    return frozenset(one_point_key(network.points.ids[point]) for point in together)


def tell_of_check_shots(solution: Solution) -> None:
    """How far each side shot that stays outside the network misses the point of its name."""
    network = solution.network
    if not network.check_shots or network.settings.planned:
        return
    shots, points = np.array(list(network.check_shots.items())).T
    offsets = _offsets(solution, shots, points)
    sights = np.zeros(len(network.points))
    sights[network.observations.target] = np.nan_to_num(solution.sight_lengths)
    misses = np.linalg.norm(np.nan_to_num(offsets), axis=1)
    is_large = misses > LARGE_MISS + 1e-4 * sights[shots]
    is_compared = np.isfinite(offsets).any(axis=1)
    for tell, chosen in ((network.messages.warn, is_large), (network.messages.note, ~is_large)):
        order = np.flatnonzero(chosen & is_compared)
        order = order[np.argsort(-misses[order], kind="stable")]
        if len(order):
            words = (_miss(solution, shots[n], points[n], offsets[n]) for n in order)
            tell(
                tr(
                    "Check shots, which are not adjusted with the network: {misses}.",
                    misses=listing(words, MOST_TOLD),
                )
            )


def _miss(solution: Solution, shot: int, point: int, offset: np.ndarray) -> str:
    ids = solution.network.points.ids
    unit = solution.network.length_unit
    sizes = []
    if np.isfinite(offset[EAST]):
        sizes.append(tr("{size} in plan", size=amount(float(np.hypot(*offset[:UP])), unit)))
    if np.isfinite(offset[UP]):
        sizes.append(tr("{size} in height", size=amount(abs(offset[UP]), unit)))
    words = {"shot": ids[shot], "point": ids[point], "sizes": tr(" and ").join(sizes)}
    return tr("{shot} misses {point} by {sizes}", **words)


def doubt_backsights(solution: Solution) -> None:
    """Warns where a backsight that is known from another source is not where it was keyed in.

    Its name may be a dummy, which only happens to be that of a point.
    """
    network = solution.network
    if not network.keyed_azimuths or network.settings.planned:
        return
    rows = np.array(list(network.keyed_azimuths))
    keyed = np.array(list(network.keyed_azimuths.values()))
    backsights = network.observations.take(rows)
    gaps = np.full(len(rows), np.inf)
    for north in (AZIMUTH, TRUE_AZIMUTH):
        azimuths = solution.between(north, backsights.station, backsights.target)
        gaps = np.minimum(gaps, np.abs(wrapped(azimuths - keyed)))
    is_doubtful = np.isin(rows, solution.problem.rows) & (gaps > SAME_AZIMUTH)
    for place in np.flatnonzero(is_doubtful)[:MOST_TOLD]:
        network.messages.warn(
            tr(
                "The set-up at {station} is turned onto its backsight {target}, which lies {size} "
                "from the azimuth that was keyed in. If another point was sighted, rename the "
                "backsight.",
                station=network.points.ids[backsights.station[place]],
                target=network.points.ids[backsights.target[place]],
                size=amount(gaps[place], network.unit_of(rows[place])),
            )
        )


def point_out_pairs(adjustment: Adjustment) -> None:
    """Of names that lie within centimetres of each other, and offers to merge them.

    It is a warning where the names are alike, or where a traverse that nothing checks may have
    been closed under a new name.
    """
    network = adjustment.network
    solution = adjustment.solution
    if network.settings.planned:
        return
    ids = network.points.ids
    observations = network.observations
    is_station = np.zeros(len(ids), bool)
    is_station[observations.station[observations.used & (observations.row >= 0)]] = True
    is_control = network.points.trusted.any(axis=1)
    first, second, gaps = _candidates(solution)
    if not len(first):
        return
    is_open = (is_station & ~is_control & adjustment.tests.reliability.unchecked).any()
    is_alike = _are_named_alike(ids[first], ids[second])
    is_pair = is_alike | (gaps < TOGETHER) | (is_open & (is_control[first] | is_control[second]))
    is_mark = is_station | is_control
    is_pressing = is_alike | (is_open & (is_mark[first] | is_mark[second]))
    first, second, gaps, is_pressing = (of[is_pair] for of in (first, second, gaps, is_pressing))
    if not len(first):
        return

    def precedence(point: int) -> tuple[bool, bool, int]:
        """The name to keep is that of control, else that of a station, else the shorter."""
        return not is_control[point], not is_station[point], len(ids[point])

    order = np.argsort(~is_pressing, kind="stable")
    pairs = [ids[sorted(pair, key=precedence)] for pair in zip(first[order], second[order])]
    words = (
        tr(
            "{name} lies within {gap} of {kept}",
            name=name,
            gap=amount(gap, network.length_unit),
            kept=kept,
        )
        for (kept, name), gap in zip(pairs, gaps[order])
    )
    to_merge = [(name, kept) for kept, name in pairs[: max(is_pressing.sum(), 1)]][:MOST_TOLD]
    text = tr(
        "{pairs}. If two names are one point, merge them so that they check each other "
        "({setting}).",
        pairs=listing(words, MOST_TOLD),
        setting=network.messages.place.setting("merge_points", with_pairs("", to_merge)),
    )
    if not is_pressing.any():
        network.messages.note(text)
        return
    network.messages.warn(text)
    label = tr("Merge {names}", names=listing((f"{name} = {kept}" for name, kept in to_merge), 2))
    setting = with_pairs(network.settings.merge_points, to_merge)
    network.messages.remedies.append(Remedy(label, settings=(("merge_points", setting),)))


def _candidates(solution: Solution) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The points of each pair that may be one, and the metres between them; the closest first.

    Two that are both held, or that were measured from each other, are meant to be two.
    """
    network = solution.network
    is_placed = np.isfinite(solution.known_coordinates[:, :UP]).all(axis=1)
    is_placed[list(network.check_shots)] = False
    placed = np.flatnonzero(is_placed)
    close = placed[_close_in_plan(solution.earth.flat(solution.positions)[placed, :UP])]
    count = len(network.points)
    pairs = np.hstack([close, _named_as_checks(network.points.ids)])
    first, second = pairs[:, firsts(line_keys(pairs[0], pairs[1], count))]
    offsets = _offsets(solution, first, second)
    gaps = np.linalg.norm(np.nan_to_num(offsets), axis=1)
    is_estimated = solution.estimated[first] | solution.estimated[second]
    is_pair = (is_estimated & np.isfinite(offsets)).any(axis=1)
    if is_pair.any():
        _, station, end = network.observations.legs()
        is_pair &= ~np.isin(line_keys(first, second, count), line_keys(station, end, count))
        is_arbitrary = np.isin(np.c_[first, second], solution.problem.arbitrary).any(axis=1)
        is_pair &= ~is_arbitrary | (solution.pieces[first] == solution.pieces[second])
    order = np.flatnonzero(is_pair)[np.argsort(gaps[is_pair], kind="stable")]
    return first[order], second[order], gaps[order]


def _named_as_checks(ids: np.ndarray) -> np.ndarray:
    """2-by-n: each point whose name says that it checks another, after that other."""
    pairs = []
    checks = [(point, found) for point, found in enumerate(map(_CHECK.fullmatch, ids)) if found]
    numbers = {name: point for point, name in enumerate(ids)} if checks else {}
    for point, found in checks:
        if (checked := found[1] or found[2]) in numbers:
            pairs.append((numbers[checked], point))
    return np.array(pairs, int).reshape(-1, 2).T


def _close_in_plan(places: np.ndarray) -> np.ndarray:
    """2-by-n: the places within ``TOGETHER_BY_NAME`` of each other.

    They are sorted along a line, which spares every run the import of a k-d tree.
    """
    order = np.argsort(places @ _SLANT)
    places = places[order]
    pairs = [np.zeros((2, 0), int)]
    for step in range(1, min(MOST_NEIGHBOURS, len(places))):
        offsets = places[step:] - places[:-step]
        if not (offsets @ _SLANT < TOGETHER_BY_NAME).any():
            break
        close = np.flatnonzero(np.hypot(*offsets.T) < TOGETHER_BY_NAME)
        pairs.append(np.sort([order[close], order[close + step]], axis=0))
    return np.hstack(pairs)


def _are_named_alike(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """For pairs of names: whether one is the other with a word or a sign before or after it.

    A further digit makes another number, and we add brackets to tell points apart.
    """
    alike = []
    for pair in zip(first, second):
        short, long = sorted(map(str.casefold, pair), key=len)
        name = re.escape(short)
        alike.append(bool(re.fullmatch(rf"{name}(?! \()[\W_]*([^\W\d].*)?|.*[^\d.]{name}", long)))
    return np.array(alike, bool)
