"""A crew's pointings from known marks, as its instruments and programs would write them down."""

import math
import re
from typing import NamedTuple

import numpy as np

MARKS = {
    "1": (1000.0, 5000.0, 100.0),
    "2": (1212.3, 5038.6, 106.4),
    "3": (1255.1, 5271.9, 114.9),
    "4": (1090.4, 5368.2, 109.2),
    "5": (951.3, 5196.5, 103.6),
    "tree": (1140.0, 5150.0, 104.0),
    "pole": (1010.0, 5290.0, 107.0),
}
LOOP = [("2", "1", "3"), ("3", "2", "4"), ("4", "3", "5"), ("5", "4", "1")]
CONTROL = "id,east,north,height\n" + "".join(f"{n},{','.join(map(str, MARKS[n]))}\n" for n in "12")


class Pointing(NamedTuple):
    """Degrees and metres."""

    station: str
    target: str
    direction: float
    zenith: float
    slope: float
    instrument_height: float
    target_height: float


def azimuth(station, target):
    east, north, _ = np.subtract(MARKS[target], MARKS[station])
    return math.degrees(math.atan2(east, north)) % 360


class Crew:
    """It measures to 2″ and 2 mm, with the circle at zero on each set-up's first target."""

    def __init__(self, seed=0):
        self.random = np.random.default_rng(seed)

    def set_up(self, station, *targets, heights=(1.55, 1.7)):
        pointings = []
        for target in targets:
            east, north, up = np.subtract(MARKS[target], MARKS[station])
            up += heights[1] - heights[0]
            direction = azimuth(station, target) - azimuth(station, targets[0])
            zenith = math.degrees(math.atan2(math.hypot(east, north), up))
            errors = self.random.normal(0, [2 / 3600, 2 / 3600, 0.002])
            values = np.add((direction, zenith, math.hypot(east, north, up)), errors).tolist()
            pointings.append(Pointing(station, target, values[0] % 360, *values[1:], *heights))
        return pointings

    def loop(self):
        """Four set-ups, from the control points 2 and 1 round to 1."""
        return [self.set_up(*names) for names in LOOP]


def packed(degrees):
    minutes, seconds = divmod(round(degrees * 3600, 1), 60)
    return f"{int(minutes // 60)}.{int(minutes % 60):02d}{round(seconds * 10):03d}"


def book(set_ups):
    rows = [",".join(map(str, pointing)) for pointings in set_ups for pointing in pointings]
    return "\n".join(["Station,Target,Hz,V,SD,HI,HT", *rows, ""])


def rw5(set_ups, keyed_in="12", *, stated=False):
    """Every sight is stored as SS. A ``stated`` set-up has its coordinates and its azimuth."""

    def place(name):
        return "N {1},E {0},EL{2}".format(*MARKS[name])

    lines = ["JB,NMJOB", "MO,AD0,UN1,SF1.00000000,EC0,EO0.0,AU0"]
    lines += [f"SP,PN{name},{place(name)}" for name in keyed_in]
    for pointings in set_ups:
        station, back = pointings[0][:2]
        lines.append(f"OC,OP{station}" + (f",{place(station)}" if stated else ""))
        told = packed(azimuth(station, back)) if stated else ""
        lines.append(f"BK,OP{station},BP{back},BS{told},BC0.0000")
        for _, target, direction, zenith, slope, *heights in pointings:
            lines.append("LS,HI{},HR{}".format(*heights))
            angles = f"AR{packed(direction)},ZE{packed(zenith)}"
            lines.append(f"SS,OP{station},FP{target},{angles},SD{slope:.4f}")
    return "\n".join([*lines, ""])


def only_set_on_the_backsight(station, back, *targets, azimuth_told=True, coordinates_told=True):
    """An RW5 file in which the circle is set to zero on the backsight, which is never shot."""
    job = rw5([Crew().set_up(station, back, *targets)], "", stated=True)
    job = re.sub(rf"SS,OP{station},FP{back},.*\n", "", job)
    if not azimuth_told:
        job = re.sub(r",BS[\d.]+", ",BS0.0000", job)
    return job if coordinates_told else re.sub(r"(OC,OP\w+),.*", r"\1", job)


def gsi(set_ups, *, named=True):
    """In gon. Unless the stations are ``named``, only the instrument height tells of them."""
    lines = []
    for pointings in set_ups:
        if named:
            lines.append(f"110001+{pointings[0].station:0>8} 88..10+00000000")
        for _, target, direction, zenith, slope, instrument, prism in pointings:
            words = {
                "21.322": direction / 0.9 * 1e5,
                "22.322": zenith / 0.9 * 1e5,
                "31..06": slope * 1e4,
                "87..10": prism * 1e3,
                "88..10": instrument * 1e3,
            }
            values = " ".join(f"{word}+{round(value):08d}" for word, value in words.items())
            lines.append(f"110001+{target:0>8} {values}")
    return "\n".join([*lines, ""])


def starnet(set_ups, collimation=0.0):
    """In both faces, from an instrument with so many degrees of collimation and index error."""
    lines = [".3D", ".DELTA OFF", ".PACKED OFF", ".ORDER EN", ".UNITS METERS", ".CURVE ON"]
    lines += ["C {} {} {} {} ! ! !".format(name, *MARKS[name]) for name in "12"]
    for pointings in set_ups:
        lines.append(f"DB {pointings[0].station}")
        for _, target, direction, zenith, slope, instrument, prism in pointings:
            faces = [(direction + collimation, zenith + collimation)]
            if target != pointings[0].target:  # one face alone does not cancel the errors
                faces.append((direction + 180 - collimation, 360 - zenith + collimation))
            for hz, v in faces:
                lines.append(f"DM {target} {hz % 360:.6f} {slope:.4f} {v:.6f} {instrument}/{prism}")
        lines.append("DE")
    return "\n".join([*lines, ""])


def level_line(names, heights, seed=0):
    """For each set-up: its two points, and its backsight and foresight to 0.3 mm."""
    random = np.random.default_rng(seed)
    for start, end, low, high in zip(names, names[1:], heights, heights[1:]):
        horizon = max(low, high) + random.uniform(0.3, 1.2)
        yield start, end, *(horizon - np.array([low, high]) + random.normal(0, 3e-4, 2)).round(4)


def level_book(set_ups):
    return "From,To,BS,FS,Dist\n" + "".join("{},{},{},{},60\n".format(*row) for row in set_ups)


def level_gsi(set_ups, height):
    """The line starts at this height."""
    set_ups = list(set_ups)
    lines = ["410001+?......1", f"110002+{set_ups[0][0]:0>8} 83..06+{round(height * 1e4):08d}"]
    for start, end, back, fore in set_ups:
        lines.append(f"110003+{start:0>8} 32...6+00280000 331.06+{round(back * 1e4):08d}")
        lines.append(f"110004+{end:0>8} 32...6+00320000 332.06+{round(fore * 1e4):08d}")
    return "\n".join([*lines, ""])


def worst_error(adjustment, names="345"):
    places = dict(zip(adjustment.network.points.ids, adjustment.solution.coordinates))
    return max(np.abs(places[name] - MARKS[name]).max() for name in names)
