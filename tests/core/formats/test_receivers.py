"""A receiver's frame, grid, geoid, bases and repeated shots."""

from dataclasses import replace

import numpy as np
import pytest

from netadjust.core.adjustment.guesses import network_of
from netadjust.core.adjustment.pipeline import adjust
from netadjust.core.errors import NetAdjustError
from netadjust.core.job.exclusions import row_keys
from netadjust.core.job.job import Job, Role, Source
from netadjust.core.results.network import points_table
from netadjust.core.tables.table import Table
from tests.frames import Site, coordinates, said, transformed, warned
from tests.rtk import GEOID, base, rtk_job, rw5, shot
from tests.simulate import file_network, files_network

pytestmark = pytest.mark.slow

ZURICH, COLOGNE = Site(47.4, 8.5), Site(51.0, 7.7)


def adjusted(text, **settings):
    return adjust(file_network(text, **settings))


def assert_true(adjustment, site, crs, names, geoid=GEOID):
    found = coordinates(adjustment)
    for number, at in names.items():
        truth = [*site.on_grid(at, 4326, crs), site.geodetic(at)[2] - geoid]
        assert found[number] == pytest.approx(truth, abs=1e-3)


NAMES = {"0": "B", "1": "C", "2": "D"}


@pytest.mark.parametrize("from_base", [None, "A"])
@pytest.mark.parametrize(
    ("site", "crs"),
    [(ZURICH, 2056), (COLOGNE, 25832), (Site(38.0, 23.7), 2100), (Site(47.0, 2.0), 27572)],
)
def test_a_sound_job_gives_the_receivers_coordinates_with_no_warning(site, crs, from_base):
    adjustment = adjusted(rtk_job(site, crs, from_base=from_base), crs=f"EPSG:{crs}")
    assert_true(adjustment, site, crs, NAMES)
    assert not warned(adjustment)
    assert "agree with ours" in said(adjustment)


def test_a_coarse_operation_is_warned_of_where_a_grid_would_be_better():
    site = Site(52.0, -1.0)
    adjustment = adjusted(rtk_job(site, 27700), crs="EPSG:27700")
    assert_true(adjustment, site, 27700, NAMES)
    assert "OSTN15" in warned(adjustment) or "accuracy is 0.03 m" in said(adjustment)


def test_the_crs_of_a_layer_of_control_serves_the_receivers_file(tmp_path):
    (tmp_path / "job.rw5").write_text(rtk_job(ZURICH, 2056))
    place = np.array([[*ZURICH.on_grid("B", 4326, 2056), np.nan]])
    layer = Table("control", {"id": ["0"]}, crs="EPSG:2056", geometry=place)
    sources = [Source(layer, Role.POINTS), Source(tmp_path / "job.rw5")]
    assert_true(adjust(network_of(Job(sources))), ZURICH, 2056, NAMES)


def test_a_common_shift_is_reported_as_such_and_another_grid_as_that():
    adjustment = adjusted(rtk_job(ZURICH, 2056, shift=(0.85, -0.31)), crs="EPSG:2056")
    assert_true(adjustment, ZURICH, 2056, NAMES)
    assert "common shift, of +0.850 m east and -0.310 m north" in warned(adjustment)
    assert "worked in another grid" in warned(adjusted(rtk_job(COLOGNE, 31466), crs="EPSG:25832"))


def test_a_single_point_off_its_position_is_named():
    text = rtk_job(COLOGNE, 25832) + shot(COLOGNE, 25832, "A", "tree", shift=(0.4, 0)) + "\n"
    assert "of tree lie up to 0.400 m" in warned(adjusted(text, crs="EPSG:25832"))


def test_the_frame_of_the_receiver_can_be_set():
    site = Site(-36.0, 147.0)
    found = coordinates(adjusted(rtk_job(site, 7855), crs="EPSG:7855", gnss_frame="ITRF2014@2030"))
    assert found["0"][:2] == pytest.approx(site.on_grid("B", 9000, 7855, 2030.0), abs=1e-3)


def test_elevations_that_are_ellipsoidal_are_said_to_be_so():
    adjustment = adjusted(rtk_job(COLOGNE, 25832, geoid=0.0, from_base="A"), crs="EPSG:25832")
    assert_true(adjustment, COLOGNE, 25832, NAMES, geoid=0.0)
    assert "The heights are ellipsoidal" in warned(adjustment)
    assert set(points_table(adjustment).columns["height_kind"]) == {"ellipsoidal"}


@pytest.mark.parametrize("receivers", [0.0, GEOID])
def test_the_users_geoid_wins_over_the_receivers(receivers):
    adjustment = adjusted(
        rtk_job(COLOGNE, 25832, geoid=receivers), crs="EPSG:25832", geoid_height=46.0
    )
    assert_true(adjustment, COLOGNE, 25832, NAMES, geoid=46.0)


@pytest.mark.parametrize("from_base", [None, "A"])
@pytest.mark.parametrize("settings", [{"crs": "EPSG:25832"}, {}])
def test_a_base_is_not_the_surveyed_point_of_its_number(from_base, settings):
    shots = (shot(COLOGNE, 25832, at, n, from_base=from_base) for n, at in enumerate("BCD"))
    adjustment = adjusted(rw5(base(COLOGNE, "A", 1), *shots), **settings)
    assert coordinates(adjustment)["1"][2] == pytest.approx(
        COLOGNE.geodetic("C")[2] - GEOID, abs=1e-3
    )
    assert "called “1 (base)”" in said(adjustment)
    assert not warned(adjustment)


def test_a_base_that_moves_under_one_number_is_two():
    first, second = (shot(COLOGNE, 25832, at, at, from_base=start) for start, at in ("AB", "DC"))
    text = rw5(base(COLOGNE, "A", 7), first, base(COLOGNE, "D", 7), second, base(COLOGNE, "A", 7))
    adjustment = adjusted(text, crs="EPSG:25832")
    assert_true(adjustment, COLOGNE, 25832, {"B": "B", "C": "C", "7": "A", "7 (base)": "D"})
    assert len(adjustment.network.points) == 4


@pytest.mark.parametrize(("at", "is_one"), [("A", True), ("D", False)])
def test_a_base_is_a_stored_point_only_if_it_stands_there(at, is_one):
    east, north = COLOGNE.on_grid(at, 4326, 25832)
    stored = f"SP,PN900,N {north:.4f},E {east:.4f},EL{COLOGNE.geodetic(at)[2] - GEOID:.4f},--"
    shots = [shot(COLOGNE, 25832, "B", 0, from_base="A")]
    adjustment = adjusted(rw5(stored, base(COLOGNE, "A", 900), *shots), crs="EPSG:25832")
    assert_true(adjustment, COLOGNE, 25832, {"0": "B", "900": at})
    assert ("900 (base)" not in coordinates(adjustment)) == is_one


@pytest.mark.parametrize("stored", ["", "SP,PNK,N 5650000.0,E 408000.0,EL100.0,--"])
@pytest.mark.parametrize("settings", [{"crs": "EPSG:25832"}, {}])
def test_a_repeated_shot_counts_and_its_gap_is_reported(stored, settings):
    def twice(slip):
        shots = [shot(COLOGNE, 25832, "B", 12, slip=slip), shot(COLOGNE, 25832, "B", 12)]
        return adjusted(rw5(stored, *shots), **settings)

    level = COLOGNE.geodetic("B")[2] - GEOID
    assert coordinates(twice(0.02))["12"][2] == pytest.approx(level + 0.01, abs=1e-3)
    assert "measured again" not in warned(twice(0.02))
    assert "12 was measured again" in warned(twice(0.25))
    assert "0.250 m in height" in warned(twice(0.25))


def test_a_shot_that_misses_a_stored_point_is_reported_with_no_crs():
    east, north = COLOGNE.on_grid("B", 4326, 25832)
    stored = f"SP,PN12,N {north + 0.3:.4f},E {east:.4f},EL{COLOGNE.geodetic('B')[2] - GEOID},--"
    text = rw5(stored, shot(COLOGNE, 25832, "B", 12), shot(COLOGNE, 25832, "C", 13))
    assert "12 was measured again, 0.300 m away" in warned(adjusted(text))


def test_a_change_of_frame_or_a_slip_of_the_antenna_does_not_pass_for_a_geoid():
    site = Site(29.4, -97.0)
    moved = adjusted(rtk_job(site, 6343, geoid=0.0), crs="EPSG:6343", gnss_frame="ITRF2014@2024")
    assert "The heights are ellipsoidal" in warned(moved)
    assert "within 0.06 m" in warned(adjusted(rtk_job(site, 6343, geoid=0.06), crs="EPSG:6343"))


def test_the_installed_geoid_of_the_crs_wins_over_the_receivers():
    adjustment = adjusted(rtk_job(COLOGNE, 25832, geoid=40.0), crs="EPSG:25832+5773")
    theirs = transformed(4979, "EPSG:4326+5773", *COLOGNE.geodetic("B"))[2]
    if theirs == COLOGNE.geodetic("B")[2]:
        pytest.skip("PROJ has no EGM96 grid here")
    assert coordinates(adjustment)["0"][2] == pytest.approx(theirs, abs=2e-3)


@pytest.mark.parametrize("second", ["base", "rover", "table"])
def test_a_base_is_not_the_point_of_its_number_in_another_source(tmp_path, second):
    files = {
        "monday.rw5": rw5(base(COLOGNE, "A", 1), shot(COLOGNE, 25832, "B", "B", from_base="A"))
    }
    names = {"B": "B", "1 (base of monday.rw5)": "A"}
    if second == "base":
        files["tuesday.rw5"] = rw5(
            base(COLOGNE, "D", 1), shot(COLOGNE, 25832, "C", "C", from_base="D")
        )
        names |= {"C": "C", "1 (base of tuesday.rw5)": "D"}
    elif second == "rover":
        files["tuesday.rw5"], names["1"] = rw5(shot(COLOGNE, 25832, "C", 1)), "C"
    else:
        rows = (
            f"{name},{e},{n}"
            for name in "B1"
            for e, n in [COLOGNE.on_grid(name.replace("1", "C"), 4326, 25832)]
        )
        files["control.csv"] = "\n".join(["id,east,north", *rows])
    assert_true(adjust(files_network(tmp_path, files, crs="EPSG:25832")), COLOGNE, 25832, names)


def test_a_row_of_a_renamed_base_can_be_unticked(tmp_path):
    def day(at, rover):
        return rw5(base(COLOGNE, at, 1), *[shot(COLOGNE, 25832, rover, rover, from_base=at)] * 2)

    files = {"monday.rw5": day("A", "B"), "tuesday.rw5": day("D", "C")}
    before = files_network(tmp_path, files, crs="EPSG:25832")
    key = row_keys(before.observation_tables)[-1]
    assert "1 (base of tuesday.rw5)" in key
    job = Job.of([Source(tmp_path / name) for name in files], {"crs": "EPSG:25832"})
    after = network_of(replace(job, unticked=[key]))
    left_out = np.flatnonzero(before.observations.used & ~after.observations.used)
    assert list(map(after.describe, left_out)) == [
        f"vector {part} 1 (base of tuesday.rw5) → C" for part in ("dx", "dy", "dz")
    ]


def test_a_base_that_is_set_up_on_a_surveyed_point_stays_tied_to_it():
    first, second = (shot(COLOGNE, 25832, at, at, from_base=start) for start, at in ("AB", "BC"))
    network = file_network(rw5(base(COLOGNE, "A", 1), first, base(COLOGNE, "B", "B"), second))
    assert network.points.ids.tolist() == ["1", "B", "C"]
    assert len(network.observations) == 9  # one position and two vectors


@pytest.mark.parametrize("crs", ["EPSG:25832", "EPSG:4258"])
def test_stored_points_on_another_grid_are_left_out_and_named(crs):
    east, north = COLOGNE.on_grid("A", 4326, 31466)
    text = rtk_job(COLOGNE, 31466) + f"SP,PNK,N {north:.4f},E {east:.4f},EL100.0,--\n"
    adjustment = adjusted(text, crs=crs)
    assert np.isnan(coordinates(adjustment)["K"][:2]).all()
    assert "stored for K are on the receiver's grid" in warned(adjustment)


def test_stored_points_come_from_the_grid_that_a_real_file_describes(shared):
    data = (shared / "field-files/141108-KIERZKOWO.jxl").read_bytes()
    on_its_grid, other = (coordinates(adjusted(data, crs=f"EPSG:{code}")) for code in (2177, 2180))
    places = np.array(list(on_its_grid.values()))[:, :2]
    theirs = transformed(2177, 2180, *places.T).T
    np.testing.assert_allclose([other[name][:2] for name in on_its_grid], theirs, atol=2e-3, rtol=0)


def test_the_precision_of_an_averaged_point():
    lines = shot(COLOGNE, 25832, "B", 1).splitlines()[:2]
    means = ["--HRMS Avg: 0.4500 SD: 0.0100 Min: 0.4400", "--VRMS Avg: 0.9000 SD: 0.0100"]
    sigmas = file_network(rw5(*lines, *means), crs="EPSG:25832").observations.sigma
    assert np.sum(sigmas**2) == pytest.approx(0.45**2 + 0.9**2)


def test_stations_that_only_vectors_join_are_judged_as_control():
    def tdef(site):
        between = ":".join(map(str, site.geocentric("B") - site.geocentric("A")))
        return (
            "[General]\nGPSVectors=MarkToMark\n[Stations]\n"
            f"Station=2:?:A:{site.latitude}N:{site.longitude}E:150:?:?:?\n"
            f"[GPS]\nVector=1:?:A:B:{between}:1e-4:0:0:1e-4:0:1e-4:0:0:PostProcessed:E\n"
        )

    adjustment = adjusted(tdef(ZURICH), crs="EPSG:2056")
    assert_true(adjustment, ZURICH, 2056, {"A": "A", "B": "B"}, geoid=0.0)
    assert "The stations of “file” go from" in warned(adjustment)
    with pytest.raises(NetAdjustError, match="hundreds of metres"):
        file_network(tdef(ZURICH), crs="+proj=tmerc +lon_0=9 +ellps=intl +type=crs")
