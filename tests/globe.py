"""Simulated surveys on the real earth, from pyproj's geocentric coordinates alone."""

import math
from dataclasses import dataclass, field

import numpy as np
import pyproj

from netadjust.core.earth.proj import _THREAD
from tests.simulate import Survey


def with_pyproj(function, *arguments):
    """pyproj's objects must stay on one thread once QGIS runs tasks in this process."""
    return _THREAD.submit(function, *arguments).result()


def _geodetic(definition, places):
    crs = pyproj.CRS(definition)
    flat = crs.sub_crs_list[0] if crs.is_compound else crs
    base = flat.geodetic_crs
    to_base = pyproj.Transformer.from_crs(flat, base, always_xy=True)
    angles = np.transpose(to_base.transform(*np.transpose(places).tolist()))
    longitude, latitude = angles.T * base.axis_info[0].unit_conversion_factor
    meridian = base.prime_meridian
    longitude += meridian.longitude * meridian.unit_conversion_factor
    return longitude, latitude, base.ellipsoid.semi_major_metre, base.ellipsoid.semi_minor_metre


def _geocentric(major, minor, *geodetic):
    cartesian = pyproj.Transformer.from_pipeline(f"+proj=cart +a={major} +b={minor}")
    return np.array(cartesian.transform(*geodetic, radians=True))


@dataclass
class GlobeSurvey(Survey):
    """The truth is x and y in ``crs``, and metres above a geoid at ``geoid(x, y)``."""

    crs: str = "EPSG:25832"
    geoid: object = lambda x, y: 0.0
    refraction: float = 0.13
    deflections: dict = field(default_factory=dict)  # north and east, in arc seconds

    def __post_init__(self):
        super().__post_init__()
        places = np.array(list(self.truth.values()))
        longitude, latitude, *self.axes = with_pyproj(_geodetic, self.crs, places[:, :2])
        heights = places[:, 2] + [self.geoid(x, y) for x, y, _ in places]
        self.geodetic = dict(zip(self.truth, np.c_[longitude, latitude, heights].tolist()))

    def place(self, name, lift=0.0):
        longitude, latitude, height = self.geodetic[name]
        return with_pyproj(_geocentric, *self.axes, longitude, latitude, height + lift)

    def horizon(self, name, *, plumb=True):
        """East, north and up, the last along the plumb line or the normal."""
        up = self.place(name, 1000.0) - self.place(name)
        if plumb and name in self.deflections:
            up += (
                1000
                * np.radians(self.deflections[name])
                / 3600
                @ self.horizon(name, plumb=False)[1::-1]
            )
        up /= np.linalg.norm(up)
        east = np.cross([0, 0, 1], up)
        east /= np.linalg.norm(east)
        return np.array([east, np.cross(up, east), up])

    def sight(self, station, target, lifts=(0.0, 0.0)):
        raised = (
            lifts[1] * self.horizon(target)[2] - lifts[0] * self.horizon(station)[2]
            if any(lifts)
            else 0
        )
        return self.horizon(station) @ (self.baseline(station, target) + raised)

    def position(self, name):
        self.rows.append(
            {"type": "position", "from": name, **dict(zip("xyz", self.place(name))), **COVARIANCE}
        )
        return self

    def baseline(self, station, target):
        return self.place(target) - self.place(station)

    def exact(self, kind, station, target, back=None, lifts=(0.0, 0.0)):
        if kind == "distance":
            half = (self.geodetic[target][2] - self.geodetic[station][2]) / 2
            return np.linalg.norm(self.sight(station, target, (half, -half)))
        if kind == "geodetic_azimuth":
            east, north, _ = self.horizon(station, plumb=False) @ self.baseline(station, target)
            return math.degrees(math.atan2(east, north)) % 360
        if kind == "ellipsoid_chord":
            return math.dist(
                *(self.place(name, -self.geodetic[name][2]) for name in (station, target))
            )
        if kind == "ellipsoid_distance":
            ends = np.degrees([*self.geodetic[station][:2], *self.geodetic[target][:2]])
            return pyproj.Geod(a=self.axes[0], b=self.axes[1]).inv(*ends)[2]
        if kind == "azimuth":
            return math.degrees(math.atan2(*(self.truth[target] - self.truth[station])[:2])) % 360
        value = super().exact(kind, station, target, back, lifts)
        if kind == "zenith":
            length = np.linalg.norm(self.sight(station, target, lifts))
            value -= math.degrees(self.refraction * length / (2 * 6_378_000))
        return value

    def adjust(self, fixed="", rough=None, **settings):
        return super().adjust(fixed, rough, **{"crs": self.crs, **settings})


SHAPE = {
    "A": (0, 0, 410),
    "B": (3000, 200, 520),
    "C": (2700, 2600, 380),
    "P": (1100, 900, 455),
    "Q": (200, 2300, 600),
}


def measured(crs="EPSG:32633", x=720_000, y=5_500_000, unit=1, kinds="direction distance", **more):
    survey = GlobeSurvey(
        {n: (x + e * unit, y + north * unit, h) for n, (e, north, h) in SHAPE.items()},
        noise=0.0,
        crs=crs,
        **more,
    )
    for station in SHAPE:
        survey.measure(
            kinds,
            station,
            [n for n in SHAPE if n != station],
            instrument_height=1.6,
            target_height=1.2,
        )
    return survey


# A point in geocentric metres, with its covariance.
COVARIANCE = {"cxx": 9e-4, "cxy": -1e-5, "cxz": 2e-5, "cyy": 8e-4, "cyz": -2e-5, "czz": 9.1e-4}
WORKED = {"x": 1241581.343, "y": -4638917.074, "z": 4183965.568, **COVARIANCE}
