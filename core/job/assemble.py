"""From a job to its network. The command, Python, Processing and the panel all come this way."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..axes import EAST, UP
from ..book.azimuth_marks import with_azimuths_carried_on
from ..book.backsights import keyed_azimuths, without_unknown_backsights
from ..book.copies import without_copies
from ..book.gnss import correlations_of
from ..book.means import with_repeats_reduced
from ..book.moves import with_moved_instruments
from ..book.names import Names, near_twins
from ..book.placements import with_placements
from ..book.side_shots import with_side_shots_apart
from ..book.turning_points import with_turning_points_apart
from ..book.vertical import with_vertical_sights
from ..earth.proj import Crs
from ..errors import Messages, NetAdjustError
from ..language import listing, tr
from ..memory import BYTES_A_ROW, require_memory
from ..network.network import Network, Points
from ..network.observations import Observations
from ..progress import SILENT, Progress
from ..settings import EarthModel, Settings
from ..sheets.context import Context, Defaults
from ..sheets.corners import Corners
from ..sheets.units import usual_angle_unit
from ..tables.coordinates import table_crs
from ..tables.reader import objects
from ..tables.table import Table
from ..units import DEGREE, GON, METRE, PACKED, RADIAN, UNITS, Unit
from .asking import asking_if_refused
from .books import Measured, read_books, reduced
from .correlations import correlation_matrix, stated_correlations
from .dummies import without_needless_dummies
from .exclusions import rows_left_out, with_exclusions
from .heights import place_on_the_earth
from .holdings import Holding, as_read, holdings_of, tables_of
from .instruments import read_instruments
from .job import Job, Role
from .merged_names import check_merged, merged_names
from .plausibility import check_plausibility
from .points import Listed, read_listed
from .precedence import settings_of
from .weighted import with_weighted_control

ANGLE_UNITS = (DEGREE, GON, PACKED, RADIAN, DEGREE)  # by AngleUnit


class Sources(NamedTuple):
    """What a job's files and layers hold, and what was told as they were read."""

    holdings: Sequence[Holding]
    messages: Messages


def read_sources(job: Job, progress: Progress = SILENT) -> Sources:
    """Reads each file once, however many ways it is understood afterwards."""
    messages = Messages(place=job.place)
    with messages.explaining():
        return Sources(holdings_of(job, messages, progress), messages)


def network_from(
    job: Job, sources: Sources, progress: Progress, rivals: frozenset[str] = frozenset()
) -> Network:
    """The job's network. Raises one ``NetAdjustError`` that lists every fault in the sources.

    ``rivals`` are the keys of the guesses that are to be read the other way.
    """
    messages = sources.messages.for_rivals(rivals)
    with messages.explaining(), asking_if_refused(messages):
        progress.step(10, tr("Checking the input"))
        holdings = as_read(sources.holdings, messages)
        network, left_out = _assemble(job, holdings, messages, progress)
        by_user = [holding for holding in holdings if not holding.by_instrument]
        check_plausibility(network, tables_of(by_user, Role.POINTS))
        return with_repeats_reduced(with_exclusions(network, left_out, job))


def _assemble(
    job: Job, holdings: Sequence[Holding], messages: Messages, progress: Progress
) -> tuple[Network, np.ndarray]:
    """Reads the points and then the books, reduces those, and joins everything.

    The points come first, since the control's names and unit help to understand a sheet. Also
    returns the rows that the job leaves out, which are still in use here.
    """
    settings = settings_of(job, holdings, messages)
    tables = tables_of(holdings, Role.OBSERVATIONS)
    require_memory(BYTES_A_ROW * sum(table.size for table in tables))
    crs = _crs_of(tables_of(holdings, Role.POINTS) or tables, settings, messages)
    merged = merged_names(settings.merge_points)
    listed = read_listed(holdings, crs, job, settings, merged, messages)
    holdings = listed.holdings
    unit = listed.length_unit
    left_out = rows_left_out(job, tables_of(holdings, Role.OBSERVATIONS))
    instruments = read_instruments(holdings, settings, unit, messages)
    instrument_names = [instrument.name for instrument in instruments.listed[1:]]
    names = Names(listed.points.ids, merged)
    defaults = _defaults(settings, crs, unit)
    is_unit_set = bool(settings.angle_unit) or "angle_unit" in job.insisted
    context = Context(
        settings,
        defaults,
        crs,
        listed={*names.ids, *merged},
        held=listed.points.ids[listed.points.control[:, EAST]].tolist(),
        tables=tables,
        instruments=instrument_names,
        angle_unit=None
        if is_unit_set
        else usual_angle_unit(tables, tables_of(holdings, Role.POINTS), messages),
    )

    corners = Corners(listed.points)
    books = read_books(holdings, context, corners, job.reprojector, messages, progress)
    written = [listed.names, *(book.names for book, _ in books)]
    measured = reduced(books, listed.points, names, instruments, context, messages)
    del books
    check_merged(merged, written, measured.observations, names, messages)
    observations, check_shots = _with_points_told_apart(
        measured, listed, left_out, names, settings, messages
    )
    points = _all_points(listed.points, names, corners)
    observations = without_needless_dummies(
        observations, points, measured.groups, defaults, messages
    )
    if not settings.planned:
        observations = with_azimuths_carried_on(observations, points, messages)
    observations = with_vertical_sights(observations, points, instruments, settings, messages)
    observations, groups = with_weighted_control(
        observations, measured.groups, listed, points, names, context, messages
    )
    observations, shared_errors = with_placements(observations, measured.habits, left_out)
    observations.compact()
    _require_observations(observations, points, holdings)

    network = Network(
        points=points,
        observations=observations,
        correlations=None,
        crs=crs,
        coordinate_unit=unit if crs is None or crs.geographic else crs.unit,
        length_unit=unit,
        units=defaults.units,
        groups=groups,
        twins=near_twins(points.ids),
        senses=np.where(settings.anticlockwise & observations.turned, -1.0, 1.0),
        point_tables=tables_of(holdings, Role.POINTS),
        observation_tables=tables_of(holdings, Role.OBSERVATIONS),
        messages=messages,
        settings=settings,
        geoid=job.geoid,
        reprojector=job.reprojector,
        instruments=instruments,
        set_ups=measured.errors,
        stated_set_ups=measured.stated,
        keyed_azimuths=keyed_azimuths(measured.observations, measured.if_known, measured.stated),
        check_shots=check_shots,
        shared_errors=shared_errors,
        instrument_files=[
            table.name
            for table in tables_of([held for held in holdings if held.by_instrument], Role.POINTS)
        ],
    )
    pairs = [correlations_of(measured.occupations, observations)]
    pairs += stated_correlations(holdings, network)
    messages.raise_problems()
    network.correlations = correlation_matrix(pairs, network)
    place_on_the_earth(network, measured.occupations)
    return network, left_out


def _defaults(settings: Settings, crs: Crs | None, length_unit: Unit) -> Defaults:
    earth_bound = crs is not None and crs.ellipsoid is not None
    geocentric = earth_bound and settings.earth_model in (EarthModel.AUTO, EarthModel.ELLIPSOID)
    return Defaults(
        (*UNITS, length_unit),
        ANGLE_UNITS[settings.angle_unit],
        length_unit,
        METRE if geocentric else length_unit,
    )


def _crs_of(tables: Sequence[Table], settings: Settings, messages: Messages) -> Crs | None:
    return table_crs(next((table for table in tables if table.crs), None), settings, messages)


def _with_points_told_apart(
    measured: Measured,
    listed: Listed,
    left_out: np.ndarray,
    names: Names,
    settings: Settings,
    messages: Messages,
) -> tuple[Observations, dict[int, int]]:
    """What only all the books together show: unknown backsights, copies, and reused names.

    Also returns the check shots, as ``Network`` has them.
    """
    points = listed.points
    observations = without_unknown_backsights(
        measured.observations, measured.if_known, points, names, messages
    )
    is_control = points.trusted.any(axis=1)
    if not settings.planned:
        is_left_out = np.isin(observations.row, left_out)
        observations = without_copies(observations, measured.origins, is_left_out, messages)
        observations = with_moved_instruments(observations, names, messages)
        books = measured.origins.book, measured.origins.book_names
        marks = np.flatnonzero(is_control | np.isfinite(points.given[:, :UP]).all(axis=1))
        observations = with_turning_points_apart(observations, *books, marks, names, messages)
    return with_side_shots_apart(observations, np.flatnonzero(is_control), names, messages)


def _all_points(listed: Points, names: Names, corners: Corners) -> Points:
    """The listed ones, and after them those that only the observations name."""
    others = names.ids[len(listed) :]
    new = Points.blank_rows(len(others), ids=objects(others))
    if corners.drawn:
        new.given[:, :UP] = [corners.drawn.get(name, (np.nan, np.nan)) for name in others]
    return Points.joined([listed, new])


def _require_observations(
    observations: Observations, points: Points, holdings: Sequence[Holding]
) -> None:
    """Survey files that only list their points are let through."""
    tables = tables_of(holdings, Role.OBSERVATIONS)
    are_files = all(holding.survey for holding in holdings)
    if observations.used.any() or (are_files and not tables and points.fixed.any()):
        return
    tables = tables or tables_of(holdings, Role.POINTS)
    raise NetAdjustError(
        tr(
            "There is no observation to adjust in {tables}. Check the layer, its selection and its "
            "field “use”.",
            tables=listing(f"“{table.name}”" for table in tables),
        )
    )
