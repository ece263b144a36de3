"""What DynAdjust's stations and measurements mean, in whichever of its formats they came."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...axes import UP
from ...book.book import Use
from ...earth import proj
from ...earth.frames import frame_named, satellite_frame_for
from ...earth.geodetic import Ellipsoid, horizons
from ...earth.move import HELD
from ...earth.operations import places_of
from ...epochs import decimal_year, parse_date, with_epoch
from ...language import tr
from ...network.kinds import (
    ANGLE,
    DIRECTION,
    GEODETIC_AZIMUTH,
    HEIGHT_DIFFERENCE,
    HEIGHTS,
    ON_THE_ELLIPSOID,
    POSITION,
    SLOPE_DISTANCE,
    TRUE_AZIMUTH,
    VECTOR,
    ZENITH,
)
from ...settings import Settings
from ...tables.frames import stated_frame
from ...tables.spelling import parse_number, parse_packed
from ...units import DEGREE, METRE
from ..entries import ALL_AXES, Correlation, Gnss, Named
from ..records import Records

GRS80 = Ellipsoid(6_378_137.0, 1 / 298.257222101)
ANGLES = {
    "A": ANGLE,
    "B": GEODETIC_AZIMUTH,
    "K": TRUE_AZIMUTH,
    "V": ZENITH,
    "Z": ZENITH,
    "D": DIRECTION,
}
LENGTHS = {
    "S": SLOPE_DISTANCE,
    **dict(zip("ECM", ON_THE_ELLIPSOID)),
    "L": HEIGHT_DIFFERENCE,
    **dict(zip("HR", HEIGHTS)),
}
LARGEST_CLUSTER = 1000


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
    """The fault of a measurement whose type we do not have."""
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
        self.records = records
        self._settings = settings
        self._frame = frame
        self._epoch = epoch
        self._sets = 0
        records.frame = frame
        self._stations: list[_Station] = []
        records.settings["refraction"] = 0.0  # DynAdjust takes zenith angles as corrected
        records.faces_reduced = True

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
        point = self.records.point(name)
        point.held = held[0] == "C", held[1] == "C", held[2] == "C"
        point.datum = ALL_AXES
        point.description = description
        self._stations.append(_Station(name, geodetic, kind in ("LLh", "XYZ"), self.records.line))

    def finish(self) -> None:
        """Brings the stations from the file's frame to the job's CRS."""
        if self._stations:
            self.records.line = 1
            with self.records.reading():
                self._place_stations()

    def _place_stations(self) -> None:
        records = self.records
        stations = self._stations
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
        coordinates = move.coordinates
        changes = move.moved[:, UP] - geodetic[:, UP]
        if (np.abs(changes) > 1e-5).any():
            records.height_changes = {s.name: c for s, c in zip(stations, changes.tolist())}
        records.place([station.name for station in stations], coordinates, crs)
        for station, east, height in zip(stations, coordinates[:, 0], move.moved[:, UP].tolist()):
            if np.isnan(east):
                records.line = station.line
                records.refuse(tr("this position is not on the grid. Check it, and the CRS"))
            elif station.is_ellipsoidal:
                records.points[station.name].ellipsoid_height = height
            else:
                records.points[station.name].place[UP] = float(station.geodetic[UP])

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
        """The directions that follow share an orientation of their own."""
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
        station, target, back = names[0], names[1], None
        if kind in "HR":
            target = station
        elif kind == "A":
            back, target = names[1], names[2]
        if kind == "Z":  # it is counted from the horizon
            value = 90 - value
        unit = DEGREE if kind in ANGLES else METRE
        ours = (ANGLES | LENGTHS)[kind]
        entry = self.records.observe(ours, station, target, value * unit.size, unit, back)
        entry.sigma = sigma * unit.fine_size
        entry.use = Use.NO if ignored else Use.YES
        if ours is DIRECTION:
            entry.set = str(self._sets)
        if ours.raised:
            entry.heights = heights[0], heights[1]

    def cluster(self, cluster: Cluster) -> None:
        """An entry for each member, and the correlations between members."""
        records = self.records
        covariance = cluster.covariance * cluster.factors[0]
        parts = POSITION if cluster.kind == "Y" else VECTOR
        values = cluster.values
        in_degrees = cluster.coordinates in ("LLH", "LLh")
        if not in_degrees and cluster.coordinates not in ("", "XYZ"):
            raise ValueError(tr("the type of its coordinates is not LLH, LLh or XYZ. Correct it"))
        if in_degrees:
            degrees = [[parse_packed(f"{angle:.12f}") for angle in row[:UP]] for row in values]
            values = np.c_[np.radians(degrees), values[:, UP]]
            covariance = _geocentric_covariance(values, covariance)
        first_row = len(records.entries) + 1
        _, on_north, on_east, on_height = cluster.factors
        for number, (start, end) in enumerate(cluster.ends):
            member = slice(3 * number, 3 * number + 3)
            gnss = Gnss(
                values[number].tolist(),
                covariance[member, member].copy(),
                in_degrees=in_degrees,
                levelled=cluster.coordinates == "LLH",
                local_factors=(on_east, on_north, on_height),
                frame=cluster.frame or self._frame,
                epoch=_year(cluster.epoch or self._epoch),
            )
            entry = records.observe_gnss(parts[0], start, end, gnss)
            entry.use = Use.NO if cluster.ignored else Use.YES
        sigmas = np.sqrt(np.abs(covariance.diagonal())).clip(1e-30)
        for one, other in np.argwhere(covariance).tolist():
            if one // 3 < other // 3:
                first, second = (Named(first_row + n // 3, "", parts[n % 3]) for n in (one, other))
                correlation = float(covariance[one, other] / sigmas[one] / sigmas[other])
                records.correlations.append(Correlation(first, second, correlation))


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
