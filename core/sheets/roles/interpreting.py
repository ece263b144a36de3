"""From a table to a few whole ways of reading it, best first."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from ...tables.interpretation import Interpretation, Layout, WorkedOut
from ...tables.table import UNREAD, Table
from ..repeated import REPEATED, repeat_roles
from . import of_field_books, of_level_books, of_points
from .fields import Field, fields_of, sampled_rows
from .joining import joined
from .search import FIRM, Reading, Surroundings, best_readings

CLOSE = 2.0  # a reading that scores so little less than the best is its rival
MOST_RIVALS = 6
_WIRES = {"backsight": "back", "foresight": "fore", "reading": "sight"}
_IMMATERIAL = frozenset(["remark", "set", "face"])


_RULES = {
    Layout.POINTS: of_points.RULES,
    Layout.FIELD_BOOK: of_field_books.RULES,
    Layout.LEVEL_BOOK: of_level_books.RULES,
}


@cache
def roles_in(layout: Layout) -> Sequence[str]:
    """Those that the fields of such a table can play."""
    rules = _RULES[layout]
    roles = [*rules.vocabulary.synonyms, *(role.name for role in rules.roles)]
    if layout is Layout.FIELD_BOOK:
        roles += [repeat_roles(role)[0] for role in REPEATED]
    if layout is Layout.LEVEL_BOOK:
        roles += [f"{side}_{wire}_wire" for side in _WIRES.values() for wire in ("upper", "lower")]
        roles += ["backsight_2", "foresight_2"]
    return list(dict.fromkeys(roles))


def plays_in(layout: Layout, role: str) -> bool:
    """Whether a field of such a table can be chosen for this role."""
    is_repeat = any(role in repeat_roles(first) for first in REPEATED)
    return role in roles_in(layout) or (is_repeat and layout is Layout.FIELD_BOOK)


class Sampled(NamedTuple):
    """A table, with what its columns are like."""

    table: Table
    fields: Sequence[Field]
    joined: Mapping[str, WorkedOut]

    @classmethod
    def of(cls, table: Table) -> Sampled:
        """By its first rows."""
        rows = sampled_rows(table)
        return cls(table, *joined(fields_of(table, rows), table, rows))

    @property
    def names(self) -> set[str]:
        """The texts that may name points."""
        others = ("set", "east", "north", "e", "n", "x", "y", "level", "height", "distance")
        return set().union(
            *(
                field.distinct
                for field in self.fields
                if not field.is_numeric
                or field.words.say("point")
                or (field.is_whole and not field.words.say(*others))
            )
        )


def interpretations_of(
    sampled: Sampled, layouts: Collection[Layout], names: Collection[str], *, is_planned: bool
) -> list[Interpretation]:
    """The likeliest reading in any of these layouts, and then its rivals.

    ``names`` are the texts in the job's other sources that may name points.
    """
    found = [
        interpretation
        for layout in _as_chosen(layouts, sampled.table)
        for interpretation in _in_layout(sampled, layout, names, is_planned)
    ]
    best, *others = sorted(found, key=lambda reading: (not reading.is_complete, -reading.score))
    is_of_points = best.layout is Layout.POINTS
    rivals = [
        other
        for other in others
        if other.is_complete
        and (other.layout is Layout.POINTS) == is_of_points
        and _keeps_headings(other, best)
    ]
    return [best, *_distinct(best, [rival for rival in rivals if rival.score > best.score - CLOSE])]


def _as_chosen(layouts: Collection[Layout], table: Table) -> list[Layout]:
    """Of the two kinds of book, only the one that has more of the roles that the user chose."""
    books = Layout.FIELD_BOOK, Layout.LEVEL_BOOK
    counts = {book: sum(plays_in(book, role) for role in table.chosen) for book in books}
    return [one for one in layouts if one not in counts or counts[one] == max(counts.values())]


def _keeps_headings(rival: Interpretation, best: Interpretation) -> bool:
    """Whether each role that a clear heading gives stays with it, or goes to one as clear.

    Else a blunder could be hidden by reading its column as something that nothing checks.
    """
    return all(
        rival.fields.get(role) == best.fields[role] or role in rival.firm for role in best.firm
    )


def _in_layout(
    sampled: Sampled, layout: Layout, names: Collection[str], is_planned: bool
) -> Iterator[Interpretation]:
    table = sampled.table
    rules = _RULES[layout]
    chosen = {role: name for role, name in table.chosen.items() if plays_in(layout, role)}
    unread = {name for role, name in table.chosen.items() if role.startswith(UNREAD)}
    fields = [field for field in sampled.fields if field.name not in unread]
    are_chosen = [f for f in fields if not set(f.parts or [f.name]).isdisjoint(chosen.values())]
    is_drawn = table.geometry is not None if layout is Layout.POINTS else table.ends is not None
    fields = _grouped(fields, are_chosen, rules.grouped)
    around = Surroundings(fields, names, chosen, is_drawn, is_planned)
    readings = best_readings(rules, around)
    complete = [reading for reading in readings if rules.is_complete(reading.roles, around)]
    for reading in complete or readings[:1]:
        if reading.score > (complete or readings)[0].score - CLOSE:
            interpretation = _interpretation(layout, reading, sampled.joined, chosen)
            yield replace(interpretation, is_complete=bool(complete))


def _grouped(
    fields: Sequence[Field],
    are_chosen: Sequence[Field],
    grouped: Callable[[Sequence[Field]], list[Field]],
) -> list[Field]:
    """A field that the user has chosen is no repeat of another, though it may have repeats."""
    together = grouped(fields)
    leaders = {field.name for field in together}
    if all(field.name in leaders for field in are_chosen):
        return together
    apart = [field for field in are_chosen if field.name not in leaders]
    others = grouped([field for field in fields if field not in apart])
    return sorted([*others, *apart], key=lambda field: field.place)


def _interpretation(
    layout: Layout, reading: Reading, joined: Mapping[str, WorkedOut], chosen: Mapping[str, str]
) -> Interpretation:
    fields = {role: field.name for role, field in reading.roles.items()}
    for role, field in reading.roles.items():
        free = [
            name
            for name in _roles_of_repeats(layout, role, len(field.repeats))
            if name not in chosen
        ]
        fields.update(zip(free, (repeat.name for repeat in field.repeats)))
    unsure = [
        field.name
        for role, field in reading.roles.items()
        if not reading.by_heading[role] and field.is_numeric and role not in _IMMATERIAL
    ]
    firm = [role for role, score in reading.by_heading.items() if score >= FIRM]
    return Interpretation(layout, fields, joined, unsure, firm, reading.score)


def _roles_of_repeats(layout: Layout, role: str, count: int) -> Sequence[str]:
    if layout is Layout.LEVEL_BOOK and role in _WIRES:
        wires = [f"{_WIRES[role]}_upper_wire", f"{_WIRES[role]}_lower_wire"]
        return wires if count == 2 else [f"{role}_2"]
    return repeat_roles(role) if role in REPEATED else ()


def _distinct(best: Interpretation, rivals: Sequence[Interpretation]) -> list[Interpretation]:
    """The best of the rivals that give some field a role that none before them does."""
    seen = _uses(best, best)
    kept: list[Interpretation] = []
    for rival in rivals:
        uses = _uses(rival, best)
        if not uses <= seen and len(kept) < MOST_RIVALS:
            seen |= uses
            kept.append(rival)
    return kept


def _uses(reading: Interpretation, best: Interpretation) -> set[tuple[str, str]]:
    """Each field with its role, where that bears on the result; with none if only ``best`` has."""
    alike = {"angle": "direction", "slope_distance": "distance"}  # which later steps tell apart
    roles = {name: "" for role, name in best.fields.items() if role not in _IMMATERIAL}
    for role, name in reading.fields.items():
        if role not in _IMMATERIAL:
            roles[name] = role if alike.get(role) in reading.fields else alike.get(role, role)
    return set(roles.items())
