"""Geocentric and geodetic coordinates, by our own formulas.

Geodetic arrays are n-by-3: latitude and longitude in radians, ellipsoidal height in metres.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..units import wrapped

# Bowring's iteration triples the correct digits each time; this is ample from the mantle upwards.
_BOWRING_STEPS = 4
LOWEST, HIGHEST = -5_000.0, 10_000.0  # metres; below the deepest mine, and above any summit


@dataclass(frozen=True)
class Ellipsoid:
    semi_major: float  # metres
    flattening: float

    @property
    def eccentricity_squared(self) -> float:
        return self.flattening * (2 - self.flattening)

    def radii(self, latitude: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Radii of curvature in metres: of the prime vertical (N) and of the meridian (M)."""
        squared = 1 - self.eccentricity_squared * np.sin(latitude) ** 2
        prime_vertical = self.semi_major / np.sqrt(squared)
        return prime_vertical, prime_vertical * (1 - self.eccentricity_squared) / squared

    def geocentric(self, geodetic: np.ndarray) -> np.ndarray:
        """X, Y and Z in metres."""
        latitude, longitude, height = geodetic.T
        prime_vertical, _ = self.radii(latitude)
        from_axis = (prime_vertical + height) * np.cos(latitude)
        z = (prime_vertical * (1 - self.eccentricity_squared) + height) * np.sin(latitude)
        return np.column_stack([from_axis * np.cos(longitude), from_axis * np.sin(longitude), z])

    def geodetic(self, geocentric: np.ndarray) -> np.ndarray:
        """The inverse, by Bowring's (1976) iteration on the reduced latitude.

        The height is a projection on the normal, with no division by a cosine at the poles.
        """
        x, y, z = geocentric.T
        from_axis = np.hypot(x, y)
        ratio = 1 - self.flattening
        focal = self.eccentricity_squared * self.semi_major
        latitude = np.arctan2(z, from_axis * ratio**2)
        for _ in range(_BOWRING_STEPS):
            reduced = np.arctan2(ratio * np.sin(latitude), np.cos(latitude))
            latitude = np.arctan2(
                z + focal / ratio * np.sin(reduced) ** 3, from_axis - focal * np.cos(reduced) ** 3
            )
        surface = self.semi_major**2 / self.radii(latitude)[0]
        height = from_axis * np.cos(latitude) + z * np.sin(latitude) - surface
        return np.column_stack([latitude, np.arctan2(y, x), height])

    def metres_per_radian(self, geodetic: np.ndarray) -> np.ndarray:
        """n-by-2: the length of a radian of longitude, and of one of latitude."""
        latitude, _, height = geodetic.T
        prime_vertical, meridian = self.radii(latitude)
        return np.c_[(prime_vertical + height) * np.cos(latitude), meridian + height]

    def shifted(self, geodetic: np.ndarray, shifts: np.ndarray) -> np.ndarray:
        """Positions after shifts in metres along true east, north and up; safe at the poles."""
        prime_vertical, meridian = self.radii(geodetic[:, 0])
        height = geodetic[:, 2]
        tilt = np.c_[shifts[:, 0] / (prime_vertical + height), shifts[:, 1] / (meridian + height)]
        normals = np.einsum("ni,nij->nj", np.c_[tilt, np.ones(len(tilt))], horizons(geodetic))
        return np.c_[from_normals(normals), height + shifts[:, 2]]


WGS84 = Ellipsoid(6_378_137.0, 1 / 298.257223563)


def horizons(geodetic: np.ndarray) -> np.ndarray:
    """n-by-3-by-3: rows are the east, north and up unit vectors in geocentric axes."""
    sin_lat, cos_lat = np.sin(geodetic[:, 0]), np.cos(geodetic[:, 0])
    sin_lon, cos_lon = np.sin(geodetic[:, 1]), np.cos(geodetic[:, 1])
    rows = [
        [-sin_lon, cos_lon, np.zeros_like(sin_lon)],
        [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat],
        [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat],
    ]
    return np.ascontiguousarray(np.array(rows).transpose(2, 0, 1))


def from_normals(normals: np.ndarray) -> np.ndarray:
    """n-by-2: the latitude and longitude at which up points this way."""
    x, y, z = normals.T
    return np.c_[np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]


def propagated(jacobians: np.ndarray, covariances: np.ndarray) -> np.ndarray:
    """J·C·Jᵀ for each of a stack."""
    return jacobians @ covariances @ np.swapaxes(jacobians, -1, -2)


def ground_gaps(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """About how many metres lie between pairs of nearby latitudes and longitudes."""
    across = wrapped(first[:, 1] - second[:, 1])
    along = first[:, 0] - second[:, 0]
    return WGS84.semi_major * np.hypot(along, across * np.cos(first[:, 0]))


def verticals(geocentric: np.ndarray) -> np.ndarray:
    """The unit vector that points up at each geocentric place."""
    return horizons(WGS84.geodetic(geocentric))[:, 2]


def is_near_the_ground(geocentric: np.ndarray) -> np.ndarray:
    """Which rows of X, Y and Z in metres lie where a survey can be."""
    heights = WGS84.geodetic(geocentric)[:, 2]
    return (heights > LOWEST) & (heights < HIGHEST)


def are_geocentric(coordinates: np.ndarray) -> bool:
    """Whether rows of three coordinates in metres are X, Y and Z from the earth's centre.

    A northing alone can be as large as the earth's radius, so the third must be no height.
    """
    whole = coordinates[np.isfinite(coordinates).all(axis=1)]
    is_too_high = np.abs(whole[:, 2]) > HIGHEST
    return bool(is_too_high.any() and is_near_the_ground(whole[is_too_high]).mean() > 0.5)
