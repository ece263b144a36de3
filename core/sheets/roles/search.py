"""The likeliest ways to give a table's columns their roles.

A score is like a logarithm of odds: 0 for a column that is not read, about 4 for one whose heading
and cells both suit its role, and less for each thing that speaks against it.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ...tables.vocabulary import OBSERVATION_FIELDS, Vocabulary, key_of, split_unit
from .fields import Field

LISTED_NAME = 4.0  # for a heading that is among the usual names of a field
OWN_NAME = 7.0  # for one that is the role's own
AGAINST = 2.5  # for each notion in a heading that has nothing to do with the role
FIRM = 4.0  # a heading that scores so much is not overruled for a better fit alone
CHOSEN = 100.0
ABSURD = -9.0  # for roles that make no sense together; only a choice of the user's outweighs it
INCOMPLETE = 8.0  # for a reading that lacks what such a table needs
WITHIN = 11.0  # of the best so far; a partial reading that is further behind is given up
BEAM = 200  # partial readings that are kept
# These speak twice as much against a role.
_DECISIVE = frozenset(["sigma", "difference", "incidental", "remark"])
# These speak against a role once together, as in “Angle (from backsight to foresight)”.
_OF_ENDS = frozenset(["from", "to", "back", "fore", "station", "target", "point"])
_NEUTRAL = frozenset(
    ["filler", "all", "unit", "number", "mean", "decimal", "repeated", "plus", "minus", "known"]
)

Roles = Mapping[str, Field]


@dataclass(frozen=True)
class Surroundings:
    """``names`` are the texts of the job's other tables that may name points."""

    fields: Sequence[Field]
    names: Collection[str]
    chosen: Mapping[str, str]  # the user's fields, by role
    is_drawn: bool  # its rows have a geometry, which may stand for names and coordinates
    is_planned: bool

    @cached_property
    def is_list(self) -> bool:
        """Whether it has a row for each value or vector, beside which any attribute may stand."""
        roles = {OBSERVATION_FIELDS.role_of(field.name) for field in self.fields}
        return roles >= {"type", "value"} or roles >= {"dx", "dz"} or roles >= {"type", "latitude"}

    def share_known(self, field: Field) -> float:
        """Of a column's distinct texts, the share that also stands in another column or table."""
        return self._shares_known.get(field.name, 0.0)

    @cached_property
    def _shares_known(self) -> Mapping[str, float]:
        of_names = [field for field in self.fields if field.written and not field.is_spelled]
        shares = {}
        for field in of_names:
            others = [other.distinct for other in of_names if other is not field]
            beside = frozenset().union(*others) if field.is_whole or not field.is_numeric else ()
            known = sum(text in self.names or text in beside for text in field.distinct)
            shares[field.name] = known / len(field.distinct)
        return shares


def weighed(*evidence: tuple[float, object]) -> float:
    """The score of some evidence: pairs of a weight, and whether the thing is so.

    >>> weighed((3, True), (-2, False), (-0.5, True))
    2.5
    """
    return sum(weight for weight, is_so in evidence if is_so)


class Role(NamedTuple):
    """What speaks for a column to play a role.

    ``cells`` gives what its content adds to the score, or None if that rules the role out. ``cues``
    has the score for each set of notions in its heading, as "slope distance". Other notions speak
    against it, unless they are ``tolerated``. ``unheaded`` is the score where no cue fits, if the
    content alone may give the role.
    """

    name: str
    cells: Callable[[Field, Surroundings], float | None]
    cues: Mapping[str, float]
    tolerated: str = ""
    unheaded: float | None = None


class Rules(NamedTuple):
    """How the tables of one layout are known.

    A role of the ``vocabulary`` that is not among the ``roles`` goes by a column's name alone, if
    that ``may_have`` it. ``grouped`` lets one column stand for its repeats.
    """

    roles: Sequence[Role]
    vocabulary: Vocabulary
    grouped: Callable[[Sequence[Field]], list[Field]]
    may_have: Callable[[str, Field, Surroundings], bool]
    is_complete: Callable[[Roles, Surroundings], bool]
    as_a_whole: Callable[[Roles, Surroundings], float]  # how the columns go together


class Candidate(NamedTuple):
    """``by_heading`` is what the column's heading gives of the score; 0 if it has no cue."""

    role: str
    score: float
    by_heading: float


class Reading(NamedTuple):
    """``by_heading`` is that of the candidate for each role."""

    score: float
    roles: Roles
    by_heading: Mapping[str, float]


def _candidates_for(field: Field, rules: Rules, surroundings: Surroundings) -> list[Candidate]:
    """The roles that a column may play."""
    names = field.parts or [field.name]
    if chosen := [role for role, name in surroundings.chosen.items() if name in names]:
        return [Candidate(chosen[0], CHOSEN, CHOSEN)]
    listed = rules.vocabulary.role_of(field.name.strip())
    by_name = _score_of_name(field, listed) if listed else 0.0
    candidates = []
    for role in rules.roles:
        for_its_name = by_name if role.name == listed else 0.0
        if candidate := _candidate(field, role, for_its_name, surroundings):
            candidates.append(candidate)
    goes_by_name_alone = all(role.name != listed for role in rules.roles)
    if listed and goes_by_name_alone and rules.may_have(listed, field, surroundings):
        candidates.append(Candidate(listed, by_name + 1, by_name))
    if surroundings.is_list and field.is_measured:
        candidates = [candidate for candidate in candidates if candidate.by_heading >= FIRM]
    return [candidate for candidate in candidates if candidate.role not in surroundings.chosen]


def _score_of_name(field: Field, role: str) -> float:
    """For the role among whose usual names a column's heading is listed."""
    if role in ("angle", "direction") and field.words.say("anticlockwise", "deflection"):
        return 0.0  # “Angle (anticlockwise)”
    return OWN_NAME if key_of(split_unit(field.name)[0]) == key_of(role) else LISTED_NAME


def _candidate(field: Field, role: Role, by_name: float, around: Surroundings) -> Candidate | None:
    by_words = max(_cue_scores(field, role), default=0.0)
    by_heading = max(by_name, by_words, 0.0)
    if not field.written:  # it gives way to a column that has something
        return Candidate(role.name, by_heading / 2, by_heading) if by_name or by_words > 4 else None
    if not by_heading and role.unheaded is None:
        return None
    by_cells = role.cells(field, around)
    if by_cells is None:
        # So that cells which are all mistyped are complained of, if no other column has the role.
        return Candidate(role.name, -2.0, by_heading) if by_name else None
    score = by_cells + by_heading
    if not by_heading and role.unheaded is not None:
        score += role.unheaded - _against(field, role, ())
    if by_name:  # its cells may speak for another role, but not for leaving it unread
        score = max(score, 1.0)
    return Candidate(role.name, score, by_heading) if score > -4 else None


def _cue_scores(field: Field, role: Role) -> Iterator[float]:
    for cue, score in role.cues.items():
        notions = cue.split()
        if field.words.notions.issuperset(notions):
            yield score - _against(field, role, notions)


def _against(field: Field, role: Role, cue: Collection[str]) -> float:
    notions = {notion for notion in field.words.notions if len(notion) > 1}
    strangers = notions.difference(cue, role.tolerated.split(), _NEUTRAL)
    count = len(strangers - _OF_ENDS) + len(strangers & _DECISIVE)
    if strangers & _OF_ENDS:
        count += 1
    return AGAINST * count


def best_readings(rules: Rules, around: Surroundings) -> list[Reading]:
    """Best first. The columns get their roles in turn, and only the likeliest ways go on."""
    partial = [Reading(0.0, {}, {})]
    for field in around.fields:
        of_field = _candidates_for(field, rules, around)
        grown = [
            Reading(
                reading.score + candidate.score,
                {**reading.roles, candidate.role: field},
                {**reading.by_heading, candidate.role: candidate.by_heading},
            )
            for reading in partial
            for candidate in of_field
            if candidate.role not in reading.roles
        ]
        partial = heapq.nlargest(BEAM, [*grown, *partial], key=lambda reading: reading.score)
        partial = [reading for reading in partial if reading.score > partial[0].score - WITHIN]
    whole = [
        reading._replace(score=reading.score + rules.as_a_whole(reading.roles, around))
        for reading in partial
    ]
    return sorted(whole, key=lambda reading: -reading.score)
