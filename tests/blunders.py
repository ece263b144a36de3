"""Planting the mistakes that people make, for the tests and for the manual's figures."""

import math

import numpy as np

from tests.simulate import corners, mesh, run

STATIONS = 25


def _swap_digits(row, _survey):
    whole, digits = f"{row['value']:.4f}".split(".")
    if whole[-1] == digits[0]:
        return None
    return {"value": float(f"{whole[:-1]}{digits[0]}.{whole[-1]}{digits[1:]}")}


def _packed(row, _survey):
    minutes, seconds = divmod(row["value"] % 1 * 3600, 60)
    return (
        {"value": math.floor(row["value"]) + minutes / 100 + seconds / 1e4} if minutes > 3 else None
    )


def _wrong_target(row, survey):
    others = [name for name in survey.truth if name not in (row["from"], row["to"])]
    return {"to": str(survey.random.choice(others))}


def _target_height(row, _survey):
    return {"target_height": row["target_height"] + 0.5}


# By the key of the diagnosis that should come of it: the type of row, and its changed cells.
SLIPS = {
    "digits": ("distance", _swap_digits),
    "face two": ("direction", lambda row, _: {"value": (row["value"] + 180) % 360}),
    "packed": ("direction", _packed),
    "gon": (
        "direction",
        lambda row, _: {"value": row["value"] / 0.9} if 5 < row["value"] < 320 else None,
    ),
    "feet": ("distance", lambda row, _: {"value": row["value"] / 0.3048}),
    "sign": ("height_difference", lambda row, _: {"value": -row["value"]}),
    "height": ("zenith", _target_height),
    "target": ("direction", _wrong_target),
}


def with_slip(cause, seed):
    """A survey, and the index of the row that was spoilt."""
    kind, spoil = SLIPS[cause]
    kinds = "direction distance" + f" {kind}" * (kind in ("zenith", "height_difference"))
    survey = mesh(STATIONS, kinds, seed, instrument_height=1.5, target_height=1.3)
    for index in survey.random.permutation(len(survey.rows)).tolist():
        row = survey.rows[index]
        if row["type"] == kind and (change := spoil(row, survey)):
            row.update(change)
            return survey, index
    raise AssertionError("no row suits")


def with_errors(count, sigmas, seed, stations=STATIONS):
    """A survey in which so many rows are off by so many of their sigmas, and those rows."""
    survey = mesh(stations, seed=seed)
    rows = survey.random.choice(len(survey.rows), count, replace=False).tolist()
    for row in (survey.rows[index] for index in rows):
        size = sigmas * row["sigma"] / (3600 if row["type"] == "direction" else 1)
        row["value"] += size * survey.random.choice([-1, 1])
        row["value"] %= 360 if row["type"] == "direction" else math.inf
    return survey, rows


def adjusted(survey, **settings):
    """From four fixed corners, with no start values."""
    return run(survey.points(corners(len(survey.truth))), survey.rows, **settings)


def rejected(adjustment):
    return set(np.flatnonzero(adjustment.tests.weights == 0).tolist())


def claim_of(adjustment):
    return adjustment.account.findings[0].claim
