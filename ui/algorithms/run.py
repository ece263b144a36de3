"""One run of an algorithm: its parameters as tables and settings, and its log."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
)

from ...core.errors import Messages, NetAdjustError
from ...core.language import tr
from ...core.network.network import Network
from ...core.progress import Progress
from ...core.quality.significance import Fit
from ...core.report.facts import global_test
from ...core.report.verdict import Verdict
from ...core.settings import Settings
from ...core.tables.assemble import read_network
from .. import compat
from ..layers.reading import LayerTable, read_table
from ..layers.reprojection import QgisReprojector
from ..layers.sources import Source
from ..options import OBSERVATION_ROLES, POINT_ROLES
from .base import Algorithm, Listener
from .destinations import refuse_overwriting, settled
from .inputs import Inputs, is_given


class Run:
    def __init__(
        self,
        algorithm: Algorithm,
        parameters: dict[str, Any],
        inputs: Inputs,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        self.algorithm, self.inputs = algorithm, inputs
        self.parameters, self.destinations = settled(algorithm, parameters, context)
        refuse_overwriting(self.destinations, inputs.places)
        self.context, self.feedback = context, feedback
        self.progress = Progress(self._show, feedback.isCanceled)
        self._doing = ""

    def _show(self, percent: float, text: str) -> None:
        # A step that is repeated does not turn the bar back.
        if percent >= self.feedback.progress():
            self.feedback.setProgress(percent)
            if text != self._doing:
                self._doing = text
                self.feedback.setProgressText(text)

    def given(self, name: str) -> bool:
        return is_given(self.algorithm, self.parameters, name)

    def choice(self, name: str) -> int:
        return self.algorithm.parameterAsEnum(self.parameters, name, self.context)

    def number(self, name: str) -> float:
        return self.algorithm.parameterAsDouble(self.parameters, name, self.context)

    def optional_number(self, name: str) -> float | None:
        return self.number(name) if self.given(name) else None

    def flag(self, name: str) -> bool:
        return self.algorithm.parameterAsBoolean(self.parameters, name, self.context)

    def text(self, name: str) -> str:
        return (
            self.algorithm.parameterAsString(self.parameters, name, self.context)
            if self.given(name)
            else ""
        )

    def crs(self, name: str) -> str:
        if not self.given(name):
            return ""
        return compat.crs_text(self.algorithm.parameterAsCrs(self.parameters, name, self.context))

    def settings(self) -> Settings:
        values: dict[str, Any] = {
            "crs": self.crs("CRS"),
            "geoid": self.inputs.geoid,
            "reprojector": QgisReprojector(self.context.transformContext()),
        }
        for option in self.algorithm.options:
            name, default = option.parameter, option.default
            if option.choices:
                values[option.name] = type(default)(self.choice(name))  # type: ignore[call-arg]
            elif self.given(name):
                read = (
                    self.flag
                    if isinstance(default, bool)
                    else self.text
                    if isinstance(default, str)
                    else self.number
                )
                values[option.name] = read(name)
        return Settings(**values)

    def source(self, name: str) -> Source:
        return self.inputs.sources[name][0]

    def table(self, name: str, roles: Iterable[str] = ()) -> LayerTable:
        self.progress.step(0, tr("Reading the layers"))
        chosen = {role: field for role in roles if (field := self.text(f"FIELD_{role.upper()}"))}
        return read_table(self.source(name), chosen, self.progress)

    def optional_table(self, name: str, roles: Iterable[str] = ()) -> LayerTable | None:
        return self.table(name, roles) if name in self.inputs.sources else None

    def observation_tables(self, name: str = "OBSERVATIONS") -> list[LayerTable]:
        """The fields chosen for the first layer also serve further ones that have them."""
        tables = [self.table(name, OBSERVATION_ROLES)]
        for source in self.inputs.sources.get(f"MORE_{name}", []):
            if source.layer_id in [table.layer_id for table in tables]:
                raise NetAdjustError(
                    tr(
                        "The layer “{layer}” is given twice, which would count it double. Remove "
                        "one.",
                        layer=source.name,
                    )
                )
            chosen = {
                role: field
                for role, field in tables[0].chosen.items()
                if field in source.fields.names()
            }
            tables.append(read_table(source, chosen, self.progress))
        return tables

    def network(self, settings: Settings, name: str = "OBSERVATIONS") -> Network:
        points = self.optional_table("POINTS", POINT_ROLES)
        tables = self.observation_tables(name)
        if isinstance(self.feedback, Listener):
            rows = " ".join(map(str, self.feedback.rows_to_leave_out(tables)))
            settings = replace(settings, exclude_rows=rows)
        covariances = self.optional_table("COVARIANCES")
        return self.progress.apart(partial(read_network, points, tables, settings, covariances))

    def tell(self, messages: Messages, *lines: str) -> None:
        for line in (*lines, *messages.notes):
            self.feedback.pushInfo(line)
        for warning in messages.warnings:
            self.feedback.pushWarning(warning)

    def conclude(self, verdict: Verdict) -> None:
        (self.feedback.pushInfo if verdict.level == "pass" else self.feedback.pushWarning)(
            verdict.headline
        )
        for line in verdict.advice:
            self.feedback.pushInfo(line)

    def tell_fit(self, fit: Fit, suspects: int) -> dict[str, object]:
        """Logs the global test, and returns the numbers for models to branch on."""
        line = f"{tr('Sigma0')}: {global_test(fit)}"
        too_large = fit.sigma0 is not None and fit.sigma0 > fit.sigma0_bounds[1]
        (self.feedback.pushWarning if too_large else self.feedback.pushInfo)(line)
        return fit_values(fit, suspects)


def fit_values(fit: Fit, suspects: int) -> dict[str, object]:
    return {
        "SIGMA0": fit.sigma0,
        "DEGREES_OF_FREEDOM": fit.degrees_of_freedom,
        "GLOBAL_TEST_PASSED": fit.passed,
        "SUSPECTS": suspects,
    }
