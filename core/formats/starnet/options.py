"""STAR*NET's inline options, which say how the lines after them are read."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ...language import tr
from ...settings import EarthModel, Settings
from ...tables.spelling import parse_number
from ...units import FOOT, METRE, US_FOOT, Unit, length_unit
from ..records import Records

_LINEAR = {
    "METERS": METRE,
    "METRES": METRE,
    "FEETUS": US_FOOT,
    "FEETINT": FOOT,
    "KILOMETERS": length_unit("km", 1000.0),
    "CENTIMETERS": length_unit("cm", 0.01),
    "MILLIMETERS": length_unit("mm", 0.001),
}
_FOR_THE_LISTING = ("RELATIVE", "PTOLERANCE", "LOSTSTATIONS", "COPYINPUT", "LONGITUDE")
_NAMES = (
    *("UNITS", "ORDER", "2D", "3D", "3REDUCE", "DELTA", "SEPARATOR", "DATA", "GPS", "MULTIPLIER"),
    *(
        "MAPMODE",
        "PACKED",
        "SCALE",
        "CURVE",
        "REFRACTION",
        "LWEIGHT",
        "INSTRUMENT",
        "ELEVATION",
        *_FOR_THE_LISTING,
    ),
)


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

    def apply(self, words: Sequence[str]) -> None:
        name, values = keyword(words[0][1:], _NAMES), words[1:]
        if name == "DATA":
            self.data = _switch(values, self.data)
        elif not self.data:
            return
        elif name == "UNITS":
            self._units(values)
        elif name == "ORDER":
            self._order(values)
        elif name in ("2D", "3D", "3REDUCE"):
            self.spatial, self.reduce = name != "2D", name == "3REDUCE"
        elif name in ("DELTA", "MAPMODE", "PACKED"):
            attribute = name.lower().replace("mode", "_mode")
            setattr(self, attribute, _switch(values, getattr(self, attribute)))
        elif name == "SEPARATOR" and len(separator := "".join(values) or "-") == 1:
            self.separator = separator
        elif name == "MULTIPLIER":
            self.multiplier = parse_number(values[0]) if values else 1.0
        elif name == "GPS" and values:
            self._gps(keyword(values[0], ("WEIGHT", "FACTOR")), values[1:])
        else:
            self._others(name, values)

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
        elif name == "INSTRUMENT":
            self.records.remark(
                tr("the instrument's sigmas are not in the file, so NetAdjust's defaults apply")
            )
        elif name in _FOR_THE_LISTING or (name == "ELEVATION" and keyword(choice, ["ORTHOMETRIC"])):
            self.records.remark(tr("this option does not bear on the result, and is passed over"))
        elif name != "SCALE" or any(parse_number(value) != 1 for value in values):
            raise _not_understood()

    def _once(self, setting: str, value: object) -> None:
        """A setting holds for the whole network."""
        settings = self.records.settings
        if self.records.observations and settings.get(setting, getattr(Settings, setting)) != value:
            raise ValueError(
                tr("this option cannot change after the first observation. Split the file")
            )
        if value == getattr(Settings, setting):
            settings.pop(setting, None)
        else:
            settings[setting] = value

    def _units(self, values: Sequence[str]) -> None:
        if not values:
            self.unit, self.gon, self.centesimal = None, self.default_gon, False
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
            self.east_first, self.from_first = self.default_east_first, False
        for word in (
            keyword(v.replace("-", ""), ("NE", "EN", "ATFROMTO", "FROMATTO")) for v in values
        ):
            if word in ("NE", "EN"):
                self.east_first = word == "EN"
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
        elif name == "FACTOR" and (
            len(values) < 2 or (len(values) == 3 and keyword(values[1], ["VERTICAL"]))
        ):
            numbers = [parse_number(value) for value in values[::2]] or [1.0]
            self.factors = numbers[0], numbers[-1]
        else:
            raise _not_understood()


def _switch(values: Sequence[str], before: bool | None) -> bool:
    word = keyword(values[0], ("ON", "OFF")) if len(values) == 1 else ""
    if values and not word:
        raise _not_understood()
    return word == "ON" if values else not before
