"""Known values in a title or a note: “BM7 = 120.207”, “A: E 1000 N 2000”, “Bearing A-B 45°10′”."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from ...tables.spelling import is_value, plain_marks
from ...tables.vocabulary import unit_of
from ...tables.words import words_of
from ..ends import split_ends

_ANGLE = re.compile(
    r"""(?:(?<!\w)[NS]\ ?)?\d+\ ?(?:°\ ?\d+\ ?'?|[-\ ]\d\d[-\ ](?=\d))(?:\ ?[\d.,]+\ ?(?:"|'')?)?
    (?:\ ?[EWO](?!\w))?""",
    re.VERBOSE,
)
_WORD = re.compile(
    r"[\u3040-\u9fff]+|[-+]?\d+(?:[.,']\d+)+[a-zA-Z']*|[^\s\u3040-\u9fff:=;,()（）\[\]：，]+"
)
_NUMBER = re.compile(r"([-+]?\d+(?:[.,']\d+)*)(?:m|mAOD|ft|')?([ENXY]?)")
_DATE = r"\d+\.\d+\.\d+"
_AXES = {
    "east": ("east", "e"),
    "north": ("north", "n"),
    "x": ("x",),
    "y": ("y",),
    "height": ("level", "height", "h", "z"),
}
# What a line that gives a known point may speak of. With anything else, it is about another thing.
_OF_KNOWN_POINTS = frozenset(
    ["point", "station", "known", "from", "number", "filler", "unit", "coordinate", "degrees"]
).union(*_AXES.values())
_OTHER = ("result", "sum", "difference", "sigma", "mean", "doubtful")
MOST_UNKNOWN = 2  # words in such a line

Statement = dict[str, str]  # a row of a table: of points if it has an id, and else of azimuths


class _Token(NamedTuple):
    """``kind`` is "name", "number", an axis, "unclear" for another word with decimals, or empty."""

    kind: str
    text: str


def statements_in(text: str, names: Collection[str]) -> list[Statement]:
    """What a line says of the points with these ``names``; nothing if any number is unclear."""
    text = plain_marks(text)
    words = words_of(re.sub(r"[\d.,]{4,}", " ", text))
    if words.say(*_OTHER) or text.startswith("#"):
        return []
    if words.say("azimuth"):
        return list(_azimuths(text, names))
    tokens = _tokens(_WORD.findall(re.sub(r"\([^()\d]{4,}\)", " ", text)), names)
    others = [
        words_of(t.text) for t in tokens if not t.kind and not unit_of(t.text) and t.text != "is"
    ]
    notions = {notion for word in others for notion in word.notions if len(notion) > 1}
    if notions - _OF_KNOWN_POINTS or sum(word.unknown for word in others) > MOST_UNKNOWN:
        return []
    return _points(tokens, is_of_heights=words.say("known", "level"))


def name_in(text: str, names: Collection[str]) -> str:
    """The one point that a line names, as “Start point: BM1” does; else empty."""
    found = {t.text for t in _tokens(_WORD.findall(plain_marks(text)), names) if t.kind == "name"}
    return found.pop() if len(found) == 1 else ""


def _azimuths(text: str, names: Collection[str]) -> Iterator[Statement]:
    angles = list(_ANGLE.finditer(text)) or list(re.finditer(r"\d+[.,]\d+", text))
    start = 0
    for angle in angles:
        before = _WORD.findall(re.sub(r"\s*(?:-+>?|→)\s*", "-", text[start : angle.start()]))
        start = angle.end()
        lines = [ends for ends in split_ends(before, names) if len(ends) == 2]
        lines = [ends for ends in lines if not set(ends).isdisjoint(names)]
        ends = lines[-1] if lines else [t.text for t in _tokens(before, names) if t.kind == "name"]
        unit = re.match(r"\s*(gon|gr?)\b", text[start:])
        if len(ends) >= 2:
            value = {"azimuth (gon)" if unit else "azimuth": angle[0].strip()}
            yield {"from": ends[-2], "to": ends[-1], **value}


def _tokens(words: Sequence[str], names: Collection[str]) -> list[_Token]:
    tokens: list[_Token] = []
    place = 0
    while place < len(words):
        word = words[place].rstrip(".")
        pair = " ".join(words[place : place + 2])
        count = 2 if pair in names and " " in pair else 1
        follows_a_label = bool(tokens) and tokens[-1].kind in _AXES and _has_name(tokens)
        is_before_a_number = bool(_NUMBER.fullmatch("".join(words[place + 1 : place + 2])))
        is_a_label = _axis_of(word) and _has_name(tokens) and is_before_a_number
        if count == 2 or (
            word in names and not is_a_label and not (follows_a_label and is_value(word))
        ):
            tokens.append(_Token("name", pair if count == 2 else word))
        elif number := _NUMBER.fullmatch(word):
            if number[2]:  # as in 1000.00E
                tokens.append(_Token(_axis_of(number[2]), ""))
            tokens.append(_Token("number", number[1]))
        else:
            is_unclear = re.search(r"\d[.,°]\d", word) and not re.fullmatch(_DATE, word)
            tokens.append(_Token("unclear" if is_unclear else _axis_of(word), word))
        place += count
    return tokens


def _has_name(tokens: Sequence[_Token]) -> bool:
    return any(token.kind == "name" for token in tokens)


def _axis_of(word: str) -> str:
    words = words_of(word)
    return next((axis for axis, notions in _AXES.items() if words.say(*notions)), "")


def _points(tokens: Sequence[_Token], *, is_of_heights: bool) -> list[Statement]:
    """Each number goes to the last point that was named, and to the first label not yet used."""
    points: list[Statement] = []
    labels: list[str] = []
    tokens = _with_labels_first([token for token in tokens if token.kind])
    for kind, text in tokens:
        if kind == "unclear":
            return []
        if kind == "name":
            points.append({"id": text})
        elif kind != "number":
            labels = list(dict.fromkeys([*labels, kind]))
        elif not labels and not re.search("[.,]", text):
            continue  # a lot's number, or a year
        elif not points or not (labels or is_of_heights):
            return []
        else:
            axis = labels.pop(0) if labels else "height"
            if points[-1].setdefault(axis, text) != text:
                return []
    placed = [point for point in points if len(point) > 1]
    are_all_placed = {point["id"] for point in placed} == {point["id"] for point in points}
    return placed if are_all_placed else []


def _with_labels_first(tokens: Sequence[_Token]) -> list[_Token]:
    """1000.00 E, 2000.00 N has each label after its number."""
    tokens = list(tokens)
    kinds = [token.kind for token in tokens]
    if kinds[-2:-1] == ["number"] and kinds[-1] in _AXES:
        for place in range(len(tokens) - 1):
            if kinds[place] == "number" and kinds[place + 1] in _AXES:
                tokens[place : place + 2] = tokens[place + 1], tokens[place]
    return tokens


def is_labelled_value(label: str) -> bool:
    """Whether a cell such as “Northing of A” says what the value beside it is."""
    if len(label.split()) < 2 and label.isascii():
        return False
    return words_of(label).say("east", "north", "level", "height", "azimuth", "coordinate")
