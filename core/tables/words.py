"""What the words of a heading stand for, in any of the languages of ``words.ini``."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from .spelling import plain_marks

LONGEST_HEADING = 200  # characters; what is longer is no heading
_LONGEST_PHRASE = 4  # words
_IDEOGRAPHS = "\u3040-\u30ff\u3400-\u9fff"
_WORD = re.compile(rf"2[cс]\b|n°|[{_IDEOGRAPHS}]+|[^\W\d_{_IDEOGRAPHS}]+|[°'\"#±∑∆]")
_INITIALS = re.compile(r"(?<![^\W\d_])([^\W\d_])[./] ?([^\W\d_])(?:\.([^\W\d_]))?(?![^\W\d_])\.?")
_CAPITAL_WITHIN = re.compile(r"(?<=[A-Za-z][a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_CYRILLIC_AXES = str.maketrans("хун", "xyh")  # which look the same, and are typed for them
_PLUS = re.compile(r"^\+|\+[)\]]?$|^plus\b")
_MINUS = re.compile(r"^-|-[)\]]?$|^minus\b")


class Words(NamedTuple):
    """A letter that stands alone is a notion of its own. ``unknown`` counts the other words.

    ``languages`` are those to which some word belongs, and to no other.
    """

    notions: frozenset[str] = frozenset()
    unknown: int = 0
    languages: frozenset[str] = frozenset()

    def say(self, *notions: str) -> bool:
        """Whether they stand for any of these notions."""
        return not self.notions.isdisjoint(notions)

    @property
    def are_known(self) -> bool:
        """Whether some word is known that is more than a letter or a filler."""
        return any(len(notion) > 1 and notion not in ("filler", "all") for notion in self.notions)


class _Entry(NamedTuple):
    """One thing that the list says of a word."""

    notion: str
    language: str


def _folded(text: str) -> str:
    """Without case and accents."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ł", "l"))
    return re.sub("[\u0300-\u036f]", "", letters)


@cache
def _entries() -> Mapping[str, list[_Entry]]:
    """By the word as the list spells it, with its stars."""
    text = _folded(Path(__file__).with_suffix(".ini").read_text(encoding="utf-8"))
    entries: dict[str, list[_Entry]] = {}
    language = ""
    for line in text.splitlines():  # configparser would take longer than reading a small job
        if line.startswith("["):
            language = line.strip("[]")
        elif not line.startswith("#"):
            notion, _, words = line.partition(" = ")
            entry = _Entry(notion, language)
            for word in words.split():
                entries.setdefault(word, []).append(entry)
    return entries


def _entries_of(word: str) -> list[_Entry]:
    """Its own, if it is listed whole; and those of the stems in it."""
    entries = _entries()
    spellings = [word, *(f"{word[:end]}*" for end in range(3, len(word) + 1))]
    if word not in entries:
        spellings += [f"*{word[start:]}" for start in range(len(word) - 3)]
        spellings += [
            f"*{word[start:end]}*"
            for start in range(len(word) - 3)
            for end in range(start + 4, len(word) + 1)
        ]
    return [entry for spelling in spellings for entry in entries.get(spelling, ())]


def _phrase_at(words: Sequence[str], start: int) -> tuple[list[_Entry], int]:
    """The entries of the longest phrase that begins there, and how many words it has."""
    entries = _entries()
    for count in range(min(_LONGEST_PHRASE, len(words) - start), 1, -1):
        phrase = "_".join(words[start : start + count])
        for spelling in (phrase, f"{phrase}*", f"{phrase[:-1]}*"):
            if spelling in entries:
                return entries[spelling], count
    return [], 1


def _ideographs(text: str) -> Iterator[tuple[str, list[_Entry]]]:
    """The longest words of a text that has no blanks between them."""
    entries = _entries()
    start = 0
    while start < len(text):
        longest_first = (text[start:end] for end in range(min(start + 6, len(text)), start, -1))
        word = next((word for word in longest_first if word in entries), text[start])
        yield word, entries.get(word, [])
        start += len(word)


def _looked_up(words: Sequence[str]) -> Iterator[tuple[str, list[_Entry]]]:
    """Each word or phrase, with its entries."""
    if len(words) == 1 and f"={words[0]}" in _entries():
        yield words[0], _entries()[f"={words[0]}"]
        return
    start = 0
    while start < len(words):
        word = words[start]
        if re.match(f"[{_IDEOGRAPHS}]", word):
            yield from _ideographs(word)
            start += 1
            continue
        of_phrase, count = _phrase_at(words, start)
        yield "_".join(words[start : start + count]), of_phrase or _entries_of(word)
        start += count


@lru_cache(maxsize=4096)
def words_of(text: str) -> Words:
    """Of a heading, or of a few words of a title.

    >>> sorted(words_of("Schrägstrecke").notions), sorted(words_of("B.S. dist.").notions)
    (['distance', 'slope'], ['back', 'distance'])
    """
    if len(text) > LONGEST_HEADING:
        return Words(unknown=1)
    text = re.sub(r"\bd(?=[ENH]\b)", "δ", text)  # dE is a difference, and De a word
    text = _folded(_CAPITAL_WITHIN.sub(" ", plain_marks(text)))
    spelled_out = _INITIALS.sub(_joined_initials, text)
    notions: set[str] = set()
    languages = set()
    unknown = 0
    for word, entries in _looked_up(_WORD.findall(spelled_out)):
        notions.update(entry.notion for entry in entries)
        its_languages = {entry.language for entry in entries}
        if len(its_languages) == 1 and len(word.encode()) > 2:
            languages |= its_languages
        if len(word) == 1 and word.isalpha() and word < "\u3040":
            notions.add(word.translate(_CYRILLIC_AXES))
        elif not entries:
            unknown += 1
    if _PLUS.search(text):
        notions.add("plus")
    if _MINUS.search(text):
        notions.add("minus")
    return Words(frozenset(notions), unknown, frozenset(languages))


def _joined_initials(found: re.Match[str]) -> str:
    """B.S. is BS, where that is a word."""
    word = "".join(found.groups(""))
    return f"{word} " if word in _entries() else found[0]
