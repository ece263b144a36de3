"""The panel's widgets, laid out. What they do is in ``panel``."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QListWidget,
    QListWidgetItem,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QSlider,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ...core.errors import Problem
from ...core.language import tr
from ..layers.views import views
from ..resources import icon_path
from .form import Form
from .runs import ZOOMS
from .tables import SheetView
from .widgets import Figure, VerdictBox, plain_label


def _row(*widgets: QWidget) -> QHBoxLayout:
    layout = QHBoxLayout()
    for widget in widgets:
        layout.addWidget(widget)
    return layout


class Face(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.verdict, self.form, self.histogram = VerdictBox(), Form(), Figure()
        self.observations = SheetView(tr("Untick an observation to leave it out."))
        self.points = SheetView(tr("Untick a control point to release it."))
        self.messages = QListWidget()
        self.messages.setWordWrap(True)
        self.messages.setSpacing(2)
        self.messages.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.messages.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.problems: Sequence[Problem] = ()  # the first messages stand for these
        self.mode = QComboBox()
        self.mode.addItems([tr("Measured network"), tr("Planned network")])
        self.mode.setToolTip(
            tr("A planned network needs no values, and is computed anew as you edit it.")
        )
        self.adjust = QPushButton(QIcon(icon_path("netadjust")), tr("Adjust"))
        self.progress, self.cancel = QProgressBar(), QPushButton(tr("Cancel"))
        self.view, self.zoom, self.scale = (
            QComboBox(),
            QSlider(Qt.Orientation.Horizontal),
            plain_label(),
        )
        for key, view in views().items():
            self.view.addItem(view.label, key)
        self.zoom.setRange(min(ZOOMS), max(ZOOMS))
        self.zoom.setPageStep(1)
        self.zoom.setTickPosition(QSlider.TickPosition.TicksBelow)
        self.report, self.save = QPushButton(tr("Report")), QPushButton(tr("Save results…"))
        self.write = QPushButton(tr("Write ticks to layers"))
        self.write.setToolTip(
            tr("Sets “use” and clears “fix” in your layers, as an edit that you can undo.")
        )
        self._lay_out()

    def _lay_out(self) -> None:
        self.inputs = QScrollArea()
        self.inputs.setWidgetResizable(True)
        self.inputs.setFrameShape(QFrame.Shape.NoFrame)
        self.inputs.setWidget(self.form)
        residuals = QWidget()
        beside = QVBoxLayout(residuals)
        beside.addWidget(
            plain_label(
                tr(
                    "Each residual over its own sigma. In a sound network the bars follow the "
                    "normal curve."
                )
            )
        )
        beside.addWidget(self.histogram, 1)
        self.tabs = QTabWidget()
        for page, title in (
            (self.inputs, tr("Input")),
            (self.observations, tr("Observations")),
            (self.points, tr("Points")),
            (residuals, tr("Residuals")),
            (self.messages, tr("Messages")),
        ):
            self.tabs.addTab(page, title)
        on_map = QFormLayout()
        on_map.addRow(tr("Map view"), self.view)
        on_map.addRow(tr("Exaggeration"), self.zoom)
        on_map.addRow(self.scale)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.addWidget(self.verdict)
        layout.addLayout(_row(self.mode, self.adjust, self.progress, self.cancel))
        layout.addWidget(self.tabs, 1)
        layout.addLayout(on_map)
        layout.addLayout(_row(self.report, self.save, self.write))

    def show_busy(self, *, busy: bool) -> None:
        for widget in (self.progress, self.cancel, self.mode, self.adjust):
            widget.setVisible(busy == (widget in (self.progress, self.cancel)))

    def list_messages(
        self,
        problems: Sequence[Problem] = (),
        warnings: Iterable[str] = (),
        notes: Iterable[str] = (),
    ) -> None:
        self.problems = problems
        self.messages.clear()
        for icon, lines in (
            ("/mIconCritical.svg", [p.text for p in problems]),
            ("/mIconWarning.svg", warnings),
            ("", notes),
        ):
            for line in lines:
                self.messages.addItem(
                    QListWidgetItem(QgsApplication.getThemeIcon(icon) if icon else QIcon(), line)
                )
