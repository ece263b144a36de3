"""Taking positions from one CRS to another, and saying how."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ..errors import Messages
from ..language import tr
from . import proj
from .proj import Crs

MOST_TRACED = 50  # positions by which the operations are recognised


class Operation(NamedTuple):
    name: str
    accuracy: float  # metres; negative where it is unknown
    apply: Callable[[np.ndarray], np.ndarray]


class Reprojector:
    """By pyproj. Inside QGIS a subclass stands in, which knows the user's choices and grids."""

    def transform(self, source: Crs, target: Crs, coordinates: np.ndarray) -> np.ndarray:
        """Rows of x and y; NaN where there is no answer."""
        return proj.transform(source, target, coordinates)

    def operations(self, source: Crs, target: Crs) -> Iterator[Operation]:
        """Those that ``transform`` may use, the likeliest first."""
        for number, (name, accuracy) in enumerate(proj.operations(source, target)):
            yield Operation(name, accuracy, partial(_by_number, source, target, number))

    def moved(
        self, coordinates: np.ndarray, source: Crs | None, target: Crs | None, messages: Messages
    ) -> np.ndarray:
        """Pairs of x and y in the target system. Those of a local grid stay as they are."""
        if source is None or target is None or source.definition == target.definition:
            return coordinates
        if source.ellipsoid is None or target.ellipsoid is None or not coordinates.size:
            return coordinates
        given = coordinates.reshape(-1, 2)
        found = self.transform(source, target, given)
        for name, accuracy in self._used(source, target, given, found):
            _tell(messages, source, target, name, accuracy)
        return found.reshape(coordinates.shape)

    def _used(
        self, source: Crs, target: Crs, given: np.ndarray, found: np.ndarray
    ) -> Iterator[tuple[str, float]]:
        """PROJ chooses place by place and does not tell, so each is known by its result."""
        rows = np.flatnonzero(np.isfinite(found).all(axis=1))
        rows = rows[:: max(len(rows) // MOST_TRACED, 1)]
        for operation in self.operations(source, target):
            if not len(rows):
                return
            gaps = np.abs(operation.apply(given[rows]) - found[rows]).max(axis=1)
            same = gaps < (1e-11 if target.geographic else 1e-6)
            if same.any():
                yield operation.name, operation.accuracy
                rows = rows[~same]
        if len(rows):
            yield tr("an operation that PROJ does not name"), -1.0


def _by_number(source: Crs, target: Crs, number: int, coordinates: np.ndarray) -> np.ndarray:
    return proj.transform(source, target, coordinates, number)


def _tell(messages: Messages, source: Crs, target: Crs, operation: str, accuracy: float) -> None:
    if source.frame == target.frame:
        quality = tr("with no change of datum")
    elif accuracy >= 0:
        quality = tr("whose accuracy is {metres:g} m", metres=accuracy)
    else:
        quality = tr("whose accuracy is not stated")
    epoch = source.epoch or target.epoch
    text = tr(
        "Positions go from {source} to {target}{when} by “{operation}”, {quality}.",
        source=source.name,
        target=target.name,
        when=tr(" at epoch {year:g}", year=epoch) if epoch else "",
        operation=operation,
        quality=quality,
    )
    if "ballpark" in operation.lower() and source.frame != target.frame:
        remedy = tr(
            "That is only a ballpark operation: it ignores the datum shift, and can be wrong by "
            "hundreds of metres. Use a CRS that carries its shift, or install the grid for it."
        )
        messages.warn(f"{text} {remedy}")
    else:
        messages.note(text)


def system(definition: str) -> Crs | None:
    """None for no definition."""
    return proj.describe(definition) if definition else None
