"""An operation between two frames, as a function of places.

*Places* are n-by-4: latitude and Greenwich longitude in radians, ellipsoidal height in metres, and
the epoch as a decimal year, or NaN for none.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce

import numpy as np

from ..language import tr
from . import proj
from .area import within
from .geodetic import WGS84
from .proj import Area, Candidate, Crs
from .projection import Projection

HEIGHT, EPOCH = 2, 3  # columns of places
Transform = Callable[[np.ndarray], np.ndarray]
# Between systems in plan, PROJ puts the height aside during a Helmert transformation.
_HEIGHT_ASIDE = re.compile(r"\+?step\s+(\+?inv\s+)?\+?proj=(push|pop)\s+\+?v_3\b(\s+\+?omit_\w+)?")


@dataclass(frozen=True)
class Operation:
    name: str
    accuracy: float  # metres; NaN where it is not stated
    apply: Transform  # from places to places; NaN where it has no answer
    area: Area | None = None  # that it is meant for
    is_ballpark: bool = False  # it takes two datums for one, for want of anything better
    is_chosen: bool = False  # by the user
    failed_choice: str = ""  # the user's operation, which has no answer where this one is used
    better: Candidate | None = None  # a more accurate one, whose grids are not installed

    def covers(self, place: np.ndarray, margin: float = 0.0) -> bool:
        """Whether it is meant for this place, or for one at most ``margin`` degrees away."""
        return bool(within(self.area, place[None], margin)[0])

    def short_of(self, lacking: Candidate | None) -> Operation:
        """The same operation, which notes one that lacks its grids if that would be better."""
        if lacking is None or self.better is not None or lacking.accuracy >= self.accuracy:
            return self
        return replace(self, better=lacking)

    def in_plan(self) -> Operation:
        """The same operation, leaving heights as they are."""
        return replace(self, apply=partial(_in_plan, self.apply))


def _in_plan(apply: Transform, places: np.ndarray) -> np.ndarray:
    return np.c_[apply(places)[:, :HEIGHT], places[:, HEIGHT:]]


def places_of(
    geodetic: np.ndarray, heights: np.ndarray | float = 0.0, epochs: np.ndarray | float = math.nan
) -> np.ndarray:
    """Places from rows that begin with latitude and longitude in radians."""
    return np.column_stack(np.broadcast_arrays(geodetic[:, 0], geodetic[:, 1], heights, epochs))


def projection_of(crs: Crs) -> Projection:
    """Between the x and y of an earth-bound CRS, and its latitude and longitude."""
    return Projection(crs, crs.ellipsoid or WGS84)


def within_a_frame() -> Operation:
    """Between two projections of one datum, a place stays as it is."""
    return Operation(tr("a change of projection"), 0.0, np.copy)


def ballpark() -> Operation:
    """Between two datums, it keeps latitude and longitude."""
    return Operation(tr("a ballpark offset"), math.nan, np.copy, is_ballpark=True)


def between_maps(source: Crs, target: Crs, transform: Transform) -> Transform:
    """A function of places, from one of x, y, height and epoch that returns x, y and height."""

    def apply(places: np.ndarray) -> np.ndarray:
        found = transform(np.c_[proj.project(source, places), places[:, HEIGHT:]])
        geodetic = projection_of(target).geodetic(found)
        return places_of(geodetic, found[:, HEIGHT], places[:, EPOCH])

    return apply


def with_heights(pipeline: str) -> str:
    """A PROJ string between systems in plan, made to transform ellipsoidal heights too."""
    return _HEIGHT_ASIDE.sub("", pipeline)


def operation_of(candidate: Candidate, apply: Transform) -> Operation:
    """One of PROJ's, named by those of its steps that change the datum."""
    steps = candidate.name.split(" + ")
    shifts = [step for step in steps if " to " in step and "Conversion from" not in step]
    return Operation(
        " + ".join(shifts or steps),
        candidate.accuracy if candidate.accuracy >= 0 else math.nan,
        apply,
        candidate.area,
        is_ballpark="ballpark" in candidate.name.lower(),
    )


def in_turn(legs: Sequence[Operation]) -> Operation:
    """One operation after another. Their accuracies add up, as PROJ adds them."""
    return Operation(
        " + ".join(leg.name for leg in legs),
        sum(leg.accuracy for leg in legs),
        partial(reduce, lambda places, leg: leg.apply(places), legs),
        is_chosen=any(leg.is_chosen for leg in legs),
        better=next((leg.better for leg in legs if leg.better), None),
    )


def best_first(operations: Iterable[Operation]) -> list[Operation]:
    """The user's choice, then by accuracy, and the ballpark last."""
    return sorted(
        operations,
        key=lambda op: (not op.is_chosen, op.is_ballpark, np.nan_to_num(op.accuracy, nan=1e9)),
    )
