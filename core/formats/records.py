"""A survey file while it is being parsed: its content so far, its line, and its faults."""

from __future__ import annotations

import contextlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields

import numpy as np

from ..earth.proj import Crs
from ..earth.reprojection import Reprojector
from ..errors import NetAdjustError, Problem, kind_of
from ..language import listing, tr
from ..network.kinds import Kind
from ..progress import SILENT, Progress
from ..tables.table import MOST_ROWS
from ..units import METRE, Unit
from .entries import Entry, Gnss, Mark
from .survey import Survey

MOST_FAULTS = 100_000


@dataclass(frozen=True)
class Destination:
    """Where a file's latitudes and longitudes are to go, and by whose choice of operation."""

    crs: str = ""  # the job's: its layers', else that of its settings
    reprojector: Reprojector = field(default_factory=Reprojector)


@dataclass
class Records(Survey):
    """What a parser writes into."""

    progress: Progress = SILENT
    destination: Destination = field(default_factory=Destination)
    line: int = 0  # the one being read
    _remarks: dict[tuple[str, str], list[int]] = field(default_factory=dict)
    _passed_over: Counter[str] = field(default_factory=Counter)

    def point(self, name: str) -> Mark:
        """The point of this name, which is listed if it is new."""
        if name not in self.points:
            if not name.strip():
                raise ValueError(tr("a point has no name. Give it one"))
            self.points[name] = Mark(name, self.line)
        return self.points[name]

    def observe(
        self,
        kind: Kind,
        station: str,
        target: str,
        value: float | None,
        unit: Unit,
        back: str | None = None,
    ) -> Entry:
        """Enters a value, in metres or radians, on the present line."""
        for name in (station, target, target if back is None else back):
            self.point(name)
        if len(self.entries) >= MOST_ROWS:
            raise NetAdjustError(
                tr(
                    "“{table}” has more than {most:,} rows, the most that is read.",
                    table=self.name,
                    most=MOST_ROWS,
                )
            )
        entry = Entry(kind, station, target, unit, self.name, self.line, value, back=back)
        self.entries.append(entry)
        return entry

    def observe_gnss(self, kind: Kind, station: str, target: str, gnss: Gnss) -> Entry:
        """Enters a vector or a position, whose ``kind`` is that of its first part."""
        entry = self.observe(kind, station, target, None, METRE)
        entry.gnss = gnss
        return entry

    def place(self, names: Sequence[str], coordinates: np.ndarray, crs: Crs) -> None:
        """Gives points their x and y in a CRS."""
        self.crs = crs
        for name, east_and_north in zip(names, (coordinates * self.plan_size).tolist()):
            self.points[name].place[:2] = east_and_north

    def remark(self, text: str, line: int | None = None) -> None:
        """A warning about a line, to be given once with all the lines that it concerns."""
        self._remarks.setdefault((self.name, text), []).append(line or self.line)

    def pass_over(self, what: str) -> None:
        """Counts a record that has no bearing on the result."""
        self._passed_over[what[:60]] += 1

    def unknown(self) -> ValueError:
        """The fault of a record that is not understood."""
        return ValueError(
            tr("this record is not understood, and could change the result. Correct or remove it")
        )

    def note(self, text: str) -> None:
        """Of the whole file; ``text`` is a clause."""
        self.messages.note(f"“{self.name}”: {text}.")

    def refuse(self, reason: object, text: str = "") -> None:
        """Records a fault of the present line, whose ``text`` is quoted."""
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

    def finish(self) -> Survey:
        """Raises the faults, if there are any; else tells the remarks, and gives the content."""
        self.messages.raise_problems()
        if not self.points:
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
        self.messages.note(
            tr(
                "“{file}” holds {points} points and {rows} observations, with lengths in {unit}.",
                file=self.name,
                points=len(self.points),
                rows=self.row_count,
                unit=self.length_unit.name,
            )
        )
        return Survey(**{content.name: getattr(self, content.name) for content in fields(Survey)})
