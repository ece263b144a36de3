"""Side shots: which of them belong to the network, and which get a point of their own."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import firsts, numbered
from ..errors import Guess, Messages
from ..language import listing, tr
from ..network.observations import Observations, Shot
from .names import Names

REPEATED_SHOTS = "repeated shots"  # the key of the guess


def one_point_key(name: str) -> str:
    """Among a reading's rivals, it keeps the shots of this name together while others are split."""
    return f"one point: {name}"


def with_side_shots_apart(
    observations: Observations, control: np.ndarray, names: Names, messages: Messages
) -> tuple[Observations, dict[int, int]]:
    """Gives each shot that stays outside its own point, so that it can check and move no other.

    Also returns the check shots: for each point that is added to the ``names``, the one whose name
    its shot had. ``control`` has the numbers of the known points.
    """
    if not observations.shot.any():
        return observations, {}
    # A vector has no pointing, but a row to itself.
    pointing = numbered(
        observations.pointing, np.where(observations.pointing < 0, observations.row, 0)
    )
    is_apart = _stay_outside(observations, pointing, control, names, messages)
    rows = np.flatnonzero(is_apart)
    in_network = np.r_[control, observations.target[~is_apart], observations.station]
    taken = {*in_network.tolist(), *observations.back.tolist()}
    points: dict[int, int] = {}  # by pointing
    check_shots = {}
    for shot, target in zip(pointing[rows].tolist(), observations.target[rows].tolist()):
        if shot in points:
            continue
        points[shot] = target
        if target in taken:
            points[shot] = names.another(target)
            check_shots[points[shot]] = target
        taken.add(target)
    if check_shots:
        messages.note(
            tr(
                "Side shots that repeat a name are points of their own: {names}.",
                names=listing(names.ids[point] for point in check_shots),
            )
        )
    targets = observations.target.copy()
    targets[rows] = [points[shot] for shot in pointing[rows].tolist()]
    return replace(observations, target=targets), check_shots


def _stay_outside(
    observations: Observations,
    pointing: np.ndarray,
    control: np.ndarray,
    names: Names,
    messages: Messages,
) -> np.ndarray:
    """Which rows are of such shots."""
    target = observations.target
    shot = observations.shot
    is_occupied = np.isin(target, np.r_[observations.station, observations.back])
    is_sighted = np.isin(target, np.r_[control, target[shot == Shot.NO]])
    is_detail = (shot == Shot.STORED) & observations.used & ~is_occupied & ~is_sighted
    if messages.rivals or names.kept:
        is_one = [
            name in names.kept or one_point_key(name) in messages.rivals for name in names.ids
        ]
        is_detail &= ~np.array(is_one)[target]
    is_apart = is_detail & _are_names_reused(
        target[is_detail], pointing[is_detail], names, messages
    )
    # Even a shot that was set aside joins the network, if nothing else places a station.
    has_distance = (shot != Shot.APART) & ~observations.angular
    is_placed = np.isin(target, np.r_[control, target[has_distance]])
    return is_apart | ((shot == Shot.APART) & (is_placed | ~is_occupied))


def _are_names_reused(
    targets: np.ndarray, pointing: np.ndarray, names: Names, messages: Messages
) -> bool:
    """Whether a collector's repeated detail shots are taken for different points."""
    shots = np.bincount(targets[firsts(numbered(pointing))])
    if not (shots > 1).any():
        return False
    repeated = listing((names.ids[point] for point in np.flatnonzero(shots > 1)), 6)
    guess = Guess(
        REPEATED_SHOTS,
        tr("the repeated shots of {points} are of the same points", points=repeated),
        tr("the repeated shots of {points} are of different points", points=repeated),
        tr("Give each point a name of its own."),
    )
    return messages.takes_rival(guess)
