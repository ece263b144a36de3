"""A survey file gives the same result as it stands and as imported tables."""

from pathlib import Path

import numpy as np
import pytest

from netadjust.core.adjustment import guesses
from netadjust.core.adjustment.pipeline import adjust_job
from netadjust.core.errors import NetAdjustError
from netadjust.core.formats.importing import import_file
from netadjust.core.formats.showing import importable
from netadjust.core.job import holdings
from netadjust.core.job.exclusions import row_keys, steadied
from netadjust.core.job.job import Job, Role, Source
from netadjust.core.settings import Settings
from netadjust.core.tables.table import Table
from tests.fieldwork import (
    CONTROL,
    MARKS,
    Crew,
    gsi,
    level_gsi,
    level_line,
    only_set_on_the_backsight,
    rw5,
    starnet,
    worst_error,
)
from tests.jobs import GAMA, written
from tests.simulate import by_id


def imported(path):
    """As layers, which keep nothing but their fields and their cells."""
    tables = importable(import_file(path, Settings()))
    return [
        Source(Table(f"{role.value} of {path.name}", table.columns), role)
        for role, table in zip(Role, tables)
        if table.size
    ]


def in_feet(job):
    return job.replace("UN1", "UN2").replace("EC0", "EC1").replace("SF1.00000000", "SF0.9996")


def files():
    crew = Crew()
    line = level_line(["BM", "0", "0", "P", "BM"], [50, 51, 52, 51, 50])
    return {
        "two faces.dat": starnet(crew.loop(), collimation=0.004),
        "shots in feet.rw5": in_feet(rw5(crew.loop())),
        "stated.rw5": rw5(
            [crew.set_up("2", "3", "1"), crew.set_up("4", "3", "5")], "", stated=True
        ),
        "free.gsi": gsi(crew.loop()),
        "level.gsi": level_gsi(line, 50),
        "a priori.gkf": GAMA,
    }


@pytest.mark.parametrize(("name", "text"), files().items(), ids=list(files()))
def test_the_import_keeps_all_that_bears_on_the_result(tmp_path, name, text):
    (path,) = written(tmp_path, {name: text})
    direct, layers = adjust_job(Job([Source(path)])), adjust_job(Job(imported(path)))
    assert direct.network.points.ids.tolist() == layers.network.points.ids.tolist()
    np.testing.assert_allclose(layers.solution.coordinates, direct.solution.coordinates, atol=1e-7)
    np.testing.assert_allclose(
        layers.precision.covariances, direct.precision.covariances, atol=1e-11
    )
    for column in ("setup", "pointing", "set", "shot"):
        theirs, ours = (getattr(a.network.observations, column) for a in (direct, layers))
        assert theirs.tolist() == ours.tolist()


@pytest.mark.parametrize("known", ["2", "21"], ids=["its azimuth", "its control point"])
def test_the_import_keeps_a_backsight_that_was_only_set(tmp_path, known):
    job = only_set_on_the_backsight("2", "1", "tree", "pole", coordinates_told=False)
    listed = "".join("{},{},{},{}\n".format(name, *MARKS[name]) for name in known)
    files = {"control.csv": "id,east,north,height\n" + listed, "job.rw5": job}
    control, path = written(tmp_path, files)
    adjustment = adjust_job(Job([Source(control), *imported(path)[1:]]))
    assert worst_error(adjustment, ["tree", "pole"]) < 0.01
    assert adjustment.network.observations.used[-1] == ("1" in known)


def test_heights_keep_their_unit_beside_control_in_another(tmp_path):
    def in_feet(pointing):
        lengths = ("slope", "instrument_height", "target_height")
        return pointing._replace(**{name: getattr(pointing, name) / 0.3048 for name in lengths})

    job = rw5([list(map(in_feet, Crew().set_up("2", "1", "3")))], "").replace("UN1", "UN0")
    control, path = written(tmp_path, {"control.csv": CONTROL, "job.rw5": job})
    for sources in ([Source(path)], imported(path)[1:]):
        adjustment = adjust_job(Job.of([Source(control), *sources], {"length_unit": 1}))
        height = by_id(adjustment, adjustment.solution.coordinates[:, 2])["3"]
        assert height == pytest.approx(114.9, abs=0.01)


def test_settings_that_a_layer_cannot_carry_are_refused():
    rows = {"from": ["A"], "to": ["B"], "distance": [5], "file_settings": ["crs=EPSG:4326"]}
    with pytest.raises(NetAdjustError, match=r"row 1, field “file_settings”.*a file can ask for"):
        adjust_job(Job([Source(Table("rows", rows))]))


def test_a_files_rows_keep_the_keys_that_a_release_stored(tmp_path):
    lines = "MO,AD0,UN2\nOC,OP1\nSS,OP1,FP2,AR102.3959,ZE88.3200,SD336.1445\n"
    stored = [  # by 0.2.0
        "job.rw5|direction|1|2||102.66638888888889|1",
        "job.rw5|zenith|1|2||88.53333333333333|1",
        "job.rw5|slope_distance|1|2||336.1445|1",
    ]
    (path,) = written(tmp_path, {"job.rw5": lines})
    tables = guesses.network_of(Job([Source(path)])).observation_tables
    assert row_keys(tables) == list(map(steadied, stored))


def test_each_file_is_read_once_however_many_guesses_there_are(tmp_path, monkeypatch):
    read, real = [], holdings.read_file
    monkeypatch.setattr(
        holdings, "read_file", lambda path, *more: read.append(path) or real(path, *more)
    )
    control = CONTROL.replace("east,north", "y,x")
    paths = written(tmp_path, {"control.csv": control, "job.gsi": gsi(Crew().loop())})
    assert guesses.network_of(Job(list(map(Source, paths)))).messages.guesses
    assert read == list(map(Path, paths))
