"""The dock panel: choose, adjust, look, untick, and adjust again."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QMenu

from ...core.errors import NetAdjustError, Problem
from ...core.language import listing, tr
from ...core.network.wording import amount
from ...core.progress import Progress
from ..dialogs import notify
from ..layers.views import View, views
from .choices import Choices
from .edits import write_choices
from .layout import Face
from .maps import OVERLAYS, ResultLayers
from .navigation import Navigator, show_problem
from .runs import Chore, Drawing, Result, Run, overlay
from .saving import Saver
from .sheets import observation_sheet, point_sheet
from .tables import Sheet
from .watching import Watcher


class Panel(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__("NetAdjust", iface.mainWindow())
        self.setObjectName("NetAdjustPanel")
        self.iface, self.face = iface, Face()
        self.setWidget(self.face)
        self.choices, self.layers = Choices(), ResultLayers({})
        self.result: Result | None = None
        self._tasks: dict[object, Any] = {}  # kept until they end, or Python would collect them
        self._job: Run | None = None
        self._filling: Iterator[None] | None = None
        self._wanted = ""  # "run" or "draw": what was asked for while the panel was busy
        self._edited = self._outdated = self._paused = False
        self._navigator = Navigator(
            iface,
            self.face.tabs,
            {"observations": self.face.observations, "points": self.face.points},
        )
        self._watcher = Watcher(self._on_edit)
        self.saver = Saver(self)
        self._ticker = QTimer(self)
        self._ticker.timeout.connect(self._fill_some)
        self._connect()
        self.read_project()

    def _connect(self) -> None:
        face = self.face
        face.adjust.clicked.connect(self.run)
        face.cancel.clicked.connect(self.cancel)
        # Later, since a project that is being closed takes the form's layers away one by one.
        for signal in (face.form.changed, face.mode.currentIndexChanged):
            signal.connect(self._on_choice, Qt.ConnectionType.QueuedConnection)
        face.view.currentIndexChanged.connect(self._on_view)
        face.zoom.valueChanged.connect(self._on_view)
        face.observations.model.ticked.connect(self._on_observation_tick)
        face.points.model.ticked.connect(self._on_point_tick)
        face.messages.itemClicked.connect(lambda _: self._show_problem(with_form=False))
        face.messages.itemDoubleClicked.connect(lambda _: self._show_problem(with_form=True))
        face.save.clicked.connect(lambda: self.saver.save_results())
        face.write.clicked.connect(self.write_ticks)
        menu = QMenu(face.report)
        menu.addAction(tr("Open in the browser"), self.saver.open_report)
        menu.addAction(tr("Save as…"), lambda: self.saver.save_report())
        face.report.setMenu(menu)

    @property
    def busy(self) -> bool:
        return bool(self._tasks) or self._filling is not None

    @property
    def _view(self) -> View:
        return views().get(self.choices.view, views()["status"])

    def forget(self) -> None:
        """The project is going. Whatever is still computed for it is dropped."""
        self.cancel()
        self._ticker.stop()
        self._navigator.detach()
        self._watcher.watch([])
        self.result = self._job = self._filling = None
        for view in (self.face.observations, self.face.points):
            view.load(Sheet())
        self.face.histogram.load(None)
        self.face.list_messages()

    def read_project(self) -> None:
        self.forget()
        self._paused = True
        self.face.verdict.say("", tr("Choose the points and the observations, and click Adjust."))
        try:
            self.choices = Choices.stored(QgsProject.instance())
            self.face.form.load(self.choices.parameters)
        except (NetAdjustError, TypeError) as error:
            self.choices = Choices()
            self.face.form.load({})
            self.face.verdict.say("caution", str(error))
        self.layers = ResultLayers(self.choices.results)
        self.face.mode.setCurrentIndex(int(self.choices.planning))
        self.face.view.setCurrentIndex(max(self.face.view.findData(self.choices.view), 0))
        self.face.zoom.setValue(self.choices.zoom)
        self.face.tabs.setCurrentWidget(self.face.inputs)
        self._paused = False
        self._refresh()
        if self.layers.layer("points") is not None and self.face.form.layer("OBSERVATIONS"):
            self.run()  # a project does not store the features of the result layers

    def start_with(
        self,
        layers: Sequence[QgsVectorLayer],
        parameters: dict[str, Any] | None = None,
        *,
        planning: bool = False,
    ) -> None:
        """Points, observations and perhaps covariances, in place of all earlier choices."""
        ids = dict(zip(("POINTS", "OBSERVATIONS", "COVARIANCES"), (layer.id() for layer in layers)))
        QgsProject.instance().removeMapLayers(
            [layer.id() for name in self.layers.ids if (layer := self.layers.layer(name))]
        )
        Choices({**ids, **(parameters or {})}, planning).store(QgsProject.instance())
        self.read_project()
        if planning:
            self.run()
        else:
            self.face.verdict.say("", tr("The layers are chosen. Click Adjust."))

    def on_layers(self) -> None:
        """The project's layers have changed. A box whose layer is gone would offer the next one."""
        self.face.form.list_layers()
        for name in ("POINTS", "OBSERVATIONS", "COVARIANCES", "GEOID_RASTER"):
            key = self.choices.parameters.get(name)
            if key and QgsProject.instance().mapLayer(key) is None:
                self.face.form.widgets[name].setLayer(None)

    def _store(self) -> None:
        if not self._paused:
            self.choices.store(QgsProject.instance())

    def _adopt_choices(self) -> bool:
        """Whether the form had any new ones."""
        chosen = self.face.form.values(), bool(self.face.mode.currentIndex())
        if self._paused or chosen == (self.choices.parameters, self.choices.planning):
            return False
        if chosen[0].get("POINTS") != self.choices.parameters.get("POINTS"):
            self.choices.released = []
        self.choices.parameters, self.choices.planning = chosen
        return True

    def _on_choice(self) -> None:
        if self._adopt_choices():
            self._outdate()

    def _on_observation_tick(self, row: int, ticked: bool) -> None:
        if self.result is not None:
            key = self.result.keys[self.face.observations.model.sheet.group[row]]
            self.choices.unticked = [k for k in self.choices.unticked if k != key] + [key] * (
                not ticked
            )
            self._outdate()

    def _on_point_tick(self, row: int, ticked: bool) -> None:
        if self.result is not None:
            name = self.result.adjustment.network.points.ids[row]
            self.choices.released = [n for n in self.choices.released if n != name] + [name] * (
                not ticked
            )
            self._outdate()

    def _on_edit(self) -> None:
        self._edited = True
        self._outdate()

    def _outdate(self) -> None:
        self._outdated = True
        self._store()
        if self.choices.planning and self.face.form.layer("OBSERVATIONS"):
            self.run()
        elif self.result is not None or self._job is not None:
            self._wanted = "run" if self._job is not None else self._wanted
            self.face.verdict.say(
                "",
                tr("Something has changed. Click Adjust to see what it does."),
                [tr("Before: {verdict}", verdict=self.result.verdict.headline)]
                if self.result
                else [],
            )
        self._refresh()

    def _refresh(self) -> None:
        face, idle = self.face, self.result is not None and not self.busy
        face.show_busy(busy=self.busy)
        face.adjust.setText(tr("Compute") if self.choices.planning else tr("Adjust"))
        for widget in (face.report, face.save):
            widget.setEnabled(idle and not self._outdated)
        face.view.setEnabled(self.result is not None)
        face.zoom.setEnabled(self.result is not None and bool(self._view.overlay))
        face.write.setEnabled(
            idle and not self._edited and bool(self.choices.unticked or self.choices.released)
        )
        drawing = self.result.drawings.get(self._view.overlay) if self.result else None
        face.scale.setText("")
        if self.result and drawing and len(drawing.table):
            unit, scale = (
                self.result.adjustment.network.length_unit,
                drawing.table.columns["scale"][0],
            )
            face.scale.setText(
                tr(
                    "× {scale:,.10g}: {error} is drawn {length:,.10g} {unit} long.",
                    scale=scale,
                    error=amount(0.01 * unit.size, unit),
                    length=0.01 * scale,
                    unit=unit.name,
                )
            )

    def run(self, *_: object) -> None:
        form = self.face.form
        if form.layer("OBSERVATIONS") is None:
            self.face.tabs.setCurrentWidget(self.face.inputs)
            self.face.verdict.say("caution", tr("Choose the layer of observations first."))
        elif self.busy:
            self._wanted = "run"
        else:
            self._adopt_choices()
            self._store()
            inputs = [form.layer(name) for name in ("POINTS", "OBSERVATIONS", "COVARIANCES")]
            self._watcher.watch(
                [
                    *inputs,
                    *map(
                        QgsProject.instance().mapLayer,
                        self.choices.parameters.get("MORE_OBSERVATIONS", []),
                    ),
                ]
            )
            self._edited = False
            self._job = job = Run(self.choices, self._overlays(), self._on_done)
            self._tasks[job] = job.task
            self.face.progress.setRange(0, 100)
            self.face.progress.setValue(0)
            job.task.progressChanged.connect(self._show_progress)
            self._refresh()

    def _show_progress(self, percent: float) -> None:
        self.face.progress.setValue(int(percent))

    def _overlays(self) -> list[str]:
        return [
            n
            for n in OVERLAYS
            if n in ("ellipses", self._view.overlay) or self.layers.layer(n) is not None
        ]

    def cancel(self, *_: object) -> None:
        self._wanted = ""
        for task in list(self._tasks.values()):
            with contextlib.suppress(RuntimeError):  # it has just ended
                task.cancel()

    def _on_done(self, job: Run) -> None:
        del self._tasks[job]
        if job is self._job:
            self._job = None
            if job.isCanceled():
                self.face.verdict.say(
                    "", tr("Cancelled. The map shows the last result, if there was one.")
                )
            elif job.result is None:
                self._show_refusal(
                    job.error or NetAdjustError(tr("The run failed. See QGIS's message log."))
                )
            else:
                self._show_result(job.result)
        self._go_on()

    def _show_refusal(self, error: NetAdjustError) -> None:
        problems = error.problems or [Problem(line) for line in error.reason.splitlines()]
        advice = [problems[0].text]
        if error.problems:
            advice.append(tr("Click a message to see its feature; double-click to open it."))
        headline = (
            tr("Not adjusted. The map shows the last result.")
            if self.result
            else tr("Not adjusted.")
        )
        self.face.verdict.say("fail", headline, advice)
        self.face.list_messages(problems, notes=error.remarks)
        self.face.tabs.setCurrentWidget(self.face.messages)

    def _show_result(self, result: Result) -> None:
        face, verdict, self.result, self._outdated = self.face, result.verdict, result, False
        present = set(result.keys) if self.choices.unticked else set()
        self.choices.unticked = [key for key in self.choices.unticked if key in present]
        warnings = result.adjustment.messages.warnings
        face.verdict.say(
            verdict.level,
            verdict.headline,
            [*verdict.advice, *warnings]
            if verdict.level == "fail"
            else [*warnings, *verdict.advice],
        )
        face.list_messages((), warnings, [*verdict.advice, *result.details])
        face.observations.load(observation_sheet(result, self.choices))
        face.points.load(point_sheet(result, self.choices))
        face.histogram.load(result.histogram)
        if face.tabs.currentWidget() in (face.inputs, face.messages):
            face.tabs.setCurrentWidget(
                face.points
                if any(own.claim.points for own in result.adjustment.account.findings[:1])
                or self.choices.planning
                else face.observations
            )
        self._navigator.detach()
        self._fill(result.drawings)

    def _fill(self, drawings: dict[str, Drawing]) -> None:
        self._filling = self.layers.fill(drawings)
        self._ticker.start(0)

    def _fill_some(self) -> None:
        try:
            finished = self._filling is None or next(self._filling, "done") == "done"
        except NetAdjustError as error:
            self.face.verdict.say("fail", tr("The map is incomplete."), [str(error)])
            finished = True
        if finished:
            self._ticker.stop()
            self._filling = None
            if self.result is not None:
                self.layers.show(self._view, self.result.adjustment.network.length_unit)
                self._navigator.attach(self.layers, self.result)
                self._store()
            self._go_on()

    def _go_on(self) -> None:
        if not self.busy and self._wanted:
            wanted, self._wanted = self._wanted, ""
            self.run() if wanted == "run" else self._draw()
        self._refresh()

    def _on_view(self, *_: object) -> None:
        if not self._paused:
            self.choices.view, self.choices.zoom = (
                self.face.view.currentData(),
                self.face.zoom.value(),
            )
            removed = any(self.layers.layer(name) is None for name in ("points", "observations"))
            self._wanted = "run" if removed else self._wanted or "draw"
            self._go_on()

    def _draw(self) -> None:
        result, zoom, names = self.result, self.choices.zoom, self._overlays()

        def done(drawings: dict[str, Drawing]) -> None:
            if result is not None and result is self.result:
                result.drawings.update(drawings)
                self._fill(drawings)

        if result is not None:
            self.in_background(
                tr("Drawing"),
                lambda progress: {
                    n: Drawing.of(overlay(result.adjustment, n, zoom), progress) for n in names
                },
                done,
            )

    def in_background(
        self, title: str, work: Callable[[Progress], Any], then: Callable[[Any], object]
    ) -> None:
        def done(value: object) -> None:
            del self._tasks[work]
            if isinstance(value, NetAdjustError):
                notify(self.iface, str(value), failure=True)
            else:
                then(value)
            self._go_on()

        self._tasks[work] = Chore(title, work, done)
        QgsApplication.taskManager().addTask(self._tasks[work])
        self.face.progress.setRange(0, 0)
        self._refresh()

    def _show_problem(self, *, with_form: bool) -> None:
        place = self.face.messages.currentRow()
        if 0 <= place < len(self.face.problems):
            show_problem(self.iface, self.face.problems[place], with_form=with_form)

    def write_ticks(self, *_: object) -> None:
        try:
            if self.result:
                names = write_choices(self.result, self.choices)
                self.choices.unticked, self.choices.released = [], []
                notify(
                    self.iface,
                    tr(
                        "Edited {layers}. Save the edits to keep them, or undo them.",
                        layers=listing(names),
                    ),
                )
                self.run()
        except NetAdjustError as error:
            notify(self.iface, str(error), failure=True)

    def shut(self) -> None:
        """Before the plugin is unloaded: no task may outlive its code."""
        self.forget()
        self._paused = True
        while self._tasks:
            QgsApplication.processEvents()
