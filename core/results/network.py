"""The result tables of a network adjustment."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from ..adjustment.adjustment import Adjustment
from ..adjustment.solution import Solution
from ..axes import COORDINATES, UP
from ..diagnosis.account import Claim
from ..earth.curved import Ellipsoidal
from ..earth.geodetic import horizons
from ..errors import Messages
from ..network.heights import HeightKind
from ..network.kinds import COMPONENTS, DISTANCE, NAMES, POSITION, SLOPE_DISTANCE, VECTOR
from ..network.network import Network
from ..network.observations import Observations
from ..quality.ellipses import round_exaggeration
from ..quality.residuals import STATUS_NAMES, Status
from ..quality.significance import Fit
from ..tables.coordinates import point_reader
from ..tables.frames import frames_of_points
from ..tables.provenance import has_no_own_line
from ..units import PACKED, packed
from .geodetic import inverses
from .precision import arrow_table, axis_columns, ellipse_table, precision_columns
from .provenance import provenance
from .table import ResultTable, Shapes, texts

_AXES = texts(
    [
        None,
        "east",
        "north",
        "plan",
        "height",
        "east and height",
        "north and height",
        "plan and height",
    ]
)


def _ties(
    adjustment: Adjustment, size: int, blamed: Callable[[Claim], Iterable[int]]
) -> np.ndarray:
    """Equal numbers for what explains one misfit equally well; NaN elsewhere."""
    numbers = np.full(size, np.nan)
    for number, finding in enumerate(adjustment.account.with_guessed, 1):
        for claim in finding.claims if finding.rivals else ():
            numbers[list(blamed(claim))] = number
    return numbers


def crs_of(adjustment: Adjustment) -> str:
    """That of the results; empty where they are in a local system."""
    return "" if adjustment.solution.in_local_system else adjustment.network.crs_text


def located_points(
    network: Network, roles: np.ndarray, coordinates: np.ndarray, covariances: np.ndarray, fit: Fit
) -> dict[str, np.ndarray]:
    """The columns that every table of points begins with."""
    unit = network.length_unit
    return {
        "id": network.points.ids,
        "role": roles,
        **axis_columns("", coordinates / [1, 1, unit.size]),
        **precision_columns(covariances, unit, fit),
    }


def with_point_fields(result: ResultTable, network: Network) -> ResultTable:
    """The result with where each point was listed, and the other fields that it has there."""
    tables, north_first = network.point_tables, network.settings.north_first
    result.columns |= provenance(tables, network.points.row)
    result.whole = (*result.whole, "line", "tie")
    readers = [point_reader(table, Messages(), x_is_north=north_first) for table in tables]
    replaced = [r.fields[role] for r in readers for role in ("id", *COORDINATES) if r.has(role)]
    # What these say of the given coordinates would be false beside the adjusted ones.
    replaced += [reader.fields["height_kind"] for reader in readers if reader.has("height_kind")]
    replaced += [reader.fields["frame"] for reader in readers if any(frames_of_points(reader)[0])]
    result.pass_through(tables, network.points.row, replaced)
    return result


def points_table(adjustment: Adjustment) -> ResultTable:
    """Each point with its adjusted coordinates and their precision."""
    network, unit = adjustment.network, adjustment.network.length_unit
    columns = {
        **located_points(
            network,
            adjustment.solution.roles,
            adjustment.solution.listed_coordinates,
            adjustment.precision.covariances,
            adjustment.tests.fit,
        ),
        **axis_columns("shift_", adjustment.solution.shifts / unit.size),
        "max_shift": adjustment.tests.reliability.of_points / unit.size,
        "status": point_statuses(adjustment),
        "diagnosis": adjustment.point_diagnoses,
        "adjusted_in": _AXES[adjustment.solution.estimated @ [1, 2, 4]],
        "tie": _ties(adjustment, len(network.points), lambda claim: claim.points),
    }
    solution = adjustment.solution
    columns["height_kind"] = height_kinds(solution, columns["height"])
    if solution.height_kind is HeightKind.ELLIPSOIDAL or solution.geoid_heights.any():
        geoid = np.where(solution.took_part.any(axis=1), solution.geoid_heights, np.nan)
        columns["ellipsoid_height"] = columns["height"] + geoid / unit.size
    result = ResultTable(columns, Shapes.points(adjustment.solution.map_places), crs_of(adjustment))
    return with_point_fields(result, network)


def height_kinds(solution: Solution, heights: np.ndarray) -> np.ndarray:
    """The field ``height_kind``, which is empty beside an empty height."""
    return texts([None, solution.height_kind.value])[np.isfinite(heights).astype(int)]


def point_statuses(adjustment: Adjustment) -> np.ndarray:
    """Suspect where a point's given coordinates are; uncontrolled where nothing checks it."""
    observations = adjustment.network.observations
    observed = adjustment.solution.problem.observations.reached(
        len(adjustment.solution.estimated)
    ).any(axis=1)
    status = np.select(
        [~observed, adjustment.tests.reliability.unchecked],
        [Status.UNUSED, Status.UNCONTROLLED],
        Status.OK,
    )
    for worst in (Status.SUSPECT, Status.REJECTED):
        status[observations.target[(observations.row < 0) & (adjustment.tests.status == worst)]] = (
            worst
        )
    status[adjustment.account.undecided] = Status.UNDECIDED
    status[[point for claim in adjustment.account.claims for point in claim.points]] = (
        Status.SUSPECT
    )
    return STATUS_NAMES[status]


def sight_shapes(observations: Observations, places: np.ndarray) -> Shapes:
    """An angle is drawn with both its legs."""
    ends = np.c_[observations.back, observations.station, observations.target]
    ends = ends if (observations.back >= 0).any() else ends[:, 1:]
    return Shapes.of("line", places[ends], ends >= 0)


def measured_values(
    network: Network,
    places: np.ndarray | None,
    residuals: np.ndarray,
    sigmas: np.ndarray,
    more: dict[str, np.ndarray],
    crs: str,
) -> ResultTable:
    """A line for each measured value. ``more`` are further columns, over all observations."""
    observations, ids = network.observations, network.points.ids
    fine = unit_sizes(network, fine=True)
    components = COMPONENTS[observations.kind]
    components[components == ""] = None
    columns = {
        "row": observations.row + 1,
        "component": components,
        "observed": as_booked(network, observations.value),
        "adjusted": as_booked(network, observations.value + residuals),
        "residual": residuals * network.senses / fine,
        "sigma_used": sigmas / fine,
        "sigma_unit": texts([unit.fine_name for unit in network.units])[observations.unit],
        **more,
    }
    tables = network.observation_tables
    if len(tables) > 1:
        layer_of_rows = texts([t.name for t in tables]).repeat([t.size for t in tables])
        columns["layer"] = layer_of_rows[observations.row]
    columns |= provenance(tables, observations.row)
    measured = slice(int((observations.row >= 0).sum()))  # weighted control comes after them
    rows = observations.take(measured)
    shapes = None if places is None else sight_shapes(rows, places)
    result = ResultTable(
        {name: column[measured] for name, column in columns.items()},
        shapes,
        crs,
        whole=["line", "tie"],
    )
    told_already = ("source", "line") if all(map(has_no_own_line, tables)) else ()
    result.pass_through(tables, rows.row, told_already, at=1)
    _fill_in_sights(result, rows, ids)
    return result


def _fill_in_sights(result: ResultTable, rows: Observations, ids: np.ndarray) -> None:
    """Adds type, station and target, where the input does not spell them out on every row."""
    known = {name.lower(): name for name in result.columns}
    lacking = {}
    for name, column in (
        ("type", NAMES[rows.kind]),
        ("from", ids[rows.station]),
        ("to", ids[rows.target]),
    ):
        given = result.columns.get(known.get(name, ""))
        if given is None:
            lacking[name] = column
        elif not given.all():
            result.columns[known[name]] = np.where(given.astype(bool), given, column)
            del result.origins[known[name]]
    result.columns = {"row": result.columns["row"], **lacking, **result.columns}


def unit_sizes(network: Network, *, fine: bool = False) -> np.ndarray:
    """Each observation's unit in metres or radians; or its ``fine`` one, as for residuals."""
    sizes = [unit.fine_size if fine else unit.size for unit in network.units]
    return np.array(sizes)[network.observations.unit]


def as_booked(network: Network, values: np.ndarray) -> np.ndarray:
    """Values in metres and radians, as their sources would have them: unreduced, in their units."""
    numbers = network.as_read(values) / unit_sizes(network)
    is_packed = network.observations.unit == network.units.index(PACKED)
    numbers[is_packed] = packed(numbers[is_packed])
    return numbers


def observations_table(adjustment: Adjustment, *, drawn: bool = True) -> ResultTable:
    """Each measured value with its residual and tests; if ``drawn``, as a line along its sight."""
    network = adjustment.network
    fine, reliability = unit_sizes(network, fine=True), adjustment.tests.reliability
    errors = np.full(len(fine), np.nan)
    for finding in adjustment.account.findings:
        errors[list(finding.claim.errors)] = list(finding.claim.errors.values())
    leaders = network.observations.leaders
    grid_length, combined_factor = _grid_lengths(adjustment)
    more = {
        "redundancy": adjustment.tests.redundancy,
        "statistic": adjustment.tests.statistic,
        "mdb": adjustment.tests.detectable / fine,
        "status": STATUS_NAMES[adjustment.tests.status],
        "error": errors[leaders] * network.senses / fine,
        "diagnosis": adjustment.diagnoses,
        "weight": adjustment.tests.weights,
        "max_shift": adjustment.solution.spread(reliability.of_observations)
        / network.length_unit.size,
        "max_sigmas": adjustment.solution.spread(reliability.in_sigmas),
        "grid_length": grid_length / unit_sizes(network),
        "combined_factor": combined_factor,
        "tie": _ties(adjustment, len(fine), lambda claim: claim.errors)[leaders],
        "setup": network.observations.setup + 1,
        **axis_columns("residual_", _local_residuals(adjustment) / network.length_unit.size),
    }
    return measured_values(
        network,
        adjustment.solution.map_places if drawn else None,
        adjustment.solution.residuals,
        adjustment.solution.sigmas,
        more,
        crs_of(adjustment),
    )


def _local_residuals(adjustment: Adjustment) -> np.ndarray:
    """Of vectors and positions, as east, north and up on each of their three rows; none if there
    are none.
    """
    observations, solution = adjustment.network.observations, adjustment.solution
    parts = np.column_stack(
        [np.flatnonzero(observations.are(*kinds)) for kinds in zip(VECTOR, POSITION)]
    )
    residuals = solution.residuals[parts]
    found = np.full((len(observations), 3 * bool(len(parts))), np.nan)
    if isinstance(solution.earth, Ellipsoidal):
        axes = horizons(solution.positions[observations.target[parts[:, 0]]])
        residuals = np.einsum("nij,nj->ni", axes, residuals)
    if len(parts):
        found[parts] = residuals[:, None]
    return found


def _grid_lengths(adjustment: Adjustment) -> tuple[np.ndarray, np.ndarray]:
    """Of distance rows: the length on the map in metres, and that over the level ground length."""
    observations = adjustment.network.observations
    lengths, factors = np.full((2, len(observations)), np.nan)
    rows = np.flatnonzero(observations.are(DISTANCE, SLOPE_DISTANCE))
    _, lengths[rows], ground = inverses(
        adjustment, observations.station[rows], observations.target[rows]
    )
    factors[rows] = lengths[rows] / np.where(ground > 1e-3, ground, np.nan)
    return lengths, factors


def ellipses_table(adjustment: Adjustment, zoom: float = 1.0) -> ResultTable:
    """``zoom`` multiplies the exaggeration, here and in the tables below."""
    return ellipse_table(
        {"id": adjustment.network.points.ids},
        adjustment.precision.ellipses,
        adjustment.solution.coordinates,
        adjustment.solution.map_scale,
        expansion=adjustment.tests.fit.expansion(),
        confidence=adjustment.settings.confidence,
        scale=adjustment.precision.ellipse_scale * zoom,
        unit=adjustment.network.length_unit,
        crs=crs_of(adjustment),
    )


def relative_table(adjustment: Adjustment, zoom: float = 1.0) -> ResultTable:
    """Relative ellipses, each at the middle of its pair."""
    pairs = adjustment.precision.relative
    ids = adjustment.network.points.ids
    unit = adjustment.network.length_unit
    columns = {
        "from": ids[pairs.first],
        "to": ids[pairs.second],
        "length": pairs.length / unit.size,
        "tolerance": pairs.allowed / unit.size,
        "passed": pairs.passed,
    }
    return ellipse_table(
        columns,
        pairs.ellipses,
        (
            adjustment.solution.coordinates[pairs.first]
            + adjustment.solution.coordinates[pairs.second]
        )
        / 2,
        adjustment.solution.map_scale[pairs.first],
        expansion=adjustment.tests.fit.expansion(),
        confidence=adjustment.settings.confidence,
        scale=zoom
        * (
            adjustment.settings.ellipse_scale
            or round_exaggeration(pairs.achieved, adjustment.solution.room / 1.5)
        ),
        unit=unit,
        crs=crs_of(adjustment),
    )


def shifts_table(adjustment: Adjustment, zoom: float = 1.0) -> ResultTable:
    """Arrows from each point, the way that it has moved from its given place."""
    shifts, unit = adjustment.solution.shifts, adjustment.network.length_unit
    columns = {"id": adjustment.network.points.ids, **axis_columns("shift_", shifts / unit.size)}
    scale = zoom * round_exaggeration(np.hypot(*shifts[:, :UP].T), 1.5 * adjustment.solution.room)
    return arrow_table(
        columns,
        shifts,
        adjustment.solution.coordinates,
        adjustment.solution.map_scale,
        scale,
        crs_of(adjustment),
    )
