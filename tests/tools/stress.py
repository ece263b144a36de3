"""Uses the QGIS desktop at random, for longer than the tests do."""

import argparse
import os
import re
import sys
import tempfile
from pathlib import Path

from tests import ROOT, desktop

SCRIPT = ROOT / "tests" / "ui" / "panel" / "random_use.py"


def misuses_of_freed_memory(log):
    """Valgrind's accounts of them. It also reports much in Qt and Python that does no harm."""
    accounts = re.split(r"(?m)^==\d+== $", log)
    return [account for account in accounts if re.search(r"block of size [\d,]+ free'd", account)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--steps", type=int, default=2000)
    parser.add_argument("--stations", type=int, default=500)
    parser.add_argument("--valgrind", action="store_true", help="about fifty times as slow")
    given = parser.parse_args()
    folder = Path(tempfile.mkdtemp(prefix="netadjust-stress-"))
    print(f"The steps, and valgrind's logs, are written to {folder}.", flush=True)
    launcher = []
    if given.valgrind:
        os.environ["PYTHONMALLOC"] = "malloc"
        launcher = [
            "valgrind",
            "--trace-children=yes",
            "--undef-value-errors=no",
            "--fair-sched=yes",
            "--num-callers=25",
            f"--log-file={folder}/valgrind-%p.log",
        ]
    plan = given.seed, given.steps, given.stations
    faults = [desktop.play(SCRIPT, folder, given=plan, launcher=launcher)]
    for log in folder.glob("valgrind-*.log"):
        faults += misuses_of_freed_memory(log.read_text(errors="replace"))
    return "\n".join(filter(None, faults)) or print("No fault.")


if __name__ == "__main__":
    sys.exit(main())
