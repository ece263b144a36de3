"""What each table of a job is, and how it is read."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from ..errors import Doubt, Guess, Messages
from ..language import listing, tr
from ..sheets.roles.interpreting import Sampled, interpretations_of, plays_in, roles_in
from ..tables.interpretation import Interpretation, Layout
from ..tables.provenance import is_of_our_results, was_imported
from ..tables.reader import recognise
from ..tables.table import UNREAD, Table
from ..tables.vocabulary import (
    CORRELATION_FIELDS,
    INSTRUMENT_FIELDS,
    OBSERVATION_FIELDS,
    POINT_FIELDS,
)
from ..tables.words import words_of
from .job import Role

_LAYOUTS = {
    Role.POINTS: (Layout.POINTS,),
    Role.OBSERVATIONS: (Layout.FIELD_BOOK, Layout.LEVEL_BOOK),
}
VOCABULARIES = {
    Role.POINTS: POINT_FIELDS,
    Role.OBSERVATIONS: OBSERVATION_FIELDS,
    Role.COVARIANCES: CORRELATION_FIELDS,
    Role.INSTRUMENTS: INSTRUMENT_FIELDS,
}
OF_NAMES = ("id", "from", "to", "back", "point", "point_name")  # the roles that name points
_X_IS_NORTH = frozenset(["de", "pl", "ru", "zh", "ja"])  # the languages of those who count so


def roles_of(role: Role) -> list[str]:
    """Those that the fields of such a table can play."""
    if role not in _LAYOUTS:
        return list(VOCABULARIES[role].synonyms)
    return list(dict.fromkeys(name for layout in _LAYOUTS[role] for name in roles_in(layout)))


def can_play(name: str, role: Role) -> bool:
    """Whether a field of such a table can be chosen for the role of this name."""
    if role not in _LAYOUTS:
        return name in VOCABULARIES[role].synonyms
    return any(plays_in(layout, name) for layout in _LAYOUTS[role])


class Understanding:
    """Of all the tables of a job together, since the names in one help to read the others."""

    def __init__(
        self, tables: Sequence[Table], names: Collection[str], *, is_planned: bool
    ) -> None:
        """``names`` are those of the points in the job's survey files."""
        self._tables = tables
        self._names_in_files = names
        self._is_planned = is_planned

    @cached_property
    def _sampled(self) -> Mapping[Table, Sampled]:
        return {table: Sampled.of(table) for table in self._tables}

    @cached_property
    def _name_counts(self) -> Counter[str]:
        """In how many tables each text stands that may name a point."""
        return Counter(name for sampled in self._sampled.values() for name in sampled.names)

    @cached_property
    def _is_x_north(self) -> bool:
        headings = [name for table in self._tables for name in table.columns]
        languages = Counter(code for name in headings for code in words_of(name).languages)
        del languages["symbols"]
        return sum(languages[code] for code in _X_IS_NORTH) > sum(languages.values()) / 2

    def of(self, table: Table, role: Role | None) -> tuple[Role, Table]:
        """What a table is, if the user has not said; and the table with its interpretations."""
        role = role or _role_by_names(table)
        if role is not None and role not in _LAYOUTS:
            return role, _with_choices_for(role, table)
        layouts = tuple(Layout) if role is None else _LAYOUTS[role]
        readings = _as_named(table, layouts) or self._interpretations(table, layouts)
        role = Role.POINTS if readings[0].layout is Layout.POINTS else Role.OBSERVATIONS
        table = replace(_with_choices_for(role, table), interpretations=readings)
        if not table.usual_order and self._has_x_for_north(readings[0], table):
            table = replace(table, usual_order="ne")
        return role, table

    def _interpretations(self, table: Table, layouts: Sequence[Layout]) -> list[Interpretation]:
        sampled = self._sampled[table]
        in_other_tables = self._name_counts - Counter(sampled.names)
        names = {*in_other_tables, *self._names_in_files}
        return interpretations_of(sampled, layouts, names, is_planned=self._is_planned)

    def _has_x_for_north(self, reading: Interpretation, table: Table) -> bool:
        """In German that holds for a list that has y first, and else x is east as in a GIS."""
        fields = {role.rpartition("_")[2]: name for role, name in reading.fields.items()}
        if not {"x", "y"} <= fields.keys() or fields["x"] in reading.unsure or not self._is_x_north:
            return False
        order = list(table.columns)
        is_german = any(
            "de" in words_of(name).languages for t in self._tables for name in t.columns
        )
        return not is_german or order.index(fields["y"]) < order.index(fields["x"])


def _with_choices_for(role: Role, table: Table) -> Table:
    chosen = {
        name: field
        for name, field in table.chosen.items()
        if name.startswith(UNREAD) or can_play(name, role)
    }
    return replace(table, chosen=chosen)


def _role_by_names(table: Table) -> Role | None:
    """Tables of correlations and of instruments are known by their fields' names alone."""
    if CORRELATION_FIELDS.match(table.columns).keys() & {"row_1", "point_1"}:
        return Role.COVARIANCES
    of_observations = OBSERVATION_FIELDS.match(table.columns).keys()
    has_sigmas = len(INSTRUMENT_FIELDS.match(table.columns)) > 1
    if "instrument" in of_observations and has_sigmas and not of_observations & {"from", "to"}:
        return Role.INSTRUMENTS
    return None


def _as_named(table: Table, layouts: Sequence[Layout]) -> list[Interpretation]:
    """The one reading of a table whose fields have our own names, or that we wrote; else none."""
    names = table.columns.keys() - {"fid"}
    is_list = {"type", "value"} <= names <= OBSERVATION_FIELDS.synonyms.keys()
    is_of_points = {"id", "east", "north"} <= names <= POINT_FIELDS.synonyms.keys() - {"datum"}
    if Layout.FIELD_BOOK in layouts and (
        is_list or is_of_our_results(table) or was_imported(table)
    ):
        layout, role = Layout.FIELD_BOOK, Role.OBSERVATIONS
    elif Layout.POINTS in layouts and is_of_points:
        layout, role = Layout.POINTS, Role.POINTS
    else:
        return []
    found = recognise(_with_choices_for(role, table), VOCABULARIES[role])
    return [Interpretation(layout, {name: fields[0] for name, fields in found.items()})]


def role_of(table: Table) -> Role | None:
    """What a table is, taken by itself; None if that cannot be told."""
    role, table = Understanding([table], (), is_planned=False).of(table, None)
    return role if is_understood(table) else None


def is_understood(table: Table) -> bool:
    """Whether it has all the roles that a table of its kind needs."""
    return not table.interpretations or table.interpretations[0].is_complete


def in_one_reading(table: Table, messages: Messages) -> Table:
    """With its likeliest interpretation, or with the rival that the ``messages`` ask for."""
    if not table.interpretations:
        return table
    best, *rivals = table.interpretations
    taken = best
    for number, rival in enumerate(rivals, 1):
        if messages.takes_rival(_guess(table, best, rival, number)) and taken is best:
            taken = rival
    if taken.unsure:
        text = tr(
            "In “{table}”, no heading tells the role of {fields}, so the numbers have to.",
            table=table.name,
            fields=listing(f"“{name}”" for name in taken.unsure),
        )
        # No fit shows which coordinate is east: the mirror image of the survey would fit as well.
        is_testable = taken.layout is not Layout.POINTS
        messages.doubt(Doubt(table.key, tuple(taken.unsure), text, testable=is_testable))
    return replace(table, interpretations=[taken])


def _guess(table: Table, best: Interpretation, rival: Interpretation, number: int) -> Guess:
    roles = [{name: role for role, name in reading.fields.items()} for reading in (best, rival)]
    fields = [name for name in table.columns if roles[0].get(name) != roles[1].get(name)]
    taken, other = (
        tr("in “{table}”, {reading}", table=table.name, reading=", ".join(_clauses(fields, of_one)))
        for of_one in roles
    )
    return Guess(
        f"reading {number} {table.key}",
        taken,
        other,
        tr("Choose the roles of these fields."),
        group=f"reading {table.key}",
        table=table.key,
        fields=tuple(fields),
    )


def _clauses(fields: Sequence[str], roles: Mapping[str, str]) -> Iterator[str]:
    for name in fields:
        if name in roles:
            yield tr("“{field}” is “{role}”", field=name, role=roles[name])
        else:
            yield tr("“{field}” is not read", field=name)


def fields_of_names(table: Table) -> set[str]:
    """Those that would name points, if the table were read by itself."""
    readings = Understanding([table], (), is_planned=False).of(table, None)[1].interpretations
    return {name for one in readings for role, name in one.fields.items() if role in OF_NAMES}
