"""The coordinates in a table, their unit and their CRS."""

from __future__ import annotations

import numpy as np

from ..axes import COORDINATES, SIGMAS, UP
from ..earth import proj
from ..earth.proj import Crs
from ..errors import MOST_ALIKE, Messages
from ..language import listing, tr
from ..settings import LengthUnit, Settings
from ..units import DEGREE, FOOT, METRE, SMALL_LENGTHS, UNITS, US_FOOT, Unit
from .reader import Reader, first_places
from .table import Table
from .vocabulary import POINT_FIELDS, UNIT_WORDS, split_unit


def point_reader(table: Table, messages: Messages, *, x_is_north: bool = False) -> Reader:
    """A reader in which east and north stand for whichever fields give them."""
    reader = Reader(table, POINT_FIELDS, messages)
    bare = ("y", "x") if x_is_north else ("x", "y")
    if (
        not reader.has("east", "north")
        and reader.has("x")
        and table.geometry is None
        and not table.usual_order
    ):
        messages.note(
            tr(
                "In “{table}”, {east} is read as east and {north} as north.",
                table=table.name,
                east=bare[0],
                north=bare[1],
            )
        )
    for east, north in (bare, ("longitude", "latitude")):
        if not reader.has("east", "north"):
            reader = reader.generalised(east, "east").generalised(north, "north")
    if not reader.has("sigma_east", "sigma_north"):
        reader = reader.renamed(f"sigma_{bare[0]}", "sigma_east")
        reader = reader.renamed(f"sigma_{bare[1]}", "sigma_north")
    return reader.labelled(reader.texts("id").__getitem__)


def expect_plan_unit(reader: Reader, length_unit: Unit, crs: Crs | None) -> None:
    """Refuses fields for east and north whose names show another unit than they are read in."""
    if reader.table.geometry is not None:
        return
    unit = length_unit if crs is None else DEGREE if crs.geographic else crs.unit
    named = POINT_FIELDS.meaning(split_unit(reader.fields.get("east", ""))[0]) == "longitude"
    if named and unit is not DEGREE:
        reader.refuse(
            tr(
                "it has longitudes and latitudes. Set the CRS that they are in, such as EPSG:4326; "
                "to adjust them on a grid, name their frame in a field “frame”"
            )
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
    given[:, UP] *= (
        stated_length(reader, "height", length_unit) or length_unit.size
    ) / length_unit.size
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


def stated_length(reader: Reader, role: str, usual: Unit) -> float | None:
    """The metres in the unit that a field's name states. A plain foot is the ``usual`` one."""
    word = reader.unit_word(role)
    if word == FOOT.name and usual == US_FOOT:
        return usual.size
    return (SMALL_LENGTHS | {unit.name: unit.size for unit in UNITS if not unit.angular}).get(word)


def read_sigmas(reader: Reader, unit: Unit) -> np.ndarray:
    """Of east, north and height, in the ``unit``; NaN where not given."""

    def column(role: str) -> np.ndarray:
        if (size := stated_length(reader, role, unit)) is None:
            reader.expect_unit(role, [unit.name])
        return reader.numbers(role) * ((size or unit.size) / unit.size)

    sigmas = np.column_stack([column(role) for role in SIGMAS])
    sigmas[:, :UP] = np.where(
        np.isnan(sigmas[:, :UP]), column("sigma_plan")[:, None], sigmas[:, :UP]
    )
    return sigmas


def complain_of_twins(reader: Reader, ids: np.ndarray, allowed: np.ndarray | None = None) -> None:
    """Records a fault of each row that repeats a point's name.

    In a list where sigmas allow that, ``allowed`` marks the rows that have them.
    """
    first = first_places(ids)
    is_twin = (first != np.arange(len(ids))) & (ids != "")
    twins = np.flatnonzero(is_twin if allowed is None else is_twin & ~allowed)
    for rows in [twins] if len(twins) > MOST_ALIKE else twins[:, None]:
        remedy = tr(
            "row {row} has this name too. Delete or rename one of them", row=first[rows[0]] + 1
        )
        if allowed is not None:
            remedy += tr(". If it was measured again, give both their sigmas, as sigma_plan")
        reader.complain(rows, "id", remedy)


def table_crs(table: Table | None, settings: Settings, messages: Messages) -> proj.Crs | None:
    """The table's own, else the one among the settings."""
    if table is None or not table.crs:
        return proj.describe(settings.crs) if settings.crs else None
    crs = proj.describe(table.crs)
    if settings.crs and proj.describe(settings.crs).name != crs.name:
        messages.warn(
            tr(
                "“{table}” brings its own CRS, {crs}, so the CRS parameter is not used.",
                table=table.name,
                crs=crs.name,
            )
        )
    return crs


def length_unit_of(settings: Settings, crs: proj.Crs | None, stated: Unit | None = None) -> Unit:
    """That of the settings; else the ``stated`` one; else that of the CRS; else the metre."""
    if settings.length_unit != LengthUnit.AUTO:
        return (METRE, FOOT, US_FOOT)[settings.length_unit - 1]
    return stated or (METRE if crs is None else crs.unit)
