"""Outputs never harm an input, and take any field."""

import os

import pytest
from qgis.core import (
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsVectorLayer,
)

from tests.headless import Log, features, layer_of, process, saved
from tests.simulate import BASE, POLAR

pytestmark = pytest.mark.usefixtures("plugin")


def adjust(points, **outputs):
    return process("adjust", POINTS=points, OBSERVATIONS=layer_of(POLAR), **outputs)


def expression(text):
    return QgsProperty.fromExpression(f"'{text[:4]}' || '{text[4:]}'")


def linked(link):
    def make(path):
        link(path, path.with_name("alias.gpkg"))
        return str(path.with_name("alias.gpkg"))

    return make


ALIASES = {
    "no suffix": (".gpkg", lambda path: str(path.with_suffix(""))),
    "expression": (".gpkg", lambda path: expression(str(path))),
    "both": (".gpkg", lambda p: QgsProcessingOutputLayerDefinition(expression(str(p)[:-5]))),
    "case": (".gpkg", lambda path: str(path.with_name("SURVEY.GPKG"))),
    "symbolic link": (".gpkg", linked(os.symlink)),
    "hard link": (".gpkg", linked(os.link)),
    "relative": (".gpkg", os.path.relpath),
    "table": (".gpkg", lambda path: f"ogr:dbname='{path}' table=\"Survey\" (geom)"),
    "layer": (".gpkg", lambda path: f"{path}|layername=survey"),
    "sidecar": (".shp", lambda path: str(path.with_suffix(".dbf"))),
    "table of a shapefile": (".shp", lambda path: f"ogr:dbname='{path}' table=\"b\" (geom)"),
}


@pytest.mark.parametrize("alias", ALIASES)
def test_an_input_is_known_under_any_name(tmp_path, alias):
    suffix, rename = ALIASES[alias]
    path = tmp_path / f"survey{suffix}"
    points, output = saved(layer_of(BASE, "Point"), path), rename(path)
    with pytest.raises(QgsProcessingException, match="is an input of this run"):
        adjust(f"{points}|layername=survey", OUTPUT_POINTS=output)
    assert sorted(features(points, "id")) == ["A", "B"]


def test_files_are_guarded_like_layers(tmp_path):
    process(
        "exportgama",
        POINTS=layer_of(BASE),
        OBSERVATIONS=layer_of(POLAR),
        OUTPUT=str(tmp_path / "a.gkf"),
    )
    with pytest.raises(QgsProcessingException, match="is an input of this run"):
        process(
            "importfile",
            INPUT=str(tmp_path / "a.gkf"),
            OUTPUT_OBSERVATIONS=linked(os.link)(tmp_path / "a.gkf"),
        )
    points = saved(layer_of(BASE, "Point"), tmp_path / "p.gpkg")
    with pytest.raises(QgsProcessingException, match="is an input of this run"):
        adjust(points, OUTPUT_REPORT=expression(points))


@pytest.mark.parametrize("form", ["ogr:dbname='{}' table=\"b\" (geom)", "{}|layername=b"])
def test_a_result_may_join_its_input_in_one_geopackage(tmp_path, form):
    points = saved(layer_of(BASE, "Point"), tmp_path / "survey.gpkg")
    adjust(f"{points}|layername=survey", OUTPUT_POINTS=form.format(points))
    assert [len(features(f"{points}|layername={name}")) for name in ("survey", "b")] == [2, 3]


def test_a_failed_run_leaves_the_last_result(tmp_path):
    points, output = saved(layer_of(BASE, "Point"), tmp_path / "points.gpkg"), tmp_path / "out.gpkg"
    process("adjust", POINTS=points, OBSERVATIONS=layer_of(POLAR), OUTPUT_POINTS=str(output))
    before, cancelled = output.read_bytes(), Log()
    cancelled.progressChanged.connect(lambda percent: percent > 50 and cancelled.cancel())
    for rows, log in ((POLAR[1:], None), (POLAR, cancelled)):
        with pytest.raises(QgsProcessingException):
            process(
                "adjust", log, POINTS=points, OBSERVATIONS=layer_of(rows), OUTPUT_POINTS=str(output)
            )
    assert output.read_bytes() == before


@pytest.mark.parametrize("suffix", [".gpkg", ".sqlite"])
def test_fields_that_a_format_reserves_or_cannot_tell_apart_are_kept(tmp_path, suffix):
    names = ["geom", "Geometry", "FID", "ogc_fid", "note", "NOTE", "input_geom"]
    cells = {name: f"of {name}" for name in names}
    points = layer_of([point | cells for point in BASE], "Point")
    outputs = [str(tmp_path / f"{name}{suffix}") for name in "ab"]
    adjust(points, OUTPUT_POINTS=outputs[0])
    process("helmert", SOURCE=points, TARGET=points, LAYER=points, OUTPUT=outputs[1])
    for layer in map(QgsVectorLayer, outputs):
        assert set(cells.values()) <= set(map(str, features(layer)[0].attributes()))
        assert features(layer)[0].hasGeometry()
