"""What a job's sources hold, each known by its content."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, compress, islice
from pathlib import Path

from ..errors import Messages, NetAdjustError
from ..formats.dynadjust.heights import follow_the_stations
from ..formats.importing import read_file
from ..formats.records import Destination
from ..formats.showing import shown
from ..formats.survey import Survey
from ..language import tr
from ..memory import require_memory
from ..progress import Progress
from ..sheets.own_points import Held, has_own_points, own_points
from ..sheets.shape.tables import may_be_data, tables_in
from ..tables.reader import Reader
from ..tables.spelling import is_value
from ..tables.table import Table, text_of
from ..tables.vocabulary import POINT_FIELDS
from . import overviews
from .choosing import chosen_in, refuse_strange_choices
from .job import Job, Reading, Role, Source
from .understanding import VOCABULARIES, Understanding, in_one_reading, is_understood, role_of

READING_COST = 5  # bytes of memory for each byte of a file
COVER_SHEET = 100  # rows of a sheet of notes that are looked at


@dataclass(frozen=True)
class Holding:
    """The content of one layer, text table, sheet or survey file.

    A survey file is computed from its ``survey``. Its ``tables`` are never read for that: they are
    what the user sees of it, in messages, in the results and in the panel.
    """

    tables: Mapping[Role, Table]
    survey: Survey | None = None

    @classmethod
    def of(cls, survey: Survey) -> Holding:
        """Of a survey file."""
        return cls({role: table for role, table in zip(Role, shown(survey)) if table.size}, survey)

    @property
    def by_instrument(self) -> bool:
        """Whether its coordinates are whatever an instrument held."""
        return self.survey is not None and self.survey.by_instrument


def holdings_of(job: Job, messages: Messages, progress: Progress) -> list[Holding]:
    """Reads the job's files, and gives each source its overview among the ``messages``."""
    contents = _contents(job, messages, progress)
    surveys = [content for content in contents if isinstance(content, Survey)]
    _refuse_repeats([Source(path) for survey in surveys for path in dict.fromkeys(survey.files)])
    follow_the_stations(surveys, messages)
    invented = Counter(name for survey in surveys for name in survey.invented)
    tables = [table for content in contents if not isinstance(content, Survey) for table in content]
    refuse_strange_choices(job.fields, tables)
    names = {mark.name for survey in surveys for mark in survey.marks} if tables else ()
    understanding = Understanding(tables, names, is_planned=job.settings.planned)

    holdings: list[Holding] = []
    for source, content in zip(job.sources, contents):
        if not isinstance(content, Survey):
            holdings += _of_tables(content, source, job, understanding, messages)
            continue
        # Two files' unnamed stations are not the same point.
        if shared := [name for name in content.invented if invented[name] > 1]:
            content = content.renamed({name: f"{name} of {content.name}" for name in shared})
        holdings.append(Holding.of(content))
        overview = overviews.of_survey(content, holdings[-1].tables, Path(str(source.origin)))
        messages.sources[overview.key] = overview
    return holdings


def _of_tables(
    tables: Sequence[Table],
    source: Source,
    job: Job,
    understanding: Understanding,
    messages: Messages,
) -> Iterator[Holding]:
    """Those of one source, each in its role. Among several, one that has none is passed over."""
    path = source.origin if isinstance(source.origin, Path) else None
    digest = overviews.checksum(path) if path else ""
    stated = [job.readings.get(table.key, Reading()).role for table in tables]
    if len(tables) == 1:  # a layer of observations may also hold its control
        stated[0] = stated[0] or source.role
    found = list(map(understanding.of, tables, stated))
    is_kept = [role is not None or is_understood(table) for role, (_, table) in zip(stated, found)]
    if not any(is_kept):  # so that the refusal can say what they lack
        is_kept = [True] * len(tables)
    titles: list[str] = []
    for (_, table), kept in zip(found, is_kept):
        if not kept:
            titles += _passed_over(table, messages)
    for role, table in compress(found, is_kept):
        table = replace(table, titles=[*table.titles, *titles]) if titles else table
        messages.sources[table.key] = overviews.of_table(
            table, role, VOCABULARIES[role], path, digest
        )
        yield Holding({role: table})


def _passed_over(table: Table, messages: Messages) -> list[str]:
    """Tells of a sheet that is no table of the job. Returns its texts, which may state units."""
    rows = [[*table.columns], *islice(zip(*table.columns.values()), COVER_SHEET)]
    texts = [list(filter(None, map(text_of, cells))) for cells in rows]
    for note in table.notes:
        messages.note(note)
    has_rows_of_numbers = sum(sum(map(is_value, cells)) > 1 for cells in texts) > 1
    if table.remarks or has_rows_of_numbers or any(may_be_data(" ".join(row)) for row in texts):
        messages.warn(
            tr(
                "“{sheet}” has numbers, but is not understood as points or observations, and is "
                "passed over. If it belongs to the job, give its columns the usual headings.",
                sheet=table.source,
            )
        )
    else:
        messages.note(tr("“{sheet}” has only notes, and is passed over.", sheet=table.source))
    return [*table.titles, *map(" ".join, texts)]


def _contents(job: Job, messages: Messages, progress: Progress) -> list[Survey | list[Table]]:
    """Reads each of the job's sources."""
    if not job.sources:
        raise NetAdjustError(
            tr("There is nothing to adjust. Give the observations, or a survey file.")
        )
    _refuse_repeats(job.sources)
    require_memory(READING_COST * sum(path.stat().st_size for path in job.files if path.is_file()))
    contents = []
    for source in job.sources:
        progress.step(0, tr("Reading the files"))
        contents.append(_content(source, job, progress))
        if isinstance(contents[-1], Survey):
            messages.adopt(contents[-1].messages)
    return contents


def _content(source: Source, job: Job, progress: Progress) -> Survey | list[Table]:
    """A survey file's; or the tables on the sheets of any other source, with the user's choices."""
    path = source.origin
    if isinstance(path, Table):
        content: Survey | list[Table] = [path]
    else:
        namesakes = sum(other.name == path.name for other in job.files)
        label = path.name if namesakes == 1 else f"{path.parent.name}/{path.name}"
        destination = Destination(_crs_of_layers(job) or job.settings.crs, job.reprojector)
        content = read_file(path, label, job.settings, destination, job.encoding, progress)
    if isinstance(content, Survey):
        return content
    return [_with_choices(table, job) for sheet in content for table in tables_in(sheet)]


def _with_choices(table: Table, job: Job) -> Table:
    of_table = job.readings.get(table.key, Reading()).fields
    return replace(table, chosen={**chosen_in(table, job.fields), **table.chosen, **of_table})


def _crs_of_layers(job: Job) -> str:
    """That of the first layer of points which has one. It becomes the job's."""
    for source in job.sources:
        if isinstance(table := source.origin, Table) and table.crs:
            role = job.readings.get(table.key, Reading()).role or source.role
            if (role or role_of(_with_choices(table, job))) == Role.POINTS:
                return table.crs
    return ""


def as_read(holdings: Sequence[Holding], messages: Messages) -> list[Holding]:
    """With each table in one reading, and with the points that stand beside its observations."""
    read = []
    for holding in holdings:
        tables = {role: in_one_reading(table, messages) for role, table in holding.tables.items()}
        read.append(replace(holding, tables=tables))
    held = None
    for number, holding in enumerate(read):
        table = holding.tables.get(Role.OBSERVATIONS)
        if table is not None and has_own_points(table):
            held = held or _held_in(read)
            if points := own_points(table, held, messages):
                read[number] = Holding({Role.POINTS: points, **holding.tables})
                held = _held_in(read)
    return read


def _held_in(holdings: Sequence[Holding]) -> Held:
    """The points that these give a place or a height."""
    in_plan: set[str] = set()
    in_height: dict[str, str] = {}
    for table in tables_of(holdings, Role.POINTS):
        reader = Reader(table, POINT_FIELDS, Messages())
        names = reader.texts("id")
        is_placed = reader.filled("east") | reader.filled("x") | reader.filled("longitude")
        in_plan.update(names[is_placed | (table.geometry is not None)])
        has_height = reader.filled("height")
        in_height.update(zip(names[has_height], reader.texts("height")[has_height]))
    return Held(in_plan, in_height)


def _refuse_repeats(sources: Sequence[Source]) -> None:
    for one, other in combinations((source.origin for source in sources), 2):
        if isinstance(one, Path) and isinstance(other, Path):
            same, name = one.exists() and other.exists() and one.samefile(other), one.name
        elif isinstance(one, Table) and isinstance(other, Table):
            same, name = bool(one.identity) and one.identity == other.identity, one.name
        else:
            continue
        if same:
            raise NetAdjustError(
                tr(
                    "“{source}” is given twice, which would count it double. Remove one.",
                    source=name,
                )
            )


def tables_of(holdings: Sequence[Holding], role: Role) -> list[Table]:
    """Those that play this role, in the order of the sources."""
    return [holding.tables[role] for holding in holdings if role in holding.tables]
