"""Packs the plugin into a ZIP, or installs it into a QGIS profile."""

import argparse
import os
import shutil
import sys
import tempfile
import zipfile
from pathlib import Path

from netadjust.core.version import VERSION
from tests import ROOT

SHIPPED = "metadata.txt __init__.py plugin.py core ui resources docs README.md LICENSE"
# The plugin repository requires these. They are the publisher's, so the source has none.
CONTACTS = ("email", "repository", "tracker", "homepage")


def source_files(tops=f"{SHIPPED} tests"):
    paths = (path for name in tops.split() for path in [ROOT / name, *(ROOT / name).rglob("*")])
    return sorted(path for path in paths if path.is_file() and "__pycache__" not in path.parts)


def build_zip(folder, contacts=None):
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"netadjust-{VERSION}.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in source_files(SHIPPED):
            data = file.read_bytes()
            if file.name == "metadata.txt":
                data += "".join(f"{k}={v}\n" for k, v in (contacts or {}).items()).encode()
            archive.writestr(f"netadjust/{file.relative_to(ROOT).as_posix()}", data)
    return path


def install(profile):
    """From the ZIP, as QGIS would, into a profile's folder."""
    target = profile / "python" / "plugins" / "netadjust"
    if target.is_symlink() or (target / ".git").exists():
        sys.exit(
            f"{target} is a checkout or a link, which QGIS uses as it is. Nothing was changed."
        )
    with tempfile.TemporaryDirectory() as scratch:
        packed = build_zip(Path(scratch))
        shutil.rmtree(target, ignore_errors=True)
        shutil.unpack_archive(packed, target.parent)
    return target


def profile_folder(name):
    home = Path.home()
    data = {
        "win32": os.environ.get("APPDATA", home),
        "darwin": home / "Library" / "Application Support",
    }.get(sys.platform, os.environ.get("XDG_DATA_HOME", home / ".local" / "share"))
    newest = "QGIS4" if Path(data, "QGIS", "QGIS4").is_dir() else "QGIS3"
    return Path(data, "QGIS", newest, "profiles", name)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["zip", "install"])
    parser.add_argument("place", help="the ZIP's folder, or the profile's name")
    for name in CONTACTS:
        parser.add_argument(f"--{name}", help="for the plugin repository")
    given = parser.parse_args(arguments)
    contacts = {name: getattr(given, name) for name in CONTACTS if getattr(given, name)}
    lacking = ", ".join(f"--{name}" for name in CONTACTS if name not in contacts)
    if contacts and lacking:
        parser.error(f"the plugin repository also requires {lacking}")
    if given.action == "zip":
        print(build_zip(Path(given.place), contacts))
        print(f"It installs as it is. To publish it, give {lacking}." * bool(lacking))
    else:
        print(f"Installed in {install(profile_folder(given.place))}.")
        print("Restart QGIS, and tick NetAdjust in Plugins > Manage and Install Plugins.")


if __name__ == "__main__":
    main()
