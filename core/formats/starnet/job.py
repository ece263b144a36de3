"""A STAR*NET job: a project with its data files, or one data file; and what those include."""

from __future__ import annotations

import copy
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ...errors import NetAdjustError
from ...language import listing, tr
from ...settings import EarthModel, Settings
from ..delimited import decoded
from ..files import read_bytes
from ..records import Records
from .lines import CODES, LineReader
from .looks import Looks
from .options import option_name
from .project import Project, file_beside, is_project, projects_of

DEEPEST = 10  # files that include each other
# A code may have no space after it, before a name that starts with no letter.
_JOINED = re.compile(rf"(?i)({'|'.join(sorted(CODES, key=len, reverse=True))})([^a-z].*)")

Line = tuple[int, list[str], str]  # its number, words and description


def read_starnet(text: str, records: Records, settings: Settings) -> None:
    """Writes a data file, or all those of a project, into the ``records``."""
    path = records.files[0]
    project: Project | None
    if is_project(text):
        project = Project.parse(path, text)
        files = [
            (file, _text(file, records))
            for file in (_listed(project, name) for name in project.files)
        ]
        records.files[:] = [file for file, _ in files]
    else:
        project = _project_of(path, records)
        files = [(path, text)]
    if project:
        settings = _ask_for_settings(project, records, settings)
    parsed = [(file, list(_lines(content, records))) for file, content in files]
    reader = LineReader(
        records,
        settings,
        Looks.of([words for _, lines in parsed for _, words, _ in lines]),
        project,
    )
    for file, lines in parsed:
        _read(reader, lines, [file], file.name if is_project(text) else records.name)
    reader.finish()


def _listed(project: Project, name: str) -> Path:
    if found := file_beside(project.path, name):
        return found
    raise NetAdjustError(
        tr(
            "“{project}” lists “{file}”, which is not beside it. Put it there, or untick it in "
            "STAR*NET.",
            project=project.path.name,
            file=name,
        )
    )


def _text(path: Path, records: Records) -> str:
    text, remarks = decoded(read_bytes(path), path.name)
    records.messages.warnings += remarks
    return text.rstrip("\x1a")


def _project_of(path: Path, records: Records) -> Project | None:
    projects = projects_of(path)
    if len(projects) == 1:
        records.note(
            tr(
                "it is read with the options and instruments of “{project}”",
                project=projects[0].path.name,
            )
        )
        return projects[0]
    if projects:
        names = listing(f"“{found.path.name}”" for found in projects)
        records.messages.warn(
            tr(
                "{projects} all list “{file}”, so none is used. Give the project itself.",
                projects=names,
                file=path.name,
            )
        )
    records.note(
        tr(
            "with no project, the sigmas are NetAdjust's defaults, and coordinates are north "
            "first unless it says otherwise"
        )
    )
    return None


def _ask_for_settings(project: Project, records: Records, settings: Settings) -> Settings:
    asked = records.settings
    if project.number("local_or_grid_adjustment") == 1:
        if not settings.crs:
            asked["crs"] = project.crs()
            records.note(tr("its coordinate system is taken to be {crs}", crs=asked["crs"]))
        settings = replace(settings, crs=settings.crs or asked["crs"])
    elif project.text("adjustment_type") == "3D":
        asked["earth_model"] = EarthModel.LOCAL
    # STAR*NET's coefficient, usually 0.07, is half of ours.
    asked["refraction"] = 2 * project.number("index_of_refraction", 0.07)
    for key, value in project.values.items():
        unread = re.search(r"defl|geoid.*model|gps.*(transform|solve)|reduc.*elev|common_elev", key)
        if unread and not re.fullmatch(r"(?i)[0.]*|none|off|no", value):
            records.messages.warn(
                tr(
                    "“{file}” sets {key} to {value}, which is not applied.",
                    file=project.path.name,
                    key=key,
                    value=value,
                )
            )
    return settings


def _read(reader: LineReader, lines: Sequence[Line], chain: Sequence[Path], name: str) -> None:
    """The options that a file sets end with it.

    ``chain`` is the files that include it, and itself.
    """
    records = reader.records
    outer = (reader.records.name, reader.options)
    records.name = name
    reader.options = copy.copy(reader.options)
    for count, (records.line, words, description) in enumerate(lines):
        if not count % 4096:
            records.progress.check()
        option = option_name(words[0]) if reader.options.data else ""
        if option == "END":
            break
        with records.reading(" ".join(words)):
            if option == "INCLUDE":
                _include(reader, " ".join(words[1:]), chain)
            else:
                reader.line(words, description)
    records.name, reader.options = outer


def _include(reader: LineReader, written: str, chain: Sequence[Path]) -> None:
    path = file_beside(chain[-1], written)
    if path is None:
        raise ValueError(tr("there is no such file beside this one. Put it there"))
    if any(path.samefile(including) for including in chain):
        raise ValueError(
            tr("this file is being read already, so it would include itself. Remove the line")
        )
    if len(chain) > DEEPEST or len(reader.records.files) > 100 * DEEPEST:
        raise ValueError(
            tr(
                "files are included more than {most} deep, or too often. List them in the project",
                most=DEEPEST,
            )
        )
    reader.records.files.append(path)
    _read(
        reader, list(_lines(_text(path, reader.records), reader.records)), [*chain, path], path.name
    )


def _lines(text: str, records: Records) -> Iterator[Line]:
    """Without comments."""
    carried = ""
    for line in records.lines(text + "\n"):
        content = carried + line.partition("#")[0].rstrip()
        if content.lstrip().startswith("."):
            quoted = option_name(content.split()[0]) in ("INCLUDE", "INSTRUMENT")
            yield (
                records.line,
                (content.replace('"', "") if quoted else content.partition("'")[0]).split(),
                "",
            )
            continue
        data, *description = re.split(r"['\"‘’]", content, maxsplit=1)
        carried = (
            data[:-1] + " " if data.endswith("\\") and not description and len(data) < 1000 else ""
        )
        if not carried and (words := data.replace(",", " ").split()):
            if words[0].upper() not in CODES and (joined := _JOINED.match(words[0])):
                words[:1] = joined.groups()
            yield records.line, words, "".join(description).strip()
