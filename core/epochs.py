"""Epochs as decimal years, also in the text of a CRS as PROJ spells it: ``EPSG:9000@2020.5``."""

from __future__ import annotations

import contextlib
import datetime as dt
import math
import re
import time


def with_epoch(definition: str, year: float | None) -> str:
    return definition if year is None or math.isnan(year) else f"{definition}@{year!r}"


def split_epoch(text: str) -> tuple[str, float | None]:
    """The definition, and the decimal year if there is one.

    >>> split_epoch("EPSG:9000@2020.5"), split_epoch("+proj=longlat +nadgrids=@null")
    (('EPSG:9000', 2020.5), ('+proj=longlat +nadgrids=@null', None))
    """
    found = re.search(r"@(\d{4}(\.\d*)?)$", text)
    return (text[: found.start()], float(found[1])) if found else (text, None)


def decimal_year(day: dt.date) -> float:
    """Of the middle of the day.

    >>> decimal_year(dt.date(2021, 7, 2))
    2021.4997
    """
    return round(day.year + (day.timetuple().tm_yday - 0.5) / 365.25, 4)


def parse_date(text: str) -> dt.date | None:
    """From YYYY-MM-DD, YYYY/MM/DD or DD.MM.YYYY, with any time after it; None for other text."""
    for pattern in ("%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y"):
        with contextlib.suppress(ValueError):
            return dt.date(*time.strptime(re.split("[ T]", text)[0], pattern)[:3])
    return None
