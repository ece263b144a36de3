import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsRasterLayer

from netadjust.ui.layers.geoid import geoid_of
from tests.globe import measured
from tests.headless import layer_of, process

pytestmark = pytest.mark.usefixtures("plugin")


def test_a_geoid_raster_is_sampled_at_the_points(tmp_path):
    survey = measured(
        kinds="height_difference",
        geoid=lambda x, y: 45 + (x - 719_500) * 1e-4 + (y - 5_499_500) * 2e-4,
    )
    for target in "BCPQ":
        survey.vector("A", target)
    cells = 45 + np.arange(5) * 0.1 + np.arange(5)[::-1, None] * 0.2
    np.savetxt(
        tmp_path / "geoid.asc",
        cells,
        "%.3f",
        header="ncols 5\nnrows 5\nxllcorner 719000\nyllcorner 5499000\ncellsize 1000",
        comments="",
    )
    layers = {
        "POINTS": layer_of(survey.points("A"), "Point", survey.crs),
        "OBSERVATIONS": layer_of(survey.rows),
    }
    assert process("adjust", **layers, GEOID_RASTER=str(tmp_path / "geoid.asc"))["SIGMA0"] < 0.01
    assert process("adjust", **layers)["SIGMA0"] > 10


def waves(longitude, latitude):
    return 30 * np.sin(np.radians(longitude) * 20 + 1) + latitude


@pytest.mark.parametrize(
    ("west", "columns", "seam"),
    [
        (0, 1440, 0),
        (0, 1441, 0),
        (-180, 1440, 180),
        (-180, 1441, 180),
        (-179.875, 1440, 180),
        (170, 81, 180),
        (-190, 81, 180),
        (350, 81, 0),
    ],
)
def test_it_is_sampled_across_its_seam(tmp_path, west, columns, seam):
    cells = waves(west + np.arange(columns) / 4, np.arange(51, 48.9, -0.25)[:, None])
    header = f"ncols {columns}\nnrows 9\nxllcenter {west}\nyllcenter 49\ncellsize 0.25"
    np.savetxt(tmp_path / "geoid.asc", cells, "%.5f", header=header, comments="")
    layer = QgsRasterLayer(str(tmp_path / "geoid.asc"))
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    longitudes = (seam + np.linspace(-0.4, 0.4, 33) + 180) % 360 - 180
    found = geoid_of(layer).heights(np.c_[longitudes, np.full(33, 50.1)])
    nodes = west + np.arange(-1440, 1441) / 4
    np.testing.assert_allclose(
        found, np.interp(longitudes, nodes, waves(nodes, 50.1), period=360), atol=1e-4
    )
    assert np.isnan(geoid_of(layer).heights(np.array([[seam, 52.0]]))).all()
