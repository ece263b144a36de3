"""What DynAdjust's stations and measurements mean, in whichever of its formats they came."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...axes import UP
from ...earth import proj
from ...earth.frames import frame_named, satellite_frame_for
from ...earth.geodetic import Ellipsoid, horizons
from ...earth.move import HELD
from ...earth.operations import places_of
from ...epochs import decimal_year, parse_date, with_epoch
from ...language import tr
from ...settings import Settings
from ...tables.frames import stated_frame
from ...tables.spelling import parse_number, parse_packed
from ...tables.vocabulary import COVARIANCE_FIELDS
from ..records import Records, axis_letters

GRS80 = Ellipsoid(6_378_137.0, 1 / 298.257222101)
ANGLES = {
    "A": "angle",
    "B": "geodetic_azimuth",
    "K": "true_azimuth",
    "V": "zenith",
    "Z": "zenith",
    "D": "direction",
}
LENGTHS = {
    "S": "slope_distance",
    "C": "ellipsoid_chord",
    "E": "ellipsoid_distance",
    "M": "sea_level_distance",
    "L": "height_difference",
    "H": "height",
    "R": "ellipsoid_height",
}
LARGEST_CLUSTER = 1000
_HEIGHT_FIELDS = {"LLH": "orthometric_height", "LLh": "ellipsoid_height"}


class Cluster(NamedTuple):
    """Of baselines or positions. ``factors`` are on all variances, and on north, east and up."""

    kind: str
    ends: Sequence[tuple[str, str]]
    values: np.ndarray
    covariance: np.ndarray
    factors: Sequence[float]
    frame: str
    epoch: str
    coordinates: str  # of positions: XYZ; or LLH or LLh, with packed latitude and longitude
    ignored: bool


def unread(kind: str) -> ValueError:
    return ValueError(
        tr(
            "measurements of the type “{kind}” are not read. Remove it, or mark it as ignored",
            kind=kind,
        )
    )


class _Station(NamedTuple):
    name: str
    geodetic: np.ndarray
    is_ellipsoidal: bool  # its height
    line: int


class Content:
    """``frame`` and ``epoch`` are the file's: those of its stations, and of what names none."""

    def __init__(self, records: Records, settings: Settings, frame: str, epoch: str) -> None:
        self.records, self._settings, self._frame, self._epoch = records, settings, frame, epoch
        self._sets, records.frame = 0, frame
        self._stations: list[_Station] = []
        records.settings["refraction"] = 0.0  # DynAdjust takes zenith angles as corrected

    def station(
        self, name: str, held: str, kind: str, texts: Sequence[str], zone: str, description: str
    ) -> None:
        """``held`` has a C or an F for each coordinate, in the order of the ``texts``."""
        if len(held) != 3 or set(held) - set("CF") or (kind == "XYZ" and len(set(held)) > 1):
            raise ValueError(
                tr("the constraints are three of C and F, and all alike for XYZ. Correct them")
            )
        geodetic = _geodetic(kind, texts, zone)
        if kind in ("LLH", "LLh"):
            held = held[1::-1] + held[2]
        fix = axis_letters([mark == "C" for mark in held])
        self.records.point(name).update(fix=fix, datum="xyz", description=description)
        self._stations.append(_Station(name, geodetic, kind in ("LLh", "XYZ"), self.records.line))

    def finish(self) -> None:
        """Brings the stations from the file's frame to the job's CRS."""
        if self._stations:
            self.records.line = 1
            with self.records.reading():
                self._place_stations()

    def _place_stations(self) -> None:
        records, stations = self.records, self._stations
        frame = frame_named(self._frame) if self._frame else stated_frame(self._settings)
        if self._frame and frame is None:
            raise ValueError(
                tr("“{frame}” is no frame that PROJ knows. Correct it", frame=self._frame)
            )
        epoch = _year(self._epoch)
        crs = self._crs_of_the_job(frame, epoch)
        geodetic = np.array([station.geodetic for station in stations])
        source = frame or satellite_frame_for(crs, geodetic[0])
        places = places_of(geodetic, geodetic[:, UP], epoch or np.nan)
        move = records.destination.reprojector.move(places, proj.geographic_of(source), crs)
        what = tr("The stations of “{file}”", file=records.name)
        move.tell(records.messages, what, HELD)  # free ones may carry the datum
        coordinates, changes = move.coordinates, move.moved[:, UP] - geodetic[:, UP]
        if (np.abs(changes) > 1e-5).any():
            records.height_changes = {s.name: c for s, c in zip(stations, changes.tolist())}
        records.place([station.name for station in stations], coordinates, crs)
        for station, east, height in zip(stations, coordinates[:, 0], move.moved[:, UP].tolist()):
            if np.isnan(east):
                records.line = station.line
                records.refuse(tr("this position is not on the grid. Check it, and the CRS"))
            elif station.is_ellipsoidal:
                records.points[station.name]["ellipsoid_height"] = height
            else:
                records.points[station.name]["height"] = float(station.geodetic[UP])

    def _crs_of_the_job(self, frame: proj.Crs | None, epoch: float | None) -> proj.Crs:
        """With none, the results are longitude and latitude in the file's frame."""
        definition = self.records.destination.crs
        if not definition:
            geographic = proj.geographic_of(frame)
            epoch = epoch if geographic.dynamic and not geographic.epoch else None
            definition = self.records.settings["crs"] = with_epoch(geographic.definition, epoch)
        crs = proj.describe(definition)
        if crs.ellipsoid is None or crs.geocentric:
            raise ValueError(tr("its stations need a projected or geographic CRS. Set one"))
        return crs

    def new_set(self) -> None:
        self._sets += 1

    def single(
        self,
        kind: str,
        names: Sequence[str],
        value: float,
        sigma: float,
        heights: Sequence[float],
        *,
        ignored: bool,
    ) -> None:
        """Angles are in degrees, and their sigmas in seconds."""
        station, target = names[0], names[0 if kind in "HR" else 2 if kind == "A" else 1]
        row = self.records.observe(
            (ANGLES | LENGTHS)[kind],
            station,
            target,
            90 - value if kind == "Z" else value,
            sigma=sigma,
            unit="deg" if kind in ANGLES else "m",
            use=int(not ignored),
        )
        if kind == "A":
            row["back"] = self.records.point(names[1])["id"]
        elif kind == "D":
            row["set"] = str(self._sets)
        elif kind in "SVZ":
            row["instrument_height"], row["target_height"] = heights

    def cluster(self, cluster: Cluster) -> None:
        """A row for each member, and the correlations between members."""
        records, covariance = self.records, cluster.covariance * cluster.factors[0]
        kind = "position" if cluster.kind == "Y" else "vector"
        parts = ("x", "y", "z") if cluster.kind == "Y" else ("dx", "dy", "dz")
        values, fields = cluster.values, parts
        if cluster.coordinates not in ("", "XYZ", *_HEIGHT_FIELDS):
            raise ValueError(tr("the type of its coordinates is not LLH, LLh or XYZ. Correct it"))
        if cluster.coordinates in _HEIGHT_FIELDS:
            degrees = [[parse_packed(f"{angle:.12f}") for angle in row[:UP]] for row in values]
            values = np.c_[degrees, values[:, UP]]
            fields = ("latitude", "longitude", _HEIGHT_FIELDS[cluster.coordinates])
            covariance = _geocentric_covariance(
                np.c_[np.radians(degrees), values[:, UP]], covariance
            )
        first = len(records.observations)
        sigmas = np.sqrt(np.abs(covariance.diagonal())).clip(1e-30)
        factors = {
            f"factor_{axis}": factor
            for axis, factor in zip(("north", "east", "height"), cluster.factors[1:])
            if factor != 1
        }
        for number, ends in enumerate(cluster.ends):
            block = covariance[3 * number : 3 * number + 3, 3 * number : 3 * number + 3]
            records.observe(
                kind,
                *ends,
                None,
                unit="m",
                use=int(not cluster.ignored),
                frame=cluster.frame or self._frame,
                epoch=_year(cluster.epoch or self._epoch),
                **dict(zip(fields, values[number].tolist())),
                **dict(zip(COVARIANCE_FIELDS, block[np.triu_indices(3)].tolist())),
                **factors,
            )
        for one, other in np.argwhere(covariance).tolist():
            if one // 3 < other // 3:
                records.correlations.append(
                    {
                        "row_1": first + one // 3 + 1,
                        "part_1": parts[one % 3],
                        "row_2": first + other // 3 + 1,
                        "part_2": parts[other % 3],
                        "correlation": float(covariance[one, other] / sigmas[one] / sigmas[other]),
                    }
                )


def _geodetic(kind: str, texts: Sequence[str], zone: str) -> np.ndarray:
    """A station's latitude and longitude in radians, and its height."""
    numbers = list(map(parse_number, texts))
    if kind in ("LLH", "LLh"):
        return np.r_[np.radians(list(map(parse_packed, texts[:UP]))), numbers[UP]]
    if kind == "XYZ":
        return GRS80.geodetic(np.array([numbers]))[0]
    if kind != "UTM" or not zone.lstrip("NSns").isdecimal():
        raise ValueError(
            tr("the type of its coordinates is not LLH, LLh, XYZ, or UTM with a zone. Correct it")
        )
    hemisphere = "" if zone[0] in "Nn" else " +south"
    pipeline = f"+proj=utm +zone={zone.lstrip('NSns')} +ellps=GRS80{hemisphere}"
    longitude, latitude = proj.run_pipeline(pipeline, np.array([numbers[:UP]]), "INVERSE")[0]
    return np.r_[np.radians([latitude, longitude]), numbers[UP]]


def _geocentric_covariance(geodetic: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """In m², from that of each member's latitude and longitude in radians and height in metres."""
    jacobian = np.zeros_like(covariance)
    per_radian = GRS80.metres_per_radian(geodetic)
    for number, (east, north, up) in enumerate(horizons(geodetic)):
        member = slice(3 * number, 3 * number + 3)
        along_east, along_north = per_radian[number]
        jacobian[member, member] = np.c_[north * along_north, east * along_east, up]
    return jacobian @ covariance @ jacobian.T


def _year(text: str) -> float | None:
    day = parse_date(text)
    if text and day is None:
        raise ValueError(tr("an epoch is DD.MM.YYYY. Correct it"))
    return decimal_year(day) if day else None
