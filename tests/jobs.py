"""Simulated jobs as files, for the tests that start from files."""

import csv

from tests.simulate import corners, mesh

# Four legs in one line, of which the second is 0.3 m too long. Nothing tells which it is.
TIED_CONTROL = "id,east,north\nA,0,30\nB,0,100\nC,400,100\nD,400,0\n"
TIED_BOOK = (
    "Station,Angle,Distance\nA,,\nB,270,100\n1,180,100.3\n2,180,100\n3,180,100\nC,270,\nD,,\n"
)
# Together these show that only the second leg can be wrong.
DECIDING = (
    "type,from,to,value\ndistance,B,2,200\ndistance,1,C,300\ndistance,2,C,200\ndistance,B,3,300\n"
)

# It asks for the a priori variance and 90 %, and its sigma0 is far from 1.
GAMA = """<gama-local><network axes-xy="en"><parameters sigma-act="apriori" conf-pr="0.90"/>
<points-observations>
<point id="A" x="0" y="0" fix="xy"/><point id="B" x="100" y="0" fix="xy"/>
<point id="C" x="100" y="100" fix="xy"/><point id="P" x="36" y="48" adj="xy"/>
<obs from="P"><distance to="A" val="60.001" stdev="5"/><distance to="B" val="80" stdev="5"/>
<distance to="C" val="82.463" stdev="5"/><distance to="A" val="59.999" stdev="5"/></obs>
</points-observations></network></gama-local>"""


def written(folder, files):
    """``files`` maps names to their text. Returns their paths."""
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return [folder / name for name in files]


def tied_traverse(folder):
    return written(folder, {"control.csv": TIED_CONTROL, "traverse.csv": TIED_BOOK})


def mesh_files(folder, stations, origin=(0.0, 0.0), blunders=2):
    """Stations 200 m apart with four of them fixed, and some distances 0.1 m too long."""
    survey = mesh(stations)
    distances = [row for row in survey.rows if row["type"] == "distance"]
    for row in survey.random.choice(distances, blunders, replace=False):
        row["value"] += 0.1
    points = survey.points(corners(stations), rough=0.5, fix="xy")
    for point in points:
        point["east"] += origin[0]
        point["north"] += origin[1]
    folder.mkdir(exist_ok=True)
    tables = {folder / "points.csv": points, folder / "observations.csv": survey.rows}
    for path, rows in tables.items():
        with path.open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)
    return list(tables)
