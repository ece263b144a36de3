"""Real QGIS without a window, and layers for it."""

import os
import sys
import time

from qgis.core import (
    QgsApplication,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

import netadjust

_alive = []


def start(profiles):
    """Returns the plugin, with its algorithms registered."""
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    application = QgsApplication([], True, str(profiles))
    application.initQgis()
    sys.path.append(os.path.join(QgsApplication.pkgDataPath(), "python", "plugins"))
    from processing.core.Processing import Processing

    Processing.initialize()
    plugin = netadjust.classFactory(None)
    plugin.initProcessing()
    _alive.extend([application, plugin])
    return plugin


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.lines, self.warnings = [], []

    def pushInfo(self, text):
        self.lines.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)


def process(name, feedback=None, **parameters):
    """Runs an algorithm, with all its layer outputs in memory unless they are given."""
    import processing

    identifier = name if ":" in name else f"netadjust:{name}"
    algorithm = QgsApplication.processingRegistry().algorithmById(identifier)
    sinks = {
        p.name(): "memory:"
        for p in algorithm.destinationParameterDefinitions()
        if p.type() == "sink"
    }
    log = feedback or Log()
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    context.setTransformContext(QgsProject.instance().transformContext())
    results = processing.run(identifier, sinks | parameters, context=context, feedback=log)
    return results | {"log": log}


def layer_of(rows, geometry="None", crs="", name="layer"):
    """A memory layer from dicts. A point takes east and north; any feature may have "wkt"."""
    hidden = {"wkt", "east", "north"} if geometry.startswith("Point") else {"wkt"}
    kinds = {}
    for row in rows:
        for key, cell in row.items():
            if key not in hidden and kinds.get(key) != "string":
                kinds[key] = "string" if isinstance(cell, str) else "double"
    fields = "".join(f"&field={key}:{kind}" for key, kind in kinds.items())
    layer = QgsVectorLayer(f"{geometry}?crs={crs}{fields}", name, "memory")
    for row in rows:
        feature = QgsFeature(layer.fields())
        cells = [row.get(key) for key in kinds]
        feature.setAttributes(
            [cell if cell is None or isinstance(cell, str) else float(cell) for cell in cells]
        )
        if "wkt" in row:
            feature.setGeometry(QgsGeometry.fromWkt(row["wkt"]))
        elif "east" in hidden and row.get("east") is not None:
            feature.setGeometry(QgsGeometry.fromWkt(f"Point({row['east']} {row['north']})"))
        assert layer.dataProvider().addFeature(feature)
    return layer


def features(layer, key=None):
    """As a list, or by the value of a field."""
    layer = QgsVectorLayer(layer) if isinstance(layer, str) else layer
    return {f[key]: f for f in layer.getFeatures()} if key else list(layer.getFeatures())


def wait_until(condition, seconds=120):
    """Keeps Qt's events running meanwhile."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        QgsApplication.processEvents()
        time.sleep(0.005)


def place(results, name, output="OUTPUT_POINTS"):
    point = features(results[output], "id")[name].geometry().asPoint()
    return point.x(), point.y()


def saved(layer, path):
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    assert not QgsVectorFileWriter.writeAsVectorFormatV3(
        layer, str(path), QgsCoordinateTransformContext(), options
    )[0]
    return str(path)
