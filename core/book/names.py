"""Point names: numbering them, and spotting those that differ only in their spelling."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

import numpy as np

from ..tables.reader import coded, objects


class Names:
    """Numbers the points in the order in which they are first named.

    ``merged`` maps a name to another that stands for the same point.
    """

    def __init__(self, ids: Iterable[str] = (), merged: Mapping[str, str] | None = None) -> None:
        self.ids = list(ids)
        self._numbers = {name: number for number, name in enumerate(self.ids)}
        self._merged = merged or {}
        self.kept = set(self._merged.values())  # the names that others are merged into
        self._last_count: dict[str, int] = {}

    def __contains__(self, name: object) -> bool:
        return name in self._numbers

    def numbers(self, names: np.ndarray) -> np.ndarray:
        """Of each name; -1 for an empty one. A new name gets the next number."""
        distinct, which = coded(names)
        distinct = [self._merged.get(name, name) for name in distinct]
        for name in distinct:
            if name and name not in self._numbers:
                self._numbers[name] = len(self.ids)
                self.ids.append(name)
        return np.array([self._numbers.get(name, -1) for name in distinct], np.intp)[which]

    def another(self, point: int, suffix: str = "") -> int:
        """The number of a new point that is named after this one: ``P (suffix)`` or ``P (2)``."""
        stem = self.ids[point]
        name = f"{stem} ({suffix})" if suffix else stem
        while name in self._numbers:
            self._last_count[stem] = self._last_count.get(stem, 1) + 1
            name = f"{stem} ({self._last_count[stem]})"
        return int(self.numbers(objects([name]))[0])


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
