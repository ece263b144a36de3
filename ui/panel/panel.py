"""The dock panel: choose, adjust, look, untick, and adjust again."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import Qt

from ...core.errors import CancelledError, NetAdjustError
from ...core.language import listing, tr
from ...core.overview import Overview
from ...core.progress import Progress
from ...core.report.changes import changes
from ...core.tables.table import Table
from ..dialogs import notify
from .choices import Choices, Jobs
from .display import Display
from .editing import Editor
from .form import LAYERS
from .jobs import JobKeeper
from .layout import Face
from .maps import OVERLAYS, ResultLayers
from .navigation import bring_into_view, show_problem, zoom_to_all
from .runs import Chore, Drawing, Result, Run, overlay
from .saving import Saver
from .tables import Sheet
from .watching import Watcher


class Panel(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__("NetAdjust", iface.mainWindow())
        self.setObjectName("NetAdjustPanel")
        self.iface, self.face, self.jobs = iface, Face(), Jobs()
        self.setWidget(self.face)
        self.layers = ResultLayers(self.choices)
        self.result: Result | None = None
        self._tasks: dict[object, Any] = {}  # kept until they end, or Python would collect them
        self._job: Run | None = None
        self._wanted = ""  # "run" or "draw": what was asked for while the panel was busy
        self._edited = self._outdated = self._paused = False
        self._sources: Sequence[Overview] = ()
        self._tables: Mapping[Hashable, Table] = {}  # as the last run read them
        self._display = Display(self, self._go_on)
        self._watcher = Watcher(self, self._on_edit)
        self.saver, self.editor, self.keeper = Saver(self), Editor(self), JobKeeper(self)
        self._connect()
        self.read_project()

    def _connect(self) -> None:
        face = self.face
        face.adjust.clicked.connect(self.run)
        face.cancel.clicked.connect(self.cancel)
        face.dropped.connect(self.editor.add_files)
        # Later, since a project that is being closed takes the form's layers away one by one.
        for signal in (face.form.changed, face.mode.currentIndexChanged):
            signal.connect(self._on_choice, Qt.ConnectionType.QueuedConnection)
        face.view.currentIndexChanged.connect(self._on_view)
        face.zoom.valueChanged.connect(self._on_view)
        face.messages.itemClicked.connect(lambda _: self._show_problem(with_form=False))
        face.messages.itemActivated.connect(lambda _: self._show_problem(with_form=True))

    @property
    def choices(self) -> Choices:
        return self.jobs.listed[self.jobs.current]

    @property
    def busy(self) -> bool:
        return bool(self._tasks) or self._display.busy

    def forget(self) -> None:
        """The job is going. Whatever is still computed for it is dropped."""
        self.cancel()
        self._display.stop()
        self._watcher.watch([])
        self.editor.forget()
        self.result = self._job = None
        self._sources, self._tables = (), {}
        for view in (self.face.observations, self.face.points):
            view.load(Sheet())
        self.face.histogram.load(None)
        self.face.list_messages()

    def read_project(self) -> None:
        try:
            self.jobs = Jobs.stored(QgsProject.instance())
            self._show_job()
        except (NetAdjustError, TypeError) as error:
            self.jobs = Jobs()
            self._show_job()
            self.face.verdict.say("caution", str(error))
        # A project does not store the features of the result layers.
        if self.layers.layer("points") is not None and self.choices.has_sources:
            self._display.reopening = True
            self.run()

    def switch_job(self) -> None:
        """To the one that has become the current one."""
        self.layers.set_visible(visible=False)
        self.store()
        self._show_job()
        self.layers.set_visible(visible=True)
        if self.choices.results and self.choices.has_sources:
            self.run()
        elif (points := self.face.form.layer("POINTS")) is not None:
            bring_into_view(self.iface.mapCanvas(), points)

    def _show_job(self) -> None:
        """The current one's choices, with no result yet."""
        self.forget()
        face, choices, self._paused = self.face, self.choices, True
        if choices.has_sources:
            face.verdict.say("", tr("This job has no result yet. Click Adjust."))
        else:
            face.verdict.say("", tr("Add the job's files, or choose its layers and click Adjust."))
        face.form.load(choices.parameters)
        self.layers = ResultLayers(choices)
        self.keeper.list()
        face.mode.setCurrentIndex(int(choices.planning))
        face.view.setCurrentIndex(max(face.view.findData(choices.view), 0))
        face.zoom.setValue(choices.zoom)
        face.sources.load(choices.files, ())
        face.tabs.setCurrentWidget(face.inputs)
        self._paused = False
        self._refresh()

    def start_with(
        self,
        layers: Sequence[QgsVectorLayer],
        parameters: dict[str, Any] | None = None,
        *,
        planning: bool = False,
        name: str = "",
    ) -> None:
        """A new job of points, observations and perhaps covariances."""
        ids = dict(zip(LAYERS, (layer.id() for layer in layers)))
        self.keeper.add(Choices({**ids, **(parameters or {})}, planning, name))
        if planning:
            self.run()
        else:
            self.face.verdict.say("", tr("The layers are chosen. Click Adjust."))

    def open_files(self, paths: Sequence[Path]) -> None:
        """As a new job, which is adjusted at once."""
        if paths:
            self.keeper.add(Choices(name=max(paths, key=lambda path: path.stat().st_size).stem))
            self.editor.add_files(paths)

    def on_layers(self) -> None:
        """The project's layers have changed. A box whose layer is gone would offer the next one."""
        self.face.form.list_layers()
        for name in (*LAYERS, "GEOID_RASTER"):
            key = self.choices.parameters.get(name)
            if key and QgsProject.instance().mapLayer(key) is None:
                self.face.form.widgets[name].setLayer(None)

    def store(self) -> None:
        if not self._paused:
            self.jobs.store(QgsProject.instance())

    def _adopt_choices(self) -> bool:
        """Whether the form had any new ones."""
        chosen = self.face.form.values(), bool(self.face.mode.currentIndex())
        if self._paused or chosen == (self.choices.parameters, self.choices.planning):
            return False
        self.choices.parameters, self.choices.planning = chosen
        return True

    def _on_choice(self) -> None:
        if self._adopt_choices():
            self.changed()

    def _on_edit(self, files: list[str]) -> None:
        self._edited, self._tables = True, {}
        self.changed()
        if files and self.result is not None and not self.busy:
            gone = [file for file in files if not Path(file).exists()]
            names = listing(f"“{Path(file).name}”" for file in gone or files)
            self.face.verdict.say(
                "caution",
                tr("The results are stale: {files} is missing.", files=names)
                if gone
                else tr("The results are stale: {files} has changed. Click Adjust.", files=names),
            )

    def changed(self, *, run: bool = False) -> None:
        """The job is no longer the one that the result is of."""
        self._outdated = True
        self._note_guess()
        self.store()
        self.face.sources.load(self.choices.files, self._sources)
        if run or (self.choices.planning and self.choices.has_sources):
            self.run()
        elif self.result is not None or self._job is not None:
            self._wanted = "run" if self._job is not None else self._wanted
            before = self.result and [tr("Before: {verdict}", verdict=self.result.verdict.headline)]
            words = tr("Something has changed. Click Adjust to see what it does.")
            self.face.verdict.say("", words, before or [])
        self._refresh()

    def _note_guess(self) -> None:
        """A tick or a choice of control can hide a tie that does not name it, so each counts."""
        if self.result is not None and self.result.is_undecided:
            chosen = self.choices.since(self.result.choices, parameters=())
            self.choices.tied = self.choices.tied.followed_by(chosen)

    def _refresh(self) -> None:
        face, idle = self.face, self.result is not None and not self.busy
        face.show_busy(busy=self.busy)
        face.adjust.setText(tr("Compute") if self.choices.planning else tr("Adjust"))
        for widget in (face.report, face.save):
            widget.setEnabled(idle and not self._outdated)
        face.view.setEnabled(self.result is not None)
        face.zoom.setEnabled(self.result is not None and bool(self._display.view.overlay))
        ticks = bool(self.choices.unticked or self.choices.released)
        face.write.setEnabled(idle and ticks and not self._edited)
        face.write.setVisible(not self.choices.files)
        face.remedies.setEnabled(
            not self.busy and (not self._outdated or face.verdict.level == "fail")
        )
        if not self.busy and not self._outdated:
            face.remedies.offer(self.editor.offers(fresh=True))
        face.show_scale(self.result, self._display.view.overlay)

    def run(self, *_: object) -> None:
        self._outdated |= self._adopt_choices()
        if not self.choices.has_sources:
            self.face.tabs.setCurrentWidget(self.face.inputs)
            self.face.verdict.say("caution", tr("Add files first, or a layer of observations."))
        elif self.busy:
            self._wanted = "run"
        else:
            with self._display.keeping_project_clean():
                self.store()
            self._outdated |= self._watcher.has_news
            more = self.choices.parameters.get("MORE_OBSERVATIONS", [])
            self._watcher.watch(
                [*map(self.face.form.layer, LAYERS), *map(QgsProject.instance().mapLayer, more)]
            )
            self._watcher.watch_files(self.choices.files)
            self._edited = False
            self._job = job = Run(self.choices, self._overlays(), self._on_done, self._tables)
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
            if n in ("ellipses", self._display.view.overlay) or self.layers.layer(n) is not None
        ]

    def cancel(self, *_: object) -> None:
        self._wanted = ""
        for task in list(self._tasks.values()):
            with contextlib.suppress(RuntimeError):  # it has just ended
                task.cancel()

    def _on_done(self, job: Run) -> None:
        del self._tasks[job]
        if job is self._job:
            self._job, self._tables = None, {} if self._edited else job.tables
            if job.isCanceled():
                self._show_cancelled()
            elif job.result is None:
                self._show_refusal(
                    job.error or NetAdjustError(tr("The run failed. See QGIS's message log."))
                )
            else:
                self._show_result(job.result)
            if not self._display.busy:  # nothing came of it
                self._display.reopening = False
        self._go_on()

    def _show_cancelled(self) -> None:
        """*Report* is on only below the verdict of the result that it would report."""
        if self.result is None:
            self.face.verdict.say("", tr("Cancelled. There is no result yet."))
        elif self._outdated:
            self.face.verdict.say(
                "",
                tr("Cancelled. The map shows the result from before your changes. Click Adjust."),
                [tr("Before: {verdict}", verdict=self.result.verdict.headline)],
            )
        else:
            self.face.show_verdict(self.result, tr("Cancelled. This is the last result."))

    def _list_sources(self, sources: Sequence[Overview]) -> None:
        self._sources = sources
        self.face.sources.load(self.choices.files, sources)
        self._watcher.watch_files([*self.choices.files, *(f for s in sources for f in s.included)])

    def _show_refusal(self, error: NetAdjustError) -> None:
        self._outdated = True
        self._list_sources(error.sources)
        self.face.show_refusal(error, over_a_result=self.result is not None)
        self.face.remedies.offer(self.editor.offers(fresh=False))

    def _show_result(self, result: Result) -> None:
        before, self.result, self._outdated = self.result, result, self._wanted == "run"
        self._list_sources(list(result.adjustment.messages.sources.values()))
        self._drop_obsolete_ticks(result)
        self.choices.note_tie(result.tied)
        self.face.show_result(
            result, self.choices, changes(before.adjustment, result.adjustment) if before else ""
        )
        self._display.show(result, before)

    def _drop_obsolete_ticks(self, result: Result) -> None:
        choices = self.choices
        if choices.unticked:  # a row that was corrected is back in; other sources keep theirs
            present = set(result.keys)
            read = tuple(f"{source.key}|" for source in self._sources)
            choices.unticked = [
                key for key in choices.unticked if key in present or not key.startswith(read)
            ]

    def zoom_to_inputs(self) -> None:
        if (layer := self.face.form.layer("POINTS")) is not None:
            zoom_to_all(self.iface.mapCanvas(), layer)

    def _go_on(self) -> None:
        if not self.busy and self._wanted:
            wanted, self._wanted = self._wanted, ""
            if wanted == "run":
                self.run()
            else:
                self._draw()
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
                self._display.fill(drawings)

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
            if isinstance(value, CancelledError):
                notify(self.iface, tr("{work}: cancelled.", work=title), failure=True)
            elif isinstance(value, NetAdjustError):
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

    def shut(self) -> None:
        """Before the plugin is unloaded: no task may outlive its code."""
        self.forget()
        self._paused = True
        while self._tasks:
            QgsApplication.processEvents()
