"""Choosing among a project's jobs, and adding, copying, renaming and deleting them."""

from __future__ import annotations

from dataclasses import replace

from qgis.PyQt.QtWidgets import QInputDialog, QMenu, QMessageBox

from ...core.language import tr
from .choices import Choices
from .host import Host


class JobKeeper:
    def __init__(self, panel: Host) -> None:
        self._panel, face = panel, panel.face
        face.job.activated.connect(self.choose)
        menu = QMenu(face.job_menu)
        menu.addAction(tr("New job"), lambda: self.add(Choices(name="")))
        menu.addAction(tr("Copy, to try something"), self.copy)
        menu.addAction(tr("Rename…"), self._ask_name)
        menu.addAction(tr("Delete…"), self._ask_to_delete)
        face.job_menu.setMenu(menu)

    def list(self) -> None:
        box, jobs = self._panel.face.job, self._panel.jobs
        box.clear()
        box.addItems([job.name for job in jobs.listed])
        box.setCurrentIndex(jobs.current)

    def choose(self, number: int) -> None:
        if number != self._panel.jobs.current:
            self._panel.jobs.current = number
            self._panel.switch_job()

    def add(self, choices: Choices) -> None:
        self._panel.jobs.add(choices)
        self._panel.switch_job()

    def copy(self) -> None:
        self.add(replace(self._panel.choices.copied(), key=Choices().key, results={}))
        self._panel.changed(run=self._panel.choices.has_sources)

    def _ask_name(self) -> None:
        name, agreed = QInputDialog.getText(
            self._panel.face, "NetAdjust", tr("The job's name"), text=self._panel.choices.name
        )
        if agreed and name.strip() not in ("", self._panel.choices.name):
            self.rename(name.strip())

    def rename(self, name: str) -> None:
        panel = self._panel
        panel.choices.name = panel.jobs.unused_name(name)
        panel.layers.retitle()
        self.list()
        panel.changed(run=panel.result is not None)  # the report bears the name

    def _ask_to_delete(self) -> None:
        question = tr("Delete this job's choices and result layers? Its sources stay.")
        answer = QMessageBox.question(self._panel.face, "NetAdjust", question)
        if answer == QMessageBox.StandardButton.Yes:
            self.delete()

    def delete(self) -> None:
        jobs = self._panel.jobs
        self._panel.layers.remove()
        del jobs.listed[jobs.current]
        jobs.listed, jobs.current = jobs.listed or [Choices()], 0
        self._panel.switch_job()
