"""What a job's sources hold, each known by its content."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

from ..axes import COORDINATES, SIGMAS
from ..errors import Messages, NetAdjustError
from ..formats.dynadjust.heights import follow_the_stations
from ..formats.importing import read_file
from ..formats.records import Destination
from ..formats.showing import shown
from ..formats.survey import Survey
from ..language import listing, tr
from ..memory import require_memory
from ..progress import Progress
from ..tables.header import with_point_header
from ..tables.table import UNREAD, Table
from ..tables.vocabulary import (
    CORRELATION_FIELDS,
    INSTRUMENT_FIELDS,
    LEVEL_BOOK_FIELDS,
    MEASUREMENTS,
    OBSERVATION_FIELDS,
    POINT_FIELDS,
)
from . import overviews
from .job import Job, Reading, Role, Source

READING_COST = 5  # bytes of memory for each byte of a file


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
    if not job.sources:
        raise NetAdjustError(
            tr("There is nothing to adjust. Give the observations, or a survey file.")
        )
    _refuse_strange_roles(job.fields)
    _refuse_repeats(job.sources)
    require_memory(READING_COST * sum(path.stat().st_size for path in job.files if path.is_file()))
    contents = []
    for source in job.sources:
        progress.step(0, tr("Reading the files"))
        contents.append(_content(source, job, progress))
        if isinstance(contents[-1], Survey):
            messages.adopt(contents[-1].messages)
    surveys = [content for content in contents if isinstance(content, Survey)]
    _refuse_repeats([Source(path) for survey in surveys for path in dict.fromkeys(survey.files)])
    follow_the_stations(surveys, messages)
    invented = Counter(name for survey in surveys for name in survey.invented)

    holdings: list[Holding] = []
    for number, (source, content) in enumerate(zip(job.sources, contents)):
        if not isinstance(content, Survey):
            is_first = not number and len(job.sources) > 1
            holdings += _of_tables(content, source, job, messages, is_first=is_first)
            continue
        # Two files' unnamed stations are not the same point.
        if shared := [name for name in content.invented if invented[name] > 1]:
            content = content.renamed({name: f"{name} of {content.name}" for name in shared})
        holdings.append(Holding.of(content))
        overview = overviews.of_survey(content, holdings[-1].tables, Path(str(source.origin)))
        messages.sources[overview.key] = overview
    _refuse_absent_fields(job.fields, holdings)
    return holdings


def _of_tables(
    tables: Sequence[Table], source: Source, job: Job, messages: Messages, *, is_first: bool
) -> Iterator[Holding]:
    """Those of one source, each in its role."""
    path = source.origin if isinstance(source.origin, Path) else None
    digest = overviews.checksum(path) if path else ""
    for table in map(with_point_header, tables):
        reading = job.readings.get(table.key, Reading())
        chosen = {role: name for role, name in job.fields.items() if name in table.columns}
        chosen.update({**table.chosen, **reading.fields})
        role = reading.role or source.role or role_of(table, chosen)
        if role is None and len(tables) > 1:
            messages.warn(
                tr(
                    "The sheet “{sheet}” has no header of points or observations, and is passed "
                    "over.",
                    sheet=table.source,
                )
            )
            continue
        role = role or _likeliest_role(table, first=is_first)
        roles = roles_of(role)
        chosen = {r: name for r, name in chosen.items() if r in roles or r.startswith(UNREAD)}
        table = replace(table, chosen=chosen)
        messages.sources[table.key] = overviews.of_table(
            table, role, _VOCABULARIES[role], path, digest
        )
        yield Holding({role: table})


_VOCABULARIES = {
    Role.POINTS: POINT_FIELDS,
    Role.OBSERVATIONS: OBSERVATION_FIELDS,
    Role.COVARIANCES: CORRELATION_FIELDS,
    Role.INSTRUMENTS: INSTRUMENT_FIELDS,
}


def roles_of(role: Role) -> list[str]:
    """Those that the fields of such a table can play."""
    staff = LEVEL_BOOK_FIELDS.synonyms if role == Role.OBSERVATIONS else ()
    return list(dict.fromkeys([*_VOCABULARIES[role].synonyms, *staff]))


def _content(source: Source, job: Job, progress: Progress) -> Survey | list[Table]:
    path = source.origin
    if isinstance(path, Table):
        return [path]
    namesakes = sum(other.name == path.name for other in job.files)
    label = path.name if namesakes == 1 else f"{path.parent.name}/{path.name}"
    destination = Destination(_crs_of_layers(job) or job.settings.crs, job.reprojector)
    return read_file(path, label, job.settings, destination, job.encoding, progress)


def _crs_of_layers(job: Job) -> str:
    """That of the first layer of points which has one. It becomes the job's."""
    for source in job.sources:
        if isinstance(table := source.origin, Table) and table.crs:
            reading = job.readings.get(table.key, Reading())
            role = reading.role or source.role or role_of(table, {**table.chosen, **reading.fields})
            if role == Role.POINTS:
                return table.crs
    return ""


def _roles_in(table: Table, role: Role, chosen: Mapping[str, str]) -> set[str]:
    vocabulary = _VOCABULARIES[role]
    return {*vocabulary.match(table.columns), *(chosen.keys() & vocabulary.synonyms)}


def role_of(table: Table, chosen: Mapping[str, str]) -> Role | None:
    """None if the header does not tell."""
    points, observations, covariances, instruments = (
        _roles_in(table, role, chosen) for role in Role
    )
    if covariances & {"row_1", "point_1"}:
        return Role.COVARIANCES
    placed = points & {*COORDINATES, "x", "longitude", "geoid_height", "ellipsoid_height"}
    staff = {*LEVEL_BOOK_FIELDS.match(table.columns), *chosen} >= {"backsight", "foresight"}
    if (
        staff
        or {"type", "from"} <= observations
        or ("to" in observations and observations & {"from", "back"})
    ):
        return Role.OBSERVATIONS
    if "instrument" in observations and len(instruments) > 1 and not observations & {"from", "to"}:
        return Role.INSTRUMENTS
    if "id" in points and (placed or points & {"fix", "datum", *SIGMAS}):
        return Role.POINTS
    return (
        Role.OBSERVATIONS if observations & {"value", "dx", *MEASUREMENTS} and not placed else None
    )


def _likeliest_role(table: Table, *, first: bool) -> Role:
    """So that the refusal can say what such a table lacks. The points usually come first."""
    points, observations = (len(_roles_in(table, role, {})) for role in list(Role)[:2])
    return Role.POINTS if points + first > observations else Role.OBSERVATIONS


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


def _refuse_strange_roles(fields: Mapping[str, str]) -> None:
    roles = {**POINT_FIELDS.synonyms, **OBSERVATION_FIELDS.synonyms}
    if strangers := fields.keys() - roles.keys():
        raise NetAdjustError(
            tr(
                "No field can be chosen for {names}. Choose among: {roles}.",
                names=listing(sorted(strangers)),
                roles=listing(roles, 99),
            )
        )


def _refuse_absent_fields(fields: Mapping[str, str], holdings: Sequence[Holding]) -> None:
    tables = [table for holding in holdings for table in holding.tables.values()]
    for role, name in fields.items():
        if not any(name in table.columns for table in tables):
            raise NetAdjustError(
                tr(
                    "There is no field “{field}” in {tables}. Choose another for {role}.",
                    field=name,
                    tables=listing(dict.fromkeys(f"“{table.name}”" for table in tables)),
                    role=role,
                )
            )


def tables_of(holdings: Sequence[Holding], role: Role) -> list[Table]:
    """Those that play this role, in the order of the sources."""
    return [holding.tables[role] for holding in holdings if role in holding.tables]
