"""The roles in a level book."""

from __future__ import annotations

import numpy as np

from ...tables.vocabulary import LEVEL_BOOK_FIELDS
from ..levelbook import sight_of
from . import content
from .fields import Field
from .repeats import with_staff_readings_together
from .search import ABSURD, INCOMPLETE, Role, Roles, Rules, Surroundings, weighed

SAME_RUN = 0.03  # by which two runs over a section may differ
_OF_STAVES = "reading middle prism"
_OF_LENGTHS = "distance length reading wire"


def _sights(field: Field, _around: Surroundings) -> float | None:
    """The marks BS, IS and FS, where each reading has a row."""
    sights = list(map(sight_of, field.written))
    is_so = field.mostly([sight is not None for sight in sights])
    return 6.0 if is_so and {"back", "fore"} <= set(sights) else None


def _points(field: Field, around: Surroundings) -> float | None:
    """A chainage names a point too."""
    if field.words.say("chainage"):
        return 1.0
    return content.names(field, around)


_ROLES = (
    Role(
        "point",
        _points,
        {
            "point": 4,
            "station": 3.5,
            "target": 3.5,
            "prism": 2,
            "chainage": 2.5,
            "number": 2,
            "remark": 2.5,
            "reading": 1,
        },
        tolerated="point station target reading",
        unheaded=-0.5,
    ),
    Role("remark", _points, {"remark": 2.5, "chainage": 1}, tolerated="point"),
    Role("from", content.names, {"from": 4, "back": 3.5}, tolerated="point station", unheaded=-1.0),
    Role("to", content.names, {"to": 4, "fore": 3.5}, tolerated="point station", unheaded=-1.0),
    Role(
        "ends",
        content.lines,
        {"line": 4, "from to": 6, "point": 2, "station": 2},
        tolerated="point station",
        unheaded=-1.5,
    ),
    Role(
        "backsight",
        content.staff_readings,
        {"back": 4.5, "plus": 4, "r": 3.5},
        tolerated=_OF_STAVES,
        unheaded=1.0,
    ),
    Role(
        "foresight",
        content.staff_readings,
        {"fore": 4.5, "minus": 4, "v": 3.5},
        tolerated=_OF_STAVES,
        unheaded=1.0,
    ),
    Role(
        "intermediate",
        content.staff_readings,
        {"intermediate": 4.5, "fore intermediate": 6, "z": 3.5, "middle": 2, "s": 2, "prism": 2},
        tolerated=_OF_STAVES,
        unheaded=-0.5,
    ),
    Role(
        "reading",
        content.staff_readings,
        {"reading": 4, "prism": 2, "middle": 3},
        tolerated=_OF_STAVES,
        unheaded=0.0,
    ),
    Role("sight", _sights, {}, tolerated="reading remark back fore", unheaded=0.0),
    Role(
        "back_distance",
        content.distances,
        {"back distance": 6, "back length": 6},
        tolerated=_OF_LENGTHS,
    ),
    Role(
        "fore_distance",
        content.distances,
        {"fore distance": 6, "fore length": 6},
        tolerated=_OF_LENGTHS,
    ),
    Role(
        "distance",
        content.distances,
        {"distance": 4, "length": 4},
        tolerated=f"{_OF_LENGTHS} horizontal line",
    ),
    Role(
        "point_height",
        content.coordinates,
        {"level": 4.5, "height": 4, "h": 3, "z": 2},
        tolerated="point height",
        unheaded=-0.5,
    ),
)


def _may_have(_role: str, _field: Field, _around: Surroundings) -> bool:
    """The other roles of a level book go by their names."""
    return True


def _is_complete(roles: Roles, _around: Surroundings) -> bool:
    """Whether a reading has backsights and foresights."""
    if "reading" in roles:
        return "sight" in roles or _is_signed(roles["reading"])
    return "backsight" in roles and "foresight" in roles


def _is_signed(readings: Field) -> bool:
    """Whether backsights are written plus and foresights minus, one after the other."""
    signs = np.sign(readings.values)
    alternate = len(signs) > 3 and signs[0] > 0 and readings.mostly(signs[1:] != signs[:-1])
    return alternate and readings.words.say("reading")


def _as_a_whole(roles: Roles, around: Surroundings) -> float:
    """What speaks for and against these columns together."""
    station, target = roles.get("from"), roles.get("to")
    between, fore = roles.get("intermediate"), roles.get("foresight")
    score = weighed(
        (-INCOMPLETE, not _is_complete(roles, around)),
        (ABSURD, "reading" in roles and roles.keys() & {"backsight", "foresight"}),
        (ABSURD, (station is None) != (target is None)),
        (4, "sight" in roles and "reading" in roles and roles["reading"].words.say("reading")),
        (-5, len(roles.keys() & {"point", "from", "ends"}) != 1),
        (-5, "remark" in roles and "point" not in roles),
        (0.5, station and target and station.place < target.place),
        (-3, between and fore and (between.filled & fore.filled).any()),
    )
    if "backsight" in roles and "foresight" in roles:
        score += _of_sights(roles["backsight"], roles["foresight"]) + _of_names(roles)
    if "point_height" in roles and "backsight" in roles:  # a benchmark begins the line
        score += _of_levels(roles["point_height"], roles["backsight"])
    return score


def _of_levels(levels: Field, back: Field) -> float:
    """A benchmark begins the line. What stands beside each backsight alone is the instrument's."""
    if not back.written or not levels.written:
        return 0.0
    begins = levels.filled[: np.argmax(back.filled) + 1].any()
    is_beside_each = (levels.filled == back.filled).all() and not levels.filled[-1]
    is_of_points = levels.words.say("level") and not levels.words.say("instrument", "collimation")
    return weighed((0.3, begins), (-6, is_beside_each and not is_of_points))


def _of_names(roles: Roles) -> float:
    """A foresight has its point on its row, unless the points have rows of their own."""
    if "point" not in roles:
        return 0.0
    is_named = roles["point"].filled | roles.get("remark", roles["point"]).filled
    has_fore = roles["foresight"].filled
    if (is_named & ~has_fore & ~roles["backsight"].filled).sum() > 1:
        return 0.0
    is_of_set_ups = (
        roles["point"].is_running_number and not (roles["point"].filled & has_fore).any()
    )
    share_unnamed = float((has_fore & ~is_named).sum() / max(has_fore.sum(), 1))
    return -3 * share_unnamed + weighed((-4, is_of_set_ups))


def _of_sights(back: Field, fore: Field) -> float:
    """There are as many of each, and a backsight comes first."""
    backs, fores = np.flatnonzero(back.filled), np.flatnonzero(fore.filled)
    if not len(backs) or not len(fores):
        return 0.0
    order = np.sign(fores[0] - backs[0]) + np.sign(fores[-1] - backs[-1])
    are_two_runs = back.mostly(np.abs(np.abs(back.numbers) - np.abs(fore.numbers)) < SAME_RUN)
    are_headed_so = back.words.say("back") and fore.words.say("fore")
    score = 1.5 * order - 0.1 * abs(fore.place - back.place)
    return score + weighed(
        (1, len(backs) == len(fores)),
        (-3, abs(len(backs) - len(fores)) > 1),
        (0.5, back.place < fore.place),
        (-1, back.words.say("mean")),
        (-1, fore.words.say("mean")),
        (-2, len(set(np.sign(fore.values))) > 1),
        (-20, are_two_runs),  # of height differences, there and back
        (8, are_headed_so and not are_two_runs),
    )


RULES = Rules(
    _ROLES, LEVEL_BOOK_FIELDS, with_staff_readings_together, _may_have, _is_complete, _as_a_whole
)
