"""Runs a script in the real QGIS desktop under Xvfb, with the plugin installed from its ZIP."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from tests import ROOT
from tests.tools.package import install

_STARTER = """
import faulthandler, os, runpy, sys, traceback
from qgis.PyQt.QtCore import QTimer
from qgis.core import QgsApplication
errors = []
def note_error(*error):
    errors.append("".join(traceback.format_exception(*error)))
def note_message(text, tag, level):
    if tag.startswith("Python") and "netadjust" in text:
        errors.append(text)
def play():
    sys.excepthook = note_error
    faulthandler.enable(sys.__stderr__)
    QgsApplication.messageLog().messageReceived.connect(note_message)
    try:
        sys.path.append({root!r})
        runpy.run_path({script!r}, {{"FOLDER": {folder!r}, "GIVEN": {given!r}}}, "__main__")
    except BaseException:
        note_error(*sys.exc_info())
    with open({outcome!r}, "w", encoding="utf-8") as file:
        file.write("\\n".join(errors))
    os._exit(0)
QTimer.singleShot(500, play)
"""
_SETTINGS = r"""
[PythonPlugins]
PLUGIN
processing=true
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
[app]
news-feed\items\httpsfeedqgisorg\disabled=true
"""


def available():
    return bool(shutil.which("xvfb-run") and shutil.which("qgis"))


def profile_with_plugin(folder, installed=True):
    """Returns the environment in which QGIS uses it."""
    profile = folder / "profiles" / "default"
    if installed:
        install(profile)
    (profile / "QGIS").mkdir(parents=True)
    for name in ("QGIS3.ini", "QGIS4.ini"):
        (profile / "QGIS" / name).write_text(
            _SETTINGS.replace("PLUGIN", "netadjust=true" * installed)
        )
    inherited = {k: v for k, v in os.environ.items() if k not in ("QT_QPA_PLATFORM", "VIRTUAL_ENV")}
    # QGIS looks for its Python on the PATH.
    path = os.pathsep.join([str(Path(sys.base_prefix, "bin")), os.environ["PATH"]])
    (folder / "tmp").mkdir()
    return inherited | {
        "PATH": path,
        "TMPDIR": str(folder / "tmp"),
        "QGIS_CUSTOM_CONFIG_PATH": str(folder),
        "LANG": "C.UTF-8",
        "MALLOC_PERTURB_": "165",  # glibc overwrites freed memory, so that using it shows sooner
    }


def play(script, folder, results=None, installed=True, *, given=None, launcher=("timeout", "400")):
    """The script gets ``FOLDER``, and ``GIVEN``. Returns the Python errors that QGIS saw, as text.

    ``launcher`` is the command that starts QGIS.
    """
    environment = profile_with_plugin(folder, installed)
    starter, outcome = folder / "starter.py", folder / "outcome.txt"
    starter.write_text(
        _STARTER.format(
            root=str(ROOT),
            script=str(script),
            folder=str(results or folder),
            given=given,
            outcome=str(outcome),
        )
    )
    command = [
        "xvfb-run",
        "-a",
        "-s",
        "-screen 0 1500x950x24",
        *launcher,
        "qgis",
        "--nologo",
        "--noversioncheck",
    ]
    ended = subprocess.run(
        [*command, "--profiles-path", str(folder), "--code", str(starter)],
        env=environment,
        capture_output=True,
        text=True,
        cwd=folder,
        check=False,
    )
    return (
        outcome.read_text(encoding="utf-8")
        if outcome.exists()
        else f"QGIS ended early:\n{ended.stdout[:6000]}{ended.stderr[-6000:]}"
    )
