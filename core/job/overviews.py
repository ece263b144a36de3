"""Saying what a source holds."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from ..formats.files import read_bytes
from ..formats.survey import Survey
from ..language import tr
from ..overview import Overview
from ..tables.reader import recognise
from ..tables.table import Table, text_of
from ..tables.vocabulary import Vocabulary
from .job import Role

HEAD = 6  # rows


def checksum(path: Path) -> str:
    """The SHA-256 of a file, in hexadecimal."""
    return hashlib.sha256(read_bytes(path)).hexdigest()


def _of_cells(table: Table) -> dict[str, str]:
    """Of the names, the cells and the places, for what has no file of its own."""
    digest = hashlib.sha256()
    for name, cells in table.columns.items():
        digest.update("\t".join([name, *map(text_of, cells), "\n"]).encode(errors="replace"))
    for places in (table.geometry, table.ends):
        digest.update(b"" if places is None else places.astype("<f8").tobytes())
    return {tr("{table} (its cells)", table=table.source): digest.hexdigest()}


def _head(table: Table) -> dict[str, list[str]]:
    """Blank rows are passed over, as they stand for a title."""
    texts = {name: list(map(text_of, cells[: 10 * HEAD])) for name, cells in table.columns.items()}
    rows = [row for row, cells in enumerate(zip(*texts.values())) if any(cells)][:HEAD]
    return {name: [cells[row] for row in rows] for name, cells in texts.items()}


def role_names() -> Mapping[Role, str]:
    """Each role in the user's language."""
    return {
        Role.POINTS: tr("points"),
        Role.OBSERVATIONS: tr("observations"),
        Role.COVARIANCES: tr("covariances"),
        Role.INSTRUMENTS: tr("instruments"),
    }


def of_table(
    table: Table, role: Role, vocabulary: Vocabulary, path: Path | None, digest: str
) -> Overview:
    """``digest`` is the checksum of the file, if it has one."""
    sums = {table.source: digest}
    return Overview(
        table.key,
        table.source,
        str(path or ""),
        role.value,
        tr("{rows:,} rows of {what}", rows=table.size, what=role_names()[role]),
        _head(table),
        sums.copy if path else partial(_of_cells, table),
        roles={names[0]: meaning for meaning, names in recognise(table, vocabulary).items()},
    )


def of_survey(survey: Survey, tables: Mapping[Role, Table], path: Path) -> Overview:
    """``tables`` are those that show it."""
    shown = tables.get(Role.OBSERVATIONS) or tables[Role.POINTS]
    kinds = Counter(shown.columns.get("type", ()))
    parts = [f"{count:,} × {kind.replace('_', ' ')}" for kind, count in kinds.items()]
    parts.append(tr("{count:,} points", count=len(survey.marks)))
    sums = {file.name: checksum(file) for file in dict.fromkeys([path, *survey.files])}
    return Overview(
        shown.key,
        survey.name,
        str(path),
        "",
        f"{survey.format}: {', '.join(parts)}",
        {name: cells for name, cells in _head(shown).items() if any(cells)},
        sums.copy,
        list(map(str, survey.files)),
    )
