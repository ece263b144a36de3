"""STAR*NET's inline options, which say how the lines after them are read."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ...language import tr
from ...settings import AngleUnit, EarthModel, Order, Settings
from ...tables.spelling import parse_number
from ...units import FOOT, METRE, US_FOOT, Unit, length_unit
from ..records import Records
from .project import Project

_LINEAR = {
    "METERS": METRE,
    "METRES": METRE,
    "FEETUS": US_FOOT,
    "FEETINT": FOOT,
    "KILOMETERS": length_unit("km", 1000.0),
    "CENTIMETERS": length_unit("cm", 0.01),
    "MILLIMETERS": length_unit("mm", 0.001),
}
_FOR_THE_LISTING = (
    "RELATIVE",
    "PTOLERANCE",
    "LOSTSTATIONS",
    "COPYINPUT",
    "ELLIPSE",
    "LISTING",
    "DESCRIPTION",
    "PRECISION",
    "ECHO",
    "TITLE",
)
_SWITCHES = {
    "DELTA": "delta",
    "MAPMODE": "map_mode",
    "PACKED": "packed",
    "ADDCENTERING": "adds_centring",
    "NORMALIZE": "normalise",
}
_NAMES = (
    "UNITS",
    "ORDER",
    "2D",
    "3D",
    "3REDUCE",
    "SEPARATOR",
    "DATA",
    "GPS",
    "MULTIPLIER",
    "SCALE",
    "CURVE",
    "REFRACTION",
    "LWEIGHT",
    "INSTRUMENT",
    "ELEVATION",
    "LONGITUDE",
    "INCLUDE",
    "END",
    "EDM",
    "PRISM",
    "ALIAS",
    "MEASURED",
    "GRID",
    *_SWITCHES,
    *_FOR_THE_LISTING,
)


def option_name(word: str) -> str:
    """Empty unless the word is a known inline option."""
    spelled = {".NORMALISE": "NORMALIZE", ".DE": "DELTA"}.get(word.upper(), word[1:])
    return keyword(spelled, _NAMES) if word.startswith(".") else ""


def keyword(word: str, known: Iterable[str]) -> str:
    """Any may be abbreviated. Empty if it is none of them, or could be several."""
    found = [name for name in known if name.startswith(word.upper())]
    return found[0] if len(found) == 1 else ""


def _not_understood() -> ValueError:
    return ValueError(
        tr(
            "this option is not understood, and could change the result. Remove it, and apply it "
            "to the data"
        )
    )


@dataclass
class Options:
    """Those that are in force at the line being read."""

    records: Records
    default_gon: bool
    default_east_first: bool
    spatial: bool | None  # lines are in the 3D format; None while that is not known
    unit: Unit | None = None  # None for the project's
    gon: bool = False
    centesimal: bool = False
    east_first: bool = False
    from_first: bool = False
    reduce: bool = False
    delta: bool | None = None
    turns: bool = False  # levelling lines count them in place of a length
    separator: str = "-"
    data: bool = True
    multiplier: float = 1.0
    map_mode: bool = False
    packed: bool = True
    correlations: bool | None = None  # G2 and G3 hold standard errors and correlations
    factors: tuple[float, float] = (1.0, 1.0)  # on vectors' horizontal and vertical sigmas
    centring: tuple[float, float] = (0.0, 0.0)  # of each antenna, in metres
    project: Project | None = None
    instrument: str = ""
    ppm_apart: bool = False
    adds_centring: bool = False
    normalise: bool = True  # both faces of a set share its orientation
    order_stated: bool = False
    prism: float = 0.0  # metres to add to each distance
    scale: float = 1.0
    ellipsoidal: bool = False  # so are the heights of the lines C, P and E
    true_north: bool = False
    west_positive: bool = True
    aliases: Mapping[str, str] = field(default_factory=dict)
    uses_aliases: bool = True
    vector_side_shots: bool = False

    @classmethod
    def of(
        cls, records: Records, settings: Settings, spatial: bool | None, project: Project | None
    ) -> Options:
        """Those with which each data file begins."""
        gon = settings.angle_unit == AngleUnit.GON
        east_first = settings.order == Order.EN
        if project is None:
            return cls(records, gon, east_first, spatial, gon=gon, east_first=east_first)
        options = cls(
            records,
            project.gon,
            project.text("coordinate_order") == "EN",
            project.text("adjustment_type") != "2D",
            project=project,
        )
        options.delta = (
            not project.text("3d_input_mode").startswith("S") and "3d_input_mode" in project.values
        )
        options.turns = any(
            "level" in key and value.upper().startswith("TURN")
            for key, value in project.values.items()
        )
        options.factors = project.gps("factor|scale", 1.0)
        options.centring = project.gps("cent", 0.0)
        options.scale = project.number("scale_factor", 1.0)
        options._units([])
        options._order([])
        return options

    def apply(self, words: Sequence[str]) -> None:
        """Takes up a line that begins with a dot."""
        name = option_name(words[0])
        values = words[1:]
        if name == "DATA":
            self.data = _switch(values, self.data)
        elif not self.data:
            return
        elif name == "UNITS":
            self._units(values)
        elif name == "ORDER":
            self._order(values)
        elif name in ("2D", "3D", "3REDUCE"):
            flat = self.project is not None and self.project.text("adjustment_type") == "2D"
            self.spatial = name != "2D"
            self.reduce = name == "3REDUCE" or (flat and name == "3D")
        elif name in _SWITCHES:
            setattr(self, _SWITCHES[name], _switch(values, getattr(self, _SWITCHES[name])))
        elif name == "SEPARATOR" and len(separator := "".join(values) or "-") == 1:
            self.separator = separator
        elif name == "MULTIPLIER":
            self.multiplier = parse_number(values[0]) if values else 1.0
        elif name == "GPS" and values:
            self._gps(
                keyword(values[0], ("WEIGHT", "FACTOR", "CENTERING", "SIDESHOT", "NETWORK")),
                values[1:],
            )
        elif name == "ALIAS" and values:
            self._alias(keyword(values[0], ("NAME", "ON", "OFF", "CLEAR")), values[1:])
        elif name in ("INSTRUMENT", "EDM", "PRISM", "SCALE"):
            self._instrument(name, " ".join(values).upper())
        else:
            self._others(name, values)

    def _instrument(self, name: str, value: str) -> None:
        if name == "PRISM":
            self.prism = 0.0 if value in ("", "OFF") else parse_number(value) / 1000
        elif name == "SCALE":
            self.scale = (
                parse_number(value)
                if value
                else self.project.number("scale_factor", 1.0)
                if self.project
                else 1.0
            )
        elif name == "EDM":
            if not (word := keyword(value or "A", ("ADDITIVE", "PROPAGATED"))):
                raise _not_understood()
            self.ppm_apart = word != "ADDITIVE"
        elif self.project and value in self.project.instruments:
            self.instrument = value
        else:
            self.instrument = ""
            self.records.remark(
                tr("this instrument is in no project's library, so the default sigmas apply")
            )

    def _alias(self, name: str, values: Sequence[str]) -> None:
        if name == "NAME" and len(values) > 1:
            self.aliases = {**self.aliases, **dict.fromkeys(values[1:], values[0])}
        elif name == "CLEAR":
            self.aliases = {}
        elif name in ("ON", "OFF"):
            self.uses_aliases = name == "ON"
        else:
            raise _not_understood()

    def point(self, name: str) -> str:
        """The name that an alias stands for; any other name as it is."""
        return self.aliases.get(name, name) if self.uses_aliases else name

    def _others(self, name: str, values: Sequence[str]) -> None:
        choice = values[0] if len(values) == 1 else "?"
        if name == "CURVE":
            self._once(
                "earth_model", EarthModel.LOCAL if _switch(values, False) else EarthModel.AUTO
            )
        elif name == "REFRACTION" and values:
            # STAR*NET's coefficient, usually 0.07, is half of ours.
            self._once("refraction", 2 * parse_number(values[0]))
        elif name == "LWEIGHT" and (word := keyword(choice, ("LENGTH", "DISTANCE", "TURNS"))):
            self.turns = word == "TURNS"
        elif name == "ELEVATION" and (word := keyword(choice, ("ORTHOMETRIC", "ELLIPSOIDAL"))):
            self.ellipsoidal = word == "ELLIPSOIDAL"
        elif name == "LONGITUDE" and (word := keyword(choice, ("POSITIVEWEST", "NEGATIVEWEST"))):
            self.west_positive = word == "POSITIVEWEST"
        elif name in ("MEASURED", "GRID") and keyword(choice, ("BEARINGS", "AZIMUTHS")):
            self.true_north = name == "MEASURED"
        elif name == "MEASURED" and keyword(choice, ("DISTANCES", "ANGLES", "DIRECTIONS")):
            return  # as they are anyway
        elif name in _FOR_THE_LISTING:
            self.records.pass_over(f".{name}")
        else:
            raise _not_understood()

    def _once(self, setting: str, value: object) -> None:
        """A setting holds for the whole network."""
        settings = self.records.settings
        if self.records.entries and settings.get(setting, getattr(Settings, setting)) != value:
            raise ValueError(
                tr("this option cannot change after the first observation. Split the file")
            )
        if value == getattr(Settings, setting) and not self.project:
            settings.pop(setting, None)
        else:
            settings[setting] = value

    def _units(self, values: Sequence[str]) -> None:
        if not values:
            self.unit = None
            self.gon = self.default_gon
            self.centesimal = False
            values = self.project.text("linear_units").split() if self.project else []
        for value in values:
            word = (
                "METERS"
                if "METERS".startswith(value.upper())
                else keyword(
                    value, (*_LINEAR, "DMS", "GONS", "GRADS", "MILLIGONS", "SECONDS", "CC")
                )
            )
            if value.upper() == "FEET":
                word = "FEETUS"
                self.records.remark(tr("“Feet” is taken for the US survey foot"))
            if word in _LINEAR:
                self.unit = _LINEAR[word]
            elif word in ("DMS", "GONS", "GRADS"):
                self.gon = word != "DMS"
            elif word:
                self.centesimal = word != "MILLIGONS"
            else:
                raise _not_understood()

    def _order(self, values: Sequence[str]) -> None:
        if not values:
            self.east_first = self.default_east_first
            self.from_first = False
            if self.project:
                self.order_stated = True
                self.from_first = self.project.text("angle_station_order").startswith("FROM")
        for word in (
            keyword(v.replace("-", ""), ("NE", "EN", "ATFROMTO", "FROMATTO")) for v in values
        ):
            if word in ("NE", "EN"):
                self.east_first = word == "EN"
                self.order_stated = True
            elif word:
                self.from_first = word == "FROMATTO"
            else:
                raise _not_understood()

    def _gps(self, name: str, values: Sequence[str]) -> None:
        if (
            name == "WEIGHT"
            and len(values) == 1
            and (word := keyword(values[0], ("COVARIANCE", "STDERRCORRELATION")))
        ):
            self.correlations = word != "COVARIANCE"
        elif name in ("SIDESHOT", "NETWORK") and not values:
            self.vector_side_shots = name == "SIDESHOT"
        elif name == "FACTOR":
            self.factors = self._pair(values, "factor|scale", 1.0, 1.0)
        elif name == "CENTERING":
            self.centring = self._pair(values, "cent", 0.0, (self.unit or METRE).size)
        else:
            raise _not_understood()

    def _pair(
        self, values: Sequence[str], key: str, off: float, size: float
    ) -> tuple[float, float]:
        """A horizontal number, and perhaps VERT and a vertical one."""
        if not values and self.project:
            return self.project.gps(key, off)
        if not values or values[0].upper() == "OFF":
            return off, off
        if len(values) != 1 and not (len(values) == 3 and keyword(values[1], ["VERTICAL"])):
            raise _not_understood()
        return parse_number(values[0]) * size, parse_number(values[-1]) * size


def _switch(values: Sequence[str], before: bool | None) -> bool:
    word = keyword(values[0], ("ON", "OFF")) if len(values) == 1 else ""
    if values and not word:
        raise _not_understood()
    return word == "ON" if values else not before
