"""Reading GNU Gama's XML, after the chapter "XML input data format for gama-local" of its manual.

Gama has metres with sigmas in millimetres, and gon with sigmas in 0.1 mgon, or degrees written as
d-m-s with sigmas in arc seconds.
"""

from __future__ import annotations

import math
from itertools import islice
from typing import NamedTuple
from xml.parsers import expat

from ..axes import EAST, NORTH, UP
from ..book.book import Use
from ..book.sights import rise_between_marks
from ..errors import NetAdjustError
from ..language import listing, tr
from ..network.kinds import (
    ANGLE,
    AZIMUTH,
    CONTROL,
    DIRECTION,
    DISTANCE,
    HEIGHT_DIFFERENCE,
    SLOPE_DISTANCE,
    VECTOR,
    ZENITH,
    Kind,
)
from ..network.weights import LARGEST_BLOCK
from ..settings import Settings, Variance
from ..tables.spelling import parse_number, parse_spelled
from ..units import DEGREE, GON, METRE, Unit, on_the_circle
from .entries import Axes, Correlation, Entry, Gnss, Mark, Named
from .markup import guarded_parser, parse
from .records import Records

Attributes = dict[str, str]

MILLIMETRE = 1e-3
# The metres or radians in Gama's unit of a sigma, by the unit of the value.
_SIGMA_SIZES = {METRE: MILLIMETRE, GON: GON.size * 1e-4, DEGREE: DEGREE.fine_size}
_AXES = {"e": (EAST, 1), "w": (EAST, -1), "n": (NORTH, 1), "s": (NORTH, -1)}
_SIGHT = "from to val stdev from_dh to_dh extern"
# Our type, and the attribute that holds its default sigma.
_MEASURED = {
    "direction": (DIRECTION, "direction-stdev"),
    "distance": (DISTANCE, "distance-stdev"),
    "angle": (ANGLE, "angle-stdev"),
    "azimuth": (AZIMUTH, "azimuth-stdev"),
    "s-distance": (SLOPE_DISTANCE, "distance-stdev"),
    "z-angle": (ZENITH, "zenith-angle-stdev"),
    "dh": (HEIGHT_DIFFERENCE, ""),
}
_CLUSTERS = "obs coordinates height-differences vectors"
# Where each element may stand, and its attributes.
_GRAMMAR = {
    tag: (set(parents.split()), set(attributes.split()))
    for tag, (parents, attributes) in {
        "gama-local": ("document", "version"),
        "gama-xml": ("document", "version"),
        "network": ("gama-local gama-xml", "axes-xy angles epoch"),
        "description": ("network", ""),
        "parameters": (
            "network",
            "sigma-apr conf-pr tol-abs sigma-act algorithm language encoding angular angles "
            "cov-band update-constrained-coordinates",
        ),
        "points-observations": ("network", " ".join(default for _, default in _MEASURED.values())),
        "point": ("points-observations coordinates", "id x y z fix adj"),
        **dict.fromkeys(
            _CLUSTERS.split(), ("points-observations", "from orientation from_dh extern")
        ),
        **dict.fromkeys(_MEASURED, ("obs", _SIGHT)),
        "angle": ("obs", f"{_SIGHT} bs fs bs_dh fs_dh"),
        "dh": ("obs height-differences", f"{_SIGHT} dist"),
        "vec": ("vectors", "from to dx dy dz from_dh to_dh extern"),
        "cov-mat": (_CLUSTERS, "dim band"),
    }.items()
}


class _Value(NamedTuple):
    """A measured value of the open cluster, for its covariance matrix."""

    holder: Entry | Gnss | Mark
    named: Named
    axis: int  # of a vector or a point
    sign: int  # ours over Gama's
    size: float  # the metres or radians in Gama's unit of its sigma


def read_gama(text: str, records: Records, _settings: Settings) -> None:
    """Of gama-local's input."""
    records.faces_reduced = True
    parser = guarded_parser(records.name)
    reader = _Reader(records, parser)
    parse(parser, text, records.name)
    records.messages.raise_problems()
    reader.finish()


class _Reader:
    def __init__(self, records: Records, parser: expat.XMLParserType) -> None:
        self.records = records
        self._parser = parser
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._characters
        self._open = ["document"]
        self._axes = [_AXES["n"], _AXES["e"], (UP, 1)]
        self._sense = 1
        self._sigma_apr = 10.0
        self._sets = 0
        self._networks = 0
        self._defaults: Attributes = {}
        self._cluster: Attributes = {}
        self._matrix: Attributes = {}
        self._text: list[str] = []
        self._values: list[_Value] = []
        self._roles: dict[str, dict[str, str]] = {}  # of each point's "xy" and "z"
        self._listings: dict[tuple[str, int], int] = {}

    def _start(self, tag: str, attributes: Attributes) -> None:
        records = self.records
        parent = self._open[-1]
        records.line = self._parser.CurrentLineNumber
        records.progress.check()
        self._open.append(tag)
        parents, allowed = _GRAMMAR.get(tag, (set(), set()))
        if parent == "document" and parent not in parents:
            raise NetAdjustError(
                tr(
                    "“{file}” is XML, but no input for gama-local: it begins with <{tag}>.",
                    file=records.name,
                    tag=tag[:40],
                )
            )
        with records.reading(f"<{tag}>"):
            if parent not in parents:
                raise ValueError(tr("this element is not understood here. Remove or move it"))
            unknown = [
                name
                for name in attributes
                if name not in allowed and not name.startswith(("xmlns", "xsi:"))
            ]
            if unknown:
                raise ValueError(
                    tr(
                        "the attribute {names} is not understood, and could change the result. "
                        "Remove it",
                        names=listing(unknown),
                    )
                )
            self._element(tag, parent, {name: value.strip() for name, value in attributes.items()})

    def _element(self, tag: str, parent: str, attributes: Attributes) -> None:
        if tag in _MEASURED:
            self._measurement(tag, attributes)
        elif tag == "point":
            self._point(attributes, observed=parent == "coordinates")
        elif tag == "vec":
            self._vector(attributes)
        elif tag == "network":
            self._network(attributes)
        elif tag == "parameters":
            self._parameters(attributes)
        elif tag == "points-observations":
            self._defaults = attributes
        elif tag == "cov-mat":
            self._matrix = attributes
            self._text = []
        elif parent == "points-observations":
            self._cluster = attributes
            self._values = []
            self._matrix = {}
            self._sets += 1

    def _characters(self, text: str) -> None:
        if self._open[-1] == "cov-mat":
            self._text.append(text)
        elif text.strip() and "description" not in self._open:
            self.records.line = self._parser.CurrentLineNumber
            self.records.refuse(tr("text is not understood here. Remove it"), text)

    def _end(self, tag: str) -> None:
        self._open.pop()
        if tag in _GRAMMAR["cov-mat"][0] and not self.records.messages.problems:
            with self.records.reading(f"</{tag}>"):
                if self._matrix:
                    self._covariances()
                elif tag in ("coordinates", "vectors") and self._values:
                    raise ValueError(tr("the <cov-mat> is missing. Add it"))

    def _network(self, attributes: Attributes) -> None:
        axes = attributes.get("axes-xy", "ne")
        angles = attributes.get("angles", "left-handed")
        self._networks += 1
        if self._networks > 1:
            raise ValueError(tr("a file holds one network. Split it"))
        has_known_axes = axes in ("ne", "sw", "es", "wn", "en", "nw", "se", "ws")
        if not has_known_axes or angles not in ("left-handed", "right-handed"):
            raise ValueError(tr("axes-xy or angles has an unknown value. Correct it"))
        self._axes[:2] = _AXES[axes[0]], _AXES[axes[1]]
        self._sense = 1 if angles == "left-handed" else -1

    def _parameters(self, attributes: Attributes) -> None:
        self._sigma_apr = _number(attributes, "sigma-apr", self._sigma_apr)
        for name in sorted(
            attributes.keys() - {"sigma-apr", "sigma-act", "conf-pr", "angular", "angles"}
        ):
            self.records.pass_over(tr("parameter {name}", name=name))
        if attributes.get("sigma-act") == "apriori":
            self.records.settings["variance"] = Variance.APRIORI
        confidence = _number(attributes, "conf-pr", 0.95)
        if confidence != 0.95 and 0.5 <= confidence < 0.999999:
            self.records.settings["confidence"] = 100 * confidence

    def _point(self, attributes: Attributes, *, observed: bool) -> None:
        name = _name(attributes, "id")
        point = self.records.point(name)
        roles = self._roles.setdefault(name, {})
        if ("x" in attributes) != ("y" in attributes):
            raise ValueError(tr("only one of x and y is given. Give both, or neither"))
        for attribute in ("adj", "fix"):
            letters = attributes.get(attribute, "")
            if letters.lower() not in ("", "xy", "z", "xyz"):
                raise ValueError(
                    tr("{attribute} must be xy, z or xyz. Correct it", attribute=attribute)
                )
            for part in (part for part in ("xy", "z") if part in letters.lower()):
                roles[part] = (
                    "datum" if attribute == "adj" and part.upper() in letters else attribute
                )
        given = [
            (axis, sign, sign * _number(attributes, c))
            for c, (axis, sign) in zip("xyz", self._axes)
            if c in attributes
        ]
        if not observed:
            for axis, _, value in given:
                if (name, axis) not in self._listings:
                    point.place[axis] = value
            return
        repeat = Mark(name, self.records.line)
        for axis, sign, value in given:
            count = self._listings[name, axis] = self._listings.get((name, axis), 0) + 1
            mark, listed = (point, name) if count == 1 else (repeat, f"{name}#{count}")
            mark.place[axis] = value
            named = Named(None, listed, CONTROL[axis])
            self._values.append(_Value(mark, named, axis, sign, MILLIMETRE))
        if any(value is not None for value in repeat.place):
            self.records.repeated_points.append(repeat)

    def _measurement(self, tag: str, attributes: Attributes) -> None:
        kind, default = _MEASURED[tag]
        inherited = {**self._cluster, **attributes}
        sign = self._sense if kind.angular and kind is not ZENITH else 1
        value, unit = _value(kind, attributes)
        if kind.angular:
            value = on_the_circle(sign * value)
        back = _name(attributes, "bs" if "bs" in attributes else "to") if kind is ANGLE else None
        station, target = _name(inherited, "from"), _name(attributes, "fs" if back else "to")
        entry = self.records.observe(kind, station, target, value, unit, back)
        if kind is DIRECTION:
            entry.set = str(self._sets)
        if kind.raised:
            entry.heights = _number(inherited, "from_dh", 0.0), _number(attributes, "to_dh", 0.0)
        if "dist" in attributes:
            entry.length = 1000 * _number(attributes, "dist")
        size = _SIGMA_SIZES[unit]
        if "stdev" in attributes:
            entry.sigma = size * _number(attributes, "stdev")
        elif self._defaults.get(default):
            entry.sigma = size * _default_sigma(self._defaults[default], kind, value)
        self._values.append(_Value(entry, Named(len(self.records.entries)), 0, sign, size))

    def _vector(self, attributes: Attributes) -> None:
        parts = [0.0] * 3
        for letter, (axis, sign) in zip("xyz", self._axes):
            parts[axis] = sign * _number(attributes, f"d{letter}")
        heights = _number(attributes, "from_dh", 0.0), _number(attributes, "to_dh", 0.0)
        if heights[0] != heights[1]:
            parts[UP] = rise_between_marks(parts[UP], *heights)
            self.records.remark(
                tr("from_dh and to_dh are applied to the vector, which gama-local 2.24 does not do")
            )
        gnss = Gnss(parts)
        ends = (_name(attributes, "from"), _name(attributes, "to"))
        self.records.observe_gnss(VECTOR[0], *ends, gnss)
        for axis, sign in self._axes:
            named = Named(len(self.records.entries), "", VECTOR[axis])
            self._values.append(_Value(gnss, named, axis, sign, MILLIMETRE))

    def _band(self) -> list[list[float]]:
        """The open <cov-mat>: for each value, its variance and its covariances with the next."""
        size = len(self._values)
        band = int(_number(self._matrix, "band"))
        terms = "".join(self._text).split()
        if (
            _number(self._matrix, "dim") != size
            or not 0 <= band < min(size, LARGEST_BLOCK)
            or len(terms) != (band + 1) * (2 * size - band) // 2
        ):
            raise ValueError(
                tr(
                    "the <cov-mat> does not fit the {count} values before it. Check dim, band and "
                    "its entries",
                    count=size,
                )
            )
        numbers = map(parse_number, terms)
        rows = [list(islice(numbers, min(band + 1, size - place))) for place in range(size)]
        if not all(row[0] > 0 for row in rows):
            raise ValueError(
                tr("a variance must be above zero, and of a sensible size. Correct it")
            )
        return rows

    def _covariances(self) -> None:
        """A vector keeps those of its own parts. All others become sigmas and correlations."""
        rows = self._band()
        sigmas = [math.sqrt(row[0]) for row in rows]
        for place, (one, row) in enumerate(zip(self._values, rows)):
            self.records.progress.check()
            if isinstance(one.holder, Mark):
                one.holder.sigmas[one.axis] = sigmas[place] * one.size
            elif isinstance(one.holder, Entry):
                one.holder.sigma = sigmas[place] * one.size
            for later, covariance in enumerate(row, place):
                other = self._values[later]
                signed = covariance * one.sign * other.sign
                if isinstance(one.holder, Gnss) and one.holder is other.holder:
                    terms = one.holder.covariance
                    terms[one.axis, other.axis] = terms[other.axis, one.axis] = signed * 1e-6
                elif covariance and later != place:
                    value = signed / sigmas[place] / sigmas[later]
                    self.records.correlations.append(Correlation(one.named, other.named, value))

    def _with_role(self, name: str, *wanted: str) -> Axes:
        """Which of a point's coordinates have any of these roles."""
        roles = self._roles.get(name, {})
        in_plan = roles.get("xy") in wanted
        return in_plan, in_plan, roles.get("z") in wanted

    def finish(self) -> None:
        """Gives the points their roles, and leaves out what Gama would leave out."""
        records = self.records
        for name, point in records.points.items():
            point.held = self._with_role(name, "fix")
            if any(datum := self._with_role(name, "datum")):
                point.datum = datum
        for entry in records.entries:
            if entry.length is not None and entry.sigma is None:
                kilometres = abs(entry.length) / 1000
                entry.sigma = self._sigma_apr * MILLIMETRE * math.sqrt(kilometres)
            ends = filter(None, (entry.station, entry.target, entry.back))
            take_part = [self._with_role(end, "fix", "adj", "datum") for end in ends]
            if not all(axes[axis] for axes in take_part for axis in entry.kind.axes):
                entry.use = Use.NO
                records.remark(
                    tr(
                        "a point here has neither fix nor adj for these coordinates, so “use” is "
                        "0, as in Gama"
                    ),
                    entry.line,
                )


def _value(kind: Kind, attributes: Attributes) -> tuple[float, Unit]:
    """In metres or radians, with the unit that it was written in."""
    if not kind.angular:
        return _number(attributes, "val"), METRE
    text = attributes.get("val", "")
    degrees = parse_spelled(text) if "-" in text[1:] else None
    if degrees is None:
        return _number(attributes, "val") * GON.size, GON
    return degrees * DEGREE.size, DEGREE


def _default_sigma(text: str, kind: Kind, value: float) -> float:
    """In Gama's unit. That of a distance may be “a b c”, for a + b·Dᶜ with D in kilometres."""
    constant, *more = map(parse_number, text.split())
    if kind.angular or not more:
        return constant
    power = more[1] if len(more) > 1 else 1.0
    return constant + more[0] * math.pow(abs(value) / 1000 or 1, power)


def _name(attributes: Attributes, name: str) -> str:
    if not attributes.get(name):
        raise ValueError(tr("the attribute {name} is missing. Add it", name=name))
    return attributes[name]


def _number(attributes: Attributes, name: str, default: float | None = None) -> float:
    if default is not None and not attributes.get(name):
        return default
    text = _name(attributes, name)
    try:
        return parse_number(text)
    except ValueError as error:
        raise ValueError(f"{name}=“{text[:40]}”: {error}") from None
