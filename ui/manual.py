"""The manual that comes with the plugin, as pages that a browser shows with no network."""

from __future__ import annotations

import re
from functools import cache
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingUtils
from qgis.PyQt.QtGui import QTextDocument

from .resources import RESOURCES

DOCS = RESOURCES.parent / "docs"
_STYLE = """<meta charset="utf-8"><style>body{max-width:60em;margin:2em auto;padding:0 1em;
font:15px/1.5 sans-serif!important}td{padding:.2em .5em}table{border-collapse:collapse}
img{max-width:100%}p,li{white-space:normal!important}</style></head>"""


@cache
def _folder() -> Path:
    folder = Path(QgsProcessingUtils.generateTempFilename("manual.html")).parent
    for page in (*DOCS.glob("*.md"), DOCS.parent / "README.md"):
        text = page.read_text(encoding="utf-8")
        text = re.sub(r"\]\((?:docs/|\.\./)?([\w-]+)\.md", r"](\1.html", text)
        text = re.sub(r"\]\((?:docs/)?pictures/", lambda _: f"]({DOCS.as_uri()}/pictures/", text)
        document = QTextDocument()
        document.setMarkdown(text)
        html = document.toHtml().replace("</head>", _STYLE)
        (folder / f"{page.stem}.html").write_text(html, encoding="utf-8")
    return folder


def page_url(name: str) -> str:
    """The page as it is written, where there is no desktop, or Qt is too old to convert it."""
    if QgsApplication.platform() == "desktop" and hasattr(QTextDocument, "setMarkdown"):
        return (_folder() / f"{name}.html").as_uri()
    return (DOCS / f"{name}.md").as_uri()
