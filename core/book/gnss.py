"""Vectors and positions: in other terms, in other frames, and with a factor on their covariance."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..axes import COORDINATES, SIGMAS
from ..earth import proj
from ..earth.geodetic import horizons
from ..earth.projection import Projection
from ..errors import NetAdjustError
from ..language import tr
from ..network.kinds import KINDS, OF_A_POINT, POSITION, VECTOR
from ..network.network import Points
from ..network.observations import Observations
from ..tables.positions import LOCAL_COVARIANCES, read_covariances
from ..tables.reader import Reader, coded
from ..tables.spelling import parse_degrees
from ..tables.vocabulary import COVARIANCE_FIELDS
from .layout import known_codes

_UPPER = [0, 1, 2, 4, 5, 8]  # of a flattened 3-by-3 matrix
_GEODETIC = ("latitude", "longitude", "ellipsoid_height", *SIGMAS, *LOCAL_COVARIANCES)


def spell_out_positions(reader: Reader, crs: proj.Crs | None) -> None:
    """Gives what is measured of one point that point as its target, and positions their x,
    y and z.
    """
    codes = known_codes(reader)
    alone = np.array([*(kind in OF_A_POINT for kind in KINDS), False])[codes]
    if alone.any():
        names = np.where(reader.texts("from") == "", reader.texts("to"), reader.texts("from"))
        for role in ("from", "to"):
            reader.put(
                role,
                np.where(alone, names, reader.texts(role)),
                *filter(None, [reader.fields.get(role)]),
            )
    if not (codes == POSITION[0].code).any():
        for role in ("x", "y", "z", *_GEODETIC):
            reader.fields.pop(role, None)
        return
    if crs is None or crs.ellipsoid is None:
        reader.refuse(tr("its positions need an earth-bound CRS. Set that of the results"))
        return
    rows = np.flatnonzero(
        (codes == POSITION[0].code) & reader.filled("latitude") & ~reader.filled("x")
    )
    if not len(rows):
        return
    degrees = [reader.numbers(role, rows, parse_degrees) for role in _GEODETIC[:2]]
    geodetic = np.c_[np.radians(degrees).T, reader.numbers("ellipsoid_height", rows)]
    sigmas = np.column_stack([reader.numbers(role) for role in SIGMAS])
    axes = horizons(geodetic)
    covariances = (
        axes.transpose(0, 2, 1) @ read_covariances(reader, sigmas, LOCAL_COVARIANCES)[rows] @ axes
    )
    _put(reader, "xyz", rows, crs.ellipsoid.geocentric(geodetic).T)
    _put(reader, COVARIANCE_FIELDS, rows, covariances.reshape(-1, 9).T[_UPPER])


def stretch_covariances(reader: Reader, crs: proj.Crs | None, listed: Points) -> None:
    """Applies factors on the variances of east, north and height, in the station's horizon."""
    roles = [f"factor_{axis}" for axis in COORDINATES]
    if not reader.has(*roles):
        return
    if crs is None or crs.ellipsoid is None:
        reader.refuse(tr("its factors for east, north and height need an earth-bound CRS. Set one"))
        return
    factors = np.nan_to_num(np.column_stack([reader.numbers(role) for role in roles]), nan=1.0)
    rows = np.flatnonzero((factors != 1).any(axis=1))
    places = dict(zip(listed.ids.tolist(), listed.given))
    given = np.reshape(
        [places.get(name, np.full(3, np.nan)) for name in reader.texts("from")[rows]], (-1, 3)
    )
    geodetic = Projection(crs, crs.ellipsoid).geodetic(given)
    axes = horizons(np.where(np.isnan(geodetic), _somewhere(crs, listed)[:, :2], geodetic))
    stretch = axes.transpose(0, 2, 1) * np.sqrt(np.abs(factors[rows]))[:, None] @ axes
    cells = np.column_stack([reader.numbers(role, rows) for role in COVARIANCE_FIELDS])
    covariances = stretch @ cells[:, [0, 1, 2, 1, 3, 4, 2, 4, 5]].reshape(-1, 3, 3) @ stretch
    _put(reader, COVARIANCE_FIELDS, rows, covariances.reshape(-1, 9).T[_UPPER])


def _put(reader: Reader, roles: Sequence[str], rows: np.ndarray, columns: np.ndarray) -> None:
    for role, numbers in zip(roles, columns):
        texts, known = reader.texts(role).copy(), np.isfinite(numbers)
        texts[rows[known]] = list(map(repr, numbers[known].tolist()))
        reader.put(role, texts, *filter(None, [reader.fields.get(role)]))


def variance_factors(reader: Reader) -> np.ndarray:
    factors = reader.numbers("variance_factor")
    reader.complain(
        np.flatnonzero(factors <= 0),
        "variance_factor",
        tr("a factor must be above zero. Correct or clear it"),
    )
    return np.where(factors > 0, factors, 1.0)


def change_frames(
    reader: Reader, readings: Observations, crs: proj.Crs | None, listed: Points
) -> None:
    """Brings vectors and positions to the frame of the CRS, in place."""
    if not reader.has("frame"):
        return
    (frames, which), epochs = coded(reader.texts("frame")), reader.numbers("epoch")
    for kinds in (POSITION, VECTOR):
        parts = np.column_stack([np.flatnonzero(readings.are(kind)) for kind in kinds])
        rows = readings.row[parts[:, 0]]
        for number in (number for number in np.unique(which[rows]).tolist() if frames[number]):
            own, frame = which[rows] == number, _frame(frames[number])
            if frame is None or crs is None or crs.ellipsoid is None:
                remedy = tr(
                    "a frame is the name or code of a CRS, and the points need theirs too. "
                    "Correct it"
                )
                reader.complain(rows[own], "frame", remedy)
                continue
            if frame.frame[0] == crs.frame[0]:
                continue
            # A vector changes alike wherever it lies.
            origin = crs.ellipsoid.geocentric(_somewhere(crs, listed)) * (kinds is VECTOR)
            ends = np.vstack(
                [readings.value[parts[own]] + origin, origin.repeat(own.sum(), axis=0)]
            )
            times = np.tile(
                np.nan_to_num(epochs[rows[own]], nan=frame.epoch or crs.epoch or np.inf), 2
            )
            count = own.sum() * (1 + (kinds is VECTOR))
            moved, operation = proj.change_frame(frame, crs, np.c_[ends, times][:count])
            values = moved[: own.sum()] - (moved[own.sum() :] if kinds is VECTOR else 0)
            readings.correction[parts[own]] = values - readings.value[parts[own]]
            readings.value[parts[own]] = values
            _tell(reader, frames[number], crs, operation, timeless=bool(np.isinf(times).any()))


def _frame(text: str) -> proj.Crs | None:
    try:
        return proj.describe(proj.named(text, "geocentric") or (text if ":" in text else ""))
    except NetAdjustError:
        return None


def _somewhere(crs: proj.Crs, listed: Points) -> np.ndarray:
    placed = listed.given[np.isfinite(listed.given[:, :2]).all(axis=1)][:1]
    if not len(placed) or crs.ellipsoid is None:
        west, south, east, north = crs.area or (0, 0, 0, 0)
        return np.radians([[(south + north) / 2, (west + east) / 2, 0]])
    return np.c_[Projection(crs, crs.ellipsoid).geodetic(placed), 0.0]


def _tell(reader: Reader, frame: str, crs: proj.Crs, operation: str, *, timeless: bool) -> None:
    if not operation:
        reader.messages.warn(
            tr(
                "PROJ knows no way from {frame} to {datum}, so those rows are taken as they are.",
                frame=frame,
                datum=crs.datum,
            )
        )
        return
    reader.messages.note(
        tr("Rows in {frame} are transformed by: {operation}.", frame=frame, operation=operation)
    )
    if timeless and "ITRF" in frame.upper():
        reader.messages.warn(
            tr(
                "Rows in {frame} have no epoch, so the drift of the plates is left out. Give it.",
                frame=frame,
            )
        )
