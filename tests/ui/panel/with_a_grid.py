"""Inside a QGIS desktop whose profile holds a grid for Hesse, which pyproj cannot see."""

import math

import processing
from qgis.core import QgsProcessingFeedback

from tests.frames import Site
from tests.headless import features, layer_of

site, log = Site(50.5, 9.0), QgsProcessingFeedback()
parameters = {
    "OBSERVATIONS": layer_of([site.position(name, frame="ETRS89") for name in "ABC"]),
    "CRS": "EPSG:31467",
    "OUTPUT_POINTS": "memory:",
}
points = processing.run("netadjust:adjust", parameters, feedback=log)["OUTPUT_POINTS"]
assert "DHDN to ETRS89 (11)”, whose accuracy is 0.1 m" in log.textLog(), log.textLog()
assert "install the grid" not in log.textLog()
# The stand-in has the cells of the national grid, by which pyproj goes.
for name, point in features(points, "id").items():
    assert math.dist(point.geometry().asPoint(), site.on_grid(name, 4258, 31467)) < 1e-3
