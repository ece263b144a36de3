"""Columns of a report's tables, in the units and the notation of the field book."""

from __future__ import annotations

import numpy as np

from ..language import tr
from ..network.kinds import COMPONENTS, NAMES
from ..network.network import Network
from ..network.wording import written
from ..quality.significance import Fit
from ..settings import AngleUnit
from ..tables.spelling import fixed, spell_all
from ..units import GON, PACKED, RADIAN, modulo
from .page import Numbers, small_lengths


def row_numbers(network: Network, rows: np.ndarray) -> Numbers:
    numbers = network.observations.row[rows]
    return Numbers(fixed(np.where(numbers >= 0, numbers + 1, np.nan), 0))


def small_values(network: Network, values: np.ndarray, rows: np.ndarray) -> Numbers:
    """Residuals or sigmas of these rows, each with its unit."""
    cells, codes = np.full(len(rows), "", object), network.observations.unit[rows]
    for code in set(codes.tolist()):
        unit, in_unit = network.units[code], codes == code
        size, name, decimals = (
            (unit.fine_size, unit.fine_name, 2) if unit.angular else small_lengths(unit)
        )
        cells[in_unit] = fixed(values[rows[in_unit]] / size, decimals, " " * name.isascii() + name)
    return Numbers(cells.tolist())


def written_values(network: Network, values: np.ndarray, rows: np.ndarray) -> Numbers:
    """Values of these rows, in the unit and spelling that they came in."""
    observations, cells = network.observations, np.full(len(rows), "", object)
    readings = np.where(observations.row[rows] >= 0, network.as_read(values[rows], rows), np.nan)
    codes, spelled = observations.unit[rows], observations.spelled[rows]
    for code in set(codes.tolist()):
        unit, in_unit = network.units[code], codes == code
        decimals = 8 if unit is RADIAN else 5 if unit is GON else 6 if unit.angular else 4
        cells[in_unit] = fixed(readings[in_unit] / unit.size, decimals)
        apart = in_unit & (spelled | (unit is PACKED))
        cells[apart] = [written(value, unit, spelled=True) for value in readings[apart].tolist()]
    return Numbers(cells.tolist())


def kind_names(network: Network, rows: np.ndarray) -> np.ndarray:
    names = [f"{name} {part}".replace("_", " ").strip() for name, part in zip(NAMES, COMPONENTS)]
    return np.array(names, object)[network.observations.kind[rows]]


def is_in_gon(network: Network) -> bool:
    observations = network.observations
    used = {network.units[code] for code in set(observations.unit[observations.angular].tolist())}
    return used == {GON} or (not used and network.settings.angle_unit == AngleUnit.GON)


def bearings(network: Network, angles: np.ndarray) -> Numbers:
    """In gon if the job's angles are; else in degrees, minutes and seconds."""
    if is_in_gon(network):
        return Numbers(fixed(modulo(angles) / GON.size, 4, " gon"))
    degrees = np.round(np.degrees(angles) * 36_000) % (360 * 36_000) / 36_000
    return Numbers(spell_all(degrees, 1))


def at_confidence(title: str, fit: Fit) -> str:
    """The heading of a figure that holds at the confidence of the ``fit``."""
    return f"{title}, {fit.confidence:g} %"


def role_label(role: str) -> str:
    return {
        "fixed": tr("fixed"),
        "partly fixed": tr("partly fixed"),
        "weighted": tr("weighted"),
        "datum": tr("datum"),
        "new": tr("new"),
        "unobserved": tr("unobserved"),
        "undetermined": tr("undetermined"),
    }[role]
