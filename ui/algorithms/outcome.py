"""What an algorithm hands over: to its outputs, and to the panel."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsProcessingFeedback

from ...core.errors import NetAdjustError
from ...core.progress import Progress
from ..layers.sources import LayerSource

if TYPE_CHECKING:
    from ...core.adjustment.adjustment import Adjustment
    from ...core.job.job import Job
    from ...core.report.verdict import Verdict
    from ...core.results.table import ResultTable
    from ...core.tables.table import Table


class Copy(NamedTuple):
    """Features that keep the fields and the geometry type of a source."""

    source: LayerSource
    crs: QgsCoordinateReferenceSystem
    features: Iterator[QgsFeature]


@dataclass
class Outcome:
    """What an algorithm has computed. Tables and texts are made only if their output is wanted."""

    tables: Mapping[str, Callable[[], ResultTable]] = field(default_factory=dict)
    values: Mapping[str, object] = field(default_factory=dict)
    texts: Mapping[str, Callable[[], str]] = field(default_factory=dict)  # for file outputs
    # What the panel shows of a network.
    adjustment: Adjustment | None = None
    verdict: Verdict | None = None
    facts: Sequence[str] = ()
    copies: Mapping[str, Copy] = field(default_factory=dict)
    length_unit: str = ""  # of its tables, whose fields are then labelled with it


class Listener(QgsProcessingFeedback):
    """Feedback through which the panel takes part in a run. It is called on the run's thread."""

    error: NetAdjustError | None = None

    def table(self, source: LayerSource, read: Callable[[], Table]) -> Table:
        """That of an earlier run, if the layer has not changed since; else what ``read`` gives."""
        raise NotImplementedError

    def amended(self, job: Job) -> Job:
        """The job with what the panel knows, and parameters cannot say."""
        raise NotImplementedError

    def receive(self, outcome: Outcome, progress: Progress) -> None:
        raise NotImplementedError
