"""A table that comes from a layer."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from qgis.core import QgsFields

from ...core.tables.table import Table


@dataclass(eq=False)
class LayerTable(Table):
    """A table that remembers each row's feature, and the types of its fields.

    Its ``identity`` is the layer's id. One that is read from the layer's file knows the feature of
    each line, so that the tables which are cut out of it keep their features.
    """

    feature_ids: list[int] = field(default_factory=list)
    layer_fields: QgsFields = field(default_factory=QgsFields)
    needs_its_formats: bool = False  # which GDAL would lose on saving an edit
    features_by_line: Mapping[int, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.features_by_line:
            self.feature_ids = [self.features_by_line.get(line, -1) for line in self.lines or ()]
