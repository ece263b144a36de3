"""Takes the manual's pictures in the QGIS desktop: ``python -m tests.tools.pictures FOLDER``."""

import sys
import tempfile
from pathlib import Path


def take_pictures(folder):
    import processing
    from qgis.core import QgsCoordinateReferenceSystem, QgsProject
    from qgis.utils import iface

    from netadjust.ui.layers.inputs import example_layers
    from tests import ROOT, clicks

    clicks.small_window()

    def shoot(name):
        clicks.shoot(folder / f"{name}.png")

    QgsProject.instance().setCrs(QgsCoordinateReferenceSystem("EPSG:25832"))
    face = clicks.trigger("Adjust network").face
    clicks.panel().keeper.rename("Site")
    clicks.drop(
        *(ROOT / "resources/examples/site" / f"{name}.csv" for name in ("points", "observations"))
    )
    clicks.offer("The coordinates are in")
    clicks.panel().editor.forget()
    clicks.adjust()
    face.tabs.setCurrentWidget(face.inputs)
    face.sources.list.setCurrentRow(1)
    shoot("1-input")
    face.tabs.setCurrentWidget(face.observations)
    shoot("2-suspect")
    clicks.offer("Leave out")
    shoot("3-passes")
    face.tabs.setCurrentIndex(3)
    clicks.choose_view("redundancy")
    shoot("4-redundancy")
    iface.newProject()
    clicks.trigger("Planned network")
    clicks.choose_view("precision")
    shoot("5-plan")
    iface.newProject()
    clicks.panel().hide()
    dam = dict(zip(("POINTS", "OBSERVATIONS", "LATER_OBSERVATIONS"), example_layers("dam")))
    outputs = dict.fromkeys(
        ("OUTPUT_POINTS", "OUTPUT_ARROWS", "OUTPUT_ELLIPSES"), "TEMPORARY_OUTPUT"
    )
    processing.runAndLoadResults("netadjust:deformation", dam | outputs)
    clicks.settle()
    QgsProject.instance().setCrs(dam["POINTS"].crs())
    iface.mapCanvas().setExtent(dam["POINTS"].extent().buffered(50))
    iface.layerTreeView().expandAllNodes()
    shoot("6-dam")


if "FOLDER" in globals():
    take_pictures(Path(globals()["FOLDER"]))
elif __name__ == "__main__":
    from tests.desktop import play

    pictures = Path(sys.argv[1]).resolve()
    pictures.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(play(Path(__file__).resolve(), Path(scratch), pictures) or None)
