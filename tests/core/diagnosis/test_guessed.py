"""A choice among tied explanations stays a guess."""

from dataclasses import replace

import numpy as np
import pytest

from netadjust.core.adjustment.pipeline import adjust_job
from netadjust.core.errors import Remedy
from netadjust.core.job.job import Job, Role, Source
from netadjust.core.report.verdict import verdict_of
from netadjust.core.results.network import point_statuses
from tests.simulate import corners, mesh, table
from tests.thin import spoilt

pytestmark = pytest.mark.slow


def job_of(points, rows):
    sources = [Source(table("points", points), Role.POINTS), Source(table("rows", rows))]
    return Job.of(sources, {})


def guessing(job, remedy):
    chosen = replace(
        job,
        left_out=[str(row + 1) for row in remedy.untick],
        control=dict.fromkeys(remedy.release),
        before_guess=job,
    )
    return chosen.with_settings(dict(remedy.settings))


@pytest.mark.parametrize(("fault", "seeds"), [("blunder", 24), ("control", 7)])
def test_every_guess_on_a_tied_traverse_stays_undecided_and_its_bound_holds(fault, seeds):
    would_have_passed = 0
    for seed in range(seeds):
        survey, points, _ = spoilt("traverse", fault, seed)
        job = job_of(points, survey.rows)
        ties = [finding for finding in adjust_job(job).account.findings if finding.undecided]
        for remedy in filter(None, (claim.remedy for tie in ties for claim in tie.claims[:3])):
            adjustment = adjust_job(guessing(job, remedy))
            assert verdict_of(adjustment).outcome == "undecided"
            if not adjustment.account.findings:
                would_have_passed += 1
                errors = np.linalg.norm(survey.errors(adjustment), axis=1)
                assert set(point_statuses(adjustment)[errors > 0.1]) <= {"undecided"}
                assert errors.max() < adjustment.account.guessed[0].gap + 0.05
    assert would_have_passed > 4


def test_a_choice_that_the_data_decides_is_no_guess():
    survey = mesh(9)
    survey.rows[20]["value"] += 0.1
    job = job_of(survey.points(corners(9)), survey.rows)
    (finding,) = adjust_job(job).account.findings
    assert (finding.claim.remedy.untick, finding.undecided) == ((20,), [])
    adjustment = adjust_job(guessing(job, finding.claim.remedy))
    assert (verdict_of(adjustment).outcome, adjustment.account.doubts_guess) == ("passes", False)


def test_a_guess_is_in_doubt_where_the_job_cannot_be_adjusted_without_it():
    survey, points, _ = spoilt("traverse", "none", 0)
    job = job_of(points, survey.rows)
    adjustment = adjust_job(replace(job, before_guess=replace(job, released=["nowhere"])))
    assert adjustment.account.doubts_guess
    assert "cannot be tested" in adjustment.messages.warnings[-1]


@pytest.mark.parametrize("released", [True, False])
def test_a_guess_is_warned_of_only_if_it_hides_what_the_data_blames(released):
    survey = mesh(9)
    blunder = next(row for row in survey.rows if row["type"] == "distance")
    blunder["value"] += 0.1
    job = job_of(survey.points(corners(9)), survey.rows)
    # Without the corner and its other sights, nothing checks the wrong one.
    rows = [n for n, row in enumerate(survey.rows) if "P0" in (row["from"], row["to"])]
    others = tuple(n for n in rows if survey.rows[n] is not blunder)
    remedy = Remedy("", untick=others, release=("P0",)) if released else Remedy("", untick=(30,))
    adjustment = adjust_job(guessing(job, remedy))
    warned = any("against your guess" in text for text in adjustment.messages.warnings)
    assert warned == adjustment.account.doubts_guess == released
