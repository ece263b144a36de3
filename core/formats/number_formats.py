"""What a cell shows of a number, where its format changes the meaning (ECMA-376, 18.8.31)."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable
from functools import partial

from ..tables.spelling import plain, spell
from ..tables.table import Measure, Moment, ShownAngle
from ..tables.vocabulary import unit_of

Show = Callable[[float], object]

ELAPSED_TIME = 46  # the built-in format [h]:mm:ss
_MOMENTS = {*range(14, 23), *range(27, 37), 45, 47, *range(50, 59)}  # built in
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)
_PACKED = re.compile(r"[#0]+[° -]+00['  -]+00(\.0+)?[\"' ]*")
_PACKED_MINUTES = re.compile(r"[#0]+°\ ?00(\.0+)?'")


def shown_by(number: int, code: str = "") -> Show:
    """How a cell is read under the format of this number; one that is not built in has a code."""
    for_positives = re.split(r';(?=(?:[^"]*"[^"]*")*[^"]*$)', code)[0]
    looks = plain(_LITERAL.sub(lambda found: found[1] or found[2] or "", for_positives))
    if number == ELAPSED_TIME or re.match(r"(?i)\[h+\].*m", looks):
        return _hours_as_degrees
    if _PACKED.fullmatch(looks):
        return partial(_digits_as_degrees, parts=3)
    if _PACKED_MINUTES.fullmatch(looks):
        return partial(_digits_as_degrees, parts=2)
    letters = _LITERAL.sub("", code).replace("General", "")
    if re.search("(?i)[hms]", letters) and "°" in looks:
        return _hours_as_degrees
    if number in _MOMENTS or re.search(r"(?i)[ydhms]", letters):
        return _moment
    unit = unit_shown(looks)
    return partial(with_unit, unit=unit) if unit else float


def unit_shown(looks: str) -> str:
    """The unit beside the digits of a number or of its format; empty if there is none.

    A mark for degrees or seconds is none, since the digits before it may be packed.
    """
    if re.search(r"[.,][#?\d]+ ?'$", plain(looks)):  # whole numbers so marked are minutes
        return "ft"
    unit = unit_of(re.sub(r"[-+#?.,\d]", "", plain(looks)))
    return "" if unit in ("deg", "dms", "″") else unit


def with_unit(number: float, unit: str) -> Measure:
    """A number whose cell shows this unit."""
    measure = Measure(number)
    measure.unit = unit
    return measure


def _hours_as_degrees(days: float) -> str:
    """Surveyors keep angles as times, so that Excel adds their minutes and seconds."""
    return ShownAngle(spell(days * 24, 3))


def _digits_as_degrees(number: float, parts: int) -> str:
    """1234556.5 is 123°45′56.5″. Minutes that reach 60 stay so, to be refused."""
    rest, last = divmod(abs(number), 100)
    sign = "-" if number < 0 else ""
    if parts == 2:
        return ShownAngle(f"{sign}{rest:.0f}°{round(last, 6):g}′")
    degrees, minutes = divmod(rest, 100)
    return ShownAngle(f"{sign}{degrees:.0f}°{minutes:02.0f}′{round(last, 4):02g}″")


def _moment(days: float) -> Moment:
    """Roughly as Excel shows it; hours run on, as they do for a typed angle."""
    if 400 < days < 2e6:
        moment = datetime.datetime(1899, 12, 30) + datetime.timedelta(days)
        return Moment(moment.isoformat(" ", "seconds"))
    minutes, seconds = divmod(round(days * 86400), 60)
    return Moment(f"{minutes // 60}:{minutes % 60:02}:{seconds:02}")
