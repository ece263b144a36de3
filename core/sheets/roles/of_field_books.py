"""The roles in a field book, or in a list with a row for each value."""

from __future__ import annotations

from collections.abc import Iterator

from ...tables.vocabulary import NO, OBSERVATION_FIELDS, TYPES, UNIT_WORDS, YES
from ..gnss import POSITION_ROLES
from ..marks import face_of
from . import content
from .company import as_a_whole, is_complete
from .fields import Field
from .repeats import with_repeats_together
from .search import Role, Rules, Surroundings

_OF_NAMES = "point station"
_OF_ANGLES = "angle reading degrees face left right direct reverse set"
_OF_CIRCLES = f"{_OF_ANGLES} horizontal direction"
_OF_LENGTHS = "distance length line fore to reading face left right direct reverse"
_COORDINATES: dict[str, dict[str, float]] = {
    "east": {"east": 4.5, "e": 4},
    "north": {"north": 4.5, "n": 4},
    "x": {"x": 4},
    "y": {"y": 4},
    "height": {"level": 5.5, "height": 3, "z": 3.5, "h": 3},
}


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
        may_be_blank_or_mistyped = not field.written or "value" in headings
        is_of_a_list = "type" in headings or not _is_wide(around)
        return field.is_numeric or (may_be_blank_or_mistyped and is_of_a_list)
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
    if not types:
        return is_of_lines
    if types == {None}:
        return is_of_lines and not _is_wide(around) and "type" in headings
    places = ("east", "north", "e", "n", "x", "y", "level", "latitude")
    has_places = any(other.words.say(*places) for other in around.fields)
    return is_of_lines or not has_places or types <= {"position", "height", "ellipsoid_height"}


def _is_wide(around: Surroundings) -> bool:
    """Whether headings say what is measured."""
    measured = ("angle", "distance", "reading", "horizontal", "azimuth", "difference")
    return any(field.words.say(*measured) for field in around.fields)


RULES = Rules(_ROLES, OBSERVATION_FIELDS, with_repeats_together, _may_have, is_complete, as_a_whole)
