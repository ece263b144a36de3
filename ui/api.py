"""The Python API, which the command uses too. It needs no QGIS."""

from __future__ import annotations

import contextlib
import locale
import os
import shutil
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Union

from ..core.adjustment.adjustment import Adjustment
from ..core.adjustment.pipeline import adjust_job
from ..core.earth.geoid import grid_file
from ..core.errors import NetAdjustError
from ..core.export.csv_writing import write_csv
from ..core.export.lists import coordinate_list, list_name
from ..core.formats.files import replacing, same_file
from ..core.job.choosing import fields_by_role
from ..core.job.job import Job, Role, Source
from ..core.language import listing, tr
from ..core.memory import give_back
from ..core.places import Place
from ..core.progress import SILENT, Progress
from ..core.report.facts import log_lines
from ..core.report.network import network_report
from ..core.report.page import MOST_ROWS
from ..core.report.verdict import verdict_of
from ..core.results.network import observations_table, points_table
from ..core.tables.table import Table
from .forking import meanwhile
from .options import options

Given = Union[str, "os.PathLike[str]", Sequence[Mapping[str, Any]], Mapping[str, Sequence[Any]]]

FILES = ("points.csv", "observations.csv", "report.html")


class Result:
    """``points`` and ``observations`` map the result layers' fields to arrays; NaN is empty."""

    def __init__(self, adjustment: Adjustment, job: Job, progress: Progress) -> None:
        self._adjustment, self._job, self._progress = adjustment, job, progress
        verdict = verdict_of(adjustment)
        self.verdict, self.advice = verdict.headline, verdict.advice
        self.outcome = verdict.outcome
        self.warnings = adjustment.messages.warnings
        self.notes = [*log_lines(adjustment), *adjustment.messages.notes]
        self.sigma0, self.global_test_passed = (
            adjustment.tests.fit.sigma0,
            adjustment.tests.fit.passed,
        )
        self.degrees_of_freedom = adjustment.tests.fit.degrees_of_freedom
        self.suspects = adjustment.suspect_count

    @cached_property
    def points(self) -> dict[str, Any]:
        return points_table(self._adjustment).columns

    @cached_property
    def observations(self) -> dict[str, Any]:
        return observations_table(self._adjustment, drawn=False).columns

    def report(self) -> str:
        """As HTML."""
        return network_report(self._adjustment)

    def write(self, folder: str | os.PathLike[str]) -> None:
        """points.csv, observations.csv, report.html and, with a ``list_format``, the list.

        None is replaced until all are written.
        """
        write_result(self, Path(folder))


def write_result(result: Result, folder: Path, *, last: bool = False) -> None:
    """If it is the ``last`` thing that its process does, it may fork, and use up the result."""
    adjustment, job, progress = result._adjustment, result._job, result._progress
    refuse_overwriting(folder, job)
    progress.step(80, tr("Writing the results"))
    if last:  # the verdict has asked for every statistic that needs it
        adjustment.solution.estimate.cofactors.factor.free()
        give_back()
    with contextlib.ExitStack() as drafts:
        points, observations, report, *lists = (
            drafts.enter_context(replacing(folder / name)) for name in _names(job)
        )
        table, rest = observations_table(adjustment, drawn=False), observations.with_suffix(".rest")
        # A job with a complete report has that to write meanwhile.
        split = len(table) if len(table) <= MOST_ROWS else len(table) * 2 // 3
        first = partial(write_csv, table, observations, progress, range(split))
        with meanwhile(first, may_fork=last):
            if split < len(table):
                write_csv(table, rest, progress, range(split, len(table)))
            write_csv(points_table(adjustment), points, progress)
            report.write_text(result.report(), encoding="utf-8")
            for path in lists:
                path.write_text(coordinate_list(adjustment, _decimal_mark()), encoding="utf-8")
        if rest.exists():
            with observations.open("ab") as whole, rest.open("rb") as part:
                shutil.copyfileobj(part, whole, 2**22)


def adjust(
    *tables: Given | None,
    covariances: Given | None = None,
    fields: Mapping[str, str | Sequence[str]] | None = None,
    encoding: str = "",
    geoid_raster: str | os.PathLike[str] | None = None,
    **settings: Any,
) -> Result:
    """Adjusts any number of tables, workbooks and survey files, in any order.

    A table is a text file's path, a list of dicts, or a dict of columns. ``fields`` maps our field
    names to yours. The settings are the command's options, with choices as words.

    >>> rows = [{"type": "dh", "from": "A", "to": "B", "value": v} for v in (1.001, 1.003)]
    >>> adjust({"id": ["A"], "height": [10]}, rows).points["height"].round(4).tolist()
    [10.0, 11.002]
    """
    return run_job(job_of(tables, covariances, fields, encoding, geoid_raster, **settings))


def job_of(
    tables: Sequence[Given | None],
    covariances: Given | None = None,
    fields: Mapping[str, str | Sequence[str]] | None = None,
    encoding: str = "",
    geoid_raster: str | os.PathLike[str] | None = None,
    **settings: Any,
) -> Job:
    """From ``adjust``'s arguments."""
    names = ["points"] * (len(tables) > 1) + ["observations"] * len(tables)
    sources = [
        Source(_origin(table, name)) for table, name in zip(tables, names) if table is not None
    ]
    if covariances is not None:
        sources.append(Source(_origin(covariances, "covariances"), Role.COVARIANCES))
    return Job.of(
        sources,
        _options(settings),
        fields=fields_by_role(
            (role, field)
            for role, names in (fields or {}).items()
            for field in ([names] if isinstance(names, str) else names)
        ),
        place=Place.PYTHON,
        encoding=encoding,
        geoid=grid_file(Path(geoid_raster)) if geoid_raster else None,
    )


def run_job(job: Job, progress: Progress = SILENT) -> Result:
    return Result(adjust_job(job, progress), job, progress)


def _names(job: Job) -> list[str]:
    return [*FILES, *[list_name(job.settings)] * ("list_format" in job.insisted)]


def _decimal_mark() -> str:
    """The user's, which Python does not take on by itself."""
    before = locale.setlocale(locale.LC_NUMERIC)
    with contextlib.suppress(locale.Error):
        locale.setlocale(locale.LC_NUMERIC, "")
    mark = str(locale.localeconv()["decimal_point"])
    locale.setlocale(locale.LC_NUMERIC, before)
    return mark


def refuse_overwriting(folder: Path, job: Job) -> None:
    for output in (folder / name for name in _names(job)):
        if any(same_file(output, path) for path in job.files):
            raise NetAdjustError(
                tr(
                    "The output “{path}” is an input of this run. Choose another folder.",
                    path=output,
                )
            )


def _origin(source: Given, name: str) -> Path | Table:
    if isinstance(source, (str, os.PathLike)):
        return Path(source)
    if not hasattr(source, "keys"):
        return Table.of_rows(name, list(source))
    columns = {str(field): list(cells) for field, cells in dict(source).items()}  # type: ignore[arg-type]
    if len(set(map(len, columns.values()))) > 1:
        raise NetAdjustError(
            tr("The columns of “{table}” differ in length. Fill them with None.", table=name)
        )
    return Table(name, columns)


def _options(given: Mapping[str, Any]) -> dict[str, Any]:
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
            values[name] = words.index(value)
    return values
