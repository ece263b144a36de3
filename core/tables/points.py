"""The points table."""

from __future__ import annotations

import numpy as np

from ..earth.proj import Crs
from ..errors import MOST_ALIKE, Messages
from ..language import listing, tr
from ..network.kinds import EAST, NORTH, UP
from ..network.network import Points
from ..units import DEGREE, UNITS, Unit
from .reader import Reader, coded, first_places, objects
from .table import Table
from .vocabulary import NO, POINT_FIELDS, UNIT_WORDS, YES, key_of, split_unit

COORDINATES = ("east", "north", "height")
SIGMAS = ("sigma_east", "sigma_north", "sigma_height")
_ALL_GIVEN = 8  # beside the bits of the three axes
_AXIS_BITS = {"e": 1, "x": 1, "n": 2, "y": 2, "h": 4, "z": 4}


def no_points() -> Points:
    nothing = np.zeros((0, 3))
    return Points(objects([]), nothing, nothing > 0, nothing > 0, nothing, np.zeros(0, int))


def point_reader(table: Table, messages: Messages, *, x_is_north: bool = False) -> Reader:
    """A reader in which east and north stand for whichever fields give them."""
    reader = Reader(table, POINT_FIELDS, messages)
    bare = ("y", "x") if x_is_north else ("x", "y")
    if not reader.has("east", "north") and reader.has("x") and table.geometry is None:
        messages.note(
            tr(
                "In “{table}”, {east} is read as east and {north} as north.",
                table=table.name,
                east=bare[0],
                north=bare[1],
            )
        )
    for pair in (bare, ("longitude", "latitude")):
        if not reader.has("east", "north"):
            reader.rename(pair[0], "east")
            reader.rename(pair[1], "north")
    if not reader.has("sigma_east", "sigma_north"):
        reader.rename(f"sigma_{bare[0]}", "sigma_east")
        reader.rename(f"sigma_{bare[1]}", "sigma_north")
    if reader.has("id"):
        ids = reader.texts("id")
        reader.label = lambda row: ids[row]
    return reader


def expect_plan_unit(reader: Reader, length_unit: Unit, crs: Crs | None) -> None:
    """Refuses fields for east and north whose names show another unit than they are read in."""
    if reader.table.geometry is not None:
        return
    unit = length_unit if crs is None else DEGREE if crs.geographic else crs.unit
    named = POINT_FIELDS.meaning(split_unit(reader.fields.get("east", ""))[0]) == "longitude"
    if named and unit is not DEGREE:
        reader.refuse(
            tr("it has longitudes and latitudes. Set the CRS that they are in, such as EPSG:4326")
        )
    for role in COORDINATES[:UP]:
        reader.expect_unit(role, [unit.name], coordinate=True)


def stated_unit(reader: Reader) -> Unit | None:
    """The length unit that an imported table carries with it."""
    names = [unit.name if not unit.angular else None for unit in UNITS]

    def code(word: str) -> int | None:
        name = UNIT_WORDS.meaning(word)
        return names.index(name) if name and name in names else None

    codes = reader.choices("length_unit", code, tr("write m, ft or us-ft"))
    stated = np.flatnonzero(codes >= 0)
    if not len(stated):
        return None
    reader.complain(
        stated[codes[stated] != codes[stated[0]]], "length_unit", tr("use one unit for all points")
    )
    return UNITS[codes[stated[0]]]


def read_coordinates(reader: Reader, length_unit: Unit) -> np.ndarray:
    """x and y as they stand, and the height in metres; NaN where not given."""
    table = reader.table
    given = np.column_stack([reader.numbers(role) for role in COORDINATES])
    reader.expect_unit("height", [length_unit.name], coordinate=True)
    for role in SIGMAS:
        reader.expect_unit(role, [length_unit.name])
    for row, fault in table.faults.items():
        reader.complain(np.array([row]), None, fault)
    if table.geometry is not None:
        drawn = np.isfinite(table.geometry[:, :2]).all(axis=1)
        gaps = np.abs(given[:, :2] - table.geometry[:, :2]).max(axis=1, initial=0.0)
        differing = np.flatnonzero(drawn & (gaps > 2e-4))
        if len(differing):
            reader.messages.warn(
                tr(
                    "In “{table}”, the coordinate fields differ from the geometry for {points}. "
                    "The geometry is used.",
                    table=table.name,
                    points=listing(reader.label(row) or row + 1 for row in differing),
                )
            )
        given[drawn, :2] = table.geometry[drawn, :2]
        given[:, UP] = np.where(np.isnan(given[:, UP]), table.geometry[:, UP], given[:, UP])
    given[:, UP] *= length_unit.size
    return given


def read_points(reader: Reader, length_unit: Unit, crs: Crs | None) -> Points:
    """A row for each of the table's. Weighted control can be listed again, unless in degrees."""
    expect_plan_unit(reader, length_unit, crs)
    if not reader.has("id"):
        reader.refuse_missing("id")
        return no_points()
    if reader.table.geometry is None and not reader.has(*COORDINATES):
        reader.messages.warn(
            tr(
                "“{table}” has no geometry, and no field east, north or height.",
                table=reader.table.name,
            )
        )
    problems_before = len(reader.messages.problems)
    ids, given = reader.texts("id"), read_coordinates(reader, length_unit)
    unreadable = np.zeros(len(ids), bool)
    unreadable[reader.rows_complained_of(problems_before)] = True
    known = np.isfinite(given)
    present = ~reader.blank_rows() | known.any(axis=1)
    reader.complain(
        np.flatnonzero(present & (ids == "")), "id", tr("the point has no name. Give it one")
    )

    sigma = np.column_stack([reader.numbers(role) for role in SIGMAS]) * length_unit.size
    for axis, role in enumerate(SIGMAS):
        reader.complain(
            np.flatnonzero(sigma[:, axis] < 0), role, tr("a sigma cannot be negative. Correct it")
        )
        lacking = np.flatnonzero(np.isfinite(sigma[:, axis]) & ~known[:, axis] & ~unreadable)
        reader.complain(
            lacking,
            role,
            tr("the coordinate that it belongs to is empty. Give it, or clear the sigma"),
        )
    fixed, all_given = _marked(reader, "fix", known)
    lacking = np.flatnonzero(
        ((fixed & ~known).any(axis=1) | (all_given & ~known.any(axis=1))) & ~unreadable
    )
    reader.complain(
        lacking,
        "fix",
        tr("a coordinate that is held is empty. Give it, or hold only those that are given"),
    )
    if not reader.has("fix", "datum", *SIGMAS):
        fixed = known.copy()
        reader.messages.note(
            tr(
                "“{table}” has no field fix, datum or sigma, so all its coordinates are fixed.",
                table=reader.table.name,
            )
        )
    fixed |= sigma == 0
    half = np.flatnonzero(
        (known[:, EAST] != known[:, NORTH])
        & ~unreadable
        & ~(fixed | (sigma > 0))[:, :2].any(axis=1)
    )
    reader.complain(half, None, tr("only one of east and north is given. Give both, or neither"))
    datum, all_given = _marked(reader, "datum", known)
    datum |= (all_given & ~known.any(axis=1))[:, None]
    sigma[fixed] = np.nan
    first, weighted = first_places(ids), sigma > 0
    repeats = weighted.any(axis=1) & weighted[first].any(axis=1) & ~fixed.any(axis=1)
    repeats &= ~(weighted & fixed[first]).any(axis=1)
    if crs is not None and crs.geographic:
        repeats &= ~(weighted & weighted[first])[:, :UP].any(axis=1)
    complain_of_twins(reader, ids, repeats)
    rows = np.flatnonzero(ids != "")
    return Points(ids[rows], given[rows], fixed[rows], datum[rows], sigma[rows], rows)


def merged(listed: Points) -> Points:
    """Each point once. A weighted coordinate comes from its first listing with a sigma."""
    _, point = coded(listed.ids)
    points = listed.take(np.unique(point, return_index=True)[1])
    for axis in range(3):
        rows = np.flatnonzero(np.isfinite(listed.sigma[:, axis]))[::-1]  # so that the first stays
        points.given[point[rows], axis] = listed.given[rows, axis]
        points.sigma[point[rows], axis] = listed.sigma[rows, axis]
    return points


def complain_of_twins(reader: Reader, ids: np.ndarray, allowed: np.ndarray | bool = False) -> None:
    first = first_places(ids)
    twins = np.flatnonzero((first != np.arange(len(ids))) & (ids != "") & np.logical_not(allowed))
    for rows in [twins] if len(twins) > MOST_ALIKE else twins[:, None]:
        remedy = tr(
            "row {row} has this name too. Delete or rename one of them", row=first[rows[0]] + 1
        )
        reader.complain(rows, "id", remedy)


def _marked(reader: Reader, role: str, known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The coordinates that ``fix`` or ``datum`` names, and the rows that just say yes."""

    def bits(word: str) -> int | None:
        letters = key_of(word).replace(",", "")
        if letters != "n" and (NO.meaning(word) or letters in ("", "free", "new", "none")):
            return 0
        if letters in ("x", "y") or (
            ("x" in letters) != ("y" in letters) and set(letters) <= set(_AXIS_BITS)
        ):
            return None  # one of x and y alone: an axis, a tick or a yes?
        if YES.meaning(word) or letters in ("fix", "fixed", "all"):
            return _ALL_GIVEN
        return sum({_AXIS_BITS[c] for c in letters}) if set(letters) <= set(_AXIS_BITS) else None

    remedy = tr("write xy, z, xyz, e, n or yes, or leave it empty")
    codes = np.maximum(reader.choices(role, bits, remedy), 0)
    all_given = codes == _ALL_GIVEN
    return (codes[:, None] & [1, 2, 4] > 0) | (all_given[:, None] & known), all_given
