"""Field work in a flat world, with errors that belong to things. The geometry is its own.

Each true error is a named number, drawn once. So a test can also ask what one of them does to every
reading, and build the full covariance from that.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from netadjust.core.settings import EarthModel
from tests.simulate import run

SECOND = math.radians(1 / 3600)
RADIUS = 6_371_000.0
MARKS = {
    "A": (0.0, 0.0, 10.0),
    "B": (60.0, 25.0, 22.0),
    "P": (130.0, -10.0, 5.0),
    "Q": (175.0, 50.0, 19.0),
    "C": (260.0, 30.0, 14.0),
    "D": (300.0, 95.0, 2.0),
    "M": (150.0, 110.0, 30.0),
}
ROUTE = "ABPQCD"
SIGMAS = {
    "centring": 0.0012,
    "target": 0.0025,
    "vertical": 0.0017,
    "direction": 2.0,
    "zenith": 2.5,
    "distance": 0.0009,
    "ppm": 6.0,
}
STATED = {f"sigma_{name}": sigma for name, sigma in SIGMAS.items()}
FLAT = {"earth_model": EarthModel.PLANE}


@dataclass(frozen=True)
class Thing:
    """An instrument or a prism over a mark. Those with the same ``name`` have the same error."""

    name: str
    mark: str
    height: float
    centring: float


@dataclass
class Fieldwork:
    """``errors`` are in their own sigmas, by name; ``pointings`` say what was aimed at what."""

    seed: int = 0
    marks: dict = field(default_factory=lambda: dict(MARKS))
    pointings: list = field(default_factory=list)
    errors: dict = field(default_factory=dict)

    def __post_init__(self):
        self.random = np.random.default_rng(self.seed)

    def thing(self, mark, centring, height=None):
        name = f"{mark} {self.random.random()}"
        height = round(self.random.uniform(1.3, 1.8), 3) if height is None else height
        return Thing(name, mark, height, SIGMAS[centring])

    def set_up(self, instrument, prisms, rounds=1, faces=2):
        number = len({pointing[0] for pointing in self.pointings})
        for face in list(range(faces)) * rounds:
            self.pointings += [(number, instrument, prism, face) for prism in prisms]
        return self

    def traverse(self, route=ROUTE, rounds=1, *, forced=False):
        tripods = {mark: self.thing(mark, "centring") for mark in route}
        for back, here, fore in zip(route, route[1:], route[2:]):
            prisms = [tripods[m] if forced else self.thing(m, "target") for m in (back, fore)]
            self.set_up(tripods[here], prisms, rounds)
        return self

    def error(self, *name):
        if name not in self.errors:
            self.errors[name] = self.random.normal()
        return self.errors[name]

    def _place(self, thing):
        sigmas = (thing.centring, thing.centring, SIGMAS["vertical"])
        offset = [sigma * self.error(thing.name, axis) for axis, sigma in enumerate(sigmas)]
        return np.add(self.marks[thing.mark], offset) + np.array([0, 0, thing.height])

    def readings(self):
        """For each pointing in face one: its direction and zenith in radians, and its distance."""
        found = []
        for row, (number, instrument, prism, face) in enumerate(self.pointings):
            east, north, up = self._place(prism) - self._place(instrument)
            slope = math.hypot(east, north, up)
            direction = math.atan2(east, north) - 0.7 * number
            direction += SIGMAS["direction"] * SECOND * self.error("direction", row)
            zenith = math.atan2(math.hypot(east, north), up)
            zenith += SIGMAS["zenith"] * SECOND * self.error("zenith", row)
            zenith -= 0.3 * self.error("refraction", number) * slope / (2 * RADIUS)
            zenith += SIGMAS["zenith"] * SECOND * self.error("index") * (-1) ** face
            slope *= 1 + SIGMAS["ppm"] * 1e-6 * self.error("scale", number)
            slope += SIGMAS["distance"] * self.error(prism.name, number, "distance")
            found.append((direction, zenith, slope))
        return np.array(found)

    def book(self):
        rows = []
        for (_, instrument, prism, face), (hz, v, sd) in zip(self.pointings, self.readings()):
            hz, v = math.degrees(hz), math.degrees(v)
            angles = {"Hz": (hz + 180 * face) % 360, "V": 360 - v if face else v}
            heights = {"HI": instrument.height, "HT": prism.height}
            rows.append(
                {"Station": instrument.mark, "Target": prism.mark, **angles, "SD": sd, **heights}
            )
        return rows

    def control(self, names="ABCD"):
        return [dict(zip(("id", "east", "north", "height"), (n, *self.marks[n]))) for n in names]

    def adjusted(self, book=None, control="ABCD", **settings):
        return run(self.control(control), book or self.book(), **FLAT | settings)

    def rows(self, station="", target=""):
        """Those of the book from a station, to a target, or both."""
        return [
            row
            for row, (_, instrument, prism, _) in enumerate(self.pointings)
            if station in ("", instrument.mark) and target in ("", prism.mark)
        ]


HEIGHTS = {"BM1": 10.0, "K1": 10.62, "K2": 10.21, "BM2": 10.93, "F0": 10.3, "F1": 9.9, "F2": 10.5}


def level_book(seed=0, collimation=0.0):
    """Out and back, with an intermediate sight at each set-up. ``collimation`` is in radians."""
    random = np.random.default_rng(seed)
    stops = ["BM1", "K1", "K2", "BM2", "K2", "K1", "BM1"]
    rows = [{"Point": "BM1", "BS": None, "IS": None, "FS": None}]
    for floor, back, fore in zip("012210", stops, stops[1:]):
        horizon = random.uniform(11.4, 11.9)
        for point, column in ((back, "BS"), (f"F{floor}", "IS"), (fore, "FS")):
            length = round(random.uniform(10, 45), 1)
            reading = horizon - HEIGHTS[point] + collimation * length + random.normal(0, 3e-4)
            if column != "BS":
                rows.append({"Point": point})
            rows[-1] |= {column: round(reading, 4), f"{column[0]}S dist".replace("I", "F"): length}
    return rows


BENCHMARKS = [{"id": name, "height": HEIGHTS[name]} for name in ("BM1", "BM2")]
