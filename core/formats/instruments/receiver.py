"""What a GNSS receiver's file records: positions, and vectors between antennas. All in metres."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...earth import proj
from ...earth.geodetic import Ellipsoid, horizons
from ...earth.projection import Projection
from ...language import tr
from ...tables.vocabulary import COVARIANCE_FIELDS
from ..records import Records, Row
from .recorder import NOWHERE, Place

WGS84 = Ellipsoid(6_378_137.0, 1 / 298.257223563)
BASE_SIGMA = 0.001  # a base station's position is as good as held
AGREEING = 0.02


@dataclass
class _Mark:
    geocentric: np.ndarray
    line: int
    grid: Place = NOWHERE  # as the receiver computed it, in the file's unit
    sigmas: tuple[float, float] = (0.02, 0.04)


def geocentric(latitude: float, longitude: float, height: float) -> np.ndarray:
    """From degrees."""
    if abs(latitude) > 90 or abs(longitude) > 360 or abs(height) > 1e5:
        raise ValueError(tr("this position is not on the earth. Correct it"))
    return WGS84.geocentric(np.array([[*np.radians([latitude, longitude]), height]]))[0]


def _axes(place: np.ndarray) -> np.ndarray:
    if not 6e6 < np.abs(place).sum() < 1.2e7:
        raise ValueError(tr("this position is not on the earth. Correct it"))
    return horizons(WGS84.geodetic(place[None]))[0]


def below(place: np.ndarray, height: float) -> np.ndarray:
    """The mark under an antenna."""
    return place - height * _axes(place)[2]


def covariance_of(place: np.ndarray, horizontal: float, vertical: float) -> list[float]:
    """cxx to czz, from the sigma of east or north and that of the height."""
    axes = _axes(place)
    return (axes.T @ np.diag(np.square([horizontal, horizontal, vertical])) @ axes)[
        np.triu_indices(3)
    ].tolist()


class Receiver:
    def __init__(self, records: Records) -> None:
        self.records = records
        self.marks: dict[str, _Mark] = {}
        self._rows: list[Row] = []
        self._bases: dict[str, int] = {}

    def mark(self, name: str, place: np.ndarray, grid: Place = NOWHERE) -> None:
        self.records.point(name)
        own = self.marks.setdefault(name, _Mark(place, self.records.line))
        own.grid = grid if own.grid == NOWHERE else own.grid

    def position(
        self, name: str, place: np.ndarray, covariance: Sequence[float], **more: object
    ) -> Row:
        self.mark(name, place)
        values = {**dict(zip("xyz", place.tolist())), **dict(zip(COVARIANCE_FIELDS, covariance))}
        self._rows.append(
            self.records.observe("position", name, name, None, unit="m", **values, **more)
        )
        return self._rows[-1]

    def vector(
        self,
        base: str,
        rover: str,
        between: np.ndarray,
        covariance: Sequence[float],
        **more: object,
    ) -> Row:
        """From mark to mark."""
        if base in self.marks:
            self.mark(rover, self.marks[base].geocentric + between)
        values = {
            **dict(zip(("dx", "dy", "dz"), between.tolist())),
            **dict(zip(COVARIANCE_FIELDS, covariance)),
        }
        self._rows.append(
            self.records.observe("vector", base, rover, None, unit="m", **values, **more)
        )
        return self._rows[-1]

    def take_back(self, row: Row) -> None:
        for rows in (self._rows, self.records.observations):
            if rows and rows[-1] is row:
                rows.pop()

    def hold(self, base: str) -> None:
        if base not in self._bases:
            self._bases[base], place = self.records.line, self.marks[base].geocentric
            self.position(base, place, covariance_of(place, BASE_SIGMA, BASE_SIGMA))

    def finish(self, chosen: str, own: str = "") -> None:
        """``chosen`` is the user's CRS, and ``own`` the one that the file describes."""
        records = self.records
        if not self.marks:
            return
        marks, unit = list(self.marks.values()), records.length_unit
        geodetic = WGS84.geodetic(np.array([mark.geocentric for mark in marks]))
        grids = np.array([mark.grid for mark in marks], float) * unit.size
        gap = _gap(chosen or own, geodetic, grids) if chosen or own else np.inf
        on_grid = len(records.observations) > len(self._rows) or any(
            p.get("fix") for p in records.points.values()
        )
        if not chosen and not gap < AGREEING and on_grid and np.isfinite(grids).any():
            self._as_control(grids / unit.size)
            return
        if chosen and AGREEING < gap < np.inf:
            records.messages.warn(
                tr(
                    "The receiver's grid coordinates in “{file}” lie {gap:.3f} m from its "
                    "positions in this CRS. Check the CRS, and any site calibration.",
                    file=records.name,
                    gap=gap,
                )
            )
        if not chosen:
            records.settings["crs"] = own if gap < AGREEING else "EPSG:4326"
            records.note(
                tr("its own coordinate system is used")
                if gap < AGREEING
                else tr("with no CRS set, its points are given as longitude and latitude")
            )
        crs = proj.describe(chosen or records.settings["crs"])
        places = proj.project(crs, geodetic) * (
            1.0 if crs.geographic else crs.unit.size / unit.size
        )
        records.in_degrees = crs.geographic
        for name, place, height, level in zip(
            self.marks, places.tolist(), geodetic[:, 2].tolist(), grids[:, 2].tolist()
        ):
            point, known = records.points[name], abs(height - level) < 120
            if not point.get("fix"):
                point.update(
                    east=place[0],
                    north=place[1],
                    height=(level if known else height) / unit.size,
                    datum="xyz",
                )
            if known:  # so the receiver's own geoid model carries over
                point["geoid_height"] = (height - level) / unit.size

    def _as_control(self, grids: np.ndarray) -> None:
        records = self.records
        records.observations[:] = [
            row for row in records.observations if row["type"] not in ("vector", "position")
        ]
        for (name, mark), grid in zip(self.marks.items(), grids.tolist()):
            for axis, value, sigma in zip(
                ("east", "north", "height"), grid, (mark.sigmas[0], *mark.sigmas)
            ):
                if np.isfinite(value) and not records.points[name].get("fix"):
                    records.points[name].update(
                        {axis: value, f"sigma_{axis}": sigma / records.length_unit.size}
                    )
        records.messages.warn(
            tr(
                "The grid of “{file}” is no CRS that is known, so its GNSS points enter with the "
                "receiver's grid coordinates, as weighted control. Set the CRS to use its vectors.",
                file=records.name,
            )
        )


def _gap(definition: str, geodetic: np.ndarray, grids: np.ndarray) -> float:
    """How far the receiver's coordinates usually lie from ours; 0 if it has none."""
    crs = proj.describe(definition)
    if crs.ellipsoid is None or not crs.projected:
        return np.inf
    gaps = np.hypot(
        *(Projection(crs, crs.ellipsoid).coordinates(geodetic) * crs.unit.size - grids[:, :2]).T
    )
    return float(np.median(gaps[np.isfinite(gaps)])) if np.isfinite(gaps).any() else 0.0
