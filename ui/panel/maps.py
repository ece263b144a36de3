"""The panel's result layers: one group, filled anew in place by each run."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from qgis.core import QgsLayerTreeGroup, QgsProject, QgsRuleBasedRenderer, QgsVectorLayer

from ...core.language import tr
from ...core.units import Unit
from ..layers import crowding, styles, views
from ..layers.attributes import describe_fields
from ..layers.writing import add, crs_of, empty_layer, fields_of
from ..resources import RESULT_MARK
from .choices import Choices
from .runs import Drawing

OVERLAYS = ("shifts", "ellipses", "relative")
ORDER = ("points", *OVERLAYS, "observations")  # from the top of the map down
TITLE = "netadjust/title"  # the name that a layer or a group had when it was filled


def titles() -> dict[str, str]:
    return {
        "points": tr("Adjusted points"),
        "shifts": tr("Shifts"),
        "ellipses": tr("Error ellipses"),
        "relative": tr("Relative ellipses"),
        "observations": tr("Adjusted observations"),
    }


def style_overlay(layer: QgsVectorLayer, name: str) -> None:
    {"shifts": styles.arrows, "ellipses": styles.ellipses, "relative": styles.relative_ellipses}[
        name
    ](layer)


class ResultLayers:
    """A job's. ``ids`` maps each name in ``ORDER`` to its layer's id, and is kept up to date."""

    def __init__(self, choices: Choices) -> None:
        self._choices, self.ids = choices, choices.results

    def layer(self, name: str) -> QgsVectorLayer | None:
        """Not one that the user has made permanent: that is a file of theirs now."""
        layer = QgsProject.instance().mapLayer(self.ids.get(name, ""))
        return layer if layer is not None and layer.providerType() == "memory" else None

    def fill(self, drawings: Mapping[str, Drawing]) -> Iterator[None]:
        """It yields after each batch of features, so that the window can answer meanwhile."""
        for name, drawing in drawings.items():
            is_new = self.layer(name) is None
            if is_new:
                self._add(name, drawing)
            else:
                self._empty(self.layer(name), drawing)
            # The user may remove the layer at any pause, so it is looked up anew after each.
            while drawing.batches and (layer := self.layer(name)) is not None:
                add(layer.dataProvider(), drawing.batches.pop(0))
                yield
            if (layer := self.layer(name)) is not None:
                self._finish(layer, name, is_new=is_new)

    def _add(self, name: str, drawing: Drawing) -> None:
        layer = empty_layer(drawing.table, titles()[name])
        layer.setReadOnly(True)
        layer.setCustomProperty(RESULT_MARK, name)
        layer.setCustomProperty("skipMemoryLayersCheck", 1)  # they are filled again on opening
        group = self._group()
        above = [self.ids.get(other) for other in ORDER[: ORDER.index(name)]]
        place = max(
            (
                i + 1
                for i, n in enumerate(group.children())
                if hasattr(n, "layerId") and n.layerId() in above
            ),
            default=0,
        )
        self.ids[name] = layer.id()
        QgsProject.instance().addMapLayer(layer, False)
        group.insertLayer(place, layer)
        if len(group.children()) == 1:  # the legend folds a group while it is empty
            group.setExpanded(False)
            group.setExpanded(True)

    def _found_group(self) -> QgsLayerTreeGroup | None:
        """One of format 1 is marked too, but not with a job's key."""
        groups = QgsProject.instance().layerTreeRoot().findGroups(True)
        return next(
            (
                group
                for group in groups
                if (mark := group.customProperty(RESULT_MARK)) == self._choices.key
                or (mark and set(group.findLayerIds()) & set(self.ids.values()))
            ),
            None,
        )

    def _group(self) -> QgsLayerTreeGroup:
        if (group := self._found_group()) is None:
            group = QgsProject.instance().layerTreeRoot().insertGroup(0, "")
            group.setCustomProperty(RESULT_MARK, self._choices.key)
            self.retitle()
        return group

    def retitle(self) -> None:
        if (group := self._found_group()) is not None:
            group.setName(tr("{job}: results", job=styles.literal(self._choices.name)))
            group.setCustomProperty(TITLE, group.name())

    def set_visible(self, *, visible: bool) -> None:
        if (group := self._found_group()) is not None:
            group.setItemVisibilityChecked(visible)

    def remove(self) -> None:
        self.leave_renamed()
        group = self._found_group()
        layers = [layer.id() for name in self.ids if (layer := self.layer(name)) is not None]
        QgsProject.instance().removeMapLayers(layers)
        if group is not None and not group.children():
            group.parent().removeChildNode(group)

    def leave_renamed(self) -> list[str]:
        """What the user has renamed is theirs, and no run replaces it. Returns the names."""
        group, left = self._found_group(), []
        whole = group is not None and group.customProperty(TITLE, group.name()) != group.name()
        for name in list(self.ids):
            layer = self.layer(name)
            renamed = (
                layer is not None and layer.customProperty(TITLE, layer.name()) != layer.name()
            )
            # One that is empty has come from a saved project, and is waiting to be filled.
            if layer is not None and (whole or renamed) and layer.featureCount():
                for key in (RESULT_MARK, TITLE, "skipMemoryLayersCheck"):
                    layer.removeCustomProperty(key)
                layer.setReadOnly(False)
                left.append(layer.name())
                del self.ids[name]
        if group is not None and whole and left:
            group.removeCustomProperty(RESULT_MARK)
            return [group.name()]
        if group is not None:
            group.setCustomProperty(TITLE, group.name())
        return left

    def _empty(self, layer: QgsVectorLayer, drawing: Drawing) -> None:
        provider, fields = layer.dataProvider(), fields_of(drawing.table)
        layer.removeSelection()
        provider.truncate()
        if [(f.name(), f.type()) for f in provider.fields()] != [
            (f.name(), f.type()) for f in fields
        ]:
            provider.deleteAttributes(provider.attributeIndexes())
            provider.addAttributes(fields.toList())
            layer.updateFields()
        layer.setCrs(crs_of(drawing.table))

    def _finish(self, layer: QgsVectorLayer, name: str, *, is_new: bool) -> None:
        layer.updateExtents()
        layer.setCustomProperty(TITLE, layer.name())
        renderer = layer.renderer()
        if name in OVERLAYS and is_new:
            style_overlay(layer, name)
        elif name in OVERLAYS and isinstance(renderer, QgsRuleBasedRenderer):
            for rule in renderer.rootRule().children()[:1]:
                rule.setLabel(styles.exaggeration(layer))
            layer.legendChanged.emit()
            layer.rendererChanged.emit()
        crowding.thin_out(layer)
        layer.reload()  # open attribute tables follow
        layer.triggerRepaint()

    def show(self, view: views.View, unit: Unit) -> None:
        for name, look in (("observations", view.observations), ("points", view.points)):
            if (layer := self.layer(name)) is not None:
                views.show(layer, look, unit)
                crowding.thin_out(layer)
        for layer in (found for name in ORDER if (found := self.layer(name)) is not None):
            describe_fields(layer, unit.name)
        # The legend is open where the view's colours need it.
        explained = view.overlay, "points" if view.points != "roles" else "observations"
        for name in ORDER:
            node = QgsProject.instance().layerTreeRoot().findLayer(self.ids.get(name, ""))
            if node is not None:
                node.setExpanded(name not in explained)  # or the legend may see no change
                node.setExpanded(name in explained)
                if name in OVERLAYS:
                    node.setItemVisibilityChecked(name == view.overlay)

    def shown(self) -> list[QgsVectorLayer]:
        """From the top down."""
        visible = QgsProject.instance().layerTreeRoot().checkedLayers()
        return [layer for name in ORDER if (layer := self.layer(name)) in visible]

    def first_id(self, name: str) -> int | None:
        """The features of a layer have consecutive ids, in the order of its table."""
        layer = self.layer(name)
        return None if layer is None else next((f.id() for f in layer.getFeatures()), None)
