"""A survey file's whole content, as its parser wrote it down."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from ..book.staff import LevelSetUp
from ..earth.proj import Crs
from ..errors import Messages
from ..language import tr
from ..network.instruments import StatedInstrument
from ..units import METRE, Unit
from .entries import Correlation, Entry, Mark, StatedSetUp


@dataclass
class Survey:
    """Its rows are the ``entries``, and after them a height difference for each level target."""

    name: str
    format: str = ""
    by_instrument: bool = False  # else it was prepared for another adjustment program
    length_unit: Unit = METRE
    points: dict[str, Mark] = field(default_factory=dict)
    repeated_points: list[Mark] = field(default_factory=list)  # further listings, with sigmas
    entries: list[Entry] = field(default_factory=list)
    levels: list[LevelSetUp] = field(default_factory=list)
    stated_set_ups: dict[str, StatedSetUp] = field(default_factory=dict)  # by their label
    faces_reduced: bool = False  # its directions are all in face one
    correlations: list[Correlation] = field(default_factory=list)
    instruments: list[StatedInstrument] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)  # those that it asks for
    messages: Messages = field(default_factory=Messages)
    usual_order: Literal["", "ne"] = ""  # set where the order of the coordinates is a guess
    crs: Crs | None = None  # of its coordinates, as far as the file or the settings tell
    invented: set[str] = field(default_factory=set)  # names that the file does not have
    files: list[Path] = field(default_factory=list)  # those whose data it holds
    bases: list[str] = field(default_factory=list)  # the names of its GNSS base stations
    rover_points: set[str] = field(default_factory=set)
    frame: str = ""  # the one that its header names
    # By a station's name: the metres that its ellipsoidal height has gained on the way to the CRS.
    height_changes: dict[str, float] = field(default_factory=dict)

    @property
    def marks(self) -> list[Mark]:
        """Every listing of a point."""
        return [*self.points.values(), *self.repeated_points]

    @property
    def row_count(self) -> int:
        """Of its observations."""
        return len(self.entries) + sum(len(set_up.targets) for set_up in self.levels)

    @property
    def level_lines(self) -> list[int]:
        """The line of each level target's first reading."""
        return [sights[0].line for set_up in self.levels for sights in set_up.targets]

    @property
    def plan_size(self) -> float:
        """The metres in the unit of a layer's east and north; 1 where they are degrees."""
        if self.crs is None:
            return self.length_unit.size
        return 1.0 if self.crs.geographic else self.crs.unit.size

    def conversion_to(self, crs: Crs) -> str:
        """Tells that its coordinates are brought into the unit of a CRS."""
        return tr(
            "The coordinates of “{file}” are converted from {unit} to the {other} of {crs}.",
            file=self.name,
            unit=self.length_unit.name,
            other=crs.unit.name,
            crs=crs.name,
        )

    def renamed(self, names: Mapping[str, str]) -> Survey:
        """A copy in which some points have other names."""

        def new(name: Any) -> Any:
            return names.get(name, name)

        def at_new_points(sights: Any) -> Any:
            return [sight._replace(point=new(sight.point)) for sight in sights]

        return replace(
            self,
            points={new(name): replace(mark, name=new(name)) for name, mark in self.points.items()},
            repeated_points=[replace(mark, name=new(mark.name)) for mark in self.repeated_points],
            entries=[
                replace(e, station=new(e.station), target=new(e.target), back=new(e.back))
                for e in self.entries
            ],
            levels=[
                LevelSetUp(at_new_points(backs), list(map(at_new_points, targets)))
                for backs, targets in self.levels
            ],
            invented=set(map(new, self.invented)),
        )
