"""What a line such as “Occupied: 1, HI: 5.20” says of the rows below it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import takewhile
from typing import NamedTuple

from ...tables.spelling import is_value, number_in
from ...tables.vocabulary import unit_of
from ...tables.words import Words, words_of
from .rows import Row, is_heading

LONGEST_LABEL = 4  # words
_PARTING = re.compile(r"[:=：;；，()（）\[\]@]|,(?!\d)|(?<!\d),|\s{2,}|\s[-–—/]\s")
_WORD = re.compile(r"[\u3040-\u9fff]+|[^\s\u3040-\u9fff]+")
_LENGTH = re.compile(r"([-+]?\d+(?:[.,]\d+)?)(c?m|mm|ft|'|м|)\.?")
_IDLE = frozenset(["filler", "number", "point", "coordinate"])

# For each role, the notions of which its label may consist. The first that fits counts.
_LABELS = {
    "instrument_height": ("instrument height", "station height", "instrument h", "i"),
    "target_height": ("target height", "prism height", "prism h", "prism"),
    "from": ("station", "instrument station", "setup station", "setup", "station known"),
    "back": ("back", "back station", "back target"),
    "back_direction": (
        "back reading",
        "back direction",
        "back horizontal",
        "back direction reading",
    ),
    "set": ("set",),
}
TALLEST = 8  # a “height” below this, with no word on what of, is the instrument's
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
        label = words_of(" ".join(texts)) if not re.search(r"\d", "".join(texts)) else Words()
        if found := _value_of(label, words, end):
            return found
    return None


def _value_of(label: Words, words: Sequence[_Word], start: int) -> tuple[str, str, int] | None:
    """The role that a label gives, with any unit; the value that begins there; and its end."""
    role = _role_of(label)
    if role in _OF_NAMES:
        name = _name_at(words, start)
        return name and (role, *name)
    if role == "back_direction":
        return (role, words[start].text, start + 1) if is_value(words[start].text) else None
    length = _length_at(words, start)
    if length is None:
        return None
    number, unit, end = length
    is_bare_height = label.notions - _IDLE == {"height"} and not label.unknown
    if is_bare_height and 0 < number_in(number) < TALLEST:
        role = "instrument_height"
    if not role:
        return None
    return f"{role} ({unit})" if unit else role, number, end


def _length_at(words: Sequence[_Word], start: int) -> tuple[str, str, int] | None:
    """The number that begins there, its unit if it has one, and where they end."""
    unit = unit_of(words[start].text) if start + 1 < len(words) else ""  # HI (m): 1.5
    if unit:
        start += 1
    found = _LENGTH.fullmatch(words[start].text)
    if not found:
        return None
    end = start + 1
    if end < len(words) and not words[end].begins and unit_of(words[end].text):  # HI: 1.5 m
        unit = unit or unit_of(words[end].text)
        end += 1
    return found[1], unit or unit_of(found[2].replace("'", "ft")), end


def _role_of(label: Words) -> str | None:
    if label.unknown:
        return None
    notions = label.notions - _IDLE
    for role, labels in _LABELS.items():
        if any(notions == set(words.split()) for words in labels):
            return role
    return None


def _name_at(words: Sequence[_Word], start: int) -> tuple[str, int] | None:
    """A name has one word, or two after a colon. Within a sentence it must be short."""
    name = words[start].text.strip("\"“”'.")
    part = [words[start], *takewhile(lambda word: not word.begins, words[start + 1 :])]
    if len(part) > 1 and _fact_at(words, start + 1) is None:
        is_numbered = part[1].text.isdecimal() and name.isalpha() and words[start].begins
        if is_numbered or (len(part) == 2 and words[start].begins):
            return f"{name} {part[1].text}", start + 2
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
    if len(keys) != len(values) or any(map(_heads_a_column, values)) or any(map(unit_of, keys)):
        return False
    if len(keys) > 1:
        is_of_letters = any(len(value) == 1 and is_heading(value) for value in values)
        are_labels = all(map(is_heading, keys)) and not is_of_letters
        return are_labels or words_of(keys[0]).say("incidental")
    return all(_role_of(words_of(key)) or words_of(key).say("incidental") for key in keys)


def _heads_a_column(text: str) -> bool:
    """Whether a text is surely a heading. A unit or a letter may well be a value."""
    is_known = is_heading(text) and not words_of(text).unknown
    return is_known and not unit_of(text) and text not in "ENXY"
