"""Sights that a data collector stores as side shots, and those that are meant as such."""

import pytest

from netadjust.core.report.verdict import verdict_of
from tests.fieldwork import CONTROL, Crew, book, rw5, worst_error
from tests.simulate import files_adjusted


def with_angle_wrong(set_ups):
    set_ups[1][1] = set_ups[1][1]._replace(direction=set_ups[1][1].direction + 0.2)
    return set_ups


def test_a_traverse_that_is_stored_as_shots_is_the_same_as_its_book(tmp_path):
    set_ups = Crew().loop()
    typed = files_adjusted(tmp_path, {"control.csv": CONTROL, "book.csv": book(set_ups)})
    stored = files_adjusted(tmp_path, {"job.rw5": rw5(set_ups)})
    assert stored.tests.fit.degrees_of_freedom == typed.tests.fit.degrees_of_freedom == 11
    assert (worst_error(stored) < 0.01, stored.messages.warnings) == (True, [])


@pytest.mark.parametrize("files", [{}, {"control.csv": CONTROL}])
def test_a_closing_shot_shows_a_blunder_wherever_its_point_is_known_from(tmp_path, files):
    job = rw5(with_angle_wrong(Crew().loop()), keyed_in="" if files else "12")
    assert verdict_of(files_adjusted(tmp_path, {**files, "job.rw5": job})).outcome != "passes"


def with_detail(second_target):
    """The name “tree” is shot from 2, and again from 4."""
    crew = Crew()
    set_ups = crew.loop()
    set_ups[0].append(crew.set_up("2", "1", "tree")[1])
    set_ups[2].append(crew.set_up("4", "3", second_target)[1]._replace(target="tree"))
    return {"job.rw5": rw5(set_ups)}


def test_a_detail_that_is_shot_again_is_one_point(tmp_path):
    adjustment = files_adjusted(tmp_path, with_detail("tree"))
    assert (adjustment.tests.fit.degrees_of_freedom, adjustment.messages.warnings) == (14, [])


def test_a_name_that_is_used_again_for_another_detail_gives_two_points(tmp_path):
    adjustment = files_adjusted(tmp_path, with_detail("pole"))
    assert worst_error(adjustment, ["3", "4", "5", "tree"]) < 0.01
    # The pole is 130 m west and 140 m north of the tree, and 3 m higher.
    assert "tree (2) misses tree by 191.0" in " ".join(adjustment.messages.warnings)


@pytest.mark.parametrize("is_wrong", [False, True])
def test_a_shot_that_is_set_aside_has_its_miss_reported(tmp_path, is_wrong):
    set_ups = with_angle_wrong(Crew().loop()) if is_wrong else Crew().loop()
    header, *rows = book(set_ups).splitlines()
    text = "\n".join([f"{header},side_shot", *(f"{row}," for row in rows[:-1]), f"{rows[-1]},yes"])
    messages = files_adjusted(tmp_path, {"control.csv": CONTROL, "book.csv": text}).messages
    if is_wrong:  # 0.2° at 3 swing the point 1, which is 372.8 m away, by 1.30 m
        assert "1 (2) misses 1 by 1.29" in messages.warnings[0]
    else:
        assert not messages.warnings
        assert any("1 (2) misses 1 by " in note for note in messages.notes)


def test_starnets_side_shot_to_a_known_point_stays_outside(tmp_path):
    lines = ".2D\n.UNITS METERS\n.ORDER NE\nC A 0 0 ! !\nC B 100 0 ! !\n"
    lines += "M A-B-P 90-00-00 50\nSS P-A-B 63-26-06 112\n"
    adjustment = files_adjusted(tmp_path, {"job.dat": lines})
    assert adjustment.tests.fit.degrees_of_freedom == 0
    assert "B (2) misses B by 197 mm in plan" in adjustment.messages.warnings[0]  # √12500 = 111.803


def test_a_detail_that_is_missed_by_decimetres_shows_a_blunder_though_another_name_is_reused(
    tmp_path,
):
    crew = Crew()
    first, second = crew.set_up("2", "1", "3", "tree", "4"), crew.set_up("3", "2", "tree", "pole")
    second[1] = second[1]._replace(slope=second[1].slope + 0.3)
    second[2] = second[2]._replace(target="4")
    adjustment = files_adjusted(tmp_path, {"job.rw5": rw5([first, second])})
    assert [name for name in adjustment.network.points.ids if "(" in name] == ["4 (2)"]
    assert verdict_of(adjustment).outcome != "passes"
