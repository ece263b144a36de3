"""The system that a table's points are in, and bringing them from it to the job's CRS."""

from __future__ import annotations

import numpy as np

from ..axes import EAST, NORTH, UP
from ..earth import proj
from ..earth.frames import frame_name, satellite_frame_for
from ..earth.geodetic import WGS84, are_geocentric, horizons
from ..earth.move import HELD, ROUGH
from ..earth.operations import HEIGHT, places_of, projection_of
from ..earth.proj import Crs
from ..earth.reprojection import are_different_maps, system
from ..language import listing, tr
from ..network.network import Points
from ..settings import Datum, Settings
from ..tables.frames import frames_of_points, read_epochs, stated_frame
from ..tables.reader import Reader
from ..tables.vocabulary import POINT_FIELDS
from ..units import Unit
from .job import Job


def system_of(reader: Reader, crs: Crs | None, settings: Settings) -> Crs | None:
    """That in which a table's east and north are to be read: its own, else the job's.

    Longitudes and latitudes need no geographic CRS if a field or the settings name their frame.
    """
    if crs is None or crs.ellipsoid is None or reader.table.crs or not _is_in_degrees(reader):
        return system(reader.table.crs) or crs
    if (usual := stated_frame(settings)) and not crs.geographic:
        return proj.geographic_of(usual)
    if crs.geographic or not any(frames_of_points(reader)[0]):
        return crs
    return proj.geographic_of(crs)


def geocentric_of(reader: Reader, unit: Unit, crs: Crs | None) -> np.ndarray | None:
    """Each row's X, Y and Z in metres, if that is what a table holds beside a CRS that is a map."""
    layer_crs = system(reader.table.crs)
    geometry = reader.table.geometry
    if crs is None or crs.ellipsoid is None or crs.geocentric:
        return None
    if layer_crs is not None and not layer_crs.geocentric:
        return None
    if geometry is not None:
        return geometry if are_geocentric(geometry) else None
    roles = ["east", "north", "height"]
    if reader.specific("east") == "y":  # x was taken for north
        roles[:UP] = roles[NORTH], roles[EAST]
    as_written = np.column_stack([reader.numbers(role) for role in roles])
    return next(
        (as_written * size for size in (1.0, unit.size) if are_geocentric(as_written * size)), None
    )


class Transfer:
    """Brings the points of one table to the job's CRS."""

    def __init__(self, reader: Reader, crs: Crs, settings: Settings, job: Job) -> None:
        self._reader = reader
        self._crs = crs
        self._settings = settings
        self._job = job

    def from_map(self, points: Points, source: Crs) -> None:
        """Points whose x and y are in the ``source``, or in the frame that their row names."""
        self._warn_of_other_heights(source, points)
        frames, which = frames_of_points(self._reader)
        for number, frame in enumerate(frames):
            rows = np.flatnonzero(which[points.row] == number)
            stated = self._system_in(frame, source)
            if len(rows) and are_different_maps(stated, self._crs):
                geodetic = projection_of(stated).geodetic(points.given[rows])
                self._move(points, rows, geodetic, stated)

    def from_geocentric(self, points: Points, geocentric: np.ndarray) -> None:
        """Points that were given by X, Y and Z in metres. Their heights become ellipsoidal."""
        reader = self._reader
        is_given = np.isfinite(points.given).any(axis=1)
        is_partly_held = points.fixed.any(axis=1) & ~points.fixed.all(axis=1)
        is_partial = np.isnan(geocentric).any(axis=1) | is_partly_held
        remedy = tr("geocentric X, Y and Z stand together. Give or hold all three, or none")
        reader.complain(points.row[is_given & is_partial], None, remedy)
        reader.messages.note(
            tr(
                "The coordinates of “{table}” are geocentric, by their size.",
                table=reader.table.name,
            )
        )
        axes = horizons(WGS84.geodetic(geocentric))
        points.sigma[:] = np.sqrt(np.einsum("nij,nj->ni", axes**2, points.sigma**2))
        usual = system(reader.table.crs) or stated_frame(self._settings)
        frames, which = frames_of_points(reader)
        for number, frame in enumerate(frames):
            rows = np.flatnonzero((which[points.row] == number) & is_given & ~is_partial)
            if len(rows):
                source = frame or usual or self._frame_of_gnss(geocentric[rows[0]])
                geodetic = projection_of(source).ellipsoid.geodetic(geocentric[rows])
                points.given[rows, UP] = points.ellipsoid_heights[rows] = geodetic[:, UP]
                self._move(points, rows, geodetic, proj.geographic_of(source))

    def _frame_of_gnss(self, geocentric: np.ndarray) -> Crs:
        """Geocentric coordinates come from GNSS, which works in no classical datum."""
        place = WGS84.geodetic(geocentric[None])[0]
        return satellite_frame_for(self._crs, place)

    def _system_in(self, frame: Crs | None, source: Crs) -> Crs:
        """That of rows which name this frame, in a table that is otherwise in the ``source``."""
        if frame is None:
            return source
        if source.geographic and _is_in_degrees(self._reader):
            return proj.geographic_of(frame)
        if frame.projected and not self._reader.table.crs:
            return frame
        if frame.frame != source.frame:
            self._reader.messages.warn(
                tr(
                    "“{table}” names the frame {frame}, but its east and north are taken to be in "
                    "{crs}. If they are not, give the code of their grid, such as EPSG:28355.",
                    table=self._reader.table.name,
                    frame=frame_name(frame),
                    crs=source.name,
                )
            )
        return source

    def _move(self, points: Points, rows: np.ndarray, geodetic: np.ndarray, source: Crs) -> None:
        """An ellipsoidal height goes along; one above the geoid stays as it is."""
        reader = self._reader
        heights = points.ellipsoid_heights[rows]
        places = places_of(
            geodetic, np.nan_to_num(heights), read_epochs(reader, points.row[rows], source.dynamic)
        )
        move = self._job.reprojector.move(places, source, self._crs)
        coordinates = move.coordinates
        is_lost = np.isfinite(points.given[rows, :UP]).any(axis=1) & np.isnan(coordinates[:, 0])
        problems = (p for p in reader.messages.problems if p.table is reader.table)
        is_lost &= ~np.isin(points.row[rows], [row for problem in problems for row in problem.rows])
        remedy = tr(
            "this point cannot be brought from {source} to {target}. Check it, and both systems",
            source=source.name,
            target=self._crs.name,
        )
        reader.complain(points.row[rows[is_lost]], None, remedy)
        what = tr("The points of “{table}”", table=reader.table.name)
        move.tell(reader.messages, what, self._precision(points.take(rows)))
        points.given[rows, :UP] = coordinates
        is_ellipsoidal = np.isfinite(heights) & np.isfinite(coordinates[:, 0])
        moved = rows[is_ellipsoidal]
        points.given[moved, UP] = points.ellipsoid_heights[moved] = move.moved[
            is_ellipsoidal, HEIGHT
        ]

    def _precision(self, points: Points) -> float:
        """The sigma of the best of them in plan, in metres; ``ROUGH`` if none places the result."""
        is_chosen = np.isin(points.ids, list(self._job.control))[:, None]
        is_held = points.fixed | points.datum | is_chosen | (self._settings.datum == Datum.FREE)
        sigmas = np.where(is_held, HELD, points.sigma)[:, :UP]
        return float(sigmas[np.isfinite(sigmas)].min(initial=ROUGH))

    def _warn_of_other_heights(self, source: Crs, points: Points) -> None:
        datums = dict.fromkeys(crs.vertical_datum for crs in (source, self._crs))
        if len(datums) > 1 and all(datums) and points.control[:, UP].any():
            self._reader.messages.warn(
                tr(
                    "The heights of “{table}” are taken as they are, though they and the results "
                    "are on different vertical datums: {datums}. Convert them first.",
                    table=self._reader.table.name,
                    datums=listing(datums),
                )
            )


def _is_in_degrees(reader: Reader) -> bool:
    if (layer_crs := system(reader.table.crs)) is not None:
        return layer_crs.geographic
    return "longitude" in POINT_FIELDS.match([reader.fields.get("east", "")])
