"""Carrying one frame's points into another, through the points that they share."""

from __future__ import annotations

import cmath

import numpy as np

from ..arrays import tree_of
from .frame import Frame
from .ties import NORTH_GROUP


def carried_over(source: Frame, target: Frame) -> dict[int, complex] | None:
    """The source's other points in the target's frame, or None if too little is shared."""
    shared = [point for point in source.places if point in target.places]
    old = np.array([source.places[point] for point in shared], complex)
    new = np.array([target.places[point] for point in shared], complex)
    others = [point for point in source.places if point not in target.places]
    moving = np.array([source.places[point] for point in others], complex)
    if not shared or not others:
        return None
    if (old == old[0]).all() or (new == new[0]).all():
        norths = source.orientation(NORTH_GROUP), target.orientation(NORTH_GROUP)
        if (
            norths[0] is None
            or norths[1] is None
            or not (source.scaled and target.scaled and source.handed)
        ):
            return None
        moved = new[0] + (moving - old[0]) * cmath.rect(1.0, norths[1] - norths[0])
        return dict(zip(others, moved.tolist()))
    if not (source.handed and target.handed):
        direct, mirrored = (np.abs(_similarity(side, new)[2]).mean() for side in (old, old.conj()))
        if max(direct, mirrored) < 3 * min(direct, mirrored) + 1e-4 * np.abs(new - new[0]).max():
            return None
        if min(direct, mirrored) > 0.1 * np.abs(new - new[0]).max():
            return None
        if mirrored < direct:
            old, moving = old.conj(), moving.conj()
    factor, offset, gaps = _similarity(old, new)
    moved = factor * moving + offset
    trusted = np.abs(gaps) <= 8 * np.median(np.abs(gaps)) + 1e-9
    return dict(zip(others, (moved + _spread(old[trusted], gaps[trusted], moving)).tolist()))


def _similarity(old: np.ndarray, new: np.ndarray) -> tuple[complex, complex, np.ndarray]:
    """Factor and offset of the fit, and the gaps that it leaves. Far outliers have no say."""
    weights = np.ones(len(old))
    for _ in range(20 if len(old) > 3 else 1):
        old_centre, new_centre = (np.average(side, weights=weights) for side in (old, new))
        arms = old - old_centre
        factor = np.sum(weights * arms.conj() * (new - new_centre)) / np.sum(
            weights * np.abs(arms) ** 2
        )
        gaps = new - new_centre - factor * arms
        weights = 1 / (1 + (np.abs(gaps) / (2 * np.median(np.abs(gaps)) + 1e-6)) ** 2)
    return complex(factor), complex(new_centre - factor * old_centre), gaps


def _spread(at: np.ndarray, gaps: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The gaps, interpolated: a long frame bends, and must still meet its control."""
    nearest = np.arange(1, min(len(at), 6) + 1)
    distances, which = tree_of(np.c_[at.real, at.imag]).query(
        np.c_[points.real, points.imag], nearest
    )
    weights = 1 / (distances**2 + 1e-12)
    return (weights * gaps[which]).sum(axis=1) / weights.sum(axis=1)
