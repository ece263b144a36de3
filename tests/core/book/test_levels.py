"""A level's readings, their height differences, and their turning points."""

import numpy as np
import pytest

from netadjust.core.book.levels import height_differences
from netadjust.core.book.names import Names
from netadjust.core.book.staff import Sight, level_set_ups, staff_of, with_turning_points_named
from netadjust.core.errors import Messages, NetAdjustError
from tests.fieldwork import level_book, level_gsi, level_line
from tests.simulate import by_id, files_adjusted

KINDS = {"B": "back", "F": "fore", "I": "intermediate"}


def sights(text):
    """From words such as “B:A:1.5:30”: the kind, the point, the reading and the distance."""
    parts = (word.split(":") for word in text.split())
    return [
        Sight(line, KINDS[kind], point, *map(float, numbers))
        for line, (kind, point, *numbers) in enumerate(parts, 1)
    ]


def test_every_reading_is_kept_and_repeats_are_meaned():
    set_ups, idle = level_set_ups(
        sights(
            "B:A:1.502:30 F:P:0.9:20 F:P:0.902:22 B:A:1.5:32 "
            "B:P:1.1:10 I:X:2.0:5 F:Q:1.4:12 B:Q:1:9"
        )
    )
    names = Names()
    staff = staff_of(set_ups, [7, 8, 9], names)
    assert (sorted(staff.line.tolist()), idle) == ([1, 2, 3, 4, 5, 6, 7], [8])
    runs = height_differences(staff)
    ends = [names.ids[start] + names.ids[end] for start, end in zip(runs.station, runs.target)]
    assert (ends, runs.row.tolist(), runs.setup.tolist()) == (
        ["AP", "PX", "PQ"],
        [7, 8, 9],
        [0, 1, 1],
    )
    assert runs.value == pytest.approx([0.6, -0.9, -0.3])
    assert runs.length == pytest.approx([52, 15, 22])


def named(text):
    set_ups, _ = level_set_ups(sights(text))
    set_ups = with_turning_points_named(set_ups, (), "b", Messages())
    return [f"{up.backs[0].point}→{target[0].point}" for up in set_ups for target in up.targets]


def test_a_sight_after_the_foresight_is_still_from_its_set_ups_backsight():
    found = named("B:A:1 F:TP:1 B:TP:1 F:TP:1 I:X:1 B:TP:1 F:C:1")
    assert found == ["A→TP (b:2)", "TP (b:2)→TP (b:4)", "TP (b:2)→X", "TP (b:4)→C"]


@pytest.mark.parametrize(("fore", "name"), [(2.25, "7"), (2.15, "7 (b:6)"), (2.45, "7 (b:6)")])
def test_a_turning_point_that_comes_back_at_another_height_is_another(fore, name):
    # 7 lies 0.7 above A and P lies 1.6, so a foresight of 2.3 comes back to it exactly.
    found = named(f"B:A:1.9 F:7:1.2 B:7:1.4 F:P:0.5 B:P:1.4 F:7:{fore} B:7:1 F:B:1")
    assert found[2] == f"P→{name}"


BENCH = "id,height\nBM,100\n"
MONDAY, TUESDAY = [100, 100.8, 101.5, 102.1, 101.0, 100], [100, 99.6, 100.4, 99.9, 100.6, 100]


@pytest.mark.parametrize("stem", ["TP", "CP ", "W"])
@pytest.mark.parametrize("order", [1, -1])
def test_two_books_that_number_their_turning_points_alike_mean_different_ones(
    tmp_path, stem, order
):
    def book(mark, heights):
        return level_book(
            level_line(["BM", f"{stem}1", f"{stem}2", mark, f"{stem}3", "BM"], heights)
        )

    files = [("bm.csv", BENCH), ("monday.csv", book("P", MONDAY)), ("tue.csv", book("Q", TUESDAY))]
    adjustment = files_adjusted(tmp_path, dict(files[::order]))
    heights = by_id(adjustment, adjustment.solution.coordinates[:, 2])
    found = [heights[name] for name in ("P", "Q", f"{stem}1", f"{stem}1 (tue)")]
    assert found == pytest.approx([102.1, 99.9, 100.8, 99.6], abs=0.002)
    assert adjustment.messages.warnings == []


def test_a_digital_levels_files_each_count_from_one(tmp_path):
    files = {
        f"{mark}.gsi": level_gsi(level_line(["BM", "1", "2", mark, "3", "BM"], heights), 100)
        for mark, heights in (("P", MONDAY), ("Q", TUESDAY))
    }
    adjustment = files_adjusted(tmp_path, {"bm.csv": BENCH, **files})
    heights = by_id(adjustment, adjustment.solution.coordinates[:, 2])
    assert [heights["P"], heights["Q"]] == pytest.approx([102.1, 99.9], abs=0.002)


@pytest.mark.parametrize("pegs", [["TP1", "TP2", "TP3"], ["1", "2", "3"]])
def test_a_line_that_is_levelled_back_over_its_pegs_keeps_them(tmp_path, pegs):
    names, heights = ["BM", *pegs, "P"], MONDAY[:5]
    files = {
        "out.csv": level_book(level_line(names, heights)),
        "back.csv": level_book(level_line(names[::-1], heights[::-1], seed=1)),
    }
    adjustment = files_adjusted(tmp_path, {"bm.csv": BENCH, **files})
    assert sorted(adjustment.network.points.ids) == sorted(names)
    assert (adjustment.tests.fit.degrees_of_freedom, adjustment.messages.warnings) == (4, [])


def test_a_book_that_goes_on_from_a_turning_point_stays_tied_to_it(tmp_path):
    files = {
        "a.csv": level_book(level_line(["BM", "TP1", "TP2", "P"], MONDAY)),
        "b.csv": level_book(level_line(["TP2", "TP1", "Q"], [101.5, 103.0, 104.2])),
    }
    adjustment = files_adjusted(tmp_path, {"bm.csv": BENCH, **files})
    heights = by_id(adjustment, adjustment.solution.coordinates[:, 2])
    np.testing.assert_allclose([heights["P"], heights["Q"]], [102.1, 104.2], atol=0.002)


def test_a_blunder_on_a_branch_over_the_same_pegs_is_not_hidden_by_parting_them(tmp_path):
    heights = [100, 100.4, 101.3, 100.9]
    monday = level_line(["BM1", "1", "2", "3", "BM2"], [*heights, 101.5])
    tuesday = list(level_line(["BM1", "1", "2", "3", "N"], [*heights, 100.7], seed=1))
    tuesday[1] = (*tuesday[1][:3], tuesday[1][3] + 0.1)
    files = {"a.csv": level_book(monday), "b.csv": level_book(tuesday)}
    control = "id,height\nBM1,100\nBM2,101.5\n"
    (warning,) = files_adjusted(tmp_path, {"control.csv": control, **files}).messages.warnings
    assert "only a guess that each book has its own turning points" in warning


def test_a_book_that_lacks_its_first_backsight_is_told_so(tmp_path):
    with pytest.raises(NetAdjustError, match=r"line 3.*Add the reading that is missing"):
        files_adjusted(tmp_path, {"a.csv": "Point,BS,FS\nBM,,\n1,1.884,1.139\nN,,1.217\n"})
