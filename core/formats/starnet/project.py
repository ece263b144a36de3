"""A STAR*NET project: its options, its instruments, and the list of its data files."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

from ...earth import proj
from ...errors import NetAdjustError
from ...language import tr
from ...network.instruments import ANGLE_SIGMAS, KILOMETRE
from ...tables.spelling import parse_number
from ...units import ARC_SECOND, MILLIGON
from ..delimited import decoded
from ..files import read_bytes

# Ours, by STAR*NET's key. Lengths are kept in metres.
_LENGTHS = {
    "distance_std_err": "distance",
    "delta_elev_std_err": "height_difference",
    "instrument_centering_error": "centring",
    "target_centering_error": "target",
    "vertical_centering_error": "vertical",
}
_UTM = {"83": 26900, "27": 26700, "84": 32600}


@dataclass
class Project:
    """Keys are in lower case. The instrument with no name is the project's own."""

    path: Path
    values: dict[str, str] = field(default_factory=dict)
    instruments: dict[str, dict[str, str]] = field(default_factory=dict)
    files: list[str] = field(default_factory=list)

    @classmethod
    def parse(cls, path: Path, text: str) -> Project:
        """From the text of a project file."""
        project = cls(path)
        section = ""
        entries = {}
        for line in map(str.strip, text.splitlines()):
            key, value = [*line.split(None, 1), "", ""][:2]
            if line.startswith("["):
                section = line.strip("[]").lower()
                entries = (
                    project.instruments.setdefault("", {})
                    if section == "instrument"
                    else project.values
                )
            elif section == "datafilelist":
                project.files += [value.strip('"')] * (key.isdecimal() and int(key[-1]) % 2)
            elif key.lower() == "instrument_name":
                entries = project.instruments.setdefault(value.strip('"').upper(), {})
            elif key and key[0] not in "#*":
                entries[key.lower()] = value.strip('"')
        return project

    def text(self, key: str) -> str:
        """An option's value in capitals; empty if it is not set."""
        return self.values.get(key, "").upper()

    def number(self, key: str, usual: float = 0.0, instrument: str | None = None) -> float:
        """An option of the project, or of an ``instrument``; the ``usual`` one if it is not set."""
        text = (self.values if instrument is None else self.instruments.get(instrument, {})).get(
            key
        )
        try:
            return usual if not text else parse_number(text)
        except ValueError:
            raise NetAdjustError(
                tr(
                    "“{file}”: {key} is “{value}”, which is not a number. Correct it.",
                    file=self.path.name,
                    key=key,
                    value=text,
                )
            ) from None

    @property
    def gon(self) -> bool:
        """Whether its angles are in gon."""
        return self.text("angle_output_units").startswith("G")

    def gps(self, word: str, usual: float) -> tuple[float, float]:
        """The horizontal and the vertical number among the keys for vectors that have this word."""
        keys = [
            key
            for key in self.values
            if "gps" in key and re.search(word, key) and re.fullmatch(r"[\d.]+", self.values[key])
        ]
        switches = {key: self.number(key) for key in keys if "." not in self.values[key]}
        vertical = re.compile(r"vert|_v$|_up|alt")
        if not all(on for key, on in switches.items() if not vertical.search(key)):
            return usual, usual
        level = next(
            (self.number(key) for key in keys if key not in switches and not vertical.search(key)),
            usual,
        )
        of_heights = [
            self.number(key) for key in keys if key not in switches and vertical.search(key)
        ]
        return level, of_heights[0] if of_heights and all(switches.values()) else level

    def sigmas(self, name: str) -> dict[str, float]:
        """An instrument's, in metres and radians, by their names in our ``Instrument``."""
        known = self.instruments.get(name, {})
        sigmas = {
            ours: self.number(key, instrument=name)
            for key, ours in _LENGTHS.items()
            if key in known
        }
        for kind in ANGLE_SIGMAS:
            if (key := f"{kind}_std_err") in known:
                size = MILLIGON if self.gon else ARC_SECOND
                sigmas[kind] = self.number(key, instrument=name) * size
        sigmas["ppm"] = self.number("edm_ppm", instrument=name)
        sigmas["height_ppm"] = self.number("delta_elev_ppm", instrument=name)
        if levelling := self.levelling(name):
            sigmas["levelling"] = levelling * KILOMETRE**0.5
        return sigmas

    def levelling(self, name: str) -> float:
        """In metres, for a run of one metre, or for one turn."""
        usual = self.number("level_std_err", self.number("level_std_err"), "")
        return self.number("level_std_err", usual, name)

    def crs(self) -> str:
        """Of a grid job. It is asked for where its name does not tell."""
        name = self.values.get("coordinate_system_name", "")
        if zone := re.fullmatch(r"(?i)UTM(83|27|84)-(\d\d?)(N|S)?", name):
            return f"EPSG:{_UTM[zone[1]] + int(zone[2]) + 100 * ((zone[3] or '').upper() == 'S')}"
        if found := proj.named(name, "projected"):
            return found
        raise NetAdjustError(
            tr(
                "“{file}” is a grid job in “{name}”, which is no name of a known CRS. Set the CRS "
                "(--crs EPSG:…).",
                file=self.path.name,
                name=name,
            )
        )


def is_project(text: str) -> bool:
    """Whether a file is a project, and not data."""
    return text.lstrip().upper().startswith("*STAR*NET")


def file_beside(holder: Path, written: str) -> Path | None:
    """A file that another names: perhaps by a Windows path from elsewhere, in another
    letter case.
    """
    parts = [part for part in PureWindowsPath(written).parts if not PureWindowsPath(part).anchor]
    for first in range(len(parts)):
        path: Path | None = holder.parent
        for part in parts[first:]:
            if path is not None and not (path / part).exists():
                others = sorted(path.iterdir()) if path.is_dir() else []
                namesakes = (other for other in others if other.name.casefold() == part.casefold())
                path = next(namesakes, None)
            elif path is not None:
                path = path / part
        if path is not None and path.is_file():
            return path
    return None


def projects_of(data_file: Path) -> list[Project]:
    """Those beside a data file that use it."""
    paths = [
        neighbour
        for neighbour in sorted(data_file.parent.iterdir())
        if neighbour.suffix.lower() in (".snproj", ".prj") and neighbour.is_file()
    ]
    texts = [
        (path, decoded(data, path.name)[0])
        for path in paths
        if b"STAR*NET" in (data := read_bytes(path))[:40]
    ]
    return [
        project
        for project in (Project.parse(path, text) for path, text in texts)
        if any(
            (listed := file_beside(project.path, name)) and listed.samefile(data_file)
            for name in project.files
        )
    ]
