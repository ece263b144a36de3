"""Putting the panel's result on the map: the project's CRS, the layers, and the view."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QTimer

from ...core.adjustment.grids import may_lack_crs
from ...core.errors import NetAdjustError
from ...core.language import listing, tr
from ..dialogs import notify
from ..layers.views import View, views
from ..layers.writing import crs_of
from ..project_crs import renew_local_grid, suit_project
from .host import Host
from .navigation import Navigator, bring_into_view, zoom_to_all
from .runs import Drawing, Result


class Display:
    """It fills the layers bit by bit, so that the window can answer, and then calls ``done``."""

    def __init__(self, panel: Host, done: Callable[[], None]) -> None:
        self._panel, self._done = panel, done
        self.reopening = False  # the results of a project that was just opened are on their way
        self._filling: Iterator[None] | None = None
        self._aim: Callable[[Any, QgsVectorLayer], None] | None = None  # the map at new points
        face = panel.face
        sheets = {"observations": face.observations, "points": face.points}
        self._navigator = Navigator(panel.iface, face.tabs, sheets)
        self._ticker = QTimer(face)
        self._ticker.timeout.connect(self._fill_some)

    @property
    def busy(self) -> bool:
        return self._filling is not None

    @property
    def view(self) -> View:
        return views().get(self._panel.choices.view, views()["status"])

    def stop(self) -> None:
        self._ticker.stop()
        self._navigator.detach()
        self._filling = self._aim = None
        self.reopening = False

    def keeping_project_clean(self) -> contextlib.AbstractContextManager[object]:
        """Computing again what a project had when it was saved does not mark it as changed."""
        if self.reopening:
            return QgsProject.blockDirtying(QgsProject.instance())
        return contextlib.nullcontext()

    def show(self, result: Result, before: Result | None) -> None:
        """In place of the result ``before``, which is None for a job that was just opened."""
        self._navigator.detach()
        with self.keeping_project_clean():
            self._prepare_project(result, before)
            renamed = self._panel.layers.leave_renamed()
        if renamed:
            words = tr(
                "You renamed {names}, so it stays as it was. Make it permanent to keep it.",
                names=listing(f"“{name}”" for name in renamed),
            )
            notify(self._panel.iface, words)
        self.fill(result.drawings)

    def _prepare_project(self, result: Result, before: Result | None) -> None:
        """Gives it a CRS for a result in a new place, and settles how to zoom to that."""
        layers, unit = self._panel.layers, result.adjustment.network.coordinate_unit
        if self.reopening:  # it has the CRS and the view that the user saved
            renew_local_grid(unit)
            return
        if before is not None and not result.lies_elsewhere(before):
            return
        crs = crs_of(result.drawings["points"].table)
        suits = suit_project(crs, unit, look_like_a_grid=may_lack_crs(result.adjustment.network))
        if not suits and result.is_on_the_map:
            words = tr(
                "The job has no CRS, so it is not in its place among your other layers, and QGIS "
                "cannot measure on it. Set its CRS, or open it in a project of its own."
            )
            notify(self._panel.iface, words, failure=True)
        was_shown = before is None and layers.layer("points") is not None
        self._aim = bring_into_view if was_shown else zoom_to_all

    def fill(self, drawings: Mapping[str, Drawing]) -> None:
        self._filling = self._panel.layers.fill(drawings)
        self._ticker.start(0)

    def _fill_some(self) -> None:
        with self.keeping_project_clean():
            try:
                if self._filling is not None and next(self._filling, "done") != "done":
                    return
            except NetAdjustError as error:
                self._panel.face.verdict.say("fail", tr("The map is incomplete."), [str(error)])
            self._ticker.stop()
            self._filling = None
            if self._panel.result is not None:
                self._finish(self._panel.result)
        self.reopening = False
        self._done()

    def _finish(self, result: Result) -> None:
        layers = self._panel.layers
        layers.show(self.view, result.adjustment.network.length_unit)
        self._navigator.attach(layers, result)
        self._panel.store()  # with the layers' ids
        if self._aim is not None and (points := layers.layer("points")) is not None:
            self._aim(self._panel.iface.mapCanvas(), points)
        self._aim = None
