"""The computations that have no command, from files to result tables."""

import sys
from pathlib import Path

from netadjust.core.adjustment.guesses import network_of
from netadjust.core.classical.conversion import Conversion
from netadjust.core.classical.loops import Loops
from netadjust.core.classical.shapes import Fitting
from netadjust.core.formats.delimited import read_delimited
from netadjust.core.formats.importing import import_file
from netadjust.core.formats.showing import importable
from netadjust.core.job.job import Job, Source
from netadjust.core.results.inputs import drawn_tables
from netadjust.core.settings import Settings


def results(job, settings):
    if job.startswith("import"):
        imported = importable(import_file(Path("file"), settings))
        return drawn_tables(imported.points, [imported.observations], "")
    points = read_delimited(Path("points.csv"))
    if job == "fitshape":
        return [Fitting(points, 0.01, settings, circle=True).points_table()]
    if job == "convertcoordinates":
        conversion = Conversion(points, "EPSG:32632", settings, geocentric=True)
        return [conversion.points_table(), conversion.ellipses_table()]
    loops = Loops(network_of(Job([Source(points), Source(Path("observations.csv"))], settings)))
    return [loops.loops_table(), loops.points_table(), loops.observations_table()]


if __name__ == "__main__":
    assert all(len(table) >= 1000 for table in results(sys.argv[1], Settings()))
