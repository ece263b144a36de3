"""The report of a network adjustment."""

from __future__ import annotations

import re
import shlex
from dataclasses import fields
from enum import IntEnum

from ..adjustment.adjustment import Adjustment
from ..language import tr
from ..settings import Settings
from .facts import Facts, conditions, figures
from .figures import histogram, network_plot
from .lines import add_closures, add_lines
from .observations import add_left_out, add_observations, add_suspects
from .page import Numbers, Page, numbers
from .points import add_control, add_geodetic, add_points
from .set_ups import add_set_ups
from .verdict import verdict_of

_OF_THE_PAPER = ("job_name", "client", "surveyor", "survey_date", "report_sections", "list_")


def network_report(adjustment: Adjustment) -> str:
    settings, verdict = adjustment.settings, verdict_of(adjustment)
    title = tr("Network adjustment") + f": {settings.job_name}" * bool(settings.job_name)
    page = Page(title, len(adjustment.network.observations))
    given = {
        tr("Client"): settings.client,
        tr("Surveyor"): settings.surveyor,
        tr("Date of the survey"): settings.survey_date,
    }
    page.facts((label, text) for label, text in given.items() if text)
    page.box(verdict.level, verdict.headline, verdict.advice)
    add_warnings(page, adjustment.messages.warnings)
    page.facts(figures(adjustment))
    add_settings_and_plot(page, adjustment)
    add_left_out(page, adjustment)
    add_suspects(page, adjustment)
    for name, parts in {
        "coordinates": (add_points, add_control),
        "geodetic": (add_geodetic,),
        "closures": (add_closures,),
        "observations": (add_set_ups, add_observations),
        "lines": (add_lines,),
        "statistics": (_statistics,),
    }.items():
        for add in parts if name in settings.sections else ():
            add(page, adjustment)
    if settings.surveyor:
        page.heading(tr("Signed, with place and date: {line}", line="_" * 34))
    return page.html()


def add_warnings(page: Page, warnings: list[str]) -> None:
    if warnings:
        page.box("caution", tr("Warnings"), warnings)


def add_settings_and_plot(page: Page, adjustment: Adjustment) -> None:
    if plot := network_plot(adjustment):
        caption = tr(
            "Error ellipses are at {confidence:g} % confidence, drawn {scale:,.0f} times too "
            "large.",
            confidence=adjustment.settings.confidence,
            scale=adjustment.precision.ellipse_scale,
        )
        page.figure(plot, caption if "<ellipse" in plot else "")
    page.heading(tr("Basis"))
    page.facts([*conditions(adjustment)[1:], (tr("Options"), _options(adjustment.settings))])
    page.heading(tr("Sources"))
    page.facts(_sources(adjustment))
    if adjustment.messages.notes:
        page.heading(tr("Assumptions"))
    for note in adjustment.messages.notes:
        page.aside(note)


def _options(settings: Settings) -> str:
    """Those that are not the defaults, as the command takes them."""
    words = []
    names = [field.name for field in fields(settings) if not field.name.startswith(_OF_THE_PAPER)]
    for name in names:
        if (value := getattr(settings, name)) != getattr(Settings, name):
            text = (
                value.name.lower().replace("_", "-") if isinstance(value, IntEnum) else str(value)
            )
            words.append(f"--{name.replace('_', '-')}")
            words += [] if value is True else [shlex.quote(_brief(text) if name == "crs" else text)]
    return " ".join(words) or tr("the defaults")


def _brief(crs: str) -> str:
    """Its code, if it is a definition that ends in one."""
    found = re.search(r'ID\["(\w+)",(\d+)\]\]$', crs)
    return f"{found[1]}:{found[2]}" if found else crs


def _sources(adjustment: Adjustment) -> Facts:
    facts = []
    for source in adjustment.messages.sources.values():
        read = [f"“{field}” = {role}" for field, role in source.roles.items() if field != role]
        facts.append((source.name, f"{source.holds}{': ' * bool(read)}{', '.join(read)}"))
        facts += [
            ("", f"SHA-256 {digest}" + f" – {name}" * (name != source.name))
            for name, digest in source.checksums().items()
        ]
    return facts


def _statistics(page: Page, adjustment: Adjustment) -> None:
    if bars := histogram(adjustment):
        page.heading(tr("Residuals"))
        page.figure(
            bars,
            tr(
                "Each residual over its own sigma. In a sound network the bars follow the normal "
                "curve."
            ),
        )
    components = adjustment.tests.components
    page.heading(tr("Variance components"))
    page.table(
        {
            tr("Group"): [adjustment.network.groups[c.group] for c in components],
            tr("Observations"): Numbers(c.count for c in components),
            tr("Redundancy"): numbers((c.redundancy for c in components), 1),
            tr("Real sigma over stated"): numbers((c.factor for c in components), 2),
            tr("Differs from 1"): [
                tr("yes") if c.significant else tr("no") if c.redundancy >= 1 else ""
                for c in components
            ],
        }
    )
    if adjustment.tests.inquiry.clean.rejected.any():
        page.aside(tr("The blunders are left out of these figures."))
