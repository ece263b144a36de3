"""Simulated surveys in seeded layouts and languages come out right, or the user is asked."""

import pytest

from tests.core.sheets.typed import outcome_of
from tests.sheets import LANGUAGES, NONSENSE, SURVEYS, typed_job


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
