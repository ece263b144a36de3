"""Running and measuring a whole process."""

import os
import subprocess
import sys
from typing import NamedTuple

from tests import ROOT


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    status: float

    def __str__(self):
        return f"{self.seconds:.2f} s, {self.megabytes:,.0f} MB"


# A process inherits its parent's peak memory, so a small one stands in between.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ), 0)
with open("cost", "w") as file:
    print(time.perf_counter() - start, usage.ru_maxrss / 1024, status, file=file)
"""


def measure(command, folder, environment=None):
    """The best of up to three runs; fewer if they are long. The output is in ``folder/log``."""
    costs = []
    while len(costs) < 3 and sum(cost.seconds for cost in costs) < 6:
        with (folder / "log").open("w") as log:
            launcher = [sys.executable, "-c", _LAUNCHER, *map(str, command)]
            subprocess.run(
                launcher,
                cwd=folder,
                stdout=log,
                stderr=log,
                env=os.environ | (environment or {}),
                check=True,
            )
        costs.append(Cost(*map(float, (folder / "cost").read_text().split())))
    return min(costs)


def python(module, arguments, folder, root=ROOT):
    """One of our modules as a program, from the source under ``root``. It must succeed."""
    starter = f"import runpy, tests; runpy.run_module({module!r}, run_name='__main__')"
    environment = {"PYTHONPATH": str(root), "PYTHONDONTWRITEBYTECODE": ""}  # as once installed
    cost = measure([sys.executable, "-c", starter, *arguments], folder, environment)
    assert not cost.status, (folder / "log").read_text()[-3000:]
    return cost


def netadjust(folder, *options, files=("points.csv", "observations.csv"), root=ROOT):
    return python("netadjust.ui.command", ["adjust", *files, "--out=out", *options], folder, root)


def table(*titles):
    print("\n| " + " | ".join(titles) + " |\n|" + " --- |" * len(titles))


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
