"""STAR*NET's coordinates, positions and elevations: the lines C, P and E, and CH, PH and EH."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ...axes import EAST, NORTH, UP
from ...earth import proj
from ...earth.area import outside_area
from ...earth.geodetic import are_geocentric
from ...earth.projection import Projection
from ...language import tr
from ...settings import Order, Settings
from ...tables.spelling import parse_packed, parse_spelled
from ..records import Records
from .looks import MARKS, spread
from .options import Options


class Stations:
    """Writes the lines of coordinates, positions and elevations into the ``records``."""

    def __init__(
        self, records: Records, settings: Settings, length: Callable[[str], float]
    ) -> None:
        self.records = records
        self._settings = settings
        self._length = length
        self._held: dict[str, dict[int, str]] = {}  # the mark or standard error of each axis
        self._ellipsoidal: dict[str, bool] = {}  # whether a station's height is

    def line(
        self, code: str, words: Sequence[str], description: str, options: Options, *, stated: bool
    ) -> None:
        """``stated`` says whether the file has said if it is 2D or 3D."""
        name = options.point(words[0])
        words = spread(words[1:])
        in_plan = code[0] != "E"
        axes = [EAST, NORTH][:: 1 if options.east_first and code[0] == "C" else -1] * in_plan
        marked = [bool(MARKS.fullmatch(word)) for word in words]
        # North, east, elevation, and marks for the first two alone.
        short = bool(options.project) and marked[2:] == [False, True, True]
        axes += [UP] * (not in_plan or len(words) in (3, 6) or short)
        # North, east and two more: an elevation with too few marks, or two standard errors?
        doubtful = in_plan and len(words) == 4 and not marked[2]
        doubtful = doubtful and (options.spatial is not False or (not stated and words[3] == "!"))
        if doubtful or (len(words) not in (len(axes), 2 * len(axes)) and not short):
            raise ValueError(tr("give a standard error or mark for each coordinate, or for none"))
        values = self._projected(words, options) if code[0] == "P" else []
        values += map(self._length, words[len(values) : len(axes)])
        if code[0] == "C" and are_geocentric(np.array([[*values, np.nan][:3]])):
            raise ValueError(
                tr(
                    "these coordinates are geocentric, by their size. Give the station on the grid "
                    "or as a PH line, or in a table with the fields id, x, y and z"
                )
            )
        if code[0] == "C" and not options.order_stated and self._settings.order == Order.AUTO:
            self.records.usual_order = "ne"
        point = self.records.point(name)
        held = self._held.setdefault(name, {})
        point.line = self.records.line
        for axis, value, mark in zip(axes, values, [*words[len(axes) :], *"***"]):
            if axis in held and mark != "*" and (point.place[axis], held[axis]) != (value, mark):
                raise ValueError(
                    tr(
                        "this station has other control coordinates already. Remove one of the "
                        "lines"
                    )
                )
            if mark == "&":
                raise ValueError(
                    tr("coordinates have no default standard error. Give a number, ! or *")
                )
            if axis not in held:
                point.place[axis] = value
                if axis == UP:
                    self._ellipsoidal[name] = code.endswith("H") or options.ellipsoidal
            if mark != "*":
                held[axis] = mark
            if mark not in ("*", "!"):
                point.sigmas[axis] = self._length(mark)
        if description:
            point.description = description

    def _projected(self, words: Sequence[str], options: Options) -> list[float]:
        """North and east in metres, of a latitude and a longitude."""
        crs = proj.describe(self._settings.crs) if self._settings.crs else None
        if crs is None or crs.ellipsoid is None or not crs.projected:
            raise ValueError(
                tr("a latitude and a longitude need the job's grid. Set a projected CRS")
            )
        latitude, longitude = (
            parse_packed(text) if (angle := parse_spelled(text)) is None else angle
            for text in words[:2]
        )
        sign = -1 if options.west_positive else 1
        projection = Projection(crs, crs.ellipsoid)
        choices = np.radians([[latitude, sign * longitude], [latitude, -sign * longitude]])
        outside = outside_area(projection, choices)
        place = projection.coordinates(choices[[int(outside[0] and not outside[1])]])[0]
        if not np.isfinite(place).all():
            raise ValueError(tr("this position is not on the grid. Check it, and the CRS"))
        self._length("0")  # which settles the file's unit
        return (place[::-1] * crs.unit.size).tolist()

    def finish(self, options: Options) -> None:
        """After the last line, holds what was marked as fixed."""
        records = self.records
        project = options.project
        kind = project.text("adjustment_type") if project else ""
        for name, point in records.points.items():
            marks = self._held.get(name, {})
            point.held = marks.get(EAST) == "!", marks.get(NORTH) == "!", marks.get(UP) == "!"
            if self._ellipsoidal.get(name):
                point.ellipsoid_height = point.place[UP]
                point.place[UP] = None
        if project:
            metres = records.length_unit.size
            if geoid := project.number("geoid_height", project.number("default_geoid_height")):
                records.settings["geoid_height"] = geoid / metres
            levels = [
                key
                for key in project.values
                if "elev" in key and ("default" in key or "project" in key)
            ]
            if kind == "2D" and self._settings.crs and levels:
                records.settings["mean_height"] = project.number(levels[0]) / metres
