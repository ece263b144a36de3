"""How well the roles of a field book go together. Each score is on the scale of ``search``."""

from __future__ import annotations

import numpy as np

from ...tables.vocabulary import MEASUREMENTS
from .fields import Field
from .search import ABSURD, INCOMPLETE, Roles, Surroundings, weighed

_TURNED = ("angle", "anticlockwise_angle", "deflection_angle")
_VERTICAL = ("zenith", "elevation_angle")
_LENGTHS = ("distance", "slope_distance", "sd")
_MEASURED = (
    *MEASUREMENTS, *_TURNED, "sd", "value", "dx", "chainage", "offset", "back_distance",
    "back_azimuth",
)  # fmt: skip


def is_complete(roles: Roles, around: Surroundings) -> bool:
    """Whether a reading has points and measurements."""
    has_points = around.is_drawn or _has(roles, "from", "to", "ends")
    measured = roles.keys() & {*_MEASURED, "type"}
    if measured == {"zenith"} and not roles.keys() >= {"from", "to"}:
        return False
    return has_points and bool(measured or (around.is_planned and len(roles) > 1))


def as_a_whole(roles: Roles, around: Surroundings) -> float:
    """What speaks for and against these columns together."""
    score = _of_names(roles, around) + _of_measurements(roles) + _of_heights(roles)
    score += ABSURD * _misplaced(roles)
    return score if is_complete(roles, around) else score - INCOMPLETE


def _has(roles: Roles, *names: str) -> bool:
    return not roles.keys().isdisjoint(names)


def _misplaced(roles: Roles) -> int:
    """How many roles lack another that they need, or stand beside one that excludes them."""
    has_values = _has(roles, "type", "value")
    has_circle = _has(roles, "direction", *_TURNED)
    has_angles = has_circle or _has(roles, "azimuth", *_VERTICAL)
    # Sights by azimuth need no backsight, but a heading or a caption may still name it.
    is_oriented = "azimuth" in roles and "back" in roles and roles["back"].words.say("back")
    faults = {
        "back": not (
            has_circle or has_values or is_oriented or _has(roles, "chainage", "back_distance")
        ),
        "chainage": "back" not in roles,
        "offset": "back" not in roles,
        "back_direction": "direction" not in roles,
        "back_distance": "back" not in roles and "to" in roles,
        "direction": _has(roles, *_TURNED) and not has_values,
        "angle": _has(roles, "anticlockwise_angle", "deflection_angle"),
        "back_azimuth": "azimuth" in roles,
        "zenith": "elevation_angle" in roles,
        "length": has_angles or not (has_values or "height_difference" in roles),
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
    return sum(is_wrong for role, is_wrong in faults.items() if role in roles)


def _of_measurements(roles: Roles) -> float:
    """Scores the measurements. Some are seldom made together, and some seldom alone."""
    has_circle = _has(roles, "direction", *_TURNED)
    has_vertical_angles = _has(roles, *_VERTICAL)
    slope, horizontal = roles.get("slope_distance"), roles.get("distance")
    columns_of_measurements = roles.keys() & {*MEASUREMENTS, *_TURNED, *_VERTICAL, "back_distance"}
    return weighed(
        (-3 * len(columns_of_measurements), _has(roles, "type", "value")),
        (-8, _has(roles, "point_east", "point_x") and not _is_plainly_measured(roles)),
        (-1.5, has_circle and "azimuth" in roles),
        (-0.5, "angle" in roles and "to" in roles and "back" not in roles),
        (-2, slope and not has_vertical_angles and "height_difference" not in roles),
        (-4, slope and horizontal and _is_ever_longer(horizontal, slope)),
        (-4, has_vertical_angles and not has_circle and not _has(roles, *_LENGTHS)),
    )


def _is_plainly_measured(roles: Roles) -> bool:
    """Whether a heading or a form shows it. Else a table with coordinates is a list of points."""
    measured = [field for role, field in roles.items() if role in (*_MEASURED, "type")]
    return any(field.words.are_known or field.is_spelled for field in measured)


def _is_ever_longer(one: Field, other: Field) -> bool:
    return bool((np.nan_to_num(one.numbers - other.numbers) > 0.01).any())


def _of_heights(roles: Roles) -> float:
    """Scores the heights. An instrument has one at its station, and only some readings need any."""
    are_needed = _has(roles, *_VERTICAL, "height_difference", "type", "dx")
    count = len(roles.keys() & {"instrument_height", "target_height"})
    score = count * (0.5 if are_needed else -2.5)
    if "instrument_height" in roles and "from" in roles:
        heights, stations = roles["instrument_height"], roles["from"]
        changes_within = np.count_nonzero(heights.changes & ~stations.changes)
        score += 0.5 if changes_within <= stations.changes.sum() / 4 else -2
        score += weighed((0.3, len(heights.distinct) > 1))
    return score


def _share_equal(one: Field, other: Field, shift: int = 0) -> float:
    """Of their cells; with a ``shift``, the other's cell is so many rows later."""
    equal = np.count_nonzero(one.codes[: len(one.codes) - shift] == other.codes[shift:])
    return equal / max(len(one.written) - shift, len(other.written) - shift, 1)


def _of_names(roles: Roles, around: Surroundings) -> float:
    """Scores the names. A station precedes its target, is another point, and changes less."""
    station, target, back = (roles.get(role) for role in ("from", "to", "back"))
    if "point_name" in roles and not _has(roles, "ends", "from"):
        return ABSURD
    if "ends" in roles:
        return ABSURD if target or back else 0.0
    if station is None or target is None:
        alone = station or target
        if alone is None or around.is_drawn:
            return 0.0
        return _of_one_name(roles, alone) - 2  # most books name both ends
    lacks_targets = target.filled.sum() < 0.6 * station.filled.sum() and "type" not in roles
    score = weighed(
        (-8, _share_equal(station, target) > 0.5),
        (0.5, station.place < target.place),
        (-3, lacks_targets),
    )
    if back is None:
        return score + 1.5 * np.sign(target.changes.sum() - station.changes.sum())
    return score + _of_backsights(roles, back, station, target)


def _of_backsights(roles: Roles, back: Field, station: Field, target: Field) -> float:
    """Scores a column of backsights: other points again, and in a traverse the stations before."""
    is_a_traverse = min(_share_equal(target, station, 1), _share_equal(station, back, 1)) > 0.7
    score = weighed(
        (-8, _share_equal(station, back) > 0.5 or _share_equal(back, target) > 0.8),
        (1.5, is_a_traverse),
    )
    if back.words.say("to"):  # the end of the line that offsets are taken from
        has_a_baseline = _has(roles, "offset", "chainage") and station.words.say("from")
        score += 8 if has_a_baseline else ABSURD
    return score


def _of_one_name(roles: Roles, names: Field) -> float:
    """Scores a book's one column of names, as the stations of a traverse or as targets."""
    if not _has(roles, "direction", "azimuth", "type", *_TURNED, *_VERTICAL):
        return -8.0
    if "to" in roles:
        circle = roles.get("direction")
        is_of_a_route = circle is None or circle.words.say("angle")
        return weighed(
            (-3, is_of_a_route and not _has(roles, *_VERTICAL)),
            (-3, circle and (names.filled != circle.filled).any()),
        )
    if "type" in roles:
        return 2.0
    come_again = len(names.distinct) < len(names.written) - 2
    is_of_sights = _has(roles, *_VERTICAL, "face", "set", "back")
    return weighed((-4, come_again), (-4, is_of_sights), (-1.5, "direction" in roles))
