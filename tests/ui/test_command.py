import csv
import doctest
import importlib.util
import os
import pkgutil
import shutil
import subprocess
import sys

import numpy as np
import pytest

import netadjust
from netadjust.core.export.csv_writing import write_csv
from netadjust.core.results.table import ResultTable
from netadjust.ui import command
from tests import ROOT

SITE = [
    str(ROOT / "resources/examples/site" / f"{name}.csv") for name in ("points", "observations")
]


def netadjust_command(*arguments):
    return command.main(["adjust", *map(str, arguments)])


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_the_command_prints_the_verdict_and_writes_three_files(tmp_path, capsys):
    assert (
        netadjust_command(*SITE, "--out", tmp_path, "--crs", "EPSG:25832", "--blunders", "reject")
        == 0
    )
    assert "Passes with 1 rejected. Distance 104 → 107" in capsys.readouterr().out
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "observations.csv",
        "points.csv",
        "report.html",
    ]
    assert [
        row["row"] for row in rows(tmp_path / "observations.csv") if row["status"] == "rejected"
    ] == ["25"]


def test_a_refusal_exits_with_2_and_leaves_earlier_results_and_the_input_whole(tmp_path, capsys):
    for path in SITE:
        shutil.copy(path, tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert (
        netadjust_command(tmp_path / "points.csv", tmp_path / "observations.csv", "--out", tmp_path)
        == 2
    )
    assert netadjust_command(SITE[0], "--out", tmp_path) == 2
    assert "is an input of this run" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_no_cell_runs_as_a_formula_and_names_stay_text_in_the_report(tmp_path):
    names = ["=1+1", "<b>A&B</b>'", "@x"]
    levelled = [
        {"type": "dh", "from": names[0], "to": name, "value": -1, "+note": "-cmd"}
        for name in names[1:]
    ]
    netadjust.adjust({"id": names[:1], "height": [1]}, levelled).write(tmp_path)
    assert [row["id"] for row in rows(tmp_path / "points.csv")] == ["'=1+1", names[1], "'@x"]
    assert rows(tmp_path / "observations.csv")[0]["'+note"] == "'-cmd"
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<b>A" not in report
    assert "&lt;b&gt;A&amp;B&lt;/b&gt;" in report
    again = netadjust.adjust(tmp_path / "points.csv", tmp_path / "observations.csv")
    assert again.points["id"].tolist() == names


def test_the_api_takes_choices_as_words():
    result = netadjust.adjust(*SITE, crs="EPSG:25832", exclude_rows="25", variance="apriori")
    assert (result.suspects, result.global_test_passed) == (0, True)
    with pytest.raises(netadjust.NetAdjustError, match="Choose one of deg, gon, dms, rad"):
        netadjust.adjust(*SITE, angle_unit="grad")


def test_the_examples_in_docstrings_and_in_the_manual_hold():
    core = importlib.import_module("netadjust.core")
    names = [module.name for module in pkgutil.walk_packages(core.__path__, "netadjust.core.")]
    outcomes = [
        doctest.testmod(importlib.import_module(name)) for name in [*names, "netadjust.ui.api"]
    ]
    outcomes.append(
        doctest.testfile(str(ROOT / "docs/python.md"), module_relative=False, encoding="utf-8")
    )
    assert not any(outcome.failed for outcome in outcomes)
    assert sum(outcome.attempted for outcome in outcomes) > 20


@pytest.mark.skipif(not importlib.util.find_spec("pip"), reason="it needs pip")
@pytest.mark.parametrize("way", ["wheel", "git"])
def test_it_installs_and_runs_outside_the_checkout_without_qgis(tmp_path, way):
    def call(*arguments, cwd=tmp_path):
        ended = subprocess.run(
            list(map(str, arguments)), cwd=cwd, capture_output=True, text=True, check=False
        )
        assert ended.returncode == 0, ended.stdout + ended.stderr
        return ended.stdout

    source, pip = tmp_path / "source", [sys.executable, "-m", "pip", "--quiet"]
    shutil.copytree(
        ROOT,
        source,
        ignore=shutil.ignore_patterns(".*", "__pycache__", "build", "dist", "demo", "*.egg-info"),
    )
    if way == "wheel":
        call(*pip, "wheel", "--no-deps", source)
        (package,) = tmp_path.glob("*.whl")
    else:
        for step in (["init"], ["add", "."], ["commit", "--message=all"]):
            call("git", "-c", "user.name=test", "-c", "user.email=", *step, cwd=source)
        package = f"git+{source.as_uri()}"
    target = tmp_path / "installed"
    call(*pip, "install", "--no-deps", "--target", target, package)
    (target / "qgis.py").write_text("raise ImportError('QGIS is not to be needed')")
    said = call(
        "env",
        f"PYTHONPATH={target}",
        target / "bin" / "netadjust",
        "adjust",
        *SITE,
        "--crs=EPSG:25832",
        "--out=results",
    )
    assert "Fails: 1 suspect" in said
    assert len(rows(tmp_path / "results" / "points.csv")) == 10


def test_written_cells_read_back_as_they_were(tmp_path):
    random = np.random.default_rng(0)
    numbers = random.normal(size=500) * 10.0 ** random.integers(-6, 13, 500)
    numbers[:6] = 0, -0.0, np.nan, 0.9999999999999999, -1e-30, 10_000
    words = np.array(["a,b", 'a"b', "a\nb", "", None, "ü", "-1.5"] * 72, object)[:500]
    table = {"wide": numbers, "words": words, "tiny": numbers / 1e16, "huge": numbers * 1e9}
    write_csv(ResultTable(table), tmp_path / "table.csv")
    found = rows(tmp_path / "table.csv")
    assert [row["words"] for row in found] == [word or "" for word in words]
    for name, resolution in (("wide", 1e-12), ("tiny", 1e-16), ("huge", 0)):
        read = [float(row[name] or "nan") for row in found]
        np.testing.assert_allclose(read, table[name], rtol=1e-14, atol=resolution)


@pytest.mark.parametrize("console", ["cp1252", "cp437", "ascii"])
def test_an_old_console_gets_the_verdict_and_the_help_in_its_own_characters(tmp_path, console):
    def printed(*arguments):
        script = "import sys, tests, netadjust.ui.command as c; sys.exit(c.run())"
        return subprocess.run(
            [sys.executable, "-c", script, "adjust", *arguments],
            cwd=ROOT,
            env=os.environ | {"PYTHONIOENCODING": console},
            capture_output=True,
            check=True,
        ).stdout.decode(console)

    said, help_text = printed(*SITE, "--crs=EPSG:25832", f"--out={tmp_path}"), printed("--help")
    assert "Distance 104 -> 107 is about" in said
    assert '[3"]' in help_text
    assert not set("?\\") & set(said + help_text)


def test_the_two_halves_of_a_large_table_make_the_same_file(tmp_path):
    rows = "".join(f"A,B,{1 + n % 7 / 1000}\n" for n in range(20_500))
    (tmp_path / "rows.csv").write_text(f"from,to,dh\n{rows}")
    script = "import sys, tests, netadjust.ui.command as c; sys.exit(c.run())"
    arguments = ["adjust", tmp_path / "rows.csv", "--out", tmp_path / "out"]
    subprocess.run([sys.executable, "-c", script, *arguments], cwd=ROOT, check=True)
    lines = (tmp_path / "out" / "observations.csv").read_text().splitlines()
    assert [line.partition(",")[0] for line in lines] == ["row", *map(str, range(1, 20_501))]
    assert len(list((tmp_path / "out").iterdir())) == 3
