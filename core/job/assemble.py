"""From a job to its network. The command, Python, Processing and the panel all come this way."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import line_keys
from ..axes import EAST, UP
from ..book.gnss import GnssRows
from ..book.names import Names, near_twins
from ..book.reduction import reduce
from ..book.rounds import reduce_rounds
from ..book.sights import part_side_shots, with_vertical_sights
from ..book.transcribing import Context, transcribe
from ..book.values import Defaults
from ..earth import proj
from ..earth.proj import Crs
from ..earth.reprojection import Reprojector, system
from ..errors import Messages, NetAdjustError
from ..formats.starnet.marks import DUMMY_DISTANCE, DUMMY_GROUP
from ..language import listing, tr
from ..memory import BYTES_A_ROW, require_memory
from ..network.kinds import CONTROL, DISTANCE
from ..network.network import Network, Points, SetUps
from ..network.observations import Observations
from ..progress import SILENT, Progress
from ..settings import EarthModel, Settings
from ..tables.coordinates import table_crs
from ..tables.table import Table
from ..units import DEGREE, GON, METRE, PACKED, RADIAN, UNITS, Unit
from .correlations import Pairs, correlation_matrix, table_correlations, vector_correlations
from .exclusions import with_exclusions
from .heights import place_on_the_earth
from .holdings import Holding, holdings_of, tables_of
from .instruments import read_instruments
from .job import Job, Role
from .plausibility import check_plausibility
from .points import read_listed
from .precedence import settings_of

ANGLE_UNITS = (DEGREE, GON, PACKED, RADIAN)


def read_network(
    job: Job, progress: Progress = SILENT, rivals: frozenset[str] = frozenset()
) -> Network:
    """Raises one ``NetAdjustError`` that lists every fault in the sources.

    ``rivals`` are the keys of the guesses to be read the other way.
    """
    messages = Messages(rivals=rivals)
    with messages.explaining():
        holdings = holdings_of(job, messages, progress)
        progress.step(10, tr("Checking the input"))
        network = _assemble(job, holdings, messages, progress)
        by_user = [own for own in holdings if not (own.survey and own.survey.by_instrument)]
        check_plausibility(network, tables_of(by_user, Role.POINTS))
        network = with_exclusions(network, job)
        reduce_rounds(network)
        return network


def _assemble(
    job: Job, holdings: Sequence[Holding], messages: Messages, progress: Progress
) -> Network:
    settings = settings_of(job, holdings, messages)
    point_tables, tables = (tables_of(holdings, role) for role in (Role.POINTS, Role.OBSERVATIONS))
    require_memory(BYTES_A_ROW * sum(table.size for table in tables))
    crs = _crs_of(point_tables or tables, settings, messages)
    listed = read_listed(holdings, crs, job, settings, messages)
    defaults = _defaults(settings, crs, listed.length_unit)
    instruments = read_instruments(
        tables_of(holdings, Role.INSTRUMENTS), settings, listed.length_unit, messages
    )
    context = Context(settings, defaults, Names(listed.points), instruments, crs)
    blocks, pairs, set_ups, gnss = _read_tables(
        tables, job.reprojector, context, messages, progress
    )
    messages.raise_problems()

    nothing = np.zeros(0, int)
    measured = Observations.joined(blocks or [Observations.of(nothing, nothing, nothing)])
    blocks.clear()
    part_side_shots(measured, context.names, messages)
    points = context.names.points()
    _drop_needless_dummies(measured, points, context, messages)
    measured = with_vertical_sights(measured, points, instruments, settings, messages)
    to_metres = np.eye(2) * listed.length_unit.size if crs is None else crs.to_metres
    control = _weighted_control(listed.weighted, points, to_metres, measured, context, messages)
    observations = Observations.joined([measured, control]) if len(control) else measured
    observations.compact()
    listing_only = not tables and all(own.survey for own in holdings) and points.fixed.any()
    if not observations.used.any() and not listing_only:
        raise NetAdjustError(
            tr(
                "There is no observation to adjust in {tables}. Check the layer, its selection "
                "and its field “use”.",
                tables=listing(f"“{table.name}”" for table in tables or point_tables),
            )
        )
    network = Network(
        points=points,
        observations=observations,
        correlations=None,
        crs=crs,
        coordinate_unit=listed.length_unit if crs is None or crs.geographic else crs.unit,
        length_unit=listed.length_unit,
        units=defaults.units,
        groups=list(context.groups),
        twins=near_twins(points.ids),
        senses=np.where(settings.anticlockwise & observations.turned, -1.0, 1.0),
        point_tables=point_tables,
        observation_tables=tables,
        messages=messages,
        settings=settings,
        geoid=job.geoid,
        reprojector=job.reprojector,
        instruments=instruments,
        set_ups=set_ups,
    )
    for place, holding in enumerate(holdings):
        if Role.COVARIANCES in holding.tables:
            # A survey file numbers its own rows; a table of covariances numbers the job's.
            before = tables_of(holdings[:place], Role.OBSERVATIONS) if holding.survey else []
            first_row = sum(table.size for table in before)
            pairs.append(table_correlations(holding.tables[Role.COVARIANCES], network, first_row))
    messages.raise_problems()
    network.correlations = correlation_matrix(pairs, network)
    place_on_the_earth(network, GnssRows.joined(gnss) if gnss else None)
    return network


def _defaults(settings: Settings, crs: proj.Crs | None, length_unit: Unit) -> Defaults:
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


def _drop_needless_dummies(
    observations: Observations, points: Points, context: Context, messages: Messages
) -> None:
    """Leaves out the made-up distances to azimuth marks that are placed without them. In place.

    A reader gives such a mark a distance, not knowing whether another source places it. Anything
    else in a group of that name was measured, and stays.
    """
    if DUMMY_GROUP not in context.groups:
        return
    as_written = (observations.value - observations.correction) / context.defaults.sizes(
        observations.unit
    )
    dummies = (
        (observations.group == context.groups[DUMMY_GROUP])
        & observations.are(DISTANCE)
        & np.isnan(observations.sigma)
        & (np.abs(as_written - DUMMY_DISTANCE) < 1e-9)
    )
    _, station, end = observations.legs()
    ends = np.divmod(np.unique(line_keys(station, end, len(points))), len(points))
    lines_at_point = np.bincount(np.concatenate(ends), minlength=len(points))
    placed = (lines_at_point > 1) | np.isfinite(points.given[:, EAST])
    needless = dummies & placed[observations.target]
    observations.used[needless] = False
    if needless.any():
        messages.note(
            tr(
                "The arbitrary distance to {marks} is not used, since other data places the mark.",
                marks=listing(points.ids[observations.target[needless]]),
            )
        )


def _read_tables(
    tables: Sequence[Table],
    reprojector: Reprojector,
    context: Context,
    messages: Messages,
    progress: Progress,
) -> tuple[list[Observations], list[Pairs], SetUps, list[GnssRows]]:
    blocks: list[Observations] = []
    pairs, set_ups, gnss, crs = [], SetUps(), [], context.crs
    rows = values = sets = 0
    for table in tables:
        progress.check()
        ends = table.ends
        if ends is not None:
            ends = reprojector.drawn(ends, system(table.crs), crs, messages)
        if book := transcribe(table, ends, context, messages):
            reader, (block, found) = (
                book.reader,
                reduce(book, context.settings, on_earth=crs is not None),
            )
            first, second, correlation = vector_correlations(
                reader, block, context.defaults.sizes(block.unit)
            )
            pairs.append((first + values, second + values, correlation))
            block.row += rows
            gnss.append(replace(book.gnss, row=book.gnss.row + rows))
            before = int(blocks[-1].setup.max()) + 1 if blocks else 0
            block.setup += before
            set_ups.collimation.update({before + n: own for n, own in found.collimation.items()})
            set_ups.index_error.update({before + n: own for n, own in found.index_error.items()})
            block.set[block.set >= 0] += sets
            sets = max(sets, int(block.set.max()) + 1)
            values += len(block)
            blocks.append(block)
        rows += table.size
    return blocks, pairs, set_ups, gnss


def _weighted_control(
    listed: Points,
    points: Points,
    to_metres: np.ndarray,
    measured: Observations,
    context: Context,
    messages: Messages,
) -> Observations:
    """An observation for each weighted coordinate: its offset from the point's first listing.

    It is used if a measurement reaches that coordinate, or another listing does.
    """
    row, axis = np.nonzero(np.isfinite(listed.sigma))
    point = context.names.numbers(listed.ids[row])
    offsets = np.nan_to_num(listed.given[row] - points.given[point])
    offsets[:, :UP] = offsets[:, :UP] @ to_metres.T
    checked = measured.among(measured.used).reached(len(points))
    repeated = np.bincount(3 * point + axis, minlength=checked.size).reshape(-1, 3) > 1
    checked |= repeated
    if repeated.any():
        messages.warn(
            tr(
                "These points are listed more than once with sigmas, and each listing counts as a "
                "measurement: {points}.",
                points=listing(points.ids[repeated.any(axis=1)]),
            )
        )
    return Observations.of(
        (CONTROL[0].code + axis).astype(np.int8),
        point,
        point,
        value=offsets[np.arange(len(row)), axis],
        sigma=listed.sigma[row, axis],
        used=checked[point, axis],
        unit=np.full(len(point), context.defaults.units.index(context.defaults.length)),
        group=context.group_numbers(np.full(len(point), "control", dtype=object)),
    )
