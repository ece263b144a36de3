"""Noticing that the input layers were edited, or the files changed."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QTimer

SETTLING = 150  # milliseconds, so that a burst of edits counts once
POLLING = 1000  # milliseconds
_SIGNALS = (
    "layerModified",
    "afterRollBack",
    "afterCommitChanges",
    "subsetStringChanged",
    "crsChanged",
)


def _state(path: str) -> tuple[int, int] | None:
    try:
        status = Path(path).stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


class Watcher:
    """``edited`` gets the files that have changed; none for an edit of a layer.

    Files are polled: editors replace them, and network drives send no notices.
    """

    def __init__(self, parent: QObject, edited: Callable[[list[str]], None]) -> None:
        self._edited, self._states = edited, dict[str, object]()
        self._poller = QTimer(parent)
        self._poller.timeout.connect(self.check_files)
        self._ids: list[str] = []
        self._timer = QTimer(parent)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(lambda: edited([]))

    def watch_files(self, paths: Iterable[str]) -> None:
        """As they are now; those that are watched already, as they were."""
        self._states = {path: self._states.get(path) or _state(path) for path in paths}
        self._poller.start(POLLING) if self._states else self._poller.stop()

    @property
    def has_news(self) -> bool:
        """Whether there is a change that ``edited`` has not heard of yet."""
        changed = any(_state(path) != state for path, state in self._states.items())
        return changed or self._timer.isActive()

    def check_files(self) -> None:
        states = {path: _state(path) for path in self._states}
        changed = [path for path, state in states.items() if state != self._states[path]]
        self._states.update(states)
        if changed:
            self._edited(changed)

    def _notice(self, *_: Any) -> None:
        self._timer.start(SETTLING)

    def watch(self, layers: Iterable[QgsVectorLayer | None]) -> None:
        """These, and no longer the earlier ones."""
        self._timer.stop()
        self.watch_files([])
        for layer in map(QgsProject.instance().mapLayer, self._ids):
            for name in _SIGNALS if layer is not None else ():
                with contextlib.suppress(
                    TypeError
                ):  # a reopened project has new layers of these ids
                    getattr(layer, name).disconnect(self._notice)
        present = {layer.id(): layer for layer in layers if layer is not None}
        self._ids = list(present)
        for layer in present.values():
            for name in _SIGNALS:
                getattr(layer, name).connect(self._notice)
