"""The points at the ends of drawn lines that do not name them."""

from __future__ import annotations

from collections.abc import Container

import numpy as np

from ..arrays import components, firsts, tree_of
from ..axes import UP
from ..network.network import Points
from ..tables.reader import objects

SNAP = 0.01  # line ends meet if they are closer than this share of the shortest line


class Corners:
    """``drawn`` has the x and y of each point that only a line's end has made."""

    def __init__(self, listed: Points) -> None:
        self.drawn: dict[str, np.ndarray] = {}
        self._listed = listed

    def names_at(self, ends: np.ndarray, taken: Container[str]) -> np.ndarray:
        """n-by-2 names for lines of x, y, x, y. Where there is no point, a new corner is made."""
        lengths = np.hypot(*(ends[:, 2:] - ends[:, :2]).T)
        tolerance = SNAP * lengths[lengths > 0].min() if lengths.any() else 0.0
        places = ends.reshape(-1, 2)
        placed = self._listed.take(np.isfinite(self._listed.given[:, :UP]).all(axis=1))
        known = tree_of(np.vstack([placed.given[:, :UP], *self.drawn.values()]))
        nearest = known.query(places, distance_upper_bound=tolerance)[1]
        names = objects([*placed.ids, *self.drawn, ""])[nearest]

        loose = np.flatnonzero(names == "")
        distinct, which = np.unique(places[loose], axis=0, return_inverse=True)
        pairs = tree_of(distinct).query_pairs(tolerance, output_type="ndarray")
        corner = components(pairs[:, 0], pairs[:, 1], len(distinct))[which.ravel()]
        first_ends = firsts(corner)
        listed = set(self._listed.ids.tolist())
        new_names = np.empty(len(first_ends), object)
        for number in np.argsort(first_ends).tolist():
            name = f"corner {len(self.drawn) + 1}"
            while name in taken or name in listed or name in self.drawn:
                name += "'"
            self.drawn[name] = places[loose[first_ends[number]]]
            new_names[number] = name
        names[loose] = new_names[corner]
        return names.reshape(-1, 2)
