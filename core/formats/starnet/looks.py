"""What a whole STAR*NET file shows of the project's options, which it does not state."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from .options import keyword

MARKS = re.compile(r"[!*&]+")
DASHED = re.compile(r"-?\d+-\d+(-[\d.]+)?")


def spread(words: Sequence[str]) -> list[str]:
    """``!!*`` is three marks."""
    return [mark for word in words for mark in (word if MARKS.fullmatch(word) else [word])]


@dataclass(frozen=True)
class Looks:
    """What a file's lines show of the options that it may not state."""

    spatial: bool | None  # of the lines before any option says so; None if they could be either
    dashed: bool  # whether angles are written with dashes
    names: set[str]

    @classmethod
    def of(cls, lines: Sequence[list[str]]) -> Looks:
        """From all the lines, each split into its words."""
        lines = list(_switched_on(lines))
        data = [words for words in lines if len(words) > 1 and words[0][0] != "."]
        return cls(
            _spatial(lines),
            any(
                word.count("-") == 2 and DASHED.fullmatch(word)
                for words in data
                for word in words[2:]
            ),
            {
                name
                for code, first, *_ in data
                if code.upper() != "TB"
                for name in (first, *first.split("-"))
            },
        )


def _switched_on(lines: Sequence[list[str]]) -> Iterator[list[str]]:
    on = True
    for words in lines:
        if words[0].upper().startswith(".DA"):
            on = words[1].upper() == "ON" if len(words) > 1 else not on
        elif on:
            yield words


def _spatial(lines: Sequence[list[str]]) -> bool | None:
    shown = set()
    elevations = False
    for code, *words in lines:
        code = code.upper()
        count = len(spread(words)) - 1
        if code[0] == "." and keyword(code[1:], ("2D", "3D", "3REDUCE")):
            break
        has_heights = code in ("M", "SS", "T", "DM", "BM", "D") and count > 1 and "/" in words[-1]
        if code in ("V", "DV") or has_heights:
            shown.add(True)
        elif code in ("M", "SS", "T", "DM", "BM") and count in (2, 3, 4, 6):
            shown.add(count in (3, 6))
        elevations |= code == "C" and count in (3, 6)
    if len(shown) == 1:
        return shown.pop()
    return None if shown or elevations else False
