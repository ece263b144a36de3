"""The settings that a survey file asks for, as one text that its imported layer can carry."""

from __future__ import annotations

from collections.abc import Mapping
from enum import IntEnum
from typing import Any

from ..language import listing, tr
from ..settings import EarthModel, Variance
from ..tables.spelling import parse_number

_CHOICES: Mapping[str, type[IntEnum]] = {"variance": Variance, "earth_model": EarthModel}
_NUMBERS = ("confidence", "refraction", "geoid_height", "mean_height")


def spell_requests(settings: Mapping[str, Any]) -> str:
    """Without the CRS, which a layer has of its own.

    >>> spell_requests({"earth_model": EarthModel.LOCAL, "refraction": 0.14})
    'earth_model=local refraction=0.14'
    """
    return " ".join(
        f"{name}={value.name.lower() if name in _CHOICES else repr(float(value))}"
        for name, value in settings.items()
        if name != "crs"
    )


def parse_requests(text: str) -> dict[str, Any]:
    """The reverse of ``spell_requests``. A fault is a ValueError that tells the remedy."""
    settings: dict[str, Any] = {}
    for word in text.split():
        name, _, value = word.partition("=")
        if name in _NUMBERS:
            settings[name] = parse_number(value)
        elif name in _CHOICES and value.upper() in _CHOICES[name].__members__:
            settings[name] = _CHOICES[name][value.upper()]
        else:
            raise ValueError(
                tr(
                    "a file can ask for {names}, as in “earth_model=local”. Correct or clear it",
                    names=listing([*_CHOICES, *_NUMBERS]),
                )
            )
    return settings
