"""Geocentric coordinates and horizons by pyproj alone."""

import numpy as np
import pyproj

from tests.globe import with_pyproj


def geodetic_rows(*rows):
    """Latitude and longitude in radians and height, from rows in degrees and metres."""
    rows = np.array(rows, float)
    return np.c_[np.radians(rows[:, :2]), rows[:, 2]]


def geocentric(shape, geodetic):
    def convert():
        pipeline = f"+proj=cart +a={shape.semi_major} +f={shape.flattening}"
        latitude, longitude, height = np.transpose(geodetic).tolist()
        transformer = pyproj.Transformer.from_pipeline(pipeline)
        return np.transpose(transformer.transform(longitude, latitude, height, radians=True))

    return with_pyproj(convert)


def tangents(shape, geodetic):
    """For each place, the geocentric change per radian east, per radian north and per metre up."""
    steps = np.array([[0, 1e-5, 0], [1e-5, 0, 0], [0, 0, 100]])
    changes = [
        (geocentric(shape, geodetic + step) - geocentric(shape, geodetic - step)) / (2 * step.sum())
        for step in steps
    ]
    return np.stack(changes, axis=1)


def east_north_up(shape, geodetic):
    """For each place, the three unit vectors as rows."""
    changes = tangents(shape, geodetic)
    return changes / np.linalg.norm(changes, axis=2, keepdims=True)
