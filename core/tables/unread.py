"""Fields that are not understood, yet look as if they should be."""

from __future__ import annotations

import contextlib
import re
import shlex
from collections.abc import Collection, Container, Iterator

from ..language import listing, tr
from .reader import Reader, text_of
from .spelling import parse_number
from .vocabulary import NO, POINT_FIELDS, YES, key_of

SAMPLE = 500  # rows
_HARMLESS = re.compile(
    r"fid|source|line|layer|^row$|code|desc|remark|note|comment|bemerk|opis|time|date|temp|press|hum|"
    r"ppm|const|dop|rise|fall|resid|adjusted|observed|redund|statist|mdb|status|error|diagn|weight|"
    r"shift|sigma|factor|grid|semi|major|cov|role|component|input|shape|objectid|crew|epoch|^id$"
)


def _samples(reader: Reader) -> Iterator[tuple[str, list[str], list[float]]]:
    """Each such field's name, its filled cells, and the numbers among them."""
    for name in reader.overlooked:
        if not _HARMLESS.search(key_of(name)):
            texts = [text for text in map(text_of, reader.table.columns[name][:SAMPLE]) if text]
            numbers = []
            for text in texts:
                with contextlib.suppress(ValueError):
                    numbers.append(parse_number(text))
            if texts:
                yield name, texts, numbers if len(numbers) == len(texts) else []


def _warn(reader: Reader, name: str, looks: str, roles: Collection[str]) -> None:
    reader.messages.warn(
        tr(
            "In “{table}”, the field “{field}” is not read, but looks like {looks}. If it is, "
            "rename "
            "it to {roles}, or choose it (--field {choice}).",
            table=reader.table.name,
            field=name,
            looks=looks,
            roles=tr(" or ").join(roles),
            choice=shlex.quote(f"{next(iter(roles)) if len(roles) == 1 else 'ROLE'}={name}"),
        )
    )


def warn_of_unread_marks(reader: Reader) -> None:
    """In a table of points."""
    if reader.has("fix", "datum", "sigma_east", "sigma_plan", "sigma_height"):
        return
    for name, texts, numbers in _samples(reader):
        marks = {"x", "xy", "z", "xyz", "en", "h", "fix", "fixed", "free", "new", "held", "control"}
        if all(YES.meaning(text) or NO.meaning(text) or key_of(text) in marks for text in texts):
            _warn(reader, name, tr("marks of what is fixed"), ["fix"])
        elif numbers and 0 < min(numbers) <= max(numbers) < 0.2:
            _warn(reader, name, tr("sigmas"), ["sigma_plan", "sigma_height"])


def warn_of_unread_readings(
    reader: Reader, names: Container[str], *, raised: bool, wide: bool
) -> None:
    """In a table of observations between the points ``names``; ``raised`` if heights bear
    on any.
    """
    heights = [
        role for role in ("instrument_height", "target_height") if raised and not reader.has(role)
    ]
    lacking = [
        role for role in ("direction", "zenith", "slope_distance") if wide and not reader.has(role)
    ]
    for name, texts, numbers in _samples(reader):
        fine = (
            sum(bool(re.search(r"[.,]\d{3}|\d+[°-]\d+['′-]\d\d?\b", text)) for text in texts)
            > len(texts) / 2
        )
        if (
            heights
            and numbers
            and min(numbers) >= 0
            and 0.05 < max(numbers) < 8
            and any(n % 1 for n in numbers)
        ):
            _warn(reader, name, tr("instrument or target heights"), heights)
        elif (
            not numbers
            and not reader.has("back")
            and sum(text in names for text in texts) > 0.7 * len(texts)
        ):
            _warn(reader, name, tr("the names of points"), ["back"])
        elif lacking and fine and not POINT_FIELDS.match([name]):
            _warn(reader, name, tr("measurements"), lacking)
    if unread := [f"“{name}”" for name in reader.unread if name not in ("fid", "source", "line")]:
        reader.messages.note(
            tr(
                "In “{table}”, these fields only pass through: {fields}.",
                table=reader.table.name,
                fields=listing(unread),
            )
        )
