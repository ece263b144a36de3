"""The plugin as it is installed from its ZIP."""

import json
import shutil
import subprocess
import zipfile
from pathlib import Path

import pyproj
import pytest

from netadjust.core.earth import proj
from tests import ROOT, desktop
from tests.tools.package import source_files

needs_desktop = pytest.mark.skipif(
    not desktop.available(), reason="it needs the qgis and xvfb-run commands"
)


@needs_desktop
@pytest.mark.parametrize("script", ["in_desktop.py", "from_files.py", "first_use.py"])
def test_a_user_works_through_the_desktop_and_sees_no_python_error(tmp_path, script):
    errors = desktop.play(Path(__file__).with_name(script), tmp_path)
    assert not errors, errors


@needs_desktop
def test_random_use_at_500_stations_neither_crashes_nor_misleads(tmp_path):
    script = Path(__file__).with_name("random_use.py")
    errors = desktop.play(script, tmp_path, given=(1, 200, 500), launcher=("timeout", "1200"))
    assert not errors, errors + (tmp_path / "steps.txt").read_text()[-600:]


@needs_desktop
def test_a_grid_in_the_users_profile_is_used(tmp_path):
    ends = map(proj.describe, ("EPSG:4258", "EPSG:31467"))
    lacking = [c.missing_grids for c in proj.candidates(*ends) if "ETRS89 (11)" in c.name]
    stand_in = Path(pyproj.datadir.get_data_dir(), "BETA2007.gsb")
    if not any(lacking) or not stand_in.exists():
        pytest.skip("it needs PROJ with Germany's grid, and without that of Hesse")
    (tmp_path / "profiles/default/proj").mkdir(parents=True)
    shutil.copy(stand_in, tmp_path / "profiles/default/proj" / lacking[0][0])
    errors = desktop.play(Path(__file__).with_name("with_a_grid.py"), tmp_path)
    assert not errors, errors


def test_qgis_process_adjusts_the_example(tmp_path):
    environment = desktop.profile_with_plugin(tmp_path) | {"QT_QPA_PLATFORM": "offscreen"}
    command = shutil.which("qgis_process.bin") or "qgis_process"
    example = tmp_path / "profiles/default/python/plugins/netadjust/resources/examples/site"
    parameters = [
        f"POINTS={example / 'points.csv'}",
        f"OBSERVATIONS={example / 'observations.csv'}",
        "CRS=EPSG:25832",
        "OUTPUT_POINTS=points.gpkg",
    ]
    for arguments in (
        ["plugins", "enable", "netadjust"],
        ["--json", "run", "netadjust:adjust", "--", *parameters],
    ):
        ended = subprocess.run(
            [command, *arguments],
            env=environment,
            cwd=tmp_path,
            capture_output=True,
            text=True,
            check=False,
        )
    assert ended.returncode == 0, ended.stderr
    results = json.loads(ended.stdout)["results"]
    assert (results["SUSPECTS"], results["GLOBAL_TEST_PASSED"]) == (1, False)
    assert (tmp_path / "points.gpkg").exists()


def test_a_download_of_the_repository_installs_from_its_zip(tmp_path):
    with zipfile.ZipFile(tmp_path / "download.zip", "w") as archive:
        for path in source_files():
            archive.write(path, Path("NetAdjust-main", path.relative_to(ROOT)))
    errors = desktop.play(Path(__file__).with_name("from_download.py"), tmp_path, installed=False)
    assert not errors, errors
