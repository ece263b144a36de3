"""DNA 3.01: stations, measurements and geoid values in fixed columns."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from ...language import tr
from ...settings import Settings
from ...tables.spelling import parse_number
from ...units import ARC_SECOND
from ..records import Records
from .content import ANGLES, LARGEST_CLUSTER, LENGTHS, Cluster, Content, unread

# After the version, the kind of file and its date; and before the number of its records.
_FRAME_AND_EPOCH = re.compile(
    r"!#=DNA\s+\S+\s+\w+\s+[\d.]+\s*([A-Za-z].*?)(?:\s+(\d\d?\.\d\d?\.\d{4}))?(?:\s+\d{1,9})?\s*$"
)


def read_dna(text: str, records: Records, settings: Settings) -> None:
    """Writes a file of stations, measurements or geoid heights into the ``records``."""
    first_line = re.split(r"[\r\n]", text.lstrip(), maxsplit=1)[0]
    header = first_line.split()
    stated = _FRAME_AND_EPOCH.match(first_line)
    lines = (
        line.ljust(142) for line in records.lines(text) if line.strip() and line[0] not in "*#!"
    )
    content = Content(records, settings, *(stated.groups("") if stated else ("", "")))
    for line in lines:
        with records.reading(line):
            if header[2:3] == ["STN"]:
                texts = [line[27:47], line[47:67], line[67:87]]
                content.station(
                    line[:20].strip(),
                    line[20:23],
                    line[24:27],
                    texts,
                    line[87:90].strip(),
                    line[91:].strip(),
                )
            elif header[2:3] == ["MSR"]:
                _measurement(content, line, lines)
            else:
                name, *numbers = line.rsplit(None, 3)
                if len(numbers) != 3:
                    raise ValueError(tr("expected: a name, the geoid height, and two deflections"))
                point = records.point(name.strip())
                point.geoid_height, north, east = map(parse_number, numbers)
                point.deflections = north * ARC_SECOND, east * ARC_SECOND
    content.finish()


def _next(lines: Iterator[str]) -> str:
    if (line := next(lines, None)) is None:
        raise ValueError(tr("the measurement is cut short. Complete or remove it"))
    return line


def _count(line: str) -> int:
    text = line[42:62].strip()
    if not text.isdecimal() or not 0 < int(text) <= LARGEST_CLUSTER:
        raise ValueError(tr("the number of its members is missing or too large. Correct it"))
    return int(text)


def _names(line: str) -> list[str]:
    return [line[start : start + 20].strip() for start in (2, 22, 42)]


def _degrees(line: str) -> float:
    whole, minutes, seconds = (
        abs(parse_number(text)) for text in (line[76:80], line[80:82], line[82:90])
    )
    return (whole + minutes / 60 + seconds / 3600) * (-1 if "-" in line[76:80] else 1)


def _measurement(content: Content, line: str, lines: Iterator[str]) -> None:
    kind = line[0]
    ignored = line[1] == "*"
    names = _names(line)
    if kind in "GXY":
        _cluster(content, line, lines)
    elif kind == "D":
        content.new_set()
        content.single(kind, names, _degrees(line), parse_number(line[90:99]), (), ignored=ignored)
        for _ in range(_count(line)):
            direction_line = _next(lines)
            ends = [names[0], _names(direction_line)[2]]
            content.single(
                kind,
                ends,
                _degrees(direction_line),
                parse_number(direction_line[90:99]),
                (),
                ignored=ignored or direction_line[1] == "*",
            )
    elif kind in ANGLES or kind in LENGTHS:
        value = _degrees(line) if kind in ANGLES else parse_number(line[62:90])
        sigma, *heights = [*line[90:116].split(), "0", "0", "0"][:3]
        lifts = [parse_number(text) if kind in "SVZ" else 0.0 for text in heights]
        content.single(kind, names, value, parse_number(sigma), lifts, ignored=ignored)
    elif ignored:
        content.records.pass_over(tr("ignored measurement of the type {kind}", kind=kind))
    else:
        raise unread(kind)


def _cluster(content: Content, header: str, lines: Iterator[str]) -> None:
    kind = header[0]
    first = content.records.line
    count = 1 if kind == "G" else _count(header)
    values = np.zeros((count, 3))
    covariance = np.zeros((3 * count, 3 * count))
    ends = []
    for number in range(count):
        names = _names(_next(lines) if number else header)
        start = 3 * number
        ends.append((names[0], names[0 if kind == "Y" else 1]))
        for axis in range(3):
            line = _next(lines)
            values[number, axis] = parse_number(line[62:82])
            covariance[start : start + axis + 1, start + axis] = _reals(line, axis + 1)
        for later in range(start + 3, 3 * count, 3):
            covariance[start : start + 3, later : later + 3] = [
                _reals(_next(lines), 3) for _ in range(3)
            ]
    factors = [
        parse_number(text) if (text := header[start : start + 10].strip()) else 1.0
        for start in (62, 72, 82, 92)
    ]
    covariance += np.triu(covariance, 1).T
    content.records.line = first
    content.cluster(
        Cluster(
            kind,
            ends,
            values,
            covariance,
            factors,
            header[102:122].strip(),
            header[122:142].strip(),
            _names(header)[1] if kind == "Y" else "",
            header[1] == "*",
        )
    )


def _reals(line: str, count: int) -> list[float]:
    return [parse_number(line[start : start + 20]) for start in (82, 102, 122)[:count]]
