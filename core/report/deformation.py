"""The verdict and the report of a comparison of two epochs."""

from __future__ import annotations

import numpy as np

from ..language import listing, tr
from ..network.wording import amount, shift_in_words
from ..quality.ellipses import Ellipses
from ..results.precision import sigmas_of
from ..studies.deformation import Deformation
from ..studies.displacements import exaggeration, expansion, statuses
from . import palette
from .facts import Facts, conditions, global_test
from .figures import Plot
from .network import add_warnings
from .page import Page, numbers, small_lengths
from .verdict import Verdict, verdict_of


def deformation_warnings(deformation: Deformation) -> list[str]:
    """Those of both epochs, each under the name of its epoch, and those of the comparison."""
    warnings = []
    for name, epoch in (
        (tr("First epoch"), deformation.first),
        (tr("Second epoch"), deformation.second),
    ):
        warnings += [f"{name}: {text}" for text in epoch.messages.warnings]
        verdict = verdict_of(epoch)
        if (
            verdict.level == "fail"
            or epoch.solution.estimate.rejected.any()
            or epoch.tests.fit.sigma0 is None
        ):
            warnings.append(
                f"{name}: {verdict.headline} "
                + tr("An error in an observation can pass for a movement.")
            )
    if deformation.variances_agree is False:
        warnings.append(
            tr(
                "The epochs were not measured equally well for their sigmas, so the tests are "
                "only approximate. Correct the sigmas of one."
            )
        )
    if deformation.congruent is None:
        warnings.append(
            tr("The reference points are too few to test each other, so they are taken on trust.")
        )
    alone = [
        *deformation.first.network.points.ids[~deformation.common.any(axis=1)],
        *deformation.second.network.points.ids[deformation.only_later],
    ]
    if alone:
        warnings.append(
            tr(
                "These points are not determined in both epochs, and are not compared: {points}.",
                points=listing(alone),
            )
        )
    return warnings


def deformation_verdict(deformation: Deformation) -> Verdict:
    """Whether stable points were found, and which others have moved."""
    network = deformation.first.network
    ids, unit = network.points.ids, network.length_unit
    if not deformation.found_stable:
        return Verdict(
            "fail",
            tr(
                "No group of reference points has kept its shape, so the displacements have no "
                "sound basis."
            ),
            [
                tr(
                    "Add reference points on stable ground, or check the observations and their "
                    "sigmas."
                )
            ],
        )
    if deformation.undecided.any():
        headline = tr(
            "Undecided: two groups of reference points have each kept their shape, and either may "
            "be the one that moved. It concerns {points}.",
            points=listing(ids[deformation.undecided & deformation.reference]),
        )
        advice = [tr("Add a reference point on stable ground, or unmark those known to move.")]
        return Verdict("fail", headline, advice, "undecided")
    moved = np.flatnonzero(deformation.moved)
    moved = moved[np.argsort(-deformation.sizes[moved], kind="stable")]
    advice = [
        f"{ids[point]}: {shift_in_words(deformation.shifts[point], unit)}." for point in moved[:8]
    ]
    if (deformation.moved & deformation.reference).any():
        advice.append(
            tr(
                "These reference points are not stable: {points}.",
                points=listing(ids[deformation.moved & deformation.reference]),
            )
        )
    if deformation.stable.sum() * 2 <= deformation.reference.sum():
        advice.append(
            tr(
                "Half of the reference points or more were released, so another group could be "
                "the stable one."
            )
        )
    if np.isfinite(deformation.detectable).any():
        advice.append(
            tr(
                "A movement of {size} would be found at any point, four times in five.",
                size=amount(np.nanmax(deformation.detectable), unit),
            )
        )
    if len(moved):
        return Verdict(
            "fail",
            tr(
                "Moved: {points} ({count} of {all} points).",
                points=listing(ids[moved], 8),
                count=len(moved),
                all=int(deformation.common.any(axis=1).sum()),
            ),
            advice,
        )
    return Verdict(
        "caution" if deformation_warnings(deformation) else "pass",
        tr("No point has moved significantly."),
        advice,
    )


def deformation_facts(deformation: Deformation) -> Facts:
    """The tests of each epoch and of their comparison, as labels and values."""
    ids = deformation.first.network.points.ids
    facts = [
        (tr("Sigma0, first epoch"), global_test(deformation.first.tests.fit)),
        (tr("Sigma0, second epoch"), global_test(deformation.second.tests.fit)),
    ]
    if deformation.variance_ratio is not None:
        outcome = tr("they agree") if deformation.variances_agree else tr("they differ")
        facts.append(
            (tr("Ratio of the variance factors"), f"{deformation.variance_ratio:.2f}: {outcome}")
        )
    if deformation.scale is not None:
        value, sigma = (1e6 * share for share in deformation.scale)
        needed = abs(value) > deformation.fit.expansion(1) * sigma
        judgement = tr("significant") if needed else tr("not significant")
        facts.append(
            (tr("Scale between the epochs"), f"{value:.1f} ± {sigma:.1f} ppm (1 σ): {judgement}")
        )
    reference = ids[deformation.reference]
    for step in deformation.steps[:50]:
        outcome = tr("passed") if step.statistic <= step.limit else tr("failed")
        if step.released is not None:
            outcome = tr("failed; {point} is released", point=reference[step.released])
        facts.append(
            (
                tr("Congruence of {count} points", count=step.points),
                tr(
                    "{statistic:.2f} against {limit:.2f}: {outcome}",
                    statistic=step.statistic,
                    limit=step.limit,
                    outcome=outcome,
                ),
            )
        )
    return [*facts, (tr("Stable reference points"), listing(ids[deformation.stable], 30))]


def _plot(deformation: Deformation) -> str | None:
    first, scale = deformation.first, exaggeration(deformation)
    places = first.solution.problem.places(first.solution.minimum.state)
    ids = first.network.points.ids
    if np.isfinite(places[:, 0]).sum() < 2:
        return None
    plot = Plot(places, first.solution.room, first.network.length_unit)
    plot.ellipses(Ellipses.of(deformation.covariances), scale * expansion(deformation))
    shifts = np.where(
        deformation.common[:, :1], deformation.shifts[:, :2], deformation.shifts[:, 2:] * [0, 1]
    )
    for rows, colour, label in (
        (~deformation.moved, palette.BLUE, tr("stable")),
        (deformation.moved, palette.VERMILION, tr("moved")),
    ):
        plot.arrows(np.flatnonzero(rows), scale * shifts[rows], colour, label)
    plot.points(np.flatnonzero(~deformation.reference), ids, tr("object point"), control=False)
    plot.points(np.flatnonzero(deformation.reference), ids, tr("reference point"), control=True)
    return plot.svg(scale)


def _add_points(page: Page, deformation: Deformation) -> None:
    first = deformation.first
    page.heading(tr("Points"))
    rows = page.worst_rows(deformation.statistics, tr("points"))
    size, unit, decimals = small_lengths(first.network.length_unit)
    labels = {
        "moved": tr("moved"),
        "stable": tr("stable"),
        "undecided": tr("undecided"),
        "not compared": tr("not compared"),
    }
    lengths = (
        np.c_[deformation.shifts, sigmas_of(deformation.covariances), deformation.detectable][rows]
        / size
    )
    titles = (
        tr("East"),
        tr("North"),
        tr("Up"),
        tr("σ east"),
        tr("σ north"),
        tr("σ height"),
        tr("Detectable"),
    )
    page.table(
        {
            tr("Point"): first.network.points.ids[rows],
            tr("Role"): [
                tr("reference") if marked else tr("object")
                for marked in deformation.reference[rows]
            ],
            **{title: numbers(column, decimals) for title, column in zip(titles, lengths.T)},
            tr("Statistic"): numbers(deformation.statistics[rows], 2),
            tr("Limit"): numbers(deformation.limits[rows], 2),
            tr("Status"): [labels[status] for status in statuses(deformation)[rows]],
        },
        ["marked" * moved for moved in deformation.moved[rows].tolist()],
    )
    page.aside(
        tr(
            "Lengths are in {unit}. Each point is measured against the stable reference points, "
            "and a stable one against the other stable ones.",
            unit=unit,
        )
    )


def deformation_report(deformation: Deformation) -> str:
    """The comparison of two epochs as a page of HTML."""
    page = Page(tr("Comparison of two epochs"))
    verdict = deformation_verdict(deformation)
    first = deformation.first
    page.box(verdict.level, verdict.headline, verdict.advice)
    add_warnings(page, deformation_warnings(deformation))
    page.facts(deformation_facts(deformation))
    if plot := _plot(deformation):
        page.heading(tr("Displacements"))
        page.figure(
            plot,
            tr(
                "Arrows and ellipses share one scale. The ellipses are at {confidence:g} % "
                "confidence for all points together. A point that has only a height gets an "
                "arrow up or down the page.",
                confidence=first.settings.confidence,
            ),
        )
    _add_points(page, deformation)
    page.heading(tr("Settings"))
    page.facts(
        [
            *conditions(first),
            (
                tr("Second epoch"),
                listing(t.name for t in deformation.second.network.observation_tables),
            ),
        ]
    )
    return page.html()
