"""The roles in a field book, or in a list with a row for each value."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...tables.vocabulary import MEASUREMENTS, NO, OBSERVATION_FIELDS, TYPES, UNIT_WORDS, YES
from ..gnss import POSITION_ROLES
from ..marks import face_of
from . import content
from .fields import Field
from .repeats import with_repeats_together
from .search import INCOMPLETE, Role, Roles, Rules, Surroundings

_OF_NAMES = "point station"
_OF_ANGLES = "angle reading degrees face left right direct reverse set"
_OF_CIRCLES = f"{_OF_ANGLES} horizontal direction"
_OF_LENGTHS = "distance length line fore to reading face left right direct reverse"
_MEASURED = (
    *MEASUREMENTS,
    "sd",
    "value",
    "dx",
    "chainage",
    "offset",
    "back_distance",
    "back_azimuth",
)
_TURNED = ("angle", "anticlockwise_angle", "deflection_angle")
_VERTICAL = ("zenith", "elevation_angle")
_COORDINATES: dict[str, dict[str, float]] = {
    "east": {"east": 4.5, "e": 4},
    "north": {"north": 4.5, "n": 4},
    "x": {"x": 4},
    "y": {"y": 4},
    "height": {"level": 5.5, "height": 3, "z": 3.5, "h": 3},
}
_LENGTHS = ("distance", "slope_distance", "sd")


def _faces(field: Field, _around: Surroundings) -> float | None:
    faces = list(map(face_of, field.written))
    are_told_apart = len(set(faces) - {None}) > 1 or len(field.distinct) == 1
    is_so = field.mostly([face is not None for face in faces]) and are_told_apart
    return (0.0 if field.is_numeric else 1.0) if is_so else None


def _coordinate_roles(of: str, tolerated: str = "") -> Iterator[Role]:
    """Those of a row's point, or of its station. The latter need the word in their headings."""
    for axis, cues in _COORDINATES.items():
        if of == "station":
            cues = {f"station {cue}": score for cue, score in cues.items()}
        cells = content.levels if axis == "height" else content.coordinates
        yield Role(f"{of}_{axis}", cells, cues, f"coordinate result {tolerated}")


_ROLES = (
    Role(
        "from",
        content.names,
        {"station": 4, "from": 4, "instrument": 3.5, "setup": 2.5, "point": 2, "number": 0.5},
        tolerated=f"{_OF_NAMES} instrument setup",
        unheaded=-1.5,
    ),
    Role(
        "to",
        content.names,
        {
            "target": 4,
            "to": 4,
            "fore": 4,
            "prism": 3,
            "point": 3,
            "number": 1.5,
            "station": 1,
            "direction": 1,
            "remark": 0.1,
        },
        tolerated=f"{_OF_NAMES} target to reading direction",
        unheaded=-1.5,
    ),
    Role(
        "back",
        content.names,
        {"back": 4, "from": 2.5, "to": 1},
        tolerated=f"{_OF_NAMES} target reading",
        unheaded=-2.5,
    ),
    Role(
        "ends",
        content.lines,
        {"line": 4, "from to": 6, "angle": 2, "direction": 2, "station": 1, "point": 1},
        tolerated=f"{_OF_NAMES} target",
        unheaded=-1.5,
    ),
    Role(
        "direction",
        content.horizontal_angles,
        {
            "direction": 4,
            "horizontal": 4,
            "reading": 3,
            "horizontal reading": 5.5,
            "horizontal direction": 5.5,
            "face": 3,
            "direct": 3,
            "left": 2,
            "set": 2,
            "fore": 2.5,
            "degrees": 1.5,
            "angle": 2.5,
            "h angle": 4,
        },
        tolerated=f"{_OF_CIRCLES} fore target clockwise",
        unheaded=0.5,
    ),
    Role(
        "back_direction",
        content.horizontal_angles,
        {"back": 3, "back reading": 6, "back direction": 6, "back horizontal": 6},
        tolerated=_OF_CIRCLES,
    ),
    Role(
        "angle",
        content.horizontal_angles,
        {
            "angle": 4,
            "horizontal angle": 4,
            "interior": 5,
            "clockwise": 5,
            "degrees": 1.5,
            "horizontal": 2,
            "face": 2,
        },
        tolerated=f"{_OF_ANGLES} horizontal interior clockwise",
        unheaded=0.5,
    ),
    Role(
        "anticlockwise_angle",
        content.horizontal_angles,
        {"anticlockwise": 6.5},
        tolerated=f"{_OF_CIRCLES} interior clockwise",
    ),
    Role(
        "deflection_angle",
        content.deflections,
        {"deflection": 6},
        tolerated=_OF_CIRCLES,
        unheaded=-1.5,
    ),
    Role(
        "azimuth",
        content.azimuths,
        {"azimuth": 4.5},
        tolerated=f"{_OF_CIRCLES} fore line coordinate quadrant",
        unheaded=-1.0,
    ),
    Role("back_azimuth", content.azimuths, {"back azimuth": 4.5}, tolerated=_OF_CIRCLES),
    Role(
        "zenith",
        content.vertical_angles,
        {"zenith": 5, "vertical": 4, "vertical angle": 5.5, "v": 3, "z": 2.5, "degrees": 1},
        tolerated=f"{_OF_ANGLES} vertical zenith direction distance",
        unheaded=-0.5,
    ),
    Role(
        "elevation_angle",
        content.vertical_angles,
        {"level angle": 6, "height angle": 6, "slope angle": 6, "slope": 1},
        tolerated=_OF_ANGLES,
    ),
    Role(
        "distance",
        content.distances,
        {
            "distance": 4,
            "length": 4,
            "horizontal distance": 6,
            "horizontal length": 6,
            "horizontal": 2.5,
            "line": 2.5,
            "repeated": 2.5,
            "d": 2.5,
            "l": 2,
            "s": 1.5,
        },
        tolerated=f"{_OF_LENGTHS} horizontal",
        unheaded=0.5,
    ),
    Role(
        "slope_distance",
        content.distances,
        {"slope distance": 6, "slope length": 6, "slope": 3.5, "s": 2},
        tolerated=_OF_LENGTHS,
        unheaded=-0.3,
    ),
    Role(
        "back_distance",
        content.distances,
        {"back distance": 6, "back length": 6},
        tolerated=f"{_OF_LENGTHS} horizontal",
    ),
    Role(
        "height_difference",
        content.rises,
        {
            "difference height": 6,
            "difference level": 6,
            "vertical distance": 6,
            "difference": 2.5,
            "rise fall": 4,
            "repeated": 1,
            "h": 2,
        },
        tolerated="height level vertical fore line",
        unheaded=-0.5,
    ),
    Role(
        "instrument_height",
        content.pole_heights,
        {
            "instrument height": 6,
            "instrument h": 6,
            "station height": 4.5,
            "i": 3.5,
            "instrument": 3,
        },
        tolerated="station",
        unheaded=0.0,
    ),
    Role(
        "target_height",
        content.pole_heights,
        {
            "target height": 6,
            "prism height": 6,
            "target h": 6,
            "prism h": 6,
            "prism": 4,
            "target": 2,
            "fore height": 5,
            "t": 3,
            "v": 2.5,
            "l": 2,
            "m": 2,
            "s": 1.5,
            "height": 1.5,
        },
        tolerated="target prism reading",
        unheaded=0.0,
    ),
    Role("offset", content.rises, {"offset": 4.5}, tolerated="left right"),
    Role("face", _faces, {"face": 4}, tolerated="direction left right", unheaded=-0.5),
    Role("set", content.labels, {"set": 4}),
    Role("sigma", content.sigmas, {"sigma": 3.5}),
    Role(
        "sigma_direction",
        content.sigmas,
        {"sigma horizontal": 5, "sigma direction": 6},
        tolerated="angle",
    ),
    Role("sigma_angle", content.sigmas, {"sigma angle": 5.5}, tolerated="horizontal"),
    Role(
        "sigma_zenith", content.sigmas, {"sigma zenith": 6, "sigma vertical": 5}, tolerated="angle"
    ),
    Role("sigma_distance", content.sigmas, {"sigma distance": 6}, tolerated="horizontal"),
    Role(
        "point_name",
        content.names,
        {"point": 2, "v": 2, "station": 1, "number": 1},
        tolerated=_OF_NAMES,
    ),
    *_coordinate_roles("point", "point target"),
    *_coordinate_roles("station"),
)


def _may_have(role: str, field: Field, around: Surroundings) -> bool:
    """Whether a column's cells allow the role that its name has, where only that tells it."""
    headings = [other.name.strip().lower() for other in around.fields]
    if role == "type":
        return _may_hold_types(field, around)
    if role == "setup":  # else it names the stations
        return around.is_drawn or _has_heading(around, "station", "from", "instrument", "line")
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


def _has_heading(around: Surroundings, *notions: str) -> bool:
    return any(field.words.say(*notions) for field in around.fields if not field.is_measured)


def _may_hold_types(field: Field, around: Surroundings) -> bool:
    """Whether a column tells what each row measures. A control list has types of marks.

    Types that are all mistyped count too, so that they are complained of.
    """
    headings = [other.name.strip().lower() for other in around.fields]
    if any(heading.startswith(("value", "dx")) for heading in headings):
        return True
    is_of_lines = around.is_drawn or _has_heading(around, "from", "to", "target")
    types = set(map(TYPES.meaning, field.distinct))
    if types != {None}:
        return is_of_lines or types <= {"position", "height", "ellipsoid_height"}
    measured = ("angle", "distance", "reading", "horizontal", "azimuth", "difference")
    is_wide = any(other.words.say(*measured) for other in around.fields)
    return is_of_lines and not is_wide and "type" in headings


def _is_complete(roles: Roles, around: Surroundings) -> bool:
    """Whether a reading has points and measurements."""
    has_points = around.is_drawn or bool(roles.keys() & {"from", "to", "ends"})
    is_measured = roles.keys() & {*_MEASURED, *_TURNED, "type"}
    if is_measured == {"zenith"} and not roles.keys() >= {"from", "to"}:
        return False
    return has_points and bool(is_measured or (around.is_planned and len(roles) > 1))


def _as_a_whole(roles: Roles, around: Surroundings) -> float:
    """What speaks for and against these columns together."""
    score = _of_names(roles, around) + _of_company(roles) + _of_heights(roles)
    return score - INCOMPLETE * (not _is_complete(roles, around))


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
        "back_azimuth": _has(roles, "azimuth"),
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
    if has_circle and "azimuth" in roles:
        score -= 1.5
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
    are_needed = _has(roles, *_VERTICAL, "height_difference", "type", "dx")
    count = len(roles.keys() & {"instrument_height", "target_height"})
    score = count * (0.5 if are_needed else -2.5)
    if "instrument_height" in roles and "from" in roles:
        within = roles["instrument_height"].changes & ~roles["from"].changes
        score += 0.5 if within.sum() <= roles["from"].changes.sum() / 4 else -2
        score += 0.3 * (len(roles["instrument_height"].distinct) > 1)
    return score


def _share_equal(one: Field, other: Field, shift: int = 0) -> float:
    """Of their cells; with a ``shift``, the other's cell is so many rows later."""
    equal = np.count_nonzero(one.codes[: len(one.codes) - shift] == other.codes[shift:])
    return equal / max(len(one.written) - shift, len(other.written) - shift, 1)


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
    if back is not None and back.words.say("to"):  # the end of the line that offsets are taken from
        score += 8 if _has(roles, "offset", "chainage") and station.words.say("from") else -9
    if back is not None:
        score -= 8 * (_share_equal(station, back) > 0.5 or _share_equal(back, target) > 0.8)
        score += 1.5 * (min(_share_equal(target, station, 1), _share_equal(station, back, 1)) > 0.7)
    return score


def _of_one_name(roles: Roles, names: Field) -> float:
    """They are the stations of a traverse, or the targets of one set-up."""
    come_again = len(names.distinct) < len(names.written) - 2
    if not _has(roles, "direction", "azimuth", "type", *_TURNED, *_VERTICAL):
        return -8.0
    if "to" in roles:
        circle = roles.get("direction")
        is_of_a_route = circle is None or circle.words.say("angle")
        has_gaps = circle is not None and bool((names.filled != circle.filled).any())
        return -3.0 * (is_of_a_route and not _has(roles, *_VERTICAL)) - 3 * has_gaps
    if "type" in roles:
        return 2.0
    is_of_sights = _has(roles, *_VERTICAL, "face", "set", "back")
    return -4.0 * come_again - 4 * is_of_sights - 1.5 * ("direction" in roles)


RULES = Rules(
    _ROLES, OBSERVATION_FIELDS, with_repeats_together, _may_have, _is_complete, _as_a_whole
)
