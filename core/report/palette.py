"""Colours, from Okabe and Ito's set that colour-blind readers can tell apart.

Width and dashes repeat what colour says, so that a grey print still reads.
"""

from __future__ import annotations

from typing import NamedTuple

from ..language import tr

BLUE = "#0072b2"
SKY = "#56b4e9"
GREEN = "#009e73"
YELLOW = "#f0e442"
ORANGE = "#e69f00"
VERMILION = "#d55e00"
PURPLE = "#cc79a7"
GREY = "#8c929b"
INK = "#1c2430"
WHITE = "#ffffff"


class Stroke(NamedTuple):
    colour: str
    width: float  # millimetres
    dashed: bool = False


# In the order of drawing, so that what matters lies on top.
STATUS_STROKES = {
    "unused": Stroke(GREY, 0.3, dashed=True),
    "uncontrolled": Stroke(ORANGE, 0.4, dashed=True),
    "ok": Stroke(SKY, 0.35),
    "rejected": Stroke(PURPLE, 0.9, dashed=True),
    "suspect": Stroke(VERMILION, 1.1),
}


def status_labels() -> dict[str, str]:
    return {
        "ok": tr("ok"),
        "suspect": tr("suspect"),
        "rejected": tr("rejected"),
        "uncontrolled": tr("uncontrolled"),
        "unused": tr("unused"),
        "too weak": tr("too weak"),
        "undecided": tr("undecided"),
    }
