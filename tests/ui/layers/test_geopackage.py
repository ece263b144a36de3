import os

import numpy as np
import pytest
from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtGui import QColor

from netadjust.core.errors import NetAdjustError
from netadjust.core.results.table import ResultTable, Shapes
from netadjust.ui.layers.geopackage import refuse_replacing, write_geopackage

pytestmark = pytest.mark.usefixtures("plugin")


def save(path, colour):
    table = ResultTable({"geom": np.ones(1)}, Shapes.points(np.zeros((1, 2))), "EPSG:25832")
    refuse_replacing(path, ["points"])
    write_geopackage(path, {"points": table}, lambda layer, _: paint(layer, colour))


def paint(layer, colour):
    layer.renderer().symbol().setColor(QColor(colour))


def opened(path):
    return QgsVectorLayer(f"{path}|layername=points", "points")


@pytest.mark.parametrize("as_default", [False, True])
def test_styles_that_the_user_saved_in_it_outlive_saving_again(tmp_path, as_default):
    path = tmp_path / "a #1.gpkg"
    save(path, "red")
    layer = opened(path)
    paint(layer, "green")
    layer.saveStyleToDatabase("for the client", "", as_default, "")
    del layer
    save(path, "blue")
    layer = opened(path)
    assert sorted(layer.listStylesInDatabase()[2]) == ["NetAdjust", "for the client"]
    assert layer.renderer().symbol().color() == QColor("green" if as_default else "blue")


@pytest.mark.parametrize("alias", [os.symlink, os.link, None])
def test_one_that_the_project_has_open_is_not_replaced(tmp_path, alias):
    save(tmp_path / "results.gpkg", "red")
    other = tmp_path / ("alias.gpkg" if alias else "Results.GPKG")
    if alias:
        alias(tmp_path / "results.gpkg", other)
    layer = QgsProject.instance().addMapLayer(opened(tmp_path / "results.gpkg"))
    with pytest.raises(NetAdjustError, match="of this project"):
        save(other, "blue")
    QgsProject.instance().removeMapLayer(layer)


def test_one_that_holds_a_project_is_not_replaced(tmp_path):
    save(tmp_path / "results.gpkg", "red")
    assert QgsProject().write(f"geopackage:{tmp_path / 'results.gpkg'}?projectName=site")
    with pytest.raises(NetAdjustError, match="would be lost"):
        save(tmp_path / "results.gpkg", "blue")
