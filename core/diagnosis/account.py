"""What the contest of explanations has to say."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from ..errors import Remedy
from ..network.wording import capitalised


@dataclass(frozen=True)
class Claim:
    """An explanation in words. ``clause`` says what is wrong, and ``advice`` is whole sentences."""

    cause: str  # a stable key
    clause: str
    advice: str = ""
    errors: Mapping[int, float] = field(default_factory=dict)  # how much too large, by observation
    points: tuple[int, ...] = ()  # those that it blames
    remedy: Remedy | None = None
    slip: str = ""  # a stable key for how a single row went wrong, where the data supports one

    @property
    def sentence(self) -> str:
        """The clause, standing alone."""
        return f"{capitalised(self.clause)}."


@dataclass(frozen=True)
class Finding:
    """A claim, and the ``rivals`` that explain its part of the misfit as well."""

    claim: Claim
    rivals: Sequence[Claim] = ()
    undecided: Sequence[int] = ()  # the points that lie elsewhere if a rival is right
    gap: float = 0.0  # how many metres apart any two of them put a point, at most
    deciding: str = ""  # a sentence on the measurement that would tell

    @property
    def claims(self) -> list[Claim]:
        """The claim and its rivals."""
        return [self.claim, *self.rivals]


@dataclass(frozen=True)
class Account:
    """Worst first. No findings: the network passes, or nothing explains why it does not.

    The ``guessed`` findings are ties that no longer show, only because the user has tried one of
    their explanations. Their points are as undecided as before.
    """

    findings: Sequence[Finding] = ()
    guessed: Sequence[Finding] = ()
    doubts_guess: bool = False  # the user has made one, and the data does not bear it out

    @property
    def with_guessed(self) -> list[Finding]:
        """The findings, and after them the guessed ones."""
        return [*self.findings, *self.guessed]

    @property
    def undecided(self) -> list[int]:
        """The points that any tie leaves undecided."""
        return sorted({point for finding in self.with_guessed for point in finding.undecided})

    @property
    def claims(self) -> list[Claim]:
        """Those of all the findings, with their rivals."""
        return [claim for finding in self.findings for claim in finding.claims]

    @property
    def in_words(self) -> str:
        """Each finding's claim with its advice, for the message of a refusal."""
        claims = [finding.claim for finding in self.findings]
        return " ".join(f"{claim.sentence} {claim.advice}".strip() for claim in claims)

    def within(self, size: int) -> Account:
        """Without the errors of what an explanation added after the ``size`` observations."""

        def cut(claim: Claim) -> Claim:
            return replace(claim, errors={i: e for i, e in claim.errors.items() if i < size})

        return Account(
            [
                replace(finding, claim=cut(finding.claim), rivals=list(map(cut, finding.rivals)))
                for finding in self.findings
            ]
        )
