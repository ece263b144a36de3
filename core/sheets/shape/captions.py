"""What a line such as “Occupied: 1, HI: 5.20” says of the rows below it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ...tables.spelling import is_value
from ...tables.vocabulary import unit_of
from ...tables.words import Words, words_of
from .rows import Row, is_heading

LONGEST_LABEL = 4  # words
_PARTING = re.compile(r"[:=：;；，()（）\[\]@]|,(?!\d)|(?<!\d),|\s{2,}|\s[-–—/]\s")
_WORD = re.compile(r"[\u3040-\u9fff]+|[^\s\u3040-\u9fff]+")
_LENGTH = re.compile(r"([-+]?\d+(?:[.,]\d+)?)(?:m|ft|'|м)?\.?")
_IDLE = frozenset(["filler", "number", "point", "coordinate"])

# For each role, the notions of which its label may consist. The first that fits counts.
_LABELS = {
    "instrument_height": ("instrument height", "station height", "instrument height h", "i"),
    "target_height": ("target height", "prism height", "prism"),
    "from": ("station", "instrument station", "setup station", "setup", "station known"),
    "back": ("back", "back station", "back target"),
    "set": ("set",),
}
_OF_NAMES = ("from", "back", "set")


class Caption(NamedTuple):
    """``facts`` has the texts that it gives, by their roles; ``rest`` has its other words."""

    facts: Mapping[str, str]
    rest: Sequence[str]


class _Word(NamedTuple):
    text: str
    begins: bool  # a cell, or a part of one after a colon or the like


def caption_of(row: Row) -> Caption:
    """Each label that has a value after it is a fact."""
    words = list(_words(row))
    facts: dict[str, str] = {}
    rest = []
    start = 0
    may_label = True
    while start < len(words):
        found = _fact_at(words, start) if may_label or words[start].begins else None
        may_label = found is not None
        if found is None or found[0] in facts:
            rest.append(words[start].text)
            start += 1
        else:
            role, facts[role], start = found
    return Caption(facts, rest)


def _words(row: Row) -> Iterator[_Word]:
    for piece in row.pieces:
        for part in _PARTING.split(piece):
            for place, word in enumerate(_WORD.findall(part)):
                yield _Word(word, not place)


def _fact_at(words: Sequence[_Word], start: int) -> tuple[str, str, int] | None:
    """The role and the value of the longest label that begins there, and where the value ends."""
    for end in range(min(start + LONGEST_LABEL, len(words) - 1), start, -1):
        if any(word.begins or is_value(word.text) for word in words[start + 1 : end]):
            continue
        texts = [word.text for word in words[start:end]]
        role = None if re.search(r"\d", "".join(texts)) else _role_of(words_of(" ".join(texts)))
        if role is None:
            continue
        if unit_of(words[end].text) and end + 1 < len(words) and role not in _OF_NAMES:
            end += 1  # HI (m): 1.5
        value = _name_at(words, end) if role in _OF_NAMES else _length_at(words, end)
        if value is not None:
            return role, *value
    return None


def _role_of(label: Words) -> str | None:
    if label.unknown:
        return None
    notions = label.notions - _IDLE
    for role, labels in _LABELS.items():
        if any(notions == set(words.split()) for words in labels):
            return role
    return None


def _length_at(words: Sequence[_Word], start: int) -> tuple[str, int] | None:
    found = _LENGTH.fullmatch(words[start].text)
    if not found:
        return None
    has_unit = start + 1 < len(words) and unit_of(words[start + 1].text)
    return found[1], start + 1 + bool(has_unit)


def _name_at(words: Sequence[_Word], start: int) -> tuple[str, int] | None:
    """A name has one word, or a number after it as BM 7 has. Within a sentence it must be short."""
    name = words[start].text.strip("\"“”'.")
    after = words[start + 1] if start + 1 < len(words) else _Word("", begins=True)
    if words[start].begins and not after.begins and after.text.isdecimal() and name.isalpha():
        return f"{name} {after.text}", start + 2
    is_short = bool(re.search(r"\d", name)) or len(name) == 1 or name.isupper()
    is_a_word = len(name) > 2 and is_heading(name) and not re.search(r"\d", name)
    if not name or re.fullmatch(r"\d+[.,]\d{3,}", name) or is_a_word:
        return None
    return (name, start + 1) if is_short or words[start].begins else None


def is_key_and_value(row: Row) -> bool:
    """Whether a row consists of labels, each with its value beside it, as “Date | 2 May” does."""
    pieces = row.pieces
    keys, values = pieces[::2], pieces[1::2]
    if any(re.search(r"[:=：](?!\S*\)$)", key) and not is_value(key) for key in keys):
        return True
    if len(keys) != len(values) or any(
        is_heading(value) and value not in "ENXY" for value in values
    ):
        return False
    return all(_role_of(words_of(key)) or words_of(key).say("incidental") for key in keys)
