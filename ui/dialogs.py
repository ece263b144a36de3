"""Short exchanges with the user of the desktop."""

from __future__ import annotations

from html import escape
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsSettings
from qgis.gui import QgsProjectionSelectionWidget
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QFileDialog, QLabel, QVBoxLayout, QWidget

from ..core.language import tr
from . import compat

LAST_FOLDER = "netadjust/last_folder"


def notify(iface: Any, text: str, *, failure: bool = False) -> None:
    """In the message bar, which would read the text as HTML."""
    bar = iface.messageBar()
    (bar.pushWarning if failure else bar.pushSuccess)("NetAdjust", f"<qt>{escape(text)}</qt>")


def ask_save_path(parent: QWidget, title: str, name: str, kinds: str) -> Path | None:
    dialog = QFileDialog(parent, title, QgsProject.instance().homePath() or str(Path.home()), kinds)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(Path(name).suffix[1:])
    dialog.selectFile(name)
    return Path(dialog.selectedFiles()[0]) if dialog.exec() else None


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
    for own in (QLabel(question), widget, buttons):
        layout.addWidget(own)
    agreed = bool(dialog.exec())
    dialog.deleteLater()
    return agreed


def ask_crs(parent: QWidget, title: str) -> str | None:
    """Empty for a local grid; None if the user cancels."""
    choice = QgsProjectionSelectionWidget()
    choice.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
    choice.setNotSetText(tr("None: a local grid"))
    if QgsProject.instance().crs().authid() and not QgsProject.instance().crs().isGeographic():
        choice.setCrs(QgsProject.instance().crs())
    question = tr("In which coordinate system are the control points?")
    return compat.crs_text(choice.crs()) if ask(parent, title, question, choice) else None
