"""GNSS data and control come from their frames to the CRS, and the user is told how well."""

import numpy as np
import pyproj
import pytest

from netadjust.core.earth.frames import frame_named
from netadjust.core.errors import NetAdjustError
from netadjust.core.report.network import network_report
from netadjust.core.results.network import observations_table, points_table
from tests.frames import OFFSETS, Site, coordinates, said, transformed, warned
from tests.globe import with_pyproj
from tests.simulate import run, table

pytestmark = pytest.mark.slow

OXFORD, COLOGNE, MADRID = Site(52.0, -1.0), Site(51.0, 7.7), Site(40.0, -3.0)
ZURICH, ALBURY, ATHENS = Site(47.4, 8.5), Site(-36.0, 147.0), Site(38.0, 23.7)


def assert_at(adjustment, site, frame, crs, epoch=np.inf, within=2e-4):
    for name, found in coordinates(adjustment).items():
        assert found[:2] == pytest.approx(site.on_grid(name, frame, crs, epoch), abs=within)


@pytest.mark.parametrize(
    ("site", "crs", "operation"),
    [
        (MADRID, 23030, "ED50 to WGS 84 (28)"),
        (Site(14.0, 100.5), 24047, "Indian 1975 to WGS 84 (4)"),
        (Site(29.4, -98.0), 32040, "NAD27 to WGS 84 (6)"),
        (OXFORD, 27700, "OSGB36 to WGS 84 (6)"),
        (Site(47.0, 2.0), 27572, "NTF to WGS 84 (1)"),
        (ATHENS, 2100, "GGRS87 to WGS 84 (1)"),
        (Site(50.0, 9.0), 31467, "DHDN to WGS 84"),
    ],
)
def test_a_position_and_vectors_go_by_the_operation_for_their_place(site, crs, operation):
    rows = [site.position("A", frame="WGS 84"), *site.vectors(frame="WGS 84")]
    adjustment = run(None, rows, crs=f"EPSG:{crs}")
    assert_at(adjustment, site, 4326, crs)
    heights = [found[2] for found in coordinates(adjustment).values()]
    assert heights == pytest.approx([site.geodetic(name)[2] for name in OFFSETS], abs=2e-4)
    assert operation in warned(adjustment)
    assert operation in network_report(adjustment)
    assert "whose accuracy is" in network_report(adjustment)


def test_results_show_the_values_as_they_were_read():
    row = MADRID.position("A", frame="WGS 84")
    observed = observations_table(run(None, [row], crs="EPSG:23030")).columns["observed"]
    assert observed == pytest.approx([row[axis] for axis in "xyz"], abs=1e-6)


@pytest.mark.parametrize(
    ("written", "epoch"),
    [("ITRF2014", 2010.0), ("IGb14", "2010,0"), ("igs14@2010", None), ("EPSG:7789", "2010-01-01")],
)
def test_a_position_is_moved_in_space_at_its_epoch(written, epoch):
    adjustment = run(None, [ALBURY.position("A", frame=written, epoch=epoch)], crs="EPSG:7855")
    theirs = transformed(7789, 7842, *ALBURY.geocentric("A"), 2010.0)[:3]
    assert adjustment.network.observations.value == pytest.approx(theirs, abs=2e-4)
    assert np.abs(theirs - ALBURY.geocentric("A")).max() > 0.3
    assert "ITRF2014 to GDA2020" in " ".join(adjustment.messages.notes)


def test_a_height_changes_between_satellite_frames():
    site = Site(40.0, -93.0)
    found = coordinates(
        run(None, [site.position("A", frame="ITRF2014", epoch=2024)], crs="EPSG:6344")
    )
    theirs = transformed(7912, 6319, *site.geodetic("A"), 2024.0)[2]
    assert found["A"][2] == pytest.approx(theirs, abs=2e-4)
    assert abs(theirs - site.height) > 1


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("IGS08", "ITRF2008"),
        ("IGb08", "ITRF2008"),
        ("ITRF1997", "ITRF97"),
        ("itrf 2000", "ITRF2000"),
        ("ITRF05", "ITRF2005"),
        ("ETRF2000", "ETRF2000"),
        ("wgs84", "WGS 84"),
        ("NAD_83(2011)(EPOCH:2010.0000)", "NAD83(2011)"),
        ("GDA 2020", "GDA2020"),
    ],
)
def test_the_usual_names_of_frames(written, name):
    assert frame_named(written).name == name


def test_an_unknown_frame_and_a_wrong_epoch_are_refused_with_their_row():
    with pytest.raises(NetAdjustError, match=r"row 1 .*value “ITRF2O14”.*such as ETRS89"):
        run(None, [COLOGNE.position("A", frame="ITRF2O14")], crs="EPSG:25832")
    with pytest.raises(NetAdjustError, match=r"row 1 .*value “24.3”.*such as 2024.27"):
        run(None, [COLOGNE.position("A", frame="ITRF2014", epoch=24.3)], crs="EPSG:25832")
    with pytest.raises(NetAdjustError, match="The frame of the GNSS data is “Mars”"):
        run(None, [COLOGNE.position("A")], crs="EPSG:25832", gnss_frame="Mars")


@pytest.mark.parametrize(
    ("site", "frame", "crs"),
    [(COLOGNE, "ITRF2014", 25832), (COLOGNE, "IGS20", 25832), (ZURICH, "IGS20", 2056)],
)
def test_an_itrf_reaches_europes_grids_over_etrs89(site, frame, crs):
    """ETRS89 is realised by ETRF2000 or ETRF2014, which lie up to 8 cm apart."""
    adjustment = run(None, [site.position("A", frame=frame, epoch=2024.3)], crs=f"EPSG:{crs}")
    etrf2000 = transformed(7912, 7931, *site.geodetic("A"), 2024.3)[:3]
    found, expected = coordinates(adjustment)["A"][:2], transformed(4258, crs, *etrf2000)[:2]
    assert np.hypot(*(found - expected)) < 0.09
    assert np.hypot(*(found - site.on_grid("A", 4258, crs))) > 0.75
    assert "does not name" not in said(adjustment)


def test_a_missing_epoch_is_no_error_but_its_cost_is_told():
    rows = [ALBURY.position("A", frame="ITRF2014"), *ALBURY.vectors(frame="ITRF2014")]
    adjustment = run(None, rows, crs="EPSG:7855")
    assert_at(adjustment, ALBURY, 7844, 7855)
    assert "taken as measured in 2020. That puts them off by 59 mm for each year" in warned(
        adjustment
    )


def test_epochs_that_differ_within_a_drifting_frame_are_warned_of():
    rows = [ALBURY.position(name, frame="ITRF2014", epoch=e) for name, e in zip("AB", (2015, 2024))]
    assert "epochs 2015 to 2024" in warned(run(None, rows, crs="EPSG:9000"))


def test_metres_that_a_missing_grid_would_avoid_are_refused():
    try:
        adjustment = run(None, [OXFORD.position("A", frame="ETRS89")], crs="EPSG:27700")
    except NetAdjustError as error:
        assert "accuracy is 3 m" in error.reason
        assert "OSTN15" in error.reason
    else:  # the grid is installed
        assert "accuracy is 0.03 m" in said(adjustment)


def test_two_frames_are_never_taken_for_one():
    unknown = "+proj=tmerc +lon_0=9 +x_0=500000 +ellps=intl +type=crs"
    with pytest.raises(NetAdjustError, match=r"hundreds of metres.*\+towgs84"):
        run(None, [COLOGNE.position("A", frame="WGS 84")], crs=unknown)
    with pytest.raises(NetAdjustError, match=r"from ITRF2014 to China.* about 2 m"):
        run(None, [Site(30.0, 114.0).position("A", frame="ITRF2014", epoch=2024)], crs="EPSG:4547")


def test_a_crs_that_carries_its_shift_is_followed_with_no_warning_of_it():
    shifted = "+proj=tmerc +lon_0=9 +x_0=500000 +ellps=intl +towgs84=-87,-98,-121 +type=crs"
    rows = [COLOGNE.position("A", frame="WGS 84"), *COLOGNE.vectors(frame="WGS 84")]
    adjustment = run(None, rows, crs=shifted)
    assert_at(adjustment, COLOGNE, 4326, shifted)
    assert "accuracy" not in warned(adjustment)


def test_the_seam_between_two_operations_is_warned_of():
    """ED50 has one operation for Portugal, and another for Spain beside it."""
    rows = [Site(39.5, -8.0).position("A", frame="WGS 84"), MADRID.position("B", frame="WGS 84")]
    adjustment = run(None, rows, crs="EPSG:4230")
    assert coordinates(adjustment)["B"][:2] == pytest.approx(
        MADRID.on_grid("B", 4326, 4230), abs=1e-9
    )
    assert "lie in the areas of several operations" in warned(adjustment)


def test_positions_with_no_frame_beside_a_classical_datum_are_doubted_and_the_remedy_works():
    rows = [OXFORD.position("A"), *OXFORD.vectors()]
    doubted = run(None, rows, crs="EPSG:27700")
    assert "The positions name no frame" in warned(doubted)
    # By pyproj, which puts these X, Y and Z at 675 m above the ellipsoid of Airy.
    assert "wrong by 108 m in plan and 525 m in height" in warned(doubted)
    adjustment = run(None, rows, crs="EPSG:27700", **dict(doubted.messages.remedies[0].settings))
    assert_at(adjustment, OXFORD, 4326, 27700)
    assert "name no frame" not in warned(adjustment)
    assert "name no frame" not in warned(run(None, [COLOGNE.position("A")], crs="EPSG:25832"))


def test_long_vectors_with_no_frame_are_doubted_where_the_datum_has_a_scale():
    control = [OXFORD.point("A", 27700, height=100)]
    rows = OXFORD.vectors(cxx=4e-6, cyy=4e-6, czz=4e-6)
    assert "The vectors name no frame" in warned(run(control, rows, crs="EPSG:27700"))
    control, rows = [ZURICH.point("A", 2056, height=100)], ZURICH.vectors()
    assert "name no frame" not in warned(run(control, rows, crs="EPSG:2056"))


def test_latitude_and_longitude_are_on_the_ellipsoid_of_their_own_frame():
    longitude, latitude, height = ZURICH.geodetic("A")
    row = {"type": "position", "from": "A", "lat": latitude, "lon": longitude, "height": height}
    adjustment = run(None, [row | {"frame": "ETRS89"}], crs="EPSG:2056")
    assert_at(adjustment, ZURICH, 4258, 2056)


def test_control_names_its_frame_and_epoch_in_a_table():
    longitude, latitude, height = ALBURY.geodetic("A")
    control = {"id": "A", "lon": longitude, "lat": latitude, "ellipsoid_height": height}
    control |= {"frame": "ITRF2014", "epoch": 2030}
    adjustment = run([control], ALBURY.vectors(), crs="EPSG:7855")
    assert_at(adjustment, ALBURY, 9000, 7855, 2030.0, within=5e-4)


def test_control_names_its_grid_in_a_table():
    control = [ALBURY.point("A", 28355, 4283, height=ALBURY.height, frame="EPSG:28355")]
    adjustment = run(control, ALBURY.vectors(), crs="EPSG:7855")
    assert_at(adjustment, ALBURY, 4283, 7855, within=5e-4)
    assert "frame" not in points_table(adjustment).columns  # read back, they would be moved again
    control[0]["frame"] = "GDA94"
    assert "names the frame GDA94" in warned(run(control, ALBURY.vectors(), crs="EPSG:7855"))
    control[0]["frame"] = 17
    assert "frame" not in warned(run(control, ALBURY.vectors(), crs="EPSG:7855"))


def test_just_beyond_an_operations_area_it_is_still_better_than_none():
    """PD/83 is Thuringia's datum, whose area ends at 9.92° east."""
    site = Site(51.0, 9.0)
    adjustment = run(None, [site.position("A", frame="ETRS89")], crs="EPSG:3396")
    east, north = coordinates(adjustment)["A"][:2]
    assert np.hypot(*(site.on_grid("A", 4258, 31467) - [east, north])) < 3
    assert "meant for another area" in warned(adjustment)


@pytest.mark.parametrize(
    ("site", "frame", "crs"),
    [(Site(20.0, -100.0), "ITRF2008@2010", 6369), (Site(53.0, -115.0), "NAD83(CSRS)v7", 2955)],
)
def test_a_realisation_is_taken_as_its_frame_and_not_led_round_by_wgs84(site, frame, crs):
    found = coordinates(run(None, [site.position("A", frame=frame)], crs=f"EPSG:{crs}"))["A"]
    geographic = with_pyproj(lambda: pyproj.CRS(crs).geodetic_crs.to_epsg())
    assert found == pytest.approx([*site.on_grid("A", geographic, crs), site.height], abs=1e-3)


@pytest.mark.parametrize(
    ("site", "crs", "realisation", "frame"),
    [(Site(53.0, -115.0), 2955, 8254, 4617), (Site(40.0, -93.0), 26915, 6319, 4269)],
)
def test_an_itrf_reaches_nad83_by_its_latest_realisation(site, crs, realisation, frame):
    adjustment = run(None, [site.position("A", frame="IGS20", epoch=2024)], crs=f"EPSG:{crs}")
    theirs = transformed(7912, realisation, *site.geodetic("A"), 2024.0)[:3]
    assert coordinates(adjustment)["A"] == pytest.approx(transformed(frame, crs, *theirs), abs=0.02)


def in_degrees(site, name, **more):
    longitude, latitude, height = site.geodetic(name)
    return {"id": name, "lon": longitude, "lat": latitude, "ellipsoid_height": height, **more}


@pytest.mark.parametrize("crs", [7844, 7855])
def test_a_point_with_no_frame_is_in_the_crs_whatever_its_neighbours_name(crs):
    control = [in_degrees(ALBURY, "D", frame="GDA94", fix=""), in_degrees(ALBURY, "A", fix="xyz")]
    found = coordinates(run(control, ALBURY.vectors(), crs=f"EPSG:{crs}"))
    assert found["A"][:2] == pytest.approx(ALBURY.on_grid("A", 7844, crs), rel=1e-11)


def test_the_frame_of_the_gnss_data_serves_control_in_degrees():
    adjustment = run(
        [in_degrees(ZURICH, "A")], ZURICH.vectors(), crs="EPSG:2056", gnss_frame="EUREF89"
    )
    assert_at(adjustment, ZURICH, 4258, 2056)


def test_points_that_carry_a_free_datum_are_judged_as_control():
    points = [in_degrees(MADRID, name, frame="WGS 84", fix="") for name in "AB"]
    assert "whose accuracy is" in warned(run(points, MADRID.vectors(), crs="EPSG:23030", datum=1))


def test_what_is_nearly_a_frame_or_an_epoch_is_not_passed_over():
    control = [ALBURY.point("A", 28355, 4283, height=100, frame=28355)]
    assert "has “28355”" in warned(run(control, ALBURY.vectors(), crs="EPSG:7855"))
    row = ALBURY.position("A", datum="ITRF2014")
    assert "“datum” is not read, but names a frame" in warned(run(None, [row], crs="EPSG:7855"))
    with pytest.raises(NetAdjustError, match="value “April”"):
        run(None, [ALBURY.position("A", epoch="April")], crs="EPSG:7855", gnss_frame="IGS20@2010")


def test_the_grid_that_lines_are_drawn_on_is_not_the_frame_of_their_gnss_values():
    points = table("points", [COLOGNE.point("A", 25832, fix="")])
    rows = table("rows", [COLOGNE.position("A")])
    points.crs, rows.crs = "EPSG:25832", "EPSG:31466"
    assert_at(run(points, rows), COLOGNE, 4258, 25832)


def test_an_operation_is_not_too_coarse_for_a_position_that_is_as_coarse():
    handheld = OXFORD.position("A", frame="ETRS89", cxx=9, cyy=9, czz=9)
    adjustment = run(None, [handheld], crs="EPSG:27700")
    assert "whose accuracy is" in " ".join(adjustment.messages.notes)


def test_a_cell_that_is_no_number_is_not_blamed_on_the_frames_too():
    control = [in_degrees(ALBURY, "A", frame="GDA94", lat="36 south")]
    with pytest.raises(NetAdjustError, match="value “36 south”") as refusal:
        run(control, ALBURY.vectors(), crs="EPSG:7855")
    assert "cannot be brought" not in refusal.value.reason
