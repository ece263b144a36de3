"""The report as a PDF, by Qt's text engine, which every QGIS has."""

from __future__ import annotations

import re
from pathlib import Path

from qgis.PyQt.QtCore import QByteArray, QLocale, QMarginsF, QUrl
from qgis.PyQt.QtGui import QFont, QImage, QPageSize, QPainter, QPdfWriter, QTextDocument
from qgis.PyQt.QtSvg import QSvgRenderer

# That engine knows only a part of CSS.
_STYLE = """
h1{font-size:15pt}h2{font-size:10.5pt;margin-top:14px;margin-bottom:4px}p{margin:2px 0}
.aside{color:#566070}th{text-align:left}.n{text-align:right}td.n{white-space:nowrap}
.rows td,.rows th{font-size:6.5pt}.rows td{border-bottom:.5px solid #dde1e7}
.rows th{border-bottom:1px solid #1c2430}.rows{border-collapse:collapse}
.facts th{white-space:nowrap;padding-right:10px}.head td{font-weight:600;background:#eef1f5}
.marked td,.fail{background:#fcede3}.faded td{color:#78808c}
.pass{background:#e8f6f1}.caution{background:#fdf5e3}
"""
FINENESS = 3  # pixels of a figure to each of its units
SHOWN = 0.66  # its width on the page, in pixels to each


def paper_size() -> QPageSize:
    """Letter where the system measures as the United States do, and else A4."""
    american = QLocale().measurementSystem() == QLocale.MeasurementSystem.ImperialUSSystem
    return QPageSize(QPageSize.PageSizeId.Letter if american else QPageSize.PageSizeId.A4)


def write_pdf(report: str, path: Path, size: QPageSize) -> None:
    """Users' text in the ``report`` is escaped, so only our own tags match the patterns here."""
    document, pictures = QTextDocument(), list[QImage]()

    def picture(found: re.Match[str]) -> str:
        renderer = QSvgRenderer(QByteArray(found[1].encode()))
        image = QImage(renderer.viewBox().size() * FINENESS, QImage.Format.Format_RGB32)
        image.fill(0xFFFFFFFF)
        painter = QPainter(image)
        renderer.render(painter)
        painter.end()
        pictures.append(image)
        shape = renderer.viewBox().size() * SHOWN
        shown = (
            f'<img src="figure:{len(pictures)}" width="{shape.width()}" height="{shape.height()}">'
        )
        return f'<p>{shown}</p><p class="aside">{found[2]}</p>'

    html = re.sub(r"(?s)<figure>(.*?)<figcaption>(.*?)</figcaption></figure>", picture, report)
    html = re.sub(r"(?s)<style>.*?</style>", f"<style>{_STYLE}</style>", html)
    html = re.sub(
        r'(?s)<div class="verdict (\w+)">(.*?)</div>',
        r'<table width="100%" cellpadding="6" style="margin:6px 0">'
        r'<tr><td class="\1">\2</td></tr></table>',
        html,
    )
    html = html.replace('<table class="rows">', '<table class="rows" width="100%" cellpadding="2">')
    font = QFont("sans-serif", 8)
    font.setStyleHint(QFont.StyleHint.SansSerif)
    document.setDefaultFont(font)
    for number, image in enumerate(pictures, 1):
        document.addResource(
            QTextDocument.ResourceType.ImageResource, QUrl(f"figure:{number}"), image
        )
    document.setHtml(html)
    writer = QPdfWriter(str(path))
    writer.setPageSize(size)
    writer.setPageMargins(QMarginsF())  # the engine leaves 2 cm, and numbers the pages
    writer.setCreator("NetAdjust")
    document.print(writer)
