"""A survey file as tables in its own units, for its user to see and for layers to be made of.

No adjustment of the file reads these. An imported layer is read as any table, and gives the same
book as the file does.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..axes import COORDINATES, SIGMAS
from ..book.book import Use
from ..book.levels import backsights, height_differences
from ..book.names import Names
from ..network.instruments import ANGLE_SIGMAS, LENGTH_SIGMAS, StatedInstrument
from ..network.kinds import HEIGHT_DIFFERENCE, VECTOR, ZENITH
from ..network.observations import Shot
from ..tables.table import Table
from ..tables.vocabulary import COVARIANCE_FIELDS
from ..units import ARC_SECOND, DEGREE
from .booking import level_readings
from .entries import Axes, Correlation, Entry, Gnss, Mark
from .requests import spell_requests
from .survey import Survey

Row = dict[str, Any]

_POINT_FIELDS = ("id", "east", "north", "height", "fix")
_OBSERVATION_FIELDS = ("type", "from", "to", "back", "value", "sigma", "unit")
_CORRELATION_FIELDS = ("row_1", "point_1", "part_1", "row_2", "point_2", "part_2", "correlation")
_USES = {Use.NO: 0, Use.YES: 1, Use.SPARE: "spare", Use.IF_KNOWN: "if known"}


class Shown(NamedTuple):
    """The tables of one survey file."""

    points: Table
    observations: Table
    covariances: Table
    instruments: Table


def shown(survey: Survey) -> Shown:
    """East and north are in the unit of the CRS, as a layer's are."""
    marks = survey.marks
    name = survey.name
    points = [_of_mark(mark, survey) for mark in marks]
    rows = [*(_of_entry(entry, survey) for entry in survey.entries), *_of_levels(survey)]
    return Shown(
        Table.of_rows(
            name,
            points,
            _POINT_FIELDS,
            lines=[mark.line for mark in marks],
            usual_order=survey.usual_order,
        ),
        Table.of_rows(
            name,
            rows,
            _OBSERVATION_FIELDS,
            lines=[row["line"] for row in rows],
            files=[row["source"] for row in rows],
        ),
        Table.of_rows(name, list(map(_of_correlation, survey.correlations)), _CORRELATION_FIELDS),
        Table.of_rows(name, list(map(_of_instrument, survey.instruments)), ("instrument",)),
    )


def importable(survey: Survey) -> Shown:
    """As ``shown``, with the further fields by which a layer keeps all of the book."""
    tables = shown(survey)
    entries = survey.entries
    count = survey.row_count
    stated = [survey.stated_set_ups.get(entry.set_up or "", (None,) * 3) for entry in entries]
    more: dict[str, list[Any]] = {
        "may_join": [1 if entry.shot == Shot.STORED else None for entry in entries],
        "height_unit": [survey.length_unit.name if entry.heights else None for entry in entries],
        "stated_east": [east for east, _, _ in stated],
        "stated_north": [north for _, north, _ in stated],
        "stated_orientation": [_in(turn, DEGREE.size) for _, _, turn in stated],
        "rtk": [1 if entry.gnss and survey.by_instrument else None for entry in entries],
        "file_settings": [spell_requests(survey.settings) or None] * count,
        "as_stated": [None if survey.by_instrument else 1] * count,
    }
    if any(entry.kind is ZENITH and (entry.value or 0) > np.pi for entry in entries):
        more["faces_reduced"] = [int(survey.faces_reduced)] * count
    staff = level_readings(survey, Names())
    backs = backsights(staff, height_differences(staff).setup)
    for field, metres in (("staff_back", backs.reading), ("staff_distance", backs.distance)):
        more[field] = [None] * len(entries) + [_in(m, survey.length_unit.size) for m in metres]
    columns = dict(tables.observations.columns)
    for field, cells in more.items():
        if any(cell is not None for cell in cells):
            columns[field] = cells + [None] * (count - len(cells))
    return tables._replace(observations=replace(tables.observations, columns=columns))


def _in(number: float | None, size: float) -> float | None:
    """In a unit of so many metres or radians, without the noise of the conversion."""
    if number is None or math.isnan(number):
        return None
    return float(number) if size == 1 else float(f"{float(number) / size:.15g}")


def _given(**cells: Any) -> Row:
    return {field: cell for field, cell in cells.items() if cell is not None}


def _letters(axes: Axes) -> str:
    """East, north and height, as the fields ``fix`` and ``datum`` spell them."""
    east, north, height = axes
    if east and north:
        return "xyz" if height else "xy"
    if east or north:
        return ("e" if east else "n") + "h" * height
    return "z" * height


def _of_mark(mark: Mark, survey: Survey) -> Row:
    size = survey.length_unit.size
    plan_size = survey.plan_size
    row: Row = {"id": mark.name, "fix": _letters(mark.held)}
    row.update(zip(COORDINATES, map(_in, mark.place, (plan_size, plan_size, size))))
    north, east = mark.deflections or (None, None)
    return row | _given(
        **{field: _in(sigma, size) for field, sigma in zip(SIGMAS, mark.sigmas)},
        datum=None if mark.datum is None else _letters(mark.datum),
        ellipsoid_height=_in(mark.ellipsoid_height, size),
        geoid_height=_in(mark.geoid_height, size),
        deflection_north=_in(north, ARC_SECOND),
        deflection_east=_in(east, ARC_SECOND),
        code=mark.code,
        description=mark.description,
        length_unit=survey.length_unit.name,
    )


def _value_of(entry: Entry) -> float | None:
    """In its unit; as it was spelled out, unless a parser has changed it since."""
    if entry.degrees is not None and entry.degrees * DEGREE.size == entry.value:
        return entry.degrees
    return _in(entry.value, entry.unit.size)


def _of_entry(entry: Entry, survey: Survey) -> Row:
    size = survey.length_unit.size
    instrument_height, target_height = entry.heights or (None, None)
    row = {"type": entry.kind.name, "from": entry.station, "to": entry.target} | _given(
        back=entry.back,
        value=_value_of(entry),
        sigma=_in(entry.sigma, entry.unit.fine_size),
        unit=entry.unit.name,
        source=entry.source,
        line=entry.line,
        set=entry.set,
        setup=entry.set_up,
        instrument_height=_in(instrument_height, size),
        target_height=_in(target_height, size),
        length=_in(entry.length, size),
        grid_scale=entry.scale,
        use=None if entry.use is None else _USES[entry.use],
        side_shot=1 if entry.shot else None,
        instrument=entry.instrument,
        group=entry.group,
        code=entry.code,
        time=entry.time,
    )
    return row if entry.gnss is None else row | _of_gnss(entry.gnss, entry.kind is VECTOR[0])


def _of_gnss(gnss: Gnss, is_vector: bool) -> Row:
    fields: Sequence[str] = ("dx", "dy", "dz") if is_vector else ("x", "y", "z")
    sizes = (1.0, 1.0, 1.0)
    if gnss.in_degrees:
        height = "orthometric_height" if gnss.levelled else "ellipsoid_height"
        fields = ("latitude", "longitude", height)
        sizes = (DEGREE.size, DEGREE.size, 1.0)
    row: Row = dict(zip(fields, map(_in, gnss.values, sizes)))
    (xx, xy, xz), (_, yy, yz), (_, _, zz) = gnss.covariance.tolist()
    row.update(zip(COVARIANCE_FIELDS, (_in(term, 1) for term in (xx, xy, xz, yy, yz, zz))))
    for axis, factor in zip(COORDINATES, gnss.local_factors):
        if factor != 1:
            row[f"factor_{axis}"] = factor
    if gnss.frame is not None:
        row.update(frame=gnss.frame, epoch=gnss.epoch)
    return row | _given(frame_checked=None if gnss.checked is None else int(gnss.checked))


def _of_levels(survey: Survey) -> Iterator[Row]:
    names = Names()
    unit = survey.length_unit
    runs = height_differences(level_readings(survey, names))
    columns = runs.station.tolist(), runs.target.tolist(), runs.value.tolist(), runs.length.tolist()
    for line, start, end, rise, length in zip(survey.level_lines, *columns):
        yield {
            "type": HEIGHT_DIFFERENCE.name,
            "from": names.ids[start],
            "to": names.ids[end],
            "value": round(rise / unit.size, 9),
            "unit": unit.name,
            "source": survey.name,
            "line": line,
            "length": _in(length, unit.size),
        }


def _of_correlation(correlation: Correlation) -> Row:
    row: Row = {"correlation": correlation.value}
    for side, named in enumerate((correlation.first, correlation.second), 1):
        row[f"row_{side}"], row[f"point_{side}"] = named.row, named.point
        row[f"part_{side}"] = named.part.component if named.part else ""
    return row


def _of_instrument(instrument: StatedInstrument) -> Row:
    row: Row = {"instrument": instrument.name}
    for name, sigma in instrument.sigmas.items():
        if name in LENGTH_SIGMAS:
            row[f"sigma_{name}_m"] = sigma
        elif name in ANGLE_SIGMAS:
            row[f"sigma_{name}_sec"] = _in(sigma, ARC_SECOND)
        else:
            row[f"sigma_{name}"] = sigma
    return row | {name: int(applies) for name, applies in instrument.rules.items()}
