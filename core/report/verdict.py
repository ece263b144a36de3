"""The outcome in plain words: does the network pass, and what next?"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from ..adjustment.adjustment import Adjustment
from ..adjustment.no_geoid import no_geoid_in_brief
from ..diagnosis.account import Finding
from ..language import listing, tr
from ..network.wording import amount, capitalised
from ..quality.residuals import Status
from ..quality.reweighting import Component

MOST_TIED = 4  # explanations in one sentence

Level = Literal["pass", "caution", "fail"]


Outcome = Literal["passes", "fails", "undecided", "unchecked"]


@dataclass(frozen=True)
class Verdict:
    level: Level
    headline: str
    advice: list[str]
    outcome: Outcome = "passes"


def verdict_of(adjustment: Adjustment) -> Verdict:
    verdict = _judgement(adjustment)
    level, headline, advice = verdict.level, verdict.headline, list(verdict.advice)
    if all(claim.cause != "geoid" for claim in adjustment.account.claims):
        advice += no_geoid_in_brief(adjustment.solution)
    if all(finding.claim.cause == "row" for finding in adjustment.account.findings):
        advice += [
            hint for c in adjustment.tests.components if (hint := component_hint(adjustment, c))
        ]
    unchecked = adjustment.network.points.ids[adjustment.tests.reliability.unchecked]
    if len(unchecked) and adjustment.tests.fit.degrees_of_freedom:
        advice.append(
            tr(
                "Nothing checks some observations of {points}: an error there would not show.",
                points=listing(unchecked, 6),
            )
        )
    failing = int((~adjustment.precision.relative.passed).sum())
    if failing and level != "fail":
        advice.append(
            tr(
                "Pairs of points that miss the tolerance for relative precision: {count}.",
                count=failing,
            )
        )
    if not adjustment.solution.estimated.any():
        level = "caution" if level == "pass" else level
        headline = tr("{headline} No point was adjusted: all are held.", headline=headline)
    if level == "pass" and adjustment.messages.warnings:
        level, headline = "caution", tr("{headline} But read the warnings.", headline=headline)
    return Verdict(level, headline, advice, verdict.outcome)


def _clauses(finding: Finding) -> list[str]:
    return list(dict.fromkeys(claim.clause for claim in finding.claims))


def _further_rivals(finding: Finding) -> list[str]:
    """A sentence that names those for which ``_either`` has no room, if there are any."""
    clauses = _clauses(finding)
    if len(clauses) <= MOST_TIED:
        return []
    return [tr("The others: {clauses}.", clauses="; ".join(clauses[MOST_TIED - 1 :]))]


def _either(finding: Finding) -> str:
    clauses = _clauses(finding)
    if len(clauses) > MOST_TIED:
        clauses[MOST_TIED - 1 :] = [tr("one of {count} others", count=len(clauses) - MOST_TIED + 1)]
    return (
        tr("either {first}, or {others}", first=clauses[0], others=tr(", or ").join(clauses[1:]))
        if clauses[1:]
        else clauses[0]
    )


def _told(finding: Finding) -> str:
    """A cause is advised on only where nothing else explains as much."""
    claim = finding.claim
    advice = claim.advice * (claim.cause == "row" or not finding.rivals)
    return f"{capitalised(_either(finding))}. {advice}".strip()


def _undecided(adjustment: Adjustment) -> Verdict:
    """The headline has the tie that moves a point furthest."""
    network, account = adjustment.network, adjustment.account
    findings = [*account.guessed, *account.findings]
    first = max(findings, key=lambda finding: finding.gap)
    doubt = tr(
        "The data cannot tell which. Until it does, these points may be wrong by up to {size}: "
        "{points}.",
        size=amount(first.gap, network.length_unit),
        points=listing(network.points.ids[list(first.undecided)], 8),
    )
    if account.guessed:
        doubt = tr("What you chose is only a guess. {doubt}", doubt=doubt)
    advice = [
        doubt,
        first.deciding or tr("Check each against the field notes, or measure it again."),
        *_further_rivals(first),
        *map(_told, [finding for finding in findings if finding is not first][:4]),
    ]
    return Verdict("fail", tr("Undecided: {either}.", either=_either(first)), advice, "undecided")


def _judgement(adjustment: Adjustment) -> Verdict:
    fit = adjustment.tests.fit
    findings = adjustment.account.findings
    suspects = len(adjustment.tests.suspects)
    rejected = len(adjustment.tests.sights_with(Status.REJECTED))
    if adjustment.account.undecided or adjustment.account.guessed:
        return _undecided(adjustment)
    if others := [finding for finding in findings if finding.claim.cause != "row"]:
        worst = findings[0]
        further = [*findings[1:5], *(other for other in others[:1] if other not in findings[:5])]
        advice = [worst.claim.advice] * bool(worst.claim.advice and not worst.rivals)
        advice += map(_told, further)
        return Verdict("fail", tr("Fails: {reason}.", reason=_either(worst)), advice, "fails")
    # The worst is in the headline already.
    explained = [finding.claim.advice for finding in findings[:1] if finding.claim.advice]
    explained += [f"{capitalised(_either(finding))}." for finding in findings[:1] if finding.rivals]
    explained += map(_told, findings[1:5])
    if suspects:
        return Verdict(
            "fail",
            _suspects_headline(adjustment),
            [*explained, *_suspects_advice(adjustment)],
            "fails",
        )
    if fit.too_large:
        headline = tr(
            "Fails: the residuals are {factor:.1f} times as large as the sigmas say.",
            factor=fit.sigma0,
        )
        advice = [
            tr("No single observation stands out. Check the units, the control and the sigmas.")
        ]
        if adjustment.solution.problem.shared:
            advice.append(
                tr("Short sights depend most on the sigmas of centring and of the taped heights.")
            )
        return Verdict("fail", headline, [*map(_told, findings[:5]), *advice], "fails")
    if fit.sigma0 is None:
        advice = [
            tr("Measure more than the points need. The precision shown rests on the sigmas alone.")
        ]
        headline = tr("Not checked: there are no spare observations, so an error would not show.")
        return Verdict("caution", headline, [*map(_told, findings), *advice], "unchecked")
    if rejected:
        headline = tr(
            "Passes with {count} rejected. {worst}",
            count=rejected,
            worst=findings[0].claim.sentence if findings else "",
        )
        return Verdict(
            "caution",
            headline,
            [*explained, tr("Check the rejected observations against the field notes.")],
        )
    if not fit.passed:
        headline = tr(
            "No suspects, but the residuals are smaller than the sigmas say (sigma0 {factor:.2f}).",
            factor=fit.sigma0,
        )
        return Verdict(
            "caution",
            headline,
            [tr("The sigmas are probably too cautious, which hides small errors.")],
        )
    return Verdict("pass", tr("Passes: no suspects, and the residuals agree with the sigmas."), [])


def _suspects_headline(adjustment: Adjustment) -> str:
    suspects, findings = adjustment.tests.suspects, adjustment.account.findings
    headline = (
        tr("Fails: 1 suspect.")
        if len(suspects) == 1
        else tr("Fails: {count} suspects.", count=len(suspects))
    )
    if findings:
        return f"{headline} {findings[0].claim.sentence}"
    return tr(
        "{headline} The worst is the {observation}.",
        headline=headline,
        observation=adjustment.network.describe(suspects[0]),
    )


def _suspects_advice(adjustment: Adjustment) -> list[str]:
    advice = [
        tr("Check the worst against the field notes, correct it or leave it out, and adjust again.")
    ]
    named = sum(len(finding.claim.errors) for finding in adjustment.account.findings)
    return advice + [tr("The other suspects may be only its echo.")] * (
        len(adjustment.tests.suspects) > max(named, 1)
    )


def component_hint(adjustment: Adjustment, component: Component) -> str | None:
    if not component.significant or 1 / 1.2 < component.factor < 1.2 or component.factor < 1e-2:
        return None
    group = adjustment.network.groups[component.group].replace("_", " ")
    if component.factor > 1:
        return tr(
            "The “{group}” observations are about {factor:.1f} times worse than their sigmas say.",
            group=group,
            factor=component.factor,
        )
    if component.left_out:  # what is left once the worst are gone says nothing of the group
        return None
    return tr(
        "The “{group}” observations are about {factor:.1f} times better than their sigmas say.",
        group=group,
        factor=1 / component.factor,
    )
