"""Frames and epochs as users write them: in the fields of a table, or as a setting."""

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

YEARS = (1900.0, 2200.0)


def _frame_remedy() -> str:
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
                remedy=_frame_remedy(),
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
    reader.complain(rows[is_unknown[which]], "frame", _frame_remedy())
    return objects([frame.definition if frame else "" for frame in frames])[which]


def frames_of_points(reader: Reader) -> tuple[list[Crs | None], np.ndarray]:
    """The frames that a table of points names, with None for none, and each row's index among them.

    A field of that name may hold anything else, such as the number of a photograph.
    """
    if not reader.has("frame"):
        return [None], np.zeros(reader.table.size, int)
    names, which = coded(reader.texts("frame"))
    frames = [frame_named(name) if name else None for name in names]
    unknown = [name for name, frame in zip(names, frames) if name and not frame]
    if any(name[0].isalpha() for name in unknown):
        reader.messages.warn(
            tr(
                "In “{table}”, the field “{field}” names no frame that PROJ knows: {names}. Those "
                "points are taken to be in the CRS.",
                table=reader.table.name,
                field=reader.fields["frame"],
                names=listing((name[:40] for name in unknown), 4),
            )
        )
    return frames, which


def read_epochs(reader: Reader, rows: np.ndarray) -> np.ndarray:
    """Decimal years, from years or dates; NaN where there is none.

    A field of that name may also number the campaigns of a study. Other values are then no fault,
    except beside a frame in which the epoch matters.
    """
    if not reader.has("epoch"):
        return np.full(len(rows), np.nan)
    texts = reader.texts("epoch")[rows]
    distinct, which = coded(texts)
    epochs = np.array(list(map(_year, distinct)))[which]
    names, named = coded(reader.texts("frame")[rows])
    drifts = np.array(
        [bool((frame := frame_named(name)) and frame.dynamic) for name in names], bool
    )
    remedy = tr("an epoch is a year such as 2024.27, or a date such as 2024-04-08. Correct it")
    is_faulty = np.isnan(epochs) & reader.filled("epoch")[rows] & drifts[named]
    reader.complain(rows[is_faulty], "epoch", remedy)
    return epochs


def _year(text: str) -> float:
    if day := parse_date(text):
        return decimal_year(day)
    with contextlib.suppress(ValueError):
        if YEARS[0] <= (year := parse_number(text)) <= YEARS[1]:
            return year
    return np.nan
