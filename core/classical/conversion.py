"""Geocentric, geodetic, local and projected coordinates, each with its covariance."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ..axes import SIGMAS
from ..earth import proj
from ..earth.area import astray_message, outside_area
from ..earth.crosscheck import TOLERANCE, position_gaps, sigma_gaps
from ..earth.geodetic import WGS84, Ellipsoid, horizons, propagated
from ..earth.move import ROUGH
from ..earth.operations import places_of, projection_of
from ..earth.projection import Projection, turns
from ..earth.reprojection import Reprojector
from ..errors import Messages, NetAdjustError
from ..language import listing, tr
from ..quality.ellipses import Ellipses, room_around, round_exaggeration
from ..quality.significance import Fit
from ..results.precision import ellipse_table, precision_columns, sigmas_of
from ..results.table import ResultTable, Shapes, constant
from ..settings import Settings
from ..tables.coordinates import (
    expect_plan_unit,
    length_unit_of,
    point_reader,
    read_coordinates,
    stated_unit,
    table_crs,
)
from ..tables.positions import (
    LOCAL_COVARIANCES,
    geocentric_covariances,
    names_of,
    placed_rows,
    read_covariances,
)
from ..tables.reader import Reader
from ..tables.spelling import parse_degrees
from ..tables.table import Table
from ..tables.vocabulary import COVARIANCE_FIELDS, GEOCENTRIC_FIELDS, POINT_FIELDS
from ..units import DEGREE, METRE

_DECIMAL = re.compile(r"\D?[\d.,]+")  # not spelled out, so its unit is not plain to see
DEEPEST = -100_000.0  # metres; a lower point is surely not geocentric


@dataclass(frozen=True)
class Located:
    """Points both ways, in metres and radians. ``local`` is along true east, north and up."""

    ellipsoid: Ellipsoid
    geocentric: np.ndarray
    geodetic: np.ndarray
    covariances: np.ndarray
    local: np.ndarray

    @property
    def angular_sigmas(self) -> np.ndarray:
        """Of latitude and longitude, in radians; the longitude has none at a pole."""
        per_radian = self.ellipsoid.metres_per_radian(self.geodetic)
        return (sigmas_of(self.local)[:, :2] / np.where(per_radian > 1e-6, per_radian, np.nan))[
            :, ::-1
        ]


def from_geocentric(
    geocentric: np.ndarray, covariances: np.ndarray, ellipsoid: Ellipsoid = WGS84
) -> Located:
    """From n-by-3 X, Y, Z in metres, and their n-by-3-by-3 covariances.

    The Jacobian to latitude, longitude and height is the rotation into the horizon, with its rows
    divided by M + h and (N + h)·cos φ. The rotation alone stays regular at the poles.
    """
    geodetic = ellipsoid.geodetic(geocentric)
    return Located(
        ellipsoid, geocentric, geodetic, covariances, propagated(horizons(geodetic), covariances)
    )


def from_geodetic(geodetic: np.ndarray, local: np.ndarray, ellipsoid: Ellipsoid = WGS84) -> Located:
    """From latitude and longitude in radians and height, with covariances in the horizon in m²."""
    covariances = propagated(horizons(geodetic).transpose(0, 2, 1), local)
    return Located(ellipsoid, ellipsoid.geocentric(geodetic), geodetic, covariances, local)


class Conversion:
    """A table's points, converted. ``target`` is a CRS's definition, or empty."""

    def __init__(
        self,
        table: Table,
        target: str,
        settings: Settings,
        *,
        geocentric: bool,
        reprojector: Reprojector | None = None,
    ) -> None:
        self._reprojector = reprojector or Reprojector()
        self.messages, self._settings = Messages(), settings
        source = table_crs(table, settings, self.messages)
        wanted = proj.describe(target) if target else None
        if wanted is not None and (wanted.ellipsoid is None or wanted.geocentric):
            raise NetAdjustError(
                tr(
                    "The target CRS {crs} is no map of the earth. Choose a projected or "
                    "geographic one; X, Y and Z are always given.",
                    crs=wanted.name,
                )
            )
        self._source = source if source is not None and source.ellipsoid else None
        self._rows, self.located = (
            self._read_geocentric(table, wanted) if geocentric else self._read_geodetic(table)
        )
        self.ids = names_of(self._reader)[self._rows]
        source_on_map = (
            self._source if self._source is not None and not self._source.geocentric else None
        )
        self._map = projection_of(wanted or source_on_map or proj.geographic_of(self._source))
        self._on_map, self.coordinates = self._to_map()
        self.gaps = self._cross_check()

    def _read_geocentric(self, table: Table, wanted: proj.Crs | None) -> tuple[np.ndarray, Located]:
        self._reader = reader = Reader(table, GEOCENTRIC_FIELDS, self.messages)
        given = np.column_stack([reader.numbers(axis) for axis in "xyz"])
        for axis in "xyz":
            reader.expect_unit(axis, [METRE.name], coordinate=True)
            reader.expect_unit(f"sigma_{axis}", [METRE.name])
        if table.geometry is not None and not reader.has("x", "y"):
            given = table.geometry
        if not np.isfinite(given).all(axis=1).any():
            reader.refuse(
                tr(
                    "no row has geocentric x, y and z. Check those fields, or convert from "
                    "“geodetic or projected”"
                )
            )
        covariances = geocentric_covariances(reader)
        frame = self._source or wanted
        ellipsoid = frame.ellipsoid if frame and frame.ellipsoid else WGS84
        deep = np.linalg.norm(given, axis=1) < ellipsoid.semi_major + DEEPEST
        remedy = tr(
            "this point lies deep inside the earth. Give geocentric metres, or convert from "
            "“geodetic or projected”"
        )
        reader.complain(np.flatnonzero(deep), "x", remedy)
        rows = placed_rows(reader, given)
        foreign = self._source is None and abs(ellipsoid.semi_major - WGS84.semi_major) > 0.1
        (self.messages.warn if foreign else self.messages.note)(
            tr(
                "X, Y and Z are taken to be in the datum {datum}. If they are not, set their CRS.",
                datum=frame.datum if frame else "WGS 84",
            )
        )
        return rows, from_geocentric(given[rows], covariances[rows], ellipsoid)

    def _read_geodetic(self, table: Table) -> tuple[np.ndarray, Located]:
        reader = Reader(table, POINT_FIELDS, self.messages)
        in_degrees = table.geometry is None and reader.has("latitude") and reader.has("longitude")
        if not in_degrees:
            reader = point_reader(table, self.messages, x_is_north=self._settings.north_first)
        self._reader = reader
        if self._source is None and in_degrees:
            self._source = proj.geographic_of(None)
            self.messages.note(tr("Latitude and longitude are taken to be in WGS 84."))
        if self._source is None or (self._source.geocentric and not in_degrees):
            raise NetAdjustError(
                tr(
                    "“{table}” needs a geographic or projected CRS, or the fields latitude and "
                    "longitude. Set its CRS, or convert from “geocentric”.",
                    table=table.name,
                )
            )
        projection = projection_of(proj.geographic_of(self._source) if in_degrees else self._source)
        unit = length_unit_of(self._settings, self._source, stated_unit(reader))
        given = read_coordinates(reader, unit)
        if in_degrees:
            given[:, :2] = _read_degrees(reader)
        else:
            expect_plan_unit(reader, unit, self._source)
        sigmas = np.column_stack([reader.numbers(role) for role in SIGMAS])
        local = read_covariances(reader, sigmas, LOCAL_COVARIANCES) * unit.size**2
        angular = _read_angular_sigmas(reader)
        rows = placed_rows(reader, given[:, :2])
        geodetic = np.c_[projection.geodetic(given[rows]), self._heights(given[rows, 2], unit.size)]
        self._check_area(projection, geodetic, names_of(reader)[rows], given[rows])
        local = local[rows]
        from_angles = (angular[rows] * projection.ellipsoid.metres_per_radian(geodetic)) ** 2
        local[:, [0, 1], [0, 1]] = np.where(
            np.isnan(sigmas[rows, :2]), from_angles, local[:, [0, 1], [0, 1]]
        )
        if "sigma_grid_east" not in table.columns:  # in our own output the others are true already
            to_true = turns(-projection.convergence(geodetic))[:, :2, :2]
            local[:, :2, :2] = propagated(to_true, local[:, :2, :2])
            local[:, :2, 2] = local[:, 2, :2] = np.nan_to_num(to_true @ local[:, :2, 2:])[..., 0]
        return rows, from_geodetic(geodetic, local, projection.ellipsoid)

    def _heights(self, heights: np.ndarray, unit_size: float) -> np.ndarray:
        if np.isnan(heights).any():
            self.messages.warn(
                tr(
                    "{count} points have no height, and are put at height 0.",
                    count=int(np.isnan(heights).sum()),
                )
            )
        if not self._settings.geoid_height:
            above_geoid = self._source is not None and self._source.gravity_heights
            (self.messages.warn if above_geoid else self.messages.note)(
                tr(
                    "Heights are taken as ellipsoidal. For heights above sea level, set the geoid "
                    "height."
                )
            )
        return np.nan_to_num(heights) + self._settings.geoid_height * unit_size

    def _check_area(
        self, projection: Projection, geodetic: np.ndarray, ids: np.ndarray, given: np.ndarray
    ) -> None:
        lost = ~np.isfinite(geodetic).all(axis=1)
        astray = lost | outside_area(projection, geodetic)
        if lost.any():
            raise NetAdjustError(astray_message(projection, ids[lost], given[lost]))
        if astray.any():
            self.messages.warn(astray_message(projection, ids[astray], given[astray]))

    def _to_map(self) -> tuple[np.ndarray, np.ndarray]:
        """Geodetic coordinates in the target's datum, and its x and y."""
        geodetic, source, target = self.located.geodetic, self._source, self._map.crs
        coordinates = self._map.coordinates(geodetic)
        if source is not None and source.definition != target.definition:
            # In plan alone, as QGIS reprojects a layer.
            move = self._reprojector.move(places_of(geodetic), source, target)
            move.tell(self.messages, tr("Positions"), ROUGH)
            coordinates = move.coordinates
        if source is not None and source.frame != target.frame:
            geodetic = np.c_[self._map.geodetic(coordinates), geodetic[:, 2]]
            self.messages.warn(
                tr(
                    "East and north are brought from {source} to {target} by a datum shift, "
                    "whose own error is not in the sigmas. The other fields stay in {source}.",
                    source=source.datum,
                    target=target.datum,
                )
            )
        astray = outside_area(self._map, geodetic) | np.isnan(coordinates[:, 0])
        if astray.any():
            self.messages.warn(
                tr(
                    "These points lie far outside the area of {crs}: {points}. Check the target "
                    "CRS.",
                    crs=target.name,
                    points=listing(self.ids[astray]),
                )
            )
        return geodetic, coordinates

    def _cross_check(self) -> tuple[np.ndarray, np.ndarray]:
        located = self.located
        position = position_gaps(located.ellipsoid, located.geodetic, located.geocentric)
        known = np.isfinite(located.covariances).all(axis=(1, 2))
        sigma = np.full(len(known), np.nan)
        if known.any():
            sigma[known] = sigma_gaps(
                located.ellipsoid,
                located.geodetic[known],
                located.local[known],
                located.covariances[known],
            )
        if not known.all():
            self.messages.note(
                tr(
                    "{count} points lack a sigma, and so get no full covariance.",
                    count=int((~known).sum()),
                )
            )
        worst = position.max(), np.nan_to_num(sigma).max()
        (self.messages.note if np.max(worst) <= TOLERANCE else self.messages.warn)(
            tr(
                "pyproj differs by at most {position:.6f} mm in position and {sigma:.6f} mm in "
                "sigma.",
                position=worst[0] * 1000,
                sigma=worst[1] * 1000,
            )
        )
        return position, sigma

    @property
    def _fit(self) -> Fit:
        """Nothing is adjusted, so the precision is a priori."""
        return Fit(0.0, 0, confidence=self._settings.confidence)

    def points_table(self, origin: str = "") -> ResultTable:
        """``origin`` names the point in whose horizon local coordinates are wanted."""
        located = self.located
        latitude, longitude = np.degrees(located.geodetic[:, :2]).T
        columns = {
            "id": self.ids,
            **dict(zip("xyz", located.geocentric.T)),
            "latitude": latitude,
            "longitude": longitude,
            "height": located.geodetic[:, 2],
            **dict(zip(("east", "north"), self.coordinates.T)),
            **dict(
                zip(("sigma_latitude", "sigma_longitude"), np.degrees(located.angular_sigmas).T)
            ),
            **precision_columns(located.local, METRE, self._fit),
            **dict(
                zip(COVARIANCE_FIELDS, located.covariances[(slice(None), *np.triu_indices(3))].T)
            ),
            **self._grid_columns(),
            **(self._local_columns(origin) if origin else {}),
            "check_position": self.gaps[0],
            "check_sigma": self.gaps[1],
            "length_unit": constant(METRE.name, len(self.ids)),
        }
        result = ResultTable(columns, Shapes.points(self.coordinates), self._map.crs.definition)
        read = [name for role, name in self._reader.fields.items() if role in columns]
        result.pass_through([self._reader.table], self._rows, read)
        return result

    def _grid_columns(self) -> dict[str, np.ndarray]:
        crs = self._map.crs
        if not crs.projected:
            return {}
        on_grid = propagated(
            crs.to_metres @ self._map.jacobians(self._on_map), self.located.local[:, :2, :2]
        )
        return {
            **dict(zip(("sigma_grid_east", "sigma_grid_north"), sigmas_of(on_grid).T)),
            "cov_grid": on_grid[:, 0, 1],
            "convergence": np.degrees(self._map.convergence(self._on_map)),
        }

    def _local_columns(self, origin: str) -> dict[str, np.ndarray]:
        found = np.flatnonzero(self.ids == origin.strip())
        if len(found) != 1:
            raise NetAdjustError(
                tr(
                    "The origin “{origin}” must name one of the points: {points}.",
                    origin=origin,
                    points=listing(self.ids),
                )
            )
        located = self.located
        local = (located.geocentric - located.geocentric[found]) @ horizons(
            located.geodetic[found]
        )[0].T
        return dict(zip(("local_east", "local_north", "local_up"), local.T))

    def ellipses_table(self) -> ResultTable:
        """Each point's error ellipse as a polygon, at the confidence level."""
        ellipses = Ellipses.of(self.located.local)
        expansion = self._fit.expansion()
        room = min(room_around(self.located.geocentric), 1e5)
        return ellipse_table(
            {"id": self.ids},
            ellipses,
            self.coordinates,
            self._map.jacobians(self._on_map),
            expansion=expansion,
            confidence=self._settings.confidence,
            scale=self._settings.ellipse_scale
            or round_exaggeration(ellipses.major * expansion, room),
            unit=METRE,
            crs=self._map.crs.definition,
        )


def _read_degrees(reader: Reader) -> np.ndarray:
    """n-by-2: the fields longitude and latitude, whether decimal or spelled out."""
    for role in ("longitude", "latitude"):
        if any(map(_DECIMAL.fullmatch, reader.texts(role))):
            reader.expect_unit(role, [DEGREE.name], coordinate=True)
    return np.transpose(
        [reader.numbers(role, None, parse_degrees) for role in ("longitude", "latitude")]
    )


def _read_angular_sigmas(reader: Reader) -> np.ndarray:
    """n-by-2: those of longitude and latitude, in radians."""
    roles = ("sigma_longitude", "sigma_latitude")
    for role in roles:
        reader.expect_unit(role, [DEGREE.name])
    return np.radians([reader.numbers(role) for role in roles]).T
