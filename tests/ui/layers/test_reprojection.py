"""A position goes where QGIS would draw it."""

import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsDatumTransform,
    QgsProject,
)

from tests.headless import features, layer_of, process

pytestmark = pytest.mark.usefixtures("plugin")

SHIFTED = "PROJ:+proj=tmerc +lon_0=9 +x_0=3500000 +ellps=bessel +towgs84=590,70,410 +units=m"


@pytest.fixture
def project():
    yield QgsProject.instance()
    QgsProject.instance().setTransformContext(QgsCoordinateTransformContext())


def converted(project, source, target, place=(3_500_000, 5_500_000)):
    """Our place, that at which QGIS draws the point, and the results."""
    layer = layer_of([{"id": "A", "east": place[0], "north": place[1], "height": 0}], "Point")
    layer.setCrs(source)
    results = process("convertcoordinates", INPUT=layer, FROM=1, TARGET_CRS=target)
    drawn = QgsCoordinateTransform(source, target, project).transform(*place)
    return tuple(features(results["OUTPUT"])[0].geometry().asPoint()), tuple(drawn), results


def test_a_crs_keeps_its_own_datum_shift(project):
    ours, drawn, results = converted(
        project, *map(QgsCoordinateReferenceSystem, (SHIFTED, "EPSG:32632"))
    )
    assert ours == pytest.approx(drawn, abs=1e-5)
    assert "ballpark" not in " ".join(results["log"].warnings)


@pytest.mark.parametrize("backward", [False, True])
def test_the_transformation_chosen_in_the_project_is_used_and_named(project, backward):
    ends = [QgsCoordinateReferenceSystem(code) for code in ("EPSG:31467", "EPSG:25832")]
    chosen = next(o for o in QgsDatumTransform.operations(*ends) if "ETRS89 (2)" in o.name)
    way = (*ends[::-1], (500_000, 5_500_000)) if backward else ends
    usual = converted(project, *way)[0]
    context = QgsCoordinateTransformContext()
    context.addCoordinateOperation(*ends, chosen.proj)
    project.setTransformContext(context)
    ours, drawn, results = converted(project, *way)
    assert ours == pytest.approx(drawn, abs=1e-5)
    assert ours != pytest.approx(usual, abs=0.05)
    assert any("ETRS89 (2)" in s and "accuracy is 3 m" in s for s in results["log"].lines)


def test_a_coordinate_epoch_counts_and_stays_with_the_result(project):
    """Australia moves about 7 cm a year, and GDA2020 is ITRF2014 as it was in 2020."""
    moving, fixed = map(QgsCoordinateReferenceSystem, ("EPSG:9000", "EPSG:7855"))
    norths = []
    for year in (2020, 2030):
        moving.setCoordinateEpoch(year)
        ours, drawn, results = converted(project, moving, fixed, (147, -36))
        assert ours == pytest.approx(drawn, abs=1e-5)
        norths.append(ours[1])
    assert norths[0] - norths[1] == pytest.approx(0.56, abs=0.05)
    assert any("at epoch 2030" in line for line in results["log"].lines)
    back = converted(project, fixed, moving, ours)[2]["OUTPUT"]
    assert back.crs().coordinateEpoch() == 2030


def test_a_ballpark_operation_is_warned_of(project):
    unknown = QgsCoordinateReferenceSystem("PROJ:+proj=tmerc +lon_0=9.1 +x_0=3500000 +ellps=intl")
    *_, results = converted(project, unknown, QgsCoordinateReferenceSystem("EPSG:25832"))
    assert "only a ballpark operation" in " ".join(results["log"].warnings)
