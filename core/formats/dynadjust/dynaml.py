"""DynaML: the same stations and measurements as XML."""

from __future__ import annotations

import re

import numpy as np

from ...language import tr
from ...settings import Settings
from ...tables.spelling import parse_number, parse_packed
from ..markup import Element, read_elements
from ..records import Records
from .content import ANGLES, LARGEST_CLUSTER, LENGTHS, Cluster, Content, unread


def read_dynaml(text: str, records: Records, settings: Settings) -> None:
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


def _measurement(content: Content, element: Element) -> None:
    kind, ignored = _text_of(element, "Type"), bool(_text_of(element, "Ignore"))
    names = [_text_of(element, tag) for tag in ("First", "Second", "Third")]
    if kind in ("G", "X", "Y"):
        _cluster(content, element)
    elif kind in ANGLES or kind in LENGTHS:
        parse = parse_packed if kind in ANGLES else parse_number
        heights = [
            parse_number(_text_of(element, tag) or "0") for tag in ("InstHeight", "TargHeight")
        ]
        content.new_set()
        for direction in (element, *element.all("Directions")):
            ends = names if direction is element else [names[0], _text_of(direction, "Target")]
            value, sigma = (
                parse(_text_of(direction, "Value")),
                parse_number(_text_of(direction, "StdDev")),
            )
            content.single(
                kind,
                ends,
                value,
                sigma,
                heights,
                ignored=ignored or bool(_text_of(direction, "Ignore")),
            )
    elif ignored:
        content.records.pass_over(tr("ignored measurement of the type {kind}", kind=kind))
    else:
        raise unread(kind)


def _cluster(content: Content, element: Element) -> None:
    kind, members = (
        _text_of(element, "Type"),
        [child for child in element.children if child.tag in ("GPSBaseline", "Clusterpoint")],
    )
    starts, ends = (
        [cell.text.strip() for cell in element.all(tag)]
        for tag in ("First", "First" if kind == "Y" else "Second")
    )
    if not len(members) == len(starts) == len(ends) or not 0 < len(members) <= LARGEST_CLUSTER:
        raise ValueError(tr("the number of its members is missing or too large. Correct it"))
    covariance = np.zeros((3 * len(members),) * 2)
    for number, member in enumerate(members):
        start = 3 * number
        for row, column in zip(*np.triu_indices(3)):
            covariance[start + row, start + column] = parse_number(
                _text_of(member, f"Sigma{'XYZ'[row]}{'XYZ'[column]}")
            )
        blocks = [child for child in member.children if child.tag.endswith("Covariance")]
        for later, block in zip(range(start + 3, len(covariance), 3), blocks):
            covariance[start : start + 3, later : later + 3] = [
                [parse_number(_text_of(block, f"m{i}{j}")) for j in "123"] for i in "123"
            ]
    content.cluster(
        Cluster(
            kind,
            list(zip(starts, ends)),
            np.array(
                [[parse_number(_text_of(member, tag)) for tag in "XYZ"] for member in members]
            ),
            covariance + np.triu(covariance, 1).T,
            [parse_number(_text_of(element, f"{letter}scale") or "1") for letter in "VPLH"],
            _text_of(element, "ReferenceFrame"),
            _text_of(element, "Epoch"),
            _text_of(element, "Coords") if kind == "Y" else "",
            bool(_text_of(element, "Ignore")),
        )
    )
