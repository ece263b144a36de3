"""The panel's work in the background: the toolbox's algorithm, and all that is shown of it."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProject,
    QgsTask,
)

from ...core.adjustment.adjustment import Adjustment
from ...core.adjustment.grids import may_lack_crs, suits_grid
from ...core.errors import CancelledError, NetAdjustError, Remedy
from ...core.job.exclusions import row_keys
from ...core.job.job import Job
from ...core.language import tr
from ...core.network.network import Network
from ...core.progress import Progress
from ...core.report.figures import histogram
from ...core.report.verdict import Verdict
from ...core.results import network as results
from ...core.results.table import ResultTable
from ...core.tables.table import Table
from ..algorithms.outcome import Listener, Outcome
from ..layers.sources import LayerSource
from ..layers.writing import batches_of
from ..project_crs import grid_of_project
from .choices import Change, Choices

ZOOMS = {step: (1, 2, 5)[step % 3] * 10.0 ** (step // 3) for step in range(-6, 7)}


@dataclass
class Drawing:
    """A result table, and its features in batches until a layer has taken them."""

    table: ResultTable
    batches: list[list[QgsFeature]]

    @classmethod
    def of(cls, table: ResultTable, progress: Progress) -> Drawing:
        return cls(table, list(batches_of(table, progress)))


def overlay(adjustment: Adjustment, name: str, zoom: int) -> ResultTable:
    make = {
        "ellipses": results.ellipses_table,
        "relative": results.relative_table,
        "shifts": results.shifts_table,
    }
    return make[name](adjustment, ZOOMS.get(zoom, 1.0))


@dataclass
class Result:
    """``grid`` is the project's CRS as text, where the job has none and its data suits that one."""

    choices: Choices  # those that it was computed with
    adjustment: Adjustment
    verdict: Verdict
    details: list[str]
    histogram: str | None
    report: Callable[[], str]
    drawings: dict[str, Drawing]
    grid: str = ""

    @cached_property
    def keys(self) -> list[str]:
        """Of the input rows."""
        return row_keys(self.adjustment.network.observation_tables)

    def lies_elsewhere(self, before: Result) -> bool:
        """Whether it has another CRS or unit, or shares no ground with the earlier one."""
        network, earlier = self.adjustment.network, before.adjustment.network
        if network.crs_text != earlier.crs_text:
            return True
        if network.coordinate_unit != earlier.coordinate_unit:
            return True
        places = [result.adjustment.solution.map_places for result in (self, before)]
        lows = np.maximum(*map(np.fmin.reduce, places))
        highs = np.minimum(*map(np.fmax.reduce, places))
        return not (lows <= highs).all()

    @property
    def is_on_the_map(self) -> bool:
        return bool(np.isfinite(self.adjustment.solution.map_places).any())

    @property
    def is_undecided(self) -> bool:
        return self.verdict.outcome == "undecided"

    @property
    def tied(self) -> Change:
        """What the remedies of its undecided explanations would change; empty if it has none."""
        ties = [finding for finding in self.adjustment.account.with_guessed if finding.undecided]
        if not ties:
            return Change()
        remedies = [claim.remedy for tie in ties for claim in tie.claims if claim.remedy]
        return self.choices.touched_by(remedies, self.keys)

    @property
    def remedies(self) -> list[Remedy]:
        """Those of the worst finding and its rivals first."""
        findings = self.adjustment.account.findings if self.verdict.level == "fail" else ()
        found = []
        for finding in findings:
            for remedy in filter(None, (claim.remedy for claim in finding.claims)):
                guess = remedy._replace(label=tr("{remedy} (a guess)", remedy=remedy.label))
                found.append(guess if finding.undecided else remedy)
        return list(dict.fromkeys([*found, *self.adjustment.messages.remedies]))


class Run(Listener):
    """One run. ``done`` gets it on the main thread, with a ``result`` or an ``error``.

    The task only borrows the run as its feedback, and the run's context. Both last as long as the
    task, because its signal's connection holds the run.
    """

    def __init__(
        self,
        choices: Choices,
        overlays: Sequence[str],
        done: Callable[[Run], None],
        earlier: Mapping[Hashable, Table],
    ) -> None:
        super().__init__()
        self.result: Result | None = None
        self._earlier, self.tables = earlier, dict[Hashable, Table]()  # by their layers' stamps
        self._choices, self._overlays = choices.copied(), overlays
        self._job: Job | None = None
        self._grid = grid_of_project() if choices.files and not choices.planning else ""
        parameters = {
            "JOB_NAME": choices.name,
            **choices.parameters,
            "FILES": choices.files or None,
        }
        self._context = QgsProcessingContext()
        self._context.setProject(QgsProject.instance())
        name = "netadjust:design" if choices.planning else "netadjust:adjust"
        algorithm = QgsApplication.processingRegistry().algorithmById(name)
        self.task = QgsProcessingAlgRunnerTask(algorithm, parameters, self._context, self)
        self.task.executed.connect(lambda *_: done(self))
        QgsApplication.taskManager().addTask(self.task)

    def reportError(self, error: str, _fatal: bool = False) -> None:
        self.error = self.error or NetAdjustError(error)

    def table(self, source: LayerSource, read: Callable[[], Table]) -> Table:
        table = self._earlier.get(source.stamp) or read()
        if source.stamp is not None:
            self.tables[source.stamp] = table
        return table

    def amended(self, job: Job) -> Job:
        self._job = self._choices.amend(job)
        return self._job

    def receive(self, outcome: Outcome, progress: Progress) -> None:
        adjustment = outcome.adjustment
        if adjustment is None or outcome.verdict is None:
            return
        grid = self._suitable_grid(adjustment.network, progress)
        progress.step(85, tr("Drawing"))
        tables = {
            name: outcome.tables[f"OUTPUT_{name.upper()}"]() for name in ("observations", "points")
        }
        tables.update(
            {name: overlay(adjustment, name, self._choices.zoom) for name in self._overlays}
        )
        self.result = Result(
            self._choices,
            adjustment,
            outcome.verdict,
            [*outcome.facts, *adjustment.messages.notes],
            histogram(adjustment),
            outcome.texts["OUTPUT_REPORT"],
            {name: Drawing.of(table, progress) for name, table in tables.items()},
            grid,
        )

    def _suitable_grid(self, network: Network, progress: Progress) -> str:
        if not self._grid or self._job is None or not may_lack_crs(network):
            return ""
        suits = progress.apart(partial(suits_grid, self._job, network, self._grid))
        return self._grid if suits else ""


class Chore(QgsTask):
    """Any other slow work. ``done`` gets its value, or its ``NetAdjustError``."""

    def __init__(
        self, title: str, work: Callable[[Progress], Any], done: Callable[[Any], None]
    ) -> None:
        super().__init__(title)
        self._work, self._done = work, done
        self._value: Any = CancelledError(tr("Cancelled."))  # unless it starts

    def run(self) -> bool:
        try:
            self._value = self._work(Progress(cancelled=self.isCanceled))
        except Exception as error:  # one that left a task would end QGIS
            self._value = (
                error if isinstance(error, NetAdjustError) else NetAdjustError(repr(error))
            )
        return True

    def finished(self, _succeeded: bool) -> None:
        """Work that ended before it saw a cancel has had its effect, and is reported as done."""
        self._done(self._value)
