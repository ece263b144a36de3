"""Two names for one point."""

import pytest

from netadjust.core.adjustment.pipeline import adjust
from netadjust.core.errors import NetAdjustError
from netadjust.core.job.merged_names import merged_names, with_pairs
from netadjust.core.report.verdict import verdict_of
from tests.fieldwork import CONTROL, Crew, book, rw5, worst_error
from tests.simulate import Survey, files_network, run


def closed_as(name):
    set_ups = Crew().loop()
    set_ups[-1][-1] = set_ups[-1][-1]._replace(target=name)
    return book(set_ups)


@pytest.mark.parametrize("name", ["1_CHK", "1b", "chk1", "6"])
def test_a_traverse_that_closes_under_a_new_name_is_offered_its_closure(name):
    before = run(CONTROL, closed_as(name))
    (warning,), (remedy,) = before.messages.warnings, before.messages.remedies
    assert warning.startswith(f"{name} lies within ")
    assert remedy.settings == (("merge_points", f"{name}=1"),)
    after = run(CONTROL, closed_as(name), **dict(remedy.settings))
    assert after.tests.fit.degrees_of_freedom == before.tests.fit.degrees_of_freedom + 3
    assert (verdict_of(after).outcome, after.messages.warnings) == ("passes", [])
    assert (name not in after.network.points.ids, worst_error(after) < 0.01) == (True, True)


@pytest.mark.parametrize(
    ("place", "is_noted"),
    [((50.03, 60, 10), True), ((50.07, 60, 10), False), ((50.01, 60, 10.12), False)],
)
def test_details_that_lie_together_get_a_note_and_a_kerb_does_not(place, is_noted):
    survey = Survey({"A": (0, 0, 10), "B": (99, 0, 10), "17": (50, 60, 10), "18": place}, noise=0)
    survey.measure("direction zenith slope_distance", "A", "B 17 18")
    messages = survey.adjust("A B").messages
    assert not messages.warnings
    assert any("18 lies within 30 mm of 17" in note for note in messages.notes) == is_noted


def test_pairs_may_chain_and_names_may_have_commas():
    assert merged_names("a=b, c=b,b=d") == {"a": "d", "b": "d", "c": "d"}
    assert merged_names("a=b,b=a") == {"a": "b"}
    assert merged_names(with_pairs("x=y", [("nail, old", "7")])) == {"x": "y", "nail, old": "7"}


def test_merged_control_takes_the_coordinates_that_either_name_has():
    adjustment = run(CONTROL.replace("\n1,", "\nOLD,"), closed_as("1"), merge_points="OLD=1")
    assert (adjustment.tests.fit.degrees_of_freedom, worst_error(adjustment) < 0.01) == (11, True)


@pytest.mark.parametrize(
    ("pairs", "words"),
    [
        ("6", "include “6”. Write each as NAME=NAME"),
        ("6=one", "include one, which the network lacks"),
        ("4=5", "one point stands twice in row 6, 7"),
        ("1=2", "both give the east of the control point 2"),
    ],
)
def test_a_merge_that_cannot_be_meant_is_refused(pairs, words):
    with pytest.raises(NetAdjustError, match=words):
        run(CONTROL, closed_as("6"), merge_points=pairs)


def test_a_merged_name_shows_that_an_instruments_coordinates_are_in_the_controls_system(tmp_path):
    control = CONTROL.replace("\n1,", "\nCP1,").replace("\n2,", "\nCP2,")
    files = {"control.csv": control, "job.rw5": rw5(Crew().loop())}
    notes = files_network(tmp_path, files, merge_points="1=CP1,2=CP2").messages.notes
    assert "The positions that “job.rw5” holds serve only as a start: other control wins." in notes


def test_the_correlations_of_weighted_control_follow_its_merged_name(tmp_path):
    files = {
        "control.xml": """<gama-local><network><points-observations>
            <point id="A" x="0" y="0" fix="xy"/><point id="2" adj="xy"/>
            <coordinates><point id="2" x="30" y="40"/>
            <cov-mat dim="2" band="1">4 1 4</cov-mat></coordinates>
            </points-observations></network></gama-local>""",
        "tape.csv": "from,to,distance\nA,B,50.001\n",
    }
    assert files_network(tmp_path, files, merge_points="2=B").correlations.max() == 0.25


@pytest.mark.parametrize(
    ("name", "wrong", "gap"),
    [
        ("1_CHK", {"slope": 1.2}, "1.2"),
        ("check 1", {"target_height": 0.4}, "39"),
        ("1b", {"target_height": 0.4}, "39"),
        ("6", {"slope": 0.15}, "15"),
    ],
)
def test_a_closing_shot_that_misses_widely_is_still_pointed_out(tmp_path, name, wrong, gap):
    set_ups = Crew().loop()
    last = set_ups[-1][-1]
    errors = {field: getattr(last, field) + error for field, error in wrong.items()}
    set_ups[-1][-1] = last._replace(target=name, **errors)
    network = files_network(tmp_path, {"job.rw5": rw5(set_ups, stated=True)})
    assert adjust(network).messages.warnings[0].startswith(f"{name} lies within {gap}")


def test_a_levelled_check_is_pointed_out_by_its_name():
    levels = "from,to,dh\nBM,A,1.0\nA,BM_CHK,-0.969"
    warnings = run("id,height\nBM,100", levels).messages.warnings
    assert warnings[0].startswith("BM_CHK lies within 31 mm of BM")
