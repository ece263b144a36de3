"""Times taken inside QGIS: as a program for the algorithm, and in the desktop for the panel."""

import os
import sys
import time
from functools import partial
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsFeature,
    QgsFeatureSink,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize

from netadjust.ui.layers import styles
from netadjust.ui.layers.crowding import thin_out
from tests.headless import Log, features, process, start, wait_until

OUTPUTS = ("POINTS", "OBSERVATIONS", "ELLIPSES")


def timed(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def as_layers(folder):
    table = str(folder / "points.csv")
    points = process(
        "native:createpointslayerfromtable",
        INPUT=table,
        XFIELD="east",
        YFIELD="north",
        TARGET_CRS="EPSG:32632",
        OUTPUT=str(folder / "p.gpkg"),
    )
    rows = process(
        "native:savefeatures", INPUT=str(folder / "observations.csv"), OUTPUT=str(folder / "o.gpkg")
    )
    return {
        "POINTS": QgsVectorLayer(points["OUTPUT"]),
        "OBSERVATIONS": QgsVectorLayer(rows["OUTPUT"]),
    }


def against_a_bare_loop(folder):
    """The loop reads the inputs' attributes, and writes the results' features from Python
    values.
    """
    inputs = as_layers(folder)
    outputs = {f"OUTPUT_{name}": str(folder / f"{name}.gpkg") for name in OUTPUTS}
    ours = min(
        timed(lambda: process("adjust", **inputs, **outputs, EARTH_MODEL=1, OUTPUT_RELATIVE=None))
        for _ in range(2)
    )
    layers = [QgsVectorLayer(path) for path in outputs.values()]
    contents = [
        [
            (
                [
                    None,
                    *(
                        cell if cell == cell and str(cell) != "NULL" else None
                        for cell in f.attributes()[1:]
                    ),
                ],
                f.geometry(),
            )
            for f in features(layer)
        ]
        for layer in layers
    ]

    def bare():
        for layer in inputs.values():
            for feature in layer.getFeatures():
                feature.attributes()
                feature.geometry()
        for number, (layer, content) in enumerate(zip(layers, contents)):
            options = QgsVectorFileWriter.SaveVectorOptions()
            writer = QgsVectorFileWriter.create(
                str(folder / f"bare{number}.gpkg"),
                layer.fields(),
                layer.wkbType(),
                layer.crs(),
                QgsCoordinateTransformContext(),
                options,
            )
            for attributes, geometry in content:
                feature = QgsFeature()
                feature.setAttributes(attributes)
                feature.setGeometry(geometry)
                assert writer.addFeature(feature, QgsFeatureSink.Flag.FastInsert)
            del writer

    print(ours, min(timed(bare) for _ in range(2)))


def longest_deafness(folder):
    """The longest that a run goes without asking whether it was cancelled."""
    inputs = as_layers(folder)
    asked = [time.perf_counter()]

    class Watch(Log):
        def isCanceled(self):
            asked.append(time.perf_counter())
            return False

    process("adjust", Watch(), **inputs, EARTH_MODEL=1, OUTPUT_RELATIVE=None)
    print(max(b - a for a, b in zip(asked, asked[1:])))


def adjusting_again(folder):
    from tests import clicks

    layers = list(as_layers(folder).values())
    QgsProject.instance().addMapLayers(layers)
    panel = clicks.trigger("Adjust network")
    panel.start_with(layers, {"EARTH_MODEL": 1})
    times = []
    for _ in range(4):
        clicks.settle(1.0)
        times.append(timed(lambda: (panel.face.adjust.click(), wait_until(lambda: not panel.busy))))
    assert panel.result is not None
    (folder / "panel.txt").write_text(str(min(times[1:])))


def redrawing(folder, crs="EPSG:32632"):
    """All the styled results with one blunder, against the same layers with default symbols.

    With no ``crs`` the map is in degrees, as that of a new project is.
    """
    rows = (folder / "observations.csv").read_text().splitlines()
    row = next(n for n in range(len(rows) * 4 // 5, len(rows)) if rows[n].startswith("distance"))
    cells, value = rows[row].split(","), rows[0].split(",").index("value")
    cells[value] = str(float(cells[value]) + 0.06)
    rows[row] = ",".join(cells)
    (folder / "blunder.csv").write_text("\n".join(rows))
    files = [str(folder / name) for name in ("points.csv", "blunder.csv")]
    made = process("adjust", FILES=files, CRS=crs, EARTH_MODEL=1, OUTPUT_RELATIVE=None)
    layers = [made[f"OUTPUT_{name}"] for name in ("POINTS", "ELLIPSES", "OBSERVATIONS")]
    settings = QgsMapSettings()
    settings.setDestinationCrs(QgsCoordinateReferenceSystem(crs or "EPSG:4326"))
    settings.setLayers(layers)
    settings.setOutputSize(QSize(1000, 700))
    settings.setExtent(layers[0].extent())
    variables = QgsExpressionContext()
    variables.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(variables)

    def draw():
        job = QgsMapRendererSequentialJob(settings)
        job.start()
        job.waitForFinished()
        return job.renderedImage()

    plain = min(timed(draw) for _ in range(3))
    for layer, style in zip(layers, (styles.points, styles.ellipses, styles.observations)):
        style(layer)
        thin_out(layer)
    draw().save(str(folder / "map.png"))
    print(min(timed(draw) for _ in range(3)), plain)


if "FOLDER" in globals():
    adjusting_again(Path(globals()["FOLDER"]))
elif __name__ == "__main__":
    start(Path("profiles").resolve())
    jobs = {
        "loop": against_a_bare_loop,
        "cancel": longest_deafness,
        "draw": redrawing,
        "draw-local": partial(redrawing, crs=None),
    }
    jobs[sys.argv[1]](Path.cwd())
    sys.stdout.flush()
    os._exit(0)
