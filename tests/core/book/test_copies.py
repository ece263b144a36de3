"""Downloads that repeat earlier lines."""

import pytest

from netadjust.core.adjustment.guesses import network_of
from netadjust.core.job.job import Job, Source
from tests.fieldwork import (
    CONTROL,
    Crew,
    book,
    gsi,
    level_book,
    level_gsi,
    level_line,
    rw5,
    worst_error,
)
from tests.simulate import files_adjusted, files_network


@pytest.mark.parametrize("write", [gsi, book, rw5])
@pytest.mark.parametrize("order", [1, -1])
def test_yesterdays_lines_count_once(tmp_path, write, order):
    set_ups = Crew().loop()
    alone = files_adjusted(tmp_path, {"control.csv": CONTROL, "all": write(set_ups)})
    days = [("monday", write(set_ups[:2])), ("tuesday", write(set_ups))][::order]
    both = files_adjusted(tmp_path, {"control.csv": CONTROL, **dict(days)})
    assert both.tests.fit.degrees_of_freedom == alone.tests.fit.degrees_of_freedom
    assert both.tests.fit.squares == pytest.approx(alone.tests.fit.squares)
    assert "12 values of “monday” are a copy of those in “tuesday”" in both.messages.warnings[0]


def test_a_copy_is_known_by_what_was_read_and_not_by_what_it_is_reduced_to(tmp_path):
    set_ups = Crew().loop()
    files = {
        "monday": rw5(set_ups[:2]),
        "tuesday": rw5(set_ups).replace("SF1.00000000", "SF0.9996"),
    }
    (warning,) = files_network(tmp_path, files).messages.warnings
    assert "12 values of “monday” are a copy of those in “tuesday”" in warning


def test_a_set_up_that_goes_on_after_its_copied_lines_keeps_its_orientation(tmp_path):
    crew = Crew()
    first, *others = crew.loop()
    long = crew.set_up("2", "1", "3", "tree")
    files = {"a.gsi": gsi([*others, long[:2]]), "b.gsi": gsi([long])}
    adjustment = files_adjusted(tmp_path, {"control.csv": CONTROL, **files})
    assert adjustment.network.observations.used.sum() == 3 * (len(first) * 4 + 1)
    assert worst_error(adjustment, ["3", "4", "tree"]) < 0.01


def test_lines_that_one_file_has_twice_count_once(tmp_path):
    set_ups = Crew().loop()
    network = files_network(tmp_path, {"job.csv": book(set_ups[:2] + set_ups)})
    assert network.observations.used.tolist() == [True] * 12 + [False] * 12 + [True] * 12
    assert "“job” has the same 12 values twice" in network.messages.warnings[0]


def test_turning_points_and_stations_with_no_name_do_not_hide_a_copy(tmp_path):
    line = list(level_line(["BM", "0", "0", "0", "P", "0", "Q"], [50, 51, 52, 51, 50, 49, 48]))
    files = {"a.gsi": level_gsi(line[:4], 50), "b.gsi": level_gsi(line, 50)}
    assert files_network(tmp_path, files).observations.used.sum() == 6
    shots = Crew().set_up("2", "1", "3", "tree")
    files = {"c.gsi": gsi([shots[:2]], named=False), "d.gsi": gsi([shots], named=False)}
    assert files_network(tmp_path, files).observations.used.sum() == 9


def test_a_pointing_that_agrees_to_the_last_digit_is_still_a_repeat(tmp_path):
    crew = Crew()
    monday, tuesday = crew.set_up("2", "1", "3"), crew.set_up("2", "1", "3")
    files = {
        "a.gsi": gsi([monday]),
        "b.gsi": gsi([[monday[0], tuesday[1]]]),
        "c.csv": book([monday * 4]),
    }
    network = files_network(tmp_path, files)
    assert (network.observations.used.all(), network.messages.warnings) == (True, [])


def test_a_copy_with_another_instrument_height_says_so(tmp_path):
    set_ups = Crew().loop()
    corrected = [[sight._replace(instrument_height=1.6) for sight in sights] for sights in set_ups]
    network = files_network(tmp_path, {"a.rw5": rw5(set_ups), "b.rw5": rw5(corrected)})
    assert "The copy has other instrument heights" in network.messages.warnings[0]


def test_two_level_runs_that_agree_are_no_copies_if_their_readings_differ(tmp_path):
    first = list(level_line("ABCDEFGH", [50, 51, 52, 51, 50, 49, 48, 49]))
    second = [(start, end, back + 0.111, fore + 0.111) for start, end, back, fore in first]
    network = files_network(tmp_path, {"a.csv": level_book(first), "b.csv": level_book(second)})
    assert network.observations.used.all()


def test_a_few_equal_distances_with_other_sigmas_are_no_copies(tmp_path):
    rows = "from,to,distance,sigma\nA,B,30.01,{0}\nB,C,40.02,{0}\nA,C,50.02,{0}\n"
    files = {"tape.csv": rows.format(0.01), "laser.csv": rows.format(0.002)}
    assert files_network(tmp_path, files).observations.used.all()


@pytest.mark.parametrize("left_out", [range(1, 25), range(25, 49)])
def test_where_the_user_has_left_one_of_the_two_out_the_other_counts(tmp_path, left_out):
    paths = [tmp_path / "a.gsi", tmp_path / "b.gsi"]
    for path in paths:
        path.write_text(gsi(Crew().loop()))
    network = network_of(Job(list(map(Source, paths)), left_out=list(map(str, left_out))))
    assert (network.observations.used.sum(), network.messages.warnings) == (24, [])


def test_downloads_that_overlap_within_a_set_up_with_no_name_share_its_station(tmp_path):
    shots = Crew().set_up("3", "1", "2", "4", "5", "tree")
    files = {"a.gsi": gsi([shots[:4]], named=False), "b.gsi": gsi([shots[2:]], named=False)}
    adjustment = files_adjusted(tmp_path, {"control.csv": CONTROL, **files})
    assert worst_error(adjustment, ["4", "5", "tree"]) < 0.02


def test_yesterdays_line_is_a_copy_though_todays_numbers_its_turning_points_alike(tmp_path):
    monday = list(level_line(["BM", "1", "2", "3", "P"], [50, 51, 52, 51, 50]))
    tuesday = list(level_line(["P", "1", "2", "3", "Q"], [50, 48, 47, 45, 44], seed=1))
    files = {"a.gsi": level_gsi(monday, 50), "b.gsi": level_gsi(monday + tuesday, 50)}
    adjustment = files_adjusted(tmp_path, files)
    assert adjustment.network.observations.used.sum() == 8
    assert adjustment.tests.fit.degrees_of_freedom == 0


def test_a_copy_of_a_level_line_that_ends_on_another_name_says_so(tmp_path):
    heights = [50, 51, 52, 51, 50, 49, 48]
    files = {f"{end}.csv": level_book(level_line(f"ABCDEF{end}", heights)) for end in "GH"}
    assert "sigmas or names" in files_network(tmp_path, files).messages.warnings[0]
