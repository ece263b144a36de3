"""What every importer collects: points, observations and correlations, under our field names."""

from __future__ import annotations

import contextlib
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ..earth.proj import Crs
from ..earth.reprojection import Reprojector
from ..errors import Messages, NetAdjustError, Problem, kind_of
from ..language import listing, tr
from ..progress import Progress
from ..tables.table import MOST_ROWS, Table
from ..units import METRE, Unit

Row = dict[str, Any]

MOST_FAULTS = 100_000
_POINT_FIELDS = ("id", "east", "north", "height", "fix")
_OBSERVATION_FIELDS = ("type", "from", "to", "back", "value", "sigma", "unit")
_CORRELATION_FIELDS = ("row_1", "point_1", "part_1", "row_2", "point_2", "part_2", "correlation")


@dataclass(frozen=True)
class Imported:
    """``settings`` are those that the file asks for, which tables cannot carry."""

    points: Table
    observations: Table
    covariances: Table
    instruments: Table
    messages: Messages
    settings: dict[str, Any]
    length_unit: Unit
    by_instrument: bool  # its coordinates are whatever the instrument held
    invented: Collection[str] = ()  # names that the file does not have
    files: Collection[Path] = ()  # those whose data it holds
    format: str = ""
    bases: Collection[str] = ()  # the names of its GNSS base stations
    rover_points: Collection[str] = ()
    frame: str = ""  # the one that its header names
    # By a station's name: the metres that its ellipsoidal height has gained on the way to the CRS.
    height_changes: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Destination:
    """Where a file's latitudes and longitudes are to go, and by whose choice of operation."""

    crs: str = ""  # the job's: its layers', else that of its settings
    reprojector: Reprojector = field(default_factory=Reprojector)


@dataclass
class Records:
    name: str
    progress: Progress
    by_instrument: bool = False
    length_unit: Unit = METRE
    line: int = 0  # the one being read
    points: dict[str, Row] = field(default_factory=dict)
    repeated_points: list[Row] = field(default_factory=list)
    observations: list[Row] = field(default_factory=list)
    correlations: list[Row] = field(default_factory=list)
    instruments: list[Row] = field(default_factory=list)
    usual_order: Literal["", "ne"] = ""  # set where the order of the coordinates is a guess
    settings: dict[str, Any] = field(default_factory=dict)
    messages: Messages = field(default_factory=Messages)
    destination: Destination = field(default_factory=Destination)
    placed_in: Crs | None = None  # the CRS that its latitudes and longitudes were brought to
    invented: set[str] = field(default_factory=set)
    files: list[Path] = field(default_factory=list)
    bases: list[str] = field(default_factory=list)
    rover_points: set[str] = field(default_factory=set)
    frame: str = ""
    height_changes: dict[str, float] = field(default_factory=dict)
    _remarks: dict[tuple[str, str], list[int]] = field(default_factory=dict)
    _passed_over: Counter[str] = field(default_factory=Counter)

    def point(self, name: str) -> Row:
        if name not in self.points:
            if not name.strip():
                raise ValueError(tr("a point has no name. Give it one"))
            self.points[name] = {"id": name, "line": self.line}
        return self.points[name]

    def observe(
        self, kind: str, station: str, target: str, value: float | None, /, **more: Any
    ) -> Row:
        for name in (station, target, more.get("back") or target):
            self.point(name)
        if len(self.observations) >= MOST_ROWS:
            raise NetAdjustError(
                tr(
                    "“{table}” has more than {most:,} rows, the most that is read.",
                    table=self.name,
                    most=MOST_ROWS,
                )
            )
        row = {
            "type": kind,
            "from": station,
            "to": target,
            "value": value,
            "source": self.name,
            "line": self.line,
            **more,
        }
        self.observations.append(row)
        return row

    def place(self, names: Sequence[str], coordinates: np.ndarray, crs: Crs) -> None:
        """Gives points their x and y in a CRS, which are kept in the file's unit or in degrees."""
        self.placed_in = crs
        size = 1.0 if crs.geographic else crs.unit.size / self.length_unit.size
        for name, (east, north) in zip(names, (coordinates * size).tolist()):
            self.points[name].update(east=east, north=north)

    def remark(self, text: str, line: int | None = None) -> None:
        """A warning about a line, to be given once with all the lines that it concerns."""
        self._remarks.setdefault((self.name, text), []).append(line or self.line)

    def pass_over(self, what: str) -> None:
        """Counts a record that has no bearing on the result."""
        self._passed_over[what[:60]] += 1

    def unknown(self) -> ValueError:
        return ValueError(
            tr("this record is not understood, and could change the result. Correct or remove it")
        )

    def note(self, text: str) -> None:
        self.messages.note(f"“{self.name}”: {text}.")

    def refuse(self, reason: object, text: str = "") -> None:
        where = tr("“{file}”, line {line}", file=self.name, line=self.line)
        quoted = f" (“{text.strip()[:80]}”)" if text.strip() else ""
        kind = self.name, kind_of(str(reason))
        problem = Problem(f"{where}{quoted}: {reason}.", None, (), [self.line], tr("lines"), kind)
        self.messages.problems.append(problem)
        if len(self.messages.problems) >= MOST_FAULTS:
            self.messages.problems.append(Problem(tr("The rest of the file was not looked at.")))
            self.messages.raise_problems()

    def lines(self, text: str) -> Iterator[str]:
        """Whatever their ends are. ``line`` follows."""
        for number, line in enumerate(
            text.replace("\r\n", "\n").replace("\r", "\n").split("\n"), 1
        ):
            self.line = number
            if not number % 4096:
                self.progress.check()
            yield line

    @contextlib.contextmanager
    def reading(self, text: str = "") -> Iterator[None]:
        """A ValueError in the block, which tells the remedy, becomes a fault of the
        present line.
        """
        try:
            yield
        except ValueError as error:
            self.refuse(error, text)
        except OverflowError:
            self.refuse(tr("this number is too large. Correct it"), text)

    def finish(self) -> Imported:
        self.messages.raise_problems()
        if not self.observations and not self.points:
            raise NetAdjustError(
                tr(
                    "“{file}” holds no points and no observations. Is it the right file?",
                    file=self.name,
                )
            )
        for (name, text), lines in self._remarks.items():
            numbers = listing(dict.fromkeys(lines), 8)
            self.messages.warn(tr("“{file}”, line {line}", file=name, line=numbers) + f": {text}.")
        if self._passed_over:
            counts = listing(f"{count} × {what}" for what, count in self._passed_over.most_common())
            self.note(
                tr(
                    "these do not bear on the result, and are passed over: {records}",
                    records=counts,
                )
            )
        points = [*self.points.values(), *self.repeated_points]
        for row in points:
            row["length_unit"] = self.length_unit.name
        self.messages.note(
            tr(
                "“{file}” holds {points} points and {rows} observations, with lengths in {unit}.",
                file=self.name,
                points=len(self.points),
                rows=len(self.observations),
                unit=self.length_unit.name,
            )
        )
        lines = [row["line"] for row in self.observations]
        origin: Literal["recorded", "prepared"] = "recorded" if self.by_instrument else "prepared"
        point_lines = [row.pop("line") for row in points]
        return Imported(
            Table.of_rows(
                self.name,
                points,
                _POINT_FIELDS,
                lines=point_lines,
                origin=origin,
                usual_order=self.usual_order,
            ),
            Table.of_rows(
                self.name, self.observations, _OBSERVATION_FIELDS, lines=lines, origin=origin
            ),
            Table.of_rows(self.name, self.correlations, _CORRELATION_FIELDS),
            Table.of_rows(self.name, self.instruments, ("instrument",)),
            self.messages,
            self.settings,
            self.length_unit,
            self.by_instrument,
            self.invented,
            self.files,
            bases=self.bases,
            rover_points=self.rover_points,
            frame=self.frame,
            height_changes=self.height_changes,
        )


def axis_letters(held: Sequence[bool]) -> str:
    """East, north and height, as the fields ``fix`` and ``datum`` spell them."""
    east, north, height = held
    if east and north:
        return "xy" + "z" * height
    return "e" * east + "n" * north + ("h" if east or north else "z") * height
