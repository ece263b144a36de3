"""The command against a dense baseline, gama-local, SNAP and DynAdjust, and at its largest."""

import csv
import math
import os
import re
import shutil
import subprocess
import sys

import pyproj

from tests import SHARED
from tests.bench.processes import measure, netadjust, python, row, table

DYNADJUST_GRID = "EPSG:7855"
SNAP_GRID_UNIT = 0.999998261  # metres: the unit of WELLTM1949 in SNAP's list of systems


def made(scratch, stations):
    folder = scratch / f"network-{stations}"
    if not folder.exists():
        subprocess.run(
            [sys.executable, SHARED / "bench/make-network", str(stations), folder],
            check=True,
            capture_output=True,
        )
    return folder


def places(path, names=("id", "east", "north")):
    with path.open(encoding="utf-8") as file:
        return {
            r[names[0]]: (float(r[names[1]]), float(r[names[2]]))
            for r in csv.DictReader(file)
            if r[names[1]]
        }


def dense(folder):
    return python("tests.bench.dense", [], folder), places(folder / "dense.csv")


def gama(folder):
    cost = measure(
        [
            os.environ["GAMA_LOCAL"],
            "network.gkf",
            "--algorithm",
            "envelope",
            "--cov-band",
            "1",
            "--xml",
            "gama.xml",
        ],
        folder,
    )
    adjusted = (
        (folder / "gama.xml").read_text().partition("<adjusted>")[2].partition("</adjusted>")[0]
    )
    found = re.findall(r"<id>(.*?)</id>\s*<x>(.*?)</x>\s*<y>(.*?)</y>", adjusted, re.IGNORECASE)
    return cost, {name: (float(y), float(x)) for name, x, y in found}


def dynadjust(folder):
    """With the best of several block sizes. Its positions are brought to their UTM zone."""
    program = [SHARED / "bench/run-dynadjust", os.environ["DYNADJUST"]]
    cost = min(measure([*program, block], folder) for block in (100, 150))
    assert not cost.status, (folder / "log").read_text()[-2000:]
    lines = (folder / "net.phased.xyz").read_text().splitlines()
    rows = [line.split() for line in lines if re.match(r"P\d+ +[CF]{3} ", line)]
    return cost, {cells[0]: tuple(map(float, cells[6:9])) for cells in rows}


def as_dynadjust_sees_it(folder, geocentric):
    """Adjusts its own files, untimed. Returns its points in the same grid."""
    netadjust(folder, f"--crs={DYNADJUST_GRID}", files=["dna.stn", "dna.msr"])
    onto = pyproj.Transformer.from_crs("EPSG:7842", DYNADJUST_GRID, always_xy=True)
    return {name: onto.transform(*place)[:2] for name, place in geocentric.items()}


def snap(folder):
    cost = measure([os.environ["SNAP"], "snap.snp"], folder)  # it exits with 1, its results whole
    return cost, places(folder / "snap-stn.csv", ("code", "easting", "northing"))


def as_snap_sees_it(folder):
    """Adjusts again, untimed, on the ellipsoid and with the grid unit that SNAP gives its CRS."""
    with (folder / "observations.csv").open() as file:
        rows = list(csv.reader(file))
    for cells in rows:
        if cells[0] == "distance":
            cells[3] = f"{float(cells[3]) / SNAP_GRID_UNIT:.7f}"
    with (folder / "scaled.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    netadjust(folder, "--crs=EPSG:27213", files=["points.csv", "scaled.csv"])


def compare(label, folder, ours, name, cost, theirs, allowed=1e-4):
    adjusted = places(folder / "out/points.csv")
    gap = max(math.dist(place, adjusted[point]) for point, place in theirs.items())
    row(
        label,
        ours,
        name,
        cost,
        f"{cost.seconds / ours.seconds:.1f}",
        f"{cost.megabytes / ours.megabytes:.1f}",
        f"{gap * 1000:.3f} mm",
    )
    assert gap < allowed, f"{name} disagrees"


def against_peers(scratch):
    table(
        "Network",
        "NetAdjust",
        "Other",
        "Its cost",
        "Time ratio",
        "Memory ratio",
        "Largest difference",
    )
    for stations in (300, 1000, 3000, 10_000):
        folder, label = made(scratch, stations), f"{stations:,} stations"
        ours = netadjust(folder)
        if stations <= 1000:
            compare(label, folder, ours, "dense numpy", *dense(folder))
        if 1000 <= stations <= 3000 and "GAMA_LOCAL" in os.environ:
            compare(label, folder, ours, "gama-local", *gama(folder))
        if stations >= 1000 and "DYNADJUST" in os.environ:
            cost, theirs = dynadjust(folder)
            compare(
                label, folder, ours, "DynAdjust", cost, as_dynadjust_sees_it(folder, theirs), 5e-4
            )
        if stations >= 1000 and "SNAP" in os.environ:
            as_snap_sees_it(folder)
            compare(label, folder, ours, "SNAP", *snap(folder), allowed=5e-4)
    if "GAMA_LOCAL" in os.environ:
        folder = shutil.copytree(SHARED / "reference/plane/railway-survey", scratch / "railway")
        compare(
            "railway survey",
            folder,
            netadjust(folder, files=["network.gkf"]),
            "gama-local",
            *gama(folder),
        )


def at_scale(scratch, sizes=(10_000, 100_000)):
    table("Stations", "NetAdjust", "Time over that of 10,000", "Largest error")
    costs = []
    for stations in sizes:
        folder = made(scratch, stations)
        costs.append(netadjust(folder))
        ours, truth = places(folder / "out/points.csv"), places(folder / "truth.csv")
        error = max(math.dist(place, ours[name]) for name, place in truth.items())
        row(
            f"{stations:,}",
            costs[-1],
            f"{costs[-1].seconds / costs[0].seconds:.1f}",
            f"{error * 1000:.0f} mm",
        )
        assert error < 0.03
