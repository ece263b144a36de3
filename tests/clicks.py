"""What a user does in the desktop, for the scripts that run inside it."""

import time

from qgis.PyQt.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from qgis.PyQt.QtGui import QDragEnterEvent, QDropEvent, QImage
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QApplication, QDockWidget, QToolBar
from qgis.utils import iface

from tests.headless import wait_until


def trigger(text):
    toolbar = iface.mainWindow().findChild(QToolBar, "NetAdjustToolbar")
    next(a for a in toolbar.findChildren(QAction) if a.text() == text).trigger()
    return settle()


def panel():
    return iface.mainWindow().findChild(QDockWidget, "NetAdjustPanel")


def settle(seconds=0.25):
    end = time.monotonic() + seconds
    wait_until(lambda: time.monotonic() > end and not (panel() and panel().busy))
    return panel()


def adjust():
    panel().face.adjust.click()
    return settle().face.verdict.headline.text()


def cell(view, row, column=0):
    return view.model.index(row, column).data()


def untick(view, text):
    row = next(row for row in range(view.model.rowCount()) if cell(view, row) == text)
    assert view.model.setData(
        view.model.index(row, 0), Qt.CheckState.Unchecked, Qt.ItemDataRole.CheckStateRole
    )


def choose_view(key):
    box = panel().face.view
    box.setCurrentIndex(box.findData(key))
    settle()


def click(widget, place=None, modifier=Qt.KeyboardModifier.NoModifier):
    """With the mouse, as far as Qt can tell."""
    assert widget.isVisible()
    assert widget.isEnabled()
    QTest.mouseClick(widget, Qt.MouseButton.LeftButton, modifier, place or widget.rect().center())


def offer(start):
    """Clicks the button below the verdict whose text begins so."""
    click(next(b for b in panel().face.remedies.buttons if b.text().startswith(start)))
    return settle().face.verdict.headline.text()


def drop(*paths):
    data, face = QMimeData(), panel().face
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    how = Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    for event in (QDragEnterEvent(QPoint(9, 9), *how), QDropEvent(QPointF(9, 9), *how)):
        QApplication.sendEvent(face, event)
    return settle().face.verdict.headline.text()


def small_window():
    """A laptop's screen, with only what NetAdjust needs."""
    window = iface.mainWindow()
    window.showNormal()
    window.setGeometry(0, 0, 1366, 728)
    for dock in window.findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    for toolbar in window.findChildren(QToolBar):
        if toolbar.parent() is window:
            toolbar.setVisible(toolbar.objectName() in ("NetAdjustToolbar", "mMapNavToolBar"))
    return window


def shoot(path):
    iface.messageBar().clearWidgets()
    settle(0.6)
    iface.mapCanvas().waitWhileRendering()
    picture = iface.mainWindow().grab().toImage().convertToFormat(QImage.Format.Format_RGB888)
    picture.save(str(path), None, 0)
