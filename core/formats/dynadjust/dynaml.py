"""DynaML: the same stations and measurements as XML."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ...language import tr
from ...settings import Settings
from ...tables.spelling import parse_number, parse_packed
from ..markup import Element, read_elements
from ..records import Records
from .content import ANGLES, LARGEST_CLUSTER, LENGTHS, Cluster, Content, unread


def read_dynaml(text: str, records: Records, settings: Settings) -> None:
    """Writes the file's stations and measurements into the ``records``."""
    usual = dict(re.findall(r'(referenceframe|epoch)="([^"]*)"', text[:2000]))
    content = Content(records, settings, usual.get("referenceframe", ""), usual.get("epoch", ""))

    def station(element: Element) -> None:
        records.line = element.line
        with records.reading():
            texts = [element.text_of(tag) for tag in ("XAxis", "YAxis", "Height")]
            name, held, kind, zone, words = map(
                element.text_of, ("Name", "Constraints", "Type", "HemisphereZone", "Description")
            )
            content.station(name, held, kind, texts, zone, words)

    def measurement(element: Element) -> None:
        records.line = element.line
        with records.reading():
            _measurement(content, element)

    read_elements(
        text, records.name, {"DnaStation": station, "DnaMeasurement": measurement}, records.progress
    )
    content.finish()


def _text_of(element: Element, tag: str) -> str:
    return next((child.text.strip() for child in element.children if child.tag == tag), "")


def _number(element: Element, tag: str, usual: str = "") -> float:
    return parse_number(_text_of(element, tag) or usual)


def _is_ignored(element: Element) -> bool:
    return bool(_text_of(element, "Ignore"))


def _measurement(content: Content, element: Element) -> None:
    kind = _text_of(element, "Type")
    if kind in ("G", "X", "Y"):
        content.cluster(_cluster(kind, element))
    elif kind in ANGLES or kind in LENGTHS:
        _singles(content, kind, element)
    elif _is_ignored(element):
        content.records.pass_over(tr("ignored measurement of the type {kind}", kind=kind))
    else:
        raise unread(kind)


def _singles(content: Content, kind: str, element: Element) -> None:
    """The element's value; and the further directions of its set, if it has any."""
    names = [_text_of(element, tag) for tag in ("First", "Second", "Third")]
    parse = parse_packed if kind in ANGLES else parse_number
    heights = [_number(element, tag, "0") for tag in ("InstHeight", "TargHeight")]
    content.new_set()
    for reading in (element, *element.all("Directions")):
        ends = names if reading is element else [names[0], _text_of(reading, "Target")]
        value = parse(_text_of(reading, "Value"))
        ignored = _is_ignored(element) or _is_ignored(reading)
        content.single(kind, ends, value, _number(reading, "StdDev"), heights, ignored=ignored)


def _cluster(kind: str, element: Element) -> Cluster:
    """One baseline (G), several (X), or positions (Y)."""
    members = [child for child in element.children if child.tag in ("GPSBaseline", "Clusterpoint")]
    starts = [cell.text.strip() for cell in element.all("First")]
    ends = starts if kind == "Y" else [cell.text.strip() for cell in element.all("Second")]
    if not len(members) == len(starts) == len(ends) or not 0 < len(members) <= LARGEST_CLUSTER:
        raise ValueError(tr("the number of its members is missing or too large. Correct it"))
    return Cluster(
        kind=kind,
        ends=list(zip(starts, ends)),
        covariance=_covariance(members),
        values=np.array([[_number(member, axis) for axis in "XYZ"] for member in members]),
        factors=[_number(element, f"{letter}scale", "1") for letter in "VPLH"],
        frame=_text_of(element, "ReferenceFrame"),
        epoch=_text_of(element, "Epoch"),
        coordinates=_text_of(element, "Coords") if kind == "Y" else "",
        ignored=_is_ignored(element),
    )


def _covariance(members: Sequence[Element]) -> np.ndarray:
    """Each member has the upper half of its own block, and a block with each later member."""
    upper = np.zeros((3 * len(members), 3 * len(members)))
    for number, member in enumerate(members):
        start = 3 * number
        for row, column in zip(*np.triu_indices(3)):
            tag = f"Sigma{'XYZ'[row]}{'XYZ'[column]}"
            upper[start + row, start + column] = _number(member, tag)
        blocks = [child for child in member.children if child.tag.endswith("Covariance")]
        for later, block in zip(range(start + 3, len(upper), 3), blocks):
            terms = [[_number(block, f"m{row}{column}") for column in "123"] for row in "123"]
            upper[start : start + 3, later : later + 3] = terms
    return upper + np.triu(upper, 1).T
