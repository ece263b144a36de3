"""A sortable, filterable table on numpy columns, with a tick for each row."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any

import numpy as np
from qgis.gui import QgsFilterLineEdit
from qgis.PyQt.QtCore import QAbstractTableModel, QModelIndex, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QCheckBox,
    QComboBox,
    QHBoxLayout,
    QTableView,
    QVBoxLayout,
    QWidget,
)

from ...core.language import tr
from ...core.report import palette
from .widgets import plain_label

Role = Qt.ItemDataRole
TOP = QModelIndex()
_TINTS = {
    "suspect": palette.VERMILION,
    "too weak": palette.VERMILION,
    "rejected": palette.PURPLE,
    "undecided": palette.ORANGE,
}


@dataclass
class Column:
    """``keys`` sort it. ``text`` words one row's cell, where the key itself will not do."""

    title: str
    keys: np.ndarray
    text: Callable[[int], str] | None = None
    decimals: int = 2

    @property
    def numeric(self) -> bool:
        return self.keys.dtype != object

    def cell(self, row: int) -> str:
        if self.text is not None:
            return self.text(row)
        value = self.keys[row]
        if not self.numeric:
            return value or ""
        return f"{value:.{self.decimals}f}" if math.isfinite(value) else ""


@dataclass
class Sheet:
    """The first column carries the ticks. Rows of one ``group`` are ticked together."""

    columns: Sequence[Column] = ()
    status: np.ndarray = field(default_factory=lambda: np.zeros(0, object))
    searched: Sequence[np.ndarray] = ()  # the columns of text that the filter looks at
    worst_by: int = 0
    group: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    ticked: np.ndarray = field(default_factory=lambda: np.zeros(0, bool))
    tickable: np.ndarray = field(default_factory=lambda: np.zeros(0, bool))
    setup: np.ndarray | None = None  # each row's, by which they can be grouped


class SheetModel(QAbstractTableModel):
    ticked = pyqtSignal(int, bool)  # the sheet's row

    def __init__(self) -> None:
        super().__init__()
        self.sheet = Sheet()
        self.rows = self._order = np.zeros(0, int)  # the sheet's rows, as shown and as sorted
        self._kept, self._grouped = np.zeros(0, bool), False
        self._shaded = np.zeros(0, bool)  # of the rows as shown: every second set-up

    def load(self, sheet: Sheet) -> None:
        self.beginResetModel()
        self.sheet, self._kept = sheet, np.ones(len(sheet.status), bool)
        self.rows = self._order = np.arange(len(sheet.status))
        self._shaded = ~self._kept
        self.endResetModel()

    def rowCount(self, parent: QModelIndex = TOP) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: QModelIndex = TOP) -> int:
        return 0 if parent.isValid() else len(self.sheet.columns)

    def headerData(self, section: int, orientation: Any, role: int = Role.DisplayRole) -> object:
        shown = role == Role.DisplayRole and orientation == Qt.Orientation.Horizontal
        return (
            self.sheet.columns[section].title
            if shown and section < len(self.sheet.columns)
            else None
        )

    def data(self, index: QModelIndex, role: int = Role.DisplayRole) -> object:
        sheet = self.sheet
        row, column = int(self.rows[index.row()]), sheet.columns[index.column()]
        if role == Role.DisplayRole:
            return column.cell(row)
        if role == Role.ToolTipRole and not column.numeric:
            return f"<qt>{escape(column.cell(row))}</qt>"
        if role == Role.TextAlignmentRole and column.numeric:
            return int(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        if role == Role.CheckStateRole and not index.column() and sheet.tickable[row]:
            return Qt.CheckState.Checked if sheet.ticked[row] else Qt.CheckState.Unchecked
        if role == Role.BackgroundRole and sheet.status[row] in _TINTS:
            tint = QColor(_TINTS[sheet.status[row]])
            tint.setAlpha(70)  # so that it suits light and dark themes
            return tint
        if role == Role.BackgroundRole and self._shaded[index.row()]:
            return QColor(128, 128, 128, 45)
        return None

    def flags(self, index: QModelIndex) -> Any:
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        if index.isValid() and not index.column() and self.sheet.tickable[self.rows[index.row()]]:
            flags |= Qt.ItemFlag.ItemIsUserCheckable
        return flags

    def setData(self, index: QModelIndex, value: object, role: int = Role.EditRole) -> bool:
        row, sheet = int(self.rows[index.row()]), self.sheet
        if role != Role.CheckStateRole or not sheet.tickable[row]:
            return False
        ticked = Qt.CheckState(value) == Qt.CheckState.Checked
        sheet.ticked[sheet.group == sheet.group[row]] = ticked
        self.dataChanged.emit(self.index(0, 0), self.index(len(self.rows) - 1, 0))
        self.ticked.emit(row, ticked)
        return True

    def sort(self, column: int, order: Any = Qt.SortOrder.AscendingOrder) -> None:
        """Empty cells come last either way."""
        if not 0 <= column < len(self.sheet.columns):
            return
        keys = self.sheet.columns[column].keys
        if keys.dtype == object:
            words = keys.tolist()
            ranks = {word: rank for rank, word in enumerate(sorted(filter(None, set(words))))}
            keys = np.array([ranks.get(word, np.nan) for word in words], float)
        self._order = np.argsort(
            keys if order == Qt.SortOrder.AscendingOrder else -keys, kind="stable"
        )
        self._arrange()

    def keep(self, text: str, statuses: Sequence[str]) -> None:
        """Only the rows that hold every word of the text, and have one of the statuses, if any."""
        self._kept = np.ones(len(self.sheet.status), bool)
        if statuses:
            self._kept = np.array(
                [status in statuses for status in self.sheet.status.tolist()], bool
            )
        for word in text.casefold().split():
            found = np.zeros(len(self._kept), bool)
            for cells in (column.tolist() for column in self.sheet.searched):
                matching = {cell for cell in set(cells) if word in str(cell or "").casefold()}
                found |= np.fromiter(map(matching.__contains__, cells), bool, len(cells))
            self._kept &= found
        self._arrange()

    def group(self, *, by_setup: bool) -> None:
        self._grouped = by_setup
        self._arrange()

    def _arrange(self) -> None:
        self.beginResetModel()
        self.rows = self._order[self._kept[self._order]]
        self._shaded = np.zeros(len(self.rows), bool)
        if self._grouped and (setup := self.sheet.setup) is not None:
            self.rows = self.rows[np.argsort(setup[self.rows], kind="stable")]
            self._shaded = np.unique(setup[self.rows], return_inverse=True)[1] % 2 == 1
        self.endResetModel()


class SheetView(QWidget):
    chosen = pyqtSignal(int)  # the sheet's row

    def __init__(self, hint: str) -> None:
        super().__init__()
        self.model, self.table = SheetModel(), QTableView()
        self.search, self.statuses = QgsFilterLineEdit(), QComboBox()
        self._following, self._titles = False, [""]
        self.search.setPlaceholderText(tr("Filter by name or type"))
        for label, statuses in (
            (tr("All"), ""),
            (tr("Suspect or rejected"), "suspect rejected undecided"),
            (tr("Uncontrolled"), "uncontrolled"),
            (tr("Unused"), "unused"),
        ):
            self.statuses.addItem(label, statuses)
        table = self.table
        table.setModel(self.model)
        table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        table.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        table.setSortingEnabled(True)
        table.setWordWrap(False)
        table.verticalHeader().hide()
        table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 7)
        table.horizontalHeader().setResizeContentsPrecision(30)
        table.horizontalHeader().setHighlightSections(False)
        table.setTabKeyNavigation(False)
        self.hint, self.by_setup = plain_label(hint), QCheckBox(tr("By set-up"))
        self.by_setup.toggled.connect(lambda ticked: self.model.group(by_setup=ticked))
        self.search.textChanged.connect(self._filter)
        self.statuses.currentIndexChanged.connect(self._filter)
        table.selectionModel().currentRowChanged.connect(self._choose)
        filters, layout = QHBoxLayout(), QVBoxLayout(self)
        filters.addWidget(self.search)
        filters.addWidget(self.statuses)
        filters.addWidget(self.by_setup)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.addLayout(filters)
        layout.addWidget(table)
        layout.addWidget(self.hint)

    def load(self, sheet: Sheet) -> None:
        """The user's sorting stays while the columns do."""
        self.model.load(sheet)
        self.by_setup.setVisible(sheet.setup is not None)
        header, titles = self.table.horizontalHeader(), [column.title for column in sheet.columns]
        if is_new := titles != self._titles:
            header.setSortIndicator(sheet.worst_by, Qt.SortOrder.DescendingOrder)
        self._titles = titles
        self.model.sort(header.sortIndicatorSection(), header.sortIndicatorOrder())
        self._filter()
        if is_new:
            self.table.resizeColumnsToContents()

    def _filter(self, *_: object) -> None:
        self.model.keep(self.search.text(), self.statuses.currentData().split())

    def _choose(self, index: QModelIndex, _before: QModelIndex) -> None:
        if index.isValid() and not self._following:
            self.chosen.emit(int(self.model.rows[index.row()]))

    def selected(self) -> list[int]:
        """Rows of the sheet."""
        rows = [index.row() for index in self.table.selectionModel().selectedRows()]
        return self.model.rows[rows].tolist()

    def follow(self, rows: np.ndarray) -> None:
        """Selects the uppermost of these rows of the sheet, as the map asks."""
        if not np.isin(self.model.rows, rows).any():
            self.search.clear()
            self.statuses.setCurrentIndex(0)
        self._following = True
        for place in np.flatnonzero(np.isin(self.model.rows, rows))[:1].tolist():
            self.table.selectRow(place)
        self._following = False
