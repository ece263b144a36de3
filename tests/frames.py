"""A small GNSS survey in a satellite frame, and where pyproj puts its points in any CRS."""

import struct
from dataclasses import dataclass

import numpy as np
import pyproj

from tests.globe import with_pyproj

# East, north and up from the first point, in metres.
OFFSETS = {"A": (0, 0, 0), "B": (900, 200, 12), "C": (400, 1100, -7), "D": (-500, 700, 25)}
VARIANCES = {"cxx": 1e-4, "cyy": 1e-4, "czz": 1e-4}


def transformed(source, target, *columns):
    """By pyproj's own choice, with longitude first."""
    return with_pyproj(
        lambda: np.array(
            pyproj.Transformer.from_crs(source, target, always_xy=True).transform(*columns)
        )
    )


@dataclass
class Site:
    latitude: float
    longitude: float
    height: float = 150.0  # ellipsoidal

    def geodetic(self, name, lift=0.0):
        """Longitude, latitude and ellipsoidal height."""
        east, north, up = OFFSETS[name]
        longitude = self.longitude + east / 111_000 / np.cos(np.radians(self.latitude))
        return longitude, self.latitude + north / 111_000, self.height + up + lift

    def geocentric(self, name, lift=0.0):
        return transformed(4979, 4978, *self.geodetic(name, lift))

    def on_grid(self, name, frame, crs, epoch=np.inf):
        return transformed(frame, crs, *self.geodetic(name), epoch)[:2]

    def position(self, name, lift=0.0, **more):
        values = dict(zip("xyz", self.geocentric(name, lift)))
        return {"type": "position", "from": name, **values, **VARIANCES, **more}

    def vector(self, start, end, lifts=(0.0, 0.0), **more):
        between = self.geocentric(end, lifts[1]) - self.geocentric(start, lifts[0])
        values = dict(zip(("dx", "dy", "dz"), between))
        return {"type": "vector", "from": start, "to": end, **values, **VARIANCES, **more}

    def vectors(self, **more):
        return [self.vector(*ends, **more) for ends in ("AB", "BC", "CD", "DA", "AC")]

    def point(self, name, crs, source=4326, **more):
        east, north = self.on_grid(name, source, crs)
        return {"id": name, "east": east, "north": north, **more}

    def gtx(self, path, height, slope=0.0):
        """A geoid grid of a tenth of a degree each way. It rises by ``slope`` a degree east."""
        corner = self.latitude - 0.1, self.longitude - 0.1
        cells = [height - 0.1 * slope, height + 0.1 * slope] * 2
        path.write_bytes(struct.pack(">4d2i4f", *corner, 0.2, 0.2, 2, 2, *cells))
        return path


def coordinates(adjustment):
    return dict(zip(adjustment.network.points.ids, adjustment.solution.coordinates))


def warned(adjustment):
    return " ".join(adjustment.messages.warnings)


def said(adjustment):
    return " ".join([*adjustment.messages.warnings, *adjustment.messages.notes])
