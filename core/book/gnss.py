"""Vectors and positions as a table has them: their terms, units, frames and antennas."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from ..axes import COORDINATES, SIGMAS
from ..earth.geodetic import horizons
from ..earth.proj import Crs
from ..earth.projection import Projection
from ..earth.reprojection import system
from ..language import listing, tr
from ..network.kinds import KINDS, OF_A_POINT, POSITION, VECTOR
from ..network.network import Points
from ..network.observations import Observations
from ..tables.frames import (
    LEVELLED,
    read_epochs,
    read_frames,
    read_height_kinds,
    warn_of_unread_frames,
)
from ..tables.positions import LOCAL_COVARIANCES, read_covariances
from ..tables.reader import Reader, coded
from ..tables.spelling import parse_degrees, parse_packed
from ..tables.vocabulary import COVARIANCE_FIELDS, key_of, split_unit
from ..units import DEGREE, PACKED, UNITS
from .layout import Column, known_codes
from .values import Defaults, square_sizes, stated_sizes, stated_units, units_of

TALLEST_ANTENNA = 5.0  # metres
_UPPER = [0, 1, 2, 4, 5, 8]  # of a flattened 3-by-3 matrix
_HEIGHTS = ("ellipsoid_height", "orthometric_height")
_GEODETIC = ("latitude", "longitude", *_HEIGHTS, *SIGMAS, *LOCAL_COVARIANCES)


@dataclass
class GnssRows:
    """What the rows of vectors and positions say beside their values."""

    row: np.ndarray
    frame: np.ndarray  # the definition of a CRS; empty where the row names none
    layer_crs: np.ndarray  # the same, of the layer that holds the row
    epoch: np.ndarray  # a decimal year, or NaN
    antennas: np.ndarray  # n-by-2: metres above a vector's start and end; 0 where not given
    in_degrees: np.ndarray  # a position that was spelled out on the ellipsoid of the job's CRS
    levelled: np.ndarray  # such a position, whose height is above the geoid
    checked: np.ndarray  # the operation from its frame gives the receiver's grid coordinates

    def __len__(self) -> int:
        return len(self.row)

    @classmethod
    def joined(cls, blocks: Sequence[GnssRows]) -> GnssRows:
        """The rows of one block or more, one after another."""
        return cls(*(np.concatenate([getattr(b, f.name) for b in blocks]) for f in fields(cls)))

    def take(self, rows: np.ndarray) -> GnssRows:
        """Some of the rows, by their index or a mask."""
        return GnssRows(*(getattr(self, f.name)[rows] for f in fields(self)))


def gnss_rows(
    reader: Reader, readings: Observations, heights: np.ndarray, crs: Crs | None, usual: Crs | None
) -> GnssRows:
    """``heights`` are the instrument and target heights of all the table's rows, in metres.

    ``usual`` is the frame that the settings give to rows which name none.
    """
    is_first_part = readings.are(VECTOR[0], POSITION[0])
    rows, is_vector = readings.row[is_first_part], readings.are(VECTOR[0])[is_first_part]
    frames = read_frames(reader, rows)
    if crs is None or crs.ellipsoid is None:
        remedy = tr("a frame needs the points' CRS too. Set it, or clear the frame")
        reader.complain(rows[frames != ""], "frame", remedy)
    in_degrees = is_levelled = np.zeros(len(rows), bool)
    if reader.has("latitude"):
        in_degrees = (reader.filled("latitude") & ~reader.filled_in_table("x"))[rows] & ~is_vector
        is_levelled = np.isnan(reader.numbers("ellipsoid_height", rows))
        is_levelled |= read_height_kinds(reader)[rows] == LEVELLED
    if len(rows):
        _warn_of_unread_antennas(reader)
        warn_of_unread_frames(reader, rows)
    definitions, which = coded(frames)
    in_force = [system(text) or usual or system(reader.table.crs) for text in definitions]
    drifts = np.array([frame is not None and frame.dynamic for frame in in_force], bool)
    return GnssRows(
        row=rows,
        frame=frames,
        layer_crs=np.full(len(rows), reader.table.crs, dtype=object),
        epoch=read_epochs(reader, rows, drifts[which]),
        antennas=_antennas(reader, np.nan_to_num(heights[rows]), is_vector),
        in_degrees=in_degrees,
        levelled=in_degrees & is_levelled,
        checked=reader.flags("frame_checked")[rows] == 1,
    )


def _antennas(reader: Reader, heights: np.ndarray, is_vector: np.ndarray) -> np.ndarray:
    """The heights that are to be taken off: those beside vectors, under a heading that says so."""
    antennas = heights * is_vector[:, None]
    for column, role in enumerate(("instrument_height", "target_height")):
        words = {"table": reader.table.name, "field": reader.fields.get(role, "")}
        if heights[~is_vector, column].any():
            text = tr(
                "In “{table}”, the positions are taken to be those of the marks, as controllers "
                "export them, so “{field}” is not applied. If they are of the antenna, lower them.",
                **words,
            )
            reader.messages.warn(text)
        is_unclear = (
            len(key_of(split_unit(words["field"])[0])) < 2 and role not in reader.table.chosen
        )
        if antennas[:, column].any() and is_unclear:
            antennas[:, column] = 0.0
            text = tr(
                "In “{table}”, “{field}” is not applied to the vectors. If it is the height of an "
                "antenna, rename it to {role}.",
                role=role,
                **words,
            )
            reader.messages.warn(text)
        elif (np.abs(antennas[:, column]) > TALLEST_ANTENNA).any():
            text = tr(
                "In “{table}”, “{field}” is taken off the vectors as an antenna height, but is "
                "above {most:g} m. Check it.",
                most=TALLEST_ANTENNA,
                **words,
            )
            reader.messages.warn(text)
    return antennas


def _warn_of_unread_antennas(reader: Reader) -> None:
    for name in reader.unread if reader.table.origin == "typed" else ():
        is_height = re.search(
            r"(?i)(?<![a-z])ant(en\w*)?[\W_]*(h|alt)|(?<![a-z])(h|alt|wys)\w*[\W_]+ant", name
        )
        if is_height and name not in reader.table.chosen.values():
            reader.messages.warn(
                tr(
                    "In “{table}”, the field “{field}” is not read, but looks like an antenna "
                    "height. If the values end at the antenna, choose it as instrument_height (at "
                    "“from”) or target_height (at “to”).",
                    table=reader.table.name,
                    field=name,
                )
            )


def warn_of_unstated_metres(reader: Reader, defaults: Defaults) -> None:
    """GNSS values that state no unit are in metres, which a job in feet may not expect.

    The data cannot decide this: with no control at both ends, the smaller unit always fits better.
    """
    if defaults.vector == defaults.length:
        return
    lacks_unit = stated_units(reader) < 0
    roles = ("dx", *_HEIGHTS) if reader.has("latitude") else ("dx",)
    unstated = [
        f"“{reader.fields[role]}”"
        for role in roles
        if (reader.filled(role) & lacks_unit).any() and not reader.unit_word(role)
    ]
    if unstated:
        reader.messages.warn(
            tr(
                "In “{table}”, the GNSS values of {fields} state no unit, and are read in metres "
                "though the job is in {unit}. Write the unit in their headings, as in “dx (m)” or "
                "“dx ({unit})”. Antenna heights with no unit are read in {unit}.",
                table=reader.table.name,
                fields=listing(unstated),
                unit=defaults.length.name,
            )
        )


def spell_out_positions(reader: Reader, crs: Crs | None, defaults: Defaults) -> None:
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
    stated = stated_units(reader)
    # The metres in the unit in which x, y and z will be read.
    sizes = defaults.sizes(units_of(reader, Column(POSITION[0], rows, "x", ""), stated, defaults))
    geodetic, local = _read_geodetic(reader, rows, stated[rows], sizes, defaults)
    _put(reader, "xyz", rows, crs.ellipsoid.geocentric(geodetic).T / sizes)
    axes = horizons(geodetic)
    covariances = (axes.transpose(0, 2, 1) @ local @ axes).reshape(-1, 9).T[_UPPER]
    squares = [square_sizes(reader, role, sizes) for role in COVARIANCE_FIELDS]
    _put(reader, COVARIANCE_FIELDS, rows, covariances / squares)


def _read_geodetic(
    reader: Reader, rows: np.ndarray, stated: np.ndarray, sizes: np.ndarray, defaults: Defaults
) -> tuple[np.ndarray, np.ndarray]:
    """Latitude, longitude and height, and their covariance in the horizon; radians and metres.

    ``stated`` are the rows' own units, and ``sizes`` the metres in a length that states none.
    """

    def lengths(role: str, usual: np.ndarray | float) -> np.ndarray:
        return reader.numbers(role, rows) * (stated_sizes(reader, role, defaults.length) or usual)

    angles = [_read_angles(reader, role, rows, stated) for role in ("latitude", "longitude")]
    reader.complain(
        rows[np.abs(angles[0]) > np.pi / 2], "latitude", tr("this is beyond the pole. Correct it")
    )
    ellipsoidal, levelled = (lengths(role, sizes) for role in _HEIGHTS)
    heights = np.where(np.isnan(ellipsoidal), levelled, ellipsoidal)
    remedy = tr("a position needs its ellipsoid_height or its orthometric_height. Fill one in")
    reader.complain(rows[np.isnan(heights)], None, remedy)
    # A sigma that states no unit has that of the height beside it.
    of_heights = (stated_sizes(reader, role, defaults.length) for role in _HEIGHTS)
    usual = np.full(len(rows), 1.0) * next(filter(None, of_heights), sizes)
    sigmas = np.full((reader.table.size, 3), np.nan)
    sigmas[rows] = np.column_stack([lengths(role, usual) for role in SIGMAS])
    squares = np.ones((3, reader.table.size))
    squares[:, rows] = [square_sizes(reader, role, usual) for role in LOCAL_COVARIANCES]
    local = read_covariances(reader, sigmas, LOCAL_COVARIANCES, squares)[rows]
    return np.column_stack([*angles, heights]), local


def _read_angles(reader: Reader, role: str, rows: np.ndarray, stated: np.ndarray) -> np.ndarray:
    """In radians, from the row's unit, else the heading's, else degrees."""
    angular = {unit.name: code for code, unit in enumerate(UNITS) if unit.angular}
    reader.expect_unit(role, angular, coordinate=True)
    usual = angular.get(reader.unit_word(role), angular[DEGREE.name])
    codes = np.where(np.isin(stated, list(angular.values())), stated, usual)
    values = reader.numbers(role, rows, parse_degrees)
    if (is_packed := codes == angular[PACKED.name]).any():
        values[is_packed] = reader.parsed(role, rows[is_packed], _parse_packed_degrees)
    return values * np.array([unit.size for unit in UNITS])[codes]


def _parse_packed_degrees(text: str) -> float:
    return parse_packed(text) if re.fullmatch(r"[-+]?[\d.,]+", text) else parse_degrees(text)


def stretch_covariances(reader: Reader, crs: Crs | None, listed: Points) -> None:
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


def _somewhere(crs: Crs, listed: Points) -> np.ndarray:
    placed = listed.given[np.isfinite(listed.given[:, :2]).all(axis=1)][:1]
    if not len(placed) or crs.ellipsoid is None:
        west, south, east, north = crs.area or (0, 0, 0, 0)
        return np.radians([[(south + north) / 2, (west + east) / 2, 0]])
    return np.c_[Projection(crs, crs.ellipsoid).geodetic(placed), 0.0]
