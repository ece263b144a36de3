"""Point names: numbering them, naming the ends of drawn lines, and spotting near twins."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np

from ..arrays import components, tree_of
from ..network.network import Points
from ..tables.reader import coded, objects

# Line ends meet if they are closer than this share of the shortest line.
SNAP = 0.01


class Names:
    """The points of the table, and after them those that only observations name."""

    def __init__(self, listed: Points) -> None:
        self.listed = listed
        self.ids: list[str] = listed.ids.tolist()
        self._numbers = {name: number for number, name in enumerate(self.ids)}
        self._repeats: dict[str, int] = {}
        self._drawn: dict[int, np.ndarray] = {}

    def __contains__(self, name: object) -> bool:
        return name in self._numbers

    def unused(self, name: str) -> int:
        """The number of a new point, named after another."""
        count = self._repeats[name] = self._repeats.get(name, 1) + 1
        while f"{name} ({count})" in self._numbers:
            count += 1
        return int(self.numbers(objects([f"{name} ({count})"]))[0])

    def numbers(self, names: np.ndarray) -> np.ndarray:
        """-1 for an empty name."""
        distinct, which = coded(names)
        for name in distinct:
            if name and name not in self._numbers:
                self._numbers[name] = len(self.ids)
                self.ids.append(name)
        return np.array([self._numbers.get(name, -1) for name in distinct], np.intp)[which]

    def at(self, ends: np.ndarray) -> np.ndarray:
        """n-by-2 numbers of the points at the ends of lines; new ones where there is none."""
        lengths = np.hypot(*(ends[:, 2:] - ends[:, :2]).T)
        tolerance = SNAP * lengths[lengths > 0].min() if lengths.any() else 0.0
        places = ends.reshape(-1, 2)
        placed = np.flatnonzero(np.isfinite(self.listed.given[:, :2]).all(axis=1))
        known = np.vstack([self.listed.given[placed, :2], *self._drawn.values()])
        candidates = np.r_[placed, list(self._drawn), -1].astype(np.intp)
        numbers = candidates[tree_of(known).query(places, distance_upper_bound=tolerance)[1]]
        loose = np.flatnonzero(numbers < 0)
        distinct, which = np.unique(places[loose], axis=0, return_inverse=True)
        pairs = tree_of(distinct).query_pairs(tolerance, output_type="ndarray")
        corner = components(pairs[:, 0], pairs[:, 1], len(distinct))[which.ravel()]
        new: dict[int, int] = {}
        for end, number in zip(loose.tolist(), corner.tolist()):
            if number not in new:
                new[number] = self._new_corner(places[end])
            numbers[end] = new[number]
        return numbers.reshape(-1, 2)

    def _new_corner(self, place: np.ndarray) -> int:
        name = f"corner {len(self._drawn) + 1}"
        while name in self._numbers:
            name += "'"
        number = int(self.numbers(objects([name]))[0])
        self._drawn[number] = place
        return number

    def points(self) -> Points:
        listed = self.listed
        blank = np.full((len(self.ids) - len(listed), 3), np.nan)
        given = np.vstack([listed.given, blank])
        for number, place in self._drawn.items():
            given[number, :2] = place
        return Points(
            ids=objects(self.ids),
            given=given,
            fixed=np.vstack([listed.fixed, blank > 0]),
            datum=np.vstack([listed.datum, blank > 0]),
            sigma=np.vstack([listed.sigma, blank]),
            row=np.r_[listed.row, np.full(len(blank), -1)],
            earth=np.vstack([listed.earth, np.full((len(blank), 4), np.nan)]),
        )


def near_twins(ids: Iterable[str]) -> list[list[str]]:
    """Groups of names that differ only by case, spaces, leading zeros or a trailing ``.0``.

    >>> near_twins(["09123", "P1", "9123", "p01", "P10"])
    [['09123', '9123'], ['P1', 'p01']]
    """
    names = list(ids)
    text = "\0".join(name.replace("\0", "") for name in names).casefold().replace(" ", "")
    keys = re.sub(r"(?<![\d.])0+(?=\d)|(?<=\d)\.0+(?=\0|$)", "", text).split("\0")
    if len(set(keys)) >= len(names):
        return []
    groups: dict[str, list[str]] = {}
    for key, name in zip(keys, names):
        groups.setdefault(key, []).append(name)
    return [group for group in groups.values() if len(group) > 1]
