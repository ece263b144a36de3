"""Where the plugin's own files are, and whether the packages that it needs are there."""

from __future__ import annotations

import importlib.util
from pathlib import Path

from ..core.errors import NetAdjustError
from ..core.language import tr

RESOURCES = Path(__file__).parent.parent / "resources"
EXAMPLE_CRS = "EPSG:25832"
PROJECT_ENTRY = ("NetAdjust", "panel")  # where a project keeps the panel's choices
RESULT_MARK = "netadjust/result"  # the custom property of the panel's result layers and groups


def examples() -> dict[str, str]:
    """Their folders and titles. All are simulated."""
    return {
        "site": tr("Site network with a blunder"),
        "gnss": tr("3D network with GNSS"),
        "levelling": tr("Levelling network"),
        "planned": tr("Planned network"),
        "dam": tr("Dam in two epochs"),
    }


def icon_path(name: str) -> str:
    return str(RESOURCES / "icons" / f"{name}.svg")


def require_packages() -> None:
    missing = [
        name for name in ("numpy", "scipy", "pyproj") if importlib.util.find_spec(name) is None
    ]
    if missing:
        raise NetAdjustError(
            tr(
                "NetAdjust needs the Python package {names}, which this QGIS lacks. On Windows, "
                "run “python -m pip install {names}” in the OSGeo4W Shell; on macOS, the same with "
                "the python3 inside QGIS.app; on Debian or Ubuntu, "
                "“sudo apt install {debian}”. Then restart QGIS.",
                names=" ".join(missing),
                debian=" ".join(f"python3-{name}" for name in missing),
            )
        )
