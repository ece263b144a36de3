"""The roles in a list of points."""

from __future__ import annotations

import numpy as np

from ...tables.vocabulary import POINT_FIELDS, is_a_mark_of_control, key_of
from . import content
from .fields import Field
from .search import ABSURD, INCOMPLETE, Role, Roles, Rules, Surroundings, weighed

LARGEST_ANGLE = 400
_PLACES = ("east", "x", "longitude", "height", "geoid_height", "ellipsoid_height")
_OF_PLACES = "coordinate point result"
_OF_SIGMAS = "coordinate mean result"


def _names(field: Field, around: Surroundings) -> float | None:
    """Each point has a name of its own, though it may be listed a few times."""
    score = content.names(field, around)
    if score is None:
        return None
    has_gaps = field.filled.mean() < 0.7
    return score + weighed((-2, field.is_constant), (-2, has_gaps), (0.3, field.place == 0))


def _heights(field: Field, around: Surroundings) -> float | None:
    """Of two columns of heights, one that is as low as a pole is more likely the antenna's."""
    score = content.coordinates(field, around)
    return None if score is None else score + weighed((-0.5, content.are_low(field)))


_ROLES = (
    Role(
        "id",
        _names,
        {
            "point": 4,
            "station": 3.5,
            "known": 3.5,
            "target": 3,
            "number": 2.5,
            "v": 2,
            "n": 1.5,
            "back": 1.5,  # a reference
            "remark": 0.1,
        },
        tolerated="point station",
        unheaded=-0.5,
    ),
    Role(
        "east",
        content.coordinates,
        {"east": 4.5, "e": 4, "east x": 6, "east y": 6},
        tolerated=_OF_PLACES,
    ),
    Role(
        "north",
        content.coordinates,
        {"north": 4.5, "n": 4, "north x": 6, "north y": 6},
        tolerated=_OF_PLACES,
    ),
    Role("x", content.coordinates, {"x": 4}, tolerated=_OF_PLACES, unheaded=0.5),
    Role("y", content.coordinates, {"y": 4}, tolerated=_OF_PLACES, unheaded=0.5),
    Role(
        "height",
        _heights,
        {"level": 4.5, "height": 4, "h": 4, "z": 4},
        tolerated=f"{_OF_PLACES} height level",
        unheaded=-0.5,
    ),
    Role("sigma_east", content.sigmas, {"sigma east": 6, "sigma e": 6}, tolerated=_OF_SIGMAS),
    Role("sigma_north", content.sigmas, {"sigma north": 6, "sigma n": 6}, tolerated=_OF_SIGMAS),
    Role("sigma_x", content.sigmas, {"sigma x": 6}, tolerated=_OF_SIGMAS),
    Role("sigma_y", content.sigmas, {"sigma y": 6}, tolerated=_OF_SIGMAS),
    Role(
        "sigma_height",
        content.sigmas,
        {
            "sigma height": 6,
            "sigma level": 6,
            "sigma vertical": 6,
            "sigma z": 6,
            "sigma v": 6,
            "sigma u": 6,
            "sigma h": 5,
        },
        tolerated=_OF_SIGMAS,
    ),
    Role(
        "sigma_plan",
        content.sigmas,
        {"sigma horizontal": 6, "sigma face": 6, "sigma h": 4.5},
        tolerated=_OF_SIGMAS,
    ),
)


def _may_have(role: str, field: Field, _around: Surroundings) -> bool:
    """Whether a column's cells allow the role that its name has. A datum may be NAD83."""
    if role == "datum" or (role == "fix" and key_of(field.name) not in ("fix", "fixed")):
        return not field.written or field.mostly(list(map(is_a_mark_of_control, field.written)))
    # A Shapefile cuts the deflections of the vertical to that word, but a traverse has it too.
    return not (role.startswith("deflection") and field.is_spelled)


def _is_complete(roles: Roles, around: Surroundings) -> bool:
    """Whether a reading has names, and says something of their points."""
    is_placed = around.is_drawn or bool(roles.keys() & {*_PLACES, "fix", "datum"})
    return "id" in roles and is_placed


def _as_a_whole(roles: Roles, around: Surroundings) -> float:
    """What speaks for and against these columns together."""
    score = 0.0 if _is_complete(roles, around) else -INCOMPLETE
    measured = ("angle", "deflection", "azimuth", "distance", "length", "reading", "back", "fore")
    score -= 3 * sum(f.is_numeric and f.words.say(*measured) for f in around.fields)
    for first, second in (("east", "north"), ("x", "y")):
        if (first in roles) != (second in roles):
            score -= 3.5
        elif first in roles and roles[first].words.say("east", "e", "x"):
            score += 3
    has_heights = around.is_drawn or roles.keys() & {"height", "ellipsoid_height"}
    score += weighed((-5, "sigma_height" in roles and not has_heights))  # mH may be the height
    has_both = "x" in roles and "y" in roles
    if has_both and not roles["x"].words.say("x") and not roles["y"].words.say("y"):
        score += _of_unheaded_coordinates(roles, around)
    return score


def _of_unheaded_coordinates(roles: Roles, around: Surroundings) -> float:
    """They stand side by side on every row, before the height; and each point comes once."""
    x, y, height = roles["x"], roles["y"], roles.get("height")
    if around.is_drawn or roles.keys() & {"east", "longitude"} or (x.filled != y.filled).any():
        return ABSURD
    are_large = min(np.abs(x.values).max(), np.abs(y.values).max()) > LARGEST_ANGLE
    are_side_by_side = y.place == x.place + 1
    unread = sum(field.is_numeric and field not in roles.values() for field in around.fields)
    names = roles["id"].written if "id" in roles else ()
    return -2.0 * unread + weighed(
        (0.5, are_side_by_side),
        (2.5, are_side_by_side and are_large),
        (-1, not are_side_by_side),
        (2, height is not None and height.place == y.place + 1),
        (-4, len(set(names)) < len(names)),
    )


RULES = Rules(_ROLES, POINT_FIELDS, list, _may_have, _is_complete, _as_a_whole)
