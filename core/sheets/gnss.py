"""Vectors and positions as a table has them: their terms, units, frames and antennas."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ..axes import COORDINATES, SIGMAS
from ..book.book import Occupations
from ..book.faults import fault_of_sigmas
from ..earth.geodetic import horizons
from ..earth.reprojection import system
from ..language import listing, tr
from ..network.kinds import POSITION, VECTOR
from ..tables.frames import (
    LEVELLED,
    read_epochs,
    read_frames,
    read_height_kinds,
    stated_frame,
    warn_of_unread_frames,
)
from ..tables.positions import LOCAL_COVARIANCES, read_covariances
from ..tables.reader import Reader, coded
from ..tables.spelling import parse_degrees, parse_packed
from ..tables.vocabulary import key_of, split_unit
from ..units import DEGREE, PACKED, UNITS
from .context import Context, Defaults
from .layout import Column
from .values import (
    Numbers,
    read_sigmas,
    read_values,
    square_sizes,
    stated_sizes,
    stated_units,
    units_of,
)

TALLEST_ANTENNA = 5.0  # metres
_HEIGHTS = ("ellipsoid_height", "orthometric_height")
POSITION_ROLES = ("x", "y", "z", "latitude", "longitude", *_HEIGHTS, *SIGMAS, *LOCAL_COVARIANCES)
_ANTENNA_HEIGHT = re.compile(
    r"(?i)(?<![a-z])ant(en\w*)?[\W_]*(h|alt)|(?<![a-z])(h|alt|wys)\w*[\W_]+ant"
)


def read_occupations(
    reader: Reader, column: Column, stated: np.ndarray, heights: np.ndarray, context: Context
) -> Occupations:
    """The vectors or the positions of a column, as yet without their points and set-ups.

    ``stated`` are the units that all the table's rows name, and ``heights`` their instrument and
    target heights in metres.
    """
    rows = column.rows
    is_vector = column.kind is VECTOR[0]
    in_degrees = np.zeros(len(rows), bool)
    if not is_vector:
        in_degrees = (reader.filled("latitude") & ~reader.filled("x"))[rows]
    occupations = _cartesian(reader, column, in_degrees, stated, context)
    if in_degrees.any():
        occupations = _with_geodetic(reader, occupations, stated, context.defaults)

    factors = np.column_stack([reader.numbers(f"factor_{axis}", rows) for axis in COORDINATES])
    frames = read_frames(reader, rows)
    # Vectors that follow each other may be whole sessions, sorted by their baseline.
    said_rtk = reader.flags("rtk")[rows]
    _warn_of_unread_antennas(reader)
    warn_of_unread_frames(reader, rows)
    return replace(
        occupations,
        is_rtk=np.where(said_rtk < 0, not is_vector, said_rtk == 1),
        variance_factor=np.nan_to_num(reader.numbers("variance_factor", rows), nan=1.0),
        local_factors=np.nan_to_num(factors, nan=1.0),
        antennas=_antennas(reader, np.nan_to_num(heights[rows]), is_vector=is_vector),
        frame=frames,
        layer_crs=np.full(len(rows), reader.table.crs, dtype=object),
        epoch=read_epochs(reader, rows, _drift(frames, reader, context)),
        checked=reader.flags("frame_checked")[rows] == 1,
    )


def _cartesian(
    reader: Reader, column: Column, in_degrees: np.ndarray, stated: np.ndarray, context: Context
) -> Occupations:
    """With x, y and z, except in the rows that are ``in_degrees``; and with cxx to czz."""
    rows = column.rows
    defaults = context.defaults
    kinds = VECTOR if column.kind is VECTOR[0] else POSITION
    values = np.zeros((len(rows), 3))
    covariance = np.zeros((len(rows), 3, 3))
    units = []
    for axis, kind in enumerate(kinds):
        part = Column(kind, rows, kind.component, column.sigma)
        unit = units_of(reader, part, stated, defaults)
        units.append(unit)
        if not context.settings.planned and not in_degrees.all():
            written = replace(part, rows=rows[~in_degrees])
            values[~in_degrees, axis] = read_values(reader, written, unit[~in_degrees], defaults)[0]
        sigmas = read_sigmas(reader, part, Numbers(values[:, axis], unit, in_degrees), defaults)
        fault = fault_of_sigmas(rows, sigmas)
        reader.complain(fault.rows, column.sigma, fault.remedy)
        for other in range(axis, 3):
            role = "c" + "xyz"[axis] + "xyz"[other]
            terms = reader.numbers(role, rows) * square_sizes(reader, role, defaults.sizes(unit))
            terms = np.where(np.isnan(terms), sigmas**2 if other == axis else 0.0, terms)
            covariance[:, axis, other] = covariance[:, other, axis] = terms
    return Occupations.blank_rows(
        len(rows),
        row=rows,
        is_vector=np.full(len(rows), kinds is VECTOR),
        values=values,
        in_degrees=in_degrees,
        covariance=covariance,
        unit=units[0].astype(np.int8),
    )


def _with_geodetic(
    reader: Reader, positions: Occupations, stated: np.ndarray, defaults: Defaults
) -> Occupations:
    """Fills in those that are ``in_degrees``. Sigmas in the horizon are turned to x, y and z."""
    chosen = np.flatnonzero(positions.in_degrees)
    rows = positions.row[chosen]
    sizes = defaults.sizes(positions.unit[chosen])
    angles = [_read_angles(reader, role, rows, stated[rows]) for role in ("latitude", "longitude")]
    of_headings = [stated_sizes(reader, role, defaults.length) for role in _HEIGHTS]
    ellipsoidal, orthometric = (
        reader.numbers(role, rows) * (size or sizes) for role, size in zip(_HEIGHTS, of_headings)
    )
    heights = np.where(np.isnan(ellipsoidal), orthometric, ellipsoidal)
    remedy = tr("a position needs its ellipsoid_height or its orthometric_height. Fill one in")
    reader.complain(rows[np.isnan(heights)], None, remedy)
    values = positions.values.copy()
    levelled = positions.levelled.copy()
    values[chosen] = np.column_stack([*angles, heights])
    levelled[chosen] = np.isnan(ellipsoidal) | (read_height_kinds(reader)[rows] == LEVELLED)

    # A sigma that states no unit has that of the height beside it.
    sizes = np.full(len(rows), 1.0) * next(filter(None, of_headings), sizes)
    axes = horizons(values[chosen])
    turned = axes.transpose(0, 2, 1) @ _local_covariances(reader, rows, sizes, defaults) @ axes
    covariance = positions.covariance.copy()
    covariance[chosen] = np.where(np.isnan(turned), covariance[chosen], turned)
    return replace(positions, values=values, levelled=levelled, covariance=covariance)


def _local_covariances(
    reader: Reader, rows: np.ndarray, sizes: np.ndarray, defaults: Defaults
) -> np.ndarray:
    """Of east, north and up, in m². ``sizes`` are the metres in a sigma that states no unit."""
    sigmas = np.full((reader.table.size, 3), np.nan)
    for axis, role in enumerate(SIGMAS):
        size = stated_sizes(reader, role, defaults.length)
        sigmas[rows, axis] = reader.numbers(role, rows) * (size or sizes)
    squares = np.ones((3, reader.table.size))
    squares[:, rows] = [square_sizes(reader, role, sizes) for role in LOCAL_COVARIANCES]
    return read_covariances(reader, sigmas, LOCAL_COVARIANCES, squares)[rows]


def _read_angles(reader: Reader, role: str, rows: np.ndarray, stated: np.ndarray) -> np.ndarray:
    """In radians, from the row's unit, else the heading's, else degrees."""
    angular = {unit.name: code for code, unit in enumerate(UNITS) if unit.angular}
    reader.expect_unit(role, angular, coordinate=True)
    usual = angular.get(reader.unit_word(role), angular[DEGREE.name])
    codes = np.where(np.isin(stated, list(angular.values())), stated, usual)
    values = reader.numbers(role, rows, parse_degrees)
    if (is_packed := codes == angular[PACKED.name]).any():
        values[is_packed] = reader.parsed(role, rows[is_packed], _parse_packed_degrees)
    is_empty = ~reader.filled(role)[rows]
    reader.complain(rows[is_empty], role, tr("the value is empty. Fill it in, or delete the row"))
    return values * np.array([unit.size for unit in UNITS])[codes]


def _parse_packed_degrees(text: str) -> float:
    return parse_packed(text) if re.fullmatch(r"[-+]?[\d.,]+", text) else parse_degrees(text)


def _drift(frames: np.ndarray, reader: Reader, context: Context) -> np.ndarray:
    """Which rows are in a frame whose coordinates change with time, so that their epoch matters."""
    usual = stated_frame(context.settings) or system(reader.table.crs)
    definitions, which = coded(frames)
    in_force = [system(definition) or usual for definition in definitions]
    return np.array([frame is not None and frame.dynamic for frame in in_force], bool)[which]


def _antennas(reader: Reader, heights: np.ndarray, *, is_vector: bool) -> np.ndarray:
    """The heights that are to be taken off: those beside vectors, under a heading that says so."""
    antennas = np.zeros(heights.shape)
    for end, role in enumerate(("instrument_height", "target_height")):
        if not heights[:, end].any():
            continue
        words = {"table": reader.table.name, "field": reader.fields[role]}
        is_one_letter = len(key_of(split_unit(reader.fields[role])[0])) < 2
        if not is_vector:
            text = tr(
                "In “{table}”, the positions are taken to be those of the marks, as controllers "
                "export them, so “{field}” is not applied. If they are of the antenna, lower them.",
                **words,
            )
        elif is_one_letter and role not in reader.table.chosen:
            text = tr(
                "In “{table}”, “{field}” is not applied to the vectors. If it is the height of an "
                "antenna, rename it to {role}.",
                role=role,
                **words,
            )
        else:
            antennas[:, end] = heights[:, end]
            if (np.abs(heights[:, end]) <= TALLEST_ANTENNA).all():
                continue
            text = tr(
                "In “{table}”, “{field}” is taken off the vectors as an antenna height, but is "
                "above {most:g} m. Check it.",
                most=TALLEST_ANTENNA,
                **words,
            )
        reader.messages.warn(text)
    return antennas


def _warn_of_unread_antennas(reader: Reader) -> None:
    for name in filter(_ANTENNA_HEIGHT.search, reader.overlooked):
        reader.messages.warn(
            tr(
                "In “{table}”, the field “{field}” is not read, but looks like an antenna height. "
                "If the values end at the antenna, choose it as instrument_height (at “from”) or "
                "target_height (at “to”).",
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
