"""LandXML: its CgPoints, and the observations of its Survey. Coordinates are north first."""

from __future__ import annotations

from ...language import tr
from ...network.kinds import AZIMUTH, DISTANCE
from ...settings import Settings
from ...units import FOOT, METRE, US_FOOT
from ..markup import Element, read_elements
from ..records import Records
from .cells import NOWHERE, Place, Reading, angle, number, shown_in
from .recorder import Recorder

_LENGTHS = {"meter": METRE, "foot": FOOT, "USSurveyFoot": US_FOOT}
_ANGLES = {"radians": "rad", "grads": "gon", "decimal degrees": "deg", "decimal dd.mm.ss": "dms"}
_SIGHTS = ("Backsight", "RawObservation", "ReducedObservation")
_UNREAD = (
    "GPSVector",
    "GPSPosition",
    "ReducedArcObservation",
    "RedHorizontalPosition",
    "RedVerticalObservation",
)


def read_landxml(text: str, records: Records, settings: Settings) -> None:
    def drop(element: Element) -> None:
        records.pass_over(element.tag)

    root = read_elements(
        text,
        records.name,
        dict.fromkeys(("Surface", "Alignment", "Parcel"), drop),
        records.progress,
    )
    reader = _Reader(records)
    with records.reading():
        reader.units(root.first("Metric") or root.first("Imperial"))
    system = root.first("CoordinateSystem")
    if system and not settings.crs and (code := system.attributes.get("epsgCode", "")).isdecimal():
        records.settings["crs"] = f"EPSG:{code}"
    reader.set_ups = {
        found.attributes.get("id", ""): found for found in root.all("InstrumentSetup")
    }
    surveyed, waiting = (
        root.first("Survey") is not None,
        [(element, "") for element in root.children],
    )
    for element in root.all("CgPoint"):
        records.line, given = element.line, element.attributes
        with records.reading():
            name = given.get("name") or given.get("oID") or given.get("pntRef", "")
            control = given.get("pntSurv") == "control" or not surveyed
            reader.recorder.store(
                name,
                reader.place(element),
                control=control,
                code=given.get("code") or given.get("desc", ""),
            )
    while waiting:
        element, set_up = waiting.pop()
        records.line, given = element.line, element.attributes
        set_up = (
            given.get("id", "")
            if element.tag == "InstrumentSetup"
            else given.get("setupID", set_up)
        )
        with records.reading():
            if element.tag in _UNREAD:
                raise records.unknown()
            if element.tag in _SIGHTS:
                reader.sight(element, set_up)
        waiting += [(child, set_up) for child in reversed(element.children)]
    reader.recorder.finish()
    if surveyed:
        records.note(tr("its distances are taken as corrected for the prism and the atmosphere"))


class _Reader:
    def __init__(self, records: Records) -> None:
        self.records, self.recorder = records, Recorder(records)
        self.set_ups: dict[str, Element] = {}
        self._angles, self._azimuths, self._set_up = "rad", "rad", ""

    def units(self, element: Element | None) -> None:
        given = element.attributes if element else {}
        angles = [
            _ANGLES.get(given.get(key, "radians")) for key in ("angularUnit", "directionUnit")
        ]
        if given.get("linearUnit") not in _LENGTHS or not angles[0] or not angles[1]:
            raise ValueError(tr("its units are missing or not known. Export it in metres or feet"))
        self._angles, self._azimuths = angles[0], angles[1]
        self.recorder.length(0.0, _LENGTHS[given["linearUnit"]])

    def _length(self, text: str | None) -> float | None:
        value = number(text)
        return None if value is None else value * self.records.length_unit.size

    def place(self, element: Element | None) -> Place:
        if element is None:
            return NOWHERE
        north, east, height = [*map(self._length, element.text.split()), None, None, None][:3]
        return east, north, height

    def _station(self, key: str) -> str:
        if key not in self.set_ups:
            raise ValueError(tr("it refers to no InstrumentSetup. Export the job again"))
        point = self.set_ups[key].first("InstrumentPoint")
        return (point and point.attributes.get("pntRef")) or self.set_ups[key].attributes.get(
            "stationName", ""
        )

    def sight(self, element: Element, key: str) -> None:
        recorder, given, station = self.recorder, element.attributes, self._station(key)
        point, unit = (
            element.first("TargetPoint") or element.first("BacksightPoint"),
            shown_in(self._angles),
        )
        target = (
            (point.attributes.get("pntRef") or point.attributes.get("name", "")) if point else ""
        )
        target = target or (
            self._station(given["targetSetupID"]) if "targetSetupID" in given else ""
        )
        if given.get("status") == "deleted":
            self.records.pass_over(tr("deleted record"))
        elif element.tag == "ReducedObservation":
            self._reduced(station, target, given)
        else:
            if key != self._set_up:
                set_up, self._set_up = self.set_ups[key], key
                recorder.set_up(
                    station,
                    self._length(set_up.attributes.get("instrumentHeight")) or 0.0,
                    self.place(set_up.first("InstrumentPoint")),
                )
            if element.tag == "Backsight":
                azimuth = angle(given.get("azimuth"), self._azimuths)
                recorder.orient(
                    target, Reading(angle(given.get("circle"), self._angles), unit=unit), azimuth
                )
                return
            recorder.target_height = self._length(given.get("targetHeight")) or 0.0
            angles = (
                angle(given.get("horizAngle"), self._angles),
                angle(given.get("zenithAngle"), self._angles),
            )
            reading = Reading(
                *angles,
                self._length(given.get("slopeDistance")),
                self._length(given.get("horizDistance")),
                unit=unit,
            )
            code = given.get("desc") or (point.attributes.get("desc", "") if point else "")
            recorder.pointing(
                target,
                reading,
                code=code,
                time=given.get("timeStamp"),
                is_shot=given.get("purpose") == "sideshot",
            )

    def _reduced(self, station: str, target: str, given: dict[str, str]) -> None:
        if given.keys() & {"horizAngle", "zenithAngle", "slopeDistance"}:
            self.records.remark(
                tr("of a reduced observation, only the azimuth and the level distance are read")
            )
        if (azimuth := angle(given.get("azimuth"), self._azimuths)) is not None:
            self.records.observe(AZIMUTH, station, target, azimuth, shown_in(self._azimuths))
        if distance := self._length(given.get("horizDistance")):
            self.records.observe(DISTANCE, station, target, distance, self.records.length_unit)
