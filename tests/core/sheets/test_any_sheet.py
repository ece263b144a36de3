"""Simulated surveys in seeded layouts and languages come out right, or the user is asked."""

import re

import numpy as np
import pytest

from netadjust.core.errors import NetAdjustError
from netadjust.core.report.verdict import verdict_of
from tests.sheets import LANGUAGES, NONSENSE, SURVEYS, typed_job
from tests.simulate import by_id, files_adjusted

ASKS = re.compile("To keep this reading|is passed over|has no station|does not follow")


def outcome_of(job, folder):
    """One of right, asks, fails and wrong; and what the user is told."""
    try:
        adjustment = files_adjusted(folder, job.files)
    except NetAdjustError as error:
        return "asks", str(error)
    found = by_id(adjustment, adjustment.solution.known_coordinates)
    gaps = [
        abs(found.get(name, [np.nan] * 3)[axis] - part)
        for name, place in job.truth.items()
        for axis, part in enumerate(place)
        if part is not None
    ]
    told = "\n".join(adjustment.messages.warnings)
    if all(gap < 0.012 for gap in gaps):
        return "right", told
    if ASKS.search(told):
        return "asks", told
    verdict = verdict_of(adjustment)
    return "fails" if verdict.outcome in (
        "fails",
        "undecided",
    ) else "wrong", told + verdict.headline


@pytest.mark.parametrize("survey", SURVEYS)
@pytest.mark.parametrize("language", LANGUAGES)
def test_a_sheet_with_headings_comes_out_right(tmp_path, survey, language):
    outcome, told = outcome_of(typed_job(survey, language, 0), tmp_path)
    assert outcome == "right", told
    # An unchecked survey cannot show what unit its plain numbers have.
    assert not told or "only a guess that the angles are" in told


@pytest.mark.parametrize("survey", SURVEYS)
@pytest.mark.parametrize("seed", range(6))
def test_one_with_nonsense_for_headings_is_never_wrong_in_silence(tmp_path, survey, seed):
    outcome, told = outcome_of(typed_job(survey, NONSENSE, seed), tmp_path)
    assert outcome in ("right", "asks"), told
