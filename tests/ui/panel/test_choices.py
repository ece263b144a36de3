import json

import pytest
from qgis.core import QgsProject

from netadjust.core.errors import NetAdjustError, Remedy
from netadjust.core.job.job import Job
from netadjust.core.settings import Settings
from netadjust.ui.panel.choices import Change, Choices, Jobs
from tests.headless import layer_of


def project_with(entry):
    project = QgsProject()
    project.writeEntry("NetAdjust", "panel", json.dumps(entry))
    return project


def test_format_1_becomes_one_job_with_all_its_choices(plugin):
    more, other = layer_of([{"Wert": 1}]), layer_of([{"value": 1}])
    layers = {"POINTS": "p", "OBSERVATIONS": "o", "MORE_OBSERVATIONS": [more.id(), other.id()]}
    project = project_with(
        {
            "format": 1,
            "parameters": {**layers, "ANGLE_UNIT": 1, "FIELD_ID": "Pkt", "FIELD_VALUE": "Wert"},
            "planning": False,
            "unticked": ["o|distance|A|B|1|1"],
            "released": ["103"],
            "view": "redundancy",
            "zoom": 2,
            "results": {"points": "r"},
        }
    )
    project.addMapLayers([more, other])
    jobs = Jobs.stored(project)
    (job,) = jobs.listed
    assert job.parameters == {**layers, "ANGLE_UNIT": 1}
    assert {key: reading["fields"] for key, reading in job.readings.items()} == {
        "p": {"id": "Pkt"},
        "o": {"value": "Wert"},
        more.id(): {"value": "Wert"},
    }
    assert (job.unticked, job.control) == (["o|distance|A|B|1|1"], {"103": None})
    assert (job.view, job.zoom, job.results) == ("redundancy", 2, {"points": "r"})
    jobs.store(project)
    assert Jobs.stored(project) == jobs


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"format": 4}, "newer"),
        ({"format": 2, "current": 1, "jobs": [{}]}, "damaged"),
        ({"format": 2, "current": 0, "jobs": [{"files": "a"}]}, "damaged"),
        ({"format": 2, "current": 0, "jobs": [{"readings": {"a": {"role": "b"}}}]}, "damaged"),
    ],
)
def test_choices_that_cannot_be_read_are_refused(plugin, entry, words):
    with pytest.raises(NetAdjustError, match=words):
        Jobs.stored(project_with(entry))


def test_format_2_opens_whole_and_its_ticks_may_be_guesses(plugin):
    stored = {
        "parameters": {"VARIANCE": 1},
        "name": "Site",
        "unticked": ["o|distance|A|B|1|1"],
        "control": {"103": None, "104": 0.01},
    }
    project = project_with({"format": 2, "current": 0, "jobs": [stored]})
    jobs = Jobs.stored(project)
    (job,) = jobs.listed
    assert {name: getattr(job, name) for name in stored} == stored
    before = job.without(job.guess)
    assert (before.unticked, before.control, before.parameters) == ([], {}, {"VARIANCE": 1})
    jobs.store(project)
    assert Jobs.stored(project) == jobs


@pytest.mark.parametrize(("named", "guessed"), [([], []), (["b", "c"], ["b"]), (["c"], ["a", "b"])])
def test_of_the_ticks_of_format_2_those_that_a_tie_names_stay_guesses(plugin, named, guessed):
    project = project_with({"format": 2, "current": 0, "jobs": [{"unticked": ["a", "b"]}]})
    (job,) = Jobs.stored(project).listed
    job.note_tie(Change(named))
    assert job.guess == Change(guessed)


def test_a_guess_remembers_what_it_replaced_and_ends_when_it_is_undone(plugin):
    choices = Choices({"SIGMA_CONTROL": 0.005}, unticked=["a"], control={"P": 0.01})
    remedies = [
        Remedy("", untick=(1,)),
        Remedy("", release=("P", "Q")),
        Remedy("", settings=(("estimate_scale", True),)),
    ]
    choices.note_tie(choices.touched_by(remedies, ["a", "b"]))
    assert not choices.guess
    choices.unticked.append("b")
    choices.control.update({"P": None, "Q": None})
    choices.parameters.update({"SIGMA_CONTROL": 0.05, "ESTIMATE_SCALE": True, "CLIENT": "Ours"})
    job = Job.of((), {name.lower(): value for name, value in choices.parameters.items()})
    before = choices.amend(job).before_guess
    assert (before.unticked, before.control) == ({"a"}, {"P": 0.01})
    assert before.settings == Settings(sigma_control=0.005, client="Ours")
    choices.take_back(choices.guess)
    assert choices.amend(job).before_guess is None


def test_a_row_that_was_unticked_under_all_its_digits_stays_unticked(plugin):
    stored = {"format": 1, "parameters": {}, "unticked": ["f|direction|A|B|90.00000000000001|1"]}
    assert Jobs.stored(project_with(stored)).listed[0].unticked == ["f|direction|A|B|90|1"]
