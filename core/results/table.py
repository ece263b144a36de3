"""A result table."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ..tables.reader import objects
from ..tables.table import Table


@dataclass(frozen=True)
class Shapes:
    """A geometry for each row: ``counts`` of its vertices, none where that is 0."""

    kind: Literal["point", "point_z", "line", "polygon", "multipolygon"]
    vertices: np.ndarray  # x, y and perhaps z, row after row
    counts: np.ndarray
    parts: Sequence[Sequence[Sequence[np.ndarray]]] = ()  # of multipolygons, in place of vertices

    @classmethod
    def of(
        cls,
        kind: Literal["point", "point_z", "line", "polygon"],
        vertices: np.ndarray,
        used: np.ndarray | None = None,
    ) -> Shapes:
        """From a rows-by-vertices-by-2 array. A row with NaN among those ``used`` gets none."""
        used = np.ones(vertices.shape[:2], bool) if used is None else used
        used = used & ~(used & np.isnan(vertices).any(axis=2)).any(axis=1, keepdims=True)
        return cls(kind, vertices[used], used.sum(axis=1))

    @classmethod
    def points(cls, places: np.ndarray) -> Shapes:
        return cls.of("point", places[:, None, :2])

    @classmethod
    def segments(cls, starts: np.ndarray, ends: np.ndarray) -> Shapes:
        return cls.of("line", np.stack([starts[:, :2], ends[:, :2]], axis=1))

    @classmethod
    def lines(cls, paths: Sequence[np.ndarray]) -> Shapes:
        counts = np.array([len(path) for path in paths], int)
        vertices = np.vstack([np.zeros((0, 2)), *paths])
        owner = np.arange(len(paths)).repeat(counts)
        whole = np.bincount(owner, np.isnan(vertices).any(axis=1), len(paths)) == 0
        return cls("line", vertices[whole[owner]], counts * whole)

    @classmethod
    def areas(cls, parts: Sequence[Sequence[Sequence[np.ndarray]]]) -> Shapes:
        """For each row its parts, and for each part its outer ring and its holes."""
        whole = [
            polygons if all(np.isfinite(r).all() for part in polygons for r in part) else []
            for polygons in parts
        ]
        return cls(
            "multipolygon",
            np.zeros((0, 2)),
            np.array([len(polygons) for polygons in whole], int),
            whole,
        )


@dataclass
class ResultTable:
    """Columns are floats (NaN is empty), integers, booleans, or objects (text, or None).

    ``origins`` says which input fields a passed-through column holds, so that it can keep its type.
    ``whole`` names float columns that hold whole numbers.
    """

    columns: dict[str, np.ndarray]
    shapes: Shapes | None = None
    crs: str = ""
    origins: dict[str, list[tuple[Table, str]]] = field(default_factory=dict)
    whole: Collection[str] = ()

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def pass_through(
        self,
        tables: Sequence[Table],
        rows: np.ndarray,
        without: Collection[str] = (),
        at: int | None = None,
    ) -> None:
        """Adds the tables' own fields; ``rows`` count through all the tables, and -1 is none.

        A field whose name is taken gets the prefix ``input_``. So does ``fid``, which a GeoPackage
        would take for its key.
        """
        merged: dict[str, list[tuple[Table, str]]] = {}
        for table in tables:
            for name in (name for name in table.columns if name not in without):
                key = name.lower()
                while any(other is table for other, _ in merged.get(key, [])):
                    key += "_"
                merged.setdefault(key, []).append((table, name))
        taken = {name.lower() for name in self.columns} | {"fid"}
        passed = {}
        as_they_are = len(tables) == 1 and np.array_equal(rows, np.arange(tables[0].size))
        for key, origins in merged.items():
            name = origins[0][1]
            while name.lower() in taken or (name.lower() != key and name.lower() in merged):
                name = f"input_{name}"
            taken.add(name.lower())
            fields = dict(origins)
            cells = [
                objects(t.columns[fields[t]]) if t in fields else np.full(t.size, None)
                for t in tables
            ]
            whole = cells[0] if as_they_are else np.concatenate([*cells, [None]])  # type: ignore[list-item]
            passed[name] = whole if as_they_are else whole[rows]
            self.origins[name] = origins
        present = list(self.columns.items())
        at = len(present) if at is None else at
        self.columns = {**dict(present[:at]), **passed, **dict(present[at:])}

    def put(self, columns: Mapping[str, np.ndarray]) -> None:
        """Adds columns of our own. An input field of such a name gets the prefix ``input_``."""
        for name in [name for name in self.origins if name.lower() in columns]:
            self.columns[f"input_{name}"] = self.columns.pop(name)
            self.origins[f"input_{name}"] = self.origins.pop(name)
        self.columns.update(columns)

    def cells(self, name: str, rows: slice = slice(None)) -> list[object]:
        """A column as Python values, with None for empty cells."""
        column = self.columns[name][rows]
        if column.dtype.kind != "f":
            return column.tolist()
        empty = ~np.isfinite(column)
        if name in self.whole:
            column = np.where(empty, 0, column).astype(np.int64)
        if not empty.any():
            return column.tolist()
        return np.where(empty, None, column.astype(object)).tolist()  # type: ignore[call-overload]


def texts(values: Sequence[object]) -> np.ndarray:
    return objects(list(values))


def constant(value: object, count: int) -> np.ndarray:
    return (texts([value]) if isinstance(value, str) else np.array([value])).repeat(count)
