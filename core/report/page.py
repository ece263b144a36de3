"""Building a self-contained HTML page. All text is escaped here, and nowhere else."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

import numpy as np

from ..language import tr
from ..tables.spelling import fixed
from ..units import METRE, Unit
from ..version import VERSION

MOST_ROWS = 20_000  # observations of a job whose report has every row
WORST_ROWS = 500  # in each table of a larger one

STYLE = """
body{font:14px/1.45 system-ui,"Segoe UI",sans-serif;color:#1c2430;background:#fff;
max-width:68em;margin:2em auto;padding:0 1.2em}
h1{font-size:1.6em;margin:0}h2{font-size:1.15em;margin:1.8em 0 .5em;break-after:avoid}
.aside,figcaption{color:#566070;font-size:.9em}
.verdict{border-left:6px solid;padding:.7em 1em;margin:1.2em 0;break-inside:avoid}
.verdict strong{font-size:1.15em}.verdict ul{margin:.5em 0 0;padding-left:1.2em}
.pass{border-color:#009e73;background:#e8f6f1}.caution{border-color:#e69f00;background:#fdf5e3}
.fail{border-color:#d55e00;background:#fcede3}
table{border-collapse:collapse;font-variant-numeric:tabular-nums}
th,td{padding:.2em .55em;border-bottom:1px solid #dde1e7;text-align:left;vertical-align:top}
.rows{width:100%;font-size:.88em}.rows th{border-bottom:2px solid #1c2430;vertical-align:bottom}
.n{text-align:right}.n+:not(.n){padding-left:1em}
td.n{white-space:nowrap}.head td{font-weight:600;background:#eef1f5}
.head{break-after:avoid}.facts td,.rows td{overflow-wrap:anywhere}.rows td.n{overflow-wrap:normal}
.rows td:first-child{overflow-wrap:normal}.facts th{white-space:nowrap;font-weight:600}
.wide{overflow-x:auto}tr{break-inside:avoid}.marked{background:#fcede3}.faded{color:#78808c}
figure{margin:1em 0;break-inside:avoid}svg{max-width:100%;height:auto}
@page{margin:15mm}
@media print{body{margin:0;max-width:none;font-size:8.5pt;line-height:1.3;
padding:0;print-color-adjust:exact;
-webkit-print-color-adjust:exact}.rows{font-size:7.5pt}.rows td,.rows th{padding:.15em .3em}
.wide{overflow:visible}figure svg{max-height:78mm}.facts td,.facts th{padding:0 .5em}
p{margin:.2em 0}h2{margin:.9em 0 .3em}.verdict{margin:.6em 0;padding:.4em 1em}figure{margin:.4em 0}}
"""


class Numbers(list):  # type: ignore[type-arg]
    """Cells of a column that is aligned to the right."""


def numbers(values: Iterable[float], decimals: int) -> Numbers:
    """Empty for NaN, and never a negative zero."""
    listed = values if isinstance(values, np.ndarray) else list(values)
    return Numbers(fixed(np.asarray(listed, float), decimals))


def _escaped(column: Sequence[object] | np.ndarray) -> list[str]:
    """All at once, as most columns have nothing to escape."""
    cells: list[Any] = column.tolist() if isinstance(column, np.ndarray) else list(column)
    try:
        joined = "".join(cells)
    except TypeError:
        cells = ["" if cell is None else str(cell) for cell in cells]
        joined = "".join(cells)
    return cells if not any(mark in joined for mark in "<>&\"'") else list(map(escape, cells))


def small_lengths(unit: Unit) -> tuple[float, str, int]:
    """Size in metres, name and decimals of the unit in which sigmas and shifts are printed."""
    return (1e-3, "mm", 1) if unit == METRE else (unit.size, unit.name, 4)


class Page:
    def __init__(self, title: str, observations: int = 0) -> None:
        self._title, self.complete = escape(title), observations <= MOST_ROWS
        made = tr(
            "NetAdjust {version}, {date}",
            version=VERSION,
            date=datetime.datetime.now().astimezone().strftime("%Y-%m-%d %H:%M"),
        )
        self._parts = [f'<h1>{self._title}</h1><p class="aside">{escape(made)}</p>']

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def aside(self, text: str) -> None:
        self._parts.append(f'<p class="aside">{escape(text)}</p>')

    def box(self, level: str, headline: str, lines: Sequence[str]) -> None:
        items = "".join(f"<li>{escape(line)}</li>" for line in lines)
        listed = f"<ul>{items}</ul>" if items else ""
        self._parts.append(
            f'<div class="verdict {level}"><strong>{escape(headline)}</strong>{listed}</div>'
        )

    def facts(self, facts: Iterable[tuple[str, str]]) -> None:
        rows = "".join(
            f"<tr><th>{escape(label)}</th><td>{escape(text)}</td></tr>" for label, text in facts
        )
        self._parts.append(f'<table class="facts">{rows}</table>')

    def table(
        self,
        columns: Mapping[str, Sequence[object] | np.ndarray],
        styles: Sequence[str] = (),
        heads: Mapping[int, str] | None = None,
    ) -> None:
        """Columns with nothing in them are left out.

        ``styles`` gives each row's class, and ``heads`` the text above some rows, by their number.
        """
        titles, pattern, body = "", "", []
        for title, column in columns.items():
            if any(cells := _escaped(column)):
                style = ' class="n"' if isinstance(column, Numbers) else ""
                titles += f"<th{style}>{escape(title)}</th>"
                pattern += f"<td{style}>%s</td>"
                body.append(cells)
        if not body:
            return
        openings = [f'<tr class="{style}">' if style else "<tr>" for style in styles]
        openings = openings or ["<tr>"] * len(body[0])
        for row, text in (heads or {}).items():
            head = f'<tr class="head"><td colspan="{len(body)}">{escape(text)}</td></tr>\n'
            openings[row] = head + openings[row]
        rows = "\n".join(map(f"%s{pattern}</tr>".__mod__, zip(openings, *body)))
        self._parts.append(
            f'<div class="wide"><table class="rows"><thead><tr>{titles}</tr></thead>\n'
            f"<tbody>{rows}</tbody></table></div>"
        )

    def worst_rows(self, badness: np.ndarray, what: str) -> np.ndarray:
        """All rows in their order or, with a note, only the worst of a very large job."""
        if len(badness) <= (MOST_ROWS if self.complete else WORST_ROWS):
            return np.arange(len(badness))
        self.aside(
            tr(
                "A report has every row up to {size:,} observations. Of these {count:,} {what}, "
                "the {most} worst are listed; the result layers, and the command's points.csv "
                "and observations.csv, hold them all.",
                size=MOST_ROWS,
                most=WORST_ROWS,
                count=len(badness),
                what=what,
            )
        )
        return np.argsort(-np.nan_to_num(badness, nan=-1.0), kind="stable")[:WORST_ROWS]

    def figure(self, svg: str, caption: str) -> None:
        self._parts.append(f"<figure>{svg}<figcaption>{escape(caption)}</figcaption></figure>")

    def html(self) -> str:
        return (
            '<!DOCTYPE html>\n<html><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{self._title}</title><style>{STYLE}</style></head>\n<body>\n"
            + "\n".join(self._parts)
            + "\n</body></html>\n"
        )
