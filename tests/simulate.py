"""Simulated surveys with known truth. The geometry here shares no code with the product."""

import math
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy.spatial import Delaunay

from netadjust.core.adjustment import guesses
from netadjust.core.adjustment.pipeline import adjust
from netadjust.core.job.job import Job, Role, Source
from netadjust.core.tables.table import Table

ANGULAR = {"direction", "angle", "azimuth", "true_azimuth", "geodetic_azimuth", "zenith"}


table = Table.of_rows


def text_table(name, text, **more):
    """A table from lines of comma-separated cells; a semicolon separates if the header has one."""
    lines = [line.strip() for line in text.strip().splitlines()]
    mark = ";" if ";" in lines[0] else ","
    header, *rows = (line.split(mark) for line in lines)
    return table(name, [dict(zip(header, row + [""] * len(header))) for row in rows], **more)


def network_of(points, observations, covariances=None, **settings):
    """Each table may be text, a list of dicts or a Table."""

    def as_table(name, given):
        if given is None or isinstance(given, Table):
            return given
        return text_table(name, given) if isinstance(given, str) else table(name, given)

    tables = zip(Role, (points, observations, covariances))
    sources = [
        Source(as_table(role.value, rows_of_role), role)
        for role, rows_of_role in tables
        if rows_of_role is not None
    ]
    return guesses.network_of(Job.of(sources, settings, geoid=settings.pop("geoid", None)))


def run(points, observations, covariances=None, **settings):
    return adjust(network_of(points, observations, covariances, **settings))


def files_network(folder, files, **settings):
    """``files`` maps names to their text or bytes."""
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return guesses.network_of(Job.of([Source(folder / name) for name in files], settings))


def files_adjusted(folder, files, **settings):
    return adjust(files_network(folder, files, **settings))


def file_network(content, **settings):
    with tempfile.TemporaryDirectory() as folder:
        return files_network(Path(folder), {"file": content}, **settings)


def by_id(adjustment, values):
    return dict(zip(adjustment.network.points.ids, values))


@dataclass
class Survey:
    """True east, north and height by name, and rows measured from them in a flat world."""

    truth: dict
    seed: int = 0
    noise: float = 1.0
    rows: list = field(default_factory=list)

    def __post_init__(self):
        self.truth = {name: np.r_[place, 0.0][:3] for name, place in self.truth.items()}
        self.random = np.random.default_rng(self.seed)
        self.orientations = {name: self.random.uniform(0, 360) for name in self.truth}

    def baseline(self, station, target):
        return self.truth[target] - self.truth[station]

    def sight(self, station, target, lifts=(0.0, 0.0)):
        return self.baseline(station, target) + np.array([0, 0, lifts[1] - lifts[0]])

    def azimuth(self, station, target):
        return math.degrees(math.atan2(*self.sight(station, target)[:2]))

    def exact(self, kind, station, target, back=None, lifts=(0.0, 0.0)):
        east, north, up = self.sight(station, target, lifts)
        azimuth = self.azimuth(station, target)
        return {
            "distance": lambda: math.hypot(east, north),
            "slope_distance": lambda: math.hypot(east, north, up),
            "height_difference": lambda: self.truth[target][2] - self.truth[station][2],
            "zenith": lambda: math.degrees(math.atan2(math.hypot(east, north), up)),
            "azimuth": lambda: azimuth % 360,
            "true_azimuth": lambda: azimuth % 360,
            "direction": lambda: (azimuth - self.orientations[station]) % 360,
            "angle": lambda: (azimuth - self.azimuth(station, back)) % 360,
        }[kind]()

    def measure(self, kinds, station, targets, back=None, **fields):
        """Adds a row for each kind and target; 2 arc seconds and 2 mm."""
        for target in targets.split() if isinstance(targets, str) else targets:
            for kind in kinds.split():
                sigma = 2.0 if kind in ANGULAR else 0.002
                lifts = fields.get("instrument_height", 0), fields.get("target_height", 0)
                lifts = lifts if kind in ("slope_distance", "zenith") else (0, 0)
                error = self.noise * self.random.normal(0, sigma) / (3600 if kind in ANGULAR else 1)
                value = self.exact(kind, station, target, back, lifts) + error
                row = {"type": kind, "from": station, "to": target, "value": value, "sigma": sigma}
                self.rows.append(row | ({"back": back} if back else {}) | fields)
        return self

    def vector(self, station, target, covariance=None):
        covariance = (
            np.array([[4, 2, -1], [2, 5, 3], [-1, 3, 9]]) * 1e-6
            if covariance is None
            else covariance
        )
        error = self.noise * self.random.multivariate_normal(np.zeros(3), covariance)
        parts = dict(zip(("dx", "dy", "dz"), self.baseline(station, target) + error))
        entries = dict(
            zip(("cxx", "cxy", "cxz", "cyy", "cyz", "czz"), covariance[np.triu_indices(3)])
        )
        self.rows.append({"type": "vector", "from": station, "to": target, **parts, **entries})
        return self

    def points(self, fixed="", rough=None, fix="xyz"):
        """The fixed points, and the others off by ``rough`` metres; left out if that is None."""
        fixed = fixed.split() if isinstance(fixed, str) else fixed
        rows = []
        for name, place in self.truth.items():
            if name in fixed or rough is not None:
                given = place if name in fixed else place + self.random.normal(0, rough, 3)
                coordinates = dict(zip(("east", "north", "height"), given))
                rows.append({"id": name, **coordinates, "fix": fix if name in fixed else ""})
        return rows

    def adjust(self, fixed="", rough=None, **settings):
        return run(self.points(fixed, rough) or None, self.rows, **settings)

    def errors(self, adjustment):
        """Adjusted minus true, where estimated."""
        truth = np.array([self.truth[name] for name in adjustment.network.points.ids])
        return np.where(adjustment.solution.estimated, adjustment.solution.coordinates - truth, 0.0)

    def worst_error(self, adjustment):
        assert not adjustment.solution.left_out.any()
        return np.abs(self.errors(adjustment)).max()


def mesh(count, kinds="direction distance", seed=0, columns=None, noise=1.0, **fields):
    """Stations about 200 m apart, each measuring its neighbours; distances only one way."""
    random = np.random.default_rng(seed)
    columns = columns or math.ceil(math.sqrt(count))
    places = (
        np.c_[np.divmod(np.arange(count), columns)] + random.uniform(-0.25, 0.25, (count, 2))
    ) * 200
    heights = random.uniform(100, 140, count)
    survey = Survey({f"P{i}": (*places[i], heights[i]) for i in range(count)}, seed, noise)
    starts, neighbours = Delaunay(places).vertex_neighbor_vertices
    for i in range(count):
        near = [
            j
            for j in neighbours[starts[i] : starts[i + 1]]
            if math.dist(places[i], places[j]) < 440
        ]
        near.sort(key=lambda j: survey.azimuth(f"P{i}", f"P{j}"))
        for kind in kinds.split():
            if kind == "angle":
                for back, fore in zip(near, near[1:]):
                    survey.measure(kind, f"P{i}", [f"P{fore}"], f"P{back}")
            elif kind == "vector":
                for j in (j for j in near if j > i):
                    survey.vector(f"P{i}", f"P{j}")
            else:
                both_ways = kind in ANGULAR
                survey.measure(
                    kind, f"P{i}", [f"P{j}" for j in near if both_ways or j > i], **fields
                )
    return survey


def corners(count, columns=None):
    """Names of well-spread control points of a mesh."""
    columns = columns or math.ceil(math.sqrt(count))
    return [f"P{i}" for i in (0, columns - 1, count - columns, count - 1)]


# Two fixed points, and measurements that put C at (36, 48).
BASE = [{"id": "A", "east": 0, "north": 0}, {"id": "B", "east": 100, "north": 0}]
POLAR = [
    {"type": "angle", "from": "A", "back": "B", "to": "C", "value": "306°52'11.63\"", "crew": "x"},
    {"type": "distance", "from": "A", "to": "C", "value": "60"},
    {"type": "distance", "from": "B", "to": "C", "value": "80"},
]
