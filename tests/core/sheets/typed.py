"""Adjusts typed sheets. The small ones have answers that are worked out in the head."""

import re

import numpy as np

from netadjust.core.errors import NetAdjustError
from netadjust.core.report.verdict import verdict_of
from tests.simulate import by_id, files_adjusted

# B is 100 m north of A. Most books put P 50 m east of A.
CONTROL = "Point,East,North,Height\nA,1000,2000,100\nB,1000,2100,100\n"
P = [1050, 2000]
ASKS = re.compile("To keep this reading|is passed over|has no station|does not follow")


def adjusted(folder, book, control=CONTROL, name="book.csv", **settings):
    """The coordinates by name, and the warnings as one text."""
    files = {"control.csv": control, name: book} if control else {name: book}
    found = files_adjusted(folder, files, **settings)
    return by_id(found, found.solution.known_coordinates), " ".join(found.messages.warnings)


def outcome_of(job, folder):
    """One of right, asks, fails and wrong; and what the user is told."""
    try:
        adjustment = files_adjusted(folder, job.files)
    except NetAdjustError as error:
        return "asks", str(error)
    found = by_id(adjustment, adjustment.solution.known_coordinates)
    gaps = [
        abs(found.get(name, [np.nan] * 3)[axis] - part)
        for name, place in job.truth.items()
        for axis, part in enumerate(place)
        if part is not None
    ]
    told = "\n".join(adjustment.messages.warnings)
    if all(gap < 0.012 for gap in gaps):
        return "right", told
    if ASKS.search(told):
        return "asks", told
    verdict = verdict_of(adjustment)
    outcome = "fails" if verdict.outcome in ("fails", "undecided") else "wrong"
    return outcome, told + verdict.headline
