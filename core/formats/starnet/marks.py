"""STAR*NET's azimuth marks."""

from __future__ import annotations

from collections import defaultdict

from ...language import tr
from ...network.kinds import ANGLE, AZIMUTH, DIRECTION, DISTANCE
from ..entries import Entry
from ..records import Records

# Imported layers store these two, and a job knows the distance by them, so they cannot change.
DUMMY_GROUP = "dummy"
DUMMY_DISTANCE = 1000.0  # in the length unit


def place_azimuth_marks(records: Records) -> None:
    """A mark that only a bearing and angles from one station sight has no place of its own.

    An arbitrary distance gives it one, so that it can pass the bearing on.
    """
    sights: dict[str, list[Entry]] = defaultdict(list)
    for entry in records.entries:
        for end in filter(None, (entry.station, entry.target, entry.back)):
            sights[end].append(entry)
    for name, entries in sights.items():
        bearings = [entry for entry in entries if entry.kind is AZIMUTH]
        stations = {
            entry.target if entry.kind is AZIMUTH and entry.station == name else entry.station
            for entry in entries
        }
        only_angles = all(entry.kind in (ANGLE, AZIMUTH, DIRECTION) for entry in entries)
        is_mark = only_angles and len(stations) == 1 and 0 < len(bearings) < len(entries)
        if is_mark and not records.points[name].is_placed:
            records.line = bearings[0].line
            unit = records.length_unit
            dummy = records.observe(
                DISTANCE, stations.pop(), name, DUMMY_DISTANCE * unit.size, unit
            )
            dummy.group = DUMMY_GROUP
            records.remark(
                tr(
                    "{point} is only an azimuth mark, and is put at an arbitrary distance",
                    point=name,
                )
            )
