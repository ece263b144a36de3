"""The Python API, which the command uses too. It needs no QGIS."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, Union

from ..core.adjust import adjust as adjust_network
from ..core.adjustment import Adjustment
from ..core.errors import NetAdjustError
from ..core.formats.csv_writing import write_csv
from ..core.formats.delimited import parse_delimited, read_delimited
from ..core.formats.files import read_bytes, replacing, same_file
from ..core.formats.importing import format_of, import_bytes
from ..core.language import listing, tr
from ..core.progress import SILENT, Progress
from ..core.report.facts import log_lines
from ..core.report.network import network_report
from ..core.report.verdict import verdict_of
from ..core.results.network import observations_table, points_table
from ..core.settings import Settings
from ..core.tables.assemble import read_network
from ..core.tables.table import Table
from .options import OBSERVATION_ROLES, POINT_ROLES, options

Source = Union[str, "os.PathLike[str]", Sequence[Mapping[str, Any]], Mapping[str, Sequence[Any]]]

FILES = ("points.csv", "observations.csv", "report.html")


class Result:
    """``points`` and ``observations`` map the result layers' fields to arrays; NaN is empty."""

    def __init__(self, adjustment: Adjustment, inputs: Sequence[Path], progress: Progress) -> None:
        self._adjustment, self._inputs, self._progress = adjustment, inputs, progress
        verdict = verdict_of(adjustment)
        self.verdict, self.advice = verdict.headline, verdict.advice
        self.warnings = adjustment.messages.warnings
        self.notes = [*log_lines(adjustment), *adjustment.messages.notes]
        self.sigma0, self.global_test_passed = adjustment.fit.sigma0, adjustment.fit.passed
        self.degrees_of_freedom = adjustment.fit.degrees_of_freedom
        self.suspects = adjustment.suspect_count

    @cached_property
    def points(self) -> dict[str, Any]:
        return points_table(self._adjustment).columns

    @cached_property
    def observations(self) -> dict[str, Any]:
        return observations_table(self._adjustment).columns

    def report(self) -> str:
        """As HTML."""
        return network_report(self._adjustment)

    def write(self, folder: str | os.PathLike[str]) -> None:
        """points.csv, observations.csv and report.html. None is replaced until all are written."""
        refuse_overwriting(Path(folder), self._inputs)
        self._progress.step(80, tr("Writing the results"))
        with contextlib.ExitStack() as drafts:
            points, observations, report = (
                drafts.enter_context(replacing(Path(folder, name))) for name in FILES
            )
            write_csv(points_table(self._adjustment), points, self._progress)
            write_csv(observations_table(self._adjustment), observations, self._progress)
            report.write_text(self.report(), encoding="utf-8")


def adjust(
    *tables: Source | None,
    covariances: Source | None = None,
    fields: Mapping[str, str] | None = None,
    encoding: str = "",
    **settings: Any,
) -> Result:
    """Adjusts ``points, observations, …``; observations alone; or a Gama, STAR*NET or GSI file.

    A table is a text file's path, a list of dicts, or a dict of columns. ``fields`` maps our field
    names to yours. The settings are the command's options, with choices as words.

    >>> rows = [{"type": "dh", "from": "A", "to": "B", "value": v} for v in (1.001, 1.003)]
    >>> adjust({"id": ["A"], "height": [10]}, rows).points["height"].round(4).tolist()
    [10.0, 11.002]
    """
    return adjust_sources(tables, covariances, fields or {}, encoding, settings, SILENT)


def adjust_sources(
    sources: Sequence[Source | None],
    covariances: Source | None,
    fields: Mapping[str, str],
    encoding: str,
    given: Mapping[str, Any],
    progress: Progress,
) -> Result:
    settings, remarks = _settings(given), None
    paths = [Path(s) for s in (*sources, covariances) if isinstance(s, (str, os.PathLike))]
    if not sources or any(source is None for source in sources[len(sources) > 1 :]):
        raise NetAdjustError(tr("Give the points and the observations, or one survey file."))
    if strangers := fields.keys() - {*POINT_ROLES, *OBSERVATION_ROLES}:
        raise NetAdjustError(
            tr(
                "No field can be chosen for {names}. Choose among: {roles}.",
                names=listing(strangers),
                roles=listing(POINT_ROLES + OBSERVATION_ROLES, 99),
            )
        )
    progress.step(0, tr("Reading the files"))
    correlations = _table(covariances, "covariances", encoding, progress)
    if len(sources) > 1 or not isinstance(sources[0], (str, os.PathLike)):
        points = _table(sources[0], "points", encoding, progress) if len(sources) > 1 else None
        observed = [
            t
            for s in sources[len(sources) > 1 :]
            if (t := _table(s, "observations", encoding, progress))
        ]
    elif format_of(data := read_bytes(paths[0])):
        imported = import_bytes(data, paths[0].name, settings, progress)
        points, observed, remarks = imported.points, [imported.observations], imported.messages
        correlations = correlations or imported.covariances
        asked = {name: value for name, value in imported.settings.items() if name not in given}
        settings = replace(settings, **asked, length_unit=Settings.length_unit)
    else:
        points, observed = None, [parse_delimited(data, paths[0].stem, encoding, progress)]
    for table, roles in (
        (points, POINT_ROLES),
        *((table, OBSERVATION_ROLES) for table in observed),
    ):
        if table is not None:
            further = table is not points and table is not observed[0]
            table.chosen = {
                r: f
                for r, f in fields.items()
                if r in roles and (f in table.columns or not further)
            }
    network = read_network(points, observed, settings, correlations, progress)
    if remarks is not None:
        network.messages.warnings[:0], network.messages.notes[:0] = remarks.warnings, remarks.notes
    return Result(adjust_network(network, settings, progress), paths, progress)


def refuse_overwriting(folder: Path, inputs: Sequence[Path]) -> None:
    for output in (folder / name for name in FILES):
        if any(same_file(output, path) for path in inputs):
            raise NetAdjustError(
                tr(
                    "The output “{path}” is an input of this run. Choose another folder.",
                    path=output,
                )
            )


def _table(source: Source | None, name: str, encoding: str, progress: Progress) -> Table | None:
    if source is None or isinstance(source, (str, os.PathLike)):
        return None if source is None else read_delimited(Path(source), encoding, progress)
    if not hasattr(source, "keys"):
        return Table.of_rows(name, list(source))
    columns = {str(field): list(cells) for field, cells in dict(source).items()}  # type: ignore[arg-type]
    if len(set(map(len, columns.values()))) > 1:
        raise NetAdjustError(
            tr("The columns of “{table}” differ in length. Fill them with None.", table=name)
        )
    return Table(name, columns)


def _settings(given: Mapping[str, Any]) -> Settings:
    values, known = dict(given), {option.name: option for option in options()}
    for name, value in given.items():
        if name not in (*known, "crs"):
            raise TypeError(f"adjust() has no setting {name!r}. It has: crs, {', '.join(known)}")
        if name in known and (words := known[name].words):
            if value not in words:
                raise NetAdjustError(
                    tr(
                        "The setting {name} is {value}. Choose one of {words}.",
                        name=name,
                        value=value,
                        words=listing(words),
                    )
                )
            values[name] = type(known[name].default)(words.index(value))  # type: ignore[call-arg]
    return Settings(**values)
