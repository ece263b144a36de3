import json

import pytest
from qgis.core import QgsProject

from netadjust.core.errors import NetAdjustError
from netadjust.ui.panel.choices import Jobs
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
    assert {key: own["fields"] for key, own in job.readings.items()} == {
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
        ({"format": 3}, "newer"),
        ({"format": 2, "current": 1, "jobs": [{}]}, "damaged"),
        ({"format": 2, "current": 0, "jobs": [{"files": "a"}]}, "damaged"),
        ({"format": 2, "current": 0, "jobs": [{"readings": {"a": {"role": "b"}}}]}, "damaged"),
    ],
)
def test_choices_that_cannot_be_read_are_refused(plugin, entry, words):
    with pytest.raises(NetAdjustError, match=words):
        Jobs.stored(project_with(entry))
