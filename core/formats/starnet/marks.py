"""STAR*NET's azimuth marks."""

from __future__ import annotations

from collections import defaultdict

from ...language import tr
from ..records import Records, Row

# Imported layers store these two, and a job knows the distance by them, so they cannot change.
DUMMY_GROUP = "dummy"
DUMMY_DISTANCE = 1000.0  # in the length unit


def place_azimuth_marks(records: Records) -> None:
    """A mark that only a bearing and angles from one station sight has no place of its own.

    An arbitrary distance gives it one, so that it can pass the bearing on.
    """
    sights: dict[str, list[Row]] = defaultdict(list)
    for row in records.observations:
        for end in ("from", "to", "back"):
            if end in row:
                sights[row[end]].append(row)
    for name, rows in sights.items():
        bearings = [row for row in rows if row["type"] == "azimuth"]
        stations = {
            row["to"] if row["type"] == "azimuth" and row["from"] == name else row["from"]
            for row in rows
        }
        only_angles = all(row["type"] in ("angle", "azimuth", "direction") for row in rows)
        if (
            "east" not in records.points[name]
            and 0 < len(bearings) < len(rows)
            and only_angles
            and len(stations) == 1
        ):
            records.line = bearings[0]["line"]
            records.observe(
                "distance",
                stations.pop(),
                name,
                DUMMY_DISTANCE,
                unit=records.length_unit.name,
                group=DUMMY_GROUP,
            )
            records.remark(
                tr(
                    "{point} is only an azimuth mark, and is put at an arbitrary distance",
                    point=name,
                )
            )
