"""Writing the panel's unticked rows and released points to their layers, as undoable edits."""

from __future__ import annotations

from collections.abc import Mapping

from qgis.core import QgsProject, QgsVectorLayer

from ...core.axes import SIGMAS
from ...core.errors import Messages, NetAdjustError
from ...core.language import tr
from ...core.tables.coordinates import point_reader
from ...core.tables.reader import Reader
from ...core.tables.table import Table, heading_of
from ...core.tables.vocabulary import OBSERVATION_FIELDS
from .. import compat
from ..layers.table import LayerTable
from .choices import Choices
from .runs import Result

Changes = Mapping[str, Mapping[int, object]]  # by field, and by the table's row


def source_layer(table: object) -> QgsVectorLayer | None:
    return QgsProject.instance().mapLayer(table.identity) if isinstance(table, LayerTable) else None


def write_choices(result: Result, choices: Choices) -> list[str]:
    """The layers stay in edit mode. Returns their names."""
    network = result.adjustment.network
    edits: list[tuple[Table, Changes]] = []
    unticked, keys = set(choices.unticked), iter(result.keys)
    for table in network.observation_tables:
        rows = [row for row, key in zip(range(table.size), keys) if key in unticked]
        if rows:
            field = Reader(table, OBSERVATION_FIELDS, Messages()).fields.get("use", "use")
            edits.append((table, {field: dict.fromkeys(rows, 0)}))
    for table in network.point_tables:
        if set(choices.released) & set(point_reader(table, Messages()).texts("id")):
            edits.append((table, _releases(table, choices.released)))
    layers = [_editable(table) for table, _ in edits]
    for layer, (table, changes) in zip(layers, edits):
        _change(layer, getattr(table, "feature_ids", []), changes)
    return [layer.name() for layer in layers]


def _releases(table: Table, names: list[str]) -> Changes:
    reader = point_reader(table, Messages())
    released = [name in names for name in reader.texts("id")]
    fields = [reader.fields[role] for role in ("fix", "datum", *SIGMAS) if reader.has(role)]
    if not fields:  # all were fixed for want of a field that says so
        return {"fix": {row: 1 for row, free in enumerate(released) if not free}}
    return {field: {row: None for row, free in enumerate(released) if free} for field in fields}


def _is_row_for_row(table: Table, layer: QgsVectorLayer) -> bool:
    """Whether a table has the layer's features and fields. One below a title has other fields."""
    fields = {name.strip() for name in layer.fields().names()}
    headings = {name.strip() for name in table.columns if heading_of(name)}
    return bool(headings and getattr(table, "feature_ids", [])) and headings <= fields


def _editable(table: Table) -> QgsVectorLayer:
    layer = source_layer(table)
    if (
        layer is None
        or not _is_row_for_row(table, layer)
        or getattr(table, "needs_its_formats", False)
        or not (layer.isEditable() or layer.startEditing())
    ):
        raise NetAdjustError(
            tr(
                "“{layer}” cannot be edited. Export it as a GeoPackage, or leave the choices in "
                "the panel.",
                layer=table.name,
            )
        )
    return layer


def _change(layer: QgsVectorLayer, feature_ids: list[int], changes: Changes) -> None:
    layer.beginEditCommand(tr("NetAdjust's choices"))
    for name, cells in changes.items():
        if layer.fields().indexOf(name) < 0:
            layer.addAttribute(compat.field(name, int))
        index = layer.fields().indexOf(name)
        if index < 0 or not all(
            layer.changeAttributeValue(
                feature_ids[row],
                index,
                cell if cell is None else layer.fields()[index].convertCompatible(cell),
            )
            for row, cell in cells.items()
        ):
            layer.destroyEditCommand()
            raise NetAdjustError(
                tr(
                    "The field “{field}” of “{layer}” cannot be changed. Leave the choices in the "
                    "panel.",
                    field=name,
                    layer=layer.name(),
                )
            )
    layer.endEditCommand()
