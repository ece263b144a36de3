"""A source as it was understood, for its user to check."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field


@dataclass
class Overview:
    """Of one layer, text table, sheet or survey file."""

    key: str  # as ``Table.key``
    name: str
    file: str  # its path; empty for a layer
    role: str  # the value of its ``Role``; empty for a survey file, which has several
    holds: str
    head: Mapping[str, Sequence[str]]  # the first rows, by field
    checksums: Callable[[], Mapping[str, str]]  # SHA-256, by the name of each file that it takes in
    included: Sequence[str] = ()  # the paths of further files that it takes in
    roles: Mapping[str, str] = field(default_factory=dict)  # by field
    doubtful: Collection[str] = ()  # the fields whose roles the user is asked about
