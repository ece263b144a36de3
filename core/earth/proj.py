"""The one module that uses pyproj. No pyproj object leaves it.

pyproj 3.7.0 to 3.7.2 keeps a PROJ context for each Python thread state, and crashes when called
from Qt's worker threads, whose states come and go. So every call runs on one long-lived thread.
"""

from __future__ import annotations

import functools
import math
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from ..epochs import split_epoch, with_epoch
from ..errors import NetAdjustError
from ..language import tr
from ..units import METRE, Unit, length_unit_of_size, modulo
from .geodetic import Ellipsoid

_THREAD = ThreadPoolExecutor(max_workers=1, thread_name_prefix="netadjust-proj")
_Function = TypeVar("_Function", bound=Callable[..., Any])
Area = tuple[float, float, float, float]  # west, south, east, north in degrees
_COMPASS = {"east": (1, 0), "west": (-1, 0), "north": (0, 1), "south": (0, -1)}


def _on_own_thread(function: _Function) -> _Function:
    def guarded(*arguments: object) -> tuple[object, str | None]:
        import pyproj

        # A traceback would carry pyproj's objects to the calling thread.
        try:
            return function(*arguments), None
        except (pyproj.exceptions.ProjError, pyproj.exceptions.DataDirError) as error:
            return None, str(error)

    @functools.wraps(function)
    def call(*arguments: object) -> object:
        result, failure = _THREAD.submit(guarded, *arguments).result()
        if failure is not None:
            raise NetAdjustError(
                tr(
                    "The coordinate system cannot be used: {reason}. Choose another, such as "
                    "EPSG:32633, or none for a local grid.",
                    reason=failure[:300],
                )
            )
        return result

    return cast("_Function", call)


@dataclass(frozen=True)
class Crs:
    """What we need to know of a coordinate system. x and y are in QGIS's order."""

    definition: str
    name: str
    geographic: bool
    geocentric: bool
    unit: Unit  # of x and y; the metre for a geographic system
    height_unit: Unit | None  # where the system has a vertical part
    vertical_datum: str  # of a compound system; else empty
    axes: tuple[tuple[int, int], tuple[int, int]]  # x and y, each as (east, north)
    ellipsoid: Ellipsoid | None  # None for a local grid
    datum: str
    dynamic: bool  # the plates drift through its frame, as through an ITRF
    shift: str  # the datum shift that the definition carries with it, if any
    epoch: float | None  # of its coordinates, as a decimal year
    area: Area | None

    @property
    def projected(self) -> bool:
        return self.ellipsoid is not None and not (self.geographic or self.geocentric)

    @property
    def frame(self) -> tuple[object, ...]:
        """Systems of one frame differ only by their projection."""
        return self.datum.replace(" ensemble", ""), self.ellipsoid, self.shift

    @property
    def gravity_heights(self) -> bool:
        """Whether it says that its heights are above a geoid."""
        return bool(self.vertical_datum)

    @property
    def ellipsoidal_heights(self) -> bool:
        """Whether it says that its heights are above its ellipsoid."""
        return self.height_unit is not None and self.geographic and not self.gravity_heights

    @property
    def to_metres(self) -> np.ndarray:
        """The matrix from x and y to grid east and north."""
        return np.array(self.axes, float).T * self.unit.size


@functools.lru_cache(maxsize=32)
def _whole(definition: str) -> Any:
    import pyproj

    return pyproj.CRS.from_user_input(split_epoch(definition)[0])


def _bound(definition: str) -> Any:
    """The horizontal part, with the datum shift that it may carry."""
    crs = _whole(definition)
    return crs.sub_crs_list[0] if crs.is_compound and not crs.is_bound else crs


@functools.lru_cache(maxsize=32)
def _horizontal(definition: str) -> Any:
    crs = _whole(definition)
    while crs.is_bound or crs.is_compound:
        crs = crs.source_crs if crs.is_bound else crs.sub_crs_list[0]
    return crs


@functools.lru_cache(maxsize=64)
@_on_own_thread
def describe(definition: str) -> Crs:
    """From an authority's code, WKT or a PROJ string."""
    whole, bound, crs = _whole(definition), _bound(definition), _horizontal(definition)
    first, shape = crs.axis_info[0], crs.ellipsoid
    unit = length_unit_of_size(first.unit_name, first.unit_conversion_factor)
    vertical = whole.axis_info[2] if len(whole.axis_info) > 2 else None
    area = crs.area_of_use or whole.area_of_use
    return Crs(
        definition=definition,
        name=whole.name,
        geographic=crs.is_geographic,
        geocentric=crs.is_geocentric,
        unit=METRE if crs.is_geographic else unit,
        height_unit=vertical
        and length_unit_of_size(vertical.unit_name, vertical.unit_conversion_factor),
        vertical_datum=_vertical_datum(whole),
        axes=_axes([axis.direction for axis in crs.axis_info[:2]]),
        ellipsoid=shape
        and Ellipsoid(shape.semi_major_metre, 1 - shape.semi_minor_metre / shape.semi_major_metre),
        datum=crs.datum.name if crs.datum else "",
        dynamic=bool(crs.datum) and "Dynamic" in crs.datum.type_name,
        shift=repr([p.value for p in bound.coordinate_operation.params]) if bound.is_bound else "",
        epoch=split_epoch(definition)[1],
        area=area and area.bounds,
    )


def _vertical_datum(crs: Any) -> str:
    if not crs.is_compound:
        return ""
    vertical = (crs.source_crs if crs.is_bound else crs).sub_crs_list[-1]
    return vertical.datum.name if vertical.datum else vertical.name


def _key(name: str) -> str:
    return "".join(filter(str.isalnum, name)).casefold()


@functools.cache
def _codes(kind: str) -> dict[str, str]:
    from pyproj.database import query_crs_info

    found = query_crs_info(auth_name="EPSG", pj_types=f"{kind.upper()}_CRS")
    return {_key(crs.name): f"EPSG:{crs.code}" for crs in found}


@_on_own_thread
def named(name: str, kind: str) -> str:
    """The code of the projected, geocentric or geographic_2d CRS of just this name; else empty."""
    return _codes(kind).get(_key(name), "")


def _axes(directions: list[str]) -> tuple[tuple[int, int], tuple[int, int]]:
    """QGIS puts north-east systems east first, and leaves south- and west-pointing axes be."""
    x, y = (_COMPASS.get(direction, (0, 0)) for direction in [*directions, ""][:2])
    crosswise = x[0] * y[1] != x[1] * y[0]  # not so in polar systems, where both point south
    return (x, y) if crosswise and directions != ["north", "east"] else ((1, 0), (0, 1))


def _in_degrees(crs: Any) -> Any:
    import pyproj

    base = crs.geodetic_crs.to_json_dict()
    base = base.get("base_crs", base)  # a rotated pole is itself derived from a geographic system
    base.pop("id", None)
    base["type"] = "GeographicCRS"
    base["coordinate_system"] = pyproj.crs.coordinate_system.Ellipsoidal2DCS().to_json_dict()
    return pyproj.CRS.from_json_dict(base)


def geographic_of(crs: Crs | None) -> Crs:
    """Longitude and latitude in degrees on a system's datum; WGS 84 for none."""
    return describe("EPSG:4326" if crs is None else _geographic_text(crs.definition))


@functools.lru_cache(maxsize=64)
@_on_own_thread
def _geographic_text(definition: str) -> str:
    import pyproj

    crs, bound = _in_degrees(_horizontal(definition)), _bound(definition)
    if bound.is_bound:
        crs = pyproj.CRS.from_json_dict({**bound.to_json_dict(), "source_crs": crs.to_json_dict()})
    # PROJ and a QGIS project look operations up by a system's code, so it keeps that if it has one.
    codes = _likely_codes(_horizontal(definition).geodetic_crs)
    alike = (code for code in codes if crs.equals(_whole(code), ignore_axis_order=True))
    return with_epoch(next(alike, None) or crs.to_wkt(), split_epoch(definition)[1])


def _likely_codes(base: Any) -> Iterator[str]:
    """Of the geographic system on its datum. A search by name is slow, so it comes last."""
    stated = base.to_json_dict().get("id", {})
    if stated.get("authority") == "EPSG":
        yield f"EPSG:{stated['code']}"
    if code := _codes("geographic_2d").get(_key(base.name)):
        yield code


@functools.lru_cache(maxsize=32)
def _projection(definition: str) -> tuple[Any, float]:
    """From degrees on the system's own datum to x and y; and its prime meridian in radians."""
    import pyproj

    crs = _horizontal(definition)
    transformer = pyproj.Transformer.from_crs(_in_degrees(crs), crs, always_xy=True)
    meridian = crs.prime_meridian
    return transformer, meridian.longitude * meridian.unit_conversion_factor


def _apply(transformer: Any, points: np.ndarray, direction: str = "FORWARD") -> np.ndarray:
    """The rows that it makes of these, without their epochs; NaN where PROJ has no answer."""
    columns = [np.ascontiguousarray(column) for column in points.T]
    if len(columns) == 4:  # to PROJ, no epoch is an infinite one
        columns[3] = np.where(np.isnan(columns[3]), np.inf, columns[3])
    # Lists, because pyproj takes an array of one element for a number.
    arguments = [column.tolist() for column in columns] if len(points) == 1 else columns
    result = np.column_stack(transformer.transform(*arguments, direction=direction)[:3])
    return np.where(np.isfinite(result).all(axis=1, keepdims=True), result, np.nan)


@_on_own_thread
def project(crs: Crs, geodetic: np.ndarray) -> np.ndarray:
    """x and y from latitude and Greenwich longitude in radians, with no change of datum."""
    transformer, meridian = _projection(crs.definition)
    longitude = modulo(geodetic[:, 1] - meridian + math.pi) - math.pi
    return _apply(transformer, np.degrees(np.c_[longitude, geodetic[:, 0]]))


@_on_own_thread
def unproject(crs: Crs, coordinates: np.ndarray) -> np.ndarray:
    """The inverse of ``project``."""
    transformer, meridian = _projection(crs.definition)
    longitude, latitude = np.radians(_apply(transformer, coordinates[:, :2], "INVERSE")).T
    return np.c_[latitude, longitude + meridian]


class Candidate(NamedTuple):
    """An operation that PROJ knows between two systems."""

    name: str
    accuracy: float  # metres; negative where it is not stated
    area: Area | None
    pipeline: str  # from x and y to x and y; empty if it cannot be run
    missing_grids: tuple[str, ...] = ()


def _candidates(source: Any, target: Any) -> list[Candidate]:
    from pyproj.exceptions import ProjError
    from pyproj.transformer import TransformerGroup

    with warnings.catch_warnings():  # of grids that are not installed
        warnings.simplefilter("ignore", UserWarning)
        try:
            group = TransformerGroup(source, target, always_xy=True)
        except (ProjError, IndexError):  # as where a deformation model is not installed
            return []
    found = [
        Candidate(known.description, known.accuracy, _area(known), known.definition)
        for known in group.transformers
    ]
    for known in group.unavailable_operations:
        grids = tuple(grid.short_name for grid in known.grids if not grid.available)
        found.append(Candidate(known.name, known.accuracy, _area(known), "", grids))
    return found


def _area(operation: Any) -> Area | None:
    return operation.area_of_use.bounds if operation.area_of_use else None


@functools.lru_cache(maxsize=64)
@_on_own_thread
def candidates(source: Crs, target: Crs) -> list[Candidate]:
    """The operations in plan that PROJ lists between two systems, for any place."""
    return _candidates(_bound(source.definition), _bound(target.definition))


@functools.lru_cache(maxsize=8)
@_on_own_thread
def geoid_candidates(crs: Crs, frame: Crs) -> list[Candidate]:
    """The operations from a compound CRS's heights to those above the ellipsoid of a frame."""
    return _candidates(_whole(crs.definition), _horizontal(frame.definition).to_3d())


@functools.lru_cache(maxsize=64)
def _by_place(source: str, target: str) -> Any:
    """What picks an operation for each place; None if PROJ can run none."""
    import pyproj

    try:
        return pyproj.Transformer.from_crs(_bound(source), _bound(target), always_xy=True)
    except pyproj.exceptions.ProjError:
        return None


@_on_own_thread
def transform(source: Crs, target: Crs, points: np.ndarray) -> np.ndarray:
    """x, y and height from x, y, height and epoch, by the operation that PROJ picks for each."""
    transformer = _by_place(source.definition, target.definition)
    if transformer is None:
        return np.full((len(points), 3), np.nan)
    return _apply(transformer, points)


@_on_own_thread
def from_wgs84_in_space(geographic: Crs, points: np.ndarray) -> np.ndarray:
    """Longitude, latitude and ellipsoidal height in another frame, by PROJ's choice; or NaN."""
    import pyproj

    ends = _whole("EPSG:4979"), _bound(geographic.definition).to_3d()
    try:
        return _apply(pyproj.Transformer.from_crs(*ends, always_xy=True), points)
    except pyproj.exceptions.ProjError:
        return np.full(points.shape, np.nan)


@functools.lru_cache(maxsize=64)
def _pipeline(text: str) -> Any:
    import pyproj

    return pyproj.Transformer.from_pipeline(text)


@_on_own_thread
def run_pipeline(pipeline: str, points: np.ndarray, direction: str = "FORWARD") -> np.ndarray:
    """The points through a PROJ string. A fourth column is their epoch, or NaN for none."""
    if "grids=" not in pipeline:
        return _apply(_pipeline(pipeline), points, direction)
    # Once anything in the process has opened a grid, PROJ opens one of that name only when it is
    # first used. If it is not found then, that one point fails, and all later ones pass unshifted.
    transformer = _pipeline.__wrapped__(pipeline)
    found = _apply(transformer, points, direction)
    failed = np.isnan(found[:, 0])
    if failed.any() and np.isfinite(_apply(transformer, points[failed], direction)).any():
        found[:] = np.nan
    return found


def _cartesian(ellipsoid: Ellipsoid) -> str:
    return f"+proj=cart +a={ellipsoid.semi_major!r} +f={ellipsoid.flattening!r}"


def geocentric(ellipsoid: Ellipsoid, geodetic: np.ndarray) -> np.ndarray:
    """PROJ's counterpart of ``Ellipsoid.geocentric``."""
    degrees = np.c_[np.degrees(geodetic[:, 1::-1]), geodetic[:, 2]]
    return run_pipeline(_cartesian(ellipsoid), degrees)


def geodetic(ellipsoid: Ellipsoid, geocentric_points: np.ndarray) -> np.ndarray:
    """PROJ's counterpart of ``Ellipsoid.geodetic``."""
    degrees = run_pipeline(_cartesian(ellipsoid), geocentric_points, "INVERSE")
    return np.c_[np.radians(degrees[:, 1::-1]), degrees[:, 2]]
