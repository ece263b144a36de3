"""Numbers and angles as people write them. Faults are ValueErrors that tell the remedy."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

import numpy as np

from ..language import tr

_MARKS = str.maketrans(
    {
        **dict(zip("０１２３４５６７８９．，＋", "0123456789.,+")),
        **dict.fromkeys("−–—‐‑－", "-"),
        **dict.fromkeys("º˚", "°"),
        **dict.fromkeys("′’‘´`ʹ＇", "'"),
        **dict.fromkeys("″”“ʺ＂", '"'),
        **dict.fromkeys("\u00a0\u2009\u202f\u3000\t", " "),
    }
)
_PLAIN = _MARKS | str.maketrans("度分秒", "°'\"")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}([ ,.'])\d{3}(\1\d{3})*(?P<fraction>(?!\1)[.,]\d+)?", re.ASCII
)
_PART = r"\d{1,4}(?:\.\d*)?"
_SPELLED = re.compile(
    rf"""([+-]?)\ *({_PART})\ *(?:°|(?:[°d:-]|\ )\ *({_PART})\ *
    (?:['m]|(?:['m:-]|\ )\ *({_PART})\ *(?:"|''|s)?)?)""",
    re.ASCII | re.VERBOSE,
)
_BEARING = re.compile(r"([NS])(.*\d.*)([EWO])", re.IGNORECASE)
_QUADRANT_APART = re.compile(r"([^\W\d]{2}|)[ :]*(\d[\d .,]*[°-][\d .,'\"-]*?) *([^\W\d]{2}|)")
# O is west in French, Spanish, Portuguese and Italian, where bearings by quadrant are in use.
QUADRANTS = {"NE": "NE", "SE": "SE", "SW": "SW", "NW": "NW", "SO": "SW", "NO": "NW"} | dict(
    zip(("СВ", "ЮВ", "ЮЗ", "СЗ"), ("NE", "SE", "SW", "NW"))
)
_VALUE = re.compile(
    r"""[-+±]? ?[.,]?\d[\d .,:°'"-]*([eE][-+]?\d+|d[\d .,m]+s|[ck]?m|mm[\d +]*(ppm)?|ft|gon)?""",
    re.ASCII,
)
# The letters for the side of a deflection or an offset.
LEFT = frozenset(["L", "LT", "LEFT", "I", "IZQ", "E", "G", "S", "Л", "左", "-"])
RIGHT = frozenset(["R", "RT", "RIGHT", "D", "DER", "P", "П", "右", "+"])
LONGEST = 60


def plain(text: str) -> str:
    """With Unicode minus signs, primes and wide digits made ASCII."""
    return text.translate(_PLAIN).strip()


def plain_marks(text: str) -> str:
    """As ``plain``, for words: the ideographs for degrees, minutes and seconds stay."""
    return text.translate(_MARKS).strip()


def is_value(text: str) -> bool:
    """Whether a cell looks like a number or an angle, be it a sound one or not.

    >>> is_value("12,5"), is_value("45°61'"), is_value("N 45-30 E"), is_value("7b")
    (True, True, True, False)
    """
    if len(text) > LONGEST:
        return False
    if _NUMBER.fullmatch(text):
        return True
    text = plain(text)
    if not _VALUE.fullmatch(text):
        return _bearing_parts(text) is not None and bool(re.search("[°-]|\\d \\d", text))
    return len(re.findall(r"[.,]\d+(?= |$)", text)) < 2


def is_ambiguous(text: str) -> bool:
    """Whether one comma or point could be either the decimal mark or a thousands separator."""
    return re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", text) is not None


def decimal_text(text: str) -> str:
    """Plain text with thousands separators gone and a point as its decimal mark.

    >>> decimal_text("1.234,5"), decimal_text("1 234.5"), decimal_text("12,5")
    ('1234.5', '1234.5', '12.5')
    """
    grouped = _GROUPED.fullmatch(text)
    if grouped and not is_ambiguous(text):
        text = text.replace(grouped[1], "")
    return text.replace(",", ".")


def parse_number(text: str) -> float:
    """A finite number, with a decimal point or comma. A fault is a ValueError with the remedy."""
    text = decimal_text(plain(text)) if len(text) <= LONGEST else ""
    if not _NUMBER.fullmatch(text) or not math.isfinite(number := float(text)):
        raise ValueError(tr("this is not a number. Correct it"))
    return number


def parse_spelled(text: str) -> float | None:
    """Degrees from an angle that is spelled out, or None if it is not.

    >>> parse_spelled("−0°12′36″"), parse_spelled("45-30"), parse_spelled("N 45 30 00 W")
    (-0.21, 45.5, 314.5)
    """
    text = plain(text).replace(",", ".")
    if len(text) > LONGEST:
        return None
    if bearing := _bearing_parts(text):
        return _quadrant_bearing(*bearing)
    found = _SPELLED.fullmatch(text)
    if not found:
        return None
    sign, *parts = (part for part in found.groups() if part is not None)
    if any("." in part for part in parts[:-1]):
        raise ValueError(tr("only the last part of an angle may have decimals. Correct it"))
    return _degrees(sign, *map(float, parts))


def parse_degrees(text: str) -> float:
    """Decimal or spelled out."""
    degrees = parse_spelled(text)
    return parse_number(text) if degrees is None else degrees


def number_in(text: str) -> float:
    """That of a cell, or the degrees of the angle that it spells out; NaN if it has neither."""
    if _NUMBER.fullmatch(text):
        return number if math.isfinite(number := float(text)) else math.nan
    try:
        return parse_degrees(text) if text else math.nan
    except ValueError:
        return math.nan


def decimals_of(texts: Iterable[str]) -> int:
    """The most that any of these numbers has, or the last part of these angles."""
    return max(map(len, re.findall(r"(?m)[.,](\d+)[^\d\n]*$", "\n".join(texts))), default=0)


def is_spelled(text: str) -> bool:
    """Whether a cell shows an angle by its degree sign or its three parts. 1-2 may be a line."""
    if _NUMBER.fullmatch(text):
        return False
    return re.search(r"\d ?[°d]|\d[-: ] ?\d+[-: ]+\d|^[NS] ?\d+-\d", plain(text)) is not None


def is_side(text: str) -> bool:
    """Whether a cell says left or right."""
    return text.upper().rstrip(".") in LEFT | RIGHT


def is_quadrant_bearing(text: str) -> bool:
    """Whether an angle is written as N45-30-40W is."""
    return _bearing_parts(plain(text)) is not None


def _bearing_parts(text: str) -> tuple[str, str, str] | None:
    """N or S, the angle, and E or W: of N45-30W, and of NW 45-30 or 45-30 NW."""
    if found := _BEARING.fullmatch(text):
        return found[1], found[2], found[3]
    found = _QUADRANT_APART.fullmatch(text)
    quadrant = found and QUADRANTS.get((found[1] + found[3]).upper())
    return (quadrant[0], found[2], quadrant[1]) if found and quadrant else None


def _quadrant_bearing(start: str, angle: str, towards: str) -> float | None:
    angle = angle.strip(" -")
    degrees = parse_spelled(angle + "°" if angle.isdigit() else angle)
    if degrees is None:
        raise ValueError(tr("write a bearing with its degrees marked, as N45-30-40W or N45.5°W"))
    if degrees > 90:
        raise ValueError(tr("a quadrant bearing is at most 90°. Correct it"))
    clockwise = QUADRANTS[(start + towards).upper()] in ("NE", "SW")
    return ((0 if start.upper() == "N" else 180) + (degrees if clockwise else -degrees)) % 360


def parse_packed(text: str) -> float:
    """Degrees from DDD.MMSSs, by its digits: binary arithmetic would turn 20.2 into 20°19′100″.

    >>> parse_packed("133.4800"), parse_packed("-20.3")
    (133.8, -20.5)
    """
    number = parse_number(text)
    whole, digits = f"{abs(number):.11f}".split(".")
    return _degrees(
        "-" * (number < 0), float(whole), int(digits[:2]), float(f"{digits[2:4]}.{digits[4:]}")
    )


def is_packed(text: str) -> bool:
    """Whether a number can be DDD.MMSS: neither its minutes nor its seconds reach 60."""
    return re.fullmatch(r"[-+]?\d{1,3}([.,]([0-5](\d([0-5]\d*)?)?)?)?", plain(text)) is not None


def _degrees(sign: str, whole: float, minutes: float = 0, seconds: float = 0) -> float:
    if minutes >= 60 or seconds > 60:  # rounding writes 60.00 seconds
        raise ValueError(
            tr("minutes and seconds must be below 60. Correct it, or check the angle unit")
        )
    return (whole * 3600 + minutes * 60 + seconds) / (-3600 if sign == "-" else 3600)


def spell(degrees: float, decimals: int = 2) -> str:
    """An angle in degrees, minutes and seconds.

    >>> spell(-0.21)
    '-0°12′36.00″'
    """
    minutes, seconds = divmod(round(abs(degrees) * 3600, decimals), 60)
    whole, minutes = divmod(int(minutes), 60)
    width = 3 + decimals if decimals else 2
    return f"{'-' * (degrees < 0)}{whole}°{minutes:02d}′{seconds:0{width}.{decimals}f}″"


def fixed(values: np.ndarray, decimals: int, suffix: str = "") -> list[str]:
    """Empty for NaN, and never a negative zero.

    >>> fixed(np.array([-0.0001, np.nan, 2.5]), 2)
    ['0.00', '', '2.50']
    """
    known = np.isfinite(values)
    shown = np.where(np.abs(values) < 0.5 * 10.0**-decimals, 0.0, values)[known].tolist()
    words = (f"%.{decimals}f{suffix}\n" * len(shown) % tuple(shown)).split("\n")[:-1]
    if known.all():
        return words
    cells = np.full(len(values), "", object)
    cells[known] = words
    return cells.tolist()


def spell_all(degrees: np.ndarray, decimals: int) -> list[str]:
    """As ``spell``, for angles that are not negative; empty for NaN.

    >>> spell_all(np.array([10.99999999, np.nan]), 1)
    ['11°00′00.0″', '']
    """
    known = np.isfinite(degrees)
    cells = np.full(len(degrees), "", object)
    minutes, seconds = np.divmod(np.round(degrees[known] * 3600, decimals), 60)
    parts = np.c_[minutes // 60, minutes % 60, seconds].ravel().tolist()
    pattern = f"%d°%02d′%0{3 + decimals}.{decimals}f″\n" * len(seconds)
    cells[known] = (pattern % tuple(parts)).split("\n")[:-1]
    return cells.tolist()
