"""Prints the simulated tables of ``docs/blunders.md`` and ``docs/sheets.md``."""

import sys
import tempfile
from collections import Counter
from itertools import product
from pathlib import Path

from netadjust.core.settings import Blunders
from tests import thin
from tests.blunders import SLIPS, adjusted, rejected, with_errors, with_slip
from tests.core.sheets.typed import outcome_of
from tests.sheets import LANGUAGES, NONSENSE, SURVEYS, typed_job
from tests.simulate import mesh

RUNS = 100


def share(outcomes):
    return f"{100 * sum(outcomes) / len(outcomes):.1f} %"


def meshes():
    print("| Clean network | Any suspect |\n| --- | --- |")
    for stations in (9, 25, 400):
        alarms = [adjusted(mesh(stations, seed=seed)).suspect_count > 0 for seed in range(RUNS)]
        print(f"| {stations} stations | {share(alarms)} |")
    print("\n| Planted | All rejected | Also a sound row |\n| --- | --- | --- |")
    for count, sigmas in ((1, 5), (1, 8), (1, 20), (1, 5000), (5, 8), (5, 20), (5, 5000)):
        found, wronged = [], []
        for seed in range(RUNS):
            survey, planted = with_errors(count, sigmas, seed)
            gone = rejected(adjusted(survey, blunders=Blunders.REJECT))
            found.append(gone >= set(planted))
            wronged.append(bool(gone - set(planted)))
        print(f"| {count} of {sigmas} σ | {share(found)} | {share(wronged)} |")
    print("\n| Slip | Row ranks first | Cause named | None named | Wrong one named |")
    print("| --- | --- | --- | --- | --- |")
    for cause in (*SLIPS, "none (30 σ)"):
        first, named = [], Counter()
        for seed in range(RUNS):
            survey, row = with_slip(cause, seed) if cause in SLIPS else with_errors(1, 30, seed)
            row = row if cause in SLIPS else row[0]
            claims = [finding.claim for finding in adjusted(survey).account.findings]
            first.append(bool(claims) and row in claims[0].errors)
            named[next((claim.slip for claim in claims if row in claim.errors), "")] += 100 / RUNS
        right, silent = named[cause], named[""]
        print(
            f"| {cause} | {share(first)} | {right:.1f} % | {silent:.1f} % | "
            f"{100 - right - silent:.1f} % |"
        )


def thin_networks():
    outcomes = (
        "passes",
        "false alarm",
        "named",
        "in a tie",
        "not named",
        "unseen",
        "refused",
        "wrong and passes",
    )
    print("\n| Network | Fault |", " | ".join(map(str.capitalize, outcomes)), "|")
    print("| --- " * (len(outcomes) + 2) + "|")
    for shape, fault in product(thin.SHAPES, thin.FAULTS):
        found = Counter(thin.judged(shape, fault, seed) for seed in range(RUNS // 2))
        print(
            f"| {shape} | {fault} |", " | ".join(str(found[outcome]) for outcome in outcomes), "|"
        )


def sheets():
    print("\n| Headings | Right | Asks or is refused | Fails | Wrong in silence |")
    print("| --- " * 5 + "|")
    for name, languages, seeds in (
        ("In ten languages", LANGUAGES, 14),
        ("Nonsense", [NONSENSE], 40),
    ):
        found = Counter()
        for survey, language, seed in product(SURVEYS, languages, range(seeds)):
            with tempfile.TemporaryDirectory() as folder:
                found[outcome_of(typed_job(survey, language, seed), Path(folder))[0]] += 1
        counts = (str(found[outcome]) for outcome in ("right", "asks", "fails", "wrong"))
        print(f"| {name} |", " | ".join(counts), "|")


if __name__ == "__main__":
    for tables in (meshes, thin_networks, sheets):
        if tables.__name__ in sys.argv or len(sys.argv) == 1:
            tables()
