"""The command ``netadjust``."""

from __future__ import annotations

import argparse
import codecs
import gc
import os
import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..core.errors import NetAdjustError
from ..core.language import tr
from ..core.places import Place
from ..core.progress import Progress
from ..core.version import VERSION
from .options import options

REFUSED, INTERRUPTED = 2, 130
PATIENCE = 2.0  # seconds before progress is shown

_PLAIN = str.maketrans(
    {"→": "->", "…": "...", "σ": "sigma", "±": "+/-", "°": "d", "×": "x", "≥": ">=", "²": "^2"}
    | dict.fromkeys("″“”", '"')
    | dict.fromkeys("′‘’", "'")
    | dict.fromkeys("−–", "-")
)

_EXAMPLES = """examples:
  netadjust adjust points.csv observations.csv --out results --angle-unit gon --crs EPSG:2180
  netadjust adjust control.csv monday.gsi tuesday.gsi --out results

points.csv:            observations.csv:
  id,east,north,fix      type,from,to,value,sigma
  A,0,0,xy               direction,A,B,0,2
  B,100,0,xy             direction,A,C,306.8699,2
                         distance,A,C,60.002,0.003

types: distance, direction, angle (with a field back), azimuth, true_azimuth, height_difference,
slope_distance, zenith, chainage and offset (with back), vector, position. New points need not be
listed.

exit status: 0 if the network was adjusted, whatever the verdict; 2 if the input was refused."""


def parser() -> argparse.ArgumentParser:
    layout: dict[str, Any] = {
        "epilog": _EXAMPLES,
        "formatter_class": argparse.RawDescriptionHelpFormatter,
    }
    main = argparse.ArgumentParser(
        "netadjust", description=tr("Least-squares adjustment of survey networks."), **layout
    )
    main.add_argument("--version", action="version", version=f"netadjust {VERSION}")
    command = main.add_subparsers(required=True, metavar="adjust").add_parser(
        "adjust",
        help=tr("adjust a network; see “netadjust adjust --help”"),
        usage="netadjust adjust FILE [FILE …] --out FOLDER [options]",
        argument_default=argparse.SUPPRESS,
        **layout,
    )
    add = command.add_argument
    add(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help=tr("tables of points and of observations, workbooks and survey files, in any order"),
    )
    add(
        "--out",
        required=True,
        type=Path,
        metavar="FOLDER",
        help=tr(
            "for points.csv, observations.csv, report.html and, with --list-format, coordinates.csv"
        ),
    )
    add("--crs", help=tr("of the points, such as EPSG:2180; without one the world is a plane"))
    add(
        "--covariances",
        type=Path,
        metavar="FILE",
        help=tr("A table of correlations between observations."),
    )
    add(
        "--field",
        action="append",
        metavar="OURS=YOURS",
        help=tr(
            "the role of a field, such as id=Pkt or unread=Temp; book.csv:from=A is for that table "
            "alone"
        ),
    )
    add(
        "--geoid-raster",
        type=Path,
        metavar="FILE",
        help=tr("geoid heights in a grid that PROJ reads"),
    )
    add("--encoding", help=tr("of tables that are not in Unicode, such as cp1250"))
    for option in options():
        flag, default = f"--{option.name.replace('_', '-')}", option.default
        usual = (
            option.words[0]
            if option.words
            else option.usual or (f"{default:g}" if isinstance(default, float) else "")
        )
        text = f"{option.label}. {option.help}{f' [{usual}]' if usual else ''}".replace("%", "%%")
        if option.words:
            add(flag, choices=option.words, help=text)
        elif isinstance(default, bool):
            add(flag, action="store_true", help=text)
        else:
            add(
                flag,
                type=str if isinstance(default, str) else float,
                metavar="TEXT" if isinstance(default, str) else "NUMBER",
                help=text,
            )
    return main


class _Meter:
    """Says what is being done, once a run has taken a while."""

    def __init__(self) -> None:
        self._start, self._percent = time.monotonic(), -1.0

    def __call__(self, percent: float, text: str) -> None:
        if percent > self._percent and time.monotonic() - self._start > PATIENCE:
            self._percent = percent
            print(f"{percent:3.0f} % {text}", file=sys.stderr, flush=True)


def _spelled_plainly(error: Any) -> tuple[str, int]:
    """For a console that lacks a character. Names keep their escapes, and so stay distinct."""
    lacking = error.object[error.start : error.end].translate(_PLAIN)
    return lacking.encode("ascii", "backslashreplace").decode(), error.end


def main(arguments: Sequence[str] | None = None, *, own_process: bool = False) -> int:
    codecs.register_error("netadjust", _spelled_plainly)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="netadjust")
    given = vars(parser().parse_args(arguments))
    files, folder = given.pop("files"), given.pop("out")
    fields: dict[str, list[str]] = {}
    for role, _, field in (choice.partition("=") for choice in given.pop("field", [])):
        fields.setdefault(role, []).append(field)
    try:
        from .api import (  # slow to import, so not for --help
            job_of,
            refuse_overwriting,
            run_job,
            write_result,
        )

        job = replace(job_of(files, fields=fields, **given), place=Place.COMMAND)
        refuse_overwriting(folder, job)
        result = run_job(job, Progress(_Meter()))
        write_result(result, folder, last=own_process)
    except NetAdjustError as error:
        print(error, file=sys.stderr)
        return REFUSED
    except KeyboardInterrupt:
        return INTERRUPTED
    print(*result.notes, sep="\n", flush=True)
    for warning in result.warnings:
        print(tr("Warning: {text}", text=warning), file=sys.stderr)
    print(
        "",
        result.verdict,
        *result.advice,
        tr("The results are in {folder}.", folder=folder),
        sep="\n",
    )
    return 0


def run() -> int:
    """``main``, in a process of its own that can be tuned for it."""
    gc.disable()  # millions of cells, and no cycles among them
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our blocks are too small to share out
    return main(own_process=True)


if __name__ == "__main__":
    sys.exit(run())
