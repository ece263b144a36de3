"""The one module that uses pyproj. No pyproj object leaves it.

pyproj 3.7.0 to 3.7.2 keeps a PROJ context for each Python thread state, and crashes when called
from Qt's worker threads, whose states come and go. So every call runs on one long-lived thread.
"""

from __future__ import annotations

import functools
import math
import re
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from ..epochs import split_epoch, with_epoch
from ..errors import NetAdjustError
from ..language import tr
from ..units import METRE, Unit, length_unit_of_size, modulo
from .geodetic import Ellipsoid

_THREAD = ThreadPoolExecutor(max_workers=1, thread_name_prefix="netadjust-proj")
_Function = TypeVar("_Function", bound=Callable[..., Any])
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
    gravity_heights: bool
    axes: tuple[tuple[int, int], tuple[int, int]]  # x and y, each as (east, north)
    ellipsoid: Ellipsoid | None  # None for a local grid
    datum: str
    shift: str  # the datum shift that the definition carries with it, if any
    epoch: float | None  # of its coordinates, as a decimal year
    area: tuple[float, float, float, float] | None  # west, south, east, north in degrees

    @property
    def projected(self) -> bool:
        return self.ellipsoid is not None and not (self.geographic or self.geocentric)

    @property
    def frame(self) -> tuple[object, ...]:
        """Systems of one frame differ only by their projection."""
        return self.datum.replace(" ensemble", ""), self.ellipsoid, self.shift, self.epoch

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
        gravity_heights=whole.is_compound,
        axes=_axes([axis.direction for axis in crs.axis_info[:2]]),
        ellipsoid=shape
        and Ellipsoid(shape.semi_major_metre, 1 - shape.semi_minor_metre / shape.semi_major_metre),
        datum=crs.datum.name if crs.datum else "",
        shift=repr([p.value for p in bound.coordinate_operation.params]) if bound.is_bound else "",
        epoch=split_epoch(definition)[1],
        area=area and area.bounds,
    )


def _key(name: str) -> str:
    return "".join(filter(str.isalnum, name)).casefold()


@functools.cache
def _codes(kind: str) -> dict[str, str]:
    from pyproj.database import query_crs_info

    found = query_crs_info(auth_name="EPSG", pj_types=f"{kind.upper()}_CRS")
    return {_key(own.name): f"EPSG:{own.code}" for own in found}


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


@_on_own_thread
def _geographic_text(definition: str) -> str:
    import pyproj

    crs, bound = _in_degrees(_horizontal(definition)), _bound(definition)
    if bound.is_bound:
        crs = pyproj.CRS.from_json_dict({**bound.to_json_dict(), "source_crs": crs.to_json_dict()})
    return with_epoch(crs.to_wkt(), split_epoch(definition)[1])


@functools.lru_cache(maxsize=32)
def _projection(definition: str) -> tuple[Any, float]:
    """From degrees on the system's own datum to x and y; and its prime meridian in radians."""
    import pyproj

    crs = _horizontal(definition)
    transformer = pyproj.Transformer.from_crs(_in_degrees(crs), crs, always_xy=True)
    meridian = crs.prime_meridian
    return transformer, meridian.longitude * meridian.unit_conversion_factor


def _apply(transformer: Any, points: np.ndarray, direction: str = "FORWARD") -> np.ndarray:
    """NaN where PROJ has no answer."""
    # Lists, because pyproj takes an array of one element for a number.
    columns = [c.tolist() if len(c) == 1 else np.ascontiguousarray(c) for c in points.T]
    result = np.column_stack(transformer.transform(*columns, direction=direction))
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


@functools.lru_cache(maxsize=32)
def _transformers(source: str, target: str) -> list[Any]:
    """PROJ's own choice for each place, and then each of the operations that it chooses among."""
    from pyproj.transformer import Transformer, TransformerGroup

    ends = _bound(source), _bound(target)
    with warnings.catch_warnings():  # of grids that are not installed
        warnings.simplefilter("ignore", UserWarning)
        group = TransformerGroup(*ends, always_xy=True)
    return [Transformer.from_crs(*ends, always_xy=True), *group.transformers]


@_on_own_thread
def operations(source: Crs, target: Crs) -> list[tuple[str, float]]:
    """The name of each, and its accuracy in metres; negative where that is unknown."""
    found = _transformers(source.definition, target.definition)[1:]
    return [(transformer.description, transformer.accuracy) for transformer in found]


@_on_own_thread
def transform(source: Crs, target: Crs, coordinates: np.ndarray, operation: int = -1) -> np.ndarray:
    """x and y in another system, by one of the ``operations`` or else by PROJ's choice."""
    epoch = source.epoch or target.epoch
    if epoch:
        coordinates = np.c_[coordinates, np.tile([0.0, epoch], (len(coordinates), 1))]
    transformer = _transformers(source.definition, target.definition)[operation + 1]
    return _apply(transformer, coordinates)[:, :2]


@_on_own_thread
def run_pipeline(pipeline: str, points: np.ndarray, direction: str = "FORWARD") -> np.ndarray:
    """The points through a PROJ string."""
    import pyproj

    return _apply(pyproj.Transformer.from_pipeline(pipeline), points, direction)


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


@functools.lru_cache(maxsize=8)
def _to_ellipsoid(definition: str) -> Any:
    """From a compound CRS to ellipsoidal heights by an installed grid; None if there is none."""
    from pyproj.transformer import TransformerGroup

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        group = TransformerGroup(
            _whole(definition), _horizontal(definition).geodetic_crs.to_3d(), always_xy=True
        )
    return next((own for own in group.transformers if "vgridshift" in own.definition), None)


@_on_own_thread
def geoid_of(crs: Crs) -> str:
    """The name of the grid that ties a compound CRS's heights to its ellipsoid, if it is
    installed.
    """
    transformer = _to_ellipsoid(crs.definition)
    grids = re.findall(r"vgridshift grids=(\S+)", transformer.definition) if transformer else []
    return ", ".join(Path(grid).name for grid in grids)


@_on_own_thread
def geoid_heights(crs: Crs, coordinates: np.ndarray) -> np.ndarray:
    return _apply(_to_ellipsoid(crs.definition), np.c_[coordinates, np.zeros(len(coordinates))])[
        :, 2
    ]


@_on_own_thread
def change_frame(frame: Crs, target: Crs, points: np.ndarray) -> tuple[np.ndarray, str]:
    """Geocentric x, y, z and an epoch, on the target's datum; and the operation, empty if none is
    known.
    """
    import pyproj

    def cartesian(crs: Crs) -> Any:
        base = _horizontal(crs.definition).geodetic_crs
        if code := _codes("geocentric").get(_key(base.name)):
            return pyproj.CRS(code)
        axes = pyproj.CRS("EPSG:4978").to_json_dict()["coordinate_system"]
        parts = {key: part for key, part in base.to_json_dict().items() if key != "id"}
        return pyproj.CRS.from_json_dict(
            {**parts, "type": "GeodeticCRS", "coordinate_system": axes}
        )

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        found = pyproj.transformer.TransformerGroup(
            cartesian(frame), cartesian(target)
        ).transformers
    known = [own for own in found if "ballpark" not in own.description.lower()]
    if not known:
        return points[:, :3], ""
    best = min(known, key=lambda own: own.accuracy if own.accuracy >= 0 else math.inf)
    return _apply(best, points)[:, :3], best.description
