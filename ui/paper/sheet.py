"""A print layout of the network."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count

from qgis.core import (
    QgsLayoutItem,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemPage,
    QgsLayoutItemScaleBar,
    QgsPrintLayout,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QRectF

from ...core.language import tr
from ...core.units import Unit
from .. import compat
from ..layers.styles import literal
from ..layers.writing import extent_of
from ..local_grid import local_grid
from .pdf import paper_size

MARGIN, SIDE = 10.0, 62.0  # millimetres; the legend is at the side


def _placed(item: QgsLayoutItem, *box: float) -> None:
    item.layout().addLayoutItem(item)
    item.attemptSetSceneRect(QRectF(*box))


def _label(layout: QgsPrintLayout, text: str, size: int, *box: float) -> None:
    label = QgsLayoutItemLabel(layout)
    label.setText(literal(text))
    compat.set_label_size(label, size)
    _placed(label, *box)


def add_layout(
    title: str,
    remarks: Sequence[str],
    layers: Sequence[QgsVectorLayer],
    points: QgsVectorLayer,
    unit: Unit,
) -> QgsPrintLayout:
    """To the project, under a name of its own. ``points`` give the extent and the CRS.

    ``unit`` is that of their coordinates, where they have no CRS.
    """
    project = QgsProject.instance()
    layout, manager = QgsPrintLayout(project), project.layoutManager()
    layout.initializeDefaults()
    names = (title if n == 1 else f"{title} ({n})" for n in count(1))
    layout.setName(next(name for name in names if manager.layoutByName(name) is None))
    page = layout.pageCollection().page(0)
    page.setPageSize(paper_size().key(), QgsLayoutItemPage.Orientation.Landscape)
    width, height = page.pageSize().width() - 2 * MARGIN - SIDE, page.pageSize().height()
    _label(layout, title, 16, MARGIN, MARGIN, width + SIDE, 10)
    drawing, extent = QgsLayoutItemMap(layout), extent_of(points)
    _placed(drawing, MARGIN, 22, width, height - 50)
    drawing.setCrs(points.crs() if points.crs().isValid() else local_grid(unit))
    drawing.setLayers(list(layers))
    drawing.zoomToExtent(extent)
    drawing.setFrameEnabled(True)
    legend, left = QgsLayoutItemLegend(layout), MARGIN + width + 3
    legend.setLinkedMap(drawing)
    legend.setLegendFilterByMapEnabled(True)
    _placed(legend, left, 22, SIDE, 90)
    _label(layout, "\n\n".join([tr("Grid north is up."), *remarks]), 8, left, height - 78, SIDE, 68)
    bar = QgsLayoutItemScaleBar(layout)
    bar.setLinkedMap(drawing)
    bar.applyDefaultSettings()
    if points.crs().isValid():
        bar.applyDefaultSize(bar.guessUnits())
    else:  # in any other unit it is measured on the project's ellipsoid
        bar.applyDefaultSize(compat.MAP_UNITS)
        bar.setUnitLabel(unit.name)
    _placed(bar, MARGIN, height - 26, width / 2, 14)
    manager.addLayout(layout)
    return layout
