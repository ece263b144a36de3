"""What the shared errors cost, against the last release that had none."""

import subprocess
import sys

from tests import ROOT, SHARED
from tests.bench.processes import netadjust, row, table

RELEASE = "c359a9b"  # 0.2.0
FILES = ("control.csv", "book.csv")


def against_the_release(scratch):
    release = scratch / "release"
    subprocess.run(["git", "clone", "-q", "--no-checkout", ROOT, release], check=True)
    subprocess.run(["git", "-C", release, "checkout", "-q", RELEASE], check=True)
    table("Field book in two rounds", "0.2.0", "Now", "Time", "Memory")
    for stations in (1000, 10_000):
        maker = SHARED / "fieldwork" / "make-book"
        subprocess.run([sys.executable, maker, str(stations), scratch], check=True)
        # In turns, and the better of two, since a machine's speed drifts.
        costs = [netadjust(scratch, files=FILES, root=root) for root in (release, ROOT) * 2]
        then, now = min(costs[::2]), min(costs[1::2])
        ratios = now.seconds / then.seconds, now.megabytes / then.megabytes
        row(f"{stations:,} stations", then, now, *(f"{ratio:.2f} ×" for ratio in ratios))
