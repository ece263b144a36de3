"""What a field book's vague headings mean, by what stands beside and below them."""

from __future__ import annotations

import contextlib
import re

import numpy as np

from ..arrays import changes
from ..language import tr
from ..tables.reader import Reader
from ..tables.spelling import is_quadrant_bearing, parse_degrees
from ..tables.vocabulary import MEASUREMENTS, OBSERVATION_FIELDS, key_of, split_unit
from .context import guessed

_HORIZONTAL = re.compile(r"^h|hor|poziom|平")
_ZENITHAL = re.compile(r"^z|zen|zén|cenit|天")
_LEVEL_READINGS = (
    0,
    180,
    200,
    360,
    400,
)  # of an elevation angle, in degrees or gon and either face
STEEPEST = 35  # from those; what is usually steeper is counted from the zenith


def with_meanings_settled(reader: Reader) -> Reader:
    """A reader in which each field of measurements has the role that it has in this book."""
    if not reader.has("zenith"):
        reader = reader.renamed("elevation_angle", "zenith")
    reader = _with_sd_settled(reader)
    for role in ("direction", "angle"):
        texts = [text for text in reader.texts(role)[:200].tolist() if text]
        if texts and not reader.has("azimuth") and all(map(is_quadrant_bearing, texts)):
            reader = reader.renamed(role, "azimuth")
    reader = _with_distance_settled(reader)
    if not reader.has("back", "direction") and reader.has("zenith", "slope_distance", "distance"):
        reader = reader.renamed("angle", "direction")
    return reader


def _with_sd_settled(reader: Reader) -> Reader:
    """SD is slope distance in a field book, and standard deviation beside a single measurement."""
    if not reader.has("sd"):
        return reader
    measured = {name for name in MEASUREMENTS if reader.has(name)}
    has_sigmas = any(role.startswith("sigma") for role in reader.fields)
    is_polar = "zenith" in measured and len(measured) > 1
    if "slope_distance" not in measured and (has_sigmas or is_polar):
        return reader.renamed("sd", "slope_distance")
    if measured - {"direction", "zenith"} and not has_sigmas:
        return reader.renamed("sd", "sigma")
    reader.refuse(
        tr(
            "the field “{field}” could be a slope distance or a standard deviation. Rename it to "
            "slope_distance or to sigma",
            field=reader.fields["sd"],
        )
    )
    return reader


def _with_distance_settled(reader: Reader) -> Reader:
    if reader.has("azimuth") and not reader.has("distance", "slope_distance", "height_difference"):
        reader = reader.renamed("length", "distance")
    field = reader.fields.get("distance", "")
    if not field or _HORIZONTAL.search(key_of(field)) or "hor" in key_of(split_unit(field)[1]):
        return reader
    has_angles = reader.has("direction", "azimuth", "angle", "zenith")
    if reader.has("height_difference") and not has_angles and not reader.has("length"):
        return reader.renamed("distance", "length")  # of the levelling run
    may_slope = (
        not reader.has("slope_distance")
        and "distance" not in reader.table.chosen
        and (reader.filled("zenith") & reader.filled("distance")).any()
    )
    if may_slope and guessed(
        reader,
        "slope",
        tr("“{field}” is the horizontal distance", field=field),
        tr("“{field}” is the slope distance", field=field),
        tr("Rename the field to horizontal_distance or slope_distance."),
    ):
        reader = reader.renamed("distance", "slope_distance")
        return reader.renamed("sigma_distance", "sigma_slope_distance")
    return reader


def is_backsight(reader: Reader) -> np.ndarray:
    """Which rows point at their own backsight, with the circle at zero or unread."""
    same = (reader.texts("back") == reader.texts("to")) & (reader.texts("to") != "")
    same[same] = [
        not re.search(r"[1-9]", text[:-3]) or text[:3] in ("359", "399", "360", "180", "179")
        for text in reader.texts("angle")[same]
    ]
    return same


def turned_from_the_backsight(reader: Reader) -> np.ndarray:
    """Which rows' directions are angles, since their backsight has no reading of its own."""
    none = np.zeros(reader.table.size, bool)
    if (
        not reader.has("back")
        or not reader.has("direction")
        or reader.has("angle", "back_direction")
    ):
        return none
    back = reader.texts("back")
    is_read = reader.filled("direction")
    set_up = np.cumsum(changes(reader.texts("from"), back))
    reads_its_backsight = np.isin(set_up, set_up[is_read & (back == reader.texts("to"))])
    is_turned = is_read & ~reads_its_backsight & (back != "")
    field = reader.fields["direction"]
    if is_turned.any() and guessed(
        reader,
        "backsight",
        tr("“{field}” is turned from the backsight", field=field),
        tr("“{field}” is not zero at the backsight", field=field),
        tr("Give the backsight a row with its reading."),
        customary=True,
    ):
        return none
    return is_turned


def are_elevations(reader: Reader, role: str, rows: np.ndarray, heading: str) -> bool:
    """Whether these vertical angles are counted from the horizon."""
    if OBSERVATION_FIELDS.match([heading]).keys() == {"elevation_angle"}:
        return True
    in_radians = reader.unit_word(role) == "rad" or "rad" in reader.texts("unit")
    if _ZENITHAL.search(key_of(heading)) or in_radians:
        return False
    numbers = []
    for text in reader.texts(role)[rows[:500]].tolist():
        with contextlib.suppress(ValueError):
            numbers.append(parse_degrees(text))
    slopes = [min(abs(number - level) for level in _LEVEL_READINGS) for number in numbers]
    if sum(slope < STEEPEST for slope in slopes) <= 0.6 * len(slopes):
        return False
    words = tr("“{field}” is an elevation angle, from the horizon", field=heading)
    if min(numbers) < 0:
        reader.messages.note(tr("In “{table}”, {reading}.", table=reader.table.name, reading=words))
        return True
    rival = tr("“{field}” is a zenith angle", field=heading)
    advice = tr("Rename it to elevation_angle or zenith.")
    return not guessed(reader, "elevation", words, rival, advice)
