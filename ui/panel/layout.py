"""The panel's widgets, laid out. What they do is in ``panel``."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QDropEvent, QIcon, QKeyEvent
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QDoubleSpinBox,
    QFrame,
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

from ...core.errors import NetAdjustError, Problem
from ...core.language import tr
from ...core.network.wording import amount
from ..layers.views import views
from ..resources import icon_path
from .choices import Choices
from .form import Form
from .runs import ZOOMS, Result
from .sheets import observation_sheet, point_sheet
from .sources import SourceList
from .tables import SheetView
from .widgets import Buttons, Figure, VerdictBox, narrow, plain_label, row_of, without_wheel


def _files_in(event: QDropEvent) -> list[Path]:
    """A folder stands for nothing: it would bring whatever else lies in it."""
    paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
    return [path for path in paths if path.is_file()]


class Face(QWidget):
    dropped = pyqtSignal(list)  # of paths

    def __init__(self) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.verdict, self.form, self.histogram = VerdictBox(), Form(), Figure()
        self.observations = SheetView(tr("Untick an observation to leave it out."))
        self.points = SheetView(tr("Select points, and say how they count. Sigmas are lengths."))
        self.sources, self.remedies = SourceList(), Buttons()
        self.job, self.job_menu = without_wheel(narrow(QComboBox())), QPushButton(tr("Job"))
        self._add_control_buttons()
        self.messages = QListWidget()
        self.messages.setWordWrap(True)
        self.messages.setSpacing(2)
        self.messages.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.messages.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.problems: Sequence[Problem] = ()  # the first messages stand for these
        self.mode = without_wheel(QComboBox())
        self.mode.addItems([tr("Measured"), tr("Planned")])
        self.mode.setToolTip(
            tr("A planned network needs no values, and is computed anew as you edit it.")
        )
        self.adjust = QPushButton(QIcon(icon_path("netadjust")), tr("Adjust"))
        self.adjust.setToolTip("Ctrl+Enter")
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
        self.report, self.save = QPushButton(tr("Report")), QPushButton(tr("Hand over"))
        self.write = QPushButton(tr("Write ticks to layers"))
        self.write.setToolTip(
            tr("Sets “use” and clears “fix” in your layers, as an edit that you can undo.")
        )
        self._lay_out()

    def _add_control_buttons(self) -> None:
        self.hold, self.weight = QPushButton(tr("Hold")), QPushButton(tr("Weight with"))
        self.release, self.restore = QPushButton(tr("Release")), QPushButton(tr("As listed"))
        self.sigma = without_wheel(QDoubleSpinBox())
        self.sigma.setDecimals(3)
        self.sigma.setRange(0.001, 99)
        self.sigma.setSingleStep(0.005)
        self.sigma.setValue(0.01)
        self.points.layout().addLayout(
            row_of(self.hold, self.weight, self.sigma, self.release, self.restore)
        )
        self.points.table.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)

    def _lay_out(self) -> None:
        page = QWidget()
        inputs = QVBoxLayout(page)
        inputs.setContentsMargins(4, 4, 4, 4)
        inputs.addWidget(self.sources)
        inputs.addWidget(self.form, 1)
        self.inputs = QScrollArea()
        self.inputs.setWidgetResizable(True)
        self.inputs.setFrameShape(QFrame.Shape.NoFrame)
        self.inputs.setWidget(page)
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
        self.view.setToolTip(tr("Map view"))
        self.zoom.setToolTip(tr("Exaggeration"))
        top = row_of(self.job, self.job_menu, self.mode, self.adjust, self.progress, self.cancel)
        top.setStretch(0, 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.setSpacing(4)
        layout.addLayout(top)
        layout.addWidget(self.verdict)
        layout.addWidget(self.remedies)
        layout.addWidget(self.tabs, 1)
        layout.addLayout(row_of(self.view, self.zoom))
        layout.addWidget(self.scale)
        layout.addLayout(row_of(self.report, self.save, self.write))

    def dragEnterEvent(self, event: QDropEvent) -> None:
        if _files_in(event):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        self.dropped.emit(_files_in(event))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        is_enter = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if is_enter and event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.adjust.click()
        else:
            super().keyPressEvent(event)

    def show_busy(self, *, busy: bool) -> None:
        for widget in (self.progress, self.cancel, self.mode, self.adjust):
            widget.setVisible(busy == (widget in (self.progress, self.cancel)))

    def show_refusal(self, error: NetAdjustError, *, over_a_result: bool) -> None:
        """A fault of a whole table is mended at its source, and that of a row at its feature."""
        problems = error.problems or [Problem(line) for line in error.reason.splitlines()]
        headline = tr("Not adjusted.")
        if over_a_result:
            headline = tr("Not adjusted. The map shows the last result.")
        self.verdict.say("fail", headline, [problem.text for problem in problems[:3]])
        self.list_messages(problems, notes=error.remarks)
        self.tabs.setCurrentWidget(self.messages if problems[0].rows else self.inputs)
        self.sources.select(getattr(problems[0].table, "key", ""))

    def show_verdict(self, result: Result, remark: str) -> None:
        verdict, warnings = result.verdict, result.adjustment.messages.warnings
        failed = verdict.level == "fail"
        advice = [*verdict.advice, *warnings] if failed else [*warnings, *verdict.advice]
        if not remark and not result.is_on_the_map:
            remark = tr("No point has a position, so the map stays empty. See Points.")
        self.verdict.say(verdict.level, verdict.headline, advice, remark)

    def show_result(self, result: Result, choices: Choices, change: str) -> None:
        verdict, warnings = result.verdict, result.adjustment.messages.warnings
        failed = verdict.level == "fail"
        self.show_verdict(result, change)
        self.list_messages((), warnings, [*verdict.advice, *result.details])
        self.observations.load(observation_sheet(result, choices))
        self.points.load(point_sheet(result, choices))
        self.histogram.load(result.histogram)
        self.form.instruments.unit = result.adjustment.network.length_unit
        findings = result.adjustment.account.findings
        # A network that passes is best checked by how its sources were read.
        if self.tabs.currentWidget() in (self.inputs, self.messages) and (
            choices.planning or (failed and not change)
        ):
            of_points = choices.planning or any(worst.claim.points for worst in findings[:1])
            self.tabs.setCurrentWidget(self.points if of_points else self.observations)

    def show_scale(self, result: Result | None, overlay: str) -> None:
        drawing = result.drawings.get(overlay) if result else None
        self.scale.setVisible(bool(drawing and len(drawing.table)))
        if result and drawing and len(drawing.table):
            unit, scale = result.adjustment.network.length_unit, drawing.table.columns["scale"][0]
            self.scale.setText(
                tr(
                    "× {scale:,.10g}: {error} is drawn {length:,.10g} {unit} long.",
                    scale=scale,
                    error=amount(0.01 * unit.size, unit),
                    length=0.01 * scale,
                    unit=unit.name,
                )
            )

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
