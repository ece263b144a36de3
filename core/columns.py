"""Tables of typed columns: a dataclass whose fields are arrays with a row for each thing."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import field, fields
from typing import Any, TypeVar

import numpy as np

_Table = TypeVar("_Table", bound="Columns")


def blank(value: Any, dtype: Any = None) -> Any:
    """Declares a column that ``blank_rows`` fills with this value unless it is given."""
    return field(metadata={"blank": np.array(value, dtype)})


class Columns:
    """The base of such a dataclass."""

    __dataclass_fields__: Any

    def __len__(self) -> int:
        return len(getattr(self, next(iter(self.__dataclass_fields__))))

    @classmethod
    def blank_rows(cls: type[_Table], size: int, **given: np.ndarray) -> _Table:
        """So many rows, with the given columns and all others blank."""
        columns = dict(given)
        for column in fields(cls):  # type: ignore[arg-type]
            if column.name not in columns:
                value = column.metadata["blank"]
                columns[column.name] = np.full((size, *value.shape), value)
        return cls(**columns)

    @classmethod
    def joined(cls: type[_Table], blocks: Sequence[_Table]) -> _Table:
        """The rows of the blocks, one block after another."""
        blocks = blocks or [cls.blank_rows(0)]
        names = cls.__dataclass_fields__
        return cls(*(np.concatenate([getattr(block, name) for block in blocks]) for name in names))

    def take(self: _Table, rows: np.ndarray | slice) -> _Table:
        """Some of the rows, by their indices or a mask."""
        return type(self)(*(getattr(self, name)[rows] for name in self.__dataclass_fields__))
