"""Trimble's JobXML. Angles are in degrees and lengths in metres, whatever the job displays."""

from __future__ import annotations

import numpy as np

from ...language import tr
from ...settings import Settings
from ...units import METRE
from ..markup import Element, read_elements
from ..records import Records
from .cells import NOWHERE, Place, Reading, angle, number
from .receiver import Fix, Receiver, below, covariance_of, geocentric, symmetric
from .receiver_grid import finish_receiver
from .recorder import Recorder

_REFERRED_TO = (
    "StationRecord",
    "BackBearingRecord",
    "TargetRecord",
    "AtmosphereRecord",
    "AntennaRecord",
    "ReferenceRecord",
)
# Those whose circle readings are the point's own.
_DIRECT = (
    "DirectReading",
    "AverageMeasurements",
    "AngleOnly",
    "HorizontalAngleOnly",
    "AngleOffset",
    "HorizontalAngleOffset",
    "VerticalAngleOffset",
)
_PROJECTIONS = {
    "TransverseMercator": "+proj=tmerc +k={Scale}",
    "Lambert1Parallel": "+proj=lcc +lat_1={CentralLatitude} +k_0={Scale}",
    "Lambert2Parallel": "+proj=lcc +lat_1={NorthParallel} +lat_2={SouthParallel}",
}
_ORIGIN = (
    " +lat_0={CentralLatitude} +lon_0={CentralLongitude} +x_0={FalseEasting} +y_0={FalseNorthing}"
)


def read_jobxml(text: str, records: Records, settings: Settings) -> None:
    """Writes the job's sights, GNSS measurements and points into the ``records``."""
    reader = _Reader(records)
    readers = dict.fromkeys(_REFERRED_TO, reader.keep) | {
        "PointRecord": reader.point,
        "Point": reader.reduced,
    }
    root = read_elements(text, records.name, readers, records.progress)
    system = root.first("CoordinateSystem")
    with records.reading():
        if reader.recorder.station and not reader.receiver.fixes and not settings.crs:
            _onto_the_grid(system, records)
    reader.recorder.finish()
    with records.reading():
        finish_receiver(reader.receiver, settings, _crs(system))
    if reader.recorder.station:
        records.note(
            tr("the prism constants and the atmosphere's ppm are applied to its raw distances")
        )


def _number(element: Element | None, tag: str) -> float | None:
    return None if element is None else number(element.text_of(tag))


def _angle(element: Element | None, tag: str) -> float | None:
    return None if element is None else angle(element.text_of(tag), "deg")


def _numbers(element: Element, *tags: str) -> list[float]:
    values = [_number(element, tag) for tag in tags]
    if None in values:
        raise ValueError(
            tr(
                "{element} lacks one of {tags}. Export the job again",
                element=element.tag,
                tags=", ".join(tags),
            )
        )
    return [value or 0.0 for value in values]


def _grid(element: Element) -> Place:
    grid = next(
        (child for child in element.children if child.tag in ("Grid", "ComputedGrid")), None
    )
    return _number(grid, "East"), _number(grid, "North"), _number(grid, "Elevation")


def _slope_distance(circle: Element, target: Element | None, air: Element | None) -> float | None:
    """The raw distance, with the atmosphere's ppm and the prism constant applied."""
    raw = _number(circle, "EDMDistance")
    if not raw:
        return raw
    ppm = 0.0
    if air is not None and air.text_of("ApplyPPMToRawDistances") != "false":
        ppm = _number(air, "PPM") or 0.0
    return raw * (1 + 1e-6 * ppm) + (_number(target, "PrismConstant") or 0.0)


def _crs(system: Element | None) -> str:
    """As a PROJ string. The receiver's own coordinates then show whether it is right."""
    projection, shape = (system and system.first(tag) for tag in ("Projection", "Ellipsoid"))
    if not projection or not shape or projection.text_of("Type") not in _PROJECTIONS:
        return ""
    known = {
        child.tag: number(child.text)
        for child in projection.children
        if child.text.strip()[-1:].isdecimal() and "Name" not in child.tag
    }
    pattern = _PROJECTIONS[projection.text_of("Type")] + _ORIGIN
    try:
        return pattern.format(**known) + " +a={} +f={} +title=JobXML +type=crs".format(
            *_numbers(shape, "EarthRadius", "Flattening")
        )
    except KeyError:
        return ""


def _onto_the_grid(system: Element | None, records: Records) -> None:
    """Its distances are on the ground, and its coordinates on the job's grid."""
    projection = system and system.first("Projection")
    kind = projection.text_of("Type") if projection else ""
    if kind == "ScaleOnly" and (scale := _number(projection, "Scale") or 1.0) != 1:
        for entry in records.entries:
            entry.scale = (entry.scale or 1.0) * scale
        records.note(tr("its scale of {scale:.8f} is applied to the distances", scale=scale))
    elif kind not in ("", "ScaleOnly", "NoProjection"):
        records.messages.warn(
            tr(
                "The coordinates of “{file}” are on a map projection, whose scale is not applied. "
                "Set their CRS.",
                file=records.name,
            )
        )


class _Reader:
    def __init__(self, records: Records) -> None:
        self.records = records
        self.recorder = Recorder(records)
        self.receiver = Receiver(records)
        self._kept: dict[str, Element] = {}
        self._stated: dict[str, Fix] = {}  # the last position of each name that was not measured
        self._station_id = ""  # of the last sight
        self._bearing_id = ""  # of the last that had a backsight
        self.recorder.length(0.0, METRE)

    def keep(self, element: Element) -> None:
        """Notes a record that later ones refer to by its ID."""
        self._kept[element.attributes.get("ID", "")] = element

    def _referred(self, element: Element, tag: str) -> Element:
        if (found := self._kept.get(element.text_of(tag))) is None:
            raise ValueError(
                tr("its {tag} refers to no record before it. Export the job again", tag=tag)
            )
        return found

    def reduced(self, element: Element) -> None:
        """The job's final coordinates, which serve where its field book gave none."""
        self.records.line = element.line
        with self.records.reading():
            if (name := element.text_of("Name")) and name not in self.records.points:
                self.recorder.store(name, _grid(element), code=element.text_of("Code"))

    def point(self, element: Element) -> None:
        """Reads a PointRecord: a sight, a GNSS measurement, or just coordinates."""
        records = self.records
        method = element.text_of("Method")
        records.line = element.line
        name = element.text_of("Name")
        more = {"code": element.text_of("Code"), "time": element.attributes.get("TimeStamp", "")}
        parts = {child.tag: child for child in element.children}
        with records.reading():
            if element.text_of("Deleted") == "true" or method == "MeanTurnedAngle":
                records.pass_over(tr("deleted or derived record"))
            elif method == "LevelObservation":
                records.remark(tr("levelling is not read from JobXML. Export it as M5 or a table"))
            elif "Circle" in parts and method in _DIRECT:
                self._sight(name, element, parts["Circle"], more)
            elif parts.keys() & {"ECEFDeltas", "ECEF", "WGS84"}:
                self._gnss(name, element, parts, more)
            else:
                if "Circle" in parts:
                    records.remark(
                        tr(
                            "this point has offsets or is computed, so only its coordinates are "
                            "taken"
                        )
                    )
                self.recorder.store(
                    name, _grid(element), control=method == "Coordinates", code=more["code"]
                )

    def _sight(self, name: str, element: Element, circle: Element, more: dict[str, str]) -> None:
        station = self._referred(element, "StationID")
        target = self._kept.get(element.text_of("TargetID"))
        air = self._kept.get(station.text_of("AtmosphereID"))
        if self._begins_a_set_up(element):
            self._set_up_at(station, self._kept.get(element.text_of("BackBearingID")), air)
        self._station_id = element.text_of("StationID")
        self._bearing_id = element.text_of("BackBearingID") or self._bearing_id
        self.recorder.target_height = _number(target, "TargetHeight") or 0.0
        slope = _slope_distance(circle, target, air)
        direction = _angle(circle, "HorizontalCircle")
        reading = Reading(direction, _angle(circle, "VerticalCircle"), slope)
        place = _grid(element) if slope else NOWHERE
        self.recorder.pointing(name, reading, place, code=more["code"], time=more["time"])

    def _begins_a_set_up(self, sight: Element) -> bool:
        """It has a new station; or a new backsight, for which the circle may have been turned."""
        bearing_id = sight.text_of("BackBearingID")
        is_turned = bool(bearing_id and self._bearing_id) and bearing_id != self._bearing_id
        return is_turned or sight.text_of("StationID") != self._station_id

    def _set_up_at(self, station: Element, bearing: Element | None, air: Element | None) -> None:
        recorder = self.recorder
        recorder.scale = _number(station, "ScaleFactor") or 1.0
        recorder.set_up(station.text_of("StationName"), _number(station, "TheodoliteHeight") or 0.0)
        if bearing and (turn := _angle(bearing, "OrientationCorrection")) is not None:
            on_back = _angle(bearing, "Face1HorizontalCircle")
            if on_back is None:
                recorder.orient("", Reading(0.0), turn)
            else:
                recorder.orient(bearing.text_of("BackSight"), Reading(on_back), turn + on_back)
        if air and air.text_of("ApplyEarthCurvatureCorrection") == "true":
            recorder.follows_curvature()

    def _antenna_height(self, record: Element) -> float:
        return _number(self._kept.get(record.text_of("AntennaID")), "ReducedHeight") or 0.0

    def _gnss(
        self, name: str, element: Element, parts: dict[str, Element], more: dict[str, str]
    ) -> None:
        receiver = self.receiver
        base = None
        if "ECEFDeltas" in parts:
            reference = self._referred(element, "ReferenceRecordID")
            base = self._base_of(reference)
            at_the_base = below(base.geocentric, -self._antenna_height(reference))
            antenna = at_the_base + _numbers(parts["ECEFDeltas"], "DeltaX", "DeltaY", "DeltaZ")
        elif "ECEF" in parts:
            antenna = np.array(_numbers(parts["ECEF"], "X", "Y", "Z"))
        else:
            antenna = geocentric(*_numbers(parts["WGS84"], "Latitude", "Longitude", "Height"))
        place = below(antenna, self._antenna_height(element))
        precision = parts.get("Precision")
        if precision is None and base is None:  # it was keyed in or broadcast, and not measured
            earlier = self._stated.get(name)
            if earlier is None or not earlier.is_at(place):
                self._stated[name] = receiver.fix(name, place, _grid(element))
            return
        fix = receiver.fix(name, place, _grid(element))
        horizontal = _number(precision, "Horizontal") or 0.03
        fix.sigmas = horizontal / 2**0.5, _number(precision, "Vertical") or 0.04
        covariance = covariance_of(place, *fix.sigmas)
        if _number(parts.get("QualityControl2"), "VCVxx"):
            tags = [f"VCV{pair}" for pair in ("xx", "xy", "xz", "yy", "yz", "zz")]
            covariance = symmetric(_numbers(parts["QualityControl2"], *tags))
        if base is None:
            entry = receiver.position(fix, covariance)
        else:
            entry = receiver.vector_from_base(base, fix, place, covariance)
        entry.code = more["code"]
        entry.time = more["time"]

    def _base_of(self, reference: Element) -> Fix:
        """The last position of its name that was keyed in or broadcast; else the last measured."""
        name = reference.text_of("PointName")
        if (base := self._stated.get(name) or self.receiver.latest.get(name)) is None:
            raise ValueError(tr("its base station has no position. Export the job again"))
        return base
