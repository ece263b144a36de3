"""One run of an algorithm: its parameters as tables and settings, and its log."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
)

from ...core.adjustment.guesses import network_of
from ...core.errors import Messages
from ...core.job.choosing import fields_by_role
from ...core.job.job import Job, Role, Source
from ...core.language import tr
from ...core.network.network import Network
from ...core.places import Place
from ...core.progress import Progress
from ...core.quality.significance import Fit
from ...core.report.facts import global_test
from ...core.report.verdict import Verdict
from ...core.settings import AngleUnit, Settings
from ...core.sheets.shape.tables import first_table_in
from ...core.tables.vocabulary import OBSERVATION_ROLES, POINT_ROLES
from ..layers.reading import read_table
from ..layers.reprojection import QgisReprojector
from ..layers.sources import LayerSource
from ..layers.table import LayerTable
from ..options import Option
from .destinations import refuse_overwriting, settled
from .inputs import Inputs, is_given
from .outcome import Listener

# Up to 0.2.0 a dialog could leave none of these unset, so its history and its models hold them all.
# A default in such a call was nobody's choice, and still gives way to what a file asks for.
_IN_OLD_FORMS = (
    "length_unit",
    "x_is_north",
    "sigma_ppm",
    "sigma_centring",
    "confidence",
    "variance",
    "earth_model",
    "geoid_height",
)


class Run:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        options: Sequence[Option],
        parameters: dict[str, Any],
        inputs: Inputs,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        self.algorithm, self.inputs, self._options = algorithm, inputs, options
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
        return self.inputs.systems.get(name, "")

    def settings(self) -> Settings:
        return Job.of((), self._values()).settings

    @property
    def reprojector(self) -> QgisReprojector:
        return QgisReprojector(self.context.transformContext())

    def _values(self) -> dict[str, Any]:
        """The options that the user has set, by their names in ``Settings``."""
        values: dict[str, Any] = {"crs": self.crs("CRS")}
        for option in self._options:
            if (value := self._value(option)) is not None:
                values[option.name] = value
        if values.get("angle_unit") == AngleUnit.DEG:  # a form cannot leave it unset
            del values["angle_unit"]
        if self._is_old_form(values):
            for option in self._options:
                if option.in_files and values.get(option.name) == option.default:
                    values.pop(option.name, None)
            if values.get("sigma_centring") == 0:  # which was the default then
                del values["sigma_centring"]
        return values

    def _is_old_form(self, values: dict[str, Any]) -> bool:
        """Whether a dialog of 0.2.0 or earlier wrote the call. A later one sets this flag too."""
        if "ignore_file_settings" in values:
            return False
        return all(
            option.name in values for option in self._options if option.name in _IN_OLD_FORMS
        )

    def _value(self, option: Option) -> object:
        """None where it is not set."""
        name = option.parameter
        if not self.given(name):
            return None
        if option.choices:
            number = self.choice(name)
            return number if number < len(option.choices) else None  # the next is "as in the file"
        if isinstance(option.default, bool):
            return self.flag(name)
        if isinstance(option.default, str):
            return self.text(name)
        return self.number(name)

    def source(self, name: str) -> LayerSource:
        return self.inputs.sources[name][0]

    def _fields(self, roles: Iterable[str]) -> dict[str, str]:
        return {role: field for role in roles if (field := self.text(f"FIELD_{role.upper()}"))}

    def _roles_of_fields(self) -> list[tuple[str, str]]:
        """Each as a role and a field."""
        choices = (choice.partition("=") for choice in self.text("FIELD_ROLES").split(";"))
        return [(role.strip(), field.strip()) for role, _, field in choices if role.strip()]

    def table(self, name: str, roles: Iterable[str] = ()) -> LayerTable:
        self.progress.step(0, tr("Reading the layers"))
        return first_table_in(read_table(self.source(name), self._fields(roles), self.progress))

    def job(self, epoch: str = "", **settings: Any) -> Job:
        """``epoch`` is the prefix of the parameters with the observations."""
        self.progress.step(0, tr("Reading the layers"))
        fields = fields_by_role(self._roles_of_fields())
        fields |= self._fields((*POINT_ROLES, *OBSERVATION_ROLES))
        of_any_table = {role: field for role, field in fields.items() if ":" not in role}
        sources = []
        for name, role in (
            ("POINTS", Role.POINTS),
            (f"{epoch}OBSERVATIONS", Role.OBSERVATIONS),
            (f"MORE_{epoch}OBSERVATIONS", Role.OBSERVATIONS),
            (f"{epoch}FILES", None),
            ("COVARIANCES", Role.COVARIANCES),
            ("INSTRUMENTS", Role.INSTRUMENTS),
        ):
            for layer in self.inputs.sources.get(name, []):
                present = {r: f for r, f in of_any_table.items() if f in layer.fields.names()}
                read = partial(read_table, layer, present, self.progress)
                in_panel = isinstance(self.feedback, Listener)
                sources.append(
                    Source(self.feedback.table(layer, read) if in_panel else read(), role)
                )
            sources += map(Source, self.inputs.files.get(name, []))
        job = Job.of(
            sources,
            self._values() | settings,
            fields=fields,
            place=Place.PANEL if isinstance(self.feedback, Listener) else Place.TOOLBOX,
            geoid=self.inputs.geoid,
            reprojector=self.reprojector,
        )
        return self.feedback.amended(job) if isinstance(self.feedback, Listener) else job

    def network(self, epoch: str = "", **settings: Any) -> Network:
        return self.progress.apart(partial(network_of, self.job(epoch, **settings)))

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
        (self.feedback.pushWarning if fit.too_large else self.feedback.pushInfo)(line)
        return fit_values(fit, suspects)


def fit_values(fit: Fit, suspects: int) -> dict[str, object]:
    return {
        "SIGMA0": fit.sigma0,
        "DEGREES_OF_FREEDOM": fit.degrees_of_freedom,
        "GLOBAL_TEST_PASSED": fit.passed,
        "SUSPECTS": suspects,
    }
