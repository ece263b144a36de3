"""What the report says of the errors that readings share."""

import pytest

import netadjust
from tests.core.report.test_report import rows_of, section
from tests.tripods import BENCHMARKS, STATED, Fieldwork, level_book


def report_of(work, **settings):
    return netadjust.adjust(work.control(), work.book(), earth_model="plane", **settings).report()


def test_a_set_ups_errors_are_listed_as_they_were_made():
    work = Fieldwork().traverse()
    work.readings()
    work.errors = dict.fromkeys(work.errors, 0.0)
    _, on_b, on_a, _ = work.pointings[0]
    # Only the instrument's errors are free enough to take these up.
    work.errors |= {(on_b.name, 0): 0.008 / on_b.centring, (on_b.name, 1): 0.004 / on_b.centring}
    report = report_of(
        work, sigma_centring=0.05, sigma_target=0, sigma_distance=0.0002, sigma_ppm=0
    )
    rows = rows_of(report, "Set-ups")
    assert [row["Station"] for row in rows] == list("BPQC")
    centring = [float(rows[0][f"Centring {axis} (mm)"]) for axis in ("east", "north")]
    assert centring == pytest.approx([8, 4], abs=0.3)
    assert "Worst prism (mm)" not in rows[0]

    work.errors = dict.fromkeys(work.errors, 0.0) | {(on_a.name, 0): -0.012 / on_a.centring}
    work.errors[on_a.name, 1] = -0.005 / on_a.centring  # 13 mm, along the sight from B
    first, *_ = rows_of(report_of(work, sigma_centring=0, sigma_target=0.05), "Set-ups")
    assert float(first["Worst prism (mm)"]) == pytest.approx(13, abs=0.3)


def test_the_sigmas_that_were_taken_are_named():
    work = Fieldwork().traverse(forced=True)
    basis = section(report_of(work), "Basis")
    assert "centring: 1.0 mm; a prism on a tripod (2 placed): 1.0 mm" in basis
    assert "forced centring on B, C, P, Q; a taped height: 2.0 mm" in basis
    assert "a taped height: 1.7 mm" in report_of(work, **STATED)
    independent = report_of(work, shared_errors="independent")
    assert "Shared errors" not in independent
    assert not section(independent, "Set-ups")


def test_a_levels_backsights_and_collimation_are_listed():
    book = level_book()
    book[2]["BS"] += 0.002
    report = netadjust.adjust(BENCHMARKS, book).report()
    rows = rows_of(report, "Set-ups")
    worst = max(rows, key=lambda row: float(row["Read too large by (mm)"]))
    assert (len(rows), worst["Backsight on"], worst["Set-up"]) == (6, "K1", "2")
    assert "line of sight rises by" in section(report, "Set-ups")
