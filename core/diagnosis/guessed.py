"""Ties that the user has guessed at.

Taking one of several tied explanations removes the misfit whether it is the right one or not, so
the network then passes. The tie is carried over from the job as it was before, to keep it in view.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import Remedy
from ..language import tr
from ..network.network import Network
from .account import Account, Claim, Finding


def with_guess_judged(
    account: Account, network: Network, before: Account, earlier: Network
) -> Account:
    """The ``account`` of the ``network``, with the undecided findings that it no longer has.

    ``before`` is the account of the ``earlier`` network, which is the same but for the guess.
    Where the guess hides a fault that the data has decided on, the network gets a warning.
    """
    ties = [_carried(finding, earlier, network) for finding in before.findings if finding.undecided]
    if ties:
        guessed = [tie for tie in ties if not _still_shows(tie, account)]
        return replace(account, guessed=guessed, doubts_guess=bool(guessed))
    shown = set(map(_subject, account.claims))
    for finding in before.findings:
        is_hidden = _subject(_carried(finding, earlier, network).claim) not in shown
        remedies = filter(None, (claim.remedy for claim in finding.claims))
        if is_hidden and not any(_is_taken(remedy, earlier, network) for remedy in remedies):
            network.messages.warn(
                tr(
                    "The data speaks against your guess. Without it, {clause}.",
                    clause=finding.claim.clause,
                )
            )
            return replace(account, doubts_guess=True)
    return account


def _is_taken(remedy: Remedy, earlier: Network, network: Network) -> bool:
    """Whether the step from the ``earlier`` network to this one does what the remedy proposes."""
    observations = network.observations
    names = [name for name, _ in remedy.settings]
    return (
        not observations.used[np.isin(observations.row, remedy.untick)].any()
        and set(remedy.release) <= set(network.let_go)
        and all(getattr(network.settings, n) != getattr(earlier.settings, n) for n in names)
    )


def _still_shows(tie: Finding, account: Account) -> bool:
    """Whether the account is undecided about any of the same explanations."""
    subjects = set(map(_subject, tie.claims))
    undecided = [finding for finding in account.findings if finding.undecided]
    return any(_subject(claim) in subjects for finding in undecided for claim in finding.claims)


def _subject(claim: Claim) -> tuple[object, ...]:
    """What it blames, whatever the size of the error."""
    return claim.cause, frozenset(claim.errors), claim.points


def _carried(finding: Finding, earlier: Network, network: Network) -> Finding:
    """The finding with its points and observations numbered as in the ``network``."""
    numbers = {name: number for number, name in enumerate(network.points.ids.tolist())}

    def points(old_numbers: list[int]) -> list[int]:
        return [numbers[name] for name in earlier.points.ids[old_numbers] if name in numbers]

    def carried(claim: Claim) -> Claim:
        errors = {
            index: error
            for old_index, error in claim.errors.items()
            for index in _same_observations(old_index, earlier, network)
        }
        return replace(claim, errors=errors, points=tuple(points(list(claim.points))))

    return replace(
        finding,
        claim=carried(finding.claim),
        rivals=list(map(carried, finding.rivals)),
        undecided=points(list(finding.undecided)),
    )


def _same_observations(index: int, earlier: Network, network: Network) -> list[int]:
    """Those of the ``network`` that are the earlier one's observation; none if it has gone."""
    old, new = earlier.observations, network.observations
    alike = np.flatnonzero((new.row == old.row[index]) & (new.kind == old.kind[index]))
    target = earlier.points.ids[old.target[index]]
    return alike[network.points.ids[new.target[alike]] == target].tolist()
