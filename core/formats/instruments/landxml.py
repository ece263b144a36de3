"""LandXML: its CgPoints, and the observations of its Survey. Coordinates are north first."""

from __future__ import annotations

from collections.abc import Iterator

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
    """Writes the file's points and sights into the ``records``."""

    def drop(element: Element) -> None:
        records.pass_over(element.tag)

    droppers = dict.fromkeys(("Surface", "Alignment", "Parcel"), drop)
    root = read_elements(text, records.name, droppers, records.progress)
    reader = _Reader(records, root)
    with records.reading():
        reader.units(root.first("Metric") or root.first("Imperial"))
    system = root.first("CoordinateSystem")
    if system and not settings.crs and (code := system.attributes.get("epsgCode", "")).isdecimal():
        records.settings["crs"] = f"EPSG:{code}"
    is_surveyed = root.first("Survey") is not None
    for element in root.all("CgPoint"):
        records.line = element.line
        with records.reading():
            reader.point(element, is_surveyed=is_surveyed)
    for element, set_up in _with_their_set_ups(root):
        records.line = element.line
        with records.reading():
            if element.tag in _UNREAD:
                raise records.unknown()
            if element.tag in _SIGHTS:
                reader.sight(element, set_up)
    reader.recorder.finish()
    if is_surveyed:
        records.note(tr("its distances are taken as corrected for the prism and the atmosphere"))


def _with_their_set_ups(root: Element) -> Iterator[tuple[Element, str]]:
    """Every element, with the id of the InstrumentSetup that it names or stands in."""
    waiting = [(element, "") for element in root.children]
    while waiting:
        element, set_up = waiting.pop()
        if element.tag == "InstrumentSetup":
            set_up = element.attributes.get("id", "")
        else:
            set_up = element.attributes.get("setupID", set_up)
        yield element, set_up
        waiting += [(child, set_up) for child in reversed(element.children)]


def _attributes(element: Element | None) -> dict[str, str]:
    return element.attributes if element else {}


class _Reader:
    def __init__(self, records: Records, root: Element) -> None:
        self.records = records
        self.recorder = Recorder(records)
        self._set_ups = {
            found.attributes.get("id", ""): found for found in root.all("InstrumentSetup")
        }
        self._angles = "rad"
        self._azimuths = "rad"
        self._set_up = ""  # the id of the present one

    def units(self, element: Element | None) -> None:
        """Takes those of the element Metric or Imperial."""
        given = _attributes(element)
        angles = [
            _ANGLES.get(given.get(key, "radians")) for key in ("angularUnit", "directionUnit")
        ]
        if given.get("linearUnit") not in _LENGTHS or not angles[0] or not angles[1]:
            raise ValueError(tr("its units are missing or not known. Export it in metres or feet"))
        self._angles = angles[0]
        self._azimuths = angles[1]
        self.recorder.length(0.0, _LENGTHS[given["linearUnit"]])

    def _length(self, text: str | None) -> float | None:
        value = number(text)
        return None if value is None else value * self.records.length_unit.size

    def _place(self, element: Element | None) -> Place:
        if element is None:
            return NOWHERE
        north, east, height = [*map(self._length, element.text.split()), None, None, None][:3]
        return east, north, height

    def point(self, element: Element, *, is_surveyed: bool) -> None:
        """Stores a CgPoint. In a file with no survey, all are control."""
        given = element.attributes
        name = given.get("name") or given.get("oID") or given.get("pntRef", "")
        is_control = given.get("pntSurv") == "control" or not is_surveyed
        code = given.get("code") or given.get("desc", "")
        self.recorder.store(name, self._place(element), control=is_control, code=code)

    def _station(self, key: str) -> str:
        if key not in self._set_ups:
            raise ValueError(tr("it refers to no InstrumentSetup. Export the job again"))
        set_up = self._set_ups[key]
        point = _attributes(set_up.first("InstrumentPoint"))
        return point.get("pntRef") or set_up.attributes.get("stationName", "")

    def sight(self, element: Element, key: str) -> None:
        """Enters a backsight or an observation of the InstrumentSetup with this id."""
        given = element.attributes
        station = self._station(key)
        point = _attributes(element.first("TargetPoint") or element.first("BacksightPoint"))
        target = point.get("pntRef") or point.get("name", "")
        if not target and "targetSetupID" in given:
            target = self._station(given["targetSetupID"])
        if given.get("status") == "deleted":
            self.records.pass_over(tr("deleted record"))
        elif element.tag == "ReducedObservation":
            self._reduced(station, target, given)
        elif element.tag == "Backsight":
            self._occupy(station, key)
            azimuth = angle(given.get("azimuth"), self._azimuths)
            circle = Reading(angle(given.get("circle"), self._angles), unit=shown_in(self._angles))
            self.recorder.orient(target, circle, azimuth)
        else:
            self._occupy(station, key)
            self._raw(target, given, given.get("desc") or point.get("desc", ""))

    def _occupy(self, station: str, key: str) -> None:
        if key != self._set_up:
            self._set_up = key
            set_up = self._set_ups[key]
            height = self._length(set_up.attributes.get("instrumentHeight")) or 0.0
            self.recorder.set_up(station, height, self._place(set_up.first("InstrumentPoint")))

    def _raw(self, target: str, given: dict[str, str], code: str) -> None:
        self.recorder.target_height = self._length(given.get("targetHeight")) or 0.0
        reading = Reading(
            direction=angle(given.get("horizAngle"), self._angles),
            zenith=angle(given.get("zenithAngle"), self._angles),
            slope=self._length(given.get("slopeDistance")),
            horizontal=self._length(given.get("horizDistance")),
            unit=shown_in(self._angles),
        )
        time = given.get("timeStamp")
        is_shot = given.get("purpose") == "sideshot"
        self.recorder.pointing(target, reading, code=code, time=time, is_shot=is_shot)

    def _reduced(self, station: str, target: str, given: dict[str, str]) -> None:
        if given.keys() & {"horizAngle", "zenithAngle", "slopeDistance"}:
            self.records.remark(
                tr("of a reduced observation, only the azimuth and the level distance are read")
            )
        if (azimuth := angle(given.get("azimuth"), self._azimuths)) is not None:
            self.records.observe(AZIMUTH, station, target, azimuth, shown_in(self._azimuths))
        if distance := self._length(given.get("horizDistance")):
            self.records.observe(DISTANCE, station, target, distance, self.records.length_unit)
