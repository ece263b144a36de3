"""The job's sources as they were understood, and the choosers that change it."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import NamedTuple

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ...core.job.job import Role
from ...core.job.overviews import role_names
from ...core.job.understanding import roles_of
from ...core.language import tr
from ...core.overview import Overview
from .widgets import plain_label, row_of, without_wheel

MOST_SHOWN = 5  # sources, before the list scrolls


class Entry(NamedTuple):
    file: str
    overview: Overview | None

    @property
    def missing(self) -> bool:
        return bool(self.file) and not Path(self.file).is_file()

    @property
    def text(self) -> str:
        if self.overview is None or self.missing:
            return f"{Path(self.file).name} – {tr('missing') if self.missing else tr('not read')}"
        return f"{self.overview.name} – {self.overview.holds}"


def entries_of(files: Sequence[str], overviews: Sequence[Overview]) -> list[Entry]:
    """A file can hold several tables. Layers come last."""
    entries, rest = [], list(overviews)
    for file in files:
        of_file = [
            overview
            for overview in rest
            if Path(overview.file) == Path(file) or overview.key.startswith(f"{Path(file).name}|")
        ]
        entries += [Entry(file, overview) for overview in of_file] or [Entry(file, None)]
        rest = [overview for overview in rest if overview not in of_file]
    return entries + [Entry("", overview) for overview in rest if not overview.file]


class SourceList(QWidget):
    removed = pyqtSignal(str)  # a file
    taken_for = pyqtSignal(object, str)  # an overview, and a role; empty to guess all anew
    field_chosen = pyqtSignal(object, str, str)  # an overview, a field, and its role or nothing

    def __init__(self) -> None:
        super().__init__()
        self.entries: list[Entry] = []
        self.list, self.preview, self.kind = QListWidget(), QTableWidget(), QComboBox()
        self.add, self.type = QPushButton(tr("Add files…")), QPushButton(tr("Type or paste…"))
        self.remove, self.reset = QPushButton(tr("Remove")), QPushButton(tr("Guess again"))
        self.hint = plain_label(
            tr(
                "Drop the job's files here: control, field books, instrument files. Or choose "
                "layers."
            )
        )
        for role, name in role_names().items():
            self.kind.addItem(tr("Read as {what}", what=name), role.value)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.preview.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.preview.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.preview.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.preview.setTabKeyNavigation(False)
        self.preview.verticalHeader().hide()
        self.preview.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(row_of(self.add, self.type, self.remove))
        for widget in (self.hint, self.list, self.preview):
            layout.addWidget(widget)
        layout.addLayout(row_of(without_wheel(self.kind), self.reset))
        self.list.currentRowChanged.connect(self._show)
        self.remove.clicked.connect(lambda: self.removed.emit(self._entry.file))
        self.reset.clicked.connect(lambda: self.taken_for.emit(self._entry.overview, ""))
        self.kind.activated.connect(
            lambda: self.taken_for.emit(self._entry.overview, self.kind.currentData())
        )
        self.load((), ())

    @property
    def _entry(self) -> Entry:
        row = self.list.currentRow()
        return self.entries[row] if 0 <= row < len(self.entries) else Entry("", None)

    def load(self, files: Sequence[str], overviews: Sequence[Overview]) -> None:
        row, self.entries = max(self.list.currentRow(), 0), entries_of(files, overviews)
        in_doubt = [n for n, (_, seen) in enumerate(self.entries) if seen and seen.doubtful]
        if in_doubt and row not in in_doubt:
            row = in_doubt[0]
        self.list.blockSignals(True)
        self.list.clear()
        for entry in self.entries:
            icon = QgsApplication.getThemeIcon("/mIconCritical.svg") if entry.missing else QIcon()
            item = QListWidgetItem(icon, entry.text)
            item.setToolTip(f"<qt>{escape(entry.file)}<br>{escape(entry.text)}</qt>")
            self.list.addItem(item)
        self.list.setFixedHeight(
            min(len(self.entries), MOST_SHOWN) * self.list.sizeHintForRow(0) + 8
            if self.entries
            else 0
        )
        self.list.setVisible(bool(self.entries))
        self.hint.setVisible(not self.entries)
        self.list.setCurrentRow(min(row, len(self.entries) - 1))
        self.list.blockSignals(False)
        self._show()

    def select(self, key: str) -> None:
        for row, entry in enumerate(self.entries):
            if entry.overview and entry.overview.key == key:
                self.list.setCurrentRow(row)

    def _show(self, *_: object) -> None:
        file, overview = self._entry
        self.remove.setEnabled(bool(file))
        self.preview.setVisible(overview is not None)
        for widget in (self.kind, self.reset):
            widget.setVisible(bool(overview and overview.role))
        table = self.preview
        table.setRowCount(0)
        if overview is None:
            return
        self.kind.setCurrentIndex(self.kind.findData(overview.role))
        first = int(bool(overview.role))  # the row of choosers
        table.setColumnCount(len(overview.head))
        table.setRowCount(first + max(map(len, overview.head.values()), default=0))
        table.setHorizontalHeaderLabels(list(overview.head))
        self._mark_doubts(overview)
        for column, (name, cells) in enumerate(overview.head.items()):
            for row, cell in enumerate(cells, first):
                table.setItem(row, column, QTableWidgetItem(cell[:60]))
            if first:
                table.setCellWidget(0, column, box := self._chooser(overview, name))
                table.setRowHeight(0, box.sizeHint().height())
        table.resizeColumnsToContents()
        frame = table.horizontalHeader().sizeHint().height() + 2 * table.frameWidth()
        bar = table.horizontalScrollBar().sizeHint().height()
        table.setFixedHeight(frame + bar + table.verticalHeader().length())

    def _mark_doubts(self, overview: Overview) -> None:
        for column, name in enumerate(overview.head):
            heading = self.preview.horizontalHeaderItem(column)
            is_in_doubt = name in overview.doubtful
            warning = QgsApplication.getThemeIcon("/mIconWarning.svg")
            heading.setIcon(warning if is_in_doubt else QIcon())
            heading.setToolTip(tr("Check the role of this field.") if is_in_doubt else "")

    def _chooser(self, overview: Overview, name: str) -> QComboBox:
        box, now = without_wheel(QComboBox()), overview.roles.get(name, "")
        box.addItem(tr("not read"), "")
        for role in dict.fromkeys(filter(None, [*roles_of(Role(overview.role)), now])):
            box.addItem(role.replace("_", " "), role)
        box.setCurrentIndex(box.findData(now))
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        box.setFixedWidth(box.fontMetrics().horizontalAdvance(box.currentText()) + 44)
        box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 30)
        box.setAccessibleName(name)
        box.activated.connect(lambda: self.field_chosen.emit(overview, name, box.currentData()))
        return box
