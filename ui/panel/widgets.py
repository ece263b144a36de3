"""The panel's small widgets. Whatever they show is plain text."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from qgis.PyQt.QtCore import QByteArray, QEvent, QObject, QRectF, QSizeF, Qt
from qgis.PyQt.QtGui import QColor, QPainter
from qgis.PyQt.QtSvg import QSvgRenderer
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from ...core.language import tr
from ...core.report import palette

_COLOURS = {"pass": palette.GREEN, "caution": palette.ORANGE, "fail": palette.VERMILION}
LONGEST_LINE = 320  # characters; the messages have the rest


def plain_label(text: str = "") -> QLabel:
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setWordWrap(True)
    label.setText(text)
    return label


def row_of(*widgets: QWidget) -> QHBoxLayout:
    layout = QHBoxLayout()
    for widget in widgets:
        layout.addWidget(widget)
    return layout


def narrow(box: QComboBox) -> QComboBox:
    """A long name must not widen the dock."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(10)
    return box


class _WheelGuard(QObject):
    def eventFilter(self, _watched: QObject, event: QEvent) -> bool:
        if is_wheel := event.type() == QEvent.Type.Wheel:
            event.ignore()  # so that it goes on to the form
        return is_wheel


def without_wheel(widget: QWidget) -> Any:
    """The mouse wheel then scrolls the form, and changes no value in it."""
    for control in (widget, *widget.findChildren(QComboBox)):
        control.installEventFilter(_WheelGuard(control))
        if control.focusPolicy() == Qt.FocusPolicy.WheelFocus:
            control.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    return widget


class Buttons(QWidget):
    """A column of buttons that come and go."""

    def __init__(self) -> None:
        super().__init__()
        self.buttons: list[QPushButton] = []
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setSpacing(2)

    def offer(self, actions: Sequence[tuple[str, Callable[[], object]]]) -> None:
        for button in self.buttons:
            button.hide()
            button.deleteLater()
        self.buttons = [QPushButton(label.replace("&", "&&")) for label, _ in actions]
        for button, (_, work) in zip(self.buttons, actions):
            button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            button.clicked.connect(lambda _=False, work=work: work())
            self._layout.addWidget(button)
            button.show()
        self.setVisible(bool(actions))


class VerdictBox(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("verdict")
        self.level, self.headline, self.advice = "", plain_label(), plain_label()
        font = self.headline.font()
        font.setBold(True)
        self.headline.setFont(font)
        layout = QVBoxLayout(self)
        layout.addWidget(self.headline)
        layout.addWidget(self.advice)
        self.change = plain_label()
        layout.addWidget(self.change)
        layout.setSpacing(3)

    def say(self, level: str, headline: str, advice: Sequence[str] = (), change: str = "") -> None:
        """A tint, not a fill, so that the theme's text colour reads on it."""
        self.level, colour = level, _COLOURS.get(level, palette.GREY)
        # While the user ticks rows, the table below must not move.
        self.setMinimumHeight(self.height() if advice and not level and self.isVisible() else 0)
        red, green, blue, _ = QColor(colour).getRgb()
        self.setStyleSheet(
            "#verdict "
            f"{{border-left: 5px solid {colour}; background: rgba({red},{green},{blue},45)}} "
            f"QLabel {{background: transparent}}"
        )
        headline, *lines = (
            t if len(t) < LONGEST_LINE else f"{t[:LONGEST_LINE]}…" for t in (headline, *advice[:2])
        )
        self.headline.setText(headline)
        self.advice.setText("\n".join(lines + [tr("More under Messages.")] * (len(advice) > 2)))
        self.advice.setVisible(bool(lines))
        self.change.setText(change)
        self.change.setVisible(bool(change))


class Figure(QWidget):
    """An SVG, as large as fits, at the top."""

    def __init__(self) -> None:
        super().__init__()
        self.renderer = QSvgRenderer()

    def load(self, svg: str | None) -> None:
        self.renderer = QSvgRenderer(QByteArray(svg.encode())) if svg else QSvgRenderer()
        self.update()

    def paintEvent(self, _event: object) -> None:
        if self.renderer.isValid():
            size = (
                self.renderer.viewBoxF()
                .size()
                .scaled(QSizeF(self.size()), Qt.AspectRatioMode.KeepAspectRatio)
            )
            painter = QPainter(self)
            self.renderer.render(painter, QRectF(0, 0, size.width(), size.height()))
            painter.end()
