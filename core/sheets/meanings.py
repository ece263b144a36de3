"""What a field book's vague headings mean, by what stands beside and below them."""

from __future__ import annotations

import math
import re

import numpy as np

from ..arrays import changes
from ..language import tr
from ..tables.reader import Reader
from ..tables.spelling import number_in
from ..tables.vocabulary import MEASUREMENTS, OBSERVATION_FIELDS, key_of, split_unit
from ..tables.words import words_of
from .context import guessed
from .repeated import with_repeats_renamed
from .titles import say

# Those of an elevation angle that is level, in degrees or gon and in either face.
LEVEL_READINGS = (0, 180, 200, 360, 400)
STEEPEST = 35  # from those; what is usually steeper is counted from the zenith
LARGE_RISE = 12  # in metres or feet; few surveys climb more than this on most of their lines
LARGEST_SIGMA = 10  # of an angle, in arc seconds; an SD that is usually larger is a distance


def with_meanings_settled(reader: Reader) -> Reader:
    """A reader in which each field of measurements has the role that it has in this book."""
    reader = _with_vertical_angles_settled(reader)
    reader = _with_dh_settled(_with_distance_settled(_with_sd_settled(reader)))
    return _with_sense_settled(reader)


def _with_vertical_angles_settled(reader: Reader) -> Reader:
    if reader.has("zenith"):
        rows = np.flatnonzero(reader.filled("zenith"))
        is_chosen = "zenith" in reader.table.chosen
        if is_chosen or not are_elevations(reader, "zenith", rows, reader.heading("zenith")):
            return reader
        reader = reader.renamed("zenith", "elevation_angle")
    reader = reader.generalised("elevation_angle", "zenith")
    return with_repeats_renamed(reader, "elevation_angle", "zenith")


def _with_sd_settled(reader: Reader) -> Reader:
    """SD is slope distance in a field book, and standard deviation beside a single measurement."""
    if not reader.has("sd"):
        return reader
    measured = {name for name in MEASUREMENTS if reader.has(name)}
    has_sigmas = any(role.startswith("sigma") for role in reader.fields)
    sizes = _first_numbers(reader, "sd")
    are_long = (sizes > LARGEST_SIGMA).sum() > len(sizes) / 2
    is_polar = "zenith" in measured and (len(measured) > 1 or are_long)
    is_beside_its_parts = are_long and bool(measured & {"distance", "height_difference"})
    if "slope_distance" not in measured and (has_sigmas or is_polar or is_beside_its_parts):
        return with_repeats_renamed(reader.renamed("sd", "slope_distance"), "sd", "slope_distance")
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
    field = reader.heading("distance")
    if not field or words_of(field).say("horizontal", "h"):
        return reader
    has_angles = reader.has("direction", "azimuth", "angle", "zenith")
    if reader.has("height_difference") and not has_angles and not reader.has("length"):
        return reader.renamed("distance", "length")  # of the levelling run
    may_slope = (
        not reader.has("slope_distance")
        and "distance" not in reader.table.chosen
        and (reader.filled("zenith") & reader.filled("distance")).any()
    )
    if may_slope and say(reader.table, "slope", "distance"):
        return _as_slope_distances(reader)
    if may_slope and guessed(
        reader,
        "slope",
        tr("“{field}” is the horizontal distance", field=field),
        tr("“{field}” is the slope distance", field=field),
        tr("Rename the field to horizontal_distance or slope_distance."),
        about=field,
    ):
        return _as_slope_distances(reader)
    return reader


def _with_dh_settled(reader: Reader) -> Reader:
    """DH is a height difference, or “distancia horizontal” and the like."""
    field = reader.heading("height_difference")
    is_open = key_of(split_unit(field)[0]) == "dh" and not reader.is_settled("height_difference")
    if not is_open or reader.has("distance", "length"):
        return reader
    sizes = _first_numbers(reader, "height_difference")
    if not len(sizes) or sizes.min() <= 0:
        return reader
    slopes = _first_numbers(reader, "slope_distance")
    if len(slopes):  # most sights are nearer the horizon than the zenith
        is_distance = np.median(sizes) > np.median(slopes) / math.sqrt(2)
    else:
        is_distance = _is_guessed_a_distance(reader, field, sizes)
    if not is_distance:
        return reader
    reader = reader.renamed("height_difference", "distance")
    return with_repeats_renamed(reader, "height_difference", "distance")


def _is_guessed_a_distance(reader: Reader, field: str, sizes: np.ndarray) -> bool:
    """Beside angles it is usually their distance. Else it is a rise, unless only distances fit."""
    distance = tr("“{field}” is a horizontal distance", field=field)
    rise = tr("“{field}” is a height difference", field=field)
    advice = tr("Rename it to horizontal_distance or height_difference.")
    if reader.has("direction", "angle", "azimuth"):
        return not guessed(reader, "dh", distance, rise, advice, about=field)
    if np.median(sizes) < LARGE_RISE:
        return False
    return guessed(reader, "dh", rise, distance, advice, customary=True)


def _first_numbers(reader: Reader, role: str) -> np.ndarray:
    numbers = np.array([number_in(text) for text in reader.first_texts(role, 200)])
    return numbers[np.isfinite(numbers)]


def _as_slope_distances(reader: Reader) -> Reader:
    reader = reader.renamed("distance", "slope_distance")
    reader = with_repeats_renamed(reader, "distance", "slope_distance")
    return reader.renamed("sigma_distance", "sigma_slope_distance")


def _with_sense_settled(reader: Reader) -> Reader:
    """Interior angles turn clockwise only in a loop that was walked anticlockwise.

    A “left angle” may lie on the left of the route, or be turned to the left.
    """
    field = reader.heading("angle")
    words = words_of(" ".join(reader.sources_of(reader.fields.get("angle", ""))))
    is_open = words.say("interior") or (words.say("left") and not reader.has("angle_2"))
    if reader.is_settled("angle") or not is_open or words.say("clockwise"):
        return reader
    if guessed(
        reader,
        "sense",
        tr("“{field}” turns clockwise from the backsight", field=field),
        tr("“{field}” turns anticlockwise, which gives the mirror image", field=field),
        tr("Rename it to angle or anticlockwise_angle."),
        about=field,
    ):
        return turned_anticlockwise(reader)
    return reader


def turned_anticlockwise(reader: Reader) -> Reader:
    """A reader whose angles turn that way from the backsight."""
    reader = reader.renamed("angle", "anticlockwise_angle")
    return reader.generalised("anticlockwise_angle", "angle")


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
    if words_of(heading).say("zenith", "z") or in_radians:
        return False
    numbers = [number_in(text) for text in reader.texts(role)[rows[:500]].tolist()]
    numbers = [number for number in numbers if np.isfinite(number)]
    slopes = [min(abs(number - level) for level in LEVEL_READINGS) for number in numbers]
    if sum(slope < STEEPEST for slope in slopes) <= 0.6 * len(slopes):
        return False
    words = tr("“{field}” is an elevation angle, from the horizon", field=heading)
    if min(numbers) < 0:
        reader.messages.note(tr("In “{table}”, {reading}.", table=reader.table.name, reading=words))
        return True
    rival = tr("“{field}” is a zenith angle", field=heading)
    advice = tr("Rename it to elevation_angle or zenith.")
    about = "" if role == "value" else heading
    return not guessed(reader, "elevation", words, rival, advice, about=about)
