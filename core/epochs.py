"""A coordinate epoch in the text of a CRS, as PROJ spells it: ``EPSG:9000@2020.5``."""

from __future__ import annotations

import math
import re


def with_epoch(definition: str, year: float | None) -> str:
    return definition if year is None or math.isnan(year) else f"{definition}@{year!r}"


def split_epoch(text: str) -> tuple[str, float | None]:
    """The definition, and the decimal year if there is one.

    >>> split_epoch("EPSG:9000@2020.5"), split_epoch("+proj=longlat +nadgrids=@null")
    (('EPSG:9000', 2020.5), ('+proj=longlat +nadgrids=@null', None))
    """
    found = re.search(r"@(\d{4}(\.\d*)?)$", text)
    return (text[: found.start()], float(found[1])) if found else (text, None)
