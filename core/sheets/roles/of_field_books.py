"""The roles in a field book, or in a list with a row for each value."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ...tables.vocabulary import MEASUREMENTS, NO, TYPES, UNIT_WORDS, YES
from ..gnss import POSITION_ROLES
from ..marks import face_of
from . import content
from .fields import Field
from .search import INCOMPLETE, Role, Roles, Surroundings

_OF_NAMES = "point station"
_OF_ANGLES = "angle reading degrees face left right direct reverse set"
_OF_CIRCLES = f"{_OF_ANGLES} horizontal direction"
_OF_LENGTHS = "distance length line fore to reading face left right direct reverse"
_MEASURED = (*MEASUREMENTS, "sd", "value", "dx", "chainage", "offset", "back_distance")
_TURNED = ("angle", "anticlockwise_angle", "deflection_angle")
_VERTICAL = ("zenith", "elevation_angle")
_LENGTHS = ("distance", "slope_distance", "sd")


def _faces(field: Field, _around: Surroundings) -> float | None:
    faces = list(map(face_of, field.written))
    are_told_apart = len(set(faces) - {None}) > 1 or len(field.distinct) == 1
    is_so = field.mostly([face is not None for face in faces]) and are_told_apart
    return (0.0 if field.is_numeric else 1.0) if is_so else None


def _place_roles(of: str, cue: str, tolerated: str) -> Iterator[Role]:
    """The coordinates of a row's point or station."""
    for axis, cues in {
        "east": "east:4.5 e:4",
        "north": "north:4.5 n:4",
        "x": "x:4",
        "y": "y:4",
        "height": "level:5.5 height:3 z:3.5 h:3",
    }.items():
        cues = " ".join(cue + part for part in cues.split())
        yield Role(f"{of}_{axis}", cues, f"coordinate result {tolerated}", content.coordinates)


ROLES = (
    Role(
        "from",
        "station:4 from:4 instrument:3.5 setup:2.5 point:2 number:0.5",
        f"{_OF_NAMES} instrument setup",
        content.names,
        -1.5,
    ),
    Role(
        "to",
        "target:4 to:4 fore:4 prism:3 point:3 number:1.5 station:1 direction:1 remark:0.1",
        f"{_OF_NAMES} target to reading direction",
        content.names,
        -1.5,
    ),
    Role("back", "back:4 from:2.5", f"{_OF_NAMES} target reading", content.names, -2.5),
    Role(
        "ends",
        "line:4 from+to:6 angle:2 direction:2 station:1 point:1",
        f"{_OF_NAMES} target",
        content.lines,
        -1.5,
    ),
    Role(
        "direction",
        "direction:4 horizontal:4 reading:3 horizontal+reading:5.5 horizontal+direction:5.5 "
        "face:3 direct:3 left:2 set:2 fore:2.5 degrees:1.5 angle:2.5 h+angle:4",
        f"{_OF_CIRCLES} fore target",
        content.horizontal_angles,
        0.5,
    ),
    Role("back_direction", "back:3 back+reading:6 back+direction:6 back+horizontal:6",
         _OF_CIRCLES, content.horizontal_angles),
    Role(
        "angle",
        "angle:4 horizontal+angle:4 interior:5 clockwise:5 degrees:1.5 horizontal:2 face:2",
        f"{_OF_ANGLES} horizontal interior clockwise",
        content.horizontal_angles,
        0.5,
    ),
    Role("anticlockwise_angle", "anticlockwise:6", f"{_OF_ANGLES} horizontal interior",
         content.horizontal_angles),
    Role("deflection_angle", "deflection:6", _OF_CIRCLES, content.deflections),
    Role("azimuth", "azimuth:4.5", f"{_OF_CIRCLES} fore line coordinate quadrant",
         content.azimuths, -1.0),
    Role(
        "zenith",
        "zenith:5 vertical:4 vertical+angle:5.5 v:3 z:2.5 degrees:1",
        f"{_OF_ANGLES} vertical zenith direction distance",
        content.vertical_angles,
        -0.5,
    ),
    Role("elevation_angle", "level+angle:6 height+angle:6 slope+angle:6 slope:1", _OF_ANGLES,
         content.vertical_angles),
    Role(
        "distance",
        "distance:4 length:4 horizontal+distance:6 horizontal+length:6 horizontal:2.5 line:2.5 "
        "repeated:2.5 d:2.5 l:2 s:1.5",
        f"{_OF_LENGTHS} horizontal",
        content.distances,
        0.5,
    ),
    Role("slope_distance", "slope+distance:6 slope+length:6 slope:3.5 s:2", _OF_LENGTHS,
         content.distances, -0.3),
    Role("back_distance", "back+distance:6 back+length:6", f"{_OF_LENGTHS} horizontal",
         content.distances),
    Role(
        "height_difference",
        "difference+height:6 difference+level:6 vertical+distance:6 difference:2.5 rise+fall:4 "
        "repeated:1 h:2",
        "height level vertical fore line",
        content.rises,
        -0.5,
    ),
    Role("instrument_height", "instrument+height:6 instrument+h:6 station+height:4.5 i:3.5 instrument:3",
         "station", content.pole_heights, 0.0),
    Role("target_height", "target+height:6 prism+height:6 target+h:6 prism+h:6 prism:4 target:2 fore+height:5 t:3 v:2.5 "
         "l:2 s:1.5 height:1.5", "target prism reading", content.pole_heights, 0.0),
    Role("face", "face:4", "direction left right", _faces, -0.5),
    Role("set", "set:4", "", content.labels),
    Role("sigma", "sigma:3.5", "", content.sigmas),
    Role("sigma_direction", "sigma+horizontal:5 sigma+direction:6", "angle", content.sigmas),
    Role("sigma_angle", "sigma+angle:5.5", "horizontal", content.sigmas),
    Role("sigma_zenith", "sigma+zenith:6 sigma+vertical:5", "angle", content.sigmas),
    Role("sigma_distance", "sigma+distance:6", "horizontal", content.sigmas),
    Role("point_name", "point:2 v:2 station:1 number:1", _OF_NAMES, content.names),
    *_place_roles("point", "", "point target"),
    *_place_roles("station", "station+", ""),
)  # fmt: skip


def may_have(role: str, field: Field, around: Surroundings) -> bool:
    """Whether a column's cells allow the role that its name has, where only that tells it."""
    headings = [other.name.strip().lower() for other in around.fields]
    if role == "type":
        has_values = any(heading.startswith(("value", "dx")) for heading in headings)
        is_wide = any(
            f.words.say("angle", "distance", "reading", "horizontal") for f in around.fields
        )
        has_values |= not is_wide and "type" in headings
        return has_values or not field.written or any(map(TYPES.meaning, field.distinct))
    if role in POSITION_ROLES:
        return any("position" in map(TYPES.meaning, other.distinct) for other in around.fields)
    if role == "unit":
        return "unit" in headings or any(map(UNIT_WORDS.meaning, field.distinct))
    if role == "use":
        return "use" in headings or all(YES.meaning(t) or NO.meaning(t) for t in field.distinct)
    if role == "instrument":
        return around.share_known(field) < 0.5 or len(field.distinct) < 2 or "from" in headings
    if role == "value":
        return field.is_numeric or not field.written or "value" in headings
    return role != "point"


def is_complete(roles: Roles, around: Surroundings) -> bool:
    """Whether a reading has points and measurements."""
    has_points = around.is_drawn or bool(roles.keys() & {"from", "to", "ends"})
    is_measured = roles.keys() & {*_MEASURED, *_TURNED, "type"}
    if is_measured == {"zenith"} and not roles.keys() >= {"from", "to"}:
        return False
    return has_points and bool(is_measured or (around.is_planned and len(roles) > 1))


def as_a_whole(roles: Roles, around: Surroundings) -> float:
    """What speaks for and against these columns together."""
    score = _of_names(roles, around) + _of_company(roles) + _of_heights(roles)
    return score - INCOMPLETE * (not is_complete(roles, around))


def _has(roles: Roles, *names: str) -> bool:
    return not roles.keys().isdisjoint(names)


def _of_company(roles: Roles) -> float:
    """Some roles need another beside them, and some exclude each other."""
    has_values = _has(roles, "type", "value")
    has_circle = _has(roles, "direction", *_TURNED)
    has_angles = has_circle or _has(roles, "azimuth", *_VERTICAL)
    faults = {
        "back": not (has_circle or has_values or _has(roles, "chainage", "back_distance")),
        "chainage": "back" not in roles,
        "offset": "back" not in roles,
        "back_direction": not _has(roles, "direction"),
        "back_distance": not _has(roles, "back") and _has(roles, "to"),
        "direction": _has(roles, *_TURNED) and not has_values,
        "angle": _has(roles, *_TURNED[1:]),
        "zenith": _has(roles, "elevation_angle"),
        "length": has_angles or not (has_values or _has(roles, "height_difference")),
        "distance": "dx" in roles and "dz" in roles and not has_angles,
        "sigma": "sigma" in roles and roles["sigma"].words.say("h", "v"),
        "dx": "dz" not in roles and not has_values,
        "dy": "dz" not in roles and not has_values,
        "dz": "dx" not in roles,
        "value": "type" not in roles and "value" in roles and roles["value"].words.say("reading"),
        "point_name": not _has(roles, "point_east", "point_x") or not _has(roles, "ends", "to"),
        "point_east": "point_north" not in roles,
        "point_north": "point_east" not in roles,
        "point_x": "point_y" not in roles,
        "point_y": "point_x" not in roles,
    }
    score = -9.0 * sum(is_wrong for role, is_wrong in faults.items() if role in roles)
    if has_values:  # there, a column of numbers is seldom a measurement of its own
        score -= 3 * len(roles.keys() & {*MEASUREMENTS, *_TURNED, *_VERTICAL, "back_distance"})
    if "angle" in roles and "to" in roles and "back" not in roles:
        score -= 0.5
    if "slope_distance" in roles:
        score -= 2 * (not _has(roles, *_VERTICAL, "height_difference"))
        if "distance" in roles:
            are_longer = np.nan_to_num(roles["distance"].numbers - roles["slope_distance"].numbers)
            score -= 4 * bool((are_longer > 0.01).any())
    return score - 4 * (_has(roles, *_VERTICAL) and not (has_circle or _has(roles, *_LENGTHS)))


def _of_heights(roles: Roles) -> float:
    """An instrument has one height at its station, and heights bear only on some readings."""
    score = 0.0
    are_needed = _has(roles, *_VERTICAL, "height_difference", "type", "dx")
    for role in roles.keys() & {"instrument_height", "target_height"}:
        score += 0.5 if are_needed else -2.5
    if "instrument_height" in roles and "from" in roles:
        within = roles["instrument_height"].changes & ~roles["from"].changes
        score += 0.5 if within.sum() <= roles["from"].changes.sum() / 4 else -2
        score += 0.3 * (len(roles["instrument_height"].distinct) > 1)
    return score


@lru_cache(maxsize=256)
def _share_equal(one: Field, other: Field, shift: int = 0) -> float:
    """Of their cells; with a ``shift``, the other's cell is so many rows later."""
    pairs = [(a, b) for a, b in zip(one.texts, other.texts[shift:]) if a and b]
    return sum(a == b for a, b in pairs) / max(
        len(one.written) - shift, len(other.written) - shift, 1
    )


def _of_names(roles: Roles, around: Surroundings) -> float:
    station, target, back = (roles.get(role) for role in ("from", "to", "back"))
    if "point_name" in roles and not _has(roles, "ends", "from"):
        return -9.0
    if "ends" in roles:
        return -9.0 if target or back else 0.0
    if station is None or target is None:
        alone = station or target
        return 0.0 if alone is None or around.is_drawn else _of_one_name(roles, alone) - 2
    score = -8.0 * (_share_equal(station, target) > 0.5)
    score += 0.5 * (station.place < target.place)
    score += 1.5 * np.sign(target.changes.sum() - station.changes.sum()) * (back is None)
    score -= 3 * (target.filled.sum() < 0.6 * station.filled.sum() and "type" not in roles)
    if back is not None:
        score -= 8 * (_share_equal(station, back) > 0.5 or _share_equal(back, target) > 0.8)
        score += 1.5 * (min(_share_equal(target, station, 1), _share_equal(station, back, 1)) > 0.7)
    return score


def _of_one_name(roles: Roles, names: Field) -> float:
    """They are the stations of a traverse, or the targets of one set-up."""
    come_again = len(names.distinct) < len(names.written) - 2
    if "to" in roles:
        is_of_a_route = _has(roles, *_TURNED, "azimuth") and not _has(roles, *_VERTICAL)
        return -3.0 * is_of_a_route - 3 * (not _has(roles, "direction", "azimuth", *_VERTICAL))
    if "type" in roles:
        return 2.0
    is_of_sights = _has(roles, *_VERTICAL, "face", "set", "back")
    return -4.0 * come_again - 4 * is_of_sights - 1.5 * ("direction" in roles)
