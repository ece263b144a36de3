"""What a field book's vague headings mean, by what stands beside and below them."""

from __future__ import annotations

import contextlib
import re

import numpy as np

from ..arrays import changes
from ..errors import Guess
from ..language import tr
from ..tables.reader import Reader
from ..tables.spelling import is_quadrant_bearing, parse_degrees
from ..tables.vocabulary import MEASUREMENTS, OBSERVATION_FIELDS, key_of, split_unit

_HORIZONTAL = re.compile(r"^h|hor|poziom|平")
_ZENITHAL = re.compile(r"^z|zen|zén|cenit|天")


def settle_meanings(reader: Reader) -> None:
    """Gives each field of measurements the role that it has in this book."""
    if not reader.has("zenith"):
        reader.rename("elevation_angle", "zenith")
    _settle_sd(reader)
    for role in ("direction", "angle"):
        texts = [text for text in reader.texts(role)[:200].tolist() if text]
        if texts and not reader.has("azimuth") and all(map(is_quadrant_bearing, texts)):
            reader.rename(role, "azimuth")
    _settle_distance(reader)
    if not reader.has("back", "direction") and reader.has("zenith", "slope_distance", "distance"):
        reader.rename("angle", "direction")
    if reader.has("back") and reader.has("direction") and not reader.has("angle", "back_direction"):
        _settle_backsights(reader)


def guessed(
    reader: Reader, key: str, taken: str, rival: str, advice: str, *, customary: bool = False
) -> bool:
    """Whether the rival reading is to be taken. Only what a person typed is ever in doubt."""
    table = reader.table
    words = [tr("in “{table}”, {reading}", table=table.name, reading=own) for own in (taken, rival)]
    guess = Guess(f"{key} {table.identity or table.source}", words[0], words[1], advice, customary)
    return table.origin == "typed" and reader.messages.takes_rival(guess)


def _settle_distance(reader: Reader) -> None:
    if reader.has("azimuth") and not reader.has("distance", "slope_distance", "height_difference"):
        reader.rename("length", "distance")
    field = reader.fields.get("distance", "")
    if not field or _HORIZONTAL.search(key_of(field)) or "hor" in key_of(split_unit(field)[1]):
        return
    if reader.has("height_difference") and not reader.has(
        "length", "direction", "azimuth", "angle", "zenith"
    ):
        reader.rename("distance", "length")  # in a levelling book it is the length of the run
    elif (
        not reader.has("slope_distance")
        and (reader.filled("zenith") & reader.filled("distance")).any()
        and "distance" not in reader.table.chosen
        and guessed(
            reader,
            "slope",
            tr("“{field}” is the horizontal distance", field=field),
            tr("“{field}” is the slope distance", field=field),
            tr("Rename the field to horizontal_distance or slope_distance."),
        )
    ):
        reader.rename("distance", "slope_distance")
        reader.rename("sigma_distance", "sigma_slope_distance")


def is_backsight(reader: Reader) -> np.ndarray:
    """Which rows point at their own backsight, with the circle at zero or unread."""
    same = (reader.texts("back") == reader.texts("to")) & (reader.texts("to") != "")
    readings = reader.texts("angle")
    same[same] = [
        not re.search(r"[1-9]", text[:-3]) or text[:3] in ("359", "399", "360", "180", "179")
        for text in readings[same]
    ]
    return same


def _settle_backsights(reader: Reader) -> None:
    """Where the backsight has no row of its own, the readings are turned from it."""
    station, back, read = reader.texts("from"), reader.texts("back"), reader.filled("direction")
    set_up = np.cumsum(changes(station, back))
    closed = np.isin(set_up, set_up[read & (back == reader.texts("to"))])
    turned, field = read & ~closed & (back != ""), reader.fields["direction"]
    if turned.any() and not guessed(
        reader,
        "backsight",
        tr("“{field}” is turned from the backsight", field=field),
        tr("“{field}” is not zero at the backsight", field=field),
        tr("Give the backsight a row with its reading."),
        customary=True,
    ):
        readings = reader.texts("direction")
        reader.put("angle", np.where(turned, readings, ""), field)
        reader.put("direction", np.where(turned, "", readings), field)
        if reader.has("sigma_direction"):
            reader.assign("sigma_angle", reader.fields["sigma_direction"])


def are_elevations(reader: Reader, role: str, rows: np.ndarray, heading: str) -> bool:
    """Whether these vertical angles are counted from the horizon."""
    if OBSERVATION_FIELDS.match([heading]).keys() == {"elevation_angle"}:
        return True
    if _ZENITHAL.search(key_of(heading)) or reader.table.origin != "typed":
        return False
    in_radians, numbers = reader.unit_word(role) == "rad" or "rad" in reader.texts("unit"), []
    for text in reader.texts(role)[rows[:500]].tolist():
        with contextlib.suppress(ValueError):
            numbers.append(parse_degrees(text))
    # In degrees or gon, in either face.
    flat = [min(abs(number - mark) for mark in (0, 180, 200, 360, 400)) < 35 for number in numbers]
    if sum(flat) <= 0.6 * len(flat) or in_radians:
        return False
    words = tr("“{field}” is an elevation angle, from the horizon", field=heading)
    if min(numbers) < 0:
        reader.messages.note(tr("In “{table}”, {reading}.", table=reader.table.name, reading=words))
        return True
    rival = tr("“{field}” is a zenith angle", field=heading)
    return not guessed(
        reader, "elevation", words, rival, tr("Rename it to elevation_angle or zenith.")
    )


def _settle_sd(reader: Reader) -> None:
    """SD is slope distance in a field book, and standard deviation beside a single measurement."""
    if not reader.has("sd"):
        return
    measured = {name for name in MEASUREMENTS if reader.has(name)}
    sigmas_elsewhere = any(role.startswith("sigma") for role in reader.fields)
    if "slope_distance" not in measured and (
        sigmas_elsewhere or ("zenith" in measured and len(measured) > 1)
    ):
        reader.rename("sd", "slope_distance")
    elif measured - {"direction", "zenith"} and not sigmas_elsewhere:
        reader.rename("sd", "sigma")
    else:
        reader.refuse(
            tr(
                "the field “{field}” could be a slope distance or a standard deviation. Rename it "
                "to slope_distance or to sigma",
                field=reader.fields["sd"],
            )
        )
