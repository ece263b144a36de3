"""What the panel's parts need of the panel."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol

from ...core.progress import Progress
from .choices import Choices, Jobs
from .layout import Face
from .maps import ResultLayers
from .runs import Result


class Host(Protocol):
    iface: Any
    face: Face
    jobs: Jobs
    result: Result | None
    layers: ResultLayers

    @property
    def choices(self) -> Choices: ...

    def changed(self, *, run: bool = False) -> None: ...

    def store(self) -> None: ...

    def switch_job(self) -> None: ...

    def zoom_to_inputs(self) -> None: ...

    def in_background(
        self, title: str, work: Callable[[Progress], Any], then: Callable[[Any], object]
    ) -> None: ...
