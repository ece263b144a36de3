"""Large networks on the map: what is drawn, and who owns the rules."""

import pytest
from qgis.core import (
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsMapSettings,
    QgsRectangle,
    QgsRenderContext,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QSize

from netadjust.ui import compat
from netadjust.ui.layers import styles
from netadjust.ui.layers.crowding import thin_out
from tests.headless import process
from tests.jobs import mesh_files


def styled_points(folder, crs=None):
    files = list(map(str, mesh_files(folder, 900, (500e3, 5500e3), blunders=0)))
    layer = process("adjust", FILES=files, CRS=crs, EARTH_MODEL=1)["OUTPUT_POINTS"]
    styles.points(layer)
    thin_out(layer)
    return layer


def drawn(layer, map_crs, width):
    """The sizes of the markers in a view so wide, and whether names are shown."""
    settings = QgsMapSettings()
    settings.setDestinationCrs(compat.crs_from(map_crs))
    settings.setOutputSize(QSize(900, 700))
    settings.setExtent(QgsRectangle.fromCenterAndSize(layer.extent().center(), width, width / 2))
    variables = QgsExpressionContext()
    variables.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(variables)
    context, renderer = QgsRenderContext.fromMapSettings(settings), layer.renderer().clone()
    renderer.startRender(context, layer.fields())
    sizes = set()
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        sizes |= {symbol.size() for symbol in renderer.symbolsForFeature(feature, context)}
    renderer.stopRender(context)
    labels = layer.labeling().settings()
    properties = labels.dataDefinedProperties()
    named = properties.valueAsBool(labels.Property.Show, context.expressionContext(), True)[0]
    return sizes, named and not (labels.scaleVisibility and settings.scale() > labels.minimumScale)


@pytest.mark.parametrize(
    ("crs", "map_crs"), [("EPSG:25832", "EPSG:25832"), (None, "EPSG:4326"), (None, "")]
)
def test_new_points_are_dots_from_afar_whatever_the_map_takes_for_its_unit(
    plugin, tmp_path, crs, map_crs
):
    layer = styled_points(tmp_path, crs)
    dot, ring, triangle = 0.7, 2.0, 4.2
    assert drawn(layer, map_crs, 7000) == ({dot, triangle}, False)
    assert drawn(layer, map_crs, 1000) == ({ring, triangle}, True)


def test_thinning_again_changes_nothing_and_a_small_layer_gets_its_style_back(plugin, tmp_path):
    def rules():
        children = layer.renderer().rootRule().children()
        return [(rule.label(), rule.filterExpression(), rule.minimumScale()) for rule in children]

    layer = styled_points(tmp_path)
    styles.points(layer)
    plain = rules()
    thin_out(layer)
    thinned = rules()
    thin_out(layer)
    assert rules() == thinned != plain
    layer.dataProvider().deleteFeatures(list(range(100, 900)))
    thin_out(layer)
    assert rules() == plain
    assert drawn(layer, "", 7000)[1]


def test_qgis_holds_no_rule_that_python_would_write_to_once_it_is_freed(plugin, tmp_path):
    layer = styled_points(tmp_path, "EPSG:25832")
    root = layer.renderer().rootRule()
    assert not any(map(sip.ispycreated, (root, *root.children())))


def test_ellipses_come_back_when_their_network_is_small_again(plugin, tmp_path):
    files = list(map(str, mesh_files(tmp_path, 450, (500e3, 5500e3), blunders=0)))
    layer = process("adjust", FILES=files, CRS="EPSG:25832", EARTH_MODEL=1)["OUTPUT_ELLIPSES"]
    styles.ellipses(layer)
    thin_out(layer)
    assert layer.renderer().rootRule().children()[0].minimumScale()
    layer.dataProvider().deleteFeatures(list(range(100, 400)))
    thin_out(layer)
    assert not layer.renderer().rootRule().children()[0].minimumScale()
