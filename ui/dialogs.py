"""Short exchanges with the user of the desktop."""

from __future__ import annotations

import math
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsSettings
from qgis.gui import QgsProjectionSelectionWidget
from qgis.PyQt.QtCore import QSizeF
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QLabel,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from ..core.language import tr
from . import compat

LAST_FOLDER = "netadjust/last_folder"
MOST_BAR_LINES = 10  # a longer message scrolls


def notify(iface: Any, text: str, *, failure: bool = False) -> None:
    """In the message bar, which would read the text as HTML."""
    bar = iface.messageBar()
    push = bar.pushWarning if failure else bar.pushSuccess
    push("NetAdjust", escape(text).replace("\n", "<br>"))
    if (browser := bar.currentItem().findChild(QTextBrowser)) is not None:
        _fit_height(browser)


def _fit_height(browser: QTextBrowser) -> None:
    """QGIS's style makes it one line high. Beside the panel that would cut most sentences."""
    style = browser.styleSheet()

    def fit(size: QSizeF) -> None:
        line = browser.fontMetrics().lineSpacing()
        height = min(math.ceil(size.height()) + line // 2, MOST_BAR_LINES * line)
        fitted = f"{style} QTextEdit {{ min-height: {height}px; max-height: {height}px; }}"
        if fitted != browser.styleSheet():
            browser.setStyleSheet(fitted)

    browser.document().documentLayout().documentSizeChanged.connect(fit)
    fit(browser.document().size())


def ask_save_path(parent: QWidget, title: str, name: str, kinds: str) -> Path | None:
    dialog = QFileDialog(parent, title, QgsProject.instance().homePath() or str(Path.home()), kinds)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(Path(name).suffix[1:])
    dialog.selectFile(name)
    path = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
    dialog.deleteLater()
    return path


def ask_open_paths(parent: QWidget, title: str) -> list[Path]:
    """It starts where the last files were."""
    settings = QgsSettings()
    folder = settings.value(LAST_FOLDER, "") or QgsProject.instance().homePath() or str(Path.home())
    paths = list(map(Path, QFileDialog.getOpenFileNames(parent, title, folder)[0]))
    if paths:
        settings.setValue(LAST_FOLDER, str(paths[0].parent))
    return paths


def ask(parent: QWidget, title: str, question: str, widget: QWidget) -> bool:
    """Whether the user agreed. The answer is in the widget."""
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    buttons = QDialogButtonBox(
        QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
    )
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    layout = QVBoxLayout(dialog)
    for part in (QLabel(question), widget, buttons):
        layout.addWidget(part)
    agreed = bool(dialog.exec())
    dialog.deleteLater()
    return agreed


def ask_crs(parent: QWidget, title: str, proposed: str = "") -> str | None:
    """Empty for a local grid; None if the user cancels."""
    choice = QgsProjectionSelectionWidget()
    choice.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
    choice.setNotSetText(tr("None: a local grid"))
    choice.setCrs(compat.crs_from(proposed))
    question = tr("In which coordinate system are the control points?")
    return compat.crs_text(choice.crs()) if ask(parent, title, question, choice) else None
