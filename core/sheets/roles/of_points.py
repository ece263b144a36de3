"""The roles in a list of points."""

from __future__ import annotations

import re

from ...tables.vocabulary import NO, YES, key_of
from . import content
from .fields import Field
from .search import INCOMPLETE, Role, Roles, Surroundings

_PLACES = ("east", "x", "longitude", "height", "geoid_height", "ellipsoid_height")
_OF_PLACES = "coordinate point result"
_OF_SIGMAS = "coordinate mean result"


def _names(field: Field, around: Surroundings) -> float | None:
    """Each point has a name of its own, though it may be listed a few times."""
    score = content.names(field, around)
    if score is None:
        return None
    is_one_text = len(field.distinct) == 1 < len(field.written)
    return score - 2 * is_one_text - 2 * (field.filled.mean() < 0.7) + 0.3 * (not field.place)


def are_marks(field: Field) -> bool:
    """Whether a column's cells say what is held."""
    words = r"[xyzenh,]{1,5}|fix|fixed|free|new|none|all"
    return field.mostly(
        [
            bool(YES.meaning(text) or NO.meaning(text) or re.fullmatch(words, key_of(text)))
            for text in field.written
        ]
    )


ROLES = (
    Role("id", "point:4 station:3.5 known:3.5 target:3 number:2.5 v:2 n:1.5 remark:0.1",
         "point station", _names, -0.5),
    Role("east", "east:4.5 e:4 east+x:6 east+y:6", _OF_PLACES, content.coordinates),
    Role("north", "north:4.5 n:4 north+x:6 north+y:6", _OF_PLACES, content.coordinates),
    Role("x", "x:4", _OF_PLACES, content.coordinates, 0.5),
    Role("y", "y:4", _OF_PLACES, content.coordinates, 0.5),
    Role("height", "level:4.5 height:4 h:4 z:4", f"{_OF_PLACES} height level",
         content.coordinates, -0.5),
    Role("sigma_east", "sigma+east:6 sigma+e:6", _OF_SIGMAS, content.sigmas),
    Role("sigma_north", "sigma+north:6 sigma+n:6", _OF_SIGMAS, content.sigmas),
    Role("sigma_x", "sigma+x:6", _OF_SIGMAS, content.sigmas),
    Role("sigma_y", "sigma+y:6", _OF_SIGMAS, content.sigmas),
    Role(
        "sigma_height",
        "sigma+height:6 sigma+level:6 sigma+vertical:6 sigma+z:6 sigma+v:6 sigma+u:6 sigma+h:5",
        _OF_SIGMAS,
        content.sigmas,
    ),
    Role("sigma_plan", "sigma+horizontal:6 sigma+face:6 sigma+h:4.5", _OF_SIGMAS, content.sigmas),
)  # fmt: skip


def may_have(role: str, field: Field, _around: Surroundings) -> bool:
    """Whether a column's cells allow the role that its name has. A datum may be NAD83."""
    if role == "datum" or (role == "fix" and key_of(field.name) not in ("fix", "fixed")):
        return not field.written or are_marks(field)
    return True


def is_complete(roles: Roles, around: Surroundings) -> bool:
    """Whether a reading has names, and says something of their points."""
    is_placed = around.is_drawn or bool(roles.keys() & {*_PLACES, "fix", "datum"})
    return "id" in roles and is_placed


def as_a_whole(roles: Roles, around: Surroundings) -> float:
    """What speaks for and against these columns together."""
    score = -INCOMPLETE * (not is_complete(roles, around))
    for first, second in (("east", "north"), ("x", "y")):
        if (first in roles) != (second in roles):
            score -= 3.5
        elif first in roles and roles[first].words.say("east", "e", "x"):
            score += 3
    x, y, height = (roles.get(role) for role in ("x", "y", "height"))
    is_bare = x is not None and y is not None and not x.words.say("x") and not y.words.say("y")
    if x is None or y is None or not is_bare:
        return score
    if around.is_drawn or roles.keys() & {"east", "longitude"}:
        return score - 9
    score += 3.0 if y.place == x.place + 1 else -1.0
    return score + (3.0 if height is not None and height.place == y.place + 1 else 0.0)
