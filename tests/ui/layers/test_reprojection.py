"""A position goes by the project's choice, else by PROJ's operation for its place."""

import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsDatumTransform,
    QgsGeometry,
    QgsProject,
)

from tests.frames import Site
from tests.headless import features, layer_of, process
from tests.rtk import rtk_job

pytestmark = pytest.mark.usefixtures("plugin")

ZURICH = Site(47.4, 8.5)
SHIFTED = "PROJ:+proj=tmerc +lon_0=9.1 +x_0=3500000 +ellps=bessel +towgs84=590,70,410 +units=m"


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


def adjusted_position(row, crs="EPSG:31467", **more):
    results = process("adjust", OBSERVATIONS=layer_of([row]), CRS=crs, **more)
    return tuple(features(results["OUTPUT_POINTS"])[0].geometry().asPoint()), results["log"]


@pytest.mark.parametrize("pair", [("EPSG:4258", "EPSG:31467"), ("EPSG:31468", "EPSG:25832")])
def test_gnss_positions_follow_the_projects_choice_for_their_datums(project, pair):
    site = Site(50.0, 9.0, height=0.0)
    row = site.position("A", frame="ETRS89")
    usual = adjusted_position(row)[0]
    assert usual == pytest.approx(site.on_grid("A", 4258, 31467), abs=1e-3)
    ends = list(map(QgsCoordinateReferenceSystem, pair))
    chosen = next(o for o in QgsDatumTransform.operations(*ends) if "ETRS89 (2)" in o.name)
    context = QgsCoordinateTransformContext()
    context.addCoordinateOperation(*ends, chosen.proj)
    project.setTransformContext(context)
    ours, log = adjusted_position(row)
    # DHDN to ETRS89 (2) has the parameters of DHDN to WGS 84 (2).
    shifted = (
        "+proj=tmerc +lon_0=9 +x_0=3500000 +ellps=bessel "
        "+towgs84=598.1,73.7,418.2,0.202,0.045,-2.455,6.7"
    )
    assert ours == pytest.approx(site.on_grid("A", 4326, shifted), abs=2e-3)
    assert ours != pytest.approx(usual, abs=0.05)
    assert any("ETRS89 (2)" in line and "accuracy is 3 m" in line for line in log.lines)


def test_a_choice_whose_grid_is_missing_is_not_passed_over_in_silence(project):
    ends = [QgsCoordinateReferenceSystem(code) for code in ("EPSG:4326", "EPSG:27700")]
    lacking = [o for o in QgsDatumTransform.operations(*ends) if o.proj and not o.isAvailable]
    if not lacking:
        pytest.skip("PROJ has every grid here")
    context = QgsCoordinateTransformContext()
    context.addCoordinateOperation(*ends, lacking[0].proj)
    project.setTransformContext(context)
    site = Site(52.0, -1.0)
    ours, log = adjusted_position(site.position("A", frame="WGS 84"), "EPSG:27700")
    assert ours == pytest.approx(site.on_grid("A", 4326, 27700), abs=1e-3)
    assert "has no answer here" in " ".join(log.warnings)


@pytest.mark.parametrize(
    ("site", "frame", "code", "crs"),
    [
        (Site(40.0, -3.0), "WGS 84", 4326, 23030),
        (Site(-36.0, 147.0), "ITRF2014", 9000, 7855),
        (Site(51.0, 7.7), "ITRF2014", 9000, 25832),
        (Site(47.0, 2.0), "WGS 84", 4326, 27572),
    ],
)
def test_with_no_choice_positions_go_as_by_pyproj(site, frame, code, crs):
    ours, log = adjusted_position(site.position("A", frame=frame, epoch=2025.5), f"EPSG:{crs}")
    assert ours == pytest.approx(site.on_grid("A", code, crs, 2025.5), abs=1e-3)
    assert "does not name" not in " ".join([*log.lines, *log.warnings])


def test_positions_take_the_frame_and_epoch_of_their_layer():
    site = Site(-36.0, 147.0)
    layer = layer_of([site.position("A") | {"east": 147.0, "north": -36.0}], "Point")
    moving = QgsCoordinateReferenceSystem("EPSG:9000")
    moving.setCoordinateEpoch(2030)
    layer.setCrs(moving)
    control = layer_of(
        [{"id": "A", "east": 5e5, "north": 6.016e6, "fix": "no"}], "Point", "EPSG:7855"
    )
    results = process("adjust", POINTS=control, OBSERVATIONS=layer)
    ours = tuple(features(results["OUTPUT_POINTS"])[0].geometry().asPoint())
    assert ours == pytest.approx(site.on_grid("A", 9000, 7855, 2030.0), abs=1e-3)


@pytest.mark.parametrize("crs", ["EPSG:2056", None])
def test_an_imported_rtk_job_keeps_its_frame(tmp_path, crs):
    path = tmp_path / "job.rw5"
    path.write_text(rtk_job(ZURICH, 2056, from_base="A"))
    imported = process("importfile", INPUT=str(path), **({"CRS": crs} if crs else {}))
    east, north = ZURICH.on_grid("B", 4326, 2056)
    control = layer_of(
        [{"id": "0", "east": east, "north": north, "fix": "no"}], "Point", "EPSG:2056"
    )
    points = imported["OUTPUT_POINTS"] if crs else control
    results = process("adjust", POINTS=points, OBSERVATIONS=imported["OUTPUT_OBSERVATIONS"])
    found = {f["id"]: tuple(f.geometry().asPoint()) for f in features(results["OUTPUT_POINTS"])}
    assert found["1"] == pytest.approx(ZURICH.on_grid("C", 4326, 2056), abs=1e-3)


def test_lines_meet_their_points_where_the_map_shows_them(project):
    """In Spain, QGIS draws by ED50's operation for all of western Europe, which is 7 m off."""
    ed50, wgs84 = map(QgsCoordinateReferenceSystem, ("EPSG:23030", "EPSG:32630"))
    places = {"A": (500_000, 4_428_000), "B": (500_100, 4_428_000)}
    drawn = [QgsCoordinateTransform(ed50, wgs84, project).transform(*xy) for xy in places.values()]
    lines = layer_of([{"distance": 100.03}], "LineString", wgs84.authid())
    lines.dataProvider().changeGeometryValues({1: QgsGeometry.fromPolylineXY(drawn)})
    control = [{"id": name, "east": x, "north": y} for name, (x, y) in places.items()]
    results = process("adjust", POINTS=layer_of(control, "Point", "EPSG:23030"), OBSERVATIONS=lines)
    line = features(results["OUTPUT_OBSERVATIONS"])[0]
    assert (line["from"], line["to"]) == ("A", "B")
