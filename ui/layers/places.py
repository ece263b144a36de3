"""Where a layer is stored."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from qgis.core import QgsDataSourceUri, QgsMapLayer, QgsProviderRegistry

from ...core.formats.files import same_file

_MANY_LAYERS = (".gpkg", ".sqlite", ".db")
# Files of one name that make one layer: writing any of them replaces all.
_FAMILIES = (
    (".shp", ".dbf", ".shx", ".prj", ".cpg"),
    (".tab", ".dat", ".map", ".id", ".ind"),
    (".mif", ".mid"),
    (".gml", ".xsd", ".gfs"),
    (".csv", ".csvt"),
)


class Place(NamedTuple):
    """A file, or a database on a ``server``. An empty ``layer`` stands for all of it."""

    path: Path
    layer: str = ""
    server: str = ""

    @classmethod
    def in_database(cls, provider: str, uri: QgsDataSourceUri) -> Place:
        if provider == "spatialite":
            return cls(Path(uri.database()), uri.table())
        table = f"{uri.schema() or 'public'}.{uri.table()}"
        return cls(Path(uri.database()), table, f"{provider}:{uri.service()}:{uri.host()}")

    @property
    def files(self) -> list[Path]:
        suffix = self.path.suffix.lower()
        family = next((family for family in _FAMILIES if suffix in family), ())
        return [self.path, *map(self.path.with_suffix, family)]

    def overlaps(self, other: Place) -> bool:
        shared = self.server == other.server and any(
            same_file(file, other.path) for file in self.files
        )
        divided = self.server or self.path.suffix.lower() in _MANY_LAYERS
        apart = self.layer and other.layer and self.layer.casefold() != other.layer.casefold()
        return shared and not (divided and apart)


def place_of(layer: QgsMapLayer) -> Place | None:
    """None for a layer in memory or on the web."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    if parts.get("path") and Path(parts["path"]).is_file():
        return Place(Path(parts["path"]), parts.get("layerName") or "")
    uri = QgsDataSourceUri(layer.source())
    return Place.in_database(layer.providerType(), uri) if uri.table() else None


def places_behind(layer: QgsMapLayer) -> list[Place]:
    """Its own, and those of the layers that are joined to it."""
    joined = [join.joinLayer() for join in getattr(layer, "vectorJoins", list)()]
    return [place for read in (layer, *filter(None, joined)) if (place := place_of(read))]
