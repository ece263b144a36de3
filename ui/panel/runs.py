"""The panel's work in the background: the toolbox's algorithm, and all that is shown of it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProject,
    QgsTask,
)

from ...core.adjustment.adjustment import Adjustment
from ...core.errors import NetAdjustError
from ...core.job.exclusions import row_keys
from ...core.job.job import Job
from ...core.language import tr
from ...core.progress import Progress
from ...core.report.figures import histogram
from ...core.report.verdict import Verdict
from ...core.results import network as results
from ...core.results.table import ResultTable
from ..algorithms.outcome import Listener, Outcome
from ..layers.writing import batches_of
from .choices import Choices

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
    adjustment: Adjustment
    verdict: Verdict
    details: list[str]
    histogram: str | None
    report: Callable[[], str]
    drawings: dict[str, Drawing]
    keys: list[str]  # of the input rows


class Run(Listener):
    """One run. ``done`` gets the job on the main thread, with a ``result`` or an ``error``."""

    def __init__(
        self, choices: Choices, overlays: Sequence[str], done: Callable[[Run], None]
    ) -> None:
        super().__init__()
        self.result: Result | None = None
        self._unticked, self._zoom, self._overlays = set(choices.unticked), choices.zoom, overlays
        self._released, parameters = list(choices.released), dict(choices.parameters)
        self._context = QgsProcessingContext()
        self._context.setProject(QgsProject.instance())
        name = "netadjust:design" if choices.planning else "netadjust:adjust"
        algorithm = QgsApplication.processingRegistry().algorithmById(name)
        self.task = QgsProcessingAlgRunnerTask(algorithm, parameters, self._context, self)
        self.task.executed.connect(lambda *_: done(self))
        QgsApplication.taskManager().addTask(self.task)

    def reportError(self, error: str, _fatal: bool = False) -> None:
        self.error = self.error or NetAdjustError(error)

    def amended(self, job: Job) -> Job:
        return replace(job, unticked=self._unticked, released=self._released)

    def receive(self, outcome: Outcome, progress: Progress) -> None:
        adjustment = outcome.adjustment
        if adjustment is None or outcome.verdict is None:
            return
        progress.step(85, tr("Drawing"))
        tables = {
            name: outcome.tables[f"OUTPUT_{name.upper()}"]() for name in ("observations", "points")
        }
        tables.update({name: overlay(adjustment, name, self._zoom) for name in self._overlays})
        self.result = Result(
            adjustment,
            outcome.verdict,
            [*outcome.facts, *adjustment.messages.notes],
            histogram(adjustment),
            outcome.texts["OUTPUT_REPORT"],
            {name: Drawing.of(table, progress) for name, table in tables.items()},
            row_keys(adjustment.network.observation_tables),
        )


class Chore(QgsTask):
    """Any other slow work. ``done`` gets its value, or its ``NetAdjustError``."""

    def __init__(
        self, title: str, work: Callable[[Progress], Any], done: Callable[[Any], None]
    ) -> None:
        super().__init__(title)
        self._work, self._done = work, done
        self._value: Any = None

    def run(self) -> bool:
        try:
            self._value = self._work(Progress(cancelled=self.isCanceled))
        except Exception as error:  # one that left a task would end QGIS
            self._value = (
                error if isinstance(error, NetAdjustError) else NetAdjustError(repr(error))
            )
        return True

    def finished(self, _succeeded: bool) -> None:
        self._done(NetAdjustError(tr("Cancelled.")) if self.isCanceled() else self._value)
