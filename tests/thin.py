"""Thin networks with one fault or none, and how true the verdict on them is."""

import numpy as np

from netadjust.core.errors import NetAdjustError
from netadjust.core.report.verdict import verdict_of
from netadjust.core.settings import Blunders
from tests.simulate import ANGULAR, Survey, run


def traverse(seed):
    """Between two fixed points, each with a fixed mark to orient on."""
    random = np.random.default_rng(seed)
    count = int(random.integers(6, 11))
    headings = random.normal(0, 0.6, count).cumsum()
    legs = random.uniform(60, 250, count)[:, None] * np.c_[np.sin(headings), np.cos(headings)]
    names = [f"T{i}" for i in range(count)]
    survey = Survey(dict(zip(names, legs.cumsum(axis=0))), seed)
    for back, station, fore in zip(names, names[1:], names[2:]):
        survey.measure("direction", station, [back, fore])
        survey.measure("distance", station, [n for n in (back, fore) if n in names[1:-1]])
    return survey, [*names[:2], *names[-2:]]


def free_stations(seed):
    """Each sees three marks behind it and three ahead."""
    random = np.random.default_rng(seed)
    count = int(random.integers(2, 5))
    marks = {
        f"M{i}{j}": (70 * i + random.uniform(-12, 12), 18 * (j - 1) + random.uniform(-5, 5))
        for i in range(count + 1)
        for j in range(3)
    }
    stations = {f"S{i}": (70 * i + 35, random.uniform(-8, 8)) for i in range(count)}
    survey = Survey(marks | stations, seed)
    for i, station in enumerate(stations):
        survey.measure("direction distance", station, list(marks)[3 * i : 3 * i + 6])
    return survey, ["M00", "M02", f"M{count}1"]


def resection(seed):
    """Two stations that see each other and four fixed points, with no distance."""
    random = np.random.default_rng(seed)
    around = np.arange(5) * 1.25 + random.uniform(0, 0.8, 5)
    places = random.uniform(500, 1200, (5, 1)) * np.c_[np.sin(around), np.cos(around)]
    fixed = [f"K{i}" for i in range(5)]
    stations = {"A": random.uniform(-200, -60, 2), "B": random.uniform(60, 200, 2)}
    survey = Survey(dict(zip(fixed, places)) | stations, seed)
    survey.measure("direction", "A", [*fixed[:4], "B"]).measure("direction", "B", [*fixed[1:], "A"])
    return survey, fixed


SHAPES = {"traverse": traverse, "free stations": free_stations, "resection": resection}
FAULTS = ("none", "rough positions", "blunder", "control")


def spoilt(shape, fault, seed):
    """The survey, its points, and the row or the point that is wrong."""
    survey, fixed = SHAPES[shape](seed)
    points, random = (
        survey.points(fixed, 100.0 if fault == "rough positions" else None, "xy"),
        survey.random,
    )
    if fault == "blunder":
        index = int(random.integers(len(survey.rows)))
        row = survey.rows[index]
        if row["type"] in ANGULAR:
            row["value"] = (row["value"] + random.choice([0.1, 1, 20, 180])) % 360
        else:
            row["value"] += random.choice([0.1, 1, 10, 100])
        return survey, points, index
    if fault == "control":
        point = points[random.integers(len(points))]
        point[random.choice(["east", "north"])] += random.choice([0.3, -9, 100])
        return survey, points, point["id"]
    return survey, points, None


def judged(shape, fault, seed):
    """With blunders rejected: "passes", "false alarm", "named", "in a tie", "not named", "unseen",
    "wrong and passes" or "refused".
    """
    survey, points, culprit = spoilt(shape, fault, seed)
    try:
        adjustment = run(points, survey.rows, blunders=Blunders.REJECT)
    except NetAdjustError:
        return "refused"
    outcome, claims = verdict_of(adjustment).outcome, adjustment.account.claims
    sigmas = np.sqrt(np.nan_to_num(adjustment.precision.covariances.diagonal(axis1=1, axis2=2)))
    free = adjustment.solution.estimated
    if not claims and isinstance(culprit, int) and adjustment.tests.redundancy[culprit] < 1e-3:
        return "unseen"  # nothing checks it, and the verdict says so
    if outcome == "passes" and (np.abs(survey.errors(adjustment)) > 10 * sigmas + 0.02)[free].any():
        return "wrong and passes"
    if culprit is None:
        return "passes" if outcome == "passes" and not claims else "false alarm"
    if not claims:
        return "unseen" if outcome == "passes" else "not named"
    if any(c.remedy and culprit in (*c.remedy.untick, *c.remedy.release) for c in claims):
        return "in a tie" if adjustment.account.findings[0].rivals else "named"
    return "not named"
