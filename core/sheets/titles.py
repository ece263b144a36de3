"""What titles say of a whole table: “All angles in gon”, “Angles are turned to the left”."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..tables.table import Table
from ..tables.vocabulary import unit_of
from ..tables.words import Words, words_of

COORDINATES = ("coordinate", "east", "north")
HEIGHTS = ("level", "height")
LENGTHS = ("distance", "length", "reading")
ANGLES = ("angle", "direction", "azimuth", "deflection", "zenith")
_BETWEEN_CLAUSES = re.compile(
    r"(?:[;,]|(?<=\w{4})\.)(?:\s+|$)|[，、；]|\s(?:and|und|et|y|e|i|и)\s(?=\S+\s+\S+\s+\S)"
)
_WORD = re.compile(r"\([^\s()]+\)|\[[^\s\[\]]+\]|[^\s,;:=()\[\]（）：]+")
_LEADS_TO_A_UNIT = frozenset(["in", "en", "em", "w", "в", "are", "is"])
# In a sentence these are other words: Grad is German for degrees.
_NO_UNITS = frozenset(["g", "gr", "grad", "grade", "dd", "in", "s", "sec", "mi"])


class Stated(NamedTuple):
    """Our name for a unit, and the words of the clause that states it."""

    unit: str
    words: Words

    def is_of(self, *notions: str) -> bool:
        """Whether it is stated of one of these things, or of nothing in particular."""
        is_general = not self.words.say(*COORDINATES, *HEIGHTS, *LENGTHS, *ANGLES)
        return is_general or self.words.say(*notions)


def titles_of(table: Table) -> list[str]:
    """With the name of its sheet, if it is in a workbook."""
    return [*table.titles, table.sheet] if table.sheet else list(table.titles)


def _clauses(titles: Sequence[str]) -> Iterator[str]:
    for title in dict.fromkeys(titles):
        yield from _BETWEEN_CLAUSES.split(title)


def units_stated(titles: Sequence[str]) -> list[Stated]:
    """A unit counts in brackets, by itself, or where it is said of something: not in “3 ft off”."""
    stated = []
    for clause in _clauses(titles):
        words = _WORD.findall(clause)
        of_clause = words_of(clause)
        for start, count in _unit_phrases(words):
            before = words[start - 1] if start else ""
            has_subject = of_clause.say(*COORDINATES, *HEIGHTS, *LENGTHS, *ANGLES, "unit", "all")
            is_led_to = before.lower() in _LEADS_TO_A_UNIT and (has_subject or start == 1)
            is_labelled = words_of(before).say("unit", *LENGTHS, *ANGLES, *COORDINATES)
            if is_led_to or is_labelled or words[start][0] in "([" or count == len(words):
                stated.append(Stated(unit_of("_".join(words[start : start + count])), of_clause))
    return stated


def _unit_phrases(words: Sequence[str]) -> Iterator[tuple[int, int]]:
    """Where each begins, and how many words it has."""
    start = 0
    while start < len(words):
        counts = (n for n in (3, 2, 1) if start + n <= len(words))
        count = next((n for n in counts if unit_of("_".join(words[start : start + n]))), 0)
        if count > 1 or (count and words[start].lower() not in _NO_UNITS):
            yield start, count
        start += count or 1


def say(table: Table, notion: str, *of: str) -> bool:
    """Whether a clause of a table's titles has this notion, beside one of the others."""
    clauses = map(words_of, _clauses(titles_of(table)))
    return any(words.say(notion) and words.say(*of) for words in clauses)
