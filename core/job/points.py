"""The points of a job."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..axes import COORDINATES, EAST, NORTH, SIGMAS, UP
from ..earth.curved import MEAN_EARTH
from ..earth.geodetic import are_geocentric
from ..earth.proj import Crs
from ..errors import Guess, Messages
from ..formats.booking import points_of
from ..formats.survey import Survey
from ..language import listing, tr
from ..network.network import Points
from ..settings import EarthModel, Order, Settings
from ..sheets.titles import COORDINATES as OF_COORDINATES
from ..sheets.units import length_unit_in, length_unit_in_titles, warn_of_units_shown
from ..sheets.unread import account_for_columns_of_points
from ..tables.coordinates import (
    complain_of_twins,
    expect_plan_unit,
    length_unit_of,
    point_reader,
    read_coordinates,
    read_sigmas,
    stated_length,
    stated_unit,
)
from ..tables.frames import ELLIPSOIDAL, read_height_kinds
from ..tables.reader import LARGEST_NUMBER, Reader, first_places
from ..tables.table import Table
from ..tables.vocabulary import NO, YES, key_of
from ..units import ARC_SECOND, DEGREE, FOOT, METRE, UNITS, US_FOOT, Unit
from .exclusions import with_chosen_control
from .holdings import Holding, tables_of
from .job import Job, Role
from .merging import Listing, merged
from .receivers import prefer_users_geoid, with_bases_apart
from .systems import Transfer, geocentric_of, system_of

_ALL_GIVEN = 8  # beside the bits of the three axes
_MOST_ON_EARTH = {
    "geoid_height": 120.0,
    "deflection_north": 300 * ARC_SECOND,
    "deflection_east": 300 * ARC_SECOND,
}
_AXIS_BITS = {"e": 1, "x": 1, "n": 2, "y": 2, "h": 4, "z": 4}


class Listed(NamedTuple):
    """``weighted`` has every listing, and ``points`` each point once."""

    points: Points
    weighted: Points
    length_unit: Unit
    names: np.ndarray  # as they are written, before any are merged
    holdings: Sequence[Holding]  # all the job's, with their base stations told from other points


def read_listed(
    holdings: Sequence[Holding],
    crs: Crs | None,
    job: Job,
    settings: Settings,
    merged_names: Mapping[str, str],
    messages: Messages,
) -> Listed:
    """The points of all sources, in the job's CRS and unit."""
    listing = [number for number, holding in enumerate(holdings) if Role.POINTS in holding.tables]
    readers = {
        number: _reader(holdings[number].tables[Role.POINTS], settings, messages)
        for number in listing
        if not holdings[number].survey
    }
    stated = {
        number: stated_unit(reader) or (None if crs else _plan_unit(reader, settings))
        for number, reader in readers.items()
    }
    length_unit = _length_unit(holdings, list(stated.values()), settings, crs, messages)
    blocks = [Points.blank_rows(0) for _ in holdings]
    rows = 0
    for number in listing:
        survey = holdings[number].survey
        table = holdings[number].tables[Role.POINTS]
        if survey:
            unit = survey.length_unit
            points = _of_file(survey, Reader(table, None, messages), crs, job, settings)
        else:
            unit = length_unit_of(settings, crs, stated[number] or length_unit)
            points = _of_table(readers[number], unit, crs, job, settings)
        if crs is None:
            points.given[:, :UP] *= unit.size / length_unit.size
        blocks[number] = replace(points, row=points.row + rows)
        rows += table.size

    plan_size = length_unit.size if crs is None else crs.unit.size
    if crs is not None and crs.geographic:
        plan_size = DEGREE.size * MEAN_EARTH.semi_major
    metres = np.array([plan_size, plan_size, 1.0])
    holdings, blocks = with_bases_apart(holdings, blocks, metres, messages)
    listings = [
        Listing(blocks[n], holdings[n].tables[Role.POINTS], holdings[n].by_instrument)
        for n in listing
    ]
    tables = tables_of(holdings, Role.POINTS)
    points, weighted = merged(listings, tables, metres, merged_names, messages)
    weighted = _with_control_sigmas(points, weighted, settings, length_unit)
    weighted = with_chosen_control(points, weighted, job.control, length_unit, messages)
    names = Points.joined(blocks).ids
    return Listed(points, weighted, length_unit, names, holdings)


def _of_file(
    survey: Survey, shown: Reader, crs: Crs | None, job: Job, settings: Settings
) -> Points:
    """A survey file's points. Their faults are worded by the table that shows it."""
    points = points_of(survey)
    shown = shown.labelled(points.ids.__getitem__)
    is_huge = (np.abs(np.c_[points.given, points.sigma]) >= LARGEST_NUMBER).any(axis=1)
    shown.complain(np.flatnonzero(is_huge), None, tr("this number is too large. Correct it"))
    points.given[is_huge] = np.nan
    points = _checked(points, shown, is_huge, crs)
    if survey.by_instrument:
        prefer_users_geoid(points, shown.table, crs, job, settings, shown.messages)
    metres = points.given * [survey.plan_size, survey.plan_size, 1.0]
    is_on_a_map = crs is not None and crs.projected and settings.earth_model != EarthModel.PLANE
    if crs is not None and is_on_a_map and are_geocentric(metres):
        Transfer(shown, crs, settings, job).from_geocentric(points, metres)
        return points
    is_in_other_unit = crs is not None and crs.projected and crs.unit != survey.length_unit
    if crs and is_in_other_unit and not survey.crs and np.isfinite(metres[:, :UP]).any():
        points.given[:, :UP] = metres[:, :UP] / crs.unit.size  # the CRS is another source's
        shown.messages.warn(survey.conversion_to(crs))
    return _swapped(points) if _is_swapped(shown, points, settings) else points


def _of_table(reader: Reader, unit: Unit, crs: Crs | None, job: Job, settings: Settings) -> Points:
    source_crs = system_of(reader, crs, settings)
    is_on_a_map = settings.earth_model != EarthModel.PLANE
    geocentric = geocentric_of(reader, unit, crs) if is_on_a_map else None
    if geocentric is None:
        expect_plan_unit(reader, unit, source_crs)
    points = _read_points(reader, unit, source_crs)
    if geocentric is None and _is_swapped(reader, points, settings):
        points = _swapped(points)
        east, north = (reader.fields.get(role, "") for role in COORDINATES[:UP])
        reader = reader.with_field("east", north).with_field("north", east)
    reader.as_general().publish()
    if crs is not None and geocentric is not None:
        Transfer(reader, crs, settings, job).from_geocentric(points, geocentric[points.row])
    elif crs is not None and source_crs is not None:
        Transfer(reader, crs, settings, job).from_map(points, source_crs)
    return points


def _swapped(points: Points) -> Points:
    axes = [NORTH, EAST, UP]
    columns = {
        name: getattr(points, name)[:, axes] for name in ("given", "fixed", "datum", "sigma")
    }
    return replace(points, **columns)


def _reader(table: Table, settings: Settings, messages: Messages) -> Reader:
    usual = table.usual_order == "ne" and settings.order != Order.EN
    return point_reader(table, messages, x_is_north=settings.north_first or usual)


def _plan_unit(reader: Reader, settings: Settings) -> Unit | None:
    units = {unit.name: unit for unit in UNITS if not unit.angular and not settings.length_unit}
    in_heading = units.get(reader.unit_word("east") or reader.unit_word("height"))
    in_titles = length_unit_in_titles(reader.table) if units else None
    return (
        in_titles
        if in_heading is None or (in_heading, in_titles) == (FOOT, US_FOOT)
        else in_heading
    )


def _is_swapped(reader: Reader, points: Points, settings: Settings) -> bool:
    """Whether east and north are the other way round than was guessed."""
    table = reader.table
    bare = reader.specific("east") in ("x", "y")
    is_in_a_list = bool(table.interpretations)  # and not in a survey file
    if (
        settings.order
        or settings.x_is_north
        or "east" in table.chosen
        or table.geometry is not None
        or not (bare if is_in_a_list else table.usual_order)
        or are_geocentric(points.given)
    ):
        return False
    words = {
        Order.EN: tr("the coordinates of “{table}” are east first", table=table.source),
        Order.NE: tr("the coordinates of “{table}” are north first", table=table.source),
    }
    usual, other = (Order.NE, Order.EN) if table.usual_order == "ne" else (Order.EN, Order.NE)
    key = f"order {table.usual_order}"
    messages = reader.messages
    taken, not_taken = (other, usual) if key in messages.rivals else (usual, other)
    guess = Guess(
        key,
        words[usual],
        words[other],
        tr("Set {order}.", order=messages.place.choice("order", not_taken)),
        swaps=True,
        settings=(("order", taken),),
    )
    return messages.takes_rival(guess)


def _length_unit(
    holdings: Sequence[Holding],
    of_tables: Sequence[Unit | None],
    settings: Settings,
    crs: Crs | None,
    messages: Messages,
) -> Unit:
    """That of the results, and of whatever states none.

    ``of_tables`` is what each table of points states.
    """
    of_files = {holding.survey.length_unit for holding in holdings if holding.survey}
    if len(of_files) == 1 and all(holding.survey for holding in holdings):
        return next(iter(of_files))
    stated = set(of_tables) - {None} if of_tables else set() if crs else of_files
    if not stated and crs is None and not settings.length_unit:
        stated = _unit_of_the_books(holdings, bool(of_tables), messages)
    unit = length_unit_of(settings, crs, next(iter(stated)) if len(stated) == 1 else None)
    if of_files - {unit} and None in of_tables and crs is None and not settings.length_unit:
        messages.warn(
            tr(
                "The table of points is read in {unit}, though a survey file is in {other}. Set "
                "the length unit if the table is too.",
                unit=unit.name,
                other=listing(sorted(other.name for other in of_files - {unit})),
            )
        )
    return unit


def _unit_of_the_books(
    holdings: Sequence[Holding], has_points: bool, messages: Messages
) -> set[Unit | None]:
    """A job has one length unit unless two are stated, or unless its control fits only metres."""
    books = tables_of([holding for holding in holdings if not holding.survey], Role.OBSERVATIONS)
    stated = set(map(length_unit_in, books)) - {None}
    of_points = {length_unit_in_titles(book, OF_COORDINATES) for book in books} - {None}
    if of_points - stated:
        return of_points
    if len(stated) != 1 or stated == {METRE} or not has_points:
        return stated
    guess = Guess(
        "length unit",
        tr("the points are in feet, as the observations are"),
        tr("the points are in metres, though the observations are in feet"),
        tr("Write the unit in the headings of the coordinates."),
        customary=True,
    )
    return set() if messages.takes_rival(guess) else stated


def _with_control_sigmas(
    points: Points, weighted: Points, settings: Settings, unit: Unit
) -> Points:
    """Weights what is held, in place, if the settings ask for that. Returns all the listings."""
    plan, height = settings.sigma_control or 0.0, settings.sigma_control_height
    sigmas = np.array([plan, plan, plan if height is None else height]) * unit.size
    eased = points.fixed & (sigmas > 0)
    points.fixed &= ~eased
    points.sigma = np.where(eased, sigmas, points.sigma)
    further = replace(points, sigma=np.where(eased, sigmas, np.nan))
    return Points.joined([weighted, further.take(eased.any(axis=1))])


def _read_points(reader: Reader, length_unit: Unit, crs: Crs | None) -> Points:
    """A row for each of the table's. Weighted control can be listed again, unless in degrees."""
    if not reader.has("id"):
        reader.refuse_missing("id")
        return Points.blank_rows(0)
    if reader.table.geometry is None and not reader.has(
        *COORDINATES, "geoid_height", "ellipsoid_height"
    ):
        reader.messages.warn(
            tr(
                "“{table}” has no geometry, and no field east, north or height.",
                table=reader.table.name,
            )
        )
    problems_before = len(reader.messages.problems)
    ids = reader.names("id")
    given = read_coordinates(reader, length_unit)
    earth = _read_earth(reader, length_unit, given, crs)
    unreadable = np.zeros(len(ids), bool)
    unreadable[reader.rows_complained_of(problems_before)] = True
    known = np.isfinite(given)
    present = ~reader.blank_rows() | known.any(axis=1)
    reader.complain(
        np.flatnonzero(present & (ids == "")), "id", tr("the point has no name. Give it one")
    )

    sigma = read_sigmas(reader, length_unit) * length_unit.size
    if reader.has("sigma_plan"):  # a receiver writes both of its sigmas for every point
        sigma[~known] = np.nan
    account_for_columns_of_points(reader)
    warn_of_units_shown(reader)
    fixed, all_given = _marked(reader, "fix", known)
    reader.complain(
        np.flatnonzero(all_given & ~known.any(axis=1) & ~unreadable), "fix", _empty_hold()
    )
    if not reader.has("fix", "datum", "sigma_plan", *SIGMAS) and known.any():
        fixed = known.copy()
        reader.messages.note(
            tr(
                "“{table}” has no field fix, datum or sigma, so all its coordinates are fixed.",
                table=reader.table.name,
            )
        )
    datum, all_given = _marked(reader, "datum", known)
    datum |= (all_given & ~known.any(axis=1))[:, None]
    points = Points(ids, given, fixed, datum, sigma, np.arange(len(ids)), earth)
    return _checked(points, reader, unreadable, crs).take(ids != "")


def _empty_hold() -> str:
    return tr("a coordinate that is held is empty. Give it, or hold only those that are given")


def _checked(points: Points, reader: Reader, unreadable: np.ndarray, crs: Crs | None) -> Points:
    """Complains of what no list can mean, except in its ``unreadable`` rows. A sigma of 0 holds."""

    def complain(is_faulty: np.ndarray, role: str | None, remedy: str) -> None:
        reader.complain(np.flatnonzero(is_faulty & ~unreadable), role, remedy)

    known = np.isfinite(points.given)
    sigma = points.sigma
    for axis, role in enumerate(SIGMAS):
        complain(sigma[:, axis] < 0, role, tr("a sigma cannot be negative. Correct it"))
        remedy = tr("the coordinate that it belongs to is empty. Give it, or clear the sigma")
        complain(np.isfinite(sigma[:, axis]) & ~known[:, axis], role, remedy)
    for (role, most), column in zip(_MOST_ON_EARTH.items(), points.earth.T):
        complain(np.abs(column) > most, role, tr("this is more than any on earth. Check its unit"))
    complain((points.fixed & ~known).any(axis=1), "fix", _empty_hold())
    fixed = points.fixed | (sigma == 0)
    weighted = ~points.fixed & (sigma > 0)
    is_half = (known[:, EAST] != known[:, NORTH]) & ~(fixed | weighted)[:, :UP].any(axis=1)
    complain(is_half, None, tr("only one of east and north is given. Give both, or neither"))

    first = first_places(points.ids)
    may_repeat = weighted.any(axis=1) & weighted[first].any(axis=1) & ~fixed.any(axis=1)
    may_repeat &= ~(weighted & fixed[first]).any(axis=1)
    if crs is not None and crs.geographic:
        may_repeat &= ~(weighted & weighted[first])[:, :UP].any(axis=1)
    complain_of_twins(reader, points.ids, may_repeat)
    return replace(points, fixed=fixed, sigma=np.where(fixed, np.nan, sigma))


def _read_earth(reader: Reader, unit: Unit, given: np.ndarray, crs: Crs | None) -> np.ndarray:
    """As ``Points.earth``. An ellipsoidal height goes into ``given``, where that has no other."""
    roles = ("geoid_height", "deflection_north", "deflection_east", "ellipsoid_height")
    sizes = [
        stated_length(reader, roles[0], unit) or unit.size,
        ARC_SECOND,
        ARC_SECOND,
        stated_length(reader, roles[3], unit) or unit.size,
    ]
    earth = np.column_stack([reader.numbers(role) for role in roles]) * sizes
    earth[np.isfinite(given[:, UP]), 3] = np.nan
    is_ellipsoidal = read_height_kinds(reader) == ELLIPSOIDAL
    if reader.table.geometry is not None and crs is not None and crs.ellipsoidal_heights:
        is_ellipsoidal |= ~reader.filled("height")  # the height is the Z of a geometry in that CRS
    is_ellipsoidal &= np.isfinite(given[:, UP])
    earth[is_ellipsoidal, 3] = given[is_ellipsoidal, UP]
    given[:, UP] = np.where(np.isnan(earth[:, 3]), given[:, UP], earth[:, 3])
    return earth


def _marked(reader: Reader, role: str, known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The coordinates that ``fix`` or ``datum`` names, and the rows that just say yes."""

    words = set(map(key_of, set(reader.texts(role).tolist())))
    yes_or_no = any(YES.meaning(word) for word in words) and not words & {"e", "en", "xy", "xyz"}

    def bits(word: str) -> int | None:
        letters = key_of(word).replace(",", "")
        if (letters not in ("n", "ne") or yes_or_no) and (
            NO.meaning(word) or letters in ("", "free", "new", "none")
        ):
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
