"""Frames, epochs and kinds of height as users write them, in a table or as a setting."""

from __future__ import annotations

import contextlib

import numpy as np

from ..earth.frames import frame_named
from ..earth.proj import Crs
from ..epochs import decimal_year, parse_date
from ..errors import NetAdjustError
from ..language import listing, tr
from ..settings import Settings
from .reader import Reader, coded, objects
from .spelling import parse_number
from .vocabulary import key_of

YEARS = (1900.0, 2200.0)
MOST_FRAMES = 20  # in one field; one with more values holds something else
LEVELLED = 0
ELLIPSOIDAL = 1
_HEIGHT_KINDS = {
    **dict.fromkeys(("ellipsoidal", "ellipsoid", "aboveellipsoid"), ELLIPSOIDAL),
    **dict.fromkeys(
        ("abovegeoid", "geoid", "orthometric", "normal", "ascontrol", "mixed"), LEVELLED
    ),
}


def frame_remedy() -> str:
    """A sentence without its full stop, for a name that ``frame_named`` does not know."""
    return tr(
        "this is no frame that PROJ knows. Write a name such as ETRS89, ITRF2020, IGS20 or "
        "NAD83(2011), or a code such as EPSG:7789"
    )


def stated_frame(settings: Settings) -> Crs | None:
    """The frame that the settings give to GNSS data which names none."""
    frame = frame_named(settings.gnss_frame) if settings.gnss_frame else None
    if settings.gnss_frame and frame is None:
        raise NetAdjustError(
            tr(
                "The frame of the GNSS data is “{name}”: {remedy}.",
                name=settings.gnss_frame[:100],
                remedy=frame_remedy(),
            )
        )
    return frame


def read_frames(reader: Reader, rows: np.ndarray) -> np.ndarray:
    """The definition of each row's CRS; empty where it names none, or is complained of."""
    if not reader.has("frame"):
        return np.full(len(rows), "", dtype=object)
    names, which = coded(reader.texts("frame")[rows])
    frames = [frame_named(name) if name else None for name in names]
    is_unknown = np.array([bool(name) and not frame for name, frame in zip(names, frames)], bool)
    reader.complain(rows[is_unknown[which]], "frame", frame_remedy())
    return objects([frame.definition if frame else "" for frame in frames])[which]


def frames_of_points(reader: Reader) -> tuple[list[Crs | None], np.ndarray]:
    """The frames that a table of points names, with None for none, and each row's index there.

    A field of that name may hold anything else, such as the number of a photograph.
    """
    nothing: tuple[list[Crs | None], np.ndarray] = [None], np.zeros(reader.table.size, int)
    if not reader.has("frame"):
        return nothing
    names, which = coded(reader.texts("frame"))
    if len(names) > MOST_FRAMES:
        return nothing
    frames = [frame_named(name) if name else None for name in names]
    unknown = [name for name, frame in zip(names, frames) if name and not frame]
    if any(not name.isdecimal() or frame_named(f"EPSG:{name}") for name in unknown):
        reader.messages.warn(
            tr(
                "In “{table}”, the field “{field}” has {names}: {remedy}. Those points are taken "
                "to be in the CRS.",
                table=reader.table.name,
                field=reader.fields["frame"],
                names=listing((f"“{name[:40]}”" for name in unknown), 4),
                remedy=frame_remedy(),
            )
        )
    distinct = list(dict.fromkeys(frames))
    return distinct, np.array(list(map(distinct.index, frames)), int)[which]


def warn_of_unread_frames(reader: Reader, rows: np.ndarray) -> None:
    """Of a field with another name, such as “datum”, whose cells in these rows name frames."""
    if reader.has("frame"):
        return
    for field in reader.overlooked:
        names = set(reader.column(field)[rows].tolist()) - {""}
        is_named = len(names) <= MOST_FRAMES and all(
            n[0].isalpha() and frame_named(n) for n in names
        )
        if names and is_named:
            reader.messages.warn(
                tr(
                    "In “{table}”, the field “{field}” is not read, but names a frame. If the "
                    "values are in that, rename it to frame, or choose it.",
                    table=reader.table.name,
                    field=field,
                )
            )


def read_epochs(reader: Reader, rows: np.ndarray, drifts: np.ndarray | bool) -> np.ndarray:
    """Decimal years, from years or dates; NaN where there is none.

    A field of that name may also number the campaigns of a study. Other values are then no fault,
    except in the rows whose frame ``drifts``, so that the epoch matters.
    """
    if not reader.has("epoch"):
        return np.full(len(rows), np.nan)
    distinct, which = coded(reader.texts("epoch")[rows])
    epochs = np.array(list(map(_year, distinct)))[which]
    remedy = tr("an epoch is a year such as 2024.27, or a date such as 2024-04-08. Correct it")
    is_faulty = np.isnan(epochs) & reader.filled("epoch")[rows] & drifts
    reader.complain(rows[is_faulty], "epoch", remedy)
    return epochs


def read_height_kinds(reader: Reader) -> np.ndarray:
    """For each row ``ELLIPSOIDAL`` or ``LEVELLED``; -1 where its field ``height_kind`` is empty."""
    remedy = tr("write “ellipsoidal” or “above geoid”, or leave it empty")
    return reader.choices("height_kind", lambda word: _HEIGHT_KINDS.get(key_of(word)), remedy)


def _year(text: str) -> float:
    if day := parse_date(text):
        return decimal_year(day)
    with contextlib.suppress(ValueError):
        if YEARS[0] <= (year := parse_number(text)) <= YEARS[1]:
            return year
    return np.nan
