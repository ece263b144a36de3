"""Set-ups that an instrument's file shows only indirectly."""

import numpy as np
import pytest

from netadjust.core.errors import NetAdjustError
from netadjust.core.report.verdict import verdict_of
from tests.fieldwork import CONTROL, MARKS, Crew, gsi, only_set_on_the_backsight, rw5, worst_error
from tests.simulate import files_adjusted, files_network


def test_a_new_instrument_height_is_a_new_station_where_none_is_named(tmp_path):
    crew = Crew()
    set_ups = crew.set_up("2", "1", "tree"), crew.set_up("4", "5", "pole", heights=(1.4, 1.7))
    adjustment = files_adjusted(tmp_path, {"job.gsi": gsi(set_ups, named=False)})
    assert "STATION (2)" in adjustment.network.points.ids
    _, changed, untied = adjustment.messages.warnings
    assert "line 3: the instrument height changes" in changed
    assert "2 pieces that nothing ties together" in untied


def test_a_station_that_is_set_up_again_has_a_new_orientation(tmp_path):
    crew = Crew()
    again = crew.set_up("2", "1", "pole", heights=(1.4, 1.7))
    again = [pointing._replace(direction=pointing.direction + 0.03) for pointing in again]
    job = gsi([crew.set_up("2", "1", "tree") + again])
    adjustment = files_adjusted(tmp_path, {"control.csv": CONTROL, "job.gsi": job})
    assert (worst_error(adjustment, ["tree", "pole"]) < 0.01, adjustment.messages.warnings) == (
        True,
        [],
    )


def test_a_height_that_changes_with_no_backsight_keeps_the_orientation_and_is_warned_of(tmp_path):
    crew = Crew()
    job = gsi(
        [crew.set_up("2", "1", "tree") + crew.set_up("2", "1", "pole", heights=(1.4, 1.7))[1:]]
    )
    adjustment = files_adjusted(tmp_path, {"control.csv": CONTROL, "job.gsi": job})
    assert worst_error(adjustment, ["tree", "pole"]) < 0.01
    assert "line 4: the instrument height changes" in adjustment.messages.warnings[0]


def hinged():
    """Two set-ups share only their backsight."""
    crew = Crew()
    return [crew.set_up("2", "3", "tree"), crew.set_up("4", "3", "pole")]


@pytest.mark.parametrize(
    ("keyed_in", "warning"),
    [
        ("", "do not place the set-up at 4"),
        ("2", "do not place the set-up at 4"),
        ("23", "the instrument's coordinates carry a free datum"),
    ],
)
def test_stated_stations_and_azimuths_place_what_nothing_else_does(tmp_path, keyed_in, warning):
    adjustment = files_adjusted(tmp_path, {"job.rw5": rw5(hinged(), keyed_in, stated=True)})
    assert worst_error(adjustment, ["4", "tree", "pole"]) < 0.015
    assert any(warning in text for text in adjustment.messages.warnings)


def test_they_are_not_used_where_the_measurements_suffice(tmp_path):
    adjustment = files_adjusted(tmp_path, {"job.rw5": rw5(Crew().loop(), stated=True)})
    assert (adjustment.tests.fit.degrees_of_freedom, adjustment.messages.warnings) == (11, [])


def test_they_are_not_used_where_the_control_is_in_another_system(tmp_path):
    files = {
        "control.csv": "id,east,north\n2,0,0\n3,237.1935,0\n",
        "job.rw5": rw5(hinged(), "", stated=True),
    }
    warnings = files_adjusted(tmp_path, files).messages.warnings
    assert any("do not determine 4, pole" in text for text in warnings)


@pytest.mark.parametrize("target", ["tree", "1"])
def test_a_shot_that_is_repeated_with_its_target_height_corrected_blames_that(tmp_path, target):
    backsight, shot = Crew().set_up("2", "1", target, heights=(1.55, 2.15))
    job = gsi([[backsight, shot._replace(target_height=1.3), shot]])
    verdict = verdict_of(files_adjusted(tmp_path, {"control.csv": CONTROL, "job.gsi": job}))
    said = " ".join([verdict.headline, *verdict.advice])
    assert ("target height" in said, "slope distance" in said) == (True, False)


def test_a_details_name_that_recurs_after_a_new_height_is_no_backsight(tmp_path):
    crew = Crew()
    _, other_tree, shot = crew.set_up("2", "1", "pole", "3", heights=(1.6, 1.7))
    sights = [*crew.set_up("2", "1", "tree"), other_tree._replace(target="tree"), shot]
    adjustment = files_adjusted(tmp_path, {"job.rw5": rw5([sights])})
    assert worst_error(adjustment, ["3", "tree"]) < 0.01


def test_the_first_instrument_height_of_a_file_is_no_change(tmp_path):
    job = gsi([Crew().set_up("3", "1", "2", "tree")], named=False)
    network = files_network(tmp_path, {"job.gsi": job.replace(" 88..10+00001550", "", 1)})
    assert sorted(network.points.ids) == ["1", "2", "STATION", "tree"]
    assert "line 2: this is the first instrument height" in network.messages.warnings[1]


def test_a_station_that_is_keyed_in_wrongly_is_known_by_the_sight_to_it(tmp_path):
    first, second, *_ = Crew().loop()
    job = rw5([first, second, Crew(1).set_up("3", "2", "tree")], stated=True)
    job = job.replace("OP3,N 5271.9", "OP3,N 5171.9", 1)
    adjustment = files_adjusted(tmp_path, {"job.rw5": job})
    (warning,) = adjustment.messages.warnings
    assert "line 11: the station's coordinates disagree" in warning  # and not the later, right ones
    assert worst_error(adjustment, ["3", "4", "tree"]) < 0.015


def test_coordinates_that_are_keyed_in_for_a_station_after_its_use_are_passed_over(tmp_path):
    job = rw5(Crew().loop()) + "SP,PN3,N 9000,E 9000,EL50\n"
    adjustment = files_adjusted(tmp_path, {"job.rw5": job})
    assert "other coordinates to a station that was used" in adjustment.messages.warnings[0]
    assert worst_error(adjustment) < 0.01


def test_a_files_coordinates_come_into_the_unit_of_another_sources_crs(tmp_path):
    files = {
        "control.xml": '<LandXML><Units><Metric linearUnit="meter"/></Units>'
        '<CoordinateSystem epsgCode="2180"/>'
        '<CgPoints><CgPoint name="Z">500000 500000</CgPoint></CgPoints></LandXML>',
        "job.dat": ".2D\n.UNITS FeetInt\n.ORDER EN\nC A 1000000 2000000 ! !\nD A-Z 100\n",
    }
    network = files_network(tmp_path, files)
    assert network.points.given[1, :2] == pytest.approx([304800, 609600])
    assert "converted from ft to the m" in network.messages.warnings[0]


@pytest.mark.parametrize("write", [gsi, rw5])
def test_both_target_heights_of_a_repeated_shot_are_named_and_nothing_else(tmp_path, write):
    backsight, shot = Crew().set_up("2", "1", "tree", heights=(1.55, 2.1))
    job = write([[backsight, shot._replace(target_height=1.6), shot]])
    adjustment = files_adjusted(tmp_path, {"control.csv": CONTROL, "job": job})
    assert sorted(claim.clause for claim in adjustment.account.claims) == [
        "the target height on tree from 2 should be about 1.600 m, not 2.100 m",
        "the target height on tree from 2 should be about 2.100 m, not 1.600 m",
    ]


def test_a_new_height_is_a_new_station_if_the_sights_fit_no_other_way(tmp_path):
    crew = Crew()
    moved = crew.set_up("4", "1", "3", "5", heights=(1.4, 1.7))
    job = gsi([crew.set_up("2", "1", "3") + moved])
    adjustment = files_adjusted(tmp_path, {"control.csv": CONTROL, "job.gsi": job})
    assert worst_error(adjustment, "35") < 0.02
    assert "It fits only if the instrument left 2" in adjustment.messages.warnings[-1]


def test_a_sight_to_the_last_station_shows_that_the_instrument_has_left_it(tmp_path):
    crew = Crew()
    moved = crew.set_up("3", "2", "1", "4", heights=(1.4, 1.7))
    job = gsi([crew.set_up("2", "1", "tree") + moved])
    adjustment = files_adjusted(tmp_path, {"control.csv": CONTROL, "job.gsi": job})
    assert worst_error(adjustment, "4") < 0.02


def test_a_height_that_is_taped_again_is_no_new_set_up(tmp_path):
    crew = Crew()
    later = crew.set_up("2", "1", "pole", heights=(1.552, 1.7))[1:]
    adjustment = files_adjusted(tmp_path, {"job.rw5": rw5([crew.set_up("2", "1", "tree") + later])})
    assert (worst_error(adjustment, ["pole"]) < 0.01, adjustment.messages.warnings) == (True, [])


@pytest.mark.parametrize("coordinates_told", [True, False])
def test_a_backsight_that_is_only_set_counts_where_the_control_has_it(tmp_path, coordinates_told):
    job = only_set_on_the_backsight(
        "2", "1", "tree", "pole", azimuth_told=False, coordinates_told=coordinates_told
    )
    adjustment = files_adjusted(tmp_path, {"control.csv": CONTROL, "job.rw5": job})
    assert worst_error(adjustment, ["tree", "pole"]) < 0.01
    assert adjustment.messages.warnings == []


def test_it_counts_where_another_day_has_measured_it(tmp_path):
    files = {
        "monday.rw5": rw5(Crew().loop()),
        "tuesday.rw5": only_set_on_the_backsight(
            "4", "3", "tree", "pole", azimuth_told=False, coordinates_told=False
        ),
    }
    assert worst_error(files_adjusted(tmp_path, files), ["tree", "pole"]) < 0.015


def test_a_backsight_that_nothing_places_is_unused_and_no_fault(tmp_path):
    job = rw5(Crew().loop()) + only_set_on_the_backsight("4", "pole", "3", "tree").split("AU0\n")[1]
    adjustment = files_adjusted(tmp_path, {"job.rw5": job})
    network = adjustment.network
    unused = np.flatnonzero(~network.observations.used)
    assert list(map(network.describe, unused)) == ["direction 4 → pole"]
    assert any("measures the backsight pole" in note for note in network.messages.notes)
    assert (worst_error(adjustment, ["tree"]) < 0.015, network.messages.warnings) == (True, [])


def test_the_backsight_azimuth_gives_north_where_the_control_has_only_the_station(tmp_path):
    control = "id,east,north,height\n2,{},{},{}\n".format(*MARKS["2"])
    job = only_set_on_the_backsight("2", "1", "tree", "pole", coordinates_told=False)
    adjustment = files_adjusted(tmp_path, {"control.csv": control, "job.rw5": job})
    assert worst_error(adjustment, ["tree", "pole"]) < 0.01
    assert "backsight azimuth are taken as the instrument" in adjustment.messages.warnings[0]


def test_it_does_not_where_the_instrument_had_that_station_in_another_system(tmp_path):
    job = only_set_on_the_backsight("2", "1", "tree", "pole")
    with pytest.raises(NetAdjustError, match="nothing defines the rotation"):
        files_adjusted(tmp_path, {"control.csv": "id,east,north\n2,300,700\n", "job.rw5": job})


def test_an_azimuth_that_was_left_at_zero_gives_no_north(tmp_path):
    job = only_set_on_the_backsight(
        "2", "1", "tree", "pole", azimuth_told=False, coordinates_told=False
    )
    with pytest.raises(NetAdjustError, match="nothing defines the rotation"):
        files_adjusted(tmp_path, {"control.csv": "id,east,north\n2,300,700\n", "job.rw5": job})


@pytest.mark.parametrize(("name", "is_doubted"), [("1", False), ("5", True)])
def test_a_backsight_that_lies_off_its_keyed_azimuth_is_doubted(tmp_path, name, is_doubted):
    tuesday = only_set_on_the_backsight("2", "1", "tree", "pole").replace("BP1", f"BP{name}")
    files = {"monday.rw5": rw5(Crew(1).loop()), "tuesday.rw5": tuesday}
    warnings = files_adjusted(tmp_path, files).messages.warnings
    doubt = f"turned onto its backsight {name},"
    assert [doubt in text for text in warnings] == [True] * is_doubted


def test_such_a_backsight_stays_in_its_set_up_and_counts_once_in_a_repeated_download(tmp_path):
    monday = only_set_on_the_backsight("2", "1", "3", "tree")
    later = rw5([Crew().set_up("3", "2", "4")], "", stated=True).split("AU0\n")[1]
    files = {"control.csv": CONTROL, "monday.rw5": monday, "tuesday.rw5": monday + later}
    network = files_network(tmp_path, files)
    observations = network.observations
    assert "7 values of “monday.rw5” are a copy" in network.messages.warnings[0]
    assert observations.setup[observations.used].tolist() == [1] * 6 + [2] * 6 + [1]
    assert not network.messages.guesses


@pytest.mark.parametrize(("name", "is_doubted"), [("1", False), ("5", True)])
def test_a_backsight_that_its_own_file_has_at_another_azimuth_is_doubted(
    tmp_path, name, is_doubted
):
    later = only_set_on_the_backsight("2", "1", "tree").replace("BP1", f"BP{name}")
    job = rw5(Crew(1).loop(), stated=True) + later.split("AU0\n")[1]
    warnings = files_network(tmp_path, {"job.rw5": job}).messages.warnings
    assert ["turned onto this backsight" in text for text in warnings] == [True] * is_doubted
