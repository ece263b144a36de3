"""What a run has to tell its user: refusals, warnings and notes."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import NamedTuple

from .language import listing, tr
from .overview import Overview
from .places import Place

MOST_PROBLEMS_SHOWN = 30
MOST_ALIKE = 3  # more places with one fault are told of in one sentence


@dataclass(frozen=True)
class Problem:
    """A fault in the input, and where it stands.

    ``rows`` count the table's from 0; ``places`` are the same as the user numbers them, in
    ``counted`` lines or rows. Problems with an equal ``kind`` differ only in their place.
    """

    text: str
    table: object = None
    rows: Sequence[int] = ()
    places: Sequence[int] = ()
    counted: str = ""
    kind: Hashable = None


def _gathered(problems: Sequence[Problem]) -> Iterator[Problem]:
    alike: dict[Hashable, list[Problem]] = {}
    for number, problem in enumerate(problems):
        alike.setdefault(problem.kind or number, []).append(problem)
    for first, *others in alike.values():
        places = sorted({place for problem in (first, *others) for place in problem.places})
        if len(places) <= MOST_ALIKE:
            yield from {problem.text: problem for problem in (first, *others)}.values()
            continue
        text = tr(
            "{first} {count} {counted} have this fault: {places}.",
            first=first.text,
            count=len(places),
            counted=first.counted,
            places=listing(places, 5),
        )
        rows = [row for problem in (first, *others) for row in problem.rows]
        yield replace(first, text=text, rows=rows, places=places)


class NetAdjustError(Exception):
    """The input was refused. The message says why, and how to mend it."""

    def __init__(self, message: str, problems: Sequence[Problem] = ()) -> None:
        super().__init__(message)
        self.problems = tuple(problems)
        self.remarks: Sequence[str] = ()  # how the input was read, which may explain it
        self.sources: Sequence[Overview] = ()
        self.guesses: Sequence[Guess] = ()  # whose rivals might not be refused

    @property
    def reason(self) -> str:
        """What is wrong, without the remarks on how the input was read."""
        return self.args[0]

    def __str__(self) -> str:
        return "\n".join([*(tr("Note: {text}", text=text) for text in self.remarks), self.reason])


class CancelledError(NetAdjustError):
    """The user stopped the run."""


@dataclass(frozen=True)
class Guess:
    """Two ways to read something, each in a clause, and a sentence on how to say which is right.

    A ``customary`` one is not warned of. With ``swaps``, the rival exchanges east and north. The
    rivals of one ``group`` exclude each other. The user can accept the reading in force if it is a
    matter of ``settings``, or of the roles of some ``fields`` of the ``table`` with that key.
    """

    key: str
    taken: str
    rival: str
    advice: str
    customary: bool = False
    swaps: bool = False
    group: str = ""
    table: str = ""
    fields: tuple[str, ...] = ()
    settings: tuple[tuple[str, IntEnum], ...] = ()


class Doubt(NamedTuple):
    """What the user is to be asked about, in a sentence; as for a ``Guess``.

    It is ``testable`` if a network that fits its checks settles it.
    """

    table: str
    fields: tuple[str, ...]
    text: str
    settings: tuple[tuple[str, IntEnum], ...] = ()
    testable: bool = False


class Remedy(NamedTuple):
    """What to change in the job, for a front end to offer. ``label`` is for its button."""

    label: str
    untick: tuple[int, ...] = ()  # input rows, from 0
    release: tuple[str, ...] = ()
    settings: tuple[tuple[str, object], ...] = ()
    fields: tuple[tuple[str, str, str], ...] = ()  # each as its table's key, its role and its name


@dataclass
class Messages:
    """Collects faults, so that one run reports them all, and what else the user should know.

    ``rivals`` are the keys of the guesses that are to be read the other way.
    """

    problems: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    guesses: dict[str, Guess] = field(default_factory=dict)
    rivals: frozenset[str] = frozenset()
    sources: dict[str, Overview] = field(default_factory=dict)
    remedies: list[Remedy] = field(default_factory=list)  # for its warnings
    doubts: list[Doubt] = field(default_factory=list)  # that have not been asked about yet
    place: Place = Place.COMMAND

    def takes_rival(self, guess: Guess) -> bool:
        """Records the guess, for the data to decide."""
        self.guesses.setdefault(guess.key, guess)
        return guess.key in self.rivals

    def for_rivals(self, rivals: frozenset[str]) -> Messages:
        """A copy of what has been told so far, for a reading that takes these rivals."""
        return Messages(
            list(self.problems),
            list(self.warnings),
            list(self.notes),
            rivals=rivals,
            sources=dict(self.sources),
            place=self.place,
        )

    def warn(self, text: str) -> None:
        """Tells, once, of something that may make the result wrong."""
        if text not in self.warnings:
            self.warnings.append(text)

    def doubt(self, doubt: Doubt) -> None:
        """Records, once, something to ask about."""
        if doubt not in self.doubts:
            self.doubts.append(doubt)

    def note(self, text: str) -> None:
        """Tells, once, of something that was taken or done."""
        if text not in self.notes:
            self.notes.append(text)

    def adopt(self, other: Messages) -> None:
        """Adds the warnings and the notes of another."""
        self.warnings[:] = dict.fromkeys([*self.warnings, *other.warnings])
        self.notes[:] = dict.fromkeys([*self.notes, *other.notes])

    @contextlib.contextmanager
    def explaining(self) -> Iterator[None]:
        """A refusal in the block takes the warnings and notes with it."""
        try:
            yield
        except NetAdjustError as error:
            if not isinstance(error, CancelledError):
                error.remarks = error.remarks or [*self.warnings, *self.notes]
                error.sources = error.sources or list(self.sources.values())
                error.guesses = error.guesses or list(self.guesses.values())
            raise

    def raise_problems(self) -> None:
        """Raises one error that lists the faults so far, if there are any."""
        if not self.problems:
            return
        problems = list(_gathered(self.problems))
        lines = [problem.text for problem in problems[:MOST_PROBLEMS_SHOWN]]
        if len(problems) > len(lines):
            lines.append(tr("… and {count} more.", count=len(problems) - len(lines)))
        raise NetAdjustError("\n".join(lines), problems)


def kind_of(remedy: str) -> str:
    """A sentence without the numbers and quotations that differ from place to place."""
    return re.sub(r"“[^”]*”|\d+", "", remedy)
