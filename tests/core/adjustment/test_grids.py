"""Which grids are proposed for coordinates that have no CRS."""

import pytest

from netadjust.core.adjustment.grids import suits_grid
from netadjust.core.adjustment.guesses import network_of
from netadjust.core.job.job import Job, Source
from netadjust.core.progress import SILENT
from tests.globe import GlobeSurvey
from tests.simulate import Survey, table

pytestmark = pytest.mark.slow

PLACES = {"A": (0, 0), "B": (700, 100), "C": (600, 800), "P": (100, 600), "Q": (350, 300)}


def measured(kind, origin, **settings):
    places = {name: (e + origin[0], n + origin[1], 50) for name, (e, n) in PLACES.items()}
    survey = kind(places, **settings)
    for station in PLACES:
        survey.measure("direction distance", station, [name for name in PLACES if name != station])
    return survey


def suits(survey, crs):
    job = Job([Source(table("points", survey.points("A B C"))), Source(table("rows", survey.rows))])
    return suits_grid(job, network_of(job), crs, SILENT)


@pytest.mark.parametrize("blunder", [0, 0.1, 25])
@pytest.mark.parametrize(
    ("crs", "origin"),
    [
        ("EPSG:25832", (520e3, 5500e3)),
        ("EPSG:27700", (420e3, 300e3)),
        ("EPSG:2180", (520e3, 400e3)),
    ],
)
def test_the_grid_of_the_survey_suits_and_web_mercator_does_not(crs, origin, blunder):
    survey = measured(GlobeSurvey, origin, crs=crs)
    survey.rows[5]["value"] += blunder
    assert suits(survey, crs)
    assert not suits(survey, "EPSG:3857")


def test_no_grid_suits_a_site_grid_with_large_coordinates():
    assert not suits(measured(Survey, (520e3, 5500e3)), "EPSG:25832")


def test_a_grid_of_the_right_scale_does_not_suit_outside_its_area():
    in_the_tropics = measured(GlobeSurvey, (520e3, 1000e3), crs="EPSG:32632")
    assert suits(in_the_tropics, "EPSG:32632")
    assert not suits(in_the_tropics, "EPSG:25832")
