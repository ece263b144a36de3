"""Prints the tables of ``docs/speed.md``.

Name parts to run only those; ``huge`` only on request.
"""

import sys
import tempfile
from pathlib import Path

from tests import SHARED, desktop
from tests.bench import books, peers, shapes, sheets
from tests.bench.processes import python, row, table


def in_qgis(scratch):
    def figures(job, stations):
        shapes.make("area", stations, scratch)
        python("tests.bench.in_qgis", [job], scratch)
        return list(map(float, (scratch / "log").read_text().splitlines()[-1].split()))

    table("In QGIS", "Time")
    ours, bare = figures("loop", 10_000)
    row(
        "Layers to GeoPackage, 10,000 stations",
        f"{ours:.2f} s, {ours / bare:.1f} times a bare loop's {bare:.2f} s",
    )
    for job, words in (("draw", ""), ("draw-local", ", with no CRS")):
        styled, plain = figures(job, 10_000)
        row(
            f"Drawing the styled results whole, 10,000 stations{words}",
            f"{styled:.2f} s, {styled / plain:.1f} times default symbols' {plain:.2f} s",
        )
    row("Longest wait for a cancel, 100,000 stations", f"{figures('cancel', 100_000)[0]:.2f} s")
    shapes.make("area", 1000, scratch)
    errors = desktop.play(Path(__file__).with_name("in_qgis.py"), scratch / "desktop", scratch)
    assert not errors, errors
    row(
        "Adjusting again from the panel, 1,000 stations",
        f"{float((scratch / 'panel.txt').read_text()):.2f} s",
    )


PARTS = {
    "peers": peers.against_peers,
    "scale": peers.at_scale,
    "books": books.against_the_release,
    "sheets": sheets.understanding,
    "growth": shapes.growth,
    "snooping": shapes.snooping,
    "qgis": in_qgis,
    "huge": lambda scratch: peers.at_scale(scratch, (10_000, 100_000, 1_000_000)),
}

for part in sys.argv[1:] or list(PARTS)[:-1]:
    if part in ("peers", "scale", "books", "sheets", "huge") and not SHARED.is_dir():
        print(f"\n{part}: skipped, as it needs the generators in ../shared")
        continue
    with tempfile.TemporaryDirectory() as folder:
        PARTS[part](Path(folder))
