"""The outcome in plain words: does the network pass, and what next?"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..adjustment.adjustment import Adjustment
from ..language import listing, tr
from ..quality.residuals import Status
from ..quality.reweighting import Component

Level = Literal["pass", "caution", "fail"]


@dataclass(frozen=True)
class Verdict:
    level: Level
    headline: str
    advice: list[str]


def verdict_of(adjustment: Adjustment) -> Verdict:
    level, headline, advice = _judgement(adjustment)
    if adjustment.mistake and adjustment.mistake not in advice:
        advice.insert(0, adjustment.mistake)
    if not adjustment.mistake and not adjustment.moved:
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
    if level == "pass" and (adjustment.messages.warnings or adjustment.mistake):
        level, headline = "caution", tr("{headline} But read the warnings.", headline=headline)
    return Verdict(level, headline, advice)


def _judgement(adjustment: Adjustment) -> tuple[Level, str, list[str]]:
    fit, findings = adjustment.tests.fit, adjustment.findings
    suspects = len(adjustment.tests.suspects)
    rejected = int(np.count_nonzero(adjustment.tests.status == Status.REJECTED))
    once = {adjustment.network.describe(f.index): f for f in reversed(findings[:50])}.values()
    causes = [f"{f.headline}. {f.explanation}".strip() for f in findings[:50] if f in once][:5]
    # The worst is in the headline already.
    explained = list(filter(None, [*(f.explanation for f in findings[:1]), *causes[1:]]))
    if suspects and not adjustment.moved:
        return "fail", _suspects_headline(adjustment), [*explained, *_suspects_advice(adjustment)]
    if fit.sigma0 is None:
        return (
            "caution",
            tr("Not checked: there are no spare observations, so an error would not show."),
            [
                tr(
                    "Measure more than the points need. The precision shown rests on the sigmas "
                    "alone."
                )
            ],
        )
    if adjustment.moved:
        sentences = [f"{moved.sentence}." for moved in adjustment.moved]
        advice = tr("Check those coordinates, or release the point, and adjust again.")
        return "fail", tr("Fails: {reason}", reason=sentences[0]), [*sentences[1:], advice]
    if fit.sigma0 > fit.sigma0_bounds[1]:
        headline = tr(
            "Fails: the residuals are {factor:.1f} times as large as the sigmas say.",
            factor=fit.sigma0,
        )
        advice = tr(
            "No single observation stands out. Check the units, the control and the sigmas."
        )
        return "fail", headline, [*causes, *([] if adjustment.mistake else [advice])]
    if rejected:
        headline = tr(
            "Passes with {count} rejected. {worst}.",
            count=rejected,
            worst=findings[0].headline if findings else "",
        )
        return (
            "caution",
            headline,
            [*explained, tr("Check the rejected observations against the field notes.")],
        )
    if not fit.passed:
        headline = tr(
            "No suspects, but the residuals are smaller than the sigmas say (sigma0 {factor:.2f}).",
            factor=fit.sigma0,
        )
        return (
            "caution",
            headline,
            [
                tr(
                    "The sigmas are probably too cautious. That hides small errors from an a "
                    "priori test."
                )
            ],
        )
    return "pass", tr("Passes: no suspects, and the residuals agree with the sigmas."), []


def _suspects_headline(adjustment: Adjustment) -> str:
    count = len(adjustment.tests.suspects)
    headline = (
        tr("Fails: 1 suspect.") if count == 1 else tr("Fails: {count} suspects.", count=count)
    )
    if adjustment.findings:
        return f"{headline} {adjustment.findings[0].headline}."
    return tr(
        "{headline} The worst is the {observation}.",
        headline=headline,
        observation=adjustment.network.describe(adjustment.tests.suspects[0]),
    )


def _suspects_advice(adjustment: Adjustment) -> list[str]:
    if adjustment.mistake and not adjustment.findings:
        return []
    advice = [
        tr("Check the worst against the field notes, correct it or leave it out, and adjust again.")
    ]
    if len(adjustment.tests.suspects) > max(len(adjustment.findings), 1):
        advice.append(tr("The other suspects may be only its echo."))
    return advice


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
    return tr(
        "The “{group}” observations are about {factor:.1f} times better than their sigmas say.",
        group=group,
        factor=1 / component.factor,
    )
