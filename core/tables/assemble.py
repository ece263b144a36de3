"""From tables to a network. Layers, files and scripts all come this way."""

from __future__ import annotations

import csv
from collections.abc import Sequence

import numpy as np

from ..earth import proj
from ..earth.reprojection import Reprojector, system
from ..errors import Messages, NetAdjustError
from ..language import listing, tr
from ..network.kinds import CONTROL, UP, ZENITH
from ..network.network import Network, Observations, Points
from ..progress import SILENT, Progress
from ..settings import Datum, EarthModel, LengthUnit, Settings
from ..units import DEGREE, FOOT, GON, METRE, PACKED, RADIAN, UNITS, US_FOOT, Unit
from .correlations import Pairs, correlation_matrix, table_correlations, vector_correlations
from .names import Names, near_twins
from .observations import Context, read_observations
from .points import merged, no_points, point_reader, read_points, stated_unit
from .reader import Reader, first_places, text_of
from .table import Table
from .values import Defaults
from .vocabulary import OBSERVATION_FIELDS

ANGLE_UNITS = (DEGREE, GON, PACKED, RADIAN)


def read_network(
    points: Table | None,
    observations: Sequence[Table],
    settings: Settings,
    covariances: Table | None = None,
    progress: Progress = SILENT,
) -> Network:
    """Raises one ``NetAdjustError`` that lists every fault in the tables."""
    progress.step(10, tr("Checking the input"))
    messages = Messages()
    crs = crs_of(
        points if points is not None else next(iter(observations), None), settings, messages
    )
    reader = (
        None if points is None else point_reader(points, messages, x_is_north=settings.x_is_north)
    )
    length_unit = length_unit_of(settings, crs, stated_unit(reader) if reader else None)
    defaults = _defaults(settings, crs, length_unit)
    listed = read_points(reader, length_unit, crs) if reader else no_points()
    once = first_places(listed.ids) == np.arange(len(listed))
    context = Context(settings, defaults, Names(merged(listed)))
    blocks, pairs = _read_tables(observations, crs, context, messages, progress)
    messages.raise_problems()
    if once.all() and not any(block.used.any() for block in blocks):
        raise NetAdjustError(
            tr(
                "There is no observation to adjust in {tables}. Check the layer, its selection "
                "and its field “use”.",
                tables=listing(f"“{table.name}”" for table in observations),
            )
        )
    all_points = context.names.points()
    nothing = np.zeros(0, int)
    measured = Observations.joined(blocks or [Observations.of(nothing, nothing, nothing)])
    to_metres = np.eye(2) * length_unit.size if crs is None else crs.to_metres
    control = _weighted_control(listed, all_points, to_metres, measured, context)
    everything = Observations.joined([measured, control])
    if not once.all():
        messages.warn(
            tr(
                "These points are listed more than once with sigmas, and each listing counts as a "
                "measurement: {points}.",
                points=listing(dict.fromkeys(listed.ids[~once])),
            )
        )
    network = Network(
        points=all_points,
        observations=everything,
        correlations=None,
        crs=crs,
        coordinate_unit=length_unit if crs is None or crs.geographic else crs.unit,
        length_unit=length_unit,
        units=defaults.units,
        groups=list(context.groups),
        twins=near_twins(all_points.ids),
        senses=np.where(settings.anticlockwise & everything.turned, -1.0, 1.0),
        point_table=points,
        observation_tables=observations,
        messages=messages,
    )
    if covariances is not None:
        pairs.append(table_correlations(covariances, network))
        messages.raise_problems()
    network.correlations = correlation_matrix(pairs, network)
    _check_plausibility(network)
    return _with_choices(network, settings)


def _defaults(settings: Settings, crs: proj.Crs | None, length_unit: Unit) -> Defaults:
    earth_bound = crs is not None and crs.ellipsoid is not None
    geocentric = earth_bound and settings.earth_model in (EarthModel.AUTO, EarthModel.ELLIPSOID)
    return Defaults(
        (*UNITS, length_unit),
        ANGLE_UNITS[settings.angle_unit],
        length_unit,
        METRE if geocentric else length_unit,
        ((settings.sigma_vector or 0) * length_unit.size or 0.01) if settings.planned else np.nan,
    )


def _with_choices(network: Network, settings: Settings) -> Network:
    """Applies what the settings say in place of the layers' fields ``use`` and ``fix``."""
    points, observations = network.points, network.observations
    words = settings.exclude_rows.replace(",", " ").split()
    rows = np.array([int(w) - 1 if w.isdecimal() and len(w) < 10 else -1 for w in words], int)
    unknown = ~np.isin(rows, observations.row[observations.row >= 0])
    if unknown.any():
        raise NetAdjustError(
            tr(
                "The rows to leave out include {rows}, but no observation has that number. "
                "Correct the list.",
                rows=listing(np.array(words)[unknown]),
            )
        )
    observations.used[np.isin(observations.row, rows)] = False
    if len(rows) and not observations.used[observations.row >= 0].any():
        raise NetAdjustError(tr("Every observation is left out. Take some back in."))
    names = [
        name.strip()
        for line in csv.reader(settings.release_points.splitlines(), skipinitialspace=True)
        for name in line
    ]
    if names:
        strangers = sorted(set(names) - set(points.ids) - {""})
        if strangers:
            raise NetAdjustError(
                tr(
                    "The points to release include {names}, which the network lacks. Correct the "
                    "list.",
                    names=listing(strangers),
                )
            )
        network = network.released(np.array([name in names for name in points.ids]))
    if settings.datum == Datum.FREE:
        control = network.points.control
        network = network.released(np.ones(len(points), bool))
        network.points.datum = control
    return network


def crs_of(table: Table | None, settings: Settings, messages: Messages) -> proj.Crs | None:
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
    if settings.length_unit != LengthUnit.AUTO:
        return (METRE, FOOT, US_FOOT)[settings.length_unit - 1]
    return stated or (METRE if crs is None else crs.unit)


def _read_tables(
    tables: Sequence[Table],
    crs: proj.Crs | None,
    context: Context,
    messages: Messages,
    progress: Progress,
) -> tuple[list[Observations], list[Pairs]]:
    blocks, pairs = [], []
    rows = values = sets = 0
    for table in tables:
        progress.check()
        reader = Reader(table, OBSERVATION_FIELDS, messages)
        ends, reprojector = table.ends, context.settings.reprojector or Reprojector()
        if ends is not None:
            ends = reprojector.moved(ends, system(table.crs), crs, messages)
        block = read_observations(reader, ends, context)
        if block is not None:
            first, second, correlation = vector_correlations(
                reader, block, context.defaults.sizes(block.unit)
            )
            pairs.append((first + values, second + values, correlation))
            block.row += rows
            block.set[block.set >= 0] += sets
            sets = max(sets, int(block.set.max()) + 1)
            values += len(block)
            blocks.append(block)
        rows += table.size
    return blocks, pairs


def _weighted_control(
    listed: Points, points: Points, to_metres: np.ndarray, measured: Observations, context: Context
) -> Observations:
    """An observation for each weighted coordinate: its offset from the point's first listing.

    It is used if a measurement reaches that coordinate, or another listing does.
    """
    row, axis = np.nonzero(np.isfinite(listed.sigma))
    point = context.names.numbers(listed.ids[row])
    offsets = np.nan_to_num(listed.given[row] - points.given[point])
    offsets[:, :UP] = offsets[:, :UP] @ to_metres.T
    checked = measured.take(measured.used).reached(len(points))
    checked |= np.bincount(3 * point + axis, minlength=checked.size).reshape(-1, 3) > 1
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


def _check_plausibility(network: Network) -> None:
    points, observations, messages = network.points, network.observations, network.messages
    reached = observations.take(observations.row >= 0).reached(len(points))
    named = reached.any(axis=1)
    twins = network.twins
    if twins:
        messages.warn(
            tr(
                "These names differ only by case, spaces or leading zeros, and are taken for "
                "different points: {names}. If they are the same, spell them alike; QGIS drops "
                "leading zeros when it reads a field as numbers.",
                names=listing(" / ".join(group) for group in twins),
            )
        )
    table = network.point_table
    if (
        table is not None
        and named.any()
        and (points.row >= 0).any()
        and not named[points.row >= 0].any()
    ):
        wanted = set(points.ids[named])
        others = [
            name for name, cells in table.columns.items() if wanted & set(map(text_of, cells))
        ]
        hint = tr("Choose the field “{field}” as the id.", field=others[0]) if others else ""
        raise NetAdjustError(
            tr(
                "No observation names any point of “{table}” ({listed}); they name {named}. {hint}",
                table=table.name,
                listed=listing(points.ids[points.row >= 0], 5),
                named=listing(points.ids[named], 5),
                hint=hint
                or (messages.warnings[-1] if twins else tr("Check the layers and their fields.")),
            )
        )
    held = points.given[points.fixed[:, UP] & reached[:, UP], UP]
    drawn_flat = (
        table is not None and table.geometry is not None and (table.geometry[:, UP] == 0).any()
    )
    if len(held) > 1 and not held.any() and drawn_flat:
        messages.warn(
            tr(
                "All fixed heights are zero. If that only means “no height”, clear them or drop "
                "the Z values."
            )
        )
    zeniths = observations.value[observations.are(ZENITH)]
    if len(zeniths) > 2 and np.median(np.abs(np.sin(zeniths))) < 0.3:
        messages.warn(
            tr(
                "Most zenith angles point almost straight up. If they are elevation angles, "
                "convert them: zenith = 90° − elevation."
            )
        )
