"""How the cost grows for other shapes of network, and for the other computations."""

import csv
import math

import numpy as np
import pyproj
from scipy.spatial import Delaunay

from tests.bench.processes import netadjust, python, row, table

SIZES = (3000, 30_000)


def write(path, header, rows):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([header.split(), *rows])


class Layout:
    """Stations about 200 m apart in UTM, and the sights between neighbours, both ways."""

    def __init__(self, count, columns=None):
        self.random = np.random.default_rng(1)
        grid = np.c_[np.divmod(np.arange(count), columns or math.ceil(count**0.5))]
        plan = (grid + self.random.uniform(-0.25, 0.25, grid.shape)) * 200
        self.places = np.c_[plan + np.array([480e3, 5.5e6]), self.random.uniform(300, 330, count)]
        starts, target = Delaunay(plan).vertex_neighbor_vertices
        station = np.arange(count).repeat(np.diff(starts))
        near = np.hypot(*(plan[target] - plan[station]).T) < 440
        self.station, self.target = station[near], target[near]
        self.fixed = self.random.permutation(count) < max(4, count // 100)

    def points(self, *, rough=True, fix="xy"):
        start = self.places + self.random.normal(0, 0.05, self.places.shape) * ~self.fixed[:, None]
        return [
            (f"P{i}", *start[i].round(4), fix * held)
            for i, held in enumerate(self.fixed.tolist())
            if rough or held
        ]

    def rows(self, kinds, sights=None):
        east, north, up = (
            self.places[self.target] - self.places[self.station] if sights is None else sights
        ).T
        level = np.hypot(east, north)
        exact = {
            "direction": np.degrees(np.arctan2(east, north)) + 37,
            "zenith": np.degrees(np.arctan2(level, up) - 0.13 * level / 12.76e6),
            "distance": level,
            "slope_distance": np.hypot(level, up),
            "height_difference": up,
        }
        for kind in kinds.split():
            angular = kind in ("direction", "zenith")
            values = exact[kind] + self.random.normal(0, 2 / 3600 if angular else 0.002, len(up))
            for a, b, value in zip(
                self.station.tolist(),
                self.target.tolist(),
                (values % 360 if angular else values).round(7).tolist(),
            ):
                if angular or a < b:
                    yield kind, f"P{a}", f"P{b}", value, 2 if angular else 0.002

    def geocentric(self):
        return np.transpose(pyproj.Transformer.from_crs(32632, 4978).transform(*self.places.T))

    def in_horizons(self):
        marks = self.geocentric()
        self.places[:, 2] += 1000
        up = (self.geocentric() - marks)[self.station] / 1000
        self.places[:, 2] -= 1000
        east = np.cross([0, 0, 1], up)
        east /= np.linalg.norm(east, axis=1, keepdims=True)
        return np.einsum(
            "inj,nj->ni", [east, np.cross(up, east), up], marks[self.target] - marks[self.station]
        )


def _off(rows, size):
    for cells in rows:
        cells[3] = (cells[3] + size / 4) % 360 if cells[0] == "direction" else cells[3] + size


def _typo(points, _rows):
    next(point for point in points[5000:] if point[-1])[1] += 9


# How each spoils the points and rows, and what the verdict must say.
FAULTS = {
    "a blunder of 90 mm": (lambda _, rows: _off(rows[-5000:][:1], 0.09), "is about"),
    "a blunder of 10 m": (lambda _, rows: _off(rows[-5000:][:1], 10), "is about"),
    "50 blunders to reject": (lambda _, rows: _off(rows[:: len(rows) // 50], 0.09), " rejected"),
    "a typo in the control": (_typo, "fixed point"),
    "a prism constant": (
        lambda _, rows: _off([r for r in rows if r[0] == "distance"], 0.03),
        "prism",
    ),
}


def make(shape, count, folder, fault=None):
    """Writes the two tables, and returns the command's options."""
    layout = Layout(count, 4 if shape in ("corridor", "disconnected parts") else None)
    kinds, sights, header, options = "direction distance", None, "type from to value sigma", []
    if shape == "disconnected parts":
        together = layout.station // 40 == layout.target // 40
        layout.station, layout.target = layout.station[together], layout.target[together]
        layout.fixed = np.isin(np.arange(count) % 40, (0, 39))
    elif shape in ("side shots from one station", "GNSS from five bases"):
        bases = np.linspace(0, count - 1, 2 if "side" in shape else 5).astype(int)
        layout.fixed = np.isin(np.arange(count), bases)
        rovers = np.flatnonzero(~layout.fixed)
        layout.station = (
            np.r_[bases[rovers % 5], bases[(rovers + 1) % 5]]
            if "GNSS" in shape
            else np.zeros(count - 1, int)
        )
        layout.target = np.r_[rovers, rovers] if "GNSS" in shape else np.arange(1, count)
    elif shape == "3D on the ellipsoid":
        kinds, sights = "direction slope_distance zenith", layout.in_horizons()
    elif shape == "levelling with no coordinates":
        kinds = "height_difference"
    spatial = shape in ("3D on the ellipsoid", "GNSS from five bases")
    points = layout.points(
        rough=shape
        in (
            "area",
            "corridor",
            "free network",
            "3D on the ellipsoid",
            "shuffled rows",
            "disconnected parts",
        ),
        fix="xyz" if spatial else "xy",
    )
    rows = list(layout.rows(kinds, sights))
    if "GNSS" in shape:
        marks = layout.geocentric()
        vectors = (
            marks[layout.target]
            - marks[layout.station]
            + layout.random.normal(0, 0.01, (len(layout.station), 3))
        )
        header = "type from to dx dy dz cxx cxy cyy czz"
        rows = [
            ("vector", f"P{a}", f"P{b}", *v, 1e-4, 1e-5, 1e-4, 1e-4)
            for a, b, v in zip(layout.station, layout.target, vectors.round(4))
        ]
    elif "levelling" in shape:
        points = [(name, "", "", height, "z") for name, _, _, height, _ in points]
    elif shape == "shuffled rows":
        points, rows = (
            [table[i] for i in layout.random.permutation(len(table))] for table in (points, rows)
        )
    if fault:
        points, rows = [list(table) for table in points], [list(table) for table in rows]
        FAULTS[fault][0](points, rows)
        options = ["--blunders=reject"] * ("reject" in fault)
    write(folder / "points.csv", "id east north height fix", points)
    write(folder / "observations.csv", header, rows)
    return options + ["--datum=free"] * (shape == "free network") + ["--crs=EPSG:32632"] * spatial


SHAPES = (
    "area", "corridor", "no start values", "free network", "3D on the ellipsoid",
    "levelling with no coordinates", "GNSS from five bases", "side shots from one station",
    "disconnected parts", "shuffled rows",
)  # fmt: skip


def adjusted(shape, count, folder):
    cost = netadjust(folder, *make(shape, count, folder))
    sigma0 = (folder / "log").read_text().partition("Sigma0: ")[2]
    assert "side" in shape or 0.9 < float(sigma0.partition(";")[0]) < 1.1, shape
    return cost


def computed(job, count, folder):
    layout = Layout(count)
    if job.startswith("loops"):
        make("levelling with no coordinates" if "levelling" in job else "area", count, folder)
    elif job == "fitshape":
        around = np.linspace(0, 6, 10 * count)
        write(
            folder / "points.csv",
            "east north",
            (
                50 * np.c_[np.sin(around), np.cos(around)]
                + layout.random.normal(0, 0.01, (len(around), 2))
            ).round(4),
        )
    elif job == "convertcoordinates":
        write(
            folder / "points.csv",
            "x y z cxx cyy czz",
            [(*p, 1e-4, 2e-4, 3e-4) for p in Layout(10 * count).geocentric().round(4)],
        )
    else:
        (folder / "file").write_text("\n".join(survey_file(job, layout)))
    return python("tests.bench.jobs", [job], folder)


def survey_file(job, layout):
    sights = sorted(layout.rows("direction distance"), key=lambda cells: cells[1])
    for i, (kind, station, target, value, _) in enumerate(sights):
        first, last = (not 0 <= j < len(sights) or sights[j][1] != station for j in (i - 1, i + 1))
        if "Gama" in job:
            yield "<gama-local><network><points-observations>" * (not i)
            yield (
                f'<point id="{station}" adj="xy"/><obs from="{station}">' * first
                + f'<{kind} to="{target}" val="{value}"/>'
                + "</obs>" * last
            )
            yield "</points-observations></network></gama-local>" * (i == len(sights) - 1)
        elif "RW5" in job:
            yield "JB,NMjob\nMO,AD0,UN1,SF1,EC0,EO0,AU1\n" * (not i) + f"OC,OP{station}\n" * first
            yield f"OB,OP{station},FP{target},{'AR' if kind == 'direction' else 'HD'}{value}"
        elif "SDR" in job:
            yield f"00NMSDR33{'111111':>37}\n" * (not i) + f"02TP{station:<16}\n" * first
            cells = ("", "", value) if kind == "direction" else (value, 90, "")
            yield "09F1" + "".join(f"{cell:<16}" for cell in (station, target, *cells))
        elif "JobXML" in job:
            circle = "HorizontalCircle" if kind == "direction" else "EDMDistance"
            yield "<JOBFile><FieldBook>" * (not i)
            yield (
                f'<StationRecord ID="{station}"><StationName>{station}</StationName>'
                "</StationRecord>" * first
            )
            yield (
                f"<PointRecord><Name>{target}</Name><Method>DirectReading</Method><Circle><{circle}>"
                f"{value}</{circle}></Circle><StationID>{station}</StationID></PointRecord>"
            )
            yield "</FieldBook></JOBFile>" * (i == len(sights) - 1)
        elif "GSI" in job:
            yield (
                f"410001+00000021 42....+{station:0>8}\n" * first
                + f"110001+{target:0>8} "
                + (
                    f"21.103+{value * 1e5:08.0f}"
                    if kind == "direction"
                    else f"32..00+{value * 1e3:08.0f}"
                )
            )
        else:
            yield (
                ".PACKED OFF\n" * (not i)
                + f"DB {station}\n" * first
                + (
                    f"DN {target} {value}"
                    if kind == "direction"
                    else f"D {station}-{target} {value}"
                )
            )


JOBS = (
    "loops, levelling",
    "loops, plane",
    "fitshape",
    "convertcoordinates",
    "import Gama",
    "import STAR*NET",
    "import GSI",
    "import RW5",
    "import SDR",
    "import JobXML",
)


def growth(scratch):
    table("Work", *(f"{count:,} stations" for count in SIZES), "Time ratio")
    for name in (*SHAPES, *JOBS):
        small, large = (
            (adjusted if name in SHAPES else computed)(name, count, scratch) for count in SIZES
        )
        row(name, small, large, f"{large.seconds / small.seconds:.1f}")


def snooping(scratch):
    table("10,000 stations", "Cost", "Time over that of the clean run")
    plain = adjusted("area", 10_000, scratch)
    row("clean", plain, "1")
    for fault, (_, said) in FAULTS.items():
        cost = netadjust(scratch, *make("area", 10_000, scratch, fault))
        assert said in (scratch / "log").read_text(), fault
        row(fault, cost, f"{cost.seconds / plain.seconds:.1f}")
