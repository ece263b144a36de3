"""A job: everything that says what is to be adjusted, and how."""

from __future__ import annotations

import csv
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, IntEnum
from pathlib import Path
from typing import Any

from ..earth.geoid import Geoid
from ..earth.reprojection import Reprojector
from ..places import Place
from ..settings import Settings
from ..tables.table import Table


class Role(Enum):
    """What a table holds."""

    POINTS = "points"
    OBSERVATIONS = "observations"
    COVARIANCES = "covariances"
    INSTRUMENTS = "instruments"


@dataclass(frozen=True)
class Source:
    """A file of any kind, or a table that was read already, as a layer's is.

    With no ``role`` its content tells.
    """

    origin: Path | Table
    role: Role | None = None


@dataclass(frozen=True)
class Reading:
    """How the user wants one table read: as what, and with which field in which role."""

    role: Role | None = None
    fields: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Job:
    """All that is asked for: the sources, how to read them, and the settings."""

    sources: Sequence[Source]
    settings: Settings = field(default_factory=Settings)
    insisted: Collection[str] = ()  # the settings that the user has set, even to their defaults
    # By role, for whichever tables have them; “book:from” is for the table of that name alone.
    fields: Mapping[str, str] = field(default_factory=dict)
    readings: Mapping[str, Reading] = field(default_factory=dict)  # by ``Table.key``
    encoding: str = ""  # of text that is not in Unicode
    left_out: Sequence[str] = ()  # rows, by their numbers from 1 through all the observations
    unticked: Collection[str] = ()  # further rows to leave out, by their ``row_keys``
    released: Sequence[str] = ()  # names of control points
    # By a point's name: 0 holds it, a sigma in the length unit weights it, and None releases it.
    control: Mapping[str, float | None] = field(default_factory=dict)
    geoid: Geoid | None = None
    reprojector: Reprojector = field(default_factory=Reprojector)
    # The job without what the user chose while its verdict was undecided, and has not checked.
    before_guess: Job | None = None
    place: Place = Place.COMMAND  # where its messages are shown

    @classmethod
    def of(cls, sources: Sequence[Source], options: Mapping[str, Any], **more: Any) -> Job:
        """From options as the user gives them: the settings, and two lists as text."""
        values = dict(options)
        rows = values.pop("exclude_rows", "")
        names = values.pop("release_points", "")
        lines = csv.reader(names.splitlines(), skipinitialspace=True)
        released = [name.strip() for line in lines for name in line if name.strip()]
        left_out = rows.replace(",", " ").split()
        return cls(sources, left_out=left_out, released=released, **more).with_settings(values)

    def with_settings(self, values: Mapping[str, Any]) -> Job:
        """A copy in which the user has set these, a choice by its number.

        None or empty text leaves a setting to the files, and else to its default.
        """
        stated = {name: value for name, value in values.items() if not _is_unset(value)}
        changed = {name: getattr(Settings, name) for name in values}
        for name, value in stated.items():
            default = changed[name]
            changed[name] = type(default)(value) if isinstance(default, IntEnum) else value
        insisted = set(self.insisted).difference(values).union(stated)
        return replace(self, settings=replace(self.settings, **changed), insisted=insisted)

    @property
    def files(self) -> list[Path]:
        """The sources that are files, and not tables."""
        return [source.origin for source in self.sources if isinstance(source.origin, Path)]


def _is_unset(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value)
