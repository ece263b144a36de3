"""A table of positions with their covariances, for the computations that have no network."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..earth.proj import Crs
from ..errors import Messages, NetAdjustError
from ..language import listing, tr
from ..units import METRE, Unit
from .coordinates import complain_of_twins, expect_plan_unit, read_coordinates, read_sigmas
from .reader import Reader
from .table import Table
from .vocabulary import COVARIANCE_FIELDS

LOCAL_COVARIANCES = ("cov_en", "cov_eh", "cov_nh")


@dataclass(frozen=True)
class Positions:
    """Coordinates and covariances are in the table's own unit. ``rows`` are its rows."""

    table: Table
    rows: np.ndarray
    ids: np.ndarray
    coordinates: np.ndarray
    covariances: np.ndarray
    crs: Crs | None


def read_covariances(
    reader: Reader,
    sigmas: np.ndarray,
    mixed_roles: tuple[str, ...],
    factors: Iterable[np.ndarray | float] = (1.0, 1.0, 1.0),
) -> np.ndarray:
    """n-by-3-by-3, from sigmas (NaN where unknown) and the three fields of the mixed terms.

    ``factors`` bring each of those to the square of the sigmas' unit.
    """
    covariances = np.zeros((len(sigmas), 3, 3))
    for role, factor, (i, j) in zip(mixed_roles, factors, ((0, 1), (0, 2), (1, 2))):
        covariances[:, i, j] = covariances[:, j, i] = np.nan_to_num(reader.numbers(role)) * factor
    covariances[:, range(3), range(3)] = sigmas**2
    strengths = np.linalg.eigvalsh(np.nan_to_num(covariances))
    impossible = (strengths[:, 0] < -1e-6 * strengths[:, 2]) | (sigmas < 0).any(axis=1)
    remedy = tr(
        "the sigmas and covariances are negative or contradict each other. Check their order and "
        "unit"
    )
    reader.complain(np.flatnonzero(impossible), None, remedy)
    return covariances


def geocentric_covariances(reader: Reader) -> np.ndarray:
    """From cxx to czz, or from sigma_x to sigma_z."""
    variances = np.column_stack([reader.numbers(f"c{axis}{axis}") for axis in "xyz"])
    sigmas = np.column_stack([reader.numbers(f"sigma_{axis}") for axis in "xyz"])
    sigmas = np.where(np.isnan(variances), sigmas, np.sign(variances) * np.sqrt(np.abs(variances)))
    return read_covariances(reader, sigmas, tuple(r for r in COVARIANCE_FIELDS if r[1] != r[2]))


def names_of(reader: Reader) -> np.ndarray:
    """A row with no name goes by its number."""
    ids = reader.texts("id").copy()
    unnamed = np.flatnonzero(ids == "")
    ids[unnamed] = [str(row + 1) for row in unnamed.tolist()]
    return ids


def placed_rows(reader: Reader, coordinates: np.ndarray) -> np.ndarray:
    """Those that have all these coordinates.

    It raises the table's problems, and warns of others.
    """
    messages = reader.messages
    table = reader.table
    messages.raise_problems()
    placed = np.isfinite(coordinates).all(axis=1)
    if not placed.any():
        raise NetAdjustError(
            tr(
                "No row of “{table}” has all {count} coordinates. Its fields are: {fields}. Check "
                "their names.",
                table=table.name,
                count=coordinates.shape[1],
                fields=listing(table.columns, 25),
            )
        )
    lacking = ~placed & (~reader.blank_rows() | np.isfinite(coordinates).any(axis=1))
    if lacking.any():
        messages.warn(
            tr(
                "In “{table}”, these points lack a coordinate and are left out: {points}.",
                table=table.name,
                points=listing(names_of(reader)[lacking]),
            )
        )
    return np.flatnonzero(placed)


def read_positions(
    reader: Reader, crs: Crs | None, sigma: float, axes: int = 2, *, named: bool = False
) -> Positions:
    """Cartesian positions.

    ``sigma`` serves where a row has none; ``named`` ones need unique ids.
    """
    table = reader.table
    messages = reader.messages
    if crs is not None and crs.geographic:
        raise NetAdjustError(
            tr(
                "“{table}” is in degrees ({crs}). Reproject it, or give it its real CRS if it is "
                "a local grid.",
                table=table.name,
                crs=crs.name,
            )
        )
    expect_plan_unit(reader, unit_of(crs), crs)
    if named and not reader.has("id"):
        reader.refuse_missing("id")
    if named:
        complain_of_twins(reader, reader.texts("id"))
    coordinates = read_coordinates(reader, unit_of(crs))[:, :axes]
    coordinates[:, 2:] /= unit_of(crs).size
    if reader.has("cxx"):
        covariances = geocentric_covariances(reader)
    if not reader.has("cxx") or (reader.has("sigma_east") and table.geometry is not None):
        sigmas = read_sigmas(reader, unit_of(crs))
        covariances = read_covariances(reader, sigmas, LOCAL_COVARIANCES)
    rows = placed_rows(reader, coordinates)
    covariances = covariances[rows, :axes, :axes]
    _note_default(messages, table, np.isnan(covariances).any(axis=(1, 2)), sigma)
    covariances[np.isnan(covariances)] = sigma**2
    return Positions(table, rows, names_of(reader)[rows], coordinates[rows], covariances, crs)


def unit_of(crs: Crs | None) -> Unit:
    """That of a CRS; the metre where there is none."""
    return METRE if crs is None else crs.unit


def _note_default(messages: Messages, table: Table, missing: np.ndarray, sigma: float) -> None:
    if missing.any():
        messages.note(
            tr(
                "{count} points of “{table}” have no sigmas, and get {sigma:g}.",
                count=int(missing.sum()),
                table=table.name,
                sigma=sigma,
            )
        )
