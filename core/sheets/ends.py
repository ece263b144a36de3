"""The points of a line or an angle that is named in one cell, as A-B, AB or A-B-C."""

from __future__ import annotations

import re
from collections.abc import Container, Sequence

from ..tables.spelling import plain

_BETWEEN = re.compile(r"\s*(?:-+>?|→|>|~|～|/|\s(?:to|nach|a|à|do|al)\s)\s*", re.IGNORECASE)
_RUN_TOGETHER = re.compile(r"[A-Z]\d*'?")


def split_ends(texts: Sequence[str], known: Container[str]) -> list[Sequence[str]]:
    """The names in each cell; none if it cannot be split. ``known`` names may hold hyphens."""
    return [_ends(plain(text).lstrip("∠<∡ "), known) for text in texts]


def _ends(text: str, known: Container[str]) -> Sequence[str]:
    marks = list(_BETWEEN.finditer(text))
    marks = [mark for mark in marks if mark[0] != "-"] or marks  # A - BM-1
    if not marks:
        return _ends_run_together(text, known)
    halves = [(text[: mark.start()], text[mark.end() :]) for mark in marks]
    best = max(halves, key=lambda names: sum(name in known for name in names))
    if len(marks) == 3 and not any(name in known for name in best):  # P-1 - P-2
        best = halves[1]
    elif len(marks) == 2 and not all(name in known for name in best):
        first, second = marks
        return text[: first.start()], text[first.end() : second.start()], text[second.end() :]
    return best if all(best) else ()


def _ends_run_together(text: str, known: Container[str]) -> Sequence[str]:
    """Those of AB or ABC; but BM1 is one name."""
    names = _RUN_TOGETHER.findall(text)
    if "".join(names) != text or len(names) not in (2, 3) or len(set(names)) < len(names):
        return ()
    return names if text.isalpha() or all(name in known for name in names) else ()
